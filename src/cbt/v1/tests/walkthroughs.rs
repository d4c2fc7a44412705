//! The examples of draft 04, message by message.

use super::*;
use crate::base::LinkState;
use crate::config::StaticRoute;
use crate::event::cbt1::Cbt1Event;

#[test]
fn section_2_4_a_join_goes_hop_by_hop_to_the_core_and_its_ack_comes_back() {
    let mut net = started(FIGURE_1);
    net.all_join(&["A"], G);
    let [r4, r9] = ["R4", "R9"].map(|name| net.plan()[net.router_id(name)].address());
    for said in net.said() {
        assert_eq!(said.message, message(said.message.kind, net.address_on("R1", "S2"), &[r4, r9]));
    }
    assert_eq!(
        net.talk(),
        [
            "R1 > R3 JOIN-REQUEST (ACTIVE-JOIN)",
            "R3 > R4 JOIN-REQUEST (ACTIVE-JOIN)",
            "R4 > R3 JOIN-ACK (NORMAL)",
            "R3 > R1 JOIN-ACK (NORMAL)",
        ]
    );
    assert_eq!(net.tree("R9"), None, "the core tree is built on demand");
}

#[test]
fn section_2_4_a_secondary_core_acknowledges_first_and_then_rejoins_the_primary() {
    let mut net = started(FIGURE_1);
    net.all_join(&["H"], G);
    assert_eq!(
        net.talk(),
        [
            "R10 > R9 JOIN-REQUEST (ACTIVE-JOIN)",
            "R9 > R10 JOIN-ACK (NORMAL)",
            "R9 > R8 JOIN-REQUEST (REJOIN-ACTIVE)",
            "R8 > R4 JOIN-REQUEST (REJOIN-ACTIVE)",
            "R4 > R8 JOIN-ACK (PRIMARY-REJOIN-ACK)",
            "R8 > R9 JOIN-ACK (PRIMARY-REJOIN-ACK)",
        ]
    );
}

#[test]
fn section_2_4_a_rejoin_that_meets_the_tree_early_is_checked_for_a_loop() {
    let mut net = started(FIGURE_1);
    net.all_join(&["G"], G);
    net.forget();
    net.all_join(&["H"], G);
    assert_eq!(
        net.talk()[2..],
        [
            "R9 > R8 JOIN-REQUEST (REJOIN-ACTIVE)",
            "R8 > R9 JOIN-ACK (NORMAL)",
            "R9 > R8 JOIN-REQUEST (REJOIN-NACTIVE)",
            "R8 > R4 JOIN-REQUEST (REJOIN-NACTIVE)",
            "R4 > R9 JOIN-ACK (PRIMARY-NACTIVE-ACK)",
        ]
    );
}

#[test]
fn section_2_4_a_pending_router_caches_a_second_join_until_its_own_is_acknowledged() {
    let mut net = started(&FIGURE_1.replace("S5: [R4, R3, D]", "S5: { nodes: [R4, R3, D], delay: 100ms }"));
    net.all_join(&["A", "B"], G);
    net.wait(0.5);
    assert_eq!(
        net.talk(),
        [
            "R1 > R3 JOIN-REQUEST (ACTIVE-JOIN)",
            "R6 > R2 JOIN-REQUEST (ACTIVE-JOIN)",
            "R2 > R3 JOIN-REQUEST (ACTIVE-JOIN)",
            "R3 > R4 JOIN-REQUEST (ACTIVE-JOIN)", // once ARP has crossed the slow link
            "R4 > R3 JOIN-ACK (NORMAL)",
            "R3 > R1 JOIN-ACK (NORMAL)",
            "R3 > R2 JOIN-ACK (NORMAL)",
            "R2 > R6 JOIN-ACK (NORMAL)",
        ]
    );
}

#[test]
fn section_2_5_only_the_querier_joins_and_its_next_hop_becomes_the_group_dr() {
    let mut net = started(FIGURE_1);
    net.all_join(&["A"], G);
    net.forget();
    net.all_join(&["B"], G);
    let group_drs = net.events().filter(|each| matches!(each.event, Event::Cbt1(Cbt1Event::GroupDr { .. })));
    assert_eq!(group_drs.map(|each| each.router).collect::<Vec<_>>(), [net.router_id("R2")]);
    assert_eq!(
        net.talk(),
        [
            "R6 > R2 JOIN-REQUEST (ACTIVE-JOIN)",
            "R2 > R3 JOIN-REQUEST (ACTIVE-JOIN)",
            "R3 > R2 JOIN-ACK (NORMAL)",
            "R2 > R6 JOIN-ACK (NORMAL)",
        ]
    );

    // A DR that is on the tree "takes no action" for further reports.
    net.all_join(&["C"], G);
    net.wait(30.0);
    assert_eq!(net.talk(), [""; 0]);
}

#[test]
fn section_2_6_a_leave_is_quit_and_acknowledged_up_to_the_first_router_that_is_still_needed() {
    let mut net = started(FIGURE_1);
    net.all_join(&["A", "B"], G);
    net.forget();
    net.leaves("B", G);
    net.wait(5.0);
    assert_eq!(
        net.talk(),
        ["R6 > R2 QUIT-REQUEST", "R2 > R6 QUIT-ACK", "R2 > R3 QUIT-REQUEST", "R3 > R2 QUIT-ACK"]
    );
    assert_eq!([net.parent("R6"), net.parent("R2"), net.parent("R3")], [None, None, Some("R4".into())]);
}

