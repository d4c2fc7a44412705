# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      # Passes as it is. Fails under --strict, and under --without loop-probe.
      name: coreless-ring
      description: A flush is lost, and a router rejoins through its own former child
      timers: { base: fast, query_interval: 2s }
      routers: [core, mid, r1, r2, r3]
      hosts: [source, a, b]
      links:
        top: [core, source]
        cm: [core, mid]
        m1: [mid, r1]
        lan: [r1, r2, r3]
        side: [r2, r1]
        back: { nodes: [core, r2], cost: 5 }
        left: [r2, a]
        right: [r3, b]
      cores:
        - { groups: 239.0.0.0/8, core: core }
      scenario:
        - join: { hosts: [a, b], group: 239.1.1.1 }
        - expect: { from: source, group: 239.1.1.1, heard_by: [a, b] }
        - tree: { group: 239.1.1.1, router: r2, parent: r1 }
        - say: The routes turn round, so that r1's way to the core is through r2. The tree stays as it is.
        - reload:
            - { router: r1, routes: [{ to: core, via: r2@side }] }
            - { router: r2, routes: [{ to: core, via: core }] }
        - say: r1 loses its parent and flushes the LAN, but r2 misses that.
        - lose: { link: lan, packet: FLUSH_TREE, at: r2 }
        - stop: mid
        - expect: { from: [source, a], group: 239.1.1.1, heard_by: [a, b], ttl: 32, within: 12s }
        - tree: { group: 239.1.1.1, router: r2, parent: core }
        - draw: 239.1.1.1

services:
  "core":
    <<: *node
    command: lab node core --name coreless-ring --demonstrate --on top=198.18.156.152/29 --on cm=198.18.156.160/29 --on back=198.18.156.192/29
    networks: ["top", "cm", "back"]
    labels: { org.coretree.lab: "coreless-ring", org.coretree.node: "core" }
  "mid":
    <<: *node
    command: lab node mid --name coreless-ring --demonstrate --on cm=198.18.156.160/29 --on m1=198.18.156.168/29
    networks: ["cm", "m1"]
    labels: { org.coretree.lab: "coreless-ring", org.coretree.node: "mid" }
  "r1":
    <<: *node
    command: lab node r1 --name coreless-ring --demonstrate --on m1=198.18.156.168/29 --on lan=198.18.156.176/29 --on side=198.18.156.184/29
    networks: ["m1", "lan", "side"]
    labels: { org.coretree.lab: "coreless-ring", org.coretree.node: "r1" }
  "r2":
    <<: *node
    command: lab node r2 --name coreless-ring --demonstrate --on lan=198.18.156.176/29 --on side=198.18.156.184/29 --on back=198.18.156.192/29 --on left=198.18.156.200/29
    networks: ["lan", "side", "back", "left"]
    labels: { org.coretree.lab: "coreless-ring", org.coretree.node: "r2" }
  "r3":
    <<: *node
    command: lab node r3 --name coreless-ring --demonstrate --on lan=198.18.156.176/29 --on right=198.18.156.208/29
    networks: ["lan", "right"]
    labels: { org.coretree.lab: "coreless-ring", org.coretree.node: "r3" }
  "source":
    <<: *node
    command: lab node source --name coreless-ring --demonstrate --on top=198.18.156.152/29
    networks: ["top"]
    labels: { org.coretree.lab: "coreless-ring", org.coretree.node: "source" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "a":
    <<: *node
    command: lab node a --name coreless-ring --demonstrate --on left=198.18.156.200/29
    networks: ["left"]
    labels: { org.coretree.lab: "coreless-ring", org.coretree.node: "a" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "b":
    <<: *node
    command: lab node b --name coreless-ring --demonstrate --on right=198.18.156.208/29
    networks: ["right"]
    labels: { org.coretree.lab: "coreless-ring", org.coretree.node: "b" }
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
    ipam: { config: [{ subnet: 198.18.156.152/29 }] }
    labels: { org.coretree.lab: "coreless-ring" }
  "cm":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.156.160/29 }] }
    labels: { org.coretree.lab: "coreless-ring" }
  "m1":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.156.168/29 }] }
    labels: { org.coretree.lab: "coreless-ring" }
  "lan":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.156.176/29 }] }
    labels: { org.coretree.lab: "coreless-ring" }
  "side":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.156.184/29 }] }
    labels: { org.coretree.lab: "coreless-ring" }
  "back":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.156.192/29 }] }
    labels: { org.coretree.lab: "coreless-ring" }
  "left":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.156.200/29 }] }
    labels: { org.coretree.lab: "coreless-ring" }
  "right":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.156.208/29 }] }
    labels: { org.coretree.lab: "coreless-ring" }
