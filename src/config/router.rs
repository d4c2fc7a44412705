//! A router's settings, once its file has been read and checked.

use std::net::Ipv4Addr;
use std::path::PathBuf;

use ipnet::Ipv4Net;

use super::{Limits, Repair, Timers};

/// The settings of one router.
#[derive(Debug, Clone, Default, PartialEq)]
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
    pub(crate) rip: bool,
    pub(crate) bootstrap: BootstrapConfig,
    /// RFC 2189 to the letter, its faults included.
    pub(crate) strict: bool,
    /// Single repairs to go without, by name.
    pub(crate) without_repairs: Vec<Repair>,
}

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
    /// Set if this is an IP-in-IP link, which has no device.
    pub tunnel: Option<Tunnel>,
}

impl InterfaceConfig {
    /// A LAN interface with every default.
    pub fn new(name: impl Into<String>, address: Ipv4Net) -> Self {
        Self {
            name: name.into(),
            address,
            link: LinkKind::Lan,
            mtu: 1500,
            preference: 255,
            cost: 1,
            mode: Mode::Native,
            tunnel: None,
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
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Version {
    One,
    Two,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct BootstrapConfig {
    pub candidate_bsr: bool,
    pub candidate_core: bool,
}
