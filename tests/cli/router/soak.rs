//! Real routers under churn for a long time. It takes an hour, or as long as `CORETREE_SOAK` says:
//! `CORETREE_SOAK=10min cargo test --test cli soak -- --ignored --nocapture`.
//!
//! ```text
//!  a ── r1 ── r2 ── r3 ── b      r2 is the BSR and every group's core
//!       └───────────┘            r1 and r2 are watched, and r3 is restarted again and again
//! ```

use std::fs;
use std::time::{Duration, Instant};

use nix::sys::signal::{SIGHUP, SIGKILL, SIGTERM};

use super::site::Process;
use super::*;
use crate::support::BINARY;

/// The first bytes of the groups of version 2, of version 1, of bootstrap, and of aggregation.
const RANGES: [u8; 4] = [239, 238, 237, 236];
const GROUPS_A_RANGE: u8 = 25;
/// The pace of the churn, which keeps the test cheap.
const ROUND: Duration = Duration::from_secs(5);
/// Room for the allocator's own drift. An hour has 72,000 groups, so 4 bytes lost on each would pass it.
const SLACK_KIB: u64 = 256;

const COMMON: &str = "
timers: fast
rip: true
cores: [{ groups: 239.0.0.0/8, core: 10.1.0.2 }, { groups: 238.0.0.0/8, version: 1, core: 10.1.0.2 }]
aggregate:
  - groups: 236.0.0.0/8
    trees: 235.0.0.0/24
    core: 10.1.0.2
    backbone: [{ name: r1, edge: 10.0.0.1 }, { name: r3, edge: 10.4.0.1 }]
";

fn settings(router: &str) -> String {
    let own = match router {
        "r1" => {
            "interfaces: [{ name: lan1, address: 10.0.0.1/24 }, { name: r1r2, address: 10.1.0.1/24 },
                          { name: r1r3, address: 10.3.0.1/24 }]"
        }
        "r2" => {
            "interfaces: [{ name: r2r1, address: 10.1.0.2/24 }, { name: r2r3, address: 10.2.0.2/24 }]\n\
             bootstrap: { candidate_bsr: true, candidate_core: true, groups: 237.0.0.0/8 }"
        }
        _ => {
            "interfaces: [{ name: lan3, address: 10.4.0.1/24 }, { name: r3r2, address: 10.2.0.3/24 },
                          { name: r3r1, address: 10.3.0.3/24 }]"
        }
    };
    format!("{COMMON}{own}\n")
}

#[derive(Debug, Clone, Copy)]
struct Footprint {
    /// The heap and the stacks. Pages of the program itself come and go with the kernel's cache.
    kib: u64,
    descriptors: usize,
}

fn footprint(router: &Running) -> Footprint {
    let descriptors = fs::read_dir(format!("/proc/{}/fd", router.process.0.id())).unwrap().count();
    Footprint { kib: router.memory_kib("RssAnon"), descriptors }
}

/// A host joins groups that are new in each round, hears another on each range, and leaves.
fn join_hear_and_leave(round: usize, sender: &Host, member: &Host) {
    let ranges = RANGES.map(|first| {
        let base = format!("{first}.{}.{}", round / 256 % 256, round % 256);
        format!("{base}.1-{base}.{GROUPS_A_RANGE}")
    });
    let firsts: Vec<_> = ranges.iter().filter_map(|range| range.split('-').next()).collect();
    let _sender = sender.spawn(&format!("{BINARY} host send {} --duration 3min 2>&1", firsts.join(" ")));
    let members: Vec<Process> = ranges
        .iter()
        .map(|range| member.spawn(&format!("{BINARY} host join {range} --count 3 --duration 2min 2>&1")))
        .collect();
    for (mut member, range) in members.into_iter().zip(&ranges) {
        assert!(member.0.wait().unwrap().success(), "in round {round}, nothing came for {range}");
    }
}

#[test]
#[ignore = "takes an hour"]
fn an_hour_of_churn_grows_neither_memory_nor_file_descriptors() {
    let length = std::env::var("CORETREE_SOAK").unwrap_or_else(|_| "1h".into());
    let length = humantime::parse_duration(&length).expect("CORETREE_SOAK is a time, such as 10min");
    let Some(site) = Site::new() else { return };
    let hosts = [site.host("a", "10.0.0.2", "10.0.0.1"), site.host("b", "10.4.0.2", "10.4.0.1")];
    site.sh("for tap in lan1 r1r2 r1r3 r2r1 r2r3 r3r1 r3r2 lan3; do ip tuntap add $tap mode tap; done
             join() { ip link add $1 up type bridge; ip link set dev $2 master $1 up; ip link set dev $3 master $1 up; }
             join left a lan1; join right b lan3; join one r1r2 r2r1; join two r2r3 r3r2; join three r1r3 r3r1");
    for host in &hosts {
        host.sh("echo 200 > /proc/sys/net/ipv4/igmp_max_memberships");
    }
    let start = |name| site.router(name, &settings(name), &[]);
    let (watched, mut r3) = (["r1", "r2"].map(start), start("r3"));

    let (began, mut rng, mut samples) = (Instant::now(), fastrand::Rng::with_seed(1), Vec::new());
    while began.elapsed() < length {
        let (round, next) = (samples.len(), Instant::now() + ROUND);
        match round % 6 {
            0 | 3 => {
                let device = rng.choice(["lan1", "r1r2", "r1r3", "r2r1", "r2r3"]).unwrap();
                let router = &watched[usize::from(device.starts_with("r2"))];
                for state in ["down", "up"] {
                    site.sh(&format!("ip link set {device} {state}"));
                    router.wait_for_link(device, state);
                }
            }
            1 => {
                r3.signal(if rng.bool() { SIGTERM } else { SIGKILL });
                r3.process.0.wait().unwrap();
                r3 = start("r3");
            }
            4 => watched.iter().for_each(|router| router.signal(SIGHUP)),
            _ => {}
        }
        let sender = rng.usize(..2);
        join_hear_and_leave(round, &hosts[sender], &hosts[1 - sender]);
        for name in ["r1", "r2"] {
            let table = rng.choice(["groups", "trees", "routes", "cores", "timers", "aggregation"]).unwrap();
            assert!(site.show(&[table, "--name", name]).status.success());
        }
        std::thread::sleep(next.saturating_duration_since(Instant::now()));
        samples.push(watched.each_ref().map(footprint));
    }

    // The first quarter warms up: tables grow to their working size.
    let quarter = samples.len() / 4;
    assert!(quarter >= 6, "{} rounds are too few to judge by", samples.len());
    for (at, name) in ["r1", "r2"].into_iter().enumerate() {
        let [_, early, _, late] = [0, 1, 2, 3].map(|nth| {
            let part = samples[nth * quarter..][..quarter].iter().map(|sample| sample[at]);
            let kib = part.clone().map(|each| each.kib).max().unwrap();
            let most = Footprint { kib, descriptors: part.map(|each| each.descriptors).max().unwrap() };
            println!("{name}, quarter {} of {} rounds: {most:?}", nth + 1, samples.len());
            most
        });
        assert!(late.kib <= early.kib + SLACK_KIB, "{name} grew from {early:?} to {late:?}");
        assert!(late.descriptors <= early.descriptors, "{name} grew from {early:?} to {late:?}");
    }
}
