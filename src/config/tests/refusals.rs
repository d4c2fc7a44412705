//! Each refusal names the line, the offending value and the cure.

use super::{CLEAN, config};
use crate::config::RouterConfig;

/// Each case replaces some text of the clean file, and gives the line to blame and some words of the error.
#[track_caller]
fn assert_refused(cases: &[(&str, &str, usize, &str)]) {
    for &(clean, typed, line, words) in cases {
        assert!(CLEAN.contains(clean), "{clean}");
        let Err(error) = RouterConfig::parse(&CLEAN.replacen(clean, typed, 1)) else {
            panic!("accepted {typed}")
        };
        let error = error.to_string();
        assert!(error.contains(&format!("\n  line {line}: ")) && error.contains(words), "{typed}: {error}");
    }
}

#[test]
fn slips_of_the_keyboard() {
    assert_refused(&[
        (
            "preference",
            "preferance",
            4,
            "`preferance` is not a key of an interface; did you mean `preference`?",
        ),
        ("rip:", "colour:", 11, "its keys are name, control"),
        ("strict: false", "RIP: false", 13, "`RIP` is given twice"),
        ("  - { to", "\t- { to", 7, "indented with a tab"),
        ("mtu: 1400 }", "mtu: 1400", 5, "close the `{`"),
        ("mtu: 1400", "mtu:1400", 5, "space"),
        ("rip: true", "rip:true", 11, "space after the colon"),
        ("timers: fast", "timers: fsat", 2, "did you mean `fast`?"),
        ("name: r1", "name: 'r1", 1, "close the quotation"),
        ("name: r1", "```yaml", 1, "backquotes"),
        ("name: r1", "name: !r1", 1, "YAML tag"),
        ("name: r1", "name: r\x071", 1, "control character"),
        ("10.9.0.9 }", "“10.9.0.9” }", 9, "straight quotes"),
        ("rip: true", "---\nrip: true", 12, "a second YAML document"),
    ]);
}

#[test]
fn habits_from_other_languages_and_from_word_processors() {
    assert_refused(&[
        ("name: r1", "name = r1", 1, "write `key: value`"),
        ("rip: true", "rip：true", 11, "a plain colon"),
        ("rip: true", "// RIP\nrip: true", 11, "start a comment with `#`"),
        ("rip: true", "rip: true // RIP", 11, "start a comment with a space and `#`"),
        ("rip: true", "rip: true;", 11, "leave out the mark at its end"),
        ("name: r1", "<<<<<<< HEAD\nname: r1", 1, "merge conflict"),
        ("  - { to", "  -{ to", 7, "a plain `-` and a space"),
        ("  - { to", "  – { to", 7, "a plain `-` and a space"),
        ("via: 10.1.0.2 }", "via: 10.1.0.2 },", 7, "leave out the comma"),
        ("mtu: 1400", "mtu: 1,400", 5, "If it follows a comma"),
        ("name: r1", "name: router 1", 1, "join its words with `-`"),
    ]);
}

#[test]
fn an_alias_of_an_anchor_that_is_defined_twice_is_not_given_another_anchors_value() {
    let twice = "rip: &a false\nmulticast: &a true\nversion_2: &b false\nstrict: *a";
    let error = RouterConfig::parse(&format!("{twice}\ninterfaces: [{{ name: a, address: 10.0.0.1/24 }}]"));
    assert!(
        error.unwrap_err().to_string().contains("`a` is defined twice; give this one another name\n  line 2")
    );
    let last =
        "rip: &a false\nmulticast: &a true\nstrict: *a\ninterfaces: [{ name: a, address: 10.0.0.1/24 }]";
    assert!(RouterConfig::parse(last).unwrap().strict);
}

