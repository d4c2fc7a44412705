# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      name: shared-tree
      description: The tree of RFC 2201's Figure 2, and a sender that reaches it from outside
      timers: fast
      routers: [X, b1, b2, b3, b4, b5, b6, b7, b8, b9, b10, b11, b12, b13, b14, b15, b16, b17,
                plain: { multicast: false }, edge]
      hosts: [m1, m2, m4, m8, m9, m11, m14, m15, m16, m17, outsider]
      links:
        x-6: [X, b6]
        x-7: [X, b7]
        x-10: [X, b10]
        x-12: [X, b12]
        x-13: [X, b13]
        6-2: [b6, b2]
        6-5: [b6, b5]
        5-1: [b5, b1]
        5-9: [b5, b9]
        7-3: [b7, b3]
        3-4: [b3, b4]
        7-8: [b7, b8]
        10-11: [b10, b11]
        12-15: [b12, b15]
        12-16: [b12, b16]
        13-14: [b13, b14]
        13-17: [b13, b17]
        lan1: [b1, m1]
        lan2: [b2, m2]
        lan4: [b4, m4]
        lan8: [b8, m8]
        lan9: [b9, m9]
        lan11: [b11, m11]
        lan14: [b14, m14]
        lan15: [b15, m15]
        lan16: [b16, m16]
        lan17: [b17, m17]
        near: [b11, plain]
        far: [plain, edge]
        outside: [edge, outsider]
      cores:
        - { groups: 239.0.0.0/8, core: X }
      scenario:
        - say: A member joins at each leaf. A join stops at the first router that is already on the tree.
        - join: { hosts: [m1, m2, m4, m8, m9, m11, m14, m15, m16, m17], group: 239.1.1.1 }
        - tree: { group: 239.1.1.1, router: X, parent: none, children: [b6, b7, b10, b12, b13] }
        - draw: 239.1.1.1

        - say: Every member sends. Ten senders share the one tree, and no router keeps state for any of them.
        - expect: { from: [m1, m2, m4, m8, m9, m11, m14, m15, m16, m17], group: 239.1.1.1, heard_by: members, quiet: [near] }

        - say: >
            The outsider sends without joining. Its router wraps each datagram and sends it to the core by unicast,
            through a router that knows no multicast.
        - expect: { from: outsider, group: 239.1.1.1, heard_by: members, over: [10-11], quiet: [near, far] }
        - tree: { group: 239.1.1.1, routers: [plain, edge], on_tree: false }

