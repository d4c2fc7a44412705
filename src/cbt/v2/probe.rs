//! The `loop-probe` repair.
//!
//! RFC 2189 §3 rules out loops because a router flushes its subtree before it rejoins. But a flush can be
//! lost, and a router that crashes sends none. It may then rejoin through its own former subtree, and
//! the ring that this closes has no core, yet keeps itself alive with echoes for ever.
//!
//! A probe is a join that each router passes to its parent. One that comes back has gone round a ring.
//! It is sent after a rejoin that might have closed one, and again each echo interval by every router
//! whose parent is not its next hop: sound routes have no ring, so each ring has such a router.
//!
//! A probe also names its sender's core, which the `one-core` repair makes use of.

use std::net::Ipv4Addr;

use super::state::Upstream;
use super::tree::Tree;
use super::{Arrival, Cast};
use crate::config::Repair;
use crate::event::cbt2::{DetachCause, JOIN_FOR_OTHER_CORE, JoinCause, PROBE_SPENT};
use crate::event::guard::ANSWER_LIMIT;
use crate::wire::cbt2::JoinOption;

/// No datagram can travel a longer branch.
const MAX_HOPS: u16 = 255;

impl Tree<'_, '_> {
    pub fn probe(&mut self) {
        let Some(parent) = self.entry.parent().filter(|_| self.has(Repair::LoopProbe)) else { return };
        self.passing.owes_probe = !self.take_turn(parent.interface);
        if !self.passing.owes_probe {
            self.send_probe(self.link(parent.interface).address, MAX_HOPS);
        }
    }

    pub fn probe_for_strays(&mut self) {
        if std::mem::take(&mut self.passing.may_have_strays) {
            self.probe();
        }
    }

    /// The probe of each echo interval, from a router that may be in a ring or on another core's tree.
    pub fn probe_if_suspect(&mut self) {
        let (Upstream::OnTree(parent), Some(core)) = (&mut self.entry.upstream, self.entry.core) else {
            return;
        };
        let (parent, is_in_doubt) = (parent.hop, std::mem::take(&mut parent.is_in_doubt));
        let is_on_route =
            self.cx.world.route(core).is_some_and(|hop| self.link(hop.interface).is_same(hop, parent));
        if !is_on_route && !self.entry.children.is_empty() || is_in_doubt && self.has(Repair::OneCore) {
            self.probe();
        }
    }

    /// Remembers a core that the entry has given up, for as long as it is leaving a tree or joining one.
    pub fn note_former_core(&mut self, before: Option<Ipv4Addr>) {
        let is_moving = matches!(self.entry.upstream, Upstream::Pausing { .. } | Upstream::Joining(_))
            || !self.passing.quits.is_empty();
        let given_up = before.filter(|_| before != self.entry.core);
        self.passing.former_core = given_up.or(self.passing.former_core).filter(|_| is_moving);
    }

    fn send_probe(&mut self, origin: Ipv4Addr, hops_left: u16) {
        if let Some(parent) = self.entry.parent().filter(|_| self.has(Repair::LoopProbe)) {
            self.send_join(
                parent,
                Cast::Unicast,
                origin,
                Some(JoinOption::Probe { hops_left }),
                JoinCause::Probe,
            );
        }
    }

    pub fn hear_probe(&mut self, arrival: Arrival, core: Ipv4Addr, origin: Ipv4Addr, hops_left: u16) {
        let interface = arrival.interface();
        if !self.entry.children.contains(interface) {
            let limit = self.shared.settings.limits.answers;
            if self.entry.core.is_none() && !self.shared.answers.spend_of(self.now, limit) {
                return self.discard(arrival, &ANSWER_LIMIT);
            }
            // The sender hangs from nothing. If it also took this router to its own origin, so does this router.
            self.flush(interface);
        } else if !self.adopt_core(core) {
            // Those that are on this tree by right will come back.
            self.discard(arrival, &JOIN_FOR_OTHER_CORE);
            self.drop_child(interface);
            self.flush(interface);
        } else if self.cx.world.is_mine(origin) && self.entry.parent().is_some() {
            self.detach(DetachCause::Loop);
        } else if let Some(hops_left) = hops_left.min(MAX_HOPS).checked_sub(1) {
            self.send_probe(origin, hops_left);
        } else {
            self.discard(arrival, &PROBE_SPENT);
        }
    }
}
