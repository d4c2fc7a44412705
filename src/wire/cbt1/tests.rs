use std::net::Ipv4Addr;

use proptest::prelude::*;

use super::*;
use crate::base::Group;
use crate::wire::fill_checksum;

/// Figure 6 from its third row on: group, origin, primary core, target core, core #2, option word.
const BODY: &str = "ee010203 0a000101 0a000404 0a000909 0a000404 00000000";

/// The rows of a figure, a word each.
fn bytes(rows: &str) -> Vec<u8> {
    rows.split(' ').flat_map(|row| u32::from_str_radix(row, 16).unwrap().to_be_bytes()).collect()
}

fn group(last: u8) -> Group {
    Group::new(Ipv4Addr::new(238, 1, 2, last)).unwrap()
}

fn message(kind: Kind) -> Message {
    let (primary, secondary) = (Ipv4Addr::new(10, 0, 4, 4), Ipv4Addr::new(10, 0, 9, 9));
    let origin = Ipv4Addr::new(10, 0, 1, 1);
    Message { kind, groups: vec![group(3)], origin, primary, cores: vec![secondary, primary] }
}

fn assert_on_the_wire(message: &Message, rows: &str) {
    assert_eq!(message.emit(), bytes(rows), "{}", message.kind);
    assert_eq!(Message::parse(&bytes(rows)).as_ref(), Ok(message));
}

/// A join, changed and then given a right checksum.
fn parse_changed(change: impl FnOnce(&mut Vec<u8>)) -> Result<Message, Malformed> {
    let mut join = message(Kind::JoinRequest(JoinCode::ActiveJoin)).emit();
    change(&mut join);
    fill_checksum(&mut join, 6);
    Message::parse(&join)
}

#[test]
fn every_message_about_a_group_matches_figure_6() {
    let first_rows = [
        (Kind::JoinRequest(JoinCode::ActiveJoin), "10010002 0020c5c5"),
        (Kind::JoinRequest(JoinCode::RejoinActive), "10010102 0020c4c5"),
        (Kind::JoinRequest(JoinCode::RejoinNactive), "10010202 0020c3c5"),
        (Kind::JoinAck(AckCode::Normal), "10020002 0020c5c4"),
        (Kind::JoinAck(AckCode::PrimaryRejoinAck), "10020102 0020c4c4"),
        (Kind::JoinAck(AckCode::PrimaryNactiveAck), "10020202 0020c3c4"),
        (Kind::JoinNack, "10030002 0020c5c3"),
        (Kind::QuitRequest, "10040002 0020c5c2"),
        (Kind::QuitAck, "10050002 0020c5c1"),
        (Kind::FlushTree, "10060002 0020c5c0"),
        (Kind::DrSolicitation, "10090002 0020c5bd"),
        (Kind::DrAdvertisement, "100a0002 0020c5bc"),
        (Kind::CoreNotification, "100b0002 0020c5bb"),
        (Kind::CoreNotificationReply, "100c0002 0020c5ba"),
        (Kind::CorePing, "100d0002 0020c5b9"),
        (Kind::PingReply, "100e0002 0020c5b8"),
        (Kind::TagReport, "100f0002 0020c5b7"),
        (Kind::CoreChange(Outcome::Joined), "10100002 0020c5b6"),
        (Kind::CoreChange(Outcome::Failed), "10100102 0020c4b6"),
        (Kind::DrAdvNotification, "10110002 0020c5b5"),
    ];
    for (kind, rows) in first_rows {
        assert_on_the_wire(&message(kind), &format!("{rows} {BODY}"));
    }
}

#[test]
fn an_echo_names_no_group_and_no_core() {
    let echo =
        |kind| Message { groups: vec![], primary: Ipv4Addr::UNSPECIFIED, cores: vec![], ..message(kind) };
    assert_on_the_wire(&echo(Kind::EchoRequest), "10070000 0018e4df 00000000 0a000101 00000000 00000000");
    assert_on_the_wire(&echo(Kind::EchoReply), "10080000 0018e4de 00000000 0a000101 00000000 00000000");
}

