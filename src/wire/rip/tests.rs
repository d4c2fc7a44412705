use proptest::prelude::*;

use super::*;
use crate::wire::ipv4::Datagram;
use crate::wire::{samples, udp};

/// The header of §3.6 and one entry of §4.
const RESPONSE: [u8; 24] = [
    2, 2, 0, 0, // command, version, must be zero
    0, 2, 0x12, 0x34, // address family, route tag
    10, 70, 178, 0, // address
    255, 255, 255, 0, // mask
    10, 0, 0, 7, // next hop
    0, 0, 0, 5, // metric
];

fn payloads(capture: &str) -> Option<Vec<Vec<u8>>> {
    let payload = |frame: &Vec<u8>| udp::parse(Datagram::parse(&frame[14..]).unwrap()).unwrap().1.to_vec();
    Some(samples::frames(capture)?.iter().map(payload).collect())
}

#[test]
fn a_response_matches_the_figure() {
    let route = Entry::route("10.70.178.0/24".parse().unwrap(), 5, 0x1234);
    let message = Message::response(&[Entry { next_hop: Ipv4Addr::new(10, 0, 0, 7), ..route }]);
    assert_eq!(message.emit(), RESPONSE);
    assert_eq!(Message::parse(&RESPONSE), Ok(message));
}

#[test]
fn damage_is_named() {
    assert_eq!(Message::parse(&RESPONSE[..23]), Err(Malformed::Truncated { needed: 24, got: 23 }));
    assert_eq!(Message::parse(&[3, 2, 0, 0]), Err(Malformed::Type(3)));
    assert_eq!(Message::parse(&[2, 0, 0, 0]), Err(Malformed::Version(0)));
}

#[test]
fn a_message_fits_its_link() {
    assert_eq!([68, 531, 532, 9000].map(entries_per_message), [1, 24, 25, 25]);
}

#[test]
fn another_routers_messages_are_read_and_ours_are_the_same_bytes() {
    let Some(payloads) = payloads("tcpdump/ripv1v2.pcap") else { return };
    let messages: Vec<_> = payloads.iter().map(|bytes| Message::parse(bytes).unwrap()).collect();
    let kinds: Vec<_> =
        messages.iter().map(|message| (message.version, message.asks_for_whole_table())).collect();
    assert_eq!(kinds, [(1, true), (1, false), (2, true), (2, false)]);
    assert_eq!(Message::whole_table_request().emit(), payloads[2]);
    assert_eq!(
        Message::response(&[Entry::route("10.70.178.0/24".parse().unwrap(), 1, 0)]).emit(),
        payloads[3]
    );
}

#[test]
fn every_kind_of_authentication_is_recognised() {
    let Some(payloads) = payloads("tcpdump/ripv2_auth.pcap") else { return };
    assert_eq!(payloads.len(), 12);
    for bytes in payloads {
        let message = Message::parse(&bytes).unwrap();
        assert!(message.is_authenticated() && message.entries.len() == 2);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(2453), ..Default::default() })]

    #[test]
    fn any_entries_are_read_and_written_back(entries in prop::collection::vec(any::<[u8; 20]>(), 0..30), cut in 1..20_usize) {
        prop_assume!(entries.first().is_none_or(|first| first[..2] != [0xff, 0xff]));
        let bytes = [&RESPONSE[..4], entries.as_flattened()].concat();
        prop_assert_eq!(&Message::parse(&bytes).unwrap().emit(), &bytes);
        prop_assert!(Message::parse(&bytes[..bytes.len().saturating_sub(cut)]).is_err());
    }
}
