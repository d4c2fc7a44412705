//! The two modes, TTLs and non-member senders (§3, §4 and §7).

use super::*;
use crate::plan::Sources;
use crate::scenario::Probe;

/// `s - r1 - r2 - r3 - a`, with the core at r3 and `b` at r2.
fn line(mode: &str) -> Network {
    started(&format!(
        "
timers: fast
routers: [r1, r2, r3]
hosts: [s, a, b]
links:
  lanS: {{ nodes: [r1, s], mode: {mode} }}
  l12: {{ nodes: [r1, r2], mode: {mode} }}
  lanB: {{ nodes: [r2, b], mode: {mode} }}
  l23: {{ nodes: [r2, r3], mode: {mode} }}
  lanA: {{ nodes: [r3, a], mode: {mode} }}
cores: [{{ groups: 238.0.0.0/8, version: 1, core: r3 }}]"
    ))
}

#[test]
fn native_mode_wraps_nothing_and_takes_one_from_the_ttl_at_each_router() {
    let mut net = line("native");
    net.all_join(&["s", "a"], G);
    assert_eq!(
        net.journey("s", G),
        ["r1 on l12: native, TTL 63", "r2 on l23: native, TTL 62", "r3 on lanA: native, TTL 61"]
    );
}

#[test]
fn a_datagram_goes_just_as_far_in_either_mode() {
    for mode in ["native", "cbt"] {
        let mut net = line(mode);
        net.all_join(&["s", "a", "b"], G);
        for (ttl, hearers) in [(1, 0), (2, 0), (3, 1), (4, 2)] {
            net.send(net.host_id("s"), Probe { serial: Serial(1), group: group(G), size: 64, ttl });
            net.wait(0.1);
            let others = net.take_heard().into_iter().filter(|heard| heard.host != net.host_id("s"));
            assert_eq!(others.count(), hearers, "{mode} mode, TTL {ttl}");
        }
    }
}

#[test]
fn in_native_mode_a_non_members_datagram_goes_to_the_core_as_ip_in_ip() {
    let mut net = line("native");
    net.all_join(&["b"], G);
    assert_eq!(
        net.journey("s", G),
        [
            "r1 on l12: IP-in-IP to r3",
            "r2 on l23: IP-in-IP to r3",
            "r2 on lanB: native, TTL 61",
            "r3 on l23: native, TTL 62"
        ]
    );
}

#[test]
fn in_cbt_mode_a_non_members_datagram_is_off_tree_until_the_first_on_tree_router() {
    let mut net = line("cbt");
    net.all_join(&["a"], G);
    assert_eq!(
        net.journey("s", G),
        [
            "r1 on l12: off-tree CBT to r3, TTL 63",
            "r2 on l23: off-tree CBT to r3, TTL 63",
            "r3 on lanA: native, TTL 1"
        ]
    );
    net.all_join(&["b"], G);
    assert_eq!(
        net.journey("s", G),
        [
            "r1 on l12: off-tree CBT to r3, TTL 63",
            "r2 on l23: CBT to r3, TTL 62",
            "r2 on lanB: native, TTL 1",
            "r3 on lanA: native, TTL 1",
        ]
    );
}

#[test]
fn large_datagrams_arrive_whole_in_either_mode_from_members_and_others() {
    for mode in ["native", "cbt"] {
        let mut net = line(mode);
        net.all_join(&["a", "b"], G);
        for size in [1436, 1437, 1472, 20_000] {
            assert_eq!(net.hearers_of_size("s", G, size), ["a", "b"], "{mode} mode, {size} bytes");
            assert_eq!(net.hearers_of_size("a", G, size), ["b"], "{mode} mode, {size} bytes");
        }
    }
}

#[test]
fn source_filters_apply_on_the_last_hop() {
    let mut net = line("cbt");
    net.join(net.host_id("a"), group(G), &Sources::Include(vec![net.address_on("b", "lanB")]));
    net.wait(0.1);
    assert_eq!(net.hearers("b", G), ["a"]);
    assert!(!net.journey("s", G).iter().any(|line| line.contains("lanA")));
}

/// The DR's parent and child, and a branch between two other routers, all on one LAN with hosts.
#[test]
fn every_mix_of_modes_on_a_shared_lan_delivers_exactly_once() {
    for modes in 0..32 {
        let [dr, up, down, p, c] =
            [0, 1, 2, 3, 4].map(|bit| if modes >> bit & 1 == 1 { "cbt" } else { "native" });
        let mut net = started(&format!(
            "
timers: fast
routers:
  core:
  dr: {{ routes: [{{ to: core, via: up }}] }}
  up:
  down: {{ routes: [{{ to: core, via: dr }}] }}
  p:
  c: {{ routes: [{{ to: core, via: p }}] }}
hosts: [s, x, y, d, e]
links:
  top: [core, s]
  cu: [core, up]
  cp: [core, p]
  lan: [dr: {{ mode: {dr} }}, up: {{ mode: {up} }}, down: {{ mode: {down} }}, p: {{ mode: {p} }}, c: {{ mode: {c} }}, x, y]
  lanD: [down, d]
  lanE: [c, e]
cores: [{{ groups: 238.0.0.0/8, version: 1, core: core }}]"
        ));
        let hosts = ["d", "e", "s", "x", "y"];
        net.all_join(&hosts, G);
        for sender in hosts {
            let others: Vec<_> = hosts.into_iter().filter(|&host| host != sender).collect();
            assert_eq!(net.hearers(sender, G), others, "from {sender}, modes {modes:05b}");
        }
    }
}

/// The core still takes `dr` for its child, and `dr` now tunnels to it what the hosts of their LAN send.
#[test]
fn a_restarted_dr_and_its_old_parent_do_not_pass_a_local_datagram_back_and_forth() {
    let mut net = started(
        "
routers: [core, dr]
hosts: [s, a]
links: { lan: [dr, core, s], lanA: [dr, a] }
cores: [{ groups: 238.0.0.0/8, version: 1, core: core }]",
    );
    net.all_join(&["a"], G);
    net.crash(net.router_id("dr"));
    net.leaves("a", G);
    net.wait(5.0);
    net.restart(net.router_id("dr"));
    net.wait(2.0);
    assert_eq!(net.journey("s", G), ["dr on lan: IP-in-IP to core"]);
}

#[test]
fn across_a_tunnel_the_cbt_header_follows_the_outer_ip_header() {
    let mut net = started(include_str!("../../../../labs/v1-ranked-tunnels/lab.yaml"));
    net.all_join(&["s", "a"], G);
    assert_eq!(
        net.journey("s", G),
        [
            "core on cn: CBT to edge, TTL 63",
            "edge on lanA: native, TTL 1",
            "north on en: CBT to edge, TTL 63"
        ]
    );
}

#[test]
fn a_version_1_group_and_a_version_2_group_run_side_by_side() {
    let mut net = started(FIGURE_1);
    net.all_join(&["A", "B", "H"], G);
    net.all_join(&["A", "E", "H"], "239.1.1.1");
    net.wait(1.0);
    let versions: Vec<_> = net.rows("R3").iter().map(|row| row.version).collect();
    assert_eq!(versions, [1, 2]);
    assert_eq!(net.hearers("J", G), ["A", "B", "H"]);
    assert_eq!(net.hearers("J", "239.1.1.1"), ["A", "E", "H"]);
}
