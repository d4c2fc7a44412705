//! Applies reports, queries and the passing of time to memberships, and says what changed.

use std::net::Ipv4Addr;

use super::membership::{Membership, Terms};
use super::{Action, Igmp, TIMERS_PER_CALL, TimerName};
use crate::base::{Group, InterfaceId, LinkState, Time};
use crate::event::Outbox;
use crate::event::drop::Dropped;
use crate::event::igmp::{Departure, GROUP_LIMIT, IgmpEvent, MALFORMED, SOURCE_LIMIT};
use crate::wire::Malformed;
use crate::wire::igmp::{Message, Query, Record, RecordKind, Version};

/// What is changing a membership.
#[derive(Clone, Copy)]
enum Cause {
    Report {
        host: Ipv4Addr,
        version: Version,
    },
    /// A leave, a query or a timer.
    Other,
    LinkDown,
}

impl Igmp {
    /// RFC 3376 §6.4, and §7.3.2 for a record that stands for an older version's message.
    pub(super) fn hear_record(
        &mut self,
        now: Time,
        interface: InterfaceId,
        host: Ipv4Addr,
        version: Version,
        Record { kind, group: address, mut sources }: Record,
        out: &mut Outbox,
    ) {
        let dropped = |reason| Dropped::new(reason).on(interface).sent_by(host).bound_for(address);
        let Some(group) = Group::new(address) else {
            // Hosts report link-local groups too, which no router forwards.
            if !address.is_multicast() {
                out.push_event(dropped(&MALFORMED).because(Malformed::Address { field: "group", address }));
            }
            return;
        };
        let asks_for_data = match kind {
            RecordKind::IsEx | RecordKind::ToEx => true,
            RecordKind::IsIn | RecordKind::ToIn | RecordKind::Allow => !sources.is_empty(),
            RecordKind::Block => false,
        };
        if asks_for_data && self.group_count >= self.limits.groups && self.members(group).is_empty() {
            return out.push_event(dropped(&GROUP_LIMIT));
        }
        sources.sort_unstable();
        sources.dedup();
        let spare = self.limits.sources.saturating_sub(self.source_count);
        let most = self.limits.sources_per_group;
        let cause = if asks_for_data { Cause::Report { host, version } } else { Cause::Other };
        let fitted = self.change(now, interface, group, cause, out, |membership, terms| {
            match (version, kind) {
                (Version::V1, RecordKind::IsEx) => membership.v1_until = terms.renewed_until,
                (Version::V2, RecordKind::IsEx) => membership.v2_until = terms.renewed_until,
                _ => {}
            }
            let room = membership.sources.len().saturating_add(spare).min(most);
            membership.hear_record(kind, &sources, room, terms)
        });
        if fitted.is_err() {
            out.push_event(dropped(&SOURCE_LIMIT));
        }
    }

    /// RFC 3376 §6.6.1. The hosts get as long as the query gives them, if that is longer than our own
    /// setting (RFC 2236 §3).
    pub(super) fn hear_specific_query(
        &mut self,
        now: Time,
        interface: InterfaceId,
        query: &Query,
        out: &mut Outbox,
    ) {
        let Some(group) = query.group.and_then(Group::new).filter(|_| !query.suppress) else { return };
        self.change(now, interface, group, Cause::Other, out, |membership, terms| {
            // A version 1 host does not answer in time, or at all.
            if membership.version(now) != Version::V1 {
                let interval = query.max_response.max(terms.last_member_interval);
                membership.hear_query(
                    &query.sources,
                    now + interval.saturating_mul(terms.last_member_count.into()),
                );
            }
        });
    }

    pub(super) fn membership_timeout(
        &mut self,
        now: Time,
        interface: InterfaceId,
        group: Group,
        out: &mut Outbox,
    ) {
        let held_until = self.links[interface.index()].election.members_held_until;
        self.change(now, interface, group, Cause::Other, out, |membership, _| {
            membership.expire(now, held_until)
        });
    }

    /// Forgets some members of a link that is down, and sets a timer for the rest. Those that are left
    /// when it comes up again may well be right, and end as any others do.
    pub(super) fn forget_members(&mut self, now: Time, interface: InterfaceId, out: &mut Outbox) {
        let is_down = self.links[interface.index()].state == LinkState::Down;
        let some: Vec<_> = self.groups(interface).take(if is_down { TIMERS_PER_CALL } else { 0 }).collect();
        let again = if some.len() == TIMERS_PER_CALL { now } else { Time::NEVER };
        self.queue.set(
            &mut self.links[interface.index()].forgetting,
            TimerName::Forgetting(interface),
            again,
        );
        for group in some {
            self.change(now, interface, group, Cause::LinkDown, out, |membership, _| {
                *membership = Membership::default();
            });
        }
    }

