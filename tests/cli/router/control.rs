use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use nix::sys::signal::{SIGHUP, SIGTERM};
use serde_json::Value;

use super::*;

/// Sends a line to the control socket, and gives the lines that come back.
pub fn request(router: &Running, line: &str) -> impl Iterator<Item = Value> + use<> {
    let mut stream = UnixStream::connect(&router.socket).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    stream.write_all(format!("{line}\n").as_bytes()).unwrap();
    BufReader::new(stream).lines().map(|line| serde_json::from_str(&line.unwrap()).unwrap())
}

#[track_caller]
fn assert_says(output: std::process::Output, status: i32, words: &str) {
    let said = String::from_utf8_lossy(if status == 0 { &output.stdout } else { &output.stderr });
    assert!(output.status.code() == Some(status) && said.contains(words), "{output:?}");
}

#[test]
fn an_empty_variable_counts_as_unset() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, ALONE).unwrap();
    let mut check = crate::support::coretree();
    check.args(["router", "--check", "--config"]).arg(file.path()).env("CORETREE_IO", "");
    assert_says(check.env("CORETREE_LOG", "").output().unwrap(), 0, "is a good router file");
    assert_says(check.env("CORETREE_LOG", "loud").output().unwrap(), 2, "possible values: off, error");
}

#[test]
fn show_finds_the_only_router_and_asks_which_of_several() {
    let Some(site) = Site::new() else { return };
    assert_says(site.show(&["routes"]), 2, "no router of this user is running");
    let _r1 = site.router("r1", ALONE, &[]);
    assert_says(site.show(&["routes"]), 0, "10.0.0.0/24  -    own0       connected");
    for table in ["interfaces", "groups", "trees", "routes", "cores", "counters"] {
        assert_says(site.show(&[table, "--json"]), 0, &format!("\"{table}\": ["));
    }
    let r2 = site.router("r2", &ALONE.replace("own0", "own2"), &[]);
    assert_says(site.show(&["interfaces"]), 2, "choose one with --name: r1, r2");
    assert_says(site.show(&["interfaces", "--name", "r2"]), 0, "own2");
    assert_says(site.show(&["interfaces", "--name", "r3"]), 2, "these are: r1, r2");
    assert_says(site.show(&["interfaces", "--config", site.path("r1.yaml").to_str().unwrap()]), 0, "own0");
    drop(r2);
    assert_says(site.show(&["interfaces"]), 0, "own0");
}

#[test]
fn a_socket_under_the_home_folder_or_a_variable_is_where_a_shell_would_put_it() {
    let Some(site) = Site::new() else { return };
    for (written, variable) in [("~", "HOME"), ("$SOCKETS", "SOCKETS"), ("${SOCKETS}", "SOCKETS")] {
        let mut command = site.router_command(&[], "r1", &format!("{ALONE}control: {written}/r1.sock"));
        command.env(variable, site.path("mine"));
        let _router = site.start_at("r1", command, site.path("mine/r1.sock"));
        let mut show = crate::support::coretree();
        show.args(["show", "interfaces", "--config"]).arg(site.path("r1.yaml"));
        assert_says(show.env(variable, site.path("mine")).output().unwrap(), 0, "own0");
    }
}

#[test]
fn the_socket_is_private_refused_while_live_replaced_when_stale_and_removed_on_sigterm() {
    let Some(site) = Site::new() else { return };
    let first = site.router("r1", ALONE, &[]);
    assert_eq!(fs::metadata(&first.socket).unwrap().permissions().mode() & 0o777, 0o600);
    assert_says(site.router_command(&[], "r1", ALONE).output().unwrap(), 2, "already listening");
    drop(first);
    let mut second = site.router("r1", ALONE, &[]);
    second.wait_for_log("r1 starts");
    second.signal(SIGTERM);
    assert!(second.process.0.wait().unwrap().success());
    assert!(!second.socket.exists() && second.log().contains("r1 stops"));
    fs::write(&second.socket, "precious").unwrap();
    assert_says(site.router_command(&[], "r1", ALONE).output().unwrap(), 2, "is no socket");
}

#[test]
fn silent_rude_and_slow_clients_hold_up_neither_forwarding_nor_show() {
    let Some(line) = Line::on_taps() else { return };
    let _silent: Vec<_> = (0..100).map(|_| UnixStream::connect(&line.r1.socket).unwrap()).collect();
    for rubbish in ["hello".into(), r#"{"request":"reboot"}"#.into(), "x".repeat(5000)] {
        assert!(request(&line.r1, &rubbish).next().unwrap()["error"].is_string());
    }
    let mut slow = request(&line.r1, r#"{"request":"subscribe","detail":"frames"}"#);
    assert_eq!(slow.next().unwrap(), "done");
    // Twice the subscriber's buffer, as hexadecimal.
    let flood = line.a.sh("ping -q -f -c 900 -w 60 -s 1200 10.2.0.2");
    assert!(flood.contains(" 900 received"), "{flood}");
    line.r1.wait_for_link("up1", "up");
    let gap = slow.find(|record| record["kind"] == "lost").unwrap();
    assert!(gap["records"].as_u64().unwrap() > 100, "{gap}");
}

#[test]
fn a_held_router_says_nothing_until_released_and_its_subscriber_misses_nothing() {
    let Some(site) = Site::new() else { return };
    let a = site.host("own0", "10.0.0.2", "10.0.0.1");
    site.sh("ip link set own0 up");
    let router = site.router("r1", ALONE, &["--hold"]);
    assert!(!a.succeeds("ping -c1 -W0.2 10.0.0.1"));
    router.wait_until_asleep();
    assert_eq!(router.row("interfaces", "name", "own0")["sent_packets"], 0);
    let mut records = request(&router, r#"{"request":"subscribe","detail":"frames"}"#);
    assert_eq!(records.next().unwrap(), "done");
    assert_eq!(request(&router, r#"{"request":"release"}"#).next().unwrap(), "done");
    a.sh("ping -c1 -w20 10.0.0.1");
    router.signal(SIGTERM);

    let records: Vec<_> = records.collect();
    assert_eq!(records[0]["sentence"], "starts with 1 interface");
    let found = records.iter().find(|record| record["event"]["event"] == "neighbour-found").unwrap();
    let cause = records.iter().find(|record| record["id"] == found["cause"]).unwrap();
    assert!(cause["sender"].is_null() && cause["bytes"].as_str().unwrap()[24..28] == *"0806", "{cause}");
    assert!(records.iter().any(|record| record["sentence"] == "stops"));
}

#[test]
fn sighup_applies_a_good_file_and_refuses_a_bad_one_or_new_interfaces() {
    let Some(line) = Line::on_taps() else { return };
    let reload = |text: &str, outcome: &str| {
        fs::write(line.site.path("r1.yaml"), format!("name: r1\n{text}")).unwrap();
        line.r1.signal(SIGHUP);
        line.r1.wait_for_log(outcome);
    };
    let rerouted = R1.replace("to: 10.2.0.0/24", "to: 10.8.0.0/24");
    reload(&format!("{rerouted}rout: []"), "r1 keeps its running settings");
    reload(&rerouted.replace("1280", "1300"), "the interface `up1` was");
    line.a.sh("ping -c1 -W10 10.2.0.2");
    reload(&rerouted, "r1 takes up its new settings");
    assert_eq!(line.r1.row("routes", "to", "10.8.0.0/24")["via"], "10.1.0.2");
    assert!(line.a.sh("ping -c1 -W10 10.2.0.2 || true").contains("Net Unreachable"));
}
