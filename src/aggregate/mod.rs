//! Aggregated multicast based on tree splitting (AMBTS; Liu, Dou and Liu, 2004).
//!
//! The groups of a configured range get no trees of their own. Each [edge router](edge) reports its
//! members' groups to the [core](manager), which matches every group to one shared tree in each part of
//! the backbone and tells the edge routers which trees to join. Those are ordinary CBT trees on reserved
//! addresses, so the routers in between know nothing of any of this.
//!
//! Senders' routers tunnel to the core, which wraps each datagram once for each part. An edge router
//! belongs to one part and so gets at most one copy, whichever trees it happens to be on. It therefore
//! needs no mapping, and the core may move a group at any moment, provided that the members who stay
//! are already on the new tree.
//!
//! The paper has the [`algorithm`] only. The messages, and the [`channel`] that makes them reliable, are ours.

pub mod algorithm;
mod channel;
mod edge;
mod manager;
mod mapping;
mod model;
pub mod report;

use std::collections::VecDeque;
use std::net::Ipv4Addr;

use smallvec::SmallVec;

use self::edge::Edge;
use self::manager::Manager;
pub use self::model::Density;
use crate::base::{Allowance, Group, Time};
use crate::config::{AggregateRange, RouterConfig, Timers};
use crate::event::Event;
use crate::event::aggregate::{MALFORMED, UNKNOWN_RANGE};
use crate::event::drop::Dropped;
use crate::event::guard::ANSWER_LIMIT;
use crate::wire::aggregate::{Body, Message};

/// What aggregation asks of the rest of the router.
#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    /// By unicast. With no `from`, from the interface that it leaves by.
    Send {
        from: Option<Ipv4Addr>,
        to: Ipv4Addr,
        message: Message,
    },
    /// Make the router itself a member of an aggregate tree.
    Join {
        tree: Group,
    },
    Leave {
        tree: Group,
    },
    Tell(Event),
}

/// Whether this router serves any member of a group.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Members {
    Some,
    None,
}

/// Whether an aggregate tree reaches this router.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    OnTree,
    OffTree,
}

/// What became of a datagram that an aggregate tree brought.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Arrival {
    Wanted,
    Unasked,
}

/// One router's share in all its aggregated ranges.
#[derive(Debug)]
pub struct Aggregation {
    ranges: Vec<Role>,
    context: Context,
}

#[derive(Debug)]
enum Role {
    Edge(Box<Edge>),
    Core(Box<Manager>),
}

impl Role {
    /// A core has nothing to say: its edge routers find out from their next report.
    fn stop(self, context: &mut Context) {
        if let Self::Edge(edge) = self {
            edge.stop(context);
        }
    }

    fn range(&self) -> &AggregateRange {
        match self {
            Self::Edge(edge) => &edge.range,
            Self::Core(core) => core.range(),
        }
    }
}

/// What every handler needs.
#[derive(Debug)]
struct Context {
    now: Time,
    timers: Timers,
    most_groups: usize,
    answers: Allowance,
    answers_a_second: usize,
    rng: fastrand::Rng,
    actions: VecDeque<Action>,
}

impl Context {
    /// Whether a message from outside any session may be answered. One that may not is counted.
    fn may_answer(&mut self, asker: Ipv4Addr) -> bool {
        let allowed = self.answers.spend_of(self.now, self.answers_a_second);
        if !allowed {
            self.tell(Dropped::new(&ANSWER_LIMIT).sent_by(asker));
        }
        allowed
    }

    fn tell(&mut self, event: impl Into<Event>) {
        self.actions.push_back(Action::Tell(event.into()));
    }

    /// Never zero. The time is mixed in for the sake of a router that restarts with the same seed.
    fn session_number(&mut self) -> u32 {
        (self.rng.u32(..) ^ self.now.as_micros() as u32).max(1)
    }
}

impl Aggregation {
    pub fn new(config: &RouterConfig, seed: u64) -> Self {
        let context = Context {
            now: Time::ZERO,
            timers: config.timers,
            most_groups: config.limits.groups,
            answers: Allowance::default(),
            answers_a_second: config.limits.answers,
            rng: fastrand::Rng::with_seed(seed),
            actions: VecDeque::new(),
        };
        let mut aggregation = Self { ranges: Vec::new(), context };
        aggregation.reload(Time::ZERO, config);
        aggregation
    }

    /// Takes new settings. A range that has changed starts afresh, as after a restart; the others run on.
    pub fn reload(&mut self, now: Time, config: &RouterConfig) {
        let context = &mut self.context;
        (context.now, context.timers, context.most_groups) = (now, config.timers, config.limits.groups);
        context.answers_a_second = config.limits.answers;
        let gone = self.ranges.extract_if(.., |role| !config.aggregate.contains(role.range()));
        gone.for_each(|role| role.stop(context));
        let own = || config.interfaces.iter().map(|interface| interface.address.addr());
        for range in &config.aggregate {
            if self.ranges.iter().any(|role| role.range() == range) {
                continue;
            }
            self.ranges.extend(match own().any(|address| address == range.core) {
                true => Some(Role::Core(Box::new(Manager::new(range.clone(), context)))),
                false => own().next().map(|first| Role::Edge(Box::new(Edge::new(range.clone(), first)))),
            });
        }
    }

