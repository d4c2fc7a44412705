//! A link's key stays in its file.

use std::fs;

use nix::sys::signal::SIGHUP;

use super::*;
use crate::support::{coretree, exits};

const KEY: &str = "open-sesame";

#[test]
fn a_key_is_in_no_table_and_no_log() {
    let Some(site) = Site::new() else { return };
    let file = ALONE.replace("mtu", &format!("key: {KEY}, mtu"));
    let router = site.router("r1", &file, &["--log-level", "trace"]);
    router.wait_for_log("HELLO");
    fs::write(site.path("r1.yaml"), format!("name: r1\n{}", file.replace("1400", "1"))).unwrap();
    router.signal(SIGHUP);
    router.wait_for_log("line 2");
    assert!(!router.log().contains(KEY));
    for table in ["interfaces", "groups", "trees", "routes", "cores", "aggregation", "timers", "counters"] {
        let shown = site.show(&[table, "--json"]);
        assert!(shown.status.success() && !String::from_utf8_lossy(&shown.stdout).contains(KEY));
    }
}

#[test]
fn a_key_is_in_no_trace_and_its_digest_is_in_the_capture() {
    let folder = tempfile::tempdir().unwrap();
    let [trace, capture] = ["trace", "capture"].map(|name| folder.path().join(name));
    let lab = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/labs/cases/guards.yaml");
    let story = exits(0, coretree().args(["sim", lab, "--trace"]).arg(&trace).arg("--pcap").arg(&capture));
    let decoded = exits(0, coretree().args(["decode", "-v"]).arg(&capture));
    let [trace, capture] = [trace, capture].map(|file| fs::read(file).unwrap().escape_ascii().to_string());
    assert!(trace.contains("key-wrong") && decoded.contains("keyed-digest"));
    assert!([story, decoded, trace, capture].iter().all(|text| !text.contains(KEY)));
}
