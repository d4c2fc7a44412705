# Three routers on a LAN, where r1 is the querier and r3 the DR. A membership lasts 3 s unless it is renewed.
timers: { base: fast, query_interval: 1250ms, query_response_interval: 500ms }
routers: [r1, r2, r3, core]
hosts: [a, s]
links:
  lan: [r1, r2, r3: { preference: 1 }, a]
  up: [r3, core]
  top: [core, s]
cores: [{ groups: 239.0.0.0/8, core: core }]
