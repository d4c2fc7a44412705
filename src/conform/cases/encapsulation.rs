//! Senders that are not on the tree.

use super::Case;
use crate::conform::moves::{DATA_TTL, data_header};
use crate::conform::packet::{self, link_local};
use crate::conform::plan::{CHILD, Downstream, FAR_CORE, FAR_SENDER, HOST, PARENT, Range, Upstream};
use crate::conform::want::{copy, is_addressed, join, tunnelled};
use crate::wire::ipv4::{Datagram, Header, IP_IN_IP};

const ASSURED: u8 = 10 << 2;

/// `inner` as a first-hop router beyond the parent sends it to the router under test.
fn to_core(inner: &[u8]) -> Vec<u8> {
    let (source, identification) = ([10, 9, 0, 1].into(), Datagram::trusted(inner).identification());
    packet::datagram(
        Header { ttl: 60, identification, ..link_local(source, Upstream.router(), IP_IN_IP) },
        inner,
    )
}

pub const CASES: &[Case] = &[
    Case::new(
        "encapsulation-to-core",
        "RFC 2189 §5",
        "A non-member's data is unicast to the core inside IP-in-IP",
        |t| {
            let group = t.fresh(Range::FarCore);
            let datagram = t.datagram(HOST.address, group);
            let sent = t.delivers(HOST, &datagram, &tunnelled(Upstream, &datagram))?;
            t.require(
                is_addressed(&sent, FAR_CORE, PARENT.mac()),
                "the destination 10.9.0.9, by way of 10.1.0.20",
                &sent,
            )
        },
    ),
    Case::new(
        "encapsulation-headers",
        "RFC 2003 §3.1",
        "The outer header is the router's own and copies the type of service; the inner TTL falls by one",
        |t| {
            let group = t.fresh(Range::FarCore);
            let datagram =
                t.datagram_with(Header { type_of_service: ASSURED, ..data_header(HOST.address, group) }, 64);
            let sent = t.delivers(HOST, &datagram, &tunnelled(Upstream, &datagram))?;
            t.require(
                sent.ip().is_some_and(|outer| super::is_router(outer.source())),
                "one of the router's addresses as the source",
                &sent,
            )?;
            t.require(
                sent.ip().is_some_and(|outer| outer.type_of_service() == ASSURED),
                "the type of service 0x28 outside too",
                &sent,
            )?;
            t.require(
                sent.inner().is_some_and(|inner| inner.ttl() == DATA_TTL - 1),
                "an inner TTL of 15",
                &sent,
            )
        },
    ),
    Case::new(
        "encapsulation-makes-no-branch",
        "RFC 2189 §3, §4.2.1",
        "A non-member's data sets off no join, and does not travel natively",
        |t| {
            let (group, since) = (t.fresh(Range::FarCore), t.mark());
            let datagram = t.datagram(HOST.address, group);
            t.delivers(HOST, &datagram, &tunnelled(Upstream, &datagram))?;
            t.no_answer(since, &join(Upstream, group).or(copy(Upstream, &datagram)))
        },
    ),
    Case::new(
        "encapsulation-ttl-expires",
        "RFC 2003 §3.1",
        "A datagram whose TTL runs out is not encapsulated",
        |t| {
            let group = t.fresh(Range::FarCore);
            let datagram = t.datagram_with(Header { ttl: 1, ..data_header(HOST.address, group) }, 64);
            t.does_not_deliver(HOST, &datagram, &tunnelled(Upstream, &datagram))
        },
    ),
    Case::new(
        "encapsulation-ends-at-core",
        "RFC 2189 §5",
        "The core takes the data out and sends it over the tree",
        |t| {
            let group = t.fresh(Range::OwnCore);
            t.add_child(CHILD, group)?;
            let datagram = t.datagram(FAR_SENDER, group);
            t.delivers(PARENT, &to_core(&datagram), &copy(Downstream, &datagram)).map(drop)
        },
    ),
    Case::new(
        "encapsulation-back-over-arrival-link",
        "RFC 2189 §5",
        "Decapsulated data also goes to a child on the link that the tunnel came by",
        |t| {
            let group = t.fresh(Range::OwnCore);
            t.add_child(PARENT, group)?;
            let datagram = t.datagram(FAR_SENDER, group);
            t.delivers(PARENT, &to_core(&datagram), &copy(Upstream, &datagram)).map(drop)
        },
    ),
    Case::new(
        "encapsulation-in-fragments",
        "RFC 2003 §5.1",
        "The core reassembles a tunnelled datagram",
        |t| {
            let group = t.fresh(Range::OwnCore);
            t.add_child(CHILD, group)?;
            let (datagram, since) = (t.datagram_with(data_header(FAR_SENDER, group), 1500), t.mark());
            Datagram::trusted(&to_core(&datagram)).fragment(1500, &mut Vec::new(), |fragment| {
                t.send(PARENT, fragment.bytes());
            });
            t.answer(since, &copy(Downstream, &datagram)).map(drop)
        },
    ),
    Case::new(
        "encapsulation-without-tree",
        "RFC 2189 §3, §5",
        "A core whose group has no tree sends the data nowhere",
        |t| {
            let group = t.fresh(Range::OwnCore);
            let datagram = t.datagram(FAR_SENDER, group);
            t.does_not_deliver(
                PARENT,
                &to_core(&datagram),
                &copy(Downstream, &datagram).or(copy(Upstream, &datagram)),
            )
        },
    ),
];
