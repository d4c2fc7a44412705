//! Reads a lab file's top level, and its nodes.

use ipnet::Ipv4Net;
use petgraph::unionfind::UnionFind;

use super::links::{self, Written};
use super::names::{Directory, Entry, MARKS, entries};
use super::{
    Host, HostId, IgmpVersion, Link, LinkId, Medium, NodeId, Outages, Plan, Position, RouterId, Routing,
};
use super::{script, settings};
use crate::config::MAX_NAME;
use crate::config::yaml::{Fault, Node};

pub const KEYS: &[&str] = &["name", "description", "routers", "hosts", "links", "scenario", "routing"];
pub const HOST_KEYS: &[&str] = &["igmp", "gateway", "position", "name"];
const MAX_NODES: usize = 20_000;
/// Up to this many routes in all, every router gets one to every link.
const FULL_ROUTES: usize = 500_000;
/// The most routes and cores in all routers together.
pub const MAX_ROUTES: usize = 5_000_000;

pub fn plan(root: &Node, default_name: &str) -> Result<Plan, Fault> {
    if root.get("interfaces").is_some() && root.get("links").is_none() {
        return Err(
            root.fault("this is a router file, not a lab file; run it with `coretree router --config`")
        );
    }
    let lab = root.fields("a lab file", &[KEYS, &settings::shared_keys()])?;
    let mut directory = Directory::default();
    let routers =
        declare(Some(lab.require("routers")?), &mut directory, |index| NodeId::Router(RouterId::new(index)))?;
    if routers.is_empty() {
        return Err(lab.require("routers")?.fault("a lab needs at least one router"));
    }
    let hosts = declare(lab.get("hosts"), &mut directory, |index| NodeId::Host(HostId::new(index)))?;
    let (links, written) = links::read(lab.require("links")?, &mut directory)?;

    let usual_routing =
        if routers.len() * links.len() <= FULL_ROUTES { Routing::Full } else { Routing::Cores };
    let mut plan = Plan {
        name: lab.read("name", |name| name.name(MARKS, MAX_NAME))?.unwrap_or(default_name).to_owned(),
        description: lab.read("description", prose)?.unwrap_or_default(),
        routers: Vec::new(),
        hosts: read_hosts(&hosts, &links, &written, &directory)?,
        links,
        routing: lab.read("routing", Node::variant)?.unwrap_or(usual_routing),
        scenario: Vec::new(),
    };
    check_connected(&routers, &plan.links)?;
    settings::read(&mut plan, &lab, &routers, &written, &directory)?;
    if plan.route_count() > MAX_ROUTES {
        return Err(lab.get("routing").unwrap_or(root).fault(format!(
            "this lab needs more than {MAX_ROUTES} static routes; use `routing: cores` with fewer cores, or `rip: true`"
        )));
    }
    plan.compute_routes(&Outages::default());
    plan.scenario = script::read(lab.items("scenario"), &plan, &directory)?;
    Ok(plan)
}

fn declare<'a>(
    list: Option<&'a Node>,
    directory: &mut Directory,
    id: fn(usize) -> NodeId,
) -> Result<Vec<Entry<'a>>, Fault> {
    let nodes = list.map(entries).transpose()?.unwrap_or_default();
    if let Some(extra) = nodes.get(MAX_NODES) {
        return Err(extra
            .name
            .fault(format!("a lab may have at most {MAX_NODES} routers, and as many hosts")));
    }
    for (index, entry) in nodes.iter().enumerate() {
        directory.nodes.declare(entry.name, entry.name.name(MARKS, MAX_NAME)?, id(index))?;
    }
    Ok(nodes)
}

