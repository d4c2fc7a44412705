# Passes as it is. Fails under --strict, and under --without join-bypass.
name: crossed-drs
description: Two routers share two LANs, and each is the DR on the other's way to the core
timers: fast
routers:
  r1: { routes: [{ to: core, via: x }] }
  r2: { routes: [{ to: core, via: y }] }
  x:
  y:
  core:
hosts: [source, a]
links:
  top: [core, source]
  north: [r1, r2, y]
  south: [r2, r1, x]
  xc: [core, x]
  yc: [core, y]
  home: [r1, a]
cores:
  - { groups: 239.0.0.0/8, core: core }
scenario:
  - dr: { link: south, router: r2 }
  - say: r1's way to the core is across `south`, whose DR is r2. r2's is across `north`, whose DR is r1.
  - join: { host: a, group: 239.1.1.1 }
  - expect: { from: source, group: 239.1.1.1, heard_by: [a], within: 5s }
  - draw: 239.1.1.1
