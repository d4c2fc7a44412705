use super::*;

const SOURCE: Ipv4Addr = Ipv4Addr::new(10, 0, 0, 2);

fn at(milliseconds: u64) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_millis(milliseconds)
}

/// Each was sent at time zero, and they arrive 10 ms apart.
fn hear(datagrams: &[(u32, u64)]) -> (Vec<Arrival>, Vec<StreamReport>) {
    let (mut tally, group) = (Tally::default(), "239.1.1.1".parse().unwrap());
    let record = |(&(run, number), turn): (_, u64)| {
        let payload = Stamp { run, number, sent: at(0) }.payload(100);
        tally.record(group, SOURCE, Stamp::of_payload(&payload), at(10 * turn))
    };
    (datagrams.iter().zip(1..).map(record).collect(), tally.reports())
}

#[test]
fn gaps_copies_and_latecomers_are_told_apart() {
    let (arrivals, reports) = hear(&[(1, 5), (1, 6), (1, 9), (1, 6), (1, 7)]);
    use Arrival::*;
    assert_eq!(arrivals, [InOrder, InOrder, AfterGap(2), Duplicate, Late]);
    let report = &reports[0];
    assert_eq!((report.received, report.lost, report.duplicates, report.reordered), (4, 1, 1, 1));
    assert_eq!(report.delay_ms, Some(Delay { min: 10.0, mean: 27.5, max: 50.0 }));
    assert_eq!(report.longest_gap_ms, 20.0);
}

#[test]
fn a_sender_that_starts_again_makes_no_duplicates() {
    let (_, reports) = hear(&[(1, 0), (1, 1), (2, 0), (2, 1)]);
    assert_eq!(
        reports.iter().map(|report| (report.received, report.duplicates)).collect::<Vec<_>>(),
        [(2, 0); 2]
    );
}

#[test]
fn a_number_is_not_mistaken_for_one_a_window_earlier() {
    let (arrivals, _) = hear(&[(1, 1), (1, WINDOW + 2), (1, WINDOW + 1)]);
    assert_eq!(arrivals[2], Arrival::Late);
}

#[test]
fn the_widest_jump_takes_no_time_and_does_not_overflow() {
    let (_, reports) = hear(&[(1, 0), (1, u64::MAX), (1, u64::MAX)]);
    assert_eq!((reports[0].lost, reports[0].duplicates), (u64::MAX - 1, 1));
}
