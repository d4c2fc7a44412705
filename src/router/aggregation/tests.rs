//! Aggregation in whole routers, in virtual time. Most tests use this network:
//!
//! ```text
//!   a ─ e1 ─┐                   ┌─ e3 ─ c
//!           left ─ core ─ right ┘   └── d
//!   b ─ e2 ─┘       └─ z
//! ```

use crate::aggregate::report::{RangeRow, Role};
use crate::config::RouterConfig;
use crate::plan::Plan;
use crate::router::report::{Report, Table};
use crate::sim::Network;
use crate::sim::testing::{assert_passes, network, plan};

const G: &str = "239.1.1.1";
const H: &str = "239.1.1.2";
const USUAL: &str = "trees: 239.2.0.0/16, parts: 2";

fn lab(settings: &str, scenario: &str) -> String {
    format!(
        "
routers: [core, left, right, e1, e2, e3]
hosts: [a, b, c, d, z]
links:
  cl: {{ nodes: [core, left], delay: 20ms }}
  cr: [core, right]
  l1: {{ nodes: [left, e1], delay: 70ms }}
  l2: {{ nodes: [left, e2], delay: 5ms }}
  r3: {{ nodes: [right, e3], mtu: 1280 }}
  la: [e1, a]
  lb: [e2, b]
  lc: [e3, c]
  ld: [e3, d]
  lz: [core, z]
aggregate: [{{ groups: 239.1.0.0/16, core: core, {settings} }}]
scenario: [{scenario}]"
    )
}

fn joined(settings: &str, members: &[(&str, &str)]) -> Network {
    let mut network = network(&lab(settings, ""));
    network.wait(5.0);
    for (host, group) in members {
        network.joins(host, group);
        network.wait(5.0);
    }
    network
}

fn show(network: &Network, router: &str, table: Table) -> Report {
    network.router(network.router_id(router)).unwrap().report(table, network.now())
}

fn aggregation(network: &Network, router: &str) -> RangeRow {
    let Report::Aggregation(mut rows) = show(network, router, Table::Aggregation) else { unreachable!() };
    rows.remove(0)
}

fn trees(network: &Network, router: &str) -> Vec<String> {
    let Report::Trees(rows) = show(network, router, Table::Trees) else { unreachable!() };
    rows.iter().map(|row| row.group.to_string()).collect()
}

fn drops(network: &Network, router: &str, name: &str) -> u64 {
    let Report::Counters(rows) = show(network, router, Table::Counters) else { unreachable!() };
    rows.iter().find(|row| row.name == name).unwrap().count
}

#[test]
fn members_hear_once_from_anywhere_and_no_sender_s_lan_gets_its_own_datagram_back() {
    assert_passes(&lab(
        USUAL,
        "join: { hosts: [a, c, d, z], group: 239.1.1.1 },
         expect: { from: [a, b, c, z], group: 239.1.1.1, heard_by: members, quiet: [cl, cr, l1, r3] },
         expect: { from: c, group: 239.1.1.1, heard_by: members, over: [lc, ld] },
         expect: { from: z, group: 239.1.1.1, heard_by: members, over: [lz] }",
    ));
}

#[test]
fn a_transit_router_runs_plain_cbt_and_holds_one_entry_for_many_groups() {
    let mut network = joined(USUAL, &[("a", G), ("a", H), ("c", H)]);
    assert!(network.plan()[network.router_id("left")].config.aggregate.is_empty());
    assert_eq!(trees(&network, "left"), ["239.2.0.2"]);
    assert_eq!(network.hearers("b", H), ["a", "c"]);
    [("a", G), ("a", H), ("c", H)].into_iter().for_each(|(host, group)| network.leaves(host, group));
    network.wait(30.0);
    assert!(["core", "left", "right", "e1"].iter().all(|router| trees(&network, router).is_empty()));
}

