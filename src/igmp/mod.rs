//! The router's side of IGMP, versions 1 to 3 (RFC 1112, 2236, 3376), and multicast router
//! discovery (RFC 4286).
//!
//! Messages, link changes and the time go in by `handle_*`. [`Action`]s come out by `poll_action`,
//! and events go to the outbox.
//!
//! Each interface is a [`Link`]. Every router on a link tracks its members, but only the querier asks
//! (`querier`). What the hosts want of one group is a `Membership`, which lives from the first report
//! that asks for any source until its last timer ends (`members` drives it, `table` stores it).
//! Reports of versions 1 and 2 are turned into records of version 3 on the way in. All timers share
//! one queue, so nothing but a link going down walks a table, and that in steps.

mod discovery;
mod listing;
mod members;
mod membership;
mod querier;
mod table;
#[cfg(test)]
mod tests;

pub use listing::{GroupRow, Listing};

use std::collections::VecDeque;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use rustc_hash::FxHashMap;

use self::discovery::Advertiser;
use self::querier::Election;
use self::table::Table;
use crate::base::{Deadline, Group, InterfaceId, InterfaceSet, LinkState, NextHop, Time, Timer, TimerQueue};
use crate::config::{Limits, RouterConfig, Timers};
use crate::event::Outbox;
use crate::event::drop::Dropped;
use crate::event::igmp::{MALFORMED, OFF_LINK, OTHER_PROTOCOL};
use crate::wire::Malformed;
use crate::wire::igmp::{ALL_ROUTERS, Message, Record, RecordKind, Version};

/// So that a million memberships ending together do not hold up forwarding.
const TIMERS_PER_CALL: usize = 256;

/// What the rest of the router must do or know.
#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    /// To `message.destination()`, with a TTL of 1 and the Router Alert option.
    Send {
        interface: InterfaceId,
        message: Message,
    },
    /// The interface has its first interest in the group, perhaps with a filter from the start.
    Joined {
        interface: InterfaceId,
        group: Group,
    },
    /// A report renewed an interest that was there already.
    Refreshed {
        interface: InterfaceId,
        group: Group,
    },
    FilterChanged {
        interface: InterfaceId,
        group: Group,
    },
    /// The interface has lost its last interest in the group.
    Left {
        interface: InterfaceId,
        group: Group,
    },
    QuerierChanged {
        interface: InterfaceId,
    },
    /// Another multicast router has said that it is there (RFC 4286 §3).
    RouterAdvertised(NextHop),
    /// Another multicast router has said that it is leaving (RFC 4286 §5).
    RouterTerminated(NextHop),
}

/// IGMP on all of a router's interfaces.
#[derive(Debug)]
pub struct Igmp {
    timers: Timers,
    limits: Limits,
    links: Vec<Link>,
    queue: TimerQueue<TimerName>,
    actions: VecDeque<Action>,
    rng: fastrand::Rng,
    /// Groups with members on any link.
    group_count: usize,
    source_count: usize,
    /// The interfaces whose members do not want every source, for the groups that have any.
    filtered: FxHashMap<Group, InterfaceSet>,
}

#[derive(Debug)]
struct Link {
    address: Ipv4Net,
    mtu: u16,
    /// The newest version that the router file allows here.
    version: Version,
    state: LinkState,
    election: Election,
    /// `None` on a tunnel, which has no switches to tell.
    advertiser: Option<Advertiser>,
    table: Table,
    forgetting: Timer,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum TimerName {
    Querier(InterfaceId),
    Advertisement(InterfaceId),
    Membership(InterfaceId, Group),
    Forgetting(InterfaceId),
}

impl Igmp {
    /// Every link starts up, with its first query due at once.
    pub fn new(config: &RouterConfig, seed: u64, now: Time) -> Self {
        let links = config.interfaces.iter().map(|interface| Link {
            address: interface.address,
            mtu: interface.mtu,
            version: interface.igmp_version,
            state: LinkState::Up,
            election: Election::default(),
            advertiser: interface.tunnel.is_none().then(Advertiser::default),
            table: Table::default(),
            forgetting: Timer::STOPPED,
        });
        let mut igmp = Self {
            timers: config.timers,
            limits: config.limits,
            links: links.collect(),
            queue: TimerQueue::default(),
            actions: VecDeque::new(),
            rng: fastrand::Rng::with_seed(seed),
            group_count: 0,
            source_count: 0,
            filtered: FxHashMap::default(),
        };
        for interface in igmp.interfaces() {
            igmp.start_querying(now, interface);
            igmp.start_advertising(now, interface);
        }
        igmp
    }

