use etherparse::icmpv4::DestUnreachableHeader;

use super::*;

const SECOND: Duration = Duration::from_secs(1);

fn requests_for(bench: &Bench, target: Ipv4Addr) -> usize {
    let asks = |frame: &[u8]| frame[12..14] == [8, 6] && frame[21] == 1 && frame[38..] == target.octets();
    bench.out.frames().filter(|(_, frame)| asks(frame)).count()
}

#[test]
fn a_request_for_our_address_gets_the_reply_of_rfc_826_and_no_other_does() {
    let mut bench = Bench::cold(&config());
    bench.frame(LAN, &arp_frame(1, HOST, address("10.0.0.3")));
    bench.frame(LAN, &arp_frame(1, HOST, ON_UPLINK));
    bench.frame(LAN, &arp_frame(1, HOST, ON_LAN));
    let ours = [2, 0xcb, 10, 0, 0, 1];
    let fixed = [8, 6, 0, 1, 8, 0, 6, 4, 0, 2];
    let reply = [&PEER_MAC[..], &ours, &fixed, &ours, &[10, 0, 0, 1], &PEER_MAC, &[10, 0, 0, 2]].concat();
    assert_eq!(bench.out.frames().collect::<Vec<_>>(), [(LAN, &reply[..])]);
}

#[test]
fn addresses_are_announced_at_the_start_and_when_a_link_comes_up() {
    let mut bench = Bench::cold(&config());
    bench.stack.start(&mut bench.out);
    for state in [LinkState::Down, LinkState::Up, LinkState::Up] {
        bench.stack.set_link(LAN, state, &mut bench.out);
    }
    assert_eq!((requests_for(&bench, ON_LAN), requests_for(&bench, ON_UPLINK)), (2, 1));
    assert_eq!(bench.out.frames().len(), 3, "a tunnel has no ARP");
}

#[test]
fn packets_wait_for_the_answer_and_leave_in_order() {
    let mut bench = Bench::cold(&config());
    let packets = [b"1", b"2", b"3"].map(|payload| packet(HOST, REMOTE, payload));
    packets.iter().for_each(|packet| drop(bench.packet(LAN, packet)));
    assert_eq!((requests_for(&bench, GATEWAY), bench.sent(UPLINK).len()), (1, 0));
    bench.frame(UPLINK, &arp_frame(2, GATEWAY, ON_UPLINK));
    assert_eq!(bench.sent(UPLINK), packets.map(|packet| with_ttl(&packet, 63)));
}

#[test]
fn a_silent_neighbour_is_asked_three_times_and_then_the_sender_is_told() {
    let (mut bench, absent) = (Bench::new(), address("10.1.0.77"));
    bench.packet(LAN, &packet(HOST, absent, b"anyone?"));
    bench.pass(10 * SECOND);
    assert_eq!(requests_for(&bench, absent), 3);
    assert_eq!(bench.drops(), ["arp-unanswered"]);
    assert_eq!(
        bench.icmp_to_host(),
        [(ON_LAN, Icmpv4Type::DestinationUnreachable(DestUnreachableHeader::Host))]
    );
}

#[test]
fn a_stale_entry_keeps_working_while_it_is_asked_for_again_and_an_idle_one_is_forgotten() {
    let mut bench = Bench::new();
    bench.pass(100 * SECOND);
    bench.packet(LAN, &packet(HOST, REMOTE, b"still there?"));
    assert_eq!((requests_for(&bench, GATEWAY), bench.sent(UPLINK).len()), (1, 1));
    bench.frame(UPLINK, &arp_frame(2, GATEWAY, ON_UPLINK));
    bench.pass(301 * SECOND);
    assert_eq!((requests_for(&bench, GATEWAY), bench.stack.poll_timeout()), (1, None));
    bench.packet(LAN, &packet(HOST, REMOTE, b"waits"));
    assert_eq!((requests_for(&bench, GATEWAY), bench.sent(UPLINK).len()), (2, 1));
}

#[test]
fn the_queue_is_bounded_and_what_it_refuses_is_counted() {
    let mut bench = Bench::cold(&config());
    (0..1000).for_each(|_| drop(bench.packet(LAN, &packet(HOST, REMOTE, &[0; 1000]))));
    bench.frame(UPLINK, &arp_frame(2, GATEWAY, ON_UPLINK));
    let delivered = bench.sent(UPLINK).len();
    assert!((100..300).contains(&delivered), "{delivered}");
    assert_eq!(bench.drops(), vec!["arp-queue-full"; 1000 - delivered]);
}

#[test]
fn the_table_is_bounded_and_askers_cannot_fill_it() {
    let mut config = config();
    config.limits.arp_entries = 8;
    let mut bench = Bench::cold(&config);
    (2..200).for_each(|host| drop(bench.frame(LAN, &arp_frame(1, Ipv4Addr::new(10, 0, 0, host), ON_LAN))));
    (2..7).for_each(|host| drop(bench.packet(LAN, &packet(HOST, Ipv4Addr::new(10, 1, 0, host), b""))));
    assert_eq!((requests_for(&bench, GATEWAY), bench.drops()), (1, vec!["arp-table-full"]));
}

#[test]
fn a_claim_to_our_address_or_to_a_multicast_mac_is_not_believed() {
    let mut bench = Bench::cold(&config());
    bench.frame(LAN, &arp_frame(1, ON_LAN, ON_LAN));
    let mut odd = arp_frame(1, HOST, ON_LAN);
    odd[22] = 1;
    bench.frame(LAN, &odd);
    assert_eq!((bench.drops(), bench.out.frames().len()), (vec!["address-conflict", "bad-arp"], 0));
}
