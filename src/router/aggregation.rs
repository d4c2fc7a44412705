//! Runs aggregation over IGMP, CBT and the stack, and carries the data of aggregated groups.
//!
//! Only the edges and the core come here. To CBT and to every router between them, an aggregate tree
//! is one more group.

use std::net::Ipv4Addr;

use super::Router;
use crate::aggregate::{Action, Arrival, Members, Reach};
use crate::base::{Group, InterfaceId, InterfaceSet, Time};
use crate::cbt::v2::{OwnInterest, Place};
use crate::event::aggregate::{NO_MEMBERS, NOT_FROM_CORE, UNASKED};
use crate::event::drop::Reason;
use crate::event::forward::{NOT_CORE, NOT_DR, OFF_TREE, TTL_EXPIRED};
use crate::event::{Event, Outbox};
use crate::forward::Admission;
use crate::stack::{Envelope, Local, Scratch, dropped};
use crate::wire::aggregate::TREE_SOURCE;
use crate::wire::cbt2;
use crate::wire::ipv4::{self, Datagram};

type Outcome = Result<(), &'static Reason>;

impl Router {
    pub(super) fn receive_aggregate_message(&mut self, now: Time, packet: &Local<'_>, out: &mut Outbox) {
        if !self.stack.is_mine(packet.destination) {
            return self.stack.refuse(now, packet, out);
        }
        self.aggregation.handle_message(now, packet.source, packet.payload);
        self.act_on_aggregation(now, out);
    }

    pub(super) fn act_on_aggregation(&mut self, now: Time, out: &mut Outbox) {
        while let Some(action) = self.aggregation.poll_action() {
            match action {
                Action::Send { from, to, message } => {
                    let envelope = Envelope::routed(to, cbt2::PROTOCOL).ttl(u8::MAX);
                    self.stack.send(
                        now,
                        from.map_or(envelope, |from| envelope.source(from)),
                        &message.emit(),
                        out,
                    );
                }
                Action::Join { tree } => {
                    self.with_cbt2(now, out, |cbt, cx| cbt.set_own_interest(tree, OwnInterest::Member, cx));
                    // A router that was passing the tree on is on it already, and CBT has nothing to tell.
                    self.report_reach(now, tree);
                }
                Action::Leave { tree } => {
                    self.with_cbt2(now, out, |cbt, cx| cbt.set_own_interest(tree, OwnInterest::None, cx));
                }
                Action::Tell(event) => out.push_event(event),
            }
        }
    }

    /// Follows what CBT has just done: the trees that `events` name, and the LANs that it now serves or not.
    pub(super) fn follow_cbt2(&mut self, now: Time, events: &[Event], was_designated: InterfaceSet) {
        if self.config.aggregate.is_empty() {
            return;
        }
        for tree in events.iter().filter_map(|event| event.explain().group()) {
            self.report_reach(now, tree);
        }
        let designated = self.cbt2.designated();
        for group in self.groups_on((designated - was_designated) | (was_designated - designated)) {
            self.aggregated_members_changed(now, group);
        }
    }

    fn report_reach(&mut self, now: Time, tree: Group) {
        let is_on_tree =
            self.cbt2.status(tree).is_some_and(|status| matches!(status.place, Place::OnTree { .. }));
        self.aggregation.handle_reach(now, tree, if is_on_tree { Reach::OnTree } else { Reach::OffTree });
    }

    pub(super) fn aggregated_members_changed(&mut self, now: Time, group: Group) {
        let members = if self.served_members(group).is_empty() { Members::None } else { Members::Some };
        self.aggregation.handle_members(now, group, members);
    }

    /// Takes up changed ranges. A group that has become aggregated gives up its own tree.
    pub(super) fn reload_aggregation(&mut self, now: Time, out: &mut Outbox) {
        self.aggregation.reload(now, &self.config);
        self.act_on_aggregation(now, out);
        for group in self.groups_on(self.stack.interfaces().collect()) {
            if self.config.aggregate_range(group).is_some() {
                self.with_cbt2(now, out, |cbt, cx| cbt.set_members(group, InterfaceSet::EMPTY, cx));
            }
        }
    }

    fn groups_on(&self, interfaces: InterfaceSet) -> Vec<Group> {
        interfaces.iter().flat_map(|interface| self.igmp.groups(interface)).collect()
    }

    fn served_members(&self, group: Group) -> InterfaceSet {
        self.igmp.members(group) & self.cbt2.designated()
    }

    /// Takes native data for an aggregated group or for an aggregate tree.
    pub(super) fn receive_aggregated(
        &mut self,
        now: Time,
        arrival: InterfaceId,
        group: Group,
        datagram: Datagram<'_>,
        out: &mut Outbox,
    ) {
        let Some(range) = self.config.aggregate_range(group) else { return };
        let outcome = match range.trees.contains(&group.address()) {
            true => self.receive_on_tree(now, arrival, group, datagram, out),
            false => self.receive_from_sender(now, (arrival, range.core), group, datagram, out),
        };
        if let Err(reason) = outcome {
            out.push_event(dropped(reason, datagram).on(arrival));
        }
    }

