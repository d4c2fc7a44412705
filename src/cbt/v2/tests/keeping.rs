//! Quits, echoes and flushes.

use super::*;
use crate::wire::cbt2::JoinOption;

#[test]
fn a_unicast_quit_prunes_at_once_and_is_passed_up_three_times() {
    let mut router = Bench::with_child("");
    router.hears(CHILD, ME_DOWN, quit(CHILD));
    assert_eq!(router.branches(), []);
    assert_eq!(router.during(30.0), [0.0, 3.0, 6.0].map(|at| (at, UP, ALL, quit(ME_UP))));
    assert_eq!(router.cbt.entry_count(), 0);
}

#[test]
fn a_multicast_quit_prunes_only_after_the_cache_deletion_timer() {
    let mut router = Bench::with_child("");
    router.hears(CHILD, ALL, quit(CHILD));
    assert_eq!((router.during(4.4), router.branches()), (vec![], vec![UP, DOWN]));
    router.during(0.1);
    assert_eq!(router.branches(), []);
}

#[test]
fn a_join_overrides_a_quit() {
    let mut router = Bench::with_child("");
    router.hears(CHILD, ALL, quit(CHILD));
    router.during(3.0);
    router.hears(OTHER_CHILD, ALL, join(OTHER_CHILD));
    assert_eq!(router.during(10.0), [(0.0, DOWN, ALL, ack(OTHER_CHILD))]);
    assert_eq!(router.branches(), [UP, DOWN]);
}

#[test]
fn a_late_override_takes_back_an_early_quit() {
    let mut router = Bench::with_child("");
    for address in [CHILD, OTHER_CHILD] {
        router.cbt.hear_advertisement(NextHop { interface: DOWN, address });
    }
    router.hears(CHILD, ALL, quit(CHILD));
    assert_eq!(router.during(3.0), [(0.5, UP, ALL, quit(ME_UP))]);
    assert_eq!(router.branches(), [UP, DOWN]);
    router.hears(OTHER_CHILD, ALL, join(OTHER_CHILD));
    assert_eq!(router.during(0.0), [(0.0, DOWN, ALL, ack(OTHER_CHILD)), (0.0, UP, ALL, join(ME_UP))]);
}

#[test]
fn a_child_overrides_a_siblings_quit_unless_another_does_first() {
    let mut router = Bench::with_child("");
    router.hears(SIBLING, ALL, quit(SIBLING));
    let sent = router.during(3.0);
    assert!(matches!(&sent[..], [(_, UP, ALL, message)] if *message == join(ME_UP)), "{sent:?}");
    router.hears(PARENT, ALL, ack(ME_UP));

    router.hears(SIBLING, ALL, quit(SIBLING));
    router.hears(SIBLING, ALL, join(SIBLING));
    assert_eq!(router.during(20.0), []);
}

#[test]
fn members_keep_an_interface_that_its_child_router_has_quit() {
    let mut router = Bench::with_child("");
    router.has_members(&[DOWN]);
    router.hears(CHILD, ME_DOWN, quit(CHILD));
    assert_eq!(router.during(10.0), []);
    assert!(router.table.get(G).unwrap().members.contains(DOWN));
}

#[test]
fn a_siblings_echo_suppresses_the_routers_own() {
    let mut router = Bench::with_child("");
    router.during(50.0);
    router.hears(SIBLING, ALL, Message::EchoRequest { child: SIBLING });
    router.hears(PARENT, ALL, reply(PARENT));
    router.hears(PARENT, ALL, Message::Hello { preference: 0 });
    assert_eq!(router.during(60.0), [(60.0, UP, ALL, Message::EchoRequest { child: ME_UP })]);
}

#[test]
fn a_dr_multicasts_its_echo_only_where_two_parents_must_hear_each_other() {
    for (settings, second_parent, echoed) in [
        ("", PARENT, &[PARENT][..]),
        ("", SIBLING, &[ALL]),
        ("without_repairs: [one-parent]", SIBLING, &[PARENT, SIBLING]),
    ] {
        let mut router = Bench::starting(settings);
        router.during(4.0);
        for (group, parent) in [(Some(G), PARENT), (nth_group(1), second_parent)] {
            router.hears(CHILD, ALL, Message::JoinRequest { group, core: CORE, origin: CHILD, option: None });
            router.hears(parent, ALL, Message::JoinAck { group, origin: CHILD });
        }
        let sent = router.during(60.0).into_iter();
        let echoes = sent.filter(|(.., message)| matches!(message, Message::EchoRequest { .. }));
        assert_eq!(echoes.map(|(_, _, to, _)| to).collect::<Vec<_>>(), echoed, "{settings}");
    }
}

