# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      name: figure1
      description: Figure 1 of the CBT draft, where hosts on three versions of IGMP join, send and leave
      timers: fast
      routers: [R1, R2, R3, R4, R5, R6, R7, R8, R9, R10, R12]
      hosts: [A, B: { igmp: 2 }, C: { igmp: 1 }, D, E, F, G, H, I, J]
      links:                            # the first router on each is its DR
        S1: [R1, A]
        S2: [R3, R1, R2, R5]
        S3: [R1, C]
        S4: [R6, R2, R5, B]
        S5: [R4, R3, D]
        S6: [R4, R8, F]
        S7: [R4, R7]
        S8: [R6]
        S9: [R7, E]
        S10: [R8, R9, G]
        S12: [R9, R10]
        S13: [R10, H]
        S14: [R8, R12, I]
        S15: [R10, J]
      cores:
        - { groups: 239.0.0.0/8, core: R4 }
      scenario:
        - say: Each LAN elects a designated router, its DR. Then A joins, and R1 asks the core, R4, for a branch.
        - dr: { link: S2, router: R3 }
        - join: { host: A, group: 239.1.1.1 }
        - tree: { group: 239.1.1.1, router: R1, parent: R3 }

        - say: B joins, by IGMP version 2. Its DR is R6, whose way to the core leads back across S4, to R2.
        - join: { host: B, group: 239.1.1.1 }
        - tree: { group: 239.1.1.1, router: R2, parent: R3 }

        - say: C joins, by IGMP version 1, and needs no new branch. H joins, four routers from the core.
        - join: { hosts: [C, H], group: 239.1.1.1 }
        - tree: { group: 239.1.1.1, router: R10, parent: R9 }
        - draw: 239.1.1.1

        - say: The members send. One tree serves them all, in both directions, and no other link carries a copy.
        - expect:
            from: [A, B, C, H]
            group: 239.1.1.1
            heard_by: [A, B, C, H]
            over: [S2, S5, S6, S10, S12]
            quiet: [S7, S8, S9, S14, S15]

        - say: E is no member, and R7 is off the tree. R7 wraps E's datagrams in IP-in-IP and sends them to the core.
        - expect: { from: E, group: 239.1.1.1, heard_by: [A, B, C, H], quiet: [S7, S8, S14, S15] }

        - say: G is no member either, but the tree crosses its LAN, so its datagrams need no wrapping.
        - expect: { from: G, group: 239.1.1.1, heard_by: [A, B, C, H], quiet: [S7, S8, S9, S14, S15] }

        - say: H leaves. Its branch is pruned, hop by hop, all the way back to the core.
        - leave: { host: H, group: 239.1.1.1 }
        - tree: { group: 239.1.1.1, routers: [R8, R9, R10], on_tree: false }
        - expect: { from: A, group: 239.1.1.1, heard_by: [B, C], quiet: [S6, S10, S12, S13] }
        - draw: 239.1.1.1

