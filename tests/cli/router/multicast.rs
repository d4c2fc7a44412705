use std::fs;

use nix::sys::signal::SIGTERM;

use super::site::Process;
use super::*;

const GROUP: &str = "239.1.1.1";

/// Joins the group, and writes what arrives to the file `heard`.
fn join(line: &Line, host: &Host) -> Process {
    let heard = line.site.path("heard");
    host.spawn(&format!(
        "socat -u -b65536 UDP-RECV:5000,ip-add-membership={GROUP}:eth0 CREATE:{}",
        heard.display()
    ))
}

/// Sends one datagram. Linux sets DF on it if it fits the host's link.
fn send(line: &Line, host: &Host, data: &[u8]) {
    let sent = line.site.path("sent");
    fs::write(&sent, data).unwrap();
    host.sh(&format!("socat -u -b65536 OPEN:{} UDP-SENDTO:{GROUP}:5000,ip-multicast-ttl=8", sent.display()));
}

fn heard(line: &Line) -> Vec<u8> {
    fs::read(line.site.path("heard")).unwrap_or_default()
}

fn assert_each_arrives_once(line: &Line, sender: &Host, sizes: &[usize]) {
    wait_for("the tree", || {
        send(line, sender, &[0]);
        !heard(line).is_empty()
    });
    let mut expected = Vec::new();
    for &size in sizes {
        let data: Vec<u8> = (0..size).map(|at| 1 + (at % 251) as u8).collect();
        send(line, sender, &data);
        expected.extend(data);
        wait_for("a datagram", || heard(line).iter().filter(|&&byte| byte != 0).eq(&expected));
    }
}

#[test]
fn a_non_members_datagrams_of_any_size_are_tunnelled_whole_over_a_narrow_link() {
    for line in [Line::on_taps, Line::on_veths] {
        let Some(line) = line() else { return };
        let _member = join(&line, &line.b);
        assert_each_arrives_once(&line, &line.a, &[100, 1452, 1453, 1472, 1473, 20_000]);
    }
}

#[test]
fn a_member_is_served_over_the_tree_and_its_router_quits_on_sigterm() {
    let Some(line) = Line::on_taps() else { return };
    let _member = join(&line, &line.a);
    assert_each_arrives_once(&line, &line.b, &[100, 1252, 20_000]);
    send(&line, &line.b, &[1; 1400]);
    wait_for("the drop for DF", || line.r2.counter("needs-fragmenting") == 1);
    for (table, words) in [("trees", "up1 (10.1.0.2)"), ("groups", GROUP), ("interfaces", "this router")] {
        let shown = String::from_utf8(line.site.show(&[table, "--name", "r1"]).stdout).unwrap();
        assert!(shown.contains(words), "{shown}");
    }
    assert_eq!(line.r2.row("trees", "group", GROUP)["children"][0]["interface"], "up2");
    line.r1.signal(SIGTERM);
    line.r1.wait_for_log("r1 stops");
    wait_for("the prune", || line.r2.row("trees", "group", GROUP)["children"][0].is_null());
    line.r2.wait_for_log("RFC 2189 §4.4.2");
}
