//! The host's side of setting up a group (draft 01 B §1.2 and §1.6). `initiation` has the routers' side.
//!
//! A member notifies each core, solicits a DR and sends that one a TAG-REPORT. A sender only solicits. Both
//! then go on soliciting now and then, for a router of the LAN may restart and forget the cores.

use std::collections::{BTreeMap, VecDeque};
use std::net::Ipv4Addr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::cores::Cores;
use crate::base::{Group, Time};
use crate::wire::cbt1::{Kind, Message, Outcome};
use crate::wire::cbt2::ALL_CBT_ROUTERS;

const RETRY: Duration = Duration::from_millis(500);
/// A core that misses its notification learns what it is from the first join, so this wait is short.
const CORE_PATIENCE: Duration = Duration::from_secs(2);
const ROUTER_PATIENCE: Duration = Duration::from_secs(5);

/// A host that names the cores of its groups. Its messages are UDP, from and to CBT's port.
#[derive(Debug)]
pub struct Initiator {
    address: Ipv4Addr,
    groups: BTreeMap<Group, Naming>,
    news: VecDeque<(Group, News)>,
}

/// What a host is to a group whose cores it names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Part {
    /// It must have joined by [`News::Router`] at the latest, since the DR answers it on the group.
    Member,
    Sender,
}

/// How the exchange about one group goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum News {
    CoreSilent(Ipv4Addr),
    Router(Ipv4Addr),
    NoRouter,
    /// With no core, the DR has reached none yet. It keeps trying.
    Tagged {
        router: Ipv4Addr,
        core: Option<Ipv4Addr>,
    },
}

#[derive(Debug)]
struct Naming {
    cores: Cores,
    part: Part,
    stage: Stage,
    /// Who has yet to get this try of the stage's message.
    unsent: Vec<Ipv4Addr>,
    next_try: Time,
    gives_up: Time,
}

#[derive(Debug, PartialEq, Eq)]
enum Stage {
    /// With the cores that have not answered.
    Notifying(Vec<Ipv4Addr>),
    Soliciting,
    Tagging(Ipv4Addr),
    Refreshing,
}

impl Initiator {
    /// Each group takes an exchange of its own, and all begin at once.
    pub const MOST_GROUPS: usize = 256;
    /// How often the routers of the LAN hear the cores again.
    pub const REFRESH: Duration = Duration::from_secs(5);

    pub fn new(address: Ipv4Addr) -> Self {
        Self { address, groups: BTreeMap::new(), news: VecDeque::new() }
    }

    /// Begins to name these cores, the primary first, in place of any others. With none, it stops.
    pub fn name(&mut self, now: Time, group: Group, cores: &[Ipv4Addr], part: Part) {
        self.groups.remove(&group);
        let Some(&primary) = cores.first() else { return };
        let cores = Cores::new(primary, cores.iter().copied());
        let first = match part {
            Part::Member => Stage::Notifying(cores.preferred().collect()),
            Part::Sender => Stage::Soliciting,
        };
        let mut naming = Naming {
            cores,
            part,
            stage: Stage::Refreshing,
            unsent: Vec::new(),
            next_try: now,
            gives_up: now,
        };
        naming.enter(now, first);
        self.groups.insert(group, naming);
    }

    /// Whether every exchange has come to its end, good or bad.
    pub fn is_settled(&self) -> bool {
        self.groups.values().all(|naming| naming.stage == Stage::Refreshing)
    }

    pub fn handle_packet(&mut self, now: Time, from: Ipv4Addr, payload: &[u8]) {
        let Ok(message) = Message::parse(payload) else { return };
        let Some(group) = message.group() else { return };
        let Some(naming) = self.groups.get_mut(&group) else { return };
        match (&mut naming.stage, message.kind) {
            (Stage::Notifying(silent), Kind::CoreNotificationReply) => {
                silent.retain(|&core| core != message.origin);
                if silent.is_empty() {
                    naming.enter(now, Stage::Soliciting);
                }
            }
            (Stage::Soliciting, Kind::DrAdvertisement) => {
                self.news.push_back((group, News::Router(from)));
                let next = if naming.part == Part::Member { Stage::Tagging(from) } else { Stage::Refreshing };
                naming.enter(now, next);
            }
            (&mut Stage::Tagging(router), Kind::CoreChange(outcome)) if router == from => {
                let core = message.target().filter(|_| outcome == Outcome::Joined);
                self.news.push_back((group, News::Tagged { router, core }));
                naming.enter(now, Stage::Refreshing);
            }
            _ => {}
        }
    }

    pub fn handle_timeout(&mut self, now: Time) {
        for (&group, naming) in self.groups.iter_mut().filter(|(_, naming)| now >= naming.next_try) {
            if now < naming.gives_up {
                naming.ask(now);
                continue;
            }
            let (news, next) = match naming.stage {
                Stage::Notifying(ref silent) => {
                    (silent.iter().copied().map(News::CoreSilent).collect(), Stage::Soliciting)
                }
                Stage::Tagging(router) => (vec![News::Tagged { router, core: None }], Stage::Refreshing),
                Stage::Soliciting | Stage::Refreshing => (vec![News::NoRouter], Stage::Refreshing),
            };
            self.news.extend(news.into_iter().map(|news| (group, news)));
            naming.enter(now, next);
        }
    }

    pub fn poll_timeout(&self) -> Option<Time> {
        self.groups.values().map(|naming| naming.next_try).min()
    }

    pub fn poll_news(&mut self) -> Option<(Group, News)> {
        self.news.pop_front()
    }

    /// All that is to be sent now, each with its destination.
    pub fn take_transmits(&mut self) -> Vec<(Ipv4Addr, Message)> {
        let mut transmits = Vec::new();
        for (&group, Naming { cores, stage, unsent, .. }) in &mut self.groups {
            for to in unsent.drain(..) {
                let (origin, primary) = (self.address, cores.primary());
                let (kind, target) = match stage {
                    Stage::Notifying(_) => (Kind::CoreNotification, to),
                    Stage::Soliciting | Stage::Refreshing => (Kind::DrSolicitation, primary),
                    Stage::Tagging(_) => (Kind::TagReport, primary),
                };
                let cores = cores.with_target(target);
                transmits.push((to, Message { kind, groups: vec![group], origin, primary, cores }));
            }
        }
        transmits
    }
}

impl Naming {
    fn enter(&mut self, now: Time, stage: Stage) {
        self.gives_up = match stage {
            Stage::Notifying(_) => now + CORE_PATIENCE,
            Stage::Soliciting | Stage::Tagging(_) => now + ROUTER_PATIENCE,
            Stage::Refreshing => Time::NEVER,
        };
        self.stage = stage;
        self.ask(now);
        if self.stage == Stage::Refreshing {
            self.unsent.clear();
        }
    }

    fn ask(&mut self, now: Time) {
        (self.unsent, self.next_try) = match &self.stage {
            Stage::Notifying(silent) => (silent.clone(), now + RETRY),
            Stage::Soliciting => (vec![ALL_CBT_ROUTERS], now + RETRY),
            Stage::Tagging(router) => (vec![*router], now + RETRY),
            Stage::Refreshing => (vec![ALL_CBT_ROUTERS], now + Initiator::REFRESH),
        };
    }
}
