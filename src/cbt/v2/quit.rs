//! QUIT_NOTIFICATION, the cache-deletion timer and the overriding join (RFC 2189 §4.4).

use std::time::Duration;

use super::state::{Deletion, Hold, Quit, Upstream};
use super::tree::Tree;
use super::{Arrival, Cast};
use crate::base::{InterfaceId, InterfaceSet, NextHop, random_delay};
use crate::config::Repair;
use crate::event::cbt2::{Change, JoinCause, PruneCause, QuitCause, STRAY_QUIT};
use crate::wire::cbt2::Message;

/// Why a branch may be going.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Grounds {
    Quit,
    /// No child has quit, so the parent must not be told that the branch is going.
    Doubt,
}

impl Tree<'_, '_> {
    /// §4.4.1: the first of MAX_RTX quits.
    pub fn quit(&mut self, to: NextHop, why: QuitCause) {
        let link = self.link(to.interface);
        let has_bystanders = link.others_than(to.address).next().is_some();
        let cast =
            if has_bystanders && self.has(Repair::SharedQuit) { Cast::Multicast } else { link.usual_cast() };
        self.send_quits(to, cast, self.shared.settings.timers.max_rtx, why);
    }

    /// Sends `count` quits, the first as soon as the link's pace allows.
    pub fn send_quits(&mut self, to: NextHop, cast: Cast, count: u8, why: QuitCause) {
        self.passing.quits.retain(|quit| quit.to.interface != to.interface);
        let at = self.shared.link_mut(to.interface).pace.book_quit(self.now);
        let quit = Quit { to, cast, left: count, at, why };
        if at <= self.now || self.shared.is_stopping {
            self.send_next_quit(quit);
        } else {
            self.passing.quits.push(quit);
        }
    }

    fn send_next_quit(&mut self, quit: Quit) {
        if quit.left > 1 {
            let at = self.now + self.shared.settings.timers.holdtime;
            self.passing.quits.push(Quit { left: quit.left - 1, at, why: QuitCause::Copy, ..quit });
        }
        self.send_quit(quit.to, quit.cast, quit.why);
    }

    fn send_quit(&mut self, to: NextHop, cast: Cast, why: QuitCause) {
        let child = self.link(to.interface).address;
        self.shared.send(to, cast, Message::QuitNotification { group: Some(self.group), child });
        self.tell(Change::SentQuit { interface: to.interface, why });
        match cast {
            Cast::Unicast if self.feeder_on(to.interface).is_some_and(|feeder| feeder.hop == to) => {
                self.forget_feeder(to.interface)
            }
            Cast::Unicast => {}
            Cast::Multicast => self.feeder_hears_quit(to.interface),
        }
    }

    /// One multicast quit, which any router that still wants the group there will override.
    pub fn call_roll(&mut self, interface: InterfaceId, why: QuitCause) {
        self.send_quit(self.link(interface).all_routers(), Cast::Multicast, why);
        if self.entry.children.contains(interface) {
            self.start_deletion(
                interface,
                if why == QuitCause::Relayed { Grounds::Quit } else { Grounds::Doubt },
            );
        }
    }

    /// The later copies of a quit would remove the branch that a new join builds.
    pub fn cancel_quits(&mut self, interface: InterfaceId) {
        let cancels = self.has(Repair::CancelQuits);
        if cancels && self.passing.quits.extract_if(.., |quit| quit.to.interface == interface).count() > 0 {
            self.tell(Change::CancelledQuits { interface });
        }
    }

    /// §4.4.2.
    pub fn hear_quit(&mut self, arrival: Arrival) {
        let interface = arrival.interface();
        let is_child = self.entry.children.contains(interface);
        let is_for_all = arrival.cast == Cast::Multicast || !self.link(interface).is_lan();
        let is_upstream = self.upstream_interface() == Some(interface) && is_for_all;
        let mut is_known = is_child || is_upstream || self.feeder_on(interface).is_some();
        if self.has(Repair::PromptPrune) {
            is_known |= self.passing.waiters.extract_if(.., |waiter| waiter.from == arrival.from).count() > 0;
        }
        if !is_known {
            return self.discard(arrival, &STRAY_QUIT);
        }
        let has_other_children =
            self.link(interface).others_than(arrival.from.address).any(|other| other.may_be_child);
        match arrival.cast {
            Cast::Multicast if is_child => self.start_deletion(interface, Grounds::Quit),
            Cast::Multicast => self.feeder_hears_quit(interface),
            Cast::Unicast if is_child && has_other_children && self.has(Repair::SharedQuit) => {
                self.call_roll(interface, QuitCause::Relayed);
            }
            Cast::Unicast => self.remove_child(interface, PruneCause::UnicastQuit),
        }
        let remembers = self.has(Repair::JoinRetry);
        match &mut self.entry.upstream {
            Upstream::OnTree(_) if is_upstream => self.schedule_override(interface),
            Upstream::Joining(join) if is_upstream => join.crossed_a_quit = remembers,
            _ => {}
        }
    }

