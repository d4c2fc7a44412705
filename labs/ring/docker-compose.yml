# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      name: ring
      description: A link of a ring fails; RIP finds the other way round, and the tree follows it
      timers: fast
      rip: true
      routers:
        r1: { position: [0, 1], bootstrap: { candidate_bsr: true, candidate_core: true } }
        r2: { position: [2, 0] }
        r3: { position: [4, 1] }
        r4: { position: [3, 3] }
        r5: { position: [1, 3] }
      hosts:
        a: { position: [-1.5, 1] }
        b: { position: [5.5, 1] }
      links:
        r1r2: [r1, r2]
        r2r3: [r2, r3]
        r3r4: [r3, r4]
        r4r5: [r4, r5]
        r5r1: [r5, r1]
        left: [r1, a]
        right: [r3, b]
      scenario:
        - say: No file holds a route or a core. RIP finds the routes, and r1 announces itself as the core.
        - join: { host: b, group: 239.1.1.1 }
        - expect: { from: a, group: 239.1.1.1, heard_by: [b], over: [r1r2, r2r3], quiet: [r3r4, r4r5, r5r1], within: 40s }
        - draw: 239.1.1.1
        - say: The link that fails carries the tree, and the core's own address is on it.
        - cut: r1r2
        - expect: { from: a, group: 239.1.1.1, heard_by: [b], over: [r5r1, r4r5, r3r4], within: 2s }
        - tree: { group: 239.1.1.1, router: r3, parent: r4 }
        - draw: 239.1.1.1
        - say: The short way comes back. Unicast takes it, but a branch that works is left alone.
        - restore: r1r2
        - hold: { from: a, group: 239.1.1.1, heard_by: [b], quiet: [r1r2, r2r3], for: 3s }
        - say: Only when the long way fails does the tree move back.
        - cut: r4r5
        - expect: { from: a, group: 239.1.1.1, heard_by: [b], over: [r1r2, r2r3], within: 2s }
        - draw: 239.1.1.1

services:
  "r1":
    <<: *node
    command: lab node r1 --name ring --demonstrate --on r1r2=198.18.251.112/29 --on r5r1=198.18.251.144/29 --on left=198.18.251.152/29
    networks: ["r1r2", "r5r1", "left"]
    labels: { org.coretree.lab: "ring", org.coretree.node: "r1" }
  "r2":
    <<: *node
    command: lab node r2 --name ring --demonstrate --on r1r2=198.18.251.112/29 --on r2r3=198.18.251.120/29
    networks: ["r1r2", "r2r3"]
    labels: { org.coretree.lab: "ring", org.coretree.node: "r2" }
  "r3":
    <<: *node
    command: lab node r3 --name ring --demonstrate --on r2r3=198.18.251.120/29 --on r3r4=198.18.251.128/29 --on right=198.18.251.160/29
    networks: ["r2r3", "r3r4", "right"]
    labels: { org.coretree.lab: "ring", org.coretree.node: "r3" }
  "r4":
    <<: *node
    command: lab node r4 --name ring --demonstrate --on r3r4=198.18.251.128/29 --on r4r5=198.18.251.136/29
    networks: ["r3r4", "r4r5"]
    labels: { org.coretree.lab: "ring", org.coretree.node: "r4" }
  "r5":
    <<: *node
    command: lab node r5 --name ring --demonstrate --on r4r5=198.18.251.136/29 --on r5r1=198.18.251.144/29
    networks: ["r4r5", "r5r1"]
    labels: { org.coretree.lab: "ring", org.coretree.node: "r5" }
  "a":
    <<: *node
    command: lab node a --name ring --demonstrate --on left=198.18.251.152/29
    networks: ["left"]
    labels: { org.coretree.lab: "ring", org.coretree.node: "a" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "b":
    <<: *node
    command: lab node b --name ring --demonstrate --on right=198.18.251.160/29
    networks: ["right"]
    labels: { org.coretree.lab: "ring", org.coretree.node: "b" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0

x-no-way-out: &no-way-out
  com.docker.network.bridge.enable_ip_masquerade: "false"
  com.docker.network.bridge.inhibit_ipv4: "true"

networks:
  "r1r2":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.251.112/29 }] }
    labels: { org.coretree.lab: "ring" }
  "r2r3":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.251.120/29 }] }
    labels: { org.coretree.lab: "ring" }
  "r3r4":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.251.128/29 }] }
    labels: { org.coretree.lab: "ring" }
  "r4r5":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.251.136/29 }] }
    labels: { org.coretree.lab: "ring" }
  "r5r1":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.251.144/29 }] }
    labels: { org.coretree.lab: "ring" }
  "left":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.251.152/29 }] }
    labels: { org.coretree.lab: "ring" }
  "right":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.251.160/29 }] }
    labels: { org.coretree.lab: "ring" }