#[test]
fn a_datagram_that_wrapping_makes_too_big_arrives_whole() {
    let mut network = joined(USUAL, &[("a", G), ("c", G)]);
    for size in [1452, 1472, 20_000] {
        assert_eq!(network.hearers_of_size("b", G, size), ["a", "c"], "{size} bytes");
    }
}

#[test]
fn a_source_filter_applies_on_the_last_hop() {
    assert_passes(&lab(
        USUAL,
        "join: { host: c, group: 239.1.1.1, exclude: [a] }, join: { host: d, group: 239.1.1.1 },
         expect: { from: a, group: 239.1.1.1, heard_by: [d], quiet: [lc] },
         expect: { from: b, group: 239.1.1.1, heard_by: [c, d] }",
    ));
}

#[test]
fn a_leaky_tree_s_surplus_is_dropped_at_the_edge_and_counted_at_both_ends() {
    let mut network = joined("trees: 239.2.0.0/16, threshold: 50%", &[("a", G), ("b", G), ("a", H)]);
    assert_eq!(trees(&network, "left").len(), 1);
    assert_eq!(network.hearers("c", H), ["a"]);
    assert_eq!(drops(&network, "e2", "aggregate-unasked"), 1);
    let (core, edge) = (aggregation(&network, "core").traffic, aggregation(&network, "e2").traffic);
    assert_eq!((core.bytes, core.wasted_bytes, edge.wasted_bytes), (3 * 92, 92, 92));
}

#[test]
fn with_one_tree_address_every_group_is_still_served() {
    let mut network = joined("trees: 239.2.0.0/32", &[("a", G), ("c", H)]);
    assert_eq!((network.hearers("b", G), network.hearers("b", H)), (vec!["a".into()], vec!["c".into()]));
    let Role::Core { trees, .. } = aggregation(&network, "core").role else { unreachable!() };
    assert_eq!((trees.len(), trees[0].groups), (1, 2));
}

#[test]
fn a_far_member_misses_nothing_while_a_near_one_makes_the_group_move_there_and_back() {
    use crate::scenario::{Probe, Serial};
    let mut network = joined(USUAL, &[("a", G)]);
    let before = trees(&network, "e1");
    for serial in 0..1000 {
        match serial {
            10 => network.joins("b", G),
            490 => assert_ne!(trees(&network, "e1"), before),
            500 => network.leaves("b", G),
            _ => {}
        }
        let probe = Probe { serial: Serial(serial), group: G.parse().unwrap(), size: 8, ttl: 9 };
        network.send(network.host_id("c"), probe);
        network.wait(0.01);
    }
    network.wait(3.0);
    let heard = network.take_heard().into_iter().filter(|heard| heard.host == network.host_id("a"));
    assert_eq!(heard.map(|heard| heard.serial.0).collect::<Vec<_>>(), Vec::from_iter(0..1000));
    assert_eq!(trees(&network, "e2"), [""; 0]);
}

/// The core and e1 both acknowledge e2's join on the LAN, and the core then flushes it.
#[test]
fn a_group_does_not_move_to_a_tree_whose_lan_has_yet_to_settle_on_one_parent() {
    let mut network = network(
        "
routers: { core: {}, e1: { routes: [{ to: core, via: core@up }] }, e2: { routes: [{ to: core, via: core@lan }] }, e3: {} }
hosts: [a, s, late]
links: { up: [e1, core], down: [e1, e3], lan: [e1, e2, core, s], la: [e2, a], ll: [e3, late] }
aggregate: [{ groups: 239.1.0.0/16, trees: 239.2.0.0/16, core: core }]",
    );
    ["a", "s"].into_iter().for_each(|host| network.joins(host, G));
    network.wait(20.0);
    network.joins("late", G);
    for _ in 0..10 {
        assert!(network.hearers("s", G).contains(&"a".into()));
    }
    assert_eq!(network.hearers("s", G), ["a", "late"]);
}

