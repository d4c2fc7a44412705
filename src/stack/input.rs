//! The way up: RFC 1812 §5.2's checks, then local delivery or forwarding.

use std::net::Ipv4Addr;

use super::{Link, Stack, dropped};
use crate::base::{Group, InterfaceId, Time, is_unicast};
use crate::event::drop::{Dropped, Reason};
use crate::event::guard::{FORGED_NEIGHBOUR, IGMP_IN_TRANSIT};
use crate::event::{Outbox, stack as reasons};
use crate::guard;
use crate::wire::icmp::Problem;
use crate::wire::ipv4::{self, Datagram};
use crate::wire::udp::{self, Ports};
use crate::wire::{cbt1, cbt2, ethernet};

/// What a frame held for the layers above.
#[derive(Debug)]
pub enum Received<'a> {
    /// The stack has dealt with it.
    Nothing,
    /// Data for a group, or a fragment of it. Its TTL is not yet looked at.
    Multicast {
        interface: InterfaceId,
        group: Group,
        datagram: Datagram<'a>,
    },
    Local(Local<'a>),
    /// CBT-mode data for another router, which this one may take. If not, it goes to [`Stack::pass_on`].
    Passing(Local<'a>),
}

/// A whole packet for the router itself: to one of its addresses, to a link-local group or a broadcast
/// address, or IGMP or CBT to any group. If nothing wants it, it goes to [`Stack::refuse`].
#[derive(Debug, Clone, Copy)]
pub struct Local<'a> {
    pub interface: InterfaceId,
    /// A unicast address, or 0.0.0.0 if the destination is none.
    pub source: Ipv4Addr,
    pub destination: Ipv4Addr,
    pub ttl: u8,
    pub protocol: u8,
    /// Set for UDP, whose header has been checked and is not part of `payload`.
    pub ports: Option<Ports>,
    pub payload: &'a [u8],
    pub(super) datagram: Datagram<'a>,
    pub(super) framing: Framing,
}

impl<'a> Local<'a> {
    /// The datagram that starts `offset` bytes into the payload, if it is sound and may be routed at all.
    pub fn inner(&self, offset: usize, out: &mut Outbox) -> Option<Datagram<'a>> {
        let dropped = match Datagram::parse(self.payload.get(offset..).unwrap_or_default()) {
            Ok(inner) if is_routable(inner.source()) => return Some(inner),
            Ok(inner) => dropped(&reasons::MARTIAN_SOURCE, inner),
            Err(fault) => dropped(&reasons::BAD_INNER, self.datagram).because(fault),
        };
        out.push_event(dropped.on(self.interface));
        None
    }

    /// The event for dropping this packet.
    pub fn dropped(&self, reason: &'static Reason) -> Dropped {
        dropped(reason, self.datagram).on(self.interface)
    }
}

/// Where reassembled packets live while the caller looks at them. An unused one costs nothing to make.
#[derive(Debug, Default)]
pub struct Scratch([Vec<u8>; 4]);

/// How a datagram reached the router.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Framing {
    Unicast,
    /// In a frame for a multicast or the broadcast Ethernet address.
    Flooded,
    Tunnelled,
}

/// RFC 1812 §5.3.7, and RFC 3927 §2.7 for 169.254.0.0/16.
#[inline]
fn is_routable(address: Ipv4Addr) -> bool {
    is_unicast(address) && !address.is_link_local()
}

/// Reports a drop, out of the data path's way.
#[cold]
fn discard<'a>(dropped: Dropped, interface: InterfaceId, out: &mut Outbox) -> Received<'a> {
    out.push_event(dropped.on(interface));
    Received::Nothing
}

