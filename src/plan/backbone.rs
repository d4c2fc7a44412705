//! The maps that the cores of aggregate trees are given.

use std::net::Ipv4Addr;

use super::{NodeId, Plan, RouterId, Routing};
use crate::config::{AggregateRange, BackboneRouter, Flaw, RouterConfig};

impl Plan {
    /// The shortest paths to `core` from every edge router, which is any other multicast router with hosts.
    pub fn backbone(&self, core: RouterId) -> Vec<BackboneRouter> {
        let parents = self.parents_toward(core);
        let mut is_listed = vec![false; self.routers.len()];
        let mut map = Vec::new();
        for edge in self.router_ids().filter(|&router| self.is_edge(router)) {
            let way = std::iter::successors(Some(edge), |router| parents[router.index()]);
            let unlisted = |router: &RouterId| {
                *router != core && !std::mem::replace(&mut is_listed[router.index()], true)
            };
            let downward = way.take_while(unlisted).collect::<Vec<_>>().into_iter().rev();
            map.extend(downward.map(|router| {
                BackboneRouter {
                    name: self[router].name.clone(),
                    parent: parents[router.index()]
                        .filter(|&parent| parent != core)
                        .map(|parent| self[parent].name.clone()),
                    edge: self.is_edge(router).then(|| self[router].address()),
                }
            }));
        }
        map
    }

    /// Each aggregated range, as its core has it.
    pub fn aggregating_cores(&self) -> impl Iterator<Item = (RouterId, &AggregateRange)> {
        let ranges =
            self.router_ids().flat_map(|id| self[id].config.aggregate.iter().map(move |range| (id, range)));
        ranges.filter(|(router, range)| self.addresses_of(*router).any(|own| own == range.core))
    }

    /// Gives each core a map unless the file does, and takes aggregation away from the routers that are
    /// neither its core nor at its edge: they run plain CBT.
    pub(super) fn share_out_aggregation(&mut self) {
        for router in self.router_ids() {
            let mut ranges = std::mem::take(&mut self.routers[router.index()].config.aggregate);
            ranges.retain_mut(|range| {
                let is_core = self.addresses_of(router).any(|own| own == range.core);
                if !is_core {
                    range.backbone = Vec::new();
                } else if range.backbone.is_empty() {
                    range.backbone = self.backbone(router);
                }
                is_core || self.is_edge(router)
            });
            self.routers[router.index()].config.aggregate = ranges;
        }
    }

    /// Refuses a core that is not in the lab, or does not aggregate, and that no written route leads to.
    pub(super) fn check_aggregating_cores(&self, config: &RouterConfig) -> Result<(), Flaw> {
        let is_served = |range: &AggregateRange| {
            let mut written = self.routers.iter().flat_map(|router| &router.written.unicast);
            self.aggregating_cores().any(|(core, own)| own.core == range.core && self[core].config.multicast)
                || written.any(|route| route.to.contains(&range.core))
        };
        config.aggregate.iter().position(|range| !is_served(range)).map_or(Ok(()), |item| {
            let core = config.aggregate[item].core;
            let cause = format!(
                "the core {core} is no multicast router of this lab with `aggregate`; name one that is"
            );
            Err(Flaw::new("aggregate", item, "core", cause))
        })
    }

    /// What aggregation needs routes to: its cores and, where there are none to every link, its edge routers.
    pub(super) fn aggregation_landmarks(&self) -> impl Iterator<Item = Ipv4Addr> {
        let is_needed =
            |&router: &RouterId| self.routing == Routing::Cores && !self[router].config.aggregate.is_empty();
        let edges = self.router_ids().filter(is_needed).flat_map(|router| self.addresses_of(router));
        self.aggregating_cores().map(|(_, range)| range.core).chain(edges)
    }

    fn is_edge(&self, router: RouterId) -> bool {
        let mut ports = self[router].links.iter().flat_map(|&link| &self[link].ports);
        self[router].config.multicast && ports.any(|port| matches!(port.node, NodeId::Host(_)))
    }

    fn addresses_of(&self, router: RouterId) -> impl Iterator<Item = Ipv4Addr> {
        self[router].config.interfaces.iter().map(|interface| interface.address.addr())
    }
}
