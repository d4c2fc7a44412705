//! The way down: new packets, encapsulation, fragmentation and tunnels.

use std::net::Ipv4Addr;

use super::{Envelope, Stack, dropped};
use crate::base::{InterfaceId, MacAddr, NextHop, Time};
use crate::config::Tunnel;
use crate::event::drop::Dropped;
use crate::event::{Outbox, stack as reasons};
use crate::wire::ipv4::{self, Datagram, Header};
use crate::wire::{ethernet, udp};

/// The precedence of routing protocols and of ICMP errors (RFC 1812 §7.1.2, §4.3.2.5).
pub(super) const INTERNETWORK_CONTROL: u8 = 0xc0;

impl Stack {
    /// Sends a control packet, in fragments if need be.
    pub fn send(&mut self, now: Time, envelope: Envelope, payload: &[u8], out: &mut Outbox) {
        let Some(payload) = self.dress(envelope, payload, out) else { return };
        self.originate(now, envelope, INTERNETWORK_CONTROL, out, |buffer| buffer.extend_from_slice(&payload));
    }

    /// Sends a multicast datagram natively on `interface`, with `ttl` in place of its own.
    #[inline(always)]
    pub fn forward(
        &mut self,
        now: Time,
        interface: InterfaceId,
        datagram: Datagram<'_>,
        ttl: u8,
        out: &mut Outbox,
    ) {
        if !self.lets_cross(interface, datagram, out) {
            return;
        }
        let group = datagram.destination();
        let link = &mut self.links[interface.index()];
        if link.is_up() && link.tunnel.is_none() && datagram.bytes().len() <= link.mtu.into() {
            link.send_frame(
                interface,
                MacAddr::of_multicast(group),
                ethernet::IPV4,
                out,
                #[inline(always)]
                |buffer| {
                    datagram.write_with_ttl(ttl, buffer);
                },
            );
        } else {
            self.transmit(now, NextHop { interface, address: group }, datagram, ttl, out);
        }
    }

    /// Sends `header` and then `inner`, with `inner_ttl` in place of its own, as one packet's payload.
    /// IP-in-IP has no `header`.
    ///
    /// The type of service is copied outward, as RFC 2003 §3.1 asks, but DF is not: multicast gets no ICMP
    /// errors, so a sender could never learn why its full-size datagrams vanish.
    pub fn encapsulate(
        &mut self,
        now: Time,
        envelope: Envelope,
        header: &[u8],
        inner: Datagram<'_>,
        inner_ttl: u8,
        out: &mut Outbox,
    ) {
        self.originate(now, envelope, inner.type_of_service(), out, |buffer| {
            buffer.extend_from_slice(header);
            inner.write_with_ttl(inner_ttl, buffer);
        });
    }

    pub(super) fn originate(
        &mut self,
        now: Time,
        envelope: Envelope,
        type_of_service: u8,
        out: &mut Outbox,
        payload: impl FnOnce(&mut Vec<u8>),
    ) {
        let Envelope { destination, protocol, ttl, options, .. } = envelope;
        // An answer goes to an address that its question chose, and must not become a broadcast.
        if envelope.hop.is_none() && !self.is_one_station(destination) {
            return out.push_event(Dropped::new(&reasons::MARTIAN_DESTINATION).bound_for(destination));
        }
        let Some(hop) = envelope.hop.or_else(|| self.route(destination)) else {
            return out.push_event(Dropped::new(&reasons::NO_ROUTE).bound_for(destination));
        };
        let source = envelope.source.unwrap_or_else(|| self.source_for(hop.interface, destination, protocol));
        let identification = self.next_identification;
        self.next_identification = identification.wrapping_add(1);
        let header = Header { source, destination, protocol, ttl, type_of_service, identification, options };
        self.with_buffer(|stack, buffer| {
            let built = header.build(buffer, |buffer| match envelope.ports {
                Some(ports) => udp::write((source, destination), ports, buffer, payload),
                None => payload(buffer),
            });
            match built {
                Some(datagram) => stack.transmit(now, hop, datagram, ttl, out),
                None => {
                    out.push_event(Dropped::new(&reasons::TOO_LONG).sent_by(source).bound_for(destination))
                }
            }
        });
    }

