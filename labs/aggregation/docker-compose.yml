# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run
# `docker-compose up` or `docker compose up` here.

x-node: &node
  image: ${CORETREE_IMAGE:-coretree}
  cap_drop: [ALL]
  cap_add: [NET_ADMIN]
  devices: [/dev/net/tun]
  environment:
    CORETREE_LAB_FILE: |2
      name: aggregation
      description: 1,000 groups cross a backbone of 32 routers on a few hundred shared trees (AMBTS)
      # Fast, but with the RFCs' patience, so that 32 routers that share a busy machine do not give up on each other.
      timers: { base: fast, rtx_interval: 5s, echo_interval: 60s, query_interval: 125s, aggregate_linger: 2s }
      routers:
        A: { position: [0.9, 0.85] }
        B: { position: [0, 0.85] }
        C: { position: [0, -0.85] }
        D: { position: [0.9, -0.85] }
        E: { position: [1.8, -0.85] }
        F: { position: [2.7, -0.85] }
        G: { position: [3.6, -0.85] }
        H: { position: [4.5, -0.85] }
        I: { position: [5.4, -0.85] }
        J: { position: [6.3, -0.85] }
        K: { position: [6.3, 0.85] }
        L: { position: [5.4, 0.85] }
        M: { position: [4.5, 0.85] }
        N: { position: [3.6, 0.85] }
        O: { position: [2.7, 0.85] }
        P: { position: [1.8, 0.85] }
        edgeA: { position: [0.9, 1.9] }
        edgeB: { position: [0, 1.9] }
        edgeC: { position: [0, -1.9] }
        edgeD: { position: [0.9, -1.9] }
        edgeE: { position: [1.8, -1.9] }
        edgeF: { position: [2.7, -1.9] }
        edgeG: { position: [3.6, -1.9] }
        edgeH: { position: [4.5, -1.9] }
        edgeI: { position: [5.4, -1.9] }
        edgeJ: { position: [6.3, -1.9] }
        edgeK: { position: [6.3, 1.9] }
        edgeL: { position: [5.4, 1.9] }
        edgeM: { position: [4.5, 1.9] }
        edgeN: { position: [3.6, 1.9] }
        edgeO: { position: [2.7, 1.9] }
        edgeP: { position: [1.8, 1.9] }
      hosts:
        hostA: { position: [0.9, 2.9] }
        hostB: { position: [0, 2.9] }
        hostC: { position: [0, -2.9] }
        hostD: { position: [0.9, -2.9] }
        hostE: { position: [1.8, -2.9] }
        hostF: { position: [2.7, -2.9] }
        hostG: { position: [3.6, -2.9] }
        hostH: { position: [4.5, -2.9] }
        hostI: { position: [5.4, -2.9] }
        hostJ: { position: [6.3, -2.9] }
        hostK: { position: [6.3, 2.9] }
        hostL: { position: [5.4, 2.9] }
        hostM: { position: [4.5, 2.9] }
        hostN: { position: [3.6, 2.9] }
        hostO: { position: [2.7, 2.9] }
        hostP: { position: [1.8, 2.9] }
      links:
        # The ring, and its five chords.
        AB: { nodes: [A, B], link: point-to-point }
        BC: { nodes: [B, C], link: point-to-point }
        CD: { nodes: [C, D], link: point-to-point }
        DE: { nodes: [D, E], link: point-to-point }
        EF: { nodes: [E, F], link: point-to-point }
        FG: { nodes: [F, G], link: point-to-point }
        GH: { nodes: [G, H], link: point-to-point }
        HI: { nodes: [H, I], link: point-to-point }
        IJ: { nodes: [I, J], link: point-to-point }
        JK: { nodes: [J, K], link: point-to-point }
        KL: { nodes: [K, L], link: point-to-point }
        LM: { nodes: [L, M], link: point-to-point }
        MN: { nodes: [M, N], link: point-to-point }
        NO: { nodes: [N, O], link: point-to-point }
        OP: { nodes: [O, P], link: point-to-point }
        PA: { nodes: [P, A], link: point-to-point }
        BH: { nodes: [B, H], link: point-to-point }
        CO: { nodes: [C, O], link: point-to-point }
        EN: { nodes: [E, N], link: point-to-point }
        FL: { nodes: [F, L], link: point-to-point }
        IP: { nodes: [I, P], link: point-to-point }
        # An edge router for each backbone router, and a host for each edge router.
        upA: { nodes: [A, edgeA], link: point-to-point }
        lanA: { nodes: [edgeA, hostA], link: point-to-point }
        upB: { nodes: [B, edgeB], link: point-to-point }
        lanB: { nodes: [edgeB, hostB], link: point-to-point }
        upC: { nodes: [C, edgeC], link: point-to-point }
        lanC: { nodes: [edgeC, hostC], link: point-to-point }
        upD: { nodes: [D, edgeD], link: point-to-point }
        lanD: { nodes: [edgeD, hostD], link: point-to-point }
        upE: { nodes: [E, edgeE], link: point-to-point }
        lanE: { nodes: [edgeE, hostE], link: point-to-point }
        upF: { nodes: [F, edgeF], link: point-to-point }
        lanF: { nodes: [edgeF, hostF], link: point-to-point }
        upG: { nodes: [G, edgeG], link: point-to-point }
        lanG: { nodes: [edgeG, hostG], link: point-to-point }
        upH: { nodes: [H, edgeH], link: point-to-point }
        lanH: { nodes: [edgeH, hostH], link: point-to-point }
        upI: { nodes: [I, edgeI], link: point-to-point }
        lanI: { nodes: [edgeI, hostI], link: point-to-point }
        upJ: { nodes: [J, edgeJ], link: point-to-point }
        lanJ: { nodes: [edgeJ, hostJ], link: point-to-point }
        upK: { nodes: [K, edgeK], link: point-to-point }
        lanK: { nodes: [edgeK, hostK], link: point-to-point }
        upL: { nodes: [L, edgeL], link: point-to-point }
        lanL: { nodes: [edgeL, hostL], link: point-to-point }
        upM: { nodes: [M, edgeM], link: point-to-point }
        lanM: { nodes: [edgeM, hostM], link: point-to-point }
        upN: { nodes: [N, edgeN], link: point-to-point }
        lanN: { nodes: [edgeN, hostN], link: point-to-point }
        upO: { nodes: [O, edgeO], link: point-to-point }
        lanO: { nodes: [edgeO, hostO], link: point-to-point }
        upP: { nodes: [P, edgeP], link: point-to-point }
        lanP: { nodes: [edgeP, hostP], link: point-to-point }
      aggregate:
        - { groups: 239.1.0.0/16, trees: 239.2.0.0/16, core: B, parts: 2 }
      scenario:
        - say: Two groups have the same members, so they share their trees. There is one in each part that has a member.
        - join: { hosts: [hostC, hostD, hostG], groups: [239.1.9.1, 239.1.9.2] }
        - expect: { from: hostK, groups: [239.1.9.1, 239.1.9.2], heard_by: [hostC, hostD, hostG] }
        - say: The routers on the way know nothing of either group.
        - tree: { group: 239.1.9.1, routers: [C, D, G, H], on_tree: false }
        - say: A member leaves one group, which moves to a smaller tree. Those who stay miss nothing.
        - leave: { host: hostD, group: 239.1.9.2 }
        - hold: { from: hostK, group: 239.1.9.2, heard_by: [hostC, hostG], for: 1s }
        - leave: { hosts: [hostC, hostD, hostG], groups: [239.1.9.1, 239.1.9.2] }

        - say: Now 1,000 groups. Each host joins each with a chance of 0.3, as in the paper.
        - join:
            hosts: [hostA, hostB, hostC, hostD, hostE, hostF, hostG, hostH,
                    hostI, hostJ, hostK, hostL, hostM, hostN, hostO, hostP]
            groups: 239.1.0.1-239.1.3.232
            density: 0.3
            seed: 1
        - wait: 5s
        - expect: { from: hostA, groups: 239.1.0.1-239.1.3.232, heard_by: members, within: 180s }
        - say: The trees that the groups passed through as they grew are released.
        - wait: 3s

