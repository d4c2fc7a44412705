name: aggregation
description: 1,000 groups cross a backbone of 32 routers on a few hundred shared trees (AMBTS)
# Fast, but with the RFCs' patience, so that 32 routers that share a busy machine do not give up on each other.
timers: { base: fast, rtx_interval: 5s, echo_interval: 60s, query_interval: 125s, aggregate_linger: 2s }
routers:
  A: { position: [0.9, 0.85] }
  B: { position: [0, 0.85] }
  C: { position: [0, -0.85] }
  D: { position: [0.9, -0.85] }
  E: { position: [1.8, -0.85] }
  F: { position: [2.7, -0.85] }
  G: { position: [3.6, -0.85] }
  H: { position: [4.5, -0.85] }
  I: { position: [5.4, -0.85] }
  J: { position: [6.3, -0.85] }
  K: { position: [6.3, 0.85] }
  L: { position: [5.4, 0.85] }
  M: { position: [4.5, 0.85] }
  N: { position: [3.6, 0.85] }
  O: { position: [2.7, 0.85] }
  P: { position: [1.8, 0.85] }
  edgeA: { position: [0.9, 1.9] }
  edgeB: { position: [0, 1.9] }
  edgeC: { position: [0, -1.9] }
  edgeD: { position: [0.9, -1.9] }
  edgeE: { position: [1.8, -1.9] }
  edgeF: { position: [2.7, -1.9] }
  edgeG: { position: [3.6, -1.9] }
  edgeH: { position: [4.5, -1.9] }
  edgeI: { position: [5.4, -1.9] }
  edgeJ: { position: [6.3, -1.9] }
  edgeK: { position: [6.3, 1.9] }
  edgeL: { position: [5.4, 1.9] }
  edgeM: { position: [4.5, 1.9] }
  edgeN: { position: [3.6, 1.9] }
  edgeO: { position: [2.7, 1.9] }
  edgeP: { position: [1.8, 1.9] }
hosts:
  hostA: { position: [0.9, 2.9] }
  hostB: { position: [0, 2.9] }
  hostC: { position: [0, -2.9] }
  hostD: { position: [0.9, -2.9] }
  hostE: { position: [1.8, -2.9] }
  hostF: { position: [2.7, -2.9] }
  hostG: { position: [3.6, -2.9] }
  hostH: { position: [4.5, -2.9] }
  hostI: { position: [5.4, -2.9] }
  hostJ: { position: [6.3, -2.9] }
  hostK: { position: [6.3, 2.9] }
  hostL: { position: [5.4, 2.9] }
  hostM: { position: [4.5, 2.9] }
  hostN: { position: [3.6, 2.9] }
  hostO: { position: [2.7, 2.9] }
  hostP: { position: [1.8, 2.9] }
