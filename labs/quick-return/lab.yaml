# Passes as it is. Fails under --strict, and under --without cancel-quits.
name: quick-return
description: A member leaves and returns while its router is still repeating the quit
timers: fast
routers: [core, leaf]
hosts: [source, a]
links:
  top: [core, source]
  middle: [leaf, core]
  bottom: [leaf, a]
cores:
  - { groups: 239.0.0.0/8, core: core }
scenario:
  - join: { host: a, group: 239.1.1.1 }
  - expect: { from: source, group: 239.1.1.1, heard_by: [a] }
  - say: a leaves, and is back between the first copy of the quit and the second.
  - leave: { host: a, group: 239.1.1.1 }
  - wait: 350ms
  - join: { host: a, group: 239.1.1.1 }
  - tree: { group: 239.1.1.1, router: leaf, parent: core }
  - hold: { from: source, group: 239.1.1.1, heard_by: [a], for: 1500ms }