services:
  "x":
    <<: *node
    command: lab node X --name shared-tree --demonstrate --on x-6=198.18.243.152/29 --on x-7=198.18.243.160/29 --on x-10=198.18.243.168/29 --on x-12=198.18.243.176/29 --on x-13=198.18.243.184/29
    networks: ["x.6", "x.7", "x.10", "x.12", "x.13"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "X" }
  "b1":
    <<: *node
    command: lab node b1 --name shared-tree --demonstrate --on 5-1=198.18.243.208/29 --on lan1=198.18.244.32/29
    networks: ["5-1", "lan1"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "b1" }
  "b2":
    <<: *node
    command: lab node b2 --name shared-tree --demonstrate --on 6-2=198.18.243.192/29 --on lan2=198.18.244.40/29
    networks: ["6-2", "lan2"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "b2" }
  "b3":
    <<: *node
    command: lab node b3 --name shared-tree --demonstrate --on 7-3=198.18.243.224/29 --on 3-4=198.18.243.232/29
    networks: ["7-3", "3-4"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "b3" }
  "b4":
    <<: *node
    command: lab node b4 --name shared-tree --demonstrate --on 3-4=198.18.243.232/29 --on lan4=198.18.244.48/29
    networks: ["3-4", "lan4"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "b4" }
  "b5":
    <<: *node
    command: lab node b5 --name shared-tree --demonstrate --on 6-5=198.18.243.200/29 --on 5-1=198.18.243.208/29 --on 5-9=198.18.243.216/29
    networks: ["6-5", "5-1", "5-9"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "b5" }
  "b6":
    <<: *node
    command: lab node b6 --name shared-tree --demonstrate --on x-6=198.18.243.152/29 --on 6-2=198.18.243.192/29 --on 6-5=198.18.243.200/29
    networks: ["x.6", "6-2", "6-5"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "b6" }
  "b7":
    <<: *node
    command: lab node b7 --name shared-tree --demonstrate --on x-7=198.18.243.160/29 --on 7-3=198.18.243.224/29 --on 7-8=198.18.243.240/29
    networks: ["x.7", "7-3", "7-8"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "b7" }
  "b8":
    <<: *node
    command: lab node b8 --name shared-tree --demonstrate --on 7-8=198.18.243.240/29 --on lan8=198.18.244.56/29
    networks: ["7-8", "lan8"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "b8" }
  "b9":
    <<: *node
    command: lab node b9 --name shared-tree --demonstrate --on 5-9=198.18.243.216/29 --on lan9=198.18.244.64/29
    networks: ["5-9", "lan9"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "b9" }
  "b10":
    <<: *node
    command: lab node b10 --name shared-tree --demonstrate --on x-10=198.18.243.168/29 --on 10-11=198.18.243.248/29
    networks: ["x.10", "10-11"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "b10" }
  "b11":
    <<: *node
    command: lab node b11 --name shared-tree --demonstrate --on 10-11=198.18.243.248/29 --on lan11=198.18.244.72/29 --on near=198.18.244.112/29
    networks: ["10-11", "lan11", "near"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "b11" }
  "b12":
    <<: *node
    command: lab node b12 --name shared-tree --demonstrate --on x-12=198.18.243.176/29 --on 12-15=198.18.244.0/29 --on 12-16=198.18.244.8/29
    networks: ["x.12", "12-15", "12-16"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "b12" }
  "b13":
    <<: *node
    command: lab node b13 --name shared-tree --demonstrate --on x-13=198.18.243.184/29 --on 13-14=198.18.244.16/29 --on 13-17=198.18.244.24/29
    networks: ["x.13", "13-14", "13-17"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "b13" }
  "b14":
    <<: *node
    command: lab node b14 --name shared-tree --demonstrate --on 13-14=198.18.244.16/29 --on lan14=198.18.244.80/29
    networks: ["13-14", "lan14"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "b14" }
  "b15":
    <<: *node
    command: lab node b15 --name shared-tree --demonstrate --on 12-15=198.18.244.0/29 --on lan15=198.18.244.88/29
    networks: ["12-15", "lan15"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "b15" }
  "b16":
    <<: *node
    command: lab node b16 --name shared-tree --demonstrate --on 12-16=198.18.244.8/29 --on lan16=198.18.244.96/29
    networks: ["12-16", "lan16"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "b16" }
  "b17":
    <<: *node
    command: lab node b17 --name shared-tree --demonstrate --on 13-17=198.18.244.24/29 --on lan17=198.18.244.104/29
    networks: ["13-17", "lan17"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "b17" }
  "plain":
    <<: *node
    command: lab node plain --name shared-tree --demonstrate --on near=198.18.244.112/29 --on far=198.18.244.120/29
    networks: ["near", "far"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "plain" }
  "edge":
    <<: *node
    command: lab node edge --name shared-tree --demonstrate --on far=198.18.244.120/29 --on outside=198.18.244.128/29
    networks: ["far", "outside"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "edge" }
  "m1":
    <<: *node
    command: lab node m1 --name shared-tree --demonstrate --on lan1=198.18.244.32/29
    networks: ["lan1"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "m1" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "m2":
    <<: *node
    command: lab node m2 --name shared-tree --demonstrate --on lan2=198.18.244.40/29
    networks: ["lan2"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "m2" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "m4":
    <<: *node
    command: lab node m4 --name shared-tree --demonstrate --on lan4=198.18.244.48/29
    networks: ["lan4"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "m4" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "m8":
    <<: *node
    command: lab node m8 --name shared-tree --demonstrate --on lan8=198.18.244.56/29
    networks: ["lan8"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "m8" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "m9":
    <<: *node
    command: lab node m9 --name shared-tree --demonstrate --on lan9=198.18.244.64/29
    networks: ["lan9"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "m9" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "m11":
    <<: *node
    command: lab node m11 --name shared-tree --demonstrate --on lan11=198.18.244.72/29
    networks: ["lan11"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "m11" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "m14":
    <<: *node
    command: lab node m14 --name shared-tree --demonstrate --on lan14=198.18.244.80/29
    networks: ["lan14"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "m14" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "m15":
    <<: *node
    command: lab node m15 --name shared-tree --demonstrate --on lan15=198.18.244.88/29
    networks: ["lan15"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "m15" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "m16":
    <<: *node
    command: lab node m16 --name shared-tree --demonstrate --on lan16=198.18.244.96/29
    networks: ["lan16"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "m16" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "m17":
    <<: *node
    command: lab node m17 --name shared-tree --demonstrate --on lan17=198.18.244.104/29
    networks: ["lan17"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "m17" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "outsider":
    <<: *node
    command: lab node outsider --name shared-tree --demonstrate --on outside=198.18.244.128/29
    networks: ["outside"]
    labels: { org.coretree.lab: "shared-tree", org.coretree.node: "outsider" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0

x-no-way-out: &no-way-out
  com.docker.network.bridge.enable_ip_masquerade: "false"
  com.docker.network.bridge.inhibit_ipv4: "true"

networks:
  "x.6":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.243.152/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "x.7":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.243.160/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "x.10":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.243.168/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "x.12":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.243.176/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "x.13":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.243.184/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "6-2":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.243.192/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "6-5":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.243.200/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "5-1":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.243.208/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "5-9":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.243.216/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "7-3":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.243.224/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "3-4":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.243.232/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "7-8":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.243.240/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "10-11":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.243.248/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "12-15":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.244.0/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "12-16":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.244.8/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "13-14":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.244.16/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "13-17":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.244.24/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "lan1":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.244.32/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "lan2":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.244.40/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "lan4":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.244.48/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "lan8":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.244.56/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "lan9":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.244.64/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "lan11":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.244.72/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "lan14":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.244.80/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "lan15":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.244.88/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "lan16":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.244.96/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "lan17":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.244.104/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "near":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.244.112/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "far":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.244.120/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
  "outside":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.244.128/29 }] }
    labels: { org.coretree.lab: "shared-tree" }
