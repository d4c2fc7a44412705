//! The model hosts, on a LAN whose router is stopped so that the test can play the querier.

use std::net::Ipv4Addr;
use std::time::Duration;

use super::*;
use crate::plan::Sources;
use crate::wire::igmp::{Query, RecordKind, Version};
use crate::wire::ipv4;

const ADDRESS: Ipv4Addr = Ipv4Addr::new(239, 1, 1, 1);

/// Hosts named for their IGMP version.
fn lan(link_keys: &str) -> Network {
    let mut network = network(&format!(
        "{{ routers: [r], hosts: {{ a1: {{ igmp: 1 }}, a2: {{ igmp: 2 }}, b2: {{ igmp: 2 }}, a3: {{ igmp: 3 }}, \
         b3: {{ igmp: 3 }} }}, links: {{ lan: {{ nodes: [r, a1, a2, b2, a3, b3], {link_keys} }} }} }}"
    ));
    network.crash(network.router_id("r"));
    network.record_frames(|_| true);
    network
}

fn address_of(network: &Network, host: &str) -> Ipv4Addr {
    network.plan()[network.host_id(host)].address.addr()
}

/// Forgets the frames so far, sends a query, and waits for the answers.
fn ask(network: &mut Network, version: Version, sources: &[Ipv4Addr]) {
    let (group, max_response) = ((!sources.is_empty()).then_some(ADDRESS), Duration::from_secs(1));
    let (robustness, interval, sources) = (0, Duration::ZERO, sources.to_vec());
    let query = Message::Query(Query {
        version,
        group,
        max_response,
        suppress: false,
        robustness,
        interval,
        sources,
    });
    let header = ipv4::Header {
        source: network.plan().routers[0].address(),
        destination: query.destination(),
        protocol: igmp::PROTOCOL,
        ttl: 1,
        type_of_service: 0,
        identification: 0,
        options: &ipv4::ROUTER_ALERT,
    };
    let mut buffer = Vec::new();
    let datagram = header.build(&mut buffer, |buffer| buffer.extend(query.emit())).unwrap();
    network.take_entries();
    network.inject(
        network.link_id("lan"),
        &[&[1, 0, 0x5e, 0, 0, 1, 2, 0, 0, 0, 0, 1, 8, 0], datagram.bytes()].concat(),
    );
    network.wait(11.0);
}

fn messages(network: &Network, host: &str) -> Vec<Message> {
    igmp_from(network, host).into_iter().map(|(_, message)| message).collect()
}

fn report(kind: RecordKind, sources: &[Ipv4Addr]) -> Message {
    Message::V3Report { records: vec![igmp::Record { kind, group: ADDRESS, sources: sources.to_vec() }] }
}

#[test]
fn each_version_joins_and_leaves_in_its_own_words() {
    let (v1, v2) = (Message::V1Report { group: ADDRESS }, Message::V2Report { group: ADDRESS });
    let (to_ex, to_in) = (report(RecordKind::ToEx, &[]), report(RecordKind::ToIn, &[]));
    for (host, words) in [
        ("a1", vec![v1.clone(), v1]),
        ("a2", vec![v2.clone(), v2, Message::Leave { group: ADDRESS }]),
        ("a3", vec![to_ex.clone(), to_ex, to_in.clone(), to_in]),
    ] {
        let mut network = lan("mtu: 1500");
        network.joins(host, GROUP);
        network.wait(20.0);
        assert_eq!(network.hearers("b3", GROUP), [host]);
        network.leaves(host, GROUP);
        assert_eq!(network.hearers("b3", GROUP), NOBODY);
        network.wait(20.0);
        assert_eq!(messages(&network, host), words);
    }
}

#[test]
fn of_two_version_2_members_one_answers_and_only_that_one_says_that_it_leaves() {
    let mut network = lan("mtu: 1500");
    network.joins("a2", GROUP);
    network.joins("b2", GROUP);
    network.wait(20.0);
    ask(&mut network, Version::V3, &[]);
    network.leaves("a2", GROUP);
    network.leaves("b2", GROUP);
    let mut said = [messages(&network, "a2"), messages(&network, "b2")];
    said.sort_by_key(Vec::len);
    assert_eq!(said, [vec![], vec![Message::V2Report { group: ADDRESS }, Message::Leave { group: ADDRESS }]]);
}

#[test]
fn a_version_3_host_speaks_version_2_for_a_while_after_such_a_query() {
    let mut network = lan("mtu: 1500");
    network.joins("a3", GROUP);
    network.wait(5.0);
    ask(&mut network, Version::V2, &[]);
    assert_eq!(messages(&network, "a3"), [Message::V2Report { group: ADDRESS }]);
    network.wait(260.0);
    ask(&mut network, Version::V3, &[]);
    assert_eq!(messages(&network, "a3"), [report(RecordKind::IsEx, &[])]);
}

#[test]
fn a_source_filter_is_reported_defended_and_applied() {
    let mut network = lan("mtu: 1500");
    let (host, [first, second]) =
        (network.host_id("a3"), ["a2", "b2"].map(|name| address_of(&network, name)));
    network.join(host, group(GROUP), &Sources::Include(vec![first, second]));
    network.wait(5.0);
    network.join(host, group(GROUP), &Sources::Include(vec![first]));
    network.wait(5.0);
    let (allow, block) = (report(RecordKind::Allow, &[first, second]), report(RecordKind::Block, &[second]));
    assert_eq!(messages(&network, "a3"), [allow.clone(), allow, block.clone(), block]);
    ask(&mut network, Version::V3, &[first, second]);
    assert_eq!(messages(&network, "a3"), [report(RecordKind::IsIn, &[first])]);
    assert_eq!(network.hearers("a2", GROUP), ["a3"]);
    assert_eq!(network.hearers("b2", GROUP), NOBODY);
}

#[test]
fn a_report_of_many_groups_is_split_at_the_mtu() {
    let mut network = lan("mtu: 576");
    for last in 0..100 {
        network.joins("a3", &format!("239.1.1.{last}"));
    }
    network.wait(0.008);
    let count = |message| if let Message::V3Report { records } = message { records.len() } else { 0 };
    assert_eq!(messages(&network, "a3").into_iter().map(count).collect::<Vec<_>>(), [68, 32]);
}

#[test]
fn a_datagram_of_any_size_is_heard_whole_in_whatever_order_its_fragments_come() {
    let mut network = lan("mtu: 576");
    network.joins("a3", GROUP);
    network.tamper(|_, rng| Fate::Delay(Duration::from_millis(rng.u64(..100))));
    for size in [8, 548, 549, 20_000, 65_507] {
        assert_eq!(network.hearers_of_size("b3", GROUP, size), ["a3"], "{size}");
    }
    network.tamper(|frame, _| if frame.id.0 % 10 == 0 { Fate::Lose } else { Fate::Deliver });
    assert_eq!(network.hearers_of_size("b3", GROUP, 20_000), NOBODY);
}
