//! Timers, failures and restarts (§5, §6, §10 and appendix A). These run on the draft's own timers.

use super::*;
use crate::base::LinkState;
use crate::config::Timers;
use crate::plan::{ControlPacket, Sources};
use crate::sim::Fate;

/// ```text
/// s - primary - mid - leaf - a
///        \       |
///         secondary
/// ```
const LINE: &str = "
routers: [primary, secondary, mid, leaf]
hosts: [s, a]
links: { top: [primary, s], pm: [primary, mid], ps: [primary, secondary], sm: [secondary, mid], ml: [mid, leaf], lan: [leaf, a] }
cores: [{ groups: 238.0.0.0/8, version: 1, core: primary, secondary: [secondary@sm] }]";

/// `mid` has two ways to the core, and takes `near`.
const DIAMOND: &str = "
routers:
  core:
  near:
  far:
  mid: { routes: [{ to: core, via: near }, { to: default, via: far }] }
  leaf:
hosts: [s, a]
links: { top: [core, s], cf: [core, far], cn: [core, near], nm: [near, mid], fm: [far, mid], ml: [mid, leaf], lan: [leaf, a] }
cores: [{ groups: 238.0.0.0/8, version: 1, core: core }]";

fn join_many(net: &mut Network, host: &str, count: u32) {
    for bits in (group(G).address().to_bits()..).take(count as usize) {
        net.join(net.host_id(host), crate::base::Group::new(bits.into()).unwrap(), &Sources::Any);
    }
    net.wait(25.0);
    net.forget();
}

#[test]
fn the_timers_default_to_section_10() {
    let t = Timers::rfc();
    let timers = [
        t.cbt_echo_interval,
        t.pend_join_interval,
        t.pend_join_timeout,
        t.expire_pending_join,
        t.pend_quit_interval,
        t.cbt_echo_timeout,
        t.child_assert_interval,
        t.child_assert_expire_time,
        t.iff_scan_interval,
    ];
    assert_eq!(timers.map(|timer| timer.as_secs()), [30, 10, 30, 90, 10, 90, 90, 180, 300]);
}

#[test]
fn one_echo_every_30_seconds_serves_all_the_groups_of_a_link() {
    let mut net = started(LINE);
    join_many(&mut net, "a", 50);
    net.wait(120.0);
    assert_eq!(net.seconds_of("leaf > mid ECHO-REQUEST"), [0.0, 30.0, 60.0, 90.0]);
    assert_eq!(net.seconds_of("mid > leaf ECHO-REPLY"), [0.0, 30.0, 60.0, 90.0]);
    assert_eq!(net.talk(), [""; 0]);
}

#[test]
fn a_join_is_repeated_every_10_seconds_and_after_30_goes_to_the_next_core() {
    let mut net = started(LINE);
    net.crash(net.router_id("primary"));
    net.joins("a", G);
    net.wait(45.0);
    let joins: Vec<_> =
        net.said().into_iter().filter(|said| said.line.starts_with("leaf > mid JOIN")).collect();
    assert_eq!(net.seconds_of(&joins[0].line), [0.0, 10.0, 20.0, 30.0]);
    let targets: Vec<_> = joins.iter().map(|join| net.name_of(join.message.cores[0])).collect();
    assert_eq!(targets, ["primary", "primary", "primary", "secondary"]);
    assert_eq!(net.parent("mid").unwrap(), "secondary");
    assert_eq!(net.parent("leaf").unwrap(), "mid");
}

#[test]
fn a_join_lost_beyond_the_first_hop_is_made_good_by_the_next_copy() {
    let mut net = started(LINE);
    net.lose_next(net.link_id("pm"), ControlPacket::JoinRequest, 1);
    net.joins("a", G);
    net.wait(11.0);
    assert_eq!(net.hearers("s", G), ["a"]);
}

