//! Applies each interface's guards: to every datagram as it comes and goes, and to whole control messages.

use std::borrow::Cow;
use std::net::Ipv4Addr;

use super::{Envelope, Local, Stack, dropped};
use crate::base::{Group, InterfaceId, MacAddr, NextHop, Time};
use crate::event::Outbox;
use crate::event::drop::Dropped;
use crate::event::guard::{BOUNDARY, HOSTS_ONLY, NOT_NEIGHBOUR};
use crate::guard::{Control, Dialect, Senders, is_link_local, is_routers_business};
use crate::wire::cbt2;
use crate::wire::ipv4::Datagram;

impl Stack {
    /// Whether a datagram that `station` put on a link may come in. One that may not is counted.
    #[inline]
    pub(super) fn lets_in(
        &mut self,
        now: Time,
        (interface, station): (InterfaceId, MacAddr),
        datagram: Datagram<'_>,
        out: &mut Outbox,
    ) -> bool {
        self.link(interface).guard.is_none()
            || self.has_standing(now, (interface, station), datagram, out)
                && self.lets_cross(interface, datagram, out)
    }

    #[inline(never)]
    fn has_standing(
        &mut self,
        now: Time,
        (interface, station): (InterfaceId, MacAddr),
        datagram: Datagram<'_>,
        out: &mut Outbox,
    ) -> bool {
        let (link, source) = (self.link(interface), datagram.source());
        let hop = |address| NextHop { interface, address };
        let has_brought = |&address: &Ipv4Addr| {
            MacAddr::of_interface(address) == station || self.known_mac(hop(address)) == Some(station)
        };
        let reason = match link.guard.as_ref().map_or(&Senders::Anyone, |guard| &guard.senders) {
            Senders::Anyone => return true,
            _ if !is_routers_business(datagram, |address| self.is_mine(address)) => return true,
            Senders::Nobody => &HOSTS_ONLY,
            Senders::Listed(neighbours) if neighbours.contains(&source) => return true,
            Senders::Listed(_) if link.network.contains(&source) => &NOT_NEIGHBOUR,
            // What comes from afar is judged by the router that brought it, which ARP may have yet to name.
            Senders::Listed(neighbours) if neighbours.iter().any(has_brought) => return true,
            Senders::Listed(neighbours) => {
                let own = link.address();
                for address in neighbours.clone().into_iter().filter(|&address| address != own) {
                    self.ask_if_unknown(now, hop(address), out);
                }
                &NOT_NEIGHBOUR
            }
        };
        out.push_event(dropped(reason, datagram).on(interface));
        false
    }

    /// Whether forwarding a datagram would let its sender pass for a station on the link of `hop`, where a
    /// router can tell a neighbour only by its address. The routes know if that station is really elsewhere.
    pub(super) fn poses_as_neighbour(
        &self,
        arrival: InterfaceId,
        hop: NextHop,
        datagram: Datagram<'_>,
    ) -> bool {
        let source = datagram.source();
        arrival != hop.interface
            && self.link(hop.interface).network.contains(&source)
            && is_link_local(datagram)
            && self.route(source).is_none_or(|back| back.interface == hop.interface)
    }

    /// Whether a datagram may cross an interface's boundary, in either direction. One that may not is counted.
    #[inline]
    pub(super) fn lets_cross(
        &self,
        interface: InterfaceId,
        datagram: Datagram<'_>,
        out: &mut Outbox,
    ) -> bool {
        let guard = self.link(interface).guard.as_deref();
        let barred = guard.and_then(|guard| guard.boundary.barred_in(datagram.bytes()));
        barred.map(|group| out.push_event(at_boundary(interface, datagram.source(), group))).is_none()
    }

    /// A packet for the router, if its digest is right, without what it says of groups that may not cross.
    /// What has to be rewritten goes in `buffer`.
    pub fn vet<'a>(
        &self,
        packet: &Local<'a>,
        buffer: &'a mut Vec<u8>,
        out: &mut Outbox,
    ) -> Option<Local<'a>> {
        let Local { source, destination, protocol, payload: bytes, .. } = *packet;
        let interface = self.speaking_on(packet.interface, protocol, (destination, source));
        let Some(guard) = &self.link(interface).guard else { return Some(*packet) };
        // Fragments, and CBT-mode data between a tunnel's ends, have not been seen whole on this interface.
        if !self.lets_cross(interface, packet.datagram, out) {
            return None;
        }
        let Some(dialect) = Dialect::of(protocol, packet.ports) else { return Some(*packet) };
        let message = Control { source, destination, dialect, bytes };
        if let Some(Err(reason)) = guard.key.as_ref().map(|key| key.verify(message)) {
            out.push_event(packet.dropped(reason).on(interface));
            return None;
        }
        match guard.boundary.censor(message, |group| out.push_event(at_boundary(interface, source, group)))? {
            Cow::Borrowed(_) => Some(*packet),
            Cow::Owned(rest) => {
                *buffer = rest;
                Some(Local { payload: buffer, ..*packet })
            }
        }
    }

    /// One of the router's own messages as it may leave: with no word of groups that may not cross, and
    /// with its digest.
    pub(super) fn dress<'a>(
        &self,
        envelope: Envelope,
        bytes: &'a [u8],
        out: &mut Outbox,
    ) -> Option<Cow<'a, [u8]>> {
        let Envelope { destination, protocol, .. } = envelope;
        let hop = envelope.hop.or_else(|| self.route(destination));
        let (Some(hop), Some(dialect)) = (hop, Dialect::of(protocol, envelope.ports)) else {
            return Some(bytes.into());
        };
        let source = envelope.source.unwrap_or(self.link(hop.interface).address());
        let interface = self.speaking_on(hop.interface, protocol, (source, destination));
        let Some(guard) = &self.link(interface).guard else { return Some(bytes.into()) };
        let message = Control { source, destination, dialect, bytes };
        let rest =
            guard.boundary.censor(message, |group| out.push_event(at_boundary(interface, source, group)))?;
        let signed = guard.key.as_ref().and_then(|key| key.sign(Control { bytes: &rest, ..message }));
        Some(signed.map_or(rest, Cow::Owned))
    }

    /// The interface that a message belongs to. CBT goes between a tunnel's ends with no wrapper (RFC 2189 §3).
    fn speaking_on(
        &self,
        device: InterfaceId,
        protocol: u8,
        (local, remote): (Ipv4Addr, Ipv4Addr),
    ) -> InterfaceId {
        (protocol == cbt2::PROTOCOL).then(|| self.tunnel_between(local, remote)).flatten().unwrap_or(device)
    }
}

fn at_boundary(interface: InterfaceId, source: Ipv4Addr, group: Group) -> Dropped {
    Dropped::new(&BOUNDARY).on(interface).sent_by(source).bound_for(group)
}
