//! Tests another CBT router from the outside, over two links.
//!
//! The tester plays everyone else on both LANs (`plan`): the parent, children, rival routers and hosts.
//! A case (`cases`) is a short story told with the moves of `moves`, and judged by what it waits for
//! and what it rules out (`tester`, `want`). Meanwhile `cast` does the played routers' chores, such as
//! answering ARP and echoes. All of it runs over [`Wires`], which are real devices or, in this crate's
//! tests, a router in virtual time.
//!
//! # Fairness
//!
//! A case asks only what its section of the RFC says, and ignores every packet that it did not ask about.
//! The router is never restarted, so each case takes groups that no other has used, and withdraws from
//! them afterwards. "Not before" is counted from a packet of the tester's own and "not after" gets the
//! grace on top, so that a slow link or a busy machine can only make a router look right.

mod cases;
mod cast;
mod devices;
mod election;
mod moves;
mod packet;
pub mod plan;
pub mod report;
mod tester;
#[cfg(test)]
mod tests;
mod want;

pub use cases::{Case, all as cases};
pub use devices::{Attachment, Devices};

use std::io;
use std::time::Duration;

use self::packet::Packet;
use self::plan::Side;
use self::tester::Tester;
use crate::base::Time;
use crate::config::Timers;

/// The two links to the router, and the clock.
pub trait Wires {
    fn now(&self) -> Time;

    fn send(&mut self, side: Side, frame: &[u8]) -> io::Result<()>;

    /// A frame that is waiting, or else the first that comes before `deadline`.
    fn receive(&mut self, deadline: Time) -> Option<(Side, Vec<u8>)>;
}

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// The router's.
    pub timers: Timers,
    /// How late a packet may be for reasons that are not the protocol's.
    pub grace: Duration,
    /// The last two bytes of the first group to use.
    pub first_group: u16,
}

#[derive(Debug, Clone)]
pub struct Failure {
    pub expected: String,
    pub seen: String,
}

/// How one case came out.
pub struct Outcome {
    pub case: Case,
    pub failure: Option<Failure>,
    /// Why part of the case did not apply to this router.
    pub note: Option<&'static str>,
    pub took: Duration,
    /// All that was sent and heard.
    packets: Vec<Packet>,
}

impl Outcome {
    /// A case that could not begin.
    pub fn not_run(case: Case, failure: Failure) -> Self {
        Self { case, failure: Some(failure), note: None, took: Duration::ZERO, packets: Vec::new() }
    }
}

/// Runs `cases` and hands each outcome to `each`. The error says that the router never answered, in which
/// event every case has failed.
pub fn run(
    wires: &mut dyn Wires,
    settings: Settings,
    cases: &[Case],
    mut each: impl FnMut(Outcome),
) -> Result<(), Failure> {
    let mut tester = Tester::new(wires, settings);
    let greeting = tester.greet();
    let packets = tester.take_packets();
    if let Err(failure) = greeting {
        for &case in cases {
            each(Outcome { packets: packets.clone(), ..Outcome::not_run(case, failure.clone()) });
        }
        return Err(failure);
    }
    for &case in cases {
        let started = tester.now();
        let failure = tester.play(case).err();
        let (note, packets) = (tester.note.take(), tester.take_packets());
        each(Outcome { case, failure, note, took: tester.now() - started, packets });
    }
    tester.take_leave();
    Ok(())
}