fn read_hosts(
    hosts: &[Entry<'_>],
    links: &[Link],
    written: &[Written<'_>],
    directory: &Directory,
) -> Result<Vec<Host>, Fault> {
    let mut places: Vec<Option<(usize, usize)>> = vec![None; hosts.len()];
    for (link_index, (link, said)) in links.iter().zip(written).enumerate() {
        for (port_index, (port, entry)) in link.ports.iter().zip(&said.nodes).enumerate() {
            let NodeId::Host(host) = port.node else { continue };
            if let Some((earlier, _)) = places[host.index()].replace((link_index, port_index)) {
                return Err(entry.name.fault(format!(
                    "the host {} is on two links, `{}` and `{}`; a host has one, so add another host or make it a router",
                    entry.name, links[earlier].name, link.name
                )));
            }
            if let Some(settings) = entry.settings {
                return Err(
                    settings.fault(format!("{} is a host; give its settings under `hosts`", entry.name))
                );
            }
        }
    }
    let host = |(entry, place): (&Entry<'_>, Option<(usize, usize)>)| {
        let (link, port) = place.ok_or_else(|| on_no_link("host", entry.name))?;
        read_host(entry, LinkId::new(link), &links[link], port, directory)
    };
    hosts.iter().zip(places).map(host).collect()
}

fn read_host(
    entry: &Entry<'_>,
    id: LinkId,
    link: &Link,
    port: usize,
    directory: &Directory,
) -> Result<Host, Fault> {
    let first_router =
        link.ports.iter().find(|port| matches!(port.node, NodeId::Router(_))).unwrap_or(&link.ports[port]);
    let mut host = Host {
        name: entry.name.text("a name")?.to_owned(),
        link: id,
        address: Ipv4Net::new_assert(link.ports[port].address, link.subnet.prefix_len()),
        gateway: first_router.address,
        igmp: IgmpVersion::V3,
        position: None,
    };
    if let Some(settings) = entry.settings {
        let fields = settings.fields("a host", &[HOST_KEYS])?;
        let versions = [("1", IgmpVersion::V1), ("2", IgmpVersion::V2), ("3", IgmpVersion::V3)];
        let gateway = |node: &Node| {
            let address = link.address_of(NodeId::Router(directory.router(node)?));
            address.ok_or_else(|| {
                node.fault(format!("{node} is not on the link `{}`; name a router that is", link.name))
            })
        };
        host.igmp = fields.read("igmp", |node| node.keyword(&versions))?.unwrap_or(host.igmp);
        host.gateway = fields.read("gateway", gateway)?.unwrap_or(host.gateway);
        host.position = fields.read("position", position)?;
    }
    Ok(host)
}

fn on_no_link(kind: &str, name: &Node) -> Fault {
    name.fault(format!(
        "the {kind} {name} is on no link, so the network is disconnected; add it to one under `links`"
    ))
}

fn check_connected(routers: &[Entry<'_>], links: &[Link]) -> Result<(), Fault> {
    let (mut islands, mut is_wired) = (UnionFind::new(routers.len()), vec![false; routers.len()]);
    for link in links.iter().filter(|link| link.medium != Medium::Tunnel) {
        let first = link.routers().next();
        for router in link.routers() {
            is_wired[router.index()] = true;
            islands.union(first.unwrap_or(router).index(), router.index());
        }
    }
    if let Some(index) = is_wired.iter().position(|&is_wired| !is_wired) {
        return Err(on_no_link("router", routers[index].name));
    }
    (0..routers.len()).find(|&index| !islands.equiv(0, index)).map_or(Ok(()), |index| {
        let (first, apart) = (routers[0].name, routers[index].name);
        Err(apart.fault(format!("the network is disconnected: no path leads from {first} to {apart}; add a link that joins the two parts")))
    })
}

/// `[x, y]`.
pub fn position(node: &Node) -> Result<Position, Fault> {
    let number = |item: &Node| item.as_text()?.parse::<f64>().ok().filter(|number| number.abs() <= 1e9);
    match node.items().iter().map(number).collect::<Vec<_>>()[..] {
        [Some(x), Some(y)] => Ok(Position { x, y }),
        _ => Err(node.is_not("a position of two numbers, such as [3, 1.5]")),
    }
}

/// Text for people, on one line and with nothing that a terminal would act on.
pub fn prose(node: &Node) -> Result<String, Fault> {
    let text = node.text("text; put it in quotes if it holds `: ` or starts with a bracket")?;
    let words = text.split(|character: char| character.is_whitespace() || character.is_control());
    Ok(words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" "))
}
