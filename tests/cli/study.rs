//! `coretree study`.

use std::path::Path;
use std::process::Output;

use serde_json::Value;

use crate::support::coretree;

fn run(folder: &Path, line: &str) -> Output {
    coretree().current_dir(folder).args(line.split(' ')).output().unwrap()
}

fn printed(folder: &Path, line: &str) -> String {
    let Output { status, stdout, stderr } = run(folder, line);
    let stdout = String::from_utf8(stdout).unwrap();
    assert!(status.success(), "{line}: {stdout}{}", String::from_utf8_lossy(&stderr));
    stdout
}

fn json(line: &str) -> Value {
    serde_json::from_str(&printed(&std::env::temp_dir(), &format!("{line} --json"))).unwrap()
}

#[test]
fn one_setting_gives_one_object_and_lists_give_a_row_for_each_combination() {
    let one = json("study aggregation --groups 5000 --parts 2 --density 0.5 --seed 7");
    assert_eq!((one["expected_trees"].as_f64(), one["trees"].as_u64()), (Some(510.0), Some(510)));
    assert!(one["transit_entries"].as_u64().unwrap() > 510);
    let sweep = json("study aggregation --groups 10,20 --parts 1,3 --threshold 0,10% --cores 3");
    assert_eq!(sweep["rows"].as_array().unwrap().len(), 8);
}

#[test]
fn every_study_gives_a_table_csv_and_a_plot_and_the_same_again_for_the_same_seed() {
    let folder = tempfile::tempdir().unwrap();
    for study in ["aggregation", "state", "delay", "cores"] {
        let with =
            |flags| printed(folder.path(), &format!("study {study} --groups 20 --topology figure1 {flags}"));
        assert!(with("--svg plot.svg").contains("on figure1"));
        assert!(std::fs::read_to_string(folder.path().join("plot.svg")).unwrap().contains("<polyline"));
        let csv = with("--csv --seed 1");
        let widths: Vec<usize> = csv.lines().map(|line| line.split(',').count()).collect();
        assert!(widths.len() > 1 && widths.iter().all(|&width| width == widths[0]), "{csv}");
        assert_eq!(csv, with("--csv --seed 1"));
        assert_ne!(csv, with("--csv --seed 2"));
    }
}

#[test]
fn one_command_redraws_the_paper() {
    let folder = tempfile::tempdir().unwrap();
    let tables = printed(folder.path(), "study aggregation --paper out");
    assert!(
        tables.contains("Table 2") && tables.contains("4815 (") && tables.contains("510 (510)"),
        "{tables}"
    );
    assert!((3..=11).all(|number| folder.path().join(format!("out/figure-{number}.svg")).exists()));
}

#[test]
fn bad_input_exits_2_and_names_the_cause() {
    let cases = [
        ("aggregation --density 1.5", "between 0 and 1"),
        ("aggregation --density -0.1", "between 0 and 1"),
        ("aggregation --density nan", "between 0 and 1"),
        ("aggregation --density 0", "no group has a member"),
        ("aggregation --parts 5", "5 parts need 5 branches"),
        ("aggregation --tree-addresses 64", "exhausted"),
        ("aggregation --cores 17", "has 16 routers"),
        ("aggregation --scenario --topology figure1", "needs a lab with `aggregate`"),
        ("cores --members A,Z", "no router named `Z`"),
        ("delay --size 17", "does not fit"),
        ("delay --metric delay", "neither delays nor coordinates"),
        ("state --topology absent.gml", "absent.gml: there is no such file"),
    ];
    for (line, cause) in cases {
        let output = run(&std::env::temp_dir(), &format!("study {line}"));
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && stderr.contains(cause), "{line}: {stderr}");
    }
}

#[test]
fn a_graph_converts_to_a_lab_that_passes() {
    let folder = tempfile::tempdir().unwrap();
    let graph =
        "graph [ node [ id 1 label \"no\" lat 0 lon 0 ] node [ id 2 label \"São Paulo\" lat -23 lon -46 ]
        node [ id 3 label \"1\" ] edge [ source 1 target 2 ] edge [ source 2 target 3 ] ]";
    std::fs::write(folder.path().join("net.gml"), graph).unwrap();
    printed(folder.path(), "study convert net.gml --output net.yaml");
    assert!(printed(folder.path(), "sim net.yaml").contains("exactly once"));
}
