# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      # Passes as it is. Fails under --strict, and under --without prompt-prune.
      name: long-prune
      description: A branch of eight LANs is pruned in one cache-deletion time, not in eight
      timers: fast
      routers:
        r1: { position: [0, 0] }
        r2: { position: [1, 0] }
        r3: { position: [2, 0] }
        r4: { position: [3, 0] }
        r5: { position: [4, 0] }
        r6: { position: [4, 1] }
        r7: { position: [3, 1] }
        r8: { position: [2, 1] }
        r9: { position: [1, 1] }
      hosts: [source, a]
      links:
        top: [r1, source]
        l1: [r1, r2]
        l2: [r2, r3]
        l3: [r3, r4]
        l4: [r4, r5]
        l5: [r5, r6]
        l6: [r6, r7]
        l7: [r7, r8]
        l8: [r8, r9]
        bottom: [r9, a]
      cores:
        - { groups: 239.0.0.0/8, core: r1 }
      scenario:
        - join: { host: a, group: 239.1.1.1 }
        - expect: { from: source, group: 239.1.1.1, heard_by: [a] }
        - wait: 1s
        - leave: { host: a, group: 239.1.1.1 }
        - quiet: { link: l1, from: source, group: 239.1.1.1, within: 2500ms }

services:
  "r1":
    <<: *node
    command: lab node r1 --name long-prune --demonstrate --on top=198.18.78.216/29 --on l1=198.18.78.224/29
    networks: ["top", "l1"]
    labels: { org.coretree.lab: "long-prune", org.coretree.node: "r1" }
  "r2":
    <<: *node
    command: lab node r2 --name long-prune --demonstrate --on l1=198.18.78.224/29 --on l2=198.18.78.232/29
    networks: ["l1", "l2"]
    labels: { org.coretree.lab: "long-prune", org.coretree.node: "r2" }
  "r3":
    <<: *node
    command: lab node r3 --name long-prune --demonstrate --on l2=198.18.78.232/29 --on l3=198.18.78.240/29
    networks: ["l2", "l3"]
    labels: { org.coretree.lab: "long-prune", org.coretree.node: "r3" }
  "r4":
    <<: *node
    command: lab node r4 --name long-prune --demonstrate --on l3=198.18.78.240/29 --on l4=198.18.78.248/29
    networks: ["l3", "l4"]
    labels: { org.coretree.lab: "long-prune", org.coretree.node: "r4" }
  "r5":
    <<: *node
    command: lab node r5 --name long-prune --demonstrate --on l4=198.18.78.248/29 --on l5=198.18.79.0/29
    networks: ["l4", "l5"]
    labels: { org.coretree.lab: "long-prune", org.coretree.node: "r5" }
  "r6":
    <<: *node
    command: lab node r6 --name long-prune --demonstrate --on l5=198.18.79.0/29 --on l6=198.18.79.8/29
    networks: ["l5", "l6"]
    labels: { org.coretree.lab: "long-prune", org.coretree.node: "r6" }
  "r7":
    <<: *node
    command: lab node r7 --name long-prune --demonstrate --on l6=198.18.79.8/29 --on l7=198.18.79.16/29
    networks: ["l6", "l7"]
    labels: { org.coretree.lab: "long-prune", org.coretree.node: "r7" }
  "r8":
    <<: *node
    command: lab node r8 --name long-prune --demonstrate --on l7=198.18.79.16/29 --on l8=198.18.79.24/29
    networks: ["l7", "l8"]
    labels: { org.coretree.lab: "long-prune", org.coretree.node: "r8" }
  "r9":
    <<: *node
    command: lab node r9 --name long-prune --demonstrate --on l8=198.18.79.24/29 --on bottom=198.18.79.32/29
    networks: ["l8", "bottom"]
    labels: { org.coretree.lab: "long-prune", org.coretree.node: "r9" }
  "source":
    <<: *node
    command: lab node source --name long-prune --demonstrate --on top=198.18.78.216/29
    networks: ["top"]
    labels: { org.coretree.lab: "long-prune", org.coretree.node: "source" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "a":
    <<: *node
    command: lab node a --name long-prune --demonstrate --on bottom=198.18.79.32/29
    networks: ["bottom"]
    labels: { org.coretree.lab: "long-prune", org.coretree.node: "a" }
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
    ipam: { config: [{ subnet: 198.18.78.216/29 }] }
    labels: { org.coretree.lab: "long-prune" }
  "l1":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.78.224/29 }] }
    labels: { org.coretree.lab: "long-prune" }
  "l2":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.78.232/29 }] }
    labels: { org.coretree.lab: "long-prune" }
  "l3":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.78.240/29 }] }
    labels: { org.coretree.lab: "long-prune" }
  "l4":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.78.248/29 }] }
    labels: { org.coretree.lab: "long-prune" }
  "l5":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.79.0/29 }] }
    labels: { org.coretree.lab: "long-prune" }
  "l6":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.79.8/29 }] }
    labels: { org.coretree.lab: "long-prune" }
  "l7":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.79.16/29 }] }
    labels: { org.coretree.lab: "long-prune" }
  "l8":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.79.24/29 }] }
    labels: { org.coretree.lab: "long-prune" }
  "bottom":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.79.32/29 }] }
    labels: { org.coretree.lab: "long-prune" }
