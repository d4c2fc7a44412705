# Passes as it is. Fails under --strict, and under --without prompt-rejoin.
name: slow-rejoin
description: A flushed router knows its members, and need not wait for their next report
timers: { base: fast, query_interval: 100s }
routers: [core, main, spare, leaf]
hosts: [source, a]
links:
  top: [core, source]
  cm: [core, main]
  cs: [core, spare]
  ml: [main, leaf]
  sl: [spare, leaf]
  bottom: [leaf, a]
cores:
  - { groups: 239.0.0.0/8, core: core }
scenario:
  - join: { host: a, group: 239.1.1.1 }
  - tree: { group: 239.1.1.1, router: leaf, parent: main }
  - wait: 1500ms
  - say: The leaf's parent stops and flushes it. There is another way, and a is still a member.
  - stop: main
  - reroute
  - expect: { from: source, group: 239.1.1.1, heard_by: [a], within: 4s }
  - tree: { group: 239.1.1.1, router: leaf, parent: spare }
