//! The border between a CBT domain and a network that runs something else.
//!
//! RFC 2189 gives two hooks, BR_HELLO and the wildcard join, and leaves the rest to a draft that expired.
//! RFC 2715 §4.5 says what a border router must achieve: receive every group's data from every core, and
//! be the only one that forwards. Toward the outside it is an IGMP proxy (RFC 4605), so it must also know
//! which groups have members inside. Only their cores know that.
//!
//! # Flow
//!
//! 1. The border routers on an outside LAN elect one of themselves (`election`).
//! 2. It sends a wildcard join toward each core (`outside`). Every router passes that on, and the
//!    acknowledgement back, and keeps nothing for long (`transit`).
//! 3. It then sends the core an echo, by unicast. The core replies with the groups that it has a tree for,
//!    and tells of each change (`at_core`). The border router reports those groups outside (`proxy`).
//! 4. Data travels between the core and the border router inside IP-in-IP, both ways. The border router is
//!    on no group's tree for the outside's sake, so its own interest never passes for a member's, and it
//!    adds no second path to a LAN.
//!
//! Steps 2 and 3 repeat three times an echo interval, and whatever is not refreshed expires. In all these
//! messages a border router is named by its outside address, which is also the source of the data that it
//! tunnels in. So a core can tell such data from the domain's own, and never sends it out again.

mod at_core;
mod election;
mod outside;
mod proxy;
#[cfg(test)]
mod tests;
mod transit;

pub use at_core::{Export, Tree};
pub use outside::Outside;

use std::net::Ipv4Addr;

use self::at_core::AtCore;
use self::transit::Transit;
use crate::base::{NextHop, Time};
use crate::config::{Limits, RouterConfig, Timers};
use crate::event::border::BorderEvent;
use crate::event::drop::Dropped;
use crate::wire::cbt2::Message;
use crate::wire::igmp;

/// How a core is reached.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Way {
    /// It is this router.
    Here,
    Via(NextHop),
}

/// What the rest of the router is to do.
#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    /// With a TTL of 1, to a neighbour or to `ALL_CBT_ROUTERS`.
    SendOnLink {
        to: NextHop,
        message: Message,
    },
    SendRouted {
        from: Ipv4Addr,
        to: Ipv4Addr,
        message: Message,
    },
    SendOutside(igmp::Message),
    /// Call [`Border::list_trees`].
    ListTrees(Asker),
    Report(BorderEvent),
    Drop(Dropped),
}

/// Who wants to know the groups that this router is the core of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Asker {
    Itself,
    BorderRouter(Ipv4Addr),
}

/// What every part is handed.
#[derive(Debug)]
pub struct Context {
    now: Time,
    timers: Timers,
    limits: Limits,
    rng: fastrand::Rng,
    actions: Vec<Action>,
}

impl Context {
    fn report(&mut self, event: BorderEvent) {
        self.actions.push(Action::Report(event));
    }
}

/// Every router has one, to pass wildcard joins on and to serve border routers as a core.
#[derive(Debug)]
pub struct Border {
    /// Only a border router has this.
    outside: Option<Box<Outside>>,
    at_core: AtCore,
    transit: Transit,
    cx: Context,
}

impl Border {
    pub fn new(config: &RouterConfig, seed: u64) -> Self {
        let rng = fastrand::Rng::with_seed(seed);
        let (timers, limits) = (config.timers, config.limits);
        Self {
            outside: Outside::of(config).map(Box::new),
            at_core: AtCore::default(),
            transit: Transit::default(),
            cx: Context { now: Time::ZERO, timers, limits, rng, actions: Vec::new() },
        }
    }

    pub fn reload(&mut self, config: &RouterConfig) {
        (self.cx.timers, self.cx.limits) = (config.timers, config.limits);
    }

    #[inline]
    pub fn outside(&self) -> Option<&Outside> {
        self.outside.as_deref()
    }

    /// Gives an input to the border router's own part, if this is one.
    pub fn with_outside(&mut self, now: Time, input: impl FnOnce(&mut Outside, &mut Context)) {
        self.cx.now = now;
        if let Some(outside) = &mut self.outside {
            input(outside, &mut self.cx);
        }
    }

    /// Takes a wildcard join that is this router's to act on.
    pub fn hear_join(
        &mut self,
        now: Time,
        from: NextHop,
        core: Ipv4Addr,
        border: Ipv4Addr,
        way: Option<Way>,
    ) {
        self.cx.now = now;
        match way {
            Some(Way::Here) => self.at_core.hear_join(from, border, &mut self.cx),
            Some(Way::Via(hop)) => self.transit.hear_join((from, hop), core, border, &mut self.cx),
            None => self.cx.actions.push(transit::dropped(&crate::event::border::NO_ROUTE, from)),
        }
    }

    pub fn hear_ack(&mut self, now: Time, from: NextHop, border: Ipv4Addr) {
        self.cx.now = now;
        match self.outside.as_mut().filter(|outside| outside.address() == border) {
            Some(outside) => outside.hear_ack(from.interface, &mut self.cx),
            None => self.transit.hear_ack(from, border, &mut self.cx),
        }
    }

    /// Takes a message that was unicast to this router, if it is one between a core and a border router.
    pub fn takes_unicast(
        &mut self,
        now: Time,
        (source, own): (Ipv4Addr, Ipv4Addr),
        message: &Message,
    ) -> bool {
        self.cx.now = now;
        self.at_core.takes((source, own), message, &mut self.cx)
            || self.outside.as_mut().is_some_and(|outside| outside.takes(source, message, &mut self.cx))
    }

    /// Whether anyone wants to hear of [`Self::tree_changed`].
    pub fn follows_trees(&self) -> bool {
        self.outside.is_some() || !self.at_core.is_idle()
    }

    /// Takes word that this router has begun or ceased to root a group's tree.
    pub fn tree_changed(&mut self, now: Time, group: crate::base::Group, tree: Tree) {
        self.with_outside(now, |outside, cx| outside.own_tree_changed(group, tree, cx));
        self.at_core.tree_changed(group, tree, &mut self.cx);
    }

    pub fn list_trees(&mut self, now: Time, asker: Asker, groups: &[crate::base::Group]) {
        self.cx.now = now;
        match asker {
            Asker::BorderRouter(border) => self.at_core.list_trees(border, groups, &mut self.cx),
            Asker::Itself => self.with_outside(now, |outside, cx| {
                groups.iter().for_each(|&group| outside.own_tree_changed(group, Tree::Rooted, cx));
            }),
        }
    }

    /// The border routers to which this one, as a core, sends all of the domain's data.
    #[inline]
    pub fn exports(&self) -> impl Iterator<Item = Export> {
        self.at_core.exports()
    }

    /// Whether data that was tunnelled from `source` has come from outside.
    pub fn is_border_router(&self, source: Ipv4Addr) -> bool {
        self.at_core.knows(source)
    }

    pub fn handle_timeout(&mut self, now: Time) {
        self.with_outside(now, Outside::handle_timeout);
        self.at_core.handle_timeout(&mut self.cx);
    }

    pub fn poll_timeout(&self) -> Option<Time> {
        self.outside().and_then(Outside::poll_timeout).into_iter().chain(self.at_core.poll_timeout()).min()
    }

    pub fn take_actions(&mut self) -> Vec<Action> {
        std::mem::take(&mut self.cx.actions)
    }
}
