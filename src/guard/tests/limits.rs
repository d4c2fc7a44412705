//! Each table is flooded far past a small limit. It must count what it refuses, stop growing, and go on
//! serving the trees that it had.

use super::*;
use crate::config::Limits;
use crate::wire::ipv4::Datagram;

const LIMIT: u16 = 20;
/// The flood comes in two waves of so many packets, and the second must add nothing.
const WAVE: u16 = 100;

/// A core that never answers, in a network that the routers have a route to.
const DEAD_CORE: Ipv4Addr = Ipv4Addr::new(10, 0, 3, 77);

/// A limit, the router that meets it, its counter, and how to send the `nth` packet of a flood.
type Flood = (&'static str, &'static str, &'static str, fn(&mut Network, u16));

fn from_left(net: &mut Network, packet: &Packet) {
    put(net, "left", &packet.sent_by(ON_LEFT));
}

fn from_mid(net: &mut Network, packet: &Packet) {
    put(net, "mid", &packet.sent_by(ON_MID));
}

fn far_address(nth: u16) -> Ipv4Addr {
    Ipv4Addr::from_bits(0xac10_0001 + u32::from(nth))
}

fn wildcard_join(to: Ipv4Addr, core: Ipv4Addr, nth: u16) -> Packet {
    Packet::new(
        to,
        CBT,
        cbt2::Message::JoinRequest { group: None, core, origin: far_address(nth), option: None }.emit(),
    )
}

const FLOODS: &[Flood] = &[
    ("groups", "r1", "igmp-group-limit", |net, nth| from_left(net, &report(nth_group(239, nth), vec![]))),
    ("groups", "r2", "tree-limit", |net, nth| from_mid(net, &join(CORE, Some(nth_group(239, nth)), CORE))),
    ("groups", "r1", "tree-limit", |net, nth| {
        let reply = cbt2::Message::EchoReply { parent: ON_LEFT, groups: vec![Some(nth_group(239, nth))] };
        from_left(net, &Packet::new(ALL_CBT_ROUTERS, CBT, reply.emit()));
    }),
    ("groups", "r2", "cbt1-table-full", |net, nth| {
        from_mid(net, &version_1(CORE, JOIN_1, nth_group(238, nth), CORE))
    }),
    ("groups", "r2", "aggregate-group-limit", |net, nth| {
        let session = aggregate::Session { edge: nth.into(), core: 0 };
        from_mid(net, &aggregate_report(session, 0, &[nth_group(236, nth)]));
    }),
    ("sources", "r1", "igmp-source-limit", |net, nth| {
        let sources = (0..=nth).map(far_address).collect();
        from_left(net, &report(nth_group(239, nth % 4), sources));
    }),
    ("sources_per_group", "r1", "igmp-source-limit", |net, nth| {
        from_left(net, &report(nth_group(239, 0), (0..=nth).map(far_address).collect()));
    }),
    ("pending_joins", "r1", "pending-join-limit", |net, nth| {
        from_left(net, &join(R1_LEFT, Some(nth_group(234, nth)), DEAD_CORE));
    }),
    ("pending_joins", "r1", "cbt1-table-full", |net, nth| {
        from_left(net, &version_1(R1_LEFT, JOIN_1, nth_group(234, nth), DEAD_CORE));
    }),
    ("pending_joins", "r1", "cbt1-table-full", |net, nth| {
        from_left(net, &version_1(igmp::ALL_ROUTERS, cbt1::Kind::DrSolicitation, nth_group(234, nth), CORE));
    }),
    ("children", "r2", "cbt1-table-full", |net, nth| {
        from_mid(net, &version_1(CORE, JOIN_1, nth_group(238, nth), CORE));
    }),
    ("neighbours", "r1", "neighbour-limit", |net, nth| put(net, "left", &hello().sent_by(stranger(nth)))),
    ("neighbours", "r1", "cbt1-table-full", |net, nth| {
        put(net, "left", &version_1(R1_LEFT, JOIN_1, group(V1), CORE).sent_by(stranger(nth)));
    }),
    ("arp_entries", "r1", "arp-table-full", |net, nth| from_left(net, &data(stranger(nth)))),
    ("fragments", "r1", "reassembly-full", |net, nth| {
        let whole = Packet::new(R1_LEFT, DATA, vec![0; 40]).sent_by(far_address(nth));
        let mut first = None;
        Datagram::trusted(&whole)
            .fragment(36, &mut Vec::new(), |part| _ = first.get_or_insert(part.bytes().to_vec()));
        put(net, "left", &first.unwrap());
    }),
    ("routes", "r1", "rip-table-full", |net, nth| from_left(net, &route(far_address(nth)))),
    ("cores", "r2", "bootstrap-table-full", |net, nth| from_mid(net, &candidacy(far_address(nth)))),
    ("cores", "r2", "cbt1-table-full", |net, nth| {
        let (kind, groups, cores) = (cbt1::Kind::CorePing, vec![nth_group(234, 0)], vec![CORE]);
        let ping = cbt1::Message { kind, groups, origin: R1_MID, primary: far_address(nth), cores };
        from_mid(net, &Packet::new(CORE, CBT_1, ping.emit()));
    }),
    ("border_routers", "r2", "border-full", |net, nth| from_mid(net, &wildcard_join(CORE, CORE, nth))),
    ("wildcard_joins", "r1", "border-full", |net, nth| {
        from_left(net, &wildcard_join(R1_LEFT, DEAD_CORE, nth))
    }),
];

#[test]
fn at_each_limit_new_state_is_refused_and_counted_and_the_trees_go_on() {
    for &(limit, name, counter, send) in FLOODS {
        let top = format!("initiation: true\nlimits: {{ {limit}: {LIMIT} }}");
        let mut net = Setup { top: &top, ..Setup::default() }.start();
        net.wait(10.0);
        // A stranger that answers ARP, so that nothing waits for it.
        net.inject(net.link_id("left"), &arp_request(ON_LEFT, R1_LEFT));
        net.inject(net.link_id("mid"), &arp_request(ON_MID, CORE));
        let [first, second] = [0, WAVE].map(|start| {
            (start..start + WAVE).for_each(|nth| send(&mut net, nth));
            net.wait(0.01);
            (size(router(&net, name)), counters(&net, name)[counter])
        });
        assert!(second.1 >= first.1 + u64::from(WAVE), "{limit}, {counter}: {first:?}, then {second:?}");
        assert!(second.0 < first.0 + usize::from(WAVE), "{limit}, {counter}: {first:?}, then {second:?}");
        assert_trees_work(&mut net);
    }
}

#[test]
fn joins_of_version_1_are_refused_while_its_answers_are_backed_up() {
    let mut net = Setup { top: "limits: { backlog: 20, groups: 2 }", ..Setup::default() }.start();
    let (kind, cores) = (cbt1::Kind::AggregateJoin(cbt1::JoinCode::ActiveJoin), vec![CORE]);
    let groups = (0..300).map(|nth| nth_group(238, nth)).collect();
    let joins = cbt1::Message { kind, groups, origin: ON_MID, primary: CORE, cores };
    from_mid(&mut net, &Packet::new(CORE, CBT_1, joins.emit()));
    net.wait(0.01);
    assert!(counters(&net, "r2")["cbt1-backlog-full"] > 250);
    assert_trees_work(&mut net);
}

#[test]
fn a_border_router_joins_only_so_many_groups_outside() {
    let mut net = network(&BORDER.replace("routers: [r1,", "routers: [r1: { limits: { groups: 5 } },"));
    net.joins("b", V2);
    net.wait(3.0);
    (0..20).for_each(|nth| net.joins("b", &nth_group(239, nth).to_string()));
    net.wait(1.0);
    assert!(counters(&net, "r1")["border-full"] >= 16);
    assert_eq!(net.hearers("outsider", V2), ["b"]);
    let served = (0..20).filter(|&nth| net.hearers("outsider", &nth_group(239, nth).to_string()) == ["b"]);
    assert_eq!(served.count(), 4);
}

#[test]
fn every_limit_is_in_the_manual_and_is_reached_by_a_test() {
    // The first has a test above, the next among those of version 1, and the rates among those of answers.
    let elsewhere = ["backlog", "joins", "answers", "icmp_errors", "echo_replies"];
    for name in Limits::NAMES {
        assert!(include_str!("../../../docs/router-file.md").contains(&format!("| `{name}` |")), "{name}");
        assert!(FLOODS.iter().any(|flood| flood.0 == *name) || elsewhere.contains(name), "{name}");
    }
}
