use etherparse::IpDscp;

use super::*;

fn from_far_end(inner: &[u8]) -> Vec<u8> {
    packet_with((FAR_END, ON_UPLINK), ipv4::IP_IN_IP, inner, |_| {})
}

#[test]
fn a_full_size_datagram_with_df_survives_encapsulation_and_a_tunnel() {
    let inner = packet_with((HOST, GROUP), 17, &pattern(1480), |header| {
        (header.dont_fragment, header.dscp) = (true, IpDscp::try_new(46).unwrap());
    });
    let datagram = Datagram::parse(&inner).unwrap();
    let (mut to_core, mut in_tunnel) = (Bench::new(), Bench::new());
    let envelope = Envelope::routed(REMOTE, ipv4::IP_IN_IP);
    to_core.stack.encapsulate(Time::ZERO, envelope, &[], datagram, 63, &mut to_core.out);
    in_tunnel.stack.forward(Time::ZERO, TUNNEL, datagram, 63, &mut in_tunnel.out);
    for (bench, destination) in [(to_core, REMOTE), (in_tunnel, FAR_END)] {
        let fragments = bench.sent(UPLINK);
        let (outer, _) = split(&fragments[0]);
        assert_eq!((outer.source, outer.destination), (ON_UPLINK.octets(), destination.octets()));
        assert_eq!((outer.protocol.0, outer.dscp.value(), outer.dont_fragment), (4, 46, false));
        assert_eq!(rejoin(&fragments), with_ttl(&inner, 63));
    }
}

#[test]
fn only_what_the_far_end_sends_arrives_on_the_tunnel() {
    let (mut bench, data) = (Bench::new(), packet(REMOTE, GROUP, b"data"));
    assert_eq!(bench.packet(UPLINK, &from_far_end(&data)), Up::Multicast(TUNNEL, data.clone()));
    let from_stranger = packet_with((REMOTE, ON_UPLINK), ipv4::IP_IN_IP, &data, |_| {});
    assert_eq!(bench.packet(UPLINK, &from_stranger), Up::Local(UPLINK, data));
}

#[test]
fn a_control_packet_is_reassembled_both_outside_and_inside_the_tunnel() {
    let cut = |whole: &[u8], mtu| {
        let mut fragments = Vec::new();
        Datagram::parse(whole)
            .unwrap()
            .fragment(mtu, &mut Vec::new(), |each| fragments.push(each.bytes().to_vec()));
        fragments
    };
    let (mut bench, control) =
        (Bench::new(), packet(address("10.7.0.2"), address("224.0.0.15"), &pattern(2900)));
    let outers = cut(&control, 1500).into_iter().flat_map(|inner| cut(&from_far_end(&inner), 1280));
    let arrived: Vec<_> =
        outers.map(|outer| bench.packet(UPLINK, &outer)).filter(|up| *up != Up::Nothing).collect();
    assert_eq!(arrived, [Up::Local(TUNNEL, pattern(2900))]);
}

#[test]
fn a_datagram_for_a_core_at_the_far_end_is_not_mistaken_for_the_tunnels_own() {
    let (mut bench, data) = (Bench::new(), packet(HOST, GROUP, b"data"));
    let envelope = Envelope::routed(FAR_END, ipv4::IP_IN_IP);
    bench.stack.encapsulate(bench.now, envelope, &[], Datagram::parse(&data).unwrap(), 63, &mut bench.out);
    assert_eq!(split(&bench.sent(UPLINK)[0]).0.source, [10, 7, 0, 1]);
}

#[test]
fn a_tunnel_never_carries_itself() {
    let (mut bench, mut config) = (Bench::new(), config());
    config.routes.push(static_route("10.9.0.9/32", "10.7.0.2"));
    bench.stack.configure(&config);
    bench.packet(LAN, &packet(HOST, FAR_END, b"once"));
    let outer = bench.sent(UPLINK).remove(0);
    assert_eq!(split(&outer).1, with_ttl(&packet(HOST, FAR_END, b"once"), 63));

    bench.packet(UPLINK, &outer);
    bench.packet(UPLINK, &from_far_end(&from_far_end(&packet(REMOTE, GROUP, b"nested"))));
    bench.stack.set_link(UPLINK, LinkState::Down, &mut bench.out);
    bench.packet(LAN, &packet(HOST, FAR_END, b"no way"));
    assert_eq!(bench.drops(), ["tunnel-loop", "tunnel-loop", "tunnel-no-route"]);
    assert_eq!(bench.out.frames().len(), 1);
}

#[test]
fn another_tunnels_packet_gets_no_new_life_in_this_one() {
    let inner = packet_with((HOST, REMOTE), ipv4::IP_IN_IP, &packet(HOST, GROUP, b"wrapped"), |_| {});
    let (mut bench, mut config) = (Bench::new(), config());
    config.routes.push(static_route(&format!("{REMOTE}/32"), "10.7.0.2"));
    bench.stack.configure(&config);
    bench.packet(LAN, &with_ttl(&inner, 9));
    assert_eq!(split(&bench.sent(UPLINK)[0]).0.time_to_live, 8);
}
