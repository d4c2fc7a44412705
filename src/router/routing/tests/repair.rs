use super::*;
use crate::base::LinkState::{Down, Up};
use crate::plan::{ControlPacket, NodeId};

fn candidate_r0(at: usize) -> String {
    if at == 0 { CANDIDATE.into() } else { String::new() }
}

/// Cuts each link in turn. A tree never moves back, so the link after the last one cut is always on it.
fn survives_every_cut(size: usize, kind: &str, settings: impl Fn(usize) -> String, members: &[String]) {
    let mut net = joined(&ring(size, kind, settings), members);
    delivers_within(&mut net, 5.0, members);
    for at in 0..size {
        net.take_entries();
        let link = net.link_id(&format!("l{at}"));
        net.set_link(link, Down);
        net.wait(0.25);
        delivers_within(&mut net, 0.0, members);
        net.set_link(link, Up);
        delivers_within(&mut net, 0.0, members);
    }
}

#[test]
fn a_ring_of_any_size_mends_any_cut_within_a_quarter_of_a_second() {
    for size in [3, 4, 5, 6, 9, 14, 15] {
        survives_every_cut(
            size,
            if size % 3 == 0 { "point-to-point" } else { "lan" },
            candidate_r0,
            &hosts(size),
        );
    }
}

#[test]
fn so_does_a_lone_branch_through_routers_with_no_members() {
    for size in 3..=8 {
        for far in 1..size {
            survives_every_cut(size, "lan", candidate_r0, &["h0".into(), format!("h{far}")]);
        }
    }
}

#[test]
fn a_core_that_is_named_only_in_other_files_outlives_its_link() {
    let named = |at| if at == 0 { String::new() } else { "cores: [{groups: 239.0.0.0/8, core: r0}]".into() };
    for size in 4..=7 {
        survives_every_cut(size, "lan", named, &hosts(size)[1..]);
    }
}

#[test]
fn a_way_round_that_costs_more_is_asked_for() {
    let lab = ring(6, "lan", candidate_r0).replace("[r3, r4]", "[r3, r4], cost: 9");
    let mut net = joined(&lab, &["h0", "h2"]);
    delivers_within(&mut net, 5.0, &["h0", "h2"]);
    net.set_link(net.link_id("l0"), Down);
    delivers_within(&mut net, 0.5, &["h0", "h2"]);
}

#[test]
fn on_the_rfcs_timers_a_cut_is_mended_within_two_seconds() {
    let mut net = joined(&ring(8, "lan", candidate_r0).replace("fast", "rfc"), &hosts(8));
    delivers_within(&mut net, 30.0, &hosts(8));
    net.set_link(net.link_id("l0"), Down);
    delivers_within(&mut net, 2.0, &hosts(8));
}

#[test]
fn a_mesh_mends_every_cut_although_the_lost_subnet_counts_to_infinity() {
    let chords = "  c0: [r0, r3]\n  c1: [r1, r4]\n  c2: [r2, r5, r7]\n  c3: [r3, r6]\n";
    let mut net = joined(&(ring(8, "lan", candidate_r0) + chords), &hosts(8));
    delivers_within(&mut net, 5.0, &hosts(8));
    for name in ["l0", "c0", "l7", "c2", "l1", "c1", "l6", "c3", "l2", "l3", "l0", "l4", "l5"] {
        net.take_entries();
        net.set_link(net.link_id(name), Down);
        delivers_within(&mut net, 2.0, &hosts(8));
        net.set_link(net.link_id(name), Up);
        net.wait(1.0);
    }
}

#[test]
fn a_lost_update_costs_no_more_than_the_next_one() {
    let mut net = joined(&ring(6, "lan", candidate_r0), &["h0", "h1"]);
    delivers_within(&mut net, 5.0, &["h0", "h1"]);
    net.lose_next(net.link_id("l2"), ControlPacket::Rip, 3);
    net.set_link(net.link_id("l0"), Down);
    delivers_within(&mut net, 8.0, &["h0", "h1"]);
}

#[test]
fn a_cut_that_only_the_child_sees_is_mended_as_quickly() {
    let mut net = joined(&ring(5, "lan", candidate_r0), &hosts(5));
    delivers_within(&mut net, 5.0, &hosts(5));
    net.set_port(net.link_id("l0"), NodeId::Router(net.router_id("r1")), Down);
    delivers_within(&mut net, 0.5, &hosts(5));
}

#[test]
fn a_cut_that_only_the_parent_sees_is_mended_when_routes_time_out() {
    let mut net = joined(&ring(5, "lan", candidate_r0), &hosts(5));
    delivers_within(&mut net, 5.0, &hosts(5));
    net.set_port(net.link_id("l0"), NodeId::Router(net.router_id("r0")), Down);
    delivers_within(&mut net, 20.0, &hosts(5));
}

#[test]
fn a_branch_that_works_stays_when_a_better_route_appears() {
    let mut net = joined(&ring(5, "lan", candidate_r0), &["h0", "h1"]);
    net.set_link(net.link_id("l0"), Down);
    delivers_within(&mut net, 5.0, &["h0", "h1"]);
    net.set_link(net.link_id("l0"), Up);
    for _ in 0..120 {
        delivers_within(&mut net, 0.0, &["h0", "h1"]);
    }
    let core = address(&net, "r0").into();
    assert!(routes(&net, "r1").iter().any(|route| route.to == core && route.interface == "l0"));
    assert_eq!(uplink(&net, "r1").unwrap(), "l1");
}

#[test]
fn twenty_quick_flaps_leave_a_working_tree_and_no_extra_routes() {
    let mut net = joined(&ring(6, "lan", candidate_r0), &hosts(6));
    delivers_within(&mut net, 5.0, &hosts(6));
    let before = routes(&net, "r3").len();
    for flap in 0..20 {
        let link = net.link_id(["l0", "l5"][flap % 2]);
        for state in [Down, Up] {
            net.set_link(link, state);
            net.wait(0.03);
        }
    }
    delivers_within(&mut net, 2.0, &hosts(6));
    net.wait(5.0);
    assert_eq!(routes(&net, "r3").len(), before);
}

#[test]
fn a_static_route_beats_rip_until_its_link_fails() {
    let settings = |at| if at == 1 { "routes: [{to: r0, via: r2}]".into() } else { candidate_r0(at) };
    let lab = ring(3, "lan", settings);
    let mut net = joined(&lab, &["h0", "h1"]);
    delivers_within(&mut net, 5.0, &["h0", "h1"]);
    assert_eq!(uplink(&net, "r1").unwrap(), "l1");
    net.set_link(net.link_id("l1"), Down);
    delivers_within(&mut net, 0.5, &["h0", "h1"]);
}
