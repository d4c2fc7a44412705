//! One router's bootstrap machine, with a LAN on 10.0.1.0/24, a point-to-point link on 10.0.2.0/24,
//! and the RFC's timers.

use ipnet::Ipv4Net;

use super::*;
use crate::base::{Group, NextHop};
use crate::wire::bootstrap::{ALL_GROUPS, Candidate, Message, Range};

const LAN: InterfaceId = InterfaceId::new(0);
const WIRE: InterfaceId = InterfaceId::new(1);
const INTERFACES: &str = "interfaces: [{name: lan, address: 10.0.1.1/24}, \
                          {name: wire, address: 10.0.2.1/24, link: point-to-point, mtu: 576}]";
const OWN: Ipv4Addr = Ipv4Addr::new(10, 0, 1, 1);
const UPSTREAM: NextHop = NextHop { interface: LAN, address: Ipv4Addr::new(10, 0, 1, 2) };
const FLOODED: Arrival = Arrival::Flooded(Direction::FromBsr);
/// The first beats this router as a BSR, and the second does not.
const BETTER: Bsr = Bsr { priority: 64, address: Ipv4Addr::new(10, 9, 0, 1) };
const WORSE: Bsr = Bsr { priority: 63, address: Ipv4Addr::new(10, 9, 0, 2) };

fn core(number: u8) -> Candidate {
    Candidate { address: Ipv4Addr::new(10, 8, 0, number), holdtime: 150, priority: 192 }
}

fn range(groups: Ipv4Net, cores: impl IntoIterator<Item = Candidate>) -> Range {
    let cores: Vec<_> = cores.into_iter().collect();
    Range { groups, total: cores.len() as u8, cores }
}

fn message(bsr: Bsr, tag: u16, cores: impl IntoIterator<Item = u8>) -> CoreSetFragment {
    CoreSetFragment {
        tag,
        hash_mask_length: 30,
        bsr,
        ranges: vec![range(ALL_GROUPS, cores.into_iter().map(core))],
    }
}

fn config(rest: &str) -> RouterConfig {
    RouterConfig::parse(&format!("{INTERFACES}\n{rest}")).unwrap()
}

/// The machine, and what it has done, each with its time in seconds.
struct Bench {
    machine: Bootstrap,
    now: Time,
    done: Vec<(f64, Action)>,
}

impl Bench {
    fn new(rest: &str) -> Self {
        let machine = Bootstrap::start(&config(rest), [LAN, WIRE].into_iter().collect(), 1, Time::ZERO);
        Self { machine, now: Time::ZERO, done: Vec::new() }.drained()
    }

    fn drained(mut self) -> Self {
        self.with(|_, _| {});
        self
    }

    fn with(&mut self, input: impl FnOnce(&mut Bootstrap, Time)) {
        input(&mut self.machine, self.now);
        let seconds = (self.now - Time::ZERO).as_secs_f64();
        self.done.extend(std::iter::from_fn(|| self.machine.poll_action()).map(|action| (seconds, action)));
    }

    fn wait(&mut self, seconds: f64) {
        let end = self.now + Duration::from_secs_f64(seconds);
        for _ in 0..10_000 {
            let Some(due) = self.machine.next_deadline().filter(|&due| due <= end) else {
                self.now = end;
                return;
            };
            self.now = self.now.max(due);
            self.with(Bootstrap::handle_timeout);
        }
        panic!("a timer stays due");
    }

    fn hear(&mut self, arrival: Arrival, fragment: &CoreSetFragment) {
        self.with(|machine, now| machine.handle_fragment(UPSTREAM, arrival, fragment, now));
    }

    fn hear_candidate(&mut self, core: Candidate) {
        self.with(|machine, now| {
            machine.handle_advertisement(core.address, &Advertisement { core, groups: Vec::new() }, now)
        });
    }

    /// The last byte of each core's address.
    fn cores(&self) -> Vec<u8> {
        self.machine.cores().iter().map(|choice| choice.core.address.octets()[3]).collect()
    }

