# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      name: tunnel
      description: Two multicast islands, joined by a tunnel across routers that know no multicast
      timers: fast
      rip: true
      routers:
        r1: { position: [0, 1], bootstrap: { candidate_bsr: true, candidate_core: true } }
        r2: { position: [2, 1] }
        u1: { position: [3.5, 2.5], multicast: false }
        u2: { position: [5.5, 2.5], multicast: false }
        r3: { position: [7, 1] }
        r4: { position: [9, 1] }
      hosts:
        a: { position: [0, -1] }
        b: { position: [9, -1] }
        c: { position: [7, -1] }
      links:
        left: [r1, a]
        r1r2: [r1, r2]
        r2u1: [r2, u1]
        u1u2: { nodes: [u1, u2], mtu: 1280 }
        u2r3: [u2, r3]
        r3r4: [r3, r4]
        right: [r4, b]
        side: [r3, c]
        tun: { nodes: [r2, r3], tunnel: true }
      scenario:
        - say: u1 and u2 forward unicast and nothing else. r2 and r3 are neighbours all the same, by a tunnel.
        - join: { hosts: [a, b], group: 239.1.1.1 }
        - expect: { from: a, group: 239.1.1.1, heard_by: [b], quiet: [r2u1, u1u2, u2r3], within: 40s }
        - tree: { group: 239.1.1.1, router: r3, parent: r2 }
        - draw: 239.1.1.1
        - say: The tree carries data both ways, and a host that has not joined can send too.
        - expect: { from: b, group: 239.1.1.1, heard_by: [a] }
        - expect: { from: c, group: 239.1.1.1, heard_by: [a, b] }
        - say: The wrapping adds 20 bytes and one link is narrow, yet a full-size datagram arrives whole.
        - expect: { from: a, group: 239.1.1.1, heard_by: [b], size: 1472 }
        - say: When the far island has no member left, the tunnel is pruned like any other link.
        - leave: { host: b, group: 239.1.1.1 }
        - tree: { group: 239.1.1.1, routers: [r2, r3, r4], on_tree: false, within: 4s }

services:
  "r1":
    <<: *node
    command: lab node r1 --name tunnel --demonstrate --on left=198.18.250.88/29 --on r1r2=198.18.250.96/29
    networks: ["left", "r1r2"]
    labels: { org.coretree.lab: "tunnel", org.coretree.node: "r1" }
  "r2":
    <<: *node
    command: lab node r2 --name tunnel --demonstrate --on r1r2=198.18.250.96/29 --on r2u1=198.18.250.104/29
    networks: ["r1r2", "r2u1"]
    labels: { org.coretree.lab: "tunnel", org.coretree.node: "r2" }
  "u1":
    <<: *node
    command: lab node u1 --name tunnel --demonstrate --on r2u1=198.18.250.104/29 --on u1u2=198.18.250.112/29
    networks: ["r2u1", "u1u2"]
    labels: { org.coretree.lab: "tunnel", org.coretree.node: "u1" }
  "u2":
    <<: *node
    command: lab node u2 --name tunnel --demonstrate --on u1u2=198.18.250.112/29 --on u2r3=198.18.250.120/29
    networks: ["u1u2", "u2r3"]
    labels: { org.coretree.lab: "tunnel", org.coretree.node: "u2" }
  "r3":
    <<: *node
    command: lab node r3 --name tunnel --demonstrate --on u2r3=198.18.250.120/29 --on r3r4=198.18.250.128/29 --on side=198.18.250.144/29
    networks: ["u2r3", "r3r4", "side"]
    labels: { org.coretree.lab: "tunnel", org.coretree.node: "r3" }
  "r4":
    <<: *node
    command: lab node r4 --name tunnel --demonstrate --on r3r4=198.18.250.128/29 --on right=198.18.250.136/29
    networks: ["r3r4", "right"]
    labels: { org.coretree.lab: "tunnel", org.coretree.node: "r4" }
  "a":
    <<: *node
    command: lab node a --name tunnel --demonstrate --on left=198.18.250.88/29
    networks: ["left"]
    labels: { org.coretree.lab: "tunnel", org.coretree.node: "a" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "b":
    <<: *node
    command: lab node b --name tunnel --demonstrate --on right=198.18.250.136/29
    networks: ["right"]
    labels: { org.coretree.lab: "tunnel", org.coretree.node: "b" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "c":
    <<: *node
    command: lab node c --name tunnel --demonstrate --on side=198.18.250.144/29
    networks: ["side"]
    labels: { org.coretree.lab: "tunnel", org.coretree.node: "c" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0

x-no-way-out: &no-way-out
  com.docker.network.bridge.enable_ip_masquerade: "false"
  com.docker.network.bridge.inhibit_ipv4: "true"

networks:
  "left":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.250.88/29 }] }
    labels: { org.coretree.lab: "tunnel" }
  "r1r2":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.250.96/29 }] }
    labels: { org.coretree.lab: "tunnel" }
  "r2u1":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.250.104/29 }] }
    labels: { org.coretree.lab: "tunnel" }
  "u1u2":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.250.112/29 }] }
    labels: { org.coretree.lab: "tunnel" }
  "u2r3":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.250.120/29 }] }
    labels: { org.coretree.lab: "tunnel" }
  "r3r4":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.250.128/29 }] }
    labels: { org.coretree.lab: "tunnel" }
  "right":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.250.136/29 }] }
    labels: { org.coretree.lab: "tunnel" }
  "side":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.250.144/29 }] }
    labels: { org.coretree.lab: "tunnel" }
