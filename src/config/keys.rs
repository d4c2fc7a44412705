//! The keys of a router file. A line here makes a key work in the router file, for a whole lab and for one
//! router of a lab, and carries it into the files that a lab hands its routers.

use std::net::Ipv4Addr;
use std::path::PathBuf;

use ipnet::Ipv4Net;

use super::form::{
    Flag, Form, Keys, Keyword, List, Number, Optional, Record, Scalar, Scope, Variant, Yaml, keys,
};
use super::router::*;
use super::scalars::MAX_NAME;
use super::schema::{Kind, Schema};
use super::tables::{LimitTable, TimerTable};
use super::yaml::{Fault, Node};
use crate::base::is_unicast;
use crate::wire::igmp;

keys! { RouterConfig, "a router file", required: [interfaces], blank: Self::default();
    name: Scalar(Kind::Name, |node, _| node.name(MARKS, MAX_NAME).map(String::from)),
    control: Optional(FilePath),
    timers: TimerTable,
    limits: LimitTable,
    interfaces: List(Interface),
    routes: List(Record),
    multicast_routes: List(Record),
    cores: List(Record),
    aggregate: List(Record),
    rankings: List(Record),
    initiation: super::cbt1::InitiationForm,
    rip: Flag,
    bootstrap: Record,
    multicast: Flag,
    version_2: Flag,
    strict: Flag,
    without_repairs: List(Variant),
}

keys! { InterfaceConfig, "an interface", required: [name, address], blank: Self::new("", Ipv4Net::default());
    name: Scalar(Kind::Name, |node, _| node.device_name(MARKS).map(String::from)),
    address: Scalar(Kind::Prefix, |node, _| interface_address(node)),
    link: LINK_KIND,
    mtu: MTU,
    preference: Number(1..=255),
    cost: Number(1..=MAX_RIP_COST),
    mode: Keyword(&[("native", Mode::Native), ("cbt", Mode::Cbt)]),
    igmp_version: Keyword(&[("1", igmp::Version::V1), ("2", igmp::Version::V2), ("3", igmp::Version::V3)]),
    border: Flag,
    hosts_only: Flag,
    neighbours: List(NEIGHBOUR),
    boundary: List(GROUPS),
    key: Optional(super::guards::SecretForm),
    tunnel: Optional(Record),
    udp: Optional(super::udp::UdpForm),
}

keys! { Tunnel, "a tunnel", required: [local, remote], blank: Self { local: UNSET, remote: UNSET };
    local: ADDRESS,
    remote: ADDRESS,
}

keys! { StaticRoute, "a route", required: [to, via], blank: Self { to: Ipv4Net::default(), via: UNSET };
    to: Scalar(Kind::Destination, destination),
    via: NEIGHBOUR,
}

keys! { CoreRange, "an entry of `cores`", required: [groups, core],
    blank: Self { groups: Ipv4Net::default(), version: Version::Two, core: UNSET, secondary: Vec::new(), target: None, anycast: false };
    groups: GROUPS,
    version: Keyword(&[("1", Version::One), ("2", Version::Two)]),
    core: ADDRESS,
    secondary: List(ADDRESS),
    target: Optional(ADDRESS),
    anycast: Flag,
}

keys! { BootstrapConfig, "`bootstrap`", required: [], blank: Self::default();
    candidate_bsr: Flag,
    candidate_core: Flag,
    address: Optional(ADDRESS),
    bsr_priority: Number(0..=255),
    core_priority: Number(0..=255),
    groups: List(GROUPS),
    hash_mask_length: Number(0..=32),
}

