use super::*;
use crate::base::LinkState::Down;
use crate::plan::Routing;
use crate::router::report::Origin;
use crate::wire::ipv4::{self, Datagram};
use crate::wire::{cbt2, ethernet};

/// ```text
/// a — r1 — r2 — u1 — r3 — r4 — b        with a tunnel from r2 to r3,
///            \      /                   and a second way beneath it
///             u2 — u3
/// ```
fn islands(top: &str, r1: &str, r2: &str) -> String {
    format!(
        "timers: fast\n{top}\nhosts: [a, b]\n\
         routers: {{r1: {{{r1}}}, r2: {{{r2}}}, r3: {{}}, r4: {{}}, \
         u1: {{multicast: false}}, u2: {{multicast: false}}, u3: {{multicast: false}}}}\n\
         links: {{r2u1: [r2, u1], u1r3: [u1, r3], left: [r1, a], r1r2: [r1, r2], r3r4: [r3, r4], right: [r4, b], \
         r2u2: [r2, u2], u2u3: [u2, u3], u3r3: [u3, r3], tun: {{nodes: [r2, r3], tunnel: true}}}}"
    )
}

const RIP_ALONE: &str = "rip: true\nrouting: manual";

#[test]
fn a_tree_and_bootstrap_cross_a_tunnel_on_static_routes_on_rip_or_on_both() {
    for top in ["", "rip: true", RIP_ALONE] {
        // In the second the core's address is the tunnel's own end.
        for (r1, r2) in [(CANDIDATE, ""), ("", CANDIDATE)] {
            let mut net = joined(&islands(top, r1, r2), &["a", "b"]);
            delivers_within(&mut net, 5.0, &["a", "b"]);
            delivers_within(&mut net, 0.0, &["b", "a"]);
            assert_eq!(uplink(&net, "r3").unwrap(), "tun");
            assert_eq!(net.hearers_of_size("a", GROUP, 4000).last().unwrap(), "b");
            net.leaves("b", GROUP);
            net.wait(2.0);
            assert_eq!(net.hearers("b", GROUP), ["a"], "a non-member, with {top:?} and r2 {r2:?}");
        }
    }
}

#[test]
fn rip_never_routes_a_tunnel_through_itself() {
    let mut net = network(&islands(RIP_ALONE, "", CANDIDATE));
    assert_eq!(net.plan().routing, Routing::Manual);
    net.wait(30.0);
    let far_end = address(&net, "r2");
    let mut covering: Vec<_> =
        routes(&net, "r3").into_iter().filter(|route| route.to == far_end.into()).collect();
    covering.sort_by_key(|route| route.origin);
    let ways: Vec<_> = covering.iter().map(|route| (route.origin, route.interface.as_str())).collect();
    assert_eq!(ways, [(Origin::Rip, "u1r3"), (Origin::RipMulticast, "tun")]);
}

#[test]
fn a_tunnel_moves_with_the_routes_beneath_it_even_when_its_ends_links_fail() {
    for cut in ["r2u1", "u1r3"] {
        let mut net = joined(&islands(RIP_ALONE, CANDIDATE, ""), &["a", "b"]);
        delivers_within(&mut net, 5.0, &["a", "b"]);
        net.set_link(net.link_id(cut), Down);
        delivers_within(&mut net, 0.5, &["a", "b"]);
        (0..80).for_each(|_| _ = delivers_within(&mut net, 0.0, &["b", "a"]));
    }
}

#[test]
fn control_crosses_as_plain_unicast_between_the_ends_and_data_as_ip_in_ip() {
    let mut net = joined(&islands("", CANDIDATE, ""), &["a", "b"]);
    let middle = net.link_id("u1r3");
    net.record_frames(move |frame| frame.link == middle);
    delivers_within(&mut net, 5.0, &["a", "b"]);
    let ends = [address(&net, "r2"), address(&net, "r3")];
    let (mut types, mut data) = (std::collections::BTreeSet::new(), 0);
    for frame in net.frames() {
        let (header, payload) = ethernet::Header::parse(&frame.bytes).unwrap();
        let Some(outer) = Datagram::parse(payload).ok().filter(|_| header.ether_type == ethernet::IPV4)
        else {
            continue;
        };
        if !ends.contains(&outer.source()) || !ends.contains(&outer.destination()) {
            continue;
        }
        if outer.protocol() == cbt2::PROTOCOL {
            types.insert(outer.payload()[0] & 0x0f);
        } else {
            let inner = Datagram::parse(outer.payload()).unwrap();
            assert!(outer.protocol() == ipv4::IP_IN_IP && inner.protocol() != cbt2::PROTOCOL);
            data += usize::from(inner.destination() == group(GROUP).address());
        }
    }
    assert!(data > 0 && [1, 2, 7].iter().all(|kind| types.contains(kind)), "{data} {types:?}");
}

#[test]
fn a_late_starter_learns_the_cores_through_a_tunnel() {
    for top in ["", RIP_ALONE] {
        let mut net = network(&islands(top, CANDIDATE, "").replace("fast", "rfc"));
        net.crash(net.router_id("r3"));
        net.wait(100.0);
        net.restart(net.router_id("r3"));
        net.wait(4.0);
        assert_eq!(core(&net, "r3"), Some(address(&net, "r1")), "{top}");
    }
}

#[test]
fn joins_follow_a_multicast_route_and_fall_back_on_unicast() {
    let settings = |at| if at == 1 { "multicast_routes: [{to: r0, via: r2}]".into() } else { String::new() };
    let mut net =
        joined(&(ring(3, "lan", settings) + "cores: [{groups: 239.0.0.0/8, core: r0}]"), &["h0", "h1"]);
    delivers_within(&mut net, 5.0, &["h0", "h1"]);
    assert_eq!(uplink(&net, "r1").unwrap(), "l1");
    assert!(
        routes(&net, "r1")
            .iter()
            .any(|route| route.to == address(&net, "r0").into() && route.interface == "l0")
    );
    net.set_link(net.link_id("l1"), Down);
    delivers_within(&mut net, 0.5, &["h0", "h1"]);
}
