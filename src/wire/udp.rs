//! UDP (RFC 768).

use std::net::Ipv4Addr;

use etherparse::UdpHeader;
use etherparse::checksum::Sum16BitWords;

use super::Malformed;
use super::ipv4::{self, Datagram};

pub const HEADER_LEN: usize = UdpHeader::LEN;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ports {
    pub source: u16,
    pub destination: u16,
}

/// The ports and the data of a whole UDP datagram.
pub fn parse(datagram: Datagram<'_>) -> Result<(Ports, &[u8]), Malformed> {
    let (header, _) = UdpHeader::from_slice(datagram.payload()).map_err(ipv4::cut_short)?;
    let len = usize::from(header.length);
    if len < HEADER_LEN {
        return Err(Malformed::Field { field: "UDP length", value: header.length.into() });
    }
    let got = datagram.payload().len();
    let segment = datagram.payload().get(..len).ok_or(Malformed::Truncated { needed: len, got })?;
    let unchecked = cfg!(fuzzing) || header.checksum == 0;
    if !unchecked && checksum(datagram.source(), datagram.destination(), segment) != 0 {
        return Err(Malformed::Checksum);
    }
    Ok((Ports { source: header.source_port, destination: header.destination_port }, &segment[HEADER_LEN..]))
}

/// Appends a header and the data that `data` appends.
pub fn write(
    (source, destination): (Ipv4Addr, Ipv4Addr),
    ports: Ports,
    buffer: &mut Vec<u8>,
    data: impl FnOnce(&mut Vec<u8>),
) {
    let start = buffer.len();
    buffer.extend([ports.source, ports.destination, 0, 0].map(u16::to_be_bytes).as_flattened());
    data(buffer);
    let segment = &mut buffer[start..];
    let len = segment.len() as u16;
    segment[4..6].copy_from_slice(&len.to_be_bytes());
    let sum = match checksum(source, destination, segment) {
        0 => 0xffff,
        sum => sum,
    };
    segment[6..8].copy_from_slice(&sum.to_be_bytes());
}

fn checksum(source: Ipv4Addr, destination: Ipv4Addr, segment: &[u8]) -> u16 {
    let pseudo_header = Sum16BitWords::new().add_4bytes(source.octets()).add_4bytes(destination.octets());
    let pseudo_header =
        pseudo_header.add_2bytes([0, ipv4::UDP]).add_2bytes((segment.len() as u16).to_be_bytes());
    pseudo_header.add_slice(segment).ones_complement().to_be()
}
