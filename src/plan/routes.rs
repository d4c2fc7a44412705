//! Shortest-path static routes.
//!
//! Each destination gets one search outward from itself, so the routes to it form a tree and cannot loop. Among
//! paths of equal cost, the next hop is the one nearest the destination, then the one listed first in `routers`.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use prefix_trie::PrefixSet;

use super::{LinkId, Medium, NodeId, Plan, RouterId, Routes, Routing};
use crate::config::StaticRoute;

/// What routes must lead around.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Outages {
    pub routers: BTreeSet<RouterId>,
    /// Nodes that are cut off from one of their links.
    pub ports: BTreeSet<(LinkId, NodeId)>,
}

impl Outages {
    fn is_plugged(&self, router: RouterId, link: LinkId) -> bool {
        !self.ports.contains(&(link, NodeId::Router(router)))
    }
}

/// Who a search is for.
#[derive(Clone, Copy, PartialEq)]
enum Traffic {
    /// Crosses any router, and no tunnel.
    Unicast,
    /// Crosses tunnels, and only multicast routers.
    Joins,
}

/// The routers at a destination.
struct Ends {
    routers: Vec<RouterId>,
    /// Wins ties, so that the route to a core's link mostly serves for the core too.
    favourite: Option<RouterId>,
}

impl Ends {
    fn at(router: RouterId) -> Self {
        Self { routers: vec![router], favourite: None }
    }
}

/// A router's first step toward a destination.
#[derive(Clone, Copy)]
struct Hop {
    link: LinkId,
    via: Ipv4Addr,
    /// Whether a tunnel lies anywhere further on.
    is_tunnelled: bool,
}

/// The unicast and the multicast first steps of every router toward one destination.
struct Paths {
    unicast: Vec<Option<Hop>>,
    /// Empty where the lab has neither tunnels nor plain routers.
    joins: Vec<Option<Hop>>,
}

impl Paths {
    /// The next hop for unicast and, where joins cannot simply follow that, the one for joins.
    fn next_hops(&self, router: RouterId) -> [Option<Ipv4Addr>; 2] {
        let unicast = self.unicast[router.index()].map(|hop| hop.via);
        let joins = self.joins.get(router.index()).copied().flatten();
        [unicast, joins.filter(|hop| hop.is_tunnelled || Some(hop.via) != unicast).map(|hop| hop.via)]
    }
}

impl Plan {
    /// Gives every router the routes that the file spells out, and shortest paths to whatever those do not cover.
    pub fn compute_routes(&mut self, outages: &Outages) {
        let mut tables = vec![Routes::default(); self.routers.len()];
        let joins_differ = self.routers.iter().any(|router| !router.config.multicast)
            || self.wired_links().count() < self.links.len();
        let paths = |ends: &Ends| Paths {
            unicast: self.search(ends, Traffic::Unicast, outages),
            joins: if joins_differ { self.search(ends, Traffic::Joins, outages) } else { Vec::new() },
        };
        let mut add = |router: RouterId, to: Ipv4Net, [unicast, joins]: [Option<Ipv4Addr>; 2]| {
            let table = &mut tables[router.index()];
            table
                .unicast
                .extend(unicast.filter(|_| !self[router].config.rip).map(|via| StaticRoute { to, via }));
            table.multicast.extend(joins.map(|via| StaticRoute { to, via }));
        };

        let landmarks = self.landmarks();
        for link in self.link_ids().filter(|_| self.routing != Routing::Manual) {
            let on_link = landmarks.range(self[link].subnet.network()..=self[link].subnet.broadcast());
            let ends = Ends {
                routers: self[link].routers().filter(|&router| outages.is_plugged(router, link)).collect(),
                favourite: on_link.clone().next().map(|(_, &owner)| owner),
            };
            let to_link = (self.routing == Routing::Full).then(|| paths(&ends));
            let is_attached = |router: RouterId| self[router].links.contains(&link);
            let usual = |router| {
                to_link
                    .as_ref()
                    .filter(|_| !is_attached(router))
                    .map_or([None; 2], |paths| paths.next_hops(router))
            };
            if to_link.is_some() {
                self.router_ids().for_each(|router| add(router, self[link].subnet, usual(router)));
            }
            // The shortest way to a link need not be the shortest to a router on it, and the link may be cut.
            for (&address, &owner) in on_link {
                let to_owner = paths(&Ends::at(owner));
                let is_beside = |router| {
                    is_attached(router) && outages.is_plugged(router, link) && outages.is_plugged(owner, link)
                };
                for router in self.router_ids().filter(|&router| !is_beside(router)) {
                    let ([unicast, joins], [usual_unicast, usual_joins]) =
                        (to_owner.next_hops(router), usual(router));
                    let joins = joins.or(usual_joins.and(unicast));
                    add(router, address.into(), [unicast.filter(|_| unicast != usual_unicast), joins]);
                }
            }
        }
        for (router, computed) in self.routers.iter_mut().zip(tables) {
            router.config.routes = merged(&router.written.unicast, computed.unicast);
            router.config.multicast_routes = merged(&router.written.multicast, computed.multicast);
        }
    }

