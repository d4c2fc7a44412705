//! Each fault of draft 04 on a small network: the scenario passes, and fails without the one repair.

use crate::config::Repair;
use crate::scenario::Verdict;
use crate::sim::testing::{assert_passes, plan, verdict};

#[track_caller]
fn assert_needs(repair: Repair, lab: &str) {
    let lab = format!(
        "timers: fast\n{}",
        lab.replace("GROUP", "group: 238.1.1.1").replace("RANGE", "groups: 238.0.0.0/8, version: 1")
    );
    assert_passes(&lab);
    let without = verdict(plan(&format!("without_repairs: [{repair}]\n{lab}")), 1);
    assert!(matches!(without, Verdict::Failed(_)), "the scenario passes without {repair}");
}

#[test]
fn two_native_branches_across_one_lan_loop() {
    assert_needs(
        Repair::NativeStar,
        "
routers: [core, p1, p2, c1: { routes: [{ to: core, via: p1 }] }, c2: { routes: [{ to: core, via: p2 }] }]
hosts: [s, a, b]
links: { top: [core, s], l1: [core, p1], l2: [core, p2], lan: [p1, p2, c1, c2], lanA: [c1, a], lanB: [c2, b] }
cores: [{ RANGE, core: core }]
scenario:
  - join: { hosts: [a, b], GROUP }
  - expect: { from: s, GROUP, heard_by: [a, b], ttl: 8 }",
    );
}

#[test]
fn a_cbt_unicast_from_one_child_never_reaches_its_sibling_on_the_link() {
    assert_needs(
        Repair::RelayOnLink,
        "
routers: [core, c1, c2]
hosts: [a, b]
links: { lan: { nodes: [core, c1, c2], mode: cbt }, lanA: [c1, a], lanB: [c2, b] }
cores: [{ RANGE, core: core }]
scenario:
  - join: { hosts: [a, b], GROUP }
  - expect: { from: a, GROUP, heard_by: [b] }",
    );
}

#[test]
fn a_restarted_parent_answers_echoes_for_groups_that_it_has_lost() {
    assert_needs(
        Repair::EchoSummary,
        "
routers: [core, leaf]
hosts: [s, a]
links: { top: [core, s], mid: [core, leaf], lan: [leaf, a] }
cores: [{ RANGE, core: core }]
scenario:
  - join: { host: a, GROUP }
  - expect: { from: s, GROUP, heard_by: [a] }
  - crash: core
  - start: core
  - expect: { from: s, GROUP, heard_by: [a] }",
    );
}

#[test]
fn the_echoes_for_one_group_keep_alive_a_branch_whose_quits_were_lost() {
    assert_needs(
        Repair::EchoSummary,
        "
routers: [core, leaf]
hosts: [s, a]
links: { top: [core, s], mid: [core, leaf], lan: [leaf, a] }
cores: [{ RANGE, core: core }]
scenario:
  - join: { host: a, groups: [238.1.1.1, 238.1.1.2] }
  - expect: { from: s, GROUP, heard_by: [a] }
  - lose: { link: mid, packet: QUIT_REQUEST, count: 3 }
  - leave: { host: a, GROUP }
  - quiet: { link: mid, from: s, GROUP, within: 60s }
  - expect: { from: s, group: 238.1.1.2, heard_by: [a] }",
    );
}

#[test]
fn a_restarted_drs_old_parent_goes_on_feeding_the_lan() {
    assert_needs(
        Repair::StaleBranch,
        "
routers: [core, p1, p2, dr: { routes: [{ to: core, via: p1 }] }]
hosts: [s, a]
links: { top: [core, s], l1: [core, p1], l2: [core, p2], lan: [dr, p1, p2, a] }
cores: [{ RANGE, core: core }]
scenario:
  - join: { host: a, GROUP }
  - expect: { from: s, GROUP, heard_by: [a] }
  - crash: dr
  - start: dr
  - reload: { router: dr, routes: [{ to: core, via: p2 }] }
  - tree: { GROUP, router: dr, parent: p2 }
  - expect: { from: s, GROUP, heard_by: [a], ttl: 8, within: 3s }",
    );
}

