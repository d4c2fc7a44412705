//! Where data goes, and in which form (CBT draft 04 §4). `ttl` is always what the datagram leaves with.

use std::net::Ipv4Addr;

use super::{Arrival, Branches, Neighbour, Passage, Relation, Way};
use crate::base::{InterfaceId, InterfaceSet, NextHop};
use crate::config::{LinkKind, Mode};
use crate::event::drop::Reason;
use crate::event::forward::NO_LISTENER;
use crate::stack::Envelope;
use crate::wire::cbt1::{DataHeader, Placement, Service};
use crate::wire::cbt2::PROTOCOL;
use crate::wire::ipv4::{Datagram, IP_IN_IP};

type Sent = Result<(), &'static Reason>;

impl Passage<'_> {
    /// Sends a datagram along every branch but the one that it came by, and to the `members` that want it.
    #[inline]
    pub fn spread(
        &mut self,
        branches: &Branches,
        members: InterfaceSet,
        arrival: Arrival,
        datagram: Datagram<'_>,
        ttl: u8,
    ) -> Sent {
        let before = self.out.frames().len() + self.out.events().len();
        for interface in (branches.interfaces | members).iter() {
            self.spread_on(interface, (branches, members), arrival, datagram, ttl);
        }
        if self.out.frames().len() + self.out.events().len() == before { Err(&NO_LISTENER) } else { Ok(()) }
    }

    #[inline]
    fn spread_on(
        &mut self,
        interface: InterfaceId,
        (branches, members): (&Branches, InterfaceSet),
        arrival: Arrival,
        datagram: Datagram<'_>,
        ttl: u8,
    ) {
        let link = self.links.get(interface);
        let all = branches.on(interface);
        let open = all.clone().filter(|neighbour| neighbour.carries_data());
        let sender = match arrival {
            Arrival::Branch(neighbour) if neighbour.hop.interface == interface => Some(neighbour),
            _ => None,
        };

        // The sender's own LAN has had it, however it came here.
        let is_local = self.is_local(interface, datagram.source());
        let is_on_link = if arrival == Arrival::Native(interface) || is_local && sender.is_none() {
            true
        } else if link.mode == Mode::Native
            && sender.is_none()
            && open.clone().any(|each| link.is_native(each))
        {
            self.stack.forward(self.now, interface, datagram, ttl, self.out);
            true
        } else {
            false
        };
        // In CBT mode the DR passes a local sender's datagram even to the neighbours that heard it (§4).
        let star_has_it =
            is_on_link && !(link.mode == Mode::Cbt && link.is_dr() && link.kind == LinkKind::Lan && is_local);
        let may_relay = sender.is_none() || self.links.relays_on_link;
        let waiting =
            open.filter(|&each| may_relay && Some(*each) != sender && !(star_has_it && link.is_native(each)));
        self.send_in_cbt_mode(waiting.clone(), all.clone().count(), datagram, ttl);

        if !is_on_link && members.contains(interface) {
            let is_default_dr =
                link.is_dr() && sender.is_none_or(|sender| sender.relation == Relation::Child);
            let is_group_dr = || {
                waiting
                    .clone()
                    .any(|each| each.relation == Relation::Child && link.querier == Some(each.hop.address))
            };
            if is_default_dr || is_group_dr() {
                let stays_native = link.mode == Mode::Native && self.mode_of(arrival) == Mode::Native;
                let ttl = if stays_native && !branches.interfaces.contains(interface) { ttl } else { 1 };
                self.stack.forward(self.now, interface, datagram, ttl, self.out);
            }
        }
    }

    fn mode_of(&self, arrival: Arrival) -> Mode {
        match arrival {
            Arrival::Native(interface) => self.links.get(interface).mode,
            Arrival::Branch(_) => Mode::Cbt,
            Arrival::OffTree(mode) => mode,
        }
    }

    /// CBT multicast for several neighbours on one link, and CBT unicast for one. It is unicast too if the
    /// link has a neighbour that must not get it, for that one would take a multicast as well.
    #[inline]
    fn send_in_cbt_mode<'n>(
        &mut self,
        neighbours: impl Iterator<Item = &'n Neighbour> + Clone,
        all_on_link: usize,
        datagram: Datagram<'_>,
        ttl: u8,
    ) {
        let as_multicast = all_on_link > 1 && neighbours.clone().count() == all_on_link;
        for neighbour in neighbours {
            if as_multicast {
                let all = NextHop { address: self.group.address(), ..neighbour.hop };
                return self.send_over_branch(all, Service::Multicast, datagram, ttl);
            }
            self.send_over_branch(neighbour.hop, Service::Multicast, datagram, ttl);
        }
    }

    /// The outer TTL is "the length of the corresponding tunnel, or MAX_TTL if this is not known". Across a
    /// tunnel the CBT header takes the place of IP-in-IP (figure 2).
    #[inline]
    fn send_over_branch(&mut self, to: NextHop, service: Service, datagram: Datagram<'_>, ttl: u8) {
        let header = DataHeader { service, placement: Placement::OnTree, ttl, group: self.group }.emit();
        let envelope = match self.stack.link(to.interface).tunnel {
            None => Envelope::on_link(to.interface, to.address, PROTOCOL),
            Some(tunnel) => {
                // With no route the tunnel is down, and its branches are gone.
                let Some(hop) = self.stack.route_outside_tunnels(tunnel.remote) else { return };
                Envelope::routed(tunnel.remote, PROTOCOL).source(tunnel.local).via(hop).ttl(u8::MAX)
            }
        };
        self.stack.encapsulate(self.now, envelope, &header, datagram, datagram.ttl(), self.out);
    }

    /// §4.1: a non-member's datagram goes to a core, as IP-in-IP in native mode and behind a CBT header in CBT
    /// mode. An anycast request always has the header, or no router on its way could take it.
    pub fn send_to_core(
        &mut self,
        Way { core, hop, is_routed_beyond }: Way,
        service: Service,
        datagram: Datagram<'_>,
        ttl: u8,
    ) {
        // Behind ranked interfaces no route may lead to the core, and each router hands it to the next.
        let has_route = self.stack.multicast_route(core) == Some(hop) && self.stack.route(core).is_some();
        if has_route && service == Service::Multicast && self.links.get(hop.interface).mode == Mode::Native {
            return self.stack.encapsulate(
                self.now,
                Envelope::routed(core, IP_IN_IP),
                &[],
                datagram,
                ttl,
                self.out,
            );
        }
        let envelope = match has_route {
            true => Envelope::routed(core, PROTOCOL).ttl(u8::MAX),
            false if is_routed_beyond => Envelope::routed(core, PROTOCOL).via(hop).ttl(u8::MAX),
            false => Envelope::on_link(hop.interface, hop.address, PROTOCOL),
        };
        let header = DataHeader { service, placement: Placement::OffTree, ttl, group: self.group }.emit();
        self.stack.encapsulate(self.now, envelope, &header, datagram, datagram.ttl(), self.out);
    }

    /// Draft 01 A §3.2: a request goes to one member, on a link of this router's if it has any and otherwise
    /// down one branch, for every branch ends at a member. `server` names one of a link's members.
    pub fn send_to_one(
        &mut self,
        branches: &Branches,
        members: InterfaceSet,
        server: impl Fn(InterfaceId) -> Option<Ipv4Addr>,
        (datagram, ttl): (Datagram<'_>, u8),
    ) -> Sent {
        let mut children = branches.neighbours.iter().filter(|each| each.relation == Relation::Child);
        if let Some(interface) = members.iter().find(|&interface| self.links.is_dr(interface)) {
            // The frame is addressed to that host alone, and the datagram in it is as the client sent it.
            let address = server(interface).unwrap_or(self.group.address());
            self.stack.transmit(self.now, NextHop { interface, address }, datagram, 1, self.out);
        } else {
            let child = children.next().ok_or(&NO_LISTENER)?;
            self.send_over_branch(child.hop, Service::Anycast, datagram, ttl);
        }
        Ok(())
    }
}
