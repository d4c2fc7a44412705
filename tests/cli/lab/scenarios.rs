//! `lab run`: a file gets the same verdict on both back ends.

use std::sync::Mutex;

use super::Backend::{Docker, Namespaces};
use super::*;

pub fn shipped_labs() -> Vec<String> {
    let listing = json(coretree().args(["lab", "list", "--json"]));
    let mut labs = listing["shipped"].as_array().unwrap().clone();
    assert!(labs.iter().any(|lab| lab["name"] == "figure1"));
    // The biggest take longest, so they go first.
    labs.sort_by_key(|lab| std::cmp::Reverse(lab["routers"].as_u64()));
    labs.iter().map(|lab| lab["name"].as_str().unwrap().into()).collect()
}

/// Labs spend their time waiting for timers, so several run at once.
fn assert_all_pass(labs: Vec<PathBuf>, backend: Backend, at_once: usize) {
    let (queue, failures) = (Mutex::new(labs.into_iter()), Mutex::new(Vec::new()));
    let work = || {
        while let Some(lab) = { || queue.lock().unwrap().next() }() {
            let output = run(&lab, backend).output().unwrap();
            if !output.status.success() {
                let words = [output.stdout, output.stderr].concat();
                failures.lock().unwrap().push(format!(
                    "{}:\n{}",
                    lab.display(),
                    String::from_utf8_lossy(&words)
                ));
            }
        }
    };
    std::thread::scope(|scope| (0..at_once).for_each(|_| drop(scope.spawn(work))));
    let failures = failures.into_inner().unwrap();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn every_shipped_lab_passes_in_namespaces() {
    assert_all_pass(shipped_labs().into_iter().map(PathBuf::from).collect(), Namespaces, 16);
}

/// The daemon slows down with every network that it has, so the largest lab runs alone.
#[test]
#[ignore = "takes every processor; tests/run runs it alone"]
fn every_shipped_lab_passes_in_docker() {
    if has_docker() {
        // The image of BIRD takes a registry to build. `interop` tests a foreign image that does not.
        let mut labs: Vec<_> =
            shipped_labs().into_iter().filter(|lab| lab != "bird").map(PathBuf::from).collect();
        assert_all_pass(labs.split_off(1), Docker, 3);
        assert_all_pass(labs, Docker, 1);
    }
}

/// Each file opens by saying what it shows.
#[test]
fn the_hard_cases_of_hosts_and_lans_pass() {
    let cases = std::fs::read_dir(lab_file("any").with_file_name("cases")).unwrap();
    let cases: Vec<_> = cases.map(|entry| entry.unwrap().path()).collect();
    assert!(!cases.is_empty());
    assert_all_pass(cases, Namespaces, 16);
}

#[test]
#[ignore = "takes five minutes; `lans` has the same test with the bridge's timers shortened"]
fn a_stream_outlasts_the_real_timers_of_a_snooping_bridge() {
    exits(0, &mut run(lab_file("snooping"), Namespaces));
}

#[test]
fn on_figure1_every_member_hears_every_host_once_and_leaves_prune() {
    let figure1 = include_str!("../../../labs/figure1/lab.yaml");
    let network = figure1.split("\nscenario:").next().unwrap();
    assert_says(network, &["B: { igmp: 2 }", "C: { igmp: 1 }"]);
    let scenario = "
scenario:
  - join: { hosts: [A, B, C, H], group: 239.1.1.1 }
  - expect: { from: [A, B, C, D, E, F, G, H, I, J], group: 239.1.1.1, heard_by: [A, B, C, H], quiet: [S7, S8] }
  - hold: { from: [A, B, C, D, F, G, H], group: 239.1.1.1, heard_by: members, for: 1s, quiet: [S7, S8, S9, S14, S15] }
  - join: { hosts: [D, E, F, G, I, J], group: 239.1.1.1 }
  - expect: { from: [A, B, C, D, E, F, G, H, I, J], group: 239.1.1.1, heard_by: members, quiet: [S8] }
  - leave: { hosts: [A, B, E, F, G, H, I, J], group: 239.1.1.1 }
  - expect: { from: D, group: 239.1.1.1, heard_by: [C], quiet: [S1, S4, S6, S7, S8, S9, S10, S12, S13, S14, S15] }
";
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("lab.yaml"), network.to_owned() + scenario).unwrap();
    exits(0, &mut run(folder.path(), Namespaces));
}

fn a_mixed_lab_passes_and_fails_once_its_scenario_is_wrong(backend: Backend) {
    let right = std::fs::read_to_string(lab_file("mixed")).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let wrong = folder.path().join("wrong.yaml");
    std::fs::write(&wrong, right.replacen("heard_by: [b, c] }", "heard_by: [b] }", 1)).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| exits(0, &mut run(lab_file("mixed"), backend)));
        assert_says(&exits(1, &mut run(&wrong, backend)), &["FAILED", "c heard"]);
    });
}

#[test]
fn a_mixed_lab_passes_in_namespaces_and_exits_1_once_its_scenario_is_wrong() {
    a_mixed_lab_passes_and_fails_once_its_scenario_is_wrong(Namespaces);
}

#[test]
fn a_mixed_lab_passes_in_docker_and_exits_1_once_its_scenario_is_wrong() {
    if has_docker() {
        a_mixed_lab_passes_and_fails_once_its_scenario_is_wrong(Docker);
    }
}

#[test]
fn a_bad_file_exits_2_with_its_line_on_either_back_end() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("lab.yaml"), "routers: [left]\nlinks:\n  lan: [left, lefty]\n")
        .unwrap();
    for backend in [Namespaces, Docker] {
        assert_says(&exits(2, &mut run(folder.path(), backend)), &["lab.yaml:3", "lefty"]);
    }
}

#[test]
fn twenty_random_networks_of_shared_lans_deliver_exactly_once() {
    let folder = tempfile::tempdir().unwrap();
    exits(
        0,
        coretree().args(["sim", "--random", "20", "--range", "calm-lans", "--write-labs"]).arg(folder.path()),
    );
    let labs: Vec<_> = std::fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert_eq!(labs.len(), 20);
    assert_all_pass(labs, Namespaces, 10);
}

#[test]
fn a_shipped_labs_lesson_and_file_come_out_of_the_binary() {
    assert_eq!(
        exits(0, coretree().args(["lab", "lesson", "first"])),
        include_str!("../../../labs/first/README.md")
    );
    assert_eq!(
        exits(0, coretree().args(["lab", "file", "first"])),
        include_str!("../../../labs/first/lab.yaml")
    );
    assert_says(&exits(2, coretree().args(["lab", "file", "frist"])), &["`first`"]);
}
