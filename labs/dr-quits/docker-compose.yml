# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      # Passes as it is. Fails under --strict, and under --without shared-quit.
      name: dr-quits
      description: The DR of a LAN quits, and the other child there must not be cut off
      timers: fast
      routers: [core, dr, sibling]
      hosts: [source, a, b]
      links:
        top: [core, source]
        lan: [dr, sibling, core]
        left: [dr, a]
        right: [sibling, b]
      cores:
        - { groups: 239.0.0.0/8, core: core }
      scenario:
        - join: { host: a, group: 239.1.1.1 }
        - tree: { group: 239.1.1.1, router: dr, parent: core }
        - join: { host: b, group: 239.1.1.1 }
        - expect: { from: source, group: 239.1.1.1, heard_by: [a, b] }
        - say: a leaves, so the DR quits. b must lose nothing.
        - leave: { host: a, group: 239.1.1.1 }
        - hold: { from: source, group: 239.1.1.1, heard_by: [b], for: 1500ms }
        - tree: { group: 239.1.1.1, router: core, children: [sibling] }

services:
  "core":
    <<: *node
    command: lab node core --name dr-quits --demonstrate --on top=198.19.22.72/29 --on lan=198.19.22.80/29
    networks: ["top", "lan"]
    labels: { org.coretree.lab: "dr-quits", org.coretree.node: "core" }
  "dr":
    <<: *node
    command: lab node dr --name dr-quits --demonstrate --on lan=198.19.22.80/29 --on left=198.19.22.88/29
    networks: ["lan", "left"]
    labels: { org.coretree.lab: "dr-quits", org.coretree.node: "dr" }
  "sibling":
    <<: *node
    command: lab node sibling --name dr-quits --demonstrate --on lan=198.19.22.80/29 --on right=198.19.22.96/29
    networks: ["lan", "right"]
    labels: { org.coretree.lab: "dr-quits", org.coretree.node: "sibling" }
  "source":
    <<: *node
    command: lab node source --name dr-quits --demonstrate --on top=198.19.22.72/29
    networks: ["top"]
    labels: { org.coretree.lab: "dr-quits", org.coretree.node: "source" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "a":
    <<: *node
    command: lab node a --name dr-quits --demonstrate --on left=198.19.22.88/29
    networks: ["left"]
    labels: { org.coretree.lab: "dr-quits", org.coretree.node: "a" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "b":
    <<: *node
    command: lab node b --name dr-quits --demonstrate --on right=198.19.22.96/29
    networks: ["right"]
    labels: { org.coretree.lab: "dr-quits", org.coretree.node: "b" }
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
    ipam: { config: [{ subnet: 198.19.22.72/29 }] }
    labels: { org.coretree.lab: "dr-quits" }
  "lan":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.22.80/29 }] }
    labels: { org.coretree.lab: "dr-quits" }
  "left":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.22.88/29 }] }
    labels: { org.coretree.lab: "dr-quits" }
  "right":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.22.96/29 }] }
    labels: { org.coretree.lab: "dr-quits" }
