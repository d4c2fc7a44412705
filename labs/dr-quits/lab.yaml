# Passes as it is. Fails under --strict, and under --without shared-quit.
name: dr-quits
description: The DR of a LAN quits, and the other child there must not be cut off
timers: fast
routers: [core, dr, sibling]
hosts: [source, a, b]
links:
  top: [core, source]
  lan: [dr, sibling, core]
  left: [dr, a]
  right: [sibling, b]
cores:
  - { groups: 239.0.0.0/8, core: core }
scenario:
  - join: { host: a, group: 239.1.1.1 }
  - tree: { group: 239.1.1.1, router: dr, parent: core }
  - join: { host: b, group: 239.1.1.1 }
  - expect: { from: source, group: 239.1.1.1, heard_by: [a, b] }
  - say: a leaves, so the DR quits. b must lose nothing.
  - leave: { host: a, group: 239.1.1.1 }
  - hold: { from: source, group: 239.1.1.1, heard_by: [b], for: 1500ms }
  - tree: { group: 239.1.1.1, router: core, children: [sibling] }
