//! The tester is itself tested: sound routers must pass, and broken ones must not.

mod bench;
mod broken;

use std::collections::BTreeSet;
use std::time::Duration;

use self::bench::{Bench, failures, rewritten};
use super::packet::Direction;
use super::report::{Report, Row};
use super::{Case, Wires, cases};
use crate::base::Time;
use crate::config::Timers;
use crate::wire::cbt2::Message;
use crate::wire::igmp::Version;

const NONE: [String; 0] = [];

fn rfc_cases() -> Vec<Case> {
    cases().into_iter().filter(|case| !case.is_beyond_rfc()).collect()
}

#[test]
fn coretree_passes_every_case_in_under_five_minutes_whatever_its_age_and_the_latency() {
    for seed in 0..24 {
        let mut bench = Bench::new(seed, |_| {});
        bench.latency = Duration::from_micros([0, 100, 2000, 15_000][seed as usize % 4]);
        bench.idle(Duration::from_millis(seed * seed * 37));
        let started = bench.now();
        assert_eq!(failures(&bench.run(&cases())), NONE, "seed {seed}");
        assert!(bench.now() - started < Duration::from_secs(270), "{:?}", bench.now() - started);
    }
}

#[test]
fn coretree_passes_on_the_timers_of_the_rfc() {
    assert_eq!(failures(&Bench::with_timers(Timers::rfc(), 1, |_| {}).run(&cases())), NONE);
}

#[test]
fn a_strict_router_fails_only_cases_beyond_the_rfc() {
    for seed in 0..12 {
        let failed = failures(&Bench::new(seed, |config| config.strict = true).run(&cases()));
        assert!(failed.iter().all(|line| line.starts_with("repair-")), "seed {seed}: {failed:#?}");
        assert!(failed.len() >= 9, "seed {seed}: {failed:#?}");
    }
}

#[test]
fn each_case_passes_alone_and_straight_after_a_run_that_unseated_the_router() {
    let mut used = Bench::new(1, |_| {});
    for case in cases().into_iter().rev() {
        assert_eq!(failures(&Bench::new(2, |_| {}).run(&[case])), NONE);
        assert_eq!(failures(&used.run(&[case])), NONE);
    }
    let mut strict = Bench::new(3, |config| config.strict = true);
    for _ in 0..2 {
        assert_eq!(failures(&strict.run(&rfc_cases())), NONE);
    }
}

#[test]
fn a_router_passes_without_option_bytes_with_a_preference_and_with_igmp_version_2() {
    let mut bench = Bench::new(4, |config| {
        config
            .interfaces
            .iter_mut()
            .for_each(|interface| (interface.preference, interface.igmp_version) = (7, Version::V2));
    });
    bench.tamper = |packet| {
        let len = match packet.cbt().filter(|_| packet.direction == Direction::Heard) {
            Some(Message::Hello { .. }) => 5,
            Some(Message::JoinRequest { .. }) => 16,
            Some(Message::JoinAck { .. }) => 12,
            _ => return vec![packet.frame],
        };
        vec![rewritten(&packet, |message| message.truncate(len))]
    };
    let outcomes = bench.run(&cases());
    assert_eq!(failures(&outcomes), NONE);
    let noted: Vec<_> =
        outcomes.iter().filter(|outcome| outcome.note.is_some()).map(|outcome| outcome.case.name).collect();
    assert_eq!(noted, ["igmp-version-3-member"]);
}

#[test]
fn with_no_router_every_case_fails_within_seconds() {
    let mut bench = Bench::new(1, |_| {});
    bench.router = None;
    assert_eq!(failures(&bench.run(&cases())).len(), cases().len());
    assert!(bench.now() < Time::ZERO + Duration::from_secs(15));
}

#[test]
fn no_silence_counts_for_a_router_that_dies_during_the_case() {
    for case in cases() {
        let mut living = Bench::new(1, |_| {});
        let took = living.run(&[case])[0].took;
        let mut dying = Bench::new(1, |_| {});
        dying.dies_at = Some(Time::ZERO + (living.now() - Time::ZERO).saturating_sub(took / 2));
        // A case of under a millisecond's own work may be over before the router is.
        assert!(dying.run(&[case])[0].failure.is_some() || took < Duration::from_millis(10), "{}", case.name);
    }
}

#[test]
fn the_cases_have_distinct_names_and_are_all_in_the_manual() {
    let names: BTreeSet<_> = cases().iter().map(|case| case.name).collect();
    assert!(names.len() == cases().len() && rfc_cases().len() >= 40);
    let manual = include_str!("../../../docs/interop.md");
    for family in cases().iter().map(Case::family).collect::<BTreeSet<_>>() {
        let count = cases().iter().filter(|case| case.family() == family).count();
        assert!(manual.contains(&format!("| `{family}` | {count} |")), "{family} has {count} cases");
    }
}

#[test]
fn a_failure_is_reported_in_well_formed_junit_and_with_a_capture_of_both_links() {
    let chosen: Vec<_> = cases()
        .into_iter()
        .filter(|case| case.name.ends_with("own-parent") || case.name == "join-format")
        .collect();
    let mut report = Report::new("fast");
    for outcome in Bench::new(1, |config| config.strict = true).run(&chosen) {
        let capture = outcome.capture(Duration::ZERO).unwrap().unwrap();
        let mut reader = pcap_file::pcap::PcapReader::new(&capture[..]).unwrap();
        assert_eq!(
            std::iter::from_fn(|| reader.next_packet().map(|packet| drop(packet.unwrap()))).count(),
            outcome.packets.len()
        );
        report.add(Row::of(outcome, Some("a <b> & \"c\".pcap".into())));
    }
    assert_eq!(report.summary(), "1 passed, 1 failed, all of them beyond the RFC");
    let xml = report.junit();
    let document = roxmltree::Document::parse(&xml).unwrap();
    let failure = document.descendants().find(|node| node.has_tag_name("failure")).unwrap();
    assert_eq!(failure.parent().unwrap().attribute("name"), Some("repair-own-parent"));
    assert!(failure.text().unwrap().contains("capture   a <b> & \"c\".pcap"));
}
