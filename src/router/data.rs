//! Carries multicast data: along the tree, into the tunnel to the core, and out of it (RFC 2189 §3, §5).

use super::Router;
use super::cores::World;
use crate::base::{Group, InterfaceId, InterfaceSet, Time};
use crate::cbt::v2::Surroundings;
use crate::event::Outbox;
use crate::event::drop::Reason;
use crate::event::forward::{NO_CORE, NO_LISTENER, NO_TREE, NOT_CORE, NOT_MULTICAST, OFF_TREE, TTL_EXPIRED};
use crate::forward::{Admission, Entry, Role};
use crate::stack::{Envelope, Local, dropped};
use crate::wire::cbt2;
use crate::wire::ipv4::{self, Datagram};

impl Router {
    #[inline]
    pub(super) fn receive_data(
        &mut self,
        now: Time,
        (arrival, frame): (InterfaceId, &[u8]),
        group: Group,
        datagram: Datagram<'_>,
        out: &mut Outbox,
    ) {
        if self.config.aggregate_range(group).is_some() {
            return self.receive_aggregated(now, arrival, group, datagram, out);
        }
        let entry = self.table.get(group);
        if entry.is_none() && self.is_version_1(group) {
            return self.receive_cbt1_native(now, (arrival, frame), group, datagram, out);
        }
        let outcome = match self.rules.admit(entry, arrival, datagram.source(), self.cbt2.designated()) {
            Admission::Refused(reason) => Err(reason),
            Admission::FromRival => Err(self.refuse_rival(now, arrival, out)),
            _ if datagram.ttl() <= 1 => Err(&TTL_EXPIRED),
            Admission::OnTree(entry) => {
                let onward = self.onward(entry, group, datagram).without(arrival);
                let is_core = entry.role == Role::Core;
                let inside = self.spread(now, onward, datagram, out);
                if is_core { self.export(now, datagram, inside, out) } else { inside }
            }
            Admission::ToCore => self.tunnel_to_core(now, group, datagram, out),
        };
        if let Err(reason) = outcome {
            out.push_event(dropped(reason, datagram).on(arrival));
        }
    }

    /// Gives the reason to drop a datagram for.
    #[cold]
    pub(super) fn refuse_rival(
        &mut self,
        now: Time,
        arrival: InterfaceId,
        out: &mut Outbox,
    ) -> &'static Reason {
        if self.cbt2.may_seek_rival(arrival, now) {
            self.with_cbt2(now, out, |cbt, cx| cbt.seek_rival(arrival, cx));
        }
        &OFF_TREE
    }

    /// The interfaces of a tree that want this datagram.
    #[inline(always)]
    pub(super) fn onward(&self, entry: &Entry, group: Group, datagram: Datagram<'_>) -> InterfaceSet {
        entry.branches | self.igmp.wanting(entry.members - entry.branches, group, datagram.source())
    }

    #[inline(always)]
    pub(super) fn spread(
        &mut self,
        now: Time,
        onward: InterfaceSet,
        datagram: Datagram<'_>,
        out: &mut Outbox,
    ) -> Result<(), &'static Reason> {
        let mut outcome = Err(&NO_LISTENER);
        let (source, ttl) = (datagram.source(), datagram.ttl() - 1);
        for interface in onward.iter() {
            if self.rules.may_send(interface, source) {
                self.stack.forward(now, interface, datagram, ttl, out);
                outcome = Ok(());
            }
        }
        outcome
    }

    #[inline(never)]
    pub(super) fn tunnel_to_core(
        &mut self,
        now: Time,
        group: Group,
        datagram: Datagram<'_>,
        out: &mut Outbox,
    ) -> Result<(), &'static Reason> {
        let world = World { config: &self.config, stack: &self.stack, routing: &self.routing };
        let core = world.core_of(group).ok_or(&NO_CORE)?;
        if self.stack.is_mine(core) {
            return self.export(now, datagram, Err(&NO_TREE), out);
        }
        self.stack.encapsulate(
            now,
            Envelope::routed(core, ipv4::IP_IN_IP),
            &[],
            datagram,
            datagram.ttl() - 1,
            out,
        );
        Ok(())
    }

    /// Only data for a group whose core this is comes out of the tunnel. Anything else would let anyone
    /// who can reach the router put packets on its links.
    pub(super) fn receive_tunnelled(&mut self, now: Time, packet: &Local<'_>, out: &mut Outbox) {
        let Some(inner) = packet.inner(0, out) else { return };
        let is_data = self.stack.is_mine(packet.destination)
            && !matches!(inner.protocol(), ipv4::IGMP | cbt2::PROTOCOL);
        let Some(group) = Group::new(inner.destination()).filter(|_| is_data) else {
            return out.push_event(packet.dropped(&NOT_MULTICAST));
        };
        let outcome = match self.table.get(group) {
            _ if self.is_exported(packet.source, group) => self.put_outside(now, inner, out),
            _ if self.config.aggregate_range(group).is_some() => {
                self.receive_aggregated_tunnelled(now, group, inner, out)
            }
            None if self.is_version_1(group) => self.receive_cbt1_tunnelled(now, group, inner, out),
            Some(entry) if entry.role == Role::OnTree => Err(&NOT_CORE),
            Some(entry) if entry.role == Role::Core && inner.ttl() <= 1 => Err(&TTL_EXPIRED),
            Some(entry) if entry.role == Role::Core => {
                let inside = self.spread(now, self.onward(entry, group, inner), inner, out);
                self.export_tunnelled(now, packet.source, inner, inside, out)
            }
            _ => self.export_tunnelled(now, packet.source, inner, Err(&NO_TREE), out),
        };
        if let Err(reason) = outcome {
            out.push_event(dropped(reason, inner).on(packet.interface));
        }
    }
}
