//! Link layers, and ARP.

use std::net::Ipv6Addr;

use super::cursor::{Cursor, layer, lookup};
use super::{Packet, Span, ip};
use crate::wire::{Malformed, arp, ethernet};

const IPV4: u32 = ethernet::IPV4 as u32;
const ARP: u32 = ethernet::ARP as u32;
const IPV6: u32 = 0x86dd;
/// Up to here, the type field of a frame is IEEE 802.3's length.
const LONGEST_802_3: u32 = 1500;
const VLAN_TAGS: [u32; 3] = [0x8100, 0x88a8, 0x9100];
const MOST_VLAN_TAGS: usize = 8;

const ETHER_TYPES: &[(u32, &str)] = &[
    (IPV4, "IPv4"),
    (ARP, "ARP"),
    (IPV6, "IPv6"),
    (0x6002, "MOP"),
    (0x8035, "RARP"),
    (0x8100, "VLAN"),
    (0x8809, "LACP"),
    (0x8847, "MPLS"),
    (0x8848, "MPLS"),
    (0x8863, "PPPoE"),
    (0x8864, "PPPoE"),
    (0x888e, "EAPOL"),
    (0x88a8, "VLAN"),
    (0x88cc, "LLDP"),
    (0x88e5, "MACsec"),
    (0x88f7, "PTP"),
    (0x9000, "LOOP"),
];

/// A capture's LINKTYPE number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct LinkType(pub u16);

impl LinkType {
    const NULL: Self = Self(0);
    pub const ETHERNET: Self = Self(1);
    /// What most systems wrote for raw IP before it had a number of its own.
    const OLD_RAW: Self = Self(12);
    pub const RAW: Self = Self(101);
    const LOOP: Self = Self(108);
    const COOKED: Self = Self(113);
    pub const IPV4: Self = Self(228);
    const IPV6: Self = Self(229);
    const COOKED_2: Self = Self(276);
}

/// A link's header leaves the Ethernet type of its payload here.
type Header = fn(&mut Cursor<'_, '_>, &mut u32) -> Option<()>;

pub(super) fn dissect(link: LinkType, frame: Span<'_>) -> Packet {
    let mut packet = Packet::default();
    let (protocol, names, needed, header): (_, _, _, Header) = match link {
        LinkType::ETHERNET => ("Ethernet", ("eth", "Ethernet"), ethernet::HEADER_LEN, ethernet_header),
        LinkType::COOKED => ("SLL", ("sll", "Linux cooked capture"), 16, cooked_header),
        LinkType::COOKED_2 => ("SLL", ("sll", "Linux cooked capture, version 2"), 20, cooked_2_header),
        LinkType::NULL | LinkType::LOOP => ("Loopback", ("null", "Loopback"), 4, loopback_header),
        LinkType::RAW | LinkType::OLD_RAW | LinkType::IPV4 | LinkType::IPV6 => {
            let is_ipv6 = frame.bytes.first().is_some_and(|first| first >> 4 == 6);
            payload(&mut packet, if is_ipv6 { IPV6 } else { IPV4 }, frame);
            return packet;
        }
        LinkType(other) => {
            packet.is("unknown");
            packet.say(format_args!("link type {other}, {} bytes", frame.len()));
            return packet;
        }
    };
    packet.is(protocol);
    let mut ether_type = 0;
    match layer(&mut packet, names, frame, &mut |c| header(c, &mut ether_type)) {
        Some(rest) => untag(&mut packet, ether_type, rest),
        None => packet.judge(frame, Some(Malformed::Truncated { needed, got: frame.bytes.len() })),
    }
    packet
}

fn ethernet_header(c: &mut Cursor<'_, '_>, ether_type: &mut u32) -> Option<()> {
    let (destination, source) = (c.mac("eth.dst", "Destination")?, c.mac("eth.src", "Source")?);
    (c.packet.source, c.packet.destination) = (source.to_string(), destination.to_string());
    type_field(c, "eth.type", ether_type)
}

fn cooked_header(c: &mut Cursor<'_, '_>, ether_type: &mut u32) -> Option<()> {
    direction(c, 2)?;
    c.number("sll.hatype", "Hardware type", 2)?;
    cooked_source(c, 2)?;
    type_field(c, "sll.etype", ether_type)
}

fn cooked_2_header(c: &mut Cursor<'_, '_>, ether_type: &mut u32) -> Option<()> {
    type_field(c, "sll.etype", ether_type)?;
    c.skip(2)?;
    c.number("sll.ifindex", "Interface index", 4)?;
    c.number("sll.hatype", "Hardware type", 2)?;
    direction(c, 1)?;
    cooked_source(c, 1)
}

