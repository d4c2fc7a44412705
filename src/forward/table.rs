//! The forwarding cache: one small entry for each group.

use std::collections::hash_map;

use rustc_hash::FxHashMap;

use crate::base::{Group, InterfaceSet};

/// Where a router stands on a group's tree.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Role {
    #[default]
    OffTree,
    OnTree,
    /// On the tree, and the one that non-members' data is tunnelled to.
    Core,
}

/// What the data path knows of one group.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Entry {
    pub role: Role,
    /// The parent and the child routers. Everything goes to these, and everything is taken from them.
    pub branches: InterfaceSet,
    /// Links whose member hosts this router serves. Their source filters apply.
    pub members: InterfaceSet,
    /// LANs that another router has put on the tree. Their senders are its business, not the DR's.
    pub fed_by_others: InterfaceSet,
}

/// Which entry a group has been given. The default is none.
#[derive(Debug, Default)]
pub struct Receipt(u32);

impl Receipt {
    fn place(&self) -> Option<u32> {
        self.0.checked_sub(1)
    }
}

/// Every group that the data path must know about.
///
/// However many groups there are, few sets of interfaces occur. So groups share their entries, and the
/// table of 100,000 fits in a processor's second-level cache.
#[derive(Debug, Default)]
pub struct GroupTable {
    /// Each group's place in `entries`.
    groups: FxHashMap<Group, u32>,
    entries: Vec<Entry>,
    /// The place of each entry that is in use, and how many groups use it.
    uses: FxHashMap<Entry, (u32, u32)>,
    free_places: Vec<u32>,
    pub version_1: super::cbt1::Entries,
}

impl GroupTable {
    #[inline]
    pub fn get(&self, group: Group) -> Option<&Entry> {
        self.entries.get(*self.groups.get(&group)? as usize)
    }

    pub fn len(&self) -> usize {
        self.groups.len()
    }

    /// Replaces a group's entry. One that says nothing is removed. `receipt` is from the last call for
    /// this group, and saves a lookup when nothing has changed.
    pub fn set(&mut self, group: Group, entry: Entry, receipt: &mut Receipt) {
        let old = receipt.place();
        if old.map_or(Entry::default(), |place| self.entries[place as usize]) == entry {
            return;
        }
        if entry == Entry::default() {
            self.groups.remove(&group);
            *receipt = Receipt::default();
        } else {
            let place = self.share(entry);
            self.groups.insert(group, place);
            *receipt = Receipt(place + 1);
        }
        if let Some(place) = old {
            self.release(place);
        }
    }

    fn share(&mut self, entry: Entry) -> u32 {
        let (place, users) = self.uses.entry(entry).or_insert_with(|| {
            let place = self.free_places.pop().unwrap_or_else(|| {
                self.entries.push(entry);
                self.entries.len() as u32 - 1
            });
            self.entries[place as usize] = entry;
            (place, 0)
        });
        *users += 1;
        *place
    }

    fn release(&mut self, place: u32) {
        if let hash_map::Entry::Occupied(mut slot) = self.uses.entry(self.entries[place as usize]) {
            slot.get_mut().1 -= 1;
            if slot.get().1 == 0 {
                slot.remove();
                self.free_places.push(place);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::base::InterfaceId;

    #[test]
    fn groups_that_share_entries_keep_their_own_and_leave_nothing_behind() {
        let (mut table, mut model) = (GroupTable::default(), BTreeMap::new());
        let mut receipts = BTreeMap::new();
        let mut rng = fastrand::Rng::with_seed(1);
        let groups: Vec<Group> = (0..20).map(|last| format!("239.1.1.{last}").parse().unwrap()).collect();
        for _ in 0..2000 {
            let branches = (0..4).filter(|_| rng.bool()).map(InterfaceId::new).collect();
            let (group, entry) = (groups[rng.usize(..20)], Entry { branches, ..Entry::default() });
            table.set(group, entry, receipts.entry(group).or_default());
            model.insert(group, entry);
            for (&group, &entry) in &model {
                assert_eq!(table.get(group).copied().unwrap_or_default(), entry);
            }
        }
        assert!(table.entries.len() <= 16);
        receipts.iter_mut().for_each(|(&group, receipt)| table.set(group, Entry::default(), receipt));
        assert_eq!((table.len(), table.uses.len(), table.free_places.len()), (0, 0, table.entries.len()));
    }
}
