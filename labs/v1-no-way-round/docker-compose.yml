# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      name: v1-no-way-round
      description: A fault that stays, where every route to every core crosses one router that is full
      timers: fast
      routers:
        primary:
        secondary:
        full: { limits: { joins: 1 } }
        r1:
        r2:
        long1:
        long2:
      hosts: [a, b, s]
      links:
        lanS: [primary, s]
        ps: [primary, secondary]
        pf: [primary, full]
        sf: [secondary, full]
        f1: [full, r1]
        f2: [full, r2]
        around1: [r2, long1]
        around2: [long1, long2]
        around3: [long2, secondary]
        lanA: [r1, a]
        lanB: [r2, b]
      cores:
        - { groups: 238.0.0.0/8, version: 1, core: primary, secondary: [secondary] }
      scenario:
        - say: a joins, and takes the one place that the router in the middle has.
        - join: { host: a, group: 238.1.1.1 }
        - expect: { from: s, group: 238.1.1.1, heard_by: [a] }

        - say: >
            b joins. Both of r2's joins follow its routes into the full router. There is a longer way round, but a join
            can name only a core, not a path. b hears nothing.
        - join: { host: b, group: 238.1.1.1 }
        - hold: { from: s, group: 238.1.1.1, heard_by: [a], quiet: [f2, around1], for: 4s }
        - tree: { group: 238.1.1.1, router: r2, on_tree: false }

        - say: a leaves. r2 has kept trying, and gets the place.
        - leave: { host: a, group: 238.1.1.1 }
        - expect: { from: s, group: 238.1.1.1, heard_by: [b] }

services:
  "primary":
    <<: *node
    command: lab node primary --name v1-no-way-round --demonstrate --on lanS=198.19.166.168/29 --on ps=198.19.166.176/29 --on pf=198.19.166.184/29
    networks: ["lans", "ps", "pf"]
    labels: { org.coretree.lab: "v1-no-way-round", org.coretree.node: "primary" }
  "secondary":
    <<: *node
    command: lab node secondary --name v1-no-way-round --demonstrate --on ps=198.19.166.176/29 --on sf=198.19.166.192/29 --on around3=198.19.166.232/29
    networks: ["ps", "sf", "around3"]
    labels: { org.coretree.lab: "v1-no-way-round", org.coretree.node: "secondary" }
  "full":
    <<: *node
    command: lab node full --name v1-no-way-round --demonstrate --on pf=198.19.166.184/29 --on sf=198.19.166.192/29 --on f1=198.19.166.200/29 --on f2=198.19.166.208/29
    networks: ["pf", "sf", "f1", "f2"]
    labels: { org.coretree.lab: "v1-no-way-round", org.coretree.node: "full" }
  "r1":
    <<: *node
    command: lab node r1 --name v1-no-way-round --demonstrate --on f1=198.19.166.200/29 --on lanA=198.19.166.240/29
    networks: ["f1", "lana"]
    labels: { org.coretree.lab: "v1-no-way-round", org.coretree.node: "r1" }
  "r2":
    <<: *node
    command: lab node r2 --name v1-no-way-round --demonstrate --on f2=198.19.166.208/29 --on around1=198.19.166.216/29 --on lanB=198.19.166.248/29
    networks: ["f2", "around1", "lanb"]
    labels: { org.coretree.lab: "v1-no-way-round", org.coretree.node: "r2" }
  "long1":
    <<: *node
    command: lab node long1 --name v1-no-way-round --demonstrate --on around1=198.19.166.216/29 --on around2=198.19.166.224/29
    networks: ["around1", "around2"]
    labels: { org.coretree.lab: "v1-no-way-round", org.coretree.node: "long1" }
  "long2":
    <<: *node
    command: lab node long2 --name v1-no-way-round --demonstrate --on around2=198.19.166.224/29 --on around3=198.19.166.232/29
    networks: ["around2", "around3"]
    labels: { org.coretree.lab: "v1-no-way-round", org.coretree.node: "long2" }
  "a":
    <<: *node
    command: lab node a --name v1-no-way-round --demonstrate --on lanA=198.19.166.240/29
    networks: ["lana"]
    labels: { org.coretree.lab: "v1-no-way-round", org.coretree.node: "a" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "b":
    <<: *node
    command: lab node b --name v1-no-way-round --demonstrate --on lanB=198.19.166.248/29
    networks: ["lanb"]
    labels: { org.coretree.lab: "v1-no-way-round", org.coretree.node: "b" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "s":
    <<: *node
    command: lab node s --name v1-no-way-round --demonstrate --on lanS=198.19.166.168/29
    networks: ["lans"]
    labels: { org.coretree.lab: "v1-no-way-round", org.coretree.node: "s" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0

x-no-way-out: &no-way-out
  com.docker.network.bridge.enable_ip_masquerade: "false"
  com.docker.network.bridge.inhibit_ipv4: "true"

networks:
  "lans":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.166.168/29 }] }
    labels: { org.coretree.lab: "v1-no-way-round" }
  "ps":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.166.176/29 }] }
    labels: { org.coretree.lab: "v1-no-way-round" }
  "pf":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.166.184/29 }] }
    labels: { org.coretree.lab: "v1-no-way-round" }
  "sf":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.166.192/29 }] }
    labels: { org.coretree.lab: "v1-no-way-round" }
  "f1":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.166.200/29 }] }
    labels: { org.coretree.lab: "v1-no-way-round" }
  "f2":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.166.208/29 }] }
    labels: { org.coretree.lab: "v1-no-way-round" }
  "around1":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.166.216/29 }] }
    labels: { org.coretree.lab: "v1-no-way-round" }
  "around2":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.166.224/29 }] }
    labels: { org.coretree.lab: "v1-no-way-round" }
  "around3":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.166.232/29 }] }
    labels: { org.coretree.lab: "v1-no-way-round" }
  "lana":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.166.240/29 }] }
    labels: { org.coretree.lab: "v1-no-way-round" }
  "lanb":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.166.248/29 }] }
    labels: { org.coretree.lab: "v1-no-way-round" }
