//! Follows all that happens in a running lab, whoever makes it happen, as the records of a trace.

use std::collections::BTreeSet;
use std::time::{Duration, Instant, SystemTime};

use super::protocol::{Notice, Request};
use super::{Halt, Lab, Result};
use crate::base::{Group, LinkState};
use crate::event::igmp::FilterMode;
use crate::plan::{HostId, LinkId, NodeId, RouterId, Sources};
use crate::router::trace::{Entry, Record, RouterChange, Telling};
use crate::scenario::{Action, Probe, Serial};

/// How often the hosts are asked for their groups, which any program there may change.
const SURVEY_INTERVAL: Duration = Duration::from_secs(1);
const MOST_AT_ONCE: usize = 4096;

/// Times are in seconds since 1970.
pub enum Sight {
    /// Each router numbers its own frames, and reports those that it receives too.
    Router(RouterId, Record),
    Deed(Record),
    Heard {
        time: f64,
        host: HostId,
        serial: Serial,
    },
}

pub struct Spectator {
    pub lab: Lab,
    stopped: BTreeSet<RouterId>,
    unplugged: BTreeSet<(LinkId, NodeId)>,
    joined: Vec<BTreeSet<Group>>,
    next_survey: Instant,
    deeds: usize,
    sights: Vec<Sight>,
}

pub fn wall_clock() -> f64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64()
}

impl Spectator {
    /// The first sights are of how things stand after `begin`, which may release a lab that is held.
    pub fn new(mut lab: Lab, begin: impl FnOnce(&mut Lab) -> Result) -> Result<Self> {
        let (time, nodes) = (wall_clock(), lab.nodes());
        lab.tell(&nodes, &Request::View)?;
        begin(&mut lab)?;
        let status = lab.status(&nodes)?;
        let (stopped, unplugged, sights) = Default::default();
        let joined = vec![BTreeSet::new(); lab.plan.hosts.len()];
        let mut this =
            Self { lab, stopped, unplugged, joined, next_survey: Instant::now(), deeds: 0, sights };
        for router in status.stopped {
            this.note_router(time, router, RouterChange::Stopped);
        }
        for (link, node) in status.unplugged {
            this.note_link(time, link, &[node], LinkState::Down);
        }
        this.survey(time);
        Ok(this)
    }

    /// What has been seen since the last call. It waits this long for the first, and fails if the lab has gone.
    pub fn look(&mut self, mut wait: Duration) -> Result<Vec<Sight>> {
        while self.sights.len() < MOST_AT_ONCE {
            let Some(notice) = self.lab.notice(std::mem::take(&mut wait))? else {
                if Instant::now() >= self.next_survey {
                    self.survey(wall_clock());
                }
                break;
            };
            match notice {
                Notice::Seen { router, record } => self.sights.push(Sight::Router(router, *record)),
                Notice::Asked { time, request } => self.note_request(time, *request),
                Notice::Heard { host, serial } => {
                    self.sights.push(Sight::Heard { time: wall_clock(), host, serial })
                }
                Notice::Died { router, .. } => self.note_router(wall_clock(), router, RouterChange::Crashed),
                _ => {}
            }
        }
        Ok(std::mem::take(&mut self.sights))
    }

    pub fn join(&mut self, host: HostId, group: Group) -> Result {
        self.lab.ask(
            NodeId::Host(host),
            &Request::Act(Action::Join { host, groups: vec![group], sources: Sources::Any }),
        )
    }

    pub fn leave(&mut self, host: HostId, group: Group) -> Result {
        self.lab.ask(NodeId::Host(host), &Request::Act(Action::Leave { host, groups: vec![group] }))
    }

    pub fn send(&mut self, host: HostId, probe: Probe) -> Result {
        self.lab.ask(NodeId::Host(host), &Request::Act(Action::Send { host, probes: vec![probe] }))
    }

    fn survey(&mut self, time: f64) {
        let began = Instant::now();
        for host in self.lab.plan.host_ids() {
            let Ok(groups) = self.lab.ask::<Vec<Group>>(NodeId::Host(host), &Request::Groups { host }) else {
                continue;
            };
            let still = BTreeSet::from_iter(groups.iter().copied());
            self.note_leave(time, host, self.joined[host.index()].difference(&still).copied().collect());
            self.note_join(time, host, groups);
        }
        self.next_survey = Instant::now() + SURVEY_INTERVAL.max(4 * began.elapsed());
    }

