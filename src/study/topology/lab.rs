//! A lab as a topology. A lab is connected, so a router has the same place in both.

use std::collections::{BTreeMap, BTreeSet};

use super::import::Fault;
use super::{Core, Link, MAX_LINKS, MAX_ROUTERS, Origin, Router, Topology};
use crate::aggregate::algorithm::{Backbone, Leaf, LeafSet};
use crate::base::Group;
use crate::config::{AggregateRange, BackboneRouter};
use crate::plan::{HostId, Plan, RouterId, Step};
use crate::study::StudyError;

/// A lab's range, its core, and the leaves of each of its groups.
type AggregatedGroups<'a> = (&'a AggregateRange, Core, Vec<LeafSet>);

impl Topology {
    /// A LAN becomes a link between every two of its routers.
    pub(super) fn of_lab(plan: Plan) -> Result<Self, Fault> {
        if plan.routers.len() > MAX_ROUTERS {
            return Err(Fault::new(format!("a topology takes at most {MAX_ROUTERS} routers")));
        }
        let mut links = Vec::new();
        for link in plan.wired_links().map(|link| &plan[link]) {
            let ends: Vec<usize> = link.routers().map(RouterId::index).collect();
            let delay = Some(link.impairment.delay).filter(|delay| !delay.is_zero());
            let pairs = (0..ends.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
            let room = (MAX_LINKS + 1).saturating_sub(links.len());
            links.extend(pairs.take(room).map(|pair| Link { ends: pair.map(|end| ends[end]), delay }));
        }
        let routers = plan.routers.iter().map(|router| Router { name: router.name.clone(), location: None });
        let mut topology = Self::new(plan.name.clone(), routers.collect(), links)?;
        let sites: BTreeSet<usize> = plan.host_ids().filter_map(|host| router_of(&plan, host)).collect();
        if sites.len() > 1 {
            topology.sites = sites.into_iter().collect();
        }
        Ok(Self { origin: Origin::Lab(Box::new(plan)), ..topology })
    }

    pub(super) fn router_of_host(&self, name: &str) -> Option<usize> {
        let Origin::Lab(plan) = &self.origin else { return None };
        router_of(plan, plan.find_host(name)?)
    }

    /// Each of a lab's aggregated ranges, with its core and the groups that have members when the scenario ends.
    pub(in crate::study) fn aggregated_groups(&self) -> Result<Vec<AggregatedGroups<'_>>, StudyError> {
        let refusal =
            || StudyError(format!("--scenario needs a lab with `aggregate`, and {} is not one", self.name));
        let Origin::Lab(plan) = &self.origin else { return Err(refusal()) };
        let members = final_members(plan);
        let ranges = plan.aggregating_cores().map(|(core, range)| {
            let edges = range.backbone.iter().filter_map(|router| router.edge);
            let leaves: BTreeMap<_, _> = edges.zip((0..).map(Leaf)).collect();
            let leaf = |&host: &HostId| leaves.get(&plan.routers[router_of(plan, host)?].address()).copied();
            let in_range = members.iter().filter(|(group, _)| range.groups.contains(&group.address()));
            let groups = in_range.map(|(_, hosts)| hosts.iter().filter_map(leaf).collect::<LeafSet>());
            (
                range,
                core_of_map(&plan[core].name, &range.backbone),
                groups.filter(|set| !set.is_empty()).collect(),
            )
        });
        Some(ranges.collect::<Vec<_>>()).filter(|ranges| !ranges.is_empty()).ok_or_else(refusal)
    }
}

/// The host's DR: the most preferred router on its link, or else the first.
fn router_of(plan: &Plan, host: HostId) -> Option<usize> {
    let link = plan[host].link;
    let preference = |&router: &RouterId| {
        plan[router]
            .interface_on(link)
            .map(|interface| plan[router].config.interfaces[interface.index()].preference)
    };
    plan[link].routers().min_by_key(preference).map(RouterId::index)
}

fn final_members(plan: &Plan) -> BTreeMap<Group, BTreeSet<HostId>> {
    let mut members = BTreeMap::<Group, BTreeSet<HostId>>::new();
    for step in &plan.scenario {
        match step {
            Step::Join { hosts, groups, .. } => {
                groups.iter().for_each(|&group| members.entry(group).or_default().extend(hosts));
            }
            Step::Leave { hosts, groups } => {
                groups.iter().for_each(|&group| {
                    members.entry(group).or_default().retain(|host| !hosts.contains(host))
                });
            }
            _ => {}
        }
    }
    members
}

/// The routers that the lab makes cores, those of aggregate trees first.
pub(super) fn cores_of(plan: &Plan) -> Vec<usize> {
    let is_core = |router: &RouterId| {
        let config = &plan[*router].config;
        config.cores.iter().any(|range| config.interfaces.iter().any(|own| own.address.addr() == range.core))
    };
    let aggregating = plan.aggregating_cores().map(|(core, _)| core);
    aggregating.chain(plan.router_ids().filter(is_core)).map(RouterId::index).collect()
}

/// With the map that the lab would give it.
pub(super) fn core_at(plan: &Plan, router: usize) -> Result<Core, StudyError> {
    let core = core_of_map(&plan.routers[router].name, &plan.backbone(RouterId::new(router)));
    match core.edges {
        0 => Err(StudyError(format!(
            "no router of {} but the core {} has hosts; add some",
            plan.name, core.name
        ))),
        _ => Ok(core),
    }
}

fn core_of_map(name: &str, map: &[BackboneRouter]) -> Core {
    let edges = map.iter().filter(|router| router.edge.is_some()).count();
    Core { name: name.to_owned(), backbone: Backbone::of_map(map), edges }
}