    /// The interface's address, unless the far end would then take IP-in-IP for a tunnel's traffic.
    fn source_for(&self, interface: InterfaceId, destination: Ipv4Addr, protocol: u8) -> Ipv4Addr {
        let local = self.link(interface).address();
        let mistaken =
            (protocol == ipv4::IP_IN_IP).then(|| self.tunnel_between(local, destination)).flatten();
        mistaken.map_or(local, |tunnel| self.link(tunnel).address())
    }

    /// The tunnel that has these ends.
    pub fn tunnel_between(&self, local: Ipv4Addr, remote: Ipv4Addr) -> Option<InterfaceId> {
        self.interfaces().find(|&interface| self.link(interface).tunnel == Some(Tunnel { local, remote }))
    }

    /// Whether DF keeps `datagram` off a link. It never does on a tunnel, which fragments the outer packet.
    pub(super) fn cannot_fit(&self, interface: InterfaceId, datagram: Datagram<'_>) -> bool {
        let link = self.link(interface);
        datagram.bytes().len() > link.mtu.into() && !datagram.may_fragment() && link.tunnel.is_none()
    }

    /// Sends a datagram to the Ethernet address of `hop`, whatever its own destination.
    pub fn transmit(&mut self, now: Time, hop: NextHop, datagram: Datagram<'_>, ttl: u8, out: &mut Outbox) {
        if !self.lets_cross(hop.interface, datagram, out) {
            return;
        }
        let link = self.link(hop.interface);
        let mtu = usize::from(link.mtu);
        if !link.is_up() {
            out.push_event(dropped(&reasons::LINK_DOWN, datagram).on(hop.interface));
        } else if self.cannot_fit(hop.interface, datagram) {
            out.push_event(dropped(&reasons::NEEDS_FRAGMENTING, datagram).on(hop.interface));
        } else if datagram.bytes().len() > mtu && datagram.may_fragment() {
            self.with_buffer(|stack, buffer| {
                datagram.fragment(mtu, buffer, |fragment| stack.transmit_whole(now, hop, fragment, ttl, out));
            });
        } else {
            self.transmit_whole(now, hop, datagram, ttl, out);
        }
    }

    fn transmit_whole(&mut self, now: Time, hop: NextHop, datagram: Datagram<'_>, ttl: u8, out: &mut Outbox) {
        let link = self.link(hop.interface);
        if let Some(tunnel) = link.tunnel {
            return self.transmit_in_tunnel(now, (hop.interface, tunnel), datagram, ttl, out);
        }
        let mac = if hop.address.is_multicast() {
            MacAddr::of_multicast(hop.address)
        } else if link.is_broadcast(hop.address) {
            MacAddr::BROADCAST
        } else if let Some(mac) = self.resolve(now, hop, out) {
            mac
        } else {
            return self.hold_for_arp(now, hop, datagram, ttl, out);
        };
        self.links[hop.interface.index()].send_frame(hop.interface, mac, ethernet::IPV4, out, |buffer| {
            datagram.write_with_ttl(ttl, buffer)
        });
    }

    /// The outer packet never takes a tunnel itself, so this cannot recurse.
    fn transmit_in_tunnel(
        &mut self,
        now: Time,
        (interface, tunnel): (InterfaceId, Tunnel),
        inner: Datagram<'_>,
        ttl: u8,
        out: &mut Outbox,
    ) {
        // RFC 2003 §3.2: a routing loop has brought the tunnel's own packet back.
        let ends = [tunnel.local, tunnel.remote];
        if inner.protocol() == ipv4::IP_IN_IP && ends == [inner.source(), inner.destination()] {
            return out.push_event(dropped(&reasons::TUNNEL_LOOP, inner).on(interface));
        }
        let Some(hop) = self.route_outside_tunnels(tunnel.remote) else {
            return out.push_event(dropped(&reasons::TUNNEL_NO_ROUTE, inner).on(interface));
        };
        self.links[interface.index()].sent.count(inner.bytes().len());
        let envelope = Envelope::routed(tunnel.remote, ipv4::IP_IN_IP).source(tunnel.local).via(hop);
        // Two tunnels that are each routed through the other would wrap a packet for ever, if every layer
        // gave it a new life.
        let envelope =
            if inner.protocol() == ipv4::IP_IN_IP { envelope.ttl(ttl.min(envelope.ttl)) } else { envelope };
        self.encapsulate(now, envelope, &[], inner, ttl, out);
    }
}
