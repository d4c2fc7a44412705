//! Backlogs, floods, and readers that do not keep up.

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use nix::sys::signal::{SIGCONT, SIGSTOP, SIGTERM};
use serde_json::Value;

use super::control::request;
use super::*;
use crate::support::{BINARY, skip};

/// Makes one system call fail with EPERM, as Docker's default profile does those of io_uring.
fn forbid(call: libc::c_long, command: &mut Command) {
    let step = |code: u32, jf, k| libc::sock_filter { code: code as u16, jt: 0, jf, k };
    let mut steps = [
        step(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0),
        step(libc::BPF_JMP | libc::BPF_JEQ, 1, call as u32),
        step(libc::BPF_RET, 0, libc::SECCOMP_RET_ERRNO | libc::EPERM as u32),
        step(libc::BPF_RET, 0, libc::SECCOMP_RET_ALLOW),
    ];
    let install = move || {
        nix::sys::prctl::set_no_new_privs()?;
        let program = libc::sock_fprog { len: 4, filter: steps.as_mut_ptr() };
        // SAFETY: the program outlives the call.
        nix::Error::result(unsafe {
            libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &raw const program)
        })?;
        Ok(())
    };
    // SAFETY: the hook makes two system calls, and allocates nothing.
    unsafe { command.pre_exec(install) };
}

/// Queues 200 datagrams for r1, which then has to take them in batches. Gives r1's log.
fn log_of_a_backlog_that_arrives_in_order(prepare: impl FnOnce(&mut Command)) -> Option<String> {
    let mut line = Line::on_taps()?;
    line.r1.kill();
    let mut command = line.site.router_command(&[], "r1", R1);
    prepare(command.args(["--log-level", "debug"]));
    line.r1 = line.site.start("r1", command);
    line.wait_for_ping();
    let summary = line.site.path("summary");
    let _member = line.b.spawn(&format!(
        "{BINARY} host join 239.1.1.1 --interface eth0 --count 200 --json >{} 2>/dev/null",
        summary.display()
    ));
    wait_for("the tree", || line.r2.row("trees", "group", "239.1.1.1")["members"][0] == "lan2");
    line.r1.wait_for_log("r1 becomes the DR of lan1");

    line.r1.signal(SIGSTOP);
    line.a.sh(&format!("{BINARY} host send 239.1.1.1 --interface eth0 --count 200 --interval 1us"));
    line.r1.signal(SIGCONT);
    let read = || serde_json::from_slice::<Value>(&fs::read(&summary).unwrap_or_default());
    wait_for("the summary", || read().is_ok());
    let summary = read().unwrap();
    assert_eq!(
        ["received", "lost", "duplicates", "reordered"].map(|field| &summary["streams"][0][field]),
        [200, 0, 0, 0]
    );
    Some(line.r1.log())
}

#[test]
fn a_backlog_is_forwarded_in_order_in_batches() {
    let Some(log) = log_of_a_backlog_that_arrives_in_order(|_| {}) else { return };
    if !log.contains("r1 moves frames in batches") {
        skip("io_uring, and Linux 6.4");
    }
}

#[test]
fn a_backlog_is_forwarded_in_order_where_io_uring_is_forbidden() {
    for call in [libc::SYS_io_uring_setup, libc::SYS_io_uring_enter] {
        let Some(log) = log_of_a_backlog_that_arrives_in_order(|command| forbid(call, command)) else {
            return;
        };
        assert!(log.contains("r1 moves frames one at a time"), "{log}");
    }
}

