//! Who may speak as a router, and what may come out of a tunnel.

use super::*;
use crate::config::RouterConfig;

/// One of each protocol's messages for a neighbour, with the counter for one from off the link.
fn link_local(to: Ipv4Addr) -> Vec<(Packet, &'static str)> {
    let bsr = bootstrap::Bsr { priority: 255, address: ON_LEFT };
    let core_set = bootstrap::CoreSetFragment { tag: 1, hash_mask_length: 30, bsr, ranges: vec![] };
    let quit = cbt2::Message::QuitNotification { group: Some(group(V2)), child: R1_MID };
    let query = igmp::Message::parse(&[0x11, 100, 0xee, 0x9b, 0, 0, 0, 0]).unwrap();
    let all = [
        (hello(), "cbt-off-link"),
        (join(to, Some(nth_group(239, 1)), CORE), "cbt-off-link"),
        (Packet::new(to, CBT, quit.emit()), "cbt-off-link"),
        (Packet::new(to, CBT, cbt2::Message::FlushTree { groups: vec![None] }.emit()), "cbt-off-link"),
        (version_1(to, JOIN_1, nth_group(238, 1), CORE), "cbt1-off-link"),
        (version_1(to, cbt1::Kind::QuitRequest, group(V1), CORE), "cbt1-off-link"),
        (Packet::new(to, CBT, bootstrap::Message::Bootstrap(core_set).emit()), "bootstrap-off-link"),
        (route(AFAR), "rip-off-link"),
        (Packet::new(to, IGMP, query.emit()), "igmp-off-link"),
    ];
    all.map(|(packet, counter)| (Packet { to, ..packet }, counter)).into()
}

/// All that only a router sends, be it for r1 or for the core behind it.
fn routers_business() -> Vec<Packet> {
    let routed = [
        candidacy(AFAR),
        version_1(CORE, cbt1::Kind::CorePing, group(V1), CORE),
        aggregate_report(aggregate::Session { edge: 1, core: 0 }, 0, &[]),
        tunnelled(CORE, &data(group(V2).address())),
        hello(),
        route(AFAR),
        Packet::new(igmp::ALL_SNOOPERS, IGMP, igmp::Message::Termination.emit()),
    ];
    link_local(R1_LEFT).into_iter().map(|(packet, _)| packet).chain(routed).collect()
}

#[test]
fn link_local_messages_from_off_the_link_are_dropped() {
    let mut net = Setup::default().start();
    for (packet, counter) in
        link_local(R1_LEFT).into_iter().chain([(report(group(V2), vec![]), "igmp-off-link")])
    {
        assert_eq!(drops(&mut net, "r1", "left", &packet.sent_by(AFAR)), [counter]);
    }
    assert_trees_work(&mut net);
}

#[test]
fn a_router_does_not_carry_a_forged_neighbours_message_onto_its_link() {
    let mut net = Setup::default().start();
    for (packet, _) in link_local(CORE) {
        let counter = if packet.carrier == IGMP { "igmp-in-transit" } else { "forged-neighbour" };
        for name in [R1_MID, ON_MID] {
            assert_eq!(drops(&mut net, "r1", "left", &packet.sent_by(name)), [counter]);
        }
    }
    assert_trees_work(&mut net);
}

#[test]
fn a_closed_interface_takes_nothing_of_a_routers_from_a_stranger_and_still_serves_its_hosts() {
    for (left, counter) in [("hosts_only: true", "hosts-only"), ("neighbours: 10.0.1.7", "not-neighbour")] {
        let mut net = Setup { left, ..Setup::default() }.start();
        let held = router(&net, "r1").groups_held();
        for packet in routers_business() {
            for source in [ON_LEFT, AFAR] {
                assert_eq!(drops(&mut net, "r1", "left", &packet.sent_by(source)), [counter], "{packet:?}");
            }
        }
        assert_eq!(router(&net, "r1").groups_held(), held);
        let hosts_own_tunnel = tunnelled(Ipv4Addr::new(10, 0, 3, 2), &data(AFAR));
        assert_eq!(drops(&mut net, "r1", "left", &hosts_own_tunnel.sent_by(ON_LEFT)), [""; 0]);
        assert_trees_work(&mut net);
    }
}

#[test]
fn a_message_gets_no_further_in_fragments() {
    let mut net = Setup { left: "hosts_only: true", ..Setup::default() }.start();
    let held = router(&net, "r1").groups_held();
    let whole = version_1(R1_LEFT, JOIN_1, nth_group(238, 1), CORE).sent_by(ON_LEFT);
    let whole = crate::wire::ipv4::Datagram::trusted(&whole);
    whole.fragment(28, &mut Vec::new(), |fragment| put(&mut net, "left", fragment.bytes()));
    net.wait(0.1);
    assert_eq!((counters(&net, "r1")["hosts-only"], router(&net, "r1").groups_held()), (1, held));
}