impl Stack {
    /// Takes one Ethernet frame. On a tunnel's traffic, the result names the tunnel and not `interface`.
    #[inline(always)]
    pub fn receive<'a>(
        &mut self,
        now: Time,
        interface: InterfaceId,
        frame: &'a [u8],
        scratch: &'a mut Scratch,
        out: &mut Outbox,
    ) -> Received<'a> {
        let Some(link) = self.links.get_mut(interface.index()).filter(|link| link.is_up()) else {
            return discard(Dropped::new(&reasons::LINK_DOWN), interface, out);
        };
        link.received.count(frame.len());
        let (header, payload) = match ethernet::Header::parse(frame) {
            Ok(parts) => parts,
            Err(fault) => return discard(Dropped::new(&reasons::BAD_FRAME).because(fault), interface, out),
        };
        let framing = match header.destination {
            mac if mac.is_multicast() => Framing::Flooded,
            mac if mac == link.mac => Framing::Unicast,
            _ => return discard(Dropped::new(&reasons::OTHER_STATION), interface, out),
        };
        if header.source == link.mac {
            return discard(Dropped::new(&reasons::OWN_FRAME), interface, out);
        }
        match header.ether_type {
            ethernet::IPV4 => match Datagram::parse(payload) {
                Ok(datagram) if !self.lets_in(now, (interface, header.source), datagram, out) => {
                    Received::Nothing
                }
                Ok(datagram) => {
                    self.receive_datagram(now, (interface, framing), datagram, &mut scratch.0, out)
                }
                Err(fault) => discard(Dropped::new(&reasons::BAD_IP).because(fault), interface, out),
            },
            ethernet::ARP => {
                self.receive_arp(now, interface, payload, out);
                Received::Nothing
            }
            _ => discard(Dropped::new(&reasons::NOT_IPV4), interface, out),
        }
    }

    #[inline(always)]
    fn receive_datagram<'a>(
        &mut self,
        now: Time,
        (interface, framing): (InterfaceId, Framing),
        datagram: Datagram<'a>,
        scratch: &'a mut [Vec<u8>],
        out: &mut Outbox,
    ) -> Received<'a> {
        let is_control = matches!(datagram.protocol(), ipv4::IGMP | cbt2::PROTOCOL);
        let Some(group) = Group::new(datagram.destination()).filter(|_| !is_control) else {
            return self.receive_other(now, (interface, framing), datagram, scratch, out);
        };
        if !is_routable(datagram.source()) || self.link(interface).is_broadcast(datagram.source()) {
            return discard(dropped(&reasons::MARTIAN_SOURCE, datagram), interface, out);
        }
        Received::Multicast { interface, group, datagram }
    }

    /// Everything but multicast data.
    #[inline(never)]
    fn receive_other<'a>(
        &mut self,
        now: Time,
        (interface, framing): (InterfaceId, Framing),
        datagram: Datagram<'a>,
        scratch: &'a mut [Vec<u8>],
        out: &mut Outbox,
    ) -> Received<'a> {
        let (source, destination) = (datagram.source(), datagram.destination());
        let link = self.link(interface);
        let for_all = destination.is_multicast() || link.is_broadcast(destination);
        // A host with no address yet may still report its groups (RFC 3376 §4.2.13).
        if !(self.is_one_station(source) || source.is_unspecified() && for_all) {
            return discard(dropped(&reasons::MARTIAN_SOURCE, datagram), interface, out);
        }
        if !for_all && !self.is_mine(destination) {
            let (ttl, protocol, payload) = (datagram.ttl(), datagram.protocol(), datagram.payload());
            let is_whole = framing != Framing::Flooded && !datagram.is_fragment();
            if protocol == cbt2::PROTOCOL && is_whole && cbt1::is_data(payload) {
                let ports = None;
                return Received::Passing(Local {
                    interface,
                    source,
                    destination,
                    ttl,
                    protocol,
                    ports,
                    payload,
                    datagram,
                    framing,
                });
            }
            self.forward_unicast(now, (interface, framing), datagram, out);
            return Received::Nothing;
        }
        if self.is_mine(source) {
            return discard(dropped(&reasons::OWN_SOURCE, datagram), interface, out);
        }
        // RFC 1812 §5.2.3: it is addressed to this router only as a step on its way.
        if datagram.has_route_left() {
            if framing != Framing::Flooded {
                self.complain(now, Problem::SourceRouteFailed, datagram, out);
            }
            return discard(dropped(&reasons::SOURCE_ROUTED, datagram), interface, out);
        }

        // One buffer for this packet, and the rest for what it tunnels. A router on the way may have put
        // one tunnel's packet into another.
        let Some((buffer, scratch)) = scratch.split_first_mut() else { return Received::Nothing };
        let Some(datagram) = self.reassemble(now, (interface, framing), datagram, buffer, out) else {
            return Received::Nothing;
        };
        let (ttl, protocol, payload) = (datagram.ttl(), datagram.protocol(), datagram.payload());
        let local =
            Local { interface, source, destination, ttl, protocol, ports: None, payload, datagram, framing };
        match protocol {
            ipv4::ICMP => self.receive_icmp(now, local, out),
            ipv4::UDP => match udp::parse(datagram) {
                Ok((ports, payload)) => Received::Local(Local { ports: Some(ports), payload, ..local }),
                Err(fault) => discard(dropped(&reasons::BAD_UDP, datagram).because(fault), interface, out),
            },
            ipv4::IP_IN_IP => match self.tunnel_between(destination, source) {
                Some(tunnel) => self.receive_in_tunnel(now, tunnel, local, scratch, out),
                None => Received::Local(local),
            },
            _ => Received::Local(local),
        }
    }

    fn receive_in_tunnel<'a>(
        &mut self,
        now: Time,
        tunnel: InterfaceId,
        outer: Local<'a>,
        scratch: &'a mut [Vec<u8>],
        out: &mut Outbox,
    ) -> Received<'a> {
        let link = &mut self.links[tunnel.index()];
        let dropped = match Datagram::parse(outer.payload) {
            _ if !link.is_up() => outer.dropped(&reasons::LINK_DOWN),
            _ if outer.interface == tunnel || scratch.is_empty() => outer.dropped(&reasons::TUNNEL_LOOP),
            Err(fault) => outer.dropped(&reasons::BAD_INNER).because(fault),
            Ok(inner) => {
                link.received.count(inner.bytes().len());
                if !self.lets_cross(tunnel, inner, out) {
                    return Received::Nothing;
                }
                return self.receive_datagram(now, (tunnel, Framing::Tunnelled), inner, scratch, out);
            }
        };
        discard(dropped, tunnel, out)
    }

    /// Takes multicast data as a packet for the router itself, once all its fragments have come.
    pub fn take_for_self<'a>(
        &mut self,
        now: Time,
        interface: InterfaceId,
        datagram: Datagram<'a>,
        Scratch([buffer, ..]): &'a mut Scratch,
        out: &mut Outbox,
    ) -> Option<Local<'a>> {
        let framing = Framing::Flooded;
        let datagram = self.reassemble(now, (interface, framing), datagram, buffer, out)?;
        let (source, destination) = (datagram.source(), datagram.destination());
        let (ttl, protocol, payload) = (datagram.ttl(), datagram.protocol(), datagram.payload());
        Some(Local { interface, source, destination, ttl, protocol, ports: None, payload, datagram, framing })
    }

    /// Forwards a packet that was only passing.
    pub fn pass_on(&mut self, now: Time, packet: &Local<'_>, out: &mut Outbox) {
        self.forward_unicast(now, (packet.interface, packet.framing), packet.datagram, out);
    }

    /// RFC 1812 §5.2.1.2.
    fn forward_unicast(
        &mut self,
        now: Time,
        (interface, framing): (InterfaceId, Framing),
        datagram: Datagram<'_>,
        out: &mut Outbox,
    ) {
        let destination = datagram.destination();
        let (reason, problem) = match self.route(destination) {
            _ if !is_routable(datagram.source()) => (&reasons::MARTIAN_SOURCE, None),
            _ if !is_routable(destination) => (&reasons::MARTIAN_DESTINATION, None),
            _ if framing == Framing::Flooded => (&reasons::LINK_BROADCAST, None),
            _ if !self.is_one_station(destination) => (&reasons::DIRECTED_BROADCAST, None),
            _ if datagram.is_source_routed() => (&reasons::SOURCE_ROUTED, Some(Problem::SourceRouteFailed)),
            _ if guard::is_membership_message(datagram) => (&IGMP_IN_TRANSIT, None),
            Some(hop) if self.poses_as_neighbour(interface, hop, datagram) => (&FORGED_NEIGHBOUR, None),
            None => (&reasons::NO_ROUTE, Some(Problem::NetUnreachable)),
            Some(_) if datagram.ttl() <= 1 => (&reasons::UNICAST_TTL_EXPIRED, Some(Problem::TtlExceeded)),
            Some(hop) if self.cannot_fit(hop.interface, datagram) => (
                &reasons::NEEDS_FRAGMENTING,
                Some(Problem::FragmentationNeeded(self.link(hop.interface).mtu)),
            ),
            Some(hop) => return self.transmit(now, hop, datagram, datagram.ttl() - 1, out),
        };
        out.push_event(dropped(reason, datagram).on(interface));
        if let Some(problem) = problem {
            self.complain(now, problem, datagram, out);
        }
    }

    /// Whether one station could have this address, as far as the router's own links tell. A subnet's
    /// first address is an old form of its broadcast address (RFC 1812 §4.2.3.1).
    pub(super) fn is_one_station(&self, address: Ipv4Addr) -> bool {
        let is_reserved = |link: &Link| {
            link.network.contains(&address) && address != link.address() && !link.is_neighbour(address)
        };
        is_unicast(address) && !self.links.iter().any(is_reserved)
    }
}
