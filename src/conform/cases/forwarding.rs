//! Native data on the tree.

use std::net::Ipv4Addr;

use super::Case;
use crate::base::MacAddr;
use crate::conform::moves::{DATA_TTL, data_header};
use crate::conform::plan::{
    CHILD, Downstream, FAR_SENDER, HOST, LEAF_SENDER, PARENT, Range, SIBLING, Upstream,
};
use crate::conform::want::{copy, is_addressed, join, tunnelled};
use crate::wire::ipv4::{Datagram, Header};

const EXPEDITED: u8 = 46 << 2;

pub const CASES: &[Case] = &[
    Case::new(
        "forwarding-down-to-member",
        "RFC 2189 §3",
        "Data from the parent reaches a member's link",
        |t| t.tree_with_member().map(drop),
    ),
    Case::new(
        "forwarding-down-to-child",
        "RFC 2189 §3",
        "Data from the parent reaches a child's link",
        |t| {
            let group = t.tree_with_child()?;
            t.flows_down(group)
        },
    ),
    Case::new(
        "forwarding-up-from-member",
        "RFC 2189 §3",
        "A member's data goes to the parent natively",
        |t| {
            let group = t.tree_with_member()?;
            t.flows(HOST, HOST.address, group)
        },
    ),
    Case::new(
        "forwarding-up-from-child",
        "RFC 2189 §3",
        "Data from a child goes to the parent, whatever its source",
        |t| {
            let group = t.tree_with_child()?;
            t.flows(CHILD, LEAF_SENDER, group)
        },
    ),
    Case::new(
        "forwarding-across-core",
        "RFC 2189 §3",
        "The core passes data between its children, both ways",
        |t| {
            let group = t.fresh(Range::OwnCore);
            t.add_child(CHILD, group)?;
            t.add_child(PARENT, group)?;
            t.flows(CHILD, LEAF_SENDER, group)?;
            t.flows(PARENT, FAR_SENDER, group)
        },
    ),
    Case::new(
        "forwarding-exactly-once",
        "RFC 2189 §3",
        "Each link but the incoming one gets one copy, and no more is tunnelled",
        |t| {
            let group = t.tree_with_member()?;
            t.add_child(CHILD, group)?;
            for (from, source) in [(PARENT, FAR_SENDER), (HOST, HOST.address)] {
                let datagram = t.datagram(source, group);
                let (sent, onward) = (t.send(from, &datagram), copy(from.side.other(), &datagram));
                let first = t.answer(sent, &onward)?;
                t.never(first.mark, t.grace, &onward)?;
                t.never(sent, t.grace, &copy(from.side, &datagram).or(tunnelled(Upstream, &datagram)))?;
            }
            Ok(())
        },
    ),
    Case::new(
        "forwarding-changes-only-ttl",
        "RFC 1812 §5.3.1, RFC 1112 §6.4",
        "A datagram of full size arrives with its TTL one lower, and otherwise as sent",
        |t| {
            let group = t.tree_with_member()?;
            let datagram = t
                .datagram_with(Header { type_of_service: EXPEDITED, ..data_header(FAR_SENDER, group) }, 1500);
            let heard = t.delivers(PARENT, &datagram, &copy(Downstream, &datagram))?;
            let mut expected = Vec::new();
            Datagram::trusted(&datagram).write_with_ttl(DATA_TTL - 1, &mut expected);
            t.require(
                heard.ip().is_some_and(|ip| ip.bytes() == expected),
                "the same header with TTL 15",
                &heard,
            )?;
            let is_to_group = is_addressed(&heard, group.address(), MacAddr::of_multicast(group.address()));
            t.require(is_to_group, "the group's Ethernet address as the frame's destination", &heard)
        },
    ),
    Case::new(
        "forwarding-ttl-expires",
        "RFC 1812 §5.3.1",
        "A datagram with TTL 1 goes no further, and one with TTL 2 does",
        |t| {
            let group = t.tree_with_member()?;
            let [spent, last] =
                [1, 2].map(|ttl| t.datagram_with(Header { ttl, ..data_header(FAR_SENDER, group) }, 64));
            t.does_not_deliver(PARENT, &spent, &copy(Downstream, &spent))?;
            t.delivers(PARENT, &last, &copy(Downstream, &last)).map(drop)
        },
    ),
    Case::new(
        "forwarding-only-joined-groups",
        "RFC 2189 §3",
        "A group that nobody downstream has joined stays off that link",
        |t| {
            t.tree_with_member()?;
            let (unknown, own) = (t.fresh(Range::FarCore), t.fresh(Range::OwnCore));
            t.add_child(SIBLING, own)?;
            t.does_not_flow_down(unknown)?;
            t.does_not_flow_down(own)
        },
    ),
    Case::new(
        "forwarding-not-before-ack",
        "RFC 2189 §3",
        "A router is not on the tree until its join is acknowledged",
        |t| {
            let group = t.fresh(Range::FarCore);
            let reported = t.report(HOST, group);
            t.answer(reported, &join(Upstream, group))?;
            t.does_not_flow_down(group)
        },
    ),
    Case::new(
        "forwarding-not-link-local",
        "RFC 1812 §5.2.3, RFC 4541 §2.1.2",
        "Groups in 224.0.0.0/24 stay on their link, whatever their TTL",
        |t| {
            let datagram = t.datagram(HOST.address, Ipv4Addr::new(224, 0, 0, 254));
            t.does_not_deliver(HOST, &datagram, &copy(Upstream, &datagram).or(tunnelled(Upstream, &datagram)))
        },
    ),
];
