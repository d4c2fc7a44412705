//! Other stacks' traffic, replayed with this one in the place of one end.

use super::*;
use crate::wire::samples::frames;
use crate::wire::{arp, icmp, udp};

/// A stack whose first interface has this address, and whose gateway there has answered ARP.
fn standing_in(network: &str, gateway: &str) -> Bench {
    let interface = InterfaceConfig::new("lan", network.parse().unwrap());
    let hello = arp_frame(1, address(gateway), interface.address.addr());
    let routes = vec![static_route("0.0.0.0/0", gateway)];
    let mut bench =
        Bench::cold(&RouterConfig { interfaces: vec![interface], routes, ..RouterConfig::default() });
    bench.frame(LAN, &hello);
    bench.out.clear();
    bench
}

#[test]
fn real_arp_is_read_and_written_back_the_same() {
    let Some(frames) = frames("zeek/arp.pcap") else { return };
    let read = |frame: &Vec<u8>| {
        let (message, mut written) = (arp::Message::parse(&frame[14..]).unwrap(), Vec::new());
        message.write(&mut written);
        assert_eq!(written, frame[14..42]);
        (message.operation, message.sender.octets()[3], message.target.octets()[3])
    };
    let (ask, tell) = (arp::Operation::Request, arp::Operation::Reply);
    let expected = [(ask, 1, 20), (ask, 50, 14), (tell, 14, 50), (ask, 50, 1), (tell, 1, 50), (ask, 1, 20)];
    assert_eq!(frames.iter().map(read).collect::<Vec<_>>(), expected);
}

#[test]
fn a_real_request_gets_the_real_reply_but_for_our_ethernet_address() {
    let Some(frames) = frames("zeek/arp-who-has.pcap") else { return };
    let (mut bench, mut expected) = (Bench::cold(&config()), frames[1][..42].to_vec());
    bench.frame(LAN, &frames[0]);
    for at in [6, 22] {
        expected[at..at + 6].copy_from_slice(&MacAddr::of_interface(ON_LAN).0);
    }
    assert_eq!(bench.out.frames().collect::<Vec<_>>(), [(LAN, &expected[..])]);
}

#[test]
fn real_pings_get_the_real_replies() {
    let Some(frames) = frames("zeek/5-pings.pcap") else { return };
    let mut bench = standing_in("172.217.11.78/24", "172.217.11.1");
    frames.iter().step_by(2).for_each(|request| drop(bench.packet(LAN, &request[14..])));
    let ours: Vec<_> = bench.sent(LAN).iter().map(|reply| reply[12..].to_vec()).collect();
    let theirs: Vec<_> = frames.iter().skip(1).step_by(2).map(|reply| reply[26..].to_vec()).collect();
    assert_eq!((ours.len(), ours), (5, theirs));
}

#[test]
fn real_icmp_errors_are_read_and_not_answered() {
    let cases = [
        ("zeek/icmp-destunreach-udp.pcap", icmp::Problem::PortUnreachable, "192.168.1.1/24", "192.168.1.102"),
        ("zeek/icmp-timeexceeded.pcap", icmp::Problem::TtlExceeded, "10.0.0.2/24", "10.0.0.1"),
    ];
    for (capture, problem, network, sender) in cases {
        let Some(frames) = frames(capture) else { return };
        let message = icmp::Message::parse(Datagram::parse(&frames[0][14..]).unwrap().payload()).unwrap();
        assert_eq!(message, icmp::Message::error(problem, message.body));
        assert_eq!(message.body[16..20], address(sender).octets(), "it quotes a datagram to its sender");
        let mut bench = standing_in(network, sender);
        bench.packet(LAN, &frames[0][14..]);
        assert_eq!((bench.drops(), bench.out.frames().len()), (vec!["icmp-ignored"], 0));
    }
}

#[test]
fn real_ip_in_ip_is_opened_and_ours_is_the_same() {
    let Some(frames) = frames("zeek/4in4.pcap") else { return };
    let (mut bench, mut scratch) = (standing_in("5.6.7.8/24", "5.6.7.1"), Scratch::default());
    let arriving = frame(bench.stack.link(LAN).mac, 0x0800, &frames[0][14..]);
    let received = bench.stack.receive(Time::ZERO, LAN, &arriving, &mut scratch, &mut bench.out);
    let Received::Local(outer) = received else { panic!("{received:?}") };
    let inner = outer.inner(0, &mut bench.out).unwrap();
    assert_eq!((inner.source(), inner.destination()), (address("10.0.0.1"), address("10.0.0.2")));
    assert_eq!(udp::parse(inner), Ok((udp::Ports { source: 30000, destination: 13000 }, &b"XXXX"[..])));

    let mut sender = standing_in("1.2.3.4/24", "1.2.3.1");
    sender.stack.next_identification = 1;
    let envelope = Envelope::routed(outer.destination, ipv4::IP_IN_IP);
    sender.stack.encapsulate(Time::ZERO, envelope, &[], inner, inner.ttl(), &mut sender.out);
    assert_eq!(sender.sent(LAN), [&frames[0][14..]]);
}
