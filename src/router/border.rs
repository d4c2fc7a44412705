//! Runs the border over the stack, and carries data across it.

use std::net::Ipv4Addr;

use super::cores::World;
use super::trees::envelope_for;
use super::{Router, routing};
use crate::base::{Group, InterfaceId, NextHop, Time};
use crate::border::{Action, Tree, Way};
use crate::cbt::v2::{Arrival, Cast, Place, Surroundings};
use crate::config::Version;
use crate::event::border::{INSIDE_SOURCE, NOT_ELECTED, NOT_FOR_BORDER, NOT_WANTED};
use crate::event::cbt2::{Cbt2Event, Change, JOIN_FOR_DR};
use crate::event::drop::Reason;
use crate::event::forward::{NO_CORE, NO_TREE, NOT_CORE, TTL_EXPIRED};
use crate::event::{Event, Outbox};
use crate::forward::Role;
use crate::stack::{Envelope, Local, dropped};
use crate::wire::cbt2::{self, Message};
use crate::wire::igmp;
use crate::wire::ipv4::{self, Datagram};

/// What became of a datagram.
type Carried = Result<(), &'static Reason>;

impl Router {
    #[inline]
    pub(super) fn is_outside(&self, interface: InterfaceId) -> bool {
        self.border.outside().is_some_and(|outside| outside.interface() == interface)
    }

    fn core_of(&self, group: Group) -> Option<Ipv4Addr> {
        World { config: &self.config, stack: &self.stack, routing: &self.routing }.core_of(group)
    }

    fn way_to(&self, core: Ipv4Addr) -> Option<Way> {
        match self.stack.is_mine(core) {
            true => Some(Way::Here),
            false => self
                .stack
                .multicast_route(core)
                .filter(|hop| self.multicast_links.contains(hop.interface))
                .map(Way::Via),
        }
    }

    /// Tells a border router of its link, and of the cores that it knows and has a way to.
    pub(super) fn survey_border(&mut self, now: Time, out: &mut Outbox) {
        let Some(outside) = self.border.outside() else { return };
        let link = routing::state(&self.stack, outside.interface());
        let written =
            self.config.cores.iter().filter(|range| range.version == Version::Two).map(|range| range.core);
        let learned = self.routing.bootstrap().into_iter().flat_map(|bootstrap| bootstrap.cores().iter());
        let cores = written.chain(learned.map(|choice| choice.core.address));
        let cores = cores.filter_map(|core| Some((core, self.way_to(core)?))).collect();
        self.border.with_outside(now, |outside, cx| outside.set_surroundings(link, cores, cx));
        self.act_on_border(now, out);
    }

    pub(super) fn act_on_border(&mut self, now: Time, out: &mut Outbox) {
        for action in self.border.take_actions() {
            match action {
                Action::SendOnLink { to, message } => {
                    let is_lan =
                        self.config.interfaces[to.interface.index()].link == crate::config::LinkKind::Lan;
                    let to = if is_lan { to } else { NextHop { address: cbt2::ALL_CBT_ROUTERS, ..to } };
                    if let Some(envelope) = envelope_for(&self.stack, to) {
                        self.stack.send(now, envelope, &message.emit(), out);
                    }
                }
                Action::SendRouted { from, to, message } => {
                    self.stack.send(
                        now,
                        Envelope::routed(to, cbt2::PROTOCOL).source(from),
                        &message.emit(),
                        out,
                    );
                }
                Action::SendOutside(message) => {
                    let Some(outside) = self.border.outside() else { continue };
                    let envelope =
                        Envelope::on_link(outside.interface(), message.destination(), igmp::PROTOCOL);
                    self.stack.send(now, envelope.router_alert(), &message.emit(), out);
                }
                Action::ListTrees(asker) => {
                    let rooted = self.cbt2.statuses().filter(|status| status.place == Place::Core);
                    self.border.list_trees(
                        now,
                        asker,
                        &rooted.map(|status| status.group).collect::<Vec<_>>(),
                    );
                    self.act_on_border(now, out);
                }
                Action::Report(event) => out.push_event(event),
                Action::Drop(dropped) => out.push_event(dropped),
            }
        }
    }

    /// Passes on which trees CBT has rooted or given up, by its events from `first` on.
    pub(super) fn follow_trees_for_border(&mut self, now: Time, first: usize, out: &mut Outbox) {
        if !self.border.follows_trees() {
            return;
        }
        for event in &out.events()[first..] {
            let Event::Cbt2(Cbt2Event::Tree { group, change }) = event else { continue };
            match change {
                Change::BecameCore => self.border.tree_changed(now, *group, Tree::Rooted),
                Change::CoreIdle => self.border.tree_changed(now, *group, Tree::Gone),
                _ => {}
            }
        }
        self.act_on_border(now, out);
    }

    /// Takes IGMP or CBT from the outside LAN.
    pub(super) fn receive_from_outside(&mut self, now: Time, packet: &Local<'_>, out: &mut Outbox) {
        let is_neighbour = self.stack.link(packet.interface).is_neighbour(packet.source);
        let parsed = match packet.protocol {
            ipv4::IGMP => (igmp::Message::parse(packet.payload).ok(), None),
            _ => (None, Message::parse(packet.payload).ok()),
        };
        match parsed {
            // A switch queries from 0.0.0.0 (RFC 4541 §2.1.1).
            (Some(igmp::Message::Query(_)), _) if !is_neighbour && !packet.source.is_unspecified() => {
                out.push_event(packet.dropped(&crate::event::igmp::OFF_LINK))
            }
            // RFC 3376 §9.1 has a host ignore a general query that could have been routed to it.
            (Some(igmp::Message::Query(query)), _)
                if query.group.is_some() || packet.destination == igmp::ALL_SYSTEMS =>
            {
                self.border.with_outside(now, |outside, cx| outside.hear_query(&query, cx))
            }
            (_, Some(Message::Hello { preference })) if is_neighbour => {
                self.border.with_outside(now, |outside, cx| outside.hear_hello(packet.source, preference, cx))
            }
            _ => out.push_event(packet.dropped(&NOT_FOR_BORDER)),
        }
        self.act_on_border(now, out);
    }