    fn start_deletion(&mut self, interface: InterfaceId, grounds: Grounds) {
        if self.passing.deletions.iter().any(|deletion| deletion.interface == interface) {
            return;
        }
        let (settings, link) = (&self.shared.settings, self.link(interface));
        let wait = match link.neighbours.len() {
            _ if grounds == Grounds::Doubt || !self.has(Repair::PromptPrune) => {
                settings.timers.cache_del_timer
            }
            _ if !link.is_lan() => Duration::ZERO,
            _ if !link.is_fully_known() => settings.timers.cache_del_timer,
            1 => Duration::ZERO,
            _ => settings.quick_override() * 2,
        };
        let at = self.now + settings.timers.cache_del_timer;
        self.passing.deletions.push(Deletion { interface, at, likely_at: at.min(self.now + wait) });
        self.tell(Change::DeletionStarted { interface });
    }

    pub fn cancel_deletion(&mut self, interface: InterfaceId) {
        if self.passing.deletions.extract_if(.., |deletion| deletion.interface == interface).count() > 0 {
            self.tell(Change::DeletionCancelled { interface });
        }
    }

    pub fn remove_child(&mut self, interface: InterfaceId, why: PruneCause) {
        if self.drop_child(interface) {
            self.tell(Change::ChildRemoved { interface, why });
        }
    }

    /// Says whether it was one.
    pub fn drop_child(&mut self, interface: InterfaceId) -> bool {
        self.passing.deletions.retain(|deletion| deletion.interface != interface);
        let was_child = self.entry.children.contains(interface);
        self.entry.children.remove(interface);
        was_child
    }

    pub fn override_delay(&mut self, interface: InterfaceId) -> Duration {
        let settings = self.shared.settings;
        let is_quick = self.has(Repair::PromptPrune) && self.link(interface).is_fully_known();
        random_delay(
            &mut self.shared.rng,
            if is_quick { settings.quick_override() } else { settings.timers.holdtime },
        )
    }

    pub fn schedule_override(&mut self, interface: InterfaceId) {
        if matches!(self.passing.hold, Hold::Firm | Hold::Queued | Hold::Asking { .. }) {
            self.passing.hold = Hold::Overriding { at: self.now + self.override_delay(interface) };
            self.tell(Change::OverrideScheduled { interface });
        }
    }

    /// Each hop of a branch would wait out its cache-deletion timer in turn, and a long branch would
    /// take minutes to go. So a router whose last child is likely to go starts its parent's timer too.
    /// Data flows on meanwhile, and a late override is passed up in time to stop every timer.
    pub fn warn_or_reclaim_parent(&mut self) {
        let Some(parent) = self.entry.parent() else { return };
        let going = self.passing.deletions.iter().filter(|deletion| deletion.likely_at <= self.now);
        let going: InterfaceSet = going.map(|deletion| deletion.interface).collect();
        let will_be_needed =
            self.wants_tree(InterfaceSet::EMPTY) || !(self.entry.children - going).is_empty();
        match (will_be_needed, self.passing.hold) {
            (true, Hold::Released) => {
                self.ask_parent(Cast::Multicast, JoinCause::Override, self.shared.settings.timers.max_rtx)
            }
            (true, _) | (false, Hold::Released) => {}
            (false, _) => {
                self.passing.hold = Hold::Released;
                self.send_quit(parent, Cast::Multicast, QuitCause::Early);
            }
        }
    }

    /// Joins the parent again, in case it has forgotten this branch. It may then rejoin through this
    /// router's own subtree, so the answer is followed by a probe.
    pub fn remind_parent(&mut self) {
        let Some(parent) = self.entry.parent().filter(|_| self.passing.hold == Hold::Firm) else { return };
        self.passing.may_have_strays |= !self.entry.children.is_empty();
        if self.take_turn(parent.interface) {
            self.ask_parent(Cast::Unicast, JoinCause::Reassert, self.shared.settings.timers.max_rtx);
        } else {
            self.passing.hold = Hold::Queued;
        }
    }

    fn ask_parent(&mut self, cast: Cast, why: JoinCause, left: u8) {
        let Some(parent) = self.entry.parent() else { return };
        self.passing.hold = match self.has(Repair::JoinRetry) {
            true => Hold::Asking { again: self.now + self.shared.settings.timers.rtx_interval, left },
            false => Hold::Firm,
        };
        self.send_own_join(parent, cast, why);
    }

    pub fn run_quit_timers(&mut self) {
        let (now, timers) = (self.now, self.shared.settings.timers);
        while let Some(due) = self.passing.deletions.iter().find(|deletion| deletion.at <= now) {
            self.remove_child(due.interface, PruneCause::NoOverride);
        }
        for quit in self.passing.quits.extract_if(.., |quit| quit.at <= now).collect::<Vec<_>>() {
            self.send_next_quit(quit);
        }
        match self.passing.hold {
            // Even the DR multicasts this one: only a multicast join stops the timer (§4.2.2).
            Hold::Overriding { at } if at <= now => {
                self.ask_parent(Cast::Multicast, JoinCause::Override, timers.max_rtx)
            }
            Hold::Asking { again, left: 0 } if again <= now => self.passing.hold = Hold::Firm,
            Hold::Asking { again, left } if again <= now => {
                self.passing.may_have_strays |= !self.entry.children.is_empty();
                self.ask_parent(Cast::Unicast, JoinCause::Reassert, left - 1);
            }
            _ => {}
        }
    }
}
