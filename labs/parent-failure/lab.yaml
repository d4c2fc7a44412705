name: parent-failure
description: A parent dies in silence, its child flushes the subtree, and the leaves join again
timers: fast
routers: [hub, main, backup, fork, r1, r2]
hosts: [source, a, b]
links:
  top: [hub, source]
  hub-main: [hub, main]
  hub-backup: [hub, backup]
  main-fork: [main, fork]
  backup-fork: { nodes: [backup, fork], cost: 2 }
  fork-r1: [fork, r1]
  fork-r2: [fork, r2]
  left: [r1, a]
  right: [r2, b]
cores:
  - { groups: 239.0.0.0/8, core: hub }
scenario:
  - say: a and b join. The tree takes the cheaper path, through main.
  - join: { hosts: [a, b], group: 239.1.1.1 }
  - expect: { from: source, group: 239.1.1.1, heard_by: [a, b], quiet: [hub-backup, backup-fork] }
  - tree: { group: 239.1.1.1, router: fork, parent: main, children: [r1, r2] }
  - draw: 239.1.1.1

  - say: main crashes. Its links stay up, so nothing tells fork, and the members hear nothing.
  - crash: main
  - expect: { from: source, group: 239.1.1.1, heard_by: [] }

  - say: >
      The echoes that fork sends its parent go unanswered. In the end it gives the parent up, and flushes its
      whole subtree.
  - tree: { group: 239.1.1.1, routers: [fork, r1, r2], on_tree: false }

  - say: CBT has no routes of its own. Once unicast routing leads around main, the leaves' joins get through.
  - reroute
  - expect: { from: source, group: 239.1.1.1, heard_by: [a, b], over: [hub-backup, backup-fork] }
  - tree: { group: 239.1.1.1, router: fork, parent: backup, children: [r1, r2] }
  - draw: 239.1.1.1
