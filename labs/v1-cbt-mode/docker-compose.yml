# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      name: v1-cbt-mode
      description: Figure 1 in CBT mode, where routers pass data wrapped and only hosts get it bare
      timers: fast
      routers: [R1, R2, R3, R4, R5, R6, R7, R8, R9, R10, R12]
      hosts: [A, B, C, D, E, F, G, H, I, J]
      links:
        S1: { nodes: [R1, A], mode: cbt }
        S2: { nodes: [R3, R1, R2, R5], mode: cbt }
        S3: { nodes: [R1, C], mode: cbt }
        S4: { nodes: [R6, R2, R5, B], mode: cbt }
        S5: { nodes: [R4, R3, D], mode: cbt }
        S6: { nodes: [R4, R8, F], mode: cbt }
        S7: { nodes: [R4, R7], mode: cbt }
        S8: { nodes: [R6], mode: cbt }
        S9: { nodes: [R7, E], mode: cbt }
        S10: { nodes: [R8, R9, G], mode: cbt }
        S12: { nodes: [R9, R10], mode: cbt }
        S13: { nodes: [R10, H], mode: cbt }
        S14: { nodes: [R8, R12, I], mode: cbt }
        S15: { nodes: [R10, J], mode: cbt }
      cores:
        - { groups: 238.0.0.0/8, version: 1, core: R4, secondary: [R9] }
      scenario:
        - say: A and B join. H is no member, so R10 wraps its datagrams, marks them off-tree and sends them to the core.
        - join: { hosts: [A, B], group: 238.1.1.1 }
        - expect: { from: H, group: 238.1.1.1, heard_by: [A, B], quiet: [S2, S5, S6, S10, S12] }

        - say: G joins, so R8 is on the tree. It takes H's datagrams as they pass, before they reach the core.
        - join: { host: G, group: 238.1.1.1 }
        - expect: { from: H, group: 238.1.1.1, heard_by: [A, B, G], quiet: [S2, S5, S6, S12] }

        - say: "Section 4: everyone joins, and G sends. No link without members carries a bare datagram."
        - join: { hosts: [C, D, E, F, H, I, J], group: 238.1.1.1 }
        - expect: { from: G, group: 238.1.1.1, heard_by: members, quiet: [S2, S7, S8, S12] }
        - draw: 238.1.1.1

        - say: The same holds for every sender, and for datagrams that the CBT header makes too big for one frame.
        - expect: { from: [A, B, C, D, E, F, H, I, J], group: 238.1.1.1, heard_by: members, quiet: [S2, S7, S8, S12] }
        - expect: { from: [A, J], group: 238.1.1.1, heard_by: members, size: 1472 }