    /// Under Docker several stations may tell of one request, so only what is news is noted.
    fn note_request(&mut self, time: f64, request: Request) {
        match request {
            Request::Act(Action::Join { host, groups, .. }) => self.note_join(time, host, groups),
            Request::Act(Action::Leave { host, groups }) => self.note_leave(time, host, groups),
            Request::Act(Action::Send { host, probes }) => {
                let groups = BTreeSet::from_iter(probes.iter().map(|probe| probe.group));
                let text =
                    format!("{} sends to {}", self.lab.plan[host].name, listed(&Vec::from_iter(groups)));
                self.tell(time, text, None);
            }
            Request::Act(Action::SetLink { link, nodes, state }) => self.note_link(time, link, &nodes, state),
            Request::Halt { router, how: Halt::Stop } => {
                self.note_router(time, router, RouterChange::Stopped)
            }
            Request::Halt { router, how: Halt::Crash } => {
                self.note_router(time, router, RouterChange::Crashed)
            }
            Request::Start { router, .. } => self.note_router(time, router, RouterChange::Started),
            _ => {}
        }
    }

    fn note_join(&mut self, time: f64, host: HostId, mut groups: Vec<Group>) {
        groups.retain(|&group| self.joined[host.index()].insert(group));
        if !groups.is_empty() {
            let host = self.lab.plan[host].name.clone();
            let text = format!("{host} joins {}", listed(&groups));
            self.tell(
                time,
                text,
                Some(Entry::Join { host, groups, mode: FilterMode::Exclude, sources: Vec::new() }),
            );
        }
    }

    fn note_leave(&mut self, time: f64, host: HostId, mut groups: Vec<Group>) {
        groups.retain(|group| self.joined[host.index()].remove(group));
        if !groups.is_empty() {
            let host = self.lab.plan[host].name.clone();
            self.tell(
                time,
                format!("{host} leaves {}", listed(&groups)),
                Some(Entry::Leave { host, groups }),
            );
        }
    }

    fn note_link(&mut self, time: f64, link: LinkId, nodes: &[NodeId], state: LinkState) {
        let is_news = |node: &&NodeId| match state {
            LinkState::Down => self.unplugged.insert((link, **node)),
            LinkState::Up => self.unplugged.remove(&(link, **node)),
        };
        let plan = &self.lab.plan;
        let nodes: Vec<String> =
            nodes.iter().filter(is_news).map(|&node| plan.node_name(node).into()).collect();
        let (name, verb) =
            (plan[link].name.clone(), if state == LinkState::Down { "cut" } else { "restored" });
        let text = match nodes.len() {
            0 => return,
            count if count == plan[link].ports.len() => format!("{name} is {verb}"),
            _ => format!("{name} is {verb} at {}", nodes.join(", ")),
        };
        self.tell(time, text, Some(Entry::Link { link: name, nodes, state }));
    }

    fn note_router(&mut self, time: f64, router: RouterId, change: RouterChange) {
        let (is_news, verb) = match change {
            RouterChange::Stopped => (self.stopped.insert(router), "stops"),
            RouterChange::Crashed => (self.stopped.insert(router), "crashes"),
            RouterChange::Started | RouterChange::Reloaded => (self.stopped.remove(&router), "starts"),
        };
        if is_news {
            let router = self.lab.plan[router].name.clone();
            self.tell(time, format!("{router} {verb}"), Some(Entry::Router { router, change }));
        }
    }

    fn tell(&mut self, time: f64, text: String, entry: Option<Entry>) {
        self.deeds += 1;
        let step = Entry::Step { number: self.deeds, telling: Telling::Deed, text };
        self.sights.extend([step].into_iter().chain(entry).map(|entry| Sight::Deed(Record { time, entry })));
    }
}

fn listed(groups: &[Group]) -> String {
    match groups {
        [group] => group.to_string(),
        _ => format!("{} groups", groups.len()),
    }
}
