//! The memberships of one link, with the usual kind kept small.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::membership::Membership;
use crate::base::{Group, Time, Timer};

const MICROS_PER_SECOND: u64 = 1_000_000;

/// Each membership has one timer, set for its nearest deadline.
#[derive(Debug, Default)]
pub struct Table {
    plain: BTreeMap<Group, Plain>,
    full: BTreeMap<Group, Box<(Membership, Timer)>>,
}

/// A membership with no sources, no version 1 hosts and no check under way, in twelve bytes.
#[derive(Debug, Clone, Copy)]
#[repr(Rust, packed(4))]
struct Plain {
    /// Its only deadline is that of the group timer.
    timer: Timer,
    v2_until_second: u32,
}

impl Plain {
    fn pack(membership: &Membership, timer: Timer, now: Time) -> Option<Self> {
        let is_plain =
            membership.sources.is_empty() && membership.check.is_none() && membership.v1_until <= now;
        let v2_until_second = membership.v2_until.as_micros().div_ceil(MICROS_PER_SECOND).try_into().ok()?;
        (is_plain && timer.is_running()).then_some(Self { timer, v2_until_second })
    }

    fn unpack(self) -> Membership {
        Membership {
            exclude_until: { self.timer }.deadline(),
            v2_until: Time::from_micros(u64::from(self.v2_until_second) * MICROS_PER_SECOND),
            ..Membership::default()
        }
    }
}

impl Table {
    pub fn contains(&self, group: Group) -> bool {
        self.plain.contains_key(&group) || self.full.contains_key(&group)
    }

    pub fn get(&self, group: Group) -> Option<Cow<'_, Membership>> {
        match self.full.get(&group) {
            Some(entry) => Some(Cow::Borrowed(&entry.0)),
            None => self.plain.get(&group).map(|plain| Cow::Owned(plain.unpack())),
        }
    }

    /// The groups, in order.
    pub fn groups(&self) -> impl Iterator<Item = Group> {
        let mut plain = self.plain.keys().copied().peekable();
        let mut full = self.full.keys().copied().peekable();
        std::iter::from_fn(move || match (plain.peek(), full.peek()) {
            (Some(one), Some(other)) if one < other => plain.next(),
            _ => full.next().or_else(|| plain.next()),
        })
    }

    /// Every membership, in no order.
    pub fn iter(&self) -> impl Iterator<Item = (Group, Cow<'_, Membership>)> {
        let plain = self.plain.iter().map(|(&group, plain)| (group, Cow::Owned(plain.unpack())));
        plain.chain(self.full.iter().map(|(&group, entry)| (group, Cow::Borrowed(&entry.0))))
    }

    /// Takes a membership out to be changed. If there is none, gives an empty one.
    pub fn take(&mut self, group: Group) -> (Membership, Timer) {
        match self.plain.remove(&group) {
            Some(plain) => (plain.unpack(), plain.timer),
            None => self.full.remove(&group).map(|entry| *entry).unwrap_or_default(),
        }
    }

    pub fn put(&mut self, group: Group, mut membership: Membership, timer: Timer, now: Time) {
        if let Some(plain) = Plain::pack(&membership, timer, now) {
            self.plain.insert(group, plain);
        } else {
            // The limits count sources, so a list that has shrunk must not keep its room.
            membership.sources.shrink_to_fit();
            self.full.insert(group, Box::new((membership, timer)));
        }
    }
}
