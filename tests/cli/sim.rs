//! `coretree sim`.

use std::path::Path;
use std::process::Output;

use serde_json::Value;

use crate::support::coretree;

/// Nothing here needs a tree: the member is on the sender's LAN.
const LAB: &str = "
name: pair
routers: [r1]
hosts: [a, b]
links: { lan: [r1, a, b] }
scenario:
  - join: { host: b, group: 239.1.1.1 }
  - wait: 5m
  - expect: { from: a, group: 239.1.1.1, heard_by: [b] }
";

fn sim(folder: &Path, lab: &str, flags: &[&str]) -> Output {
    std::fs::write(folder.join("lab.yaml"), lab).unwrap();
    coretree().current_dir(folder).args(["sim", "lab.yaml"]).args(flags).output().unwrap()
}

#[test]
fn a_wrong_expectation_exits_1_and_an_unwritable_file_exits_2() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(sim(folder.path(), LAB, &[]).status.code(), Some(0));
    assert_eq!(sim(folder.path(), &LAB.replace("[b]", "[]"), &[]).status.code(), Some(1));
    for flag in ["--pcap", "--trace"] {
        for (path, cause) in [("no/such/file", "No such file"), ("/dev/full", "No space left")] {
            let output = sim(folder.path(), LAB, &[flag, path]);
            let complaint = String::from_utf8(output.stderr).unwrap();
            assert_eq!(output.status.code(), Some(2));
            assert!(complaint.contains(&format!("cannot write {path}: {cause}")), "{complaint}");
        }
    }
}

#[test]
fn the_same_seed_gives_the_same_bytes() {
    let folder = tempfile::tempdir().unwrap();
    let run = |seed| {
        let story = sim(folder.path(), LAB, &["--seed", seed, "--pcap", "p.pcapng", "--trace", "t"]).stdout;
        (story, ["p.pcapng", "t"].map(|name| std::fs::read(folder.path().join(name)).unwrap()))
    };
    assert_eq!(run("5"), run("5"));
    assert_ne!(run("5").1, run("6").1);
}

#[test]
fn the_trace_tells_the_whole_run_in_order_and_the_capture_holds_its_frames() {
    let folder = tempfile::tempdir().unwrap();
    assert!(sim(folder.path(), LAB, &["--pcap", "p", "--trace", "t"]).status.success());
    let text = std::fs::read_to_string(folder.path().join("t")).unwrap();
    let lines: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let of_kind = |kind: &'static str| lines.iter().filter(move |line| line["kind"] == kind);

    assert_eq!((&lines[0]["kind"], &lines[0]["version"]), (&"header".into(), &1.into()));
    assert_eq!(lines[0]["links"][0]["nodes"], serde_json::json!(["r1", "a", "b"]));
    assert_eq!(lines[lines.len() - 1]["passed"], true);
    assert!(lines.is_sorted_by_key(|line| line["time"].as_f64()));
    let mut steps: Vec<_> = of_kind("step").map(|step| &step["number"]).collect();
    steps.dedup();
    assert_eq!(steps, [1, 2, 3]);

    let sender_of_cause =
        |line: &Value| &of_kind("frame").find(|frame| frame["id"] == line["cause"]).unwrap()["sender"];
    assert_eq!(sender_of_cause(of_kind("heard").next().unwrap()), "a");
    let joined = of_kind("event").find(|line| line["event"]["event"] == "member-joined").unwrap();
    assert_eq!((sender_of_cause(joined), &joined["section"]), (&"b".into(), &"RFC 3376 §6.4".into()));

    let mut capture =
        pcap_file::pcap::PcapReader::new(std::fs::File::open(folder.path().join("p")).unwrap()).unwrap();
    for frame in of_kind("frame") {
        let packet = capture.next_packet().unwrap().unwrap();
        assert_eq!(
            frame["bytes"],
            packet.data().iter().map(|byte| format!("{byte:02x}")).collect::<String>()
        );
    }
    assert!(capture.next_packet().is_none());
}

#[test]
fn the_search_records_a_failure_as_its_checker_saw_it() {
    let folder = tempfile::tempdir().unwrap();
    let search = |flags: &[&str]| {
        let mut command = coretree();
        command.current_dir(folder.path()).args(["sim", "--random", "5", "--harsh"]).args(flags);
        command.args(["--trace", "run.jsonl", "--pcap", "run.pcap", "--html", "run.html"]).output().unwrap()
    };
    assert_eq!(search(&[]).status.code(), Some(0));
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0, "a pass leaves nothing to record");

    let strict = search(&["--strict"]);
    assert_eq!(strict.status.code(), Some(1));
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 3);
    let trace = std::fs::read_to_string(folder.path().join("run.jsonl")).unwrap();
    let lines: Vec<serde_json::Value> =
        trace.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    for kind in ["header", "step", "join", "frame", "event", "tables"] {
        assert!(lines.iter().any(|line| line["kind"] == kind), "no {kind} line");
    }
    let why = lines.last().unwrap()["why"].as_str().unwrap();
    assert!(String::from_utf8(strict.stdout).unwrap().contains(why), "{why}");
}

#[test]
fn the_search_passes_as_it_is_and_under_strict_prints_a_lab_that_fails() {
    let search = |flags: &[&str]| {
        coretree().args(["sim", "--random", "12", "--seed", "3"]).args(flags).output().unwrap()
    };
    assert_eq!(search(&[]).status.code(), Some(0));
    let strict = search(&["--strict", "--range", "calm-lans"]);
    assert_eq!(strict.status.code(), Some(1));
    assert_eq!(strict.stdout, search(&["--strict", "--range", "calm-lans"]).stdout);
    let (folder, lab) = (tempfile::tempdir().unwrap(), String::from_utf8(strict.stdout).unwrap());
    assert_eq!(sim(folder.path(), &lab, &[]).status.code(), Some(1), "{lab}");
}
