//! JOIN_REQUEST (RFC 2189 §4.2).

use std::net::Ipv4Addr;

use super::state::{Hold, Join, Upstream, Waiter};
use super::tree::Tree;
use super::{Arrival, Cast};
use crate::base::{InterfaceSet, NextHop, Time};
use crate::config::Repair;
use crate::event::cbt2::{
    Change, DetachCause, JOIN_FOR_DR, JOIN_FOR_OTHER_CORE, JOIN_FROM_UPSTREAM, JoinCause, QuitCause,
    TOO_MANY_JOINS,
};
use crate::wire::cbt2::JoinOption;

impl Tree<'_, '_> {
    /// §4.2.1 for the router's own members, and §4.2.2 for the joins that wait here.
    pub fn seek_tree(&mut self) {
        let is_resting = matches!(self.entry.upstream, Upstream::Resting { .. });
        let fed_by_others = self.fed_by_others();
        let waiter = self
            .passing
            .waiters
            .iter()
            .find(|waiter| !fed_by_others.contains(waiter.from.interface))
            .copied();
        if self.passing.waiters.is_empty() {
            if !self.wants_tree(fed_by_others) {
                self.entry.upstream = Upstream::Off;
                self.entry.core = None;
                self.passing.may_have_strays = false;
                return;
            }
            if let Some(core) = self.cx.world.core_of(self.group) {
                self.take_core(core);
            }
        }
        let hop = self.entry.core.and_then(|core| self.cx.world.route(core));
        let is_for_itself = !is_resting && self.wants_tree(hop.iter().map(|hop| hop.interface).collect());
        if !is_for_itself && waiter.is_none() {
            return;
        }
        let Some(core) = self.entry.core else { return self.rest(Change::NoCore) };
        if self.cx.world.is_mine(core) {
            self.entry.upstream = Upstream::Core;
            return self.tell(Change::BecameCore);
        }
        let Some(hop) = hop else { return self.rest(Change::NoRoute { core }) };
        match waiter.filter(|_| !is_for_itself) {
            None => self.begin_join(hop, self.link(hop.interface).address, JoinCause::Members),
            // The routes lead straight back to the router that sent it. They are in flux, so it waits.
            Some(waiter)
                if self.link(hop.interface).is_same(hop, waiter.from) && self.passing.waiters.len() == 1 => {}
            Some(waiter) if waiter.from.interface == hop.interface => {
                self.begin_join(hop, waiter.origin, JoinCause::Redirected)
            }
            Some(waiter) => self.begin_join(hop, waiter.origin, JoinCause::Forwarded),
        }
    }

    fn rest(&mut self, why: Change) {
        if matches!(self.entry.upstream, Upstream::Off | Upstream::Joining(_)) {
            self.tell(why);
            let until = self.has(Repair::JoinRetry).then(|| self.now + self.shared.settings.rest());
            self.entry.upstream = Upstream::Resting { until };
        }
    }

    fn begin_join(&mut self, hop: NextHop, origin: Ipv4Addr, why: JoinCause) {
        if !self.take_turn(hop.interface) {
            return;
        }
        let is_redirect = why == JoinCause::Redirected;
        let join = Join {
            hop,
            origin,
            is_redirect,
            sent: self.now,
            timeout: None,
            bypass: None,
            crossed_a_quit: false,
        };
        self.entry.upstream = Upstream::Joining(Box::new(join));
        self.send_pending_join(why);
    }

    fn send_pending_join(&mut self, why: JoinCause) {
        let Upstream::Joining(join) = &self.entry.upstream else { return };
        let (hop, origin) = (join.hop, join.origin);
        let link = self.link(hop.interface);
        // §3: a join that goes back across its LAN is unicast. But where the LAN has a feeder already,
        // a multicast join finds it, whatever the routes say.
        let is_fed = self.fed_by_others().contains(hop.interface);
        let cast = match why {
            _ if is_fed => Cast::Multicast,
            JoinCause::Redirected => Cast::Unicast,
            _ => link.usual_cast(),
        };
        let reaches_hop = cast == Cast::Unicast || !link.is_lan() || link.election.dr == Some(hop.address);
        let bypass = (!reaches_hop && self.has(Repair::JoinBypass))
            .then(|| self.now + self.shared.settings.patience());
        if let Upstream::Joining(join) = &mut self.entry.upstream {
            (join.sent, join.bypass, join.crossed_a_quit) = (self.now, bypass, false);
        }
        self.send_join(hop, cast, origin, None, why);
    }

