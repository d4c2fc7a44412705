//! The `one-parent` repair: one router alone feeds a group to a LAN.
//!
//! RFC 2189 §3 means the DR to be that router, but a redirect, a bypass or a change of DR leaves
//! another in the role. Acknowledgements and echo replies are multicast, so every router on the LAN
//! can note who it is. While a LAN has a feeder, no other router answers joins there, and the DR neither
//! delivers to its members nor tunnels its senders' data: it only keeps the feeder from pruning the LAN.
//!
//! If two routers find that both feed a LAN, the one with the lower address stays. Neither acts on
//! hearsay, since a DR that follows the RFC lists groups that it only redirected: a router yields
//! only to one that has just acknowledged its own join.

use std::net::Ipv4Addr;

use super::state::{Challenge, Feeder, Standing};
use super::tree::Tree;
use super::{Arrival, Cast, Cbt2, Context};
use crate::base::{InterfaceId, NextHop, Time};
use crate::config::Repair;
use crate::event::cbt2::{Cbt2Event, Change, JOIN_FOR_DR, JoinCause, QuitCause};
use crate::event::guard::ANSWER_LIMIT;
use crate::wire::cbt2::Message;

impl Cbt2 {
    /// Whether [`Self::seek_rival`] would do anything, so that the data path need not call it for each datagram.
    pub fn may_seek_rival(&self, interface: InterfaceId, now: Time) -> bool {
        let link = self.shared.link(interface);
        now >= link.rival_sought_until && link.is_dr() && self.shared.settings.has(Repair::OneParent)
    }

    /// Takes word of data from afar on a LAN where this router serves only hosts. Another router has put it
    /// there, and it may be looping. A second DR answers the HELLO, and any parent the echo.
    pub fn seek_rival(&mut self, interface: InterfaceId, cx: &mut Context<'_>) {
        if !self.may_seek_rival(interface, cx.now) {
            return;
        }
        let pause = self.shared.settings.timers.rtx_interval;
        let link = self.shared.link_mut(interface);
        link.rival_sought_until = cx.now + pause;
        let (all, child) = (link.all_routers(), link.address);
        cx.out.push_event(Cbt2Event::SoughtRival { interface });
        self.shared.send_hello(interface, cx);
        self.shared.send(all, Cast::Multicast, Message::EchoRequest { child });
    }
}

impl Tree<'_, '_> {
    /// Whether this router puts the group on that link.
    pub fn feeds(&self, interface: InterfaceId) -> bool {
        (self.entry.children | self.served()).contains(interface)
            && self.upstream_interface() != Some(interface)
    }

    pub fn feeder_on(&mut self, interface: InterfaceId) -> Option<&mut Feeder> {
        self.passing.feeders.iter_mut().find(|feeder| feeder.hop.interface == interface)
    }

    pub fn forget_feeder(&mut self, interface: InterfaceId) {
        let now = self.now;
        // Where several DRs yield together, each may have noted another that is leaving too.
        if let Some(feeder) = self.feeder_on(interface).filter(|feeder| now < feeder.kept_until) {
            (feeder.standing, feeder.lapse) = (Standing::Asked, feeder.kept_until);
        } else if let Some(at) =
            self.passing.feeders.iter().position(|feeder| feeder.hop.interface == interface)
        {
            let feeder = self.passing.feeders.remove(at).hop;
            self.tell(Change::ForgotFeeder { feeder });
        }
    }

    fn note_feeder(&mut self, hop: NextHop) -> Option<&mut Feeder> {
        if !self.has(Repair::OneParent) || !self.link(hop.interface).is_lan() {
            return None;
        }
        if self.feeder_on(hop.interface).is_none() {
            let lapse = self.now + self.shared.settings.timers.group_expire_time;
            self.passing.feeders.push(Feeder {
                hop,
                standing: Standing::Heard,
                lapse,
                wanted: None,
                relied_on: false,
                second_asking: None,
                kept_until: Time::ZERO,
            });
            self.tell(Change::LearnedFeeder { feeder: hop });
        }
        let feeder = self.feeder_on(hop.interface)?;
        feeder.hop = hop;
        Some(feeder)
    }

