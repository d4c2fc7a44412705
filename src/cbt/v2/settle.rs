//! After every input: compares what a router has of a tree with what it needs, and closes the gap.

use super::OwnInterest;
use super::state::{Hold, Standing, Upstream};
use super::tree::Tree;
use crate::base::InterfaceSet;
use crate::config::Repair;
use crate::event::cbt2::{Change, DetachCause, QuitCause};

impl Tree<'_, '_> {
    pub fn settle(&mut self) {
        if self.entry.is_on_tree() && self.own_core().is_some() {
            self.follow_core();
        }
        if matches!(self.entry.upstream, Upstream::Off | Upstream::Resting { .. }) {
            self.seek_tree();
        }
        self.settle_feeders();
        self.send_overdue();
        match self.entry.upstream {
            Upstream::Joining(_) => self.settle_join(),
            Upstream::OnTree(_) | Upstream::Core => {
                self.acknowledge_waiters();
                self.prune_if_unneeded();
            }
            Upstream::Off | Upstream::Resting { .. } | Upstream::Pausing { .. } => {}
        }
    }

    /// The joins to the parent that have waited for their turn.
    fn send_overdue(&mut self) {
        if self.passing.hold == Hold::Queued {
            self.passing.hold = Hold::Firm;
            self.remind_parent();
        }
        if std::mem::take(&mut self.passing.owes_probe) {
            self.probe();
        }
    }

    /// Ends a rest, so that the router joins now if it has reason to.
    pub fn wake(&mut self) {
        if matches!(self.entry.upstream, Upstream::Resting { .. }) {
            self.entry.upstream = Upstream::Off;
        }
    }

    /// Whether the router wants the tree for its own members. Those of a LAN that another router feeds
    /// do not count, unless the way to the core lies across that LAN anyway.
    pub fn wants_tree(&self, toward_core: InterfaceSet) -> bool {
        self.entry.own == OwnInterest::Member
            || !(self.duties() - (self.fed_by_others() - toward_core)).is_empty()
    }

    /// Whether the router has reason to stay on the tree. It stays, too, until a feeder that it has asked answers.
    pub fn is_needed(&self) -> bool {
        let sure_feeders = self.passing.feeders.iter().filter(|feeder| feeder.standing != Standing::Asked);
        let surely_fed: InterfaceSet = sure_feeders.map(|feeder| feeder.hop.interface).collect();
        let upstream = self.upstream_interface();
        self.entry.own == OwnInterest::Member
            || !(self.entry.children | (self.duties() - surely_fed)).is_empty()
            || self.passing.waiters.iter().any(|waiter| Some(waiter.from.interface) != upstream)
    }

    /// RFC 2189 §4.4.
    fn prune_if_unneeded(&mut self) {
        if self.is_needed() {
            return self.warn_or_reclaim_parent();
        }
        self.passing.hold = Hold::Firm;
        match std::mem::take(&mut self.entry.upstream) {
            Upstream::OnTree(parent) => {
                self.note_former_parent(parent.hop);
                self.quit(parent.hop, QuitCause::Unneeded);
            }
            _ => self.tell(Change::CoreIdle),
        }
        self.passing.waiters.clear();
        self.passing.may_have_strays = false;
        self.entry.core = None;
    }

    /// RFC 2189 §8.1.
    pub fn follow_core(&mut self) {
        let Some(core) = self.cx.world.core_of(self.group) else { return };
        if self.entry.core.is_some_and(|old| !self.is_same_core(old, core)) {
            self.detach(DetachCause::CoreChanged);
            self.passing.waiters.clear();
            self.take_core(core);
        } else if self.entry.core.is_none() {
            self.wake();
        }
    }

    /// The core that the router's own members need. Another router's join may name a stale one, and
    /// must not strand them on its tree.
    pub fn own_core(&self) -> Option<std::net::Ipv4Addr> {
        let has_members = self.entry.own == OwnInterest::Member || !self.duties().is_empty();
        (has_members && self.has(Repair::OneCore)).then(|| self.cx.world.core_of(self.group)).flatten()
    }

    /// The one way in which an entry gets a core. Joins that wait for another must not be answered from this one's
    /// tree, and a feeder that is relied on may be on the old one's, so it is asked afresh.
    pub fn take_core(&mut self, core: std::net::Ipv4Addr) {
        let old = self.entry.core.replace(core);
        if old != Some(core) && self.has(Repair::OneCore) {
            self.passing.waiters.clear();
        }
        if old.is_some_and(|old| old != core) {
            self.passing
                .feeders
                .iter_mut()
                .for_each(|feeder| (feeder.relied_on, feeder.second_asking) = (false, None));
        }
    }

    pub fn is_same_core(&self, one: std::net::Ipv4Addr, other: std::net::Ipv4Addr) -> bool {
        one == other || self.cx.world.is_mine(one) && self.cx.world.is_mine(other)
    }

    /// Gives the group up altogether.
    pub fn abandon(&mut self, why: DetachCause) {
        self.detach(why);
        self.entry.members = InterfaceSet::EMPTY;
        self.entry.own = OwnInterest::None;
        self.passing.waiters.clear();
        self.settle_feeders();
        self.passing.feeders.clear();
    }
}
