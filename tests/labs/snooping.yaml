# A stream crosses two snooping bridges. On the sender's, the DR is not the querier, so only its RFC 4286
# advertisements tell the bridge to give it the stream.
timers: { base: fast, query_interval: 1s, query_response_interval: 400ms, advertisement_interval: 400ms }
routers: [r1, core]
hosts: [s, a, b]
links:
  up: { nodes: [r1, core: { preference: 1 }, s], snooping: true }
  down: { nodes: [core, a, b], snooping: true }
cores: [{ groups: 239.0.0.0/8, core: core }]
scenario:
  - join: { host: a, group: 239.1.1.1 }
  - expect: { from: s, group: 239.1.1.1, heard_by: [a] }
  - hold: { from: s, group: 239.1.1.1, heard_by: [a], for: 280s }