    fn flooded(&self, on: InterfaceId) -> Vec<(f64, &CoreSetFragment)> {
        let floods = self.done.iter().filter_map(|(time, action)| match action {
            Action::Flood { interface, fragment } if *interface == on => Some((*time, fragment)),
            _ => None,
        });
        floods.collect()
    }

    fn advertised(&self) -> Vec<(f64, Ipv4Addr, &Advertisement)> {
        let advertisements = self.done.iter().filter_map(|(time, action)| match action {
            Action::Advertise { bsr, advertisement } => Some((*time, *bsr, advertisement)),
            _ => None,
        });
        advertisements.collect()
    }

    fn drops(&self) -> Vec<&'static str> {
        let drops = self.done.iter().filter_map(|(_, action)| match action {
            Action::Report(Event::Drop(dropped)) => Some(dropped.reason.name),
            _ => None,
        });
        drops.collect()
    }

    fn count(&self, wanted: impl Fn(&Action) -> bool) -> usize {
        self.done.iter().filter(|(_, action)| wanted(action)).count()
    }
}

#[test]
fn the_hash_is_the_rfcs_formula() {
    let mut bench = Bench::new("");
    bench.hear(FLOODED, &message(BETTER, 1, 1..=5));
    let mut chosen = std::collections::BTreeSet::new();
    for bits in 0xef01_0100_u32..0xef01_0200 {
        let value = |core: &Ipv4Addr| {
            let inner = (1_103_515_245 * u128::from(bits & !3) + 12_345) ^ u128::from(core.to_bits());
            (1_103_515_245 * inner + 12_345) % (1 << 31)
        };
        let expected = (1..=5).map(|number| core(number).address).max_by_key(value).unwrap();
        let group = Group::new(bits.into()).unwrap();
        assert_eq!(bench.machine.cores().choose(group).unwrap().core.address, expected);
        assert_eq!(u128::from(bench.machine.cores().hash(group, expected)), value(&expected));
        chosen.insert(expected);
    }
    assert_eq!(chosen.len(), 5);
}

#[test]
fn a_group_goes_to_the_best_priority_among_the_ranges_that_cover_it() {
    let mut bench = Bench::new("");
    let ranges = vec![
        range("239.0.0.0/8".parse().unwrap(), [core(1)]),
        range("239.1.0.0/16".parse().unwrap(), [Candidate { priority: 10, ..core(2) }]),
        range("239.2.0.0/16".parse().unwrap(), [Candidate { priority: 200, ..core(3) }]),
    ];
    bench.hear(FLOODED, &CoreSetFragment { ranges, ..message(BETTER, 1, []) });
    let core_of = |group: &str| {
        bench.machine.cores().choose(group.parse().unwrap()).map(|choice| choice.core.address.octets()[3])
    };
    assert_eq!(["239.1.1.1", "239.2.1.1", "238.1.1.1"].map(core_of), [Some(2), Some(1), None]);
}

#[test]
fn a_message_is_passed_on_once_and_back_only_onto_a_lan() {
    let mut bench = Bench::new("");
    bench.hear(FLOODED, &message(BETTER, 1, [1]));
    bench.hear(FLOODED, &message(BETTER, 1, [1]));
    assert_eq!((bench.flooded(LAN).len(), bench.flooded(WIRE).len()), (1, 1));
    assert_eq!(bench.drops(), ["bootstrap-duplicate"]);
    let from = NextHop { interface: WIRE, address: Ipv4Addr::new(10, 0, 2, 2) };
    bench.with(|machine, now| machine.handle_fragment(from, FLOODED, &message(BETTER, 2, [1]), now));
    assert_eq!((bench.flooded(LAN).len(), bench.flooded(WIRE).len()), (2, 1));
    assert_eq!(bench.count(|action| *action == Action::CoresChanged), 1);
}

#[test]
fn two_messages_that_circle_a_loop_together_are_passed_on_once_each() {
    let mut bench = Bench::new("");
    [1, 2, 1, 2, 1, 2].into_iter().for_each(|tag| bench.hear(FLOODED, &message(BETTER, tag, [1])));
    assert_eq!(bench.flooded(WIRE).len(), 2);
    bench.wait(10.0);
    bench.hear(FLOODED, &message(BETTER, 1, [1]));
    assert_eq!(bench.flooded(WIRE).len(), 3, "a tag may be used again");
}

