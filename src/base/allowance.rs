//! The limit on how often a router answers.

use std::time::Duration;

use super::Time;

/// A token bucket, kept as the time at which it is full again.
#[derive(Debug, Clone, Copy, Default)]
pub struct Allowance(Time);

impl Allowance {
    /// Takes a token if there is one. It holds `burst` of them, and gains one every `spacing`.
    pub fn spend(&mut self, now: Time, spacing: Duration, burst: u32) -> bool {
        let allowed = self.0 - now < spacing * burst;
        if allowed {
            self.0 = now.max(self.0) + spacing;
        }
        allowed
    }

    /// The same for so many a second, which may all go at once.
    pub fn spend_of(&mut self, now: Time, per_second: usize) -> bool {
        let spacing = Self::spacing(per_second);
        self.spend(now, spacing, (1_000_000 / spacing.as_micros()) as u32)
    }

    /// The time between so many a second, as near as the clock can tell it.
    pub fn spacing(per_second: usize) -> Duration {
        Duration::from_micros(1_000_000 / per_second.clamp(1, 1_000_000) as u64)
    }
}
