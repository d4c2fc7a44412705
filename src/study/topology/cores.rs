//! A topology as the cores of aggregate trees see it.

use super::{Origin, Topology};
use crate::aggregate::algorithm::{Backbone, Node};
use crate::study::paths::Paths;
use crate::study::{Metric, StudyError};

/// One core, with its tree to every edge router.
#[derive(Debug, Clone)]
pub struct Core {
    pub name: String,
    pub backbone: Backbone,
    /// How many edge routers the tree has.
    pub edges: usize,
}

impl Topology {
    /// The paper's cores on its backbone, or a lab's own. After those, the routers with the most neighbours,
    /// since they allow the most parts, and among equals the most central.
    pub(in crate::study) fn choose_cores(&self, count: usize) -> Result<Vec<Core>, StudyError> {
        if !(1..=self.routers.len()).contains(&count) {
            let (name, routers) = (&self.name, self.routers.len());
            return Err(StudyError(format!("{name} has {routers} routers, so it cannot have {count} cores")));
        }
        let preferred = match &self.origin {
            Origin::Reconstruction if count == 1 => vec![self.find("B")?],
            Origin::Reconstruction => vec![self.find("E")?, self.find("H")?, self.find("N")?],
            Origin::Lab(plan) => super::lab::cores_of(plan),
            Origin::Graph => Vec::new(),
        };
        let paths = Paths::new(self, Metric::Hops);
        let mut order: Vec<usize> = (0..self.routers.len()).collect();
        let rank = |&router: &usize| {
            let place = preferred.iter().position(|&core| core == router).unwrap_or(usize::MAX);
            (place, std::cmp::Reverse(paths.degree(router)))
        };
        order.sort_by_key(rank);
        // Only the routers still in the running are worth a search.
        let last = rank(&order[count - 1]);
        order.retain(|router| rank(router) <= last);
        order.sort_by_cached_key(|router| (rank(router), paths.remoteness(*router) as u64));
        order[..count].iter().map(|&router| self.core_at(router, &paths)).collect()
    }

    pub(in crate::study) fn named_cores(&self, names: &[String]) -> Result<Vec<Core>, StudyError> {
        let paths = Paths::new(self, Metric::Hops);
        names.iter().map(|name| self.core_at(self.find(name)?, &paths)).collect()
    }

    /// A lab's edge routers are those with hosts. Elsewhere, as in the paper, every router is given one.
    fn core_at(&self, core: usize, paths: &Paths<'_>) -> Result<Core, StudyError> {
        if let Origin::Lab(plan) = &self.origin
            && !plan.hosts.is_empty()
        {
            return super::lab::core_at(plan, core);
        }
        let (count, tree) = (self.routers.len(), paths.toward(core));
        let parent = |Node(node): Node| match node.checked_sub(count) {
            Some(attached_to) => Some(Node(attached_to)),
            None => tree.way_from(node).next().map(|hop| Node(hop.to)),
        };
        let backbone = Backbone::new((count..2 * count).map(Node), parent);
        Ok(Core { name: self.routers[core].name.clone(), backbone, edges: count })
    }
}
