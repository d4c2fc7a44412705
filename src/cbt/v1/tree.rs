//! One group's state, and the review that follows every change to it.

use std::net::Ipv4Addr;

use smallvec::SmallVec;

use super::cores::Cores;
use super::join::{CachedJoin, PendingJoin};
use super::loops::{Check, Flapping};
use super::search::{Cause, Search};
use super::{Cbt1, Step, TimerName};
use crate::base::{Group, InterfaceSet, NextHop, Time, Timer};
use crate::event::cbt1::{Cbt1Event, ParentLoss, TABLE_FULL};
use crate::event::drop::Dropped;
use crate::forward::cbt1::{Branches, Neighbour, Reach, Relation};

#[derive(Debug)]
pub struct Tree {
    pub group: Group,
    pub cores: Cores,
    pub upstream: Upstream,
    /// In order.
    pub children: SmallVec<[NextHop; 2]>,
    /// The joins of other routers, until this one may acknowledge them.
    pub cached: Vec<CachedJoin>,
    /// The one join that is out, this router's own or a cached one.
    pub pending: Option<Box<PendingJoin>>,
    /// The links where a host that sent a TAG-REPORT waits for a CORE-CHANGE.
    pub tagged: InterfaceSet,
    /// Until then a host's request keeps the router on the tree, with or without members.
    pub held_until: Time,
    /// How many rejoins in a row have made a loop.
    pub loops: u8,
    pub flapping: Flapping,
    timer: Timer,
}

#[derive(Debug)]
pub enum Upstream {
    /// The router wants nothing of its own. It may be passing a join on.
    None,
    Searching(Search),
    Parent(Parent),
    /// The primary core "simply waits to be joined" (§6.2).
    Primary,
}

#[derive(Debug, Clone, Copy)]
pub struct Parent {
    pub hop: NextHop,
    /// The affiliation that the acknowledgement named.
    pub core: Ipv4Addr,
    pub check: Check,
    pub since: Time,
}

/// A tree as `show` needs it.
#[derive(Debug)]
pub struct Summary<'a> {
    pub group: Group,
    pub core: Ipv4Addr,
    pub is_root: bool,
    pub parent: Option<NextHop>,
    pub joining_through: Option<NextHop>,
    pub children: &'a [NextHop],
    /// When the parent is given up unless it answers an echo.
    pub expires: Option<Time>,
}

impl Tree {
    fn new(group: Group, cores: Cores) -> Self {
        Self {
            group,
            cores,
            upstream: Upstream::None,
            children: SmallVec::new(),
            cached: Vec::new(),
            pending: None,
            tagged: InterfaceSet::EMPTY,
            held_until: Time::ZERO,
            loops: 0,
            flapping: Flapping::default(),
            timer: Timer::STOPPED,
        }
    }

    pub fn parent(&self) -> Option<Parent> {
        match self.upstream {
            Upstream::Parent(parent) => Some(parent),
            _ => None,
        }
    }

    pub fn has_parent(&self, hop: NextHop) -> bool {
        self.parent().is_some_and(|parent| parent.hop == hop)
    }

    pub fn search(&self) -> Option<&Search> {
        match &self.upstream {
            Upstream::Searching(search) => Some(search),
            _ => None,
        }
    }

    /// Whether this is the primary core, or a core that stands in for it.
    pub fn is_root(&self) -> bool {
        matches!(self.upstream, Upstream::Primary) || self.search().is_some_and(|search| search.acts_as_root)
    }

    /// Whether nothing is left of it but, perhaps, the count of its flaps.
    pub fn is_dormant(&self) -> bool {
        matches!(self.upstream, Upstream::None) && self.cached.is_empty()
    }

    pub fn is_attached(&self) -> bool {
        self.is_root() || self.parent().is_some()
    }

    /// The core to name as the target in messages about this tree.
    pub fn affiliation(&self, cbt: &Cbt1) -> Ipv4Addr {
        let target = || self.pending.as_ref().map(|pending| pending.cores.target());
        let upstream = || self.parent().map(|parent| parent.core).or_else(target);
        cbt.my_core(&self.cores).or_else(upstream).unwrap_or(self.cores.target())
    }
}

impl Cbt1 {
    pub(super) fn branches_of(&self, tree: &Tree) -> Option<Branches> {
        if !tree.is_attached() && tree.children.is_empty() {
            return None;
        }
        let parent = tree.parent().map(|parent| {
            let relation =
                if parent.check.holds_data() { Relation::UncheckedParent } else { Relation::Parent };
            Neighbour { hop: parent.hop, relation, manner: self.manner_of_parent(parent.hop) }
        });
        let children = tree.children.iter().map(|&hop| Neighbour {
            hop,
            relation: Relation::Child,
            manner: self.manner_of_child(hop),
        });
        let reach = if tree.is_attached() { Reach::Whole } else { Reach::Subtree };
        Some(Branches::new(reach, parent.into_iter().chain(children)))
    }

