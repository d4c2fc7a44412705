//! The one client of a running lab, whichever back end it is on.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::process::Command;
use std::time::Duration;

use serde::de::DeserializeOwned;

use super::connection::{Carrier, Connection, Transport};
use super::directory::socket_name;
use super::error::Context;
use super::protocol::{Description, Inlet, Notice, Outlet, Request, VERSION, backlog};
use super::station::{Routers, Site};
use super::{Error, Halt, Place, Result, RunningLab, Status, docker};
use crate::base::LinkState;
use crate::os::namespace::{Entrance, Files};
use crate::os::rendezvous;
use crate::plan::{Impairment, LinkId, NodeId, Plan, RouterId};
use crate::router::report::{Report, Table, TreeRow};
use crate::scenario::Action;

/// The stations of a lab, each connected when it is first needed.
struct Stations {
    lab: RunningLab,
    /// Under Docker, the container of each node, by the node's name.
    containers: BTreeMap<String, String>,
    /// By node name under Docker. The one station in namespaces has the empty name.
    connections: BTreeMap<String, Connection>,
    notices: Inlet<Notice>,
}

impl Stations {
    fn transport(&self, station: &str) -> Result<Transport> {
        let name = &self.lab.name;
        if self.lab.place == Place::Docker {
            return docker::attach(self.container(station)?);
        }
        let (stream, _) = rendezvous::connect(&socket_name(Place::Namespaces, name))
            .context(format_args!("cannot reach the lab {name}"))?;
        Ok(Transport {
            reader: Box::new(stream.try_clone()?),
            writer: Box::new(stream.try_clone()?),
            carrier: Carrier::Socket(stream),
        })
    }

    fn container(&self, node: &str) -> Result<&str> {
        let missing = || Error(format!("the lab {} has no container for {node}", self.lab.name));
        self.containers.get(node).map(String::as_str).ok_or_else(missing)
    }

    /// Sends every request before it waits for any answer.
    fn exchange<T: DeserializeOwned>(&mut self, requests: &[(&str, &Request)]) -> Result<Vec<Result<T>>> {
        for &(station, _) in requests {
            if !self.connections.contains_key(station) {
                let connection = Connection::open(self.transport(station)?, self.notices.clone())?;
                self.connections.insert(station.into(), connection);
            }
        }
        for &(station, request) in requests {
            if let Entry::Occupied(mut connection) = self.connections.entry(station.into()) {
                connection.get_mut().send(request);
            }
        }
        Ok(requests.iter().map(|&(station, _)| self.answer(station)).collect())
    }

    fn answer<T: DeserializeOwned>(&mut self, station: &str) -> Result<T> {
        self.connections.get(station).and_then(Connection::answer).unwrap_or_else(|| {
            self.connections.remove(station);
            Err(match self.containers.get(station) {
                Some(container) => docker::why_silent(station, container),
                None => self.gone(),
            })
        })
    }

    fn gone(&self) -> Error {
        Error(format!("the lab {} has gone down", self.lab.name))
    }
}

pub struct Lab {
    pub plan: Plan,
    stations: Stations,
    notices: Outlet<Notice>,
}

impl Lab {
    pub fn connect(lab: &RunningLab) -> Result<Self> {
        Self::connect_to(lab, 1)
    }

    /// Quicker, if every node will be needed.
    pub fn connect_to_all(lab: &RunningLab) -> Result<Self> {
        Self::connect_to(lab, usize::MAX)
    }

    fn connect_to(lab: &RunningLab, most_stations: usize) -> Result<Self> {
        let containers = match lab.place {
            Place::Namespaces => vec![],
            Place::Docker => docker::containers(&lab.name)?,
        };
        let first: Vec<String> = match lab.place {
            Place::Namespaces => vec![String::new()],
            Place::Docker => {
                let nodes = containers.iter().map(|(node, _)| node.clone());
                nodes.filter(|node| !node.ends_with(docker::IMAGE_SUFFIX)).take(most_stations).collect()
            }
        };
        let (inlet, notices) = backlog();
        let (containers, connections) = (containers.into_iter().collect(), BTreeMap::new());
        let mut stations = Stations { lab: lab.clone(), containers, connections, notices: inlet };

        let requests: Vec<_> = first.iter().map(|station| (station.as_str(), &Request::Describe)).collect();
        let descriptions: Result<Vec<Description>> = stations.exchange(&requests)?.into_iter().collect();
        match descriptions?.pop().ok_or_else(|| stations.gone())? {
            Description { version: VERSION, blueprint } => {
                Ok(Self { plan: blueprint.plan()?, stations, notices })
            }
            _ => Err(Error(format!(
                "another version of coretree made the lab {}; take it down and up",
                lab.name
            ))),
        }
    }

    pub fn place(&self) -> Place {
        self.stations.lab.place
    }

    pub fn nodes(&self) -> Vec<NodeId> {
        self.plan.router_ids().map(NodeId::Router).chain(self.plan.host_ids().map(NodeId::Host)).collect()
    }

    pub fn nodes_on(&self, link: LinkId) -> Vec<NodeId> {
        self.plan[link].ports.iter().map(|port| port.node).collect()
    }

    /// Lets the routers begin, together.
    pub fn release(&mut self) -> Result {
        self.tell(&self.nodes(), &Request::Release)
    }

