name: v1-ranked-tunnels
description: Two ranked tunnels to a core across plain routers, with a keepalive and no routing protocol
timers: fast
routers:
  core:
    routes: [{ to: edge@en, via: north }, { to: edge@es, via: south }]
  north: { multicast: false }
  south: { multicast: false }
  edge:
    routes: [{ to: core@cn, via: north }, { to: core@cs, via: south }]
    rankings:
      - { core: core@lanS, interfaces: [first, backup] }
hosts: [s, a]
links:
  lanS: [core, s]
  cn: [core, north]
  cs: [core, south]
  en: [edge, north]
  es: [edge, south]
  first:
    tunnel: true
    mode: cbt
    nodes:
      - core: { tunnel: { local: core@cn, remote: edge@en } }
      - edge: { tunnel: { local: edge@en, remote: core@cn } }
  backup:
    tunnel: true
    mode: cbt
    nodes:
      - core: { tunnel: { local: core@cs, remote: edge@es } }
      - edge: { tunnel: { local: edge@es, remote: core@cs } }
  lanA: [edge, a]
cores:
  - { groups: 238.0.0.0/8, version: 1, core: core@lanS }
scenario:
  - say: a joins. edge consults no route to the core, and takes the tunnel that it ranks first.
  - join: { hosts: [a, s], group: 238.1.1.1 }
  - expect: { from: [s, a], group: 238.1.1.1, heard_by: [s, a], quiet: [cn, cs, en, es] }
  - draw: 238.1.1.1

  - say: north dies in the middle of that tunnel. Only the keepalive can tell, and then edge turns to the backup.
  - crash: north
  - expect: { from: [s, a], group: 238.1.1.1, heard_by: [s, a] }
  - draw: 238.1.1.1

  - say: north returns, and the working branch stays where it is, until south dies in its turn.
  - start: north
  - hold: { from: [s, a], group: 238.1.1.1, heard_by: [s, a], for: 2s }
  - crash: south
  - expect: { from: [s, a], group: 238.1.1.1, heard_by: [s, a] }
  - draw: 238.1.1.1
