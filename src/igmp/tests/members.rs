use RecordKind::{Allow, Block, IsEx, IsIn, ToEx, ToIn};

use super::*;
use crate::event::igmp::FilterMode;

const V1_REPORT: Message = Message::V1Report { group: GROUP.address() };
const V2_REPORT: Message = Message::V2Report { group: GROUP.address() };
const LEAVE: Message = Message::Leave { group: GROUP.address() };

#[test]
fn a_report_of_any_version_makes_a_membership_that_lapses_unless_renewed() {
    let v3_report =
        Message::V3Report { records: vec![Record { kind: ToEx, group: GROUP.address(), sources: vec![] }] };
    for (version, report) in [(Version::V1, V1_REPORT), (Version::V2, V2_REPORT), (Version::V3, v3_report)] {
        let mut bench = Bench::new();
        bench.hear(HOST, report.clone());
        bench.until(100.0);
        bench.hear(HOST, report);
        assert_eq!(bench.igmp.members(GROUP), InterfaceSet::EMPTY.with(LAN));
        assert_eq!(bench.igmp.filtered(GROUP), InterfaceSet::EMPTY);
        let (interface, mode) = ("lan".to_owned(), FilterMode::Exclude);
        assert_eq!(
            bench
                .igmp
                .listings(bench.now)
                .map(|it| it.into_row(bench.now, crate::event::Names(&["lan".into()])))
                .collect::<Vec<_>>(),
            [GroupRow { group: GROUP, interface, version, mode, sources: vec![], expires_in: 260.0 }]
        );
        bench.until(1000.0);
        assert_eq!(bench.times_of(Action::Joined { interface: LAN, group: GROUP }), [0.0]);
        assert_eq!(bench.times_of(Action::Refreshed { interface: LAN, group: GROUP }), [100.0]);
        assert_eq!(bench.left_at(), [360.0]);
    }
}

#[test]
fn a_leave_is_checked_twice_however_often_it_is_repeated() {
    let mut bench = Bench::new();
    bench.record(ToEx, &[]);
    for second in [10.0, 10.5, 11.5] {
        bench.until(second);
        bench.record(ToIn, &[]);
    }
    bench.until(20.0);
    assert_eq!(bench.queries(Some(GROUP)), [(10.0, &group_query()), (11.0, &group_query())]);
    assert_eq!(bench.left_at(), [12.0]);
}

#[test]
fn a_member_that_answers_the_check_stays_and_the_repeat_spares_other_routers_timers() {
    let mut bench = Bench::new();
    bench.hear(HOST, V2_REPORT);
    bench.hear(HOST, LEAVE);
    bench.until(0.5);
    bench.hear(HOST + 1, V2_REPORT);
    bench.until(300.0);
    assert_eq!(
        bench.queries(Some(GROUP)),
        [(0.0, &group_query()), (1.0, &Query { suppress: true, ..group_query() })]
    );
    assert_eq!(bench.left_at(), [260.5]);
}

