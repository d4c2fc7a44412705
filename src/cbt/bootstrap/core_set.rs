//! Candidate cores by range of groups, and the hash that picks one for a group.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::time::Duration;

use ipnet::Ipv4Net;

use crate::base::{Group, Time, Timer, TimerQueue};
use crate::event::bootstrap::Removal;
use crate::wire::bootstrap::{ALL_GROUPS, Candidate, MAX_COUNT, Range};

/// The core set that a router uses, or the candidates that a BSR has heard from.
#[derive(Debug, Clone, Default)]
pub struct CoreSet {
    pub(super) hash_mask_length: u8,
    mappings: BTreeMap<(Ipv4Net, Ipv4Addr), Mapping>,
    expiries: TimerQueue<(Ipv4Net, Ipv4Addr)>,
}

#[derive(Debug, Clone)]
struct Mapping {
    core: Candidate,
    expiry: Timer,
}

/// One core of one range.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Choice {
    pub groups: Ipv4Net,
    pub core: Candidate,
    pub expires: Time,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Change {
    Set { groups: Ipv4Net, core: Ipv4Addr, priority: u8 },
    Removed { groups: Ipv4Net, core: Ipv4Addr, cause: Removal },
}

/// There is no room for another core.
pub(super) struct Full;

impl CoreSet {
    /// The core of a group: of the candidates that cover it, the best priority, then the highest hash
    /// value, then the highest address (RFC 2362 §3.7).
    pub fn choose(&self, group: Group) -> Option<Choice> {
        self.covering(group).max_by_key(|choice| self.rank(group, choice))
    }

    /// Every candidate for a group, the chosen one first.
    pub fn ranking(&self, group: Group) -> Vec<Choice> {
        let mut candidates: Vec<_> = self.covering(group).collect();
        candidates.sort_by_key(|choice| Reverse(self.rank(group, choice)));
        candidates
    }

    /// RFC 2362's Value(G, M, C).
    pub fn hash(&self, group: Group, core: Ipv4Addr) -> u32 {
        let scramble = |value: u32| value.wrapping_mul(1_103_515_245).wrapping_add(12_345);
        let masked = Ipv4Net::new_assert(group.address(), self.hash_mask_length).network();
        scramble(scramble(masked.to_bits()) ^ core.to_bits()) & 0x7fff_ffff
    }

    pub fn iter(&self) -> impl Iterator<Item = Choice> {
        self.mappings.iter().map(choice)
    }

    fn rank(&self, group: Group, Choice { core, groups, .. }: &Choice) -> impl Ord + use<> {
        (Reverse(core.priority), self.hash(group, core.address), core.address, groups.prefix_len())
    }

    fn covering(&self, group: Group) -> impl Iterator<Item = Choice> {
        let longest = if self.mappings.is_empty() { 0 } else { 32 };
        let lengths = ALL_GROUPS.prefix_len()..=longest;
        lengths.flat_map(move |length| self.of_range(Ipv4Net::new_assert(group.address(), length).trunc()))
    }

    pub(super) fn of_range(&self, groups: Ipv4Net) -> impl Iterator<Item = Choice> {
        self.mappings.range((groups, Ipv4Addr::UNSPECIFIED)..=(groups, Ipv4Addr::BROADCAST)).map(choice)
    }

    /// The set as a bootstrap message lists it.
    pub(super) fn ranges(&self) -> Vec<Range> {
        let all: Vec<_> = self.iter().collect();
        let range = |choices: &[Choice]| Range {
            groups: choices[0].groups,
            total: choices.len() as u8,
            cores: choices.iter().map(|choice| choice.core).collect(),
        };
        all.chunk_by(|one, next| one.groups == next.groups).map(range).collect()
    }

    /// Adds a core, or starts its holdtime again. A holdtime of zero removes it.
    pub(super) fn put(
        &mut self,
        groups: Ipv4Net,
        core: Candidate,
        limit: usize,
        now: Time,
    ) -> Result<Option<Change>, Full> {
        if core.holdtime == 0 {
            return Ok(self.remove(groups, core.address, Removal::Withdrawn));
        }
        let expires = now + Duration::from_secs(core.holdtime.into());
        self.insert(Choice { groups, core, expires }, limit)
    }

    pub(super) fn insert(
        &mut self,
        Choice { groups, core, expires }: Choice,
        limit: usize,
    ) -> Result<Option<Change>, Full> {
        let key = (groups, core.address);
        let before = self.mappings.get(&key).map(|mapping| mapping.core.priority);
        if before.is_none() && (self.mappings.len() >= limit || self.of_range(groups).count() >= MAX_COUNT) {
            return Err(Full);
        }
        let mapping = self.mappings.entry(key).or_insert(Mapping { core, expiry: Timer::STOPPED });
        mapping.core = core;
        self.expiries.set(&mut mapping.expiry, key, expires);
        let change = Change::Set { groups, core: core.address, priority: core.priority };
        Ok((before != Some(core.priority)).then_some(change))
    }

    pub(super) fn remove(&mut self, groups: Ipv4Net, core: Ipv4Addr, cause: Removal) -> Option<Change> {
        let mut mapping = self.mappings.remove(&(groups, core))?;
        self.expiries.stop(&mut mapping.expiry, (groups, core));
        Some(Change::Removed { groups, core, cause })
    }

    pub(super) fn expire(&mut self, now: Time) -> Vec<Change> {
        let mut changes = Vec::new();
        while let Some((groups, core)) = self.expiries.pop_due(now) {
            changes.extend(self.remove(groups, core, Removal::TimedOut));
        }
        changes
    }

    pub(super) fn next_expiry(&self) -> Option<Time> {
        self.expiries.next_deadline()
    }
}

fn choice((&(groups, _), mapping): (&(Ipv4Net, Ipv4Addr), &Mapping)) -> Choice {
    Choice { groups, core: mapping.core, expires: mapping.expiry.deadline().unwrap_or(Time::NEVER) }
}
