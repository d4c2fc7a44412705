//! CBT version 2: RFC 2189 §4, and the repairs that `config::Repair` names.
//!
//! # Structures
//!
//! Each interface has a [`Link`]: its election (`hello`), its neighbours, and the keepalives that all
//! groups share (`echo`). Each group has an [`Entry`] (`state`), which lives while the router has a
//! member, a branch, a pending join, a quit to repeat, or word of who else feeds one of its LANs.
//!
//! # Flow
//!
//! A message about a group is handled by a [`Tree`], in the file named after the message. A handler
//! only records what it has learned. Then `Tree::settle` compares what the router has with what it
//! needs, and joins, acknowledges or quits. Every path ends there, so none can forget a step. Last, the
//! entry is copied to the group table that the data path reads.
//!
//! # Many groups
//!
//! No call does more than a few hundred groups' work. What concerns them all is told to them in steps
//! (`sweep`), and joins and quits wait for their turn on each link (`pace`).
//!
//! # Timers
//!
//! An entry holds its deadlines as plain times, and has one timer, set for the earliest of them.
//! A link's few deadlines are likewise plain times. All durations come from RFC 2189 §6; the repairs
//! derive theirs from those, in `settings`.

mod ack;
mod deadlines;
mod echo;
mod feeder;
mod flush;
mod hello;
mod join;
mod link;
mod pace;
mod probe;
mod quit;
mod settings;
mod settle;
mod state;
mod status;
mod sweep;
#[cfg(test)]
mod tests;
mod tree;

pub use status::{Place, Status};

use std::net::Ipv4Addr;

use indexmap::{IndexMap, map};
use rustc_hash::FxBuildHasher;

use self::link::Link;
use self::pace::Occasion;
use self::settings::Settings;
use self::state::{Entry, Upstream};
use self::sweep::{News, Sweep};
use self::tree::{Shared, Tree};
use crate::base::{Group, InterfaceId, InterfaceSet, LinkState, NextHop, Time, TimerQueue, earliest};
use crate::config::{Repair, RouterConfig};
use crate::event::Outbox;
use crate::event::cbt2::{DetachCause, TOO_MANY_GROUPS, WILDCARD};
use crate::event::drop::{Dropped, Reason};
use crate::forward::GroupTable;
use crate::wire::cbt2::Message;

/// So that many groups falling due together do not hold up forwarding.
const TIMERS_PER_CALL: usize = 256;
/// Room for so many is not worth giving back.
const SPARE_ENTRIES: usize = 1024;

/// What CBT asks of the rest of the router.
pub trait Surroundings {
    /// The next hop that joins take toward `core`.
    fn route(&self, core: Ipv4Addr) -> Option<NextHop>;
    /// The group's core, by the router's own file or by bootstrap.
    fn core_of(&self, group: Group) -> Option<Ipv4Addr>;
    fn is_mine(&self, address: Ipv4Addr) -> bool;
}

/// What every input comes with.
pub struct Context<'a> {
    pub now: Time,
    pub world: &'a dyn Surroundings,
    pub table: &'a mut GroupTable,
    pub out: &'a mut Outbox,
}

/// Whom a message is addressed to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cast {
    /// All CBT routers on the link.
    Multicast,
    Unicast,
}

/// Where a message came from, and how.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Arrival {
    pub from: NextHop,
    pub cast: Cast,
}

impl Arrival {
    fn interface(self) -> InterfaceId {
        self.from.interface
    }

    fn dropped(self, reason: &'static Reason) -> Dropped {
        Dropped::new(reason).on(self.interface()).sent_by(self.from.address)
    }
}

/// A message to send with a TTL of 1, to a neighbour or to `ALL_CBT_ROUTERS`.
#[derive(Debug, Clone, PartialEq)]
pub struct Transmit {
    pub to: NextHop,
    pub message: Message,
}

/// Whether the router itself, with no host, is a member of a group.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum OwnInterest {
    Member,
    #[default]
    None,
}

/// CBT version 2 on all of a router's interfaces.
#[derive(Debug)]
pub struct Cbt2 {
    shared: Shared,
    /// Packed, so that a walk can stop and go on from a place.
    entries: IndexMap<Group, Entry, FxBuildHasher>,
    queue: TimerQueue<Group>,
    sweep: Sweep,
}

