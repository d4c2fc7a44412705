//! What a case can have the played nodes do. Each move returns the mark from which to wait for an answer.

use std::net::Ipv4Addr;

use super::packet::{self, Mark, Packet, link_local};
use super::plan::{self, CHILD, Downstream, FAR_SENDER, HOST, Node, PARENT, Range, Upstream};
use super::tester::{Check, Tester};
use super::want::{self, Want};
use crate::base::{Group, MacAddr};
use crate::wire::cbt2::{self, ALL_CBT_ROUTERS, Message};
use crate::wire::ipv4::{self, Datagram};
use crate::wire::{ethernet, igmp, udp};

pub const DATA_TTL: u8 = 16;
const DATA_PORTS: udp::Ports = udp::Ports { source: 5000, destination: 5000 };
const DATA_LEN: usize = 64;
/// How often a datagram is sent before the branch is taken to be missing.
const DATA_TRIES: u32 = 4;

pub fn join_request(group: Group, origin: Ipv4Addr) -> Message {
    Message::JoinRequest { group: Some(group), core: plan::core_of(group), origin, option: None }
}

pub fn data_header(source: Ipv4Addr, group: impl Into<Ipv4Addr>) -> ipv4::Header<'static> {
    ipv4::Header { ttl: DATA_TTL, ..link_local(source, group.into(), ipv4::UDP) }
}

/// Single packets.
impl Tester<'_> {
    /// A unicast datagram goes to the router, whatever its address.
    pub fn frame_for(&self, from: Node, datagram: &[u8]) -> Vec<u8> {
        let to = match Datagram::trusted(datagram).destination() {
            group if group.is_multicast() => MacAddr::of_multicast(group),
            _ => self.cast.router_macs[from.side as usize].unwrap_or(MacAddr::BROADCAST),
        };
        packet::frame(from.mac(), to, ethernet::IPV4, datagram)
    }

    pub fn send(&mut self, from: Node, datagram: &[u8]) -> Mark {
        self.send_frame(from.side, self.frame_for(from, datagram))
    }

    pub fn cbt_bytes(&mut self, from: Node, to: Ipv4Addr, message: &[u8]) -> Mark {
        self.send(from, &packet::datagram(link_local(from.address, to, cbt2::PROTOCOL), message))
    }

    pub fn cbt(&mut self, from: Node, to: Ipv4Addr, message: &Message) -> Mark {
        self.cbt_bytes(from, to, &message.emit())
    }

    pub fn igmp_bytes(&mut self, from: Node, to: Ipv4Addr, message: &[u8]) -> Mark {
        let header =
            ipv4::Header { options: &ipv4::ROUTER_ALERT, ..link_local(from.address, to, ipv4::IGMP) };
        self.send(from, &packet::datagram(header, message))
    }

    pub fn igmp(&mut self, from: Node, message: &igmp::Message) -> Mark {
        self.igmp_bytes(from, message.destination(), &message.emit())
    }

    pub fn report(&mut self, host: Node, group: Group) -> Mark {
        self.cast.parts.reports.insert((host, group));
        self.igmp(host, &igmp::Message::V2Report { group: group.address() })
    }

    pub fn leave(&mut self, host: Node, group: Group) -> Mark {
        self.cast.parts.reports.remove(&(host, group));
        self.igmp(host, &igmp::Message::Leave { group: group.address() })
    }

    pub fn join(&mut self, from: Node, to: Ipv4Addr, group: Group) -> Mark {
        self.pass_on_join(from, to, group, from.address)
    }

    pub fn pass_on_join(&mut self, from: Node, to: Ipv4Addr, group: Group, origin: Ipv4Addr) -> Mark {
        self.cast.parts.joins.insert((from, group));
        self.cbt(from, to, &join_request(group, origin))
    }

    pub fn ack(&mut self, from: Node, group: Group, origin: Ipv4Addr) -> Mark {
        self.cbt(from, ALL_CBT_ROUTERS, &Message::JoinAck { group: Some(group), origin })
    }

    /// From now on the parent keeps the router's branch alive.
    pub fn parent_acks(&mut self, group: Group, origin: Ipv4Addr) -> Mark {
        self.cast.parts.parent_has.insert(group);
        self.cast.parts.parent_lists.insert(group);
        self.ack(PARENT, group, origin)
    }

    pub fn quit(&mut self, from: Node, to: Ipv4Addr, group: Group) -> Mark {
        self.cast.parts.children.remove(&(from, group));
        self.cbt(from, to, &Message::QuitNotification { group: Some(group), child: from.address })
    }

    pub fn echo(&mut self, from: Node) -> Mark {
        self.cbt(from, ALL_CBT_ROUTERS, &Message::EchoRequest { child: from.address })
    }

    pub fn parent_replies(&mut self, to: Ipv4Addr) -> Mark {
        let groups = self.cast.parts.parent_lists.iter().copied().map(Some).collect();
        self.cbt(PARENT, to, &Message::EchoReply { parent: PARENT.address, groups })
    }

    pub fn flush(&mut self, from: Node, groups: &[Group]) -> Mark {
        if from == PARENT {
            self.cast.parts.parent_has.retain(|group| !groups.contains(group));
            self.cast.parts.parent_lists.retain(|group| !groups.contains(group));
        }
        self.cbt(
            from,
            ALL_CBT_ROUTERS,
            &Message::FlushTree { groups: groups.iter().copied().map(Some).collect() },
        )
    }

    /// A UDP datagram of `len` bytes in all, unlike any other of the run.
    pub fn datagram_with(&mut self, header: ipv4::Header<'_>, len: usize) -> Vec<u8> {
        let (serial, mut segment) = (self.next_serial(), Vec::new());
        let filling = serial.to_be_bytes().into_iter().cycle().take(len - ipv4::HEADER_LEN - udp::HEADER_LEN);
        udp::write((header.source, header.destination), DATA_PORTS, &mut segment, |data| {
            data.extend(filling)
        });
        packet::datagram(ipv4::Header { identification: serial, ..header }, &segment)
    }

    pub fn datagram(&mut self, source: Ipv4Addr, group: impl Into<Ipv4Addr>) -> Vec<u8> {
        self.datagram_with(data_header(source, group), DATA_LEN)
    }
}

