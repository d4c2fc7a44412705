//! The packets that a case can wait for or rule out, each with its words for the report.

use std::net::Ipv4Addr;

use super::packet::{Body, Packet};
use super::plan::{Node, Side};
use crate::base::{Group, MacAddr};
use crate::wire::cbt2::{ALL_CBT_ROUTERS, Message};
use crate::wire::ipv4::Datagram;

/// A kind of packet on one link.
pub struct Want {
    pub words: String,
    test: Box<dyn Fn(&Packet) -> bool>,
}

impl Want {
    fn on(side: Side, words: String, test: impl Fn(&Packet) -> bool + 'static) -> Self {
        Self {
            words: format!("{words} {side}"),
            test: Box::new(move |packet| packet.side == side && test(packet)),
        }
    }

    fn cbt(side: Side, words: String, test: impl Fn(&Message) -> bool + 'static) -> Self {
        Self::on(side, words, move |packet| packet.cbt().is_some_and(&test))
    }

    pub fn matches(&self, packet: &Packet) -> bool {
        (self.test)(packet)
    }

    pub fn that(self, words: &str, test: impl Fn(&Packet) -> bool + 'static) -> Self {
        let words = format!("{}, {words}", self.words);
        Self { words, test: Box::new(move |packet| self.matches(packet) && test(packet)) }
    }

    pub fn or(self, other: Self) -> Self {
        let words = format!("{} or {}", self.words, other.words);
        Self { words, test: Box::new(move |packet| self.matches(packet) || other.matches(packet)) }
    }

    pub fn multicast(self) -> Self {
        self.that("multicast to 224.0.0.15 with TTL 1", is_multicast)
    }

    pub fn unicast(self, to: Node) -> Self {
        self.that(&format!("unicast to {}", to.address), move |packet| is_unicast(packet, to))
    }

    pub fn reaching(self, to: Node) -> Self {
        let words = format!("unicast to {} or multicast with TTL 1", to.address);
        self.that(&words, move |packet| is_unicast(packet, to) || is_multicast(packet))
    }

    pub fn with_preference(self, preference: u8) -> Self {
        self.that(&format!("with preference {preference}"), move |packet| {
            packet.preference() == Some(preference)
        })
    }
}

fn is_multicast(packet: &Packet) -> bool {
    is_addressed(packet, ALL_CBT_ROUTERS, MacAddr::of_multicast(ALL_CBT_ROUTERS))
        && packet.ip().is_some_and(|ip| ip.ttl() == 1)
}

fn is_unicast(packet: &Packet, to: Node) -> bool {
    is_addressed(packet, to.address, to.mac())
}

pub fn is_addressed(packet: &Packet, address: Ipv4Addr, mac: MacAddr) -> bool {
    packet.is_to(address) && packet.link_header().is_some_and(|header| header.destination == mac)
}

pub fn sign_of_life(side: Side) -> Want {
    Want::on(side, format!("any CBT or IGMP message from {}", side.router()), |packet| {
        packet.is_from_router() && matches!(packet.body, Body::Cbt(_) | Body::Igmp(_))
    })
}

pub fn hello(side: Side) -> Want {
    Want::cbt(side, "a HELLO".into(), |message| matches!(message, Message::Hello { .. }))
}

pub fn join(side: Side, wanted: Group) -> Want {
    Want::cbt(
        side,
        format!("a JOIN_REQUEST for {wanted}"),
        move |message| matches!(message, Message::JoinRequest { group, .. } if *group == Some(wanted)),
    )
}

pub fn ack(side: Side, wanted: Group) -> Want {
    Want::cbt(
        side,
        format!("a JOIN_ACK for {wanted}"),
        move |message| matches!(message, Message::JoinAck { group, .. } if *group == Some(wanted)),
    )
}

pub fn quit(side: Side, wanted: Group) -> Want {
    Want::cbt(
        side,
        format!("a QUIT_NOTIFICATION for {wanted}"),
        move |message| matches!(message, Message::QuitNotification { group, .. } if *group == Some(wanted)),
    )
}

pub fn echo_request(side: Side) -> Want {
    Want::cbt(side, "an ECHO_REQUEST".into(), |message| matches!(message, Message::EchoRequest { .. }))
}

pub fn echo_reply(side: Side, wanted: Group) -> Want {
    Want::cbt(
        side,
        format!("an ECHO_REPLY that lists {wanted}"),
        move |message| matches!(message, Message::EchoReply { groups, .. } if groups.contains(&Some(wanted))),
    )
}

/// One that names the group, or all groups.
pub fn flush(side: Side, wanted: Group) -> Want {
    Want::cbt(
        side,
        format!("a FLUSH_TREE for {wanted}"),
        move |message| matches!(message, Message::FlushTree { groups } if groups.iter().any(|group| group.is_none_or(|group| group == wanted))),
    )
}

pub fn general_query(side: Side) -> Want {
    Want::on(side, "a general query".into(), |packet| {
        packet.query().is_some_and(|query| query.group.is_none())
    })
}

pub fn group_query(side: Side, group: Group) -> Want {
    Want::on(side, format!("a query for {group}"), move |packet| {
        packet.query().is_some_and(|query| query.group == Some(group.address()))
    })
}

/// A native copy of a datagram that the tester sent.
pub fn copy(side: Side, sent: &[u8]) -> Want {
    let (destination, sent) = (Datagram::trusted(sent).destination(), sent.to_vec());
    Want::on(side, format!("the datagram for {destination}"), move |packet| is_copy(packet.ip(), &sent))
}

pub fn tunnelled(side: Side, sent: &[u8]) -> Want {
    let (destination, sent) = (Datagram::trusted(sent).destination(), sent.to_vec());
    Want::on(side, format!("the datagram for {destination} inside IP-in-IP"), move |packet| {
        is_copy(packet.inner(), &sent)
    })
}

fn is_copy(heard: Option<Datagram<'_>>, sent: &[u8]) -> bool {
    let sent = Datagram::trusted(sent);
    heard.is_some_and(|heard| {
        (heard.source(), heard.destination(), heard.payload())
            == (sent.source(), sent.destination(), sent.payload())
    })
}
