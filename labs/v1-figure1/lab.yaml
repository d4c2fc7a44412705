name: v1-figure1
description: Draft 04's walk through Figure 1 with two cores, beside a version 2 group on the same routers
timers: fast
routers:
  R1:
  R2:
  R3:
  R4:
  R5:
  R6:
  R7:
  R8:
  R9:
  R10:                            # the one router that prefers the secondary core
    cores:
      - { groups: 238.0.0.0/8, version: 1, core: R4, secondary: [R9], target: R9 }
      - { groups: 239.0.0.0/8, core: R4 }
  R12:
hosts: [A, B, C, D, E, F, G, H, I, J]
links:                            # the first router on each is its IGMP querier, and so its default DR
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
  - { groups: 238.0.0.0/8, version: 1, core: R4, secondary: [R9] }
  - { groups: 239.0.0.0/8, core: R4 }
scenario:
  - say: "Section 2.4: A joins. R1's join goes by R3 to the primary core, R4, and the acknowledgement comes back."
  - join: { host: A, group: 238.1.1.1 }
  - tree: { group: 238.1.1.1, router: R1, parent: R3, core: R4 }
  - tree: { group: 238.1.1.1, router: R9, on_tree: false }

  - say: "Section 2.5: B joins. The default DR of S4, R6, joins through R2, which becomes the group DR."
  - join: { host: B, group: 238.1.1.1 }
  - tree: { group: 238.1.1.1, router: R6, parent: R2 }
  - tree: { group: 238.1.1.1, router: R3, children: [R1, R2] }

  - say: H joins, and R10 asks the secondary core. R9 acknowledges, and only now joins the primary.
  - join: { host: H, group: 238.1.1.1 }
  - tree: { group: 238.1.1.1, router: R10, parent: R9, core: R9 }
  - tree: { group: 238.1.1.1, router: R9, parent: R8 }
  - draw: 238.1.1.1

  - say: It is one tree, whichever core a member joined. E is no member, and R7 sends its data to a core.
  - expect: { from: [A, B, E, G, H], group: 238.1.1.1, heard_by: [A, B, H], over: [S2, S6, S12], quiet: [S7, S8, S14] }

  - say: A version 2 group runs beside it, on the same routers.
  - join: { hosts: [A, B, J], group: 239.1.1.1 }
  - expect: { from: [A, E, J], groups: [238.1.1.1, 239.1.1.1], heard_by: members }

  - say: "Section 2.6: B leaves. R6 quits R2, and R2 quits R3, which stays for R1."
  - leave: { host: B, group: 238.1.1.1 }
  - tree: { group: 238.1.1.1, routers: [R6, R2], on_tree: false }
  - tree: { group: 238.1.1.1, router: R3, children: [R1] }
  - expect: { from: [A, H], group: 238.1.1.1, heard_by: [A, H], quiet: [S4] }
  - draw: 238.1.1.1
