# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      name: v1-load-balancing
      description: A core that takes two joins refuses the third, which goes to the other core
      timers: fast
      routers:
        primary: { limits: { joins: 2 } }
        secondary:
        r1:
        r2:
        r3:
      hosts: [a, b, c]
      links:
        ps: [primary, secondary]
        p1: [primary, r1]
        p2: [primary, r2]
        p3: [primary, r3]
        s3: [secondary, r3]
        lanA: [r1, a]
        lanB: [r2, b]
        lanC: [r3, c]
      cores:
        - { groups: 238.0.0.0/8, version: 1, core: primary, secondary: [secondary] }
      scenario:
        - say: a and b join, and the primary core has the two children that it allows.
        - join: { hosts: [a, b], group: 238.1.1.1 }
        - tree: { group: 238.1.1.1, router: primary, children: [r1, r2] }

        - say: c joins. r3 gets a JOIN-NACK and tries the secondary, whose own join the primary never refuses.
        - join: { host: c, group: 238.1.1.1 }
        - tree: { group: 238.1.1.1, router: r3, parent: secondary, core: secondary }
        - tree: { group: 238.1.1.1, router: primary, children: [r1, r2, secondary] }
        - expect: { from: [a, b, c], group: 238.1.1.1, heard_by: [a, b, c], over: [ps, s3], quiet: [p3] }
        - draw: 238.1.1.1

services:
  "primary":
    <<: *node
    command: lab node primary --name v1-load-balancing --demonstrate --on ps=198.18.148.232/29 --on p1=198.18.148.240/29 --on p2=198.18.148.248/29 --on p3=198.18.149.0/29
    networks: ["ps", "p1", "p2", "p3"]
    labels: { org.coretree.lab: "v1-load-balancing", org.coretree.node: "primary" }
  "secondary":
    <<: *node
    command: lab node secondary --name v1-load-balancing --demonstrate --on ps=198.18.148.232/29 --on s3=198.18.149.8/29
    networks: ["ps", "s3"]
    labels: { org.coretree.lab: "v1-load-balancing", org.coretree.node: "secondary" }
  "r1":
    <<: *node
    command: lab node r1 --name v1-load-balancing --demonstrate --on p1=198.18.148.240/29 --on lanA=198.18.149.16/29
    networks: ["p1", "lana"]
    labels: { org.coretree.lab: "v1-load-balancing", org.coretree.node: "r1" }
  "r2":
    <<: *node
    command: lab node r2 --name v1-load-balancing --demonstrate --on p2=198.18.148.248/29 --on lanB=198.18.149.24/29
    networks: ["p2", "lanb"]
    labels: { org.coretree.lab: "v1-load-balancing", org.coretree.node: "r2" }
  "r3":
    <<: *node
    command: lab node r3 --name v1-load-balancing --demonstrate --on p3=198.18.149.0/29 --on s3=198.18.149.8/29 --on lanC=198.18.149.32/29
    networks: ["p3", "s3", "lanc"]
    labels: { org.coretree.lab: "v1-load-balancing", org.coretree.node: "r3" }
  "a":
    <<: *node
    command: lab node a --name v1-load-balancing --demonstrate --on lanA=198.18.149.16/29
    networks: ["lana"]
    labels: { org.coretree.lab: "v1-load-balancing", org.coretree.node: "a" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "b":
    <<: *node
    command: lab node b --name v1-load-balancing --demonstrate --on lanB=198.18.149.24/29
    networks: ["lanb"]
    labels: { org.coretree.lab: "v1-load-balancing", org.coretree.node: "b" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "c":
    <<: *node
    command: lab node c --name v1-load-balancing --demonstrate --on lanC=198.18.149.32/29
    networks: ["lanc"]
    labels: { org.coretree.lab: "v1-load-balancing", org.coretree.node: "c" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0

x-no-way-out: &no-way-out
  com.docker.network.bridge.enable_ip_masquerade: "false"
  com.docker.network.bridge.inhibit_ipv4: "true"

networks:
  "ps":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.148.232/29 }] }
    labels: { org.coretree.lab: "v1-load-balancing" }
  "p1":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.148.240/29 }] }
    labels: { org.coretree.lab: "v1-load-balancing" }
  "p2":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.148.248/29 }] }
    labels: { org.coretree.lab: "v1-load-balancing" }
  "p3":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.149.0/29 }] }
    labels: { org.coretree.lab: "v1-load-balancing" }
  "s3":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.149.8/29 }] }
    labels: { org.coretree.lab: "v1-load-balancing" }
  "lana":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.149.16/29 }] }
    labels: { org.coretree.lab: "v1-load-balancing" }
  "lanb":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.149.24/29 }] }
    labels: { org.coretree.lab: "v1-load-balancing" }
  "lanc":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.149.32/29 }] }
    labels: { org.coretree.lab: "v1-load-balancing" }