    /// A parent that has just been quit goes on feeding the LAN for a while.
    pub fn note_former_parent(&mut self, parent: NextHop) {
        self.note_feeder(parent);
    }

    pub fn feeder_acknowledges(&mut self, from: NextHop, origin: Ipv4Addr) {
        let (interface, mut kept_until) = (from.interface, Time::ZERO);
        if self.feeds(interface) {
            // The lower address would win a contest. Were both to yield to the answer to any join, such as
            // one that asks a feeder, each would hand the LAN back to the other for ever.
            let own = self.link(interface).address;
            let is_contested = self.passing.challenge.is_some_and(|challenge| challenge.rival == from);
            if origin != own || own < from.address && !is_contested {
                return self.challenge(from);
            }
            self.tell(Change::Yielded { to: from });
            kept_until = self.now + self.shared.settings.patience();
            // The children name this router as their parent, and the winner may even hang from one of them.
            if self.drop_child(interface) {
                self.flush(interface);
                // The winner acknowledged the same children, and not all that are flushed will come back.
                self.quit(from, QuitCause::Detached);
            }
        }
        let (now, lifetime) = (self.now, self.shared.settings.timers.group_expire_time);
        let Some(feeder) = self.note_feeder(from) else { return };
        feeder.kept_until = feeder.kept_until.max(kept_until);
        // It may have sent this before it heard the quit, so the override must still go.
        if feeder.relied_on && feeder.standing == Standing::Leaving {
            return;
        }
        let was_asked = std::mem::replace(&mut feeder.standing, Standing::Heard) == Standing::Asked;
        (feeder.lapse, feeder.wanted) = (now + lifetime, Some(now));
        if was_asked {
            self.passing.waiters.retain(|waiter| waiter.from.interface != interface);
        }
    }

    /// A rival is challenged, but only `per_second` times in all, since one list can name hundreds of groups.
    pub fn feeder_lists_group(&mut self, arrival: Arrival, per_second: usize) {
        let from = arrival.from;
        if self.feeds(from.interface) {
            if self.has(Repair::OneParent) && self.link(from.interface).is_lan() {
                match self.shared.challenges.spend_of(self.now, per_second) {
                    true => self.challenge(from),
                    false => self.discard(arrival, &ANSWER_LIMIT),
                }
            }
            return;
        }
        let lapse = self.now + self.shared.settings.timers.group_expire_time;
        if let Some(feeder) = self.note_feeder(from).filter(|feeder| feeder.standing == Standing::Heard) {
            feeder.lapse = lapse;
        }
    }

    pub fn hear_rival(&mut self, arrival: Arrival, origin: Ipv4Addr) {
        let interface = arrival.interface();
        if self.upstream_interface() == Some(interface) {
            self.discard(arrival, &JOIN_FOR_DR);
        } else if !self.feeds(interface) {
            // This router has left the contest, in which it took no note of the other.
            self.note_feeder(arrival.from);
        } else if self.link(interface).address < arrival.from.address {
            self.passing.challenge.take_if(|challenge| challenge.rival == arrival.from);
            // A running deletion runs on: only those who want this tree, and so this core, may stop it.
            self.adopt_child(arrival.from, origin);
        } else {
            self.challenge(arrival.from);
        }
    }

    fn challenge(&mut self, rival: NextHop) {
        self.send_challenge(rival, self.shared.settings.timers.max_rtx);
    }

    fn send_challenge(&mut self, rival: NextHop, left: u8) {
        let again = self.now + self.shared.settings.timers.rtx_interval;
        self.passing.challenge = left.checked_sub(1).map(|left| Challenge { rival, again, left });
        self.send_own_join(rival, Cast::Unicast, JoinCause::Rival);
    }

