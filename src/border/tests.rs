//! Border routers in the simulator. The outside is a LAN with the hosts `near` and `other`.

use crate::config::RouterConfig;
use crate::sim::Network;
use crate::sim::testing::{assert_passes, network};
use crate::wire::igmp::{Message, Query, RecordKind, Version};
use crate::wire::{ethernet, ipv4};

const BOTH: &str = "groups: [239.1.1.1, 239.2.1.1]";

/// ```text
/// a ── r1 ──┬── r2 ── b
///          r3 ──┬── b1 ── c
///               └── b2        b1 and b2 are also on `outside`
/// ```
fn lab(cores: &str, scenario: &str) -> String {
    format!(
        "
timers: fast
routers: [r1, r2, r3, b1, b2]
hosts: [a, b, c, near, other]
links:
  top: [r1, r2, r3]
  edge: [r3, b1, b2]
  la: [r1, a]
  lb: [r2, b]
  lc: [b1, c]
  outside: {{ nodes: [b1, b2, near, other], subnet: 10.99.0.0/24, border: true, cost: 9 }}
{cores}
scenario:
{scenario}"
    )
}

fn cores(first: &str, second: &str) -> String {
    format!("cores: [{{ groups: 239.1.0.0/16, core: {first} }}, {{ groups: 239.2.0.0/16, core: {second} }}]")
}

fn everyone_hears_everyone(within: &str) -> String {
    format!(
        "  - expect: {{ from: [a, b, c, near, other], {BOTH}, heard_by: members, within: {within} }}
  - hold: {{ from: [a, b, c, near, other], {BOTH}, heard_by: members, for: 12s, every: 2s }}\n"
    )
}

fn joins(hosts: &str) -> String {
    format!("  - join: {{ hosts: [{hosts}], {BOTH} }}\n")
}

#[test]
fn data_crosses_once_wherever_the_cores_and_the_members_are() {
    for (first, second) in [("r1", "r2"), ("r3", "b1"), ("b1", "b2"), ("r1@top", "r1@la"), ("b2", "b2")] {
        for members in ["near", "a", "c", "a, b, c, near"] {
            assert_passes(&lab(&cores(first, second), &(joins(members) + &everyone_hears_everyone("2s"))));
        }
    }
}

#[test]
fn cores_that_bootstrap_names_are_joined_too() {
    let scenario = joins("a, near") + &everyone_hears_everyone("40s");
    let candidates = "routers: [{ r1: { bootstrap: { candidate_bsr: true, candidate_core: true } } }, \
                      { r2: { bootstrap: { candidate_core: true } } },";
    assert_passes(&lab("", &scenario).replace("routers: [r1, r2,", candidates));
}

#[test]
fn the_border_mends_after_each_kind_of_fault() {
    for (fault, within) in [
        ("crash: b1", "7s"),
        ("stop: b1", "1s"),
        ("cut: { link: outside, node: b1 }", "7s"),
        ("cut: { link: edge, node: b1 }", "1s"),
        ("crash: r1\n  - start: r1", "15s"),
        ("crash: r3\n  - start: r3", "15s"),
        ("lose: { link: top, packet: ECHO_REPLY, count: 3 }", "1s"),
    ] {
        let check =
            format!("  - expect: {{ from: [a, near], {BOTH}, heard_by: members, within: {within} }}\n");
        let hold =
            format!("  - hold: {{ from: [a, near], {BOTH}, heard_by: members, for: 12s, every: 2s }}\n");
        let scenario = format!("{}  - wait: 2s\n  - {fault}\n{check}{hold}", joins("b, other"));
        assert_passes(&lab(&cores("r1", "r2"), &scenario));
    }
}

#[test]
fn two_elected_routers_that_meet_again_settle_on_one() {
    let split = "  - lose: { link: outside, packet: HELLO, count: 1000 }\n  - wait: 10s\n  - calm:\n";
    assert_passes(&lab(&cores("r1", "r2"), &(joins("a, near") + split + &everyone_hears_everyone("7s"))));
}

