//! What the hosts send.

use std::net::Ipv4Addr;

use etherparse::checksum::Sum16BitWords;
use etherparse::{IpNumber, PacketBuilder};

const HOST_MAC: [u8; 6] = [2, 0xff, 0, 0, 0, 1];
const HEADERS_LEN: usize = 14 + 20 + 8;

pub fn group(number: u32) -> Ipv4Addr {
    Ipv4Addr::from_bits(Ipv4Addr::new(239, 1, 0, 0).to_bits() + number)
}

fn mac_of(group: Ipv4Addr) -> [u8; 6] {
    let [_, b, c, d] = group.octets();
    [1, 0, 0x5e, b & 0x7f, c, d]
}

/// A UDP datagram in a frame of `len` bytes.
pub fn data(source: Ipv4Addr, group: Ipv4Addr, len: usize) -> Vec<u8> {
    let mut frame = Vec::new();
    let packet = PacketBuilder::ethernet2(HOST_MAC, mac_of(group)).ipv4(source.octets(), group.octets(), 64);
    packet.udp(5000, 5000).write(&mut frame, &vec![0; len - HEADERS_LEN]).expect("it fits");
    frame
}

/// An IGMPv2 report.
pub fn report(source: Ipv4Addr, group: Ipv4Addr) -> Vec<u8> {
    let mut message = [[0x16, 0, 0, 0], group.octets()].concat();
    let sum = Sum16BitWords::new().add_slice(&message).ones_complement();
    message[2..4].copy_from_slice(&sum.to_ne_bytes());
    let mut frame = Vec::new();
    let packet = PacketBuilder::ethernet2(HOST_MAC, mac_of(group)).ipv4(source.octets(), group.octets(), 1);
    packet.write(&mut frame, IpNumber::IGMP, &message).expect("it fits");
    frame
}