services:
  "r1":
    <<: *node
    command: lab node R1 --name figure1 --demonstrate --on S1=198.19.167.40/29 --on S2=198.19.167.48/29 --on S3=198.19.167.56/29
    networks: ["s1", "s2", "s3"]
    labels: { org.coretree.lab: "figure1", org.coretree.node: "R1" }
  "r2":
    <<: *node
    command: lab node R2 --name figure1 --demonstrate --on S2=198.19.167.48/29 --on S4=198.19.167.64/29
    networks: ["s2", "s4"]
    labels: { org.coretree.lab: "figure1", org.coretree.node: "R2" }
  "r3":
    <<: *node
    command: lab node R3 --name figure1 --demonstrate --on S2=198.19.167.48/29 --on S5=198.19.167.72/29
    networks: ["s2", "s5"]
    labels: { org.coretree.lab: "figure1", org.coretree.node: "R3" }
  "r4":
    <<: *node
    command: lab node R4 --name figure1 --demonstrate --on S5=198.19.167.72/29 --on S6=198.19.167.80/29 --on S7=198.19.167.88/29
    networks: ["s5", "s6", "s7"]
    labels: { org.coretree.lab: "figure1", org.coretree.node: "R4" }
  "r5":
    <<: *node
    command: lab node R5 --name figure1 --demonstrate --on S2=198.19.167.48/29 --on S4=198.19.167.64/29
    networks: ["s2", "s4"]
    labels: { org.coretree.lab: "figure1", org.coretree.node: "R5" }
  "r6":
    <<: *node
    command: lab node R6 --name figure1 --demonstrate --on S4=198.19.167.64/29 --on S8=198.19.167.96/29
    networks: ["s4", "s8"]
    labels: { org.coretree.lab: "figure1", org.coretree.node: "R6" }
  "r7":
    <<: *node
    command: lab node R7 --name figure1 --demonstrate --on S7=198.19.167.88/29 --on S9=198.19.167.104/29
    networks: ["s7", "s9"]
    labels: { org.coretree.lab: "figure1", org.coretree.node: "R7" }
  "r8":
    <<: *node
    command: lab node R8 --name figure1 --demonstrate --on S6=198.19.167.80/29 --on S10=198.19.167.112/29 --on S14=198.19.167.136/29
    networks: ["s6", "s10", "s14"]
    labels: { org.coretree.lab: "figure1", org.coretree.node: "R8" }
  "r9":
    <<: *node
    command: lab node R9 --name figure1 --demonstrate --on S10=198.19.167.112/29 --on S12=198.19.167.120/29
    networks: ["s10", "s12"]
    labels: { org.coretree.lab: "figure1", org.coretree.node: "R9" }
  "r10":
    <<: *node
    command: lab node R10 --name figure1 --demonstrate --on S12=198.19.167.120/29 --on S13=198.19.167.128/29 --on S15=198.19.167.144/29
    networks: ["s12", "s13", "s15"]
    labels: { org.coretree.lab: "figure1", org.coretree.node: "R10" }
  "r12":
    <<: *node
    command: lab node R12 --name figure1 --demonstrate --on S14=198.19.167.136/29
    networks: ["s14"]
    labels: { org.coretree.lab: "figure1", org.coretree.node: "R12" }
  "a":
    <<: *node
    command: lab node A --name figure1 --demonstrate --on S1=198.19.167.40/29
    networks: ["s1"]
    labels: { org.coretree.lab: "figure1", org.coretree.node: "A" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "b":
    <<: *node
    command: lab node B --name figure1 --demonstrate --on S4=198.19.167.64/29
    networks: ["s4"]
    labels: { org.coretree.lab: "figure1", org.coretree.node: "B" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 2
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "c":
    <<: *node
    command: lab node C --name figure1 --demonstrate --on S3=198.19.167.56/29
    networks: ["s3"]
    labels: { org.coretree.lab: "figure1", org.coretree.node: "C" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 1
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "d":
    <<: *node
    command: lab node D --name figure1 --demonstrate --on S5=198.19.167.72/29
    networks: ["s5"]
    labels: { org.coretree.lab: "figure1", org.coretree.node: "D" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "e":
    <<: *node
    command: lab node E --name figure1 --demonstrate --on S9=198.19.167.104/29
    networks: ["s9"]
    labels: { org.coretree.lab: "figure1", org.coretree.node: "E" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "f":
    <<: *node
    command: lab node F --name figure1 --demonstrate --on S6=198.19.167.80/29
    networks: ["s6"]
    labels: { org.coretree.lab: "figure1", org.coretree.node: "F" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "g":
    <<: *node
    command: lab node G --name figure1 --demonstrate --on S10=198.19.167.112/29
    networks: ["s10"]
    labels: { org.coretree.lab: "figure1", org.coretree.node: "G" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "h":
    <<: *node
    command: lab node H --name figure1 --demonstrate --on S13=198.19.167.128/29
    networks: ["s13"]
    labels: { org.coretree.lab: "figure1", org.coretree.node: "H" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "i":
    <<: *node
    command: lab node I --name figure1 --demonstrate --on S14=198.19.167.136/29
    networks: ["s14"]
    labels: { org.coretree.lab: "figure1", org.coretree.node: "I" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "j":
    <<: *node
    command: lab node J --name figure1 --demonstrate --on S15=198.19.167.144/29
    networks: ["s15"]
    labels: { org.coretree.lab: "figure1", org.coretree.node: "J" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0

x-no-way-out: &no-way-out
  com.docker.network.bridge.enable_ip_masquerade: "false"
  com.docker.network.bridge.inhibit_ipv4: "true"

networks:
  "s1":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.167.40/29 }] }
    labels: { org.coretree.lab: "figure1" }
  "s2":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.167.48/29 }] }
    labels: { org.coretree.lab: "figure1" }
  "s3":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.167.56/29 }] }
    labels: { org.coretree.lab: "figure1" }
  "s4":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.167.64/29 }] }
    labels: { org.coretree.lab: "figure1" }
  "s5":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.167.72/29 }] }
    labels: { org.coretree.lab: "figure1" }
  "s6":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.167.80/29 }] }
    labels: { org.coretree.lab: "figure1" }
  "s7":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.167.88/29 }] }
    labels: { org.coretree.lab: "figure1" }
  "s8":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.167.96/29 }] }
    labels: { org.coretree.lab: "figure1" }
  "s9":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.167.104/29 }] }
    labels: { org.coretree.lab: "figure1" }
  "s10":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.167.112/29 }] }
    labels: { org.coretree.lab: "figure1" }
  "s12":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.167.120/29 }] }
    labels: { org.coretree.lab: "figure1" }
  "s13":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.167.128/29 }] }
    labels: { org.coretree.lab: "figure1" }
  "s14":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.167.136/29 }] }
    labels: { org.coretree.lab: "figure1" }
  "s15":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.167.144/29 }] }
    labels: { org.coretree.lab: "figure1" }
