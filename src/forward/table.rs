//! The forwarding cache: one small entry for each group.

use rustc_hash::FxHashMap;

use crate::base::{Group, InterfaceSet};

/// Where a router stands on a group's tree.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    OffTree,
    OnTree,
    /// On the tree, and the one that non-members' data is tunnelled to.
    Core,
}

/// What the data path knows of one group.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Entry {
    pub role: Role,
    /// The parent and the child routers. Everything goes to these, and everything is taken from them.
    pub branches: InterfaceSet,
    /// Links whose member hosts this router serves. Their source filters apply.
    pub members: InterfaceSet,
    /// LANs that another router has put on the tree. Their senders are its business, not the DR's.
    pub fed_by_others: InterfaceSet,
}

/// Every group that the data path must know about.
#[derive(Debug, Default)]
pub struct GroupTable {
    entries: FxHashMap<Group, Entry>,
    pub version_1: super::cbt1::Entries,
}

impl GroupTable {
    #[inline]
    pub fn get(&self, group: Group) -> Option<&Entry> {
        self.entries.get(&group)
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Replaces a group's entry. One that says nothing is removed.
    pub fn set(&mut self, group: Group, entry: Entry) {
        if entry == Entry::default() {
            self.entries.remove(&group);
        } else {
            self.entries.insert(group, entry);
        }
    }
}
