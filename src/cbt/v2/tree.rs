//! One group's entry, opened for handling an input.

use std::net::Ipv4Addr;

use super::echo::KeptAlive;
use super::link::Link;
use super::pace::Occasion;
use super::settings::Settings;
use super::state::{Entry, Feeder, Parent, Passing, Upstream};
use super::{Arrival, Cast, Context, Transmit};
use crate::base::{Allowance, Group, InterfaceId, InterfaceSet, NextHop, Time, TimerQueue};
use crate::config::Repair;
use crate::event::cbt2::{Cbt2Event, Change, JoinCause};
use crate::event::drop::Reason;
use crate::forward::{self, Role};
use crate::wire::cbt2::{JoinOption, Message};

/// What all groups share.
#[derive(Debug)]
pub struct Shared {
    pub settings: Settings,
    pub links: Vec<Link>,
    pub designated: InterfaceSet,
    pub rng: fastrand::Rng,
    pub transmits: Vec<Transmit>,
    /// The waiters of all entries but the open one.
    pub waiters: usize,
    /// For answers about groups of which nothing is known here.
    pub answers: Allowance,
    /// For the joins that answer a rival's list of groups.
    pub challenges: Allowance,
    /// Nothing waits for its turn any more.
    pub is_stopping: bool,
}

impl Shared {
    pub fn new(settings: Settings, links: Vec<Link>, seed: u64) -> Self {
        Self {
            settings,
            links,
            designated: InterfaceSet::EMPTY,
            rng: fastrand::Rng::with_seed(seed),
            transmits: Vec::new(),
            waiters: 0,
            answers: Allowance::default(),
            challenges: Allowance::default(),
            is_stopping: false,
        }
    }

    pub fn link(&self, interface: InterfaceId) -> &Link {
        &self.links[interface.index()]
    }

    pub fn link_mut(&mut self, interface: InterfaceId) -> &mut Link {
        &mut self.links[interface.index()]
    }

    pub fn send(&mut self, to: NextHop, cast: Cast, message: Message) {
        let link = self.link_mut(to.interface);
        if matches!(message, Message::JoinAck { .. }) {
            link.open_flush = None;
        }
        let to = if cast == Cast::Unicast && link.is_lan() { to } else { link.all_routers() };
        self.transmits.push(Transmit { to, message });
    }

    pub fn take_transmits(&mut self) -> Vec<Transmit> {
        for transmit in &self.transmits {
            self.links[transmit.to.interface.index()].open_flush = None;
        }
        std::mem::take(&mut self.transmits)
    }
}

/// A group's entry with all that its handlers need at hand.
pub struct Tree<'a, 'cx> {
    pub group: Group,
    pub occasion: Occasion,
    pub now: Time,
    pub entry: &'a mut Entry,
    /// The entry's, out of its box for the while.
    pub passing: Passing,
    pub shared: &'a mut Shared,
    pub cx: &'a mut Context<'cx>,
    /// These two are as they were when the entry was opened.
    kept_alive: KeptAlive,
    core: Option<Ipv4Addr>,
}

impl<'a, 'cx> Tree<'a, 'cx> {
    pub fn open(
        (group, occasion): (Group, Occasion),
        entry: &'a mut Entry,
        shared: &'a mut Shared,
        cx: &'a mut Context<'cx>,
    ) -> Self {
        let passing = entry.passing.take().map(|boxed| *boxed).unwrap_or_default();
        shared.waiters -= passing.waiters.len();
        let (kept_alive, core) = (KeptAlive::of(entry, &passing), entry.core);
        Self { group, occasion, now: cx.now, entry, passing, shared, cx, kept_alive, core }
    }

    /// Settles the entry, sets its timer and tells the data path.
    pub fn close(mut self, queue: &mut TimerQueue<Group>) {
        self.settle();
        self.note_former_core(self.core);
        let deadline = self.next_deadline();
        if deadline != self.entry.timer.deadline() || deadline.is_some_and(|deadline| deadline <= self.now) {
            queue.set(&mut self.entry.timer, self.group, deadline.unwrap_or(Time::NEVER));
        }
        self.cx.table.set(self.group, self.forwarding(), &mut self.entry.receipt);
        self.shared.keep_alive(self.kept_alive, KeptAlive::of(self.entry, &self.passing));
        self.shared.waiters += self.passing.waiters.len();
        self.entry.passing = (!self.passing.is_empty()).then(|| Box::new(self.passing));
    }

