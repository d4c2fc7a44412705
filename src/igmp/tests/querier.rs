use super::*;

fn query_from(bench: &mut Bench, router: u8) {
    bench.hear(router, Message::Query(general_query(Version::V3)));
}

#[test]
fn a_lone_router_hurries_the_hosts_once_and_then_queries_at_the_usual_pace() {
    let mut bench = Bench::new();
    bench.until(300.0);
    let usual = general_query(Version::V3);
    let first = Query { max_response: Duration::from_secs(1), ..usual.clone() };
    assert_eq!(bench.queries(None), [(0.0, &first), (31.25, &usual), (156.25, &usual), (281.25, &usual)]);
    assert_eq!(bench.igmp.querier(LAN), Some(on_lan(OWN)));
}

#[test]
fn a_lower_address_wins_until_it_has_been_silent_for_255_seconds() {
    let mut bench = Bench::new();
    bench.until(10.0);
    query_from(&mut bench, 1);
    assert_eq!(bench.igmp.querier(LAN), Some(on_lan(1)));
    bench.until(400.0);
    assert_eq!(bench.query_times(None), [0.0, 265.0, 390.0]);
    assert_eq!(bench.times_of(Action::QuerierChanged { interface: LAN }), [10.0, 265.0]);
}

#[test]
fn the_querier_makes_itself_known_to_a_newcomer_but_not_more_than_once_a_second() {
    let mut bench = Bench::new();
    for second in [50.0, 50.1, 50.2] {
        bench.until(second);
        query_from(&mut bench, 9);
    }
    bench.until(100.0);
    assert_eq!(bench.query_times(None), [0.0, 31.25, 50.0, 51.0]);
}

#[test]
fn a_switch_that_queries_from_no_address_is_not_elected() {
    let mut bench = Bench::new();
    bench.hear_on(LAN, Ipv4Addr::UNSPECIFIED, Message::Query(general_query(Version::V2)));
    bench.until(40.0);
    assert_eq!(bench.queries(None).last(), Some(&(31.25, &general_query(Version::V3))));
}

#[test]
fn a_successor_that_takes_over_just_before_our_timer_ends_is_named() {
    let mut bench = Bench::new();
    query_from(&mut bench, 1);
    bench.until(254.99);
    query_from(&mut bench, 2);
    assert_eq!(bench.igmp.querier(LAN), Some(on_lan(1)));
    bench.until(300.0);
    assert_eq!((bench.igmp.querier(LAN), bench.query_times(None)), (Some(on_lan(2)), vec![0.0]));
}

#[test]
fn memberships_last_until_a_new_queriers_first_query_could_be_answered() {
    let mut bench = Bench::new();
    query_from(&mut bench, 1);
    bench.record(RecordKind::IsEx, &[]);
    bench.until(100.0);
    // The old querier's last word, which must not put off the takeover.
    bench.hear(1, Message::Query(Query { group: Some(Ipv4Addr::new(239, 2, 2, 2)), ..group_query() }));
    bench.until(300.0);
    assert_eq!((bench.query_times(None), bench.left_at()), (vec![0.0, 255.0], vec![266.0]));
}

#[test]
fn a_querier_that_says_goodbye_is_replaced_at_once() {
    let mut bench = Bench::new();
    query_from(&mut bench, 1);
    query_from(&mut bench, 2);
    bench.until(20.0);
    bench.hear(3, Message::Termination);
    bench.until(30.0);
    bench.hear(1, Message::Termination);
    assert_eq!(bench.query_times(None), [0.0, 30.0]);
}

#[test]
fn the_queriers_interval_and_robustness_are_adopted() {
    let mut bench = Bench::new();
    bench.hear(
        1,
        Message::Query(Query {
            robustness: 3,
            interval: Duration::from_secs(400),
            ..general_query(Version::V3)
        }),
    );
    bench.record(RecordKind::IsEx, &[]);
    bench.until(1300.0);
    assert_eq!((bench.query_times(None), bench.left_at()), (vec![0.0, 1205.0], vec![1216.0]));
}

#[test]
fn a_link_that_comes_up_is_queried_at_once_whoever_is_querier() {
    let mut bench = Bench::new();
    query_from(&mut bench, 1);
    bench.set_link(LinkState::Down);
    bench.until(500.0);
    assert_eq!((bench.igmp.querier(LAN), bench.sent().count()), (None, 1));
    bench.set_link(LinkState::Up);
    query_from(&mut bench, 1);
    bench.until(600.0);
    let queries: Vec<_> =
        bench.queries(None).iter().map(|(at, query)| (*at, query.max_response.as_secs())).collect();
    assert_eq!(queries, [(0.0, 1), (500.0, 1)]);
}

#[test]
fn an_older_router_brings_the_link_down_to_its_version_for_a_while_with_one_warning() {
    let mut bench = Bench::new();
    for second in [40.0, 50.0] {
        bench.until(second);
        bench.hear(9, Message::Query(general_query(Version::V2)));
    }
    bench.until(500.0);
    let versions: Vec<_> =
        bench.queries(None).iter().map(|(at, query)| (*at, u8::from(query.version))).collect();
    assert_eq!(versions, [(0.0, 3), (31.25, 3), (40.0, 2), (50.0, 2), (175.0, 2), (300.0, 2), (425.0, 3)]);
    assert_eq!(
        bench.out.events().iter().filter(|event| event.explain().level() == log::Level::Warn).count(),
        1
    );
}

#[test]
fn set_to_version_1_it_sends_short_queries_and_ignores_leaves() {
    let mut bench = Bench::with(|config| config.interfaces[0].igmp_version = Version::V1);
    bench.hear(HOST, Message::V2Report { group: GROUP.address() });
    bench.hear(HOST, Message::Leave { group: GROUP.address() });
    bench.until(300.0);
    assert_eq!(bench.sent().next().unwrap().1.emit(), [0x11, 0, 0xee, 0xff, 0, 0, 0, 0]);
    assert_eq!((bench.query_times(Some(GROUP)), bench.left_at()), (vec![], vec![260.0]));
}

#[test]
fn set_to_an_older_version_it_warns_once_of_a_newer_querier() {
    let mut bench = Bench::with(|config| config.interfaces[0].igmp_version = Version::V2);
    for (second, version) in [(1.0, Version::V2), (2.0, Version::V3), (127.0, Version::V3)] {
        bench.until(second);
        bench.hear(1, Message::Query(general_query(version)));
    }
    let warnings = bench.out.events().iter().filter(|event| event.explain().level() == log::Level::Warn);
    let newer = crate::event::igmp::IgmpEvent::NewerQuerier {
        interface: LAN,
        router: on_lan(1),
        version: Version::V3,
    };
    assert_eq!(warnings.collect::<Vec<_>>(), [&newer.into()]);
}
