use std::collections::BTreeSet;

use super::*;
use crate::base::LinkState::{Down, Up};
use crate::router::report::CoreOrigin;

/// r0 is the best BSR and `core` the best core; r3 is the spare for both.
fn failover_ring(core: usize) -> String {
    ring(6, "lan", |at| {
        let (bsr, is_core) = (at == 0 || at == 3, at == core || at == 3);
        let (bsr_priority, core_priority) = if at == 3 { (64, 192) } else { (100, 10) };
        format!(
            "bootstrap: {{candidate_bsr: {bsr}, candidate_core: {is_core}, \
             bsr_priority: {bsr_priority}, core_priority: {core_priority}}}"
        )
    })
}

#[test]
fn delivery_returns_after_the_core_the_bsr_or_both_die_and_after_they_come_back() {
    let members = ["h2", "h4", "h5"];
    for (best_core, victims) in [(1, &["r1"][..]), (1, &["r0"]), (1, &["r0", "r1"]), (0, &["r0"])] {
        // The crash falls at each phase of the six-second periods.
        for phase in 0..6 {
            let mut net = joined(&failover_ring(best_core), &members);
            net.wait(5.0 + f64::from(phase));
            delivers_within(&mut net, 0.0, &members);
            let best = Some(address(&net, &format!("r{best_core}")));
            assert_eq!(core(&net, "r4"), best);

            victims.iter().for_each(|victim| net.crash(net.router_id(victim)));
            net.wait(32.0);
            (0..20).for_each(|_| _ = delivers_within(&mut net, 0.0, &members));

            victims.iter().for_each(|victim| net.restart(net.router_id(victim)));
            net.wait(5.0);
            (0..20).for_each(|_| _ = delivers_within(&mut net, 0.0, &members));
            assert_eq!(tree(&net, "r4").map(|tree| tree.core), best);
        }
    }
}

#[test]
fn a_tree_that_does_not_touch_the_bsr_loses_nothing_when_it_dies_or_returns() {
    let members = ["h1", "h2", "h3"];
    let mut net = joined(&failover_ring(1), &members);
    net.wait(5.0);
    net.crash(net.router_id("r0"));
    (0..120).for_each(|_| _ = delivers_within(&mut net, 0.0, &members));
    net.restart(net.router_id("r0"));
    (0..40).for_each(|_| _ = delivers_within(&mut net, 0.0, &members));
    assert!(core_row(&net, "r2", GROUP).unwrap().why.ends_with(&format!("BSR {}", address(&net, "r0"))));
}

#[test]
fn a_core_that_stops_cleanly_is_replaced_within_two_seconds() {
    for best_core in [0, 1] {
        let members = ["h2", "h5"];
        let mut net = joined(&failover_ring(best_core), &members);
        net.wait(5.0);
        net.stop(net.router_id(&format!("r{best_core}")));
        delivers_within(&mut net, 2.0, &members);
    }
}

#[test]
fn each_side_of_a_split_finds_a_core_and_they_merge_again() {
    let mut net = joined(&failover_ring(0), &hosts(6));
    net.wait(5.0);
    let cuts = ["l1", "l4"].map(|link| net.link_id(link));
    cuts.iter().for_each(|&link| net.set_link(link, Down));
    delivers_within(&mut net, 32.0, &["h2", "h3", "h4"]);
    delivers_within(&mut net, 0.0, &["h0", "h1", "h5"]);
    cuts.iter().for_each(|&link| net.set_link(link, Up));
    delivers_within(&mut net, 10.0, &hosts(6));
}

#[test]
fn a_late_starter_knows_the_cores_at_once_on_any_kind_of_link() {
    for kind in ["lan", "point-to-point"] {
        let lab = ring(4, kind, |at| if at == 0 { CANDIDATE.into() } else { String::new() });
        let mut net = network(&lab.replace("fast", "rfc"));
        net.crash(net.router_id("r2"));
        net.wait(100.0);
        net.restart(net.router_id("r2"));
        net.wait(0.5);
        assert_eq!(core(&net, "r2"), Some(address(&net, "r0")), "{kind}");
    }
}

