//! Core discovery by bootstrap (RFC 2189 §8.1, with the election and timers of RFC 5059).
//!
//! The candidates for bootstrap router elect one of themselves ([`election`]). Candidate cores
//! advertise themselves to it ([`candidate`]), and it gathers them into the core set ([`elected`]).
//! That set is flooded hop by hop away from the BSR ([`flood`]); every router keeps it, and hashes a
//! group into it to find the group's core ([`core_set`]). Everything learned lapses unless it is
//! heard again: a BSR after BS_Timeout, and a core after its holdtime.
//!
//! PIM leans on its Hellos, and on a No-Forward bit for which CBT's header has no room. So:
//!
//! - Messages go out on every interface, neighbours known or not.
//! - A router that starts is sent the core set by unicast, as in RFC 2362, when its HELLO is heard.
//!   A point-to-point link has no HELLOs of its own, so the newcomer sends one for this purpose.

mod assembly;
mod candidate;
mod core_set;
mod elected;
mod election;
mod flood;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::net::Ipv4Addr;
use std::time::Duration;

use crate::base::{InterfaceId, InterfaceSet, LinkState, Time};
use crate::config::{BootstrapConfig, InterfaceConfig, RouterConfig, Timers};
use crate::event::Event;
use crate::event::bootstrap::BootstrapEvent;
use crate::wire::bootstrap::{Advertisement, Bsr, CoreSetFragment};
use assembly::{Assembly, Replaced};
use core_set::Change;
pub use core_set::{Choice, CoreSet};
use election::State;
pub use flood::{Arrival, Direction};

/// What bootstrap wants done.
#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    /// Send this to all the CBT routers on a link.
    Flood {
        interface: InterfaceId,
        fragment: CoreSetFragment,
    },
    /// Send this to one neighbour, which has just started.
    Prime {
        interface: InterfaceId,
        neighbour: Ipv4Addr,
        fragment: CoreSetFragment,
    },
    /// Send a HELLO on a point-to-point link, so that the neighbour primes this router.
    Solicit {
        interface: InterfaceId,
    },
    /// Send this by unicast, from the core's address.
    Advertise {
        bsr: Ipv4Addr,
        advertisement: Advertisement,
    },
    /// Some groups may now hash to another core.
    CoresChanged,
    Report(Event),
}

/// One router's part in bootstrap.
#[derive(Debug)]
pub struct Bootstrap {
    settings: Settings,
    rng: fastrand::Rng,
    up: InterfaceSet,

    state: State,
    /// The RFC's Bootstrap Timer. Only a router that accepts any BSR has it stopped.
    bootstrap_timer: Option<Time>,
    cores: CoreSet,
    /// The message last accepted, as far as its fragments have come.
    latest: Option<Assembly>,
    replaced: Replaced,

    advertisement_timer: Option<Time>,
    /// How many more advertisements follow the next one after only a short back-off.
    hurried_advertisements: u8,

    /// Until when a unicast core set is welcome.
    newcomer_until: Time,
    /// When to ask the neighbours a second time.
    solicit_timer: Option<Time>,
    /// For each interface, when the present allowance of primings ends and how much of it is spent.
    primings: Vec<(Time, u8)>,

    actions: VecDeque<Action>,
}

/// What bootstrap needs of the router's file.
#[derive(Debug)]
struct Settings {
    interfaces: Vec<InterfaceConfig>,
    bootstrap: BootstrapConfig,
    address: Option<Ipv4Addr>,
    timers: Timers,
    limit: usize,
}

impl Settings {
    fn new(config: &RouterConfig) -> Self {
        Self {
            interfaces: config.interfaces.clone(),
            bootstrap: config.bootstrap.clone(),
            address: config.candidate_address(),
            timers: config.timers,
            limit: config.limits.cores,
        }
    }

    /// This router as a BSR, if it stands for that.
    fn as_bsr(&self) -> Option<Bsr> {
        let address = self.address.filter(|_| self.bootstrap.candidate_bsr)?;
        Some(Bsr { priority: self.bootstrap.bsr_priority, address })
    }

    fn is_own(&self, address: Ipv4Addr) -> bool {
        self.interfaces.iter().any(|interface| interface.address.addr() == address)
    }

    // RFC 5059 §5 gives the other timers in seconds beside a BS_Period of 60. They keep that proportion.

    fn period(&self) -> Duration {
        self.timers.bootstrap_period
    }

    fn timeout(&self) -> Duration {
        self.period() * 2 + self.min_interval()
    }