#[test]
fn a_message_from_the_wrong_place_changes_nothing() {
    let mut bench = Bench::new("");
    bench.wait(61.0);
    let stranger = NextHop { interface: WIRE, ..UPSTREAM };
    bench.with(|machine, now| machine.handle_fragment(stranger, FLOODED, &message(BETTER, 1, [1]), now));
    bench.hear(Arrival::Flooded(Direction::Elsewhere), &message(BETTER, 1, [1]));
    bench.hear(Arrival::Unicast, &message(BETTER, 1, [1]));
    bench.hear_candidate(core(1));
    let expected = ["off-link", "wrong-direction", "not-newcomer", "not-bsr"]
        .map(|reason| format!("bootstrap-{reason}"));
    assert_eq!(bench.drops(), expected);
    assert!(bench.cores().is_empty() && bench.machine.bsr().is_none() && bench.flooded(WIRE).is_empty());
}

#[test]
fn a_worse_bsr_is_heard_only_after_the_better_times_out_and_the_cores_outlast_that() {
    let mut bench = Bench::new("");
    bench.hear(FLOODED, &message(BETTER, 1, [1]));
    bench.wait(129.0);
    bench.hear(FLOODED, &message(WORSE, 2, [2]));
    assert_eq!((bench.machine.bsr(), bench.drops()), (Some(BETTER), vec!["bootstrap-not-preferred"]));
    bench.wait(150.0);
    assert_eq!((bench.machine.bsr(), bench.cores()), (None, vec![1]));
    bench.wait(2.0);
    assert!(bench.cores().is_empty());
    bench.hear(FLOODED, &message(WORSE, 3, [2]));
    assert_eq!((bench.machine.bsr(), bench.cores()), (Some(WORSE), vec![2]));
}

#[test]
fn the_override_delay_runs_from_5_to_23_seconds() {
    let delay = |own, stored| election::rand_override(own, stored, Duration::from_secs(60)).as_secs_f64();
    assert_eq!(delay(BETTER, BETTER), 5.0);
    assert_eq!(delay(Bsr { address: Ipv4Addr::new(10, 8, 255, 2), ..BETTER }, BETTER), 5.5);
    let lowest = Bsr { priority: 0, address: Ipv4Addr::UNSPECIFIED };
    assert_eq!(delay(lowest, Bsr { priority: 255, ..BETTER }), 23.0);
}

#[test]
fn a_lone_candidate_takes_office_and_lists_itself_ten_seconds_later() {
    let mut bench = Bench::new("bootstrap: {candidate_bsr: true, candidate_core: true}");
    bench.wait(140.0);
    let sent: Vec<_> = bench.flooded(LAN).iter().map(|(time, sent)| (*time, sent.ranges.len())).collect();
    assert_eq!(sent, [(5.0, 0), (15.0, 1), (75.0, 1), (135.0, 1)]);
    assert_eq!(bench.machine.cores().choose("239.1.1.1".parse().unwrap()).unwrap().core.address, OWN);
}

#[test]
fn the_bsr_answers_a_worse_one_and_yields_to_a_better() {
    let mut bench = Bench::new("bootstrap: {candidate_bsr: true}");
    bench.wait(30.0);
    bench.done.clear();
    (0..50).for_each(|tag| bench.hear(FLOODED, &message(WORSE, tag, [1])));
    bench.wait(9.0);
    assert!(matches!(bench.flooded(LAN)[..], [(30.0, sent)] if sent.bsr.address == OWN));
    bench.hear(FLOODED, &message(BETTER, 1, [1]));
    bench.done.clear();
    bench.wait(129.0);
    assert!(bench.machine.bsr() == Some(BETTER) && bench.flooded(LAN).is_empty());
}

#[test]
fn a_new_bsr_keeps_the_old_cores_until_they_fail_to_advertise() {
    let mut bench = Bench::new("bootstrap: {candidate_bsr: true}");
    bench.hear(FLOODED, &message(BETTER, 1, [1, 2]));
    bench.wait(140.0);
    assert_eq!((bench.machine.bsr().unwrap().address, bench.cores()), (OWN, vec![1, 2]));
    bench.hear_candidate(core(2));
    bench.wait(145.0);
    assert_eq!(bench.cores(), [2]);
}