    pub fn shutdown(&mut self, now: Time) {
        self.context.now = now;
        self.ranges.drain(..).for_each(|role| role.stop(&mut self.context));
    }

    /// Whether the core has told this router to be on that tree. One that it only passes on may belong to
    /// another part, and would bring a second copy.
    pub fn is_assigned(&self, tree: Group) -> bool {
        self.ranges.iter().any(|role| matches!(role, Role::Edge(edge) if edge.is_assigned(tree)))
    }

    pub fn handle_members(&mut self, now: Time, group: Group, members: Members) {
        self.context.now = now;
        if let Some(edge) = edge_for(&mut self.ranges, |range| range.groups.contains(&group.address())) {
            edge.handle_members(group, members, &mut self.context);
        }
    }

    pub fn handle_reach(&mut self, now: Time, tree: Group, reach: Reach) {
        self.context.now = now;
        if let Some(edge) = edge_for(&mut self.ranges, |range| range.trees.contains(&tree.address())) {
            edge.handle_reach(tree, reach, &mut self.context);
        }
    }

    pub fn handle_message(&mut self, now: Time, source: Ipv4Addr, bytes: &[u8]) {
        let context = &mut self.context;
        context.now = now;
        let message = match Message::parse(bytes) {
            Ok(message) => message,
            Err(fault) => return context.tell(Dropped::new(&MALFORMED).sent_by(source).because(fault)),
        };
        let role = self.ranges.iter_mut().find(|role| role.range().trees.network() == message.range);
        match (role, &message.body) {
            (Some(Role::Core(core)), Body::Report(_) | Body::Ack) => {
                core.handle_message(source, message, context)
            }
            (Some(Role::Edge(edge)), Body::Assign(_) | Body::Ack | Body::Reset)
                if source == edge.range.core =>
            {
                edge.handle_message(message, context);
            }
            _ => context.tell(Dropped::new(&UNKNOWN_RANGE).sent_by(source).bound_for(message.range)),
        }
    }

    pub fn handle_timeout(&mut self, now: Time) {
        self.context.now = now;
        for role in &mut self.ranges {
            match role {
                Role::Edge(edge) => edge.handle_timeout(&mut self.context),
                Role::Core(core) => core.handle_timeout(&mut self.context),
            }
        }
    }

    /// At once, while there are actions to poll.
    pub fn next_deadline(&self) -> Option<Time> {
        let deadline = |role: &Role| match role {
            Role::Edge(edge) => edge.next_deadline(),
            Role::Core(core) => core.next_deadline(),
        };
        let at_once = (!self.context.actions.is_empty()).then_some(self.context.now);
        at_once.or_else(|| self.ranges.iter().filter_map(deadline).min())
    }

    pub fn poll_action(&mut self) -> Option<Action> {
        self.context.actions.pop_front()
    }

    /// At the core: the trees to send a datagram of so many bytes on, one for each part with members.
    pub fn carry(&mut self, group: Group, bytes: usize) -> SmallVec<[Group; 4]> {
        match self.ranges.iter_mut().find(|role| role.range().groups.contains(&group.address())) {
            Some(Role::Core(core)) => core.mapping.carry(group, bytes),
            _ => SmallVec::new(),
        }
    }

    /// At an edge router: accounts for a datagram of so many bytes that came on `tree`.
    pub fn count_arrival(&mut self, tree: Group, bytes: usize, arrival: Arrival) {
        if let Some(edge) = edge_for(&mut self.ranges, |range| range.trees.contains(&tree.address())) {
            edge.traffic.count(bytes, 1, usize::from(arrival == Arrival::Unasked));
        }
    }

    /// How many groups and trees this router holds anything for.
    pub fn entry_count(&self) -> usize {
        let count = |role: &Role| match role {
            Role::Edge(edge) => edge.entry_count(),
            Role::Core(core) => core.mapping.entry_count(),
        };
        self.ranges.iter().map(count).sum()
    }

    pub fn report(&self) -> Vec<report::RangeRow> {
        let row = |role: &Role| match role {
            Role::Edge(edge) => edge.report(),
            Role::Core(core) => core.mapping.report(),
        };
        self.ranges.iter().map(row).collect()
    }
}

fn edge_for(roles: &mut [Role], is_it: impl Fn(&AggregateRange) -> bool) -> Option<&mut Edge> {
    match roles.iter_mut().find(|role| is_it(role.range()))? {
        Role::Edge(edge) => Some(edge),
        Role::Core(_) => None,
    }
}

#[cfg(test)]
mod tests;
