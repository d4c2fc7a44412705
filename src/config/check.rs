//! Refuses settings that are each well formed but cannot work together.

use std::collections::HashSet;
use std::net::Ipv4Addr;

use super::router::{CoreRange, InterfaceConfig, LinkKind, RouterConfig, StaticRoute, Version};
use super::yaml::{Fault, Node, in_words};
use crate::base::MAX_INTERFACES;

/// A setting that cannot work, and the way to it in a file.
#[derive(Debug)]
pub struct Flaw {
    /// The router's key.
    pub key: &'static str,
    /// The place in that key's list, if it has one.
    pub item: usize,
    /// The key within that item.
    pub field: &'static str,
    pub cause: String,
}

impl Flaw {
    pub fn new(key: &'static str, item: usize, field: &'static str, cause: String) -> Self {
        Self { key, item, field, cause }
    }

    /// Blames the nearest node that the router's mapping has.
    pub fn blame(self, router: &Node) -> Fault {
        let value = router.get(self.key).unwrap_or(router);
        let item = value.items().get(self.item).unwrap_or(value);
        self.blame_item(item)
    }

    fn blame_item(self, item: &Node) -> Fault {
        item.get(self.field).unwrap_or(item).fault(self.cause)
    }

    /// Fails with the first item of a list that `check` objects to.
    fn in_list<T>(
        key: &'static str,
        items: &[T],
        mut check: impl FnMut(usize, &T) -> Objection,
    ) -> Result<(), Self> {
        let mut items = items.iter().enumerate();
        items.try_for_each(|(index, item)| {
            check(index, item).map_err(|(field, cause)| Self::new(key, index, field, cause))
        })
    }
}

/// The key at fault within an item, and the cause.
pub(super) type Objection = Result<(), (&'static str, String)>;

impl RouterConfig {
    pub(crate) fn check(&self) -> Result<(), Flaw> {
        if !(1..=MAX_INTERFACES).contains(&self.interfaces.len()) {
            let cause = format!(
                "a router takes from 1 to {MAX_INTERFACES} interfaces, and this has {}",
                self.interfaces.len()
            );
            return Err(Flaw::new("interfaces", MAX_INTERFACES, "name", cause));
        }
        Flaw::in_list("interfaces", &self.interfaces, |index, interface| {
            check_distinct(interface, &self.interfaces[..index])?;
            interface.check_udp(&self.interfaces[..index])?;
            interface.check_guards(self)?;
            self.check_tunnel(interface)
        })?;
        for (key, routes) in [("routes", &self.routes), ("multicast_routes", &self.multicast_routes)] {
            let mut seen = HashSet::new();
            Flaw::in_list(key, routes, |_, route| match seen.insert(route.to) {
                true => self.check_next_hop(route.via),
                false => Err(("to", format!("there is already a route to {}; keep one", route.to))),
            })?;
        }
        let mut seen = HashSet::new();
        Flaw::in_list("cores", &self.cores, |_, range| match seen.insert(range.groups) {
            true => check_cores(range),
            false => Err((
                "groups",
                format!("{} already has a core; keep one entry, or narrow this one", range.groups),
            )),
        })?;
        Flaw::in_list("aggregate", &self.aggregate, |index, range| {
            range.check(&self.aggregate[..index], self)
        })?;
        Flaw::in_list("rankings", &self.rankings, |index, ranking| self.check_ranking(index, ranking))?;
        self.check_border()?;
        self.check_initiation().map_err(|(field, cause)| Flaw::new("initiation", 0, field, cause))?;
        self.check_bootstrap().map_err(|(field, cause)| Flaw::new("bootstrap", 0, field, cause))
    }

    fn interface_with(&self, address: Ipv4Addr) -> Option<&InterfaceConfig> {
        self.interfaces.iter().find(|interface| interface.address.addr() == address)
    }

    fn check_next_hop(&self, via: Ipv4Addr) -> Objection {
        let cause = match self.interfaces.iter().map(|own| own.address).find(|net| net.contains(&via)) {
            Some(net) if net.addr() == via => {
                format!("the next hop {via} is this router itself; give the neighbour's address")
            }
            Some(net) if net.prefix_len() < 31 && [net.network(), net.broadcast()].contains(&via) => {
                format!("the next hop {via} stands for all of {}; give the neighbour's address", net.trunc())
            }
            Some(_) => return Ok(()),
            None => {
                let subnets = in_words(self.interfaces.iter().take(8).map(|own| own.address.trunc()), "or");
                format!(
                    "the next hop {via} is on no link of this router; give a neighbour's address in {subnets}"
                )
            }
        };
        Err(("via", cause))
    }

    fn check_tunnel(&self, interface: &InterfaceConfig) -> Objection {
        let Some(tunnel) = interface.tunnel else { return Ok(()) };
        let (local, remote) = (tunnel.local, tunnel.remote);
        let routes = self.routes.iter().filter(|route| route.to.contains(&remote));
        let is_attached = self.interfaces.iter().any(|own| own.address.contains(&remote));
        let way_out = routes.max_by_key(|route| route.to.prefix_len()).filter(|_| !is_attached);
        let is_twin = |other: &&InterfaceConfig| other.tunnel == Some(tunnel);
        let cause = if interface.link == LinkKind::Lan {
            return Err(("link", "a tunnel is a point-to-point link; leave `link` out".into()));
        } else if self.interface_with(local).is_none_or(|own| own.tunnel.is_some()) {
            format!(
                "the tunnel's local end {local} is not the address of one of this router's devices; give one that is"
            )
        } else if self.interface_with(remote).is_some() {
            format!("the tunnel's remote end {remote} is this router itself; give the far router's address")
        } else if interface.address.contains(&way_out.map_or(remote, |&StaticRoute { via, .. }| via)) {
            format!(
                "the way to the tunnel's remote end {remote} leads into the tunnel itself; add a route to it over a device"
            )
        } else if let Some(twin) =
            self.interfaces.iter().find(is_twin).filter(|twin| twin.name != interface.name)
        {
            format!("`{}` is already a tunnel from {local} to {remote}; give this one another end", twin.name)
        } else {
            return Ok(());
        };
        Err(("tunnel", cause))
    }

    fn check_bootstrap(&self) -> Objection {
        match self.bootstrap.address.filter(|&address| self.interface_with(address).is_none()) {
            Some(address) => Err((
                "address",
                format!("{address} is not one of this router's own addresses; give one that is"),
            )),
            None => Ok(()),
        }
    }
}

fn check_distinct(interface: &InterfaceConfig, earlier: &[InterfaceConfig]) -> Objection {
    let InterfaceConfig { name, address, .. } = interface;
    if earlier.iter().any(|other| other.name == *name) {
        return Err(("name", format!("there is already an interface named `{name}`; list each device once")));
    }
    match earlier.iter().find(|other| other.address.contains(address) || address.contains(&other.address)) {
        Some(other) => Err((
            "address",
            format!(
                "{address} overlaps {} of `{}`; give each interface a subnet of its own",
                other.address, other.name
            ),
        )),
        None => Ok(()),
    }
}

fn check_cores(range: &CoreRange) -> Objection {
    let mut seen = HashSet::from([range.core]);
    if range.version == Version::Two && !range.secondary.is_empty() {
        Err((
            "secondary",
            "only CBT version 1 has secondary cores; add `version: 1`, or leave them out".into(),
        ))
    } else if let Some(double) = range.secondary.iter().find(|&&core| !seen.insert(core)) {
        Err(("secondary", format!("the core {double} is listed twice; keep one")))
    } else {
        range.check_version_1()
    }
}