    pub(super) fn summarise<'a>(&self, tree: &'a Tree) -> Summary<'a> {
        let parent = tree.parent().map(|parent| parent.hop);
        Summary {
            group: tree.group,
            core: tree.affiliation(self),
            is_root: tree.is_root(),
            parent,
            joining_through: tree.pending.as_ref().map(|pending| pending.hop),
            children: &tree.children,
            expires: parent.and_then(|parent| self.parent_expiry(parent)),
        }
    }
}

impl Step<'_> {
    /// Changes a group's tree and reviews it. `None` if the group has no tree.
    pub(super) fn with_tree<T>(
        &mut self,
        group: Group,
        change: impl FnOnce(&mut Self, &mut Tree) -> T,
    ) -> Option<T> {
        let mut tree = self.cbt.trees.remove(&group)?;
        let result = self.change_and_review(&mut tree, change);
        if !self.keep(tree) {
            self.out.push_event(Cbt1Event::Forgot { group });
        }
        Some(result)
    }

    /// The same, but starts a tree if there is none. `None` if there is no room for one.
    pub(super) fn with_new_tree<T>(
        &mut self,
        group: Group,
        cores: &Cores,
        change: impl FnOnce(&mut Self, &mut Tree) -> T,
    ) -> Option<T> {
        if self.cbt.trees.contains_key(&group) {
            return self.with_tree(group, change);
        }
        if self.cbt.trees.len() >= self.cbt.config.limits.groups {
            self.out.push_event(Dropped::new(&TABLE_FULL).bound_for(group));
            return None;
        }
        let mut tree = Box::new(Tree::new(group, cores.clone()));
        let result = self.change_and_review(&mut tree, change);
        self.keep(tree);
        Some(result)
    }

    pub(super) fn with_unattached(&mut self, change: impl Fn(&mut Self, &mut Tree)) {
        for group in self.cbt.unattached.clone() {
            self.with_tree(group, &change);
        }
    }

    /// Leaves a tree at once, whoever needs it.
    pub(super) fn abandon(&mut self, group: Group) {
        let Some(mut tree) = self.cbt.trees.remove(&group) else { return };
        self.quit_parent(&mut tree, ParentLoss::NotNeeded);
        self.flush_children(&mut tree);
        self.cbt.cached_joins -= std::mem::take(&mut tree.cached).len();
        (tree.upstream, tree.flapping) = (Upstream::None, Flapping::default());
        self.keep(tree);
        self.out.push_event(Cbt1Event::Forgot { group });
    }

    fn change_and_review<T>(&mut self, tree: &mut Tree, change: impl FnOnce(&mut Self, &mut Tree) -> T) -> T {
        self.cbt.cached_joins -= tree.cached.len();
        let result = change(self, tree);
        self.review(tree);
        self.cbt.cached_joins += tree.cached.len();
        result
    }

    /// Does what the tree's state and the time call for.
    fn review(&mut self, tree: &mut Tree) {
        self.expire_cached_joins(tree);
        self.acknowledge_cached_joins(tree);
        if matches!(tree.upstream, Upstream::None) && self.is_needed(tree) {
            self.begin_search(tree, Cause::Demand);
        }
        if self.is_needed(tree) {
            self.continue_search(tree);
            self.acknowledge_cached_joins(tree);
            self.continue_check(tree);
            self.tell_hosts_of_success(tree);
        }
        // §2.6 has a router find this out by a scan every IFF-SCAN-INTERVAL. IGMP tells us at once.
        if !self.is_needed(tree) {
            self.quit_parent(tree, ParentLoss::NotNeeded);
            tree.upstream = Upstream::None;
        }
        self.send_join(tree);
    }

    /// Whether the router has reasons of its own to be on the tree. Members count only where it is DR (§2.2).
    fn is_needed(&self, tree: &Tree) -> bool {
        !tree.children.is_empty()
            || !tree.tagged.is_empty()
            || self.now < tree.held_until
            || tree.cached.iter().any(|join| self.ends_here(join))
            || self.around.members(tree.group).iter().any(|interface| self.is_default_dr(interface))
    }

    /// Puts a tree back with its timer set, unless nothing is left of it.
    fn keep(&mut self, mut tree: Box<Tree>) -> bool {
        let group = tree.group;
        let flapping = tree.flapping.deadline(self.now);
        let is_empty = tree.is_dormant() && flapping.is_none();
        self.cbt.changed.insert(group);
        if is_empty || matches!(tree.upstream, Upstream::Parent(_) | Upstream::Primary) {
            self.cbt.unattached.remove(&group);
        } else {
            self.cbt.unattached.insert(group);
        }
        if is_empty {
            self.cbt.queue.stop(&mut tree.timer, TimerName::Tree(group));
            return false;
        }
        let own = [
            tree.search().and_then(Search::deadline),
            tree.parent().and_then(|parent| parent.check.deadline()),
            Some(tree.held_until).filter(|&until| until > self.now),
            flapping,
        ];
        let deadline = own.into_iter().flatten().chain(self.join_deadlines(&tree)).min();
        self.cbt.queue.set(&mut tree.timer, TimerName::Tree(group), deadline.unwrap_or(Time::NEVER));
        self.cbt.trees.insert(group, tree);
        true
    }
}
