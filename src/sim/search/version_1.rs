//! CBT version 1 in the search: several cores, routers that prefer different ones, both modes, anycast,
//! limits on joins, ranked interfaces, and cores that hosts name.
//!
//! The promise is the same, with "a core" for "the core": whoever can reach any of them is on one tree.
//! An anycast request reaches one member, and a router that is full may leave members out.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::case::{Case, Cores, Event, Host, Link, LinkKind, Routing, Span};
use crate::base::Group;
use crate::cbt::v1::Initiator;
use crate::plan::{ControlPacket, HostId, Plan, RouterId};
use crate::router::report::{TreeRow, TreeState};
use crate::sim::Network;

/// What version 1 adds to the quiet time after a fault. The DR is the IGMP querier, which takes 255 s to
/// replace, and only then does a join begin to try the cores, at 30 s each.
pub const EXTRA_QUIET: Span = 150_000;
/// For a sender's DR to learn which cores answer, once its data makes it ask.
pub const WARM_UP: Span = 5_000;
/// The narration at which every host sends to every group, to make it ask.
pub const WARM_UP_NOTE: &str = "The senders start.";

/// For cores that a host has named to be forgotten: the scan that ends the tree, and the one after.
pub const LEASES_LAPSE: Span = 600_000;

/// The part of a case that runs version 1.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Version1 {
    /// The groups that do, each with its secondary cores.
    pub groups: BTreeMap<usize, Vec<usize>>,
    /// For a router and a group, the secondary core that it tries first.
    pub targets: BTreeMap<(usize, usize), usize>,
    /// The routers and links whose interface is in CBT mode.
    pub cbt_mode: BTreeSet<(usize, usize)>,
    pub anycast: BTreeSet<usize>,
    /// The groups that are in no router's file. Every host names their cores.
    pub named: BTreeSet<usize>,
    /// The routers that take only so many joins for a group.
    pub limits: BTreeMap<usize, usize>,
    /// A router whose links all lead to one neighbour, with the order in which it ranks them.
    pub ranked: Option<(usize, Vec<usize>)>,
}

impl Case {
    /// Hangs a router with a host on the network, by tunnels and lines that it ranks. They all end at one
    /// router: a keepalive shows that the far end lives, and not that it can reach a core.
    pub fn add_ranked_router(&mut self, rng: &mut Rng) {
        let tunnels = self.links.values().filter(|link| link.kind == LinkKind::Tunnel).count();
        let (new, first) = (self.routers.len(), self.links.len());
        if self.routing == Routing::Rip && new + tunnels > 12 {
            return;
        }
        let ends = [(rng.usize(..new), 255), (new, 255)];
        let mut ranking = Vec::from_iter(first..first + rng.usize(2..=3));
        for &number in &ranking {
            let kind = if rng.u8(..3) == 0 { LinkKind::PointToPoint } else { LinkKind::Tunnel };
            let mut routers = ends.to_vec();
            rng.shuffle(&mut routers);
            self.links.insert(number, Link { kind, routers, delay: 0 });
        }
        rng.shuffle(&mut ranking);
        let lan = self.links.len();
        self.links.insert(lan, Link { kind: LinkKind::Lan, routers: vec![(new, 255)], delay: 0 });
        self.hosts.insert(self.hosts.len(), Host { link: lan, igmp: 3 });
        self.routers.push(new);
        self.version_1.ranked = Some((new, ranking));
    }

    /// Turns most groups into version 1's.
    pub fn use_version_1(&mut self, rng: &mut Rng) {
        if matches!(self.cores, Cores::Bootstrap { .. }) {
            self.cores = Cores::AtLeaves;
        }
        let mut made = std::mem::take(&mut self.version_1);
        for &group in self.groups.keys() {
            if group > 0 && rng.u8(..4) == 0 {
                continue;
            }
            let count = rng.usize(..=3);
            let secondary = rng.choose_multiple(self.routers.iter().copied(), count);
            for &router in &self.routers {
                if let Some(&target) = rng.choice(&secondary).filter(|_| rng.u8(..3) == 0) {
                    made.targets.insert((router, group), target);
                }
            }
            made.groups.insert(group, secondary);
        }
        let cbt_percent = rng.choice([0, 50, 100]).unwrap_or(0);
        for (&number, link) in &self.links {
            let ports = link.routers.iter().map(|&(router, _)| (router, number));
            made.cbt_mode.extend(ports.filter(|_| rng.u8(..100) < cbt_percent));
        }
        for &group in made.groups.keys() {
            match rng.u8(..5) {
                0 => _ = made.anycast.insert(group),
                1 => _ = made.named.insert(group),
                _ => {}
            }
        }
        if rng.u8(..5) == 0 {
            let count = rng.usize(1..=3);
            let limited = rng.choose_multiple(self.routers.iter().copied(), count);
            made.limits = limited.into_iter().map(|router| (router, rng.usize(1..=2))).collect();
        }
        self.version_1 = made;

        for timed in self.phases.iter_mut().flatten() {
            if let Event::Mishap { packet, .. } = &mut timed.event {
                *packet = match *packet {
                    ControlPacket::QuitNotification => ControlPacket::QuitRequest,
                    ControlPacket::Hello => ControlPacket::JoinRequest,
                    ControlPacket::Bootstrap => ControlPacket::QuitAck,
                    ControlPacket::CoreAdvertisement => ControlPacket::JoinAck,
                    other => other,
                };
            }
        }
    }

