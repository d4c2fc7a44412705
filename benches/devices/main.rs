//! The real binary on real TAP devices, beside a loop that only reads one device and writes others.
//!
//! `cargo bench --bench devices -- delay` runs only the parts with that in their names. Each part has a
//! network namespace of its own, with no way out. It needs two processors, `/dev/net/tun` and `ip`.

mod delay;
mod flood;
mod frames;
mod idle;
mod kernel;
mod many_groups;
mod port;
mod station;
mod throughput;

use std::fmt;

const PARTS: [(&str, fn()); 11] = [
    ("frames", throughput::frames),
    ("fan-out", throughput::fan_out),
    ("groups", throughput::groups),
    ("encapsulation", throughput::encapsulation),
    ("peers", throughput::peers),
    ("delay", delay::at_light_load),
    ("idle", idle::run),
    ("flood", flood::run),
    ("reports", many_groups::reports),
    ("show", many_groups::show),
    ("restart", many_groups::restart),
];

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    if let Some((station::BARE_LOOP, devices)) = words.split_first().map(|(first, rest)| (&**first, rest)) {
        station::be_bare_loop(devices);
    }
    let is_chosen = |name: &str| words.is_empty() || words.iter().any(|word| name.contains(word.as_str()));
    let chosen: Vec<_> = PARTS.into_iter().filter(|(name, _)| is_chosen(name)).collect();
    if chosen.is_empty() {
        return;
    }
    if let Err(cause) = kernel::prepare() {
        return eprintln!("skipped: the benchmarks of real devices need {cause}");
    }
    for (name, run) in chosen {
        println!("\n{name}");
        kernel::enter_new_network();
        run();
    }
}

/// Samples, shown as their median and the range of their middle half.
struct Spread(Vec<f64>);

impl FromIterator<f64> for Spread {
    fn from_iter<I: IntoIterator<Item = f64>>(samples: I) -> Self {
        let mut samples = Vec::from_iter(samples);
        samples.sort_by(f64::total_cmp);
        Self(samples)
    }
}

impl Spread {
    /// Each sample over the one that was taken beside it.
    fn of_ratios(samples: &[f64], yardsticks: &[f64]) -> Self {
        samples.iter().zip(yardsticks).map(|(sample, yardstick)| sample / yardstick).collect()
    }

    fn percentile(&self, rank: usize) -> f64 {
        self.0[(self.0.len() - 1) * rank / 100]
    }
}

impl fmt::Display for Spread {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ([low, median, high], digits) = ([25, 50, 75].map(|rank| self.percentile(rank)), f.precision());
        let digits = digits.unwrap_or(0);
        f.pad_integral(true, "", &format!("{median:.digits$} ({low:.digits$} to {high:.digits$})"))
    }
}
