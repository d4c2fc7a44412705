//! The HELLO protocol.

use super::Case;
use crate::conform::election::{DR, Seats};
use crate::conform::plan::{CHILD, Downstream, Side};
use crate::conform::want::hello;

pub const CASES: &[Case] = &[
    Case::new(
        "election-lone-router-wins",
        "RFC 2189 §4.1.1",
        "A router that hears no better HELLO is the DR, and advertises preference 0",
        |t| {
            for side in Side::BOTH {
                let challenged = t.challenge(side);
                t.expect(challenged, t.timers.holdtime, &hello(side).with_preference(DR))?;
            }
            Ok(())
        },
    ),
    Case::new(
        "election-hello-format",
        "RFC 2189 §4.1, §7.2",
        "A HELLO goes from the interface's address to 224.0.0.15 with TTL 1",
        |t| {
            for side in Side::BOTH {
                let challenged = t.challenge(side);
                let answer = t.expect(challenged, t.timers.holdtime, &hello(side).multicast())?;
                t.require(answer.is_from_router(), "the interface's address as the source", &answer)?;
            }
            Ok(())
        },
    ),
    Case::new(
        "election-dr-keeps-seat",
        "RFC 2189 §4.1, §4.1.2",
        "The DR answers a newcomer within HOLDTIME, however eligible it is",
        |t| {
            let stood = t.hello(Downstream.rival(), 1);
            t.expect(stood, t.timers.holdtime, &hello(Downstream).with_preference(DR)).map(drop)
        },
    ),
    Case::new(
        "election-lower-dr-stays",
        "RFC 2189 §4.1, §4.1.2",
        "Of two DRs, the one with the lower address answers and stays",
        |t| {
            let claimed = t.hello(CHILD, DR);
            let answer = t.expect(claimed, t.timers.holdtime, &hello(Downstream).with_preference(DR));
            t.hello(CHILD, u8::MAX);
            answer.map(drop)
        },
    ),
    Case::new(
        "election-higher-dr-yields",
        "RFC 2189 §4.1",
        "Of two DRs, the one with the higher address goes back to its own preference",
        |t| {
            let challenged = t.challenge(Downstream);
            let answer = t.expect(challenged, t.timers.holdtime, &hello(Downstream))?;
            t.require(
                answer.preference() != Some(DR),
                "a preference other than 0, since 10.2.0.5 claims the seat",
                &answer,
            )
        },
    )
    .with(Seats::RivalDownstream),
    Case::new("election-better-hello-unanswered", "RFC 2189 §4.1.2", "A better HELLO gets no answer", |t| {
        let spoke = t.rival_speaks(Downstream);
        t.no_answer(spoke, &hello(Downstream))
    })
    .with(Seats::RivalDownstream),
    Case::new(
        "election-tie-goes-by-address",
        "RFC 2189 §4.1.2",
        "An equal preference is answered only if it comes from a higher address",
        |t| {
            let challenged = t.challenge(Downstream);
            let own =
                t.expect(challenged, t.timers.holdtime, &hello(Downstream))?.preference().unwrap_or(u8::MAX);
            let from_higher = t.hello(CHILD, own);
            t.expect(from_higher, t.timers.holdtime, &hello(Downstream))?;
            let from_lower = t.hello(Downstream.rival(), own);
            let silence = t.no_answer(from_lower, &hello(Downstream));
            t.rival_speaks(Downstream);
            silence
        },
    )
    .with(Seats::RivalDownstream),
    Case::new(
        "election-hellos-suppressed",
        "RFC 2189 §4.1",
        "Better HELLOs keep a router from sending its own",
        |t| {
            let spoke = t.rival_speaks(Downstream);
            t.never(spoke, t.timers.hello_interval * 5 / 4, &hello(Downstream))
        },
    )
    .with(Seats::RivalDownstream),
];
