# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      name: first
      description: Three routers and a first tree, which grows for a member and is pruned when it leaves
      timers: fast
      routers: [r1, r2, r3]
      hosts: [a, b]
      links:
        left: [r1, a]
        r1r2: [r1, r2]
        r2r3: [r2, r3]
        r1r3: [r1, r3]
        right: [r3, b]
      cores:
        - { groups: 239.0.0.0/8, core: r2 }
      scenario:
        - say: b joins. Its router, r3, asks the core for a branch.
        - join: { host: b, group: 239.1.1.1 }
        - tree: { group: 239.1.1.1, router: r3, parent: r2 }
        - draw: 239.1.1.1

        - say: a is no member, so r1 is off the tree and tunnels a's datagrams to the core.
        - expect: { from: a, group: 239.1.1.1, heard_by: [b], over: [r2r3], quiet: [r1r2, r1r3] }

        - say: a joins too. Data now follows the tree both ways, and never takes the short cut r1r3.
        - join: { host: a, group: 239.1.1.1 }
        - expect: { from: [a, b], group: 239.1.1.1, heard_by: [a, b], over: [r1r2, r2r3], quiet: [r1r3] }
        - draw: 239.1.1.1

        - say: b leaves, and r3 prunes its branch.
        - leave: { host: b, group: 239.1.1.1 }
        - expect: { from: a, group: 239.1.1.1, heard_by: [], quiet: [r2r3, right] }
        - tree: { group: 239.1.1.1, router: r2, children: [r1] }
        - draw: 239.1.1.1

services:
  "r1":
    <<: *node
    command: lab node r1 --name first --demonstrate --on left=198.19.216.72/29 --on r1r2=198.19.216.80/29 --on r1r3=198.19.216.96/29
    networks: ["left", "r1r2", "r1r3"]
    labels: { org.coretree.lab: "first", org.coretree.node: "r1" }
  "r2":
    <<: *node
    command: lab node r2 --name first --demonstrate --on r1r2=198.19.216.80/29 --on r2r3=198.19.216.88/29
    networks: ["r1r2", "r2r3"]
    labels: { org.coretree.lab: "first", org.coretree.node: "r2" }
  "r3":
    <<: *node
    command: lab node r3 --name first --demonstrate --on r2r3=198.19.216.88/29 --on r1r3=198.19.216.96/29 --on right=198.19.216.104/29
    networks: ["r2r3", "r1r3", "right"]
    labels: { org.coretree.lab: "first", org.coretree.node: "r3" }
  "a":
    <<: *node
    command: lab node a --name first --demonstrate --on left=198.19.216.72/29
    networks: ["left"]
    labels: { org.coretree.lab: "first", org.coretree.node: "a" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "b":
    <<: *node
    command: lab node b --name first --demonstrate --on right=198.19.216.104/29
    networks: ["right"]
    labels: { org.coretree.lab: "first", org.coretree.node: "b" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0

x-no-way-out: &no-way-out
  com.docker.network.bridge.enable_ip_masquerade: "false"
  com.docker.network.bridge.inhibit_ipv4: "true"

networks:
  "left":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.216.72/29 }] }
    labels: { org.coretree.lab: "first" }
  "r1r2":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.216.80/29 }] }
    labels: { org.coretree.lab: "first" }
  "r2r3":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.216.88/29 }] }
    labels: { org.coretree.lab: "first" }
  "r1r3":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.216.96/29 }] }
    labels: { org.coretree.lab: "first" }
  "right":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.216.104/29 }] }
    labels: { org.coretree.lab: "first" }
