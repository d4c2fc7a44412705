//! A model of a Linux host with one interface and one UDP socket.

mod initiation;
mod member;
mod reassembly;

use std::net::Ipv4Addr;

use self::initiation::Initiation;
use self::member::Member;
use self::reassembly::Reassembly;
use super::{Frame, Heard};
use crate::base::{Group, InterfaceId, MacAddr, Time, earliest};
use crate::event::Outbox;
use crate::plan::{self, HostId, Sources};
use crate::scenario::{PROBE_PORT, Probe, Serial};
use crate::wire::ipv4::{self, Datagram};
use crate::wire::{arp, ethernet, igmp, udp};

const INTERFACE: InterfaceId = InterfaceId::new(0);
/// The precedence "internetwork control".
const CONTROL_SERVICE: u8 = 0xc0;

pub struct Host {
    address: Ipv4Addr,
    mtu: u16,
    member: Member,
    initiation: Initiation,
    reassembly: Reassembly,
    identification: u16,
    buffer: Vec<u8>,
}

impl Host {
    pub fn new(host: &plan::Host, mtu: u16, rng: fastrand::Rng) -> Self {
        let version = match host.igmp {
            plan::IgmpVersion::V1 => igmp::Version::V1,
            plan::IgmpVersion::V2 => igmp::Version::V2,
            plan::IgmpVersion::V3 => igmp::Version::V3,
        };
        Self {
            address: host.address.addr(),
            mtu,
            member: Member::new(version, mtu, rng),
            initiation: Initiation::new(host),
            reassembly: Reassembly::default(),
            identification: 0,
            buffer: Vec::new(),
        }
    }

    pub fn group_count(&self) -> u64 {
        self.member.group_count() as u64
    }

    /// RFC 3376's IPMulticastListen: to include no source is to leave.
    pub fn listen(&mut self, now: Time, group: Group, sources: &Sources, out: &mut Outbox) {
        self.member.listen(now, group, sources);
        self.send_igmp(out);
    }

    pub fn handle_timeout(&mut self, now: Time, out: &mut Outbox) {
        self.member.handle_timeout(now);
        self.initiation_timeout(now, out);
        self.send_igmp(out);
    }

    pub fn poll_timeout(&self) -> Option<Time> {
        earliest([self.member.poll_timeout(), self.initiation.poll_timeout()])
    }

    /// Returns the probe that this frame brings to the socket, if any.
    pub fn handle_frame(&mut self, now: Time, id: HostId, frame: &Frame, out: &mut Outbox) -> Option<Heard> {
        let (header, payload) = ethernet::Header::parse(&frame.bytes).ok()?;
        if header.ether_type == ethernet::ARP {
            self.answer_arp(arp::Message::parse(payload).ok()?, out);
        }
        if header.ether_type != ethernet::IPV4 {
            return None;
        }
        let datagram = Datagram::parse(payload).ok().filter(|datagram| datagram.source() != self.address)?;
        if datagram.protocol() == ipv4::IGMP {
            self.member.handle_message(now, &igmp::Message::parse(datagram.payload()).ok()?);
            return None;
        }
        self.hear_routers(now, datagram, out);
        let (group, source) = (Group::new(datagram.destination())?, datagram.source());
        if datagram.protocol() != ipv4::UDP || !self.member.admits(group, source) {
            return None;
        }
        let whole = self.reassembly.add(now, datagram, &mut self.buffer)?;
        let (_, data) = udp::parse(whole).ok().filter(|(ports, _)| ports.destination == PROBE_PORT)?;
        let serial = Serial::of_payload(data)?;
        Some(Heard { at: now, host: id, serial, group, source, ttl: whole.ttl(), cause: frame.id })
    }

    /// With DF clear, as the hosts of a real lab send.
    pub fn send(&mut self, probe: Probe, out: &mut Outbox) {
        let header = self.header(probe.group.address(), ipv4::UDP, probe.ttl);
        let ports = udp::Ports { source: PROBE_PORT, destination: PROBE_PORT };
        let write = |buffer: &mut Vec<u8>| {
            udp::write((header.source, header.destination), ports, buffer, |data| {
                data.extend(probe.payload())
            });
        };
        let Some(datagram) = header.build(&mut self.buffer, write) else { return };
        if datagram.bytes().len() > usize::from(self.mtu) {
            datagram.fragment(self.mtu.into(), &mut Vec::new(), |fragment| multicast(fragment, out));
        } else {
            multicast(datagram, out);
        }
    }

    fn send_igmp(&mut self, out: &mut Outbox) {
        while let Some(message) = self.member.poll_message() {
            let header = ipv4::Header {
                type_of_service: CONTROL_SERVICE,
                options: &ipv4::ROUTER_ALERT,
                ..self.header(message.destination(), ipv4::IGMP, 1)
            };
            if let Some(datagram) = header.build(&mut self.buffer, |buffer| buffer.extend(message.emit())) {
                multicast(datagram, out);
            }
        }
    }

    fn header(&mut self, destination: Ipv4Addr, protocol: u8, ttl: u8) -> ipv4::Header<'static> {
        self.identification = self.identification.wrapping_add(1);
        let (source, identification) = (self.address, self.identification);
        ipv4::Header { source, destination, protocol, ttl, type_of_service: 0, identification, options: &[] }
    }

    fn answer_arp(&self, request: arp::Message, out: &mut Outbox) {
        if request.operation != arp::Operation::Request || request.target != self.address {
            return;
        }
        let mac = MacAddr::of_interface(self.address);
        out.push_frame(INTERFACE, |frame| {
            ethernet::Header { destination: request.sender_mac, source: mac, ether_type: ethernet::ARP }
                .write(frame);
            let reply = arp::Message {
                operation: arp::Operation::Reply,
                sender_mac: mac,
                sender: self.address,
                target_mac: request.sender_mac,
                target: request.sender,
            };
            reply.write(frame);
        });
    }
}

fn multicast(datagram: Datagram<'_>, out: &mut Outbox) {
    let destination = MacAddr::of_multicast(datagram.destination());
    let source = MacAddr::of_interface(datagram.source());
    out.push_frame(INTERFACE, |frame| {
        ethernet::Header { destination, source, ether_type: ethernet::IPV4 }.write(frame);
        frame.extend_from_slice(datagram.bytes());
    });
}
