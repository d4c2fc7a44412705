//! `conform` against a real router process, and Ethernet frames in UDP. Every case runs in the library's
//! tests, in virtual time; those here are short, and have no timer that a busy machine could miss.

use std::fs;
use std::net::UdpSocket;
use std::process::{Command, Output};
use std::time::Duration;

use serde_json::Value;

use crate::router::site::{Site, wait_for};
use crate::support::{BINARY, coretree, skip};

const SHORT_CASES: &str = "election-hello-format,join-format,join-redirected,ack-format,quit-after,echo-answered,\
    flush-passed,forwarding-changes,encapsulation-to-core,encapsulation-in-fragments,malformed-checksum,igmp-version-3";

/// The plan as a router file, less its name, with these words added to its two interfaces.
fn router_file(upstream: &str, downstream: &str) -> String {
    let plan = coretree().args(["conform", "--plan", "--timers", "fast"]).output().unwrap().stdout;
    let plan = String::from_utf8(plan).unwrap().replace("name: under-test\n", "");
    plan.replace("name: up0,", &format!("name: up0, {upstream}"))
        .replace("name: down0,", &format!("name: down0, {downstream}"))
}

fn conform(mut command: Command, upstream: &str, downstream: &str, more: &[&str]) -> (Output, Value) {
    command.args([
        "conform",
        "--timers",
        "fast",
        "--json",
        "--upstream",
        upstream,
        "--downstream",
        downstream,
    ]);
    let output = command.args(more).output().unwrap();
    let report = serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"));
    (output, report)
}

fn names(report: &Value, passed: bool) -> Vec<&str> {
    let cases = report["cases"].as_array().unwrap().iter().filter(|case| case["passed"] == passed);
    cases.map(|case| case["name"].as_str().unwrap()).collect()
}

fn errors(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into()
}

