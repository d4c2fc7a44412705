# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      name: v1-anycast
      description: A request heads for the core, and the first router of the tree hands it to one server
      timers: fast
      routers: [core, west, east, edge]
      hosts: [w1, w2, e1, client]
      links:
        cw: [core, west]
        ce: [core, east]
        we: [west, edge]
        lanW: [west, w1, w2]
        lanE: [east, e1]
        lanC: [edge, client]
      cores:
        - { groups: 238.9.0.0/16, version: 1, core: core, anycast: true }
      scenario:
        - say: One server joins, far from the client. Requests meet the tree at the core, and go down to it.
        - join: { host: e1, group: 238.9.0.1 }
        - expect: { from: client, group: 238.9.0.1, heard_by: [e1] }

        - say: Two more join on one LAN. west is now the first router of the tree on the way, and picks one of them.
        - join: { hosts: [w1, w2], group: 238.9.0.1 }
        - expect: { from: client, group: 238.9.0.1, heard_by_one_of: [w1, w2], quiet: [lanE] }
        - draw: 238.9.0.1

        - say: As servers leave, the requests move to those that remain.
        - leave: { host: w2, group: 238.9.0.1 }
        - expect: { from: client, group: 238.9.0.1, heard_by: [w1] }
        - leave: { host: w1, group: 238.9.0.1 }
        - expect: { from: client, group: 238.9.0.1, heard_by: [e1], quiet: [lanW] }

services:
  "core":
    <<: *node
    command: lab node core --name v1-anycast --demonstrate --on cw=198.18.39.160/29 --on ce=198.18.39.168/29
    networks: ["cw", "ce"]
    labels: { org.coretree.lab: "v1-anycast", org.coretree.node: "core" }
  "west":
    <<: *node
    command: lab node west --name v1-anycast --demonstrate --on cw=198.18.39.160/29 --on we=198.18.39.176/29 --on lanW=198.18.39.184/29
    networks: ["cw", "we", "lanw"]
    labels: { org.coretree.lab: "v1-anycast", org.coretree.node: "west" }
  "east":
    <<: *node
    command: lab node east --name v1-anycast --demonstrate --on ce=198.18.39.168/29 --on lanE=198.18.39.192/29
    networks: ["ce", "lane"]
    labels: { org.coretree.lab: "v1-anycast", org.coretree.node: "east" }
  "edge":
    <<: *node
    command: lab node edge --name v1-anycast --demonstrate --on we=198.18.39.176/29 --on lanC=198.18.39.200/29
    networks: ["we", "lanc"]
    labels: { org.coretree.lab: "v1-anycast", org.coretree.node: "edge" }
  "w1":
    <<: *node
    command: lab node w1 --name v1-anycast --demonstrate --on lanW=198.18.39.184/29
    networks: ["lanw"]
    labels: { org.coretree.lab: "v1-anycast", org.coretree.node: "w1" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "w2":
    <<: *node
    command: lab node w2 --name v1-anycast --demonstrate --on lanW=198.18.39.184/29
    networks: ["lanw"]
    labels: { org.coretree.lab: "v1-anycast", org.coretree.node: "w2" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "e1":
    <<: *node
    command: lab node e1 --name v1-anycast --demonstrate --on lanE=198.18.39.192/29
    networks: ["lane"]
    labels: { org.coretree.lab: "v1-anycast", org.coretree.node: "e1" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "client":
    <<: *node
    command: lab node client --name v1-anycast --demonstrate --on lanC=198.18.39.200/29
    networks: ["lanc"]
    labels: { org.coretree.lab: "v1-anycast", org.coretree.node: "client" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0

x-no-way-out: &no-way-out
  com.docker.network.bridge.enable_ip_masquerade: "false"
  com.docker.network.bridge.inhibit_ipv4: "true"

networks:
  "cw":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.39.160/29 }] }
    labels: { org.coretree.lab: "v1-anycast" }
  "ce":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.39.168/29 }] }
    labels: { org.coretree.lab: "v1-anycast" }
  "we":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.39.176/29 }] }
    labels: { org.coretree.lab: "v1-anycast" }
  "lanw":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.39.184/29 }] }
    labels: { org.coretree.lab: "v1-anycast" }
  "lane":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.39.192/29 }] }
    labels: { org.coretree.lab: "v1-anycast" }
  "lanc":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.39.200/29 }] }
    labels: { org.coretree.lab: "v1-anycast" }
