# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      name: v1-ranked-tunnels
      description: Two ranked tunnels to a core across plain routers, with a keepalive and no routing protocol
      timers: fast
      routers:
        core:
          routes: [{ to: edge@en, via: north }, { to: edge@es, via: south }]
        north: { multicast: false }
        south: { multicast: false }
        edge:
          routes: [{ to: core@cn, via: north }, { to: core@cs, via: south }]
          rankings:
            - { core: core@lanS, interfaces: [first, backup] }
      hosts: [s, a]
      links:
        lanS: [core, s]
        cn: [core, north]
        cs: [core, south]
        en: [edge, north]
        es: [edge, south]
        first:
          tunnel: true
          mode: cbt
          nodes:
            - core: { tunnel: { local: core@cn, remote: edge@en } }
            - edge: { tunnel: { local: edge@en, remote: core@cn } }
        backup:
          tunnel: true
          mode: cbt
          nodes:
            - core: { tunnel: { local: core@cs, remote: edge@es } }
            - edge: { tunnel: { local: edge@es, remote: core@cs } }
        lanA: [edge, a]
      cores:
        - { groups: 238.0.0.0/8, version: 1, core: core@lanS }
      scenario:
        - say: a joins. edge consults no route to the core, and takes the tunnel that it ranks first.
        - join: { hosts: [a, s], group: 238.1.1.1 }
        - expect: { from: [s, a], group: 238.1.1.1, heard_by: [s, a], quiet: [cn, cs, en, es] }
        - draw: 238.1.1.1

        - say: north dies in the middle of that tunnel. Only the keepalive can tell, and then edge turns to the backup.
        - crash: north
        - expect: { from: [s, a], group: 238.1.1.1, heard_by: [s, a] }
        - draw: 238.1.1.1

        - say: north returns, and the working branch stays where it is, until south dies in its turn.
        - start: north
        - hold: { from: [s, a], group: 238.1.1.1, heard_by: [s, a], for: 2s }
        - crash: south
        - expect: { from: [s, a], group: 238.1.1.1, heard_by: [s, a] }
        - draw: 238.1.1.1

services:
  "core":
    <<: *node
    command: lab node core --name v1-ranked-tunnels --demonstrate --on lanS=198.18.173.80/29 --on cn=198.18.173.88/29 --on cs=198.18.173.96/29
    networks: ["lans", "cn", "cs"]
    labels: { org.coretree.lab: "v1-ranked-tunnels", org.coretree.node: "core" }
  "north":
    <<: *node
    command: lab node north --name v1-ranked-tunnels --demonstrate --on cn=198.18.173.88/29 --on en=198.18.173.104/29
    networks: ["cn", "en"]
    labels: { org.coretree.lab: "v1-ranked-tunnels", org.coretree.node: "north" }
  "south":
    <<: *node
    command: lab node south --name v1-ranked-tunnels --demonstrate --on cs=198.18.173.96/29 --on es=198.18.173.112/29
    networks: ["cs", "es"]
    labels: { org.coretree.lab: "v1-ranked-tunnels", org.coretree.node: "south" }
  "edge":
    <<: *node
    command: lab node edge --name v1-ranked-tunnels --demonstrate --on en=198.18.173.104/29 --on es=198.18.173.112/29 --on lanA=198.18.173.120/29
    networks: ["en", "es", "lana"]
    labels: { org.coretree.lab: "v1-ranked-tunnels", org.coretree.node: "edge" }
  "s":
    <<: *node
    command: lab node s --name v1-ranked-tunnels --demonstrate --on lanS=198.18.173.80/29
    networks: ["lans"]
    labels: { org.coretree.lab: "v1-ranked-tunnels", org.coretree.node: "s" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "a":
    <<: *node
    command: lab node a --name v1-ranked-tunnels --demonstrate --on lanA=198.18.173.120/29
    networks: ["lana"]
    labels: { org.coretree.lab: "v1-ranked-tunnels", org.coretree.node: "a" }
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
    ipam: { config: [{ subnet: 198.18.173.80/29 }] }
    labels: { org.coretree.lab: "v1-ranked-tunnels" }
  "cn":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.173.88/29 }] }
    labels: { org.coretree.lab: "v1-ranked-tunnels" }
  "cs":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.173.96/29 }] }
    labels: { org.coretree.lab: "v1-ranked-tunnels" }
  "en":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.173.104/29 }] }
    labels: { org.coretree.lab: "v1-ranked-tunnels" }
  "es":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.173.112/29 }] }
    labels: { org.coretree.lab: "v1-ranked-tunnels" }
  "lana":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.18.173.120/29 }] }
    labels: { org.coretree.lab: "v1-ranked-tunnels" }
