//! News that concerns every group, told to a few hundred at a time so that forwarding goes on.
//!
//! Each piece of news has a number, and each entry knows the last that it has heard. An entry that is
//! opened before the sweep reaches it first hears what it has missed, so to each group all inputs still
//! come in their true order.

use std::time::Duration;

use super::state::Entry;
use super::tree::Tree;
use super::{Arrival, Cbt2, Context};
use crate::base::{Group, InterfaceId, NextHop, Time};
use crate::event::cbt2::{DetachCause, PruneCause, QuitCause};

const ENTRIES_PER_STEP: usize = 512;
const MESSAGES_PER_STEP: usize = 64;
/// After a step that has sent anything.
const PAUSE: Duration = Duration::from_millis(2);
/// More can only come of a flood from many addresses, and is told at once.
const MOST_NEWS: usize = 256;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum News {
    /// A link has gone down, and all that hung on it goes too.
    LinkLost(InterfaceId),
    /// A link has come up, or has gone down and is left to the timers.
    LinkChanged,
    RoutesChanged,
    CoresChanged,
    /// The router has begun or ceased to act for a LAN's members.
    DutiesChanged(InterfaceId),
    ParentsSilent(InterfaceId),
    ChildrenSilent(InterfaceId),
    /// The children are silent, but one may not be due to send its first echo yet.
    ChildrenInDoubt(InterfaceId),
    Restarted(NextHop),
    /// RFC 2189 §4.7.2's flush of all groups.
    AllFlushed(Arrival),
}

impl News {
    fn concerns(self, entry: &Entry) -> bool {
        match self {
            Self::LinkLost(_) | Self::LinkChanged | Self::CoresChanged => true,
            Self::RoutesChanged => !entry.is_on_tree(),
            Self::DutiesChanged(interface) => entry.members.contains(interface),
            Self::ParentsSilent(interface) => entry.parent().is_some_and(|hop| hop.interface == interface),
            Self::ChildrenSilent(interface) | Self::ChildrenInDoubt(interface) => {
                entry.children.contains(interface)
            }
            Self::Restarted(neighbour) => entry.parent() == Some(neighbour),
            Self::AllFlushed(arrival) => {
                let feeders = entry.feeders().iter().map(|feeder| feeder.hop);
                feeders.chain(entry.parent()).any(|hop| hop.interface == arrival.interface())
            }
        }
    }

    fn tell(self, tree: &mut Tree<'_, '_>) {
        match self {
            Self::LinkLost(interface) => tree.lose_link(interface),
            Self::LinkChanged => {}
            Self::RoutesChanged => tree.follow_route(),
            Self::CoresChanged => tree.follow_core(),
            Self::DutiesChanged(_) => tree.wake(),
            Self::ParentsSilent(_) => tree.detach(DetachCause::Expired),
            Self::ChildrenSilent(interface) => tree.remove_child(interface, PruneCause::Silent),
            Self::ChildrenInDoubt(interface) => tree.call_roll(interface, QuitCause::RollCall),
            Self::Restarted(_) => tree.remind_parent(),
            Self::AllFlushed(arrival) => tree.hear_flush(arrival),
        }
    }
}

/// The number of a piece of news. It wraps, and no entry lags by more than two passes.
#[derive(Debug, Clone, Copy, Default)]
pub struct Edition(u32);

impl Edition {
    fn is_after(self, other: Self) -> bool {
        self.0.wrapping_sub(other.0).cast_signed() > 0
    }
}

#[derive(Debug, Default)]
pub struct Sweep {
    /// What some entry may not have heard, oldest first. A repeat replaces its original.
    news: Vec<(Edition, News)>,
    pub latest: Edition,
    /// All will have heard this one when the present pass ends.
    covered: Edition,
    /// The pass has yet to visit the entries below this place. It runs downward, because a removal moves
    /// the last entry into the gap.
    unvisited: usize,
    resumes: Time,
}

impl Sweep {
    pub fn next_deadline(&self) -> Option<Time> {
        (!self.news.is_empty()).then_some(self.resumes)
    }

    /// Passes over the news that does not concern `entry`, and gives the first that does.
    pub fn next_for(&self, entry: &mut Entry) -> Option<(Edition, News)> {
        let mut missed = self.news.iter().filter(|(edition, _)| edition.is_after(entry.heard));
        let next = missed.find(|(_, news)| news.concerns(entry)).copied();
        if next.is_none() {
            entry.heard = self.latest;
        }
        next
    }
}

impl Cbt2 {
    pub(super) fn announce(&mut self, news: News, cx: &mut Context<'_>) {
        let sweep = &mut self.sweep;
        let was_idle = sweep.news.is_empty();
        sweep.latest.0 = sweep.latest.0.wrapping_add(1);
        sweep.news.retain(|&(_, other)| other != news);
        sweep.news.push((sweep.latest, news));
        if was_idle {
            (sweep.covered, sweep.unvisited, sweep.resumes) = (sweep.latest, self.entries.len(), cx.now);
            self.run_sweep(cx);
        }
        while self.sweep.news.len() > MOST_NEWS {
            self.sweep.resumes = cx.now;
            self.run_sweep(cx);
        }
    }

    pub(super) fn run_sweep(&mut self, cx: &mut Context<'_>) {
        if self.sweep.next_deadline().is_none_or(|due| due > cx.now) {
            return;
        }
        let end = self.sweep.unvisited.min(self.entries.len());
        let start = end.saturating_sub(ENTRIES_PER_STEP);
        let step = self.entries[start..end].iter_mut();
        let mut groups: Vec<Group> =
            step.filter_map(|(&group, entry)| self.sweep.next_for(entry).map(|_| group)).collect();
        groups.sort_unstable();
        let sent_before = self.shared.transmits.len();
        for group in groups {
            self.catch_up(group, cx);
            let sent = self.shared.transmits.len() - sent_before;
            if sent > 0 {
                self.sweep.resumes = cx.now + PAUSE;
            }
            if sent >= MESSAGES_PER_STEP {
                return;
            }
        }
        let sweep = &mut self.sweep;
        sweep.unvisited = start;
        if start == 0 {
            sweep.news.retain(|(edition, _)| edition.is_after(sweep.covered));
            (sweep.covered, sweep.unvisited) = (sweep.latest, self.entries.len());
        }
    }

    /// Tells a group's entry the news that it has missed.
    pub(super) fn catch_up(&mut self, group: Group, cx: &mut Context<'_>) {
        while !self.sweep.news.is_empty()
            && let Some(entry) = self.entries.get_mut(&group)
            && let Some((edition, news)) = self.sweep.next_for(entry)
        {
            entry.heard = edition;
            self.open(group, cx, |tree| news.tell(tree));
        }
    }
}

impl Tree<'_, '_> {
    fn lose_link(&mut self, interface: InterfaceId) {
        self.remove_child(interface, PruneCause::LinkDown);
        self.forget_feeder(interface);
        self.passing.waiters.retain(|waiter| waiter.from.interface != interface);
        self.passing.quits.retain(|quit| quit.to.interface != interface);
        if self.parent_on(interface).is_some() {
            self.detach(DetachCause::LinkDown);
        }
    }
}