    fn min_interval(&self) -> Duration {
        self.period() / 6
    }
}

/// The holdtime for something that is repeated this often: two and a half periods, in whole seconds.
fn holdtime_for(period: Duration) -> u16 {
    u16::try_from((period * 5 / 2).as_micros().div_ceil(1_000_000)).unwrap_or(u16::MAX)
}

impl Bootstrap {
    /// Starts listening, and standing for whatever `config` says, with the links in `up` working.
    pub fn start(config: &RouterConfig, up: InterfaceSet, seed: u64, now: Time) -> Self {
        let mut bootstrap = Self {
            settings: Settings::new(config),
            rng: fastrand::Rng::with_seed(seed),
            up,
            state: State::AcceptAny,
            bootstrap_timer: None,
            cores: CoreSet::default(),
            latest: None,
            replaced: Replaced::default(),
            advertisement_timer: None,
            hurried_advertisements: 0,
            newcomer_until: now,
            solicit_timer: None,
            primings: vec![(now, 0); config.interfaces.len()],
            actions: VecDeque::new(),
        };
        bootstrap.await_election(None, now);
        bootstrap.ask_neighbours(up, now);
        bootstrap
    }

    /// Takes new candidacies, timers and limits. The interfaces must be the same ones.
    pub fn reconfigure(&mut self, config: &RouterConfig, now: Time) {
        let settings = Settings::new(config);
        let (old_offer, old_bsr) = (self.settings.as_core(), self.settings.as_bsr());
        if let Some(old_offer) = old_offer {
            self.withdraw(old_offer, settings.as_core().as_ref(), now);
        }
        if old_bsr.map(|bsr| bsr.address) != settings.as_bsr().map(|bsr| bsr.address) {
            self.resign(now);
        }
        self.settings = settings;
        self.reconsider_candidacy(now);
        self.advertise_soon(now);
    }

    pub fn handle_link(&mut self, interface: InterfaceId, state: LinkState, now: Time) {
        match state {
            LinkState::Down => self.up.remove(interface),
            LinkState::Up if self.up.contains(interface) => {}
            LinkState::Up => {
                self.up.insert(interface);
                self.ask_neighbours(InterfaceSet::EMPTY.with(interface), now);
            }
        }
    }

    pub fn handle_timeout(&mut self, now: Time) {
        let due = |deadline: &mut Time| *deadline <= now;
        self.expire_candidates(now);
        if self.bootstrap_timer.take_if(due).is_some() {
            self.handle_bootstrap_timer(now);
        }
        if self.advertisement_timer.take_if(due).is_some() {
            self.handle_advertisement_timer(now);
        }
        if self.solicit_timer.take_if(due).is_some() {
            self.solicit(self.up);
        }
        let lapsed = self.cores.expire(now);
        self.report_changes(lapsed);
    }

    /// Gives up both candidacies, so that the others need not wait for this router to time out.
    pub fn stop(&mut self, now: Time) {
        if let Some(offer) = self.settings.as_core() {
            self.withdraw(offer, None, now);
        }
        self.resign(now);
        self.advertisement_timer = None;
    }

    pub fn poll_action(&mut self) -> Option<Action> {
        self.actions.pop_front()
    }

    pub fn next_deadline(&self) -> Option<Time> {
        let candidates = match &self.state {
            State::Elected(office) => office.candidates.next_expiry(),
            _ => None,
        };
        let timers = [self.bootstrap_timer, self.advertisement_timer, self.solicit_timer];
        timers.into_iter().chain([candidates, self.cores.next_expiry()]).flatten().min()
    }

    pub fn cores(&self) -> &CoreSet {
        &self.cores
    }

    /// The elected BSR, if one is known.
    pub fn bsr(&self) -> Option<Bsr> {
        match self.state {
            State::AcceptAny | State::Pending => None,
            State::Following(bsr) => Some(bsr),
            State::Elected(_) => self.settings.as_bsr(),
        }
    }

    fn report_changes(&mut self, changes: Vec<Change>) {
        if changes.is_empty() {
            return;
        }
        for change in changes {
            self.report(match change {
                Change::Set { groups, core, priority } => {
                    BootstrapEvent::CoreLearned { groups, core, priority }
                }
                Change::Removed { groups, core, cause } => BootstrapEvent::CoreLost { groups, core, cause },
            });
        }
        self.actions.push_back(Action::CoresChanged);
    }

    fn report(&mut self, event: impl Into<Event>) {
        self.actions.push_back(Action::Report(event.into()));
    }
}