impl Cbt2 {
    pub fn new(config: &RouterConfig, seed: u64) -> Self {
        let links = config.interfaces.iter().enumerate();
        let links = links.map(|(index, interface)| Link::new(InterfaceId::new(index), interface)).collect();
        Self {
            shared: Shared::new(Settings::of(config), links, seed),
            entries: IndexMap::default(),
            queue: TimerQueue::default(),
            sweep: Sweep::default(),
        }
    }

    /// Takes new timers, limits and repairs. Running timers run on.
    pub fn reload(&mut self, config: &RouterConfig) {
        self.shared.settings = Settings::of(config);
    }

    pub fn handle_message(&mut self, arrival: Arrival, message: Message, cx: &mut Context<'_>) {
        self.shared.note_neighbour(arrival, &message, cx);
        match message {
            Message::Hello { preference } => self.hear_hello(arrival, preference, cx),
            Message::JoinRequest { group: Some(group), core, origin, option } => {
                self.with_tree(group, cx, |tree| tree.hear_join(arrival, core, origin, option));
            }
            Message::JoinAck { group: Some(group), origin } => {
                self.with_tree(group, cx, |tree| tree.hear_ack(arrival, origin));
                self.serve_queue(arrival.interface(), cx);
            }
            Message::QuitNotification { group: Some(group), .. } => {
                self.with_tree(group, cx, |tree| tree.hear_quit(arrival));
            }
            Message::EchoRequest { .. } => self.hear_echo(arrival, cx),
            Message::EchoReply { groups, .. } => self.hear_echo_reply(arrival, &groups, cx),
            Message::FlushTree { groups } => self.hear_flush(arrival, &groups, cx),
            Message::JoinRequest { .. } | Message::JoinAck { .. } | Message::QuitNotification { .. } => {
                cx.out.push_event(arrival.dropped(&WILDCARD));
            }
        }
    }

    /// Takes the interfaces that have members of `group` now.
    pub fn set_members(&mut self, group: Group, members: InterfaceSet, cx: &mut Context<'_>) {
        self.with_tree(group, cx, |tree| {
            if !(members - tree.entry.members).is_empty() {
                tree.wake();
            }
            tree.entry.members = members;
        });
    }

    /// Whether an IGMP report for a group that has members already would change anything: it sets off
    /// a join that failed or was refused (RFC 2189 §4.2.1, §4.6.2).
    pub fn awaits_report(&self, group: Group) -> bool {
        self.entries.get(&group).is_none_or(|entry| matches!(entry.upstream, Upstream::Resting { .. }))
    }

    pub fn hear_report(&mut self, group: Group, members: InterfaceSet, cx: &mut Context<'_>) {
        self.with_tree(group, cx, |tree| {
            tree.entry.members = members;
            tree.wake();
        });
    }

    /// Joins or leaves a tree for the router's own sake.
    pub fn set_own_interest(&mut self, group: Group, interest: OwnInterest, cx: &mut Context<'_>) {
        self.with_tree(group, cx, |tree| {
            tree.entry.own = interest;
            tree.wake();
        });
    }

    /// Takes a link's new state. Every link starts down.
    pub fn handle_link(&mut self, interface: InterfaceId, state: LinkState, cx: &mut Context<'_>) {
        self.shared.set_link(interface, state, cx);
        let is_lost = state == LinkState::Down && self.shared.settings.has(Repair::PromptRejoin);
        self.announce(if is_lost { News::LinkLost(interface) } else { News::LinkChanged }, cx);
    }

    /// Lets joins that are pending or have failed try the routes as they are now. A branch that works stays.
    pub fn routes_changed(&mut self, cx: &mut Context<'_>) {
        if self.shared.settings.has(Repair::PromptRejoin) {
            self.announce(News::RoutesChanged, cx);
        }
    }

    /// RFC 2189 §8.1: moves each group whose core is now another.
    pub fn cores_changed(&mut self, cx: &mut Context<'_>) {
        self.announce(News::CoresChanged, cx);
    }

