//! Reads `links`, and gives each node its address on each.

use std::collections::HashSet;
use std::time::Duration;

use ipnet::Ipv4Net;

use super::names::{Directory, Entry, MARKS, entries};
use super::read::position;
use super::subnets::Subnets;
use super::{Impairment, Link, LinkId, Medium, NodeId, Port};
use crate::base::is_unicast;
use crate::config::form::{Form, Keys, Literal};
use crate::config::keys::{LINK_KIND, MTU};
use crate::config::yaml::{Fault, Fields, Node};
use crate::config::{ETHERNET_MTU, InterfaceConfig, LinkKind, TUNNEL_MTU, UdpForm};

const KEYS: &[&str] = &[
    "nodes",
    "subnet",
    "mtu",
    "delay",
    "loss",
    "cost",
    "link",
    "snooping",
    "tunnel",
    "position",
    "udp",
    "first_address",
];
const MAX_DELAY: Duration = Duration::from_secs(10);

/// What the file says of a link, for the stages that come later.
pub struct Written<'a> {
    pub name: &'a Node,
    /// Its mapping, unless it is a bare list of nodes.
    pub fields: Option<Fields<'a>>,
    /// One for each port.
    pub nodes: Vec<Entry<'a>>,
}

impl<'a> Written<'a> {
    pub fn get(&self, key: &str) -> Option<&'a Node> {
        self.fields.as_ref()?.get(key)
    }

    fn read<T>(
        &self,
        key: &'static str,
        read: impl FnOnce(&Node) -> Result<T, Fault>,
    ) -> Result<Option<T>, Fault> {
        self.fields.as_ref().map_or(Ok(None), |fields| fields.read(key, read))
    }
}

/// A link's own keys, and those of an interface, which then hold for every router on it.
pub fn keys() -> Vec<&'static str> {
    let of_interfaces = InterfaceConfig::KEYS.iter().filter(|key| **key != "address" && !KEYS.contains(key));
    KEYS.iter().chain(of_interfaces).copied().collect()
}

pub fn read<'a>(node: &'a Node, directory: &mut Directory) -> Result<(Vec<Link>, Vec<Written<'a>>), Fault> {
    let keys = keys();
    let (mut links, mut written, mut subnets) = (Vec::new(), Vec::new(), Subnets::new());
    for (index, entry) in entries(node)?.into_iter().enumerate() {
        let Some(settings) = entry.settings else {
            return Err(entry.name.fault("a link needs a name and its nodes, as in `left: [r1, a]`"));
        };
        let name = entry.name.device_name(MARKS)?;
        directory.links.declare(entry.name, name, LinkId::new(index))?;
        let fields = settings.is_mapping().then(|| settings.fields("a link", &[&keys])).transpose()?;
        let nodes = entries(fields.as_ref().map_or(Ok(settings), |fields| fields.require("nodes"))?)?;
        let said = Written { name: entry.name, fields, nodes };
        let link = link(name, &said, directory)?;
        if let Some(subnet) = said.get("subnet") {
            subnets.claim(link.subnet, LinkId::new(index)).map_err(|(other, owner)| {
                let owner: &Link = &links[owner.index()];
                subnet.fault(format!("{subnet} overlaps {other} of the link `{}`; change one, or leave it out and one is picked", owner.name))
            })?;
        }
        links.push(link);
        written.push(said);
    }
    for (index, (link, said)) in links.iter_mut().zip(&written).enumerate() {
        if said.get("subnet").is_none() {
            link.subnet = subnets.pick(link.ports.len(), LinkId::new(index)).ok_or_else(|| {
                said.name.fault(format!(
                    "no private subnet is left for the link {}; give it a `subnet`",
                    said.name
                ))
            })?;
        }
        let first = said.read("first_address", |node| first_address(node, link, said))?;
        let addresses = link.subnet.hosts().skip_while(|&address| Some(address) < first);
        for (port, address) in link.ports.iter_mut().zip(addresses) {
            port.address = address;
        }
    }
    Ok((links, written))
}

