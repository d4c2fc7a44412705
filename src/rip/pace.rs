//! The limit on triggered updates, and on answers to requests.
//!
//! RFC 2453 §3.10.1 follows each triggered update with a pause of one to five seconds. But a repair
//! takes each router at least two updates, one to say that a route is lost and one to say that it is
//! found, so under that rule a new route crawls along at a pause for each hop. Here a pause lets a
//! fixed number of updates through, which bounds the rate all the same.

use std::time::Duration;

use crate::base::{Time, random_delay};

/// How many updates one pause lets through: enough to count to infinity.
pub const BURST: u8 = 16;

#[derive(Debug, Clone, Copy, Default)]
pub struct Pace {
    pause_ends: Time,
    sent: u8,
    last: Option<Time>,
}

impl Pace {
    pub fn has_room(self, now: Time) -> bool {
        self.sent < BURST || now >= self.pause_ends
    }

    /// When the next update may go. A brief gap gathers the changes from a table that arrives in
    /// many messages.
    pub fn next_slot(self, longest_pause: Duration) -> Time {
        match self.last {
            None => Time::ZERO,
            Some(last) if self.sent < BURST => last + longest_pause / 100,
            Some(_) => self.pause_ends,
        }
    }

    pub fn spend(&mut self, longest_pause: Duration, rng: &mut fastrand::Rng, now: Time) {
        if now >= self.pause_ends {
            self.pause_ends = now + longest_pause / 5 + random_delay(rng, longest_pause * 4 / 5);
            self.sent = 0;
        }
        self.sent += 1;
        self.last = Some(now);
    }
}
