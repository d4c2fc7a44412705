//! The work of the elected BSR: gathering the core set and sending it out (RFC 5059 §3.3).

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;

use super::assembly::Assembly;
use super::core_set::{Change, CoreSet, Full};
use super::election::State;
use super::{Bootstrap, holdtime_for};
use crate::base::Time;
use crate::event::bootstrap::{self as why, BootstrapEvent};
use crate::event::drop::Dropped;
use crate::wire::bootstrap::{ALL_GROUPS, Advertisement, Bsr, CoreSetFragment, Range};

/// What only the elected BSR keeps.
#[derive(Debug)]
pub(super) struct Office {
    pub candidates: CoreSet,
    /// Ranges that have lost a core, and until when they are listed even if that left them none (§4.1.1).
    depleted: BTreeMap<Ipv4Net, Time>,
    last_message: Time,
}

impl Bootstrap {
    /// The new BSR starts from the core set that it knew, each core for the time that it had left.
    /// Starting from nothing, as the RFC does, would move the groups of any core that is slow to
    /// advertise, and break trees that the old BSR's death had not touched.
    pub(super) fn take_office(&mut self, now: Time) {
        let Some(own) = self.settings.as_bsr() else { return };
        let mut candidates = CoreSet::default();
        for choice in self.cores.iter() {
            if candidates.insert(choice, self.settings.limit).is_err() {
                break;
            }
        }
        self.state = State::Elected(Office { candidates, depleted: BTreeMap::new(), last_message: now });
        self.report(BootstrapEvent::Elected { address: own.address, priority: own.priority });
        self.originate(now);
        self.originate_soon(now);
        self.advertise_to_new_bsr(now);
    }

    /// Leaves office with a last message at the lowest priority, which hastens the election.
    pub(super) fn resign(&mut self, now: Time) {
        if let (State::Elected(_), Some(own)) = (&self.state, self.settings.as_bsr()) {
            self.originate_as(Bsr { priority: 0, ..own }, now);
            self.report(BootstrapEvent::Resigned);
            (self.state, self.bootstrap_timer) = (State::AcceptAny, None);
        }
    }

    pub fn handle_advertisement(&mut self, source: Ipv4Addr, advertisement: &Advertisement, now: Time) {
        let State::Elected(office) = &mut self.state else {
            return self.report(Dropped::new(&why::NOT_BSR).sent_by(source));
        };
        let ranges = if advertisement.groups.is_empty() { &[ALL_GROUPS] } else { &advertisement.groups[..] };
        let (mut changes, mut refused) = (Vec::new(), false);
        for &groups in ranges {
            match office.candidates.put(groups, advertisement.core, self.settings.limit, now) {
                Ok(change) => changes.extend(change),
                Err(Full) => refused = true,
            }
        }
        if refused {
            self.report(Dropped::new(&why::TABLE_FULL).sent_by(source));
        }
        self.note_candidates(changes, now);
    }

    pub(super) fn expire_candidates(&mut self, now: Time) {
        if let State::Elected(office) = &mut self.state {
            let lapsed = office.candidates.expire(now);
            self.note_candidates(lapsed, now);
        }
    }

    fn note_candidates(&mut self, changes: Vec<Change>, now: Time) {
        for change in changes {
            let event = match change {
                Change::Set { groups, core, priority } => {
                    BootstrapEvent::CandidateAdded { groups, core, priority }
                }
                Change::Removed { groups, core, cause } => {
                    if let State::Elected(office) = &mut self.state
                        && office.depleted.len() < self.settings.limit
                    {
                        office.depleted.insert(groups, now + self.settings.timeout());
                    }
                    BootstrapEvent::CandidateRemoved { groups, core, cause }
                }
            };
            self.report(event);
            self.originate_soon(now);
        }
    }

    /// Brings the next message forward, as far as BS_Min_Interval allows.
    pub(super) fn originate_soon(&mut self, now: Time) {
        if let State::Elected(office) = &self.state {
            let earliest = now.max(office.last_message + self.settings.min_interval());
            self.bootstrap_timer = Some(self.bootstrap_timer.map_or(earliest, |due| due.min(earliest)));
        }
    }

    pub(super) fn originate(&mut self, now: Time) {
        if let Some(own) = self.settings.as_bsr() {
            self.originate_as(own, now);
            self.bootstrap_timer = Some(now + self.settings.period());
        }
    }

    fn originate_as(&mut self, bsr: Bsr, now: Time) {
        let State::Elected(office) = &mut self.state else { return };
        office.last_message = now;
        office.depleted.retain(|_, until| *until > now);

        let mut ranges = office.candidates.ranges();
        for core in ranges.iter_mut().flat_map(|range| &mut range.cores) {
            core.holdtime = core.holdtime.max(holdtime_for(self.settings.period()));
        }
        let emptied =
            office.depleted.keys().filter(|&&groups| office.candidates.of_range(groups).next().is_none());
        ranges.extend(emptied.map(|&groups| Range { groups, total: 0, cores: Vec::new() }));

        // A tag that happened to repeat would make the message look like a copy of the last.
        let last_tag = self.latest.as_ref().map_or(0, |latest| latest.header.tag);
        let tag = last_tag.wrapping_add(self.rng.u16(1..));
        let message =
            CoreSetFragment { tag, hash_mask_length: self.settings.bootstrap.hash_mask_length, bsr, ranges };
        self.flood(self.up, &message);

        // The BSR too uses the set as sent, so that it changes cores when everyone else does.
        self.use_hash_mask(message.hash_mask_length);
        self.store(&message.ranges, now);
        self.retire_latest(now);
        let mut sent = Assembly::new(&message, now);
        self.latest = sent.add(&message, usize::MAX).is_ok().then_some(sent);
    }
}
