//! The HELLO protocol, which elects each LAN's designated router (RFC 2189 §4.1).

use std::net::Ipv4Addr;

use super::sweep::News;
use super::tree::Shared;
use super::{Arrival, Cast, Cbt2, Context};
use crate::base::{InterfaceId, Time, random_delay};
use crate::config::Repair;
use crate::event::cbt2::{Cbt2Event, NO_ELECTION};
use crate::wire::cbt2::Message;

/// What the sitting DR advertises, and so what keeps it in its seat.
const DR_PREFERENCE: u8 = 0;

#[derive(Debug, Default)]
pub struct Election {
    /// The DR, which may be this router.
    pub dr: Option<Ipv4Addr>,
    next_hello: Option<Time>,
    /// When to answer a worse HELLO.
    response: Option<Time>,
    /// When this router becomes the DR, unless it hears better.
    wins: Option<Time>,
}

impl Election {
    pub fn deadlines(&self) -> [Option<Time>; 3] {
        [self.next_hello, self.response, self.wins]
    }
}

impl Shared {
    /// §4.1.1.
    pub fn start_election(&mut self, interface: InterfaceId, cx: &mut Context<'_>) {
        self.send_hello(interface, cx);
        self.send_hello(interface, cx);
    }

    pub fn send_hello(&mut self, interface: InterfaceId, cx: &mut Context<'_>) {
        let timers = self.settings.timers;
        let link = self.link_mut(interface);
        let preference = if link.is_dr() { DR_PREFERENCE } else { link.preference };
        // The RFC says how to win only at start-up. Any unanswered HELLO wins here, or no DR could be replaced.
        if !link.is_dr() {
            link.election.wins.get_or_insert(cx.now + timers.holdtime);
        }
        link.election.next_hello = Some(cx.now + timers.hello_interval);
        link.election.response = None;
        let to = link.all_routers();
        self.send(to, Cast::Multicast, Message::Hello { preference });
        cx.out.push_event(Cbt2Event::SentHello { interface, preference });
    }
}

impl Cbt2 {
    /// §4.1.2.
    pub(super) fn hear_hello(&mut self, arrival: Arrival, preference: u8, cx: &mut Context<'_>) {
        let (interface, from) = (arrival.interface(), arrival.from.address);
        let settings = self.shared.settings;
        if !self.shared.link(interface).is_lan() {
            return cx.out.push_event(arrival.dropped(&NO_ELECTION));
        }
        cx.out.push_event(Cbt2Event::HeardHello { interface, from, preference });
        // Well inside HOLDTIME, so that the answer arrives before the sender takes the seat.
        let delay = random_delay(&mut self.shared.rng, settings.timers.holdtime / 2);
        let link = self.shared.link_mut(interface);
        let was_dr = link.is_dr();
        let own = if was_dr { DR_PREFERENCE } else { link.preference };
        let is_better = (preference, from) < (own, link.address);
        if is_better {
            // A little longer than the DR's own interval, so that its next HELLO comes first.
            link.election.next_hello =
                Some(cx.now + settings.timers.hello_interval + settings.patience() + delay);
            link.election.response = None;
            link.election.wins = None;
        } else {
            link.election.response.get_or_insert(cx.now + delay);
        }

        if preference != DR_PREFERENCE {
            if link.election.dr == Some(from) {
                link.election.dr = None;
            }
            let stood_before =
                link.neighbours.get_mut(&from).and_then(|neighbour| neighbour.stood_for_dr.replace(cx.now));
            // Only a router that is starting sends two HELLOs in succession.
            if stood_before.is_some_and(|then| cx.now - then < settings.rejoin_pause()) {
                self.neighbour_restarted(arrival, cx);
            }
        } else if is_better && link.election.dr != Some(from) {
            link.election.dr = Some(from);
            if was_dr {
                cx.out.push_event(Cbt2Event::GaveUpDr { interface, to: from });
                self.shared.designated.remove(interface);
                self.announce(News::DutiesChanged(interface), cx);
            } else {
                cx.out.push_event(Cbt2Event::LearnedDr { interface, dr: from });
            }
            self.list_groups(interface, cx);
        }
    }

    pub(super) fn run_election(&mut self, interface: InterfaceId, cx: &mut Context<'_>) {
        let is_due = |deadline: Option<Time>| deadline.is_some_and(|deadline| deadline <= cx.now);
        let link = self.shared.link_mut(interface);
        if is_due(link.election.wins) {
            link.election.wins = None;
            link.election.dr = Some(link.address);
            self.shared.designated.insert(interface);
            cx.out.push_event(Cbt2Event::BecameDr { interface });
            self.shared.send_hello(interface, cx);
            self.announce(News::DutiesChanged(interface), cx);
        } else if is_due(link.election.next_hello) || is_due(link.election.response) {
            self.shared.send_hello(interface, cx);
        }
    }

    /// A parent that has restarted knows no children. They tell it, and keep their subtrees.
    fn neighbour_restarted(&mut self, arrival: Arrival, cx: &mut Context<'_>) {
        cx.out.push_event(Cbt2Event::NeighbourRestarted {
            interface: arrival.interface(),
            neighbour: arrival.from.address,
        });
        if self.shared.settings.has(Repair::PromptRejoin) {
            self.announce(News::Restarted(arrival.from), cx);
        }
        self.list_groups(arrival.interface(), cx);
    }
}
