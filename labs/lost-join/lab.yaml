# Passes as it is. Fails under --strict, and under --without join-retry.
name: lost-join
description: A forwarded join is lost, and the retransmissions must get past the router that forwarded it
timers: { base: fast, query_interval: 100s }
routers: [core, transit, leaf]
hosts: [source, a]
links:
  top: [core, source]
  upper: { nodes: [core, transit], link: point-to-point }
  lower: { nodes: [transit, leaf], link: point-to-point }
  bottom: [leaf, a]
cores:
  - { groups: 239.0.0.0/8, core: core }
scenario:
  - lose: { link: upper, packet: JOIN_REQUEST, count: 2 }
  - say: The leaf has four tries. Two are lost, so the third should get through.
  - join: { host: a, group: 239.1.1.1 }
  - expect: { from: source, group: 239.1.1.1, heard_by: [a], within: 5s }