    /// Everything goes by way of the core. A router that knows nothing of aggregation may have built a
    /// plain tree for the group, and then that is the way.
    fn receive_from_sender(
        &mut self,
        now: Time,
        (arrival, core): (InterfaceId, Ipv4Addr),
        group: Group,
        datagram: Datagram<'_>,
        out: &mut Outbox,
    ) -> Outcome {
        match self.rules.admit(self.table.get(group), arrival, datagram.source(), self.cbt2.designated()) {
            Admission::Refused(reason) => Err(reason),
            Admission::FromRival => Err(self.refuse_rival(now, arrival, out)),
            _ if datagram.ttl() <= 1 => Err(&TTL_EXPIRED),
            _ if self.stack.is_mine(core) => self.distribute(now, Some(arrival), group, datagram, out),
            Admission::OnTree(entry) => self.spread(now, entry.branches.without(arrival), datagram, out),
            Admission::ToCore => self.tunnel_to_core(now, group, datagram, out),
        }
    }

    /// Takes what a sender's router has tunnelled to this one.
    pub(super) fn receive_aggregated_tunnelled(
        &mut self,
        now: Time,
        group: Group,
        inner: Datagram<'_>,
        out: &mut Outbox,
    ) -> Outcome {
        match self.config.aggregate_range(group) {
            Some(range) if range.trees.contains(&group.address()) => Err(&NOT_FROM_CORE),
            Some(range) if !self.stack.is_mine(range.core) => Err(&NOT_CORE),
            _ if inner.ttl() <= 1 => Err(&TTL_EXPIRED),
            _ => self.distribute(now, None, group, inner, out),
        }
    }

    /// The core wraps a datagram once for each part, and serves its own members and any plain tree.
    fn distribute(
        &mut self,
        now: Time,
        arrival: Option<InterfaceId>,
        group: Group,
        datagram: Datagram<'_>,
        out: &mut Outbox,
    ) -> Outcome {
        let trees = self.aggregation.carry(group, datagram.bytes().len());
        for &tree in &trees {
            for child in self.branches(tree).iter() {
                let envelope =
                    Envelope::on_link(child, tree.address(), ipv4::IP_IN_IP).source(TREE_SOURCE).ttl(u8::MAX);
                self.stack.encapsulate(now, envelope, &[], datagram, datagram.ttl() - 1, out);
            }
        }
        let native = self.branches(group) | self.listeners(group, datagram);
        match self.spread(now, native - arrival.into_iter().collect(), datagram, out) {
            Err(_) if trees.is_empty() => Err(&NO_MEMBERS),
            _ => Ok(()),
        }
    }

    /// An edge router passes a tree's packet on like any router, and unwraps it if the tree is one of its own.
    fn receive_on_tree(
        &mut self,
        now: Time,
        arrival: InterfaceId,
        tree: Group,
        outer: Datagram<'_>,
        out: &mut Outbox,
    ) -> Outcome {
        let branches = self.branches(tree);
        if outer.source() != TREE_SOURCE || outer.protocol() != ipv4::IP_IN_IP {
            return Err(if self.cbt2.designated().contains(arrival) { &NOT_FROM_CORE } else { &NOT_DR });
        } else if !branches.contains(arrival) {
            return Err(&OFF_TREE);
        }
        let passed_on = match outer.ttl() {
            0 | 1 => Err(&TTL_EXPIRED),
            _ => self.spread(now, branches.without(arrival), outer, out),
        };
        if !self.aggregation.is_assigned(tree) {
            return passed_on;
        }
        let mut scratch = Scratch::default();
        let whole = self.stack.take_for_self(now, arrival, outer, &mut scratch, out);
        if let Some(inner) = whole.and_then(|whole| whole.inner(0, out))
            && let Err(reason) = self.deliver(now, tree, inner, out)
        {
            out.push_event(dropped(reason, inner).on(arrival));
        }
        Ok(())
    }

    fn deliver(&mut self, now: Time, tree: Group, inner: Datagram<'_>, out: &mut Outbox) -> Outcome {
        let is_data = self
            .config
            .aggregate_range(tree)
            .is_some_and(|range| range.groups.contains(&inner.destination()))
            && !matches!(inner.protocol(), ipv4::IGMP | cbt2::PROTOCOL);
        let group = Group::new(inner.destination()).filter(|_| is_data).ok_or(&NOT_FROM_CORE)?;
        let arrival = if self.served_members(group).is_empty() { Arrival::Unasked } else { Arrival::Wanted };
        self.aggregation.count_arrival(tree, inner.bytes().len(), arrival);
        match arrival {
            Arrival::Unasked => Err(&UNASKED),
            Arrival::Wanted if inner.ttl() <= 1 => Err(&TTL_EXPIRED),
            Arrival::Wanted => self.spread(now, self.listeners(group, inner), inner, out),
        }
    }

    /// The links whose members want this datagram and have not had it, from its sender or from a plain tree.
    fn listeners(&self, group: Group, datagram: Datagram<'_>) -> InterfaceSet {
        let source = datagram.source();
        let plain =
            self.table.get(group).map_or(InterfaceSet::EMPTY, |entry| entry.branches | entry.fed_by_others);
        let wants =
            |&link: &InterfaceId| !self.rules.is_on(link, source) && self.igmp.wants(link, group, source);
        (self.served_members(group) - plain).iter().filter(wants).collect()
    }

    fn branches(&self, group: Group) -> InterfaceSet {
        self.table.get(group).map_or(InterfaceSet::EMPTY, |entry| entry.branches)
    }
}

#[cfg(test)]
mod tests;