    /// Drops all that is held for the groups that `is_gone` picks, quitting and flushing as for a new core.
    pub fn abandon(&mut self, is_gone: impl Fn(Group) -> bool, cx: &mut Context<'_>) {
        let groups: Vec<Group> = self.entries.keys().copied().filter(|&group| is_gone(group)).collect();
        for group in groups {
            self.with_tree(group, cx, |tree| tree.abandon(DetachCause::CoreChanged));
        }
    }

    /// Quits and flushes every tree, all at once.
    pub fn shutdown(&mut self, cx: &mut Context<'_>) {
        self.shared.is_stopping = true;
        for group in self.groups() {
            self.with_tree(group, cx, |tree| tree.abandon(DetachCause::Stopping));
        }
        // §4.7.1's flush of all groups is shorter, but takes other parents' groups with it.
        if !self.shared.settings.has(Repair::OwnParent) {
            for transmit in &mut self.shared.transmits {
                if let Message::FlushTree { groups } = &mut transmit.message {
                    *groups = vec![None];
                }
            }
        }
    }

    /// Runs some of the timers that are due. If more are, `poll_timeout` still says so.
    pub fn handle_timeout(&mut self, cx: &mut Context<'_>) {
        for interface in (0..self.shared.links.len()).map(InterfaceId::new) {
            self.run_election(interface, cx);
            self.run_keepalives(interface, cx);
            self.serve_queue(interface, cx);
        }
        self.run_sweep(cx);
        for _ in 0..TIMERS_PER_CALL {
            let Some(group) = self.queue.pop_due(cx.now) else { break };
            self.with_tree(group, cx, |tree| tree.run_timers());
        }
    }

    pub fn poll_timeout(&self) -> Option<Time> {
        let first = earliest([self.queue.next_deadline(), self.sweep.next_deadline()]);
        self.shared.links.iter().fold(first, |first, link| earliest([first, link.next_deadline()]))
    }

    /// The messages that are waiting to be sent, in order.
    pub fn take_transmits(&mut self) -> impl Iterator<Item = Transmit> + use<> {
        self.shared.take_transmits().into_iter()
    }

    /// The interfaces on which this router acts for the hosts: where it is the DR, or there is no election.
    #[inline]
    pub fn designated(&self) -> InterfaceSet {
        self.shared.designated
    }

    pub fn designated_router(&self, interface: InterfaceId) -> Option<Ipv4Addr> {
        self.shared.link(interface).election.dr
    }

    /// Runs `handler` on a group's entry, which is made if need be, and then does whatever follows.
    fn with_tree(&mut self, group: Group, cx: &mut Context<'_>, handler: impl FnOnce(&mut Tree<'_, '_>)) {
        self.catch_up(group, cx);
        self.open(group, cx, handler);
    }

    fn open(&mut self, group: Group, cx: &mut Context<'_>, handler: impl FnOnce(&mut Tree<'_, '_>)) {
        let is_full = self.entries.len() >= self.shared.settings.limits.groups;
        let (mut slot, occasion) = match self.entries.entry(group) {
            map::Entry::Occupied(slot) => (slot, Occasion::Other),
            map::Entry::Vacant(_) if is_full => {
                return cx.out.push_event(Dropped::new(&TOO_MANY_GROUPS).bound_for(group));
            }
            map::Entry::Vacant(slot) => {
                (slot.insert_entry(Entry { heard: self.sweep.latest, ..Entry::default() }), Occasion::New)
            }
        };
        let mut tree = Tree::open((group, occasion), slot.get_mut(), &mut self.shared, cx);
        handler(&mut tree);
        tree.close(&mut self.queue);
        if slot.get().is_vacant() {
            slot.swap_remove();
            if self.entries.capacity() > 8 * self.entries.len() + SPARE_ENTRIES {
                self.entries.shrink_to(2 * self.entries.len());
            }
        }
    }

    /// Every group with an entry, in order.
    fn groups(&self) -> Vec<Group> {
        let mut groups: Vec<Group> = self.entries.keys().copied().collect();
        groups.sort_unstable();
        groups
    }
}
