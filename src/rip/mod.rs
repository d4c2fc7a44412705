//! RIP version 2 (RFC 2453): the routes that joins and unicast packets follow.
//!
//! The table has a [`Route`] for each prefix. A route holds the latest offer of each neighbour, and the
//! path chosen from among them; a prefix of the router's own beats every offer. Each offer lapses after
//! `rip_timeout`, and a route with no path is advertised as unreachable for `rip_garbage_collection`
//! and then forgotten. The whole table goes out every `rip_update`, and changes go out as they happen,
//! always with poisoned reverse.
//!
//! A tree is only as quick to mend as its routes, so four things go beyond the RFC, all within its
//! messages:
//!
//! - The offers that lost are kept, and one that cannot lead back here takes over at once.
//! - A router left with no path asks its neighbours for their tables.
//! - A few triggered updates may jump the pause that follows one; see [`pace`].
//! - The router advertises a /32 for each address of its own whose link is down or silent, and
//!   always for one that it knows to be a core's or a BSR's.

mod input;
mod output;
mod pace;
mod route;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::net::{Ipv4Addr, SocketAddrV4};

use ipnet::Ipv4Net;

use crate::base::{Deadline, InterfaceId, InterfaceSet, LinkState, NextHop, Time, TimerQueue};
use crate::config::{InterfaceConfig, RouterConfig, Timers};
use crate::event::Event;
use crate::event::rip::{Loss, RipEvent};
use crate::wire::rip::Message;
use pace::Pace;
use route::{Path, Route};

/// What RIP wants done.
#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    /// From the interface's address and RIP's port.
    Send {
        interface: InterfaceId,
        to: SocketAddrV4,
        message: Message,
    },
    /// Replaces any route that RIP gave for the same prefix.
    Install {
        to: Ipv4Net,
        via: NextHop,
        metric: u8,
    },
    Remove {
        to: Ipv4Net,
    },
    /// Sets or clears the tunnel that joins take toward a prefix although unicast packets cannot,
    /// because the route to that prefix is what carries a tunnel.
    RouteJoins {
        to: Ipv4Net,
        via: Option<NextHop>,
    },
    Report(Event),
}

/// One router's RIP process.
#[derive(Debug)]
pub struct Rip {
    interfaces: Vec<InterfaceConfig>,
    /// The router's own addresses that it knows to be a core's or a BSR's.
    landmarks: Vec<Ipv4Addr>,
    timers: Timers,
    limit: usize,
    rng: fastrand::Rng,
    up: InterfaceSet,
    /// Where a RIP router has been heard, so that hosts are spared requests.
    with_neighbours: InterfaceSet,
    /// When a response last came on each link. One that is up may yet carry nothing.
    last_heard: Vec<Time>,

    /// The router's own prefixes, with their metrics.
    own: BTreeMap<Ipv4Net, u8>,
    routes: BTreeMap<Ipv4Net, Route>,
    expiries: TimerQueue<Ipv4Net>,
    /// The RFC's route change flags.
    changed: BTreeSet<Ipv4Net>,
    /// How many routes have lost their last path since the last triggered update, and why the first did.
    lost: Option<(usize, Loss)>,

    next_update: Time,
    triggered: Pace,
    /// Limits the answers to requests, on each interface.
    answers: Vec<Pace>,
    /// Interfaces that are owed a request and the whole table, and when.
    to_greet: Option<(InterfaceSet, Time)>,

    actions: VecDeque<Action>,
}

impl Rip {
    /// Starts RIP, with the links in `up` working.
    pub fn start(config: &RouterConfig, up: InterfaceSet, seed: u64, now: Time) -> Self {
        let mut rip = Self {
            interfaces: config.interfaces.clone(),
            landmarks: landmarks(config),
            timers: config.timers,
            limit: config.limits.routes,
            rng: fastrand::Rng::with_seed(seed),
            up,
            with_neighbours: InterfaceSet::EMPTY,
            last_heard: vec![now; config.interfaces.len()],
            own: BTreeMap::new(),
            routes: BTreeMap::new(),
            expiries: TimerQueue::default(),
            changed: BTreeSet::new(),
            lost: None,
            next_update: now,
            triggered: Pace::default(),
            answers: vec![Pace::default(); config.interfaces.len()],
            to_greet: None,
            actions: VecDeque::new(),
        };
        rip.next_update = now + rip.update_interval();
        rip.originate(now);
        rip.changed.clear();
        rip.greet_twice(up, now);
        rip
    }

    /// Takes new timers, costs, limits and cores. The interfaces must be the same ones.
    pub fn reconfigure(&mut self, config: &RouterConfig, now: Time) {
        self.interfaces.clone_from(&config.interfaces);
        self.landmarks = landmarks(config);
        self.timers = config.timers;
        self.limit = config.limits.routes;
        self.next_update = self.next_update.min(now + self.update_interval());
        self.originate(now);
        self.settle_all(Loss::TooFar, now);
        self.handle_timeout(now);
    }

    pub fn handle_link(&mut self, interface: InterfaceId, state: LinkState, now: Time) {
        match (state, self.up.contains(interface)) {
            (LinkState::Up, false) => {
                self.up.insert(interface);
                self.last_heard[interface.index()] = now;
                self.originate(now);
                self.greet_twice(InterfaceSet::EMPTY.with(interface), now);
            }
            (LinkState::Down, true) => {
                self.up.remove(interface);
                self.with_neighbours.remove(interface);
                self.routes.values_mut().for_each(|route| route.forget_offers_on(interface));
                self.originate(now);
                self.settle_all(Loss::LinkDown, now);
            }
            _ => return,
        }
        self.handle_timeout(now);
    }