/// Every row of the tables of RFC 3376 §6.4, from INCLUDE({1,2}) or EXCLUDE({1,2},{3,4}). Source 5 is
/// in neither.
#[test]
fn records_change_the_filter_as_the_tables_say() {
    use FilterMode::{Exclude, Include};
    type List = &'static [u8];
    // The record; then the sources queried, those wanted at once, and those wanted if nobody answers.
    let rows: [(FilterMode, RecordKind, List, List, List, List); 12] = [
        (Include, IsIn, &[2, 3], &[], &[1, 2, 3], &[1, 2, 3]),
        (Include, Allow, &[2, 3], &[], &[1, 2, 3], &[1, 2, 3]),
        (Include, IsEx, &[2, 3], &[], &[1, 2, 4, 5], &[1, 2, 4, 5]),
        (Include, Block, &[2, 3], &[2], &[1, 2], &[1]),
        (Include, ToEx, &[2, 3], &[2], &[1, 2, 4, 5], &[1, 4, 5]),
        (Include, ToIn, &[2, 3], &[1], &[1, 2, 3], &[2, 3]),
        (Exclude, IsIn, &[2, 3, 5], &[], &[1, 2, 3, 5], &[1, 2, 3, 5]),
        (Exclude, Allow, &[2, 3, 5], &[], &[1, 2, 3, 5], &[1, 2, 3, 5]),
        (Exclude, IsEx, &[2, 3, 5], &[], &[1, 2, 4, 5], &[1, 2, 4, 5]),
        (Exclude, Block, &[2, 3, 5], &[2, 5], &[1, 2, 5], &[1]),
        (Exclude, ToEx, &[2, 3, 5], &[2, 5], &[1, 2, 4, 5], &[1, 4]),
        (Exclude, ToIn, &[2, 3], &[1], &[1, 2, 3, 5], &[2, 3]),
    ];
    for (mode, kind, listed, queried, at_once, later) in rows {
        let mut bench = Bench::new();
        if mode == Exclude {
            bench.record(IsEx, &[3, 4]);
        }
        bench.record(IsIn, &[1, 2]);
        bench.record(kind, listed);
        let queries = bench.queries(Some(GROUP));
        let asked: Vec<_> = queries.iter().flat_map(|(_, query)| query.sources.clone()).collect();
        assert_eq!(asked, sources(queried), "{mode} {kind}");
        let asks_about_group = queries.iter().any(|(_, query)| query.sources.is_empty());
        assert_eq!(asks_about_group, (mode, kind) == (Exclude, ToIn), "{mode} {kind}");
        assert_eq!(bench.wanted(), at_once, "{mode} {kind}");
        bench.until(2.0);
        assert_eq!(bench.wanted(), later, "{mode} {kind}");
        bench.until(260.0);
        assert_eq!((bench.igmp.group_count, bench.igmp.source_count), (0, 0), "{mode} {kind}");
    }
}

#[test]
fn a_lan_gets_what_one_host_asked_for_until_another_asks_for_more() {
    let mut bench = Bench::new();
    bench.record(Allow, &[1]);
    assert_eq!((bench.wanted(), bench.igmp.filtered(GROUP)), (vec![1], InterfaceSet::EMPTY.with(LAN)));
    bench.until(10.0);
    bench.record(ToEx, &[]);
    bench.record(IsIn, &[1]);
    assert_eq!((bench.wanted(), bench.igmp.filtered(GROUP)), (vec![1, 2, 3, 4, 5], InterfaceSet::EMPTY));
    bench.until(200.0);
    bench.record(IsIn, &[1]);
    bench.until(300.0);
    assert_eq!(bench.wanted(), [1]);
    assert_eq!(bench.times_of(Action::FilterChanged { interface: LAN, group: GROUP }), [10.0, 270.0]);
}

#[test]
fn a_source_that_one_host_blocks_stays_for_another_that_wants_it() {
    let mut bench = Bench::new();
    bench.record(Allow, &[1, 2]);
    bench.record(Block, &[1, 2]);
    bench.until(0.5);
    bench.record(IsIn, &[2]);
    bench.until(5.0);
    let asked: Vec<_> =
        bench.queries(Some(GROUP)).iter().map(|(at, it)| (*at, it.suppress, it.sources.clone())).collect();
    assert_eq!(
        asked,
        [(0.0, false, sources(&[1, 2])), (1.0, true, sources(&[2])), (1.0, false, sources(&[1]))]
    );
    assert_eq!(bench.wanted(), [2]);
}

#[test]
fn a_long_list_of_sources_is_queried_in_parts_that_fit() {
    let mut bench = Bench::with(|config| config.interfaces[0].mtu = 576);
    let listed: Vec<u8> = (1..=200).collect();
    bench.record(Allow, &listed);
    bench.record(Block, &listed);
    let sizes: Vec<_> = bench.queries(Some(GROUP)).iter().map(|(_, query)| query.sources.len()).collect();
    assert_eq!(sizes, [135, 65]);
}

