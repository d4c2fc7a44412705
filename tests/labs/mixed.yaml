# Shared LANs, parallel paths, a small MTU, delay, snooping, and each thing that a step can do to a real network.
timers: fast
routers: [r1, r2, r3, core]
hosts: [a: { igmp: 2 }, b, c]
links:
  west: [r1, r2, a]
  narrow: { nodes: [r1, core], mtu: 576, delay: 5ms }
  wide: { nodes: [r2, core], mtu: 9000 }
  east: { nodes: [core, r3, b], snooping: true }
  far: [r3, c]
cores: [{ groups: 239.0.0.0/8, core: core }]
scenario:
  - lose: { link: east, packet: JOIN_REQUEST, at: core }
  - join: { hosts: [b, c], group: 239.1.1.1 }
  - expect: { from: a, group: 239.1.1.1, heard_by: [b, c] }
  - double: { link: narrow, packet: JOIN_REQUEST, after: 20ms }
  - delay: { link: narrow, packet: JOIN_ACK, by: 50ms }
  - join: { host: a, group: 239.1.1.1 }
  - expect: { from: [a, b, c], group: 239.1.1.1, heard_by: members, size: 3000, over: [narrow], quiet: [wide] }
  - lose: { link: far, packet: IGMP_REPORT, count: 1000 }
  - join: { host: c, group: 239.2.2.2 }
  - expect: { from: b, group: 239.2.2.2, heard_by: [] }
  - calm:
  - impair: { link: far, loss: 100% }
  - expect: { from: a, group: 239.1.1.1, heard_by: [b] }
  - cut: narrow
  - reroute
  - expect: { from: [a, b], group: 239.1.1.1, heard_by: [a, b], over: [wide] }
  - impair: { link: far, loss: 0% }
  - stop: r3
  - start: r3
  - expect: { from: a, group: 239.1.1.1, heard_by: [b, c] }
