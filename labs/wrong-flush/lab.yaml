# Passes as it is. Fails under --strict, and under --without own-parent.
name: wrong-flush
description: One of two parents on a LAN flushes all groups, and the other's group must stay
timers: { base: fast, query_interval: 100s }
routers: [leaf, p1, p2]
hosts: [s1, s2, a]
links:
  top1: [p1, s1]
  top2: [p2, s2]
  lan: [leaf, p1, p2]
  bottom: [leaf, a]
cores:
  - { groups: 239.1.0.0/16, core: p1 }
  - { groups: 239.2.0.0/16, core: p2 }
scenario:
  - join: { host: a, groups: [239.1.1.1, 239.2.2.2] }
  - expect: { from: s1, group: 239.1.1.1, heard_by: [a] }
  - expect: { from: s2, group: 239.2.2.2, heard_by: [a] }
  - say: p1 stops and flushes. The group that comes from p2 has nothing to do with it.
  - stop: p1
  - hold: { from: s2, group: 239.2.2.2, heard_by: [a], for: 1s, every: 10ms }
