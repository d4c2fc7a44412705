//! Aggregated trees in the search: how they are set up, and what is promised of them besides delivery.
//!
//! No router holds a tree for an aggregated group. And while hosts only join and leave, so that groups
//! move from tree to tree, a member that stays hears every datagram exactly once.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use fastrand::Rng;

use super::case::Case;
use super::judge::{Breach, Finding};
use super::model::Model;
use crate::base::{Group, Time};
use crate::config::{AggregateRange, Threshold};
use crate::plan::{HostId, Plan};
use crate::scenario::{Action, Probe, Serial};
use crate::sim::Network;

/// The first four groups of a case.
const GROUPS: &str = "239.1.0.0/22";
/// So many datagrams follow each join and each leave.
const BURST: u32 = 12;
/// The checker's own serial numbers stay far below this.
const FIRST_SERIAL: u32 = 1 << 30;

/// A case's aggregated range.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Aggregate {
    pub core: usize,
    /// As many as the map has branches for, up to this.
    pub parts: usize,
    pub threshold_percent: u8,
    /// Whether there are so few tree addresses that they run out.
    pub is_cramped: bool,
    /// The core's map is random, and so mostly wrong: delivery must not depend on it.
    pub map_seed: u64,
}

impl Aggregate {
    pub fn random(routers: usize, rng: &mut Rng) -> Self {
        Self {
            core: rng.usize(..routers),
            parts: rng.usize(1..=3),
            threshold_percent: rng.choice([0, 0, 50, 200]).unwrap_or(0),
            is_cramped: rng.u8(..4) == 0,
            map_seed: rng.u64(..),
        }
    }
}

impl Case {
    /// The routers with hosts, but for the core. There are none unless the case aggregates.
    pub fn edge_routers(&self) -> BTreeSet<usize> {
        let Some(aggregate) = self.aggregate.filter(|each| self.routers.contains(&each.core)) else {
            return BTreeSet::new();
        };
        let beside_hosts = self.hosts.values().flat_map(|host| &self.links[&host.link].routers);
        beside_hosts.map(|&(router, _)| router).filter(|&router| router != aggregate.core).collect()
    }

    /// The lab file's `aggregate` key.
    pub fn aggregate_key(&self) -> Option<String> {
        let edges = Vec::from_iter(self.edge_routers());
        let Aggregate { core, parts, threshold_percent, is_cramped, map_seed } =
            self.aggregate.filter(|_| !edges.is_empty())?;
        let (mut rng, mut branches, mut map) = (Rng::with_seed(map_seed), 0, Vec::new());
        for (place, edge) in edges.iter().enumerate() {
            let parent = rng.choice(&edges[..place]).filter(|_| rng.bool());
            branches += usize::from(parent.is_none());
            let parent = parent.map(|parent| format!(", parent: r{parent}")).unwrap_or_default();
            map.push(format!("{{ name: r{edge}, edge: r{edge}{parent} }}"));
        }
        Some(format!(
            "aggregate:\n  - {{ groups: {GROUPS}, trees: 239.2.0.0/{}, core: r{core}, parts: {}, \
             threshold: {threshold_percent}%,\n      backbone: [{}] }}",
            if is_cramped { 30 } else { 24 },
            parts.min(branches),
            map.join(", ")
        ))
    }
}

/// The lab's aggregated range, if it holds this group.
pub fn range_of(plan: &Plan, group: Group) -> Option<&AggregateRange> {
    plan.aggregating_cores().map(|(_, range)| range).find(|range| range.groups.contains(&group.address()))
}

/// Whether the range's trees may reach edge routers that have no members.
pub fn may_leak(range: &AggregateRange) -> bool {
    range.threshold != Threshold::ZERO || range.tree_addresses() < 256
}

/// Sends a burst after every change of membership, and judges it at the next check.
#[derive(Debug, Default)]
pub struct Stayers {
    /// Members since the last check. A fault lets them all off until the next.
    staying: BTreeSet<(Group, HostId)>,
    due: BTreeSet<(Time, Group)>,
    sent: BTreeMap<Serial, (HostId, Group)>,
    serials: u32,
}

impl Stayers {
    pub fn note(&mut self, action: &Action, network: &Network) {
        let (Action::Join { host, groups, .. } | Action::Leave { host, groups }) = action else {
            return self.staying.clear();
        };
        let plan = network.plan();
        let pause: Duration = plan.routers[0].config.timers.holdtime / 20;
        for &group in groups {
            self.staying.remove(&(group, *host));
            if range_of(plan, group).is_some() && self.staying.iter().any(|&(kept, _)| kept == group) {
                // A leave takes effect only when the last-member queries have gone unanswered.
                let timers = plan.routers[0].config.timers;
                let wait = if matches!(action, Action::Leave { .. }) {
                    timers.last_member_query_interval * 2
                } else {
                    Duration::ZERO
                };
                self.due.extend((0..BURST).map(|place| (network.now() + wait + pause * place, group)));
            }
        }
    }

    pub fn next_due(&self) -> Time {
        self.due.first().map_or(Time::NEVER, |&(time, _)| time)
    }

    pub fn send_due(&mut self, network: &mut Network) {
        while let Some((_, group)) =
            (self.next_due() <= network.now()).then(|| self.due.pop_first()).flatten()
        {
            self.serials += 1;
            let sender = HostId::new(self.serials as usize % network.plan().hosts.len());
            let serial = Serial(FIRST_SERIAL + self.serials);
            network.send(sender, Probe { serial, group, size: 8, ttl: 64 });
            self.sent.insert(serial, (sender, group));
        }
    }

    /// To be called on a quiet network. It takes what the hosts have heard.
    pub fn check(&mut self, network: &mut Network, model: &Model) -> Result<(), Finding> {
        let (plan, heard) = (network.plan().clone(), network.take_heard());
        let staying = std::mem::replace(&mut self.staying, model.members.clone());
        for (serial, (sender, group)) in std::mem::take(&mut self.sent) {
            let island = model.island_of(&plan, sender);
            if model.cores(&plan, &island, group).is_empty() {
                continue;
            }
            for host in model.members_in(&plan, &island, group) {
                let copies =
                    heard.iter().filter(|heard| (heard.serial, heard.host) == (serial, host)).count();
                if copies != 1 && host != sender && staying.contains(&(group, host)) {
                    let (host, sender) = (&plan[host].name, &plan[sender].name);
                    let words = format!(
                        "while {group} moves, {host} hears {copies} copies of a datagram from {sender}"
                    );
                    return Err(Finding { breach: Breach::Interrupted, words, steps: String::new() });
                }
            }
        }
        for router in plan.router_ids() {
            if let Some(tree) =
                network.trees(router).iter().find(|tree| range_of(&plan, tree.group).is_some())
            {
                let (name, group) = (&plan[router].name, tree.group);
                let steps =
                    format!("  - tree: {{ group: {group}, router: {name}, on_tree: false, within: 1ms }}\n");
                let words = format!("{name} holds a tree for the aggregated group {group}");
                return Err(Finding { breach: Breach::StateLeft, words, steps });
            }
        }
        Ok(())
    }
}
