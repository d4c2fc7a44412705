use proptest::prelude::*;

use super::*;
use crate::wire::ipv4::Datagram;
use crate::wire::samples;

/// RFC 2362 §4.6.
const BOOTSTRAP_BODY: [u8; 32] = [
    0x04, 0xb0, 30, 64, // fragment tag, hash mask length, BSR priority
    1, 0, 10, 0, 0, 1, // BSR address
    1, 0, 0, 8, 239, 0, 0, 0, // group range
    2, 1, 0, 0, // core count, count in this fragment, reserved
    1, 0, 10, 0, 0, 2, // core address
    0, 150, 192, 0, // holdtime, priority, reserved
];

/// RFC 2362 §4.10.
const ADVERTISEMENT_BODY: [u8; 18] = [
    1, 192, 0, 150, // prefix count, priority, holdtime
    1, 0, 10, 0, 0, 2, // core address
    1, 0, 0, 8, 239, 0, 0, 0, // group range
];

const CORE: Candidate = Candidate { address: Ipv4Addr::new(10, 0, 0, 2), holdtime: 150, priority: 192 };
const GROUPS: Ipv4Net = Ipv4Net::new_assert(Ipv4Addr::new(239, 0, 0, 0), 8);
const BSR: Bsr = Bsr { priority: 64, address: Ipv4Addr::new(10, 0, 0, 1) };

fn packet(message_type: u8, body: &[u8]) -> Vec<u8> {
    with_header(message_type, |bytes| bytes.extend(body))
}

#[test]
fn both_messages_match_their_figures() {
    let ranges = vec![Range { groups: GROUPS, total: 2, cores: vec![CORE] }];
    let bootstrap =
        Message::Bootstrap(CoreSetFragment { tag: 0x4b0, hash_mask_length: 30, bsr: BSR, ranges });
    let advertisement =
        Message::CandidateCoreAdvertisement(Advertisement { core: CORE, groups: vec![GROUPS] });
    for (message, first, body) in
        [(bootstrap, 0x27, &BOOTSTRAP_BODY[..]), (advertisement, 0x28, &ADVERTISEMENT_BODY)]
    {
        let bytes = message.emit();
        assert_eq!((&bytes[..2], &bytes[4..]), (&[first, 4][..], body));
        assert!(is_bootstrap(&bytes));
        assert_eq!(Message::parse(&bytes), Ok(message));
    }
}

#[test]
fn an_impossible_field_is_named() {
    for (offset, value, complaint) in [
        (2, 33, "hash mask length, 33"),
        (4, 2, "address family, 2"),
        (5, 1, "address encoding, 1"),
        (6, 127, "BSR address, 127.0.0.1"),
        (13, 3, "group mask length, 3"),
        (13, 33, "group mask length, 33"),
        (14, 10, "group range, 10.0.0.0"),
        (19, 3, "count of cores in the fragment, 3"),
        (19, 2, "cut short"),
        (24, 224, "core address, 224.0.0.2"),
    ] {
        let mut body = BOOTSTRAP_BODY;
        body[offset] = value;
        let error = Message::parse(&packet(7, &body)).unwrap_err().to_string();
        assert!(error.contains(complaint), "{error}");
    }
}

#[test]
fn the_bodies_that_a_pim_router_sends_are_read_and_written_back() {
    let Some(frames) = samples::frames("tcpdump/PIMv2_bootstrap.pcap") else { return };
    let core = |byte| Candidate { address: [byte; 4].into(), holdtime: 150, priority: 0 };
    assert_eq!(frames.len(), 8);
    for (index, frame) in frames.iter().enumerate() {
        let pim = Datagram::parse(&frame[14..]).unwrap().payload();
        let (message_type, expected) = if index % 2 == 0 {
            let fragment = CoreSetFragment {
                tag: [0x4b0, 0x94c, 0x136b, 0x515][index / 2],
                hash_mask_length: 0,
                bsr: Bsr { priority: 0, address: [1; 4].into() },
                ranges: vec![Range { groups: ALL_GROUPS, total: 2, cores: vec![core(2), core(3)] }],
            };
            (7, Message::Bootstrap(fragment))
        } else {
            (
                8,
                Message::CandidateCoreAdvertisement(Advertisement {
                    core: core(3),
                    groups: vec![ALL_GROUPS],
                }),
            )
        };
        assert_eq!(&expected.emit()[4..], &pim[4..]);
        assert_eq!(Message::parse(&packet(message_type, &pim[4..])), Ok(expected));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(2362), ..Default::default() })]

    #[test]
    fn fragments_fit_lose_nothing_and_split_only_what_they_must(sizes in prop::collection::vec(any::<u8>(), 0..8), mtu in 68..3000_u16) {
        let range = |(index, &total): (usize, &u8)| Range {
            groups: Ipv4Addr::new(239, 0, 0, index as u8).into(),
            total,
            cores: (0..total).map(|last| Candidate { address: Ipv4Addr::new(10, 0, 0, last), ..CORE }).collect(),
        };
        let whole = CoreSetFragment { tag: 1, hash_mask_length: 30, bsr: BSR, ranges: sizes.iter().enumerate().map(range).collect() };
        let fragments = whole.split(mtu);
        for fragment in &fragments {
            prop_assert!(20 + Message::Bootstrap(fragment.clone()).emit().len() <= mtu.into());
        }
        for range in &whole.ranges {
            let parts: Vec<_> = fragments.iter().flat_map(|each| &each.ranges).filter(|part| part.groups == range.groups).collect();
            prop_assert!(parts.iter().flat_map(|part| &part.cores).eq(&range.cores));
            prop_assert_eq!(parts.len() == 1, 46 + 10 * range.cores.len() <= mtu.into());
        }
    }

    #[test]
    fn whatever_is_read_from_a_damaged_message_survives_a_round_trip(at in 0..32_usize, value: u8, length in 0..=32_usize) {
        let mut body = BOOTSTRAP_BODY;
        body[at] = value;
        if let Ok(message) = Message::parse(&packet(7, &body[..length])) {
            prop_assert_eq!(Message::parse(&message.emit()), Ok(message));
        }
    }
}