/// Whole exchanges, which many cases begin or end with.
impl Tester<'_> {
    /// Waits for the router's join, and has the parent acknowledge it.
    pub fn parent_adopts(&mut self, since: Mark, group: Group) -> Check<Mark> {
        let join = self.answer(since, &want::join(Upstream, group))?;
        Ok(self.parent_acks(group, originator(&join)))
    }

    /// A new group, on whose tree the router is for a host downstream.
    pub fn tree_with_member(&mut self) -> Check<Group> {
        let group = self.fresh(Range::FarCore);
        let reported = self.report(HOST, group);
        self.parent_adopts(reported, group)?;
        self.flows_down(group).map(|()| group)
    }

    /// A new group, on whose tree the router is for a child downstream.
    pub fn tree_with_child(&mut self) -> Check<Group> {
        let group = self.fresh(Range::FarCore);
        let joined = self.join(CHILD, self.way_to_router(CHILD), group);
        self.parent_adopts(joined, group)?;
        self.is_adopted(joined, CHILD, group).map(|_| group)
    }

    /// One more child joins a tree that the router is on, or is the core of.
    pub fn add_child(&mut self, child: Node, group: Group) -> Check<Packet> {
        let joined = self.join(child, self.way_to_router(child), group);
        self.is_adopted(joined, child, group)
    }

    fn is_adopted(&mut self, joined: Mark, child: Node, group: Group) -> Check<Packet> {
        let ack = self.answer(joined, &want::ack(child.side, group))?;
        self.cast.parts.children.insert((child, group));
        Ok(ack)
    }

    /// Where a join must be sent for the router to act on it.
    fn way_to_router(&self, from: Node) -> Ipv4Addr {
        match self.cast.seats[from.side as usize] {
            super::election::Seat::Router => ALL_CBT_ROUTERS,
            _ => from.side.router(),
        }
    }

    /// Sends `datagram` until `want` comes of it. The first may overtake a message on the other link.
    pub fn delivers(&mut self, from: Node, datagram: &[u8], want: &Want) -> Check<Packet> {
        let (since, pause) = (self.send(from, datagram), self.promptly() / DATA_TRIES);
        for tries in 1..DATA_TRIES {
            if self.look_for(since, pause * tries, want).is_none() {
                self.send(from, datagram);
            }
        }
        self.answer(since, want)
    }

    /// A datagram that `from` puts on its link comes out on the other.
    pub fn flows(&mut self, from: Node, source: Ipv4Addr, group: Group) -> Check {
        let datagram = self.datagram(source, group);
        self.delivers(from, &datagram, &want::copy(from.side.other(), &datagram)).map(drop)
    }

    pub fn flows_down(&mut self, group: Group) -> Check {
        self.flows(PARENT, FAR_SENDER, group)
    }

    pub fn does_not_deliver(&mut self, from: Node, datagram: &[u8], want: &Want) -> Check {
        let sent = self.send(from, datagram);
        self.never(sent, self.grace, want)
    }

    pub fn does_not_flow_down(&mut self, group: Group) -> Check {
        let datagram = self.datagram(FAR_SENDER, group);
        self.does_not_deliver(PARENT, &datagram, &want::copy(Downstream, &datagram))
    }
}

/// The originating router of a join.
pub fn originator(join: &Packet) -> Ipv4Addr {
    match join.cbt() {
        Some(&Message::JoinRequest { origin, .. }) => origin,
        _ => Ipv4Addr::UNSPECIFIED,
    }
}
