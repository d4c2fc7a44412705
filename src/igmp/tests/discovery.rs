use super::*;

fn advertised(bench: &Bench) -> Vec<f64> {
    bench
        .sent()
        .filter(|(_, message)| matches!(message, Message::Advertisement(_)))
        .map(|(at, _)| at)
        .collect()
}

#[test]
fn three_advertisements_come_quickly_and_the_rest_every_20_seconds_querier_or_not() {
    let mut bench = Bench::new();
    bench.hear(1, Message::Query(general_query(Version::V3)));
    bench.until(200.0);
    let times = [vec![0.0], advertised(&bench)].concat();
    let gaps: Vec<_> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    assert!(gaps.len() >= 12 && gaps[..3].iter().all(|&gap| gap <= 2.0), "{gaps:?}");
    assert!(gaps[3..].iter().all(|gap| (19.5..=20.5).contains(gap)), "{gaps:?}");
    assert_eq!(bench.sent().last().unwrap().1.emit(), [0x30, 20, 0xcf, 0x6c, 0, 125, 0, 2]);
}

#[test]
fn a_burst_of_solicitations_gets_one_answer_within_two_seconds() {
    let mut bench = Bench::new();
    bench.until(10.0);
    for _ in 0..100 {
        bench.hear(HOST, Message::Solicitation);
    }
    bench.until(29.0);
    assert!(matches!(advertised(&bench)[3..], [answer] if (10.0..=12.0).contains(&answer)));
}

#[test]
fn a_router_that_stops_says_so_on_the_links_that_are_up() {
    let mut bench = Bench::new();
    bench.set_link(LinkState::Down);
    bench.igmp.shutdown();
    assert_eq!(
        bench.igmp.poll_action(),
        Some(Action::Send { interface: OTHER_LAN, message: Message::Termination })
    );
    assert_eq!(bench.igmp.poll_action(), None);
}

#[test]
fn a_station_with_no_address_is_no_router() {
    let mut bench = Bench::new();
    let (interval, query_interval) = (Duration::from_secs(20), Duration::from_secs(125));
    let advertisement = crate::wire::igmp::Advertisement { interval, query_interval, robustness: 2 };
    for message in [Message::Advertisement(advertisement), Message::Termination] {
        bench.hear_on(LAN, Ipv4Addr::UNSPECIFIED, message);
    }
    assert_eq!(bench.drops(), ["igmp-off-link"; 2]);
}
