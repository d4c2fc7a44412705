//! JOIN_ACK.

use super::Case;
use crate::conform::election::Seats;
use crate::conform::plan::{
    CHILD, Downstream, FAR_LEAF, HOST, PARENT, Range, SECOND_CHILD, SIBLING, Upstream,
};
use crate::conform::want::{ack, join};
use crate::wire::cbt2::{ALL_CBT_ROUTERS, Message};

pub const CASES: &[Case] = &[
    Case::new(
        "ack-from-core",
        "RFC 2189 §4.2.2, §4.3.1",
        "The core acknowledges a join on the link that it came by",
        |t| {
            for child in [CHILD, SIBLING] {
                let group = t.fresh(Range::OwnCore);
                t.add_child(child, group)?;
            }
            Ok(())
        },
    ),
    Case::new(
        "ack-format",
        "RFC 2189 §4.3.1, §7.4",
        "An acknowledgement is multicast, and names the join's originator",
        |t| {
            let group = t.fresh(Range::OwnCore);
            let joined = t.pass_on_join(CHILD, ALL_CBT_ROUTERS, group, FAR_LEAF);
            let sent = t.answer(joined, &ack(Downstream, group).multicast())?;
            let names_it = matches!(sent.cbt(), Some(Message::JoinAck { origin: FAR_LEAF, .. }));
            t.require(names_it, "the originator 10.3.0.1 as the target router", &sent)?;
            t.require(sent.is_from_router(), "the outgoing interface's address as the source", &sent)
        },
    ),
    Case::new(
        "ack-passed-down",
        "RFC 2189 §4.3.2",
        "The parent's acknowledgement is passed to the link that the join came by",
        |t| t.tree_with_child().map(drop),
    ),
    Case::new(
        "ack-waits-for-parent",
        "RFC 2189 §4.2.2",
        "A router that is not on the tree does not acknowledge",
        |t| {
            let group = t.fresh(Range::FarCore);
            let joined = t.join(CHILD, ALL_CBT_ROUTERS, group);
            t.answer(joined, &join(Upstream, group))?;
            t.join(SECOND_CHILD, ALL_CBT_ROUTERS, group);
            t.no_answer(joined, &ack(Downstream, group))
        },
    ),
    Case::new(
        "ack-from-on-tree-router",
        "RFC 2189 §4.2.2",
        "A router that is on the tree acknowledges by itself",
        |t| {
            let group = t.tree_with_member()?;
            t.cast.parts.parent_is_mute = true;
            t.add_child(CHILD, group).map(drop)
        },
    ),
    Case::new(
        "ack-ends-at-originator",
        "RFC 2189 §4.3.2",
        "The join's originator does not pass the acknowledgement on",
        |t| {
            let group = t.fresh(Range::FarCore);
            let reported = t.report(HOST, group);
            let acked = t.parent_adopts(reported, group)?;
            t.no_answer(acked, &ack(Downstream, group))
        },
    ),
    Case::new(
        "ack-unasked-discarded",
        "RFC 2189 §4.3.2",
        "An acknowledgement that matches no join is discarded",
        |t| {
            let group = t.fresh(Range::FarCore);
            let acked = t.ack(PARENT, group, CHILD.address);
            t.settle();
            // A router that took it would now think itself on the tree, and answer without asking.
            let joined = t.join(CHILD, ALL_CBT_ROUTERS, group);
            t.answer(joined, &join(Upstream, group))?;
            t.never(acked, t.now() - acked.at, &ack(Downstream, group))
        },
    ),
    Case::new(
        "ack-on-wrong-link-discarded",
        "RFC 2189 §4.3.2",
        "An acknowledgement counts only on the link that the join left by",
        |t| {
            let group = t.fresh(Range::FarCore);
            let joined = t.join(CHILD, ALL_CBT_ROUTERS, group);
            t.answer(joined, &join(Upstream, group))?;
            let acked = t.ack(SECOND_CHILD, group, CHILD.address);
            t.no_answer(acked, &ack(Downstream, group))?;
            t.does_not_flow_down(group)
        },
    ),
    Case::new(
        "ack-not-on-parent-link",
        "RFC 2189 §4.2.2",
        "A join that arrives on the parent's link is left to the parent",
        |t| {
            let group = t.tree_with_child()?;
            let joined = t.join(SIBLING, ALL_CBT_ROUTERS, group);
            t.no_answer(joined, &ack(Upstream, group))
        },
    )
    .with(Seats::RivalOnBoth),
];
