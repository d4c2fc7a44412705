# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      name: v1-figure1
      description: Draft 04's walk through Figure 1 with two cores, beside a version 2 group on the same routers
      timers: fast
      routers:
        R1:
        R2:
        R3:
        R4:
        R5:
        R6:
        R7:
        R8:
        R9:
        R10:                            # the one router that prefers the secondary core
          cores:
            - { groups: 238.0.0.0/8, version: 1, core: R4, secondary: [R9], target: R9 }
            - { groups: 239.0.0.0/8, core: R4 }
        R12:
      hosts: [A, B, C, D, E, F, G, H, I, J]
      links:                            # the first router on each is its IGMP querier, and so its default DR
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
        - { groups: 238.0.0.0/8, version: 1, core: R4, secondary: [R9] }
        - { groups: 239.0.0.0/8, core: R4 }
      scenario:
        - say: "Section 2.4: A joins. R1's join goes by R3 to the primary core, R4, and the acknowledgement comes back."
        - join: { host: A, group: 238.1.1.1 }
        - tree: { group: 238.1.1.1, router: R1, parent: R3, core: R4 }
        - tree: { group: 238.1.1.1, router: R9, on_tree: false }

        - say: "Section 2.5: B joins. The default DR of S4, R6, joins through R2, which becomes the group DR."
        - join: { host: B, group: 238.1.1.1 }
        - tree: { group: 238.1.1.1, router: R6, parent: R2 }
        - tree: { group: 238.1.1.1, router: R3, children: [R1, R2] }

        - say: H joins, and R10 asks the secondary core. R9 acknowledges, and only now joins the primary.
        - join: { host: H, group: 238.1.1.1 }
        - tree: { group: 238.1.1.1, router: R10, parent: R9, core: R9 }
        - tree: { group: 238.1.1.1, router: R9, parent: R8 }
        - draw: 238.1.1.1

        - say: It is one tree, whichever core a member joined. E is no member, and R7 sends its data to a core.
        - expect: { from: [A, B, E, G, H], group: 238.1.1.1, heard_by: [A, B, H], over: [S2, S6, S12], quiet: [S7, S8, S14] }

        - say: A version 2 group runs beside it, on the same routers.
        - join: { hosts: [A, B, J], group: 239.1.1.1 }
        - expect: { from: [A, E, J], groups: [238.1.1.1, 239.1.1.1], heard_by: members }

        - say: "Section 2.6: B leaves. R6 quits R2, and R2 quits R3, which stays for R1."
        - leave: { host: B, group: 238.1.1.1 }
        - tree: { group: 238.1.1.1, routers: [R6, R2], on_tree: false }
        - tree: { group: 238.1.1.1, router: R3, children: [R1] }
        - expect: { from: [A, H], group: 238.1.1.1, heard_by: [A, H], quiet: [S4] }
        - draw: 238.1.1.1

