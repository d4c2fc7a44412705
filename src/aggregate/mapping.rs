//! Which tree carries each group in each part, and how a group moves without losing a datagram.
//!
//! The algorithm names a *target* at once. The group stays on its old tree until every member that the
//! old tree reaches has confirmed the new one, and the old tree then lingers for what is still in flight.
//! New members get a short grace to confirm it too, since a join may give a LAN two parents for a moment.

mod show;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::net::Ipv4Addr;

use smallvec::SmallVec;

use super::algorithm::{Backbone, Fit, Leaf, LeafSet, Match, Parts, TreeId, TreeSet};
use super::report::Traffic;
use super::{Context, Reach};
use crate::base::{Group, Time, Timer, TimerQueue};
use crate::config::AggregateRange;
use crate::event::aggregate::AggregateEvent;
use crate::wire::aggregate::TreeName;

#[derive(Debug)]
pub struct Mapping {
    pub range: AggregateRange,
    /// The address of each `Leaf`.
    edges: Vec<Ipv4Addr>,
    leaves: BTreeMap<Ipv4Addr, Leaf>,
    set: TreeSet,
    trees: BTreeMap<TreeId, Tree>,
    groups: BTreeMap<Group, Served>,
    /// Groups that get another try when an address comes free, by part.
    fallen_back: Vec<BTreeSet<Group>>,
    last_serial: u16,
    timers: TimerQueue<Due>,
    changes: VecDeque<(TreeChange, TreeName, LeafSet)>,
    traffic: Traffic,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TreeChange {
    Made,
    Released,
}

pub struct TableFull;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Due {
    Release(TreeId),
    ForceMove(Group),
    EndGrace(Group),
}

#[derive(Debug)]
struct Tree {
    name: TreeName,
    /// The edge routers that have confirmed it.
    reached: LeafSet,
    /// The groups that wait to move onto it.
    waiting: BTreeSet<Group>,
    /// Holds the tree while it runs.
    linger: Timer,
}

#[derive(Debug, Default)]
struct Served {
    members: LeafSet,
    routes: SmallVec<[Route; 2]>,
    /// Runs while any route waits to move.
    patience: Timer,
    /// Runs while any route waits only for new members.
    grace: Timer,
}

/// A group's way into one part. It holds both trees, which are the same one unless it is moving.
#[derive(Debug, Clone, Copy)]
struct Route {
    carrier: TreeId,
    target: Match,
    /// The carrier's links that lead to no member.
    wasted_links: usize,
}

impl Mapping {
    pub fn new(range: AggregateRange, last_serial: u16) -> Self {
        let edges: Vec<Ipv4Addr> = range.backbone.iter().filter_map(|router| router.edge).collect();
        // A file that asks for too many parts is refused, so one part is only for settings made in code.
        let parts = Parts::foreclose(Backbone::of_map(&range.backbone), range.parts)
            .unwrap_or_else(|_| Parts::whole(Backbone::of_map(&range.backbone)));
        Self {
            leaves: edges.iter().enumerate().map(|(index, &edge)| (edge, Leaf(index))).collect(),
            edges,
            fallen_back: vec![BTreeSet::new(); parts.leaves().len()],
            set: TreeSet::new(parts, range.threshold, range.tree_addresses()),
            range,
            trees: BTreeMap::new(),
            groups: BTreeMap::new(),
            last_serial,
            timers: TimerQueue::default(),
            changes: VecDeque::new(),
            traffic: Traffic::default(),
        }
    }

    pub fn find_edge(&self, address: Ipv4Addr) -> Option<Leaf> {
        self.leaves.get(&address).copied()
    }

    pub fn edge_address(&self, leaf: Leaf) -> Ipv4Addr {
        self.edges[leaf.0]
    }

    /// The trees that this edge router should be on.
    pub fn trees_of(&self, leaf: Leaf) -> impl Iterator<Item = TreeName> {
        self.trees
            .iter()
            .filter(move |(id, _)| self.set.leaves(**id).contains(leaf))
            .map(|(_, tree)| tree.name)
    }

    /// A tree that has been made or released, with its edge routers.
    pub fn poll_change(&mut self) -> Option<(TreeChange, TreeName, LeafSet)> {
        self.changes.pop_front()
    }