    /// Takes new timers, limits, MTUs and versions for the same interfaces. Running timers run on.
    pub fn reload(&mut self, config: &RouterConfig) {
        self.timers = config.timers;
        self.limits = config.limits;
        for (link, interface) in self.links.iter_mut().zip(&config.interfaces) {
            link.mtu = interface.mtu;
            link.version = interface.igmp_version;
        }
    }

    /// Takes the payload of an IP packet of protocol 2.
    pub fn handle_packet(
        &mut self,
        now: Time,
        interface: InterfaceId,
        source: Ipv4Addr,
        destination: Ipv4Addr,
        payload: &[u8],
        out: &mut Outbox,
    ) {
        let dropped = |reason| Dropped::new(reason).on(interface).sent_by(source).bound_for(destination);
        let link = &self.links[interface.index()];
        if link.state == LinkState::Down || source == link.address.addr() {
            return;
        }
        // A host without an address yet, or a switch that speaks for its hosts, sends from 0.0.0.0.
        let on_link = source.is_unspecified() || link.address.contains(&source);
        match Message::parse(payload) {
            Err(malformed) => out.push_event(dropped(&MALFORMED).because(malformed)),
            Ok(Message::Other { .. }) => out.push_event(dropped(&OTHER_PROTOCOL)),
            Ok(_) if !on_link => out.push_event(dropped(&OFF_LINK)),
            // No router has that address (RFC 1812 §4.2.2.11).
            Ok(Message::Advertisement(_) | Message::Termination) if source.is_unspecified() => {
                out.push_event(dropped(&OFF_LINK))
            }
            Ok(Message::Solicitation) if destination != ALL_ROUTERS => {
                let malformed = Malformed::Address { field: "destination", address: destination };
                out.push_event(dropped(&MALFORMED).because(malformed));
            }
            Ok(message) => self.handle_message(now, interface, source, message, out),
        }
    }

    fn handle_message(
        &mut self,
        now: Time,
        interface: InterfaceId,
        source: Ipv4Addr,
        message: Message,
        out: &mut Outbox,
    ) {
        let mut hear = |version, kind, group, sources| {
            let record = Record { kind, group, sources };
            self.hear_record(now, interface, source, version, record, out);
        };
        match message {
            Message::V1Report { group } => hear(Version::V1, RecordKind::IsEx, group, Vec::new()),
            Message::V2Report { group } => hear(Version::V2, RecordKind::IsEx, group, Vec::new()),
            Message::Leave { group } => hear(Version::V2, RecordKind::ToIn, group, Vec::new()),
            Message::V3Report { records } => {
                for record in records {
                    hear(Version::V3, record.kind, record.group, record.sources);
                }
            }
            Message::Query(query) => {
                self.elect(now, interface, source, &query, out);
                self.hear_specific_query(now, interface, &query, out);
            }
            Message::Solicitation => self.hear_solicitation(now, interface),
            Message::Termination => {
                self.hear_termination(now, interface, source, out);
                self.actions.push_back(Action::RouterTerminated(NextHop { interface, address: source }));
            }
            Message::Advertisement(_) => {
                self.actions.push_back(Action::RouterAdvertised(NextHop { interface, address: source }));
            }
            Message::Other { .. } => {}
        }
    }

    /// A link that goes down loses its members, and one that comes up asks for them at once.
    pub fn handle_link(&mut self, now: Time, interface: InterfaceId, state: LinkState, out: &mut Outbox) {
        if std::mem::replace(&mut self.links[interface.index()].state, state) == state {
            return;
        }
        match state {
            LinkState::Up => {
                self.start_querying(now, interface);
                self.start_advertising(now, interface);
            }
            LinkState::Down => {
                self.stop_querying(interface);
                self.stop_advertising(interface);
                self.forget_members(now, interface, out);
            }
        }
        self.actions.push_back(Action::QuerierChanged { interface });
    }

