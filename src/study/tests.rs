//! The studies on networks small enough to work out by hand.

use serde_json::{Value, json};

use super::delay::Trials;
use super::paths::Paths;
use super::placement::Quality;
use super::*;

fn graph(routers: usize, links: &[(usize, usize)]) -> Topology {
    let nodes = (0..routers).map(|id| format!("node [ id {id} ]\n"));
    let edges = links.iter().map(|(a, b)| format!("edge [ source {a} target {b} ]\n"));
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, format!("graph [\n{}]", nodes.chain(edges).collect::<String>())).unwrap();
    Topology::load(file.path()).unwrap()
}

fn ring(routers: usize) -> Topology {
    graph(routers, &(0..routers).map(|id| (id, (id + 1) % routers)).collect::<Vec<_>>())
}

fn parsed(report: Result<Report, StudyError>) -> Value {
    let report = report.unwrap();
    assert!(report.svg().unwrap().contains("<circle"));
    serde_json::from_str(&report.json()).unwrap()
}

#[test]
fn on_a_ring_a_far_core_sends_two_neighbours_the_long_way_round() {
    let ring = ring(5);
    let paths = Paths::new(&ring, Metric::Hops);
    assert_eq!(
        Quality::of_shared_tree(&paths, 0, &[2, 3]),
        Quality { mean_delay: 4.0, max_delay: 4.0, links: 4.0 }
    );
    assert_eq!(
        Quality::of_source_trees(&paths, &[2, 3]),
        Quality { mean_delay: 1.0, max_delay: 1.0, links: 1.0 }
    );
}

#[test]
fn data_turns_where_branches_meet_and_need_not_pass_the_core() {
    let fork = graph(5, &[(0, 1), (1, 2), (2, 3), (2, 4)]);
    let quality = Quality::of_shared_tree(&Paths::new(&fork, Metric::Hops), 0, &[3, 4]);
    assert_eq!(quality, Quality { mean_delay: 2.0, max_delay: 2.0, links: 4.0 });
}

#[test]
fn where_the_network_is_a_tree_sharing_adds_no_delay() {
    let mut rng = fastrand::Rng::with_seed(1);
    let tree = graph(30, &(1..30).map(|id| (rng.usize(..id), id)).collect::<Vec<_>>());
    let trials = Trials { sizes: vec![6], groups: 20, seed: 1 };
    let report = parsed(delay::run(&tree, Metric::Hops, &trials, &[Placement::Member], &()));
    for field in ["mean_delay_ratio", "max_delay_ratio", "links_ratio", "concentration_ratio"] {
        assert_eq!(report[field], 1.0, "{field}");
    }
}

#[test]
fn no_placement_beats_the_best_or_undercuts_the_cheapest() {
    let trials = Trials { sizes: vec![5], groups: 20, seed: 1 };
    let report =
        parsed(cores::compare_placements(&Topology::reconstructed_backbone(), Metric::Hops, &trials, &()));
    let rows = report["rows"].as_array().unwrap();
    for (placement, field) in [("best", "mean_delay"), ("cheapest", "tree_links")] {
        let own = rows.iter().find(|row| row["placement"] == placement).unwrap()[field].as_f64();
        assert!(rows.iter().all(|row| row[field].as_f64() >= own), "{field}");
        assert!(rows.iter().any(|row| row[field].as_f64() > own), "{field}");
    }
}

#[test]
fn the_best_core_for_three_neighbours_on_a_ring_is_among_them() {
    let report = parsed(cores::rank_for_group(&ring(9), Metric::Hops, &["n3", "n4", "n5"].map(String::from)));
    assert_eq!((&report["best_core"], &report["rows"][0]["tree_links"]), (&json!("n3"), &json!(2.0)));
    assert_eq!(report["rows"][8]["max_delay"], 8.0);
}

#[test]
fn the_hub_of_a_star_holds_just_what_rfc_2201_says() {
    let star = graph(9, &(1..9).map(|id| (0, id)).collect::<Vec<_>>());
    let settings =
        state::Settings { groups: Vec::new(), sizes: Vec::new(), senders: vec![10, 50, 100], seed: 1 };
    let report = parsed(state::run(&star, Metric::Hops, &settings, &()));
    let column = |field: &str| {
        report["rows"].as_array().unwrap().iter().map(|row| row[field].clone()).collect::<Value>()
    };
    assert_eq!(column("largest_source_table"), json!([20, 100, 200, 400, 2000, 4000, 6000, 30_000, 60_000]));
    assert_eq!(column("largest_shared_table"), json!([10, 10, 10, 100, 100, 100, 1000, 1000, 1000]));
    assert_eq!(column("rfc_source_entries"), column("largest_source_table"));
}
