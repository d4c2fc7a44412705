//! Group-to-tree matching (AMBTS §2.3), and the release of trees that nothing uses.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{LeafSet, Parts};
use crate::config::Threshold;

/// An aggregate tree, by the place of its address in the range of trees.
///
/// The parts take the places in turn, so an address never passes from one part to another. An edge
/// router that is late to leave a tree thus cannot hear a datagram both there and in its own part.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct TreeId(pub usize);

/// How well a tree suits a group's members in one part.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Fit {
    /// It reaches the members and no one else.
    Perfect,
    /// It reaches others too, within the threshold.
    Leaky,
    /// It reaches others too, because no address was left for a better one.
    Fallback,
}

/// A group's tree in one part.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Match {
    pub tree: TreeId,
    pub fit: Fit,
}

/// The paper's MTS: the aggregate trees of one core. A tree lasts while anything holds it.
#[derive(Debug)]
pub struct TreeSet {
    parts: Parts,
    threshold: Threshold,
    addresses: usize,
    trees: BTreeMap<TreeId, Tree>,
    by_leaves: FxHashMap<LeafSet, TreeId>,
    pools: Vec<Pool>,
}

#[derive(Debug)]
struct Tree {
    leaves: LeafSet,
    cost: usize,
    holders: usize,
}

/// The trees and addresses of one part. Its first address is kept for the tree that reaches the whole
/// part, so that there is always one to fall back on.
#[derive(Debug)]
struct Pool {
    by_cost: BTreeMap<usize, Vec<(LeafSet, TreeId)>>,
    never_used: TreeId,
    freed: VecDeque<TreeId>,
}

/// One part's share of a group, while it is being matched.
struct Piece {
    part: usize,
    members: LeafSet,
    native_cost: usize,
    chosen: Match,
}

impl TreeSet {
    /// There must be an address for each part at least; if there are fewer, that many are assumed.
    pub fn new(parts: Parts, threshold: Threshold, addresses: usize) -> Self {
        let count = parts.leaves().len();
        let pool = |part| Pool {
            by_cost: BTreeMap::new(),
            never_used: TreeId(count + part),
            freed: VecDeque::new(),
        };
        let pools = (0..count).map(pool).collect();
        Self { parts, threshold, addresses, trees: BTreeMap::new(), by_leaves: FxHashMap::default(), pools }
    }

    /// Chooses a tree in each part where the group has members, and holds it.
    pub fn match_group(&mut self, members: &LeafSet) -> Vec<Match> {
        // Steps 1 to 3: split the native tree, and take the cheapest tree that covers each piece.
        let mut pieces = Vec::new();
        for part in 0..self.pools.len() {
            let members = members.intersection(&self.parts.leaves()[part]);
            if !members.is_empty() {
                let native_cost = self.parts.backbone().cost(&members);
                let chosen = self.first_choice(part, &members, native_cost);
                pieces.push(Piece { part, members, native_cost, chosen });
            }
        }
        // Step 4: while they waste too much, the most wasteful piece gets a tree of its own.
        let native_cost = pieces.iter().map(|piece| piece.native_cost).sum();
        while !self
            .threshold
            .allows(pieces.iter().map(|piece| self.cost(piece.chosen.tree)).sum(), native_cost)
        {
            let waste = |piece: &Piece| self.cost(piece.chosen.tree) as f64 / piece.native_cost as f64;
            let leaky = pieces.iter_mut().filter(|piece| piece.chosen.fit == Fit::Leaky);
            let Some(worst) = leaky.max_by(|a, b| waste(a).total_cmp(&waste(b))) else { break };
            worst.chosen = match self.add(worst.part, &worst.members) {
                Some(tree) => Match { tree, fit: Fit::Perfect },
                None => Match { fit: Fit::Fallback, ..worst.chosen },
            };
        }
        pieces.iter().for_each(|piece| self.hold(piece.chosen.tree));
        pieces.into_iter().map(|piece| piece.chosen).collect()
    }