#[test]
fn without_the_primary_the_secondaries_never_make_one_tree() {
    assert_needs(
        Repair::RankedCores,
        "
routers:
  primary:
  s1:
  s2:
  r1: { cores: [{ RANGE, core: primary, secondary: [s1, s2], target: s1 }] }
  r2: { cores: [{ RANGE, core: primary, secondary: [s1, s2], target: s2 }] }
hosts: [a, b]
links: { p1: [primary, s1], p2: [primary, s2], ss: [s1, s2], l1: [s1, r1], l2: [s2, r2], lanA: [r1, a], lanB: [r2, b] }
scenario:
  - crash: primary
  - join: { hosts: [a, b], GROUP }
  - expect: { from: [a, b], GROUP, heard_by: [a, b] }
  - hold: { from: [a, b], GROUP, heard_by: [a, b], for: 60s }",
    );
}

#[test]
fn a_router_between_two_cores_is_flushed_for_ever_by_the_one_that_it_joins() {
    assert_needs(
        Repair::RankedCores,
        "
routers: [primary, mid, secondary]
hosts: [s, a]
links: { top: [primary, s], pm: [primary, mid], ms: [mid, secondary], lan: [mid, a] }
cores: [{ RANGE, core: primary, secondary: [secondary], target: secondary }]
scenario:
  - join: { host: a, GROUP }
  - expect: { from: s, GROUP, heard_by: [a], within: 2s }",
    );
}

/// Figure 4, where R5 also has a long way of its own to the core. Then R3 loses its parent.
fn figure_4(steps: &str) -> String {
    format!(
        "
routers: [R1, R3, R4, R5, R6]
hosts: [S, A, B]
links:
  {{ top: [R1, S], R1R3: [R1, R3], R3R4: [R3, R4], R4R5: [R4, R5], R5R6: [R5, R6], R3R6: [R3, R6],
    long: {{ nodes: [R1, R5], cost: 9 }}, lanA: [R5, A], lanB: [R3, B] }}
cores: [{{ RANGE, core: R1 }}]
scenario:
  - join: {{ hosts: [A, B], GROUP }}
  - expect: {{ from: S, GROUP, heard_by: [A, B], over: [R3R4] }}
  - reload:
      - {{ router: R3, routes: [{{ to: R1, via: R6 }}] }}
      - {{ router: R6, routes: [{{ to: R1, via: R5 }}] }}
      - {{ router: R5, routes: [{{ to: R1, via: R1 }}] }}
{steps}"
    )
}

#[test]
fn a_loop_stays_if_its_one_non_active_rejoin_is_lost() {
    assert_needs(
        Repair::CheckedRejoin,
        &figure_4(
            "
  - lose: { link: R4R5, packet: JOIN_REQUEST, count: 1 }
  - cut: R1R3
  - expect: { from: [S, A], GROUP, heard_by: [A, B], ttl: 16 }",
        ),
    );
}

#[test]
fn a_rejoin_whose_true_way_crosses_its_own_subtree_loops_every_time() {
    assert_needs(
        Repair::FlushLoop,
        &figure_4("  - cut: R1R3\n  - expect: { from: S, GROUP, heard_by: [A, B] }"),
    );
}

#[test]
fn a_router_that_has_given_up_stays_off_the_tree_when_the_core_returns() {
    assert_needs(
        Repair::KeepTrying,
        "
routers: [core, leaf]
hosts: [s, a]
links: { top: [core, s], mid: [core, leaf], lan: [leaf, a] }
cores: [{ RANGE, core: core }]
scenario:
  - crash: core
  - join: { host: a, GROUP }
  - wait: 4s
  - start: core
  - expect: { from: s, GROUP, heard_by: [a], within: 5s }",
    );
}
