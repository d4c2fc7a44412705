mod refusals;
mod routes;
mod saved;

use std::time::Duration;

use proptest::prelude::*;

use super::*;
use crate::config::{Mode, RouterConfig};
use crate::sim::testing::plan;

const TRIANGLE: &str = "\
name: triangle
timers: fast
routers: [r1, r2, r3]
hosts: [a, b]
links:
  left: [r1, a]
  r1r2: [r1, r2]
  r2r3: { nodes: [r2, r3], subnet: 10.0.2.0/24, mtu: 1280, delay: 20ms, loss: 1% }
  r1r3: [r1, r3]
  right: [b, r3]
cores:
  - { groups: 239.0.0.0/8, core: r2 }
scenario:
  - join: { host: b, group: 239.1.1.1 }
  - expect: { from: a, group: 239.1.1.1, heard_by: [b] }
";

#[test]
fn addresses_rise_in_the_order_listed_in_subnets_clear_of_those_given() {
    let plan = plan(TRIANGLE);
    let subnets: Vec<_> = plan.links.iter().map(|link| link.subnet.to_string()).collect();
    assert_eq!(subnets, ["10.0.1.0/24", "10.0.3.0/24", "10.0.2.0/24", "10.0.4.0/24", "10.0.5.0/24"]);
    let b = &plan.hosts[1];
    assert_eq!([b.address.to_string(), b.gateway.to_string()], ["10.0.5.1/24", "10.0.5.2"]);
    let r2 = &plan.routers[1].config;
    let interfaces: Vec<_> =
        r2.interfaces.iter().map(|own| format!("{} {} {}", own.name, own.address, own.mtu)).collect();
    assert_eq!(interfaces, ["r1r2 10.0.3.2/24 1500", "r2r3 10.0.2.1/24 1280"]);
    assert_eq!(r2.cores[0].core.to_string(), "10.0.3.2");
    assert_eq!(plan.links[2].impairment, Impairment { delay: Duration::from_millis(20), loss: 0.01 });
}

#[test]
fn a_crowded_lan_gets_a_wider_subnet_and_a_full_pool_gives_way_to_the_next() {
    let hosts = (0..300).map(|n| format!("h{n}")).collect::<Vec<_>>().join(", ");
    let plan = plan(&format!(
        "routers: r\nhosts: [{hosts}]\nlinks:\n  big: [r, {hosts}]\n  all10: {{ nodes: r, subnet: 10.0.0.0/8 }}"
    ));
    assert_eq!(plan.hosts[299].address.to_string(), "172.16.1.45/23");
}

#[test]
fn a_routers_own_settings_lie_over_the_labs() {
    let plan = plan(
        "timers: { base: fast, holdtime: 100ms }
limits: { groups: 10 }
strict: true
routers:
  r1: { timers: { echo_interval: 2s }, limits: { routes: 5 }, interfaces: { lan: { preference: 7 } } }
  r2: { strict: false, position: [1, -2.5] }
links:
  lan: { nodes: [r1, r2: { mode: native, preference: 9 }], mode: cbt }",
    );
    let [r1, r2] = [0, 1].map(|index| &plan.routers[index].config);
    let timers =
        [r1.timers.echo_interval, r1.timers.holdtime, r1.timers.hello_interval, r2.timers.echo_interval];
    assert_eq!(timers.map(|span| span.as_millis()), [2000, 100, 6000, 6000]);
    assert_eq!((r1.limits.groups, r1.limits.routes, r1.strict, r2.strict), (10, 5, true, false));
    assert_eq!(
        [r1, r2].map(|own| (own.interfaces[0].preference, own.interfaces[0].mode)),
        [(7, Mode::Cbt), (9, Mode::Native)]
    );
    assert_eq!(plan.routers[1].position, Some(Position { x: 1.0, y: -2.5 }));
}