#[test]
fn a_join_that_is_never_acknowledged_leaves_no_state_after_90_seconds() {
    let mut net = started(LINE);
    net.crash(net.router_id("primary"));
    net.all_join(&["a"], G);
    net.crash(net.router_id("leaf"));
    net.wait(89.0);
    assert!(net.tree("mid").is_some());
    net.wait(2.0);
    assert_eq!(net.tree("mid"), None);
}

#[test]
fn a_quit_is_sent_three_times_at_most_and_the_parent_is_forgotten_at_the_first() {
    let mut net = started(LINE);
    net.all_join(&["a"], G);
    net.lose_next(net.link_id("ml"), ControlPacket::QuitAck, 9);
    net.leaves("a", G);
    net.wait(3.0);
    assert_eq!(net.tree("leaf"), None);
    net.wait(100.0);
    assert_eq!(net.seconds_of("leaf > mid QUIT-REQUEST"), [0.0, 10.0, 20.0]);
}

#[test]
fn a_new_join_stops_the_copies_of_a_quit() {
    let mut net = started(LINE);
    net.all_join(&["a"], G);
    net.lose_next(net.link_id("ml"), ControlPacket::QuitAck, 1);
    net.leaves("a", G);
    net.wait(3.0);
    net.joins("a", G);
    net.wait(15.0);
    assert_eq!(net.hearers("s", G), ["a"]);
}

#[test]
fn a_silent_child_is_removed_after_180_seconds() {
    let mut net = started(LINE);
    net.all_join(&["a"], G);
    net.crash(net.router_id("leaf"));
    net.wait(179.0);
    assert!(net.tree("mid").is_some());
    net.wait(2.0);
    assert_eq!([net.tree("mid"), net.tree("primary")], [None, None]);
}

#[test]
fn after_90_seconds_without_a_reply_a_router_rejoins_and_its_subtree_notices_nothing() {
    let mut net = started(LINE);
    net.all_join(&["a"], G);
    net.crash(net.router_id("primary"));
    net.forget();
    net.wait(89.0);
    assert_eq!(net.talk(), [""; 0]);
    net.wait(10.0);
    assert_eq!(net.parent("mid").unwrap(), "secondary");
    let talk = net.talk();
    assert!(talk.contains(&"mid > secondary JOIN-REQUEST (REJOIN-ACTIVE)".into()), "{talk:#?}");
    assert!(!talk.iter().any(|line| line.contains("leaf")), "{talk:#?}");
}

#[test]
fn a_restarted_core_learns_what_it_is_from_a_join_and_needs_no_cores_in_its_file() {
    for core in ["primary", "secondary"] {
        let mut net = started(&LINE.replace(
            "sm] }]",
            &format!("sm], target: {core}{} }}]", if core == "primary" { "" } else { "@sm" }),
        ));
        net.all_join(&["s", "a"], G);
        let mut config = net.plan()[net.router_id(core)].config.clone();
        config.cores.clear();
        net.start(net.router_id(core), &config);
        net.wait(45.0);
        assert_eq!(net.hearers("s", G), ["a"], "{core}");
    }
}

#[test]
fn a_restarted_router_between_is_back_on_the_tree_by_the_next_echo() {
    let mut net = started(LINE);
    net.all_join(&["a"], G);
    net.restart(net.router_id("mid"));
    net.wait(31.0);
    assert_eq!(net.hearers("s", G), ["a"]);
}

#[test]
fn a_router_that_stops_quits_its_parent_and_flushes_its_children() {
    let mut net = started(LINE);
    net.all_join(&["a"], G);
    net.forget();
    net.stop(net.router_id("mid"));
    assert_eq!(net.talk(), ["mid > primary QUIT-REQUEST", "mid > leaf FLUSH-TREE"]);
}

#[test]
fn the_next_querier_takes_over_the_members_of_a_dr_that_dies() {
    let mut net = started(FIGURE_1);
    net.all_join(&["A", "B"], G);
    net.crash(net.router_id("R6"));
    net.wait(30.0);
    assert_eq!(net.tree("R2").unwrap().members, ["S4"]);
    assert_eq!(net.hearers("A", G), ["B"]);
}

