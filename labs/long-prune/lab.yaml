# Passes as it is. Fails under --strict, and under --without prompt-prune.
name: long-prune
description: A branch of eight LANs is pruned in one cache-deletion time, not in eight
timers: fast
routers:
  r1: { position: [0, 0] }
  r2: { position: [1, 0] }
  r3: { position: [2, 0] }
  r4: { position: [3, 0] }
  r5: { position: [4, 0] }
  r6: { position: [4, 1] }
  r7: { position: [3, 1] }
  r8: { position: [2, 1] }
  r9: { position: [1, 1] }
hosts: [source, a]
links:
  top: [r1, source]
  l1: [r1, r2]
  l2: [r2, r3]
  l3: [r3, r4]
  l4: [r4, r5]
  l5: [r5, r6]
  l6: [r6, r7]
  l7: [r7, r8]
  l8: [r8, r9]
  bottom: [r9, a]
cores:
  - { groups: 239.0.0.0/8, core: r1 }
scenario:
  - join: { host: a, group: 239.1.1.1 }
  - expect: { from: source, group: 239.1.1.1, heard_by: [a] }
  - wait: 1s
  - leave: { host: a, group: 239.1.1.1 }
  - quiet: { link: l1, from: source, group: 239.1.1.1, within: 2500ms }
