# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      name: border
      description: Two border routers join a CBT domain to a network that runs something else, and one of them dies
      timers: fast
      routers:
        r1: { position: [0, 0] }
        r2: { position: [0, 2] }
        r3: { position: [2, 1] }
        b1: { position: [4, 0], interfaces: { outside: { border: true } } }
        b2: { position: [4, 2], interfaces: { outside: { border: true } } }
        x:
          position: [7, 1]
          version_2: false
          cores: [{ groups: 239.0.0.0/8, version: 1, core: x }]
      hosts:
        a: { position: [0, -1.6] }
        b: { position: [0, 3.6] }
        near: { position: [5.5, 2.5], gateway: x }
        far: { position: [7, -0.8] }
      links:
        r1r3: [r1, r3]
        r2r3: [r2, r3]
        r3b1: [r3, b1]
        r3b2: [r3, b2]
        upper: [r1, a]
        lower: [r2, b]
        outside: [x, b1, b2, near]
        beyond: [x, far]
      cores:
        - { groups: 239.1.0.0/16, core: r1 }
        - { groups: 239.2.0.0/16, core: r2 }
      scenario:
        - say: b1 wins the election on the outside LAN, and sends a wildcard join through r3 to each of the two cores.
        - dr: { link: outside, router: b1 }
        - say: Nobody inside wants the group, so nobody asks x for it.
        - expect: { from: far, group: 239.1.1.1, heard_by: [], quiet: [outside] }

        - say: Inside senders reach the outside, although neither group has a tree.
        - join: { host: near, groups: [239.1.1.1, 239.2.1.1] }
        - expect: { from: [a, b], groups: [239.1.1.1, 239.2.1.1], heard_by: [near] }
        - leave: { host: near, groups: [239.1.1.1, 239.2.1.1] }

        - say: Hosts join inside. The cores tell b1, and b1 reports both groups to x as any host would.
        - join: { hosts: [a, b], groups: [239.1.1.1, 239.2.1.1] }
        - expect: { from: [far, near], groups: [239.1.1.1, 239.2.1.1], heard_by: [a, b] }
        - join: { host: near, groups: [239.1.1.1, 239.2.1.1] }
        - expect: { from: [a, b, far, near], groups: [239.1.1.1, 239.2.1.1], heard_by: [a, b, near] }

        - say: b1 dies. b2 misses its HELLO, takes the seat and joins the cores.
        - crash: b1
        - expect: { from: [a, b, far, near], groups: [239.1.1.1, 239.2.1.1], heard_by: [a, b, near], within: 20s }
        - dr: { link: outside, router: b2 }

        - say: b1 comes back and stands by. Nothing is lost and nothing comes twice.
        - start: b1
        - hold: { from: [a, far], group: 239.1.1.1, heard_by: [a, b, near], for: 2s }

        - say: The last members leave. b2 leaves too, and x stops sending.
        - leave: { hosts: [a, b, near], groups: [239.1.1.1, 239.2.1.1] }
        - expect: { from: far, groups: [239.1.1.1, 239.2.1.1], heard_by: [], quiet: [outside] }

services:
  "r1":
    <<: *node
    command: lab node r1 --name border --demonstrate --on r1r3=198.18.50.56/29 --on upper=198.18.50.88/29
    networks: ["r1r3", "upper"]
    labels: { org.coretree.lab: "border", org.coretree.node: "r1" }
  "r2":
    <<: *node
    command: lab node r2 --name border --demonstrate --on r2r3=198.18.50.64/29 --on lower=198.18.50.96/29
    networks: ["r2r3", "lower"]
    labels: { org.coretree.lab: "border", org.coretree.node: "r2" }
  "r3":
    <<: *node
    command: lab node r3 --name border --demonstrate --on r1r3=198.18.50.56/29 --on r2r3=198.18.50.64/29 --on r3b1=198.18.50.72/29 --on r3b2=198.18.50.80/29
    networks: ["r1r3", "r2r3", "r3b1", "r3b2"]
    labels: { org.coretree.lab: "border", org.coretree.node: "r3" }
  "b1":
    <<: *node
    command: lab node b1 --name border --demonstrate --on r3b1=198.18.50.72/29 --on outside=198.18.50.104/29
    networks: ["r3b1", "outside"]
    labels: { org.coretree.lab: "border", org.coretree.node: "b1" }
  "b2":
    <<: *node
    command: lab node b2 --name border --demonstrate --on r3b2=198.18.50.80/29 --on outside=198.18.50.104/29
    networks: ["r3b2", "outside"]
    labels: { org.coretree.lab: "border", org.coretree.node: "b2" }
  "x":
    <<: *node
    command: lab node x --name border --demonstrate --on outside=198.18.50.104/29 --on beyond=198.18.50.112/29
    networks: ["outside", "beyond"]
    labels: { org.coretree.lab: "border", org.coretree.node: "x" }
  "a":
    <<: *node
    command: lab node a --name border --demonstrate --on upper=198.18.50.88/29
    networks: ["upper"]
    labels: { org.coretree.lab: "border", org.coretree.node: "a" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "b":
    <<: *node
    command: lab node b --name border --demonstrate --on lower=198.18.50.96/29
    networks: ["lower"]
    labels: { org.coretree.lab: "border", org.coretree.node: "b" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "near":
    <<: *node
    command: lab node near --name border --demonstrate --on outside=198.18.50.104/29
    networks: ["outside"]
    labels: { org.coretree.lab: "border", org.coretree.node: "near" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "far":
    <<: *node
    command: lab node far --name border --demonstrate --on beyond=198.18.50.112/29
    networks: ["beyond"]
    labels: { org.coretree.lab: "border", org.coretree.node: "far" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0

x-no-way-out: &no-way-out
  com.docker.network.bridge.enable_ip_masquerade: "false"
  com.docker.network.bridge.inhibit_ipv4: "true"

networks:
  "r1r3":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.50.56/29 }] }
    labels: { org.coretree.lab: "border" }
  "r2r3":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.50.64/29 }] }
    labels: { org.coretree.lab: "border" }
  "r3b1":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.50.72/29 }] }
    labels: { org.coretree.lab: "border" }
  "r3b2":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.50.80/29 }] }
    labels: { org.coretree.lab: "border" }
  "upper":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.50.88/29 }] }
    labels: { org.coretree.lab: "border" }
  "lower":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.50.96/29 }] }
    labels: { org.coretree.lab: "border" }
  "outside":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.50.104/29 }] }
    labels: { org.coretree.lab: "border" }
  "beyond":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.50.112/29 }] }
    labels: { org.coretree.lab: "border" }
