//! Runs CBT version 2 over the stack.

use super::Router;
use super::cores::{World, version_of};
use crate::base::{NextHop, Time};
use crate::cbt::v2::{Arrival, Cast, Cbt2, Context, Transmit};
use crate::config::Version;
use crate::event::Outbox;
use crate::event::cbt2::{MALFORMED, OFF_LINK};
use crate::stack::{Envelope, Local, Stack};
use crate::wire::cbt2::{ALL_CBT_ROUTERS, Message, PROTOCOL};

/// How a CBT message reaches a neighbour. Across a tunnel it goes from one end to the other as it is
/// (RFC 2189 §3), so there is no way while the far end has no route.
pub(super) fn envelope_for(stack: &Stack, to: NextHop) -> Option<Envelope> {
    match stack.link(to.interface).tunnel {
        None => Some(Envelope::on_link(to.interface, to.address, PROTOCOL)),
        Some(tunnel) => {
            let hop = stack.route_outside_tunnels(tunnel.remote)?;
            Some(Envelope::routed(tunnel.remote, PROTOCOL).source(tunnel.local).via(hop))
        }
    }
}

impl Router {
    /// Gives the machine an input, and sends what it has to send.
    pub(super) fn with_cbt2(
        &mut self,
        now: Time,
        out: &mut Outbox,
        input: impl FnOnce(&mut Cbt2, &mut Context<'_>),
    ) {
        let (told, was_designated) = (out.events().len(), self.cbt2.designated());
        let world = World { config: &self.config, stack: &self.stack, routing: &self.routing };
        input(&mut self.cbt2, &mut Context { now, world: &world, table: &mut self.table, out });
        self.follow_cbt2(now, &out.events()[told..], was_designated);
        for Transmit { to, message } in self.cbt2.take_transmits() {
            if let Some(envelope) = envelope_for(&self.stack, to) {
                self.stack.send(now, envelope, &message.emit(), out);
            }
        }
        self.follow_trees_for_border(now, told, out);
    }

    pub(super) fn receive_cbt2(&mut self, now: Time, packet: &Local<'_>, out: &mut Outbox) {
        match (Message::parse(packet.payload), self.arrival_of(packet)) {
            (Err(fault), _) => out.push_event(packet.dropped(&MALFORMED).because(fault)),
            _ if !self.config.version_2 => {
                out.push_event(packet.dropped(&crate::event::border::VERSION_2_OFF))
            }
            (Ok(message), arrival) if self.border_takes(now, (packet, arrival), &message, out) => {}
            (Ok(_), None) => out.push_event(packet.dropped(&OFF_LINK)),
            (Ok(Message::JoinRequest { group: Some(group), .. }), _) if self.is_version_1(group) => {
                out.push_event(packet.dropped(&crate::event::cbt1::VERSION_2_JOIN).bound_for(group))
            }
            (Ok(message), Some(arrival)) => {
                self.with_cbt2(now, out, |cbt, cx| cbt.handle_message(arrival, message, cx))
            }
        }
    }

    /// The neighbour that sent a link-local message, if a neighbour did.
    fn arrival_of(&self, packet: &Local<'_>) -> Option<Arrival> {
        if let Some(interface) = self.stack.tunnel_between(packet.destination, packet.source) {
            return Some(Arrival {
                from: NextHop { interface, address: packet.source },
                cast: Cast::Unicast,
            });
        }
        let cast = match packet.destination {
            ALL_CBT_ROUTERS => Cast::Multicast,
            own if self.stack.is_mine(own) => Cast::Unicast,
            _ => return None,
        };
        let from = NextHop { interface: packet.interface, address: packet.source };
        self.stack.link(from.interface).is_neighbour(from.address).then_some(Arrival { from, cast })
    }

    /// Moves each group whose core or version the new settings change.
    pub(super) fn reload_trees(&mut self, now: Time, out: &mut Outbox) {
        let config = self.config.clone();
        self.with_cbt2(now, out, |cbt, cx| {
            cbt.abandon(|group| version_of(&config, group) != Version::Two, cx);
            cbt.cores_changed(cx);
        });
        let groups: Vec<_> =
            self.stack.interfaces().flat_map(|interface| self.igmp.groups(interface)).collect();
        for group in groups {
            let stays = !self.is_version_1(group) && config.aggregate_range(group).is_none();
            if !stays || self.cbt2.members(group) != self.igmp.members(group) {
                self.members_changed(now, group, out);
            }
        }
    }
}
