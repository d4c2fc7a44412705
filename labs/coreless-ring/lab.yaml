# Passes as it is. Fails under --strict, and under --without loop-probe.
name: coreless-ring
description: A flush is lost, and a router rejoins through its own former child
timers: { base: fast, query_interval: 2s }
routers: [core, mid, r1, r2, r3]
hosts: [source, a, b]
links:
  top: [core, source]
  cm: [core, mid]
  m1: [mid, r1]
  lan: [r1, r2, r3]
  side: [r2, r1]
  back: { nodes: [core, r2], cost: 5 }
  left: [r2, a]
  right: [r3, b]
cores:
  - { groups: 239.0.0.0/8, core: core }
scenario:
  - join: { hosts: [a, b], group: 239.1.1.1 }
  - expect: { from: source, group: 239.1.1.1, heard_by: [a, b] }
  - tree: { group: 239.1.1.1, router: r2, parent: r1 }
  - say: The routes turn round, so that r1's way to the core is through r2. The tree stays as it is.
  - reload:
      - { router: r1, routes: [{ to: core, via: r2@side }] }
      - { router: r2, routes: [{ to: core, via: core }] }
  - say: r1 loses its parent and flushes the LAN, but r2 misses that.
  - lose: { link: lan, packet: FLUSH_TREE, at: r2 }
  - stop: mid
  - expect: { from: [source, a], group: 239.1.1.1, heard_by: [a, b], ttl: 32, within: 12s }
  - tree: { group: 239.1.1.1, router: r2, parent: core }
  - draw: 239.1.1.1
