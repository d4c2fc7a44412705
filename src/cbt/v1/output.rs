//! Messages on their way out. Rejoins and their answers that differ only in the group leave as one
//! aggregate (appendix A), and a long backlog is paced so that the neighbour's queue can take it.

use std::collections::{BTreeMap, VecDeque};
use std::net::Ipv4Addr;
use std::time::Duration;

use super::Step;
use super::cores::Cores;
use crate::base::{Group, NextHop, Time};
use crate::config::InterfaceConfig;
use crate::event::drop::Dropped;
use crate::event::guard::ANSWER_LIMIT;
use crate::wire::cbt1::{Kind, Message, groups_per_aggregate};
use crate::wire::cbt2::DIGEST_LEN;

/// How many messages may leave in one `PORTION_INTERVAL`, beside the answers to those that arrive.
const PORTION: usize = 64;
const PORTION_INTERVAL: Duration = Duration::from_millis(1);
/// What every IPv4 path carries whole.
const ROUTED_MTU: u16 = 576;

#[derive(Debug, Clone, PartialEq)]
pub struct Transmit {
    pub to: Destination,
    pub message: Message,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Destination {
    /// A neighbour, or a multicast address on one link.
    Link(NextHop),
    /// A parent, for a non-active rejoin. Its IP TTL falls from hop to hop, or one that strayed into a
    /// loop that is not its origin's would go round at full speed.
    Climbing(NextHop, u8),
    /// Along the unicast routes.
    Routed(Ipv4Addr),
}

impl Destination {
    fn hop(self) -> Option<NextHop> {
        match self {
            Self::Link(hop) | Self::Climbing(hop, _) => Some(hop),
            Self::Routed(_) => None,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bundling {
    Alone,
    /// With other groups, if any go the same way at this moment.
    Aggregate,
}

/// All of a message but its group.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Heading {
    pub to: Destination,
    pub kind: Kind,
    pub origin: Ipv4Addr,
    /// The cores, and the one to put first.
    pub cores: Option<(Cores, Ipv4Addr)>,
}

impl Heading {
    fn with(&self, groups: &[Group]) -> Transmit {
        let kind = match self.kind {
            Kind::JoinRequest(code) if groups.len() > 1 => Kind::AggregateJoin(code),
            Kind::JoinAck(code) if groups.len() > 1 => Kind::AggregateAck(code),
            kind => kind,
        };
        let (primary, cores) = match &self.cores {
            Some((cores, target)) => (cores.primary(), cores.with_target(*target)),
            None => (Ipv4Addr::UNSPECIFIED, Vec::new()),
        };
        Transmit {
            to: self.to,
            message: Message { kind, groups: groups.to_vec(), origin: self.origin, primary, cores },
        }
    }
}

#[derive(Debug, Default)]
pub struct Output {
    ready: VecDeque<Transmit>,
    bundles: BTreeMap<Heading, Vec<Group>>,
    allowance: usize,
    next_portion: Time,
}

impl Output {
    pub fn push(&mut self, heading: Heading, group: Group, bundling: Bundling) {
        // Bundles leave last, and two messages about one group must not change places.
        for (earlier, groups) in &mut self.bundles {
            if earlier.to.hop() == heading.to.hop() && groups.pop_if(|last| *last == group).is_some() {
                self.ready.push_back(earlier.with(&[group]));
            }
        }
        match bundling {
            Bundling::Alone => self.ready.push_back(heading.with(&[group])),
            Bundling::Aggregate => self.bundles.entry(heading).or_default().push(group),
        }
    }

    pub fn push_whole(&mut self, transmit: Transmit) {
        self.ready.push_back(transmit);
    }

    pub fn backlog(&self) -> usize {
        self.ready.len() + self.bundles.len()
    }

    /// A message that arrives pays for its answer and for one passed on, so a flood builds no backlog.
    pub fn allow_answers_since(&mut self, backlog: usize) {
        self.allowance = self.allowance.saturating_add(self.backlog().saturating_sub(backlog).min(2));
    }

    pub fn stop_pacing(&mut self) {
        self.allowance = usize::MAX;
    }

    pub fn next_deadline(&self) -> Option<Time> {
        (!self.ready.is_empty()).then_some(self.next_portion)
    }

    pub fn poll(&mut self, now: Time, interfaces: &[InterfaceConfig]) -> Option<Transmit> {
        while let Some((heading, groups)) = self.bundles.pop_first() {
            let link = heading.to.hop().map(|hop| &interfaces[hop.interface.index()]);
            let mtu =
                link.map_or(ROUTED_MTU, |link| link.mtu - link.key.as_ref().map_or(0, |_| DIGEST_LEN as u16));
            let cores = heading.cores.as_ref().map_or(0, |(cores, _)| cores.ranked().len());
            self.ready.extend(groups.chunks(groups_per_aggregate(mtu, cores)).map(|some| heading.with(some)));
        }
        if self.ready.is_empty() {
            self.ready.shrink_to(PORTION);
            return None;
        }
        if now >= self.next_portion {
            self.allowance = self.allowance.max(PORTION);
            self.next_portion = now + PORTION_INTERVAL;
        }
        self.allowance = self.allowance.checked_sub(1)?;
        self.ready.pop_front()
    }
}

impl Step<'_> {
    /// Whether a message that leaves no state here may be answered. One that may not is counted.
    pub(super) fn may_answer(&mut self, asker: Ipv4Addr) -> bool {
        let allowed = self.cbt.answers.spend_of(self.now, self.cbt.config.limits.answers);
        if !allowed {
            self.out.push_event(Dropped::new(&ANSWER_LIMIT).sent_by(asker));
        }
        allowed
    }

    /// Sends a message of this router's own about one group, over one link.
    pub(super) fn send(&mut self, to: NextHop, kind: Kind, group: Group, cores: Option<(&Cores, Ipv4Addr)>) {
        let origin = self.cbt.address(to.interface);
        let cores = cores.map(|(cores, target)| (cores.clone(), target));
        self.cbt.output.push(
            Heading { to: Destination::Link(to), kind, origin, cores },
            group,
            Bundling::Alone,
        );
    }
}
