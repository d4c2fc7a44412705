//! A quick copy of a table, which another thread can sort and put into words.

use super::core_rows::Cores;
use super::report::{Branch, Report, TimerRow, TreeRow, TreeState};
use crate::base::{Deadline, InterfaceId, Time};
use crate::cbt::v2::{Place, Status};
use crate::event::Names;
use crate::igmp::Listing;

#[derive(Debug)]
pub struct Snapshot {
    pub(super) content: Content,
    pub(super) now: Time,
    /// The interfaces'.
    pub(super) names: Vec<String>,
}

#[derive(Debug)]
pub(super) enum Content {
    Ready(Report),
    Groups(Vec<Listing>),
    Trees { version_1: Vec<TreeRow>, version_2: Vec<Status> },
    Timers(Vec<Deadline>),
    Cores(Box<Cores>),
}

impl From<Report> for Snapshot {
    fn from(report: Report) -> Self {
        Self { content: Content::Ready(report), now: Time::ZERO, names: Vec::new() }
    }
}

impl Snapshot {
    /// Leaves out, at little cost, groups that would not be among the first `count` rows.
    pub fn first(mut self, count: usize) -> Self {
        fn keep<T, K: Ord>(rows: &mut Vec<T>, count: usize, key: impl Fn(&T) -> K) {
            if rows.len() > count {
                rows.select_nth_unstable_by_key(count, key);
                rows.truncate(count);
            }
        }
        match &mut self.content {
            Content::Ready(_) => {}
            Content::Groups(listings) => keep(listings, count, |listing| (listing.interface, listing.group)),
            Content::Trees { version_2, .. } => keep(version_2, count, |status| status.group),
            Content::Timers(timers) => keep(timers, count, |timer| (timer.due, timer.group)),
            Content::Cores(cores) => keep(&mut cores.trees, count, |tree| tree.group),
        }
        self
    }

    pub fn into_report(self) -> Report {
        let (now, names) = (self.now, Names(&self.names));
        match self.content {
            Content::Ready(report) => report,
            Content::Cores(cores) => Report::Cores(cores.into_rows(now)),
            Content::Groups(mut listings) => {
                listings.sort_by_key(|listing| (listing.interface, listing.group));
                Report::Groups(listings.into_iter().map(|listing| listing.into_row(now, names)).collect())
            }
            Content::Trees { version_1: mut rows, version_2 } => {
                rows.extend(version_2.into_iter().map(|status| tree_row(status, now, names)));
                rows.sort_by_cached_key(|row| row.group);
                Report::Trees(rows)
            }
            Content::Timers(mut timers) => {
                timers.sort_by_key(|timer| (timer.due, timer.group));
                Report::Timers(timers.into_iter().map(|timer| timer_row(timer, now, names)).collect())
            }
        }
    }
}

fn tree_row(status: Status, now: Time, names: Names<'_>) -> TreeRow {
    let name = |interface: InterfaceId| names.of(interface).to_owned();
    let (state, parent, expires) = match status.place {
        Place::Joining { toward } => (TreeState::Joining, Some(toward), None),
        Place::OnTree { parent, expires } => (TreeState::OnTree, Some(parent), Some(expires)),
        Place::Core => (TreeState::Core, None, None),
    };
    TreeRow {
        group: status.group,
        version: 2,
        core: status.core,
        state,
        parent: parent.map(|hop| Branch { interface: name(hop.interface), routers: vec![hop.address] }),
        children: status
            .children
            .iter()
            .map(|child| Branch { interface: name(child), routers: Vec::new() })
            .collect(),
        members: status.members.iter().map(name).collect(),
        expires_in: expires.map(|expires| (expires - now).as_secs_f64()),
    }
}

fn timer_row(timer: Deadline, now: Time, names: Names<'_>) -> TimerRow {
    TimerRow {
        name: timer.name.into(),
        interface: timer.interface.map(|interface| names.of(interface).to_owned()),
        group: timer.group,
        neighbour: timer.neighbour,
        expires_in: (timer.due - now).as_secs_f64(),
        then: timer.then.into(),
    }
}
