# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      # Passes as it is. Fails under --strict, and under --without cancel-quits.
      name: quick-return
      description: A member leaves and returns while its router is still repeating the quit
      timers: fast
      routers: [core, leaf]
      hosts: [source, a]
      links:
        top: [core, source]
        middle: [leaf, core]
        bottom: [leaf, a]
      cores:
        - { groups: 239.0.0.0/8, core: core }
      scenario:
        - join: { host: a, group: 239.1.1.1 }
        - expect: { from: source, group: 239.1.1.1, heard_by: [a] }
        - say: a leaves, and is back between the first copy of the quit and the second.
        - leave: { host: a, group: 239.1.1.1 }
        - wait: 350ms
        - join: { host: a, group: 239.1.1.1 }
        - tree: { group: 239.1.1.1, router: leaf, parent: core }
        - hold: { from: source, group: 239.1.1.1, heard_by: [a], for: 1500ms }

services:
  "core":
    <<: *node
    command: lab node core --name quick-return --demonstrate --on top=198.18.204.168/29 --on middle=198.18.204.176/29
    networks: ["top", "middle"]
    labels: { org.coretree.lab: "quick-return", org.coretree.node: "core" }
  "leaf":
    <<: *node
    command: lab node leaf --name quick-return --demonstrate --on middle=198.18.204.176/29 --on bottom=198.18.204.184/29
    networks: ["middle", "bottom"]
    labels: { org.coretree.lab: "quick-return", org.coretree.node: "leaf" }
  "source":
    <<: *node
    command: lab node source --name quick-return --demonstrate --on top=198.18.204.168/29
    networks: ["top"]
    labels: { org.coretree.lab: "quick-return", org.coretree.node: "source" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "a":
    <<: *node
    command: lab node a --name quick-return --demonstrate --on bottom=198.18.204.184/29
    networks: ["bottom"]
    labels: { org.coretree.lab: "quick-return", org.coretree.node: "a" }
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
    ipam: { config: [{ subnet: 198.18.204.168/29 }] }
    labels: { org.coretree.lab: "quick-return" }
  "middle":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.204.176/29 }] }
    labels: { org.coretree.lab: "quick-return" }
  "bottom":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.204.184/29 }] }
    labels: { org.coretree.lab: "quick-return" }
