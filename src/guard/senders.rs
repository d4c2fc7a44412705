//! Who may act as a router on a link.

use std::net::Ipv4Addr;

use crate::base::Group;
use crate::wire::cbt1::{AckCode, Kind};
use crate::wire::ipv4::{self, Datagram};
use crate::wire::{cbt1, cbt2, igmp, rip, udp};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Senders {
    Anyone,
    Listed(Vec<Ipv4Addr>),
    /// The link has only hosts.
    Nobody,
}

/// Whether only a router would send this, be it for this router or for one farther on.
///
/// A datagram in fragments is judged by its first, without which the others come to nothing. A first
/// fragment that is too short to tell is taken for the worst.
pub fn is_routers_business(datagram: Datagram<'_>, is_mine: impl Fn(Ipv4Addr) -> bool) -> bool {
    let (destination, payload) = (datagram.destination(), datagram.payload());
    match datagram.protocol() {
        cbt2::PROTOCOL => true,
        ipv4::IP_IN_IP if destination.is_multicast() || is_mine(destination) => true,
        _ if datagram.fragment_offset() != 0 => false,
        // Data on its way to a core. Two hosts' own tunnel for unicast is no concern of ours.
        ipv4::IP_IN_IP => payload.get(16).is_none_or(|&first| Ipv4Addr::new(first, 0, 0, 0).is_multicast()),
        ipv4::IGMP => payload.first().is_some_and(|&kind| igmp::is_from_a_router(kind)),
        ipv4::UDP if Group::new(destination).is_none() => match *payload {
            [_, _, high, low, ..] => match u16::from_be_bytes([high, low]) {
                rip::PORT => true,
                // Other programs use the port too.
                cbt1::PORT => payload.get(udp::HEADER_LEN).is_none_or(|first| first >> 4 == cbt1::VERSION),
                _ => false,
            },
            _ => true,
        },
        _ => false,
    }
}

/// Whether this is a query, a report or a leave.
pub fn is_membership_message(datagram: Datagram<'_>) -> bool {
    datagram.protocol() == ipv4::IGMP
        && datagram.fragment_offset() == 0
        && datagram.payload().first().is_some_and(|&kind| igmp::is_link_local(kind))
}

/// Whether a router takes this from its neighbours alone. A first fragment is judged as above.
pub fn is_link_local(datagram: Datagram<'_>) -> bool {
    let payload = datagram.payload();
    match datagram.protocol() {
        _ if datagram.fragment_offset() != 0 => false,
        // From HELLO to BOOTSTRAP. The later types are routed.
        cbt2::PROTOCOL => matches!(payload.first(), Some(0x20..=0x27)),
        ipv4::UDP => match payload.get(2..4) {
            Some(port) if *port == rip::PORT.to_be_bytes() => true,
            Some(port) if *port == cbt1::PORT.to_be_bytes() => match payload.get(udp::HEADER_LEN..) {
                Some(&[_, kind, code, ..]) => Kind::parse(kind, code).is_ok_and(is_between_neighbours),
                _ => true,
            },
            _ => false,
        },
        _ => false,
    }
}

/// Whether a message of version 1 goes from a router to its neighbours, and is neither routed nor a host's.
pub(super) fn is_between_neighbours(kind: Kind) -> bool {
    !matches!(
        kind,
        Kind::DrSolicitation
            | Kind::TagReport
            | Kind::CoreNotification
            | Kind::CoreNotificationReply
            | Kind::CorePing
            | Kind::PingReply
            | Kind::JoinAck(AckCode::PrimaryNactiveAck)
            | Kind::AggregateAck(AckCode::PrimaryNactiveAck)
    )
}
