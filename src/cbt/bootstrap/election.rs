//! The election of the bootstrap router (RFC 5059 §3.1).

use std::time::Duration;

use super::Bootstrap;
use super::assembly::Assembly;
use super::elected::Office;
use crate::base::Time;
use crate::event::bootstrap::BootstrapEvent;
use crate::wire::bootstrap::Bsr;

/// The RFC's two state machines as one.
#[derive(Debug)]
pub(super) enum State {
    /// No BSR is known, and this router is no candidate.
    AcceptAny,
    /// No better BSR is known, and this router is about to take office.
    Pending,
    /// Another router is the BSR: the RFC's Accept Preferred and Candidate-BSR.
    Following(Bsr),
    Elected(Office),
}

/// What becomes of a message from some BSR.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Accept,
    /// It is from a worse BSR than this router will be, but for now there is no other.
    PassOn,
    Ignore,
}

impl Bootstrap {
    /// The transitions on a message (§3.1.1, §3.1.2), by the events of §3.1.4.
    pub(super) fn hear_from(&mut self, bsr: Bsr, now: Time) -> Verdict {
        let beats_this_router = self.settings.as_bsr().is_none_or(|own| bsr > own);
        match self.state {
            State::Following(current) if bsr < current && bsr.address != current.address => Verdict::Ignore,
            _ if beats_this_router => {
                self.follow(bsr, now);
                Verdict::Accept
            }
            State::Elected(_) => {
                self.originate_soon(now);
                Verdict::Ignore
            }
            State::Following(_) => {
                self.report(BootstrapEvent::BsrOutranked { bsr: bsr.address });
                self.await_election(Some(bsr), now);
                Verdict::PassOn
            }
            State::Pending | State::AcceptAny => Verdict::PassOn,
        }
    }

    fn follow(&mut self, bsr: Bsr, now: Time) {
        let is_new = self.bsr().is_none_or(|known| known.address != bsr.address);
        self.state = State::Following(bsr);
        self.bootstrap_timer = Some(now + self.settings.timeout());
        if is_new {
            self.report(BootstrapEvent::BsrLearned { bsr: bsr.address, priority: bsr.priority });
            self.advertise_to_new_bsr(now);
        }
    }

    pub(super) fn handle_bootstrap_timer(&mut self, now: Time) {
        match self.state {
            State::AcceptAny => {}
            State::Pending => self.take_office(now),
            State::Elected(_) => self.originate(now),
            State::Following(bsr) => {
                self.report(BootstrapEvent::BsrLost { bsr: bsr.address });
                // "Refresh RP-Set", so that trees outlast the election. Candidates need it no less.
                let ranges = self.latest.take().as_ref().map(Assembly::whole_ranges);
                self.store(&ranges.unwrap_or_default(), now);
                self.await_election(Some(bsr), now);
            }
        }
    }

    /// Goes to the state of a router with no BSR. `last` is the one that it had.
    pub(super) fn await_election(&mut self, last: Option<Bsr>, now: Time) {
        (self.state, self.bootstrap_timer) = match self.settings.as_bsr() {
            Some(own) => {
                (State::Pending, Some(now + rand_override(own, last.unwrap_or(own), self.settings.period())))
            }
            None => (State::AcceptAny, None),
        };
    }

    /// After a change of settings.
    pub(super) fn reconsider_candidacy(&mut self, now: Time) {
        match self.state {
            State::Elected(_) => self.originate_soon(now),
            State::Following(bsr) if self.settings.as_bsr().is_none_or(|own| bsr > own) => {}
            _ => self.await_election(self.bsr(), now),
        }
    }
}

/// BS_Rand_Override (§5): the better a candidate is beside the last BSR, the sooner it speaks.
pub(super) fn rand_override(own: Bsr, stored: Bsr, period: Duration) -> Duration {
    let (own_address, stored_address) = (own.address.to_bits(), stored.address.to_bits());
    let priority_delay = 2.0 * (1.0 + f64::from(stored.priority.saturating_sub(own.priority))).log2();
    let address_delay = if stored.priority <= own.priority {
        (1.0 + f64::from(stored_address.saturating_sub(own_address))).log2() / 16.0
    } else {
        2.0 - f64::from(own_address) / f64::from(1_u32 << 31)
    };
    // Whole milliseconds of the RFC's minute, so that no platform's logarithm changes a simulation.
    let milliseconds = ((5.0 + priority_delay + address_delay) * 1000.0).round() as u32;
    period / 60_000 * milliseconds
}
