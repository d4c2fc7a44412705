name: v1-host-initiation
description: No router file names a core, and a host sets the group up by naming its cores
timers: fast
initiation: true
routers: [one, two, q, x, y, far]
hosts: [a, s]
links:
  cores: [one, two]
  ox: [one, x]
  oy: [one, y]
  lan: [q, x, y, a]
  tf: [two, far]
  lanS: [far, s]
scenario:
  - say: a joins. IGMP says which group it wants, but no router knows a core to join toward.
  - join: { host: a, group: 238.1.1.1 }
  - tree: { group: 238.1.1.1, routers: [q, x, y], on_tree: false }

  - say: >
      a names the cores. It notifies each, and the secondary joins the primary. Then it solicits a DR,
      and the two routers that lead to the primary hold an election.
  - initiate: { host: a, group: 238.1.1.1, cores: [one, two] }
  - tree: { group: 238.1.1.1, router: two, parent: one }
  - tree: { group: 238.1.1.1, router: x, parent: one }
  - tree: { group: 238.1.1.1, router: y, on_tree: false }
  - draw: 238.1.1.1

  - say: s sends, but only the routers of a's LAN and the cores have heard of the group.
  - expect: { from: s, group: 238.1.1.1, heard_by: [], quiet: [tf] }

  - say: s names the same cores. It is no member, so it only tells its own router, which now knows where to send.
  - initiate: { host: s, group: 238.1.1.1, cores: [one, two] }
  - expect: { from: s, group: 238.1.1.1, heard_by: [a], over: [ox], quiet: [oy] }

  - say: far restarts, and has forgotten the cores. s repeats them every 5 s.
  - crash: far
  - start: far
  - expect: { from: s, group: 238.1.1.1, heard_by: [a] }
