//! The routing tables. The longest prefix whose link is up wins (RFC 1812 §5.2.4.3); among equals a
//! connected route comes first, then the static ones in the file's order, then the learned one.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use prefix_trie::PrefixMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::Stack;
use super::recent::{Purpose, Recent};
use crate::base::{InterfaceId, NextHop};
use crate::config::{RouterConfig, StaticRoute};

/// Where a route came from, the most trusted first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Origin {
    Connected,
    Static,
    Rip,
    /// A static route that only joins follow.
    Multicast,
    /// A route learned through a tunnel, which only joins can follow because it covers a tunnel's far end.
    RipMulticast,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Route {
    pub to: Ipv4Net,
    pub origin: Origin,
    pub interface: InterfaceId,
    /// None on a connected route.
    pub via: Option<Ipv4Addr>,
    /// Only a learned route has one.
    pub metric: Option<u8>,
}

impl Route {
    fn next_hop(&self, destination: Ipv4Addr) -> NextHop {
        NextHop { interface: self.interface, address: self.via.unwrap_or(destination) }
    }
}

#[derive(Debug, Default)]
struct Table(PrefixMap<Ipv4Net, SmallVec<[Route; 1]>>);

impl Table {
    fn add(&mut self, route: Route) {
        let equals = self.0.entry(route.to).or_default();
        equals.insert(equals.partition_point(|other| other.origin <= route.origin), route);
    }

    fn best(&self, address: Ipv4Addr, usable: impl Fn(&Route) -> bool) -> Option<&Route> {
        self.0
            .cover_values(&address.into())
            .filter_map(|equals| equals.iter().find(|route| usable(route)))
            .last()
    }

    fn iter(&self) -> impl Iterator<Item = Route> {
        self.0.iter().flat_map(|(_, equals)| equals).copied()
    }
}

#[derive(Debug, Default)]
pub(super) struct Routes {
    unicast: Table,
    multicast: Table,
    learned_multicast: Table,
    pub(super) recent: Recent,
}

impl Routes {
    /// Replaces all but the learned routes.
    pub(super) fn configure(&mut self, config: &RouterConfig) {
        let old = std::mem::take(self);
        self.learned_multicast = old.learned_multicast;
        old.unicast
            .iter()
            .filter(|route| route.origin == Origin::Rip)
            .for_each(|route| self.unicast.add(route));

        let networks =
            || config.interfaces.iter().enumerate().map(|(i, each)| (InterfaceId::new(i), each.address));
        for (interface, network) in networks() {
            let to = network.trunc();
            self.unicast.add(Route { to, origin: Origin::Connected, interface, via: None, metric: None });
        }
        let resolve = |&StaticRoute { to, via }, origin| {
            let on_link = networks().filter(|(_, network)| network.contains(&via));
            let (interface, _) = on_link.max_by_key(|(_, network)| network.prefix_len())?;
            Some(Route { to: to.trunc(), origin, interface, via: Some(via), metric: None })
        };
        for route in config.routes.iter().filter_map(|route| resolve(route, Origin::Static)) {
            self.unicast.add(route);
        }
        for route in config.multicast_routes.iter().filter_map(|route| resolve(route, Origin::Multicast)) {
            self.multicast.add(route);
        }
    }
}

impl Stack {
    /// Where unicast for `address` goes next. The router's own addresses have no route.
    #[inline]
    pub fn route(&self, address: Ipv4Addr) -> Option<NextHop> {
        let look_up = || self.unicast_route(address).map(|route| route.next_hop(address));
        self.routes.recent.get_or(address, Purpose::Unicast, look_up)
    }

    /// Where a join toward `address` goes next: by a multicast route if there is one, or else as unicast
    /// does. Only a more specific connected route overrides a multicast route.
    pub fn multicast_route(&self, address: Ipv4Addr) -> Option<NextHop> {
        self.routes.recent.get_or(address, Purpose::Join, || self.look_up_multicast_route(address))
    }

    fn look_up_multicast_route(&self, address: Ipv4Addr) -> Option<NextHop> {
        let unicast = self.unicast_route(address);
        let overridden = |route: &Route| {
            unicast.is_some_and(|other| other.via.is_none() && other.to.prefix_len() > route.to.prefix_len())
        };
        let multicast =
            self.routes.multicast.best(address, |route| self.is_usable(route) && !overridden(route));
        let as_specific =
            |route: &Route| unicast.is_none_or(|other| route.to.prefix_len() >= other.to.prefix_len());
        let multicast = multicast.or_else(|| self.routes.learned_multicast.best(address, as_specific));
        multicast.filter(|_| !self.is_mine(address)).or(unicast).map(|route| route.next_hop(address))
    }

    /// The route that unicast for `address` takes.
    pub fn unicast_route(&self, address: Ipv4Addr) -> Option<&Route> {
        self.routes.unicast.best(address, |route| self.is_usable(route)).filter(|_| !self.is_mine(address))
    }

    /// Where a tunnel's own packets for `address` go next.
    pub fn route_outside_tunnels(&self, address: Ipv4Addr) -> Option<NextHop> {
        let usable = |route: &Route| self.is_usable(route) && self.link(route.interface).tunnel.is_none();
        let look_up = || self.routes.unicast.best(address, usable).map(|route| route.next_hop(address));
        self.routes.recent.get_or(address, Purpose::Tunnel, look_up)
    }

    /// Installs the learned route to a prefix, in place of any before.
    pub fn install_route(&mut self, to: Ipv4Net, hop: NextHop, metric: u8) {
        self.withdraw_route(to);
        let (to, interface) = (to.trunc(), hop.interface);
        let route =
            Route { to, origin: Origin::Rip, interface, via: Some(hop.address), metric: Some(metric) };
        self.routes.unicast.add(route);
    }

    /// Removes the learned route to a prefix.
    pub fn withdraw_route(&mut self, to: Ipv4Net) {
        self.routes.recent.clear();
        let (table, to) = (&mut self.routes.unicast.0, to.trunc());
        if let Some(equals) = table.get_mut(&to) {
            equals.retain(|route| route.origin != Origin::Rip);
            if equals.is_empty() {
                table.remove(&to);
            }
        }
    }

    /// Sets or removes the learned route to a prefix that only joins follow.
    pub fn set_learned_multicast_route(&mut self, to: Ipv4Net, hop: Option<NextHop>) {
        self.routes.recent.clear();
        let table = &mut self.routes.learned_multicast;
        table.0.remove(&to);
        if let Some(NextHop { interface, address }) = hop {
            table.add(Route {
                to,
                origin: Origin::RipMulticast,
                interface,
                via: Some(address),
                metric: None,
            });
        }
    }

    /// Every route, usable or not: the unicast ones by prefix, then the multicast ones.
    pub fn routes(&self) -> impl Iterator<Item = Route> {
        self.routes
            .unicast
            .iter()
            .chain(self.routes.multicast.iter())
            .chain(self.routes.learned_multicast.iter())
    }

    pub fn is_usable(&self, route: &Route) -> bool {
        self.link(route.interface).is_up()
    }
}
