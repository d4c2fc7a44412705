name: figure1
description: Figure 1 of the CBT draft, where hosts on three versions of IGMP join, send and leave
timers: fast
routers: [R1, R2, R3, R4, R5, R6, R7, R8, R9, R10, R12]
hosts: [A, B: { igmp: 2 }, C: { igmp: 1 }, D, E, F, G, H, I, J]
links:                            # the first router on each is its DR
  S1: [R1, A]
  S2: [R3, R1, R2, R5]
  S3: [R1, C]
  S4: [R6, R2, R5, B]
  S5: [R4, R3, D]
  S6: [R4, R8, F]
  S7: [R4, R7]
  S8: [R6]
  S9: [R7, E]
  S10: [R8, R9, G]
  S12: [R9, R10]
  S13: [R10, H]
  S14: [R8, R12, I]
  S15: [R10, J]
cores:
  - { groups: 239.0.0.0/8, core: R4 }
scenario:
  - say: Each LAN elects a designated router, its DR. Then A joins, and R1 asks the core, R4, for a branch.
  - dr: { link: S2, router: R3 }
  - join: { host: A, group: 239.1.1.1 }
  - tree: { group: 239.1.1.1, router: R1, parent: R3 }

  - say: B joins, by IGMP version 2. Its DR is R6, whose way to the core leads back across S4, to R2.
  - join: { host: B, group: 239.1.1.1 }
  - tree: { group: 239.1.1.1, router: R2, parent: R3 }

  - say: C joins, by IGMP version 1, and needs no new branch. H joins, four routers from the core.
  - join: { hosts: [C, H], group: 239.1.1.1 }
  - tree: { group: 239.1.1.1, router: R10, parent: R9 }
  - draw: 239.1.1.1

  - say: The members send. One tree serves them all, in both directions, and no other link carries a copy.
  - expect:
      from: [A, B, C, H]
      group: 239.1.1.1
      heard_by: [A, B, C, H]
      over: [S2, S5, S6, S10, S12]
      quiet: [S7, S8, S9, S14, S15]

  - say: E is no member, and R7 is off the tree. R7 wraps E's datagrams in IP-in-IP and sends them to the core.
  - expect: { from: E, group: 239.1.1.1, heard_by: [A, B, C, H], quiet: [S7, S8, S14, S15] }

  - say: G is no member either, but the tree crosses its LAN, so its datagrams need no wrapping.
  - expect: { from: G, group: 239.1.1.1, heard_by: [A, B, C, H], quiet: [S7, S8, S9, S14, S15] }

  - say: H leaves. Its branch is pruned, hop by hop, all the way back to the core.
  - leave: { host: H, group: 239.1.1.1 }
  - tree: { group: 239.1.1.1, routers: [R8, R9, R10], on_tree: false }
  - expect: { from: A, group: 239.1.1.1, heard_by: [B, C], quiet: [S6, S10, S12, S13] }
  - draw: 239.1.1.1
