//! The part of a case's lab file that describes the network.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use super::{Writer, address, list};
use crate::sim::search::Setup;
use crate::sim::search::case::{Cores, Event, Link, LinkKind, Pace, Routing, Span};
use crate::sim::search::routes::{self, Hop};

impl Writer<'_> {
    pub fn line(&mut self, line: impl std::fmt::Display) {
        let _ = writeln!(self.text, "{line}");
    }

    pub fn span(&self, span: Span) -> String {
        match self.case.pace {
            Pace::Fast if !span.is_multiple_of(10) => format!("{}us", span * 100),
            Pace::Fast => format!("{}ms", span / 10),
            Pace::Rfc => format!("{span}ms"),
        }
    }

    pub fn network(&mut self, setup: &Setup) {
        let case = self.case;
        self.line(format_args!("name: random-{:x}", case.seed));
        self.line(if case.pace == Pace::Fast { "timers: fast" } else { "timers: rfc" });
        self.line("routing: manual");
        if case.routing == Routing::Rip {
            self.line("rip: true");
        }
        if setup.strict {
            self.line("strict: true");
        } else if !setup.without.is_empty() {
            self.line(format_args!(
                "without_repairs: {}",
                list(setup.without.iter().map(ToString::to_string))
            ));
        }
        case.aggregate_key().into_iter().for_each(|key| self.line(key));
        if !case.version_1.named.is_empty() {
            self.line("initiation: true");
        }
        self.line("routers:");
        for &router in &case.routers {
            let routes = self.routes.get(&router).map(|routes| format!("routes: {routes}"));
            let settings = self.core_settings(router).into_iter().chain(case.version_1_settings(router));
            let settings = Vec::from_iter(settings.chain(routes));
            self.line(format_args!("  r{router}: {{ {} }}", settings.join(", ")));
        }
        for (link, _) in self.tunnels() {
            self.line(format_args!("  plain{link}: {{ multicast: false }}"));
        }
        self.line("hosts:");
        for (host, settings) in &case.hosts {
            self.line(format_args!("  h{host}: {{ igmp: {} }}", settings.igmp));
        }
        self.line("links:");
        // A router's name stands for its first address, which must not be the end of a tunnel.
        let is_tunnel = |link: &Link| link.kind == LinkKind::Tunnel;
        for &router in &case.routers {
            if case.links.values().find(|link| link.has(router)).is_some_and(is_tunnel) {
                self.line(format_args!("  own{router}: [r{router}]"));
            }
        }
        for (&number, link) in &case.links {
            self.link(number, link);
        }
    }

    pub fn link(&mut self, number: usize, link: &Link) {
        let routers = link.routers.iter().map(|&(router, preference)| match preference {
            255 => format!("r{router}"),
            _ => format!("{{ r{router}: {{ preference: {preference} }} }}"),
        });
        let hosts = self
            .case
            .hosts
            .iter()
            .filter(|(_, host)| host.link == number)
            .map(|(host, _)| format!("h{host}"));
        let nodes = list(routers.chain(hosts));
        let delay =
            if link.delay > 0 { format!(", delay: {}", self.span(link.delay)) } else { String::new() };
        match (link.kind, &link.routers[..]) {
            (LinkKind::Tunnel, &[(near, _), (far, _)]) => {
                self.line(format_args!("  l{number}: {{ nodes: [r{near}, plain{number}]{delay} }}"));
                self.line(format_args!("  far{number}: [r{far}, plain{number}]"));
                let ends = |one, other| format!("{{ tunnel: {{ local: {one}, remote: {other} }} }}");
                let (one, other) = (format!("r{near}@l{number}"), format!("r{far}@far{number}"));
                let nodes =
                    format!("[{{ r{near}: {} }}, {{ r{far}: {} }}]", ends(&one, &other), ends(&other, &one));
                self.line(format_args!("  t{number}: {{ tunnel: true, nodes: {nodes} }}"));
            }
            (LinkKind::PointToPoint, _) => {
                self.line(format_args!("  l{number}: {{ nodes: {nodes}, link: point-to-point{delay} }}"))
            }
            _ if delay.is_empty() => self.line(format_args!("  l{number}: {nodes}")),
            _ => self.line(format_args!("  l{number}: {{ nodes: {nodes}{delay} }}")),
        }
    }

    pub fn tunnels(&self) -> Vec<(usize, [usize; 2])> {
        let tunnels = self.case.links.iter().filter(|(_, link)| link.kind == LinkKind::Tunnel);
        tunnels.map(|(&number, link)| (number, [link.routers[0].0, link.routers[1].0])).collect()
    }

    pub fn core_settings(&self, router: usize) -> Option<String> {
        let case = self.case;
        match &case.cores {
            Cores::Bootstrap { bsrs, candidates } => {
                let (bsr, core) = (bsrs.contains(&router), candidates.contains(&router));
                (bsr || core)
                    .then(|| format!("bootstrap: {{ candidate_bsr: {bsr}, candidate_core: {core} }}"))
            }
            Cores::AtLeaves if !case.hosts.values().any(|host| case.links[&host.link].has(router)) => None,
            Cores::AtLeaves | Cores::Everywhere => {
                let range = |(&group, &core)| {
                    let more = case.version_1_keys(router, group, core);
                    format!("{{ groups: {}/32, core: r{core}{more} }}", address(group))
                };
                let in_files = self.cores.iter().filter(|(group, _)| !case.version_1.named.contains(group));
                Some(format!("cores: {}", list(in_files.map(range))))
            }
        }
    }

    /// The routers that others need a route to.
    pub fn targets(&self) -> BTreeSet<usize> {
        let edges = self.answered_routers();
        let aggregating_core = self.case.aggregate.filter(|_| !edges.is_empty()).map(|each| each.core);
        self.core_targets().into_iter().chain(edges).chain(aggregating_core).collect()
    }

    /// The routers that a core answers by unicast: edge routers, and in version 1 any that pings it.
    fn answered_routers(&self) -> BTreeSet<usize> {
        if self.case.has_version_1() {
            self.case.routers.iter().copied().collect()
        } else {
            self.case.edge_routers()
        }
    }

    /// What routes to a router lead to: its name or, since the core answers an edge router wherever its
    /// report came from, each of its addresses that a report may come from.
    fn addresses_of(&self, router: usize, edges: &BTreeSet<usize>) -> Vec<String> {
        let links = self.case.links.iter().filter(|(_, link)| edges.contains(&router) && link.has(router));
        let is_first = |number| self.case.links.range(..number).all(|(_, link)| !link.has(router));
        let others = links.filter_map(|(&number, link)| match link.kind {
            LinkKind::Tunnel => Some(format!("r{router}@t{number}")),
            _ => (!is_first(number)).then(|| format!("r{router}@l{number}")),
        });
        others.chain([format!("r{router}")]).collect()
    }

    fn core_targets(&self) -> BTreeSet<usize> {
        let moves = self.case.phases.iter().flatten().filter_map(|timed| match timed.event {
            Event::MoveCore { core, .. } => Some(core),
            _ => None,
        });
        match &self.case.cores {
            Cores::Bootstrap { bsrs, candidates } => bsrs.iter().chain(candidates).copied().collect(),
            _ => self
                .case
                .groups
                .values()
                .copied()
                .chain(moves)
                .filter(|core| self.case.routers.contains(core))
                .collect(),
        }
    }

    pub fn planned_routes(&self) -> BTreeMap<usize, String> {
        let Routing::Static(metric, seed) = self.routing else { return BTreeMap::new() };
        let toward = |target| (target, routes::toward(self.case, target, metric, seed, &self.damage));
        let trees: Vec<_> = self.targets().into_iter().map(toward).collect();
        let of = |router| trees.iter().filter_map(move |(target, hops)| Some((*target, *hops.get(&router)?)));
        self.case.routers.iter().map(|&router| (router, self.route_list(router, of(router)))).collect()
    }

    pub fn route_list(&self, router: usize, hops: impl Iterator<Item = (usize, Hop)>) -> String {
        let tunnels = self.tunnels();
        let edges = self.answered_routers();
        let hops = hops
            .flat_map(|(target, hop)| self.addresses_of(target, &edges).into_iter().map(move |to| (to, hop)));
        let to_targets = hops.map(|(target, hop)| {
            let kind = if self.case.links[&hop.link].kind == LinkKind::Tunnel { 't' } else { 'l' };
            format!("{{ to: {target}, via: r{}@{kind}{} }}", hop.router, hop.link)
        });
        let to_far_ends = tunnels.iter().filter_map(|&(link, [near, far])| {
            let beyond = [(near, "far"), (far, "l")].into_iter().find(|&(end, _)| end == router)?.1;
            Some(format!("{{ to: {beyond}{link}, via: plain{link} }}"))
        });
        list(to_targets.chain(to_far_ends))
    }
}