    /// Runs some of the timers that are due. If more are, `poll_timeout` still says so.
    pub fn handle_timeout(&mut self, now: Time, out: &mut Outbox) {
        for _ in 0..TIMERS_PER_CALL {
            match self.queue.pop_due(now) {
                Some(TimerName::Querier(interface)) => self.querier_timeout(now, interface, out),
                Some(TimerName::Advertisement(interface)) => self.advertise(now, interface),
                Some(TimerName::Membership(interface, group)) => {
                    self.membership_timeout(now, interface, group, out)
                }
                Some(TimerName::Forgetting(interface)) => return self.forget_members(now, interface, out),
                None => break,
            }
        }
    }

    /// Tells the switches and the other routers that this one is leaving.
    pub fn shutdown(&mut self) {
        for interface in self.interfaces() {
            self.terminate(interface);
        }
    }

    pub fn poll_timeout(&self) -> Option<Time> {
        self.queue.next_deadline()
    }

    /// The links' timers. Those of memberships are in [`Self::listings`].
    pub fn deadlines(&self) -> impl Iterator<Item = Deadline> {
        self.queue.iter().filter_map(|(due, name)| match name {
            TimerName::Querier(link) => {
                Some(Deadline::new(due, "igmp-query", "queries, or takes over as querier").on(link))
            }
            TimerName::Advertisement(link) => {
                Some(Deadline::new(due, "advertisement", "advertises itself to bridges").on(link))
            }
            TimerName::Membership(..) | TimerName::Forgetting(_) => None,
        })
    }

    pub fn poll_action(&mut self) -> Option<Action> {
        let action = self.actions.pop_front();
        if action.is_none() {
            self.actions.shrink_to(4 * TIMERS_PER_CALL);
        }
        action
    }

    /// How many groups have members on any link.
    pub fn group_count(&self) -> usize {
        self.group_count
    }

    /// The interfaces with members of `group`.
    pub fn members(&self, group: Group) -> InterfaceSet {
        self.interfaces().filter(|interface| self.links[interface.index()].table.contains(group)).collect()
    }

    /// Those of `members` that want what `source` sends to `group`.
    #[inline(always)]
    pub fn wanting(&self, members: InterfaceSet, group: Group, source: Ipv4Addr) -> InterfaceSet {
        if self.filtered.is_empty() { members } else { self.filter(members, group, source) }
    }

    fn filter(&self, members: InterfaceSet, group: Group, source: Ipv4Addr) -> InterfaceSet {
        let choosy = self.filtered(group) & members;
        members - choosy.iter().filter(|&interface| !self.wants(interface, group, source)).collect()
    }

    /// The interfaces whose members do not want every source.
    #[inline]
    pub fn filtered(&self, group: Group) -> InterfaceSet {
        self.filtered.get(&group).copied().unwrap_or_default()
    }

    /// Whether a member on `interface` wants what `source` sends to `group`.
    pub fn wants(&self, interface: InterfaceId, group: Group, source: Ipv4Addr) -> bool {
        self.links[interface.index()].table.get(group).is_some_and(|membership| membership.wants(source))
    }

    /// The groups with members on `interface`, in order.
    pub fn groups(&self, interface: InterfaceId) -> impl Iterator<Item = Group> {
        self.links[interface.index()].table.groups()
    }

    /// The querier's address, which may be this router's own. A link that is down has none.
    pub fn querier(&self, interface: InterfaceId) -> Option<Ipv4Addr> {
        let link = &self.links[interface.index()];
        (link.state == LinkState::Up).then(|| link.election.other_querier().unwrap_or(link.address.addr()))
    }

    /// A copy of every membership, in no order.
    pub fn listings(&self, now: Time) -> impl Iterator<Item = Listing> {
        self.interfaces().zip(&self.links).flat_map(move |(interface, link)| {
            link.table.iter().filter_map(move |(group, membership)| {
                let (version, filter, expires) =
                    (membership.version(now), membership.filter(), membership.expiry()?);
                Some(Listing { interface, group, version, filter, expires })
            })
        })
    }

    fn interfaces(&self) -> impl Iterator<Item = InterfaceId> + use<> {
        (0..self.links.len()).map(InterfaceId::new)
    }

    fn send(&mut self, interface: InterfaceId, message: Message) {
        self.actions.push_back(Action::Send { interface, message });
    }
}
