//! Damaged packets. Each is a join that the core would acknowledge, but for one fault.

use super::Case;
use crate::conform::moves::join_request;
use crate::conform::packet::{self, link_local};
use crate::conform::plan::{CHILD, Downstream, Range, SECOND_CHILD};
use crate::conform::tester::{Check, Tester};
use crate::conform::want::ack;
use crate::wire::cbt2::{ALL_CBT_ROUTERS, PROTOCOL};
use crate::wire::{ethernet, fill_checksum};

const CHECKSUM_AT: usize = 2;
const IP_CHECKSUM_AT: usize = ethernet::HEADER_LEN + 10;
const NOISE_PACKETS: usize = 200;

fn frame_of(t: &Tester<'_>, message: &[u8]) -> Vec<u8> {
    t.frame_for(CHILD, &packet::datagram(link_local(CHILD.address, ALL_CBT_ROUTERS, PROTOCOL), message))
}

/// The frame that `spoil` makes of a join gets no answer, and then the sound join does.
fn is_ignored(t: &mut Tester<'_>, spoil: fn(&Tester<'_>, Vec<u8>) -> Vec<u8>) -> Check {
    let group = t.fresh(Range::OwnCore);
    let frame = spoil(t, join_request(group, CHILD.address).emit());
    let sent = t.send_frame(Downstream, frame);
    t.no_answer(sent, &ack(Downstream, group))?;
    t.add_child(CHILD, group).map(drop)
}

fn resealed(t: &Tester<'_>, mut message: Vec<u8>, change: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    change(&mut message);
    fill_checksum(&mut message, CHECKSUM_AT);
    frame_of(t, &message)
}

pub const CASES: &[Case] = &[
    Case::new("malformed-checksum", "RFC 2189 §7.1", "A message with a wrong checksum is ignored", |t| {
        is_ignored(t, |t, mut join| {
            join[CHECKSUM_AT] ^= 0x55;
            frame_of(t, &join)
        })
    }),
    Case::new(
        "malformed-version",
        "RFC 2189 §1, §7.1",
        "A message of version 1 is not read as one of version 2",
        |t| is_ignored(t, |t, join| resealed(t, join, |join| join[0] = 0x11)),
    ),
    Case::new("malformed-type", "RFC 2189 §7.1", "A message of an unassigned type is ignored", |t| {
        is_ignored(t, |t, join| resealed(t, join, |join| join[0] = 0x2f))
    }),
    Case::new(
        "malformed-address-length",
        "RFC 2189 §7.1",
        "A message too short for its own address length is ignored",
        |t| is_ignored(t, |t, join| resealed(t, join, |join| join[1] = 16)),
    ),
    Case::new(
        "malformed-truncated",
        "RFC 2189 §7.3",
        "A join that ends before its originator is ignored",
        |t| is_ignored(t, |t, join| resealed(t, join, |join| join.truncate(12))),
    ),
    Case::new(
        "malformed-ip-checksum",
        "RFC 1812 §5.2.2",
        "A packet with a wrong IP checksum is ignored",
        |t| {
            is_ignored(t, |t, join| {
                let mut frame = frame_of(t, &join);
                frame[IP_CHECKSUM_AT] ^= 0x55;
                frame
            })
        },
    ),
    Case::new(
        "malformed-padding-is-harmless",
        "RFC 1812 §5.2.2",
        "Bytes that pad the frame are no part of the message",
        |t| {
            let group = t.fresh(Range::OwnCore);
            let mut frame = frame_of(t, &join_request(group, CHILD.address).emit());
            frame.resize(60, 0xa5);
            t.cast.parts.joins.insert((CHILD, group));
            let sent = t.send_frame(Downstream, frame);
            t.answer(sent, &ack(Downstream, group)).map(drop)
        },
    ),
    Case::new(
        "malformed-noise-survived",
        "RFC 2189 §7",
        "Messages of every type, cut short or with a wrong checksum, harm no tree",
        |t| {
            let (group, mut rng) = (t.tree_with_child()?, fastrand::Rng::with_seed(2189));
            for count in 0..NOISE_PACKETS {
                let mut message = vec![0x20 | rng.u8(1..7), 4, 0, 0];
                // No message but a HELLO is whole in under 8 bytes.
                let is_short = count % 2 == 0;
                let len = if is_short { rng.usize(..4) } else { rng.usize(4..60) };
                message.extend(std::iter::repeat_with(|| rng.u8(..)).take(len));
                fill_checksum(&mut message, CHECKSUM_AT);
                message[CHECKSUM_AT] ^= if is_short { 0 } else { 0x55 };
                message.truncate(if count % 20 == 0 { count / 20 % 4 } else { message.len() });
                t.cbt_bytes(SECOND_CHILD, ALL_CBT_ROUTERS, &message);
                t.wait(t.grace / NOISE_PACKETS as u32);
            }
            t.flows_down(group)?;
            t.add_child(SECOND_CHILD, group).map(drop)
        },
    ),
];
