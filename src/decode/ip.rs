//! IPv4, its fragments, and IP in IP.

use std::net::Ipv4Addr;

use super::cursor::{Checksum, Cursor, layer, lookup};
use super::packet::Value;
use super::{Packet, Span, cbt1, cbt2, igmp, transport};
use crate::wire::ipv4::{self, Datagram};
use crate::wire::{self, Malformed, fill_checksum};

const PROTOCOLS: &[(u32, &str)] = &[
    (1, "ICMP"),
    (2, "IGMP"),
    (4, "IPIP"),
    (6, "TCP"),
    (7, "CBT"),
    (17, "UDP"),
    (41, "IPv6"),
    (46, "RSVP"),
    (47, "GRE"),
    (50, "ESP"),
    (51, "AH"),
    (88, "EIGRP"),
    (89, "OSPF"),
    (103, "PIM"),
    (112, "VRRP"),
    (113, "PGM"),
    (115, "L2TP"),
    (132, "SCTP"),
];

/// How many tunnels a datagram is inside.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Depth(u8);

impl Depth {
    pub const OUTERMOST: Self = Self(0);
    const DEEPEST: Self = Self(8);
}

/// What the payload's decoder needs of the header.
pub(super) struct Header {
    pub source: Ipv4Addr,
    pub destination: Ipv4Addr,
    protocol: u8,
    total_len: usize,
    identification: u32,
    /// In bytes.
    fragment_offset: u32,
    more_fragments: bool,
}

pub(super) fn dissect(packet: &mut Packet, span: Span<'_>, depth: Depth) {
    packet.is("IPv4");
    let mut header = None;
    let rest = layer(packet, ("ip", "IPv4"), span, &mut |c| {
        header = Some(walk(c, span)?);
        Some(())
    });
    let (Some(header), Some(rest)) = (header, rest) else {
        let fault = Datagram::parse(span.bytes).err();
        return packet.judge(span, fault);
    };
    let header_len = rest.offset - span.offset;
    let total_len = match header.total_len {
        // Segmentation offload leaves the length for the card to fill in.
        0 if header.protocol == etherparse::IpNumber::TCP.0 => span.len(),
        total_len => {
            judge(packet, span, header_len);
            total_len
        }
    };
    let Some(payload_len) = total_len.checked_sub(header_len) else { return };
    let payload = rest.first(payload_len);
    let name = lookup(PROTOCOLS, header.protocol.into());
    if header.fragment_offset == 0 && !header.more_fragments {
        return carried(packet, &header, payload, depth);
    }
    if depth == Depth::OUTERMOST && payload.is_whole() {
        packet.fragment = Some(span.offset..span.offset + total_len);
    }
    let Header { identification, fragment_offset, .. } = header;
    if fragment_offset == 0 {
        carried(packet, &header, Span { missing: ipv4::MAX_LEN, ..payload }, depth);
        packet.say(format_args!("(first fragment of datagram {identification})"));
    } else {
        let name = name.map_or_else(|| format!("protocol {}", header.protocol), String::from);
        packet.is_message("fragment");
        packet.say(format_args!(
            "of {name} datagram {identification}, {payload_len} bytes at {fragment_offset}"
        ));
    }
}

/// Decodes the datagram that a tunnel carries.
pub(super) fn tunnelled(packet: &mut Packet, span: Span<'_>, depth: Depth) {
    if depth == Depth::DEEPEST {
        return packet.say(format_args!("carrying more tunnels"));
    }
    let mut inner = Packet::default();
    dissect(&mut inner, span, Depth(depth.0 + 1));
    packet.enclose(inner);
}

fn walk(c: &mut Cursor<'_, '_>, span: Span<'_>) -> Option<Header> {
    c.bits("ip.version", "Version", 0xf0).filter(|&version| version == 4)?;
    let header_len = 4 * c.bits("ip.ihl", "Header length", 0x0f)? as usize;
    c.means(&format!("{header_len} bytes"));
    let options_len = header_len.checked_sub(ipv4::HEADER_LEN)?;
    c.skip(1)?;
    c.bits("ip.dscp", "DSCP", 0xfc)?;
    c.bits("ip.ecn", "ECN", 0x03)?;
    c.skip(1)?;
    let total_len = c.number("ip.len", "Total length", 2)? as usize;
    let identification = c.number("ip.id", "Identification", 2)?;
    c.bits("ip.flags.df", "Don't fragment", 0x40)?;
    let more_fragments = c.bits("ip.flags.mf", "More fragments", 0x20)? == 1;
    let fragment_offset = 8 * c.bits("ip.frag_offset", "Fragment offset", 0x1fff)?;
    c.means(&format!("{fragment_offset} bytes"));
    c.skip(2)?;
    c.number("ip.ttl", "Time to live", 1)?;
    let protocol = c.number("ip.proto", "Protocol", 1)?;
    c.means(lookup(PROTOCOLS, protocol).unwrap_or(""));
    c.checksum(["ip.checksum", "ip.checksum.status"], header_checksum(span.first(header_len)))?;
    let (source, destination) = (c.address("ip.src", "Source")?, c.address("ip.dst", "Destination")?);
    (c.packet.source, c.packet.destination) = (source.to_string(), destination.to_string());
    let alert = c.rest().starts_with(&ipv4::ROUTER_ALERT);
    c.bytes("ip.options", "Options", options_len)?;
    if alert && options_len > 0 {
        c.derive("ip.router_alert", "Router Alert", Value::Number(1));
    }
    let protocol = protocol as u8;
    Some(Header { source, destination, protocol, total_len, identification, fragment_offset, more_fragments })
}

fn header_checksum(header: Span<'_>) -> Checksum {
    match header.checksum() {
        Checksum::Bad if header.bytes[10..12] == [0, 0] => Checksum::Offloaded,
        status => status,
    }
}

fn judge(packet: &mut Packet, span: Span<'_>, header_len: usize) {
    let fault = if header_checksum(span.first(header_len)) == Checksum::Offloaded {
        let mut finished = span.bytes.to_vec();
        fill_checksum(&mut finished[..header_len], 10);
        Datagram::parse(&finished).err()
    } else {
        Datagram::parse(span.bytes).err()
    };
    match fault {
        Some(Malformed::Truncated { needed, .. }) if needed <= span.len() => {}
        Some(Malformed::Truncated { needed, .. }) => {
            packet.flag("IPv4", Malformed::Truncated { needed, got: span.len() });
        }
        Some(fault) => packet.flag("IPv4", fault),
        None => {}
    }
}

fn carried(packet: &mut Packet, header: &Header, payload: Span<'_>, depth: Depth) {
    match header.protocol {
        ipv4::ICMP => transport::icmp(packet, payload),
        ipv4::IGMP => igmp::dissect(packet, payload),
        ipv4::UDP => transport::udp(packet, header, payload),
        ipv4::IP_IN_IP => {
            packet.is("IPIP");
            tunnelled(packet, payload, depth);
        }
        wire::cbt2::PROTOCOL if wire::cbt1::is_data(payload.bytes) => cbt1::data(packet, payload, depth),
        wire::cbt2::PROTOCOL => cbt2::dissect(packet, payload),
        other => {
            match lookup(PROTOCOLS, other.into()) {
                Some(name) => packet.is(name),
                None => packet.say(format_args!("protocol {other},")),
            }
            if !header.more_fragments {
                packet.say(format_args!("{} bytes", payload.len()));
            }
        }
    }
}
