name: shared-tree
description: The tree of RFC 2201's Figure 2, and a sender that reaches it from outside
timers: fast
routers: [X, b1, b2, b3, b4, b5, b6, b7, b8, b9, b10, b11, b12, b13, b14, b15, b16, b17,
          plain: { multicast: false }, edge]
hosts: [m1, m2, m4, m8, m9, m11, m14, m15, m16, m17, outsider]
links:
  x-6: [X, b6]
  x-7: [X, b7]
  x-10: [X, b10]
  x-12: [X, b12]
  x-13: [X, b13]
  6-2: [b6, b2]
  6-5: [b6, b5]
  5-1: [b5, b1]
  5-9: [b5, b9]
  7-3: [b7, b3]
  3-4: [b3, b4]
  7-8: [b7, b8]
  10-11: [b10, b11]
  12-15: [b12, b15]
  12-16: [b12, b16]
  13-14: [b13, b14]
  13-17: [b13, b17]
  lan1: [b1, m1]
  lan2: [b2, m2]
  lan4: [b4, m4]
  lan8: [b8, m8]
  lan9: [b9, m9]
  lan11: [b11, m11]
  lan14: [b14, m14]
  lan15: [b15, m15]
  lan16: [b16, m16]
  lan17: [b17, m17]
  near: [b11, plain]
  far: [plain, edge]
  outside: [edge, outsider]
cores:
  - { groups: 239.0.0.0/8, core: X }
scenario:
  - say: A member joins at each leaf. A join stops at the first router that is already on the tree.
  - join: { hosts: [m1, m2, m4, m8, m9, m11, m14, m15, m16, m17], group: 239.1.1.1 }
  - tree: { group: 239.1.1.1, router: X, parent: none, children: [b6, b7, b10, b12, b13] }
  - draw: 239.1.1.1

  - say: Every member sends. Ten senders share the one tree, and no router keeps state for any of them.
  - expect: { from: [m1, m2, m4, m8, m9, m11, m14, m15, m16, m17], group: 239.1.1.1, heard_by: members, quiet: [near] }

  - say: >
      The outsider sends without joining. Its router wraps each datagram and sends it to the core by unicast,
      through a router that knows no multicast.
  - expect: { from: outsider, group: 239.1.1.1, heard_by: members, over: [10-11], quiet: [near, far] }
  - tree: { group: 239.1.1.1, routers: [plain, edge], on_tree: false }
