//! The election of a link's querier, and its general queries (RFC 3376 §6.1, §6.6.2 and §7.3.1).

use std::net::Ipv4Addr;
use std::time::Duration;

use super::membership::Terms;
use super::{Action, Igmp, Link, TimerName};
use crate::base::{InterfaceId, Time, Timer};
use crate::event::Outbox;
use crate::event::igmp::IgmpEvent;
use crate::wire::igmp::{Message, Query, V1_RESPONSE_TIME, Version};

#[derive(Debug, Default)]
pub struct Election {
    role: Role,
    /// The next general query or, while another router is querier, the Other Querier Present timer.
    timer: Timer,
    /// When this router last sent a general query.
    last_query: Option<Time>,
    v1_querier_until: Time,
    v2_querier_until: Time,
    newer_querier_until: Time,
    /// A new querier's first query may be answered up to then, and no membership times out before.
    pub members_held_until: Time,
}

#[derive(Debug)]
enum Role {
    Querier {
        startup_queries_left: u8,
    },
    /// `successor` is a router between the querier and us that has been heard too. It may take over
    /// a moment before our own timer ends, and we must not then think ourselves elected.
    NonQuerier {
        querier: Rival,
        successor: Option<Rival>,
    },
}

impl Default for Role {
    fn default() -> Self {
        Self::Querier { startup_queries_left: 0 }
    }
}

/// A router with a lower address than ours, and the variables that it announces (§4.1.6 and §4.1.7).
#[derive(Debug, Clone, Copy)]
struct Rival {
    address: Ipv4Addr,
    present_until: Time,
    robustness: u8,
    query_interval: Duration,
}

impl Election {
    pub fn other_querier(&self) -> Option<Ipv4Addr> {
        match self.role {
            Role::Querier { .. } => None,
            Role::NonQuerier { querier, .. } => Some(querier.address),
        }
    }
}

impl Igmp {
    pub(super) fn start_querying(&mut self, now: Time, interface: InterfaceId) {
        let election = &mut self.links[interface.index()].election;
        election.role = Role::Querier { startup_queries_left: self.timers.robustness };
        self.queue.set(&mut election.timer, TimerName::Querier(interface), now);
    }

    pub(super) fn stop_querying(&mut self, interface: InterfaceId) {
        let mut election = std::mem::take(&mut self.links[interface.index()].election);
        self.queue.stop(&mut election.timer, TimerName::Querier(interface));
    }

    pub(super) fn querier_timeout(&mut self, now: Time, interface: InterfaceId, out: &mut Outbox) {
        if let Role::NonQuerier { successor, .. } = self.links[interface.index()].election.role {
            if let Some(successor) = successor.filter(|successor| now < successor.present_until) {
                return self.yield_to(now, interface, successor, out);
            }
            self.links[interface.index()].election.role = Role::default();
            self.note_new_querier(now, interface);
            out.push_event(IgmpEvent::BecameQuerier { interface });
        }
        self.send_general_query(now, interface, out);
    }

    /// Weighs another router's query.
    pub(super) fn elect(
        &mut self,
        now: Time,
        interface: InterfaceId,
        router: Ipv4Addr,
        query: &Query,
        out: &mut Outbox,
    ) {
        // A switch that queries on a router's behalf stands for no election (RFC 4541 §2.1.1).
        if router.is_unspecified() {
            return;
        }
        // Whatever we have heard, our own first query is what tells us the members promptly.
        if self.links[interface.index()].election.last_query.is_none() {
            self.send_general_query(now, interface, out);
        }
        let is_general = query.group.is_none();
        if is_general {
            self.note_version(now, interface, router, query.version, out);
        }
        let link = &mut self.links[interface.index()];
        let election = &mut link.election;
        let last_query = election.last_query.unwrap_or(now);
        if router > link.address.addr() {
            // It has just started, and would take itself for the querier until our next query.
            if is_general && election.other_querier().is_none() {
                let soon = now.max(last_query + self.timers.last_member_query_interval);
                self.queue.set_by(&mut election.timer, TimerName::Querier(interface), soon);
            }
            return;
        }

        let robustness = if query.robustness == 0 { self.timers.robustness } else { query.robustness };
        let query_interval =
            if query.interval.is_zero() { self.timers.query_interval } else { query.interval };
        // A departure from §6.6.2: the wait runs from the last *general* query. Memberships age from that
        // one, and would end before we took over if a later specific query put us off.
        let since = if is_general { now } else { last_query };
        let present_until = since
            + query_interval.saturating_mul(robustness.into())
            + self.timers.query_response_interval / 2;
        let rival = Rival { address: router, present_until, robustness, query_interval };
        match &mut election.role {
            Role::NonQuerier { .. } if !is_general => {}
            Role::NonQuerier { querier, successor } if router > querier.address => {
                let stands = |old: &Rival| old.address < router && old.present_until > querier.present_until;
                *successor = successor.filter(stands).or(Some(rival));
            }
            _ => self.yield_to(now, interface, rival, out),
        }
    }