#[test]
fn a_rival_feeder_is_challenged_until_it_answers() {
    let rival =
        |origin| Message::JoinRequest { group: Some(G), core: CORE, origin, option: Some(JoinOption::Rival) };
    let mut router = Bench::with_child("");
    router.hears(OTHER_CHILD, ALL, reply(OTHER_CHILD));
    assert_eq!(router.during(25.0), [0.0, 5.0, 10.0, 15.0].map(|at| (at, DOWN, OTHER_CHILD, rival(ME_DOWN))));

    router.hears(CHILD, ALL, reply(CHILD));
    router.hears(CHILD, ME_DOWN, rival(CHILD));
    assert_eq!(router.during(20.0), [(0.0, DOWN, CHILD, rival(ME_DOWN)), (0.0, DOWN, ALL, ack(CHILD))]);
}

#[test]
fn the_lower_address_yields_only_to_the_answer_to_a_challenge() {
    let mut router = Bench::with_child("");
    router.hears(CHILD, ALL, ack(ME_DOWN));
    let rival =
        Message::JoinRequest { group: Some(G), core: CORE, origin: ME_DOWN, option: Some(JoinOption::Rival) };
    assert_eq!(router.during(0.0), [(0.0, DOWN, CHILD, rival)]);
    assert_eq!(router.branches(), [UP, DOWN]);
    router.hears(CHILD, ALL, ack(ME_DOWN));
    assert_eq!(router.branches(), []);
}

#[test]
fn a_router_that_has_yielded_does_not_take_the_lan_back_at_once() {
    let mut router = Bench::with_child("");
    router.has_members(&[DOWN]);
    router.hears(OTHER_CHILD, ALL, ack(ME_DOWN));
    router.hears(OTHER_CHILD, ALL, flush());
    router.during(0.9);
    assert_eq!(router.table.get(G).unwrap().members, InterfaceSet::EMPTY);
    router.during(0.2);
    assert!(router.table.get(G).unwrap().members.contains(DOWN));
}

#[test]
fn a_feeder_that_is_relied_on_is_asked_once_more_an_echo_interval_later() {
    let mut router = Bench::settled("");
    router.hears(OTHER_CHILD, ALL, ack(CHILD));
    router.has_members(&[DOWN]);
    let mut askings = Vec::new();
    for interval in 0..4 {
        let sent = router.during(if interval == 0 { 0.0 } else { 60.0 });
        askings.push(sent.iter().filter(|(.., message)| *message == join(ME_DOWN)).count());
        router.hears(OTHER_CHILD, ALL, ack(CHILD));
    }
    assert_eq!(askings, [1, 1, 0, 0]);
}

#[test]
fn a_rivals_data_draws_one_hello_and_one_echo_in_an_rtx_interval() {
    let mut router = Bench::settled("");
    let asking = [Message::Hello { preference: 0 }, Message::EchoRequest { child: ME_DOWN }];
    let asking = asking.map(|message| (0.0, DOWN, ALL, message));
    for expected in [&asking[..], &[], &asking] {
        router.input(|cbt, cx| cbt.seek_rival(DOWN, cx));
        assert_eq!(router.everything_during(3.0), expected);
    }
}

#[test]
fn a_roll_call_of_children_that_have_not_quit_does_not_warn_the_parent() {
    let mut router = Bench::with_child("");
    router.cbt.hear_advertisement(NextHop { interface: DOWN, address: CHILD });
    for _ in 0..2 {
        router.during(70.0);
        router.hears(PARENT, ALL, reply(PARENT));
    }
    router.hears(CHILD, ALL, join(CHILD));
    let mut sent = router.during(12.0);
    sent.retain(|(.., message)| matches!(message, Message::QuitNotification { .. }));
    assert_eq!(sent, [(10.0, DOWN, ALL, quit(ME_DOWN))]);
}

