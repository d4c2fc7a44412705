# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      # Passes as it is. Fails under --strict, and under --without join-retry.
      name: lost-join
      description: A forwarded join is lost, and the retransmissions must get past the router that forwarded it
      timers: { base: fast, query_interval: 100s }
      routers: [core, transit, leaf]
      hosts: [source, a]
      links:
        top: [core, source]
        upper: { nodes: [core, transit], link: point-to-point }
        lower: { nodes: [transit, leaf], link: point-to-point }
        bottom: [leaf, a]
      cores:
        - { groups: 239.0.0.0/8, core: core }
      scenario:
        - lose: { link: upper, packet: JOIN_REQUEST, count: 2 }
        - say: The leaf has four tries. Two are lost, so the third should get through.
        - join: { host: a, group: 239.1.1.1 }
        - expect: { from: source, group: 239.1.1.1, heard_by: [a], within: 5s }

services:
  "core":
    <<: *node
    command: lab node core --name lost-join --demonstrate --on top=198.18.127.176/29 --on upper=198.18.127.184/29
    networks: ["top", "upper"]
    labels: { org.coretree.lab: "lost-join", org.coretree.node: "core" }
  "transit":
    <<: *node
    command: lab node transit --name lost-join --demonstrate --on upper=198.18.127.184/29 --on lower=198.18.127.192/29
    networks: ["upper", "lower"]
    labels: { org.coretree.lab: "lost-join", org.coretree.node: "transit" }
  "leaf":
    <<: *node
    command: lab node leaf --name lost-join --demonstrate --on lower=198.18.127.192/29 --on bottom=198.18.127.200/29
    networks: ["lower", "bottom"]
    labels: { org.coretree.lab: "lost-join", org.coretree.node: "leaf" }
  "source":
    <<: *node
    command: lab node source --name lost-join --demonstrate --on top=198.18.127.176/29
    networks: ["top"]
    labels: { org.coretree.lab: "lost-join", org.coretree.node: "source" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "a":
    <<: *node
    command: lab node a --name lost-join --demonstrate --on bottom=198.18.127.200/29
    networks: ["bottom"]
    labels: { org.coretree.lab: "lost-join", org.coretree.node: "a" }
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
    ipam: { config: [{ subnet: 198.18.127.176/29 }] }
    labels: { org.coretree.lab: "lost-join" }
  "upper":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.127.184/29 }] }
    labels: { org.coretree.lab: "lost-join" }
  "lower":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.127.192/29 }] }
    labels: { org.coretree.lab: "lost-join" }
  "bottom":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.127.200/29 }] }
    labels: { org.coretree.lab: "lost-join" }
