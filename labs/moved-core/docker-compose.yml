# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      # Passes as it is. Fails under --strict, and under --without one-core.
      name: moved-core
      description: The leaves are given a new core, and the router between must not keep them on the old tree
      timers: fast
      routers:
        old:
        new:
        transit:
        leaf: { cores: [{ groups: 239.0.0.0/8, core: old }] }
        entry: { cores: [{ groups: 239.0.0.0/8, core: old }] }
      hosts: [source, a]
      links:
        to-old: [old, transit]
        to-new: [new, transit]
        down: [transit, leaf]
        in: [transit, entry]
        top: [entry, source]
        bottom: [leaf, a]
      scenario:
        - join: { host: a, group: 239.1.1.1 }
        - expect: { from: source, group: 239.1.1.1, heard_by: [a] }
        - say: Both leaf routers get a new core. The router between them has no `cores`, and reads it from joins.
        - reload:
            - { router: leaf, cores: [{ groups: 239.0.0.0/8, core: new }] }
            - { router: entry, cores: [{ groups: 239.0.0.0/8, core: new }] }
        - expect: { from: source, group: 239.1.1.1, heard_by: [a], within: 5s }
        - tree: { group: 239.1.1.1, router: transit, parent: new }

services:
  "old":
    <<: *node
    command: lab node old --name moved-core --demonstrate --on to-old=198.19.207.224/29
    networks: ["to-old"]
    labels: { org.coretree.lab: "moved-core", org.coretree.node: "old" }
  "new":
    <<: *node
    command: lab node new --name moved-core --demonstrate --on to-new=198.19.207.232/29
    networks: ["to-new"]
    labels: { org.coretree.lab: "moved-core", org.coretree.node: "new" }
  "transit":
    <<: *node
    command: lab node transit --name moved-core --demonstrate --on to-old=198.19.207.224/29 --on to-new=198.19.207.232/29 --on down=198.19.207.240/29 --on in=198.19.207.248/29
    networks: ["to-old", "to-new", "down", "in"]
    labels: { org.coretree.lab: "moved-core", org.coretree.node: "transit" }
  "leaf":
    <<: *node
    command: lab node leaf --name moved-core --demonstrate --on down=198.19.207.240/29 --on bottom=198.19.208.8/29
    networks: ["down", "bottom"]
    labels: { org.coretree.lab: "moved-core", org.coretree.node: "leaf" }
  "entry":
    <<: *node
    command: lab node entry --name moved-core --demonstrate --on in=198.19.207.248/29 --on top=198.19.208.0/29
    networks: ["in", "top"]
    labels: { org.coretree.lab: "moved-core", org.coretree.node: "entry" }
  "source":
    <<: *node
    command: lab node source --name moved-core --demonstrate --on top=198.19.208.0/29
    networks: ["top"]
    labels: { org.coretree.lab: "moved-core", org.coretree.node: "source" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "a":
    <<: *node
    command: lab node a --name moved-core --demonstrate --on bottom=198.19.208.8/29
    networks: ["bottom"]
    labels: { org.coretree.lab: "moved-core", org.coretree.node: "a" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0

x-no-way-out: &no-way-out
  com.docker.network.bridge.enable_ip_masquerade: "false"
  com.docker.network.bridge.inhibit_ipv4: "true"

networks:
  "to-old":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.224/29 }] }
    labels: { org.coretree.lab: "moved-core" }
  "to-new":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.232/29 }] }
    labels: { org.coretree.lab: "moved-core" }
  "down":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.240/29 }] }
    labels: { org.coretree.lab: "moved-core" }
  "in":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.248/29 }] }
    labels: { org.coretree.lab: "moved-core" }
  "top":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.208.0/29 }] }
    labels: { org.coretree.lab: "moved-core" }
  "bottom":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.208.8/29 }] }
    labels: { org.coretree.lab: "moved-core" }