    /// A multicast join has reached the feeder too, which must now answer.
    pub fn feeder_hears_join(&mut self, arrival: Arrival) {
        let lapse = self.now + self.shared.settings.patience();
        match self.feeder_on(arrival.interface()) {
            Some(feeder) if feeder.hop == arrival.from => self.forget_feeder(arrival.interface()),
            Some(feeder) if arrival.cast == Cast::Multicast && feeder.standing != Standing::Asked => {
                (feeder.standing, feeder.lapse) = (Standing::Asked, lapse);
            }
            _ => {}
        }
    }

    pub fn feeder_hears_quit(&mut self, interface: InterfaceId) {
        let Some(relied_on) = self.feeder_on(interface).map(|feeder| feeder.relied_on) else { return };
        let wait = if relied_on {
            self.override_delay(interface)
        } else {
            self.shared.settings.timers.cache_del_timer
        };
        let lapse = self.now + wait;
        if let Some(feeder) = self.feeder_on(interface) {
            (feeder.standing, feeder.lapse) = (Standing::Leaving, feeder.lapse.min(lapse));
        }
    }

    /// Takes up or gives up relying on each feeder, and makes sure of those that something now hangs on.
    pub fn settle_feeders(&mut self) {
        self.passing.challenge =
            self.passing.challenge.filter(|challenge| self.feeds(challenge.rival.interface));
        let later = self.now + self.shared.settings.timers.echo_interval;
        let asks_twice = self.has(Repair::OneCore);
        for interface in self.fed_by_others().iter() {
            let has_members = self.duties().contains(interface);
            let relies = has_members && self.upstream_interface() != Some(interface);
            let has_waiter = self.passing.waiters.iter().any(|waiter| waiter.from.interface == interface);
            let is_joining_here = self.upstream_interface() == Some(interface);
            let Some(feeder) = self.feeder_on(interface) else { continue };
            let relied = std::mem::replace(&mut feeder.relied_on, relies);
            if relies != relied {
                feeder.second_asking = (relies && asks_twice).then_some(later);
            }
            let (hop, is_asked) = (feeder.hop, feeder.standing == Standing::Asked);
            if relies && !relied {
                self.shared.start_echoes(interface, self.now);
                self.ask_feeder(interface);
            } else if has_waiter && !is_asked {
                self.ask_feeder(interface);
            } else if relied && !relies && !is_joining_here {
                self.quit(hop, QuitCause::Unneeded);
            }
        }
    }

    fn ask_feeder(&mut self, interface: InterfaceId) {
        let lapse = self.now + self.shared.settings.patience();
        let Some(feeder) = self.feeder_on(interface) else { return };
        (feeder.standing, feeder.lapse) = (Standing::Asked, lapse);
        let hop = feeder.hop;
        self.send_own_join(hop, Cast::Multicast, JoinCause::AskFeeder);
    }

    pub fn run_feeder_timers(&mut self) {
        let due = self.passing.challenge.take_if(|challenge| challenge.again <= self.now);
        if let Some(Challenge { rival, left, .. }) = due.filter(|due| self.feeds(due.rival.interface)) {
            self.send_challenge(rival, left);
        }
        let now = self.now;
        for interface in self.fed_by_others().iter() {
            if self
                .feeder_on(interface)
                .and_then(|feeder| feeder.second_asking.take_if(|at| *at <= now))
                .is_some()
            {
                self.ask_feeder(interface);
            }
        }
        while let Some(&feeder) = self.passing.feeders.iter().find(|feeder| feeder.lapse <= self.now) {
            if feeder.relied_on && feeder.standing != Standing::Asked {
                self.ask_feeder(feeder.hop.interface);
            } else {
                self.forget_feeder(feeder.hop.interface);
            }
        }
    }
}
