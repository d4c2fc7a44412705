name: v1-loop
description: The draft's Figure 4, where a rejoin closes a loop and the non-active rejoin finds it
timers: fast
routers: [R1, R2, R3, R4, R5, R6]
hosts: [S, A, B]
links:
  top: [R1, S]
  R1R2: [R1, R2]
  R2R3: [R2, R3]
  R3R4: [R3, R4]
  R4R5: [R4, R5]
  R5R6: [R5, R6]
  R3R6: [R3, R6]
  lanA: [R5, A]
  lanB: [R3, B]
cores:
  - { groups: 238.0.0.0/8, version: 1, core: R1 }
scenario:
  - say: A and B join. The tree takes one side of the ring.
  - join: { hosts: [A, B], group: 238.1.1.1 }
  - expect: { from: S, group: 238.1.1.1, heard_by: [A, B], over: [R3R4, R4R5], quiet: [R5R6, R3R6] }
  - draw: 238.1.1.1

  - say: >
      The routes to the core now go round the ring, and R3 loses its parent. It rejoins by R6 with its subtree in
      place, and its own descendant R5 acknowledges. R3's non-active rejoin comes back from R4, and R3 quits R6.
  - reload:
      - { router: R3, routes: [{ to: R1, via: R6 }] }
      - { router: R6, routes: [{ to: R1, via: R5 }] }
  - cut: R2R3
  - wait: 1s

  - say: The second rejoin loops too, so R3 flushes the branch that stands in its way. No datagram goes round.
  - expect: { from: [A, B], group: 238.1.1.1, heard_by: [], quiet: [R3R4, R4R5, R5R6, R3R6] }
  - tree: { group: 238.1.1.1, routers: [R3, R4, R5, R6], on_tree: false }

  - say: The link and the routes come back, and so does the tree.
  - restore: R2R3
  - reload:
      - { router: R3, routes: [] }
      - { router: R6, routes: [] }
  - expect: { from: [S, A], group: 238.1.1.1, heard_by: [A, B], quiet: [R5R6, R3R6] }
  - draw: 238.1.1.1