fn cut_near(net: &mut Network) {
    net.set_link(net.link_id("nm"), LinkState::Down);
}

fn groups_through_far(net: &Network) -> usize {
    let trees = net.rows("mid");
    trees
        .iter()
        .filter(|row| row.expires_in.is_some() && row.parent.as_ref().unwrap().interface == "fm")
        .count()
}

#[test]
fn appendix_a_one_exchange_rejoins_all_the_groups_of_a_core() {
    let mut net = started(DIAMOND);
    join_many(&mut net, "a", 300);
    cut_near(&mut net);
    net.wait(4.0);
    let mut talk = net.talk();
    talk.retain(|line| line.contains("JOIN") || line.contains("AGGREGATE"));
    assert_eq!(
        talk,
        [
            "mid > far AGGREGATE-JOIN (REJOIN-ACTIVE)",
            "far > core AGGREGATE-JOIN (REJOIN-ACTIVE)",
            "core > far AGGREGATE-ACK (PRIMARY-REJOIN-ACK)",
            "far > mid AGGREGATE-ACK (PRIMARY-REJOIN-ACK)",
        ]
    );
    assert_eq!(groups_through_far(&net), 300);
    assert_eq!(net.hearers("s", "238.1.2.44"), ["a"]);
}

#[test]
fn appendix_a_an_aggregate_is_split_at_the_mtu_and_a_long_backlog_is_paced() {
    let mut net = started(DIAMOND);
    join_many(&mut net, "a", 2000);
    cut_near(&mut net);
    net.wait(4.0);
    assert_eq!(net.seconds_of("mid > far AGGREGATE-JOIN (REJOIN-ACTIVE)").len(), 6);
    assert_eq!(groups_through_far(&net), 2000);
    assert!(net.frames().filter_map(datagram_in).all(|datagram| !datagram.is_fragment()));
    let quits: Vec<_> =
        net.said().into_iter().filter(|said| said.line == "near > core QUIT-REQUEST").collect();
    assert_eq!(quits.len(), 2000);
    assert!(quits.chunk_by(|a, b| a.at == b.at).all(|burst| burst.len() <= 64));
}

#[test]
fn appendix_a_a_neighbour_that_knows_no_aggregates_is_asked_group_by_group() {
    let mut net = started(DIAMOND);
    join_many(&mut net, "a", 20);
    net.tamper(|frame, _| {
        let payload = datagram_in(frame).and_then(|datagram| udp::parse(datagram).ok());
        let message = payload.and_then(|(_, payload)| Message::parse(payload).ok());
        if message.is_some_and(|message| message.kind.numbers()[0] > 8) { Fate::Lose } else { Fate::Deliver }
    });
    cut_near(&mut net);
    net.wait(14.0);
    assert_eq!(groups_through_far(&net), 20);
}

const RANKED: &str = include_str!("../../../../labs/v1-ranked-tunnels/lab.yaml");

#[test]
fn section_5_joins_take_the_highest_ranked_tunnel_that_answers_and_need_no_route() {
    let mut net = network(RANKED);
    let mut config = net.plan()[net.router_id("edge")].config.clone();
    let core = config.cores[0].core;
    config.multicast_routes.clear();
    config.routes.retain(|route| !route.to.contains(&core));
    net.start(net.router_id("edge"), &config);
    net.all_join(&["s"], G);
    assert_eq!(net.hearers("a", G), ["s"], "a non-member's data takes the tunnel too");

    net.all_join(&["a"], G);
    let tunnel = |net: &Network| net.tree("edge").unwrap().parent.unwrap().interface;
    assert_eq!(tunnel(&net), "first");
    net.crash(net.router_id("north"));
    net.wait(9.1);
    assert_eq!(tunnel(&net), "backup");
    assert_eq!(net.hearers("s", G), ["a"]);
}

