//! The router with no devices: its cost for a frame, for a group and for many groups, and the simulator's speed.
//!
//! `cargo bench --bench core -- memory` runs only the parts with that in their names.

mod allocations;
mod chain;
mod forwarding;
mod frames;
mod memory;
mod scale;
mod simulator;

fn main() {
    if memory::is_child() {
        return memory::child();
    }
    let filters: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let parts: [(&str, fn()); 4] = [
        ("forwarding", forwarding::run),
        ("memory", memory::run),
        ("scale", scale::run),
        ("simulator", simulator::run),
    ];
    for (name, run) in parts {
        if filters.is_empty() || filters.iter().any(|filter| name.contains(filter.as_str())) {
            run();
        }
    }
}

/// The median of some samples, the least and the most.
fn spread(mut samples: Vec<f64>) -> [f64; 3] {
    samples.sort_by(f64::total_cmp);
    [samples[samples.len() / 2], samples[0], samples[samples.len() - 1]]
}
