//! Each refusal names the line, the offending value and the cure.

use super::TRIANGLE;
use crate::plan::Plan;

/// Each case replaces some text of the triangle, and gives the line to blame and some words of the error.
#[track_caller]
fn assert_refused(cases: &[(&str, &str, usize, &str)]) {
    for &(clean, typed, line, words) in cases {
        assert!(TRIANGLE.contains(clean), "{clean}");
        let Err(error) = Plan::parse(&TRIANGLE.replacen(clean, typed, 1)) else { panic!("accepted {typed}") };
        let error = error.to_string();
        assert!(error.contains(&format!("\n  line {line}: ")) && error.contains(words), "{typed}: {error}");
    }
}

#[test]
fn slips_of_the_keyboard() {
    assert_refused(&[
        ("hosts", "hots", 4, "`hots` is not a key of a lab file; did you mean `hosts`?"),
        ("timers: fast", "timers: fast\nTimers: rfc", 3, "`Timers` is given twice in a lab file; keep one"),
        ("mtu: 1280", "mtu: 1280, mtu: 1400", 8, "`mtu` is given twice in a link"),
        ("  r1r3", "\tr1r3", 9, "indented with a tab, which YAML forbids; use spaces"),
        ("10.0.2.0/24", "10.0.2.0", 8, "`10.0.2.0` has no prefix length; add one, as in 10.0.2.0/24"),
        ("239.0.0.0/8", "10.0.0.0/8", 12, "`10.0.0.0/8` is not a range of multicast groups; give one inside"),
        ("[r1, r2, r3]", "[r1 r2 r3]", 3, "put a list in brackets, as in [a, b]"),
        ("host: b", "host: a, b", 14, "If it follows a comma, put the list in brackets"),
    ]);
}

#[test]
fn networks_that_cannot_be_built() {
    assert_refused(&[
        ("[r1, r3]", "[r1, rr3]", 9, "there is no node named `rr3`; did you mean `r3`?"),
        ("[r1, r3]", "[r1, r3, a]", 9, "the host `a` is on two links, `left` and `r1r3`"),
        ("[r1, r3]", "[r1, r1]", 9, "twice"),
        (
            "[r1, r3]",
            "{ nodes: [r1, r3], subnet: 10.0.0.0/16 }",
            9,
            "overlaps 10.0.2.0/24 of the link `r2r3`",
        ),
        ("[r1, r3]", "{ nodes: [r1, r2, r3], subnet: 10.9.0.0/30 }", 9, "too small"),
        ("[r1, r3]", "{ nodes: [r1, r2, r3], link: point-to-point }", 9, "has 3 nodes"),
        ("[b, r3]", "[b]", 10, "has no router"),
        ("[b, r3]", "{ nodes: [b, r3], tunnel: true }", 10, "exactly two routers"),
        ("[a, b]", "[a, b, c]", 4, "the host `c` is on no link"),
        ("[r1, r2, r3]", "[r1, r2, r3, r4]", 3, "the router `r4` is on no link"),
        (
            "r3]\nhosts: [a, b]\nlinks:",
            "r3,\n  r4]\nhosts: [a, b]\nlinks:\n  x: [r4]",
            4,
            "no path leads from `r1` to `r4`",
        ),
        ("20ms", "20", 8, "write 20ms or 20s"),
        ("1%", "0.5", 8, "write a percentage"),
        ("1%", "101%", 8, "from 0% to 100%"),
    ]);
}

#[test]
fn names_that_are_unsafe_or_ambiguous() {
    assert_refused(&[
        ("triangle", "../../etc", 1, "not a usable name"),
        ("[a, b]", "[a, b, '<b>']", 4, "not a usable name"),
        ("[a, b]", "[a, b, -rf]", 4, "not a usable name"),
        ("[a, b]", "[a, b, R1]", 4, "differ only in letter case"),
        ("[a, b]", "[a, b: { name: c }]", 4, "cannot also be named `c`"),
        ("[a, b]", "a, b", 4, "put a list in brackets"),
        ("r1r3:", "r1r2:", 9, "`r1r2` is given twice"),
        ("r1r3:", "from-r1-over-to-r3:", 9, "at most 15"),
    ]);
}

#[test]
fn settings_that_point_nowhere() {
    assert_refused(&[
        ("core: r2", "core: a", 12, "`a` is a host, not a router"),
        ("core: r2", "core: r22", 12, "did you mean `r2`?"),
        ("core: r2", "core: 10.9.9.9", 12, "is no router of this lab"),
        ("core: r2", "core: r2@left", 12, "`r2` is not on the link `left`"),
        ("[r1, r2, r3]", "[r1, r2: { multicast: false }, r3]", 12, "has `multicast: false`"),
        (
            "[r1, r2, r3]",
            "\n  - r1: { routes: [{ to: b, via: 10.9.9.9 }] }\n  - r2\n  - r3",
            4,
            "router r1: the next hop",
        ),
        ("[r1, r2, r3]", "[r1: { interfaces: { right: {} } }, r2, r3]", 3, "`r1` is not on the link `right`"),
    ]);
}

#[test]
fn steps_that_make_no_sense() {
    assert_refused(&[
        ("- join", "- jion", 14, "did you mean `join`?"),
        ("host: b", "host: r3", 14, "`r3` is a router, not a host"),
        ("group: 239.1.1.1", "group: 10.1.1.1", 14, "not a multicast group"),
        ("group: 239.1.1.1", "group: 239.0.0.0/8", 14, "use a narrower range"),
        ("group: 239.1.1.1", "group: 239.1.1.9-239.1.1.1", 14, "runs backward"),
        ("  - expect", "    expect", 15, "are in one step"),
        (", heard_by: [b]", "", 15, "needs `heard_by`"),
        ("heard_by: [b]", "heard_by: [b], quiet: [rihgt]", 15, "did you mean `right`?"),
    ]);
}

#[test]
fn a_router_is_on_at_most_sixty_four_links() {
    let links: String = (0..65).map(|n| format!("\n  l{n}: [hub]")).collect();
    let error = Plan::parse(&format!("routers: [hub]\nlinks:{links}")).unwrap_err().to_string();
    assert!(error.contains("`hub` is on more than 64 links"), "{error}");
}
