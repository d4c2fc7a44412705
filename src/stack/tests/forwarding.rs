use etherparse::icmpv4::{DestUnreachableHeader as Unreachable, TimeExceededCode};
use etherparse::{IpDscp, IpEcn, IpFragOffset, PacketBuilder};

use super::*;
use crate::wire::udp::Ports;

fn udp(destination: Ipv4Addr, data: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    PacketBuilder::ipv4(HOST.octets(), destination.octets(), 64)
        .udp(520, 521)
        .write(&mut bytes, data)
        .unwrap();
    bytes
}

#[test]
fn headers_of_every_length_are_forwarded_with_only_the_ttl_and_checksum_changed() {
    let record_route = [&[7, 39, 4][..], &[0; 37]].concat();
    for options in [&[][..], &ipv4::ROUTER_ALERT, &record_route] {
        let marked = |destination| {
            packet_with((HOST, destination), EXPERIMENT, b"data", |header| {
                (header.dscp, header.ecn) = (IpDscp::try_new(46).unwrap(), IpEcn::try_new(1).unwrap());
                header.options = options.try_into().unwrap();
            })
        };
        let (mut bench, unicast, multicast) = (Bench::new(), marked(REMOTE), marked(GROUP));
        bench.packet(LAN, &unicast);
        let padded = [&multicast[..], &[0; 20]].concat();
        assert_eq!(bench.packet(LAN, &padded), Up::Multicast(LAN, multicast.clone()));
        bench.stack.forward(bench.now, UPLINK, Datagram::parse(&padded).unwrap(), 63, &mut bench.out);
        assert_eq!(bench.sent(UPLINK), [with_ttl(&unicast, 63), with_ttl(&multicast, 63)]);
        assert_eq!(bench.out.frames().last().unwrap().1[..6], [1, 0, 0x5e, 1, 1, 1]);
    }
}

#[test]
fn the_updated_checksum_is_the_recomputed_one_whatever_it_was() {
    for identification in 0..=u16::MAX {
        let original = packet_with((HOST, GROUP), 17, b"", |header| header.identification = identification);
        let (ttl, mut copy) = (identification as u8 ^ 0x55, Vec::new());
        Datagram::parse(&original).unwrap().write_with_ttl(ttl, &mut copy);
        assert_eq!(copy, with_ttl(&original, ttl));
    }
}

#[test]
fn what_must_never_be_forwarded_is_dropped_under_its_reason_and_in_silence() {
    let with_options =
        |options: [u8; 4]| packet_with((HOST, GROUP), 17, b"", |header| header.options = options.into());
    let mut corrupt = packet(HOST, REMOTE, b"");
    corrupt[8] ^= 1;
    let cases = [
        (corrupt, "bad-ip"),
        (packet(HOST, REMOTE, b"cut")[..22].to_vec(), "bad-ip"),
        (with_options([7, 0, 0, 0]), "bad-ip"),
        (with_options([7, 5, 0, 0]), "bad-ip"),
        (with_options([1, 1, 1, 7]), "bad-ip"),
        (packet(address("127.0.0.1"), REMOTE, b""), "martian-source"),
        (packet(address("0.0.0.0"), GROUP, b""), "martian-source"),
        (packet(address("10.0.0.255"), GROUP, b""), "martian-source"),
        (packet(address("169.254.0.1"), REMOTE, b""), "martian-source"),
        (packet(GROUP, REMOTE, b""), "martian-source"),
        (packet(HOST, address("127.0.0.1"), b""), "martian-destination"),
        (packet(HOST, address("240.0.0.1"), b""), "martian-destination"),
        (packet(HOST, address("10.1.0.255"), b""), "directed-broadcast"),
        (packet(HOST, address("10.1.0.0"), b""), "directed-broadcast"),
        (packet(address("10.1.0.255"), ON_LAN, b""), "martian-source"),
        (packet(address("10.0.0.0"), REMOTE, b""), "martian-source"),
        (
            packet_with((HOST, REMOTE), ipv4::IGMP, &[0x11, 0, 0xee, 0xff, 0, 0, 0, 0], |_| {}),
            "igmp-in-transit",
        ),
        (packet(ON_UPLINK, ON_LAN, b""), "own-source"),
        (packet(HOST, address("255.255.255.255"), b""), "unknown-protocol"),
        (packet(HOST, address("224.0.0.13"), b""), "unknown-protocol"),
    ];
    for (packet, reason) in cases {
        let mut bench = Bench::new();
        assert!(!matches!(bench.packet(LAN, &packet), Up::Multicast(..)));
        assert_eq!((bench.drops(), bench.out.frames().len()), (vec![reason], 0));
    }
}

#[test]
fn frames_that_a_bridge_floods_are_not_forwarded() {
    let (mut bench, packet) = (Bench::new(), packet(HOST, REMOTE, b""));
    bench.frame(LAN, &frame(MacAddr([2, 0, 0, 0, 0, 9]), 0x0800, &packet));
    bench.frame(LAN, &frame(MacAddr::BROADCAST, 0x0800, &packet));
    assert_eq!((bench.drops(), bench.out.frames().len()), (vec!["other-station", "link-broadcast"], 0));
}

