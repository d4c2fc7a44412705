# One tunnel's packets are carried inside another, and both end at the core.
timers: fast
routing: manual
routers:
  near: { routes: [{ to: core, via: core@outer }, { to: core@west, via: middle }] }
  middle: { routes: [{ to: core@west, via: core@inner }, { to: east, via: plain }] }
  plain: { multicast: false, routes: [{ to: lan, via: middle }] }
  core: { routes: [{ to: default, via: plain }] }
hosts: [a, b]
links:
  home: [core, b]
  left: [near, a]
  lan: [near, middle]
  south: [middle, plain]
  east: [core, plain]
  west: [core]
  inner:
    tunnel: true
    nodes:
      - middle: { tunnel: { local: middle@south, remote: core@east } }
      - core: { tunnel: { local: core@east, remote: middle@south } }
  outer:
    tunnel: true
    nodes:
      - near: { tunnel: { local: near@lan, remote: core@west } }
      - core: { tunnel: { local: core@west, remote: near@lan } }
cores: [{ groups: 239.0.0.0/8, core: core }]
scenario:
  - join: { host: b, group: 239.1.1.1 }
  - expect: { from: a, group: 239.1.1.1, heard_by: [b] }