#[test]
fn a_strict_router_behind_snooping_bridges_fails_only_the_repair_and_leaves_a_capture() {
    let Some(site) = Site::new() else { return };
    site.sh("for tap in up0 down0 up1 down1; do ip tuntap add $tap mode tap; done
             join() { ip link add $1 up type bridge; ip link set dev $2 master $1 up; ip link set dev $3 master $1 up; }
             join upper up0 up1; join lower down0 down1");
    let _router = site.router("r", &(router_file("", "") + "strict: true\n"), &[]);
    let [junit, captures] = ["junit.xml", "captures"].map(|name| site.path(name).display().to_string());
    let flags = [
        "--grace=2s",
        "--filter",
        SHORT_CASES,
        "--filter=own-parent",
        "--junit",
        &junit,
        "--pcap-dir",
        &captures,
    ];
    let (output, report) = conform(site.command(BINARY), "up1", "down1", &flags);

    assert_eq!(names(&report, false), ["repair-own-parent"], "{}", errors(&output));
    assert_eq!((output.status.code(), names(&report, true).len()), (Some(1), 12));
    let failed = report["cases"].as_array().unwrap().last().unwrap();
    assert!(failed["beyond_rfc"] == true && failed["expected"].is_string() && failed["seen"].is_string());
    assert!(fs::metadata(failed["pcap"].as_str().unwrap()).unwrap().len() > 500);
    assert!(fs::read_to_string(junit).unwrap().contains(r#"tests="13" failures="1""#));
}

/// tester ── UDP ── QEMU's hub ── UDP ── router, with QEMU's older and newer back end on its two sides.
#[test]
fn frames_pass_both_ways_through_qemu() {
    let Some(site) = Site::new() else { return };
    if !site.succeeds("command -v qemu-system-x86_64") {
        return skip("qemu-system-x86_64");
    }
    site.sh("ip link set lo up");
    let _qemu = site.spawn(
        "qemu-system-x86_64 -machine none -nodefaults -display none \
         -netdev socket,id=a,localaddr=127.0.0.1:5004,udp=127.0.0.1:5003 -netdev hubport,id=ha,hubid=0,netdev=a \
         -netdev dgram,id=b,local.type=inet,local.host=127.0.0.1,local.port=5005,\
         remote.type=inet,remote.host=127.0.0.1,remote.port=5006 -netdev hubport,id=hb,hubid=0,netdev=b",
    );
    wait_for("QEMU to listen", || site.sh("ss -Hlun").contains(":5005"));
    let file = router_file("udp: { local: 5001, remote: 5002 },", "udp: { local: 5003, remote: 5004 },");
    let _router = site.router("r", &file, &[]);
    let flags = ["--grace=2s", "--filter", SHORT_CASES];
    let (output, report) = conform(site.command(BINARY), "udp:5002,5001", "udp:5006,127.0.0.1:5005", &flags);
    assert!(output.status.success() && names(&report, true).len() == 12, "{}", errors(&output));
}

#[test]
fn a_udp_interface_binds_to_loopback_and_answers_only_its_peer() {
    let [peer, stranger] = [(); 2].map(|()| UdpSocket::bind("127.0.0.1:0").unwrap());
    let own = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let folder = tempfile::tempdir().unwrap();
    let (file, ports) = (folder.path().join("r.yaml"), (own.port(), peer.local_addr().unwrap().port()));
    let interface =
        format!("{{ name: u, address: 10.0.0.1/24, udp: {{ local: {}, remote: {} }} }}", ports.0, ports.1);
    fs::write(&file, format!("interfaces: [{interface}]")).unwrap();
    let mut command = coretree();
    command
        .args(["router", "--log-level=off", "--config"])
        .arg(&file)
        .env("CORETREE_RUNTIME_DIR", folder.path().join("run"));
    let _router = crate::router::site::Process(command.spawn().unwrap());

    let mut frame = [0; 2000];
    peer.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    assert_eq!(peer.recv_from(&mut frame).unwrap().1, own);
    let bound = format!("0100007F:{:04X}", own.port());
    wait_for("a socket on loopback", || fs::read_to_string("/proc/net/udp").unwrap().contains(&bound));
    let who_has = |last: u8| {
        let mac = [2, 0, 0, 0, 0, last];
        [
            &[0xff; 6][..],
            &mac,
            &[8, 6, 0, 1, 8, 0, 6, 4, 0, 1],
            &mac,
            &[10, 0, 0, last],
            &[0; 6],
            &[10, 0, 0, 1],
        ]
        .concat()
    };
    stranger.send_to(&who_has(66), own).unwrap();
    peer.send_to(&who_has(2), own).unwrap();
    wait_for("an ARP reply", || {
        peer.recv(&mut frame).unwrap() >= 42 && frame[12..14] == [8, 6] && frame[21] == 2
    });
    assert_eq!(frame[38..42], [10, 0, 0, 2]);
}

#[test]
fn with_a_router_that_never_answers_every_case_fails() {
    let Some(site) = Site::new() else { return };
    site.sh("ip link set lo up");
    let captures = site.path("captures").display().to_string();
    let (output, report) =
        conform(site.command(BINARY), "udp:5002,5001", "udp:5004,5003", &["--pcap-dir", &captures]);
    assert_eq!((output.status.code(), names(&report, true).len()), (Some(1), 0));
    assert!(names(&report, false).len() >= 40 && errors(&output).contains("error: the router never answers"));
}

#[test]
fn a_missing_device_is_named_and_not_made() {
    let (output, report) = conform(coretree(), "no-such-tap0", "no-such-tap1", &[]);
    assert_eq!((output.status.code(), names(&report, true).len()), (Some(2), 0));
    assert!(
        names(&report, false).len() >= 40
            && errors(&output).contains("`no-such-tap0`: there is no such device")
    );
}

#[test]
fn bad_arguments_are_refused_with_their_cause() {
    for (arguments, cause) in [
        (["--list", "--filter=ehco"], "did you mean `echo`"),
        (["--plan", "--upstream=udp:5001"], "the local end and the remote one"),
        (["--plan", "--upstream=udp:5001,5001"], "a port of its own"),
        (["--plan", "--upstream=udp:5001,192.0.2.1:5002"], "is on loopback"),
        (["--plan", "--grace=0s"], "from 10ms to 10s"),
    ] {
        let output = coretree().arg("conform").args(arguments).output().unwrap();
        assert!(output.status.code() == Some(2) && errors(&output).contains(cause), "{output:?}");
    }
}
