//! CBT version 1: draft-ietf-idmr-cbt-spec-04, and what it dropped from draft 01. A bare section
//! number is draft 04's.
//!
//! Each group has a [`Tree`]: a parent, children, cached joins, and the router's own search for a
//! core. A handler changes one of those and then calls `review`, which does whatever the new state calls
//! for: acknowledge, join, quit or forget. A tree has one timer, set to its earliest deadline, and that
//! calls `review` too. So there is one place where each decision is taken, whatever led to it.
//!
//! | file | job |
//! |---|---|
//! | `input` | checks a message and hands it out |
//! | `join` | joins received, cached, passed on, acknowledged and refused |
//! | `search` | which core this router tries next, and what it does when none is left |
//! | `leave` | quits, flushes and lost parents |
//! | `loops` | the non-active rejoin |
//! | `echo` | one keepalive for each neighbour, and the index of groups by neighbour |
//! | `ping` | which cores answer |
//! | `ranked` | ranked interfaces in place of routes |
//! | `initiation` | hosts that name a group's cores |
//! | `initiator` | such a host, for `host --cores`, the labs and the simulator |
//! | `output` | aggregation and pacing |
//!
//! The cores rank in one order that every router can work out: the primary, then the others by address.
//! A core only ever joins toward a higher one, so the core tree has no loop and one root.

mod cores;
mod echo;
mod initiation;
mod initiator;
mod input;
mod join;
mod leave;
mod loops;
mod output;
mod ping;
mod ranked;
mod search;
#[cfg(test)]
mod tests;
mod tree;

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

pub use self::initiation::Named;
pub use self::initiator::{Initiator, News, Part};
pub use self::input::Arrival;
pub use self::output::{Destination, Transmit};
pub use self::tree::Summary;

use self::cores::{Cores, Directory};
use self::tree::Tree;
use crate::base::{Allowance, Deadline, Group, InterfaceId, InterfaceSet, NextHop, Time, TimerQueue};
use crate::config::{Repair, Repairs, RouterConfig};
use crate::event::Outbox;
use crate::forward::cbt1::Branches;
use crate::wire::cbt1::Service;

/// So that many groups timing out together do not hold up forwarding.
const TIMERS_PER_CALL: usize = 1024;

/// What the machine needs to know from the rest of the router.
pub trait Surroundings {
    /// Where a join toward `core` goes next.
    fn route(&self, core: Ipv4Addr) -> Option<NextHop>;
    /// The interfaces with members, whoever is their DR.
    fn members(&self, group: Group) -> InterfaceSet;
    /// The IGMP querier, which is the default DR (§2.3). A link that is down has none.
    fn querier(&self, interface: InterfaceId) -> Option<Ipv4Addr>;
    fn has_version_2_tree(&self, group: Group) -> bool;
}

/// One router's CBT version 1.
#[derive(Debug)]
pub struct Cbt1 {
    config: RouterConfig,
    repairs: Repairs,
    directory: Directory,
    trees: BTreeMap<Group, Box<Tree>>,
    /// The trees that are looking for a parent, and so care about routes and pings.
    unattached: BTreeSet<Group>,
    cached_joins: usize,
    parents: BTreeMap<NextHop, echo::ParentLink>,
    children: BTreeMap<NextHop, echo::ChildLink>,
    /// The groups of all `children` together.
    child_count: usize,
    quits: BTreeMap<(NextHop, Group), leave::Quit>,
    pings: ping::Pings,
    keepalives: BTreeMap<InterfaceId, ranked::Keepalive>,
    /// The cores that have a ranking, and routes beside it.
    routed_rankings: BTreeSet<Ipv4Addr>,
    elections: BTreeMap<(InterfaceId, Group), initiation::Candidacy>,
    next_warning_to_stranger: Time,
    answers: Allowance,
    queue: TimerQueue<TimerName>,
    output: output::Output,
    /// Groups whose forwarding entry may be out of date.
    changed: BTreeSet<Group>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum TimerName {
    Parent(NextHop),
    Child(NextHop),
    Keepalive(InterfaceId),
    Ping(Ipv4Addr),
    Tree(Group),
    Quit(NextHop, Group),
    Election(InterfaceId, Group),
    Lease(Group),
}

/// The machine at one moment, with what it needs to act. Every input is a method of this.
pub struct Step<'a> {
    cbt: &'a mut Cbt1,
    now: Time,
    around: &'a dyn Surroundings,
    out: &'a mut Outbox,
}

