//! Proves that the router is alive, and puts each LAN's election where a case needs it.

use std::time::Duration;

use super::Failure;
use super::packet::Mark;
use super::plan::{CHILD, PARENT, Range, Side};
use super::tester::{Check, Tester};
use super::want;
use crate::base::Time;
use crate::wire::cbt2::{ALL_CBT_ROUTERS, Message};
use crate::wire::igmp;

/// How long a router or a bridge that has only just been started may take to answer.
const GREETING: Duration = Duration::from_secs(10);
pub const DR: u8 = 0;
pub const LEAST_ELIGIBLE: u8 = 255;

/// Who is DR while a case runs. Cases run in this order, because RFC 2189 says how a router loses
/// the seat, and not how it wins it back.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Seats {
    Router,
    RivalDownstream,
    RivalOnBoth,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Seat {
    #[default]
    Unknown,
    /// The router has claimed it, or has had every chance to.
    Router,
    Rival {
        next_hello: Time,
    },
}

impl Tester<'_> {
    pub fn hello(&mut self, from: super::plan::Node, preference: u8) -> Mark {
        self.cbt(from, ALL_CBT_ROUTERS, &Message::Hello { preference })
    }

    /// Sends the worst HELLO there is, which every router must answer.
    pub fn challenge(&mut self, side: Side) -> Mark {
        self.hello(side.bystander(), LEAST_ELIGIBLE)
    }

    pub(super) fn greet(&mut self) -> Check {
        let deadline = self.now() + GREETING;
        loop {
            let result = self.prove_alive();
            self.withdraw();
            if result.is_ok() || self.now() >= deadline {
                return result;
            }
        }
    }

    /// A HELLO is enough. Failing that, the answer to a join or to a leave will do.
    pub(super) fn prove_alive(&mut self) -> Check {
        let (since, patience) = (self.mark(), self.timers.holdtime + self.grace);
        for side in Side::BOTH {
            self.challenge(side);
        }
        for side in Side::BOTH {
            if self
                .look_for(
                    since,
                    patience,
                    &want::hello(side).that("from the router", |hello| hello.is_from_router()),
                )
                .is_some()
            {
                continue;
            }
            let [joined, left] = [(); 2].map(|()| self.fresh(Range::OwnCore));
            self.challenge(side);
            self.join(side.bystander(), ALL_CBT_ROUTERS, joined);
            self.report(side.host(), left);
            self.leave(side.host(), left);
            let (want, span) = (want::sign_of_life(side), self.now() - since.at + patience);
            if self.look_for(since, span, &want).is_none() {
                let expected = format!("{}, in answer to a HELLO, a join and a leave", want.words);
                return Err(Failure { expected, seen: self.all_since(since) });
            }
        }
        Ok(())
    }

    pub(super) fn prepare(&mut self, seats: Seats) -> Check {
        let since = self.mark();
        self.advertise();
        self.introduce(PARENT);
        self.introduce(CHILD);
        self.prove_alive()?;
        let wanted = [seats >= Seats::RivalOnBoth, seats >= Seats::RivalDownstream];
        for (side, is_for_rival) in Side::BOTH.into_iter().zip(wanted) {
            match (self.cast.seats[side as usize], is_for_rival) {
                (Seat::Router, false) | (Seat::Rival { .. }, true) => {}
                (_, false) => self.seat_router(since, side),
                (_, true) => {
                    self.rival_speaks(side);
                    self.settle();
                }
            }
        }
        Ok(())
    }

    /// A router that never claims the seat fails the case about that. The others go on, as it is alone.
    fn seat_router(&mut self, mut since: Mark, side: Side) {
        self.cast.seats[side as usize] = Seat::Router;
        let (claim, deadline) =
            (want::hello(side).with_preference(DR), self.now() + self.timers.hello_interval * 3);
        // A challenge that came sooner might restart the router's wait for better HELLOs.
        let round = self.timers.holdtime * 2 + self.grace;
        while self.look_for(since, round, &claim).is_none() && self.now() < deadline {
            since = self.challenge(side);
        }
    }

    /// The rival says that it is the DR, and goes on saying so.
    pub fn rival_speaks(&mut self, side: Side) -> Mark {
        self.cast.seats[side as usize] =
            Seat::Rival { next_hello: self.now() + self.timers.hello_interval / 2 };
        self.hello(side.rival(), DR)
    }

    /// The rival sends its last HELLO.
    pub fn rival_dies(&mut self, side: Side) -> Mark {
        self.cast.seats[side as usize] = Seat::Unknown;
        self.hello(side.rival(), DR)
    }

    pub(super) fn defend_seat(&mut self, side: Side) {
        if matches!(self.cast.seats[side as usize], Seat::Rival { .. }) {
            self.rival_speaks(side);
        }
    }

    /// Sends the rivals' HELLOs that are due, and says when the next one is.
    pub(super) fn keep_seats(&mut self) -> Option<Time> {
        let next_hello = |seat| if let Seat::Rival { next_hello } = seat { Some(next_hello) } else { None };
        for side in Side::BOTH {
            if next_hello(self.cast.seats[side as usize]).is_some_and(|due| due <= self.now()) {
                self.rival_speaks(side);
            }
        }
        self.cast.seats.into_iter().filter_map(next_hello).min()
    }

    /// Tells the router, if it knows RFC 4286, that it need not wait out the rivals' silence.
    pub(super) fn take_leave(&mut self) {
        for side in Side::BOTH {
            self.igmp(side.rival(), &igmp::Message::Termination);
        }
    }
}