#[test]
fn routers_on_one_lan_agree_on_every_group_and_share_the_groups_out() {
    let routers = ["r1", "r2", "r3", "r4", "r5"];
    let lab = format!(
        "timers: fast\nrip: true\n{CANDIDATE}\nrouters: [r1, r2, r3, r4, r5]\nhosts: [a, b]\n\
         links: {{lan: [r1, r2, r3, r4, a], far: [r3, r4, r5], edge: [r5, b]}}"
    );
    let mut net = network(&lab);
    let groups: Vec<_> = (0..32).map(|step| format!("239.1.{step}.{}", step * 4)).collect();
    groups.iter().for_each(|group| net.joins("b", group));
    net.wait(5.0);
    let mut used = BTreeSet::new();
    for group in &groups {
        let cores = BTreeSet::from(routers.map(|router| core_row(&net, router, group).unwrap().core));
        assert_eq!(cores.len(), 1);
        used.extend(cores);
        assert_eq!(net.hearers("a", group), ["b"], "{group}");
    }
    assert!(used.len() >= 3, "{used:?}");
}

#[test]
fn the_file_comes_first_and_show_cores_says_why() {
    let settings = |at| match at {
        0 => CANDIDATE.into(),
        1 => "bootstrap: {candidate_core: true, groups: [239.0.0.0/8]}".into(),
        2 => "bootstrap: {candidate_core: true, groups: [239.2.0.0/16], core_priority: 1}".into(),
        _ => "cores: [{groups: 239.1.0.0/16, core: r2}]".into(),
    };
    let mut net = joined(&ring(4, "lan", settings), &["h3"]);
    net.wait(5.0);
    for (router, group, origin, why) in [
        ("r3", GROUP, CoreOrigin::Static, "239.1.0.0/16 is the file's longest range"),
        ("r2", GROUP, CoreOrigin::Join, "a join named it, though this router would choose"),
        ("r3", "238.1.1.1", CoreOrigin::Bootstrap, "the only candidate"),
        ("r3", "239.2.1.1", CoreOrigin::Bootstrap, "the best priority, 1 against 192"),
        ("r3", "239.3.1.1", CoreOrigin::Bootstrap, "the highest hash"),
    ] {
        let row = core_row(&net, router, group).unwrap();
        assert!(row.origin == origin && row.why.starts_with(why), "{row:?}");
    }
    let Report::Cores(rows) = report(&net, "r3", Table::Cores) else { unreachable!() };
    assert_eq!(rows.len(), 1 + 3 + 1, "a range, three candidates and a group: {rows:?}");
}

#[test]
fn a_large_core_set_crosses_narrow_links_whole() {
    let settings = |at| {
        let ranges: Vec<_> = (0..100).map(|range| format!("239.{range}.0.0/16")).collect();
        format!(
            "bootstrap: {{candidate_bsr: {}, candidate_core: true, groups: [{}]}}",
            at == 0,
            ranges.join(", ")
        )
    };
    let mut net = network(
        &ring(5, "lan, mtu: 1500", settings).replace("[r1, r2], link: lan, mtu: 1500", "[r1, r2], mtu: 300"),
    );
    net.wait(30.0);
    net.restart(net.router_id("r3"));
    net.wait(0.2);
    for router in ["r0", "r2", "r3"] {
        let Report::Cores(rows) = report(&net, router, Table::Cores) else { unreachable!() };
        assert_eq!(rows.len(), 500, "{router}");
    }
}

#[test]
fn the_copy_that_comes_the_long_way_round_is_counted() {
    let settings = |at| match at {
        0 => CANDIDATE.into(),
        1 => "multicast_routes: [{to: r0, via: r2}]".into(),
        _ => String::new(),
    };
    let mut net = network(&ring(3, "point-to-point", settings));
    net.wait(5.0);
    assert_eq!(core(&net, "r1"), Some(address(&net, "r0")));
    assert!(dropped(&net, "r1", "bootstrap-wrong-direction") > 0);
}