/// A router's address, or in a lab its name.
pub const ADDRESS: Scalar<Ipv4Addr> = Scalar(Kind::Address, |node, scope| scope.address(node));
/// A neighbour's address, or in a lab its name.
pub const NEIGHBOUR: Scalar<Ipv4Addr> = Scalar(Kind::Address, |node, scope| scope.neighbour(node));
/// A range of multicast groups.
pub const GROUPS: Scalar<Ipv4Net> = Scalar(Kind::GroupRange, |node, _| group_range(node));
/// From the least that IPv4 allows to the most that a TAP device does.
pub const MTU: Number<u16> = Number(68..=65_521);
pub const LINK_KIND: Keyword<LinkKind> =
    Keyword(&[("lan", LinkKind::Lan), ("point-to-point", LinkKind::PointToPoint)]);
/// One more is RIP's infinity.
pub const MAX_RIP_COST: u8 = 15;

/// What a name may hold besides letters and digits.
pub(super) const MARKS: &[char] = &['-', '_', '.'];
const UNSET: Ipv4Addr = Ipv4Addr::UNSPECIFIED;

/// An interface, whose defaults depend on whether it is a tunnel.
struct Interface;

impl Interface {
    fn defaults(is_tunnel: bool) -> InterfaceConfig {
        let plain = InterfaceConfig::blank();
        match is_tunnel {
            true => InterfaceConfig { link: LinkKind::PointToPoint, mtu: TUNNEL_MTU, ..plain },
            false => plain,
        }
    }
}

impl Form<InterfaceConfig> for Interface {
    fn read(&self, node: &Node, scope: &dyn Scope) -> Result<InterfaceConfig, Fault> {
        Self::defaults(node.get("tunnel").is_some_and(|ends| !ends.is_blank())).filled(node, scope)
    }

    fn write(&self, interface: &InterfaceConfig) -> Yaml {
        interface.write(&Self::defaults(interface.tunnel.is_some()))
    }

    fn schema(&self) -> Schema {
        InterfaceConfig::schema()
    }
}

pub struct FilePath;

impl Form<PathBuf> for FilePath {
    fn read(&self, node: &Node, _: &dyn Scope) -> Result<PathBuf, Fault> {
        let path = node.as_text().filter(|path| !path.contains(char::is_control));
        path.map(PathBuf::from).ok_or_else(|| node.is_not("a path"))
    }

    fn write(&self, path: &PathBuf) -> Yaml {
        path.to_string_lossy().into()
    }

    fn schema(&self) -> Schema {
        Kind::Text.schema()
    }
}

/// A node's own address, with the length of its link's prefix.
fn interface_address(node: &Node) -> Result<Ipv4Net, Fault> {
    let net = node.address_with_length(24)?;
    if !is_unicast(net.addr()) || net.prefix_len() == 0 {
        return Err(node.is_not("a unicast address and the length of its subnet, such as 10.0.0.1/24"));
    }
    if net.prefix_len() < 31 && [net.network(), net.broadcast()].contains(&net.addr()) {
        let first = Ipv4Addr::from_bits(net.network().to_bits() + 1);
        return Err(node.fault(format!(
            "{node} is the subnet's own address or its broadcast address; give the router one inside it, such as {first}/{}",
            net.prefix_len()
        )));
    }
    Ok(net)
}

fn destination(node: &Node, scope: &dyn Scope) -> Result<Ipv4Net, Fault> {
    if node.as_text().is_some_and(|text| text.eq_ignore_ascii_case("default")) {
        return Ok(Ipv4Net::default());
    }
    let to = scope.destination(node)?;
    match to.addr().is_multicast() {
        true => Err(node.fault(format!(
            "{node} is multicast; a route leads to a core's address, and `cores` maps groups to cores"
        ))),
        false => Ok(to),
    }
}

fn group_range(node: &Node) -> Result<Ipv4Net, Fault> {
    let range = node.prefix()?;
    if !range.network().is_multicast() || !range.broadcast().is_multicast() {
        Err(node.is_not("a range of multicast groups; give one inside 224.0.0.0/4, such as 239.0.0.0/8"))
    } else if crate::base::Group::new(range.broadcast()).is_none() {
        Err(node.fault(format!("{node} is link-local, and no router forwards it; try 239.0.0.0/8")))
    } else {
        Ok(range)
    }
}