/// R12 is a child in this example, so it needs a member of its own. The text has R3 unicast to R1 and R2, and
/// its rule has it multicast, for both are on S2. We follow the rule.
#[test]
fn section_4_a_datagram_from_g_spans_the_tree_in_cbt_mode() {
    let lab = FIGURE_1_IN_CBT_MODE
        .replace("I, J]\nlinks:", "I, J, K]\nlinks:\n  S16: { nodes: [R12, K], mode: cbt }");
    let mut net = started(&lab);
    net.all_join(&["A", "B", "C", "D", "E", "F", "G", "H", "I", "J", "K"], G);
    assert_eq!(
        net.journey("G", G),
        [
            "R1 on S1: native, TTL 1",
            "R1 on S3: native, TTL 1",
            "R10 on S13: native, TTL 1",
            "R10 on S15: native, TTL 1",
            "R12 on S16: native, TTL 1",
            "R2 on S4: CBT to R6, TTL 60",
            "R2 on S4: native, TTL 1",
            "R3 on S2: CBT to 238.1.1.1, TTL 61",
            "R4 on S5: CBT to R3, TTL 62",
            "R4 on S5: native, TTL 1",
            "R4 on S6: native, TTL 1",
            "R4 on S7: CBT to R7, TTL 62",
            "R7 on S9: native, TTL 1",
            "R8 on S10: CBT to R9, TTL 63",
            "R8 on S14: CBT to R12, TTL 63",
            "R8 on S14: native, TTL 1",
            "R8 on S6: CBT to R4, TTL 63",
            "R9 on S12: CBT to R10, TTL 63",
        ]
    );
}

/// Figure 4 with its tree grown, and these routers' next hops to the core changed.
fn figure_4(detours: &[(&str, &str, &str)]) -> Network {
    let mut net = started(FIGURE_4);
    net.all_join(&["A", "B"], G);
    for &(router, via, link) in detours {
        let mut config = net.plan()[net.router_id(router)].config.clone();
        config.multicast_routes =
            vec![StaticRoute { to: config.cores[0].core.into(), via: net.address_on(via, link) }];
        net.reload(net.router_id(router), &config).unwrap();
    }
    net.wait(0.1);
    assert_eq!(net.talk().len(), 8, "new routes leave a working branch alone");
    net
}

fn without_pings(mut talk: Vec<String>) -> Vec<String> {
    talk.retain(|line| !line.contains("PING"));
    talk
}

#[test]
fn section_6_3_the_non_active_rejoin_comes_back_and_a_quit_breaks_the_loop() {
    let mut net = figure_4(&[("R3", "R6", "R3R6"), ("R6", "R5", "R5R6")]);
    net.set_port(net.link_id("R2R3"), NodeId::Router(net.router_id("R3")), LinkState::Down);
    net.wait(1.0);
    assert_eq!(
        without_pings(net.talk()),
        [
            "R3 > R6 JOIN-REQUEST (REJOIN-ACTIVE)",
            "R6 > R5 JOIN-REQUEST (REJOIN-ACTIVE)",
            "R5 > R6 JOIN-ACK (NORMAL)",
            "R6 > R3 JOIN-ACK (NORMAL)",
            "R3 > R6 JOIN-REQUEST (REJOIN-NACTIVE)",
            "R6 > R5 JOIN-REQUEST (REJOIN-NACTIVE)",
            "R5 > R4 JOIN-REQUEST (REJOIN-NACTIVE)",
            "R4 > R3 JOIN-REQUEST (REJOIN-NACTIVE)",
            "R3 > R6 QUIT-REQUEST",
            "R6 > R3 QUIT-ACK",
            "R6 > R5 QUIT-REQUEST",
            "R5 > R6 QUIT-ACK",
        ]
    );
    assert_eq!(net.hearers("A", G), ["B"], "the subtree is kept");
}

#[test]
fn section_6_3_a_rejoin_that_reaches_the_primary_needs_no_check() {
    let mut net = figure_4(&[]);
    for state in [LinkState::Down, LinkState::Up] {
        net.set_link(net.link_id("R2R3"), state);
        net.wait(0.1);
        if state == LinkState::Down {
            net.forget();
        }
    }
    assert_eq!(
        net.talk(),
        [
            "R3 > R1 CORE-PING",
            "R1 > R3 PING-REPLY",
            "R3 > R2 JOIN-REQUEST (REJOIN-ACTIVE)",
            "R2 > R1 JOIN-REQUEST (REJOIN-ACTIVE)",
            "R1 > R2 JOIN-ACK (PRIMARY-REJOIN-ACK)",
            "R2 > R3 JOIN-ACK (PRIMARY-REJOIN-ACK)",
        ]
    );
    assert_eq!(net.hearers("S", G), ["A", "B"]);
}

#[test]
fn section_2_6_a_router_flushes_the_child_that_is_its_next_hop_and_members_below_join_again() {
    let mut net = figure_4(&[("R3", "R4", "R3R4")]);
    net.set_port(net.link_id("R2R3"), NodeId::Router(net.router_id("R3")), LinkState::Down);
    net.wait(0.5);
    let talk = without_pings(net.talk());
    assert_eq!(
        talk[..3],
        ["R3 > R4 FLUSH-TREE", "R3 > R4 JOIN-REQUEST (REJOIN-ACTIVE)", "R4 > R5 FLUSH-TREE"]
    );
    assert!(talk.contains(&"R5 > R4 JOIN-REQUEST (ACTIVE-JOIN)".into()), "{talk:#?}");
}
