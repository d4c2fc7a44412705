name: tunnel
description: Two multicast islands, joined by a tunnel across routers that know no multicast
timers: fast
rip: true
routers:
  r1: { position: [0, 1], bootstrap: { candidate_bsr: true, candidate_core: true } }
  r2: { position: [2, 1] }
  u1: { position: [3.5, 2.5], multicast: false }
  u2: { position: [5.5, 2.5], multicast: false }
  r3: { position: [7, 1] }
  r4: { position: [9, 1] }
hosts:
  a: { position: [0, -1] }
  b: { position: [9, -1] }
  c: { position: [7, -1] }
links:
  left: [r1, a]
  r1r2: [r1, r2]
  r2u1: [r2, u1]
  u1u2: { nodes: [u1, u2], mtu: 1280 }
  u2r3: [u2, r3]
  r3r4: [r3, r4]
  right: [r4, b]
  side: [r3, c]
  tun: { nodes: [r2, r3], tunnel: true }
scenario:
  - say: u1 and u2 forward unicast and nothing else. r2 and r3 are neighbours all the same, by a tunnel.
  - join: { hosts: [a, b], group: 239.1.1.1 }
  - expect: { from: a, group: 239.1.1.1, heard_by: [b], quiet: [r2u1, u1u2, u2r3], within: 40s }
  - tree: { group: 239.1.1.1, router: r3, parent: r2 }
  - draw: 239.1.1.1
  - say: The tree carries data both ways, and a host that has not joined can send too.
  - expect: { from: b, group: 239.1.1.1, heard_by: [a] }
  - expect: { from: c, group: 239.1.1.1, heard_by: [a, b] }
  - say: The wrapping adds 20 bytes and one link is narrow, yet a full-size datagram arrives whole.
  - expect: { from: a, group: 239.1.1.1, heard_by: [b], size: 1472 }
  - say: When the far island has no member left, the tunnel is pruned like any other link.
  - leave: { host: b, group: 239.1.1.1 }
  - tree: { group: 239.1.1.1, routers: [r2, r3, r4], on_tree: false, within: 4s }
