# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      # Passes as it is. Fails under --strict, and under --without prompt-rejoin.
      name: slow-rejoin
      description: A flushed router knows its members, and need not wait for their next report
      timers: { base: fast, query_interval: 100s }
      routers: [core, main, spare, leaf]
      hosts: [source, a]
      links:
        top: [core, source]
        cm: [core, main]
        cs: [core, spare]
        ml: [main, leaf]
        sl: [spare, leaf]
        bottom: [leaf, a]
      cores:
        - { groups: 239.0.0.0/8, core: core }
      scenario:
        - join: { host: a, group: 239.1.1.1 }
        - tree: { group: 239.1.1.1, router: leaf, parent: main }
        - wait: 1500ms
        - say: The leaf's parent stops and flushes it. There is another way, and a is still a member.
        - stop: main
        - reroute
        - expect: { from: source, group: 239.1.1.1, heard_by: [a], within: 4s }
        - tree: { group: 239.1.1.1, router: leaf, parent: spare }

services:
  "core":
    <<: *node
    command: lab node core --name slow-rejoin --demonstrate --on top=198.18.129.216/29 --on cm=198.18.129.224/29 --on cs=198.18.129.232/29
    networks: ["top", "cm", "cs"]
    labels: { org.coretree.lab: "slow-rejoin", org.coretree.node: "core" }
  "main":
    <<: *node
    command: lab node main --name slow-rejoin --demonstrate --on cm=198.18.129.224/29 --on ml=198.18.129.240/29
    networks: ["cm", "ml"]
    labels: { org.coretree.lab: "slow-rejoin", org.coretree.node: "main" }
  "spare":
    <<: *node
    command: lab node spare --name slow-rejoin --demonstrate --on cs=198.18.129.232/29 --on sl=198.18.129.248/29
    networks: ["cs", "sl"]
    labels: { org.coretree.lab: "slow-rejoin", org.coretree.node: "spare" }
  "leaf":
    <<: *node
    command: lab node leaf --name slow-rejoin --demonstrate --on ml=198.18.129.240/29 --on sl=198.18.129.248/29 --on bottom=198.18.130.0/29
    networks: ["ml", "sl", "bottom"]
    labels: { org.coretree.lab: "slow-rejoin", org.coretree.node: "leaf" }
  "source":
    <<: *node
    command: lab node source --name slow-rejoin --demonstrate --on top=198.18.129.216/29
    networks: ["top"]
    labels: { org.coretree.lab: "slow-rejoin", org.coretree.node: "source" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "a":
    <<: *node
    command: lab node a --name slow-rejoin --demonstrate --on bottom=198.18.130.0/29
    networks: ["bottom"]
    labels: { org.coretree.lab: "slow-rejoin", org.coretree.node: "a" }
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
    ipam: { config: [{ subnet: 198.18.129.216/29 }] }
    labels: { org.coretree.lab: "slow-rejoin" }
  "cm":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.129.224/29 }] }
    labels: { org.coretree.lab: "slow-rejoin" }
  "cs":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.129.232/29 }] }
    labels: { org.coretree.lab: "slow-rejoin" }
  "ml":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.129.240/29 }] }
    labels: { org.coretree.lab: "slow-rejoin" }
  "sl":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.129.248/29 }] }
    labels: { org.coretree.lab: "slow-rejoin" }
  "bottom":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.130.0/29 }] }
    labels: { org.coretree.lab: "slow-rejoin" }
