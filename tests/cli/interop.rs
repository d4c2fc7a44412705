//! Labs with parts that are not coretree's own, and labs that reach each other.

use std::fs;
use std::net::UdpSocket;
use std::process::{Command, Output, Stdio};

use crate::support::{coretree, skip};

fn said(output: &Output) -> String {
    String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into()
}

fn run(lab: &str, words: &[&str]) -> Output {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("foreign.yaml");
    fs::write(&file, lab).unwrap();
    coretree().args(words).arg(file).output().unwrap()
}

/// a ── r1 ── other ── r2 ── b, with `other` as given.
fn line(other: &str, scenario: &str) -> String {
    format!(
        "timers: fast
routers: {{ r1: {{}}, other: {{ {other} }}, r2: {{}} }}
hosts: [a, b]
links: {{ left: [r1, a], right: [r2, b], west: [r1, other], east: [other, r2] }}
cores: [{{ groups: 239.0.0.0/8, core: r2 }}]
scenario:
{scenario}"
    )
}

const CBT_ROUTER: &str = "run: coretree router --config router.yaml, configure: false";
const TREE_AND_RESTART: &str = "
  - join: { hosts: [a, b], group: 239.1.1.1 }
  - expect: { from: [a, b], group: 239.1.1.1, heard_by: [a, b], within: 40s }
  - crash: other
  - expect: { from: b, group: 239.1.1.1, heard_by: [] }
  - start: other
  - expect: { from: [a, b], group: 239.1.1.1, heard_by: [a, b], within: 40s }";

#[test]
fn a_tree_crosses_a_udp_link_between_two_labs_that_were_started_apart() {
    let ports = [(); 2]
        .map(|()| UdpSocket::bind("127.0.0.1:0").unwrap())
        .map(|socket| socket.local_addr().unwrap().port());
    let lab = |own: usize, scenario: &str| {
        let (near, far, local, remote) = (own + 1, 2 - own, ports[own], ports[1 - own]);
        format!(
            "name: udp-{local}
timers: fast
routers: {{ r: {{ routes: [{{ to: 10.{far}.0.0/24, via: 10.0.0.{far} }}] }} }}
hosts: [h]
links:
  wan: {{ nodes: [r], subnet: 10.0.0.0/24, first_address: 10.0.0.{near}, udp: {{ local: {local}, remote: {remote} }} }}
  lan: {{ nodes: [r, h], subnet: 10.{near}.0.0/24 }}
cores: [{{ groups: 239.0.0.0/8, core: 10.1.0.1 }}]
scenario: [{scenario}]"
        )
    };
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("core.yaml");
    fs::write(&file, lab(0, "{ wait: 2min }")).unwrap();
    let core = coretree().args(["lab", "run"]).arg(file).stdout(Stdio::null()).spawn().unwrap();
    let _core = crate::router::site::Process(core);
    assert!(run(&lab(1, ""), &["lab", "up"]).status.success());

    let [core, leaf] = ports.map(|port| format!("udp-{port}"));
    let on = |lab: &str, words: &str| {
        let mut command = coretree();
        command.args(["lab", "exec", "--lab", lab, "h", "--", "coretree", "host"]).args(words.split(' '));
        command
    };
    let mut listener =
        on(&leaf, "join 239.1.1.1 --count 3 --timeout 40s").stdout(Stdio::null()).spawn().unwrap();
    let heard = loop {
        on(&core, "send 239.1.1.1 --count 3").output().unwrap();
        if let Some(status) = listener.try_wait().unwrap() {
            break status;
        }
    };
    let trees = coretree().args(["lab", "show", "--lab", &leaf, "r", "trees"]).output().unwrap();
    coretree().args(["lab", "down", &leaf]).output().unwrap();
    assert!(heard.success(), "{}", said(&trees));
}

#[test]
fn a_foreign_router_with_its_own_stack_carries_a_tree_and_can_be_restarted() {
    let output = run(&line(CBT_ROUTER, TREE_AND_RESTART), &["lab", "run"]);
    assert!(output.status.success(), "{}", said(&output));
}

#[test]
fn a_docker_image_carries_a_tree_and_can_be_restarted() {
    if !Command::new("docker").arg("info").output().is_ok_and(|info| info.status.success()) {
        return skip("Docker");
    }
    let output =
        run(&line(&format!("{CBT_ROUTER}, image: coretree"), TREE_AND_RESTART), &["lab", "run", "--docker"]);
    assert!(output.status.success(), "{}", said(&output));
}

#[test]
fn linux_forwards_by_the_planned_routes_for_any_command() {
    let scenario = "
  - join: { host: b, group: 239.1.1.1 }
  - expect: { from: a, group: 239.1.1.1, heard_by: [b] }";
    let output = run(&line("run: sleep 600, multicast: false", scenario), &["lab", "run"]);
    assert!(output.status.success(), "{}", said(&output));
}

#[test]
fn a_foreign_router_that_cannot_run_there_or_ends_is_explained() {
    let tells = "run: 'cat note; echo $CORETREE_NODE $CORETREE_INTERFACES', files: { note: I am }";
    for (other, command, cause) in [
        ("run: no-such-daemon", &["lab", "run"][..], "`no-such-daemon`, which is not in PATH"),
        ("image: some/image", &["lab", "run"], "is a Docker image; add --docker"),
        ("run: sleep 9", &["lab", "compose"], "give it an `image`"),
        ("run: sleep 9", &["sim"], "the simulator cannot run"),
        ("files: { a: b }", &["sim"], "add `run` or `image`"),
        (tells, &["lab", "run"], "I am\nother west=10."),
    ] {
        let output = run(&line(other, "  - wait: 30s"), command);
        assert!(output.status.code() == Some(2) && said(&output).contains(cause), "{}", said(&output));
    }
}
