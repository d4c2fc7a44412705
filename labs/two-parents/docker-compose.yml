# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      # Passes as it is. Fails under --strict, and under --without one-parent.
      name: two-parents
      description: A LAN whose DR and another on-tree router could both answer a join
      timers: fast
      routers: [core, dr, other, third]
      hosts: [source, a, b]
      links:
        top: [core, source]
        west: [core, dr]
        east: [core, other]
        lan: [dr, other, third]
        side: [other, a]
        bottom: [third, b]
      cores:
        - { groups: 239.0.0.0/8, core: core }
      scenario:
        - say: a joins, which puts `other` on the tree by its own link to the core.
        - join: { host: a, group: 239.1.1.1 }
        - tree: { group: 239.1.1.1, router: other, parent: core }
        - say: b joins, and `third` multicasts a join on the LAN. Only the DR may answer it.
        - join: { host: b, group: 239.1.1.1 }
        - expect: { from: source, group: 239.1.1.1, heard_by: [a, b], over: [lan], ttl: 32 }
        - tree: { group: 239.1.1.1, router: third, parent: dr }
        - draw: 239.1.1.1

services:
  "core":
    <<: *node
    command: lab node core --name two-parents --demonstrate --on top=198.18.106.248/29 --on west=198.18.107.0/29 --on east=198.18.107.8/29
    networks: ["top", "west", "east"]
    labels: { org.coretree.lab: "two-parents", org.coretree.node: "core" }
  "dr":
    <<: *node
    command: lab node dr --name two-parents --demonstrate --on west=198.18.107.0/29 --on lan=198.18.107.16/29
    networks: ["west", "lan"]
    labels: { org.coretree.lab: "two-parents", org.coretree.node: "dr" }
  "other":
    <<: *node
    command: lab node other --name two-parents --demonstrate --on east=198.18.107.8/29 --on lan=198.18.107.16/29 --on side=198.18.107.24/29
    networks: ["east", "lan", "side"]
    labels: { org.coretree.lab: "two-parents", org.coretree.node: "other" }
  "third":
    <<: *node
    command: lab node third --name two-parents --demonstrate --on lan=198.18.107.16/29 --on bottom=198.18.107.32/29
    networks: ["lan", "bottom"]
    labels: { org.coretree.lab: "two-parents", org.coretree.node: "third" }
  "source":
    <<: *node
    command: lab node source --name two-parents --demonstrate --on top=198.18.106.248/29
    networks: ["top"]
    labels: { org.coretree.lab: "two-parents", org.coretree.node: "source" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "a":
    <<: *node
    command: lab node a --name two-parents --demonstrate --on side=198.18.107.24/29
    networks: ["side"]
    labels: { org.coretree.lab: "two-parents", org.coretree.node: "a" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "b":
    <<: *node
    command: lab node b --name two-parents --demonstrate --on bottom=198.18.107.32/29
    networks: ["bottom"]
    labels: { org.coretree.lab: "two-parents", org.coretree.node: "b" }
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
    ipam: { config: [{ subnet: 198.18.106.248/29 }] }
    labels: { org.coretree.lab: "two-parents" }
  "west":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.107.0/29 }] }
    labels: { org.coretree.lab: "two-parents" }
  "east":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.107.8/29 }] }
    labels: { org.coretree.lab: "two-parents" }
  "lan":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.107.16/29 }] }
    labels: { org.coretree.lab: "two-parents" }
  "side":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.107.24/29 }] }
    labels: { org.coretree.lab: "two-parents" }
  "bottom":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.107.32/29 }] }
    labels: { org.coretree.lab: "two-parents" }
