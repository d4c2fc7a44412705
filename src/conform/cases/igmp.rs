//! IGMP, by version 2, which is the one that RFC 2189 cites. Version 3 is tested where the router speaks it.

use std::time::Duration;

use super::Case;
use crate::conform::packet::Packet;
use crate::conform::plan::{Downstream, HOST, Range, SECOND_HOST, Upstream};
use crate::conform::tester::{Check, Tester};
use crate::conform::want::{general_query, group_query, join, quit};
use crate::wire::igmp::{ALL_SYSTEMS, Message, Query, Record, RecordKind, Version};
use crate::wire::ipv4::ROUTER_ALERT;

impl Tester<'_> {
    /// From a leave until the router knows that no member is left, with room for one more query.
    pub(super) fn leave_latency(&self) -> Duration {
        self.timers.last_member_query_interval * (u32::from(self.timers.robustness) + 1)
    }

    /// RFC 2236 §8.4, for a Query Interval that may have been rounded up to whole seconds.
    fn membership_interval(&self) -> Duration {
        let interval = Duration::from_secs(self.timers.query_interval.as_secs_f64().ceil() as u64);
        interval * self.timers.robustness.into() + self.timers.query_response_interval
    }

    /// The version that the router queries in. It may first have to outwait a querier of an earlier run.
    fn querier_version(&mut self) -> Check<Version> {
        let group = self.fresh(Range::OwnCore);
        self.report(HOST, group);
        let left = self.leave(HOST, group);
        let any_query = group_query(Downstream, group).or(general_query(Downstream));
        let query = self.expect(left, self.membership_interval(), &any_query)?;
        Ok(query.query().map_or(Version::V2, |query| query.version))
    }

    fn check_query_header(&self, query: &Packet) -> Check {
        self.require(query.is_from_router(), "the interface's address as the source", query)?;
        self.require(query.ip().is_some_and(|ip| ip.ttl() == 1), "a TTL of 1", query)?;
        let alerts =
            query.ip().is_some_and(|ip| ip.header()[20..].windows(4).any(|option| option == ROUTER_ALERT));
        self.require(alerts, "the Router Alert option", query)
    }
}

pub const CASES: &[Case] = &[
    Case::new(
        "igmp-leave-is-checked",
        "RFC 2236 §2, §3",
        "The querier answers a leave with repeated queries, sent to that group",
        |t| {
            t.querier_version()?;
            let group = t.tree_with_member()?;
            let mut since = t.leave(HOST, group);
            for _ in 0..t.timers.robustness {
                let query =
                    t.expect(since, t.timers.last_member_query_interval, &group_query(Downstream, group))?;
                t.require(query.is_to(group.address()), "the group as the destination", &query)?;
                t.check_query_header(&query)?;
                since = query.mark;
            }
            Ok(())
        },
    ),
    Case::new(
        "igmp-leave-stops-data",
        "RFC 2236 §3",
        "Data stops when nobody answers the queries after a leave",
        |t| {
            t.querier_version()?;
            let group = t.tree_with_member()?;
            t.leave(HOST, group);
            t.wait(t.leave_latency() + t.grace);
            t.does_not_flow_down(group)
        },
    ),
    Case::new(
        "igmp-other-member-keeps-group",
        "RFC 2236 §3",
        "A report after a leave keeps the group",
        |t| {
            let group = t.tree_with_member()?;
            let left = t.leave(HOST, group);
            t.report(SECOND_HOST, group);
            while t.now() < left.at + t.leave_latency() + t.grace {
                if t.look_for(t.mark(), t.timers.last_member_query_interval, &group_query(Downstream, group))
                    .is_some()
                {
                    t.report(SECOND_HOST, group);
                }
            }
            t.never(left, t.now() - left.at, &quit(Upstream, group))?;
            t.flows_down(group)
        },
    ),
    Case::new(
        "igmp-version-1-member",
        "RFC 2236 §4, §5",
        "A version 1 report makes a member, whom another host's leave does not remove",
        |t| {
            let group = t.fresh(Range::FarCore);
            let reported = t.igmp(HOST, &Message::V1Report { group: group.address() });
            t.parent_adopts(reported, group)?;
            t.leave(SECOND_HOST, group);
            t.wait(t.leave_latency() + t.grace);
            t.flows_down(group)
        },
    ),
    Case::new(
        "igmp-version-3-member",
        "RFC 3376 §6.4.2",
        "A router that queries in version 3 takes its joins and leaves",
        |t| {
            if t.querier_version()? != Version::V3 {
                t.note = Some("the router queries in an older version, so it need not know version 3");
                return Ok(());
            }
            let group = t.fresh(Range::FarCore);
            let report = |kind| Message::V3Report {
                records: vec![Record { kind, group: group.address(), sources: Vec::new() }],
            };
            let reported = t.igmp(HOST, &report(RecordKind::ToEx));
            t.parent_adopts(reported, group)?;
            t.flows_down(group)?;
            let left = t.igmp(HOST, &report(RecordKind::ToIn));
            t.expect(left, t.leave_latency(), &quit(Upstream, group)).map(drop)
        },
    ),
    Case::new(
        "igmp-bad-checksum-ignored",
        "RFC 2236 §2.3",
        "A report with a wrong checksum makes no member",
        |t| {
            let group = t.fresh(Range::FarCore);
            let mut report = Message::V2Report { group: group.address() }.emit();
            report[2] ^= 0x55;
            let sent = t.igmp_bytes(HOST, group.address(), &report);
            t.no_answer(sent, &join(Upstream, group))?;
            let reported = t.report(HOST, group);
            t.answer(reported, &join(Upstream, group)).map(drop)
        },
    ),
    Case::new(
        "igmp-silent-member-expires",
        "RFC 2236 §3, §8.4",
        "The querier asks each Query Interval, and forgets a silent member after the Group Membership Interval",
        |t| {
            t.querier_version()?;
            let since = t.mark();
            let group = t.tree_with_member()?;
            let (within, mut last) = (t.now() - since.at + t.membership_interval(), since);
            for _ in 0..t.timers.robustness {
                let query = t.expect(last, t.timers.query_interval * 11 / 10, &general_query(Downstream))?;
                t.require(query.is_to(ALL_SYSTEMS), "224.0.0.1 as the destination", &query)?;
                t.check_query_header(&query)?;
                last = query.mark;
            }
            let gave_up = t.expect(since, within, &quit(Upstream, group))?;
            t.not_before(since, t.timers.query_interval * t.timers.robustness.into(), &gave_up)
        },
    ),
    Case::new(
        "igmp-querier-election",
        "RFC 2236 §3, §8.5",
        "The router yields to a querier with a lower address, and takes over when that falls silent",
        |t| {
            let query = Query {
                version: t.querier_version()?,
                group: None,
                max_response: t.timers.query_response_interval,
                suppress: false,
                robustness: t.timers.robustness,
                interval: t.timers.query_interval,
                sources: Vec::new(),
            };
            // A querier in the midst of its last-member queries may keep its post (RFC 2236 §3).
            t.wait(t.leave_latency() + t.grace);
            let last_word = t.igmp(Downstream.rival(), &Message::Query(query));
            t.settle();
            let own = t.expect(t.mark(), t.membership_interval(), &general_query(Downstream))?;
            t.not_before(last_word, t.timers.query_interval * t.timers.robustness.into(), &own)
        },
    ),
];
