//! A router's settings, once its file has been read and checked.

use std::net::Ipv4Addr;
use std::path::PathBuf;

use ipnet::Ipv4Net;

use super::{Limits, Repair, Timers};
use crate::wire::igmp;

/// The settings of one router.
#[derive(Debug, Clone, PartialEq)]
pub struct RouterConfig {
    pub(crate) name: String,
    pub(crate) control: Option<PathBuf>,
    pub(crate) timers: Timers,
    pub(crate) limits: Limits,
    /// At most `MAX_INTERFACES`. An `InterfaceId` is a place in this list.
    pub(crate) interfaces: Vec<InterfaceConfig>,
    pub(crate) routes: Vec<StaticRoute>,
    /// Routes that only joins follow.
    pub(crate) multicast_routes: Vec<StaticRoute>,
    pub(crate) cores: Vec<CoreRange>,
    pub(crate) aggregate: Vec<super::AggregateRange>,
    pub(crate) rankings: Vec<super::cbt1::Ranking>,
    /// Where hosts may name a group's cores, if anywhere.
    pub(crate) initiation: Option<super::cbt1::Initiation>,
    pub(crate) rip: bool,
    pub(crate) bootstrap: BootstrapConfig,
    /// False for a plain unicast router, which speaks neither IGMP nor CBT.
    pub(crate) multicast: bool,
    /// False for a router of version 1 alone, which sends not even a HELLO.
    pub(crate) version_2: bool,
    /// RFC 2189 to the letter, its faults included.
    pub(crate) strict: bool,
    /// Single repairs to go without, by name.
    pub(crate) without_repairs: Vec<Repair>,
}

impl Default for RouterConfig {
    fn default() -> Self {
        Self {
            name: String::new(),
            control: None,
            timers: Timers::rfc(),
            limits: Limits::default(),
            interfaces: Vec::new(),
            routes: Vec::new(),
            multicast_routes: Vec::new(),
            cores: Vec::new(),
            aggregate: Vec::new(),
            rankings: Vec::new(),
            initiation: None,
            rip: false,
            bootstrap: BootstrapConfig::default(),
            multicast: true,
            version_2: true,
            strict: false,
            without_repairs: Vec::new(),
        }
    }
}

pub const ETHERNET_MTU: u16 = 1500;
/// What is left of Ethernet's MTU behind an outer IP header.
pub const TUNNEL_MTU: u16 = ETHERNET_MTU - 20;

#[derive(Debug, Clone, PartialEq)]
pub struct InterfaceConfig {
    pub name: String,
    /// The router's own address, with the length of the link's prefix.
    pub address: Ipv4Net,
    pub link: LinkKind,
    pub mtu: u16,
    /// The HELLO preference, from 1 (most eligible) to 255.
    pub preference: u8,
    /// What RIP adds to the routes that it learns here.
    pub cost: u8,
    pub mode: Mode,
    /// The newest version of IGMP to speak, for a link that has older routers.
    pub igmp_version: igmp::Version,
    /// It faces a network that does not run CBT, and the router is an IGMP proxy there.
    pub border: bool,
    /// It takes nothing that only a router would send.
    pub hosts_only: bool,
    /// The only routers that it listens to, if any are listed.
    pub neighbours: Vec<Ipv4Addr>,
    /// Ranges of groups that do not cross it.
    pub boundary: Vec<Ipv4Net>,
    pub key: Option<super::guards::Secret>,
    /// Set if this is an IP-in-IP link, which has no device.
    pub tunnel: Option<Tunnel>,
    /// Set if its frames travel in UDP, in place of a device.
    pub udp: Option<super::UdpEnds>,
}

impl InterfaceConfig {
    /// A LAN interface with every default.
    pub fn new(name: impl Into<String>, address: Ipv4Net) -> Self {
        Self {
            name: name.into(),
            address,
            link: LinkKind::Lan,
            mtu: ETHERNET_MTU,
            preference: 255,
            cost: 1,
            mode: Mode::Native,
            igmp_version: igmp::Version::V3,
            border: false,
            hosts_only: false,
            neighbours: Vec::new(),
            boundary: Vec::new(),
            key: None,
            tunnel: None,
            udp: None,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LinkKind {
    Lan,
    PointToPoint,
}

/// How CBT version 1 sends data to the routers on an interface.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Native,
    Cbt,
}

/// The two ends of an IP-in-IP link.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Tunnel {
    pub local: Ipv4Addr,
    pub remote: Ipv4Addr,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct StaticRoute {
    pub to: Ipv4Net,
    pub via: Ipv4Addr,
}

/// The core of a range of groups.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CoreRange {
    pub groups: Ipv4Net,
    pub version: Version,
    pub core: Ipv4Addr,
    /// Version 1 only.
    pub secondary: Vec<Ipv4Addr>,
    /// Version 1 only: the core to join first, if not the primary.
    pub target: Option<Ipv4Addr>,
    /// Version 1 only: each datagram goes to one member.
    pub anycast: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Version {
    One,
    Two,
}

/// The part that a router takes in core discovery. Every router listens and passes messages on.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct BootstrapConfig {
    pub candidate_bsr: bool,
    pub candidate_core: bool,
    /// Which of the router's own addresses it stands under, if not the first.
    pub address: Option<Ipv4Addr>,
    /// The highest wins.
    pub bsr_priority: u8,
    /// The lowest wins.
    pub core_priority: u8,
    /// The ranges that it offers to be the core of. None means every group.
    pub groups: Vec<Ipv4Net>,
    /// As BSR, how many leading bits of a group the hash looks at, from 0 to 32.
    pub hash_mask_length: u8,
}

impl Default for BootstrapConfig {
    /// The values that RFC 5059 recommends.
    fn default() -> Self {
        Self {
            candidate_bsr: false,
            candidate_core: false,
            address: None,
            bsr_priority: 64,
            core_priority: 192,
            groups: Vec::new(),
            hash_mask_length: 30,
        }
    }
}

impl RouterConfig {
    /// The address under which the router stands for BSR or for core, if it stands for either.
    pub(crate) fn candidate_address(&self) -> Option<Ipv4Addr> {
        let first = self.interfaces.first().map(|interface| interface.address.addr());
        let stands = self.bootstrap.candidate_bsr || self.bootstrap.candidate_core;
        self.bootstrap.address.or(first).filter(|_| stands)
    }
}