impl Cbt1 {
    pub fn new(config: &RouterConfig, now: Time) -> Self {
        let mut cbt = Self {
            config: config.clone(),
            repairs: Repairs::of(config),
            directory: Directory::default(),
            trees: BTreeMap::new(),
            unattached: BTreeSet::new(),
            cached_joins: 0,
            parents: BTreeMap::new(),
            children: BTreeMap::new(),
            child_count: 0,
            quits: BTreeMap::new(),
            pings: ping::Pings::default(),
            keepalives: BTreeMap::new(),
            routed_rankings: BTreeSet::new(),
            elections: BTreeMap::new(),
            next_warning_to_stranger: Time::ZERO,
            answers: Allowance::default(),
            queue: TimerQueue::default(),
            output: output::Output::default(),
            changed: BTreeSet::new(),
        };
        cbt.configure(config, now);
        cbt
    }

    pub fn deadlines(&self) -> impl Iterator<Item = Deadline> {
        self.queue.iter().map(|(due, timer)| {
            let named = |name, then| Deadline::new(due, name, then);
            match timer {
                TimerName::Parent(hop) => {
                    named("v1-parent", "sends an echo, or gives up on the parent").with(hop)
                }
                TimerName::Child(hop) => named("v1-child", "removes the child if it is silent").with(hop),
                TimerName::Keepalive(link) => named("v1-keepalive", "checks that the link works").on(link),
                TimerName::Ping(core) => {
                    Deadline { neighbour: Some(core), ..named("v1-ping", "checks on the core") }
                }
                TimerName::Tree(group) => named("v1-tree", "retries or gives up what is pending").of(group),
                TimerName::Quit(hop, group) => named("v1-quit", "repeats its quit").with(hop).of(group),
                TimerName::Election(link, group) => {
                    named("v1-election", "becomes the group's DR").on(link).of(group)
                }
                TimerName::Lease(group) => named("v1-lease", "renews or forgets the group's cores").of(group),
            }
        })
    }

    fn configure(&mut self, config: &RouterConfig, now: Time) {
        self.config = config.clone();
        self.repairs = Repairs::of(config);
        self.directory.configure(config);
        self.note_routed_rankings();
        self.configure_keepalives(now);
    }

    pub fn at<'a>(&'a mut self, now: Time, around: &'a dyn Surroundings, out: &'a mut Outbox) -> Step<'a> {
        Step { cbt: self, now, around, out }
    }

    pub fn poll_timeout(&self) -> Option<Time> {
        [self.queue.next_deadline(), self.output.next_deadline()].into_iter().flatten().min()
    }

    /// The next message to send. A long backlog comes out in portions, as `poll_timeout` asks.
    pub fn poll_transmit(&mut self, now: Time) -> Option<Transmit> {
        self.output.poll(now, &self.config.interfaces)
    }

    /// A group whose [`Self::branches`] or whose version may have changed.
    pub fn poll_changed(&mut self) -> Option<Group> {
        self.changed.pop_first()
    }

    /// What the data path needs of a group that is on a tree here: the FIB entry of §4.
    pub fn branches(&self, group: Group) -> Option<Branches> {
        self.trees.get(&group).and_then(|tree| self.branches_of(tree))
    }

    /// Whether the group is version 1's: by the router file, by a host's word, or by a join.
    pub fn claims(&self, group: Group) -> bool {
        !self.is_unused() && (self.directory.cores(group).is_some() || self.trees.contains_key(&group))
    }

    /// Whether no group is version 1's.
    #[inline]
    pub fn is_unused(&self) -> bool {
        self.directory.is_empty() && self.trees.is_empty()
    }

    pub fn is_core(&self, group: Group) -> bool {
        self.cores(group).is_some_and(|cores| self.my_core(cores).is_some())
    }

    pub fn is_primary_core(&self, group: Group) -> bool {
        self.cores(group).is_some_and(|cores| self.is_mine(cores.primary()))
    }

    fn cores(&self, group: Group) -> Option<&Cores> {
        self.trees.get(&group).map(|tree| &tree.cores).or_else(|| self.directory.cores(group))
    }

    /// What becomes of a local sender's datagrams.
    #[inline]
    pub fn service(&self, group: Group) -> Service {
        self.directory.service(group)
    }

    /// How many entries its tables hold for single groups.
    pub fn entry_count(&self) -> usize {
        self.trees.len() + self.directory.leases.len() + self.quits.len() + self.elections.len()
    }

    /// Every tree, in the order of the groups.
    pub fn trees(&self) -> impl Iterator<Item = Summary<'_>> {
        self.trees.values().filter(|tree| !tree.is_dormant()).map(|tree| self.summarise(tree))
    }

    fn repairs(&self, repair: Repair) -> bool {
        self.repairs.has(repair)
    }

    fn address(&self, interface: InterfaceId) -> Ipv4Addr {
        self.config.interfaces[interface.index()].address.addr()
    }

    fn is_mine(&self, address: Ipv4Addr) -> bool {
        self.config.interfaces.iter().any(|interface| interface.address.addr() == address)
    }

    /// The address under which this router is one of `cores`.
    fn my_core(&self, cores: &Cores) -> Option<Ipv4Addr> {
        cores.ranked().find(|&core| self.is_mine(core))
    }
}