#[test]
fn each_failure_gets_its_icmp_error() {
    let unreachable = Icmpv4Type::DestinationUnreachable;
    let transit =
        |payload: &[u8], adjust: fn(&mut Ipv4Header)| packet_with((HOST, REMOTE), 17, payload, adjust);
    let cases = [
        (
            transit(b"", |h| h.time_to_live = 1),
            ON_LAN,
            Icmpv4Type::TimeExceeded(TimeExceededCode::TtlExceededInTransit),
        ),
        (
            transit(&[0; 1400], |h| h.dont_fragment = true),
            ON_LAN,
            unreachable(Unreachable::FragmentationNeeded { next_hop_mtu: 1280 }),
        ),
        (
            transit(b"", |h| h.options = [0x83, 7, 4, 10, 9, 0, 1, 0].into()),
            ON_LAN,
            unreachable(Unreachable::SourceRouteFailed),
        ),
        (packet(HOST, address("192.0.2.1"), b""), ON_LAN, unreachable(Unreachable::Network)),
        (packet(HOST, ON_UPLINK, b""), ON_UPLINK, unreachable(Unreachable::Protocol)),
        (udp(ON_UPLINK, b"hello"), ON_UPLINK, unreachable(Unreachable::Port)),
    ];
    for (packet, from, error) in cases {
        let mut bench = Bench::new();
        bench.packet(LAN, &packet);
        assert_eq!(bench.icmp_to_host(), [(from, error)]);
        assert_eq!(bench.sent(LAN)[0][28..], packet[..packet.len().min(548)]);
    }
}

#[test]
fn no_error_is_sent_about_an_error_or_a_later_fragment() {
    let (mut bench, ends) = (Bench::new(), (HOST, address("192.0.2.1")));
    bench.packet(LAN, &packet_with(ends, ipv4::ICMP, &[3, 0, 0xfc, 0xff, 0, 0, 0, 0], |_| {}));
    bench.packet(LAN, &packet_with(ends, 17, b"", |h| h.fragment_offset = IpFragOffset::try_new(1).unwrap()));
    assert_eq!((bench.drops(), bench.out.frames().len()), (vec!["no-route"; 2], 0));
}

#[test]
fn errors_come_in_a_burst_of_a_hundred_and_then_a_hundred_a_second() {
    let mut bench = Bench::new();
    for (lull, expected) in [(0, 100), (500, 150), (20_000, 250)] {
        bench.pass(Duration::from_millis(lull));
        (0..1000).for_each(|_| drop(bench.packet(LAN, &packet(HOST, address("192.0.2.1"), b""))));
        assert_eq!(bench.sent(LAN).len(), expected);
    }
}

#[test]
fn an_address_answers_ping_while_its_own_link_is_down() {
    let (mut bench, mut request) = (Bench::new(), Vec::new());
    bench.stack.set_link(UPLINK, LinkState::Down, &mut bench.out);
    let builder = PacketBuilder::ipv4(HOST.octets(), ON_UPLINK.octets(), 1).icmpv4_echo_request(7, 9);
    builder.write(&mut request, b"odd").unwrap();
    bench.packet(LAN, &request);
    let reply = Icmpv4Type::EchoReply(etherparse::IcmpEchoHeader { id: 7, seq: 9 });
    assert_eq!(bench.icmp_to_host(), [(ON_UPLINK, reply)]);
    assert!(bench.sent(LAN)[0].ends_with(b"odd"));
}

#[test]
fn udp_is_checked_and_split_on_the_way_in_and_summed_on_the_way_out() {
    let (mut bench, mut datagram) = (Bench::new(), udp(address("224.0.0.9"), b"hello"));
    assert_eq!(bench.packet(LAN, &datagram), Up::Local(LAN, b"hello".into()));
    datagram[30] ^= 1;
    assert_eq!((bench.packet(LAN, &datagram), bench.drops().pop()), (Up::Nothing, Some("bad-udp")));

    let envelope = Envelope::routed(address("224.0.0.9"), 0).udp(Ports { source: 520, destination: 521 });
    let envelope = envelope.via(NextHop { interface: LAN, address: address("224.0.0.9") }).source(HOST);
    bench.stack.send(bench.now, envelope, b"hello", &mut bench.out);
    assert_eq!(split(&bench.sent(LAN)[0]).1, &udp(address("224.0.0.9"), b"hello")[20..]);
}

#[test]
fn igmp_to_a_group_is_control_and_goes_out_with_router_alert() {
    let mut bench = Bench::new();
    let report = packet_with((Ipv4Addr::UNSPECIFIED, GROUP), ipv4::IGMP, b"report", |_| {});
    assert_eq!(bench.packet(LAN, &report), Up::Local(LAN, b"report".into()));
    bench.stack.send(
        bench.now,
        Envelope::on_link(LAN, GROUP, ipv4::IGMP).router_alert(),
        b"query",
        &mut bench.out,
    );
    let (header, _) = split(&bench.sent(LAN)[0]);
    assert_eq!(
        (header.time_to_live, &header.options[..], header.source),
        (1, &[0x94, 4, 0, 0][..], [10, 0, 0, 1])
    );
}

