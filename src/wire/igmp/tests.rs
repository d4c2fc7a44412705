//! Messages against bytes written out from the RFCs' figures, and against other people's captures.

use proptest::prelude::*;

use super::*;
use crate::wire::ipv4::Datagram;
use crate::wire::samples;

const GROUP: Ipv4Addr = Ipv4Addr::new(239, 1, 1, 1);
const SOURCE: Ipv4Addr = Ipv4Addr::new(10, 0, 0, 9);

fn general(version: Version) -> Query {
    let max_response = Duration::from_secs(10);
    Query {
        version,
        group: None,
        max_response,
        suppress: false,
        robustness: 0,
        interval: Duration::ZERO,
        sources: vec![],
    }
}

#[track_caller]
fn agree(message: Message, destination: [u8; 4], bytes: &[u8]) {
    assert_eq!(message.emit(), bytes);
    assert_eq!(message.destination().octets(), destination);
    assert_eq!(Message::parse(bytes), Ok(message));
}

fn parse_summed(bytes: &[u8]) -> Result<Message, Malformed> {
    let mut bytes = bytes.to_vec();
    fill_checksum(&mut bytes, 2);
    Message::parse(&bytes)
}

#[test]
fn versions_1_and_2_match_their_figures() {
    agree(Message::Query(general(Version::V1)), [224, 0, 0, 1], &[0x11, 0, 0xee, 0xff, 0, 0, 0, 0]);
    agree(Message::Query(general(Version::V2)), [224, 0, 0, 1], &[0x11, 100, 0xee, 0x9b, 0, 0, 0, 0]);
    let specific = Query { group: Some(GROUP), max_response: SECOND, ..general(Version::V2) };
    agree(Message::Query(specific), [239, 1, 1, 1], &[0x11, 10, 0xfe, 0xf2, 239, 1, 1, 1]);
    agree(Message::V1Report { group: GROUP }, [239, 1, 1, 1], &[0x12, 0, 0xfd, 0xfc, 239, 1, 1, 1]);
    agree(Message::V2Report { group: GROUP }, [239, 1, 1, 1], &[0x16, 0, 0xf9, 0xfc, 239, 1, 1, 1]);
    agree(Message::Leave { group: GROUP }, [224, 0, 0, 2], &[0x17, 0, 0xf8, 0xfc, 239, 1, 1, 1]);
}

#[test]
fn version_3_matches_its_figures() {
    let query = Query { robustness: 2, interval: SECOND * 125, ..general(Version::V3) };
    agree(Message::Query(query.clone()), [224, 0, 0, 1], &[0x11, 100, 0xec, 0x1e, 0, 0, 0, 0, 2, 125, 0, 0]);
    agree(
        Message::Query(Query {
            group: Some(GROUP),
            max_response: SECOND,
            suppress: true,
            sources: vec![SOURCE],
            ..query
        }),
        [239, 1, 1, 1],
        &[0x11, 10, 0xea, 0x6b, 239, 1, 1, 1, 0x0a, 125, 0, 1, 10, 0, 0, 9],
    );
    agree(
        Message::V3Report {
            records: vec![Record { kind: RecordKind::ToEx, group: GROUP, sources: vec![SOURCE] }],
        },
        [224, 0, 0, 22],
        &[0x22, 0, 0xdf, 0xf1, 0, 0, 0, 1, 4, 0, 0, 1, 239, 1, 1, 1, 10, 0, 0, 9],
    );
}

#[test]
fn router_discovery_matches_its_figures() {
    let advertisement = Advertisement { interval: SECOND * 20, query_interval: SECOND * 125, robustness: 2 };
    agree(Message::Advertisement(advertisement), [224, 0, 0, 106], &[0x30, 20, 0xcf, 0x6c, 0, 125, 0, 2]);
    agree(Message::Solicitation, [224, 0, 0, 2], &[0x31, 0, 0xce, 0xff]);
    agree(Message::Termination, [224, 0, 0, 106], &[0x32, 0, 0xcd, 0xff]);
}

#[test]
fn times_that_a_field_cannot_hold_err_on_the_safe_side() {
    let sent = |max_response, interval| {
        let query = Query { max_response, interval, robustness: 8, ..general(Version::V3) };
        match Message::parse(&Message::Query(query).emit()) {
            Ok(Message::Query(query)) => (query.max_response, query.interval, query.robustness),
            other => panic!("{other:?}"),
        }
    };
    assert_eq!(sent(TENTH / 10, TENTH * 125), (TENTH, SECOND * 13, 0));
    assert_eq!(sent(TENTH * 135, SECOND * 129), (TENTH * 128, SECOND * 136, 0));
    assert_eq!(sent(Duration::MAX, Duration::MAX), (TENTH * 31_744, SECOND * 31_744, 0));
}

#[test]
fn auxiliary_data_unknown_records_and_trailing_bytes_are_passed_over() {
    let report = [
        &[0x22, 0, 0, 0, 0, 0, 0, 3][..],
        &[9, 0, 0, 1, 239, 9, 9, 9, 10, 0, 0, 1],
        &[2, 1, 0, 0, 239, 1, 1, 1, 0xaa, 0xaa, 0xaa, 0xaa],
        &[5, 0, 0, 1, 239, 1, 1, 1, 10, 0, 0, 9],
        &[0xbb; 3],
    ];
    let records = vec![
        Record { kind: RecordKind::IsEx, group: GROUP, sources: vec![] },
        Record { kind: RecordKind::Allow, group: GROUP, sources: vec![SOURCE] },
    ];
    assert_eq!(parse_summed(&report.concat()), Ok(Message::V3Report { records }));
    assert_eq!(parse_summed(&[0x16, 0, 0, 0, 239, 1, 1, 1, 7, 7]), Ok(Message::V2Report { group: GROUP }));
}

