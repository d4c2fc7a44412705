//! CBT version 1 between Linux hosts, with no `cores` in either router's file.

use serde_json::Value;

use super::*;
use crate::support::BINARY;

const GROUP: &str = "238.1.1.1";

fn line(settings: &str, mode: &str) -> Option<Line> {
    let site = Site::new()?;
    let (a, b) = (site.host("lan1", "10.0.0.2", "10.0.0.1"), site.host("lan2", "10.2.0.2", "10.2.0.1"));
    site.sh(
        "ip link add up1 type veth peer name up2; for end in lan1 lan2 up1 up2; do ip link set $end up; done",
    );
    let file = |usual: &str| {
        let cores = usual.lines().find(|line| line.starts_with("cores:")).unwrap();
        usual.replace(cores, settings).replace("{ name:", &format!("{{ mode: {mode}, name:"))
    };
    let line =
        Line { r1: site.router("r1", &file(R1), &[]), r2: site.router("r2", &file(R2), &[]), a, b, site };
    line.wait_for_ping();
    Some(line)
}

#[test]
fn hosts_set_up_a_group_and_hear_each_datagram_once_in_either_mode() {
    for mode in ["native", "cbt"] {
        let Some(line) = line("initiation: true", mode) else { return };
        let [summary, remarks] = ["summary", "remarks"].map(|name| line.site.path(name));
        let read = |path| std::fs::read_to_string(path).unwrap_or_default();
        let named = format!("{GROUP} --cores 10.2.0.1,10.0.0.1 --interface eth0 --count 20");
        let _member = line.a.spawn(&format!(
            "{BINARY} host join {named} --json >{} 2>{}",
            summary.display(),
            remarks.display()
        ));
        wait_for("the CORE-CHANGE", || {
            read(&remarks).contains("the DR 10.0.0.1 is on the tree of 238.1.1.1")
        });
        assert_eq!(line.r1.row("trees", "group", GROUP)["version"], 1);
        line.r1.wait_for_log("learns of a member");

        line.b.sh(&format!("{BINARY} host send {named} --interval 5ms --size 1400"));
        wait_for("the summary", || serde_json::from_str::<Value>(&read(&summary)).is_ok());
        let summary: Value = serde_json::from_str(&read(&summary)).unwrap();
        assert_eq!(
            [&summary["received"], &summary["lost"], &summary["duplicates"]],
            [20, 0, 0],
            "{mode} mode"
        );
    }
}

#[test]
fn a_host_whose_router_allows_no_initiation_is_told_the_cure() {
    let Some(line) = line("", "native") else { return };
    let output = line.a.output(&format!("{BINARY} host send {GROUP} --cores 10.2.0.1 --interface eth0"));
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("needs `initiation: true`"));
    assert!(line.r1.counter("cbt1-initiation-refused") > 0);
}
