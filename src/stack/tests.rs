//! The stack in virtual time. Frames are built and read with etherparse, not with the code under test.
//!
//! ```text
//!  HOST 10.0.0.2 ── LAN 10.0.0.1 [stack] 10.1.0.1 UPLINK ── 10.1.0.2 GATEWAY ── 10.9.0.0/16
//!                                  10.7.0.1 TUNNEL ═══════════════════════════ 10.9.0.9
//! ```

mod arp;
mod captures;
mod forwarding;
mod fragments;
mod routes;
mod tunnels;

use std::net::Ipv4Addr;
use std::time::Duration;

use etherparse::{Icmpv4Slice, Icmpv4Type, IpNumber, Ipv4Header};

use super::{Envelope, Received, Scratch, Stack};
use crate::base::{InterfaceId, LinkState, MacAddr, NextHop, Time};
use crate::config::{InterfaceConfig, RouterConfig, StaticRoute, Tunnel};
use crate::event::{Event, Outbox};
use crate::wire::ipv4::{self, Datagram};

const LAN: InterfaceId = InterfaceId::new(0);
const UPLINK: InterfaceId = InterfaceId::new(1);
const TUNNEL: InterfaceId = InterfaceId::new(2);

const ON_LAN: Ipv4Addr = Ipv4Addr::new(10, 0, 0, 1);
const HOST: Ipv4Addr = Ipv4Addr::new(10, 0, 0, 2);
const ON_UPLINK: Ipv4Addr = Ipv4Addr::new(10, 1, 0, 1);
const GATEWAY: Ipv4Addr = Ipv4Addr::new(10, 1, 0, 2);
const FAR_END: Ipv4Addr = Ipv4Addr::new(10, 9, 0, 9);
const REMOTE: Ipv4Addr = Ipv4Addr::new(10, 9, 1, 1);
const GROUP: Ipv4Addr = Ipv4Addr::new(239, 129, 1, 1);
const PEER_MAC: [u8; 6] = [2, 0, 0, 0, 0, 2];
/// A protocol number for experiments (RFC 3692).
const EXPERIMENT: u8 = 253;

fn address(text: &str) -> Ipv4Addr {
    text.parse().unwrap()
}

fn static_route(to: &str, via: &str) -> StaticRoute {
    StaticRoute { to: to.parse().unwrap(), via: address(via) }
}

fn config() -> RouterConfig {
    let interface = |name, network: &str| InterfaceConfig::new(name, network.parse().unwrap());
    let tunnel = Some(Tunnel { local: ON_UPLINK, remote: FAR_END });
    RouterConfig {
        interfaces: vec![
            interface("lan", "10.0.0.1/24"),
            InterfaceConfig { mtu: 1280, ..interface("uplink", "10.1.0.1/24") },
            InterfaceConfig { tunnel, ..interface("tunnel", "10.7.0.1/30") },
        ],
        routes: vec![static_route("10.9.0.0/16", "10.1.0.2")],
        ..RouterConfig::default()
    }
}

/// What the stack handed up, as bytes of its own.
#[derive(Debug, PartialEq)]
enum Up {
    Nothing,
    Multicast(InterfaceId, Vec<u8>),
    Local(InterfaceId, Vec<u8>),
}

struct Bench {
    stack: Stack,
    now: Time,
    out: Outbox,
}

impl Bench {
    /// A stack that knows no neighbour.
    fn cold(config: &RouterConfig) -> Self {
        let stack = Stack::new(config, &mut fastrand::Rng::with_seed(1));
        Self { stack, now: Time::ZERO, out: Outbox::default() }
    }

    /// One that knows the host and the gateway.
    fn new() -> Self {
        let mut bench = Self::cold(&config());
        bench.frame(LAN, &arp_frame(1, HOST, ON_LAN));
        bench.frame(UPLINK, &arp_frame(1, GATEWAY, ON_UPLINK));
        bench.out.clear();
        bench
    }

    /// A local packet is also refused, as by a router with nothing above its stack.
    fn frame(&mut self, interface: InterfaceId, frame: &[u8]) -> Up {
        match self.stack.receive(self.now, interface, frame, &mut Scratch::default(), &mut self.out) {
            Received::Nothing => Up::Nothing,
            Received::Passing(packet) => {
                self.stack.pass_on(self.now, &packet, &mut self.out);
                Up::Nothing
            }
            Received::Multicast { interface, datagram, .. } => {
                Up::Multicast(interface, datagram.bytes().into())
            }
            Received::Local(packet) => {
                self.stack.refuse(self.now, &packet, &mut self.out);
                Up::Local(packet.interface, packet.payload.into())
            }
        }
    }