#[test]
fn values_of_the_wrong_form() {
    assert_refused(&[
        ("10.2.0.1/24", "10.2.0.1", 4, "`10.2.0.1` has no prefix length; add one, as in 10.2.0.1/24"),
        ("10.2.0.1/24", "10.2.0.1/33", 4, "from 0 to 32"),
        ("10.2.0.1/24", "10.2.0.0/24", 4, "such as 10.2.0.1/24"),
        ("10.2.0.1/24", "10.2.0.010/24", 4, "leading zeros"),
        ("10.2.0.1/24", "224.0.0.1/24", 4, "not a unicast address"),
        ("10.2.0.1/24", "'fe80::1/64'", 4, "IPv4 only"),
        ("10.9.0.0/24", "10.9.0.1/24", 7, "write 10.9.0.0/24"),
        ("239.0.0.0/8", "10.0.0.0/8", 9, "`10.0.0.0/8` is not a range of multicast groups"),
        ("239.0.0.0/8", "224.0.0.0/3", 9, "inside 224.0.0.0/4"),
        ("239.0.0.0/8", "224.0.0.0/24", 9, "link-local"),
        ("239.0.0.0/8", "239.0.0.0", 9, "as in 239.0.0.0/8"),
        ("core: 10.9.0.9 }", "core: 239.1.1.1 }", 9, "not a unicast address"),
        (", core: 10.9.0.9 }", " }", 9, "needs the key `core`"),
        ("preference: 10", "preference: 0", 4, "preference: `0` is not a whole number from 1 to 255"),
        ("mtu: 1400", "mtu: 20", 5, "from 68"),
        ("lan0", "a-name-that-is-too-long", 4, "at most 15"),
        ("lan0", "../x", 4, "not a usable name"),
        ("lan0", "tap%d", 4, "not a usable name"),
        ("lan0", "lo", 4, "Linux reserves"),
        ("name: r1", "name: a/b", 1, "not a usable name"),
        ("fast", "{ holdtime: 0s }", 2, "from 1ms to 1day"),
        ("fast", "{ echo_interval: 100years }", 2, "from 1ms to 1day"),
        ("fast", "{ echo_interval: -1 }", 2, "not a span of time"),
        ("strict: false", "limits: { groups: 0 }", 13, "groups: `0`"),
        ("strict: false", "without_repairs: [one-parnet]", 13, "did you mean `one-parent`?"),
    ]);
}

#[test]
fn settings_that_cannot_work_together() {
    assert_refused(&[
        ("up0", "lan0", 5, "already an interface named `lan0`"),
        ("10.1.0.1/24", "10.2.7.1/16", 5, "overlaps 10.2.0.1/24 of `lan0`"),
        (
            "via: 10.1.0.2",
            "via: 10.3.0.2",
            7,
            "10.3.0.2 is on no link of this router; give a neighbour's address in",
        ),
        ("via: 10.1.0.2", "via: 10.1.0.1", 7, "this router itself"),
        ("238.0.0.0/8", "239.0.0.0/8", 10, "already has a core"),
        ("version: 1, ", "", 10, "add `version: 1`"),
        (
            "fast",
            "\n  echo_interval: 10s\n  group_expire_time: 5s",
            4,
            "must be longer than `echo_interval` (10s)",
        ),
        ("mtu: 1400", "tunnel: { local: 10.5.0.1, remote: 10.7.0.1 }", 5, "local end 10.5.0.1"),
        ("mtu: 1400", "tunnel: { local: 10.2.0.1, remote: 10.9.0.1 }", 5, "leads into the tunnel itself"),
    ]);
}

#[test]
fn sixty_four_interfaces_are_the_limit() {
    let file = |count| {
        (0..count).fold("interfaces:".to_owned(), |text, n| {
            text + &format!("\n- {{ name: t{n}, address: 10.0.{n}.1/24 }}")
        })
    };
    assert_eq!(config(&file(64)).interfaces.len(), 64);
    let error = RouterConfig::parse(&file(65)).unwrap_err().to_string();
    assert!(error.contains("from 1 to 64 interfaces, and this has 65\n  line 66: "), "{error}");
}
