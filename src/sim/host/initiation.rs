//! A model host's socket on CBT's port, by which it names the cores of version 1 groups.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;

use super::{Host, INTERFACE};
use crate::base::{Group, MacAddr, Time};
use crate::cbt::v1::{Initiator, Part};
use crate::event::Outbox;
use crate::plan;
use crate::wire::cbt1::PORT;
use crate::wire::ipv4::{self, Datagram};
use crate::wire::{ethernet, udp};

pub struct Initiation {
    subnet: Ipv4Net,
    gateway: Ipv4Addr,
    initiator: Initiator,
}

impl Initiation {
    pub fn new(host: &plan::Host) -> Self {
        Self { subnet: host.address, gateway: host.gateway, initiator: Initiator::new(host.address.addr()) }
    }

    pub fn poll_timeout(&self) -> Option<Time> {
        self.initiator.poll_timeout()
    }

    /// The Ethernet address and the TTL to send with. A router's address tells its MAC, so no ARP is needed.
    fn way_to(&self, to: Ipv4Addr) -> (MacAddr, u8) {
        match to {
            _ if to.is_multicast() => (MacAddr::of_multicast(to), 1),
            _ if self.subnet.contains(&to) => (MacAddr::of_interface(to), 64),
            _ => (MacAddr::of_interface(self.gateway), 64),
        }
    }
}

impl Host {
    pub fn initiate(
        &mut self,
        now: Time,
        groups: &[Group],
        cores: &[Ipv4Addr],
        part: Part,
        out: &mut Outbox,
    ) {
        groups.iter().for_each(|&group| self.initiation.initiator.name(now, group, cores, part));
        self.speak_to_routers(out);
    }

    pub(super) fn initiation_timeout(&mut self, now: Time, out: &mut Outbox) {
        self.initiation.initiator.handle_timeout(now);
        self.speak_to_routers(out);
    }

    pub(super) fn hear_routers(&mut self, now: Time, datagram: Datagram<'_>, out: &mut Outbox) {
        if datagram.protocol() == ipv4::UDP
            && self.initiation.poll_timeout().is_some()
            && let Ok((udp::Ports { destination: PORT, .. }, payload)) = udp::parse(datagram)
        {
            self.initiation.initiator.handle_packet(now, datagram.source(), payload);
            self.speak_to_routers(out);
        }
    }

    fn speak_to_routers(&mut self, out: &mut Outbox) {
        // A scenario judges by delivery, so nobody reads the news.
        while self.initiation.initiator.poll_news().is_some() {}
        for (to, message) in self.initiation.initiator.take_transmits() {
            let (destination, ttl) = self.initiation.way_to(to);
            let (header, source) = (self.header(to, ipv4::UDP, ttl), MacAddr::of_interface(self.address));
            let write = |buffer: &mut Vec<u8>| {
                let ports = udp::Ports { source: PORT, destination: PORT };
                udp::write((header.source, to), ports, buffer, |data| data.extend(message.emit()));
            };
            let Some(datagram) = header.build(&mut self.buffer, write) else { continue };
            out.push_frame(INTERFACE, |frame| {
                ethernet::Header { destination, source, ether_type: ethernet::IPV4 }.write(frame);
                frame.extend_from_slice(datagram.bytes());
            });
        }
    }
}