    pub fn entry_count(&self) -> usize {
        self.groups.len() + self.trees.len()
    }

    pub fn has_room(&self, context: &Context) -> bool {
        self.groups.len() < context.most_groups
    }

    pub fn add_member(&mut self, group: Group, leaf: Leaf, context: &mut Context) -> Result<(), TableFull> {
        if !self.has_room(context) && !self.groups.contains_key(&group) {
            return Err(TableFull);
        }
        let members = &mut self.groups.entry(group).or_default().members;
        if !members.contains(leaf) {
            members.insert(leaf);
            context.tell(AggregateEvent::MembersGained { group, edge: self.edge_address(leaf) });
            self.rematch(group, context);
        }
        Ok(())
    }

    pub fn remove_member(&mut self, group: Group, leaf: Leaf, context: &mut Context) {
        if let Some(served) = self.groups.get_mut(&group).filter(|served| served.members.contains(leaf)) {
            served.members.remove(leaf);
            context.tell(AggregateEvent::MembersLost { group, edge: self.edge_address(leaf) });
            self.rematch(group, context);
        }
    }

    /// An edge router's word on a tree. Word of an earlier tree at the same address is late, and harmless.
    pub fn handle_reach(&mut self, name: TreeName, leaf: Leaf, reach: Reach, context: &mut Context) {
        let id = TreeId(name.address.address().to_bits().wrapping_sub(self.first_address()) as usize);
        let Some(tree) = self.trees.get_mut(&id).filter(|tree| tree.name == name) else { return };
        match reach {
            Reach::OffTree => tree.reached.remove(leaf),
            Reach::OnTree => {
                tree.reached.insert(leaf);
                for group in std::mem::take(&mut tree.waiting) {
                    self.move_if_ready(group, context);
                }
            }
        }
    }

    fn rematch(&mut self, group: Group, context: &mut Context) {
        let Some(mut served) = self.groups.remove(&group) else { return };
        let mut old = std::mem::take(&mut served.routes);
        for route in &old {
            self.fallen_back[self.set.part_of(route.carrier)].remove(&group);
            self.tree(route.target.tree).waiting.remove(&group);
        }
        for target in self.set.match_group(&served.members) {
            let (part, tree) = (self.set.part_of(target.tree), self.announce(target.tree, context));
            let before = old.iter().position(|route| self.set.part_of(route.carrier) == part);
            let before = before.map(|index| old.swap_remove(index));
            if target.fit == Fit::Fallback {
                self.fallen_back[part].insert(group);
                if before.is_none_or(|route| route.target.fit != Fit::Fallback) {
                    context.tell(AggregateEvent::AddressesExhausted { group, trees: self.range.trees });
                }
            }
            match before {
                Some(route) => self.let_go(route.target.tree, context),
                None => {
                    self.set.hold(target.tree);
                    context.tell(AggregateEvent::Mapped { group, tree });
                }
            }
            let carrier = before.map_or(target.tree, |route| route.carrier);
            served.routes.push(Route { carrier, target, wasted_links: 0 });
        }
        for route in old {
            self.let_go(route.target.tree, context);
            self.let_go(route.carrier, context);
        }
        self.groups.insert(group, served);
        self.move_if_ready(group, context);
    }