#[test]
fn listed_neighbours_run_every_protocol_and_bring_what_is_routed() {
    let groups = "groups: [239.1.1.1, 238.1.1.1, 237.1.1.1, 236.1.1.1]";
    let top = format!(
        "scenario: [join: {{ host: b, {groups} }}, expect: {{ from: a, {groups}, heard_by: [b] }},
                    join: {{ host: a, {groups} }}, expect: {{ from: b, {groups}, heard_by: [a] }}]"
    );
    assert_passes(&Setup { left: "hosts_only: true", mid: "neighbours: [r1, r2]", top: &top }.lab());
}

#[test]
fn a_neighbour_of_another_make_is_known_by_its_answer_to_arp() {
    let mut net = Setup { left: "neighbours: 10.0.1.99", ..Setup::default() }.start();
    net.record_frames(|frame| frame.bytes[12..14] == [8, 6] && frame.bytes.ends_with(&ON_LEFT.octets()));
    let from_afar = candidacy(AFAR).sent_by(AFAR);
    assert_eq!(drops(&mut net, "r1", "left", &from_afar), ["not-neighbour"]);
    assert_eq!(net.frames().count(), 1);
    net.inject(net.link_id("left"), &arp_request(ON_LEFT, R1_LEFT));
    assert_eq!(drops(&mut net, "r1", "left", &from_afar), [""; 0]);
}

#[test]
fn a_reload_closes_an_interface() {
    let mut net = Setup::default().start();
    let r1 = net.router_id("r1");
    let mut config = net.plan()[r1].config.clone();
    config.interfaces[0].hosts_only = true;
    net.reload(r1, &config).unwrap();
    assert_eq!(drops(&mut net, "r1", "left", &hello().sent_by(ON_LEFT)), ["hosts-only"]);
}

#[test]
fn only_a_groups_own_core_unwraps_it_and_nobody_unwraps_unicast_or_control() {
    let mut net = Setup::default().start();
    net.joins("a", "236.1.1.1");
    net.wait(2.0);
    net.record_frames(|frame| frame.sender.is_some() && frame.bytes.ends_with(b"data"));
    for address in [V2, V1, "236.1.1.1"] {
        let packet = tunnelled(R1_LEFT, &data(group(address).address()));
        assert_eq!(drops(&mut net, "r1", "left", &packet.sent_by(AFAR)), ["not-core"], "{address}");
    }
    let control = Packet { to: group(V2).address(), ..hello() };
    let others = [[10, 0, 3, 2], [10, 0, 3, 255], [255; 4], [224, 0, 0, 1]].map(|to| data(to.into()));
    for inner in others.iter().chain([&control]) {
        let packet = tunnelled(CORE, inner).sent_by(AFAR);
        assert_eq!(drops(&mut net, "r2", "mid", &packet), ["tunnelled-not-multicast"]);
    }
    assert_eq!(net.frames().count(), 0);
    put(&mut net, "mid", &tunnelled(CORE, &data(group(V2).address())).sent_by(AFAR));
    net.wait(0.01);
    assert_eq!(net.frames().count(), 3, "the core's own group goes on each link");
}

#[test]
fn a_border_router_lets_out_no_tunnelled_data_but_that_of_its_own_groups() {
    let mut net = network(BORDER);
    net.wait(3.0);
    let wrapped = |address| tunnelled(R1_LEFT, &data(group(address).address())).sent_by(ON_LEFT);
    assert_eq!(drops(&mut net, "r1", "left", &wrapped("239.1.1.1")), ["not-core"]);
    assert_eq!(drops(&mut net, "r1", "left", &wrapped("238.1.1.1")), [""; 0]);
}

#[test]
fn guards_that_contradict_each_other_are_refused_with_the_cause() {
    for (settings, cause) in [
        ("hosts_only: true, neighbours: 10.0.0.2", "keep one of"),
        ("hosts_only: true, border: true", "must hear the outside router"),
        ("neighbours: 10.9.0.2", "10.9.0.2 is not on this link"),
        ("boundary: 10.0.0.0/8", "10.0.0.0/8"),
    ] {
        let file = format!("interfaces: [{{ name: a, address: 10.0.0.1/24, {settings} }}]");
        let error = RouterConfig::parse(&file).unwrap_err().to_string();
        assert!(error.lines().next().unwrap().contains(cause), "{error}");
    }
}

#[test]
fn a_border_router_answers_no_query_from_off_its_outside_link() {
    let mut net = network(
        &BORDER
            .replace("left: [r1, a]", "inside: [r1, a]")
            .replace("outside: {", "left: { subnet: 10.0.1.0/24,"),
    );
    net.wait(3.0);
    let query = Packet::new(igmp::ALL_SYSTEMS, IGMP, vec![0x11, 100, 0xee, 0x9b, 0, 0, 0, 0]);
    assert_eq!(drops(&mut net, "r1", "left", &query.sent_by(AFAR)), ["igmp-off-link"]);
    assert_eq!(drops(&mut net, "r1", "left", &query.sent_by(ON_LEFT)), [""; 0]);
}
