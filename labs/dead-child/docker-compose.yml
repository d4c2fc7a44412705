# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      # Passes as it is. Fails under --strict, and under --without child-expiry.
      name: dead-child
      description: A child router crashes, and its parent must stop sending to it
      timers: { base: fast, echo_interval: 2s }
      routers: [core, leaf]
      hosts: [source, a]
      links:
        top: [core, source]
        middle: [core, leaf]
        bottom: [leaf, a]
      cores:
        - { groups: 239.0.0.0/8, core: core }
      scenario:
        - join: { host: a, group: 239.1.1.1 }
        - expect: { from: source, group: 239.1.1.1, heard_by: [a] }
        - say: The leaf crashes, and sends no quit. Its link should be quiet within three echo intervals.
        - crash: leaf
        - quiet: { link: middle, from: source, group: 239.1.1.1, within: 6s }
        - tree: { group: 239.1.1.1, router: core, on_tree: false }

services:
  "core":
    <<: *node
    command: lab node core --name dead-child --demonstrate --on top=198.18.114.96/29 --on middle=198.18.114.104/29
    networks: ["top", "middle"]
    labels: { org.coretree.lab: "dead-child", org.coretree.node: "core" }
  "leaf":
    <<: *node
    command: lab node leaf --name dead-child --demonstrate --on middle=198.18.114.104/29 --on bottom=198.18.114.112/29
    networks: ["middle", "bottom"]
    labels: { org.coretree.lab: "dead-child", org.coretree.node: "leaf" }
  "source":
    <<: *node
    command: lab node source --name dead-child --demonstrate --on top=198.18.114.96/29
    networks: ["top"]
    labels: { org.coretree.lab: "dead-child", org.coretree.node: "source" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "a":
    <<: *node
    command: lab node a --name dead-child --demonstrate --on bottom=198.18.114.112/29
    networks: ["bottom"]
    labels: { org.coretree.lab: "dead-child", org.coretree.node: "a" }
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
    ipam: { config: [{ subnet: 198.18.114.96/29 }] }
    labels: { org.coretree.lab: "dead-child" }
  "middle":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.114.104/29 }] }
    labels: { org.coretree.lab: "dead-child" }
  "bottom":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.114.112/29 }] }
    labels: { org.coretree.lab: "dead-child" }