impl Step<'_> {
    /// Takes word that a group's members, or the DR of a link with some, have changed.
    pub fn handle_members(&mut self, group: Group) {
        match self.cbt.directory.cores(group).cloned() {
            Some(cores) => self.with_new_tree(group, &cores, |_, _| {}),
            None => self.with_tree(group, |_, _| {}),
        };
    }

    /// Takes word that a link went down or came up. [`Self::handle_routes`] must follow.
    pub fn handle_link(&mut self, interface: InterfaceId) {
        if self.around.querier(interface).is_none() {
            self.lose_neighbours_on(interface);
        }
        self.restart_keepalive(interface);
    }

    /// Takes word that the routes have changed. A working branch stays as it is (draft 01 B §1.4.1).
    pub fn handle_routes(&mut self) {
        self.doubt_pings();
        self.with_unattached(Self::search_again);
    }

    /// Runs some of the timers that are due. If more are, `poll_timeout` still says so.
    pub fn handle_timeout(&mut self) {
        for _ in 0..TIMERS_PER_CALL {
            match self.cbt.queue.pop_due(self.now) {
                Some(TimerName::Parent(parent)) => self.parent_timeout(parent),
                Some(TimerName::Child(child)) => self.child_timeout(child),
                Some(TimerName::Keepalive(interface)) => self.keepalive_timeout(interface),
                Some(TimerName::Ping(core)) => self.ping_timeout(core),
                Some(TimerName::Tree(group)) => _ = self.with_tree(group, |_, _| {}),
                Some(TimerName::Quit(parent, group)) => self.repeat_quit(parent, group),
                Some(TimerName::Election(interface, group)) => self.win_election(interface, group),
                Some(TimerName::Lease(group)) => self.lease_timeout(group),
                None => break,
            }
        }
    }

    /// Takes new settings for the same interfaces. A group whose range has changed leaves its tree, and
    /// [`Self::handle_members`] must follow for every group with members.
    pub fn reload(&mut self, config: &RouterConfig) {
        let configured = |cbt: &Cbt1, group| cbt.directory.range(group).cloned();
        let before: Vec<_> =
            self.cbt.trees.keys().map(|&group| (group, configured(self.cbt, group))).collect();
        self.cbt.configure(config, self.now);
        for (group, range) in before {
            self.cbt.changed.insert(group);
            if configured(self.cbt, group) != range {
                self.abandon(group);
            }
        }
        self.handle_routes();
    }

    /// Quits every parent and flushes every child.
    pub fn shutdown(&mut self) {
        while let Some(&group) = self.cbt.trees.keys().next() {
            self.abandon(group);
        }
        self.cbt.output.stop_pacing();
    }

    fn is_default_dr(&self, interface: InterfaceId) -> bool {
        self.around.querier(interface) == Some(self.cbt.address(interface))
    }
}
