# Passes as it is. Fails under --strict, and under --without one-core.
name: moved-core
description: The leaves are given a new core, and the router between must not keep them on the old tree
timers: fast
routers:
  old:
  new:
  transit:
  leaf: { cores: [{ groups: 239.0.0.0/8, core: old }] }
  entry: { cores: [{ groups: 239.0.0.0/8, core: old }] }
hosts: [source, a]
links:
  to-old: [old, transit]
  to-new: [new, transit]
  down: [transit, leaf]
  in: [transit, entry]
  top: [entry, source]
  bottom: [leaf, a]
scenario:
  - join: { host: a, group: 239.1.1.1 }
  - expect: { from: source, group: 239.1.1.1, heard_by: [a] }
  - say: Both leaf routers get a new core. The router between them has no `cores`, and reads it from joins.
  - reload:
      - { router: leaf, cores: [{ groups: 239.0.0.0/8, core: new }] }
      - { router: entry, cores: [{ groups: 239.0.0.0/8, core: new }] }
  - expect: { from: source, group: 239.1.1.1, heard_by: [a], within: 5s }
  - tree: { group: 239.1.1.1, router: transit, parent: new }
