# Big datagrams arrive whole, from a non-member through the tunnel and over a narrow link.
timers: fast
routers: [r1, core, r2]
hosts: [s, near, far]
links:
  left: [r1, s]
  up: [r1, core]
  top: [core, near]
  narrow: { nodes: [core, r2], mtu: 576 }
  right: [r2, far]
cores: [{ groups: 239.0.0.0/8, core: core }]
scenario:
  - join: { hosts: [near, far], group: 239.1.1.1 }
  - expect: { from: [s, near, far], group: 239.1.1.1, heard_by: members, size: 8 }
  - expect: { from: [s, near, far], group: 239.1.1.1, heard_by: members, size: 1452 }
  - expect: { from: [s, near, far], group: 239.1.1.1, heard_by: members, size: 1453 }
  - expect: { from: [s, near, far], group: 239.1.1.1, heard_by: members, size: 1472 }
  - expect: { from: [s, near, far], group: 239.1.1.1, heard_by: members, size: 1473 }
  - expect: { from: [s, near, far], group: 239.1.1.1, heard_by: members, size: 20000 }
  - expect: { from: s, group: 239.1.1.1, heard_by: members, size: 60000, count: 1 }