#[test]
fn empty_include_records_make_no_state_and_keep_none_alive() {
    let mut bench = Bench::new();
    for kind in [IsIn, ToIn, Allow, Block] {
        bench.record(kind, &[]);
    }
    bench.hear(HOST, LEAVE);
    assert_eq!((bench.igmp.members(GROUP), bench.query_times(Some(GROUP))), (InterfaceSet::EMPTY, vec![]));
    bench.record(IsEx, &[]);
    for second in 1..300 {
        bench.until(second.into());
        bench.record(IsIn, &[]);
        bench.record(Allow, &[]);
    }
    assert_eq!(bench.left_at(), [260.0]);
    assert_eq!(bench.times_of(Action::Refreshed { interface: LAN, group: GROUP }), [0.0; 0]);
}

#[test]
fn a_member_that_switches_between_versions_2_and_3_is_never_lost() {
    let mut bench = Bench::new();
    for round in 0..10 {
        bench.hear(HOST, V2_REPORT);
        bench.until(f64::from(round) * 250.0 + 125.0);
        bench.record(IsEx, &[]);
        bench.until(f64::from(round) * 250.0 + 250.0);
    }
    assert_eq!(bench.left_at(), [0.0; 0]);
}

#[test]
fn while_a_version_2_host_is_present_no_source_is_blocked() {
    let mut bench = Bench::new();
    bench.hear(HOST, V2_REPORT);
    bench.until(250.0);
    bench.record(ToEx, &[1]);
    bench.record(Block, &[2]);
    bench.until(260.0);
    assert_eq!(bench.wanted(), [1, 2, 3, 4, 5]);
    bench.record(Block, &[2]);
    bench.until(262.0);
    assert_eq!(bench.wanted(), [1, 3, 4, 5]);
}

#[test]
fn while_a_version_1_host_is_present_leaves_are_ignored() {
    let mut bench = Bench::new();
    bench.hear(HOST, V1_REPORT);
    bench.until(250.0);
    bench.hear(HOST + 1, V2_REPORT);
    bench.hear(HOST + 1, LEAVE);
    bench.record(ToIn, &[]);
    bench.until(270.0);
    bench.hear(HOST + 1, LEAVE);
    bench.until(280.0);
    assert_eq!(bench.left_at(), [272.0]);
}

#[test]
fn a_router_that_is_not_querier_follows_the_queriers_checks_and_makes_none() {
    let mut bench = Bench::new();
    bench.hear(1, Message::Query(general_query(Version::V3)));
    bench.hear(HOST, V2_REPORT);
    bench.hear(HOST, LEAVE);
    bench.hear(1, Message::Query(Query { suppress: true, ..group_query() }));
    bench.until(5.0);
    bench.hear(1, Message::Query(group_query()));
    bench.until(20.0);
    assert_eq!((bench.query_times(Some(GROUP)), bench.left_at()), (vec![], vec![7.0]));
}

#[test]
fn a_link_that_goes_down_loses_its_members_and_no_others() {
    let mut bench = Bench::new();
    bench.record(Allow, &[1]);
    bench.hear_on(OTHER_LAN, Ipv4Addr::new(10, 0, 1, 9), V2_REPORT);
    bench.set_link(LinkState::Down);
    bench.hear(HOST, V2_REPORT);
    assert_eq!(bench.left_at(), [0.0]);
    assert_eq!(bench.igmp.members(GROUP), InterfaceSet::EMPTY.with(OTHER_LAN));
    assert_eq!((bench.igmp.group_count, bench.igmp.source_count), (1, 0));
}

#[test]
fn at_the_limit_new_groups_are_refused_and_old_ones_live_on() {
    let mut bench = Bench::with(|config| config.limits.groups = 1);
    let other = Group::new(Ipv4Addr::new(239, 2, 2, 2)).unwrap();
    bench.hear(HOST, V2_REPORT);
    bench.hear(HOST, Message::V2Report { group: other.address() });
    bench.hear_on(OTHER_LAN, Ipv4Addr::new(10, 0, 1, 9), V2_REPORT);
    assert_eq!(bench.drops(), ["igmp-group-limit"]);
    assert_eq!(
        (bench.igmp.members(GROUP).iter().count(), bench.igmp.members(other)),
        (2, InterfaceSet::EMPTY)
    );
    bench.until(260.0);
    bench.hear(HOST, Message::V2Report { group: other.address() });
    assert!(bench.igmp.members(other).contains(LAN));
}