#[test]
fn every_way_to_list_nodes_and_any_letter_case_gives_the_same_plan() {
    let variants = [
        TRIANGLE.replace("[r1, r2, r3]", "{ r1: , r2: {}, r3: }"),
        TRIANGLE.replace("[r1, r2, r3]", "[{ name: r1 }, r2: {}, r3]"),
        TRIANGLE.replace("left: [r1, a]", "left: { Nodes: [R1, A] }"),
        TRIANGLE.replace("heard_by: [b]", "Heard-By: b").replace("join", "JOIN").replace("20ms", "20 MS"),
    ];
    for text in variants {
        assert_eq!(plan(&text), plan(TRIANGLE), "{text}");
    }
}

#[test]
fn names_that_yaml_takes_for_numbers_and_booleans_are_names() {
    let plan = plan(
        "routers: [1, no, null]\nhosts: [010]\nlinks: { 1e3: [1, no, null, 010] }\ncores: { groups: 239.0.0.0/8, core: null }",
    );
    let names: Vec<_> = plan.links[0].ports.iter().map(|port| plan.node_name(port.node)).collect();
    assert_eq!((plan.links[0].name.as_str(), names), ("1e3", vec!["1", "no", "null", "010"]));
}

#[test]
fn groups_may_be_lists_ranges_and_prefixes() {
    let plan = plan(&TRIANGLE.replacen(
        "group: 239.1.1.1",
        "groups: [239.1.1.255-239.1.2.0, 239.2.0.0/31, 239.2.0.1]",
        1,
    ));
    let Step::Join { groups, .. } = &plan.scenario[0] else { panic!("not a join") };
    assert_eq!(format!("{groups:?}"), "[239.1.1.255, 239.1.2.0, 239.2.0.0, 239.2.0.1]");
}

#[test]
fn every_shipped_lab_is_described_and_hands_its_routers_files_that_read_back_the_same() {
    for lab in shipped() {
        let plan = Plan::load(lab.name).unwrap_or_else(|error| panic!("{error}"));
        assert!(
            plan.name == lab.name && !plan.description.is_empty() && !plan.scenario.is_empty(),
            "{}",
            lab.name
        );
        for router in &plan.routers {
            assert_eq!(
                RouterConfig::parse(&router.config.to_yaml()).as_ref(),
                Ok(&router.config),
                "{}",
                lab.name
            );
        }
    }
}

#[test]
fn a_lab_is_found_by_its_folder_and_a_near_miss_of_a_name_is_named() {
    let home = tempfile::tempdir().unwrap();
    let folder = home.path().join("My lab");
    std::fs::create_dir(&folder).unwrap();
    std::fs::write(folder.join("lab.yaml"), TRIANGLE.replace("name: triangle", "")).unwrap();
    assert_eq!(Plan::load(&folder).unwrap().name, "My-lab");
    assert!(Plan::load("figrue1").unwrap_err().to_string().ends_with("did you mean `figure1`?"));
}

#[test]
fn the_manual_names_every_step_and_its_examples_are_accepted() {
    const MANUAL: &str = include_str!("../../../docs/lab-file.md");
    let missing: Vec<_> = script::step_names().filter(|step| !MANUAL.contains(&format!("`{step}"))).collect();
    assert!(missing.is_empty(), "docs/lab-file.md lacks {missing:?}");
    for example in MANUAL.split("```yaml\n").skip(1) {
        plan(example.split("```").next().unwrap());
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_lab_is_refused_or_gives_routers_that_can_start(edits in prop::collection::vec((0..TRIANGLE.len() - 4, "[ -~\n]{0,2}"), 1..3)) {
        let mut text = TRIANGLE.to_owned();
        edits.iter().for_each(|(at, typed)| text.replace_range(at..=at, typed));
        for router in Plan::parse(&text).iter().flat_map(|plan| &plan.routers) {
            prop_assert_eq!(RouterConfig::parse(&router.config.to_yaml()), Ok(router.config.clone()));
        }
    }
}