/// The route of `edge` to the primary is by `one`, and it ranks `two` first.
const RANKED_AND_ROUTED: &str = "
timers: fast
routers: [primary, mid, edge: { rankings: [{ core: primary, interfaces: [two, one] }] }]
hosts: [s, a]
links: { top: [primary, s], up: [primary, mid], one: [mid, edge], two: [mid, edge], lanA: [edge, a] }
cores: [{ groups: 238.0.0.0/8, version: 1, core: primary }]";

#[test]
fn a_non_members_data_leaves_by_the_ranked_link_and_is_routed_from_there() {
    let mut net = started(RANKED_AND_ROUTED);
    net.all_join(&["s"], G);
    assert_eq!(net.hearers("a", G), ["s"]);
    assert!(net.journey("a", G)[0].starts_with("edge on two: off-tree CBT to primary"));
}

#[test]
fn with_rankings_and_no_routes_a_secondary_core_stands_in_for_a_dead_primary_and_returns_to_it() {
    crate::sim::testing::assert_passes(
        "
timers: fast
routing: manual
routers:
  primary:
  mid: { rankings: [{ core: primary, interfaces: [up] }, { core: secondary, interfaces: [down] }] }
  secondary: { rankings: [{ core: primary, interfaces: [down] }] }
hosts: [s, a]
links: { up: [primary, mid], down: [secondary, mid], lanA: [mid, a], lanS: [secondary, s] }
cores: [{ groups: 238.0.0.0/8, version: 1, core: primary, secondary: [secondary] }]
scenario:
  - join: { hosts: [a, s], group: 238.1.1.1 }
  - tree: { group: 238.1.1.1, router: secondary, parent: mid }
  - crash: primary
  - tree: { group: 238.1.1.1, router: mid, parent: secondary }
  - hold: { from: s, group: 238.1.1.1, heard_by: [a], for: 10s }
  - start: primary
  - tree: { group: 238.1.1.1, router: secondary, parent: mid }
  - expect: { from: s, group: 238.1.1.1, heard_by: [a] }",
    );
}

#[test]
fn section_5_a_tunnel_has_one_keepalive_whether_or_not_it_is_on_a_tree() {
    let mut net = started(RANKED);
    net.all_join(&["a"], G);
    net.wait(4.0);
    net.forget();
    net.wait(30.0);
    assert_eq!(net.seconds_of("edge > core ECHO-REQUEST").len(), 2 * 10);
}

#[test]
fn a_reload_moves_a_group_to_its_new_core_or_version() {
    use crate::config::Version;
    let mut net = started(LINE);
    net.all_join(&["s", "a"], G);
    for (version, number) in [(Version::One, 1), (Version::Two, 2), (Version::One, 1)] {
        for router in net.plan().router_ids() {
            let mut config = net.plan()[router].config.clone();
            let range = &mut config.cores[0];
            (range.version, range.core) = (version, range.secondary.remove(0));
            net.reload(router, &config).unwrap();
        }
        net.wait(45.0);
        let row = net.tree("leaf").unwrap();
        assert_eq!((row.version, net.name_of(row.core)), (number, "secondary".into()));
        assert_eq!(net.hearers("s", G), ["a"]);
    }
}

/// The dead primary is on a LAN of `leaf`, which therefore keeps a route to it. `low` must join `high` by `leaf`.
#[test]
fn a_core_whose_way_to_a_lost_primary_leads_into_its_own_branch_rejoins_slowly() {
    let mut net = started(
        "
routers:
  primary:
  second: { routes: [{ to: primary, via: dr@lan }] }
  between: { routes: [{ to: second, via: second@lan }] }
  dr: { routes: [{ to: second, via: between@lan }] }
hosts: [a]
links: { up: [dr, primary], stub: [second], lan: [dr, between, second, a] }
cores: [{ groups: 238.0.0.0/8, version: 1, core: primary, secondary: [second] }]",
    );
    // The data has the cores pinged, so the secondary will take the primary for alive.
    net.hearers("a", "238.1.1.1");
    net.all_join(&["a"], "238.1.1.1");
    let (up, lan) = (net.link_id("up"), net.link_id("lan"));
    let before = net.frames_carried(lan);
    net.set_link(up, LinkState::Down);
    net.wait(5.0);
    assert!(net.story().contains("finds a loop"), "{}", net.story());
    assert!(net.frames_carried(lan) - before < 200, "{}", net.frames_carried(lan) - before);
}

