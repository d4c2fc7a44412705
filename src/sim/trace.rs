//! Turns a plan, and what happens in its network, into the entries of a trace.

use ipnet::Ipv4Net;

use super::{Frame, Heard, RouterEvent};
use crate::base::Time;
use crate::config::LinkKind;
use crate::event::Names;
use crate::event::igmp::FilterMode;
use crate::plan::{LinkId, Medium, NodeId, Plan, Position, RouterId, Sources};
use crate::router::trace::{self, Bytes, Entry, Header, RouterChange};
use crate::scenario::Action;

pub fn seconds(at: Time) -> f64 {
    at.as_micros() as f64 / 1e6
}

pub fn header(plan: &Plan, seed: Option<u64>) -> Header {
    let place = |position: Option<Position>| position.map(|Position { x, y }| [x, y]);
    let interface =
        |link: LinkId, address: Ipv4Net| trace::Interface { link: plan[link].name.clone(), address };
    let routers = plan.routers.iter().map(|router| trace::Node {
        name: router.name.clone(),
        interfaces: router
            .links
            .iter()
            .zip(&router.config.interfaces)
            .map(|(&link, it)| interface(link, it.address))
            .collect(),
        position: place(router.position),
    });
    let hosts = plan.hosts.iter().map(|host| trace::Node {
        name: host.name.clone(),
        interfaces: vec![interface(host.link, host.address)],
        position: place(host.position),
    });
    let links = plan.links.iter().map(|link| trace::Link {
        name: link.name.clone(),
        link: match (link.medium, link.kind) {
            (Medium::Tunnel, _) => trace::LinkKind::Tunnel,
            (_, LinkKind::Lan) => trace::LinkKind::Lan,
            (_, LinkKind::PointToPoint) => trace::LinkKind::PointToPoint,
        },
        subnet: link.subnet,
        mtu: link.mtu,
        nodes: link.ports.iter().map(|port| plan.node_name(port.node).to_owned()).collect(),
        position: place(link.position),
    });
    Header {
        version: trace::VERSION,
        name: plan.name.clone(),
        description: plan.description.clone(),
        seed,
        routers: routers.collect(),
        hosts: hosts.collect(),
        links: links.collect(),
    }
}

/// `None` for an action that shows only in the frames.
pub fn action(plan: &Plan, action: &Action) -> Option<Entry> {
    let changed = |router: &RouterId, change| Entry::Router { router: plan[*router].name.clone(), change };
    let name = |&node: &NodeId| plan.node_name(node).to_owned();
    Some(match action {
        Action::Join { host, groups, sources } => {
            let (mode, sources) = match sources.clone() {
                Sources::Any => (FilterMode::Exclude, Vec::new()),
                Sources::Exclude(sources) => (FilterMode::Exclude, sources),
                Sources::Include(sources) => (FilterMode::Include, sources),
            };
            Entry::Join { host: plan[*host].name.clone(), groups: groups.clone(), mode, sources }
        }
        Action::Leave { host, groups } => {
            Entry::Leave { host: plan[*host].name.clone(), groups: groups.clone() }
        }
        Action::SetLink { link, nodes, state } => Entry::Link {
            link: plan[*link].name.clone(),
            nodes: nodes.iter().map(name).collect(),
            state: *state,
        },
        Action::Stop { router } => changed(router, RouterChange::Stopped),
        Action::Crash { router } => changed(router, RouterChange::Crashed),
        Action::Start { router, .. } => changed(router, RouterChange::Started),
        Action::Reload { router, .. } => changed(router, RouterChange::Reloaded),
        Action::Initiate { .. }
        | Action::Send { .. }
        | Action::Impair { .. }
        | Action::Tamper { .. }
        | Action::Calm
        | Action::Watch { .. } => {
            return None;
        }
    })
}

pub fn frame(plan: &Plan, frame: &Frame) -> Entry {
    Entry::Frame {
        id: frame.id,
        link: plan[frame.link].name.clone(),
        sender: frame.sender.map(|node| plan.node_name(node).to_owned()),
        arrives: frame.arrives.map(seconds),
        cause: frame.cause,
        bytes: Bytes(frame.bytes.to_vec()),
    }
}

pub fn event(plan: &Plan, event: &RouterEvent) -> Entry {
    Entry::event(&plan[event.router].name, &event.event, Names(&event.interface_names(plan)), event.cause)
}

pub fn heard(plan: &Plan, &Heard { host, serial, group, source, cause, .. }: &Heard) -> Entry {
    Entry::Heard { host: plan[host].name.clone(), group, source, serial: serial.0, cause }
}
