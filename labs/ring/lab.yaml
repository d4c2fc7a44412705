name: ring
description: A link of a ring fails; RIP finds the other way round, and the tree follows it
timers: fast
rip: true
routers:
  r1: { position: [0, 1], bootstrap: { candidate_bsr: true, candidate_core: true } }
  r2: { position: [2, 0] }
  r3: { position: [4, 1] }
  r4: { position: [3, 3] }
  r5: { position: [1, 3] }
hosts:
  a: { position: [-1.5, 1] }
  b: { position: [5.5, 1] }
links:
  r1r2: [r1, r2]
  r2r3: [r2, r3]
  r3r4: [r3, r4]
  r4r5: [r4, r5]
  r5r1: [r5, r1]
  left: [r1, a]
  right: [r3, b]
scenario:
  - say: No file holds a route or a core. RIP finds the routes, and r1 announces itself as the core.
  - join: { host: b, group: 239.1.1.1 }
  - expect: { from: a, group: 239.1.1.1, heard_by: [b], over: [r1r2, r2r3], quiet: [r3r4, r4r5, r5r1], within: 40s }
  - draw: 239.1.1.1
  - say: The link that fails carries the tree, and the core's own address is on it.
  - cut: r1r2
  - expect: { from: a, group: 239.1.1.1, heard_by: [b], over: [r5r1, r4r5, r3r4], within: 2s }
  - tree: { group: 239.1.1.1, router: r3, parent: r4 }
  - draw: 239.1.1.1
  - say: The short way comes back. Unicast takes it, but a branch that works is left alone.
  - restore: r1r2
  - hold: { from: a, group: 239.1.1.1, heard_by: [b], quiet: [r1r2, r2r3], for: 3s }
  - say: Only when the long way fails does the tree move back.
  - cut: r4r5
  - expect: { from: a, group: 239.1.1.1, heard_by: [b], over: [r1r2, r2r3], within: 2s }
  - draw: 239.1.1.1
