//! What happens to every group at once, at 10,000 groups and at 100,000, across three routers.

use std::time::{Duration, Instant};

use crate::chain::{Chain, Cost, DOWN, UP};
use crate::spread;

const FEW: u32 = 10_000;
const MANY: u32 = 100_000;
const ROUNDS: usize = 5;
const MIDDLE: usize = 1;
const LEAF: usize = 2;

const fn seconds(count: u64) -> Duration {
    Duration::from_secs(count)
}

type Stage = fn(&mut Chain, u32);

/// One story. After each stage but the last, every group must be delivered.
const STAGES: [(&str, Stage); 7] = [
    ("reports and joins", |chain, groups| {
        chain.report(DOWN, groups);
        chain.run_for(seconds(1));
    }),
    ("two rounds of echoes", |chain, _| chain.run_for(seconds(130))),
    ("repeated reports", |chain, groups| chain.report(DOWN, groups)),
    ("a flush, and the joins after it", |chain, _| {
        chain.set_link(MIDDLE, UP, false);
        chain.run_for(seconds(10));
        chain.set_link(MIDDLE, UP, true);
        chain.run_for(seconds(60));
    }),
    ("a parent's restart", |chain, _| {
        chain.restart(MIDDLE);
        chain.run_for(seconds(30));
    }),
    ("show trees and groups", |chain, groups| {
        let (now, started) = (chain.now, Instant::now());
        let texts = ["trees", "groups"].map(|table| chain.router(LEAF).show(now, table));
        chain.cost.total += started.elapsed();
        assert!(texts.iter().flatten().all(|text| text.matches(r#""group":"#).count() == groups as usize));
    }),
    ("members' timers, and quits", |chain, _| chain.run_for(seconds(300))),
];

fn story(groups: u32) -> Vec<Cost> {
    let mut chain = Chain::new(3, 2);
    let play = |(index, (title, stage)): (usize, &(&str, Stage))| {
        chain.cost = Cost::default();
        stage(&mut chain, groups);
        assert_eq!(chain.delivered(groups), if index + 1 < STAGES.len() { groups } else { 0 }, "{title}");
        std::mem::take(&mut chain.cost)
    };
    STAGES.iter().enumerate().map(play).collect()
}

pub fn run() {
    // SAFETY: it only sets a parameter of the allocator, as `coretree router` does.
    #[cfg(target_env = "gnu")]
    unsafe {
        libc::mallopt(libc::M_MXFAST, 0)
    };
    let rounds: Vec<_> = (0..ROUNDS).map(|_| (story(FEW), story(MANY))).collect();
    println!("Three routers at 100,000 groups (medians of {ROUNDS} rounds):");
    println!(
        "  {:<32}{:>8}  {:<24}{:>13}{:>15}",
        "", "in all", "against 10,000", "longest call", "longest queue"
    );
    for (index, (title, _)) in STAGES.iter().enumerate() {
        let of = |measure: fn(&Cost, &Cost) -> f64| {
            spread(rounds.iter().map(|(few, many)| measure(&few[index], &many[index])).collect())
        };
        let [total, ..] = of(|_, many| many.total.as_secs_f64() * 1e3);
        let [ratio, least, most] = of(|few, many| many.total.div_duration_f64(few.total));
        // The same call is the longest in every round, so anything above the least is noise.
        let [_, call, _] = of(|_, many| many.longest_call.as_secs_f64() * 1e3);
        let [.., queue] = of(|_, many| many.longest_queue as f64);
        let ratio = format!("{ratio:.1} ({least:.1} to {most:.1})");
        print!("  {title:<32}{total:>5.0} ms  {ratio:<24}");
        // A real router leaves most of `show` to another thread.
        if queue > 0.0 { println!("{call:>10.2} ms{queue:>15}") } else { println!() }
    }
}