#[test]
fn damage_is_named() {
    assert_eq!(Message::parse(&[0x16, 0, 0xf9, 0xfd, 239, 1, 1, 1]), Err(Malformed::Checksum));
    assert_eq!(
        parse_summed(&[0x11, 1, 0, 0, 0, 0, 0, 0, 0, 0]),
        Err(Malformed::Truncated { needed: 12, got: 10 })
    );
    assert_eq!(
        parse_summed(&[0x22, 0, 0, 0, 0, 0, 0, 1, 1, 0, 0xff, 0xff, 239, 1, 1, 1]),
        Err(Malformed::Truncated { needed: 16 + 4 * 65_535, got: 16 })
    );
    assert_eq!(
        parse_summed(&[0x16, 0, 0, 0, 10, 0, 0, 9]),
        Err(Malformed::Address { field: "group", address: SOURCE })
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), cases: 2000, ..Default::default() })]

    #[test]
    fn whatever_is_read_can_be_written_and_read_again(
        message_type in prop::sample::select(&[QUERY, V1_REPORT, LEAVE, V3_REPORT, ADVERTISEMENT, 0x13][..]),
        rest in prop::collection::vec(prop::sample::select(&[0, 0, 0, 0, 1, 2, 200, 239][..]), 3..32),
    ) {
        if let Ok(message) = parse_summed(&[&[message_type][..], &rest].concat()) {
            prop_assert_eq!(Message::parse(&message.emit()), Ok(message));
        }
    }
}

/// The source, the destination and the message of each IGMP packet in a capture.
fn messages_in(capture: &str) -> Option<Vec<(Ipv4Addr, Ipv4Addr, Message)>> {
    let frames = samples::frames(capture)?;
    let datagrams = frames.iter().filter_map(|frame| Datagram::parse(&frame[14..]).ok());
    let igmp = datagrams.filter(|datagram| datagram.protocol() == PROTOCOL);
    Some(igmp.map(|it| (it.source(), it.destination(), Message::parse(it.payload()).unwrap())).collect())
}

fn as_tcpdump_prints(message: &Message) -> String {
    match message {
        Message::Query(query) => {
            let tenths = units(query.max_response, TENTH);
            let time = match query.version {
                _ if tenths == 100 => String::new(),
                Version::V3 if tenths < 600 => {
                    format!(" [max resp time {:.1}s]", query.max_response.as_secs_f64())
                }
                Version::V3 => format!(" [max resp time {}m{}s]", tenths / 600, tenths % 600 / 10),
                _ => format!(" [max resp time {tenths}]"),
            };
            let group = query.group.map_or(String::new(), |group| format!(" [gaddr {group}]"));
            format!("igmp query v{}{time}{group}", query.version)
        }
        Message::V1Report { group } => format!("igmp v1 report {group}"),
        Message::V2Report { group } => format!("igmp v2 report {group}"),
        Message::Leave { group } => format!("igmp leave {group}"),
        other => format!("{other:?}"),
    }
}

#[test]
fn captures_read_as_tcpdump_reads_them() {
    for (capture, text) in
        [("IGMP_V1", "igmpv1"), ("IGMP_V2", "igmpv2"), ("igmpv3-queries", "igmpv3-queries")]
    {
        let Some(messages) = messages_in(&format!("tcpdump/{capture}.pcap")) else { return };
        let folder = std::env::var("CORETREE_SAMPLES").unwrap();
        let text = std::fs::read_to_string(format!("{folder}/captures/tcpdump/{text}.out")).unwrap();
        let theirs: Vec<_> = text.lines().map(|line| line.split_once(" IP ").unwrap().1).collect();
        let ours: Vec<_> = messages
            .iter()
            .map(|(from, to, message)| format!("{from} > {to}: {}", as_tcpdump_prints(message)))
            .collect();
        assert_eq!(ours, theirs, "{capture}");
    }
}

#[test]
fn captured_messages_are_sent_where_ours_would_be() {
    let mut v3_reports = 0;
    for capture in ["tcpdump/IGMP_V2.pcap", "zeek/igmp.pcap", "zeek/home-multicast-short.pcap"] {
        let Some(messages) = messages_in(capture) else { return };
        for (_, destination, message) in messages {
            v3_reports +=
                usize::from(matches!(&message, Message::V3Report { records } if !records.is_empty()));
            if !matches!(message, Message::Other { .. }) {
                assert_eq!(message.destination(), destination, "{capture}: {message:?}");
            }
        }
    }
    assert!(v3_reports > 0);
}

#[test]
fn dvmrp_pim_and_mtrace_are_other_protocols_and_no_damage() {
    for capture in ["mrinfo_query", "mtrace", "PIM-SM_join_prune"] {
        let Some(messages) = messages_in(&format!("tcpdump/{capture}.pcap")) else { return };
        assert!(!messages.is_empty(), "{capture}");
        assert!(
            messages.iter().all(|(.., message)| matches!(message, Message::Other { .. })),
            "{messages:?}"
        );
    }
}
