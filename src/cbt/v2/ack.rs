//! JOIN_ACK (RFC 2189 §4.3).

use std::net::Ipv4Addr;

use super::state::{Hold, Join, Parent, Upstream};
use super::tree::Tree;
use super::{Arrival, Cast};
use crate::base::NextHop;
use crate::config::Repair;
use crate::event::cbt2::{Change, STRAY_ACK};
use crate::wire::cbt2::Message;

impl Tree<'_, '_> {
    /// §4.3.1, for every cached join that is this router's to answer.
    pub fn acknowledge_waiters(&mut self) {
        let mut not_ours = self.fed_by_others();
        if let Some(upstream) = self.upstream_interface() {
            not_ours.insert(upstream);
        }
        let ours: Vec<_> =
            self.passing.waiters.extract_if(.., |waiter| !not_ours.contains(waiter.from.interface)).collect();
        for waiter in ours {
            self.adopt_child(waiter.from, waiter.origin);
        }
    }

    pub fn adopt_child(&mut self, child: NextHop, origin: Ipv4Addr) {
        self.entry.children.insert(child.interface);
        self.shared.expect_echoes(child.interface, self.now);
        self.send_ack(child, origin);
    }

    fn send_ack(&mut self, child: NextHop, origin: Ipv4Addr) {
        self.shared.send(child, Cast::Multicast, Message::JoinAck { group: Some(self.group), origin });
        self.tell(Change::Acknowledged { child });
    }

    /// §4.3.2.
    pub fn hear_ack(&mut self, arrival: Arrival, origin: Ipv4Addr) {
        let interface = arrival.interface();
        if self.upstream_interface() == Some(interface) {
            self.shared.link_mut(interface).pace.count_answer(self.entry.ticket, self.now);
        }
        match &self.entry.upstream {
            Upstream::Joining(join) if join.hop.interface == interface => {
                self.attach(arrival, origin, **join)
            }
            Upstream::OnTree(parent) if parent.hop.interface == interface => {
                self.hear_ack_on_parent_link(arrival, origin)
            }
            _ if self.link(interface).is_lan() && self.has(Repair::OneParent) => {
                self.feeder_acknowledges(arrival.from, origin)
            }
            _ => self.discard(arrival, &STRAY_ACK),
        }
        // The answer to a join that timed out: the way is open again.
        let toward_core = self.entry.core.and_then(|core| self.cx.world.route(core));
        if self.has(Repair::JoinRetry) && toward_core.is_some_and(|hop| hop.interface == interface) {
            self.wake();
        }
    }

    fn attach(&mut self, arrival: Arrival, origin: Ipv4Addr, join: Join) {
        let (hop, now) = (arrival.from, self.now);
        let redirected: Vec<_> =
            self.passing.waiters.extract_if(.., |waiter| waiter.from.interface == hop.interface).collect();
        self.passing.feeders.retain(|feeder| feeder.hop.interface != hop.interface);
        let is_for_another = self.link(hop.interface).is_lan() && (origin != join.origin || hop != join.hop);
        let has_moved = self.passing.former_core.is_some_and(|former| Some(former) != self.entry.core);
        let is_in_doubt = is_for_another || has_moved;
        self.entry.upstream = Upstream::OnTree(Parent { hop, refreshed: now, check: now, is_in_doubt });

        // Joins that were redirected have their answer already, if it was multicast. By the letter the
        // DR acknowledges them again, and so passes for a second parent.
        for waiter in &redirected {
            if !self.has(Repair::OneParent) {
                self.adopt_child(waiter.from, waiter.origin);
            } else if arrival.cast == Cast::Unicast && self.link(hop.interface).is_lan() {
                self.send_ack(waiter.from, waiter.origin);
            }
        }
        // The branch is that of the router whose join this one only redirected, so there is nothing to quit.
        if join.is_redirect && !self.is_needed() {
            self.entry.upstream = Upstream::Off;
            self.entry.core = None;
            self.passing.may_have_strays = false;
            return self.feeder_acknowledges(hop, Ipv4Addr::UNSPECIFIED);
        }

        self.tell(Change::Attached { parent: hop });
        self.schedule_parent_check();
        self.shared.start_echoes(hop.interface, now);
        if join.crossed_a_quit {
            self.schedule_override(hop.interface);
        }
        self.probe_for_strays();
    }

    fn hear_ack_on_parent_link(&mut self, arrival: Arrival, origin: Ipv4Addr) {
        if !self.is_from_parent(arrival.from) || !matches!(self.passing.hold, Hold::Asking { .. }) {
            return self.discard(arrival, &STRAY_ACK);
        }
        self.passing.hold = Hold::Firm;
        let is_for_another = origin != self.link(arrival.interface()).address;
        if let Some(parent) = self.parent_on(arrival.interface()) {
            parent.is_in_doubt |= is_for_another;
        }
        self.refresh(arrival.from);
        self.tell(Change::Confirmed { parent: arrival.from });
        self.probe_for_strays();
    }
}