#[test]
fn delivery_returns_after_the_core_a_transit_router_or_an_edge_router_crashes() {
    for router in ["core", "left", "e1"] {
        let mut network = joined(USUAL, &[("a", G), ("c", G)]);
        let router = network.router_id(router);
        network.crash(router);
        network.restart(router);
        network.wait(100.0);
        assert_eq!(network.hearers("b", G), ["a", "c"]);
    }
}

#[test]
fn an_edge_router_that_stops_takes_its_members_with_it_at_once() {
    let mut network = joined(USUAL, &[("a", G)]);
    network.stop(network.router_id("e1"));
    network.wait(1.0);
    assert!(matches!(aggregation(&network, "core").role, Role::Core { mapping, .. } if mapping.is_empty()));
}

#[test]
fn on_a_lan_with_two_edge_routers_the_dr_serves_and_the_other_takes_over() {
    assert_passes(
        "
routers: [core, e1, e2]
hosts: [a, s]
links: { ls: [core, s], c1: [core, e1], c2: [core, e2], lan: [e1, e2, a] }
aggregate: [{ groups: 239.1.0.0/16, trees: 239.2.0.0/16, core: core, parts: 2 }]
scenario:
  - join: { hosts: [a, s], group: 239.1.1.1 }
  - expect: { from: [a, s], group: 239.1.1.1, heard_by: members, over: [lan] }
  - crash: e1
  - expect: { from: [a, s], group: 239.1.1.1, heard_by: members, over: [lan], within: 200s }",
    );
}

#[test]
fn a_router_that_knows_nothing_of_aggregation_is_served_on_a_plain_tree() {
    assert_passes(
        "
routers: { core: {}, e1: {}, e2: {}, old: { aggregate: [] } }
hosts: [a, b, c]
links: { c1: [core, e1], c2: [core, e2], o: [e2, old], la: [e1, a], lb: [e2, b], lc: [old, c] }
cores: [{ groups: 239.0.0.0/8, core: core }]
aggregate: [{ groups: 239.1.0.0/16, trees: 239.2.0.0/16, core: core }]
scenario:
  - join: { hosts: [a, b, c], groups: [239.1.1.1, 239.9.9.9] }
  - expect: { from: [a, b, c], groups: [239.1.1.1, 239.9.9.9], heard_by: members }",
    );
}

#[test]
fn two_cores_each_manage_a_range_with_only_the_routes_that_multicast_needs() {
    assert_passes(
        "
routing: cores
routers: [x, y, e1, e2]
hosts: [a, b]
links: { la: [e1, a], lb: [e2, b], x1: [x, e1], xy: [x, y], y2: [y, e2] }
aggregate:
  - { groups: 239.1.0.0/16, trees: 239.2.0.0/16, core: x }
  - { groups: 239.3.0.0/16, trees: 239.4.0.0/16, core: y, parts: 2 }
scenario:
  - join: { hosts: [a, b], groups: [239.1.1.1, 239.3.1.1] }
  - expect: { from: [a, b], groups: [239.1.1.1, 239.3.1.1], heard_by: members }",
    );
}

#[test]
fn a_reload_turns_aggregation_off_and_on_under_the_members() {
    let mut network = network(&(lab(USUAL, "") + "\ncores: [{ groups: 239.0.0.0/8, core: core }]"));
    network.joins("a", G);
    let plan = network.plan().clone();
    for (is_on, tree) in [(true, "239.2.0.2"), (false, G), (true, "239.2.0.2")] {
        for router in plan.router_ids() {
            let mut config = plan[router].config.clone();
            config.aggregate.retain(|_| is_on);
            network.reload(router, &config).unwrap();
        }
        network.wait(30.0);
        assert_eq!((network.hearers("c", G), trees(&network, "left")), (vec!["a".into()], vec![tree.into()]));
    }
}

