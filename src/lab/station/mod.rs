//! Looks after some of a lab's nodes, and answers clients.

mod aside;
mod audience;
mod foreign;
mod hosts;
mod pump;
mod relay;
mod routers;
mod viewer;
mod wiring;

pub use aside::Aside;
pub use audience::Audience;
pub use foreign::{environment as foreign_environment, foreign_sysctls};
pub use hosts::{Host, host_sysctls};
pub use pump::LARGEST_FRAME;
pub use routers::{RUN_DIRECTORY, Routers, router_file};
pub use wiring::{Ends, Seat, Site, Wiring};

use std::collections::BTreeMap;
use std::io::{BufReader, BufWriter, Write};
use std::os::unix::net::UnixStream;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use serde_json::{Value, to_value};

use super::error::lock;
use super::protocol::{
    Blueprint, Description, Message, Outlet, Request, Status, VERSION, backlog, read_line, write_line,
};
use super::{Error, Result};
use crate::os::namespace::NetworkNamespace;
use crate::os::rendezvous::Listener;
use crate::plan::{HostId, NodeId, RouterId};
use crate::scenario::Action;
use audience::Ticket;

pub struct Station {
    pub blueprint: Blueprint,
    pub audience: Audience,
    pub wiring: Mutex<Wiring>,
    pub routers: Routers,
    pub hosts: BTreeMap<HostId, Mutex<Host>>,
    /// Where the bridges and the routers are.
    pub namespace: NetworkNamespace,
}

impl Station {
    /// Starts every router, held, and returns once frames can pass.
    pub fn start_routers(&self) -> Result {
        self.routers.start_all()?;
        lock(&self.wiring).settle(&self.routers.stopped())
    }

    /// Answers clients for as long as the process lasts.
    pub fn serve(self: Arc<Self>, listener: &Listener) -> Result {
        loop {
            let (station, stream) = (self.clone(), listener.accept()?);
            thread::Builder::new().spawn(move || station.converse(stream))?;
        }
    }

    fn converse(&self, stream: UnixStream) -> Result {
        let (inlet, outlet) = backlog();
        let writer = stream.try_clone()?;
        thread::Builder::new().spawn(move || write_all(&outlet, writer))?;

        let ticket = self.audience.admit(inlet.clone());
        let mut reader = BufReader::new(stream);
        while let Ok(Some(request)) = read_line(&mut reader) {
            inlet.push(match self.handle(request, ticket) {
                Ok(answer) => Message::Done(answer),
                Err(Error(cause)) => Message::Failed(cause),
            });
        }
        self.audience.dismiss(ticket);
        self.observe()
    }

    fn handle(&self, request: Request, client: Ticket) -> Result<Value> {
        self.audience.announce(&request);
        match request {
            Request::Describe => {
                return Ok(to_value(Description { version: VERSION, blueprint: self.blueprint.clone() })?);
            }
            Request::Status => {
                return Ok(to_value(Status {
                    stopped: self.routers.stopped(),
                    ..lock(&self.wiring).status()
                })?);
            }
            Request::Report { router, table } => return Ok(to_value(self.routers.report(router, table)?)?),
            Request::Log { router } => return Ok(to_value(self.routers.log(router)?)?),
            Request::Locate { node } => {
                let entrance = match node {
                    NodeId::Router(router) => {
                        self.routers.home_of(router).unwrap_or(&self.namespace).entrance()
                    }
                    NodeId::Host(host) => lock(self.host(host)?).namespace().entrance(),
                };
                return Ok(to_value(entrance?)?);
            }
            Request::Groups { host } => return Ok(to_value(lock(self.host(host)?).groups()?)?),
            Request::View => self.audience.make_viewer(client).map_or(Ok(()), |it| self.routers.show_to(&it)),
            Request::Follow => {
                self.audience.change(client, |wants| wants.story = true);
                self.routers.follow()
            }
            Request::Capture { link } => {
                self.audience.change(client, |wants| wants.frames_on = Some(link));
                self.observe()
            }
            Request::Release => self.routers.release_all(),
            Request::Act(action) => self.act(action, client),
            Request::Halt { router, how } => self.routers.halt(router, how),
            Request::Start { router, file } => self.restart(router, file),
            Request::Reload { router, file } => self.routers.reload(router, &file),
        }
        .map(|()| Value::Null)
    }

    fn act(&self, action: Action, client: Ticket) -> Result {
        match action {
            Action::Join { host, groups, sources } => lock(self.host(host)?).join(&groups, &sources),
            Action::Leave { host, groups } => lock(self.host(host)?).leave(&groups),
            Action::Initiate { host, groups, cores, part } => {
                lock(self.host(host)?).initiate(&groups, &cores, part)
            }
            Action::Send { host, probes } => lock(self.host(host)?).send(&probes),
            Action::SetLink { link, nodes, state } => {
                let mut wiring = lock(&self.wiring);
                wiring.set_link(link, &nodes, state)?;
                wiring.settle(&self.routers.stopped())
            }
            Action::Impair { link, impairment } => lock(&self.wiring).impair(link, impairment),
            Action::Tamper { link, mishap } => lock(&self.wiring).tamper(link, mishap),
            Action::Calm => {
                lock(&self.wiring).calm();
                Ok(())
            }
            Action::Watch { links } => {
                self.audience.change(client, |wants| wants.probes_on = links.into_iter().collect());
                self.observe()
            }
            Action::Stop { .. } | Action::Crash { .. } | Action::Start { .. } | Action::Reload { .. } => {
                Err(Error("routers are changed by `Halt`, `Start` and `Reload`".into()))
            }
        }
    }

    fn restart(&self, router: RouterId, file: Option<String>) -> Result {
        self.routers.start(router, file.as_deref())?;
        lock(&self.wiring).settle(&self.routers.stopped())?;
        self.routers.release(router)
    }

    fn observe(&self) -> Result {
        let mut wiring = lock(&self.wiring);
        wiring.observe(&self.audience.links_of_interest(), &self.audience)
    }

    fn host(&self, host: HostId) -> Result<&Mutex<Host>> {
        self.hosts.get(&host).ok_or_else(|| Error("that host is not at this station".into()))
    }
}

fn write_all(outlet: &Outlet<Message>, stream: UnixStream) -> std::io::Result<()> {
    let mut stream = BufWriter::new(stream);
    while let Ok(first) = outlet.take(Duration::MAX) {
        write_line(&mut stream, &first)?;
        while let Ok(next) = outlet.take(Duration::ZERO) {
            write_line(&mut stream, &next)?;
        }
        stream.flush()?;
    }
    Ok(())
}
