//! The steps that break a network or change its settings, and the record of what is broken.

use std::time::Duration;

use super::patience::Change;
use super::runner::Runner;
use super::words::{self, counted};
use super::{Action, BackendError};
use crate::base::LinkState;
use crate::config::RouterConfig;
use crate::plan::{Cables, Fate, Impairment, LinkId, Mishap, NodeId, Outages, Plan, Reload, RouterId};

#[derive(Debug)]
pub struct Damage {
    down: Outages,
    /// One for each link.
    impairments: Vec<Impairment>,
    /// What was down at the last `reroute`.
    routed_around: Outages,
}

impl Damage {
    pub fn new(plan: &Plan) -> Self {
        let impairments = plan.links.iter().map(|link| link.impairment).collect();
        Self { down: Outages::default(), impairments, routed_around: Outages::default() }
    }

    pub fn is_running(&self, router: RouterId) -> bool {
        !self.down.routers.contains(&router)
    }

    /// Whether a router runs, with its cable to this link plugged in.
    pub fn is_on(&self, router: RouterId, link: LinkId) -> bool {
        self.is_running(router) && !self.down.ports.contains(&(link, NodeId::Router(router)))
    }
}

impl Runner<'_> {
    pub fn set_links(&mut self, cables: &[Cables], state: LinkState) -> Result<(), BackendError> {
        for &Cables { link, ref nodes } in cables {
            let (whole, some) = match state {
                LinkState::Down => ("is cut", "unplugged from"),
                LinkState::Up => ("is restored", "plugged back into"),
            };
            let name = &self.plan[link].name;
            self.tell(match nodes.len() == self.plan[link].ports.len() {
                true => format!("the link {name} {whole}"),
                false => format!(
                    "{} {some} {name}",
                    words::are(nodes.iter().map(|&node| self.plan.node_name(node)))
                ),
            });
            for &node in nodes {
                match state {
                    LinkState::Down => self.damage.down.ports.insert((link, node)),
                    LinkState::Up => self.damage.down.ports.remove(&(link, node)),
                };
            }
            self.backend.apply(Action::SetLink { link, nodes: nodes.clone(), state })?;
        }
        self.note(if state == LinkState::Up { Change::Mend } else { Change::Harm });
        Ok(())
    }

    pub fn impair(
        &mut self,
        link: LinkId,
        delay: Option<Duration>,
        loss: Option<f64>,
    ) -> Result<(), BackendError> {
        let before = self.damage.impairments[link.index()];
        let impairment =
            Impairment { delay: delay.unwrap_or(before.delay), loss: loss.unwrap_or(before.loss) };
        self.tell(format!("the link {} {}", self.plan[link].name, words::impairment(impairment)));
        self.damage.impairments[link.index()] = impairment;
        self.patience.follow_links(self.damage.impairments.iter().copied());
        self.note(if impairment.loss < before.loss { Change::Mend } else { Change::Harm });
        self.backend.apply(Action::Impair { link, impairment })
    }

    pub fn tamper(&mut self, link: LinkId, mishap: Mishap) -> Result<(), BackendError> {
        let Mishap { packet, count, fate } = mishap;
        let which = if count == 1 { packet.to_string() } else { format!("{count} {packet} packets") };
        let deed = match fate {
            Fate::Deliver => format!("pass the next {which}"),
            Fate::Lose => format!("lose the next {which}"),
            Fate::LoseAt(node) => format!("keep the next {which} from {}", self.plan.node_name(node)),
            Fate::Delay(by) => format!("hold back the next {which} for {}", words::span(by)),
            Fate::Double(_) => format!("deliver the next {which} twice"),
        };
        self.tell(format!("the link {} will {deed}", self.plan[link].name));
        self.note(Change::Harm);
        self.backend.apply(Action::Tamper { link, mishap })
    }

    /// Ends those of the routers that run.
    pub fn halt(
        &mut self,
        routers: &[RouterId],
        verb: &str,
        action: fn(RouterId) -> Action,
    ) -> Result<(), BackendError> {
        self.tell(self.words().routers_do(routers, verb));
        for &router in routers {
            if self.damage.down.routers.insert(router) {
                self.backend.apply(action(router))?;
            }
        }
        self.note(Change::Harm);
        Ok(())
    }

    pub fn start(&mut self, routers: &[RouterId]) -> Result<(), BackendError> {
        self.tell(format!("{} again", self.words().routers_do(routers, "start")));
        for &router in routers {
            if self.damage.down.routers.remove(&router) {
                self.backend
                    .apply(Action::Start { router, config: Box::new(self.plan[router].config.clone()) })?;
            }
        }
        self.note(Change::Mend);
        Ok(())
    }

    pub fn reload(&mut self, reloads: &[Reload]) -> Result<(), BackendError> {
        fn replace<T: Clone>(setting: &mut T, new: Option<&T>) {
            new.into_iter().for_each(|new| setting.clone_from(new));
        }
        let routers: Vec<_> = reloads.iter().map(|reload| reload.router).collect();
        self.tell(format!("{} new settings", self.words().routers_do(&routers, "take")));
        let before = self.configs();
        for reload in reloads {
            let router = &mut self.plan.to_mut().routers[reload.router.index()];
            replace(&mut router.written.unicast, reload.routes.as_ref());
            replace(&mut router.written.multicast, reload.multicast_routes.as_ref());
            replace(&mut router.config.cores, reload.cores.as_ref());
            replace(&mut router.config.timers, reload.timers.as_deref());
        }
        self.patience.follow_timers(&self.plan);
        self.hand_out_settings(&before).map(drop)
    }

    pub fn reroute(&mut self) -> Result<(), BackendError> {
        let mut outages = self.damage.down.clone();
        for link in self.plan.link_ids().filter(|link| self.damage.impairments[link.index()].loss >= 1.0) {
            outages.ports.extend(self.plan[link].ports.iter().map(|port| (link, port.node)));
        }
        self.damage.routed_around = outages;
        let changed = self.hand_out_settings(&self.configs())?;
        self.tell(format!(
            "the static routes are worked out again, and change at {}",
            counted(changed, "router")
        ));
        Ok(())
    }

    fn configs(&self) -> Vec<RouterConfig> {
        self.plan.routers.iter().map(|router| router.config.clone()).collect()
    }

    /// Works the routes out again, and reloads each running router whose settings then differ. Returns how many.
    fn hand_out_settings(&mut self, before: &[RouterConfig]) -> Result<usize, BackendError> {
        self.plan.to_mut().compute_routes(&self.damage.routed_around);
        let is_due = |&router: &RouterId| {
            self.damage.is_running(router) && self.plan[router].config != before[router.index()]
        };
        let due: Vec<_> = self.plan.router_ids().filter(is_due).collect();
        for &router in &due {
            self.backend
                .apply(Action::Reload { router, config: Box::new(self.plan[router].config.clone()) })?;
        }
        self.note(Change::Mend);
        Ok(due.len())
    }
}
