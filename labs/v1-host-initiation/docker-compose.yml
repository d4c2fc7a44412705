# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      name: v1-host-initiation
      description: No router file names a core, and a host sets the group up by naming its cores
      timers: fast
      initiation: true
      routers: [one, two, q, x, y, far]
      hosts: [a, s]
      links:
        cores: [one, two]
        ox: [one, x]
        oy: [one, y]
        lan: [q, x, y, a]
        tf: [two, far]
        lanS: [far, s]
      scenario:
        - say: a joins. IGMP says which group it wants, but no router knows a core to join toward.
        - join: { host: a, group: 238.1.1.1 }
        - tree: { group: 238.1.1.1, routers: [q, x, y], on_tree: false }

        - say: >
            a names the cores. It notifies each, and the secondary joins the primary. Then it solicits a DR,
            and the two routers that lead to the primary hold an election.
        - initiate: { host: a, group: 238.1.1.1, cores: [one, two] }
        - tree: { group: 238.1.1.1, router: two, parent: one }
        - tree: { group: 238.1.1.1, router: x, parent: one }
        - tree: { group: 238.1.1.1, router: y, on_tree: false }
        - draw: 238.1.1.1

        - say: s sends, but only the routers of a's LAN and the cores have heard of the group.
        - expect: { from: s, group: 238.1.1.1, heard_by: [], quiet: [tf] }

        - say: s names the same cores. It is no member, so it only tells its own router, which now knows where to send.
        - initiate: { host: s, group: 238.1.1.1, cores: [one, two] }
        - expect: { from: s, group: 238.1.1.1, heard_by: [a], over: [ox], quiet: [oy] }

        - say: far restarts, and has forgotten the cores. s repeats them every 5 s.
        - crash: far
        - start: far
        - expect: { from: s, group: 238.1.1.1, heard_by: [a] }

services:
  "one":
    <<: *node
    command: lab node one --name v1-host-initiation --demonstrate --on cores=198.18.231.128/29 --on ox=198.18.231.136/29 --on oy=198.18.231.144/29
    networks: ["cores", "ox", "oy"]
    labels: { org.coretree.lab: "v1-host-initiation", org.coretree.node: "one" }
  "two":
    <<: *node
    command: lab node two --name v1-host-initiation --demonstrate --on cores=198.18.231.128/29 --on tf=198.18.231.160/29
    networks: ["cores", "tf"]
    labels: { org.coretree.lab: "v1-host-initiation", org.coretree.node: "two" }
  "q":
    <<: *node
    command: lab node q --name v1-host-initiation --demonstrate --on lan=198.18.231.152/29
    networks: ["lan"]
    labels: { org.coretree.lab: "v1-host-initiation", org.coretree.node: "q" }
  "x":
    <<: *node
    command: lab node x --name v1-host-initiation --demonstrate --on ox=198.18.231.136/29 --on lan=198.18.231.152/29
    networks: ["ox", "lan"]
    labels: { org.coretree.lab: "v1-host-initiation", org.coretree.node: "x" }
  "y":
    <<: *node
    command: lab node y --name v1-host-initiation --demonstrate --on oy=198.18.231.144/29 --on lan=198.18.231.152/29
    networks: ["oy", "lan"]
    labels: { org.coretree.lab: "v1-host-initiation", org.coretree.node: "y" }
  "far":
    <<: *node
    command: lab node far --name v1-host-initiation --demonstrate --on tf=198.18.231.160/29 --on lanS=198.18.231.168/29
    networks: ["tf", "lans"]
    labels: { org.coretree.lab: "v1-host-initiation", org.coretree.node: "far" }
  "a":
    <<: *node
    command: lab node a --name v1-host-initiation --demonstrate --on lan=198.18.231.152/29
    networks: ["lan"]
    labels: { org.coretree.lab: "v1-host-initiation", org.coretree.node: "a" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "s":
    <<: *node
    command: lab node s --name v1-host-initiation --demonstrate --on lanS=198.18.231.168/29
    networks: ["lans"]
    labels: { org.coretree.lab: "v1-host-initiation", org.coretree.node: "s" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0

x-no-way-out: &no-way-out
  com.docker.network.bridge.enable_ip_masquerade: "false"
  com.docker.network.bridge.inhibit_ipv4: "true"

networks:
  "cores":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.231.128/29 }] }
    labels: { org.coretree.lab: "v1-host-initiation" }
  "ox":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.231.136/29 }] }
    labels: { org.coretree.lab: "v1-host-initiation" }
  "oy":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.231.144/29 }] }
    labels: { org.coretree.lab: "v1-host-initiation" }
  "lan":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.231.152/29 }] }
    labels: { org.coretree.lab: "v1-host-initiation" }
  "tf":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.231.160/29 }] }
    labels: { org.coretree.lab: "v1-host-initiation" }
  "lans":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.231.168/29 }] }
    labels: { org.coretree.lab: "v1-host-initiation" }