#[test]
fn a_host_can_neither_join_nor_send_to_a_tree() {
    let mut network = joined(USUAL, &[("a", G), ("b", "239.2.0.2")]);
    assert_eq!(trees(&network, "e2"), [""; 0]);
    assert_eq!(network.hearers("a", "239.2.0.2"), [""; 0]);
    assert_eq!(drops(&network, "e1", "aggregate-not-from-core"), 1);
}

#[test]
fn the_map_that_a_lab_makes_survives_a_router_file() {
    let core = &plan(&lab("trees: 239.2.0.0/16, parts: 2, threshold: 0.1", "")).routers[0].config;
    let names: Vec<&str> = core.aggregate[0].backbone.iter().map(|router| &*router.name).collect();
    assert_eq!(names, ["left", "e1", "e2", "right", "e3"]);
    assert_eq!(&RouterConfig::parse(&core.to_yaml()).unwrap(), core);
}

#[test]
fn settings_that_cannot_work_are_refused_with_the_cause() {
    let edge = "backbone: [{ name: e, edge: e1 }";
    let cases = [
        ("trees: 239.2.0.0/16, parts: 3".to_owned(), "3 parts need 3 branches"),
        ("trees: 239.2.0.0/32, parts: 2".into(), "too few addresses"),
        ("trees: 239.1.5.0/24".into(), "overlaps 239.1.0.0/16"),
        ("trees: 224.0.0.0/16".into(), "link-local"),
        ("trees: 239.2.0.0/16, threshold: -1".into(), "is not a threshold"),
        ("trees: 239.2.0.0/16, backbone: [{ name: t }]".into(), "knows no edge router"),
        (format!("trees: 239.2.0.0/16, {edge}, {{ name: f, parent: f }}]"), "is not listed above"),
        (format!("trees: 239.2.0.0/16, {edge}, {{ name: f, edge: e1 }}]"), "two routers"),
    ];
    for (settings, cause) in cases {
        let error = Plan::parse(&lab(&settings, "")).unwrap_err().to_string();
        assert!(error.contains(cause) && error.contains("line 15"), "{error}");
    }
    let stray = lab(USUAL, "").replace("core: core", "core: 10.99.0.1");
    assert!(Plan::parse(&stray).unwrap_err().to_string().contains("no multicast router of this lab"));
}

#[test]
fn show_cores_has_the_aggregated_range_and_its_trees() {
    let net = network(&lab(USUAL, ""));
    let edge = net.router(net.router_id("e1")).unwrap();
    let rows = |report| match report {
        Report::Cores(rows) => Vec::from_iter(rows.iter().map(|row| format!("{} {}", row.groups, row.why))),
        _ => unreachable!(),
    };
    let all = rows(edge.report(Table::Cores, net.now()));
    assert!(all[0].ends_with("aggregated on the trees of 239.2.0.0/16"), "{all:?}");
    assert!(all[1].starts_with("239.2.0.0/16 reserved for the aggregate trees"), "{all:?}");
    let one = rows(edge.report_core(G.parse().unwrap(), net.now()));
    assert_eq!(one, ["239.1.1.1/32 aggregated on the trees of 239.2.0.0/16"]);
}

/// Both `old` and `core` are on the new tree when the join of `new` crosses the slow LAN, and both answer it.
#[test]
fn a_group_does_not_move_onto_a_tree_while_a_new_members_join_gives_a_lan_two_parents() {
    assert_passes(
        "
timers: fast
routers: [core, old: { routes: [{ to: core, via: core@home }] }, new]
hosts: [a, b]
links: { slow: { nodes: [old, core, new], delay: 20ms }, home: [old, core, a], away: [new, b] }
aggregate: [{ groups: 239.1.0.0/16, trees: 239.2.0.0/24, core: core }]
scenario:
  - join: { host: a, group: 239.1.1.1 }
  - wait: 2s
  - join: { host: b, group: 239.1.1.1 }
  - hold: { from: b, group: 239.1.1.1, heard_by: [a], for: 1s, every: 5ms }",
    );
}
