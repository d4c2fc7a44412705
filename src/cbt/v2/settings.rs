//! A router's timers, limits and repairs, and the durations that the repairs derive from the RFC's.

use std::time::Duration;

use crate::config::{Limits, Repair, Repairs, RouterConfig, Timers};

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    pub timers: Timers,
    pub limits: Limits,
    repairs: Repairs,
}

impl Settings {
    pub fn of(config: &RouterConfig) -> Self {
        Self { timers: config.timers, limits: config.limits, repairs: Repairs::of(config) }
    }

    pub fn has(&self, repair: Repair) -> bool {
        self.repairs.has(repair)
    }

    /// How long to wait for an answer that should come at once.
    pub fn patience(&self) -> Duration {
        self.timers.holdtime / 3
    }

    /// The least pause before rejoining. It lets the flush go down first.
    pub fn rejoin_pause(&self) -> Duration {
        self.timers.holdtime / 20
    }

    /// The longest delay of an overriding join, on a LAN whose routers are all known.
    pub fn quick_override(&self) -> Duration {
        self.timers.holdtime / 12
    }

    /// The pause after a join has failed, unless a report or a new route ends it.
    pub fn rest(&self) -> Duration {
        self.timers.echo_interval / 2
    }

    /// The age at which a group has missed a refresh.
    pub fn overdue(&self) -> Duration {
        self.timers.echo_interval + self.timers.rtx_interval.max(self.timers.holdtime)
    }

    /// A child that is alive has missed two echoes by now, and has given up on its parent long ago.
    pub fn child_expiry(&self) -> Duration {
        self.timers.group_expire_time + self.timers.echo_interval
    }
}
