name: v1-cbt-mode
description: Figure 1 in CBT mode, where routers pass data wrapped and only hosts get it bare
timers: fast
routers: [R1, R2, R3, R4, R5, R6, R7, R8, R9, R10, R12]
hosts: [A, B, C, D, E, F, G, H, I, J]
links:
  S1: { nodes: [R1, A], mode: cbt }
  S2: { nodes: [R3, R1, R2, R5], mode: cbt }
  S3: { nodes: [R1, C], mode: cbt }
  S4: { nodes: [R6, R2, R5, B], mode: cbt }
  S5: { nodes: [R4, R3, D], mode: cbt }
  S6: { nodes: [R4, R8, F], mode: cbt }
  S7: { nodes: [R4, R7], mode: cbt }
  S8: { nodes: [R6], mode: cbt }
  S9: { nodes: [R7, E], mode: cbt }
  S10: { nodes: [R8, R9, G], mode: cbt }
  S12: { nodes: [R9, R10], mode: cbt }
  S13: { nodes: [R10, H], mode: cbt }
  S14: { nodes: [R8, R12, I], mode: cbt }
  S15: { nodes: [R10, J], mode: cbt }
cores:
  - { groups: 238.0.0.0/8, version: 1, core: R4, secondary: [R9] }
scenario:
  - say: A and B join. H is no member, so R10 wraps its datagrams, marks them off-tree and sends them to the core.
  - join: { hosts: [A, B], group: 238.1.1.1 }
  - expect: { from: H, group: 238.1.1.1, heard_by: [A, B], quiet: [S2, S5, S6, S10, S12] }

  - say: G joins, so R8 is on the tree. It takes H's datagrams as they pass, before they reach the core.
  - join: { host: G, group: 238.1.1.1 }
  - expect: { from: H, group: 238.1.1.1, heard_by: [A, B, G], quiet: [S2, S5, S6, S12] }

  - say: "Section 4: everyone joins, and G sends. No link without members carries a bare datagram."
  - join: { hosts: [C, D, E, F, H, I, J], group: 238.1.1.1 }
  - expect: { from: G, group: 238.1.1.1, heard_by: members, quiet: [S2, S7, S8, S12] }
  - draw: 238.1.1.1

  - say: The same holds for every sender, and for datagrams that the CBT header makes too big for one frame.
  - expect: { from: [A, B, C, D, E, F, H, I, J], group: 238.1.1.1, heard_by: members, quiet: [S2, S7, S8, S12] }
  - expect: { from: [A, J], group: 238.1.1.1, heard_by: members, size: 1472 }
