//! The lessons' exercises, done as a learner would do them, give the answers that the lessons print.

use super::{assert_tells, story_of};
use crate::plan::shipped;

/// The story of a shipped lab with some of its text replaced, and some steps added.
#[track_caller]
fn exercise(lab: &str, edits: &[(&str, &str)], last_steps: &[&str]) -> String {
    let mut text = shipped().iter().find(|shipped| shipped.name == lab).unwrap().yaml.to_owned();
    for (old, new) in edits {
        assert!(text.contains(old), "{lab} has no `{old}`");
        text = text.replacen(old, new, 1);
    }
    story_of(&last_steps.iter().fold(text, |text, step| format!("{text}  - {step}\n")))
}

#[test]
fn first() {
    let story = exercise(
        "first",
        &[
            ("core: r2", "core: r3"),
            ("parent: r2", "parent: none"),
            (", over: [r2r3], quiet: [r1r2, r1r3]", ""),
        ],
        &[],
    );
    assert_tells(&story, &["r1r2 carried 0 of 5", "r2r3 carried 0 of 5", "r1r3 carried 5 of 5"]);
    assert_tells(&exercise("first", &[("heard_by: [b]", "heard_by: [b], ttl: 3")], &[]), &["b heard 0 of 5"]);
    assert_tells(&exercise("first", &[("heard_by: [b]", "heard_by: [b], ttl: 4")], &[]), &["PASSED"]);
    assert_tells(
        &exercise("first", &[("[r2, r3]", "{ nodes: [r2, r3], cost: 3 }")], &[]),
        &["r3 has the parent r1"],
    );
}

#[test]
fn figure1() {
    let story = exercise(
        "figure1",
        &[("leave: { host: H", "join: { host: J, group: 239.1.1.1 }\n  - leave: { host: H")],
        &[],
    );
    assert_tells(&story, &["R8 is on the tree\n  R9 is on the tree\n  R10 is on the tree"]);
    let leave = "leave: { host: C, group: 239.1.1.1 }";
    assert_tells(
        &exercise("figure1", &[], &[leave, "quiet: { link: S3, from: A, group: 239.1.1.1 }"]),
        &["PASSED"],
    );
    assert_tells(
        &exercise("figure1", &[], &[leave, "quiet: { link: S3, from: A, group: 239.1.1.1, within: 20s }"]),
        &["FAILED"],
    );
    assert_tells(
        &exercise("figure1", &[("R2, R3, R4, R5", "R5, R3, R4, R2")], &[]),
        &["R2 is off the tree", "S2 ─ R5"],
    );
}

#[test]
fn shared_tree() {
    assert_tells(
        &exercise("shared-tree", &[("from: outsider,", "from: outsider, ttl: 5,")], &[]),
        &["m1, m4 and m9 heard 0 of 5"],
    );
    let steps = [
        "join: { host: outsider, group: 239.1.1.1 }",
        "expect: { from: m1, group: 239.1.1.1, heard_by: members }",
    ];
    assert_tells(&exercise("shared-tree", &[], &steps), &["outsider heard 0 of 5"]);
    let bridge = ("  near:", "  bridge: { nodes: [edge, b11], tunnel: true }\n  near:");
    assert_tells(&exercise("shared-tree", &[bridge], &steps), &["PASSED"]);
}

#[test]
fn dr_election() {
    assert_tells(
        &exercise("dr-election", &[("r2, r3: {", "r2: { preference: 10 }, r3: {")], &[]),
        &["r3 takes r2 for the DR"],
    );
    let story =
        exercise("dr-election", &[("r3: { preference: 10 }", "r3"), ("router: r3", "router: r1")], &[]);
    assert!(
        story.contains("r1 forwards the join")
            && !story.contains("r1 redirects")
            && !story.contains("r3 redirects"),
        "{story}"
    );
    assert_tells(&exercise("dr-election", &[("crash: r3", "crash: r1")], &[]), &["b heard 0 of"]);
}

#[test]
fn quit_override() {
    let hasty = ("timers: fast", "timers: { base: fast, cache_del_timer: 1ms }");
    assert_tells(&exercise("quit-override", &[hasty], &[]), &["FAILED", "into the stream"]);
    let lossy = ("leave: { host: b", "lose: { link: lan, packet: QUIT_NOTIFICATION }\n  - leave: { host: b");
    assert_tells(&exercise("quit-override", &[lossy], &[]), &["PASSED"]);
}

#[test]
fn parent_failure() {
    let at_once = (
        "crash: main",
        "stop: main\n  - tree: { group: 239.1.1.1, router: fork, on_tree: false, within: 100ms }",
    );
    assert_tells(&exercise("parent-failure", &[at_once], &[]), &["PASSED"]);
    assert_tells(&exercise("parent-failure", &[("  - reroute\n", "")], &[]), &["a and b heard 0 of 5"]);
    let steps =
        ["start: main", "reroute", "wait: 60s", "tree: { group: 239.1.1.1, router: fork, parent: backup }"];
    assert_tells(&exercise("parent-failure", &[], &steps), &["PASSED"]);
}

#[test]
fn figure4() {
    let uncut =
        ("cut: R2R3", "hold: { from: S, group: 239.1.1.1, heard_by: [A, B], for: 30s }\n  - cut: R2R3");
    assert_tells(&exercise("figure4", &[uncut], &[]), &["PASSED"]);
    let edits = [
        ("  lanA:", "  R2R6: { nodes: [R2, R6], cost: 5 }\n  lanA:"),
        (
            "  - reload:\n      - { router: R3, routes: [{ to: R1, via: R6 }] }\n      - { router: R6, routes: [{ to: R1, via: R5 }] }\n",
            "",
        ),
        ("cut: R2R3", "cut: R2R3\n  - reroute\n  - wait: 15s"),
    ];
    assert_tells(
        &exercise("figure4", &edits, &[]),
        &["R3R6 ─ R3", "R5R6 ─ R5", "R3 is on the tree\n  R5 is on the tree\n  R6 is"],
    );
}