#[test]
fn a_bsr_that_restarts_takes_up_the_set_that_it_had_sent() {
    let mut bench = Bench::new("bootstrap: {candidate_bsr: true}");
    bench.hear(Arrival::Unicast, &message(Bsr { address: OWN, priority: 64 }, 1, [1, 2]));
    bench.wait(5.0);
    assert!(matches!(bench.flooded(WIRE)[..], [(5.0, sent)] if sent.ranges[0].total == 2));
}

#[test]
fn the_bsr_announces_a_silent_cores_end_at_once_and_an_empty_range_for_a_while() {
    let mut bench = Bench::new("bootstrap: {candidate_bsr: true}");
    bench.wait(30.0);
    bench.done.clear();
    bench.hear_candidate(Candidate { holdtime: 40, ..core(1) });
    bench.wait(230.0);
    let sent: Vec<_> = bench.flooded(LAN).iter().map(|(time, sent)| (*time, sent.ranges.clone())).collect();
    let (listed, empty) = (vec![range(ALL_GROUPS, [core(1)])], vec![range(ALL_GROUPS, [])]);
    assert_eq!(
        sent,
        [(30.0, listed), (70.0, empty.clone()), (130.0, empty.clone()), (190.0, empty), (250.0, vec![])]
    );
}

#[test]
fn a_candidate_core_tells_a_new_bsr_three_times_then_each_minute_and_withdraws_when_it_stops() {
    let mut bench = Bench::new("bootstrap: {candidate_core: true, core_priority: 7, groups: [239.0.0.0/8]}");
    bench.wait(100.0);
    bench.hear(FLOODED, &message(BETTER, 1, []));
    bench.wait(100.0);
    bench.with(Bootstrap::stop);
    let sent = bench.advertised();
    let offer = |holdtime| Advertisement {
        core: Candidate { address: OWN, holdtime, priority: 7 },
        groups: vec!["239.0.0.0/8".parse().unwrap()],
    };
    assert_eq!(sent.len(), 5);
    assert!(sent[..4].iter().all(|sent| (sent.1, sent.2) == (BETTER.address, &offer(150))));
    assert!(sent[0].0 >= 100.0 && sent[2].0 <= 109.0 && (sent[3].0 - sent[2].0).round() == 60.0);
    assert_eq!(sent[4].2, &offer(0));
}

#[test]
fn a_bsr_that_stops_hands_over_within_seconds() {
    let mut leaving = Bench::new("bootstrap: {candidate_bsr: true, candidate_core: true}");
    leaving.wait(30.0);
    leaving.hear_candidate(core(1));
    leaving.with(Bootstrap::stop);
    let last = leaving.flooded(LAN).last().unwrap().1.clone();
    assert_eq!((last.bsr.priority, &last.ranges), (0, &vec![range(ALL_GROUPS, [core(1)])]));

    let mut heir = Bench::new("bootstrap: {candidate_bsr: true}");
    heir.hear(FLOODED, &message(BETTER, 1, [1, 2]));
    heir.hear(FLOODED, &CoreSetFragment { bsr: Bsr { priority: 0, ..BETTER }, ..last });
    heir.wait(7.0);
    assert_eq!((heir.machine.bsr().unwrap().address, heir.cores()), (OWN, vec![1]));
}

#[test]
fn a_reload_withdraws_the_ranges_that_it_drops_and_can_start_a_candidacy() {
    let mut bench = Bench::new("bootstrap: {candidate_core: true, groups: [238.0.0.0/8, 239.0.0.0/8]}");
    bench.hear(FLOODED, &message(WORSE, 1, []));
    let new = config("bootstrap: {candidate_core: true, candidate_bsr: true, groups: [239.0.0.0/8]}");
    bench.with(|machine, now| machine.reconfigure(&new, now));
    let withdrawal = bench.advertised()[0].2;
    assert_eq!(
        (withdrawal.core.holdtime, &withdrawal.groups[..]),
        (0, &["238.0.0.0/8".parse().unwrap()][..])
    );
    bench.wait(7.0);
    assert_eq!(bench.machine.bsr().unwrap().address, OWN);
}

