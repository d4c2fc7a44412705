//! The trees as `show` and the rest of the router may see them.

use std::net::Ipv4Addr;

use super::Cbt2;
use super::state::{Entry, Upstream};
use crate::base::{Group, InterfaceSet, NextHop, Time};

/// A router's part in one group's tree.
#[derive(Debug, Clone, Copy)]
pub struct Status {
    pub group: Group,
    pub core: Ipv4Addr,
    pub place: Place,
    pub children: InterfaceSet,
    /// The interfaces whose members this router serves, or is joining for.
    pub members: InterfaceSet,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Joining { toward: NextHop },
    OnTree { parent: NextHop, expires: Time },
    Core,
}

impl Cbt2 {
    /// `None` if the router is off the group's tree and not joining it.
    pub fn status(&self, group: Group) -> Option<Status> {
        self.status_of(group, self.entries.get(&group)?)
    }

    fn status_of(&self, group: Group, entry: &Entry) -> Option<Status> {
        let place = match &entry.upstream {
            Upstream::Off | Upstream::Resting { .. } | Upstream::Pausing { .. } => return None,
            Upstream::Joining(join) => Place::Joining { toward: join.hop },
            Upstream::OnTree(parent) => Place::OnTree {
                parent: parent.hop,
                expires: parent.refreshed + self.shared.settings.timers.group_expire_time,
            },
            Upstream::Core => Place::Core,
        };
        let fed_by_others = entry.feeders().iter().map(|feeder| feeder.hop.interface).collect();
        let members = (entry.members & self.shared.designated) - fed_by_others;
        Some(Status { group, core: entry.core?, place, children: entry.children, members })
    }

    /// The interfaces that the machine has been told have members.
    pub fn members(&self, group: Group) -> InterfaceSet {
        self.entries.get(&group).map_or(InterfaceSet::EMPTY, |entry| entry.members)
    }

    /// Every tree, in no order.
    pub fn statuses(&self) -> impl Iterator<Item = Status> {
        self.entries.iter().filter_map(|(&group, entry)| self.status_of(group, entry))
    }

    /// How many groups the router holds anything at all for.
    pub fn entry_count(&self) -> usize {
        self.entries.len()
    }
}
