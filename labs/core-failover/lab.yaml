name: core-failover
description: The core, which is also the bootstrap router, dies; another takes over, and later hands back
timers: fast
rip: true
routers:
  r1: { position: [0, 1] }
  r2:
    position: [2, 0]
    bootstrap: { candidate_bsr: true, bsr_priority: 100, candidate_core: true, core_priority: 10 }
  r3: { position: [4, 1] }
  r4:
    position: [2, 2]
    bootstrap: { candidate_bsr: true, candidate_core: true }
hosts:
  a: { position: [-1.5, 1] }
  b: { position: [5.5, 1] }
links:
  r1r2: [r1, r2]
  r2r3: [r2, r3]
  r3r4: [r3, r4]
  r4r1: [r4, r1]
  left: [r1, a]
  right: [r3, b]
scenario:
  - say: r2 and r4 both stand for bootstrap router and for core. r2 has the better priority for each.
  - wait: 400ms
  - join: { hosts: [a, b], group: 239.1.1.1 }
  - tree: { group: 239.1.1.1, routers: [r1, r3], core: r2, parent: r2, within: 40s }
  - expect: { from: a, group: 239.1.1.1, heard_by: [b] }
  - draw: 239.1.1.1
  - say: r2 dies without a word, and its links stay up. Only timers can tell.
  - crash: r2
  - wait: 20s
  - say: r4 is the bootstrap router by now, but it still gives r2 time to advertise itself.
  - expect: { from: a, group: 239.1.1.1, heard_by: [b], within: 30s }
  - tree: { group: 239.1.1.1, routers: [r1, r3], core: r4, parent: r4 }
  - draw: 239.1.1.1
  - say: r2 returns. It wins both offices back, and the group moves with no action by the hosts.
  - start: r2
  - tree: { group: 239.1.1.1, routers: [r1, r3], core: r2, parent: r2, within: 50s }
  - expect: { from: a, group: 239.1.1.1, heard_by: [b], quiet: [r3r4, r4r1] }
  - say: Stopped cleanly, it withdraws first, and nobody has to wait for a timer.
  - stop: r2
  - expect: { from: a, group: 239.1.1.1, heard_by: [b], over: [r3r4, r4r1], within: 10s }