    fn first_choice(&mut self, part: usize, members: &LeafSet, native_cost: usize) -> Match {
        if let Some(&tree) = self.by_leaves.get(members) {
            return Match { tree, fit: Fit::Perfect };
        }
        if self.threshold != Threshold::ZERO
            && let Some(tree) = self.cheapest_cover(part, members, native_cost)
        {
            return Match { tree, fit: Fit::Leaky };
        }
        if let Some(tree) = self.add(part, members) {
            return Match { tree, fit: Fit::Perfect };
        }
        let cover = self.cheapest_cover(part, members, native_cost);
        let tree = cover.unwrap_or_else(|| self.insert(TreeId(part), self.parts.leaves()[part].clone()));
        Match { tree, fit: Fit::Fallback }
    }

    fn cheapest_cover(&self, part: usize, members: &LeafSet, native_cost: usize) -> Option<TreeId> {
        self.pools[part].by_cost.range(native_cost..).find_map(|(_, trees)| {
            trees.iter().find(|(leaves, _)| leaves.covers(members)).map(|&(_, tree)| tree)
        })
    }

    /// A new tree for just these edge routers, if there is an address for it.
    fn add(&mut self, part: usize, leaves: &LeafSet) -> Option<TreeId> {
        let stride = self.pools.len();
        let pool = &mut self.pools[part];
        let id = if *leaves == self.parts.leaves()[part] {
            TreeId(part)
        } else if let Some(freed) = pool.freed.pop_front() {
            freed
        } else if pool.never_used.0 < self.addresses {
            let next = TreeId(pool.never_used.0 + stride);
            std::mem::replace(&mut pool.never_used, next)
        } else {
            return None;
        };
        Some(self.insert(id, leaves.clone()))
    }

    fn insert(&mut self, id: TreeId, leaves: LeafSet) -> TreeId {
        let (part, cost) = (self.part_of(id), self.parts.backbone().cost(&leaves));
        self.pools[part].by_cost.entry(cost).or_default().push((leaves.clone(), id));
        self.by_leaves.insert(leaves.clone(), id);
        self.trees.insert(id, Tree { leaves, cost, holders: 0 });
        id
    }

    /// Keeps a tree until a matching [`release`](Self::release).
    pub fn hold(&mut self, id: TreeId) {
        if let Some(tree) = self.trees.get_mut(&id) {
            tree.holders += 1;
        }
    }

    /// Lets go of a tree. If that was its last holder it ends, and its edge routers are returned.
    pub fn release(&mut self, id: TreeId) -> Option<LeafSet> {
        let tree = self.trees.get_mut(&id)?;
        tree.holders -= 1;
        if tree.holders > 0 {
            return None;
        }
        let (part, tree) = (self.part_of(id), self.trees.remove(&id)?);
        self.by_leaves.remove(&tree.leaves);
        let pool = &mut self.pools[part];
        pool.by_cost.entry(tree.cost).or_default().retain(|&(_, other)| other != id);
        if id != TreeId(part) {
            pool.freed.push_back(id);
        }
        Some(tree.leaves)
    }

    pub fn parts(&self) -> &Parts {
        &self.parts
    }

    /// The place in [`Parts::leaves`] of the part that this tree serves.
    pub fn part_of(&self, id: TreeId) -> usize {
        id.0 % self.pools.len()
    }

    pub fn ids(&self) -> impl ExactSizeIterator<Item = TreeId> {
        self.trees.keys().copied()
    }

    /// # Panics
    ///
    /// Like [`cost`](Self::cost), if nothing holds the tree.
    pub fn leaves(&self, id: TreeId) -> &LeafSet {
        &self.trees[&id].leaves
    }

    pub fn cost(&self, id: TreeId) -> usize {
        self.trees[&id].cost
    }

    /// The paper's N: the entries that all these trees take in transit routers.
    pub fn transit_entries(&self) -> usize {
        self.trees.values().map(|tree| self.parts.backbone().transit_entries(&tree.leaves)).sum()
    }
}
