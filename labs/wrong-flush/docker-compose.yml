# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      # Passes as it is. Fails under --strict, and under --without own-parent.
      name: wrong-flush
      description: One of two parents on a LAN flushes all groups, and the other's group must stay
      timers: { base: fast, query_interval: 100s }
      routers: [leaf, p1, p2]
      hosts: [s1, s2, a]
      links:
        top1: [p1, s1]
        top2: [p2, s2]
        lan: [leaf, p1, p2]
        bottom: [leaf, a]
      cores:
        - { groups: 239.1.0.0/16, core: p1 }
        - { groups: 239.2.0.0/16, core: p2 }
      scenario:
        - join: { host: a, groups: [239.1.1.1, 239.2.2.2] }
        - expect: { from: s1, group: 239.1.1.1, heard_by: [a] }
        - expect: { from: s2, group: 239.2.2.2, heard_by: [a] }
        - say: p1 stops and flushes. The group that comes from p2 has nothing to do with it.
        - stop: p1
        - hold: { from: s2, group: 239.2.2.2, heard_by: [a], for: 1s, every: 10ms }

services:
  "leaf":
    <<: *node
    command: lab node leaf --name wrong-flush --demonstrate --on lan=198.18.197.16/29 --on bottom=198.18.197.24/29
    networks: ["lan", "bottom"]
    labels: { org.coretree.lab: "wrong-flush", org.coretree.node: "leaf" }
  "p1":
    <<: *node
    command: lab node p1 --name wrong-flush --demonstrate --on top1=198.18.197.0/29 --on lan=198.18.197.16/29
    networks: ["top1", "lan"]
    labels: { org.coretree.lab: "wrong-flush", org.coretree.node: "p1" }
  "p2":
    <<: *node
    command: lab node p2 --name wrong-flush --demonstrate --on top2=198.18.197.8/29 --on lan=198.18.197.16/29
    networks: ["top2", "lan"]
    labels: { org.coretree.lab: "wrong-flush", org.coretree.node: "p2" }
  "s1":
    <<: *node
    command: lab node s1 --name wrong-flush --demonstrate --on top1=198.18.197.0/29
    networks: ["top1"]
    labels: { org.coretree.lab: "wrong-flush", org.coretree.node: "s1" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "s2":
    <<: *node
    command: lab node s2 --name wrong-flush --demonstrate --on top2=198.18.197.8/29
    networks: ["top2"]
    labels: { org.coretree.lab: "wrong-flush", org.coretree.node: "s2" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "a":
    <<: *node
    command: lab node a --name wrong-flush --demonstrate --on bottom=198.18.197.24/29
    networks: ["bottom"]
    labels: { org.coretree.lab: "wrong-flush", org.coretree.node: "a" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0

x-no-way-out: &no-way-out
  com.docker.network.bridge.enable_ip_masquerade: "false"
  com.docker.network.bridge.inhibit_ipv4: "true"

networks:
  "top1":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.197.0/29 }] }
    labels: { org.coretree.lab: "wrong-flush" }
  "top2":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.197.8/29 }] }
    labels: { org.coretree.lab: "wrong-flush" }
  "lan":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.197.16/29 }] }
    labels: { org.coretree.lab: "wrong-flush" }
  "bottom":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.197.24/29 }] }
    labels: { org.coretree.lab: "wrong-flush" }
