//! The planned network: what a back end builds.

use std::collections::HashMap;
use std::net::Ipv4Addr;
use std::ops::Index;
use std::time::Duration;

use ipnet::Ipv4Net;
use serde::{Deserialize, Serialize};

use super::Step;
use crate::base::InterfaceId;
use crate::config::{LinkKind, RouterConfig, StaticRoute};

/// A lab, checked and worked out.
///
/// Every name is of letters, digits, `-` and `_`, and starts with a letter or a digit. No two nodes, and no two
/// links, have names that differ only in case. A link's name is also a valid device name.
#[derive(Debug, Clone, PartialEq)]
pub struct Plan {
    pub name: String,
    /// One line, or empty.
    pub description: String,
    pub routers: Vec<Router>,
    pub hosts: Vec<Host>,
    pub links: Vec<Link>,
    pub routing: Routing,
    pub scenario: Vec<Step>,
}

/// Declares the type that names a place in one of a plan's lists.
macro_rules! ids {
    ($($id:ident: $item:ident in $list:ident, $all:ident, $find:ident;)*) => {$(
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $id(u32);

        impl $id {
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Index<$id> for Plan {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$list[id.index()]
            }
        }

        impl Plan {
            pub fn $all(&self) -> impl ExactSizeIterator<Item = $id> + Clone + use<> {
                (0..self.$list.len()).map($id::new)
            }

            /// Finds it by name, in any letter case.
            pub fn $find(&self, name: &str) -> Option<$id> {
                self.$list.iter().position(|item| item.name.eq_ignore_ascii_case(name)).map($id::new)
            }
        }
    )*};
}

ids! {
    RouterId: Router in routers, router_ids, find_router;
    HostId: Host in hosts, host_ids, find_host;
    LinkId: Link in links, link_ids, find_link;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum NodeId {
    Router(RouterId),
    Host(HostId),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Router {
    pub name: String,
    /// Each interface is named after its link. Tunnels come last.
    pub config: RouterConfig,
    /// The link of each of `config.interfaces`.
    pub links: Vec<LinkId>,
    /// Those of its routes that the file spells out.
    pub written: Routes,
    /// Set if it is some other program than coretree.
    pub foreign: Option<super::foreign::Foreign>,
    pub position: Option<Position>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Routes {
    pub unicast: Vec<StaticRoute>,
    pub multicast: Vec<StaticRoute>,
}

impl Router {
    /// The address that the router's name stands for: that of its first interface.
    pub fn address(&self) -> Ipv4Addr {
        self.config.interfaces[0].address.addr()
    }

    pub fn interface_on(&self, link: LinkId) -> Option<InterfaceId> {
        self.links.iter().position(|&own| own == link).map(InterfaceId::new)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Host {
    pub name: String,
    pub link: LinkId,
    /// With the length of the link's prefix.
    pub address: Ipv4Net,
    /// The first router on its link, unless the file names another.
    pub gateway: Ipv4Addr,
    pub igmp: IgmpVersion,
    pub position: Option<Position>,
}

/// The newest version of IGMP that a host speaks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum IgmpVersion {
    V1 = 1,
    V2 = 2,
    V3 = 3,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Link {
    pub name: String,
    pub subnet: Ipv4Net,
    /// In the order listed.
    pub ports: Vec<Port>,
    pub medium: Medium,
    pub kind: LinkKind,
    pub mtu: u16,
    /// What crossing it adds to the length of a computed route.
    pub cost: u16,
    pub impairment: Impairment,
    /// Set if its frames also go to a peer outside the lab.
    pub udp: Option<crate::config::UdpEnds>,
    pub position: Option<Position>,
}

impl Link {
    pub fn routers(&self) -> impl Iterator<Item = RouterId> + '_ {
        self.ports.iter().filter_map(|port| match port.node {
            NodeId::Router(router) => Some(router),
            NodeId::Host(_) => None,
        })
    }

    pub fn address_of(&self, node: NodeId) -> Option<Ipv4Addr> {
        self.ports.iter().find(|port| port.node == node).map(|port| port.address)
    }
}

/// What carries a link's frames.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Medium {
    /// Ethernet that floods multicast to every port.
    Ethernet,
    /// Ethernet through a bridge that snoops on IGMP.
    SnoopingEthernet,
    /// IP-in-IP between two routers. A back end builds nothing for it, and no step acts on it.
    Tunnel,
}

/// A node's place on a link.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Port {
    pub node: NodeId,
    pub address: Ipv4Addr,
}

/// What a link does to each frame that crosses it, in either direction.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Impairment {
    pub delay: Duration,
    /// The chance that a frame is lost, from 0 to 1.
    pub loss: f64,
}

/// Where a drawing puts something. The units are free, and `y` grows downward.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Position {
    pub x: f64,
    pub y: f64,
}

/// Which static routes are worked out for the routers that do not run RIP.
#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::Display, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Routing {
    /// To every link.
    Full,
    /// Only to cores, bootstrap candidates and the ends of tunnels: all that multicast needs.
    Cores,
    /// Only those that the file spells out.
    Manual,
}

impl Plan {
    pub fn node_name(&self, node: NodeId) -> &str {
        match node {
            NodeId::Router(router) => &self[router].name,
            NodeId::Host(host) => &self[host].name,
        }
    }

    /// The node that has each address.
    pub fn owners(&self) -> HashMap<Ipv4Addr, NodeId> {
        self.links.iter().flat_map(|link| &link.ports).map(|port| (port.address, port.node)).collect()
    }

    /// The links that a back end builds: all but the tunnels.
    pub fn wired_links(&self) -> impl Iterator<Item = LinkId> + '_ {
        self.link_ids().filter(|&link| self[link].medium != Medium::Tunnel)
    }
}
