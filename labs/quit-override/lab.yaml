name: quit-override
description: One of two children on a LAN quits, and the other overrides the quit
timers: fast
routers: [parent, r1, r2]
hosts: [source, a, b]
links:
  top: [parent, source]
  lan: [parent, r1, r2]
  left: [r1, a]
  right: [r2, b]
cores:
  - { groups: 239.0.0.0/8, core: parent }
scenario:
  - say: a and b join. The parent records one child interface, the LAN, and not who is on it.
  - join: { hosts: [a, b], group: 239.1.1.1 }
  - expect: { from: source, group: 239.1.1.1, heard_by: [a, b], over: [lan] }
  - tree: { group: 239.1.1.1, router: parent, children: [r1, r2] }
  - draw: 239.1.1.1

  - say: >
      a leaves, and r1 multicasts a quit. The parent starts a timer to drop the LAN. r2 has heard the quit too,
      and overrides it with a join before that timer ends, so b loses nothing.
  - leave: { host: a, group: 239.1.1.1 }
  - hold: { from: source, group: 239.1.1.1, heard_by: [b], for: 2s, every: 10ms }
  - tree: { group: 239.1.1.1, router: parent, children: [r2] }

  - say: b leaves. Nobody overrides this quit, so the timer ends and the LAN goes quiet.
  - leave: { host: b, group: 239.1.1.1 }
  - expect: { from: source, group: 239.1.1.1, heard_by: [], quiet: [lan, left, right] }
  - tree: { group: 239.1.1.1, routers: [r1, r2], on_tree: false }
