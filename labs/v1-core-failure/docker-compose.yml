# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      name: v1-core-failure
      description: The primary core dies, the secondary stands in, and the subtrees move over whole
      timers: fast
      routers: [primary, secondary, west, east, leaf, far]
      hosts: [a, b, s]
      links:
        pw: [primary, west]
        pe: [primary, east]
        ps: [primary, secondary]
        pf: [primary, far]
        sw: [secondary, west]
        se: [secondary, east]
        sf: [secondary, far]
        wl: [west, leaf]
        lanA: [leaf, a]
        lanB: [east, b]
        lanS: [far, s]
      cores:
        - { groups: 238.0.0.0/8, version: 1, core: primary@ps, secondary: [secondary@ps] }
      scenario:
        - say: a and b join the primary core. The secondary has no part yet. s sends without joining.
        - join: { hosts: [a, b], group: 238.1.1.1 }
        - expect: { from: [a, b, s], group: 238.1.1.1, heard_by: [a, b], over: [pw, pe] }
        - tree: { group: 238.1.1.1, router: secondary, on_tree: false }
        - draw: 238.1.1.1

        - say: >
            The primary dies, and no route changes. After three unanswered echoes west and east ping both cores,
            and rejoin the one that answers. west keeps leaf as its child throughout.
        - crash: primary
        - tree: { group: 238.1.1.1, routers: [west, east], parent: secondary }
        - tree: { group: 238.1.1.1, router: secondary, parent: none }
        - tree: { group: 238.1.1.1, router: leaf, parent: west }
        - expect: { from: [a, b, s], group: 238.1.1.1, heard_by: [a, b], over: [sw, se] }
        - draw: 238.1.1.1

        - say: The primary returns, knowing nothing. The secondary has kept pinging it, and joins it with the whole tree.
        - start: primary
        - tree: { group: 238.1.1.1, router: secondary, parent: primary }
        - expect: { from: [a, b, s], group: 238.1.1.1, heard_by: [a, b] }
        - draw: 238.1.1.1

services:
  "primary":
    <<: *node
    command: lab node primary --name v1-core-failure --demonstrate --on pw=198.18.166.176/29 --on pe=198.18.166.184/29 --on ps=198.18.166.192/29 --on pf=198.18.166.200/29
    networks: ["pw", "pe", "ps", "pf"]
    labels: { org.coretree.lab: "v1-core-failure", org.coretree.node: "primary" }
  "secondary":
    <<: *node
    command: lab node secondary --name v1-core-failure --demonstrate --on ps=198.18.166.192/29 --on sw=198.18.166.208/29 --on se=198.18.166.216/29 --on sf=198.18.166.224/29
    networks: ["ps", "sw", "se", "sf"]
    labels: { org.coretree.lab: "v1-core-failure", org.coretree.node: "secondary" }
  "west":
    <<: *node
    command: lab node west --name v1-core-failure --demonstrate --on pw=198.18.166.176/29 --on sw=198.18.166.208/29 --on wl=198.18.166.232/29
    networks: ["pw", "sw", "wl"]
    labels: { org.coretree.lab: "v1-core-failure", org.coretree.node: "west" }
  "east":
    <<: *node
    command: lab node east --name v1-core-failure --demonstrate --on pe=198.18.166.184/29 --on se=198.18.166.216/29 --on lanB=198.18.166.248/29
    networks: ["pe", "se", "lanb"]
    labels: { org.coretree.lab: "v1-core-failure", org.coretree.node: "east" }
  "leaf":
    <<: *node
    command: lab node leaf --name v1-core-failure --demonstrate --on wl=198.18.166.232/29 --on lanA=198.18.166.240/29
    networks: ["wl", "lana"]
    labels: { org.coretree.lab: "v1-core-failure", org.coretree.node: "leaf" }
  "far":
    <<: *node
    command: lab node far --name v1-core-failure --demonstrate --on pf=198.18.166.200/29 --on sf=198.18.166.224/29 --on lanS=198.18.167.0/29
    networks: ["pf", "sf", "lans"]
    labels: { org.coretree.lab: "v1-core-failure", org.coretree.node: "far" }
  "a":
    <<: *node
    command: lab node a --name v1-core-failure --demonstrate --on lanA=198.18.166.240/29
    networks: ["lana"]
    labels: { org.coretree.lab: "v1-core-failure", org.coretree.node: "a" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "b":
    <<: *node
    command: lab node b --name v1-core-failure --demonstrate --on lanB=198.18.166.248/29
    networks: ["lanb"]
    labels: { org.coretree.lab: "v1-core-failure", org.coretree.node: "b" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "s":
    <<: *node
    command: lab node s --name v1-core-failure --demonstrate --on lanS=198.18.167.0/29
    networks: ["lans"]
    labels: { org.coretree.lab: "v1-core-failure", org.coretree.node: "s" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0

x-no-way-out: &no-way-out
  com.docker.network.bridge.enable_ip_masquerade: "false"
  com.docker.network.bridge.inhibit_ipv4: "true"

networks:
  "pw":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.166.176/29 }] }
    labels: { org.coretree.lab: "v1-core-failure" }
  "pe":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.166.184/29 }] }
    labels: { org.coretree.lab: "v1-core-failure" }
  "ps":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.166.192/29 }] }
    labels: { org.coretree.lab: "v1-core-failure" }
  "pf":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.166.200/29 }] }
    labels: { org.coretree.lab: "v1-core-failure" }
  "sw":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.166.208/29 }] }
    labels: { org.coretree.lab: "v1-core-failure" }
  "se":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.166.216/29 }] }
    labels: { org.coretree.lab: "v1-core-failure" }
  "sf":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.166.224/29 }] }
    labels: { org.coretree.lab: "v1-core-failure" }
  "wl":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.166.232/29 }] }
    labels: { org.coretree.lab: "v1-core-failure" }
  "lana":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.166.240/29 }] }
    labels: { org.coretree.lab: "v1-core-failure" }
  "lanb":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.166.248/29 }] }
    labels: { org.coretree.lab: "v1-core-failure" }
  "lans":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.167.0/29 }] }
    labels: { org.coretree.lab: "v1-core-failure" }