/// A link whose addresses are still to come.
fn link(name: &str, said: &Written<'_>, directory: &Directory) -> Result<Link, Fault> {
    let (mut ports, mut seen) = (Vec::new(), HashSet::new());
    for entry in &said.nodes {
        let node = directory.node(entry.name)?;
        if !seen.insert(node) {
            return Err(entry
                .name
                .fault(format!("{} is on the link `{name}` twice; list it once", entry.name)));
        }
        ports.push(Port { node, address: std::net::Ipv4Addr::UNSPECIFIED });
    }
    let medium = match (said.read("tunnel", Node::flag)?, said.read("snooping", Node::flag)?) {
        (Some(true), _) => Medium::Tunnel,
        (_, Some(true)) => Medium::SnoopingEthernet,
        _ => Medium::Ethernet,
    };
    let (kind, mtu) = match medium {
        Medium::Tunnel => (LinkKind::PointToPoint, TUNNEL_MTU),
        _ => (LinkKind::Lan, ETHERNET_MTU),
    };
    let link = Link {
        name: name.to_owned(),
        subnet: said.read("subnet", |node| subnet(node, ports.len()))?.unwrap_or_default(),
        ports,
        medium,
        kind: said.read("link", |node| LINK_KIND.read(node, &Literal))?.unwrap_or(kind),
        mtu: said.read("mtu", |node| MTU.read(node, &Literal))?.unwrap_or(mtu),
        cost: said.read("cost", |node| node.number(1..=u16::MAX))?.unwrap_or(1),
        impairment: Impairment {
            delay: said.read("delay", delay)?.unwrap_or_default(),
            loss: said.read("loss", loss)?.unwrap_or_default(),
        },
        udp: said.read("udp", |node| UdpForm.read(node, &Literal))?,
        position: said.read("position", position)?,
    };
    check_shape(&link, said).map(|()| link)
}

fn check_shape(link: &Link, said: &Written<'_>) -> Result<(), Fault> {
    let Link { name, ports, .. } = link;
    let is_router = |port: &Port| matches!(port.node, NodeId::Router(_));
    let of_wires =
        ["delay", "loss", "snooping", "udp"].into_iter().find_map(|key| Some((key, said.get(key)?)));
    match (link.medium, of_wires) {
        _ if !ports.iter().any(is_router) => Err(said.name.fault(format!(
            "the link `{name}` has no router, so it is cut off from the rest; add one to its nodes"
        ))),
        (Medium::Tunnel, _) if ports.len() != 2 || !ports.iter().all(is_router) => {
            Err(said.name.fault(format!("the tunnel `{name}` must join exactly two routers")))
        }
        (Medium::Tunnel, Some((key, value))) => Err(value
            .fault(format!("a tunnel has no `{key}` of its own; set it on a link that the tunnel crosses"))),
        _ if link.kind == LinkKind::PointToPoint && ports.len() > 2 => {
            Err(said.get("link").unwrap_or(said.name).fault(format!(
                "the point-to-point link `{name}` has {} nodes; keep two, or make it a `lan`",
                ports.len()
            )))
        }
        _ => Ok(()),
    }
}

fn subnet(node: &Node, nodes: usize) -> Result<Ipv4Net, Fault> {
    let subnet = node.prefix()?;
    if subnet.prefix_len() < 8 || !is_unicast(subnet.network()) {
        Err(node.is_not("a subnet of unicast addresses, a /8 at the widest; try 10.1.0.0/24"))
    } else if subnet.prefix_len() == 32 || subnet.hosts().take(nodes).count() < nodes {
        Err(node.fault(format!("{node} is too small for a link of {nodes} nodes; shorten its prefix")))
    } else {
        Ok(subnet)
    }
}

/// Labs that share a link each take their own stretch of its addresses.
fn first_address(node: &Node, link: &Link, said: &Written<'_>) -> Result<std::net::Ipv4Addr, Fault> {
    let (first, subnet, nodes) = (node.unicast_address()?, link.subnet, link.ports.len());
    let room = subnet.hosts().skip_while(|&address| address != first).take(nodes).count();
    match said.get("subnet") {
        None => Err(node.fault("`first_address` needs a `subnet` beside it")),
        Some(_) if room < nodes => {
            Err(node.fault(format!("{subnet} has no room for {nodes} nodes from {node} up")))
        }
        Some(_) => Ok(first),
    }
}

pub fn delay(node: &Node) -> Result<Duration, Fault> {
    match node.as_text().and_then(|text| text.parse::<f64>().ok()) {
        Some(number) if number > 0.0 => {
            Err(node.fault(format!("{node} has no unit; write {number}ms or {number}s")))
        }
        _ => node.duration(Duration::ZERO..=MAX_DELAY),
    }
}

/// A percentage, as a chance. A bare 0.5 could mean either, and is refused.
pub fn loss(node: &Node) -> Result<f64, Fault> {
    let text = node.as_text().unwrap_or_default();
    let number =
        text.trim_end_matches('%').trim().parse::<f64>().ok().filter(|number| (0.0..=100.0).contains(number));
    match number {
        Some(percent) if text.ends_with('%') || percent == 0.0 => Ok(percent / 100.0),
        Some(_) => Err(node.fault(format!("{node} has no unit; write a percentage, such as 1% or 0.5%"))),
        None => Err(node.is_not("a percentage from 0% to 100%, such as 0.5%")),
    }
}
