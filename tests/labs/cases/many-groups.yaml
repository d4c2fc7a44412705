# Hosts on each version of IGMP join far more groups than Linux allows one socket by default.
# The timers are long, so that a busy machine is only slow.
timers: { holdtime: 300ms, rtx_interval: 3s, join_timeout: 60s, transient_timeout: 60s }
routers: [r1, core]
hosts: [v1: { igmp: 1 }, v2: { igmp: 2 }, v3, s]
links: { one: [r1, v1], two: [r1, v2], three: [r1, v3], up: [r1, core], top: [core, s] }
cores: [{ groups: 239.0.0.0/8, core: core }]
scenario:
  - join: { hosts: [v1, v2], groups: 239.1.0.1-239.1.0.100 }
  - join: { host: v3, groups: 239.1.0.0/22 }
  - tree: { group: 239.1.3.255, router: r1, parent: core, within: 60s }
  - expect: { from: s, groups: 239.1.0.0/22, heard_by: members, within: 60s }
