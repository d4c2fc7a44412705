# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      name: v1-loop
      description: The draft's Figure 4, where a rejoin closes a loop and the non-active rejoin finds it
      timers: fast
      routers: [R1, R2, R3, R4, R5, R6]
      hosts: [S, A, B]
      links:
        top: [R1, S]
        R1R2: [R1, R2]
        R2R3: [R2, R3]
        R3R4: [R3, R4]
        R4R5: [R4, R5]
        R5R6: [R5, R6]
        R3R6: [R3, R6]
        lanA: [R5, A]
        lanB: [R3, B]
      cores:
        - { groups: 238.0.0.0/8, version: 1, core: R1 }
      scenario:
        - say: A and B join. The tree takes one side of the ring.
        - join: { hosts: [A, B], group: 238.1.1.1 }
        - expect: { from: S, group: 238.1.1.1, heard_by: [A, B], over: [R3R4, R4R5], quiet: [R5R6, R3R6] }
        - draw: 238.1.1.1

        - say: >
            The routes to the core now go round the ring, and R3 loses its parent. It rejoins by R6 with its subtree in
            place, and its own descendant R5 acknowledges. R3's non-active rejoin comes back from R4, and R3 quits R6.
        - reload:
            - { router: R3, routes: [{ to: R1, via: R6 }] }
            - { router: R6, routes: [{ to: R1, via: R5 }] }
        - cut: R2R3
        - wait: 1s

        - say: The second rejoin loops too, so R3 flushes the branch that stands in its way. No datagram goes round.
        - expect: { from: [A, B], group: 238.1.1.1, heard_by: [], quiet: [R3R4, R4R5, R5R6, R3R6] }
        - tree: { group: 238.1.1.1, routers: [R3, R4, R5, R6], on_tree: false }

        - say: The link and the routes come back, and so does the tree.
        - restore: R2R3
        - reload:
            - { router: R3, routes: [] }
            - { router: R6, routes: [] }
        - expect: { from: [S, A], group: 238.1.1.1, heard_by: [A, B], quiet: [R5R6, R3R6] }
        - draw: 238.1.1.1

services:
  "r1":
    <<: *node
    command: lab node R1 --name v1-loop --demonstrate --on top=198.18.142.24/29 --on R1R2=198.18.142.32/29
    networks: ["top", "r1r2"]
    labels: { org.coretree.lab: "v1-loop", org.coretree.node: "R1" }
  "r2":
    <<: *node
    command: lab node R2 --name v1-loop --demonstrate --on R1R2=198.18.142.32/29 --on R2R3=198.18.142.40/29
    networks: ["r1r2", "r2r3"]
    labels: { org.coretree.lab: "v1-loop", org.coretree.node: "R2" }
  "r3":
    <<: *node
    command: lab node R3 --name v1-loop --demonstrate --on R2R3=198.18.142.40/29 --on R3R4=198.18.142.48/29 --on R3R6=198.18.142.72/29 --on lanB=198.18.142.88/29
    networks: ["r2r3", "r3r4", "r3r6", "lanb"]
    labels: { org.coretree.lab: "v1-loop", org.coretree.node: "R3" }
  "r4":
    <<: *node
    command: lab node R4 --name v1-loop --demonstrate --on R3R4=198.18.142.48/29 --on R4R5=198.18.142.56/29
    networks: ["r3r4", "r4r5"]
    labels: { org.coretree.lab: "v1-loop", org.coretree.node: "R4" }
  "r5":
    <<: *node
    command: lab node R5 --name v1-loop --demonstrate --on R4R5=198.18.142.56/29 --on R5R6=198.18.142.64/29 --on lanA=198.18.142.80/29
    networks: ["r4r5", "r5r6", "lana"]
    labels: { org.coretree.lab: "v1-loop", org.coretree.node: "R5" }
  "r6":
    <<: *node
    command: lab node R6 --name v1-loop --demonstrate --on R5R6=198.18.142.64/29 --on R3R6=198.18.142.72/29
    networks: ["r5r6", "r3r6"]
    labels: { org.coretree.lab: "v1-loop", org.coretree.node: "R6" }
  "s":
    <<: *node
    command: lab node S --name v1-loop --demonstrate --on top=198.18.142.24/29
    networks: ["top"]
    labels: { org.coretree.lab: "v1-loop", org.coretree.node: "S" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "a":
    <<: *node
    command: lab node A --name v1-loop --demonstrate --on lanA=198.18.142.80/29
    networks: ["lana"]
    labels: { org.coretree.lab: "v1-loop", org.coretree.node: "A" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "b":
    <<: *node
    command: lab node B --name v1-loop --demonstrate --on lanB=198.18.142.88/29
    networks: ["lanb"]
    labels: { org.coretree.lab: "v1-loop", org.coretree.node: "B" }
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
    ipam: { config: [{ subnet: 198.18.142.24/29 }] }
    labels: { org.coretree.lab: "v1-loop" }
  "r1r2":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.142.32/29 }] }
    labels: { org.coretree.lab: "v1-loop" }
  "r2r3":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.142.40/29 }] }
    labels: { org.coretree.lab: "v1-loop" }
  "r3r4":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.142.48/29 }] }
    labels: { org.coretree.lab: "v1-loop" }
  "r4r5":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.142.56/29 }] }
    labels: { org.coretree.lab: "v1-loop" }
  "r5r6":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.142.64/29 }] }
    labels: { org.coretree.lab: "v1-loop" }
  "r3r6":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.142.72/29 }] }
    labels: { org.coretree.lab: "v1-loop" }
  "lana":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.142.80/29 }] }
    labels: { org.coretree.lab: "v1-loop" }
  "lanb":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.142.88/29 }] }
    labels: { org.coretree.lab: "v1-loop" }
