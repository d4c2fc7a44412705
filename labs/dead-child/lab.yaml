# Passes as it is. Fails under --strict, and under --without child-expiry.
name: dead-child
description: A child router crashes, and its parent must stop sending to it
timers: { base: fast, echo_interval: 2s }
routers: [core, leaf]
hosts: [source, a]
links:
  top: [core, source]
  middle: [core, leaf]
  bottom: [leaf, a]
cores:
  - { groups: 239.0.0.0/8, core: core }
scenario:
  - join: { host: a, group: 239.1.1.1 }
  - expect: { from: source, group: 239.1.1.1, heard_by: [a] }
  - say: The leaf crashes, and sends no quit. Its link should be quiet within three echo intervals.
  - crash: leaf
  - quiet: { link: middle, from: source, group: 239.1.1.1, within: 6s }
  - tree: { group: 239.1.1.1, router: core, on_tree: false }
