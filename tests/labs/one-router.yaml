timers: fast
routers: [r]
hosts: [a, b]
links: { left: [r, a], right: [r, b] }
cores: [{ groups: 239.0.0.0/8, core: r }]
