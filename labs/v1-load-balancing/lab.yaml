name: v1-load-balancing
description: A core that takes two joins refuses the third, which goes to the other core
timers: fast
routers:
  primary: { limits: { joins: 2 } }
  secondary:
  r1:
  r2:
  r3:
hosts: [a, b, c]
links:
  ps: [primary, secondary]
  p1: [primary, r1]
  p2: [primary, r2]
  p3: [primary, r3]
  s3: [secondary, r3]
  lanA: [r1, a]
  lanB: [r2, b]
  lanC: [r3, c]
cores:
  - { groups: 238.0.0.0/8, version: 1, core: primary, secondary: [secondary] }
scenario:
  - say: a and b join, and the primary core has the two children that it allows.
  - join: { hosts: [a, b], group: 238.1.1.1 }
  - tree: { group: 238.1.1.1, router: primary, children: [r1, r2] }

  - say: c joins. r3 gets a JOIN-NACK and tries the secondary, whose own join the primary never refuses.
  - join: { host: c, group: 238.1.1.1 }
  - tree: { group: 238.1.1.1, router: r3, parent: secondary, core: secondary }
  - tree: { group: 238.1.1.1, router: primary, children: [r1, r2, secondary] }
  - expect: { from: [a, b, c], group: 238.1.1.1, heard_by: [a, b, c], over: [ps, s3], quiet: [p3] }
  - draw: 238.1.1.1
