name: v1-anycast
description: A request heads for the core, and the first router of the tree hands it to one server
timers: fast
routers: [core, west, east, edge]
hosts: [w1, w2, e1, client]
links:
  cw: [core, west]
  ce: [core, east]
  we: [west, edge]
  lanW: [west, w1, w2]
  lanE: [east, e1]
  lanC: [edge, client]
cores:
  - { groups: 238.9.0.0/16, version: 1, core: core, anycast: true }
scenario:
  - say: One server joins, far from the client. Requests meet the tree at the core, and go down to it.
  - join: { host: e1, group: 238.9.0.1 }
  - expect: { from: client, group: 238.9.0.1, heard_by: [e1] }

  - say: Two more join on one LAN. west is now the first router of the tree on the way, and picks one of them.
  - join: { hosts: [w1, w2], group: 238.9.0.1 }
  - expect: { from: client, group: 238.9.0.1, heard_by_one_of: [w1, w2], quiet: [lanE] }
  - draw: 238.9.0.1

  - say: As servers leave, the requests move to those that remain.
  - leave: { host: w2, group: 238.9.0.1 }
  - expect: { from: client, group: 238.9.0.1, heard_by: [w1] }
  - leave: { host: w1, group: 238.9.0.1 }
  - expect: { from: client, group: 238.9.0.1, heard_by: [e1], quiet: [lanW] }