#[test]
fn damaged_packets_with_good_header_checksums_never_panic_it_or_make_it_send_nonsense() {
    let tunnelled = |inner: &[u8]| packet_with((FAR_END, ON_UPLINK), ipv4::IP_IN_IP, inner, |_| {});
    let fragment = packet_with((HOST, ON_LAN), 17, &[0; 16], |header| header.more_fragments = true);
    let optioned =
        packet_with((HOST, REMOTE), 17, &[0; 1400], |h| h.options = [0x94, 4, 0, 0, 7, 3, 4, 1].into());
    let seeds =
        [udp(ON_LAN, b"hello"), tunnelled(&fragment), tunnelled(&udp(GROUP, b"x")), fragment, optioned];
    let (mut bench, mut rng, mut sent) = (Bench::new(), fastrand::Rng::with_seed(2), 0);
    for _ in 0..30_000 {
        let mut packet = rng.choice(&seeds).unwrap().clone();
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..packet.len().min(48));
            packet[at] = if rng.bool() { rng.u8(..) } else { rng.u8(..8) };
        }
        let header_len = (usize::from(packet[0] & 15) * 4).clamp(20, packet.len());
        crate::wire::fill_checksum(&mut packet[..header_len], 10);
        bench.packet(LAN, &packet);
        bench.frame(UPLINK, &arp_frame(2, GATEWAY, ON_UPLINK));
        bench.pass(Duration::from_millis(5));
        sent +=
            bench.sent(UPLINK).iter().inspect(|packet| assert!(split(packet).0.total_len <= 1280)).count();
        bench.out.clear();
    }
    assert!(sent > 1000, "only {sent} packets got through");
}

#[test]
fn a_source_route_that_leads_on_is_refused_and_one_that_ends_here_is_not() {
    let routed = |pointer| {
        let option = [0x83, 7, pointer, 10, 9, 0, 1, 0];
        packet_with((HOST, ON_LAN), EXPERIMENT, b"data", |header| header.options = option.into())
    };
    let mut bench = Bench::new();
    assert_eq!((bench.packet(LAN, &routed(4)), bench.drops()), (Up::Nothing, vec!["source-routed"]));
    let refusal = Icmpv4Type::DestinationUnreachable(Unreachable::SourceRouteFailed);
    assert_eq!(bench.icmp_to_host(), [(ON_LAN, refusal)]);
    assert_eq!(bench.packet(LAN, &routed(8)), Up::Local(LAN, b"data".into()));
}

#[test]
fn an_error_has_the_tos_bits_of_its_cause_under_its_own_precedence() {
    let (mut bench, ends) = (Bench::new(), (HOST, address("192.0.2.1")));
    let low_delay = IpDscp::try_new(0b001_100).unwrap();
    bench.packet(LAN, &packet_with(ends, 17, b"", |header| header.dscp = low_delay));
    assert_eq!(bench.sent(LAN)[0][1], 0b1101_0000);
}

#[test]
fn the_unused_flag_is_copied_into_each_fragment() {
    let (mut bench, mut flagged) = (Bench::new(), packet(HOST, REMOTE, &pattern(1400)));
    flagged[6] |= 0x80;
    crate::wire::fill_checksum(&mut flagged[..20], 10);
    bench.packet(LAN, &flagged);
    assert_eq!(
        bench.sent(UPLINK).iter().map(|fragment| fragment[6] & 0xe0).collect::<Vec<_>>(),
        [0xa0, 0x80]
    );
}

#[test]
fn no_answer_is_routed_to_more_than_one_station() {
    for everyone in ["10.1.0.255", "10.1.0.0", "255.255.255.255", "224.0.0.1"] {
        let mut bench = Bench::new();
        bench.stack.send(bench.now, Envelope::routed(address(everyone), EXPERIMENT), b"", &mut bench.out);
        assert_eq!((bench.drops(), bench.out.frames().len()), (vec!["martian-destination"], 0));
    }
}

#[test]
fn the_rates_of_errors_and_of_echo_replies_can_be_set() {
    let (mut config, mut ping) = (config(), Vec::new());
    (config.limits.icmp_errors, config.limits.echo_replies) = (3, 7);
    let request = PacketBuilder::ipv4(HOST.octets(), ON_LAN.octets(), 1).icmpv4_echo_request(7, 9);
    request.write(&mut ping, b"").unwrap();
    for (question, rate) in [(packet(HOST, address("192.0.2.1"), b""), 3), (ping, 7)] {
        let mut bench = Bench::new();
        bench.stack.configure(&config);
        for _ in 0..2 {
            (0..200).for_each(|_| drop(bench.packet(LAN, &question)));
            bench.pass(Duration::from_millis(999));
        }
        assert_eq!(bench.sent(LAN).len(), 100 + rate);
    }
}
