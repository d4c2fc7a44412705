# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      name: parent-failure
      description: A parent dies in silence, its child flushes the subtree, and the leaves join again
      timers: fast
      routers: [hub, main, backup, fork, r1, r2]
      hosts: [source, a, b]
      links:
        top: [hub, source]
        hub-main: [hub, main]
        hub-backup: [hub, backup]
        main-fork: [main, fork]
        backup-fork: { nodes: [backup, fork], cost: 2 }
        fork-r1: [fork, r1]
        fork-r2: [fork, r2]
        left: [r1, a]
        right: [r2, b]
      cores:
        - { groups: 239.0.0.0/8, core: hub }
      scenario:
        - say: a and b join. The tree takes the cheaper path, through main.
        - join: { hosts: [a, b], group: 239.1.1.1 }
        - expect: { from: source, group: 239.1.1.1, heard_by: [a, b], quiet: [hub-backup, backup-fork] }
        - tree: { group: 239.1.1.1, router: fork, parent: main, children: [r1, r2] }
        - draw: 239.1.1.1

        - say: main crashes. Its links stay up, so nothing tells fork, and the members hear nothing.
        - crash: main
        - expect: { from: source, group: 239.1.1.1, heard_by: [] }

        - say: >
            The echoes that fork sends its parent go unanswered. In the end it gives the parent up, and flushes its
            whole subtree.
        - tree: { group: 239.1.1.1, routers: [fork, r1, r2], on_tree: false }

        - say: CBT has no routes of its own. Once unicast routing leads around main, the leaves' joins get through.
        - reroute
        - expect: { from: source, group: 239.1.1.1, heard_by: [a, b], over: [hub-backup, backup-fork] }
        - tree: { group: 239.1.1.1, router: fork, parent: backup, children: [r1, r2] }
        - draw: 239.1.1.1

services:
  "hub":
    <<: *node
    command: lab node hub --name parent-failure --demonstrate --on top=198.19.214.200/29 --on hub-main=198.19.214.208/29 --on hub-backup=198.19.214.216/29
    networks: ["top", "hub-main", "hub-backup"]
    labels: { org.coretree.lab: "parent-failure", org.coretree.node: "hub" }
  "main":
    <<: *node
    command: lab node main --name parent-failure --demonstrate --on hub-main=198.19.214.208/29 --on main-fork=198.19.214.224/29
    networks: ["hub-main", "main-fork"]
    labels: { org.coretree.lab: "parent-failure", org.coretree.node: "main" }
  "backup":
    <<: *node
    command: lab node backup --name parent-failure --demonstrate --on hub-backup=198.19.214.216/29 --on backup-fork=198.19.214.232/29
    networks: ["hub-backup", "backup-fork"]
    labels: { org.coretree.lab: "parent-failure", org.coretree.node: "backup" }
  "fork":
    <<: *node
    command: lab node fork --name parent-failure --demonstrate --on main-fork=198.19.214.224/29 --on backup-fork=198.19.214.232/29 --on fork-r1=198.19.214.240/29 --on fork-r2=198.19.214.248/29
    networks: ["main-fork", "backup-fork", "fork-r1", "fork-r2"]
    labels: { org.coretree.lab: "parent-failure", org.coretree.node: "fork" }
  "r1":
    <<: *node
    command: lab node r1 --name parent-failure --demonstrate --on fork-r1=198.19.214.240/29 --on left=198.19.215.0/29
    networks: ["fork-r1", "left"]
    labels: { org.coretree.lab: "parent-failure", org.coretree.node: "r1" }
  "r2":
    <<: *node
    command: lab node r2 --name parent-failure --demonstrate --on fork-r2=198.19.214.248/29 --on right=198.19.215.8/29
    networks: ["fork-r2", "right"]
    labels: { org.coretree.lab: "parent-failure", org.coretree.node: "r2" }
  "source":
    <<: *node
    command: lab node source --name parent-failure --demonstrate --on top=198.19.214.200/29
    networks: ["top"]
    labels: { org.coretree.lab: "parent-failure", org.coretree.node: "source" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "a":
    <<: *node
    command: lab node a --name parent-failure --demonstrate --on left=198.19.215.0/29
    networks: ["left"]
    labels: { org.coretree.lab: "parent-failure", org.coretree.node: "a" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "b":
    <<: *node
    command: lab node b --name parent-failure --demonstrate --on right=198.19.215.8/29
    networks: ["right"]
    labels: { org.coretree.lab: "parent-failure", org.coretree.node: "b" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0

x-no-way-out: &no-way-out
  com.docker.network.bridge.enable_ip_masquerade: "false"
  com.docker.network.bridge.inhibit_ipv4: "true"

networks:
  "top":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.214.200/29 }] }
    labels: { org.coretree.lab: "parent-failure" }
  "hub-main":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.214.208/29 }] }
    labels: { org.coretree.lab: "parent-failure" }
  "hub-backup":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.214.216/29 }] }
    labels: { org.coretree.lab: "parent-failure" }
  "main-fork":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.214.224/29 }] }
    labels: { org.coretree.lab: "parent-failure" }
  "backup-fork":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.214.232/29 }] }
    labels: { org.coretree.lab: "parent-failure" }
  "fork-r1":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.214.240/29 }] }
    labels: { org.coretree.lab: "parent-failure" }
  "fork-r2":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.214.248/29 }] }
    labels: { org.coretree.lab: "parent-failure" }
  "left":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.215.0/29 }] }
    labels: { org.coretree.lab: "parent-failure" }
  "right":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.215.8/29 }] }
    labels: { org.coretree.lab: "parent-failure" }
