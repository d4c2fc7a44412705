//! Bad input and limits. The host `x` plays the part of a faulty router.

use super::*;
use crate::base::Group;
use crate::config::RouterConfig;
use crate::scenario::Probe;
use crate::wire::cbt1::{AckCode, JoinCode, Service};
use crate::wire::fill_checksum;

const JOIN: Kind = Kind::JoinRequest(JoinCode::ActiveJoin);

struct Bench {
    net: Network,
    /// `x`, and `r` on its link.
    link: (Ipv4Addr, Ipv4Addr),
    core: Ipv4Addr,
}

/// `core - r - a`, on the tree, with `x` on a third link of `r`.
fn bench(settings: &str) -> Bench {
    let mut net = started(&format!(
        "
timers: fast
routers: [core, r: {{ {settings} }}]
hosts: [a, x]
links: {{ up: [core, r], lan: [r, a], side: [r, x] }}
cores: [{{ groups: 238.0.0.0/8, version: 1, core: core }}, {{ groups: 239.0.0.0/8, core: core }}]"
    ));
    net.all_join(&["a"], G);
    net.forget();
    Bench {
        link: (net.address_on("x", "side"), net.address_on("r", "side")),
        core: net.address_on("core", "up"),
        net,
    }
}

impl Bench {
    fn message(&self, kind: Kind, address: &str) -> Message {
        Message { groups: vec![group(address)], ..message(kind, self.link.0, &[self.core]) }
    }

    fn drops(&mut self, protocol: u8, payload: &[u8]) -> Vec<&'static str> {
        self.net.put("side", self.link, protocol, payload);
        self.net.dropped("r")
    }

    /// CBT-mode data for `G` that holds a datagram for `inner`.
    fn data(&self, placement: Placement, inner: Ipv4Addr) -> Vec<u8> {
        let header = DataHeader { service: Service::Multicast, placement, ttl: 9, group: group(G) };
        [&header.emit()[..], &packet((self.link.0, inner), ipv4::UDP, b"data")].concat()
    }

    fn frames_on_lan(&self) -> usize {
        let on_lan = self.net.frames().filter(|frame| frame.link == self.net.link_id("lan"));
        on_lan.filter_map(datagram_in).filter(|datagram| datagram.protocol() == ipv4::UDP).count()
    }
}

#[test]
fn a_wrong_core_count_header_length_or_checksum_is_dropped_and_counted() {
    let mut bench = bench("");
    for (at, byte) in [(3, 2), (3, 0), (5, 24), (7, 0)] {
        let mut join = bench.message(JOIN, G).emit();
        join[at] = byte;
        if at != 7 {
            fill_checksum(&mut join, 6);
        }
        assert_eq!(bench.drops(ipv4::UDP, &join), ["cbt1-malformed"]);
    }
    let mut data = bench.data(Placement::OffTree, group(G).address());
    data[6] += 1;
    assert_eq!(bench.drops(cbt2::PROTOCOL, &data), ["cbt1-bad-data"]);
    assert_eq!(bench.net.tree("r").unwrap().children, []);
}

#[test]
fn on_tree_data_from_an_off_tree_interface_is_dropped_and_off_tree_data_is_taken() {
    let mut bench = bench("");
    for (placement, copies, drops) in
        [(Placement::OnTree, 0, vec!["cbt1-off-tree"]), (Placement::OffTree, 1, vec![])]
    {
        bench.net.put("side", bench.link, cbt2::PROTOCOL, &bench.data(placement, group(G).address()));
        bench.net.wait(0.01);
        assert_eq!(bench.frames_on_lan(), copies);
        assert_eq!(bench.net.dropped("r"), drops);
    }
}

#[test]
fn native_data_from_afar_on_an_off_tree_interface_is_dropped() {
    let mut bench = bench("");
    bench.net.put("side", (Ipv4Addr::new(192, 0, 2, 1), group(G).address()), ipv4::UDP, b"data");
    assert_eq!(bench.net.dropped("r"), ["cbt1-native-off-tree"]);
}

#[test]
fn only_data_for_the_headers_group_comes_out_of_a_wrapper_and_ip_in_ip_only_at_a_core() {
    let mut bench = bench("");
    for inner in [bench.net.address_on("a", "lan"), group("238.2.2.2").address()] {
        assert_eq!(
            bench.drops(cbt2::PROTOCOL, &bench.data(Placement::OffTree, inner)),
            ["tunnelled-not-multicast"]
        );
    }
    let inner = packet((bench.link.0, group(G).address()), ipv4::UDP, b"data");
    assert_eq!(bench.drops(ipv4::IP_IN_IP, &inner), ["not-core"]);
}