#[test]
fn a_range_in_fragments_counts_only_when_whole_and_is_cut_again_for_a_narrow_link() {
    let mut bench = Bench::new("");
    bench.hear(FLOODED, &message(BETTER, 1, [250]));
    bench.hear(FLOODED, &message(BETTER, 2, 1..=200).split(1500)[0]);
    assert_eq!(bench.cores(), [250]);

    bench.done.clear();
    let fragments = message(BETTER, 3, 1..=200).split(1500);
    fragments.iter().rev().for_each(|fragment| bench.hear(FLOODED, fragment));
    assert_eq!((fragments.len(), bench.cores().len()), (2, 200));

    let mut next = Bench::new("");
    for (_, fragment) in bench.flooded(WIRE) {
        assert!(20 + Message::Bootstrap(fragment.clone()).emit().len() <= 576);
        next.hear(FLOODED, fragment);
    }
    assert_eq!(next.cores(), bench.cores());
}

#[test]
fn a_full_set_refuses_new_cores_and_keeps_the_old() {
    let mut bench = Bench::new("limits: {cores: 2}");
    bench.hear(FLOODED, &message(BETTER, 1, [3, 4]));
    bench.wait(100.0);
    bench.hear(FLOODED, &message(BETTER, 2, 1..=4));
    bench.wait(100.0);
    assert_eq!((bench.cores(), bench.drops()), (vec![3, 4], vec!["bootstrap-table-full"; 2]));
    assert_eq!(bench.flooded(WIRE)[1].1.ranges[0].cores.len(), 4);

    let mut bsr = Bench::new("bootstrap: {candidate_bsr: true}");
    bsr.wait(30.0);
    (0..=255).for_each(|number| bsr.hear_candidate(core(number)));
    bsr.wait(1.0);
    assert_eq!((bsr.cores().len(), bsr.drops()), (255, vec!["bootstrap-table-full"]));
}

#[test]
fn endless_fragments_of_one_message_are_cut_off() {
    let mut bench = Bench::new("");
    for bits in 0xef00_0000_u32..0xef00_2000 {
        let part = Range { total: 2, ..range(Ipv4Addr::from(bits).into(), [core(1)]) };
        bench.hear(FLOODED, &CoreSetFragment { ranges: vec![part], ..message(BETTER, 1, []) });
    }
    assert_eq!((bench.flooded(WIRE).len(), bench.drops().len()), (2048, 8192 - 2048));
}

#[test]
fn a_newcomer_asks_where_it_has_no_hello_to_send_and_takes_one_unicast_set() {
    let mut bench = Bench::new("");
    assert_eq!(bench.done, [(0.0, Action::Solicit { interface: WIRE })]);
    message(WORSE, 1, 1..=200).split(1500).iter().for_each(|fragment| bench.hear(Arrival::Unicast, fragment));
    bench.hear(Arrival::Unicast, &message(BETTER, 2, [1]));
    assert_eq!((bench.cores().len(), bench.drops()), (200, vec!["bootstrap-not-newcomer"]));
}

#[test]
fn a_newcomers_hello_is_answered_within_bounds_while_the_bsr_is_fresh() {
    let mut bench = Bench::new("");
    bench.hear(FLOODED, &message(BETTER, 1, [1]));
    let primed =
        Action::Prime { interface: LAN, neighbour: UPSTREAM.address, fragment: message(BETTER, 1, [1]) };
    let hello = |bench: &mut Bench, preference| {
        bench.with(|machine, now| machine.handle_hello(UPSTREAM, preference, now));
        bench.count(|action| *action == primed)
    };
    assert_eq!([0, 255].map(|preference| hello(&mut bench, preference)), [0, 1]);
    assert_eq!((0..100).map(|_| hello(&mut bench, 255)).max(), Some(16));
    bench.wait(71.0);
    assert_eq!(hello(&mut bench, 255), 16);
}
