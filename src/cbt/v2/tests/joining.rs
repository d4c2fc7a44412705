use super::*;
use crate::event::cbt2::{JOIN_FOR_DR, STRAY_ACK, TOO_MANY_JOINS};

#[test]
fn an_unanswered_join_is_retransmitted_until_join_timeout_and_a_report_starts_it_again() {
    let mut router = Bench::settled("strict: true");
    router.has_members(&[DOWN]);
    assert_eq!(router.during(40.0), [0.0, 5.0, 10.0, 15.0].map(|at| (at, UP, ALL, join(ME_UP))));
    router.input(|cbt, cx| cbt.hear_report(G, InterfaceSet::EMPTY.with(DOWN), cx));
    assert_eq!(router.during(0.0), [(0.0, UP, ALL, join(ME_UP))]);
}

#[test]
fn a_second_join_is_cached_and_both_are_acknowledged() {
    let mut router = Bench::settled("");
    router.hears(CHILD, ALL, join(CHILD));
    router.hears(OTHER_CHILD, ALL, join(OTHER_CHILD));
    assert_eq!(router.during(1.0), [(0.0, UP, ALL, join(CHILD))]);
    assert_eq!(router.branches(), []);
    router.hears(PARENT, ALL, ack(CHILD));
    assert_eq!(router.during(0.0), [(0.0, DOWN, ALL, ack(CHILD)), (0.0, DOWN, ALL, ack(OTHER_CHILD))]);
    assert_eq!(router.branches(), [UP, DOWN]);
}

#[test]
fn a_forwarded_join_is_not_retransmitted_and_its_state_times_out() {
    let mut router = Bench::settled("strict: true");
    router.hears(CHILD, ALL, join(CHILD));
    assert_eq!(router.during(7.5).len(), 1);
    router.hears(PARENT, ALL, ack(CHILD));
    assert_eq!((router.during(1.0), router.dropped(&STRAY_ACK), router.cbt.entry_count()), (vec![], 1, 0));
}

#[test]
fn an_acknowledgement_by_the_wrong_interface_attaches_nothing_and_spoils_nothing() {
    let mut router = Bench::settled("");
    router.has_members(&[DOWN]);
    router.hears(CHILD, ALL, ack(ME_UP));
    router.during(2.0);
    assert_eq!(router.branches(), []);
    router.hears(PARENT, ALL, ack(ME_UP));
    assert_eq!(router.table.get(G).unwrap().members, InterfaceSet::EMPTY.with(DOWN));
}

#[test]
fn only_the_dr_forwards_a_multicast_join() {
    let mut router = Bench::settled("");
    router.hears(OTHER_CHILD, ALL, Message::Hello { preference: 0 });
    router.hears(CHILD, ALL, join(CHILD));
    assert_eq!((router.during(2.0), router.dropped(&JOIN_FOR_DR)), (vec![], 1));
    router.hears(OTHER_CHILD, ME_DOWN, join(CHILD));
    assert_eq!(router.during(0.0), [(0.0, UP, ALL, join(CHILD))]);
}

#[test]
fn the_dr_redirects_a_join_across_its_lan_and_then_stands_aside() {
    let mut router = Bench::starting("");
    router.during(4.0);
    router.hears(SIBLING, ALL, join(SIBLING));
    router.hears(PARENT, ALL, ack(SIBLING));
    assert_eq!(router.during(20.0), [(0.0, UP, PARENT, join(SIBLING))]);
    assert_eq!(router.branches(), []);
    assert!(
        router.table.get(G).unwrap().fed_by_others.contains(UP),
        "it would tunnel what the LAN's feeder carries"
    );
}

#[test]
fn a_router_is_the_core_because_a_join_names_it() {
    let mut router = Bench::settled("");
    router.hears(
        CHILD,
        ALL,
        Message::JoinRequest { group: Some(G), core: ME_UP, origin: CHILD, option: None },
    );
    assert_eq!(router.during(100.0), [(0.0, DOWN, ALL, ack(CHILD))]);
    assert_eq!(router.cbt.status(G).unwrap().place, Place::Core);
}

#[test]
fn at_the_limits_new_state_is_refused_and_the_old_tree_stays() {
    let mut router = Bench::with_child("limits: { groups: 4, pending_joins: 2 }");
    for number in 1..=5 {
        router.hears(
            CHILD,
            ALL,
            Message::JoinRequest { group: nth_group(number), core: CORE, origin: CHILD, option: None },
        );
    }
    assert_eq!((router.during(0.0).len(), router.dropped(&TOO_MANY_JOINS)), (2, 3));
    for number in 6..=7 {
        router
            .input(|cbt, cx| cbt.set_members(nth_group(number).unwrap(), InterfaceSet::EMPTY.with(DOWN), cx));
    }
    assert_eq!((router.cbt.entry_count(), router.dropped(&TOO_MANY_GROUPS)), (4, 1));
    router.during(0.0);
    router.hears(OTHER_CHILD, ALL, join(OTHER_CHILD));
    assert_eq!(router.during(0.0), [(0.0, DOWN, ALL, ack(OTHER_CHILD))]);
}

#[test]
fn a_join_that_waits_for_one_core_is_not_answered_from_the_tree_of_another() {
    let mut router = Bench::with_child("");
    router.hears(PARENT, ALL, flush());
    router.hears(CHILD, ALL, join(CHILD));
    let for_this_router = Message::JoinRequest { group: Some(G), core: ME_UP, origin: SIBLING, option: None };
    router.hears(SIBLING, ME_UP, for_this_router);
    router.during(3.0);
    assert_eq!(router.branches(), [UP]);
}

#[test]
fn a_child_that_has_turned_to_another_core_gets_no_answer_to_its_earlier_join() {
    let mut bench = Bench::settled("");
    for core in [Ipv4Addr::new(10, 8, 0, 1), Ipv4Addr::new(10, 8, 0, 2)] {
        bench.hears(CHILD, ALL, Message::JoinRequest { group: Some(G), core, origin: CHILD, option: None });
    }
    assert_eq!(bench.during(0.0).len(), 1);
    bench.hears(PARENT, ALL, ack(CHILD));
    assert!(bench.during(0.0).iter().all(|&(_, interface, ..)| interface == UP));
    assert_eq!(bench.branches(), []);
}
