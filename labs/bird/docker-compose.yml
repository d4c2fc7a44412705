# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      name: bird
      description: BIRD routes between two CBT routers, over RIP, and a tree crosses it in a tunnel
      timers: fast
      rip: true
      routers:
        r1: { position: [0, 1] }
        bird:
          position: [2, 0]
          multicast: false
          run: bird -f -c bird.conf -s bird.ctl
          image: coretree-bird
          files:
            bird.conf: |
              log stderr all;
              router id 10.0.0.99;
              protocol device { scan time 1; }
              protocol direct { ipv4; }
              protocol kernel { ipv4 { export where source = RTS_RIP; }; }
              protocol rip {
                ipv4 { import all; export all; };
                interface "west", "east" { version 2; update time 3; timeout time 18; garbage time 12; };
              }
        r2: { position: [4, 1] }
      hosts:
        a: { position: [-1.5, 1] }
        b: { position: [5.5, 1] }
      links:
        left: [r1, a]
        right: [r2, b]
        west: [r1, bird]
        east: [r2, bird]
        across: { nodes: [r1, r2], tunnel: true }
      cores:
        - { groups: 239.0.0.0/8, core: r2 }
      scenario:
        - say: No file holds a route. r1 learns the way to the core from BIRD, and Linux forwards what r1 tunnels there.
        - join: { host: b, group: 239.1.1.1 }
        - expect: { from: a, group: 239.1.1.1, heard_by: [b], within: 40s }

        - say: BIRD knows no multicast, so r1's join takes the tunnel.
        - join: { host: a, group: 239.1.1.1 }
        - expect: { from: [a, b], group: 239.1.1.1, heard_by: [a, b], within: 40s }
        - tree: { group: 239.1.1.1, router: r1, parent: r2 }
        - draw: 239.1.1.1

        - say: BIRD stops. Its routes lapse, and the tunnel with them.
        - stop: bird
        - expect: { from: b, group: 239.1.1.1, heard_by: [], within: 40s }

        - say: BIRD starts again, and the tree mends with no help from the hosts.
        - start: bird
        - expect: { from: [a, b], group: 239.1.1.1, heard_by: [a, b], within: 40s }

services:
  "r1":
    <<: *node
    command: lab node r1 --name bird --demonstrate --on left=198.19.40.184/29 --on west=198.19.40.200/29
    networks: ["left", "west"]
    labels: { org.coretree.lab: "bird", org.coretree.node: "r1" }
  "bird":
    <<: *node
    command: lab node bird --name bird --demonstrate --on west=198.19.40.200/29 --on east=198.19.40.208/29
    networks: ["west", "east"]
    labels: { org.coretree.lab: "bird", org.coretree.node: "bird" }
    sysctls:
      net.ipv4.ip_forward: 1
      net.ipv4.conf.all.rp_filter: 0
      net.ipv4.conf.default.rp_filter: 0
    volumes: [/run/coretree]
    healthcheck:
      test: [CMD, /coretree, router, --check, --config, /run/coretree/router.yaml]
      interval: 2s
      retries: 60
  "bird.image":
    image: "coretree-bird"
    network_mode: "service:bird"
    depends_on: { "bird": { condition: service_healthy } }
    volumes_from: ["bird"]
    working_dir: /run/coretree
    cap_add: [NET_ADMIN, NET_RAW]
    devices: [/dev/net/tun]
    labels: { org.coretree.lab: "bird", org.coretree.node: "bird.image" }
    environment:
      CORETREE_NODE: "bird"
      CORETREE_INTERFACES: "west=10.0.3.2/24 east=10.0.4.2/24"
    entrypoint: ["bird","-f","-c","bird.conf","-s","bird.ctl"]
  "r2":
    <<: *node
    command: lab node r2 --name bird --demonstrate --on right=198.19.40.192/29 --on east=198.19.40.208/29
    networks: ["right", "east"]
    labels: { org.coretree.lab: "bird", org.coretree.node: "r2" }
  "a":
    <<: *node
    command: lab node a --name bird --demonstrate --on left=198.19.40.184/29
    networks: ["left"]
    labels: { org.coretree.lab: "bird", org.coretree.node: "a" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "b":
    <<: *node
    command: lab node b --name bird --demonstrate --on right=198.19.40.192/29
    networks: ["right"]
    labels: { org.coretree.lab: "bird", org.coretree.node: "b" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0

x-no-way-out: &no-way-out
  com.docker.network.bridge.enable_ip_masquerade: "false"
  com.docker.network.bridge.inhibit_ipv4: "true"

networks:
  "left":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.40.184/29 }] }
    labels: { org.coretree.lab: "bird" }
  "right":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.40.192/29 }] }
    labels: { org.coretree.lab: "bird" }
  "west":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.40.200/29 }] }
    labels: { org.coretree.lab: "bird" }
  "east":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.40.208/29 }] }
    labels: { org.coretree.lab: "bird" }