    pub fn run_timers(&mut self) {
        self.run_join_timers();
        self.run_quit_timers();
        self.run_feeder_timers();
        self.check_parent();
    }

    fn next_deadline(&self) -> Option<Time> {
        let upstream = match &self.entry.upstream {
            Upstream::Off | Upstream::Core => None,
            Upstream::Resting { until } => *until,
            Upstream::Pausing { until } => Some(*until),
            Upstream::Joining(join) => Some(self.join_deadline(join)),
            Upstream::OnTree(parent) => Some(parent.check),
        };
        upstream.into_iter().chain(self.passing.next_deadline(self.now)).min()
    }

    fn forwarding(&self) -> forward::Entry {
        let (role, branches) = match self.entry.upstream {
            Upstream::OnTree(parent) => (Role::OnTree, self.entry.children.with(parent.hop.interface)),
            Upstream::Core => (Role::Core, self.entry.children),
            _ => (Role::OffTree, InterfaceSet::EMPTY),
        };
        let fed_by_others = self.fed_by_others() & self.shared.designated;
        forward::Entry { role, branches, members: self.served(), fed_by_others }
    }

    pub fn has(&self, repair: Repair) -> bool {
        self.shared.settings.has(repair)
    }

    pub fn link(&self, interface: InterfaceId) -> &Link {
        self.shared.link(interface)
    }

    /// The interfaces with members that this router must see served.
    pub fn duties(&self) -> InterfaceSet {
        self.entry.members & self.shared.designated
    }

    /// The interfaces whose members get the group from this router.
    pub fn served(&self) -> InterfaceSet {
        if self.entry.is_on_tree() { self.duties() - self.fed_by_others() } else { InterfaceSet::EMPTY }
    }

    pub fn fed_by_others(&self) -> InterfaceSet {
        self.passing.feeders.iter().map(|feeder| feeder.hop.interface).collect()
    }

    /// The interface of the parent, or of the pending join.
    pub fn upstream_interface(&self) -> Option<InterfaceId> {
        match &self.entry.upstream {
            Upstream::OnTree(parent) => Some(parent.hop.interface),
            Upstream::Joining(join) => Some(join.hop.interface),
            _ => None,
        }
    }

    pub fn parent_on(&mut self, interface: InterfaceId) -> Option<&mut Parent> {
        match &mut self.entry.upstream {
            Upstream::OnTree(parent) if parent.hop.interface == interface => Some(parent),
            _ => None,
        }
    }

    /// Whether a message is the parent's. To the RFC, any that comes by the parent interface is.
    pub fn is_from_parent(&self, from: NextHop) -> bool {
        self.entry.parent().is_some_and(|parent| match self.has(Repair::OwnParent) {
            true => self.link(from.interface).is_same(parent, from),
            false => parent.interface == from.interface,
        })
    }

    /// Sends a join in this router's own name.
    pub fn send_own_join(&mut self, to: NextHop, cast: Cast, why: JoinCause) {
        let option = (why == JoinCause::Rival).then_some(JoinOption::Rival);
        self.send_join(to, cast, self.link(to.interface).address, option, why);
    }

    pub fn send_join(
        &mut self,
        to: NextHop,
        cast: Cast,
        origin: Ipv4Addr,
        option: Option<JoinOption>,
        why: JoinCause,
    ) {
        let Some(core) = self.entry.core.or_else(|| self.cx.world.core_of(self.group)) else { return };
        self.shared.send(to, cast, Message::JoinRequest { group: Some(self.group), core, origin, option });
        self.tell(Change::SentJoin { core, to, why });
        let ticket = self.shared.link_mut(to.interface).pace.count_join(self.now);
        if self.upstream_interface() == Some(to.interface) && why != JoinCause::Probe {
            self.entry.ticket = ticket;
        }
        // A join that waits here may be this router's own, redirected back to it. Any other overrides a quit itself.
        let is_for_waiter = |feeder: &mut Feeder| why == JoinCause::AskFeeder && !feeder.relied_on;
        if !self.feeder_on(to.interface).is_some_and(is_for_waiter) {
            self.cancel_quits(to.interface);
        }
    }

    pub fn tell(&mut self, change: Change) {
        self.cx.out.push_event(Cbt2Event::Tree { group: self.group, change });
    }

    pub fn discard(&mut self, arrival: Arrival, reason: &'static Reason) {
        self.cx.out.push_event(arrival.dropped(reason).bound_for(self.group));
    }
}
