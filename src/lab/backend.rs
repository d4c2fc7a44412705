//! A running lab, as the scenario runner sees it.

use std::net::Ipv4Addr;
use std::time::{Duration, Instant, SystemTime};

use super::protocol::{Notice, Request};
use super::station::router_file;
use super::{Error, Halt, Lab};
use crate::base::Time;
use crate::plan::{LinkId, NodeId, RouterId};
use crate::router::report::{Report, Table, TreeRow};
use crate::router::trace::{Entry, Level};
use crate::scenario::{Action, Backend, BackendError, Observation, RouterEvent};

pub struct LiveBackend {
    lab: Lab,
    released: Instant,
    /// The same moment by the clock that routers stamp events with.
    released_at: SystemTime,
}

impl LiveBackend {
    /// Starts to listen to a lab whose routers are held, and then releases them.
    pub fn release(mut lab: Lab) -> Result<Self, Error> {
        lab.tell(&lab.nodes(), &Request::Follow)?;
        let (released, released_at) = (Instant::now(), SystemTime::now());
        lab.release()?;
        Ok(Self { lab, released, released_at })
    }

    fn observation(&self, notice: Notice) -> Result<Option<Observation>, BackendError> {
        Ok(Some(match notice {
            Notice::Heard { host, serial } => Observation::Heard { host, serial },
            Notice::Carried { link, serial } => Observation::Carried { link, serial },
            Notice::Event { router, record } => {
                let Entry::Event { level, sentence, group, .. } = record.entry else { return Ok(None) };
                let at =
                    SystemTime::UNIX_EPOCH + Duration::try_from_secs_f64(record.time).unwrap_or_default();
                let at = Time::ZERO + at.duration_since(self.released_at).unwrap_or_default();
                let level = if level == Level::Info { log::Level::Info } else { log::Level::Warn };
                Observation::Event(RouterEvent { at, router, level, group, sentence })
            }
            Notice::Died { router, last_words } => {
                let name = &self.lab.plan[router].name;
                return Err(BackendError(format!(
                    "the router {name} ended unasked. Its log ends:\n{last_words}"
                )));
            }
            Notice::Frame { .. } | Notice::Seen { .. } | Notice::Asked { .. } | Notice::Gone => {
                return Ok(None);
            }
        }))
    }
}

impl Backend for LiveBackend {
    fn now(&self) -> Time {
        Time::ZERO + self.released.elapsed()
    }

    fn advance(&mut self, until: Time) -> Result<Vec<Observation>, BackendError> {
        /// Events come from many processes. Those of one exchange are gathered, to be told in order.
        const GATHER: Duration = Duration::from_millis(5);
        let (mut observations, mut until) = (Vec::new(), until);
        while let Some(notice) = self.lab.notice(until - self.now())? {
            until = until.min(self.now() + GATHER);
            observations.extend(self.observation(notice)?);
            if observations.len() >= 1 << 16 {
                break;
            }
        }
        observations
            .sort_by_key(|seen| if let Observation::Event(event) = seen { event.at } else { Time::ZERO });
        Ok(observations)
    }

    fn apply(&mut self, action: Action) -> Result<(), BackendError> {
        let lab = &mut self.lab;
        Ok(match action {
            Action::Join { host, .. }
            | Action::Leave { host, .. }
            | Action::Initiate { host, .. }
            | Action::Send { host, .. } => lab.ask(NodeId::Host(host), &Request::Act(action)),
            Action::SetLink { link, nodes, state } => lab.set_link(link, &nodes, state),
            Action::Impair { link, .. } | Action::Tamper { link, .. } => {
                lab.tell(&lab.nodes_on(link), &Request::Act(action))
            }
            Action::Calm | Action::Watch { .. } => lab.tell(&lab.nodes(), &Request::Act(action)),
            Action::Stop { router } => lab.halt(router, Halt::Stop),
            Action::Crash { router } => lab.halt(router, Halt::Crash),
            Action::Start { router, .. } if lab.image_of(NodeId::Router(router)).is_some() => {
                lab.start(router)
            }
            Action::Start { router, config } => {
                lab.ask(NodeId::Router(router), &Request::Start { router, file: Some(router_file(&config)) })
            }
            Action::Reload { router, config } => {
                lab.ask(NodeId::Router(router), &Request::Reload { router, file: router_file(&config) })
            }
        }?)
    }

    fn trees(&mut self, router: RouterId) -> Result<Vec<TreeRow>, BackendError> {
        if self.lab.plan[router].foreign.is_some() {
            return Ok(Vec::new());
        }
        let Report::Trees(rows) = self.lab.report(router, Table::Trees)? else { return Err(wrong_table()) };
        Ok(rows)
    }

    fn designated_router(
        &mut self,
        router: RouterId,
        link: LinkId,
    ) -> Result<Option<Ipv4Addr>, BackendError> {
        let Report::Interfaces(rows) = self.lab.report(router, Table::Interfaces)? else {
            return Err(wrong_table());
        };
        Ok(rows.iter().find(|row| row.name == self.lab.plan[link].name).and_then(|row| row.dr))
    }
}

fn wrong_table() -> BackendError {
    BackendError("a router answered with another table than it was asked for".into())
}

impl From<Error> for BackendError {
    fn from(Error(cause): Error) -> Self {
        Self(cause)
    }
}