    pub fn handle_timeout(&mut self, now: Time) {
        while let Some(prefix) = self.expiries.pop_due(now) {
            self.settle(prefix, Loss::TimedOut, now);
        }
        self.send_what_is_due(now);
    }

    /// Tells the neighbours to stop routing through this router, and takes back every route.
    pub fn stop(mut self) -> impl Iterator<Item = Action> {
        for (&to, route) in &mut self.routes {
            if let Path::Learned { .. } = std::mem::replace(&mut route.path, Path::Unreachable) {
                self.actions.push_back(Action::Remove { to });
            }
            if route.tunnel.is_some() {
                self.actions.push_back(Action::RouteJoins { to, via: None });
            }
        }
        self.up.iter().for_each(|interface| self.multicast_table(interface));
        self.actions.into_iter()
    }

    pub fn poll_action(&mut self) -> Option<Action> {
        self.actions.pop_front()
    }

    pub fn next_deadline(&self) -> Time {
        let others = [self.expiries.next_deadline(), self.next_trigger(), self.to_greet.map(|(_, due)| due)];
        others.into_iter().flatten().fold(self.next_update, Time::min)
    }

    pub fn deadlines(&self) -> impl Iterator<Item = Deadline> {
        let expiry = self
            .expiries
            .next_deadline()
            .map(|due| Deadline::new(due, "rip-route", "drops its stalest route"));
        [Deadline::new(self.next_update, "rip-update", "sends its routes")].into_iter().chain(expiry)
    }

    /// Brings the router's own prefixes into line with its links.
    fn originate(&mut self, now: Time) {
        let mut own = BTreeMap::new();
        for (index, interface) in self.interfaces.iter().enumerate() {
            let (address, up) = (interface.address.addr(), self.up.contains(InterfaceId::new(index)));
            if up {
                own.insert(interface.address.trunc(), interface.cost);
            }
            // Any address may be a core's in some other router's file, so none is lost with its link.
            let is_silent = now - self.last_heard[index] > self.timers.rip_timeout;
            if (!up || is_silent) && interface.tunnel.is_none() || self.landmarks.contains(&address) {
                own.insert(address.into(), 1);
                if !self.own.contains_key(&address.into()) {
                    self.actions.push_back(Action::Report(RipEvent::HostRouteAdvertised { address }.into()));
                }
            }
        }
        if own == self.own {
            return;
        }
        let before = std::mem::replace(&mut self.own, own);
        let touched: Vec<_> = before.into_keys().chain(self.own.keys().copied()).collect();
        for prefix in touched {
            self.settle(prefix, Loss::LinkDown, now);
        }
    }

    fn settle_all(&mut self, cause: Loss, now: Time) {
        for prefix in self.routes.keys().copied().collect::<Vec<_>>() {
            self.settle(prefix, cause, now);
        }
    }

    /// Chooses a prefix's path anew, and sees to all that follows from a change (§3.8, §3.9.2).
    /// `cause` is what to blame if that leaves it with none.
    fn settle(&mut self, to: Ipv4Net, cause: Loss, now: Time) {
        let route = self.routes.entry(to).or_default();
        let (before, tunnel_before) = (route.path, route.tunnel);
        route.choose(self.own.get(&to).copied(), &self.interfaces, &self.timers, now);
        let path = route.path;
        if route.tunnel != tunnel_before {
            self.actions.push_back(Action::RouteJoins { to, via: route.tunnel });
        }
        match route.next_deadline(now) {
            Some(deadline) => self.expiries.set(&mut route.timer, to, deadline),
            None => {
                self.expiries.stop(&mut route.timer, to);
                if path == Path::Unreachable {
                    self.routes.remove(&to);
                }
            }
        }
        if path == before {
            return;
        }
        self.changed.insert(to);
        match (before, path) {
            (_, Path::Learned { via, metric, .. }) => {
                self.actions.push_back(Action::Install { to, via, metric });
                self.report(RipEvent::RouteLearned {
                    to,
                    interface: via.interface,
                    via: via.address,
                    metric,
                });
            }
            (Path::Learned { via, .. }, _) => {
                self.actions.push_back(Action::Remove { to });
                let cause = if path == Path::Unreachable { cause } else { Loss::Connected };
                self.report(RipEvent::RouteLost { to, via: via.address, cause });
            }
            _ => {}
        }
        if path == Path::Unreachable && !self.is_own_host_route(to) {
            self.lost.get_or_insert((0, cause)).0 += 1;
        }
    }

    fn is_own(&self, address: Ipv4Addr) -> bool {
        self.interfaces.iter().any(|interface| interface.address.addr() == address)
    }

    fn is_own_host_route(&self, prefix: Ipv4Net) -> bool {
        prefix.prefix_len() == 32 && self.is_own(prefix.addr())
    }

    fn report(&mut self, event: impl Into<Event>) {
        self.actions.push_back(Action::Report(event.into()));
    }
}

fn landmarks(config: &RouterConfig) -> Vec<Ipv4Addr> {
    let cores = config.cores.iter().flat_map(|range| range.secondary.iter().chain([&range.core]));
    let named: BTreeSet<_> = cores.copied().chain(config.candidate_address()).collect();
    let own = config.interfaces.iter().map(|interface| interface.address.addr());
    own.filter(|address| named.contains(address)).collect()
}
