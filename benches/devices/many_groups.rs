//! Real routers with 100,000 groups and more. A part that loses any fails.

use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::Spread;
use crate::delay::Stopwatch;
use crate::frames::{self, Frame, GROUPS_IN_REPORT, data, group};
use crate::kernel::{self, wait_for};
use crate::port::{Inlet, Watch};
use crate::station::{AS_CORE, Station};

const GROUPS: usize = 100_000;
const GROUPS_A_SECOND: f64 = 60_000.0;
const DATAGRAMS_A_SECOND: f64 = 40_000.0;
const ECHO_INTERVAL: Duration = Duration::from_secs(6);

/// Members on link 0 of r1, and a sender on link 3 of r3, the core. The members answer no queries.
///
/// ```text
/// 10.0.0.1 r1 10.1.0.2 ── 10.1.0.1 r2 10.2.0.2 ── 10.2.0.1 r3 10.3.0.1
/// ```
struct Chain {
    routers: [Station; 3],
    sender: Inlet,
    heard: Watch,
}

impl Chain {
    fn new() -> Self {
        let ends = Station::taps(2);
        for link in ["1", "2"] {
            kernel::ip(&format!("link add link{link} up type bridge mcast_snooping 0"));
            ["up", "down"]
                .iter()
                .for_each(|end| kernel::add_tap(&format!("{end}{link}"), &format!("link{link}")));
        }
        let router = |near: &str, near_address: &str, far: &str, far_address: &str, routes: &str| {
            let file = format!(
                "timers: {{ base: fast, query_interval: 10min }}
cores: [{{ groups: 239.0.0.0/8, core: 10.3.0.1 }}]
routes: [{routes}]
interfaces:
  - {{ name: {near}, address: {near_address}/24 }}
  - {{ name: {far}, address: {far_address}/24 }}"
            );
            Station::router_of(vec![near.into(), far.into()], &file, &[])
        };
        let routers = [
            router(&ends[0], "10.0.0.1", "up1", "10.1.0.2", "{ to: default, via: 10.1.0.1 }"),
            router("down1", "10.1.0.1", "up2", "10.2.0.2", "{ to: default, via: 10.2.0.1 }"),
            router("down2", "10.2.0.1", &ends[1], "10.3.0.1", ""),
        ];
        let has_elected = |router: &Station| router.rows("interfaces").iter().all(|row| !row["dr"].is_null());
        wait_for("the elections", || routers.iter().all(has_elected));
        Self { routers, sender: Inlet::direct(&ends[1]), heard: Watch::for_data(&ends[0]) }
    }

    /// Reports the groups, once each, and gives a datagram for each.
    fn join(&self, groups: usize) -> Vec<Frame> {
        report(&self.routers[0], groups);
        (0..groups).map(|number| data(3, group(number), 64)).collect()
    }

    /// Sends every datagram, and says how many did not arrive.
    fn sweep(&self, datagrams: &[Frame]) -> usize {
        self.sender.send_paced(datagrams, DATAGRAMS_A_SECOND);
        let (mut heard, deadline) = (0, Instant::now() + Duration::from_millis(300));
        while heard < datagrams.len() && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
            heard += self.heard.take_count();
        }
        datagrams.len().checked_sub(heard).expect("no datagram arrives twice")
    }

    /// Sweeps until none is lost, and says when that sweep began. A quick one of a few groups goes first.
    fn await_whole(&self, datagrams: &[Frame]) -> f64 {
        let (began, mut lost_until) = (Instant::now(), Duration::ZERO);
        let few: Vec<_> = datagrams.iter().rev().step_by(100).cloned().collect();
        wait_for("every group to be delivered", || {
            lost_until = began.elapsed();
            self.sweep(&few) == 0 && self.sweep(datagrams) == 0
        });
        lost_until.as_secs_f64()
    }

    /// Frames that found a router's queue full.
    fn overflow(&self) -> u64 {
        self.routers
            .iter()
            .flat_map(|router| &router.devices)
            .map(|device| kernel::counts(device).dropped)
            .sum()
    }
}

fn report(router: &Station, groups: usize) {
    router.inlet(0).send_paced(&frames::reports(0, groups), GROUPS_A_SECOND / GROUPS_IN_REPORT as f64);
}

pub fn reports() {
    const BURST: usize = 2 * GROUPS;
    let core = Station::router(1, AS_CORE, "", &[]);
    report(&core, BURST);
    let trees = core.rows("trees").len();
    println!("  {BURST} groups reported at {GROUPS_A_SECOND} a second\n    to the core: {trees} trees");
    assert_eq!(trees, BURST);

    let chain = Chain::new();
    let overflow = chain.overflow();
    let after = chain.await_whole(&chain.join(BURST));
    let overflow = chain.overflow() - overflow;
    println!(
        "    two routers from the core: all deliver from {after:.1} s after the last; {overflow} frames overflowed"
    );
}

pub fn restart() {
    let mut chain = Chain::new();
    let datagrams = chain.join(GROUPS);
    chain.await_whole(&datagrams);
    let hold = |chain: &Chain, when: &str| {
        let (end, overflow) = (Instant::now() + 3 * ECHO_INTERVAL, chain.overflow());
        let losses: Vec<_> =
            (0..).take_while(|_| Instant::now() < end).map(|_| chain.sweep(&datagrams)).collect();
        let (lost, sent, overflow) =
            (losses.iter().sum::<usize>(), losses.len() * GROUPS, chain.overflow() - overflow);
        println!(
            "    three echo intervals {when}: {lost} of {sent} datagrams lost; {overflow} frames overflowed"
        );
        // A busy machine may keep a router from its queue for too long. Any other loss is that of a tree.
        assert!(lost as u64 <= overflow);
        for router in &chain.routers {
            assert_eq!(router.rows("trees").iter().filter(|tree| tree["state"] != "joining").count(), GROUPS);
        }
    };
    println!("  {GROUPS} groups across three routers, with fast timers");
    hold(&chain, "at first");
    for (place, name) in [(1, "the middle router"), (2, "the core")] {
        chain.routers[place].restart();
        println!(
            "    {name} is killed and started: all deliver from {:.1} s on",
            chain.await_whole(&datagrams)
        );
    }
    hold(&chain, "afterward");
}

pub fn show() {
    const RUNS: usize = 7;
    let core = Station::core(1, GROUPS, &[]);
    let stopwatch = Stopwatch::across(&core);
    println!("  {:<32}{:>24}{:>26}", format!("{GROUPS} groups"), "takes, ms", "longest frame delay, ms");
    for table in ["routes", "trees", "groups", "timers", "cores"] {
        let run = |_| {
            let (began, mut longest) = (Instant::now(), 0.0);
            let mut client = core.show(table).stdout(Stdio::null()).spawn().unwrap();
            while client.try_wait().unwrap().is_none() {
                longest = stopwatch.time().max(longest);
            }
            assert!(client.wait().unwrap().success());
            (began.elapsed().as_secs_f64() * 1e3, longest / 1e3)
        };
        let (times, delays): (Vec<_>, Vec<_>) = (0..RUNS).map(run).unzip();
        println!("    show {table:<25}{:>24.0}{:>26.1}", Spread::from_iter(times), Spread::from_iter(delays));
    }
}
