//! The core's tables, as `show` gives them.

use std::collections::BTreeMap;

use super::{Mapping, Route, Served};
use crate::aggregate::algorithm::{LeafSet, TreeId};
use crate::aggregate::report::{CoreTreeRow, MappingRow, RangeRow, Role, RouteRow};
use crate::base::Group;

impl Mapping {
    pub fn report(&self) -> RangeRow {
        let names: Vec<&str> = self
            .range
            .backbone
            .iter()
            .filter(|router| router.edge.is_some())
            .map(|router| &*router.name)
            .collect();
        let named = |leaves: &LeafSet| leaves.iter().map(|leaf| names[leaf.0].to_owned()).collect::<Vec<_>>();
        let mut carried = BTreeMap::<TreeId, usize>::new();
        for route in self.groups.values().flat_map(|served| &served.routes) {
            *carried.entry(route.carrier).or_default() += 1;
        }
        let trees = self.trees.iter().map(|(&id, tree)| {
            let leaves = self.set.leaves(id);
            CoreTreeRow {
                tree: tree.name.address,
                part: self.set.part_of(id) + 1,
                edges: named(leaves),
                unconfirmed: named(&leaves.iter().filter(|&leaf| !tree.reached.contains(leaf)).collect()),
                links: self.set.cost(id),
                groups: carried.get(&id).copied().unwrap_or(0),
            }
        });
        let mapping =
            self.groups.iter().map(|(&group, served)| self.row(group, served, named(&served.members)));
        let role = Role::Core {
            threshold: self.range.threshold.get(),
            parts: self.set.parts().leaves().iter().map(named).collect(),
            transit_entries: self.set.transit_entries(),
            trees: trees.collect(),
            mapping: mapping.collect(),
        };
        RangeRow::new(&self.range, role, self.traffic)
    }

    fn row(&self, group: Group, served: &Served, members: Vec<String>) -> MappingRow {
        let address = |id: TreeId| self.trees[&id].name.address;
        let route = |route: &Route| RouteRow {
            tree: address(route.carrier),
            moving_to: (route.target.tree != route.carrier).then(|| address(route.target.tree)),
            fit: route.target.fit,
        };
        MappingRow {
            group,
            members,
            trees: served.routes.iter().map(route).collect(),
            links: served.routes.iter().map(|route| self.set.cost(route.carrier)).sum(),
            wasted_links: served.routes.iter().map(|route| route.wasted_links).sum(),
        }
    }
}
