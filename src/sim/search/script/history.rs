//! The scenario of a case's lab file: the events, and the quiet time that each phase is owed.

use std::ops::RangeBounds;
use std::time::Duration;

use fastrand::Rng;

use super::{Writer, address, list};
use crate::sim::search::case::{Cores, Event, Link, LinkKind, Mishap, Pace, Routing, Span, Timed};
use crate::sim::search::routes::{self, Hop};
use crate::sim::search::version_1;

/// After nothing but joins and leaves.
const CALM_QUIET: Span = 15_000;
/// After faults: a membership whose leave was lost lasts 260 s, and the branch that it held goes after it.
const FAULT_QUIET: Span = 300_000;
/// A new querier holds memberships for as long as a version 1 host may take, which no timer setting shortens.
const FAST_TAKEOVER: Span = 100_000;
/// For a router to forget who feeds a LAN, if it missed the quit.
const HEARSAY: Span = 100_000;
/// For a route to time out and be counted to infinity.
const RIP_QUIET: Span = 300_000;
/// For a dead BSR to be replaced, and then a dead core to lapse.
const BOOTSTRAP_QUIET: Span = 400_000;

impl Writer<'_> {
    pub fn step(&mut self, step: impl std::fmt::Display) {
        if self.time_left.is_some() {
            self.line(format_args!("  - {step}"));
        }
    }

    pub fn wait(&mut self, span: Span) {
        let Some(left) = self.time_left else { return };
        let unit = Duration::from_micros(if self.case.pace == Pace::Fast { 100 } else { 1_000 });
        let within = span.min(left.div_duration_f64(unit) as Span);
        if within > 0 {
            self.step(format!("wait: {}", self.span(within)));
        }
        self.time_left = left.checked_sub(unit * span);
    }

    pub fn learning_time(&self) -> Span {
        let rip = if self.case.routing == Routing::Rip { RIP_QUIET } else { 0 };
        rip + if matches!(self.case.cores, Cores::Bootstrap { .. }) { BOOTSTRAP_QUIET } else { 0 }
    }

    /// A tunnelled datagram may cross a LAN once for each router on it, and wait for ARP each time.
    pub fn longest_flight(&self) -> Span {
        self.case.links.values().map(|link| link.delay * 3 * link.routers.len() as Span).sum()
    }

    fn there_and_back(&self) -> Span {
        self.case.links.values().map(|link| link.delay * 2).sum()
    }

    pub fn phase(&mut self, events: &[Timed]) {
        self.is_disturbed = false;
        for timed in events {
            self.wait(timed.after);
            self.event(timed.event);
        }
        if !self.is_disturbed {
            self.wait(CALM_QUIET + self.there_and_back());
            // A dead core on an attached subnet still has a route, and a join tries it first.
            let is_whole = self.damage.stopped.is_empty() && self.damage.unplugged.is_empty();
            let is_prompt = is_whole && !self.case.has_slow_joins();
            return if is_prompt { self.warm_up() } else { self.settle_version_1() };
        }
        self.step("calm");
        for link in std::mem::take(&mut self.impaired) {
            if !self.is_dead(link) {
                self.step(format_args!("impair: {{ link: l{link}, loss: 0% }}"));
            }
        }
        self.reroute(0);
        let takeover = if self.case.pace == Pace::Fast { FAST_TAKEOVER } else { 0 };
        self.wait(FAULT_QUIET + takeover + self.learning_time());
        self.settle_version_1();
    }

    fn settle_version_1(&mut self) {
        self.wait(if self.case.has_version_1() { version_1::EXTRA_QUIET } else { 0 });
        self.warm_up();
    }

    /// A DR pings the cores only while it has data for them, so its first datagrams may go to a dead one.
    fn warm_up(&mut self) {
        let case = self.case;
        let is_fault = |timed: &Timed| !matches!(timed.event, Event::Join { .. } | Event::Leave { .. });
        if case.has_version_1() && case.phases.iter().flatten().any(is_fault) {
            self.step(format_args!("say: {}", version_1::WARM_UP_NOTE));
            self.wait(version_1::WARM_UP);
        }
    }

    pub fn farewell(&mut self) {
        self.is_disturbed = false;
        for (host, group) in self.members.clone() {
            self.event(Event::Leave { host, group });
        }
        self.wait(if self.is_disturbed { FAULT_QUIET } else { CALM_QUIET } + HEARSAY);
        let case = self.case;
        if !case.version_1.named.is_empty() {
            let (hosts, groups) = (self.all_hosts(), list(case.version_1.named.iter().copied().map(address)));
            self.step(format_args!("initiate: {{ hosts: {hosts}, groups: {groups}, cores: [] }}"));
            self.wait(version_1::LEASES_LAPSE);
        }
    }

    pub fn all_hosts(&self) -> String {
        list(self.case.hosts.keys().map(|host| format!("h{host}")))
    }

    /// The hosts name the cores of those of the groups that are in no router's file.
    pub fn name_cores(&mut self, hosts: &str, groups: impl RangeBounds<usize>) {
        let case = self.case;
        for (&group, primary) in case.groups.range(groups) {
            if case.version_1.named.contains(&group) {
                let cores = [primary].into_iter().chain(case.secondary_cores(group, *primary));
                let (group, cores) = (address(group), list(cores.map(|core| format!("r{core}"))));
                self.step(format_args!("initiate: {{ hosts: {hosts}, group: {group}, cores: {cores} }}"));
            }
        }
    }

    fn is_dead(&self, link: usize) -> bool {
        self.case.links[&link]
            .routers
            .iter()
            .all(|&(router, _)| self.damage.unplugged.contains(&(link, router)))
    }

    /// Whether all that the event names is still in the case, and it would change anything.
    fn applies(&self, event: Event) -> bool {
        let case = self.case;
        let is_on = |link, router| case.links.get(&link).is_some_and(|link: &Link| link.has(router));
        let is_wired = |link, router| {
            is_on(link, router)
                && (case.links[&link].kind != LinkKind::Tunnel || case.links[&link].routers[0].0 == router)
        };
        match event {
            Event::Join { host, group } => {
                case.hosts.contains_key(&host)
                    && case.groups.contains_key(&group)
                    && !self.members.contains(&(host, group))
            }
            Event::Leave { host, group } => self.members.contains(&(host, group)),
            Event::Cut { link, router: Some(router) }
            | Event::Mishap { link, mishap: Mishap::LoseAt { router }, .. } => is_wired(link, router),
            Event::Loss { link, .. } => case.links.contains_key(&link) && !self.is_dead(link),
            Event::Cut { link, .. }
            | Event::BlackOut { link }
            | Event::Mend { link }
            | Event::Mishap { link, .. } => case.links.contains_key(&link),
            Event::Crash { router } | Event::Stop { router } => {
                case.routers.contains(&router) && !self.damage.stopped.contains(&router)
            }
            Event::Start { router } => self.damage.stopped.contains(&router),
            Event::Reroute { .. } => case.routing != Routing::Rip,
            Event::Misroute { router, .. } => {
                case.routing != Routing::Rip && routes::neighbours(case, router).next().is_some()
            }
            Event::MoveCore { group, core, .. } => {
                !matches!(case.cores, Cores::Bootstrap { .. })
                    // The first primary that a host names stays for as long as the group is in use.
                    && !case.version_1.named.contains(&group)
                    && case.groups.contains_key(&group)
                    && case.routers.contains(&core)
            }
        }
    }

    fn event(&mut self, event: Event) {
        if !self.applies(event) {
            return;
        }
        self.is_disturbed |= match event {
            Event::Join { .. } => false,
            // Where a version 1 host is, a leave is silent or ignored, and the membership must time out. So
            // it must if two version 2 hosts leave together, since only the last to report says so.
            Event::Leave { host, .. } => {
                let leaver = self.case.hosts[&host];
                let on_link = |igmp| {
                    self.case
                        .hosts
                        .values()
                        .filter(|other| (other.link, other.igmp) == (leaver.link, igmp))
                        .count()
                };
                on_link(1) > 0 || leaver.igmp == 2 && on_link(2) > 1
            }
            _ => true,
        };
        match event {
            Event::Join { host, group } => {
                self.members.insert((host, group));
                self.step(format_args!("join: {{ host: h{host}, group: {} }}", address(group)));
                self.name_cores(&format!("h{host}"), group..=group);
            }
            Event::Leave { host, group } => {
                self.members.remove(&(host, group));
                self.step(format_args!("leave: {{ host: h{host}, group: {} }}", address(group)));
            }
            Event::Cut { link, router: Some(router) } => {
                self.damage.unplugged.insert((link, router));
                self.step(format_args!("cut: {{ link: l{link}, node: r{router} }}"));
            }
            Event::Cut { link, router: None } => self.kill_link(link, format_args!("cut: l{link}")),
            Event::BlackOut { link } => {
                self.kill_link(link, format_args!("impair: {{ link: l{link}, loss: 100% }}"))
            }
            Event::Mend { link } => {
                self.damage.unplugged.retain(|&(each, _)| each != link);
                self.step(format_args!("impair: {{ link: l{link}, loss: 0% }}"));
                self.step(format_args!("restore: l{link}"));
            }
            Event::Loss { link, percent } => {
                self.impaired.insert(link);
                self.step(format_args!("impair: {{ link: l{link}, loss: {percent}% }}"));
            }
            Event::Mishap { link, packet, count, mishap } => {
                let (step, detail) = match mishap {
                    Mishap::Lose => ("lose", String::new()),
                    Mishap::LoseAt { router } => ("lose", format!(", at: r{router}")),
                    Mishap::Double { after } => ("double", format!(", after: {}", self.span(after))),
                    Mishap::Delay { by } => ("delay", format!(", by: {}", self.span(by))),
                };
                self.step(format_args!(
                    "{step}: {{ link: l{link}, packet: {packet}, count: {count}{detail} }}"
                ));
            }
            Event::Crash { router } | Event::Stop { router } => {
                self.damage.stopped.insert(router);
                self.step(format_args!(
                    "{}: r{router}",
                    if matches!(event, Event::Stop { .. }) { "stop" } else { "crash" }
                ));
            }
            Event::Start { router } => {
                self.damage.stopped.remove(&router);
                self.step(format_args!("start: r{router}"));
            }
            Event::Reroute { stagger, costs } => {
                if let (Routing::Static(_, seed), Some(costs)) = (&mut self.routing, costs) {
                    *seed = costs;
                }
                self.reroute(stagger);
            }
            Event::Misroute { router, seed } => {
                let hops: Vec<Hop> = routes::neighbours(self.case, router).collect();
                let hop = hops[Rng::with_seed(seed).usize(..hops.len())];
                let targets = self.targets().into_iter().filter(|&target| target != router);
                self.give_routes(router, self.route_list(router, targets.map(|target| (target, hop))));
            }
            Event::MoveCore { group, core, stagger } => {
                self.cores.insert(group, core);
                let reloads = self
                    .case
                    .routers
                    .iter()
                    .filter_map(|&router| Some((router, self.core_settings(router)?)));
                self.one_by_one(reloads.collect(), stagger, |writer, router, cores| {
                    writer.step(format_args!("reload: {{ router: r{router}, {cores} }}"));
                });
            }
        }
    }

    fn kill_link(&mut self, link: usize, step: impl std::fmt::Display) {
        self.damage
            .unplugged
            .extend(self.case.links[&link].routers.iter().map(|&(router, _)| (link, router)));
        self.step(step);
    }

    fn reroute(&mut self, stagger: Span) {
        let changed = self
            .planned_routes()
            .into_iter()
            .filter(|(router, routes)| self.routes.get(router) != Some(routes));
        self.one_by_one(changed.collect(), stagger, Self::give_routes);
    }

    fn give_routes(&mut self, router: usize, routes: String) {
        self.step(format_args!("reload: {{ router: r{router}, routes: {routes} }}"));
        self.routes.insert(router, routes);
    }

    fn one_by_one(
        &mut self,
        mut changes: Vec<(usize, String)>,
        stagger: Span,
        apply: impl Fn(&mut Self, usize, String),
    ) {
        self.rng.shuffle(&mut changes);
        for (router, change) in changes {
            apply(self, router, change);
            let pause = self.rng.u32(..=stagger / 10) * 10;
            self.wait(pause);
        }
    }
}
