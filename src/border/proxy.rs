//! The host's side of IGMP, on behalf of the domain's members (RFC 4605 §4.1).
//!
//! CBT joins whole groups, so every record is EXCLUDE with no sources. The proxy never lets another
//! host's report suppress its own, which is safe behind any snooping switch.

use std::collections::BTreeMap;
use std::time::Duration;

use super::{Action, Context};
use crate::base::{Group, Time, Timer, TimerQueue, random_delay};
use crate::event::border::{BorderEvent, TOO_MANY};
use crate::event::drop::Dropped;
use crate::wire::igmp::{IP_HEADER_LEN, Message, Query, Record, RecordKind, Version};

/// The length of a version 3 report's header, and of a record with no sources.
const RECORD_LEN: usize = 8;

#[derive(Debug)]
pub struct Proxy {
    newest: Version,
    records_per_report: usize,
    /// Until when a querier of version 1, and one of version 2, is taken to be present.
    older_queriers: [Time; 2],
    groups: BTreeMap<Group, Entry>,
    queue: TimerQueue<Group>,
}

#[derive(Debug, Default)]
struct Entry {
    /// `None` once the group is left, while that is still being reported.
    expires: Option<Time>,
    /// How many more reports of the last change are to be sent.
    changes_left: u8,
    timer: Timer,
}

impl Proxy {
    pub fn new(newest: Version, mtu: u16) -> Self {
        Self {
            newest,
            records_per_report: (usize::from(mtu).saturating_sub(IP_HEADER_LEN + RECORD_LEN) / RECORD_LEN)
                .max(1),
            older_queriers: [Time::ZERO; 2],
            groups: BTreeMap::new(),
            queue: TimerQueue::default(),
        }
    }

    #[inline]
    pub fn has(&self, group: Group) -> bool {
        self.groups.get(&group).is_some_and(|entry| entry.expires.is_some())
    }

    pub fn join(&mut self, group: Group, expires: Time, cx: &mut Context) {
        if self.groups.len() >= cx.limits.groups && !self.groups.contains_key(&group) {
            return cx.actions.push(Action::Drop(Dropped::new(&TOO_MANY).bound_for(group)));
        }
        let entry = self.groups.entry(group).or_default();
        if entry.expires.replace(expires).is_none() {
            entry.changes_left = cx.timers.robustness;
            self.queue.set(&mut entry.timer, group, cx.now);
            cx.report(BorderEvent::JoinedOutside { group });
        }
    }

    pub fn leave(&mut self, group: Group, cx: &mut Context) {
        if let Some(entry) = self.groups.get_mut(&group).filter(|entry| entry.expires.is_some()) {
            (entry.expires, entry.changes_left) = (None, cx.timers.robustness);
            self.queue.set(&mut entry.timer, group, cx.now);
            cx.report(BorderEvent::LeftOutside { group });
        }
    }

    /// Leaves every group that expires by `then`.
    pub fn expire(&mut self, then: Time, cx: &mut Context) {
        let is_over = |entry: &Entry| entry.expires.is_some_and(|expires| expires <= then);
        let over: Vec<_> =
            self.groups.iter().filter(|(_, entry)| is_over(entry)).map(|(&group, _)| group).collect();
        over.into_iter().for_each(|group| self.leave(group, cx));
    }

    /// RFC 3376 §5.2 and §7.2.1. A query about some sources is answered for the whole group.
    pub fn hear_query(&mut self, query: &Query, cx: &mut Context) {
        if query.version == Version::V1 || query.version == Version::V2 && query.group.is_none() {
            let timers = &cx.timers;
            let timeout = timers.query_interval * timers.robustness.into() + timers.query_response_interval;
            self.older_queriers[query.version as usize - 1] = cx.now + timeout;
        }
        let asked = match query.group.map(Group::new) {
            None => self.groups.range_mut(..),
            Some(Some(group)) => self.groups.range_mut(group..=group),
            Some(None) => return,
        };
        // A report's worth of groups shares each delay, so that the answers are few and still spread out.
        let mut delay = Duration::ZERO;
        for (index, (&group, entry)) in asked.filter(|(_, entry)| entry.expires.is_some()).enumerate() {
            if index % self.records_per_report == 0 {
                delay = random_delay(&mut cx.rng, query.max_response * 3 / 4);
            }
            self.queue.set_by(&mut entry.timer, group, cx.now + delay);
        }
    }

    pub fn handle_timeout(&mut self, cx: &mut Context) {
        let (version, mut records) = (self.version(cx.now), Vec::new());
        while let Some(group) = self.queue.pop_due(cx.now) {
            let Some(entry) = self.groups.get_mut(&group) else { continue };
            let (is_member, is_change, address) =
                (entry.expires.is_some(), entry.changes_left > 0, group.address());
            let record = |kind| Record { kind, group: address, sources: Vec::new() };
            match (version, is_member) {
                (Version::V1, true) => {
                    cx.actions.push(Action::SendOutside(Message::V1Report { group: address }))
                }
                (Version::V1, false) => {}
                (Version::V2, true) => {
                    cx.actions.push(Action::SendOutside(Message::V2Report { group: address }))
                }
                (Version::V2, false) => {
                    cx.actions.push(Action::SendOutside(Message::Leave { group: address }))
                }
                (Version::V3, true) => {
                    records.push(record(if is_change { RecordKind::ToEx } else { RecordKind::IsEx }))
                }
                (Version::V3, false) => records.push(record(RecordKind::ToIn)),
            }
            entry.changes_left = entry.changes_left.saturating_sub(1);
            self.queue.stop(&mut entry.timer, group);
            if entry.changes_left > 0 {
                // RFC 3376's Unsolicited Report Interval has the same default, and scales with it.
                self.queue.set(&mut entry.timer, group, cx.now + cx.timers.last_member_query_interval);
            } else if !is_member {
                self.groups.remove(&group);
            }
        }
        let reports = records
            .chunks(self.records_per_report)
            .map(|records| Message::V3Report { records: records.to_vec() });
        cx.actions.extend(reports.map(Action::SendOutside));
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.queue.next_deadline()
    }

    fn version(&self, now: Time) -> Version {
        match self.older_queriers.map(|until| now < until) {
            [true, _] => Version::V1,
            [_, true] => self.newest.min(Version::V2),
            _ => self.newest,
        }
    }
}
