//! BR_HELLO: the HELLO protocol of RFC 2189 §4.1, run on the outside LAN among its border routers.

use std::net::Ipv4Addr;

use super::{Action, Context};
use crate::base::{InterfaceId, NextHop, Time, random_delay};
use crate::wire::cbt2::{ALL_CBT_ROUTERS, Message};

/// What the sitting router advertises.
const ELECTED: u8 = 0;
const LEAST_ELIGIBLE: u8 = 255;

/// Exists while the router stands.
#[derive(Debug)]
pub struct Election {
    own: NextHop,
    preference: u8,
    pub winner: Option<Ipv4Addr>,
    next_hello: Time,
    /// When this router wins, unless it hears better.
    wins: Option<Time>,
}

impl Election {
    pub fn start(interface: InterfaceId, address: Ipv4Addr, preference: u8, cx: &mut Context) -> Self {
        let own = NextHop { interface, address };
        let mut election = Self { own, preference, winner: None, next_hello: cx.now, wins: None };
        election.speak(cx);
        election.speak(cx);
        election
    }

    /// A sitting router that sends any other preference has given up its seat, and the rest need not wait.
    pub fn withdraw(self, cx: &mut Context) {
        if self.is_won() {
            self.send(LEAST_ELIGIBLE, cx);
        }
    }

    #[inline]
    pub fn is_won(&self) -> bool {
        self.winner == Some(self.own.address)
    }

    fn advertised(&self) -> u8 {
        if self.is_won() { ELECTED } else { self.preference }
    }

    pub fn hear_hello(&mut self, from: Ipv4Addr, preference: u8, cx: &mut Context) {
        // Well inside HOLDTIME, so that the answer arrives before the sender takes the seat.
        let delay = random_delay(&mut cx.rng, cx.timers.holdtime / 2);
        let has_resigned = self.winner.take_if(|winner| *winner == from && preference != ELECTED).is_some();
        if has_resigned || (preference, from) > (self.advertised(), self.own.address) {
            self.next_hello = self.next_hello.min(cx.now + delay);
            return;
        }
        // A little longer than the winner's own interval, so that its next HELLO comes first.
        self.next_hello = cx.now + cx.timers.hello_interval + cx.timers.holdtime / 3 + delay;
        self.wins = None;
        if preference == ELECTED {
            self.winner = Some(from);
        }
    }

    pub fn handle_timeout(&mut self, cx: &mut Context) {
        if self.wins.take_if(|wins| *wins <= cx.now).is_some() {
            self.winner = Some(self.own.address);
            self.speak(cx);
        } else if self.next_hello <= cx.now {
            self.speak(cx);
        }
    }

    pub fn next_deadline(&self) -> Time {
        self.wins.map_or(self.next_hello, |wins| wins.min(self.next_hello))
    }

    fn speak(&mut self, cx: &mut Context) {
        if !self.is_won() {
            self.wins.get_or_insert(cx.now + cx.timers.holdtime);
        }
        self.next_hello = cx.now + cx.timers.hello_interval;
        self.send(self.advertised(), cx);
    }

    /// The option of every HELLO that we send is BR_HELLO's: type, length and value all zero (§7.2).
    fn send(&self, preference: u8, cx: &mut Context) {
        let to = NextHop { address: ALL_CBT_ROUTERS, ..self.own };
        cx.actions.push(Action::SendOnLink { to, message: Message::Hello { preference } });
    }
}