    /// A router retransmits for as long as it wants the tree for itself, whoever began the join.
    pub fn settle_join(&mut self) {
        let is_for_itself = self.wants_tree(self.upstream_interface().into_iter().collect::<InterfaceSet>());
        let timeout = self.now + self.shared.settings.timers.join_timeout;
        if let Upstream::Joining(join) = &mut self.entry.upstream {
            join.timeout = is_for_itself.then(|| join.timeout.unwrap_or(timeout));
        }
    }

    pub fn join_deadline(&self, join: &Join) -> Time {
        let timers = &self.shared.settings.timers;
        let main = match join.timeout {
            Some(timeout) => timeout.min(join.sent + timers.rtx_interval),
            None => join.sent + timers.transient_timeout,
        };
        join.bypass.map_or(main, |bypass| bypass.min(main))
    }

    pub fn run_join_timers(&mut self) {
        let (now, timers) = (self.now, self.shared.settings.timers);
        self.passing.waiters.retain(|waiter| waiter.until > now);
        match &mut self.entry.upstream {
            Upstream::Resting { until: Some(until) } if *until <= now => self.wake(),
            Upstream::Pausing { until } if *until <= now => self.entry.upstream = Upstream::Off,
            Upstream::Joining(join) => match join.timeout {
                Some(timeout) if timeout <= now => {
                    self.passing.waiters.clear();
                    self.rest(Change::JoinTimedOut);
                }
                Some(_) if join.sent + timers.rtx_interval <= now => {
                    self.send_again(JoinCause::Retransmitted)
                }
                None if join.sent + timers.transient_timeout <= now => {
                    self.passing.waiters.clear();
                    self.entry.upstream = Upstream::Off;
                    self.tell(Change::TransientStateExpired);
                }
                _ if join.bypass.take_if(|bypass| *bypass <= now).is_some() => {
                    let (hop, origin) = (join.hop, join.origin);
                    self.send_join(hop, Cast::Unicast, origin, None, JoinCause::Bypass);
                }
                _ => {}
            },
            _ => {}
        }
    }

    fn send_again(&mut self, why: JoinCause) {
        let hop = self.entry.core.and_then(|core| self.cx.world.route(core));
        if let (Upstream::Joining(join), Some(hop)) = (&mut self.entry.upstream, hop) {
            join.hop = hop;
        }
        self.send_pending_join(why);
    }

    /// Starts a pending join afresh if the way to the core has changed.
    pub fn follow_route(&mut self) {
        let hop = self.entry.core.and_then(|core| self.cx.world.route(core));
        match &self.entry.upstream {
            Upstream::Joining(join) if Some(join.hop) != hop => {
                let old = join.hop;
                self.entry.upstream = Upstream::Off;
                if hop.is_none_or(|hop| hop.interface != old.interface) {
                    self.quit(old, QuitCause::Detached);
                }
            }
            Upstream::Resting { .. } if hop.is_some() => self.wake(),
            _ => {}
        }
    }

    /// §4.2.2.
    pub fn hear_join(
        &mut self,
        arrival: Arrival,
        core: Ipv4Addr,
        origin: Ipv4Addr,
        option: Option<JoinOption>,
    ) {
        match option {
            Some(JoinOption::Probe { hops_left }) if self.has(Repair::LoopProbe) => {
                return self.hear_probe(arrival, core, origin, hops_left);
            }
            Some(JoinOption::Rival) if self.has(Repair::OneParent) => {
                return self.hear_rival(arrival, origin);
            }
            _ => {}
        }
        let interface = arrival.interface();
        if self.parent_on(interface).is_some() {
            return self.hear_join_on_parent_link(arrival, core, origin);
        }
        if !self.may_answer(arrival, core) {
            return self.discard(arrival, &JOIN_FOR_DR);
        }
        if !self.adopt_core(core) {
            // The sender would take the answer to its earlier join for the answer to this one.
            self.passing.waiters.retain(|waiter| waiter.from != arrival.from);
            return self.discard(arrival, &JOIN_FOR_OTHER_CORE);
        }
        if arrival.cast == Cast::Multicast || self.has(Repair::CancelQuits) {
            self.cancel_deletion(interface);
        }
        let is_repeat = self.passing.waiters.iter().any(|waiter| waiter.from == arrival.from);
        if !self.add_waiter(arrival, origin) {
            return;
        }
        self.feeder_hears_join(arrival);
        if let Upstream::Joining(join) = &self.entry.upstream {
            // Not more often than an originator would, so that a join caught in a routing loop dies out.
            let is_due = self.now - join.sent >= self.shared.settings.timers.rtx_interval / 2;
            if is_repeat && is_due && self.has(Repair::JoinRetry) {
                self.send_again(JoinCause::PassedOnAgain);
            } else {
                self.tell(Change::CachedJoin { from: arrival.from });
            }
        }
    }

