//! How a packet that the router originates is addressed.

use std::net::Ipv4Addr;

use crate::base::{InterfaceId, NextHop};
use crate::wire::ipv4;
use crate::wire::udp::Ports;

/// The TTL of a routed packet, unless another is chosen.
const DEFAULT_TTL: u8 = 64;

/// Where a new packet goes, and what its headers say.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Envelope {
    pub(super) destination: Ipv4Addr,
    pub(super) hop: Option<NextHop>,
    pub(super) source: Option<Ipv4Addr>,
    pub(super) protocol: u8,
    pub(super) ttl: u8,
    pub(super) options: &'static [u8],
    pub(super) ports: Option<Ports>,
}

impl Envelope {
    /// To a multicast address or a neighbour on one link, from the router's address there, with TTL 1.
    pub fn on_link(interface: InterfaceId, destination: Ipv4Addr, protocol: u8) -> Self {
        Self::routed(destination, protocol).via(NextHop { interface, address: destination }).ttl(1)
    }

    /// Along the unicast route, from the address of the interface that it leaves by, with TTL 64.
    pub fn routed(destination: Ipv4Addr, protocol: u8) -> Self {
        Self { destination, hop: None, source: None, protocol, ttl: DEFAULT_TTL, options: &[], ports: None }
    }

    /// Through this neighbour, whatever the routes say.
    pub fn via(self, hop: NextHop) -> Self {
        Self { hop: Some(hop), ..self }
    }

    pub fn source(self, source: Ipv4Addr) -> Self {
        Self { source: Some(source), ..self }
    }

    pub fn ttl(self, ttl: u8) -> Self {
        Self { ttl, ..self }
    }

    pub fn router_alert(self) -> Self {
        Self { options: &ipv4::ROUTER_ALERT, ..self }
    }

    /// Puts a UDP header before the payload.
    pub fn udp(self, ports: Ports) -> Self {
        Self { protocol: ipv4::UDP, ports: Some(ports), ..self }
    }
}