#[test]
fn a_group_that_is_not_refreshed_is_quit_and_flushed() {
    let mut router = Bench::with_child("strict: true");
    router.during(55.0);
    router.hears(PARENT, ALL, Message::Hello { preference: 0 });
    let echo = Message::EchoRequest { child: ME_UP };
    assert_eq!(
        router.during(36.0),
        [(5.0, UP, ALL, echo), (35.0, UP, ALL, quit(ME_UP)), (35.0, DOWN, ALL, flush())]
    );
    assert_eq!(router.branches(), []);
}

#[test]
fn a_parent_that_answers_no_echo_is_unreachable_after_the_expected_reply_time() {
    let mut router = Bench::with_child("timers: { expected_reply_time: 10s }");
    router.during(69.9);
    assert_eq!(router.branches(), [UP, DOWN]);
    router.during(0.1);
    assert_eq!(router.branches(), []);
}

#[test]
fn an_echo_is_answered_as_it_was_sent_and_only_on_a_child_link() {
    let mut router = Bench::with_child("");
    for to in [ALL, ME_DOWN] {
        router.hears(CHILD, to, Message::EchoRequest { child: CHILD });
        let [(_, DOWN, destination, ref message)] = router.during(3.0)[..] else { panic!("no single reply") };
        assert_eq!((destination, message), (if to == ALL { ALL } else { CHILD }, &reply(ME_DOWN)));
    }
    router.hears(SIBLING, ME_UP, Message::EchoRequest { child: SIBLING });
    assert_eq!(router.during(3.0), []);
}

#[test]
fn a_flush_counts_only_from_the_parent_and_is_passed_down() {
    let mut router = Bench::with_child("");
    router.hears(CHILD, ALL, flush());
    router.hears(SIBLING, ALL, flush());
    assert_eq!((router.during(1.0), router.branches()), (vec![], vec![UP, DOWN]));
    router.hears(PARENT, ALL, Message::FlushTree { groups: vec![None] });
    assert_eq!((router.during(10.0), router.cbt.entry_count()), (vec![(0.0, DOWN, ALL, flush())], 0));
}

#[test]
fn long_lists_of_groups_are_split_at_the_mtu() {
    let mut router = Bench::settled("");
    for group in (0..300).map(nth_group) {
        router.hears(CHILD, ALL, Message::JoinRequest { group, core: CORE, origin: CHILD, option: None });
        router.hears(PARENT, ALL, Message::JoinAck { group, origin: CHILD });
    }
    router.during(0.0);
    router.hears(CHILD, ALL, Message::EchoRequest { child: CHILD });
    let lengths =
        |seen: Vec<Seen>| seen.iter().map(|(.., message)| 20 + message.emit().len()).collect::<Vec<_>>();
    assert_eq!(lengths(router.during(3.0)), [576, 576, 28 + 26 * 4]);
    router.hears(PARENT, ALL, Message::FlushTree { groups: vec![None] });
    assert_eq!(lengths(router.during(0.0)), [572, 572, 24 + 26 * 4]);
}

#[test]
fn a_router_that_stops_quits_and_flushes() {
    let mut router = Bench::with_child("");
    router.input(|cbt, cx| cbt.shutdown(cx));
    assert_eq!(router.during(0.0), [(0.0, UP, ALL, quit(ME_UP)), (0.0, DOWN, ALL, flush())]);
}

#[test]
fn a_feeders_answer_that_crosses_a_quit_does_not_stop_the_override() {
    let (feeder, leaver) = (CHILD, OTHER_CHILD);
    let mut bench = Bench::settled("");
    bench.hears(feeder, ALL, ack(leaver));
    bench.has_members(&[DOWN]);
    assert_eq!(bench.during(0.0), [(0.0, DOWN, ALL, join(ME_DOWN))]);

    bench.hears(leaver, ALL, quit(leaver));
    bench.hears(feeder, ALL, ack(ME_DOWN));
    let (_, interface, to, message) = bench.during(3.0).remove(0);
    assert_eq!((interface, to, message), (DOWN, ALL, join(ME_DOWN)));
}