    pub fn has_version_1(&self) -> bool {
        self.version_1.groups.keys().any(|group| self.groups.contains_key(group))
    }

    /// Whether a join may have to wait for something slower than a message: a host, or a place to come free.
    pub fn has_slow_joins(&self) -> bool {
        !(self.version_1.named.is_empty() && self.version_1.limits.is_empty())
    }

    pub fn secondary_cores(&self, group: usize, primary: usize) -> impl Iterator<Item = &usize> {
        let listed = self.version_1.groups.get(&group).into_iter().flatten();
        listed.filter(move |&&core| core != primary && self.routers.contains(&core))
    }

    /// The keys that follow `core` in a router's entry for a group.
    pub fn version_1_keys(&self, router: usize, group: usize, primary: usize) -> String {
        if !self.version_1.groups.contains_key(&group) {
            return String::new();
        }
        let secondary = || self.secondary_cores(group, primary);
        let target = self
            .version_1
            .targets
            .get(&(router, group))
            .filter(|&target| secondary().any(|core| core == target));
        let names: Vec<_> = secondary().map(|core| format!("r{core}")).collect();
        let target = target.map(|core| format!(", target: r{core}")).unwrap_or_default();
        let anycast = if self.version_1.anycast.contains(&group) { ", anycast: true" } else { "" };
        format!(", version: 1, secondary: [{}]{target}{anycast}", names.join(", "))
    }

    /// A router's `interfaces`, `limits` and `rankings`, where it has any.
    pub fn version_1_settings(&self, router: usize) -> impl Iterator<Item = String> {
        let Version1 { cbt_mode, limits, ranked, .. } = &self.version_1;
        let in_cbt_mode = cbt_mode.range((router, 0)..(router + 1, 0));
        let names = in_cbt_mode.filter_map(|&(_, link)| self.interface_name(router, link));
        let modes: Vec<_> = names.map(|name| format!("{name}: {{ mode: cbt }}")).collect();
        let modes = (!modes.is_empty()).then(|| format!("interfaces: {{ {} }}", modes.join(", ")));
        let limit = limits.get(&router).map(|joins| format!("limits: {{ joins: {joins} }}"));

        let ranked = ranked.iter().filter(|(each, _)| *each == router).flat_map(|(_, links)| links);
        let ranked = Vec::from_iter(ranked.filter_map(|&link| self.interface_name(router, link))).join(", ");
        let cores = self.routers.iter().filter(|&&core| core != router && !ranked.is_empty());
        let rankings: Vec<_> =
            cores.map(|core| format!("{{ core: r{core}, interfaces: [{ranked}] }}")).collect();
        let rankings = (!rankings.is_empty()).then(|| format!("rankings: [{}]", rankings.join(", ")));
        [modes, limit, rankings].into_iter().flatten()
    }

    fn interface_name(&self, router: usize, number: usize) -> Option<String> {
        let link = self.links.get(&number).filter(|link| link.has(router))?;
        Some(format!("{}{number}", if link.kind == LinkKind::Tunnel { 't' } else { 'l' }))
    }

    /// Offers each way to make the version 1 part plainer.
    pub fn simplify_version_1(&self, mut offer: impl FnMut(&dyn Fn(&mut Case))) {
        offer(&|case| case.version_1 = Version1::default());
        offer(&|case| case.version_1.cbt_mode.clear());
        offer(&|case| case.version_1.anycast.clear());
        offer(&|case| case.version_1.named.clear());
        offer(&|case| case.version_1.ranked = None);
        for router in self.version_1.limits.keys() {
            offer(&|case| _ = case.version_1.limits.remove(router));
        }
        for key in self.version_1.targets.keys() {
            offer(&|case| _ = case.version_1.targets.remove(key));
        }
        for (&group, secondary) in &self.version_1.groups {
            for core in secondary {
                offer(&|case| case.version_1.groups.entry(group).or_default().retain(|each| each != core));
            }
        }
    }
}

/// The hosts that a limit on joins may be keeping out: while some router has all the children that it allows,
/// those beside a router that is still joining. No frame shows this, so it reads the routers' tables.
pub fn refused_hosts(network: &Network, group: Group) -> Vec<HostId> {
    let plan = network.plan();
    let has = |router: RouterId, test: &dyn Fn(&TreeRow) -> bool| {
        network.trees(router).iter().any(|tree| tree.group == group && tree.version == 1 && test(tree))
    };
    let is_full = |router: RouterId| {
        let limit = plan[router].config.limits.joins;
        let children = |tree: &TreeRow| tree.children.iter().map(|each| each.routers.len()).sum::<usize>();
        limit < plan.routers.len() && has(router, &|tree| children(tree) >= limit)
    };
    if !plan.router_ids().any(is_full) {
        return Vec::new();
    }
    let is_joining = |router| has(router, &|tree| tree.state == TreeState::Joining);
    plan.host_ids().filter(|&host| plan[plan[host].link].routers().any(is_joining)).collect()
}

/// The messages that one link may carry in an echo interval for each group whose cores the hosts name. Every
/// solicitation may start an election, in which each router speaks once and the winner again for each.
pub fn naming_allowance(plan: &Plan) -> usize {
    let rounds = plan.routers[0].config.timers.echo_interval.div_duration_f64(Initiator::REFRESH).ceil();
    rounds as usize * plan.hosts.len() * 2 * plan.routers.len()
}
