//! The cases, a file for each family.

mod ack;
mod echo;
mod election;
mod encapsulation;
mod flush;
mod forwarding;
mod igmp;
mod join;
mod malformed;
mod quit;
mod repairs;
mod timers;

use std::net::Ipv4Addr;

use super::election::Seats;
use super::plan::Side;
use super::tester::{Check, Tester};

/// One requirement, and the story that tests it.
#[derive(Debug, Clone, Copy)]
pub struct Case {
    /// Begins with its family. Scripts rely on it.
    pub name: &'static str,
    pub section: &'static str,
    pub requirement: &'static str,
    pub(super) seats: Seats,
    pub(super) story: fn(&mut Tester<'_>) -> Check,
}

impl Case {
    const fn new(
        name: &'static str,
        section: &'static str,
        requirement: &'static str,
        story: fn(&mut Tester<'_>) -> Check,
    ) -> Self {
        Self { name, section, requirement, seats: Seats::Router, story }
    }

    const fn with(self, seats: Seats) -> Self {
        Self { seats, ..self }
    }

    pub fn family(&self) -> &'static str {
        self.name.split_once('-').map_or(self.name, |(family, _)| family)
    }

    /// Whether a router that follows the RFC to the letter may fail it.
    pub fn is_beyond_rfc(&self) -> bool {
        self.family() == "repair"
    }
}

/// Every case, in the order to run them.
pub fn all() -> Vec<Case> {
    let mut cases = [
        election::CASES,
        join::CASES,
        ack::CASES,
        quit::CASES,
        echo::CASES,
        flush::CASES,
        forwarding::CASES,
        encapsulation::CASES,
        timers::CASES,
        malformed::CASES,
        igmp::CASES,
        repairs::CASES,
    ]
    .concat();
    cases.sort_by_key(|case| case.seats);
    cases
}

/// Where a message names "the router", the RFC leaves open by which of its addresses.
fn is_router(address: Ipv4Addr) -> bool {
    Side::BOTH.iter().any(|side| side.router() == address)
}
