name: first
description: Three routers and a first tree, which grows for a member and is pruned when it leaves
timers: fast
routers: [r1, r2, r3]
hosts: [a, b]
links:
  left: [r1, a]
  r1r2: [r1, r2]
  r2r3: [r2, r3]
  r1r3: [r1, r3]
  right: [r3, b]
cores:
  - { groups: 239.0.0.0/8, core: r2 }
scenario:
  - say: b joins. Its router, r3, asks the core for a branch.
  - join: { host: b, group: 239.1.1.1 }
  - tree: { group: 239.1.1.1, router: r3, parent: r2 }
  - draw: 239.1.1.1

  - say: a is no member, so r1 is off the tree and tunnels a's datagrams to the core.
  - expect: { from: a, group: 239.1.1.1, heard_by: [b], over: [r2r3], quiet: [r1r2, r1r3] }

  - say: a joins too. Data now follows the tree both ways, and never takes the short cut r1r3.
  - join: { host: a, group: 239.1.1.1 }
  - expect: { from: [a, b], group: 239.1.1.1, heard_by: [a, b], over: [r1r2, r2r3], quiet: [r1r3] }
  - draw: 239.1.1.1

  - say: b leaves, and r3 prunes its branch.
  - leave: { host: b, group: 239.1.1.1 }
  - expect: { from: a, group: 239.1.1.1, heard_by: [], quiet: [r2r3, right] }
  - tree: { group: 239.1.1.1, router: r2, children: [r1] }
  - draw: 239.1.1.1
