//! How long the protocols get, from their own timers and from what has been done to the network.
//!
//! Two times matter. A check that something does happen is tried again until a *deadline*. A check that
//! something does not happen would pass in a network that is merely slow, so it waits until all is *settled*.

use std::time::Duration;

use crate::base::Time;
use crate::config::RouterConfig;
use crate::plan::{Impairment, Plan};

/// What a busy machine may add to any deadline.
const SLACK: Duration = Duration::from_secs(3);
/// How long a network without delays must be silent before a round is over.
const LINGER: Duration = Duration::from_millis(150);
/// The most links that a path is taken to cross.
const LONGEST_PATH: usize = 64;

/// Something done to a network, by what it can do to delivery.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Change {
    /// A member joined, and a branch follows at once.
    Growth,
    /// Something broke, which may be noticed only when a timer runs out.
    Harm,
    /// Something came back or was set anew, which may be used only at the next periodic message.
    Mend,
}

#[derive(Debug)]
pub struct Patience {
    spans: Spans,
    /// The delay there and back along the slowest path.
    transit: Duration,
    was_disturbed: bool,
    reacted: Time,
    settled: Time,
}

/// Each is the longest that any router's timers call for.
#[derive(Debug, Default)]
struct Spans {
    /// For a join or a leave to take effect: 15 s by the specifications' timers.
    reaction: Duration,
    /// For hosts to be asked again, and to answer.
    query_cycle: Duration,
    /// For a silent failure to be noticed and the tree rebuilt.
    recovery: Duration,
    /// For routes and cores to be learned, where they are not configured.
    learning: Duration,
    holdtime: Duration,
}

impl Spans {
    fn covering(self, config: &RouterConfig) -> Self {
        let timers = &config.timers;
        let query_cycle = timers.query_interval + timers.query_response_interval;
        let reaction =
            timers.holdtime * 4 + timers.last_member_query_interval * (u32::from(timers.robustness) + 1);
        let dead_neighbour = timers.echo_interval.max(timers.hello_interval) * 3 + timers.group_expire_time;
        let dead_v1_neighbour = timers.cbt_echo_timeout + timers.child_assert_expire_time;
        let mut recovery = dead_neighbour.max(dead_v1_neighbour).max(query_cycle * timers.robustness.into());
        let mut learning = Duration::ZERO;
        if config.rip {
            learning += timers.rip_update;
            recovery += timers.rip_timeout;
        }
        if config.candidate_address().is_some() {
            let period = timers.bootstrap_period.max(timers.core_advertisement_period);
            learning += period * 4;
            recovery += period * 4;
        }
        Self {
            reaction: self.reaction.max(reaction),
            query_cycle: self.query_cycle.max(query_cycle),
            recovery: self.recovery.max(recovery),
            learning: self.learning.max(learning),
            holdtime: self.holdtime.max(timers.holdtime),
        }
    }
}

impl Patience {
    pub fn new(plan: &Plan, now: Time) -> Self {
        let mut patience = Self {
            spans: Spans::default(),
            transit: Duration::ZERO,
            was_disturbed: false,
            reacted: now,
            settled: now,
        };
        patience.follow_timers(plan);
        patience.follow_links(plan.links.iter().map(|link| link.impairment));
        patience.note(Change::Growth, now + patience.spans.learning);
        patience
    }

    /// Takes in the routers' timers. Those that they had before may still be running, so no span shrinks.
    pub fn follow_timers(&mut self, plan: &Plan) {
        self.spans = plan
            .routers
            .iter()
            .fold(std::mem::take(&mut self.spans), |spans, router| spans.covering(&router.config));
    }

    pub fn follow_links(&mut self, impairments: impl Iterator<Item = Impairment> + Clone) {
        let mut delays: Vec<_> = impairments.clone().map(|impairment| impairment.delay).collect();
        delays.sort_unstable();
        self.transit = delays.iter().rev().take(LONGEST_PATH).sum::<Duration>() * 2;
        self.was_disturbed |= impairments.into_iter().any(|impairment| impairment.loss > 0.0);
    }

    pub fn note(&mut self, change: Change, now: Time) {
        let pause = match change {
            Change::Growth | Change::Harm => Duration::ZERO,
            Change::Mend => self.spans.query_cycle,
        };
        self.was_disturbed |= change != Change::Growth;
        self.reacted = self.reacted.max(now + self.reaction());
        self.settled = self.settled.max(now + pause + self.reaction());
    }

    /// By when the routers have done all that they do at once about the last change.
    pub fn reacted(&self) -> Time {
        self.reacted
    }

    /// From when on nothing more is due to start flowing.
    pub fn settled(&self) -> Time {
        self.settled
    }

    /// How long a check gets, if its step does not say.
    pub fn allowance(&self) -> Duration {
        let recovery = if self.was_disturbed { self.spans.recovery } else { Duration::ZERO };
        self.reaction() * 3 + self.spans.learning * 2 + recovery + SLACK
    }

    /// The silence after which no more copies of a datagram are expected.
    pub fn linger(&self) -> Duration {
        LINGER + self.transit
    }

    /// The pause between the datagrams of a stream, and between looks at a router's tables.
    pub fn beat(&self) -> Duration {
        (self.spans.holdtime / 6).clamp(Duration::from_millis(10), Duration::from_millis(250))
    }

    fn reaction(&self) -> Duration {
        self.spans.reaction + self.transit
    }
}
