//! The runner against networks that misbehave to order: a check must not pass by accident.

use std::net::Ipv4Addr;
use std::time::Duration;

use crate::base::Time;
use crate::plan::{HostId, LinkId, RouterId};
use crate::router::report::TreeRow;
use crate::scenario::{Action, Backend, BackendError, Observation, Story, Verdict, run};
use crate::sim::testing::plan;

const B: HostId = HostId::new(1);
const C: HostId = HostId::new(2);

/// For a datagram sent at some millisecond, who hears it and how many milliseconds later.
type Fate = fn(u64) -> Vec<(HostId, u64)>;

struct Scripted {
    now: Time,
    fate: Fate,
    in_flight: Vec<(Time, Observation)>,
}

impl Backend for Scripted {
    fn now(&self) -> Time {
        self.now
    }

    fn advance(&mut self, until: Time) -> Result<Vec<Observation>, BackendError> {
        self.now = self.now.max(until);
        Ok(self.in_flight.extract_if(.., |(at, _)| *at <= until).map(|(_, seen)| seen).collect())
    }

    fn apply(&mut self, action: Action) -> Result<(), BackendError> {
        let Action::Send { probes, .. } = action else { return Ok(()) };
        for probe in probes {
            for (host, delay) in (self.fate)(self.now.as_micros() / 1000) {
                let at = self.now + Duration::from_millis(delay);
                self.in_flight.push((at, Observation::Heard { host, serial: probe.serial }));
            }
        }
        Ok(())
    }

    fn trees(&mut self, _: RouterId) -> Result<Vec<TreeRow>, BackendError> {
        Err(BackendError("the router is gone".into()))
    }

    fn designated_router(&mut self, _: RouterId, _: LinkId) -> Result<Option<Ipv4Addr>, BackendError> {
        Ok(None)
    }
}

/// b and c join, and then these steps are taken. Returns why they failed, or "passed".
fn outcome(steps: &str, fate: Fate) -> String {
    let steps = steps.replace("FLOW", "from: a, group: 239.1.1.1");
    let plan = plan(&format!(
        "timers: fast\nrouters: r\nhosts: [a, b, c]\nlinks: {{ lan: [r, a, b, c] }}
scenario: [join: {{ hosts: [b, c], group: 239.1.1.1 }}, {steps}]"
    ));
    match run(&plan, &mut Scripted { now: Time::ZERO, fate, in_flight: Vec::new() }, &mut Story::silent()) {
        Ok(Verdict::Passed) => "passed".into(),
        Ok(Verdict::Failed(why)) => why,
        Err(error) => format!("no verdict: {error}"),
    }
}

fn both() -> Vec<(HostId, u64)> {
    vec![(B, 1), (C, 1)]
}

#[test]
fn expect_waits_for_delivery_but_not_past_its_deadline() {
    let after_two_seconds: Fate = |now| if now < 2000 { vec![] } else { both() };
    assert_eq!(outcome("expect: { FLOW, heard_by: [b, c] }", after_two_seconds), "passed");
    assert_eq!(outcome("expect: { FLOW, heard_by: [b, c], within: 2s }", after_two_seconds), "passed");
    let why = outcome("expect: { FLOW, heard_by: [b, c], within: 1.9s }", after_two_seconds);
    assert!(why.contains("b and c heard 0 of 5, but should hear each once"), "{why}");
}

#[test]
fn the_deadline_is_longer_once_something_has_broken() {
    let after_twenty_seconds: Fate = |now| if now < 20_000 { vec![] } else { both() };
    assert!(outcome("expect: { FLOW, heard_by: members }", after_twenty_seconds).contains("After 7.5 s"));
    assert_eq!(outcome("crash: r, expect: { FLOW, heard_by: members }", after_twenty_seconds), "passed");
    assert!(outcome("crash: r, expect: { FLOW, heard_by: members }", |_| vec![]).contains("After 34.5 s"));
}

#[test]
fn a_member_that_is_merely_slow_does_not_count_as_one_that_does_not_hear() {
    let c_is_slow: Fate = |now| if now < 1000 { vec![(B, 1)] } else { both() };
    assert!(
        outcome("expect: { FLOW, heard_by: [b] }", c_is_slow)
            .contains("c heard 5 of 5, but should hear none")
    );
    let all_are_slow: Fate = |now| if now < 1000 { vec![] } else { both() };
    assert!(outcome("expect: { FLOW, heard_by: [] }", all_are_slow).contains("b and c heard 5 of 5"));
    assert_eq!(outcome("expect: { FLOW, heard_by: [] }", |_| vec![]), "passed");
}

#[test]
fn a_duplicate_spoils_a_round_even_if_it_comes_after_the_round_has_passed() {
    let why = outcome("expect: { FLOW, heard_by: [b, c] }", |_| vec![(B, 1), (C, 1), (C, 120)]);
    assert!(why.contains("c heard 5 of 5, and 5 duplicates"), "{why}");
    let why = outcome("expect: { FLOW, heard_by: [b, c] }, wait: 2s", |_| vec![(B, 1), (C, 1), (C, 900)]);
    assert!(why.starts_with("step 3 of 3: late duplicates"), "{why}");
}

#[test]
fn a_gap_that_expect_would_wait_out_fails_a_hold() {
    let gap: Fate = |now| if (500..700).contains(&now) { vec![(B, 1)] } else { both() };
    assert_eq!(outcome("wait: 0.5s, expect: { FLOW, heard_by: [b, c] }", gap), "passed");
    let why = outcome("hold: { FLOW, heard_by: [b, c], for: 1s }", gap);
    assert!(
        why.contains("first 0.5 s into the stream, and last at 0.65 s") && why.contains("c heard 17 of 21"),
        "{why}"
    );
}

#[test]
fn one_of_means_exactly_one() {
    let step = "expect: { FLOW, heard_by_one_of: [b, c] }";
    assert_eq!(outcome(step, |now| vec![(if now % 2 == 0 { B } else { C }, 1)]), "passed");
    assert_ne!(outcome(step, |_| both()), "passed");
    assert_ne!(outcome(step, |_| vec![]), "passed");
}

#[test]
fn a_back_end_that_fails_gives_no_verdict() {
    assert_eq!(
        outcome("tree: { group: 239.1.1.1, router: r }", |_| both()),
        "no verdict: the router is gone"
    );
}

#[test]
fn a_probe_that_is_cut_short_or_altered_is_not_recognised() {
    use crate::scenario::{Probe, Serial};
    let mut payload =
        Probe { serial: Serial(7), group: "239.1.1.1".parse().unwrap(), size: 3000, ttl: 1 }.payload();
    assert_eq!(Serial::of_payload(&payload), Some(Serial(7)));
    assert_eq!(Serial::of_payload(&payload[..1472]), None);
    payload[2000] ^= 1;
    assert_eq!(Serial::of_payload(&payload), None);
}
