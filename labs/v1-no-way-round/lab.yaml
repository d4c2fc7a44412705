name: v1-no-way-round
description: A fault that stays, where every route to every core crosses one router that is full
timers: fast
routers:
  primary:
  secondary:
  full: { limits: { joins: 1 } }
  r1:
  r2:
  long1:
  long2:
hosts: [a, b, s]
links:
  lanS: [primary, s]
  ps: [primary, secondary]
  pf: [primary, full]
  sf: [secondary, full]
  f1: [full, r1]
  f2: [full, r2]
  around1: [r2, long1]
  around2: [long1, long2]
  around3: [long2, secondary]
  lanA: [r1, a]
  lanB: [r2, b]
cores:
  - { groups: 238.0.0.0/8, version: 1, core: primary, secondary: [secondary] }
scenario:
  - say: a joins, and takes the one place that the router in the middle has.
  - join: { host: a, group: 238.1.1.1 }
  - expect: { from: s, group: 238.1.1.1, heard_by: [a] }

  - say: >
      b joins. Both of r2's joins follow its routes into the full router. There is a longer way round, but a join
      can name only a core, not a path. b hears nothing.
  - join: { host: b, group: 238.1.1.1 }
  - hold: { from: s, group: 238.1.1.1, heard_by: [a], quiet: [f2, around1], for: 4s }
  - tree: { group: 238.1.1.1, router: r2, on_tree: false }

  - say: a leaves. r2 has kept trying, and gets the place.
  - leave: { host: a, group: 238.1.1.1 }
  - expect: { from: s, group: 238.1.1.1, heard_by: [b] }
