//! What a router holds for one group.

use std::net::Ipv4Addr;

use super::pace::Ticket;
use super::sweep::Edition;
use super::{Cast, OwnInterest};
use crate::base::{InterfaceId, InterfaceSet, NextHop, Time, Timer};
use crate::event::cbt2::QuitCause;
use crate::forward::Receipt;

/// One group's state. There may be a million, so whatever does not last is boxed.
#[derive(Debug, Default)]
pub struct Entry {
    pub upstream: Upstream,
    pub core: Option<Ipv4Addr>,
    /// Interfaces with child routers.
    pub children: InterfaceSet,
    /// Interfaces with member hosts, whoever serves them.
    pub members: InterfaceSet,
    pub own: OwnInterest,
    pub passing: Option<Box<Passing>>,
    pub timer: Timer,
    /// The last of the news for all groups that this one has heard.
    pub heard: Edition,
    /// It waits for its turn to send a join.
    pub is_queued: bool,
    /// That of its last join toward the core.
    pub ticket: Ticket,
    pub receipt: Receipt,
}

/// A router's way to the core.
#[derive(Debug, Default)]
pub enum Upstream {
    #[default]
    Off,
    /// Off the tree, and not joining for its own members until this time, or until a report.
    Resting {
        until: Option<Time>,
    },
    /// Just off the tree, and joining for nobody until this time. Nothing cuts it short, so routers that
    /// keep flushing each other, as when their `cores` disagree, do so slowly.
    Pausing {
        until: Time,
    },
    Joining(Box<Join>),
    OnTree(Parent),
    Core,
}

/// RFC 2189's transient join state.
#[derive(Debug, Clone, Copy)]
pub struct Join {
    /// The next hop by the routes, whichever router comes to answer.
    pub hop: NextHop,
    pub origin: Ipv4Addr,
    /// It began as another router's, on the same LAN.
    pub is_redirect: bool,
    pub sent: Time,
    /// Set once the router wants the tree for itself, and so retransmits.
    pub timeout: Option<Time>,
    pub bypass: Option<Time>,
    /// A quit was heard on the link after the join went, so the coming branch is already being pruned.
    pub crossed_a_quit: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct Parent {
    pub hop: NextHop,
    pub refreshed: Time,
    /// When to look at `refreshed` next. An echo reply then need not move a timer for each group.
    pub check: Time,
    /// Its acknowledgement may have answered a join for another core, since an acknowledgement names none.
    pub is_in_doubt: bool,
}

/// State that a settled group on a quiet network does not have.
#[derive(Debug, Default)]
pub struct Passing {
    pub waiters: Vec<Waiter>,
    pub deletions: Vec<Deletion>,
    pub quits: Vec<Quit>,
    pub feeders: Vec<Feeder>,
    pub challenge: Option<Challenge>,
    pub hold: Hold,
    /// Routers that once hung from this one may not know that they no longer do.
    pub may_have_strays: bool,
    /// A probe waits for its turn.
    pub owes_probe: bool,
    /// The core that the entry had until lately. A join for it, or the answer, may still be under way.
    pub former_core: Option<Ipv4Addr>,
}

/// A join from downstream that has not been acknowledged yet.
#[derive(Debug, Clone, Copy)]
pub struct Waiter {
    pub from: NextHop,
    pub origin: Ipv4Addr,
    pub until: Time,
}

/// A running cache-deletion timer.
#[derive(Debug, Clone, Copy)]
pub struct Deletion {
    pub interface: InterfaceId,
    pub at: Time,
    /// From this time on no override is expected, though one is still honoured.
    pub likely_at: Time,
}

/// The copies of a quit that are still to be sent.
#[derive(Debug, Clone, Copy)]
pub struct Quit {
    pub to: NextHop,
    pub cast: Cast,
    pub left: u8,
    pub at: Time,
    /// Of the next one, which is the first if it has had to wait.
    pub why: QuitCause,
}

/// How sure an on-tree router is that its parent will keep it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Hold {
    #[default]
    Firm,
    /// An overriding join is scheduled.
    Overriding { at: Time },
    /// A join to the parent waits for its turn.
    Queued,
    /// A join has gone to the parent, which has not answered yet.
    Asking { again: Time, left: u8 },
    /// An early quit has gone to the parent.
    Released,
}

/// Another router that feeds the group to one of this router's LANs, and is not its parent.
#[derive(Debug, Clone, Copy)]
pub struct Feeder {
    pub hop: NextHop,
    pub standing: Standing,
    /// When to forget it or, if relying on it, to ask it again.
    pub lapse: Time,
    /// When a router last showed that it wants the group there.
    pub wanted: Option<Time>,
    /// This router is the LAN's DR, and keeps the feeder there for the LAN's members.
    pub relied_on: bool,
    /// When to ask it a second time. The first answer may have been to a join for another core.
    pub second_asking: Option<Time>,
    /// This router has just yielded the LAN, and does not take it back before then.
    pub kept_until: Time,
}

/// An unanswered join to a router that may feed the same LAN. Data may be looping meanwhile.
#[derive(Debug, Clone, Copy)]
pub struct Challenge {
    pub rival: NextHop,
    pub again: Time,
    pub left: u8,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Heard,
    /// It has been sent a join, and is forgotten unless it answers.
    Asked,
    /// It has been sent a quit, and may be about to stop.
    Leaving,
}

impl Entry {
    pub fn is_on_tree(&self) -> bool {
        matches!(self.upstream, Upstream::OnTree(_) | Upstream::Core)
    }

    pub fn parent(&self) -> Option<NextHop> {
        match self.upstream {
            Upstream::OnTree(parent) => Some(parent.hop),
            _ => None,
        }
    }

    pub fn feeders(&self) -> &[Feeder] {
        self.passing.as_ref().map_or(&[], |passing| &passing.feeders)
    }

    pub fn is_vacant(&self) -> bool {
        matches!(self.upstream, Upstream::Off)
            && self.members.is_empty()
            && self.own == OwnInterest::None
            && self.passing.is_none()
            && !self.is_queued
    }
}

impl Passing {
    pub fn is_empty(&self) -> bool {
        self.waiters.is_empty()
            && self.deletions.is_empty()
            && self.quits.is_empty()
            && self.feeders.is_empty()
            && self.challenge.is_none()
            && self.hold == Hold::Firm
            && !self.may_have_strays
            && !self.owes_probe
            && self.former_core.is_none()
    }

    pub fn next_deadline(&self, now: Time) -> Option<Time> {
        let hold = match self.hold {
            Hold::Overriding { at } | Hold::Asking { again: at, .. } => Some(at),
            Hold::Firm | Hold::Queued | Hold::Released => None,
        };
        let deletion = |each: &Deletion| if each.likely_at > now { each.likely_at } else { each.at };
        (self.waiters.iter().map(|waiter| waiter.until))
            .chain(self.deletions.iter().map(deletion))
            .chain(self.quits.iter().map(|quit| quit.at))
            .chain(self.feeders.iter().map(|feeder| feeder.lapse))
            .chain(self.feeders.iter().filter_map(|feeder| feeder.second_asking))
            .chain(self.challenge.map(|challenge| challenge.again))
            .chain(hold)
            .min()
    }
}
