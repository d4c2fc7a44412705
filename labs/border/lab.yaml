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
