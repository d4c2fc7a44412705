//! Hosts and routers together, in the cases that are known to break IGMP routers.
//!
//! ```text
//!            ┌─ r1 ─┐
//! s, t ─ core ─ r2 ─┼─ a, b
//!            └─ r3 ─┘ lan
//! ```

use super::*;
use crate::base::LinkState;
use crate::plan::Sources;
use crate::router::report::{Report, Table};
use crate::scenario::Serial;

/// `r1` has the lowest address on `lan`, and so is its querier. `r3` is its DR.
fn settled(timers: &str, version: u8, snooping: bool) -> Network {
    let mut network = network(&format!(
        "
timers: {timers}
routers: [core, r1, r2, r3]
hosts: {{ s: {{ igmp: 3 }}, t: {{ igmp: 3 }}, a: {{ igmp: {version} }}, b: {{ igmp: {version} }} }}
links:
  top: [core, s, t]
  up1: [core, r1]
  up2: [core, r2]
  up3: [core, r3]
  lan: {{ nodes: [r1, r2, r3: {{ preference: 1 }}, a, b], snooping: {snooping} }}
cores: [{{ groups: 239.0.0.0/8, core: core }}]
"
    ));
    network.record_events(log::Level::Info);
    network.wait(10.0);
    network
}

fn join(network: &mut Network, hosts: &[&str]) {
    for host in hosts {
        network.joins(host, GROUP);
    }
    network.wait(5.0);
}

#[track_caller]
fn stream(network: &mut Network, sender: &str, seconds: u32, hearers: &[&str]) {
    for _ in 0..2 * seconds {
        assert_eq!(network.hearers(sender, GROUP), hearers, "at {:?}\n{}", network.now(), network.story());
    }
}

fn querier_named_by(network: &Network, router: &str) -> String {
    let (plan, router) = (network.plan(), network.router(network.router_id(router)).unwrap());
    let Report::Interfaces(rows) = router.report(Table::Interfaces, network.now()) else { unreachable!() };
    let querier = rows.iter().find(|row| row.name == "lan").unwrap().querier;
    let port = plan[network.link_id("lan")].ports.iter().find(|port| Some(port.address) == querier);
    plan.node_name(port.unwrap().node).to_owned()
}

fn lan_carries(network: &mut Network, sender: &str) -> bool {
    let lan = network.link_id("lan");
    network.take_entries();
    network.record_frames(move |frame| frame.link == lan && Serial::of_frame(&frame.bytes).is_some());
    network.hearers(sender, GROUP);
    network.frames().count() > 0
}

#[test]
fn when_the_querier_dies_the_next_lowest_takes_over_and_the_stream_never_breaks() {
    for (timers, takeover) in [("rfc", 255), ("fast", 27)] {
        for version in 1..=3 {
            let mut network = settled(timers, version, false);
            join(&mut network, &["a"]);
            assert_eq!(["r1", "r2", "r3"].map(|router| querier_named_by(&network, router)), ["r1"; 3]);
            network.crash(network.router_id("r1"));
            stream(&mut network, "s", takeover, &["a"]);
            assert_eq!(["r2", "r3"].map(|router| querier_named_by(&network, router)), ["r2"; 2]);
            stream(&mut network, "s", 30, &["a"]);
        }
    }
}

#[test]
fn a_restarted_router_learns_the_members_and_the_querier_within_two_seconds() {
    let mut network = settled("rfc", 3, false);
    join(&mut network, &["a"]);
    network.wait(50.0);
    let r3 = network.router_id("r3");
    network.restart(r3);
    network.wait(2.0);
    let Report::Groups(rows) = network.router(r3).unwrap().report(Table::Groups, network.now()) else {
        unreachable!()
    };
    assert_eq!(rows.iter().map(|row| row.group).collect::<Vec<_>>(), [group(GROUP)]);
    assert_eq!(querier_named_by(&network, "r3"), "r1");
}

#[test]
fn delivery_returns_after_each_of_twenty_flaps_with_no_action_by_the_member() {
    let mut network = settled("rfc", 2, false);
    join(&mut network, &["a"]);
    for _ in 0..20 {
        network.set_link(network.link_id("lan"), LinkState::Down);
        network.wait(1.0);
        network.set_link(network.link_id("lan"), LinkState::Up);
        network.wait(15.0);
        stream(&mut network, "s", 1, &["a"]);
    }
}

#[test]
fn behind_a_snooping_bridge_one_member_leaves_and_the_other_loses_nothing() {
    for version in [2, 3] {
        let mut network = settled("rfc", version, true);
        join(&mut network, &["a", "b"]);
        network.leaves("b", GROUP);
        stream(&mut network, "s", 20, &["a"]);
        network.leaves("a", GROUP);
        network.wait(3.0);
        assert!(!lan_carries(&mut network, "s"));
    }
}

#[test]
fn a_sender_behind_a_snooping_bridge_is_heard_for_as_long_as_its_router_advertises() {
    let mut network = settled("rfc", 3, true);
    join(&mut network, &["s"]);
    stream(&mut network, "a", 300, &["s"]);
    let is_advertisement = |frame: &Frame| {
        Datagram::parse(&frame.bytes[14..]).is_ok_and(|it| it.destination() == igmp::ALL_SNOOPERS)
    };
    network.tamper(move |frame, _| if is_advertisement(frame) { Fate::Lose } else { Fate::Deliver });
    network.wait(260.0);
    assert_eq!(network.hearers("a", GROUP), NOBODY);
}

#[test]
fn a_lan_gets_just_the_sources_asked_for_until_a_second_host_asks_for_more() {
    for excludes in [true, false] {
        let mut network = settled("rfc", 3, false);
        let address = |name| vec![network.plan()[network.host_id(name)].address.addr()];
        let only_s = if excludes { Sources::Exclude(address("t")) } else { Sources::Include(address("s")) };
        let carried = |network: &mut Network| ["s", "t"].map(|sender| lan_carries(network, sender));
        network.join(network.host_id("a"), group(GROUP), &only_s);
        network.wait(5.0);
        assert_eq!(carried(&mut network), [true, false]);
        join(&mut network, &["b"]);
        assert_eq!(carried(&mut network), [true, true]);
        network.leaves("b", GROUP);
        stream(&mut network, "s", 5, &["a"]);
        // RFC 3376 §6.4.1 gives a source that an answer newly excludes a whole membership interval.
        network.wait(if excludes { 400.0 } else { 0.0 });
        assert_eq!(carried(&mut network), [true, false]);
    }
}