services:
  "r1":
    <<: *node
    command: lab node R1 --name v1-figure1 --demonstrate --on S1=198.19.99.96/29 --on S2=198.19.99.104/29 --on S3=198.19.99.112/29
    networks: ["s1", "s2", "s3"]
    labels: { org.coretree.lab: "v1-figure1", org.coretree.node: "R1" }
  "r2":
    <<: *node
    command: lab node R2 --name v1-figure1 --demonstrate --on S2=198.19.99.104/29 --on S4=198.19.99.120/29
    networks: ["s2", "s4"]
    labels: { org.coretree.lab: "v1-figure1", org.coretree.node: "R2" }
  "r3":
    <<: *node
    command: lab node R3 --name v1-figure1 --demonstrate --on S2=198.19.99.104/29 --on S5=198.19.99.128/29
    networks: ["s2", "s5"]
    labels: { org.coretree.lab: "v1-figure1", org.coretree.node: "R3" }
  "r4":
    <<: *node
    command: lab node R4 --name v1-figure1 --demonstrate --on S5=198.19.99.128/29 --on S6=198.19.99.136/29 --on S7=198.19.99.144/29
    networks: ["s5", "s6", "s7"]
    labels: { org.coretree.lab: "v1-figure1", org.coretree.node: "R4" }
  "r5":
    <<: *node
    command: lab node R5 --name v1-figure1 --demonstrate --on S2=198.19.99.104/29 --on S4=198.19.99.120/29
    networks: ["s2", "s4"]
    labels: { org.coretree.lab: "v1-figure1", org.coretree.node: "R5" }
  "r6":
    <<: *node
    command: lab node R6 --name v1-figure1 --demonstrate --on S4=198.19.99.120/29 --on S8=198.19.99.152/29
    networks: ["s4", "s8"]
    labels: { org.coretree.lab: "v1-figure1", org.coretree.node: "R6" }
  "r7":
    <<: *node
    command: lab node R7 --name v1-figure1 --demonstrate --on S7=198.19.99.144/29 --on S9=198.19.99.160/29
    networks: ["s7", "s9"]
    labels: { org.coretree.lab: "v1-figure1", org.coretree.node: "R7" }
  "r8":
    <<: *node
    command: lab node R8 --name v1-figure1 --demonstrate --on S6=198.19.99.136/29 --on S10=198.19.99.168/29 --on S14=198.19.99.192/29
    networks: ["s6", "s10", "s14"]
    labels: { org.coretree.lab: "v1-figure1", org.coretree.node: "R8" }
  "r9":
    <<: *node
    command: lab node R9 --name v1-figure1 --demonstrate --on S10=198.19.99.168/29 --on S12=198.19.99.176/29
    networks: ["s10", "s12"]
    labels: { org.coretree.lab: "v1-figure1", org.coretree.node: "R9" }
  "r10":
    <<: *node
    command: lab node R10 --name v1-figure1 --demonstrate --on S12=198.19.99.176/29 --on S13=198.19.99.184/29 --on S15=198.19.99.200/29
    networks: ["s12", "s13", "s15"]
    labels: { org.coretree.lab: "v1-figure1", org.coretree.node: "R10" }
  "r12":
    <<: *node
    command: lab node R12 --name v1-figure1 --demonstrate --on S14=198.19.99.192/29
    networks: ["s14"]
    labels: { org.coretree.lab: "v1-figure1", org.coretree.node: "R12" }
  "a":
    <<: *node
    command: lab node A --name v1-figure1 --demonstrate --on S1=198.19.99.96/29
    networks: ["s1"]
    labels: { org.coretree.lab: "v1-figure1", org.coretree.node: "A" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "b":
    <<: *node
    command: lab node B --name v1-figure1 --demonstrate --on S4=198.19.99.120/29
    networks: ["s4"]
    labels: { org.coretree.lab: "v1-figure1", org.coretree.node: "B" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "c":
    <<: *node
    command: lab node C --name v1-figure1 --demonstrate --on S3=198.19.99.112/29
    networks: ["s3"]
    labels: { org.coretree.lab: "v1-figure1", org.coretree.node: "C" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "d":
    <<: *node
    command: lab node D --name v1-figure1 --demonstrate --on S5=198.19.99.128/29
    networks: ["s5"]
    labels: { org.coretree.lab: "v1-figure1", org.coretree.node: "D" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "e":
    <<: *node
    command: lab node E --name v1-figure1 --demonstrate --on S9=198.19.99.160/29
    networks: ["s9"]
    labels: { org.coretree.lab: "v1-figure1", org.coretree.node: "E" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "f":
    <<: *node
    command: lab node F --name v1-figure1 --demonstrate --on S6=198.19.99.136/29
    networks: ["s6"]
    labels: { org.coretree.lab: "v1-figure1", org.coretree.node: "F" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "g":
    <<: *node
    command: lab node G --name v1-figure1 --demonstrate --on S10=198.19.99.168/29
    networks: ["s10"]
    labels: { org.coretree.lab: "v1-figure1", org.coretree.node: "G" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "h":
    <<: *node
    command: lab node H --name v1-figure1 --demonstrate --on S13=198.19.99.184/29
    networks: ["s13"]
    labels: { org.coretree.lab: "v1-figure1", org.coretree.node: "H" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "i":
    <<: *node
    command: lab node I --name v1-figure1 --demonstrate --on S14=198.19.99.192/29
    networks: ["s14"]
    labels: { org.coretree.lab: "v1-figure1", org.coretree.node: "I" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "j":
    <<: *node
    command: lab node J --name v1-figure1 --demonstrate --on S15=198.19.99.200/29
    networks: ["s15"]
    labels: { org.coretree.lab: "v1-figure1", org.coretree.node: "J" }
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
    ipam: { config: [{ subnet: 198.19.99.96/29 }] }
    labels: { org.coretree.lab: "v1-figure1" }
  "s2":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.99.104/29 }] }
    labels: { org.coretree.lab: "v1-figure1" }
  "s3":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.99.112/29 }] }
    labels: { org.coretree.lab: "v1-figure1" }
  "s4":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.99.120/29 }] }
    labels: { org.coretree.lab: "v1-figure1" }
  "s5":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.99.128/29 }] }
    labels: { org.coretree.lab: "v1-figure1" }
  "s6":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.99.136/29 }] }
    labels: { org.coretree.lab: "v1-figure1" }
  "s7":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.99.144/29 }] }
    labels: { org.coretree.lab: "v1-figure1" }
  "s8":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.99.152/29 }] }
    labels: { org.coretree.lab: "v1-figure1" }
  "s9":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.99.160/29 }] }
    labels: { org.coretree.lab: "v1-figure1" }
  "s10":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.99.168/29 }] }
    labels: { org.coretree.lab: "v1-figure1" }
  "s12":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.99.176/29 }] }
    labels: { org.coretree.lab: "v1-figure1" }
  "s13":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.99.184/29 }] }
    labels: { org.coretree.lab: "v1-figure1" }
  "s14":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.99.192/29 }] }
    labels: { org.coretree.lab: "v1-figure1" }
  "s15":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.99.200/29 }] }
    labels: { org.coretree.lab: "v1-figure1" }
