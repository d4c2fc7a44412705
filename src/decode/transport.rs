//! UDP and ICMP.

use super::cursor::{Checksum, layer, lookup};
use super::{Packet, Span, cbt1, ip, rip};
use crate::wire::{self, Malformed, checksum, icmp, ipv4, udp};

const SERVICES: &[(u32, &str)] = &[
    (53, "DNS"),
    (67, "DHCP"),
    (68, "DHCP"),
    (123, "NTP"),
    (137, "NetBIOS"),
    (138, "NetBIOS"),
    (161, "SNMP"),
    (1900, "SSDP"),
    (4789, "VXLAN"),
    (5353, "mDNS"),
    (5355, "LLMNR"),
];

pub(super) fn udp(packet: &mut Packet, header: &ip::Header, span: Span<'_>) {
    packet.is("UDP");
    let (mut ports, mut length, mut status) = ([0; 2], 0, Checksum::Absent);
    let rest = layer(packet, ("udp", "UDP"), span, &mut |c| {
        ports = [c.number("udp.srcport", "Source port", 2)?, c.number("udp.dstport", "Destination port", 2)?];
        length = c.number("udp.length", "Length", 2)? as usize;
        status = udp_checksum(header, span.first(length));
        c.checksum(["udp.checksum", "udp.checksum.status"], status)
    });
    let Some(rest) = rest else {
        return packet.judge(span, Some(Malformed::Truncated { needed: udp::HEADER_LEN, got: span.len() }));
    };
    let Some(data_len) = length.checked_sub(udp::HEADER_LEN) else {
        return packet.flag("UDP", Malformed::Field { field: "UDP length", value: length as u32 });
    };
    if length > span.len() {
        packet.flag("UDP", Malformed::Truncated { needed: length, got: span.len() });
    } else if status == Checksum::Bad {
        packet.flag("UDP", Malformed::Checksum);
    }
    let (data, cbt_port) = (rest.first(data_len), u32::from(wire::cbt1::PORT));
    // Other programs use CBT's port too, though seldom at both ends.
    if ports == [cbt_port; 2] || (ports.contains(&cbt_port) && data.bytes.first() == Some(&0x10)) {
        return cbt1::control(packet, data);
    }
    if ports.contains(&wire::rip::PORT.into()) {
        return rip::dissect(packet, data);
    }
    let [source, destination] = ports;
    packet.say(format_args!("port {source} > {destination}, {data_len} bytes"));
    if let Some(service) = lookup(SERVICES, destination).or(lookup(SERVICES, source)) {
        packet.say(format_args!("({service})"));
    }
}

fn udp_checksum(header: &ip::Header, segment: Span<'_>) -> Checksum {
    let Some(&[high, low]) = segment.bytes.get(6..8) else { return Checksum::Unverified };
    let [len_high, len_low] = (segment.len() as u16).to_be_bytes();
    let pseudo = [header.source.octets(), header.destination.octets(), [0, ipv4::UDP, len_high, len_low]];
    match u16::from_be_bytes([high, low]) {
        0 => Checksum::Absent,
        _ if !segment.is_whole() => Checksum::Unverified,
        _ if checksum(&[pseudo.as_flattened(), segment.bytes].concat()) == 0 => Checksum::Good,
        // A kernel that leaves the sum to the card starts it off with the pseudo-header's.
        sum if sum == !checksum(pseudo.as_flattened()) => Checksum::Offloaded,
        _ => Checksum::Bad,
    }
}

pub(super) fn icmp(packet: &mut Packet, span: Span<'_>) {
    packet.is("ICMP");
    packet.judge(span, icmp::Message::parse(span.bytes).err());
    layer(packet, ("icmp", "ICMP"), span, &mut |c| {
        let kind = c.number("icmp.type", "Type", 1)?;
        let code = c.number("icmp.code", "Code", 1)?;
        let name = icmp_name(kind, code);
        c.means(name.unwrap_or(""));
        match name {
            Some(name) => c.packet.is_message(name),
            None => c.packet.say(format_args!("type {kind} code {code}")),
        }
        c.checksum(["icmp.checksum", "icmp.checksum.status"], span.checksum())?;
        match (kind, code) {
            (0 | 8, _) => {
                c.number("icmp.ident", "Identifier", 2)?;
                c.tell("id");
                c.number("icmp.seq", "Sequence number", 2)?;
                c.tell("seq");
                return Some(());
            }
            (3, 4) => {
                c.skip(2)?;
                c.number("icmp.mtu", "MTU of the next link", 2)?;
                c.tell("mtu");
            }
            (3 | 5 | 11 | 12, _) => _ = c.skip(4)?,
            _ => return Some(()),
        }
        c.skip(12)?;
        c.address("icmp.quoted.src", "Source of the datagram")?;
        c.tell("for");
        c.address("icmp.quoted.dst", "Destination of the datagram")?;
        c.tell(">");
        Some(())
    });
}

fn icmp_name(kind: u32, code: u32) -> Option<&'static str> {
    Some(match (kind, code) {
        (0, _) => "echo-reply",
        (3, 0) => "net-unreachable",
        (3, 1) => "host-unreachable",
        (3, 2) => "protocol-unreachable",
        (3, 3) => "port-unreachable",
        (3, 4) => "fragmentation-needed",
        (3, 5) => "source-route-failed",
        (3, _) => "unreachable",
        (5, _) => "redirect",
        (8, _) => "echo-request",
        (9, _) => "router-advertisement",
        (10, _) => "router-solicitation",
        (11, 1) => "reassembly-timed-out",
        (11, _) => "ttl-exceeded",
        (12, _) => "parameter-problem",
        _ => return None,
    })
}
