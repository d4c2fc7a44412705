# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      name: quit-override
      description: One of two children on a LAN quits, and the other overrides the quit
      timers: fast
      routers: [parent, r1, r2]
      hosts: [source, a, b]
      links:
        top: [parent, source]
        lan: [parent, r1, r2]
        left: [r1, a]
        right: [r2, b]
      cores:
        - { groups: 239.0.0.0/8, core: parent }
      scenario:
        - say: a and b join. The parent records one child interface, the LAN, and not who is on it.
        - join: { hosts: [a, b], group: 239.1.1.1 }
        - expect: { from: source, group: 239.1.1.1, heard_by: [a, b], over: [lan] }
        - tree: { group: 239.1.1.1, router: parent, children: [r1, r2] }
        - draw: 239.1.1.1

        - say: >
            a leaves, and r1 multicasts a quit. The parent starts a timer to drop the LAN. r2 has heard the quit too,
            and overrides it with a join before that timer ends, so b loses nothing.
        - leave: { host: a, group: 239.1.1.1 }
        - hold: { from: source, group: 239.1.1.1, heard_by: [b], for: 2s, every: 10ms }
        - tree: { group: 239.1.1.1, router: parent, children: [r2] }

        - say: b leaves. Nobody overrides this quit, so the timer ends and the LAN goes quiet.
        - leave: { host: b, group: 239.1.1.1 }
        - expect: { from: source, group: 239.1.1.1, heard_by: [], quiet: [lan, left, right] }
        - tree: { group: 239.1.1.1, routers: [r1, r2], on_tree: false }

services:
  "parent":
    <<: *node
    command: lab node parent --name quit-override --demonstrate --on top=198.19.124.24/29 --on lan=198.19.124.32/29
    networks: ["top", "lan"]
    labels: { org.coretree.lab: "quit-override", org.coretree.node: "parent" }
  "r1":
    <<: *node
    command: lab node r1 --name quit-override --demonstrate --on lan=198.19.124.32/29 --on left=198.19.124.40/29
    networks: ["lan", "left"]
    labels: { org.coretree.lab: "quit-override", org.coretree.node: "r1" }
  "r2":
    <<: *node
    command: lab node r2 --name quit-override --demonstrate --on lan=198.19.124.32/29 --on right=198.19.124.48/29
    networks: ["lan", "right"]
    labels: { org.coretree.lab: "quit-override", org.coretree.node: "r2" }
  "source":
    <<: *node
    command: lab node source --name quit-override --demonstrate --on top=198.19.124.24/29
    networks: ["top"]
    labels: { org.coretree.lab: "quit-override", org.coretree.node: "source" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "a":
    <<: *node
    command: lab node a --name quit-override --demonstrate --on left=198.19.124.40/29
    networks: ["left"]
    labels: { org.coretree.lab: "quit-override", org.coretree.node: "a" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "b":
    <<: *node
    command: lab node b --name quit-override --demonstrate --on right=198.19.124.48/29
    networks: ["right"]
    labels: { org.coretree.lab: "quit-override", org.coretree.node: "b" }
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
    ipam: { config: [{ subnet: 198.19.124.24/29 }] }
    labels: { org.coretree.lab: "quit-override" }
  "lan":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.124.32/29 }] }
    labels: { org.coretree.lab: "quit-override" }
  "left":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.124.40/29 }] }
    labels: { org.coretree.lab: "quit-override" }
  "right":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.124.48/29 }] }
    labels: { org.coretree.lab: "quit-override" }
