//! Links, routers' lives, tampering and the step bound, on one LAN.

use std::time::Duration;

use super::*;
use crate::base::{LinkState, MacAddr};
use crate::plan::{ControlPacket, Impairment};
use crate::router::report::{Report, Table};
use crate::scenario::{Probe, Serial, Story, Verdict};

const LAN: &str = "{ routers: [r1, r2], hosts: [a, b, c], links: { lan: [r1, r2, a, b, c] } }";

/// `b` and `c` are members.
fn lan() -> Network {
    let mut network = network(LAN);
    network.joins("b", GROUP);
    network.joins("c", GROUP);
    network
}

fn send_from_a(network: &mut Network, count: u32) {
    for serial in (0..count).map(Serial) {
        network.send(network.host_id("a"), Probe { serial, group: group(GROUP), size: 64, ttl: 1 });
    }
}

fn interface_row(network: &Network, router: &str) -> crate::router::report::InterfaceRow {
    let router = network.router(network.router_id(router)).unwrap();
    let Report::Interfaces(mut rows) = router.report(Table::Interfaces, network.now()) else {
        unreachable!()
    };
    rows.remove(0)
}

#[test]
fn a_link_delays_frames_in_order_and_loses_its_share() {
    let mut network = lan();
    network.impair(network.link_id("lan"), Impairment { delay: Duration::from_millis(20), loss: 0.25 });
    send_from_a(&mut network, 1000);
    network.wait(1.0);
    let heard = network.take_heard();
    assert!((2 * 700..2 * 800).contains(&heard.len()), "{}", heard.len());
    assert!(heard.is_sorted_by_key(|heard| heard.serial));
    assert!(heard.iter().all(|heard| seconds(heard.at) == 0.0201));
}

#[test]
fn a_node_whose_cable_is_out_neither_hears_nor_is_heard() {
    let mut network = lan();
    network.set_port(network.link_id("lan"), node(&network, "b"), LinkState::Down);
    assert_eq!(network.hearers("a", GROUP), ["c"]);
    assert_eq!(network.hearers("b", GROUP), NOBODY);
    network.set_link(network.link_id("lan"), LinkState::Up);
    assert_eq!(network.hearers("a", GROUP), ["b", "c"]);
}

#[test]
fn a_unicast_frame_reaches_only_its_addressee_and_one_too_long_reaches_nobody() {
    let mut network = network(LAN);
    network.wait(5.0);
    let received = |network: &Network| ["r1", "r2"].map(|name| interface_row(network, name).received_packets);
    let before = received(&network);
    let to_r2 = MacAddr::of_interface(interface_row(&network, "r2").address.addr());
    for payload in [1500, 1501] {
        let frame = [&to_r2.0[..], &[2, 0, 0, 0, 0, 1, 0x88, 0xb5], &vec![0; payload]].concat();
        network.inject(network.link_id("lan"), &frame);
    }
    network.wait(0.0001);
    assert_eq!(received(&network), [before[0], before[1] + 1]);
}

#[test]
fn chosen_frames_are_lost_doubled_and_delayed() {
    let mut network = lan();
    let (b, c, later) = (node(&network, "b"), network.host_id("c"), Duration::from_millis(5));
    network.tamper(move |frame, _| match Serial::of_frame(&frame.bytes) {
        Some(Serial(0)) => Fate::Delay(later * 2),
        Some(Serial(1)) => Fate::Double(later),
        Some(Serial(2)) => Fate::Lose,
        Some(Serial(3)) => Fate::LoseAt(b),
        _ => Fate::Deliver,
    });
    send_from_a(&mut network, 5);
    network.wait(1.0);
    let (at_c, at_b): (Vec<Heard>, _) = network.take_heard().iter().partition(|heard| heard.host == c);
    let serials = |heard: Vec<Heard>| heard.iter().map(|heard| heard.serial.0).collect::<Vec<_>>();
    assert_eq!((serials(at_b), serials(at_c)), (vec![1, 4, 1, 0], vec![1, 3, 4, 1, 0]));
    network.stop_tampering();
    send_from_a(&mut network, 5);
    network.wait(1.0);
    assert_eq!(network.take_heard().len(), 10);
}

#[test]
fn a_link_loses_just_so_many_control_packets_of_a_kind() {
    let mut network = lan();
    network.record_frames(|frame| ControlPacket::IgmpReport.is_in(&frame.bytes));
    network.lose_next(network.link_id("lan"), ControlPacket::IgmpReport, 2);
    network.wait(5.0);
    let lost: Vec<_> = network.frames().map(|frame| frame.arrives.is_none()).collect();
    assert_eq!(lost[..4], [true, true, false, false]);
}

#[test]
fn a_crashed_router_is_silent_and_a_restarted_one_knows_that_its_cable_is_out() {
    let mut network = network(LAN);
    let (r1, sender) = (network.router_id("r1"), node(&network, "r1"));
    network.wait(1.0);
    network.record_frames(move |frame| frame.sender == Some(sender));
    network.crash(r1);
    network.wait(200.0);
    network.set_port(network.link_id("lan"), sender, LinkState::Down);
    network.restart(r1);
    network.wait(200.0);
    assert_eq!((network.frames().count(), interface_row(&network, "r1").state), (0, LinkState::Down));
    network.set_port(network.link_id("lan"), sender, LinkState::Up);
    network.wait(1.0);
    assert_ne!(network.frames().count(), 0);
}

#[test]
fn nothing_is_recorded_unless_asked_for() {
    let mut network = lan();
    network.wait(100.0);
    assert!(network.entries().is_empty() && network.frames_carried(network.link_id("lan")) > 0);
}

#[test]
fn the_same_seed_gives_the_same_run_and_another_gives_another() {
    let run = |seed| {
        let mut network = Network::new(testing::plan(LAN), seed);
        network.record_frames(|_| true);
        network.record_events(log::Level::Trace);
        network.joins("b", GROUP);
        network.wait(300.0);
        network.take_entries()
    };
    assert_eq!(run(7), run(7));
    assert_ne!(run(7), run(8));
}

#[test]
fn too_many_steps_in_one_second_are_a_storm() {
    let mut network = lan();
    network.bound_steps(100);
    network.wait(1000.0);
    send_from_a(&mut network, 101);
    let storm = network.run_for(Duration::from_secs(1)).unwrap_err();
    assert_eq!(storm.to_string(), "a storm at 1000.000 s: more than 100 frames and timers within one second");
    assert_eq!(network.run_for(Duration::from_secs(1)), Err(storm));
}

#[test]
fn a_storm_fails_a_scenario_at_its_step() {
    let mut network = network("{ routers: [r1, r2], links: { lan: [r1, r2] }, scenario: [wait: 1s] }");
    network.bound_steps(3);
    let verdict = backend::play_on(network, &mut Story::silent(), Recorder::default()).unwrap();
    assert!(
        matches!(&verdict, Verdict::Failed(why) if why.starts_with("step 1 of 1: a storm")),
        "{verdict:?}"
    );
}

#[test]
fn a_heavy_load_from_outside_is_no_storm() {
    let mut network = network(LAN);
    let lan = network.link_id("lan");
    for _ in 0..110_000 {
        network.inject(lan, &[2; 14]);
    }
    assert_eq!(network.run_for(Duration::from_secs(1)), Ok(()));
}
