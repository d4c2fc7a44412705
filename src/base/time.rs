//! Time as the router sees it: whatever its driver says it is.

use std::ops::{Add, Sub};
use std::time::Duration;

/// A moment, counted in microseconds from a start that the driver chooses. Arithmetic saturates.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(u64);

impl Time {
    pub const ZERO: Self = Self(0);
    pub(crate) const NEVER: Self = Self(u64::MAX);

    pub const fn from_micros(micros: u64) -> Self {
        Self(micros)
    }

    pub const fn as_micros(self) -> u64 {
        self.0
    }
}

impl Add<Duration> for Time {
    type Output = Self;

    #[inline]
    fn add(self, span: Duration) -> Self {
        Self(self.0.saturating_add(u64::try_from(span.as_micros()).unwrap_or(u64::MAX)))
    }
}

impl Sub for Time {
    type Output = Duration;

    #[inline]
    fn sub(self, earlier: Self) -> Duration {
        Duration::from_micros(self.0.saturating_sub(earlier.0))
    }
}

/// A delay drawn evenly from zero to `most`.
pub fn random_delay(rng: &mut fastrand::Rng, most: Duration) -> Duration {
    Duration::from_micros(rng.u64(..=(Time::ZERO + most).0))
}

/// The first of some deadlines. Drivers ask after every frame, so this does not branch.
#[inline]
pub fn earliest<const N: usize>(deadlines: [Option<Time>; N]) -> Option<Time> {
    let first =
        deadlines.iter().fold(Time::NEVER, |first, deadline| first.min(deadline.unwrap_or(Time::NEVER)));
    (first != Time::NEVER).then_some(first)
}
