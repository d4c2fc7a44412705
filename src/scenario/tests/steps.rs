//! Each step, on simulated routers.

use super::{assert_tells, story_of};

/// A triangle with the core at r2, in which b has joined and hears a.
fn story(steps: &str) -> String {
    story_of(&format!(
        "timers: fast
routers: [r1, r2, r3]
hosts: [a, b, c]
links: {{ left: [r1, a, c], r1r2: [r1, r2], r2r3: [r2, r3], r1r3: [r1, r3], right: [r3, b] }}
cores: {{ groups: 239.0.0.0/8, core: r2 }}
scenario: [join: {{ host: b, group: 239.1.1.1 }}, expect: {{ from: a, group: 239.1.1.1, heard_by: b }}, {}]",
        steps.replace("GROUP", "group: 239.1.1.1")
    ))
}

#[test]
fn the_story_calls_routers_by_name_and_draws_the_tree() {
    let story = story("draw: 239.1.1.1, send: { from: a, GROUP, count: 2 }");
    assert_tells(
        &story,
        &["toward the core r2", "r2  (core)\n", "└─ r2r3 ─ r3  (b on right)\n", "b heard 2 of 2", "PASSED"],
    );
    assert!(!story.contains("10.0.") && !story.contains('\x1b'), "{story}");
}

#[test]
fn a_wrong_check_says_what_was_found() {
    let cases = [
        ("expect: { from: a, GROUP, heard_by: [c] }", "c heard 0 of 5, and had not joined"),
        ("expect: { from: a, GROUP, heard_by: [b], ttl: 1 }", "b heard 0 of 5"),
        (
            "expect: { from: a, GROUP, heard_by: [b], over: r1r3 }",
            "r1r3 carried 0 of 5, but should carry each once",
        ),
        ("quiet: { link: r2r3, from: a, GROUP, size: 5000 }", "r2r3 carried 5 of 5, but should be quiet"),
        ("tree: { GROUP, router: r3, parent: r1 }", "r3 has the parent r2"),
        ("tree: { GROUP, router: r3, core: r1 }", "r3 has the core r2"),
        ("tree: { GROUP, router: r2, children: [] }", "r2 has the child r3"),
        ("tree: { GROUP, router: r1 }", "r1 is off the tree"),
        ("tree: { GROUP, router: r3, on_tree: false }", "r3 is on the tree"),
        (
            "crash: r3, tree: { GROUP, router: r2, children: [], within: 1s }",
            "r2 keeps r2r3 as a child interface",
        ),
        ("dr: { link: r1r2, router: r2 }", "r2 takes r1 for the DR"),
    ];
    for (step, found) in cases {
        assert_tells(&story(step), &["FAILED", found]);
    }
}

#[test]
fn a_filter_decides_who_counts_as_a_member() {
    let steps = "join: { host: b, GROUP, exclude: c }, expect: { from: [a, c], GROUP, heard_by: members },
        expect: { from: c, GROUP, heard_by: [], quiet: right }, expect: { from: a, GROUP, heard_by: b }";
    assert_tells(&story(steps), &["to hear all but c", "PASSED"]);
}

#[test]
fn one_step_joins_and_checks_a_thousand_groups() {
    let groups = "groups: 239.2.0.0-239.2.3.231";
    let story =
        story(&format!("join: {{ host: b, {groups} }}, expect: {{ from: a, {groups}, heard_by: b }}"));
    assert_tells(&story, &["b joins 1000 groups", "more events", "PASSED"]);
    assert!(story.lines().count() < 60, "{story}");
}

#[test]
fn routes_lead_around_a_fault_only_after_a_reroute() {
    for fault in ["cut: r2r3", "cut: { link: r2r3, node: r3 }", "impair: { link: r2r3, loss: 100% }"] {
        let steps = "expect: { from: a, GROUP, heard_by: [] }, reroute, expect: { from: a, GROUP, heard_by: b, over: r1r3 }";
        assert_tells(&story(&format!("{fault}, {steps}")), &["PASSED"]);
    }
}

#[test]
fn a_router_starts_again_with_the_routes_that_it_was_given_while_down() {
    let steps = "stop: r3, reload: { router: r3, routes: { to: r2, via: r1 } }, start: r3, tree: { GROUP, router: r3, parent: r1 }";
    assert_tells(&story(steps), &["PASSED"]);
}

#[test]
fn a_round_allows_for_the_links_delays() {
    assert_tells(
        &story("impair: { link: r2r3, delay: 2s }, expect: { from: a, GROUP, heard_by: b, within: 0s }"),
        &["PASSED"],
    );
}

#[test]
fn a_lost_join_is_sent_again() {
    let steps =
        "lose: { link: r1r2, packet: join-request }, join: { host: a, GROUP }, tree: { GROUP, router: r1 }";
    assert_tells(&story(steps), &["will lose the next JOIN_REQUEST", "r1 sends its", "PASSED"]);
}
