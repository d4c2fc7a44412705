//! The tree from one core to all the edge routers, and what any piece of it costs.

use std::collections::BTreeMap;

use super::bits::Bits;
use crate::config::BackboneRouter;

/// A router, by its place in whatever list the caller keeps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(pub usize);

/// An edge router, by its place among the edge routers. The paper calls them leaves, though here one
/// may also lie on the way to another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Leaf(pub usize);

/// Some edge routers. It iterates in order.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct LeafSet(Bits);

impl LeafSet {
    pub fn insert(&mut self, leaf: Leaf) {
        self.0.insert(leaf.0);
    }

    pub fn remove(&mut self, leaf: Leaf) {
        self.0.remove(leaf.0);
    }

    pub fn contains(&self, leaf: Leaf) -> bool {
        self.0.contains(leaf.0)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn covers(&self, other: &Self) -> bool {
        self.0.covers(&other.0)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        Self(self.0.intersection(&other.0))
    }

    pub fn iter(&self) -> impl Iterator<Item = Leaf> {
        self.0.iter().map(Leaf)
    }
}

impl FromIterator<Leaf> for LeafSet {
    fn from_iter<I: IntoIterator<Item = Leaf>>(leaves: I) -> Self {
        let mut set = Self::default();
        leaves.into_iter().for_each(|leaf| set.insert(leaf));
        set
    }
}

/// The way from each edge router to the core.
#[derive(Debug, Clone)]
pub struct Backbone {
    ways: Vec<Way>,
}

#[derive(Debug, Clone, Default)]
struct Way {
    /// Its links, each by the router at its lower end.
    links: Bits,
    /// The routers above the edge router, the core among them.
    above: Bits,
    /// The core's child that it passes. An edge router that is itself the core has none.
    branch: Option<Node>,
}

impl Backbone {
    /// Follows `parent` from each of `edges` to the router that has none. Callers rule out loops.
    pub fn new(edges: impl IntoIterator<Item = Node>, parent: impl Fn(Node) -> Option<Node>) -> Self {
        let follow = |mut node: Node| {
            let mut way = Way::default();
            while let Some(upper) = parent(node).filter(|_| !way.links.contains(node.0)) {
                way.links.insert(node.0);
                way.above.insert(upper.0);
                way.branch = Some(node);
                node = upper;
            }
            way
        };
        Self { ways: edges.into_iter().map(follow).collect() }
    }

    /// The tree that a core's map describes. Its leaves are the map's edge routers, in order.
    pub fn of_map(map: &[BackboneRouter]) -> Self {
        let places: BTreeMap<&String, usize> = map.iter().map(|router| &router.name).zip(0..).collect();
        let core = map.len();
        let place = |parent: &Option<String>| parent.as_ref().and_then(|name| places.get(name).copied());
        let parents: Vec<Node> =
            map.iter().map(|router| Node(place(&router.parent).unwrap_or(core))).collect();
        let edges = (0..map.len()).filter(|&index| map[index].edge.is_some()).map(Node);
        Self::new(edges, |node| parents.get(node.0).copied())
    }

    /// The edge routers behind each child of the core: the paper's S_j (§2.2).
    pub fn branches(&self) -> Vec<LeafSet> {
        let mut branches = BTreeMap::<Node, LeafSet>::new();
        for (index, way) in self.ways.iter().enumerate() {
            if let Some(branch) = way.branch {
                branches.entry(branch).or_default().insert(Leaf(index));
            }
        }
        branches.into_values().collect()
    }

    /// The paper's C(T): the links of the tree that reaches these edge routers.
    pub fn cost(&self, leaves: &LeafSet) -> usize {
        self.count(leaves, |way| &way.links)
    }

    /// The routers that pass that tree on to another, the core included. Each holds one entry for it.
    pub fn transit_entries(&self, leaves: &LeafSet) -> usize {
        self.count(leaves, |way| &way.above)
    }

    fn count(&self, leaves: &LeafSet, of: impl Fn(&Way) -> &Bits) -> usize {
        let mut all = Bits::default();
        leaves.iter().for_each(|leaf| all.add_all(of(&self.ways[leaf.0])));
        all.len()
    }
}
