# A LAN gets just the sources that its hosts ask for, until one asks for more.
timers: fast
routers: [r, core]
hosts: [s1, s2, a, b]
links: { top: [core, s1, s2], up: [r, core], lan: [r, a, b] }
cores: [{ groups: 239.0.0.0/8, core: core }]
scenario:
  - join: { host: a, group: 239.1.1.1, include: [s1] }
  - join: { host: a, group: 239.2.2.2, exclude: [s1] }
  - expect: { from: s1, group: 239.1.1.1, heard_by: [a] }
  - expect: { from: s2, group: 239.2.2.2, heard_by: [a] }
  - quiet: { link: lan, from: s2, group: 239.1.1.1 }
  - quiet: { link: lan, from: s1, group: 239.2.2.2 }
  - join: { host: b, groups: [239.1.1.1, 239.2.2.2] }
  - expect: { from: [s1, s2], groups: [239.1.1.1, 239.2.2.2], heard_by: members, over: [lan] }
  - leave: { host: b, groups: [239.1.1.1, 239.2.2.2] }
  - join: { host: a, group: 239.1.1.1, include: [s2] }
  # Unless b repeats its leave after a has answered, RFC 3376 §6.4.1 forwards s1 for one more membership interval.
  - quiet: { link: lan, from: s1, groups: [239.1.1.1, 239.2.2.2], within: 35s }
  - expect: { from: s2, groups: [239.1.1.1, 239.2.2.2], heard_by: [a] }