services:
  "a":
    <<: *node
    command: lab node A --name aggregation --demonstrate --on AB=198.19.206.104/29 --on PA=198.19.206.224/29 --on upA=198.19.207.16/29
    networks: ["ab", "pa", "upa"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "A" }
  "b":
    <<: *node
    command: lab node B --name aggregation --demonstrate --on AB=198.19.206.104/29 --on BC=198.19.206.112/29 --on BH=198.19.206.232/29 --on upB=198.19.207.32/29
    networks: ["ab", "bc", "bh", "upb"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "B" }
  "c":
    <<: *node
    command: lab node C --name aggregation --demonstrate --on BC=198.19.206.112/29 --on CD=198.19.206.120/29 --on CO=198.19.206.240/29 --on upC=198.19.207.48/29
    networks: ["bc", "cd", "co", "upc"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "C" }
  "d":
    <<: *node
    command: lab node D --name aggregation --demonstrate --on CD=198.19.206.120/29 --on DE=198.19.206.128/29 --on upD=198.19.207.64/29
    networks: ["cd", "de", "upd"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "D" }
  "e":
    <<: *node
    command: lab node E --name aggregation --demonstrate --on DE=198.19.206.128/29 --on EF=198.19.206.136/29 --on EN=198.19.206.248/29 --on upE=198.19.207.80/29
    networks: ["de", "ef", "en", "upe"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "E" }
  "f":
    <<: *node
    command: lab node F --name aggregation --demonstrate --on EF=198.19.206.136/29 --on FG=198.19.206.144/29 --on FL=198.19.207.0/29 --on upF=198.19.207.96/29
    networks: ["ef", "fg", "fl", "upf"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "F" }
  "g":
    <<: *node
    command: lab node G --name aggregation --demonstrate --on FG=198.19.206.144/29 --on GH=198.19.206.152/29 --on upG=198.19.207.112/29
    networks: ["fg", "gh", "upg"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "G" }
  "h":
    <<: *node
    command: lab node H --name aggregation --demonstrate --on GH=198.19.206.152/29 --on HI=198.19.206.160/29 --on BH=198.19.206.232/29 --on upH=198.19.207.128/29
    networks: ["gh", "hi", "bh", "uph"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "H" }
  "i":
    <<: *node
    command: lab node I --name aggregation --demonstrate --on HI=198.19.206.160/29 --on IJ=198.19.206.168/29 --on IP=198.19.207.8/29 --on upI=198.19.207.144/29
    networks: ["hi", "ij", "ip", "upi"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "I" }
  "j":
    <<: *node
    command: lab node J --name aggregation --demonstrate --on IJ=198.19.206.168/29 --on JK=198.19.206.176/29 --on upJ=198.19.207.160/29
    networks: ["ij", "jk", "upj"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "J" }
  "k":
    <<: *node
    command: lab node K --name aggregation --demonstrate --on JK=198.19.206.176/29 --on KL=198.19.206.184/29 --on upK=198.19.207.176/29
    networks: ["jk", "kl", "upk"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "K" }
  "l":
    <<: *node
    command: lab node L --name aggregation --demonstrate --on KL=198.19.206.184/29 --on LM=198.19.206.192/29 --on FL=198.19.207.0/29 --on upL=198.19.207.192/29
    networks: ["kl", "lm", "fl", "upl"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "L" }
  "m":
    <<: *node
    command: lab node M --name aggregation --demonstrate --on LM=198.19.206.192/29 --on MN=198.19.206.200/29 --on upM=198.19.207.208/29
    networks: ["lm", "mn", "upm"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "M" }
  "n":
    <<: *node
    command: lab node N --name aggregation --demonstrate --on MN=198.19.206.200/29 --on NO=198.19.206.208/29 --on EN=198.19.206.248/29 --on upN=198.19.207.224/29
    networks: ["mn", "no", "en", "upn"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "N" }
  "o":
    <<: *node
    command: lab node O --name aggregation --demonstrate --on NO=198.19.206.208/29 --on OP=198.19.206.216/29 --on CO=198.19.206.240/29 --on upO=198.19.207.240/29
    networks: ["no", "op", "co", "upo"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "O" }
  "p":
    <<: *node
    command: lab node P --name aggregation --demonstrate --on OP=198.19.206.216/29 --on PA=198.19.206.224/29 --on IP=198.19.207.8/29 --on upP=198.19.208.0/29
    networks: ["op", "pa", "ip", "upp"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "P" }
  "edgea":
    <<: *node
    command: lab node edgeA --name aggregation --demonstrate --on upA=198.19.207.16/29 --on lanA=198.19.207.24/29
    networks: ["upa", "lana"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "edgeA" }
  "edgeb":
    <<: *node
    command: lab node edgeB --name aggregation --demonstrate --on upB=198.19.207.32/29 --on lanB=198.19.207.40/29
    networks: ["upb", "lanb"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "edgeB" }
  "edgec":
    <<: *node
    command: lab node edgeC --name aggregation --demonstrate --on upC=198.19.207.48/29 --on lanC=198.19.207.56/29
    networks: ["upc", "lanc"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "edgeC" }
  "edged":
    <<: *node
    command: lab node edgeD --name aggregation --demonstrate --on upD=198.19.207.64/29 --on lanD=198.19.207.72/29
    networks: ["upd", "land"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "edgeD" }
  "edgee":
    <<: *node
    command: lab node edgeE --name aggregation --demonstrate --on upE=198.19.207.80/29 --on lanE=198.19.207.88/29
    networks: ["upe", "lane"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "edgeE" }
  "edgef":
    <<: *node
    command: lab node edgeF --name aggregation --demonstrate --on upF=198.19.207.96/29 --on lanF=198.19.207.104/29
    networks: ["upf", "lanf"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "edgeF" }
  "edgeg":
    <<: *node
    command: lab node edgeG --name aggregation --demonstrate --on upG=198.19.207.112/29 --on lanG=198.19.207.120/29
    networks: ["upg", "lang"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "edgeG" }
  "edgeh":
    <<: *node
    command: lab node edgeH --name aggregation --demonstrate --on upH=198.19.207.128/29 --on lanH=198.19.207.136/29
    networks: ["uph", "lanh"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "edgeH" }
  "edgei":
    <<: *node
    command: lab node edgeI --name aggregation --demonstrate --on upI=198.19.207.144/29 --on lanI=198.19.207.152/29
    networks: ["upi", "lani"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "edgeI" }
  "edgej":
    <<: *node
    command: lab node edgeJ --name aggregation --demonstrate --on upJ=198.19.207.160/29 --on lanJ=198.19.207.168/29
    networks: ["upj", "lanj"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "edgeJ" }
  "edgek":
    <<: *node
    command: lab node edgeK --name aggregation --demonstrate --on upK=198.19.207.176/29 --on lanK=198.19.207.184/29
    networks: ["upk", "lank"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "edgeK" }
  "edgel":
    <<: *node
    command: lab node edgeL --name aggregation --demonstrate --on upL=198.19.207.192/29 --on lanL=198.19.207.200/29
    networks: ["upl", "lanl"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "edgeL" }
  "edgem":
    <<: *node
    command: lab node edgeM --name aggregation --demonstrate --on upM=198.19.207.208/29 --on lanM=198.19.207.216/29
    networks: ["upm", "lanm"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "edgeM" }
  "edgen":
    <<: *node
    command: lab node edgeN --name aggregation --demonstrate --on upN=198.19.207.224/29 --on lanN=198.19.207.232/29
    networks: ["upn", "lann"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "edgeN" }
  "edgeo":
    <<: *node
    command: lab node edgeO --name aggregation --demonstrate --on upO=198.19.207.240/29 --on lanO=198.19.207.248/29
    networks: ["upo", "lano"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "edgeO" }
  "edgep":
    <<: *node
    command: lab node edgeP --name aggregation --demonstrate --on upP=198.19.208.0/29 --on lanP=198.19.208.8/29
    networks: ["upp", "lanp"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "edgeP" }
  "hosta":
    <<: *node
    command: lab node hostA --name aggregation --demonstrate --on lanA=198.19.207.24/29
    networks: ["lana"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "hostA" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "hostb":
    <<: *node
    command: lab node hostB --name aggregation --demonstrate --on lanB=198.19.207.40/29
    networks: ["lanb"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "hostB" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "hostc":
    <<: *node
    command: lab node hostC --name aggregation --demonstrate --on lanC=198.19.207.56/29
    networks: ["lanc"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "hostC" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "hostd":
    <<: *node
    command: lab node hostD --name aggregation --demonstrate --on lanD=198.19.207.72/29
    networks: ["land"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "hostD" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "hoste":
    <<: *node
    command: lab node hostE --name aggregation --demonstrate --on lanE=198.19.207.88/29
    networks: ["lane"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "hostE" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "hostf":
    <<: *node
    command: lab node hostF --name aggregation --demonstrate --on lanF=198.19.207.104/29
    networks: ["lanf"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "hostF" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "hostg":
    <<: *node
    command: lab node hostG --name aggregation --demonstrate --on lanG=198.19.207.120/29
    networks: ["lang"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "hostG" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "hosth":
    <<: *node
    command: lab node hostH --name aggregation --demonstrate --on lanH=198.19.207.136/29
    networks: ["lanh"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "hostH" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "hosti":
    <<: *node
    command: lab node hostI --name aggregation --demonstrate --on lanI=198.19.207.152/29
    networks: ["lani"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "hostI" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "hostj":
    <<: *node
    command: lab node hostJ --name aggregation --demonstrate --on lanJ=198.19.207.168/29
    networks: ["lanj"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "hostJ" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "hostk":
    <<: *node
    command: lab node hostK --name aggregation --demonstrate --on lanK=198.19.207.184/29
    networks: ["lank"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "hostK" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "hostl":
    <<: *node
    command: lab node hostL --name aggregation --demonstrate --on lanL=198.19.207.200/29
    networks: ["lanl"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "hostL" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "hostm":
    <<: *node
    command: lab node hostM --name aggregation --demonstrate --on lanM=198.19.207.216/29
    networks: ["lanm"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "hostM" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "hostn":
    <<: *node
    command: lab node hostN --name aggregation --demonstrate --on lanN=198.19.207.232/29
    networks: ["lann"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "hostN" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "hosto":
    <<: *node
    command: lab node hostO --name aggregation --demonstrate --on lanO=198.19.207.248/29
    networks: ["lano"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "hostO" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0
  "hostp":
    <<: *node
    command: lab node hostP --name aggregation --demonstrate --on lanP=198.19.208.8/29
    networks: ["lanp"]
    labels: { org.coretree.lab: "aggregation", org.coretree.node: "hostP" }
    sysctls:
      net.ipv4.conf.all.force_igmp_version: 0
      net.ipv4.igmp_max_memberships: 65536
      net.ipv4.igmp_max_msf: 1024
      net.ipv4.ip_forward: 0

x-no-way-out: &no-way-out
  com.docker.network.bridge.enable_ip_masquerade: "false"
  com.docker.network.bridge.inhibit_ipv4: "true"

networks:
  "ab":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.206.104/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "bc":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.206.112/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "cd":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.206.120/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "de":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.206.128/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "ef":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.206.136/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "fg":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.206.144/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "gh":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.206.152/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "hi":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.206.160/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "ij":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.206.168/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "jk":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.206.176/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "kl":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.206.184/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "lm":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.206.192/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "mn":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.206.200/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "no":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.206.208/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "op":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.206.216/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "pa":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.206.224/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "bh":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.206.232/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "co":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.206.240/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "en":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.206.248/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "fl":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.0/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "ip":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.8/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "upa":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.16/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "lana":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.24/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "upb":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.32/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "lanb":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.40/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "upc":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.48/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "lanc":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.56/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "upd":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.64/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "land":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.72/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "upe":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.80/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "lane":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.88/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "upf":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.96/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "lanf":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.104/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "upg":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.112/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "lang":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.120/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "uph":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.128/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "lanh":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.136/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "upi":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.144/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "lani":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.152/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "upj":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.160/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "lanj":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.168/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "upk":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.176/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "lank":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.184/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "upl":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.192/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "lanl":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.200/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "upm":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.208/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "lanm":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.216/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "upn":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.224/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "lann":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.232/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "upo":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.240/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "lano":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.207.248/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "upp":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.208.0/29 }] }
    labels: { org.coretree.lab: "aggregation" }
  "lanp":
    driver_opts: { <<: *no-way-out, com.docker.network.driver.mtu: "1500" }
    ipam: { config: [{ subnet: 198.19.208.8/29 }] }
    labels: { org.coretree.lab: "aggregation" }
