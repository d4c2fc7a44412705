//! A frame on one of the links: how the tester builds one, reads one and words one.

use std::fmt;
use std::net::Ipv4Addr;

use super::plan::Side;
use crate::base::{Group, MacAddr, Time};
use crate::wire::cbt2::{self, Message};
use crate::wire::ipv4::{self, Datagram};
use crate::wire::{Malformed, arp, ethernet, igmp};

/// A place in a case's record of packets, from which to wait.
#[derive(Debug, Clone, Copy)]
pub struct Mark {
    /// The first packet after it.
    pub next: usize,
    pub at: Time,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Sent,
    Heard,
}

#[derive(Debug, Clone)]
pub struct Packet {
    pub mark: Mark,
    pub side: Side,
    pub direction: Direction,
    pub frame: Vec<u8>,
    pub body: Body,
}

#[derive(Debug, Clone)]
pub enum Body {
    Cbt(Message),
    Igmp(igmp::Message),
    Arp(arp::Message),
    /// IP of any other protocol.
    Data,
    Damaged(&'static str, Malformed),
    /// Neither ARP nor IPv4.
    Other,
}

impl Body {
    pub fn of(frame: &[u8]) -> Self {
        let datagram = match ethernet::Header::parse(frame) {
            Ok((header, rest)) if header.ether_type == ethernet::IPV4 => Datagram::parse(rest),
            Ok((header, rest)) if header.ether_type == ethernet::ARP => {
                return arp::Message::parse(rest).map_or(Self::Other, Self::Arp);
            }
            _ => return Self::Other,
        };
        let (layer, body) = match datagram {
            Err(fault) => ("IP", Err(fault)),
            Ok(ip) if ip.protocol() == cbt2::PROTOCOL => ("CBT", Message::parse(ip.payload()).map(Self::Cbt)),
            Ok(ip) if ip.protocol() == ipv4::IGMP => {
                ("IGMP", igmp::Message::parse(ip.payload()).map(Self::Igmp))
            }
            Ok(_) => return Self::Data,
        };
        body.unwrap_or_else(|fault| Self::Damaged(layer, fault))
    }
}

impl Packet {
    pub fn link_header(&self) -> Option<ethernet::Header> {
        ethernet::Header::parse(&self.frame).ok().map(|(header, _)| header)
    }

    pub fn ip(&self) -> Option<Datagram<'_>> {
        let (header, rest) = ethernet::Header::parse(&self.frame).ok()?;
        Datagram::parse(rest).ok().filter(|_| header.ether_type == ethernet::IPV4)
    }

    /// The datagram inside an IP-in-IP packet.
    pub fn inner(&self) -> Option<Datagram<'_>> {
        Datagram::parse(self.ip().filter(|outer| outer.protocol() == ipv4::IP_IN_IP)?.payload()).ok()
    }

    pub fn cbt(&self) -> Option<&Message> {
        match &self.body {
            Body::Cbt(message) => Some(message),
            _ => None,
        }
    }

    pub fn query(&self) -> Option<&igmp::Query> {
        match &self.body {
            Body::Igmp(igmp::Message::Query(query)) => Some(query),
            _ => None,
        }
    }

    pub fn preference(&self) -> Option<u8> {
        match self.cbt()? {
            Message::Hello { preference } => Some(*preference),
            _ => None,
        }
    }

    pub fn is_to(&self, address: Ipv4Addr) -> bool {
        self.ip().is_some_and(|ip| ip.destination() == address)
    }

    pub fn is_from_router(&self) -> bool {
        self.ip().is_some_and(|ip| ip.source() == self.side.router())
    }
}

impl fmt::Display for Packet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.body, self.inner()) {
            (Body::Cbt(message), _) => write_cbt(message, f)?,
            (Body::Igmp(igmp::Message::Query(query)), _) => {
                let group = query.group.map_or("every group".into(), |group| group.to_string());
                write!(
                    f,
                    "IGMPv{} query for {group}, to be answered in {:?}",
                    query.version, query.max_response
                )?
            }
            (Body::Igmp(_), _) => f.write_str("an IGMP message")?,
            (Body::Arp(_), _) => f.write_str("ARP")?,
            (Body::Data, Some(inner)) => {
                write!(f, "IP-in-IP around a datagram for {} with TTL {}", inner.destination(), inner.ttl())?
            }
            (Body::Data, None) => write!(f, "a datagram in a frame of {} bytes", self.frame.len())?,
            (Body::Damaged(layer, fault), _) => write!(f, "unreadable {layer}: {fault}")?,
            (Body::Other, _) => f.write_str("a frame that is not IPv4")?,
        }
        match self.ip() {
            Some(ip) => {
                write!(f, " ({}, {} to {}, TTL {})", self.side, ip.source(), ip.destination(), ip.ttl())
            }
            None => write!(f, " ({})", self.side),
        }
    }
}

fn write_cbt(message: &Message, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let named = |group: &Option<Group>| group.map_or(Ipv4Addr::UNSPECIFIED, Group::address).to_string();
    let listed = |groups: &[Option<Group>]| {
        let more = if groups.len() > 4 { " and more" } else { "" };
        format!("[{}{more}]", groups.iter().take(4).map(named).collect::<Vec<_>>().join(", "))
    };
    f.write_str(message.name())?;
    match message {
        Message::Hello { preference, .. } => write!(f, " with preference {preference}"),
        Message::JoinRequest { group, core, origin, .. } => {
            write!(f, " for {}, target {core}, originator {origin}", named(group))
        }
        Message::JoinAck { group, origin } => write!(f, " for {}, target {origin}", named(group)),
        Message::QuitNotification { group, child } => write!(f, " for {} from child {child}", named(group)),
        Message::EchoRequest { child } => write!(f, " from child {child}"),
        Message::EchoReply { parent, groups } => write!(f, " from parent {parent} for {}", listed(groups)),
        Message::FlushTree { groups } => write!(f, " for {}", listed(groups)),
    }
}

/// A header with a TTL of 1 and no options.
pub fn link_local(source: Ipv4Addr, destination: Ipv4Addr, protocol: u8) -> ipv4::Header<'static> {
    ipv4::Header {
        source,
        destination,
        protocol,
        ttl: 1,
        type_of_service: 0,
        identification: 0,
        options: &[],
    }
}

pub fn datagram(header: ipv4::Header<'_>, payload: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    header.build(&mut bytes, |bytes| bytes.extend(payload));
    bytes
}

pub fn frame(source: MacAddr, destination: MacAddr, ether_type: u16, payload: &[u8]) -> Vec<u8> {
    let mut frame = Vec::with_capacity(ethernet::HEADER_LEN + payload.len());
    ethernet::Header { destination, source, ether_type }.write(&mut frame);
    frame.extend(payload);
    frame
}
