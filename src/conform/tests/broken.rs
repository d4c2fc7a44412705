//! Routers that are each broken in one way, and the case that must catch each.

use std::time::Duration;

use super::bench::{Bench, Tamper, failures, rewritten, with_ttl};
use crate::config::{Repair, RouterConfig};
use crate::conform::cases;
use crate::conform::packet::Direction::{self, Heard, Sent};
use crate::conform::packet::{Body, Packet};
use crate::conform::plan::{Downstream, SIBLING, Upstream};
use crate::wire::{cbt2, fill_checksum, igmp, ipv4};

fn assert_caught(name: &str, mut bench: Bench) {
    let case = cases().into_iter().find(|case| case.name == name).expect(name);
    let failed = failures(&bench.run(&[case]));
    assert!(failed.len() == 1 && !failed[0].contains("any CBT or IGMP message"), "{name} gave {failed:?}");
}

fn catches(name: &str, tamper: Tamper) {
    let mut bench = Bench::new(1, |_| {});
    bench.tamper = tamper;
    assert_caught(name, bench);
}

fn catches_setting(name: &str, change: impl FnOnce(&mut RouterConfig)) {
    assert_caught(name, Bench::new(1, change));
}

fn is(packet: &Packet, direction: Direction, name: &str) -> bool {
    packet.direction == direction && packet.cbt().is_some_and(|message| message.name() == name)
}

fn is_data(packet: &Packet, direction: Direction, protocol: u8) -> bool {
    packet.direction == direction && packet.ip().is_some_and(|ip| ip.protocol() == protocol)
}

fn is_from(packet: &Packet, node: crate::conform::plan::Node) -> bool {
    packet.ip().is_some_and(|ip| ip.source() == node.address)
}

fn lose(lost: bool, packet: Packet) -> Vec<Vec<u8>> {
    if lost { Vec::new() } else { vec![packet.frame] }
}

fn alter(chosen: bool, packet: &Packet, change: impl FnOnce(&mut Vec<u8>)) -> Vec<Vec<u8>> {
    vec![if chosen { rewritten(packet, change) } else { packet.frame.clone() }]
}

fn set_ttl(chosen: bool, packet: &Packet, ttl: u8) -> Vec<Vec<u8>> {
    vec![if chosen { with_ttl(packet, ttl) } else { packet.frame.clone() }]
}

#[test]
fn a_broken_election_is_caught() {
    catches("election-lone-router-wins", |p| alter(is(&p, Heard, "HELLO"), &p, |hello| hello[4] = 255));
    catches("election-hello-format", |p| set_ttl(is(&p, Heard, "HELLO"), &p, 64));
    catches("election-dr-keeps-seat", |p| lose(is(&p, Heard, "HELLO"), p));
    for name in ["election-higher-dr-yields", "election-hellos-suppressed", "join-left-to-dr"] {
        catches(name, |p| lose(is_from(&p, Downstream.rival()), p));
    }
    for name in ["election-better-hello-unanswered", "election-tie-goes-by-address"] {
        let mut bench = Bench::new(1, |config| config.interfaces[1].preference = 9);
        bench.tamper = |p| alter(is(&p, Sent, "HELLO"), &p, |hello| hello[4] = 255);
        assert_caught(name, bench);
    }
}

#[test]
fn broken_joins_are_caught() {
    catches("join-for-member", |p| lose(is(&p, Heard, "JOIN_REQUEST"), p));
    catches("join-format", |p| alter(is(&p, Heard, "JOIN_REQUEST"), &p, |join| join[11] = 1));
    catches("join-forwarded-by-dr", |p| alter(is(&p, Heard, "JOIN_REQUEST"), &p, |join| join[15] = 9));
    catches("join-multicast-by-non-dr", |p| lose(is_from(&p, Upstream.rival()), p));
    catches_setting("join-redirected-by-dr", |config| config.routes[0].via = Upstream.rival().address);
}

#[test]
fn broken_acknowledgements_are_caught() {
    catches("ack-from-core", |p| lose(is(&p, Heard, "JOIN_ACK"), p));
    catches("ack-passed-down", |p| lose(is(&p, Sent, "JOIN_ACK"), p));
    catches("ack-format", |p| alter(is(&p, Heard, "JOIN_ACK"), &p, |ack| ack[11] = 9));
    catches("ack-from-on-tree-router", |p| lose(is(&p, Heard, "JOIN_ACK"), p));
}

#[test]
fn broken_quits_are_caught() {
    catches("quit-after-last-member", |p| lose(is(&p, Heard, "QUIT_NOTIFICATION"), p));
    for name in ["quit-unicast-prunes", "quit-passed-up", "quit-of-sibling-overridden"] {
        catches(name, |p| lose(is(&p, Sent, "QUIT_NOTIFICATION"), p));
    }
    catches("quit-override-suppressed", |p| lose(is(&p, Sent, "JOIN_REQUEST") && p.side == Upstream, p));
}

#[test]
fn broken_echoes_are_caught() {
    catches("echo-unicast-by-dr", |p| lose(is(&p, Heard, "ECHO_REQUEST"), p));
    catches("echo-answered", |p| lose(is(&p, Sent, "ECHO_REQUEST"), p));
    catches("echo-reply-lists-all-groups", |p| {
        alter(is(&p, Heard, "ECHO_REPLY"), &p, |reply| reply.truncate(12))
    });
    catches("echo-refreshes-listed-groups", |p| lose(is(&p, Sent, "ECHO_REPLY"), p));
    catches("echo-suppressed", |p| lose(is_from(&p, SIBLING), p));
}