    /// Moves each route whose target has been confirmed by all the members that its carrier reaches.
    fn move_if_ready(&mut self, group: Group, context: &mut Context) {
        let Some(mut served) = self.groups.remove(&group) else { return };
        let has_run_out = |timer: Timer| timer.deadline().is_some_and(|deadline| deadline <= context.now);
        let (out_of_patience, out_of_grace) = (has_run_out(served.patience), has_run_out(served.grace));
        let mut needs_grace = false;
        for route in &mut served.routes {
            let target = route.target.tree;
            if route.carrier != target {
                let staying = served.members.intersection(self.set.leaves(route.carrier));
                let is_ready = self.tree(target).reached.covers(&staying);
                let all = served.members.intersection(self.set.leaves(target));
                let is_growing =
                    !out_of_grace && !staying.is_empty() && !self.tree(target).reached.covers(&all);
                if is_ready && !is_growing || out_of_patience {
                    if !is_ready {
                        context.tell(AggregateEvent::MoveForced { group });
                    }
                    let (from, to) = (self.tree(route.carrier).name.address, self.tree(target).name.address);
                    context.tell(AggregateEvent::Moved { group, from, to });
                    self.tree(target).waiting.remove(&group);
                    self.set.hold(target);
                    self.let_go(std::mem::replace(&mut route.carrier, target), context);
                } else {
                    needs_grace |= is_ready;
                    self.tree(target).waiting.insert(group);
                }
            }
            let reached = served.members.intersection(self.set.leaves(route.carrier));
            route.wasted_links = self.set.cost(route.carrier) - self.set.parts().backbone().cost(&reached);
        }
        if needs_grace {
            self.timers.set_by(
                &mut served.grace,
                Due::EndGrace(group),
                context.now + context.timers.holdtime,
            );
        } else {
            self.timers.stop(&mut served.grace, Due::EndGrace(group));
        }
        if served.routes.iter().all(|route| route.carrier == route.target.tree) {
            self.timers.stop(&mut served.patience, Due::ForceMove(group));
        } else {
            let deadline = context.now + context.timers.aggregate_timeout;
            self.timers.set_by(&mut served.patience, Due::ForceMove(group), deadline);
        }
        if !served.members.is_empty() {
            self.groups.insert(group, served);
        }
    }

    /// Gives a tree its name, and tells its edge routers, if the algorithm has just made it.
    fn announce(&mut self, id: TreeId, context: &mut Context) -> Group {
        if !self.trees.contains_key(&id) {
            let address = Group::new(Ipv4Addr::from_bits(self.first_address() + id.0 as u32))
                .expect("a range of trees holds only groups, and one for each part at least");
            self.last_serial = self.last_serial.wrapping_add(1);
            let (name, leaves) =
                (TreeName { address, serial: self.last_serial }, self.set.leaves(id).clone());
            context.tell(AggregateEvent::TreeMade { tree: address, edges: leaves.len() });
            self.changes.push_back((TreeChange::Made, name, leaves));
            let (reached, waiting, linger) = Default::default();
            self.trees.insert(id, Tree { name, reached, waiting, linger });
        }
        self.tree(id).name.address
    }

    /// Hands one hold on a tree to its linger timer.
    fn let_go(&mut self, id: TreeId, context: &Context) {
        let Some(tree) = self.trees.get_mut(&id) else { return };
        if tree.linger.is_running() {
            self.set.release(id);
        }
        self.timers.set(&mut tree.linger, Due::Release(id), context.now + context.timers.aggregate_linger);
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.timers.next_deadline()
    }

    pub fn handle_timeout(&mut self, context: &mut Context) {
        while let Some(due) = self.timers.pop_due(context.now) {
            match due {
                Due::ForceMove(group) | Due::EndGrace(group) => self.move_if_ready(group, context),
                Due::Release(id) => self.release(id, context),
            }
        }
    }

    fn release(&mut self, id: TreeId, context: &mut Context) {
        self.tree(id).linger = Timer::STOPPED;
        let name = self.tree(id).name;
        let Some(leaves) = self.set.release(id) else { return };
        self.trees.remove(&id);
        context.tell(AggregateEvent::TreeReleased { tree: name.address });
        self.changes.push_back((TreeChange::Released, name, leaves));

        let part = self.set.part_of(id);
        while let Some(&group) = self.fallen_back[part].first() {
            self.rematch(group, context);
            if self.fallen_back[part].contains(&group) {
                break;
            }
        }
    }

    /// The trees for one datagram of so many bytes, which is counted.
    pub fn carry(&mut self, group: Group, bytes: usize) -> SmallVec<[Group; 4]> {
        let routes = self.groups.get(&group).map_or(&[][..], |served| &served.routes);
        let carry = |route: &Route| {
            self.traffic.count(bytes, self.set.cost(route.carrier), route.wasted_links);
            self.trees[&route.carrier].name.address
        };
        routes.iter().map(carry).collect()
    }

    fn tree(&mut self, id: TreeId) -> &mut Tree {
        self.trees.get_mut(&id).expect("a tree lasts while a route or its linger timer holds it")
    }

    fn first_address(&self) -> u32 {
        self.range.trees.network().to_bits()
    }
}