    fn packet(&mut self, interface: InterfaceId, packet: &[u8]) -> Up {
        self.frame(interface, &frame(self.stack.link(interface).mac, 0x0800, packet))
    }

    fn pass(&mut self, span: Duration) {
        let end = self.now + span;
        for _ in 0..10_000 {
            let Some(due) = self.stack.poll_timeout().filter(|&due| due <= end) else {
                self.now = end;
                return;
            };
            self.now = due;
            self.stack.handle_timeout(due, &mut self.out);
        }
        panic!("the timers never settle");
    }

    /// The IP packets sent on an interface.
    fn sent(&self, interface: InterfaceId) -> Vec<Vec<u8>> {
        let is_wanted = |(on, frame): &(_, &[u8])| *on == interface && frame[12..14] == [8, 0];
        self.out.frames().filter(is_wanted).map(|(_, frame)| frame[14..].to_vec()).collect()
    }

    /// The sender and type of each ICMP message sent to the LAN.
    fn icmp_to_host(&self) -> Vec<(Ipv4Addr, Icmpv4Type)> {
        let read = |packet: &Vec<u8>| {
            let (header, payload) = split(packet);
            let icmp = Icmpv4Slice::from_slice(payload).unwrap();
            assert_eq!(icmp.checksum(), icmp.icmp_type().calc_checksum(icmp.payload()));
            (header.source.into(), icmp.icmp_type())
        };
        self.sent(LAN).iter().map(read).collect()
    }

    fn drops(&self) -> Vec<&'static str> {
        let name =
            |event: &Event| if let Event::Drop(dropped) = event { Some(dropped.reason.name) } else { None };
        self.out.events().iter().filter_map(name).collect()
    }
}

fn frame(to: MacAddr, ether_type: u16, payload: &[u8]) -> Vec<u8> {
    [&to.0[..], &PEER_MAC, &ether_type.to_be_bytes(), payload].concat()
}

/// Field by field from RFC 826.
fn arp_frame(operation: u8, sender: Ipv4Addr, target: Ipv4Addr) -> Vec<u8> {
    let fixed = [0, 1, 8, 0, 6, 4, 0, operation];
    let body = [&fixed[..], &PEER_MAC, &sender.octets(), &[0; 6], &target.octets()].concat();
    frame(MacAddr::BROADCAST, 0x0806, &body)
}

/// A datagram with TTL 64 and DF clear, unless `adjust` says otherwise.
fn packet_with(
    (source, destination): (Ipv4Addr, Ipv4Addr),
    protocol: u8,
    payload: &[u8],
    adjust: impl FnOnce(&mut Ipv4Header),
) -> Vec<u8> {
    let mut header =
        Ipv4Header::new(0, 64, IpNumber(protocol), source.octets(), destination.octets()).unwrap();
    header.dont_fragment = false;
    adjust(&mut header);
    header.set_payload_len(payload.len()).unwrap();
    header.header_checksum = header.calc_header_checksum();
    [&header.to_bytes()[..], payload].concat()
}

fn packet(source: Ipv4Addr, destination: Ipv4Addr, payload: &[u8]) -> Vec<u8> {
    packet_with((source, destination), EXPERIMENT, payload, |_| {})
}

fn pattern(len: usize) -> Vec<u8> {
    (0..len).map(|at| (at % 251) as u8).collect()
}

/// A packet's header, whose length and checksum must be right, and its payload.
fn split(packet: &[u8]) -> (Ipv4Header, &[u8]) {
    let (header, payload) = Ipv4Header::from_slice(packet).unwrap();
    let sum = etherparse::checksum::Sum16BitWords::new().add_slice(&packet[..header.header_len()]);
    assert_eq!((sum.ones_complement(), header.total_len.into()), (0, packet.len()));
    (header, payload)
}

/// The payloads of fragments that must be complete and in order, joined.
fn rejoin(fragments: &[Vec<u8>]) -> Vec<u8> {
    let mut whole = Vec::new();
    for (place, fragment) in fragments.iter().enumerate() {
        let (header, payload) = split(fragment);
        assert_eq!(usize::from(header.fragment_offset.byte_offset()), whole.len());
        assert_eq!(header.more_fragments, place + 1 < fragments.len());
        whole.extend(payload);
    }
    whole
}

/// The same packet but for its TTL and checksum.
fn with_ttl(packet: &[u8], ttl: u8) -> Vec<u8> {
    let (mut header, payload) = split(packet);
    header.time_to_live = ttl;
    header.header_checksum = header.calc_header_checksum();
    [&header.to_bytes()[..], payload].concat()
}