#[test]
fn broken_flushes_are_caught() {
    catches("flush-passed-down", |p| lose(is(&p, Heard, "FLUSH_TREE"), p));
    catches("flush-removes-its-group", |p| lose(is(&p, Sent, "FLUSH_TREE"), p));
    catches("flush-removes-its-group", |p| alter(is(&p, Sent, "FLUSH_TREE"), &p, |flush| flush[4..].fill(0)));
    catches("flush-list-of-groups", |p| alter(is(&p, Sent, "FLUSH_TREE"), &p, |flush| flush.truncate(8)));
}

#[test]
fn broken_forwarding_is_caught() {
    catches("forwarding-up-from-child", |p| lose(is_data(&p, Heard, ipv4::UDP) && p.side == Upstream, p));
    catches("forwarding-exactly-once", |p| {
        vec![p.frame.clone(); 1 + usize::from(is_data(&p, Heard, ipv4::UDP))]
    });
    catches("forwarding-changes-only-ttl", |p| set_ttl(is_data(&p, Heard, ipv4::UDP), &p, 16));
    catches("forwarding-ttl-expires", |p| set_ttl(is_data(&p, Sent, ipv4::UDP), &p, 16));
}

#[test]
fn broken_encapsulation_is_caught() {
    catches("encapsulation-to-core", |p| lose(is_data(&p, Heard, ipv4::IP_IN_IP), p));
    catches_setting("encapsulation-to-core", |config| config.cores[0].core = [10, 9, 0, 8].into());
    catches("encapsulation-ends-at-core", |p| lose(is_data(&p, Sent, ipv4::IP_IN_IP), p));
    catches("encapsulation-in-fragments", |p| lose(p.ip().is_some_and(|ip| ip.is_fragment()), p));
    catches("encapsulation-ttl-expires", |p| set_ttl(is_data(&p, Sent, ipv4::UDP), &p, 16));
}

#[test]
fn a_timer_that_is_far_too_short_or_too_long_is_caught() {
    type Field = fn(&mut RouterConfig) -> &mut Duration;
    let timers: [(&str, Field); 7] = [
        ("timer-hello-interval", |config| &mut config.timers.hello_interval),
        ("timer-hello-after-silence", |config| &mut config.timers.hello_interval),
        ("timer-join-retransmission", |config| &mut config.timers.rtx_interval),
        ("timer-quit-repeated", |config| &mut config.timers.holdtime),
        ("timer-cache-deletion", |config| &mut config.timers.cache_del_timer),
        ("timer-echo-interval", |config| &mut config.timers.echo_interval),
        ("timer-group-expiry", |config| &mut config.timers.group_expire_time),
    ];
    for (name, timer) in timers {
        catches_setting(name, |config| *timer(config) /= 6);
        catches_setting(name, |config| *timer(config) *= 3);
    }
    catches_setting("timer-transient-state", |config| config.timers.transient_timeout *= 3);
    catches_setting("timer-quit-repeated", |config| config.timers.max_rtx = 1);
    catches_setting("timer-quit-repeated", |config| config.timers.max_rtx = 5);
}

#[test]
fn a_router_that_reads_damaged_messages_is_caught() {
    for name in ["checksum", "version", "type", "address-length", "truncated"] {
        catches(&format!("malformed-{name}"), |p| {
            alter(matches!(p.body, Body::Damaged("CBT", _)), &p, |join| {
                join.resize(20, 0);
                join[..2].copy_from_slice(&[0x21, 4]);
            })
        });
    }
    catches("malformed-ip-checksum", |mut p| {
        if matches!(p.body, Body::Damaged("IP", _)) {
            fill_checksum(&mut p.frame[14..34], 10);
        }
        vec![p.frame]
    });
    catches("malformed-padding-is-harmless", |p| {
        lose(is_data(&p, Sent, cbt2::PROTOCOL) && p.frame.len() == 60, p)
    });
}

#[test]
fn broken_igmp_is_caught() {
    catches("igmp-leave-stops-data", |p| lose(matches!(p.body, Body::Igmp(igmp::Message::Leave { .. })), p));
    catches("igmp-version-1-member", |p| {
        lose(matches!(p.body, Body::Igmp(igmp::Message::V1Report { .. })), p)
    });
    catches("igmp-version-3-member", |p| {
        lose(matches!(p.body, Body::Igmp(igmp::Message::V3Report { .. })), p)
    });
    catches("igmp-bad-checksum-ignored", |p| alter(matches!(p.body, Body::Damaged("IGMP", _)), &p, |_| {}));
    catches("igmp-querier-election", |p| lose(is_from(&p, Downstream.rival()), p));
    catches_setting("igmp-leave-is-checked", |config| config.timers.robustness = 1);
    catches_setting("igmp-silent-member-expires", |config| config.timers.robustness = 3);
}

#[test]
fn each_missing_repair_is_caught_by_its_own_case() {
    for (name, repair) in [
        ("repair-one-parent", Repair::OneParent),
        ("repair-shared-quit-as-child", Repair::SharedQuit),
        ("repair-shared-quit-as-parent", Repair::SharedQuit),
        ("repair-join-bypass", Repair::JoinBypass),
        ("repair-cancel-quits", Repair::CancelQuits),
        ("repair-child-expiry", Repair::ChildExpiry),
        ("repair-echo-retry", Repair::EchoRetry),
        ("repair-join-retry", Repair::JoinRetry),
        ("repair-prompt-rejoin", Repair::PromptRejoin),
        ("repair-own-parent", Repair::OwnParent),
    ] {
        catches_setting(name, |config| config.without_repairs.push(repair));
    }
}