#[test]
fn a_backlog_on_one_interface_does_not_hold_up_another() {
    let Some(line) = Line::on_taps() else { return };
    let mut records = request(&line.r1, r#"{"request":"subscribe","detail":"frames"}"#);
    assert_eq!(records.next().unwrap(), "done");
    line.r1.signal(SIGSTOP);
    line.a.sh("head -c 900 /dev/zero | socat -u -b1 - UDP-SENDTO:10.2.0.2:9");
    let sent = || line.r2.row("interfaces", "name", "up2")["sent_bytes"].as_u64().unwrap();
    let before = sent();
    line.b.sh("head -c 1000 /dev/zero | socat -u - UDP-SENDTO:10.0.0.2:9");
    wait_for("r2 to pass it on", || sent() >= before + 1000);
    line.r1.signal(SIGCONT);

    let mut received = records.filter(|record| record["kind"] == "frame" && record["sender"].is_null());
    let place = received.position(|frame| frame["bytes"].as_str().unwrap().len() > 2000).unwrap();
    assert!(place < 300, "{place} frames went before it");
}

/// r2 has to cut each datagram of the flood into 25 fragments, so it falls far behind on the link that r1's joins
/// and echoes come by.
#[test]
fn joins_and_echoes_are_served_on_a_flooded_link_and_the_shedding_ends_with_the_flood() {
    for line in [Line::on_taps, Line::on_veths] {
        let Some(mut line) = line() else { return };
        line.r2.kill();
        line.r2 = line.site.router("r2", &R2.replace("10.2.0.1/24", "10.2.0.1/24, mtu: 68"), &[]);
        line.r1.kill();
        let timers = "timers: { base: fast, echo_interval: 1s }";
        line.r1 = line.site.router("r1", &R1.replace("timers: fast", timers), &[]);
        wait_for("a to reach b", || line.a.succeeds("ping -c1 -W0.3 -s8 10.2.0.2"));
        let flood = line
            .a
            .spawn("socat -u -b1200 /dev/zero,readbytes=6000000000 UDP-SENDTO:10.2.0.2:9,mtudiscover=0");
        line.r2.wait_for_log("r2 is flooded on up2");

        let _member =
            line.a.spawn(&format!("{BINARY} host join 239.1.1.1-239.1.1.100 --interface eth0 2>/dev/null"));
        let on_tree = || line.r1.rows("trees").iter().filter(|tree| tree["state"] == "on-tree").count();
        wait_for("100 trees", || on_tree() == 100);
        let expires_in =
            || line.r1.row("trees", "group", "239.1.1.100")["expires_in"].as_f64().unwrap_or(0.0);
        let mut last = expires_in();
        wait_for("an echo to renew the trees", || std::mem::replace(&mut last, expires_in()) < last);
        drop(flood);
        wait_for("nothing to be lost", || {
            line.a
                .sh("ping -fq -c50 -s8 -w1 10.2.0.2 || true")
                .contains("50 packets transmitted, 50 received")
        });
    }
}

#[test]
fn a_log_that_nobody_reads_costs_lines_and_neither_frames_nor_the_exit() {
    let Some(mut line) = Line::on_taps() else { return };
    line.r1.kill();
    let mut command = line.site.router_command(&[], "r1", R1);
    command.args(["--log-level", "trace"]).stderr(Stdio::piped());
    line.r1.process.0 = command.spawn().unwrap();
    let overfill = |line: &Line, drops| {
        line.wait_for_ping();
        wait_for("more drops than the log can hold", || {
            line.a.sh("head -c 900 /dev/zero | socat -u -b1 - UDP-SENDTO:10.3.0.1:9");
            line.r1.counter("no-route") >= drops
        });
        line.wait_for_ping();
    };
    overfill(&line, 16_000);
    let mut log = BufReader::new(line.r1.process.0.stderr.take().unwrap()).lines();
    let (tell, told) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        let gap = log.find(|line| line.as_ref().unwrap().contains("lines of its log"));
        tell.send((gap, log))
    });
    let (gap, _unread_again) = told.recv_timeout(std::time::Duration::from_secs(30)).unwrap();
    assert!(gap.is_some());

    overfill(&line, 19_000);
    line.r1.signal(SIGTERM);
    wait_for("a clean exit", || line.r1.process.0.try_wait().unwrap().is_some_and(|status| status.success()));
}
