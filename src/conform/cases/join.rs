//! JOIN_REQUEST.

use super::{Case, is_router};
use crate::conform::Failure;
use crate::conform::election::Seats;
use crate::conform::moves::originator;
use crate::conform::packet::Packet;
use crate::conform::plan::{
    CHILD, Downstream, FAR_CORE, FAR_LEAF, HOST, PARENT, Range, SECOND_CHILD, SIBLING, UNLISTED_CORE,
    Upstream,
};
use crate::conform::want::{ack, join};
use crate::wire::cbt2::{ALL_CBT_ROUTERS, Message};

fn targets(packet: &Packet, wanted: std::net::Ipv4Addr) -> bool {
    matches!(packet.cbt(), Some(&Message::JoinRequest { core, .. }) if core == wanted)
}

pub const CASES: &[Case] = &[
    Case::new(
        "join-for-member",
        "RFC 2189 §4.2.1",
        "A membership report sets off a join toward the core",
        |t| {
            let group = t.fresh(Range::FarCore);
            let reported = t.report(HOST, group);
            t.answer(reported, &join(Upstream, group).reaching(PARENT)).map(drop)
        },
    ),
    Case::new(
        "join-format",
        "RFC 2189 §3, §7.3",
        "A join names the group, the core and its originator",
        |t| {
            let group = t.fresh(Range::FarCore);
            let reported = t.report(HOST, group);
            let sent = t.answer(reported, &join(Upstream, group))?;
            t.require(targets(&sent, FAR_CORE), "the core 10.9.0.9 as the target router", &sent)?;
            t.require(
                is_router(originator(&sent)),
                "one of the router's addresses as the originating router",
                &sent,
            )?;
            t.require(sent.is_from_router(), "the outgoing interface's address as the source", &sent)
        },
    ),
    Case::new(
        "join-ends-with-ack",
        "RFC 2189 §4.2.1, §4.3.2",
        "A join that was acknowledged is not retransmitted",
        |t| {
            let group = t.tree_with_member()?;
            // One may have crossed the acknowledgement, or be a router's own way to check its branch.
            let later = t.collect(t.mark(), t.timers.rtx_interval * 2 + t.grace, &join(Upstream, group));
            later.get(1).map_or(Ok(()), |second| t.require(false, "no more retransmissions", second))
        },
    ),
    Case::new(
        "join-forwarded-by-dr",
        "RFC 2189 §4.2.2, §7.3",
        "The DR forwards a multicast join, with its target and originator",
        |t| {
            let group = t.fresh(Range::FarCore);
            let joined = t.pass_on_join(CHILD, ALL_CBT_ROUTERS, group, FAR_LEAF);
            let sent = t.answer(joined, &join(Upstream, group).reaching(PARENT))?;
            t.require(targets(&sent, FAR_CORE), "the target router 10.9.0.9, as received", &sent)?;
            t.require(originator(&sent) == FAR_LEAF, "the originating router 10.3.0.1, as received", &sent)
        },
    ),
    Case::new(
        "join-follows-its-target",
        "RFC 2189 §4.2.2, §8",
        "A router with no core for the group forwards the join toward the core that it names",
        |t| {
            let group = t.fresh(Range::Unlisted);
            let joined = t.join(CHILD, ALL_CBT_ROUTERS, group);
            let sent = t.answer(joined, &join(Upstream, group))?;
            t.require(targets(&sent, UNLISTED_CORE), "the target router 10.9.0.77, as received", &sent)
        },
    ),
    Case::new(
        "join-cached-while-pending",
        "RFC 2189 §4.2.2",
        "A second join for a group is cached while the first awaits its answer",
        |t| {
            let group = t.fresh(Range::FarCore);
            let joined = t.join(CHILD, ALL_CBT_ROUTERS, group);
            t.join(SECOND_CHILD, ALL_CBT_ROUTERS, group);
            t.answer(joined, &join(Upstream, group))?;
            let passed_on = join(Upstream, group)
                .that("from the second child", |sent| originator(sent) == SECOND_CHILD.address);
            t.never(joined, t.timers.rtx_interval * 4 / 5, &passed_on)
        },
    ),
    Case::new("join-ends-at-core", "RFC 2189 §4.2.2", "The core does not forward a join", |t| {
        let (group, since) = (t.fresh(Range::OwnCore), t.mark());
        t.add_child(CHILD, group)?;
        t.no_answer(since, &join(Upstream, group))
    }),
    Case::new(
        "join-redirected-by-dr",
        "RFC 2189 §3",
        "A DR whose next hop is on the same LAN unicasts the join to it",
        |t| {
            let group = t.fresh(Range::FarCore);
            let joined = t.join(SIBLING, ALL_CBT_ROUTERS, group);
            t.answer(joined, &join(Upstream, group).unicast(PARENT)).map(drop)
        },
    ),
    Case::new(
        "join-for-another-router-ignored",
        "RFC 2189 §4.2.2",
        "A unicast join is processed only by the router that it is addressed to",
        |t| {
            let group = t.fresh(Range::OwnCore);
            let joined = t.join(CHILD, SECOND_CHILD.address, group);
            t.no_answer(joined, &ack(Downstream, group))?;
            let joined = t.join(CHILD, Downstream.router(), group);
            t.answer(joined, &ack(Downstream, group)).map(drop)
        },
    ),
    Case::new(
        "join-after-timeout",
        "RFC 2189 §4.2.1",
        "A join that timed out does not keep later reports from building the branch",
        |t| {
            let group = t.fresh(Range::FarCore);
            let reported = t.report(HOST, group);
            t.answer(reported, &join(Upstream, group))?;
            t.wait(t.timers.join_timeout + t.timers.rtx_interval + t.grace);
            let reported = t.report(HOST, group);
            t.parent_adopts(reported, group).map_err(|failure| Failure {
                expected: format!("after JOIN_TIMEOUT and a new report, {}", failure.expected),
                ..failure
            })?;
            t.flows_down(group)
        },
    ),
    Case::new(
        "join-left-to-dr",
        "RFC 2189 §4.2.2",
        "A router that is not the DR does not forward a multicast join",
        |t| {
            let group = t.fresh(Range::FarCore);
            let joined = t.join(CHILD, ALL_CBT_ROUTERS, group);
            t.no_answer(joined, &join(Upstream, group))
        },
    )
    .with(Seats::RivalDownstream),
    Case::new(
        "join-unicast-forwarded",
        "RFC 2189 §4.2.2",
        "A router that is not the DR forwards a join that is unicast to it",
        |t| {
            let group = t.fresh(Range::FarCore);
            let redirected = t.pass_on_join(Downstream.rival(), Downstream.router(), group, CHILD.address);
            t.answer(redirected, &join(Upstream, group)).map(drop)
        },
    )
    .with(Seats::RivalDownstream),
    Case::new(
        "join-multicast-by-non-dr",
        "RFC 2189 §4.2.2",
        "A router that is not the upstream LAN's DR multicasts its join there",
        |t| {
            let group = t.fresh(Range::FarCore);
            let joined = t.join(CHILD, Downstream.router(), group);
            t.answer(joined, &join(Upstream, group).multicast()).map(drop)
        },
    )
    .with(Seats::RivalOnBoth),
];
