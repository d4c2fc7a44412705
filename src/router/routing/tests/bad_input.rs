//! Frames from a stranger on r1's LAN, in a ring whose tree must not notice.

use ipnet::Ipv4Net;

use super::*;
use crate::base::MacAddr;
use crate::router::report::Origin;
use crate::wire::bootstrap::{ALL_GROUPS, Advertisement, Bsr, Candidate, CoreSetFragment, Message, Range};
use crate::wire::cbt2::{self, ALL_CBT_ROUTERS};
use crate::wire::rip::{self, ALL_RIP_ROUTERS, Entry};
use crate::wire::udp::{self, Ports};
use crate::wire::{ethernet, fill_checksum, ipv4};

const FAR_AWAY: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 1);

/// The ring, and an address on the LAN.
fn settled(top: &str) -> (Network, Ipv4Addr) {
    let mut net = joined(
        &(ring(3, "lan", |at| if at == 0 { CANDIDATE.into() } else { String::new() }) + top),
        &hosts(3),
    );
    net.wait(10.0);
    let stranger = net.plan()[net.host_id("h1")].address.addr();
    (net, stranger)
}

/// As RIP if it is for RIP's group, and as CBT otherwise.
fn inject(net: &mut Network, source: Ipv4Addr, destination: Ipv4Addr, payload: &[u8]) {
    let protocol = if destination == ALL_RIP_ROUTERS { ipv4::UDP } else { cbt2::PROTOCOL };
    let mac = if destination.is_multicast() { MacAddr::of_multicast } else { MacAddr::of_interface };
    let (mut frame, mut packet) = (Vec::new(), Vec::new());
    ethernet::Header { destination: mac(destination), source: MacAddr([2; 6]), ether_type: ethernet::IPV4 }
        .write(&mut frame);
    let header = ipv4::Header {
        source,
        destination,
        protocol,
        ttl: 1,
        type_of_service: 0,
        identification: 0,
        options: &[],
    };
    let (ports, body) =
        (Ports { source: rip::PORT, destination: rip::PORT }, |bytes: &mut Vec<u8>| bytes.extend(payload));
    let datagram = header.build(&mut packet, |bytes| match protocol {
        ipv4::UDP => udp::write((source, destination), ports, bytes, body),
        _ => body(bytes),
    });
    frame.extend(datagram.unwrap().bytes());
    net.inject(net.link_id("lan1"), &frame);
}

fn offer(to: Ipv4Net, metric: u8) -> Vec<u8> {
    rip::Message::response(&[Entry::route(to, metric, 0)]).emit()
}

const USURPER: Candidate = Candidate { address: FAR_AWAY, holdtime: 150, priority: 0 };

fn core_set(bsr: Ipv4Addr) -> Vec<u8> {
    let (bsr, ranges) = (
        Bsr { priority: 255, address: bsr },
        vec![Range { groups: ALL_GROUPS, total: 1, cores: vec![USURPER] }],
    );
    Message::Bootstrap(CoreSetFragment { tag: 1, hash_mask_length: 30, bsr, ranges }).emit()
}

fn advertisement() -> Vec<u8> {
    Message::CandidateCoreAdvertisement(Advertisement { core: USURPER, groups: vec![ALL_GROUPS] }).emit()
}

#[test]
fn each_bad_message_is_counted_under_its_reason_and_changes_nothing() {
    let (mut net, stranger) = settled("");
    let (bsr, gateway) = (address(&net, "r0"), net.plan()[net.host_id("h1")].gateway);
    let routes_before = routes(&net, "r1");
    for (source, destination, payload, reason) in [
        (stranger, ALL_RIP_ROUTERS, vec![2, 2, 0], "rip-malformed"),
        (FAR_AWAY, ALL_RIP_ROUTERS, offer(FAR_AWAY.into(), 1), "rip-off-link"),
        (stranger, ALL_RIP_ROUTERS, offer(FAR_AWAY.into(), 17), "rip-bad-metric"),
        (stranger, ALL_RIP_ROUTERS, offer(ALL_GROUPS, 1), "rip-bad-prefix"),
        (stranger, ALL_CBT_ROUTERS, core_set(bsr)[..20].to_vec(), "bootstrap-malformed"),
        (FAR_AWAY, ALL_CBT_ROUTERS, core_set(bsr), "bootstrap-off-link"),
        (stranger, group(GROUP).address(), core_set(stranger), "bootstrap-off-link"),
        (stranger, ALL_CBT_ROUTERS, core_set(bsr), "bootstrap-wrong-direction"),
        (stranger, ALL_CBT_ROUTERS, core_set(FAR_AWAY), "bootstrap-wrong-direction"),
        (stranger, gateway, core_set(stranger), "bootstrap-not-newcomer"),
        (stranger, gateway, advertisement(), "bootstrap-not-bsr"),
    ] {
        let before = dropped(&net, "r1", reason);
        inject(&mut net, source, destination, &payload);
        net.wait(0.01);
        assert_eq!(dropped(&net, "r1", reason), before + 1, "{reason}");
    }
    assert_eq!((routes(&net, "r1"), core(&net, "r1")), (routes_before, Some(bsr)));
    delivers_within(&mut net, 0.0, &hosts(3));
}

#[test]
fn a_flood_of_routes_stops_at_the_limit_and_drains_away() {
    let (mut net, stranger) = settled("limits: {routes: 500}");
    let learned =
        |net: &Network| routes(net, "r2").iter().filter(|route| route.origin == Origin::Rip).count();
    let before = learned(&net);
    for bits in 0xac10_0000_u32..0xac10_0400 {
        inject(&mut net, stranger, ALL_RIP_ROUTERS, &offer(Ipv4Addr::from(bits).into(), 1));
    }
    net.wait(1.0);
    assert_eq!((learned(&net), dropped(&net, "r1", "rip-table-full")), (500, 1024 - 500 + before as u64));
    (0..40).for_each(|_| _ = delivers_within(&mut net, 0.0, &hosts(3)));
    assert_eq!(learned(&net), before);
}

#[test]
fn after_thousands_of_damaged_messages_the_network_comes_right_by_itself() {
    let (mut net, stranger) = settled("");
    let mut rng = fastrand::Rng::with_seed(5059);
    let sound = [offer("172.16.0.0/16".parse().unwrap(), 1), core_set(stranger), advertisement()];
    for round in 0..3000 {
        let mut bytes = sound[round % 3].clone();
        let at = rng.usize(..bytes.len());
        bytes[at] = rng.u8(..);
        bytes.truncate(rng.usize(4..bytes.len() * 4));
        if round % 3 != 0 {
            fill_checksum(&mut bytes, 2);
        }
        inject(&mut net, stranger, if round % 3 == 0 { ALL_RIP_ROUTERS } else { ALL_CBT_ROUTERS }, &bytes);
        net.wait(0.001);
    }
    // Some were sound, and made the stranger the BSR. The narrower ranges that they named last as long
    // as their holdtime says.
    assert_eq!(core(&net, "r2"), Some(FAR_AWAY));
    net.wait(170.0);
    delivers_within(&mut net, 0.0, &hosts(3));
}