    /// The state of these nodes and of their links.
    pub fn status(&mut self, nodes: &[NodeId]) -> Result<Status> {
        let mut whole = Status::default();
        for part in self.ask_all::<Status>(nodes, &Request::Status)? {
            whole.stopped.extend(part.stopped);
            whole.unplugged.extend(part.unplugged);
            whole.impaired.extend(part.impaired);
        }
        Ok(whole)
    }

    pub fn set_link(&mut self, link: LinkId, nodes: &[NodeId], state: LinkState) -> Result {
        self.tell(nodes, &Request::Act(Action::SetLink { link, nodes: nodes.to_vec(), state }))
    }

    pub fn impair(&mut self, link: LinkId, impairment: Impairment) -> Result {
        self.tell(&self.nodes_on(link), &Request::Act(Action::Impair { link, impairment }))
    }

    /// The container of a router that is a Docker image.
    pub(super) fn image_of(&self, node: NodeId) -> Option<&str> {
        let name = format!("{}{}", self.plan.node_name(node), docker::IMAGE_SUFFIX);
        self.stations.containers.get(&name).map(String::as_str)
    }

    pub fn halt(&mut self, router: RouterId, how: Halt) -> Result {
        if let Some(container) = self.image_of(NodeId::Router(router)) {
            return docker::halt_image(container, how);
        }
        self.ask(NodeId::Router(router), &Request::Halt { router, how })
    }

    /// Starts a router again, with the settings that it last had.
    pub fn start(&mut self, router: RouterId) -> Result {
        if let Some(container) = self.image_of(NodeId::Router(router)) {
            return docker::start_image(container);
        }
        self.ask(NodeId::Router(router), &Request::Start { router, file: None })
    }

    pub fn log(&mut self, router: RouterId) -> Result<Vec<String>> {
        if let Some(container) = self.image_of(NodeId::Router(router)) {
            return docker::image_log(container);
        }
        self.ask(NodeId::Router(router), &Request::Log { router })
    }

    pub fn report(&mut self, router: RouterId, table: Table) -> Result<Report> {
        self.ask(NodeId::Router(router), &Request::Report { router, table })
    }

    /// The trees of every router that is running.
    pub fn trees(&mut self) -> Result<Vec<(RouterId, Vec<TreeRow>)>> {
        let (plan, place, table) = (&self.plan, self.place(), Table::Trees);
        let asks: Vec<_> =
            plan.router_ids().map(|router| (router, Request::Report { router, table })).collect();
        let requests: Vec<_> = asks
            .iter()
            .map(|(router, ask)| (station_of(plan, place, NodeId::Router(*router)), ask))
            .collect();
        let answers = self.stations.exchange(&requests)?;
        if self.stations.connections.is_empty() {
            return Err(self.stations.gone());
        }
        let rows =
            |(router, answer)| if let Ok(Report::Trees(rows)) = answer { Some((router, rows)) } else { None };
        Ok(plan.router_ids().zip(answers).filter_map(rows).collect())
    }

    /// A command that runs a program on a node. In namespaces this process itself moves there, for good.
    pub fn into_command(mut self, node: NodeId, program: &[OsString]) -> Result<Command> {
        let name = self.plan.node_name(node).to_owned();
        if self.place() == Place::Docker {
            return Ok(docker::exec(
                self.image_of(node).map_or_else(|| self.stations.container(&name), Ok)?,
                program,
            ));
        }
        let entrance: Entrance = self.ask(node, &Request::Locate { node })?;
        let [first, arguments @ ..] = program else { return Err(Error("name a program to run".into())) };
        // So that it is at hand on every node, as it is in a container.
        let mut command =
            if first == "coretree" { crate::os::process::own_command() } else { Command::new(first) };
        command.args(arguments);
        let files = match node {
            NodeId::Host(_) => Files::Callers,
            NodeId::Router(_) => {
                Routers::aim(&mut command, &name, Site::Namespaces);
                Files::Labs
            }
        };
        drop(self);
        entrance.admit(&mut command, &name, files).context(format_args!("cannot enter {name}"))?;
        Ok(command)
    }

    pub(super) fn ask<T: DeserializeOwned>(&mut self, node: NodeId, request: &Request) -> Result<T> {
        self.ask_all(&[node], request)?.pop().ok_or_else(|| self.stations.gone())
    }

    /// Sends a request to each station that has one of these nodes.
    pub(super) fn tell(&mut self, nodes: &[NodeId], request: &Request) -> Result {
        self.ask_all::<()>(nodes, request).map(drop)
    }

    fn ask_all<T: DeserializeOwned>(&mut self, nodes: &[NodeId], request: &Request) -> Result<Vec<T>> {
        let stations: BTreeSet<_> =
            nodes.iter().map(|&node| station_of(&self.plan, self.stations.lab.place, node)).collect();
        let requests: Vec<_> = stations.into_iter().map(|station| (station, request)).collect();
        self.stations.exchange(&requests)?.into_iter().collect()
    }

    /// The next notice from any station, if one comes in time.
    pub(super) fn notice(&self, wait: Duration) -> Result<Option<Notice>> {
        match self.notices.take(wait) {
            Ok(Notice::Gone) => Err(self.stations.gone()),
            notice => Ok(notice.ok()),
        }
    }
}

fn station_of(plan: &Plan, place: Place, node: NodeId) -> &str {
    if place == Place::Docker { plan.node_name(node) } else { "" }
}
