name: dr-election
description: Three routers on a LAN elect a DR, which redirects a join and is then replaced
timers: fast
routers: [hub, r1, r2, r3, leaf]
hosts: [source, a, b]
links:
  top: [hub, source]
  uplink: [hub, r1]
  lan: [r1, r2, r3: { preference: 10 }, leaf, a]
  bottom: [leaf, b]
cores:
  - { groups: 239.0.0.0/8, core: hub }
scenario:
  - say: r1 has the lowest address on the LAN, but r3 has the better preference, and preference comes first.
  - dr: { link: lan, router: r3 }

  - say: >
      b joins, and leaf multicasts its join on the LAN. Only the DR may pass it on. The DR's way to the core
      leads back across the same LAN, so it redirects the join to r1 and stays off the tree itself.
  - join: { host: b, group: 239.1.1.1 }
  - tree: { group: 239.1.1.1, router: leaf, parent: r1 }
  - tree: { group: 239.1.1.1, routers: [r2, r3], on_tree: false }
  - expect: { from: source, group: 239.1.1.1, heard_by: [b], over: [lan] }
  - draw: 239.1.1.1

  - say: The DR crashes. It carried no data, so the stream never notices.
  - crash: r3
  - hold: { from: source, group: 239.1.1.1, heard_by: [b], for: 1s }

  - say: When its HELLOs have been missed, the others elect again. With equal preferences, the lowest address wins.
  - dr: { link: lan, router: r1 }

  - say: r3 comes back. A sitting DR keeps its seat, whatever the newcomer's preference.
  - start: r3
  - wait: 1s
  - dr: { link: lan, router: r1 }
  - join: { host: a, group: 239.1.1.1 }
  - expect: { from: source, group: 239.1.1.1, heard_by: [a, b], over: [lan] }