    /// A querier that says goodbye (RFC 4286 §5) need not be waited for.
    pub(super) fn hear_termination(
        &mut self,
        now: Time,
        interface: InterfaceId,
        router: Ipv4Addr,
        out: &mut Outbox,
    ) {
        if let Role::NonQuerier { querier, successor } = &mut self.links[interface.index()].election.role {
            // A successor that was heard before the querier's last query has yielded since.
            successor.take_if(|next| next.address == router || next.present_until <= querier.present_until);
            if querier.address == router {
                self.querier_timeout(now, interface, out);
            }
        }
    }

    fn yield_to(&mut self, now: Time, interface: InterfaceId, querier: Rival, out: &mut Outbox) {
        let election = &mut self.links[interface.index()].election;
        let is_new = election.other_querier() != Some(querier.address);
        election.role = Role::NonQuerier { querier, successor: None };
        self.queue.set(&mut election.timer, TimerName::Querier(interface), querier.present_until);
        if is_new {
            self.note_new_querier(now, interface);
            out.push_event(IgmpEvent::OtherQuerier { interface, querier: querier.address });
        }
    }

    /// By §8.4 and §8.5 a new querier begins half a response interval before the memberships end, and
    /// then gives the hosts a whole one to answer. We hold the memberships across that gap.
    fn note_new_querier(&mut self, now: Time, interface: InterfaceId) {
        let slowest_answer = self.timers.query_response_interval.max(V1_RESPONSE_TIME);
        self.links[interface.index()].election.members_held_until =
            now + slowest_answer + self.timers.last_member_query_interval;
        self.actions.push_back(Action::QuerierChanged { interface });
    }

    /// "If a router receives an older version query, it MUST use the oldest version" (§6.6.2).
    fn note_version(
        &mut self,
        now: Time,
        interface: InterfaceId,
        router: Ipv4Addr,
        version: Version,
        out: &mut Outbox,
    ) {
        if version < self.version(now, interface) {
            out.push_event(IgmpEvent::OlderQuerier { interface, router, version });
        }
        let until = self.terms(now, interface).renewed_until;
        let Link { election, version: own, .. } = &mut self.links[interface.index()];
        // §7.3.1 asks for a warning this way round too.
        if version > *own && std::mem::replace(&mut election.newer_querier_until, until) <= now {
            out.push_event(IgmpEvent::NewerQuerier { interface, router, version });
        }
        match version {
            Version::V1 => election.v1_querier_until = until,
            Version::V2 => election.v2_querier_until = until,
            Version::V3 => {}
        }
    }

    fn send_general_query(&mut self, now: Time, interface: InterfaceId, out: &mut Outbox) {
        let timers = &self.timers;
        let election = &mut self.links[interface.index()].election;
        let mut pause = timers.query_interval;
        if let Role::Querier { startup_queries_left } = &mut election.role {
            *startup_queries_left = startup_queries_left.saturating_sub(1);
            if *startup_queries_left > 0 {
                pause = timers.startup_query_interval;
            }
        }
        self.queue.set(&mut election.timer, TimerName::Querier(interface), now + pause);
        // Members go without data until they have answered the first query, so it hurries them.
        let max_response = match election.last_query.replace(now) {
            None => timers.last_member_query_interval.min(timers.query_response_interval),
            Some(_) => timers.query_response_interval,
        };
        out.push_event(IgmpEvent::Queried { interface });
        self.send(interface, Message::Query(self.general_query(now, interface, max_response)));
    }

    pub(super) fn general_query(&self, now: Time, interface: InterfaceId, max_response: Duration) -> Query {
        let (robustness, interval) = self.variables(interface);
        let version = self.version(now, interface);
        Query {
            version,
            group: None,
            max_response,
            suppress: false,
            robustness,
            interval,
            sources: Vec::new(),
        }
    }

    pub(super) fn terms(&self, now: Time, interface: InterfaceId) -> Terms {
        let (robustness, query_interval) = self.variables(interface);
        let is_querier = self.links[interface.index()].election.other_querier().is_none();
        Terms {
            now,
            renewed_until: now
                + query_interval.saturating_mul(robustness.into())
                + self.timers.query_response_interval,
            last_member_interval: self.timers.last_member_query_interval,
            last_member_count: robustness,
            querying: is_querier.then(|| self.version(now, interface)),
        }
    }

    /// The Robustness Variable and the Query Interval in use on a link: the querier's.
    pub(super) fn variables(&self, interface: InterfaceId) -> (u8, Duration) {
        match self.links[interface.index()].election.role {
            Role::Querier { .. } => (self.timers.robustness, self.timers.query_interval),
            Role::NonQuerier { querier, .. } => (querier.robustness, querier.query_interval),
        }
    }

    /// The version that this router speaks on a link.
    pub(super) fn version(&self, now: Time, interface: InterfaceId) -> Version {
        let link = &self.links[interface.index()];
        match (now < link.election.v1_querier_until, now < link.election.v2_querier_until) {
            (true, _) => Version::V1,
            (false, true) => link.version.min(Version::V2),
            (false, false) => link.version,
        }
    }
}
