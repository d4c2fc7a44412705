use std::collections::BTreeSet;

use super::messages::every_message;
use super::*;
use crate::decode::{Clock, Line, Tree, dissect};
use crate::wire::{Malformed, aggregate, bootstrap, cbt2, checksum, fill_checksum, igmp, rip};

fn summary_of(name: &str) -> String {
    dissect(&every_message().iter().find(|sample| sample.name == name).unwrap().frame()).summary
}

#[test]
fn every_cbt_message_is_named_and_sound() {
    for sample in every_message() {
        let packet = dissect(&sample.frame());
        assert_eq!((packet.message, &packet.problems[..]), (Some(sample.name), &[][..]));
        assert_eq!(value(&packet, "cbt.checksum.status"), "good");
    }
}

#[test]
fn the_samples_hold_every_version_2_type_that_a_parser_knows() {
    let sampled: BTreeSet<_> = every_message().iter().map(|sample| sample.bytes[0]).collect();
    for kind in 0..16 {
        let bytes = cbt2::with_header(kind, |_| {});
        let is_known = cbt2::Message::parse(&bytes) != Err(Malformed::Type(kind))
            || bootstrap::is_bootstrap(&bytes)
            || aggregate::is_aggregate(&bytes);
        assert_eq!(sampled.contains(&bytes[0]), is_known, "type {kind}");
    }
}

#[test]
fn summaries_give_what_the_router_wrote() {
    for expected in [
        "JOIN_REQUEST group 239.1.1.1 core 10.9.0.9 origin 10.1.0.1",
        "ECHO_REPLY parent 10.1.0.1 groups 239.1.1.1, 239.1.1.2, 239.1.1.3, 239.1.1.4 and 3 more",
        "FLUSH_TREE groups 239.1.1.1, *",
        "CANDIDATE_CORE_ADVERTISEMENT core 10.9.0.9 priority 192 holdtime 150s groups 239.0.0.0/8, 238.1.0.0/16",
        "AGGREGATE_REPORT edge 10.1.0.1 sequence 9 complete records +tree 239.1.1.200, -group 239.1.1.1",
        "JOIN-ACK (NORMAL) group 239.1.1.1 origin 10.1.0.1 primary 10.9.0.9 cores 10.9.0.10, 10.9.0.9",
        "DATA on-tree ttl 31 group 239.1.1.1 carrying 10.0.0.1 > 10.0.0.2 UDP port 5000 > 5001, 2 bytes",
    ] {
        assert_eq!(summary_of(expected.split(' ').next().unwrap()), expected);
    }
}

#[test]
fn a_damaged_message_is_flagged_and_keeps_its_fields() {
    let join = &every_message()[0];
    let mut bytes = join.bytes.clone();
    bytes[7] = 2;
    let packet = dissect(&join.frame_with(&bytes));
    assert_eq!(packet.problems, ["CBTv2: its checksum is wrong"]);
    assert_eq!([value(&packet, "cbt.group"), value(&packet, "cbt.checksum.status")], ["239.1.1.2", "bad"]);

    bytes.truncate(14);
    fill_checksum(&mut bytes, 2);
    let packet = dissect(&frame(&datagram(ipv4::IP_IN_IP, &datagram(cbt2::PROTOCOL, &bytes))));
    assert_eq!(packet.problems, ["inner CBTv2: it is cut short: 14 bytes where 16 are needed"]);
    assert_eq!(value(&packet, "cbt.core"), "10.9.0.9");
}

#[test]
fn a_snapped_packet_is_not_damaged_but_a_short_one_is() {
    for whole in corpus() {
        for length in 0..whole.len() {
            let snapped = &read(&pcap(1, length, std::slice::from_ref(&whole))).0[0];
            assert!(snapped.packet.problems.is_empty(), "{snapped:?}");
            let short = dissect(&whole[..length]);
            assert_eq!(short.problems.len(), 1, "{short:?}");
        }
    }
}

