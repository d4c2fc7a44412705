# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      name: core-failover
      description: The core, which is also the bootstrap router, dies; another takes over, and later hands back
      timers: fast
      rip: true
      routers:
        r1: { position: [0, 1] }
        r2:
          position: [2, 0]
          bootstrap: { candidate_bsr: true, bsr_priority: 100, candidate_core: true, core_priority: 10 }
        r3: { position: [4, 1] }
        r4:
          position: [2, 2]
          bootstrap: { candidate_bsr: true, candidate_core: true }
      hosts:
        a: { position: [-1.5, 1] }
        b: { position: [5.5, 1] }
      links:
        r1r2: [r1, r2]
        r2r3: [r2, r3]
        r3r4: [r3, r4]
        r4r1: [r4, r1]
        left: [r1, a]
        right: [r3, b]
      scenario:
        - say: r2 and r4 both stand for bootstrap router and for core. r2 has the better priority for each.
        - wait: 400ms
        - join: { hosts: [a, b], group: 239.1.1.1 }
        - tree: { group: 239.1.1.1, routers: [r1, r3], core: r2, parent: r2, within: 40s }
        - expect: { from: a, group: 239.1.1.1, heard_by: [b] }
        - draw: 239.1.1.1
        - say: r2 dies without a word, and its links stay up. Only timers can tell.
        - crash: r2
        - wait: 20s
        - say: r4 is the bootstrap router by now, but it still gives r2 time to advertise itself.
        - expect: { from: a, group: 239.1.1.1, heard_by: [b], within: 30s }
        - tree: { group: 239.1.1.1, routers: [r1, r3], core: r4, parent: r4 }
        - draw: 239.1.1.1
        - say: r2 returns. It wins both offices back, and the group moves with no action by the hosts.
        - start: r2
        - tree: { group: 239.1.1.1, routers: [r1, r3], core: r2, parent: r2, within: 50s }
        - expect: { from: a, group: 239.1.1.1, heard_by: [b], quiet: [r3r4, r4r1] }
        - say: Stopped cleanly, it withdraws first, and nobody has to wait for a timer.
        - stop: r2
        - expect: { from: a, group: 239.1.1.1, heard_by: [b], over: [r3r4, r4r1], within: 10s }

services:
  "r1":
    <<: *node
    command: lab node r1 --name core-failover --demonstrate --on r1r2=198.18.214.24/29 --on r4r1=198.18.214.48/29 --on left=198.18.214.56/29
    networks: ["r1r2", "r4r1", "left"]
    labels: { org.coretree.lab: "core-failover", org.coretree.node: "r1" }
  "r2":
    <<: *node
    command: lab node r2 --name core-failover --demonstrate --on r1r2=198.18.214.24/29 --on r2r3=198.18.214.32/29
    networks: ["r1r2", "r2r3"]
    labels: { org.coretree.lab: "core-failover", org.coretree.node: "r2" }
  "r3":
    <<: *node
    command: lab node r3 --name core-failover --demonstrate --on r2r3=198.18.214.32/29 --on r3r4=198.18.214.40/29 --on right=198.18.214.64/29
    networks: ["r2r3", "r3r4", "right"]
    labels: { org.coretree.lab: "core-failover", org.coretree.node: "r3" }
  "r4":
    <<: *node
    command: lab node r4 --name core-failover --demonstrate --on r3r4=198.18.214.40/29 --on r4r1=198.18.214.48/29
    networks: ["r3r4", "r4r1"]
    labels: { org.coretree.lab: "core-failover", org.coretree.node: "r4" }
  "a":
    <<: *node
    command: lab node a --name core-failover --demonstrate --on left=198.18.214.56/29
    networks: ["left"]
    labels: { org.coretree.lab: "core-failover", org.coretree.node: "a" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "b":
    <<: *node
    command: lab node b --name core-failover --demonstrate --on right=198.18.214.64/29
    networks: ["right"]
    labels: { org.coretree.lab: "core-failover", org.coretree.node: "b" }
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
    ipam: { config: [{ subnet: 198.18.214.24/29 }] }
    labels: { org.coretree.lab: "core-failover" }
  "r2r3":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.214.32/29 }] }
    labels: { org.coretree.lab: "core-failover" }
  "r3r4":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.214.40/29 }] }
    labels: { org.coretree.lab: "core-failover" }
  "r4r1":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.214.48/29 }] }
    labels: { org.coretree.lab: "core-failover" }
  "left":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.214.56/29 }] }
    labels: { org.coretree.lab: "core-failover" }
  "right":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.214.64/29 }] }
    labels: { org.coretree.lab: "core-failover" }