#[test]
fn an_acknowledgement_from_the_tree_of_the_old_primary_is_not_taken() {
    crate::sim::testing::assert_passes(
        "
timers: fast
routers:
  leaf: { cores: [{ groups: 238.0.0.0/8, version: 1, core: old }] }
  old:
  new: { cores: [{ groups: 238.0.0.0/8, version: 1, core: new }] }
hosts: [a, s]
links: { slow: { nodes: [old, leaf], delay: 20ms }, fast: [old, new], lanA: [leaf, a], lanS: [new, s] }
scenario:
  - join: { host: a, group: 238.1.1.1 }
  - wait: 17ms
  - reload: { router: leaf, cores: [{ groups: 238.0.0.0/8, version: 1, core: new }] }
  - expect: { from: s, group: 238.1.1.1, heard_by: [a], within: 5s }",
    );
}

#[test]
fn the_loop_through_a_dead_drs_parent_lasts_no_longer_than_an_echo_timeout() {
    crate::sim::testing::assert_passes(
        "
timers: fast
routers: [dr, next: { routes: [{ to: core, via: core@side }] }, core]
hosts: [a, s]
links: { side: [core, next], lan: [dr, next, core, a], lanS: [next, s] }
cores: [{ groups: 238.0.0.0/8, version: 1, core: core }]
scenario:
  - join: { host: a, group: 238.1.1.1 }
  - wait: 600ms
  - crash: dr
  - crash: next
  - start: next
  - wait: 9s
  - expect: { from: s, group: 238.1.1.1, heard_by: [a], over: [lan], within: 4s }",
    );
}

#[test]
fn a_parent_that_has_been_given_up_is_told_so_when_it_sends_cbt_unicast() {
    let mut net = started(
        "
rip: true
routers: [core, leaf]
hosts: [s, a]
links: { near: { nodes: [core, leaf], mode: cbt }, top: [core, s], far: [core, leaf], lanA: [leaf, a] }
cores: [{ groups: 238.0.0.0/8, version: 1, core: core }]",
    );
    net.wait(10.0);
    net.all_join(&["a"], "238.1.1.1");
    // The core is not told, and so keeps its child there.
    let (near, leaf) = (net.link_id("near"), crate::plan::NodeId::Router(net.router_id("leaf")));
    net.set_port(near, leaf, LinkState::Down);
    net.wait(15.0);
    net.set_port(near, leaf, LinkState::Up);
    net.wait(1.0);
    assert_eq!(net.tree("core").unwrap().children.len(), 2, "{}", net.story());
    assert_eq!(net.hearers("s", "238.1.1.1"), ["a"]);
    assert_eq!(net.tree("core").unwrap().children.len(), 1, "{}", net.story());
}

#[test]
fn a_router_that_its_second_core_flushes_does_not_start_again_with_the_dead_one() {
    crate::sim::testing::assert_passes(
        "
timers: fast
routing: manual
routers:
  primary:
  high: { routes: [{ to: low, via: leaf }] }
  low: { routes: [{ to: high, via: leaf }] }
  leaf:
hosts: [s, a]
links: { hl: [high, leaf], ll: [leaf, low], lanA: [leaf, primary, a], lanS: [leaf, s] }
cores: [{ groups: 238.0.0.0/8, version: 1, core: primary, secondary: [low, high] }]
scenario:
  - crash: primary
  - join: { host: a, group: 238.1.1.1 }
  - wait: 5s
  - tree: { group: 238.1.1.1, router: leaf, parent: high, within: 1ms }
  - hold: { from: s, group: 238.1.1.1, heard_by: [a], for: 5s }",
    );
}