#[test]
fn an_aggregate_lists_its_groups_after_the_option_word() {
    let body = "00000000 0a000101 0a000404 0a000909 0a000404 00000000 00000002 ee010203 ee010204";
    let aggregate = |kind| Message { groups: vec![group(3), group(4)], ..message(kind) };
    let (join, ack) =
        (Kind::AggregateJoin(JoinCode::RejoinActive), Kind::AggregateAck(AckCode::PrimaryRejoinAck));
    assert_on_the_wire(&aggregate(join), &format!("10120102 002cd4a0 {body}"));
    assert_on_the_wire(&aggregate(ack), &format!("10130102 002cd49f {body}"));
}

#[test]
fn a_full_aggregate_just_fits_its_link() {
    let groups = vec![group(3); groups_per_aggregate(1500, 2)];
    let full = Message { groups, ..message(Kind::AggregateJoin(JoinCode::ActiveJoin)) };
    assert_eq!(20 + 8 + full.emit().len(), 1500);
}

#[test]
fn the_data_header_matches_figure_5() {
    for (service, placement, rows) in [
        (Service::Multicast, Placement::OnTree, "10ff10ff cefc1f00 ee010203 00000000"),
        (Service::Multicast, Placement::OffTree, "10ff1000 cffb1f00 ee010203 00000000"),
        (Service::Anycast, Placement::OffTree, "10fe1000 cffc1f00 ee010203 00000000"),
    ] {
        let header = DataHeader { service, placement, ttl: 31, group: group(3) };
        assert_eq!(header.emit().as_slice(), bytes(rows));
        let packet = bytes(&format!("{rows} 45000014"));
        assert!(is_data(&packet));
        assert_eq!(DataHeader::parse(&packet), Ok((header, [0x45, 0, 0, 0x14].as_slice())));
    }
}

#[test]
fn a_core_count_that_disagrees_with_the_packet_is_refused() {
    for count in [0, 1, 3, 255] {
        let refusal = Malformed::Field { field: "core count", value: count.into() };
        assert_eq!(parse_changed(|join| join[3] = count), Err(refusal));
    }
}

#[test]
fn a_header_length_that_disagrees_with_the_packet_is_refused() {
    let refusal = |length: u8| Malformed::Field { field: "header length", value: length.into() };
    for length in [0, 8, 28, 36] {
        assert_eq!(parse_changed(|join| join[5] = length), Err(refusal(length)));
    }
    for length in [0, 4, 20, 200] {
        let mut packet = bytes("10ff10ff 00001f00 ee010203 00000000 45000014");
        packet[2] = length;
        fill_checksum(&mut packet, 4);
        assert_eq!(DataHeader::parse(&packet), Err(refusal(length)));
    }
}

#[test]
fn a_bad_checksum_is_refused() {
    let mut join = message(Kind::JoinRequest(JoinCode::ActiveJoin)).emit();
    join[11] ^= 1;
    assert_eq!(Message::parse(&join), Err(Malformed::Checksum));
    assert_eq!(DataHeader::parse(&bytes("10ff10ff 00001f00 ee010203 00000000")), Err(Malformed::Checksum));
}

#[test]
fn an_unknown_option_is_passed_over() {
    let parsed = parse_changed(|join| {
        join.splice(30.., [9, 4, 1, 2, 3, 4]);
        join[5] += 4;
    });
    assert_eq!(parsed, Ok(message(Kind::JoinRequest(JoinCode::ActiveJoin))));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), cases: 2000, ..ProptestConfig::default() })]

    #[test]
    fn whatever_is_read_from_a_damaged_message_can_be_written_and_read_again(
        damage in prop::collection::vec((0..32usize, prop_oneof![0..20u8, any::<u8>()]), 0..4),
        length in 8..48u8,
    ) {
        let parsed = parse_changed(|join| {
            damage.iter().for_each(|&(at, byte)| join[at] = byte);
            join.resize(if length % 2 == 0 { 32 } else { length.into() }, 0);
            join[5] = join.len() as u8;
        });
        if let Ok(message) = parsed {
            prop_assert_eq!(Message::parse(&message.emit()), Ok(message));
        }
    }
}