    /// Only the DR forwards a multicast join. The RFC lets any on-tree router acknowledge one, which
    /// gives the LAN a second parent; the repair leaves that to the LAN's feeder and to the core.
    fn may_answer(&self, arrival: Arrival, core: Ipv4Addr) -> bool {
        let interface = arrival.interface();
        arrival.cast == Cast::Unicast
            || self.shared.designated.contains(interface)
            || self.entry.children.contains(interface)
            || self.cx.world.is_mine(core)
            || self.entry.is_on_tree() && !self.has(Repair::OneParent)
    }

    /// Whether a join for `core` can be served by this entry, which takes that core if it is free to.
    pub fn adopt_core(&mut self, core: Ipv4Addr) -> bool {
        let is_free = !self.entry.is_on_tree() && self.upstream_interface().is_none();
        let Some(old) = self.entry.core.filter(|&old| !is_free && !self.is_same_core(old, core)) else {
            if is_free {
                self.take_core(self.own_core().unwrap_or(core));
            }
            return true;
        };
        match self.cx.world.core_of(self.group) {
            _ if !self.has(Repair::OneCore) => true,
            // This router will hear of a new core by itself, and flush the joiner then.
            Some(known) if self.is_same_core(known, old) => true,
            Some(known) if self.is_same_core(known, core) => {
                self.detach(DetachCause::CoreChanged);
                self.take_core(core);
                true
            }
            _ => false,
        }
    }

    fn hear_join_on_parent_link(&mut self, arrival: Arrival, core: Ipv4Addr, origin: Ipv4Addr) {
        let is_from_parent = self
            .entry
            .parent()
            .is_some_and(|parent| self.link(parent.interface).is_same(parent, arrival.from));
        if is_from_parent && self.has(Repair::LoopProbe) {
            // A parent that joins through its child has lost the tree, and its flush was lost too.
            if self.entry.core == Some(core) {
                self.add_waiter(arrival, origin);
            }
            return self.probe();
        }
        if arrival.cast == Cast::Multicast && matches!(self.passing.hold, Hold::Overriding { .. }) {
            self.passing.hold = Hold::Firm;
            return self.tell(Change::OverrideSuppressed { interface: arrival.interface() });
        }
        // The parent's acknowledgement is multicast, so the joiner will have it too.
        if arrival.cast == Cast::Unicast && self.has(Repair::OneParent) {
            return self.remind_parent();
        }
        self.discard(arrival, &JOIN_FROM_UPSTREAM);
    }

    /// Says whether there was room.
    fn add_waiter(&mut self, arrival: Arrival, origin: Ipv4Addr) -> bool {
        let settings = &self.shared.settings;
        let waiters = &mut self.passing.waiters;
        waiters.retain(|waiter| waiter.from != arrival.from);
        let is_answered_at_once =
            matches!(self.entry.upstream, Upstream::OnTree(_) | Upstream::Core) && waiters.is_empty();
        let is_full = self.shared.waiters + waiters.len() >= settings.limits.pending_joins
            || waiters.len() >= settings.limits.neighbours;
        if is_full && !is_answered_at_once {
            self.discard(arrival, &TOO_MANY_JOINS);
            return false;
        }
        waiters.push(Waiter {
            from: arrival.from,
            origin,
            until: self.now + settings.timers.transient_timeout,
        });
        true
    }
}