    /// Every change to a membership passes through here, which keeps its timer and the counts true,
    /// sends the queries that it calls for, and tells the rest of the router.
    fn change<R>(
        &mut self,
        now: Time,
        interface: InterfaceId,
        group: Group,
        cause: Cause,
        out: &mut Outbox,
        edit: impl FnOnce(&mut Membership, &Terms) -> R,
    ) -> R {
        let terms = self.terms(now, interface);
        let (mut membership, mut timer) = self.links[interface.index()].table.take(group);
        let (existed, was_checked) = (membership.exists(), membership.check.is_some());
        let old_filter = membership.filter();
        let is_choosy = |membership: &Membership| membership.exists() && !membership.wants_every_source();
        let was_choosy = is_choosy(&membership);
        self.source_count -= membership.sources.len();
        let result = edit(&mut membership, &terms);
        self.source_count += membership.sources.len();
        if was_choosy != is_choosy(&membership) {
            let choosy = self.filtered(group);
            match if was_choosy { choosy.without(interface) } else { choosy.with(interface) } {
                none if none.is_empty() => self.filtered.remove(&group),
                some => self.filtered.insert(group, some),
            };
        }
        if existed != membership.exists() && self.members(group).is_empty() {
            self.group_count = if existed { self.group_count - 1 } else { self.group_count + 1 };
        }

        let name = TimerName::Membership(interface, group);
        if !membership.exists() {
            self.queue.stop(&mut timer, name);
            if existed {
                let cause = match cause {
                    Cause::LinkDown => Departure::LinkDown,
                    _ if was_checked => Departure::Left,
                    _ => Departure::TimedOut,
                };
                out.push_event(IgmpEvent::MembersGone { interface, group, cause });
                self.actions.push_back(Action::Left { interface, group });
            }
            return result;
        }

        match cause {
            Cause::Report { host, .. } if existed => {
                out.push_event(IgmpEvent::MemberReported { interface, group, host });
                self.actions.push_back(Action::Refreshed { interface, group });
            }
            Cause::Report { host, version } => {
                out.push_event(IgmpEvent::MemberJoined { interface, group, host, version });
                self.actions.push_back(Action::Joined { interface, group });
            }
            Cause::Other | Cause::LinkDown => {}
        }
        let filter = membership.filter();
        if filter != old_filter && (existed || !filter.sources.is_empty()) {
            let (mode, sources) = (filter.mode, filter.sources.len());
            out.push_event(IgmpEvent::FilterChanged { interface, group, mode, sources });
            self.actions.extend(existed.then_some(Action::FilterChanged { interface, group }));
        }
        self.send_specific_queries(interface, group, &mut membership, &terms, out);
        self.queue.set(&mut timer, name, membership.deadline().unwrap_or(Time::NEVER));
        self.links[interface.index()].table.put(group, membership, timer, now);
        result
    }

    /// A router that stops being querier meanwhile still ends the check that it began (RFC 2236 §3).
    fn send_specific_queries(
        &mut self,
        interface: InterfaceId,
        group: Group,
        membership: &mut Membership,
        terms: &Terms,
        out: &mut Outbox,
    ) {
        for specific in membership.take_queries(terms) {
            let query = Query {
                group: Some(group.address()),
                suppress: specific.suppress,
                ..self.general_query(terms.now, interface, terms.last_member_interval)
            };
            // Older versions have neither the S flag nor sources, and version 1 names no group.
            let can_be_sent = match query.version {
                Version::V1 => false,
                Version::V2 => !specific.suppress && specific.sources.is_empty(),
                Version::V3 => true,
            };
            if !can_be_sent {
                continue;
            }
            out.push_event(IgmpEvent::CheckingMembers { interface, group });
            for sources in specific.sources.chunks(Query::most_sources(self.links[interface.index()].mtu)) {
                self.send(interface, Message::Query(Query { sources: sources.to_vec(), ..query.clone() }));
            }
            if specific.sources.is_empty() {
                self.send(interface, Message::Query(query));
            }
        }
    }
}
