use etherparse::IpFragOffset;
use etherparse::icmpv4::TimeExceededCode;

use super::*;

/// The part of a 48-byte payload for the router that lies in `range`.
fn piece(identification: u16, range: std::ops::Range<usize>) -> Vec<u8> {
    packet_with((HOST, ON_LAN), EXPERIMENT, &pattern(64)[range.clone()], |header| {
        header.identification = identification;
        header.fragment_offset = IpFragOffset::try_new(range.start as u16 / 8).unwrap();
        header.more_fragments = range.end != 48;
    })
}

#[test]
fn a_narrow_link_gets_fragments_and_only_the_first_has_every_option() {
    let options = [7, 3, 4, 1, 0x94, 4, 0, 0];
    let whole = packet_with((HOST, GROUP), 17, &pattern(20_000), |header| header.options = options.into());
    let mut bench = Bench::new();
    bench.stack.forward(bench.now, UPLINK, Datagram::parse(&whole).unwrap(), 9, &mut bench.out);
    let fragments = bench.sent(UPLINK);
    assert_eq!(rejoin(&fragments), pattern(20_000));
    for (place, fragment) in fragments.iter().enumerate() {
        let (header, _) = split(fragment);
        assert!(header.total_len <= 1280 && header.time_to_live == 9);
        assert_eq!(header.options[..], options[if place == 0 { 0 } else { 4 }..]);
    }
}

#[test]
fn fragments_in_transit_are_cut_again_and_not_reassembled() {
    let (mut bench, whole, mut wide) = (Bench::new(), packet(HOST, REMOTE, &pattern(4000)), Vec::new());
    Datagram::parse(&whole).unwrap().fragment(1500, &mut Vec::new(), |each| wide.push(each.bytes().to_vec()));
    bench.packet(LAN, &wide[0]);
    assert_eq!(bench.sent(UPLINK).len(), 2);
    wide[1..].iter().for_each(|fragment| drop(bench.packet(LAN, fragment)));
    assert_eq!(rejoin(&bench.sent(UPLINK)), pattern(4000));
}

#[test]
fn multicast_with_df_that_does_not_fit_is_counted_and_gets_no_error() {
    let whole = packet_with((HOST, GROUP), 17, &[0; 1400], |header| header.dont_fragment = true);
    let mut bench = Bench::new();
    bench.stack.forward(bench.now, UPLINK, Datagram::parse(&whole).unwrap(), 9, &mut bench.out);
    assert_eq!((bench.drops(), bench.out.frames().len()), (vec!["needs-fragmenting"], 0));
}

#[test]
fn fragments_for_the_router_are_reassembled_in_any_order_despite_a_repeat() {
    for seed in 0..100 {
        let mut pieces: Vec<_> = (0..6).map(|place| piece(1, place * 8..place * 8 + 8)).collect();
        fastrand::Rng::with_seed(seed).shuffle(&mut pieces);
        let (mut bench, last) = (Bench::new(), pieces.pop().unwrap());
        for piece in pieces.iter().chain(&pieces[..1]) {
            assert_eq!(bench.packet(LAN, piece), Up::Nothing);
        }
        assert_eq!(bench.drops(), ["duplicate-fragment"]);
        assert_eq!(bench.packet(LAN, &last), Up::Local(LAN, pattern(48)));
    }
}

#[test]
fn a_fragment_that_overlaps_or_lies_past_the_end_spoils_its_datagram() {
    for ranges in [[0..16, 8..24], [40..48, 48..56], [48..56, 40..48], [0..8, 8..13]] {
        let mut bench = Bench::new();
        ranges.into_iter().for_each(|range| drop(bench.packet(LAN, &piece(1, range))));
        bench.pass(Duration::from_secs(60));
        assert_eq!(bench.drops(), ["bad-fragment"]);
    }
}

#[test]
fn an_unfinished_datagram_times_out_and_its_sender_is_told() {
    let mut bench = Bench::new();
    bench.packet(LAN, &piece(1, 0..8));
    bench.pass(Duration::from_secs(31));
    assert_eq!(bench.drops(), ["reassembly-timeout"]);
    let error = Icmpv4Type::TimeExceeded(TimeExceededCode::FragmentReassemblyTimeExceeded);
    assert_eq!(bench.icmp_to_host(), [(ON_LAN, error)]);
}

#[test]
fn a_full_table_gives_up_its_oldest_so_that_new_datagrams_still_arrive() {
    let mut bench = Bench::new();
    (0..200).for_each(|identification| drop(bench.packet(LAN, &piece(identification, 0..8))));
    assert_eq!(bench.drops(), vec!["reassembly-full"; 200 - config().limits.fragments]);
    assert_eq!(bench.packet(LAN, &piece(199, 8..48)), Up::Local(LAN, pattern(48)));
}
