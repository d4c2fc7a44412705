# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      # Passes as it is. Fails under --strict, and under --without join-bypass.
      name: crossed-drs
      description: Two routers share two LANs, and each is the DR on the other's way to the core
      timers: fast
      routers:
        r1: { routes: [{ to: core, via: x }] }
        r2: { routes: [{ to: core, via: y }] }
        x:
        y:
        core:
      hosts: [source, a]
      links:
        top: [core, source]
        north: [r1, r2, y]
        south: [r2, r1, x]
        xc: [core, x]
        yc: [core, y]
        home: [r1, a]
      cores:
        - { groups: 239.0.0.0/8, core: core }
      scenario:
        - dr: { link: south, router: r2 }
        - say: r1's way to the core is across `south`, whose DR is r2. r2's is across `north`, whose DR is r1.
        - join: { host: a, group: 239.1.1.1 }
        - expect: { from: source, group: 239.1.1.1, heard_by: [a], within: 5s }
        - draw: 239.1.1.1

services:
  "r1":
    <<: *node
    command: lab node r1 --name crossed-drs --demonstrate --on north=198.18.200.24/29 --on south=198.18.200.32/29 --on home=198.18.200.56/29
    networks: ["north", "south", "home"]
    labels: { org.coretree.lab: "crossed-drs", org.coretree.node: "r1" }
  "r2":
    <<: *node
    command: lab node r2 --name crossed-drs --demonstrate --on north=198.18.200.24/29 --on south=198.18.200.32/29
    networks: ["north", "south"]
    labels: { org.coretree.lab: "crossed-drs", org.coretree.node: "r2" }
  "x":
    <<: *node
    command: lab node x --name crossed-drs --demonstrate --on south=198.18.200.32/29 --on xc=198.18.200.40/29
    networks: ["south", "xc"]
    labels: { org.coretree.lab: "crossed-drs", org.coretree.node: "x" }
  "y":
    <<: *node
    command: lab node y --name crossed-drs --demonstrate --on north=198.18.200.24/29 --on yc=198.18.200.48/29
    networks: ["north", "yc"]
    labels: { org.coretree.lab: "crossed-drs", org.coretree.node: "y" }
  "core":
    <<: *node
    command: lab node core --name crossed-drs --demonstrate --on top=198.18.200.16/29 --on xc=198.18.200.40/29 --on yc=198.18.200.48/29
    networks: ["top", "xc", "yc"]
    labels: { org.coretree.lab: "crossed-drs", org.coretree.node: "core" }
  "source":
    <<: *node
    command: lab node source --name crossed-drs --demonstrate --on top=198.18.200.16/29
    networks: ["top"]
    labels: { org.coretree.lab: "crossed-drs", org.coretree.node: "source" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "a":
    <<: *node
    command: lab node a --name crossed-drs --demonstrate --on home=198.18.200.56/29
    networks: ["home"]
    labels: { org.coretree.lab: "crossed-drs", org.coretree.node: "a" }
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
    ipam: { config: [{ subnet: 198.18.200.16/29 }] }
    labels: { org.coretree.lab: "crossed-drs" }
  "north":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.200.24/29 }] }
    labels: { org.coretree.lab: "crossed-drs" }
  "south":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.200.32/29 }] }
    labels: { org.coretree.lab: "crossed-drs" }
  "xc":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.200.40/29 }] }
    labels: { org.coretree.lab: "crossed-drs" }
  "yc":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.200.48/29 }] }
    labels: { org.coretree.lab: "crossed-drs" }
  "home":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.200.56/29 }] }
    labels: { org.coretree.lab: "crossed-drs" }