#[test]
fn checksums_left_to_the_card_are_not_damage() {
    let mut bytes = udp_datagram([5000, 5000], b"data");
    let pseudo_header = [SENDER.octets(), RECEIVER.octets(), [0, 17, 0, 12]].concat();
    bytes[26..28].copy_from_slice(&(!checksum(&pseudo_header)).to_be_bytes());
    bytes[10..12].fill(0);
    let packet = dissect(&frame(&bytes));
    assert!(packet.problems.is_empty());
    assert_eq!(
        [value(&packet, "ip.checksum.status"), value(&packet, "udp.checksum.status")],
        ["offloaded"; 2]
    );
    bytes[27] ^= 1;
    assert_eq!(dissect(&frame(&bytes)).problems, ["UDP: its checksum is wrong"]);
}

#[test]
fn another_program_on_port_7777_is_plain_udp() {
    let packet = dissect(&frame(&udp_datagram([40_000, 7777], b"hello")));
    assert_eq!((packet.protocol, packet.problems.len()), ("UDP", 0));
}

#[test]
fn fragments_in_any_order_are_put_together_at_the_last() {
    let whole = datagram(ipv4::IP_IN_IP, &udp_datagram([5000, 5000], &[7; 3000]));
    let mut frames = Vec::new();
    ipv4::Datagram::trusted(&whole).fragment(1500, &mut Vec::new(), |part| frames.push(frame(part.bytes())));
    frames.rotate_right(1);
    let (records, _) = read(&pcap(1, usize::MAX, &frames));
    let inside = "carrying 10.0.0.1 > 10.0.0.2 UDP port 5000 > 5000, 3000 bytes";
    assert_eq!(records[0].packet.summary, "fragment of IPIP datagram 77, 68 bytes at 2960");
    assert_eq!(records[1].packet.summary, format!("{inside} (first fragment of datagram 77)"));
    assert_eq!((&records[2].packet.summary[..], &records[2].reassembled_from[..]), (inside, &[1, 2, 3][..]));
    assert_eq!(value(&records[2].packet, "udp.checksum.status"), "good");
    assert!(records.iter().all(|record| record.packet.problems.is_empty()));
}

#[test]
fn tunnels_are_followed_only_so_deep() {
    let nested = (0..3000).fold(Vec::new(), |inner, _| datagram(ipv4::IP_IN_IP, &inner));
    assert!(dissect(&frame(&nested)).summary.ends_with("carrying more tunnels"));
}

fn corpus() -> Vec<Vec<u8>> {
    let record =
        igmp::Record { kind: igmp::RecordKind::Allow, group: [239, 1, 1, 1].into(), sources: vec![SENDER] };
    let others = [
        datagram(ipv4::IGMP, &igmp::Message::V3Report { records: vec![record] }.emit()),
        datagram(ipv4::IP_IN_IP, &udp_datagram([rip::PORT; 2], &rip::Message::whole_table_request().emit())),
        datagram(ipv4::ICMP, &[8, 0, 0xf7, 0xff, 0, 0, 0, 0]),
    ];
    every_message()
        .iter()
        .map(|sample| sample.frame())
        .chain(others.iter().map(|bytes| frame(bytes)))
        .collect()
}

#[test]
fn whatever_the_bytes_a_line_is_one_line_and_fields_lie_within_the_frame() {
    let (corpus, mut rng) = (corpus(), fastrand::Rng::with_seed(8));
    for _ in 0..20_000 {
        let mut bytes = rng.choice(&corpus).unwrap().clone();
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(12..bytes.len());
            bytes[at] = [0, 1, 0x4f, 0xff, rng.u8(..)][rng.usize(..5)];
        }
        let link = [1, 1, 1, 1, 1, 1, 0, 101, 113, 276][rng.usize(..10)];
        let record = &read(&pcap(link, rng.usize(..300), &[bytes])).0[0];
        assert!(!Line(record, Clock::Utc).to_string().contains('\n'));
        let fields = flatten(&record.packet.layers);
        assert_eq!(Tree(&record.packet).to_string().lines().count(), fields.len());
        assert!(fields.iter().all(|field| field.offset + field.length <= record.captured), "{record:?}");
    }
}
