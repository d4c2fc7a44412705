//! Frames as another station would send them, for tests.

use std::net::Ipv4Addr;

use super::udp::{self, Ports};
use super::{cbt1, cbt2, ethernet, ipv4, rip};
use crate::base::MacAddr;

/// The Ethernet address of a station that is no coretree router.
pub const STRANGER: MacAddr = MacAddr([2, 0, 0, 0, 0, 1]);

/// What a payload travels in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Carrier {
    Ip(u8),
    /// From and to this port.
    Udp(u16),
}

pub const IGMP: Carrier = Carrier::Ip(ipv4::IGMP);
pub const IP_IN_IP: Carrier = Carrier::Ip(ipv4::IP_IN_IP);
/// Version 2's control, and version 1's data.
pub const CBT: Carrier = Carrier::Ip(cbt2::PROTOCOL);
pub const CBT_1: Carrier = Carrier::Udp(cbt1::PORT);
pub const RIP: Carrier = Carrier::Udp(rip::PORT);
pub const DATA: Carrier = Carrier::Udp(5000);

/// An IP packet with a TTL of 64.
pub fn packet((source, destination): (Ipv4Addr, Ipv4Addr), carrier: Carrier, payload: &[u8]) -> Vec<u8> {
    let protocol = if let Carrier::Ip(protocol) = carrier { protocol } else { ipv4::UDP };
    let header = ipv4::Header {
        source,
        destination,
        protocol,
        ttl: 64,
        type_of_service: 0,
        identification: 1,
        options: &[],
    };
    let (mut bytes, fill) = (Vec::new(), |bytes: &mut Vec<u8>| bytes.extend(payload));
    header.build(&mut bytes, |bytes| match carrier {
        Carrier::Udp(port) => {
            udp::write((source, destination), Ports { source: port, destination: port }, bytes, fill)
        }
        Carrier::Ip(_) => fill(bytes),
    });
    bytes
}

/// A frame for the coretree router at `gateway`, unless the packet is multicast.
pub fn frame(source: MacAddr, gateway: Ipv4Addr, packet: &[u8]) -> Vec<u8> {
    let destination = match packet.get(16..20) {
        Some(&[a @ 224..=239, b, c, d]) => MacAddr::of_multicast([a, b, c, d].into()),
        _ => MacAddr::of_interface(gateway),
    };
    let mut frame = Vec::new();
    ethernet::Header { destination, source, ether_type: ethernet::IPV4 }.write(&mut frame);
    frame.extend(packet);
    frame
}
