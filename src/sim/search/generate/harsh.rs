//! Histories in which faults pile up.

use fastrand::Rng;

use super::{Fault, Maker, PACKETS, pick};
use crate::plan::ControlPacket;
use crate::sim::search::case::{Case, Event, Span, Timed};

/// The few things that one harsh history is made of. A rare coincidence is far likelier where the same
/// two or three faults recur than where all kinds are mixed.
#[derive(Debug, Clone, Copy)]
pub(super) struct Habits {
    pub faults: [Fault; 3],
    pub packets: [ControlPacket; 2],
    /// The links that most faults befall, modulo their number.
    pub links: [usize; 2],
    /// Most spans are within one of these.
    pub spans: [Span; 2],
}

impl Habits {
    pub fn random(rng: &mut Rng) -> Self {
        // The faults that routers are not told of, and those that move a tree, count more than once.
        const FAULTS: &[Fault] = {
            use Fault::*;
            &[
                Cut, Unplug, BlackOut, BlackOut, Loss, Loss, Crash, Stop, NewCosts, Misroute, MoveCore,
                MoveCore, Mishap, Mishap, Mishap,
            ]
        };
        const SPANS: [Span; 6] = [0, 300, 1_500, 6_000, 20_000, 150_000];
        Self {
            faults: std::array::from_fn(|_| pick(rng, FAULTS)),
            packets: std::array::from_fn(|_| pick(rng, PACKETS)),
            links: std::array::from_fn(|_| rng.u8(..).into()),
            spans: std::array::from_fn(|_| pick(rng, &SPANS)),
        }
    }
}

impl Maker {
    /// In a harsh climate, mostly one of the habitual values. Otherwise the fresh one.
    pub(super) fn habitual<T: Copy, const N: usize>(&mut self, fresh: T, of: fn(Habits) -> [T; N]) -> T {
        let Some(habits) = self.habits else { return fresh };
        if self.chance(85) { pick(&mut self.rng, &of(habits)) } else { fresh }
    }

    /// Most hosts join most groups, and then the faults of several storms fall among each other.
    pub(super) fn pile_up(&mut self, case: &Case) -> Vec<Timed> {
        let mut events = Vec::new();
        for &host in case.hosts.keys() {
            for &group in case.groups.keys() {
                events.extend(
                    self.chance(60).then_some(Timed { after: 0, event: Event::Join { host, group } }),
                );
            }
        }
        for _ in 0..self.rng.usize(1..=3) {
            let mut storms = [self.storm(case), self.storm(case)].map(Vec::into_iter);
            while storms.iter().any(|storm| storm.len() > 0) {
                events.extend(storms[self.rng.usize(..storms.len())].next());
            }
        }
        events
    }
}