fn direction(c: &mut Cursor<'_, '_>, width: usize) -> Option<()> {
    let meanings = ["to this host", "broadcast", "multicast", "to another host", "sent by this host"];
    let direction = c.number("sll.pkttype", "Packet type", width)?;
    c.means(meanings.get(direction as usize).unwrap_or(&""));
    Some(())
}

fn cooked_source(c: &mut Cursor<'_, '_>, width: usize) -> Option<()> {
    let length = (c.number("sll.halen", "Address length", width)? as usize).min(8);
    c.bytes("sll.src", "Source", length)?;
    c.skip(8 - length).map(drop)
}

/// An address family, in the byte order of whichever machine made the capture.
fn loopback_header(c: &mut Cursor<'_, '_>, ether_type: &mut u32) -> Option<()> {
    let &[first, _, _, last] = c.rest().first_chunk()?;
    let (family, carried) = match first | last {
        2 => ("IPv4".into(), IPV4),
        10 | 24 | 28 | 30 => ("IPv6".into(), IPV6),
        other => (other.to_string(), u32::MAX),
    };
    *ether_type = carried;
    c.text("null.family", "Family", 4, family)
}

fn type_field(c: &mut Cursor<'_, '_>, name: &'static str, ether_type: &mut u32) -> Option<()> {
    *ether_type = c.number(name, "Type", 2)?;
    c.means(lookup(ETHER_TYPES, *ether_type).unwrap_or(""));
    Some(())
}

fn untag(packet: &mut Packet, mut ether_type: u32, mut span: Span<'_>) {
    for _ in 0..MOST_VLAN_TAGS {
        if !VLAN_TAGS.contains(&ether_type) {
            break;
        }
        packet.is("VLAN");
        let rest = layer(packet, ("vlan", "VLAN tag"), span, &mut |c| {
            c.bits("vlan.priority", "Priority", 0xe000)?;
            c.bits("vlan.id", "VLAN", 0x0fff)?;
            c.skip(2)?;
            type_field(c, "vlan.etype", &mut ether_type)
        });
        let Some(rest) = rest else {
            return packet.judge(span, Some(Malformed::Truncated { needed: 4, got: span.bytes.len() }));
        };
        span = rest;
    }
    payload(packet, ether_type, span);
}

fn payload(packet: &mut Packet, ether_type: u32, span: Span<'_>) {
    match (ether_type, lookup(ETHER_TYPES, ether_type)) {
        (IPV4, _) => return ip::dissect(packet, span, ip::Depth::OUTERMOST),
        (ARP, _) => return address_resolution(packet, span),
        (IPV6, _) => return ipv6(packet, span),
        (_, Some(name)) => packet.is(name),
        (..=LONGEST_802_3, _) => packet.is(match span.bytes {
            [0x42, 0x42, ..] => "STP",
            [0xaa, 0xaa, 3, 0, 0, 0x0c, 0x20, 0, ..] => "CDP",
            _ => "LLC",
        }),
        (..=0xffff, _) => packet.say(format_args!("type {ether_type:#06x},")),
        _ => {}
    }
    packet.say(format_args!("{} bytes", span.len()));
}

fn ipv6(packet: &mut Packet, span: Span<'_>) {
    packet.is("IPv6");
    let address = |at: usize| Some(Ipv6Addr::from(*span.bytes.get(at..)?.first_chunk::<16>()?).to_string());
    if let (Some(source), Some(destination)) = (address(8), address(24)) {
        (packet.source, packet.destination) = (source, destination);
    }
    packet.say(format_args!("{} bytes", span.len()));
}

fn address_resolution(packet: &mut Packet, span: Span<'_>) {
    packet.is("ARP");
    let message = match arp::Message::parse(span.bytes) {
        Ok(message) => message,
        // ARP for other links and protocols is sound, and none of our business.
        Err(Malformed::Field { .. }) => return packet.say(format_args!("{} bytes", span.len())),
        Err(fault) => return packet.judge(span, Some(fault)),
    };
    let arp::Message { operation, sender, sender_mac, target, .. } = message;
    (packet.source, packet.destination) = (sender.to_string(), target.to_string());
    let (name, words) = match operation {
        arp::Operation::Request => ("request", format!("who has {target}?")),
        arp::Operation::Reply => ("reply", format!("{sender} is at {sender_mac}")),
    };
    packet.is_message(name);
    packet.say(format_args!("{words}"));
    layer(packet, ("arp", "ARP"), span, &mut |c| {
        c.skip(6)?;
        c.number("arp.opcode", "Operation", 2)?;
        c.means(name);
        c.mac("arp.sender_mac", "Sender's Ethernet address")?;
        c.address("arp.sender", "Sender")?;
        c.mac("arp.target_mac", "Target's Ethernet address")?;
        c.address("arp.target", "Target").map(drop)
    });
}