#[test]
fn at_either_limit_new_sources_are_refused_and_old_ones_live_on() {
    let limits: [fn(&mut RouterConfig); 2] =
        [|it| it.limits.sources = 2, |it| it.limits.sources_per_group = 2];
    for limit in limits {
        let mut bench = Bench::with(limit);
        bench.record(Allow, &[3, 4]);
        bench.until(200.0);
        bench.record(IsIn, &[1, 3, 4]);
        bench.until(400.0);
        assert_eq!((bench.wanted(), bench.drops()), (vec![3, 4], vec!["igmp-source-limit"]));
    }
}

#[test]
fn only_reports_from_the_link_for_routable_groups_count() {
    let mut bench = Bench::new();
    bench.hear(HOST, Message::V2Report { group: Ipv4Addr::new(224, 0, 0, 251) });
    bench.hear_on(LAN, Ipv4Addr::new(192, 0, 2, 1), V2_REPORT);
    bench.hear(HOST, Message::Other { code: 0x13 });
    bench.hear(
        HOST,
        Message::V3Report { records: vec![Record { kind: IsEx, group: on_lan(1), sources: vec![] }] },
    );
    assert_eq!(bench.drops(), ["igmp-off-link", "igmp-other-protocol", "igmp-malformed"]);
    assert_eq!(bench.igmp.groups(LAN).count(), 0);
    bench.hear_on(LAN, Ipv4Addr::UNSPECIFIED, V2_REPORT);
    assert_eq!(bench.igmp.groups(LAN).collect::<Vec<_>>(), [GROUP]);
}

#[test]
fn many_memberships_that_end_together_are_spread_over_calls() {
    let mut bench = Bench::new();
    for index in 0..1000 {
        bench.hear(HOST, Message::V2Report { group: Ipv4Addr::from_bits(0xef00_0000 + index) });
    }
    bench.until(259.9);
    bench.igmp.handle_timeout(Time::from_micros(260_000_000), &mut bench.out);
    assert!((1000 - TIMERS_PER_CALL..1000).contains(&bench.igmp.group_count));
    bench.until(260.0);
    assert_eq!(bench.igmp.group_count, 0);
}

/// Whatever comes, the actions alone tell a listener what the tables hold, and in the end nothing is left.
#[test]
fn actions_keep_a_listener_true_under_random_input() {
    for seed in 0..100 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut bench = Bench::with(|config| config.limits.sources = 4);
        let (mut second, mut believed) = (0.0, vec![]);
        for _ in 0..200 {
            let listed: Vec<u8> = (0..rng.u8(..4)).map(|_| rng.u8(1..5)).collect();
            match rng.u8(..40) {
                0 => bench.hear(HOST, rng.choice([V1_REPORT, V2_REPORT, V2_REPORT]).unwrap()),
                1 => bench.hear(HOST, LEAVE),
                2 | 3 => bench.hear(
                    rng.u8(1..20),
                    Message::Query(Query { sources: sources(&listed), ..group_query() }),
                ),
                4 => bench.set_link(LinkState::Down),
                5..10 => bench.set_link(LinkState::Up),
                10..22 => {
                    second += rng.choice([0.25, 1.0, 3.0, 130.0]).unwrap();
                    bench.until(second);
                }
                _ => bench.record(RecordKind::from_repr(rng.u8(1..=6)).unwrap(), &listed),
            }
            let changes = |action: &Action| {
                matches!(action, Action::Joined { .. } | Action::FilterChanged { .. } | Action::Left { .. })
            };
            if std::mem::take(&mut bench.actions).iter().any(|(_, action)| changes(action)) {
                believed = bench.wanted();
            }
            assert_eq!(believed, bench.wanted(), "seed {seed}");
            assert_eq!(bench.igmp.members(GROUP).is_empty(), believed.is_empty(), "seed {seed}");
            assert_eq!(bench.igmp.filtered(GROUP).is_empty(), matches!(believed.len(), 0 | 5), "seed {seed}");
        }
        bench.until(second + 300.0);
        assert_eq!(
            (bench.igmp.groups(LAN).count(), bench.igmp.group_count, bench.igmp.source_count),
            (0, 0, 0)
        );
    }
}