#[test]
fn a_sender_that_leaves_its_ttl_at_1_is_counted_as_such() {
    let mut bench = bench("");
    bench.net.send(bench.net.host_id("x"), Probe { serial: Serial(1), group: group(G), size: 64, ttl: 1 });
    assert_eq!(bench.net.dropped("r"), ["multicast-ttl-expired"]);
}

#[test]
fn a_join_from_off_the_link_and_a_flush_from_no_parent_change_nothing() {
    let mut bench = bench("");
    let before = bench.net.tree("r").map(|row| (row.parent, row.children));
    bench.net.put(
        "side",
        (Ipv4Addr::new(192, 0, 2, 1), bench.link.1),
        ipv4::UDP,
        &bench.message(JOIN, G).emit(),
    );
    assert_eq!(bench.net.dropped("r"), ["cbt1-off-link"]);
    for kind in [
        Kind::FlushTree,
        Kind::JoinNack,
        Kind::JoinAck(AckCode::Normal),
        Kind::JoinRequest(JoinCode::RejoinNactive),
    ] {
        assert_eq!(bench.drops(ipv4::UDP, &bench.message(kind, G).emit()), ["cbt1-unexpected"], "{kind}");
    }
    assert_eq!(bench.net.tree("r").map(|row| (row.parent, row.children)), before);
}

#[test]
fn neither_version_can_join_a_group_of_the_other() {
    let mut bench = bench("");
    assert_eq!(bench.drops(ipv4::UDP, &bench.message(JOIN, "239.1.1.1").emit()), ["cbt1-other-version"]);
    let join = crate::wire::cbt2::with_header(1, |body| {
        body.extend([group(G).address(), bench.core, bench.link.0].iter().flat_map(Ipv4Addr::octets));
    });
    assert_eq!(bench.drops(cbt2::PROTOCOL, &join), ["cbt1-version-2-join"]);
    assert_eq!(bench.net.hearers("x", G), ["a"]);
}

#[test]
fn at_a_limit_new_joins_are_refused_and_the_trees_that_stand_go_on() {
    for limit in ["groups: 4", "pending_joins: 3"] {
        let mut bench = bench(&format!("limits: {{ {limit} }}"));
        let groups = (1..=10).map(|last| Group::new(Ipv4Addr::new(238, 2, 2, last)).unwrap()).collect();
        let joins = Message { groups, ..bench.message(Kind::AggregateJoin(JoinCode::ActiveJoin), G) };
        assert_eq!(bench.drops(ipv4::UDP, &joins.emit()), ["cbt1-table-full"; 7], "{limit}");
        assert_eq!(bench.net.hearers("x", G), ["a"]);
    }
}

#[test]
fn random_control_messages_leave_no_state_behind_and_the_tree_working() {
    let mut bench = bench("initiation: true");
    let held = |net: &Network| net.router(net.router_id("r")).unwrap().groups_held();
    let before = held(&bench.net);
    let mut rng = fastrand::Rng::with_seed(6);
    let addresses = [
        bench.link.0,
        bench.link.1,
        bench.core,
        bench.net.address_on("r", "up"),
        Ipv4Addr::new(192, 0, 2, 1),
    ];
    for _ in 0..5000 {
        let Ok(kind) = Kind::parse(rng.u8(1..20), rng.u8(0..3)) else { continue };
        let mut any = || addresses[rng.usize(..addresses.len())];
        let (origin, primary, cores) = (any(), any(), vec![any(), any()]);
        let groups = vec![Group::new(Ipv4Addr::new(rng.u8(237..=238), 1, 1, rng.u8(1..4))).unwrap()];
        bench.net.put(
            "side",
            bench.link,
            ipv4::UDP,
            &Message { kind, groups, origin, primary, cores }.emit(),
        );
        bench.net.wait(rng.f64() / 20.0);
        bench.net.forget();
    }
    bench.net.wait(100.0);
    assert_eq!(bench.net.hearers("x", G), ["a"]);
    assert_eq!(held(&bench.net), before);
}

#[test]
fn settings_that_cannot_work_are_refused_with_their_cause() {
    for (setting, cause) in [
        ("cores: [{ groups: 238.0.0.0/8, core: 10.9.0.1, anycast: true }]", "add `version: 1`"),
        (
            "cores: [{ groups: 238.0.0.0/8, version: 1, core: 10.9.0.1, target: 10.9.0.2 }]",
            "none of the cores",
        ),
        ("rankings: [{ core: 10.9.0.1, interfaces: [t0] }]", "no interface `t0`"),
        ("rankings: [{ core: 10.9.0.1, interfaces: [lan0, lan0] }]", "listed twice"),
        ("initiation: { interfaces: [lan1] }", "no interface `lan1`"),
    ] {
        let file = format!("interfaces: [{{ name: lan0, address: 10.0.0.1/24 }}]\n{setting}");
        let error = RouterConfig::parse(&file).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