links:
  # The ring, and its five chords.
  AB: { nodes: [A, B], link: point-to-point }
  BC: { nodes: [B, C], link: point-to-point }
  CD: { nodes: [C, D], link: point-to-point }
  DE: { nodes: [D, E], link: point-to-point }
  EF: { nodes: [E, F], link: point-to-point }
  FG: { nodes: [F, G], link: point-to-point }
  GH: { nodes: [G, H], link: point-to-point }
  HI: { nodes: [H, I], link: point-to-point }
  IJ: { nodes: [I, J], link: point-to-point }
  JK: { nodes: [J, K], link: point-to-point }
  KL: { nodes: [K, L], link: point-to-point }
  LM: { nodes: [L, M], link: point-to-point }
  MN: { nodes: [M, N], link: point-to-point }
  NO: { nodes: [N, O], link: point-to-point }
  OP: { nodes: [O, P], link: point-to-point }
  PA: { nodes: [P, A], link: point-to-point }
  BH: { nodes: [B, H], link: point-to-point }
  CO: { nodes: [C, O], link: point-to-point }
  EN: { nodes: [E, N], link: point-to-point }
  FL: { nodes: [F, L], link: point-to-point }
  IP: { nodes: [I, P], link: point-to-point }
  # An edge router for each backbone router, and a host for each edge router.
  upA: { nodes: [A, edgeA], link: point-to-point }
  lanA: { nodes: [edgeA, hostA], link: point-to-point }
  upB: { nodes: [B, edgeB], link: point-to-point }
  lanB: { nodes: [edgeB, hostB], link: point-to-point }
  upC: { nodes: [C, edgeC], link: point-to-point }
  lanC: { nodes: [edgeC, hostC], link: point-to-point }
  upD: { nodes: [D, edgeD], link: point-to-point }
  lanD: { nodes: [edgeD, hostD], link: point-to-point }
  upE: { nodes: [E, edgeE], link: point-to-point }
  lanE: { nodes: [edgeE, hostE], link: point-to-point }
  upF: { nodes: [F, edgeF], link: point-to-point }
  lanF: { nodes: [edgeF, hostF], link: point-to-point }
  upG: { nodes: [G, edgeG], link: point-to-point }
  lanG: { nodes: [edgeG, hostG], link: point-to-point }
  upH: { nodes: [H, edgeH], link: point-to-point }
  lanH: { nodes: [edgeH, hostH], link: point-to-point }
  upI: { nodes: [I, edgeI], link: point-to-point }
  lanI: { nodes: [edgeI, hostI], link: point-to-point }
  upJ: { nodes: [J, edgeJ], link: point-to-point }
  lanJ: { nodes: [edgeJ, hostJ], link: point-to-point }
  upK: { nodes: [K, edgeK], link: point-to-point }
  lanK: { nodes: [edgeK, hostK], link: point-to-point }
  upL: { nodes: [L, edgeL], link: point-to-point }
  lanL: { nodes: [edgeL, hostL], link: point-to-point }
  upM: { nodes: [M, edgeM], link: point-to-point }
  lanM: { nodes: [edgeM, hostM], link: point-to-point }
  upN: { nodes: [N, edgeN], link: point-to-point }
  lanN: { nodes: [edgeN, hostN], link: point-to-point }
  upO: { nodes: [O, edgeO], link: point-to-point }
  lanO: { nodes: [edgeO, hostO], link: point-to-point }
  upP: { nodes: [P, edgeP], link: point-to-point }
  lanP: { nodes: [edgeP, hostP], link: point-to-point }
aggregate:
  - { groups: 239.1.0.0/16, trees: 239.2.0.0/16, core: B, parts: 2 }
scenario:
  - say: Two groups have the same members, so they share their trees. There is one in each part that has a member.
  - join: { hosts: [hostC, hostD, hostG], groups: [239.1.9.1, 239.1.9.2] }
  - expect: { from: hostK, groups: [239.1.9.1, 239.1.9.2], heard_by: [hostC, hostD, hostG] }
  - say: The routers on the way know nothing of either group.
  - tree: { group: 239.1.9.1, routers: [C, D, G, H], on_tree: false }
  - say: A member leaves one group, which moves to a smaller tree. Those who stay miss nothing.
  - leave: { host: hostD, group: 239.1.9.2 }
  - hold: { from: hostK, group: 239.1.9.2, heard_by: [hostC, hostG], for: 1s }
  - leave: { hosts: [hostC, hostD, hostG], groups: [239.1.9.1, 239.1.9.2] }

  - say: Now 1,000 groups. Each host joins each with a chance of 0.3, as in the paper.
  - join:
      hosts: [hostA, hostB, hostC, hostD, hostE, hostF, hostG, hostH,
              hostI, hostJ, hostK, hostL, hostM, hostN, hostO, hostP]
      groups: 239.1.0.1-239.1.3.232
      density: 0.3
      seed: 1
  - wait: 5s
  - expect: { from: hostA, groups: 239.1.0.1-239.1.3.232, heard_by: members, within: 180s }
  - say: The trees that the groups passed through as they grew are released.
  - wait: 3s
