//! Events of links, ARP and the router as a whole, and why the stack drops a packet.

use std::fmt;
use std::net::Ipv4Addr;

use serde::Serialize;

use super::{Explain, Names};
use crate::base::{InterfaceId, MacAddr};

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "event", rename_all = "kebab-case")]
pub enum StackEvent {
    Started { interfaces: usize },
    Reloaded,
    Stopped,
    LinkUp { interface: InterfaceId },
    LinkDown { interface: InterfaceId },
    NeighbourFound { interface: InterfaceId, address: Ipv4Addr, mac: MacAddr },
    NeighbourSilent { interface: InterfaceId, address: Ipv4Addr },
    NeighbourForgotten { interface: InterfaceId, address: Ipv4Addr },
}

impl Explain for StackEvent {
    fn write(&self, names: Names<'_>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Started { interfaces: 1 } => f.write_str("starts with 1 interface"),
            Self::Started { interfaces } => write!(f, "starts with {interfaces} interfaces"),
            Self::Reloaded => f.write_str("takes up its new settings"),
            Self::Stopped => f.write_str("stops"),
            Self::LinkUp { interface } => write!(f, "sees {} come up", names.of(interface)),
            Self::LinkDown { interface } => write!(f, "sees {} go down", names.of(interface)),
            Self::NeighbourFound { interface, address, mac } => {
                write!(f, "learns that {address} on {} is at {mac}", names.of(interface))
            }
            Self::NeighbourSilent { interface, address } => {
                write!(f, "gets no answer to ARP from {address} on {}", names.of(interface))
            }
            Self::NeighbourForgotten { interface, address } => {
                write!(f, "forgets the Ethernet address of {address} on {}", names.of(interface))
            }
        }
    }

    fn section(&self) -> Option<&'static str> {
        match self {
            Self::NeighbourFound { .. } => Some("RFC 826"),
            Self::NeighbourSilent { .. } | Self::NeighbourForgotten { .. } => Some("RFC 1122 §2.3.2"),
            _ => None,
        }
    }

    fn level(&self) -> log::Level {
        match self {
            Self::NeighbourFound { .. } | Self::NeighbourSilent { .. } | Self::NeighbourForgotten { .. } => {
                log::Level::Debug
            }
            _ => log::Level::Info,
        }
    }
}

super::drop::drop_reasons! {
    BAD_FRAME = "bad-frame", Warn, None, "it is no Ethernet frame";
    OTHER_STATION = "other-station", Trace, None, "its frame is addressed to another station on the link";
    OWN_FRAME = "own-frame", Warn, None, "it is this router's own frame, come back; look for a bridge loop or a doubled address";
    NOT_IPV4 = "not-ipv4", Trace, None, "it is neither IPv4 nor ARP";
    LINK_DOWN = "link-down", Debug, None, "the link is down";
    WRITE_FAILED = "write-failed", Warn, None, "the device would not take it";
    BAD_ARP = "bad-arp", Warn, Some("RFC 826"), "it is malformed ARP";
    ADDRESS_CONFLICT = "address-conflict", Warn, Some("RFC 5227 §2.4"), "another station claims this router's address";
    ARP_UNANSWERED = "arp-unanswered", Warn, Some("RFC 1812 §3.3.2"), "the next hop does not answer ARP";
    ARP_QUEUE_FULL = "arp-queue-full", Warn, Some("RFC 1812 §3.3.2"), "too many packets already wait for ARP";
    ARP_TABLE_FULL = "arp-table-full", Warn, None, "the ARP table is full; raise `limits: arp_entries`";
    BAD_IP = "bad-ip", Warn, Some("RFC 1812 §5.2.2"), "its IP header is malformed";
    MARTIAN_SOURCE = "martian-source", Warn, Some("RFC 1812 §5.3.7"), "no packet may be routed from its source address";
    MARTIAN_DESTINATION = "martian-destination", Warn, Some("RFC 1812 §5.3.7"), "no packet may be routed to its destination address";
    OWN_SOURCE = "own-source", Debug, None, "its source is one of this router's own addresses";
    LINK_BROADCAST = "link-broadcast", Debug, Some("RFC 1812 §5.3.4"), "it is unicast but came in a broadcast or multicast frame";
    DIRECTED_BROADCAST = "directed-broadcast", Debug, Some("RFC 2644 §3"), "it is a broadcast for another link";
    SOURCE_ROUTED = "source-routed", Warn, Some("RFC 1812 §5.3.13.4"), "it asks for source routing, which is off";
    UNICAST_TTL_EXPIRED = "unicast-ttl-expired", Debug, Some("RFC 1812 §5.3.1"), "it is unicast and its TTL ran out, as traceroute's do";
    NO_ROUTE = "no-route", Warn, Some("RFC 1812 §5.2.7.1"), "there is no route to its destination";
    NEEDS_FRAGMENTING = "needs-fragmenting", Warn, Some("RFC 1812 §5.2.6"), "it is larger than the link's MTU and has DF set; send less, or clear DF";
    TOO_LONG = "too-long", Warn, Some("RFC 791 §3.1"), "it would be longer than 65,535 bytes";
    BAD_FRAGMENT = "bad-fragment", Warn, Some("RFC 791 §3.2"), "it is a fragment that does not fit with the others";
    DUPLICATE_FRAGMENT = "duplicate-fragment", Debug, Some("RFC 791 §3.2"), "it is a fragment that has already arrived";
    REASSEMBLY_TIMEOUT = "reassembly-timeout", Warn, Some("RFC 1122 §3.3.2"), "some of its fragments never arrived";
    REASSEMBLY_FULL = "reassembly-full", Warn, None, "it was the oldest of too many half-assembled datagrams; raise `limits: fragments`";
    BAD_UDP = "bad-udp", Warn, Some("RFC 768"), "it is malformed UDP";
    BAD_ICMP = "bad-icmp", Warn, Some("RFC 792"), "it is malformed ICMP";
    ICMP_IGNORED = "icmp-ignored", Debug, None, "it is an ICMP message that calls for nothing here";
    ICMP_RATE_LIMITED = "icmp-rate-limited", Debug, Some("RFC 1812 §4.3.2.8"), "it is an ICMP answer beyond `limits.icmp_errors` or `limits.echo_replies`";
    UNKNOWN_PORT = "unknown-port", Debug, Some("RFC 1122 §4.1.3.1"), "nothing here listens on its UDP port";
    UNKNOWN_PROTOCOL = "unknown-protocol", Debug, Some("RFC 1122 §3.2.2.1"), "this router does not speak its protocol";
    BAD_INNER = "bad-inner", Warn, Some("RFC 2003 §3.1"), "the datagram inside it is malformed";
    TUNNEL_NO_ROUTE = "tunnel-no-route", Warn, Some("RFC 2003 §3.2"), "there is no route to the tunnel's far end, other than through a tunnel";
    TUNNEL_LOOP = "tunnel-loop", Warn, Some("RFC 2003 §3.2"), "it would go back into the tunnel that it came from, or that carries it";
}