services:
  "r1":
    <<: *node
    command: lab node R1 --name v1-cbt-mode --demonstrate --on S1=198.19.198.16/29 --on S2=198.19.198.24/29 --on S3=198.19.198.32/29
    networks: ["s1", "s2", "s3"]
    labels: { org.coretree.lab: "v1-cbt-mode", org.coretree.node: "R1" }
  "r2":
    <<: *node
    command: lab node R2 --name v1-cbt-mode --demonstrate --on S2=198.19.198.24/29 --on S4=198.19.198.40/29
    networks: ["s2", "s4"]
    labels: { org.coretree.lab: "v1-cbt-mode", org.coretree.node: "R2" }
  "r3":
    <<: *node
    command: lab node R3 --name v1-cbt-mode --demonstrate --on S2=198.19.198.24/29 --on S5=198.19.198.48/29
    networks: ["s2", "s5"]
    labels: { org.coretree.lab: "v1-cbt-mode", org.coretree.node: "R3" }
  "r4":
    <<: *node
    command: lab node R4 --name v1-cbt-mode --demonstrate --on S5=198.19.198.48/29 --on S6=198.19.198.56/29 --on S7=198.19.198.64/29
    networks: ["s5", "s6", "s7"]
    labels: { org.coretree.lab: "v1-cbt-mode", org.coretree.node: "R4" }
  "r5":
    <<: *node
    command: lab node R5 --name v1-cbt-mode --demonstrate --on S2=198.19.198.24/29 --on S4=198.19.198.40/29
    networks: ["s2", "s4"]
    labels: { org.coretree.lab: "v1-cbt-mode", org.coretree.node: "R5" }
  "r6":
    <<: *node
    command: lab node R6 --name v1-cbt-mode --demonstrate --on S4=198.19.198.40/29 --on S8=198.19.198.72/29
    networks: ["s4", "s8"]
    labels: { org.coretree.lab: "v1-cbt-mode", org.coretree.node: "R6" }
  "r7":
    <<: *node
    command: lab node R7 --name v1-cbt-mode --demonstrate --on S7=198.19.198.64/29 --on S9=198.19.198.80/29
    networks: ["s7", "s9"]
    labels: { org.coretree.lab: "v1-cbt-mode", org.coretree.node: "R7" }
  "r8":
    <<: *node
    command: lab node R8 --name v1-cbt-mode --demonstrate --on S6=198.19.198.56/29 --on S10=198.19.198.88/29 --on S14=198.19.198.112/29
    networks: ["s6", "s10", "s14"]
    labels: { org.coretree.lab: "v1-cbt-mode", org.coretree.node: "R8" }
  "r9":
    <<: *node
    command: lab node R9 --name v1-cbt-mode --demonstrate --on S10=198.19.198.88/29 --on S12=198.19.198.96/29
    networks: ["s10", "s12"]
    labels: { org.coretree.lab: "v1-cbt-mode", org.coretree.node: "R9" }
  "r10":
    <<: *node
    command: lab node R10 --name v1-cbt-mode --demonstrate --on S12=198.19.198.96/29 --on S13=198.19.198.104/29 --on S15=198.19.198.120/29
    networks: ["s12", "s13", "s15"]
    labels: { org.coretree.lab: "v1-cbt-mode", org.coretree.node: "R10" }
  "r12":
    <<: *node
    command: lab node R12 --name v1-cbt-mode --demonstrate --on S14=198.19.198.112/29
    networks: ["s14"]
    labels: { org.coretree.lab: "v1-cbt-mode", org.coretree.node: "R12" }
  "a":
    <<: *node
    command: lab node A --name v1-cbt-mode --demonstrate --on S1=198.19.198.16/29
    networks: ["s1"]
    labels: { org.coretree.lab: "v1-cbt-mode", org.coretree.node: "A" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "b":
    <<: *node
    command: lab node B --name v1-cbt-mode --demonstrate --on S4=198.19.198.40/29
    networks: ["s4"]
    labels: { org.coretree.lab: "v1-cbt-mode", org.coretree.node: "B" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "c":
    <<: *node
    command: lab node C --name v1-cbt-mode --demonstrate --on S3=198.19.198.32/29
    networks: ["s3"]
    labels: { org.coretree.lab: "v1-cbt-mode", org.coretree.node: "C" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "d":
    <<: *node
    command: lab node D --name v1-cbt-mode --demonstrate --on S5=198.19.198.48/29
    networks: ["s5"]
    labels: { org.coretree.lab: "v1-cbt-mode", org.coretree.node: "D" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "e":
    <<: *node
    command: lab node E --name v1-cbt-mode --demonstrate --on S9=198.19.198.80/29
    networks: ["s9"]
    labels: { org.coretree.lab: "v1-cbt-mode", org.coretree.node: "E" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "f":
    <<: *node
    command: lab node F --name v1-cbt-mode --demonstrate --on S6=198.19.198.56/29
    networks: ["s6"]
    labels: { org.coretree.lab: "v1-cbt-mode", org.coretree.node: "F" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "g":
    <<: *node
    command: lab node G --name v1-cbt-mode --demonstrate --on S10=198.19.198.88/29
    networks: ["s10"]
    labels: { org.coretree.lab: "v1-cbt-mode", org.coretree.node: "G" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "h":
    <<: *node
    command: lab node H --name v1-cbt-mode --demonstrate --on S13=198.19.198.104/29
    networks: ["s13"]
    labels: { org.coretree.lab: "v1-cbt-mode", org.coretree.node: "H" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "i":
    <<: *node
    command: lab node I --name v1-cbt-mode --demonstrate --on S14=198.19.198.112/29
    networks: ["s14"]
    labels: { org.coretree.lab: "v1-cbt-mode", org.coretree.node: "I" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "j":
    <<: *node
    command: lab node J --name v1-cbt-mode --demonstrate --on S15=198.19.198.120/29
    networks: ["s15"]
    labels: { org.coretree.lab: "v1-cbt-mode", org.coretree.node: "J" }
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
    ipam: { config: [{ subnet: 198.19.198.16/29 }] }
    labels: { org.coretree.lab: "v1-cbt-mode" }
  "s2":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.198.24/29 }] }
    labels: { org.coretree.lab: "v1-cbt-mode" }
  "s3":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.198.32/29 }] }
    labels: { org.coretree.lab: "v1-cbt-mode" }
  "s4":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.198.40/29 }] }
    labels: { org.coretree.lab: "v1-cbt-mode" }
  "s5":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.198.48/29 }] }
    labels: { org.coretree.lab: "v1-cbt-mode" }
  "s6":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.198.56/29 }] }
    labels: { org.coretree.lab: "v1-cbt-mode" }
  "s7":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.198.64/29 }] }
    labels: { org.coretree.lab: "v1-cbt-mode" }
  "s8":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.198.72/29 }] }
    labels: { org.coretree.lab: "v1-cbt-mode" }
  "s9":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.198.80/29 }] }
    labels: { org.coretree.lab: "v1-cbt-mode" }
  "s10":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.198.88/29 }] }
    labels: { org.coretree.lab: "v1-cbt-mode" }
  "s12":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.198.96/29 }] }
    labels: { org.coretree.lab: "v1-cbt-mode" }
  "s13":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.198.104/29 }] }
    labels: { org.coretree.lab: "v1-cbt-mode" }
  "s14":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.198.112/29 }] }
    labels: { org.coretree.lab: "v1-cbt-mode" }
  "s15":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.198.120/29 }] }
    labels: { org.coretree.lab: "v1-cbt-mode" }
