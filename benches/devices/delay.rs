//! The time from when the kernel is handed a frame for one device until it gets it back from the other.

use std::thread::sleep;
use std::time::Duration;

use crate::Spread;
use crate::frames::{Frame, data, group};
use crate::port::{Inlet, Watch};
use crate::station::Station;

const ROUNDS: usize = 41;
const FRAMES_IN_TURN: usize = 100;

pub struct Stopwatch {
    inlet: Inlet,
    frame: Frame,
    ends: [Watch; 2],
}

impl Stopwatch {
    pub fn across(station: &Station) -> Self {
        let frame = data(0, group(0), 64);
        station.await_forwarding(&frame);
        let ends = [0, 1].map(|link| Watch::for_data(&station.devices[link]));
        Self { inlet: Inlet::watched(&station.devices[0]), frame, ends }
    }

    /// One frame's delay in microseconds, after a pause in which the forwarder goes to sleep.
    pub fn time(&self) -> f64 {
        sleep(Duration::from_millis(1));
        self.inlet.send(&self.frame);
        let [entered, left] = self.ends.each_ref().map(Watch::next_time);
        left.checked_sub(entered).expect("the frame that left is the one that entered").as_secs_f64() * 1e6
    }
}

pub fn at_light_load() {
    let stations = [("bare loop", Station::bare_loop(1)), ("coretree", Station::core(1, 1, &[]))];
    let mut contenders =
        stations.each_ref().map(|(name, station)| (name, Stopwatch::across(station), Vec::new()));
    for _ in 0..ROUNDS {
        for (_, stopwatch, medians) in &mut contenders {
            medians.push((0..FRAMES_IN_TURN).map(|_| stopwatch.time()).collect::<Spread>().percentile(50));
        }
    }
    println!("  {:<32}{:>24}{:>22}", "a frame each millisecond", "microseconds", "ratio");
    for (name, _, medians) in &contenders {
        let ratio = Spread::of_ratios(medians, &contenders[0].2);
        println!("    {name:<30}{:>24.1}{ratio:>22.2}", Spread::from_iter(medians.iter().copied()));
    }
}
