//! The checker's own idea of who should hear what. It knows what was done to the network, and asks no router.

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

use crate::base::{Group, LinkState};
use crate::config::CoreRange;
use crate::plan::{HostId, LinkId, NodeId, Plan, RouterId};
use crate::scenario::Action;

#[derive(Debug, Default)]
pub struct Model {
    pub members: BTreeSet<(Group, HostId)>,
    /// Every group that any host has joined.
    pub groups: BTreeSet<Group>,
    stopped: BTreeSet<RouterId>,
    unplugged: BTreeSet<(LinkId, NodeId)>,
    blacked_out: BTreeSet<LinkId>,
    /// The files' cores, as last handed to any router.
    ranges: Vec<CoreRange>,
    /// The cores that hosts have named, the primary first.
    pub named: BTreeMap<Group, Vec<Ipv4Addr>>,
}

/// The part of a network that one host can reach.
#[derive(Debug, Default)]
pub struct Island {
    pub routers: BTreeSet<RouterId>,
    pub links: BTreeSet<LinkId>,
}

impl Model {
    pub fn new(plan: &Plan) -> Self {
        let ranges = plan.routers.iter().map(|router| &router.config.cores).find(|ranges| !ranges.is_empty());
        Self { ranges: ranges.cloned().unwrap_or_default(), ..Self::default() }
    }

    pub fn note(&mut self, action: &Action) {
        fn set<T: Ord>(set: &mut BTreeSet<T>, item: T, is_in: bool) {
            if is_in {
                set.insert(item)
            } else {
                set.remove(&item)
            };
        }
        match action {
            Action::Join { host, groups, .. } | Action::Leave { host, groups } => {
                for &group in groups {
                    self.groups.insert(group);
                    set(&mut self.members, (group, *host), matches!(action, Action::Join { .. }));
                }
            }
            Action::Initiate { groups, cores, .. } if !cores.is_empty() => {
                self.named.extend(groups.iter().map(|&group| (group, cores.clone())));
            }
            Action::SetLink { link, nodes, state } => {
                nodes
                    .iter()
                    .for_each(|&node| set(&mut self.unplugged, (*link, node), *state == LinkState::Down));
            }
            Action::Impair { link, impairment } => set(&mut self.blacked_out, *link, impairment.loss >= 1.0),
            Action::Stop { router } | Action::Crash { router } => set(&mut self.stopped, *router, true),
            Action::Start { router, .. } => set(&mut self.stopped, *router, false),
            _ => {}
        }
        if let Action::Start { config, .. } | Action::Reload { config, .. } = action
            && !config.cores.is_empty()
        {
            self.ranges.clone_from(&config.cores);
        }
    }

    pub fn is_plugged(&self, link: LinkId, node: NodeId) -> bool {
        !self.unplugged.contains(&(link, node)) && !self.blacked_out.contains(&link)
    }

    /// A tunnel is no more than the links that it crosses, so only wires count.
    pub fn island_of(&self, plan: &Plan, host: HostId) -> Island {
        let mut island = Island::default();
        let mut unexplored =
            Vec::from_iter(Some(plan[host].link).filter(|&link| self.is_plugged(link, NodeId::Host(host))));
        while let Some(link) = unexplored.pop() {
            if !island.links.insert(link) {
                continue;
            }
            for router in plan[link].routers() {
                let is_plugged = |link: &LinkId| self.is_plugged(*link, NodeId::Router(router));
                if is_plugged(&link) && !self.stopped.contains(&router) && island.routers.insert(router) {
                    unexplored.extend(
                        plan.wired_links()
                            .filter(|link| plan[router].links.contains(link))
                            .filter(is_plugged),
                    );
                }
            }
        }
        island
    }

    /// The routers of an island that may be the group's core. With none, nothing is promised there.
    pub fn cores(&self, plan: &Plan, island: &Island, group: Group) -> Vec<RouterId> {
        let routers = island.routers.iter().copied();
        if let Some(range) = super::aggregation::range_of(plan, group) {
            return routers.filter(|&router| plan[router].address() == range.core).collect();
        }
        match self.listed_cores(group) {
            Some(listed) => routers.filter(|&router| listed.contains(&plan[router].address())).collect(),
            None if routers.clone().any(|router| plan[router].config.bootstrap.candidate_bsr) => {
                routers.filter(|&router| plan[router].config.bootstrap.candidate_core).collect()
            }
            None => Vec::new(),
        }
    }

    fn range(&self, group: Group) -> Option<&CoreRange> {
        self.ranges.iter().find(|range| range.groups.contains(&group.address()))
    }

    /// By the files or by the hosts, the primary first.
    pub fn listed_cores(&self, group: Group) -> Option<Vec<Ipv4Addr>> {
        let in_files = self.range(group).map(|range| [&[range.core], &range.secondary[..]].concat());
        in_files.or_else(|| self.named.get(&group).cloned())
    }

    pub fn has_secondary_cores(&self, group: Group) -> bool {
        self.listed_cores(group).is_some_and(|cores| cores.len() > 1)
    }

    pub fn is_anycast(&self, group: Group) -> bool {
        self.range(group).is_some_and(|range| range.anycast)
    }

    pub fn members_in(&self, plan: &Plan, island: &Island, group: Group) -> Vec<HostId> {
        let is_there = |host: HostId| {
            island.links.contains(&plan[host].link) && self.is_plugged(plan[host].link, NodeId::Host(host))
        };
        self.members
            .iter()
            .filter(|&&(joined, host)| joined == group && is_there(host))
            .map(|&(_, host)| host)
            .collect()
    }
}