#[test]
fn the_domain_carries_nothing_from_one_outside_network_to_another() {
    assert_passes(
        "
timers: fast
routers: [r, b1, b2]
hosts: [a, east, west]
links: { l1: [r, b1], l2: [r, b2], la: [r, a], e: { nodes: [b1, east], border: true }, w: { nodes: [b2, west], border: true } }
cores: [{ groups: 239.0.0.0/8, core: r }]
scenario:
  - join: { hosts: [a, east, west], group: 239.1.1.1 }
  - expect: { from: a, group: 239.1.1.1, heard_by: [east, west] }
  - expect: { from: east, group: 239.1.1.1, heard_by: [a], quiet: [w] }",
    );
}

/// What b1 has said in IGMP since the last call.
fn said_outside(net: &Network, already: &mut usize) -> Vec<Message> {
    let parse = |frame: &crate::sim::Frame| {
        let datagram = ipv4::Datagram::parse(frame.bytes.get(ethernet::HEADER_LEN..)?).ok()?;
        let is_b1s = datagram.protocol() == ipv4::IGMP && datagram.source().octets() == [10, 99, 0, 1];
        Message::parse(datagram.payload()).ok().filter(|_| is_b1s)
    };
    let all: Vec<_> = net.frames().filter_map(parse).collect();
    all[std::mem::replace(already, all.len())..].to_vec()
}

fn ask(net: &mut Network, version: Version) {
    let max_response = std::time::Duration::from_secs(1);
    let (suppress, robustness, interval) = (false, 2, max_response * 13);
    let query = Message::Query(Query {
        version,
        group: None,
        max_response,
        suppress,
        robustness,
        interval,
        sources: vec![],
    });
    let (source, destination) = ([10, 99, 0, 200].into(), query.destination());
    let header = ipv4::Header {
        source,
        destination,
        protocol: ipv4::IGMP,
        ttl: 1,
        type_of_service: 0,
        identification: 0,
        options: &[],
    };
    let mut frame = vec![1, 0, 0x5e, 0, 0, 1, 2, 0, 0, 0, 0, 9, 8, 0];
    frame.extend(header.build(&mut Vec::new(), |bytes| bytes.extend(query.emit())).unwrap().bytes());
    net.inject(net.link_id("outside"), &frame);
}

#[test]
fn the_proxy_joins_answers_and_leaves_in_the_querier_s_version() {
    let (mut net, mut already) = (network(&lab(&cores("r1", "r2"), "  - wait: 1s")), 0);
    net.record_frames(|_| true);
    let group = [239, 1, 1, 1].into();
    let v3 = |kind| Message::V3Report {
        records: vec![crate::wire::igmp::Record { kind, group, sources: vec![] }],
    };
    net.wait(30.0);
    assert_eq!(said_outside(&net, &mut already), [], "a proxy is no querier");
    net.joins("b", "239.1.1.1");
    net.wait(0.5);
    assert_eq!(said_outside(&net, &mut already), [v3(RecordKind::ToEx), v3(RecordKind::ToEx)]);
    for (version, answer, seconds) in [
        (Version::V3, v3(RecordKind::IsEx), 1.0),
        (Version::V1, Message::V1Report { group }, 30.0),
        (Version::V2, Message::V2Report { group }, 1.0),
    ] {
        ask(&mut net, version);
        net.wait(seconds);
        assert_eq!(said_outside(&net, &mut already), [answer]);
    }
    net.leaves("b", "239.1.1.1");
    net.wait(1.5);
    assert_eq!(said_outside(&net, &mut already), [Message::Leave { group }, Message::Leave { group }]);
}

#[test]
fn a_second_border_interface_is_refused() {
    let file = "interfaces: [{ name: a, address: 10.0.0.1/24, border: true }, { name: b, address: 10.1.0.1/24, border: true }]";
    assert!(RouterConfig::parse(file).unwrap_err().to_string().contains("`a` is already the border"));
}
