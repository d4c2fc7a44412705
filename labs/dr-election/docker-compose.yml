# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      name: dr-election
      description: Three routers on a LAN elect a DR, which redirects a join and is then replaced
      timers: fast
      routers: [hub, r1, r2, r3, leaf]
      hosts: [source, a, b]
      links:
        top: [hub, source]
        uplink: [hub, r1]
        lan: [r1, r2, r3: { preference: 10 }, leaf, a]
        bottom: [leaf, b]
      cores:
        - { groups: 239.0.0.0/8, core: hub }
      scenario:
        - say: r1 has the lowest address on the LAN, but r3 has the better preference, and preference comes first.
        - dr: { link: lan, router: r3 }

        - say: >
            b joins, and leaf multicasts its join on the LAN. Only the DR may pass it on. The DR's way to the core
            leads back across the same LAN, so it redirects the join to r1 and stays off the tree itself.
        - join: { host: b, group: 239.1.1.1 }
        - tree: { group: 239.1.1.1, router: leaf, parent: r1 }
        - tree: { group: 239.1.1.1, routers: [r2, r3], on_tree: false }
        - expect: { from: source, group: 239.1.1.1, heard_by: [b], over: [lan] }
        - draw: 239.1.1.1

        - say: The DR crashes. It carried no data, so the stream never notices.
        - crash: r3
        - hold: { from: source, group: 239.1.1.1, heard_by: [b], for: 1s }

        - say: When its HELLOs have been missed, the others elect again. With equal preferences, the lowest address wins.
        - dr: { link: lan, router: r1 }

        - say: r3 comes back. A sitting DR keeps its seat, whatever the newcomer's preference.
        - start: r3
        - wait: 1s
        - dr: { link: lan, router: r1 }
        - join: { host: a, group: 239.1.1.1 }
        - expect: { from: source, group: 239.1.1.1, heard_by: [a, b], over: [lan] }

services:
  "hub":
    <<: *node
    command: lab node hub --name dr-election --demonstrate --on top=198.19.165.208/29 --on uplink=198.19.165.216/29
    networks: ["top", "uplink"]
    labels: { org.coretree.lab: "dr-election", org.coretree.node: "hub" }
  "r1":
    <<: *node
    command: lab node r1 --name dr-election --demonstrate --on uplink=198.19.165.216/29 --on lan=198.19.165.224/29
    networks: ["uplink", "lan"]
    labels: { org.coretree.lab: "dr-election", org.coretree.node: "r1" }
  "r2":
    <<: *node
    command: lab node r2 --name dr-election --demonstrate --on lan=198.19.165.224/29
    networks: ["lan"]
    labels: { org.coretree.lab: "dr-election", org.coretree.node: "r2" }
  "r3":
    <<: *node
    command: lab node r3 --name dr-election --demonstrate --on lan=198.19.165.224/29
    networks: ["lan"]
    labels: { org.coretree.lab: "dr-election", org.coretree.node: "r3" }
  "leaf":
    <<: *node
    command: lab node leaf --name dr-election --demonstrate --on lan=198.19.165.224/29 --on bottom=198.19.165.232/29
    networks: ["lan", "bottom"]
    labels: { org.coretree.lab: "dr-election", org.coretree.node: "leaf" }
  "source":
    <<: *node
    command: lab node source --name dr-election --demonstrate --on top=198.19.165.208/29
    networks: ["top"]
    labels: { org.coretree.lab: "dr-election", org.coretree.node: "source" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "a":
    <<: *node
    command: lab node a --name dr-election --demonstrate --on lan=198.19.165.224/29
    networks: ["lan"]
    labels: { org.coretree.lab: "dr-election", org.coretree.node: "a" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "b":
    <<: *node
    command: lab node b --name dr-election --demonstrate --on bottom=198.19.165.232/29
    networks: ["bottom"]
    labels: { org.coretree.lab: "dr-election", org.coretree.node: "b" }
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
    ipam: { config: [{ subnet: 198.19.165.208/29 }] }
    labels: { org.coretree.lab: "dr-election" }
  "uplink":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.165.216/29 }] }
    labels: { org.coretree.lab: "dr-election" }
  "lan":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.165.224/29 }] }
    labels: { org.coretree.lab: "dr-election" }
  "bottom":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.165.232/29 }] }
    labels: { org.coretree.lab: "dr-election" }
