//! What a click can do to a running lab.

use serde::Deserialize;

use crate::base::{Group, LinkState};
use crate::lab::{Error, Halt, Result, Spectator};
use crate::plan::Medium;
use crate::scenario::{Probe, Serial};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Deed {
    action: Verb,
    /// The host, the link or the router.
    target: String,
    group: Option<Group>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Verb {
    Join,
    Leave,
    Send,
    Cut,
    Restore,
    Stop,
    Crash,
    Start,
}

impl Deed {
    /// `serial` numbers the datagram, if it sends one.
    pub fn carry_out(&self, spectator: &mut Spectator, serial: Serial) -> Result {
        let (plan, target) = (&spectator.lab.plan, &self.target);
        let missing = |kind: &str| Error(format!("the lab has no {kind} called `{target}`"));
        let host = plan.find_host(target).ok_or_else(|| missing("host"));
        let router = plan.find_router(target).ok_or_else(|| missing("router"));
        let link = plan.find_link(target).filter(|&link| plan[link].medium != Medium::Tunnel);
        let group = self.group.ok_or_else(|| Error("name a group".into()));
        match self.action {
            Verb::Join => spectator.join(host?, group?),
            Verb::Leave => spectator.leave(host?, group?),
            Verb::Send => spectator.send(host?, Probe { serial, group: group?, size: 32, ttl: 255 }),
            Verb::Cut | Verb::Restore => {
                let link = link.ok_or_else(|| missing("wired link"))?;
                let state = if self.action == Verb::Cut { LinkState::Down } else { LinkState::Up };
                let nodes = spectator.lab.nodes_on(link);
                spectator.lab.set_link(link, &nodes, state)
            }
            Verb::Stop => spectator.lab.halt(router?, Halt::Stop),
            Verb::Crash => spectator.lab.halt(router?, Halt::Crash),
            Verb::Start => spectator.lab.start(router?),
        }
    }
}
