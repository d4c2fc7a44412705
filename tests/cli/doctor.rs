//! `doctor`, on this machine and on ones that lack something.

use std::process::Command;

use crate::support::{BINARY, assert_says, coretree, exits, has, json};

/// Runs a script as the root of new namespaces, with `$0` for the binary.
fn in_namespaces(script: &str) -> Command {
    let mut command = Command::new("unshare");
    command.args(["-Urm", "sh", "-ec", script, BINARY]);
    command
}

#[test]
fn where_everything_works_it_says_so_and_offers_no_cure() {
    if has("docker", &["version"]) {
        let report =
            json(coretree().args(["doctor", "--json", "sim", "namespaces", "tap", "docker", "compose"]));
        let checks = report["checks"].as_array().unwrap();
        assert_eq!(checks.len(), 5);
        assert!(checks.iter().all(|check| check["works"] == true && check["cure"].is_null()), "{report:#}");
    }
}

#[test]
fn a_missing_docker_is_named_and_is_a_failure_only_if_asked_about() {
    let words = exits(0, coretree().arg("doctor").env("PATH", "/nowhere"));
    assert_says(
        &words,
        &["sim         yes", "docker      NO   there is no `docker`", "cure: install Docker"],
    );
    assert_says(
        &exits(2, coretree().args(["doctor", "docker"]).env("PATH", "/nowhere")),
        &["docker cannot be used here"],
    );
}

#[test]
fn forbidden_user_namespaces_come_with_the_setting_that_allows_them() {
    let script = "echo 0 > /proc/sys/user/max_user_namespaces
                  exec setpriv --bounding-set=-all $0 doctor namespaces";
    let words = exits(2, &mut in_namespaces(script));
    assert_says(&words, &["namespaces  NO", "cure: allow them with `sudo sysctl user.max_user_namespaces="]);
}

#[test]
fn without_a_tun_device_labs_still_work_and_it_says_how() {
    let words = exits(2, &mut in_namespaces("mount -t tmpfs tmpfs /dev/net; exec $0 doctor namespaces tap"));
    assert_says(&words, &["namespaces  yes", "packet sockets", "tap         NO", "modprobe tun"]);
}
