use proptest::prelude::*;

use super::*;

const CORE: Ipv4Addr = Ipv4Addr::new(10, 9, 0, 9);
const ROUTER: Ipv4Addr = Ipv4Addr::new(10, 1, 0, 1);

fn group(last: u8) -> Option<Group> {
    Group::new(Ipv4Addr::new(239, 1, 1, last))
}

/// Each row is a 32-bit row of the RFC's figure. The checksums were summed apart from this crate.
fn figures() -> Vec<(Message, Vec<[u8; 4]>)> {
    let join = |option| Message::JoinRequest { group: group(1), core: CORE, origin: ROUTER, option };
    let (g1, g2, core, router) = ([239, 1, 1, 1], [239, 1, 1, 2], [10, 9, 0, 9], [10, 1, 0, 1]);
    vec![
        (Message::Hello { preference: 255 }, vec![[0x20, 4, 0xe0, 0xfa], [255, 0, 0, 0]]),
        (join(None), vec![[0x21, 4, 0xda, 0xe4], g1, core, router, [0, 0, 0, 0]]),
        (
            Message::JoinAck { group: group(1), origin: ROUTER },
            vec![[0x22, 4, 0xe3, 0xf6], g1, router, [0, 0, 0, 0]],
        ),
        (
            Message::QuitNotification { group: group(1), child: ROUTER },
            vec![[0x23, 4, 0xe2, 0xf6], g1, router],
        ),
        (Message::EchoRequest { child: ROUTER }, vec![[0x24, 4, 0xd1, 0xf9], router]),
        (
            Message::EchoReply { parent: ROUTER, groups: vec![group(1), group(2)] },
            vec![[0x25, 4, 0xf0, 0xf2], router, g1, g2],
        ),
        (Message::FlushTree { groups: vec![group(1), group(2)] }, vec![[0x26, 4, 0xf9, 0xf4], g1, g2]),
        (Message::FlushTree { groups: vec![None] }, vec![[0x26, 4, 0xd9, 0xfb], [0, 0, 0, 0]]),
        (
            join(Some(JoinOption::Probe { hops_left: 255 })),
            vec![[0x21, 4, 0x59, 0xe3], g1, core, router, [128, 2, 0, 255]],
        ),
        (join(Some(JoinOption::Rival)), vec![[0x21, 4, 0x59, 0xe2], g1, core, router, [129, 2, 0, 0]]),
    ]
}

#[test]
fn every_message_matches_its_figure() {
    for (message, rows) in figures() {
        assert_eq!(message.emit(), rows.as_flattened(), "{message:?}");
        assert_eq!(Message::parse(rows.as_flattened()), Ok(message));
    }
}

#[test]
fn the_option_bytes_may_be_left_off() {
    for ((message, rows), length) in figures().into_iter().zip([5, 16, 12]) {
        let mut bytes = rows.as_flattened()[..length].to_vec();
        fill_checksum(&mut bytes, 2);
        assert_eq!(Message::parse(&bytes), Ok(message));
    }
}

#[test]
fn damage_is_named() {
    let damaged = |figure: usize, change: fn(&mut Vec<u8>)| {
        let mut bytes = figures()[figure].1.as_flattened().to_vec();
        change(&mut bytes);
        fill_checksum(&mut bytes, 2);
        Message::parse(&bytes).unwrap_err()
    };
    assert_eq!(damaged(1, |bytes| bytes[0] = 0x31), Malformed::Version(3));
    assert_eq!(damaged(1, |bytes| bytes[0] = 0x2f), Malformed::Type(15));
    assert_eq!(damaged(1, |bytes| bytes[1] = 16), Malformed::Field { field: "address length", value: 16 });
    assert_eq!(damaged(1, |bytes| bytes.truncate(14)), Malformed::Truncated { needed: 16, got: 14 });
    assert_eq!(damaged(1, |bytes| bytes[17] = 9), Malformed::Truncated { needed: 27, got: 20 });
    assert!(matches!(damaged(1, |bytes| bytes[4] = 10), Malformed::Address { field: "group", .. }));
    assert!(matches!(damaged(1, |bytes| bytes[8] = 239), Malformed::Address { field: "target router", .. }));
    assert!(matches!(damaged(6, |bytes| bytes.truncate(4)), Malformed::Truncated { .. }));
    assert_eq!(Message::parse(&[0x20, 4, 0, 0, 255, 0, 0, 0]), Err(Malformed::Checksum));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(2189), ..ProptestConfig::default() })]

    #[test]
    fn whatever_parses_survives_a_round_trip(kind in 0..7u8, body in prop::collection::vec(prop::sample::select(&[0u8, 2, 10, 128, 239][..]), 0..24)) {
        if let Ok(message) = Message::parse(&with_header(kind, |bytes| bytes.extend(&body))) {
            prop_assert_eq!(Message::parse(&message.emit()), Ok(message));
        }
    }
}
