//! Each router's settings: the lab's, then its own over those, with names standing for addresses.

use std::collections::HashMap;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;

use super::links::Written;
use super::names::{Directory, Entry};
use super::read::{MAX_ROUTES, position};
use super::{Link, LinkId, Medium, NodeId, Plan, Router, RouterId, Routes, foreign};
use crate::base::MAX_INTERFACES;
use crate::config::form::{Keys, Scope};
use crate::config::keys::MAX_RIP_COST;
use crate::config::yaml::{Fault, Fields, Node};
use crate::config::{InterfaceConfig, RouterConfig, Tunnel};

/// The keys that one router may have, and the lab as a whole may not.
pub const OWN_KEYS: &[&str] = &["interfaces", "position", "name"];

/// The keys of a router file that a lab may set, for all its routers or for one.
pub fn shared_keys() -> Vec<&'static str> {
    RouterConfig::KEYS.iter().copied().filter(|key| !["name", "interfaces"].contains(key)).collect()
}

/// Fills `plan.routers`, with only the routes that the file spells out.
pub fn read(
    plan: &mut Plan,
    lab: &Fields<'_>,
    routers: &[Entry<'_>],
    written: &[Written<'_>],
    directory: &Directory,
) -> Result<(), Fault> {
    wire(plan, routers)?;
    let (keys, mut entries) = (shared_keys(), 0);
    // `cores` means the same to every router and may be long, so it is read and checked only once.
    let mut common = RouterConfig::default();
    common
        .take(&lab.only(&["cores"]), &LabScope { plan, directory, router: RouterId::new(0), link: None })?;
    let shared = lab.only(&keys.iter().copied().filter(|&key| key != "cores").collect::<Vec<_>>());
    let mut own_fields = Vec::with_capacity(routers.len());
    for (id, entry) in plan.router_ids().zip(routers) {
        let own = entry
            .settings
            .map(|own| own.fields("a router", &[&keys, OWN_KEYS, foreign::KEYS]))
            .transpose()?;
        let scope = LabScope { plan, directory, router: id, link: None };
        let mut config = RouterConfig { cores: common.cores.clone(), ..plan[id].config.clone() };
        config.take(&shared, &scope)?;
        for (interface, &link) in config.interfaces.iter_mut().zip(&plan[id].links) {
            set_by_link(interface, &plan[link], &written[link.index()], &scope.on(link))?;
        }
        if let Some(own) = &own {
            config.take(&own.only(&keys), &scope)?;
            own.read("interfaces", |node| set_by_router(&mut config, node, &scope))?;
        }
        entries += config.routes.len() + config.multicast_routes.len() + config.cores.len();
        if entries > MAX_ROUTES {
            return Err(entry.name.fault(format!(
                "the routers have more than {MAX_ROUTES} routes and cores in all; give fewer to the whole lab"
            )));
        }
        let router = &mut plan.routers[id.index()];
        router.position = own.as_ref().map_or(Ok(None), |own| own.read("position", position))?;
        router.foreign = own.as_ref().map_or(Ok(None), foreign::read)?;
        router.written =
            Routes { unicast: config.routes.clone(), multicast: config.multicast_routes.clone() };
        router.config = config;
        own_fields.push(own);
    }
    plan.share_out_aggregation();
    for (Router { config, .. }, own) in plan.routers.iter().zip(&own_fields) {
        config.check().and_then(|()| plan.check_aggregating_cores(config)).map_err(|flaw| {
            let at_fault = own.as_ref().filter(|own| own.get(flaw.key).is_some()).unwrap_or(lab);
            flaw.blame(at_fault.node).concerning(format_args!("router {}", config.name))
        })?;
    }
    check_costs(plan, written)?;
    let owners = plan.owners();
    lab.get("cores").map_or(Ok(()), |cores| check_cores(&common, cores, plan, &owners))?;
    for (router, own) in plan.routers.iter().zip(&own_fields) {
        let cores = own.as_ref().and_then(|own| own.get("cores"));
        cores.map_or(Ok(()), |cores| check_cores(&router.config, cores, plan, &owners))?;
    }
    Ok(())
}

/// Makes the routers, each with an interface for each of its links and no other settings.
fn wire(plan: &mut Plan, routers: &[Entry<'_>]) -> Result<(), Fault> {
    for entry in routers {
        let name = entry.name.text("a name")?.to_owned();
        let config = RouterConfig { name: name.clone(), ..RouterConfig::default() };
        plan.routers.push(Router {
            name,
            config,
            links: Vec::new(),
            written: Routes::default(),
            foreign: None,
            position: None,
        });
    }
    let (tunnels, wires): (Vec<_>, Vec<_>) =
        plan.link_ids().partition(|&link| plan[link].medium == Medium::Tunnel);
    for &id in wires.iter().chain(&tunnels) {
        let link = &plan.links[id.index()];
        for port in &link.ports {
            let NodeId::Router(router) = port.node else { continue };
            let (name, router) = (routers[router.index()].name, &mut plan.routers[router.index()]);
            if router.links.len() == MAX_INTERFACES {
                return Err(name.fault(format!("the router {name} is on more than {MAX_INTERFACES} links, which is the limit; share them among more routers")));
            }
            router.links.push(id);
            router.config.interfaces.push(interface(link, port.address));
        }
    }
    if tunnels.len() * routers.len() > MAX_ROUTES {
        return Err(routers[0].name.fault(format!(
            "{} tunnels among {} routers need more than {MAX_ROUTES} static routes; use fewer",
            tunnels.len(),
            routers.len()
        )));
    }
    for id in tunnels {
        let &[one, other] = &plan[id].routers().collect::<Vec<_>>()[..] else { continue };
        let (near, far) = (plan.address_facing(one, other), plan.address_facing(other, one));
        for (router, local, remote) in [(one, near, far), (other, far, near)] {
            let router = &mut plan.routers[router.index()];
            if let Some(interface) = router.interface_on(id) {
                router.config.interfaces[interface.index()].tunnel = Some(Tunnel { local, remote });
            }
        }
    }
    Ok(())
}

fn interface(link: &Link, address: Ipv4Addr) -> InterfaceConfig {
    InterfaceConfig {
        link: link.kind,
        mtu: link.mtu,
        cost: link.cost.min(MAX_RIP_COST.into()) as u8,
        ..InterfaceConfig::new(&link.name, Ipv4Net::new_assert(address, link.subnet.prefix_len()))
    }
}

/// The keys of an interface that a lab may set. The others follow from the link.
pub fn interface_keys() -> Vec<&'static str> {
    InterfaceConfig::KEYS
        .iter()
        .copied()
        .filter(|key| !["name", "address", "mtu", "udp"].contains(key))
        .collect()
}

/// Takes what a link says of all its interfaces, then what it says of this router's.
fn set_by_link(
    interface: &mut InterfaceConfig,
    link: &Link,
    said: &Written<'_>,
    scope: &LabScope<'_>,
) -> Result<(), Fault> {
    let Some(fields) = &said.fields else {
        return set_by_port(interface, link, said, scope);
    };
    let mut keys = interface_keys();
    keys.retain(|key| !["cost", "tunnel"].contains(key));
    interface.take(&fields.only(&keys), scope)?;
    set_by_port(interface, link, said, scope)
}

fn set_by_port(
    interface: &mut InterfaceConfig,
    link: &Link,
    said: &Written<'_>,
    scope: &LabScope<'_>,
) -> Result<(), Fault> {
    let port = link.ports.iter().position(|port| port.node == NodeId::Router(scope.router));
    port.and_then(|port| said.nodes[port].settings).map_or(Ok(()), |settings| set(interface, settings, scope))
}

/// Takes a router's `interfaces`, which are named after their links.
fn set_by_router(config: &mut RouterConfig, node: &Node, scope: &LabScope<'_>) -> Result<(), Fault> {
    let mut seen = Vec::new();
    for entry in super::names::entries(node)? {
        let link = scope.directory.link(entry.name)?;
        let interface = scope.plan[scope.router].interface_on(link).ok_or_else(|| {
            entry.name.fault(format!(
                "`{}` is not on the link {}; add it there under `links`",
                config.name, entry.name
            ))
        })?;
        if seen.contains(&link) {
            return Err(entry
                .name
                .fault(format!("the interface {} is given twice; merge the two", entry.name)));
        }
        seen.push(link);
        entry.settings.map_or(Ok(()), |settings| {
            set(&mut config.interfaces[interface.index()], settings, &scope.on(link))
        })?;
    }
    Ok(())
}

fn set(interface: &mut InterfaceConfig, settings: &Node, scope: &LabScope<'_>) -> Result<(), Fault> {
    let keys = interface_keys();
    let fields = settings.fields("an interface in a lab", &[&keys, &["name"]])?;
    if let (Some(ends), None) = (fields.get("tunnel"), interface.tunnel) {
        return Err(
            ends.fault(format!("the link `{}` is not a tunnel; give it `tunnel: true`", interface.name))
        );
    }
    interface.take(&fields.only(&keys), scope)
}

fn check_costs(plan: &Plan, written: &[Written<'_>]) -> Result<(), Fault> {
    let is_beyond_rip =
        |link: &Link| link.cost > MAX_RIP_COST.into() && link.routers().any(|router| plan[router].config.rip);
    let cost = plan
        .links
        .iter()
        .zip(written)
        .find(|(link, _)| is_beyond_rip(link))
        .and_then(|(_, said)| said.get("cost"));
    cost.map_or(Ok(()), |cost| {
        Err(cost.fault(format!("RIP cannot cross a link of cost {cost}; use at most {MAX_RIP_COST}")))
    })
}

/// A core must be a multicast router of the lab, unless a written route or a UDP link may lead elsewhere to it.
pub fn check_cores(
    config: &RouterConfig,
    cores: &Node,
    plan: &Plan,
    owners: &HashMap<Ipv4Addr, NodeId>,
) -> Result<(), Fault> {
    for (range, node) in config.cores.iter().zip(cores.items()) {
        let nodes = node.get("core").into_iter().chain(node.get("secondary").map_or(&[][..], Node::items));
        for (core, node) in std::iter::once(&range.core).chain(&range.secondary).zip(nodes) {
            let is_routed =
                |router: &Router| router.written.unicast.iter().any(|route| route.to.contains(core));
            match owners.get(core) {
                Some(&NodeId::Router(router)) if plan[router].config.multicast => {}
                Some(NodeId::Router(_)) => {
                    return Err(
                        node.fault(format!("the core {node} has `multicast: false`; choose another router"))
                    );
                }
                None if plan.routers.iter().any(is_routed)
                    || plan.links.iter().any(|link| link.udp.is_some()) => {}
                _ => {
                    return Err(
                        node.fault(format!("the core {node} is no router of this lab; give a router's name"))
                    );
                }
            }
        }
    }
    Ok(())
}

/// Lets names stand for addresses in one router's settings: `r2`, or `r2@lan` for its address on one link.
pub struct LabScope<'a> {
    pub plan: &'a Plan,
    pub directory: &'a Directory,
    pub router: RouterId,
    /// The link whose interface is being read, where a neighbour's name means its address there.
    pub link: Option<LinkId>,
}

impl LabScope<'_> {
    fn on(&self, link: LinkId) -> Self {
        Self { link: Some(link), ..*self }
    }

    /// The node's text, unless it is meant as an address. A name has no dot.
    fn name(node: &Node) -> Option<&str> {
        node.as_text().filter(|text| !text.contains(['.', ':']))
    }

    fn router_and_link(&self, node: &Node, text: &str) -> Result<(RouterId, Option<LinkId>), Fault> {
        let (router, link) =
            text.split_once('@').map_or((text, None), |(router, link)| (router.trim(), Some(link.trim())));
        let link = link.map(|link| self.directory.link_named(node, link)).transpose()?;
        Ok((self.directory.router_named(node, router)?, link))
    }

    fn address_on(&self, node: &Node, router: RouterId, link: LinkId) -> Result<Ipv4Addr, Fault> {
        let (router, link) = (&self.plan[router], (link, &self.plan[link].name));
        match router.interface_on(link.0) {
            Some(interface) => Ok(router.config.interfaces[interface.index()].address.addr()),
            None => Err(node
                .fault(format!("`{}` is not on the link `{}`; name one of its links", router.name, link.1))),
        }
    }
}

impl Scope for LabScope<'_> {
    fn address(&self, node: &Node) -> Result<Ipv4Addr, Fault> {
        match Self::name(node).map(|text| self.router_and_link(node, text)).transpose()? {
            Some((router, Some(link))) => self.address_on(node, router, link),
            Some((router, None)) => Ok(self.plan[router].address()),
            None => node.unicast_address(),
        }
    }

    fn neighbour(&self, node: &Node) -> Result<Ipv4Addr, Fault> {
        let Some(text) = Self::name(node) else { return node.unicast_address() };
        let (neighbour, link) = self.router_and_link(node, text)?;
        let own = &self.plan[self.router];
        let shared = || own.links.iter().copied().find(|link| self.plan[neighbour].links.contains(link));
        let link = link.or(self.link).or_else(shared).ok_or_else(|| {
            node.fault(format!("{node} is on no link of `{}`; name one of its neighbours", own.name))
        })?;
        self.address_on(node, neighbour, link)
    }

    fn destination(&self, node: &Node) -> Result<Ipv4Net, Fault> {
        let Some(text) = Self::name(node) else { return node.prefix() };
        match (self.directory.nodes.get(text), self.directory.links.get(text)) {
            (Some(NodeId::Host(host)), _) => Ok(self.plan[host].address.addr().into()),
            (None, Some(link)) => Ok(self.plan[link].subnet),
            (None, None) if !text.contains('@') => Err(self.directory.neither(node, text)),
            _ => self.address(node).map(Ipv4Net::from),
        }
    }
}
