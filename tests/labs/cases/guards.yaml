# Every guard at once. r3 has the wrong key, and 239.255.0.0/16 stays on each side of `mid`.
timers: fast
routers: [r1, r2, r3]
hosts: [a, b, c]
links:
  left: { nodes: [r1, a], hosts_only: true }
  mid: { nodes: [r1, r2], neighbours: [r1, r2], key: open-sesame, boundary: 239.255.0.0/16 }
  right: { nodes: [r2, b], hosts_only: true }
  side: [r2: { key: open-sesame }, r3: { key: a-guess }]
  far: [r3, c]
cores: [{ groups: 239.0.0.0/8, core: r2 }, { groups: 238.0.0.0/8, version: 1, core: r2 }]
scenario:
  - join: { hosts: [a, b, c], groups: [239.1.1.1, 238.1.1.1, 239.255.1.1] }
  - expect: { from: b, groups: [239.1.1.1, 238.1.1.1], heard_by: [a], quiet: [side] }
  - expect: { from: [a, b], group: 239.255.1.1, heard_by: [], quiet: [mid] }
