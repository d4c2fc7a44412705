# Passes as it is. Fails under --strict, and under --without one-parent.
name: two-parents
description: A LAN whose DR and another on-tree router could both answer a join
timers: fast
routers: [core, dr, other, third]
hosts: [source, a, b]
links:
  top: [core, source]
  west: [core, dr]
  east: [core, other]
  lan: [dr, other, third]
  side: [other, a]
  bottom: [third, b]
cores:
  - { groups: 239.0.0.0/8, core: core }
scenario:
  - say: a joins, which puts `other` on the tree by its own link to the core.
  - join: { host: a, group: 239.1.1.1 }
  - tree: { group: 239.1.1.1, router: other, parent: core }
  - say: b joins, and `third` multicasts a join on the LAN. Only the DR may answer it.
  - join: { host: b, group: 239.1.1.1 }
  - expect: { from: source, group: 239.1.1.1, heard_by: [a, b], over: [lan], ttl: 32 }
  - tree: { group: 239.1.1.1, router: third, parent: dr }
  - draw: 239.1.1.1
