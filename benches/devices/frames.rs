//! What the hosts and routers around the one under test would send it.
//!
//! Link N is 10.N.0.0/24. The router is its first address, and its neighbour the second.

use etherparse::checksum::Sum16BitWords;

pub type Frame = Vec<u8>;
pub type Address = [u8; 4];

const IGMP: u8 = 2;
const IP_IN_IP: u8 = 4;
const CBT: u8 = 7;
pub const UDP: u8 = 17;
const ETHERNET_LEN: usize = 14;
/// As many as Linux puts in one report on Ethernet.
pub const GROUPS_IN_REPORT: usize = 183;

pub fn router(link: u8) -> Address {
    [10, link, 0, 1]
}

pub fn neighbour(link: u8) -> Address {
    [10, link, 0, 2]
}

pub fn group(number: usize) -> Address {
    (u32::from_be_bytes([239, 1, 0, 0]) + number as u32).to_be_bytes()
}

fn mac([a, b, c, d]: Address) -> [u8; 6] {
    if a >= 224 { [1, 0, 0x5e, b & 0x7f, c, d] } else { [2, 0xcb, a, b, c, d] }
}

fn with_checksum(mut bytes: Vec<u8>, at: usize) -> Vec<u8> {
    let sum = Sum16BitWords::new().add_slice(&bytes).ones_complement();
    bytes[at..at + 2].copy_from_slice(&sum.to_ne_bytes());
    bytes
}

fn ip(from: Address, to: Address, (protocol, ttl): (u8, u8), payload: &[u8]) -> Frame {
    let [high, low] = (20 + payload.len() as u16).to_be_bytes();
    let header = with_checksum([[0x45, 0, high, low], [0; 4], [ttl, protocol, 0, 0], from, to].concat(), 10);
    [&mac(to)[..], &mac(from), &[8, 0], &header, payload].concat()
}

fn udp(port: u16, payload: &[u8]) -> Vec<u8> {
    [[port, port, 8 + payload.len() as u16, 0].map(u16::to_be_bytes).as_flattened(), payload].concat()
}

/// A frame of `len` bytes.
pub fn data(link: u8, group: Address, len: usize) -> Frame {
    ip(neighbour(link), group, (UDP, 64), &udp(5000, &vec![0; len - ETHERNET_LEN - 28]))
}

/// IGMP version 3 reports that join the first `count` groups.
pub fn reports(link: u8, count: usize) -> Vec<Frame> {
    let groups: Vec<_> = (0..count).map(group).collect();
    let report = |groups: &[Address]| {
        let mut igmp = vec![0x22, 0, 0, 0, 0, 0, 0, groups.len() as u8];
        igmp.extend(groups.iter().flat_map(|&group| [[4, 0, 0, 0], group].concat()));
        ip(neighbour(link), [224, 0, 0, 22], (IGMP, 1), &with_checksum(igmp, 2))
    };
    groups.chunks(GROUPS_IN_REPORT).map(report).collect()
}

/// Tells the router its neighbour's Ethernet address.
pub fn arp_request(link: u8) -> Frame {
    let (from, to) = (neighbour(link), router(link));
    [&[0xff; 6][..], &mac(from), &[8, 6, 0, 1, 8, 0, 6, 4, 0, 1], &mac(from), &from, &[0; 6], &to].concat()
}

/// `data` on its way to the core.
pub fn tunnelled(link: u8, data: &Frame) -> Frame {
    ip(neighbour(link), router(link), (IP_IN_IP, 64), &data[ETHERNET_LEN..])
}

/// RFC 2189 §7.3.
pub fn join(link: u8, group: Address, core: Address) -> Frame {
    let join = [[0x21, 4, 0, 0], group, core, neighbour(link), [0; 4]].concat();
    ip(neighbour(link), router(link), (CBT, 1), &with_checksum(join, 2))
}

/// RFC 2189 §7.6.
pub fn echo_request(link: u8) -> Frame {
    ip(
        neighbour(link),
        router(link),
        (CBT, 1),
        &with_checksum([[0x24, 4, 0, 0], neighbour(link)].concat(), 2),
    )
}

/// CBT draft 04 §8.2.
pub fn version_1_join(link: u8, group: Address, core: Address) -> Frame {
    let join = [[0x10, 1, 0, 1], [0, 28, 0, 0], group, neighbour(link), core, core, [0; 4]].concat();
    ip(neighbour(link), router(link), (UDP, 1), &udp(7777, &with_checksum(join, 6)))
}

/// `data` on the tree, behind the header of CBT draft 04 §8.1.
pub fn in_cbt_mode(link: u8, group: Address, data: &Frame) -> Frame {
    let header = with_checksum([[0x10, 0xff, 16, 0xff], [0, 0, 64, 0], group, [0; 4]].concat(), 4);
    ip(neighbour(link), router(link), (CBT, 1), &[&header, &data[ETHERNET_LEN..]].concat())
}
