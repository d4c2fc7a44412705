//! Keeps room for control messages in the queue of a flooded device.
//!
//! A full queue drops whatever comes next, so a flood of five times what the router can forward would cost it
//! four joins and echoes in five. Reading the surplus only to drop it would take most of the router's time.
//! So the kernel is told to drop it, at random, and the queue stays short of full.

use std::time::Duration;

use crate::base::Time;

const PERIOD: Duration = Duration::from_millis(50);
/// A sender that backs off when it loses frames loses far fewer than this, and is left alone.
const OVERFLOW: f64 = 0.1;
/// How far the data that is let in is set under, or over, what the router was last seen to take.
const MARGIN: f64 = 0.05;

/// What to do with a device's filter.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Setting {
    Open,
    /// Let in this share of the data.
    Share(f64),
}

#[derive(Debug, Default)]
pub(super) struct Valve {
    /// While the device has a backlog, or data is being shed.
    period: Option<Period>,
    /// Frames a second to let in, while data is being shed.
    allowance: Option<f64>,
}

#[derive(Debug)]
struct Period {
    began: Time,
    /// The device's count when it began. The first period has none, as most backlogs end within it.
    offered: Option<u64>,
    read: usize,
    ran_dry: bool,
}

impl Valve {
    /// The device has had its turn, in which it gave so many frames.
    pub(super) fn note_turn(&mut self, now: Time, read: usize, ran_dry: bool) {
        if ran_dry && self.allowance.is_none() {
            self.period = None;
            return;
        }
        let period = self.period.get_or_insert(Period { began: now, offered: None, read: 0, ran_dry });
        period.read += read;
        period.ran_dry |= ran_dry;
    }

    pub(super) fn deadline(&self) -> Option<Time> {
        self.period.as_ref().map(|period| period.began + PERIOD)
    }

    /// To be called at the deadline, with the count of all frames that have been offered to the device.
    pub(super) fn adjust(&mut self, now: Time, offered: Option<u64>) -> Option<Setting> {
        let ended = self.period.replace(Period { began: now, offered, read: 0, ran_dry: false })?;
        let rate = |frames: f64| frames / (now - ended.began).as_secs_f64();
        let offered =
            offered.zip(ended.offered).map_or(0.0, |(now, then)| rate(now.saturating_sub(then) as f64));
        let read = rate(ended.read as f64);
        let allowance = match self.allowance {
            None if read >= offered * (1.0 - OVERFLOW) => return None,
            Some(allowance) if ended.ran_dry || ended.read == 0 => allowance * (1.0 + MARGIN),
            _ => read * (1.0 - MARGIN),
        };
        if allowance > 0.0 && allowance < offered {
            self.allowance = Some(allowance);
            return Some(Setting::Share(allowance / offered));
        }
        *self = Self::default();
        Some(Setting::Open)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A device with a queue of 1,000 frames, read by a router that takes 100 each millisecond.
    #[derive(Default)]
    struct Model {
        valve: Valve,
        now: Time,
        shed: f64,
        queue: usize,
        offered: u64,
    }

    impl Model {
        /// Offers so many frames each millisecond, and gives how many were read and how many found no room.
        fn run(&mut self, milliseconds: u32, arrivals: usize) -> (usize, usize) {
            let (mut all_read, mut overflowed) = (0, 0);
            for _ in 0..milliseconds {
                self.now = self.now + Duration::from_millis(1);
                self.offered += arrivals as u64;
                self.queue += (arrivals as f64 * (1.0 - self.shed)).round() as usize;
                overflowed += self.queue.saturating_sub(1000);
                let read = self.queue.min(100);
                (self.queue, all_read) = (self.queue.min(1000) - read, all_read + read);
                self.valve.note_turn(self.now, read, self.queue == 0);
                if self.valve.deadline().is_some_and(|due| due <= self.now) {
                    match self.valve.adjust(self.now, Some(self.offered)) {
                        Some(Setting::Share(share)) => self.shed = 1.0 - share,
                        Some(Setting::Open) => self.shed = 0.0,
                        None => {}
                    }
                }
            }
            (all_read, overflowed)
        }
    }

    #[test]
    fn a_flood_soon_stops_overflowing_the_queue_and_the_router_stays_busy() {
        for arrivals in [120, 500, 5000] {
            let mut model = Model::default();
            assert!(model.run(110, arrivals).1 > 0);
            let (read, overflowed) = model.run(5000, arrivals);
            assert!(
                read >= 480_000 && overflowed == 0,
                "{arrivals}: read {read}, and {overflowed} overflowed"
            );
        }
    }

    #[test]
    fn once_the_flood_ends_nothing_is_shed_and_no_timer_runs() {
        for arrivals in [0, 80] {
            let mut model = Model::default();
            model.run(1000, 500);
            assert!(model.shed > 0.7);
            model.run(150, arrivals);
            assert_eq!((model.shed, model.valve.deadline()), (0.0, None));
        }
    }

    #[test]
    fn a_short_burst_or_a_slight_excess_is_left_to_the_queue() {
        let mut model = Model::default();
        for (milliseconds, arrivals) in [(1, 900), (100, 0), (60, 500), (100, 0), (2000, 105)] {
            model.run(milliseconds, arrivals);
            assert_eq!(model.shed, 0.0, "{arrivals}");
        }
    }
}