    /// Takes a message from inside the domain, if it is about the border. `arrival` is set if a neighbour sent it.
    pub(super) fn border_takes(
        &mut self,
        now: Time,
        (packet, arrival): (&Local<'_>, Option<Arrival>),
        message: &Message,
        out: &mut Outbox,
    ) -> bool {
        match (message, arrival) {
            (&Message::JoinRequest { group: None, core, origin, .. }, Some(Arrival { from, cast })) => {
                let way = self.way_to(core);
                match cast == Cast::Unicast
                    || self.cbt2.designated().contains(from.interface)
                    || way == Some(Way::Here)
                {
                    true => self.border.hear_join(now, from, core, origin, way),
                    false => out.push_event(packet.dropped(&JOIN_FOR_DR)),
                }
            }
            (&Message::JoinAck { group: None, origin }, Some(arrival)) => {
                self.border.hear_ack(now, arrival.from, origin)
            }
            _ if self.border.follows_trees()
                && self.stack.is_mine(packet.destination)
                && self.border.takes_unicast(now, (packet.source, packet.destination), message) => {}
            _ => return false,
        }
        self.act_on_border(now, out);
        true
    }

    /// Takes data from the outside LAN to its group's core, as a non-member sender's router would.
    pub(super) fn import(
        &mut self,
        now: Time,
        arrival: InterfaceId,
        group: Group,
        datagram: Datagram<'_>,
        out: &mut Outbox,
    ) {
        if let Err(reason) = self.carry_in(now, group, datagram, out) {
            out.push_event(dropped(reason, datagram).on(arrival));
        }
    }

    fn carry_in(&mut self, now: Time, group: Group, datagram: Datagram<'_>, out: &mut Outbox) -> Carried {
        let outside = self.border.outside().filter(|outside| outside.is_elected()).ok_or(&NOT_ELECTED)?;
        if !outside.wants(group) {
            return Err(&NOT_WANTED);
        } else if self
            .stack
            .multicast_route(datagram.source())
            .is_some_and(|hop| hop.interface != outside.interface())
        {
            return Err(&INSIDE_SOURCE);
        } else if datagram.ttl() <= 1 {
            return Err(&TTL_EXPIRED);
        }
        if let Some(entry) = self.table.get(group).filter(|entry| entry.role == Role::Core) {
            return self.spread(now, self.onward(entry, group, datagram), datagram, out);
        }
        let core = self.core_of(group).ok_or(&NO_CORE)?;
        if self.stack.is_mine(core) {
            return Err(&NO_TREE);
        }
        let envelope = Envelope::routed(core, ipv4::IP_IN_IP).source(outside.address());
        self.stack.encapsulate(now, envelope, &[], datagram, datagram.ttl() - 1, out);
        Ok(())
    }

    /// Sends out of the domain what has reached this router as its group's core. `inside` is what became of it there.
    #[inline]
    pub(super) fn export(
        &mut self,
        now: Time,
        datagram: Datagram<'_>,
        inside: Carried,
        out: &mut Outbox,
    ) -> Carried {
        if !self.border.follows_trees() || datagram.ttl() <= 1 {
            return inside;
        }
        let mut outcome = self.put_outside(now, datagram, out).or(inside);
        for export in self.border.exports() {
            let envelope = Envelope::routed(export.to, ipv4::IP_IN_IP).source(export.from);
            self.stack.encapsulate(now, envelope, &[], datagram, datagram.ttl() - 1, out);
            outcome = Ok(());
        }
        outcome
    }

    /// What has come from outside never goes out again, so the domain can be no part of a loop.
    pub(super) fn export_tunnelled(
        &mut self,
        now: Time,
        sender: Ipv4Addr,
        datagram: Datagram<'_>,
        inside: Carried,
        out: &mut Outbox,
    ) -> Carried {
        if !self.border.follows_trees() || self.border.is_border_router(sender) {
            return inside;
        }
        // A core with no `cores` cannot tell which groups are its own. A border router knows them all.
        let is_own = |group| match self.core_of(group) {
            _ if self.table.get(group).is_some_and(|entry| entry.role == Role::Core) => true,
            Some(core) => self.stack.is_mine(core),
            None => self.border.outside().is_none(),
        };
        match Group::new(datagram.destination()).is_some_and(is_own) {
            true => self.export(now, datagram, inside, out),
            false => Err(&NOT_CORE),
        }
    }

    /// Whether tunnelled data is what a core has sent to this router as a border router. The core of other
    /// groups also tunnels its own senders' data to this router, for the groups whose core this is.
    pub(super) fn is_exported(&self, sender: Ipv4Addr, group: Group) -> bool {
        self.border.outside().is_some_and(|outside| outside.has_core(sender))
            && self.core_of(group).is_none_or(|core| !self.stack.is_mine(core))
    }

    pub(super) fn put_outside(&mut self, now: Time, datagram: Datagram<'_>, out: &mut Outbox) -> Carried {
        if datagram.ttl() <= 1 {
            return Err(&TTL_EXPIRED);
        }
        let outside = self.border.outside().filter(|outside| outside.is_elected()).ok_or(&NOT_ELECTED)?;
        self.stack.forward(now, outside.interface(), datagram, datagram.ttl() - 1, out);
        Ok(())
    }
}
