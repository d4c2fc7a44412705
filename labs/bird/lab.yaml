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
