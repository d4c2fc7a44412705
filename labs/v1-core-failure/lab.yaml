name: v1-core-failure
description: The primary core dies, the secondary stands in, and the subtrees move over whole
timers: fast
routers: [primary, secondary, west, east, leaf, far]
hosts: [a, b, s]
links:
  pw: [primary, west]
  pe: [primary, east]
  ps: [primary, secondary]
  pf: [primary, far]
  sw: [secondary, west]
  se: [secondary, east]
  sf: [secondary, far]
  wl: [west, leaf]
  lanA: [leaf, a]
  lanB: [east, b]
  lanS: [far, s]
cores:
  - { groups: 238.0.0.0/8, version: 1, core: primary@ps, secondary: [secondary@ps] }
scenario:
  - say: a and b join the primary core. The secondary has no part yet. s sends without joining.
  - join: { hosts: [a, b], group: 238.1.1.1 }
  - expect: { from: [a, b, s], group: 238.1.1.1, heard_by: [a, b], over: [pw, pe] }
  - tree: { group: 238.1.1.1, router: secondary, on_tree: false }
  - draw: 238.1.1.1

  - say: >
      The primary dies, and no route changes. After three unanswered echoes west and east ping both cores,
      and rejoin the one that answers. west keeps leaf as its child throughout.
  - crash: primary
  - tree: { group: 238.1.1.1, routers: [west, east], parent: secondary }
  - tree: { group: 238.1.1.1, router: secondary, parent: none }
  - tree: { group: 238.1.1.1, router: leaf, parent: west }
  - expect: { from: [a, b, s], group: 238.1.1.1, heard_by: [a, b], over: [sw, se] }
  - draw: 238.1.1.1

  - say: The primary returns, knowing nothing. The secondary has kept pinging it, and joins it with the whole tree.
  - start: primary
  - tree: { group: 238.1.1.1, router: secondary, parent: primary }
  - expect: { from: [a, b, s], group: 238.1.1.1, heard_by: [a, b] }
  - draw: 238.1.1.1
