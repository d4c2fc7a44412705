# Two routers with separate paths to the core feed one LAN. Each datagram arrives once, also after a failover.
timers: { base: fast, hello_interval: 1s, echo_interval: 1s }
routers: [r1, r2, core]
hosts: [a, b, s]
links: { lan: [r1, r2, a], one: [r1, core], two: [r2, core], top: [core, s], side: [r2, b] }
cores: [{ groups: 239.0.0.0/8, core: core }]
scenario:
  - join: { hosts: [a, b, s], group: 239.1.1.1 }
  - expect: { from: [a, b, s], group: 239.1.1.1, heard_by: members, over: [lan] }
  - crash: r1
  - expect: { from: [a, b, s], group: 239.1.1.1, heard_by: members, over: [lan] }
  - start: r1
  - hold: { from: [a, b, s], group: 239.1.1.1, heard_by: members, for: 3s }
