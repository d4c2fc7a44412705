# Passes as it is. Fails under --strict, and under --without echo-retry.
name: lost-echo
description: A single lost echo reply must not tear down a subtree
timers: { base: fast, echo_interval: 3s }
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
  - lose: { link: middle, packet: ECHO_REPLY }
  - hold: { from: source, group: 239.1.1.1, heard_by: [a], for: 5500ms, every: 10ms }
