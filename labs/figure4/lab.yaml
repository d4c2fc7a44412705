name: figure4
description: The ring of the draft's Figure 4, where looping routes cannot make a version 2 tree loop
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
  - { groups: 239.0.0.0/8, core: R1 }
scenario:
  - say: A and B join. The tree takes one side of the ring, and leaves the other side quiet.
  - join: { hosts: [A, B], group: 239.1.1.1 }
  - expect: { from: S, group: 239.1.1.1, heard_by: [A, B], over: [R3R4, R4R5], quiet: [R5R6, R3R6] }
  - draw: 239.1.1.1

  - say: >
      The routes to the core now go round the ring, from R3 by R6, R5 and R4 back to R3. Then R3 loses its parent.
      If it joined again with its subtree in place, its own descendant R5 would accept it, and close a loop.
  - reload:
      - { router: R3, routes: [{ to: R1, via: R6 }] }
      - { router: R6, routes: [{ to: R1, via: R5 }] }

  - say: Version 2 flushes the subtree first. The joins go round the ring, but find nobody on the tree to accept them.
  - cut: R2R3
  - tree: { group: 239.1.1.1, routers: [R3, R4, R5, R6], on_tree: false, within: 3s }
  - hold: { from: A, group: 239.1.1.1, heard_by: [], quiet: [R3R4, R4R5, R5R6, R3R6], for: 2s }

  - say: The link and the routes come back, and so does the tree.
  - reload:
      - { router: R3, routes: [] }
      - { router: R6, routes: [] }
  - restore: R2R3
  - expect: { from: [S, A], group: 239.1.1.1, heard_by: [A, B], quiet: [R5R6, R3R6] }
  - draw: 239.1.1.1