    /// A bound on the routes that `compute_routes` works out.
    pub(super) fn route_count(&self) -> usize {
        self.routers.len()
            * match self.routing {
                Routing::Full => self.links.len() + self.landmarks().len(),
                Routing::Cores => self.landmarks().len(),
                Routing::Manual => 0,
            }
    }

    /// The routers' addresses that multicast depends on: cores, bootstrap candidates and the ends of tunnels.
    fn landmarks(&self) -> BTreeMap<Ipv4Addr, RouterId> {
        let owners = self.owners();
        let addresses = self.routers.iter().map(|router| &router.config).flat_map(|config| {
            let cores =
                config.cores.iter().flat_map(|range| range.secondary.iter().copied().chain([range.core]));
            let tunnel_ends = config.interfaces.iter().filter_map(|interface| Some(interface.tunnel?.remote));
            cores.chain(tunnel_ends).chain(config.candidate_address())
        });
        let mut landmarks = BTreeMap::new();
        for address in addresses.chain(self.aggregation_landmarks()) {
            if let Some(&NodeId::Router(owner)) = owners.get(&address) {
                landmarks.insert(address, owner);
            }
        }
        landmarks
    }

    /// The address of the interface by which `router` reaches `other`.
    pub(super) fn address_facing(&self, router: RouterId, other: RouterId) -> Ipv4Addr {
        let hop = self.search(&Ends::at(other), Traffic::Unicast, &Outages::default())[router.index()];
        hop.and_then(|hop| self[hop.link].address_of(NodeId::Router(router)))
            .unwrap_or(self[router].address())
    }

    /// Each router's next hop on the shortest way that a join could take to `core`.
    pub(super) fn parents_toward(&self, core: RouterId) -> Vec<Option<RouterId>> {
        let owner = |hop: Hop| {
            self[hop.link]
                .routers()
                .find(|&router| self[hop.link].address_of(NodeId::Router(router)) == Some(hop.via))
        };
        self.search(&Ends::at(core), Traffic::Joins, &Outages::default())
            .into_iter()
            .map(|hop| owner(hop?))
            .collect()
    }

    /// Dijkstra's algorithm from `ends`. A link is crossed once, from the first router to reach it, so a LAN
    /// costs no more than its size. A router that is down gets routes for its return, and carries nobody else's.
    fn search(&self, ends: &Ends, traffic: Traffic, outages: &Outages) -> Vec<Option<Hop>> {
        let takes_part = |router: RouterId| traffic == Traffic::Unicast || self[router].config.multicast;
        let mut hops: Vec<Option<Hop>> = vec![None; self.routers.len()];
        let mut distances = vec![u64::MAX; self.routers.len()];
        let mut is_crossed = vec![false; self.links.len()];
        let mut queue = BinaryHeap::new();
        // Distances count half units, so that a head start of one decides only ties.
        for &end in ends.routers.iter().filter(|&&end| takes_part(end)) {
            distances[end.index()] = u64::from(ends.favourite != Some(end));
            queue.push(Reverse((distances[end.index()], end)));
        }
        while let Some(Reverse((distance, nearer))) = queue.pop() {
            if distance > distances[nearer.index()] || outages.routers.contains(&nearer) {
                continue;
            }
            for (&link, interface) in self[nearer].links.iter().zip(&self[nearer].config.interfaces) {
                let is_tunnel = self[link].medium == Medium::Tunnel;
                let is_usable = outages.is_plugged(nearer, link) && (traffic == Traffic::Joins || !is_tunnel);
                if !is_usable || std::mem::replace(&mut is_crossed[link.index()], true) {
                    continue;
                }
                let is_tunnelled = is_tunnel || hops[nearer.index()].is_some_and(|hop| hop.is_tunnelled);
                let distance = distance + 2 * u64::from(self[link].cost);
                for farther in self[link].routers() {
                    if distance < distances[farther.index()]
                        && takes_part(farther)
                        && outages.is_plugged(farther, link)
                    {
                        distances[farther.index()] = distance;
                        hops[farther.index()] =
                            Some(Hop { link, via: interface.address.addr(), is_tunnelled });
                        queue.push(Reverse((distance, farther)));
                    }
                }
            }
        }
        hops
    }
}

/// A written route replaces every computed one that it covers.
fn merged(written: &[StaticRoute], mut computed: Vec<StaticRoute>) -> Vec<StaticRoute> {
    if !written.is_empty() {
        let covered: PrefixSet<Ipv4Net> = written.iter().map(|route| route.to).collect();
        computed.retain(|route| covered.get_lpm(&route.to).is_none());
        computed.splice(0..0, written.iter().copied());
    }
    computed
}
