//! Each repair against the shipped lab that shows its fault.

use strum::VariantArray;

use crate::config::{Repair, RouterConfig};
use crate::plan::{Plan, shipped};
use crate::scenario::Verdict;
use crate::sim::testing::{assert_passes, plan, verdict};

const LABS: [(Repair, &str); 12] = [
    (Repair::OneParent, "two-parents"),
    (Repair::SharedQuit, "dr-quits"),
    (Repair::JoinBypass, "crossed-drs"),
    (Repair::CancelQuits, "quick-return"),
    (Repair::ChildExpiry, "dead-child"),
    (Repair::EchoRetry, "lost-echo"),
    (Repair::JoinRetry, "lost-join"),
    (Repair::PromptRejoin, "slow-rejoin"),
    (Repair::OwnParent, "wrong-flush"),
    (Repair::LoopProbe, "coreless-ring"),
    (Repair::PromptPrune, "long-prune"),
    (Repair::OneCore, "moved-core"),
];

fn lab(name: &str) -> Plan {
    plan(shipped().iter().find(|lab| lab.name == name).unwrap().yaml)
}

fn passes(lab: &Plan, seed: u64, change: impl Fn(usize, &mut RouterConfig)) -> bool {
    let mut lab = lab.clone();
    lab.routers.iter_mut().enumerate().for_each(|(index, router)| change(index, &mut router.config));
    verdict(lab, seed) == Verdict::Passed
}

#[test]
fn each_lab_passes_as_it_is_and_fails_by_the_letter_or_without_its_one_repair() {
    for (repair, name) in LABS {
        for seed in 1..=2 {
            assert!(passes(&lab(name), seed, |_, _| ()), "{name} fails with seed {seed}");
            assert!(
                !passes(&lab(name), seed, |_, router| router.strict = true),
                "strict passes {name} with seed {seed}"
            );
            let without = |_, router: &mut RouterConfig| router.without_repairs = vec![repair];
            assert!(!passes(&lab(name), seed, without), "{name} passes without {repair} with seed {seed}");
        }
    }
}

#[test]
fn the_loop_that_a_black_out_leaves_is_ended_by_its_own_data() {
    assert_passes(
        "
routers: [dr: { routes: [{ to: core, via: core@side }] }, core, leaf: { routes: [{ to: core, via: core@lan }] }]
hosts: [a, b]
links: { side: [dr, core], lan: [dr, core, leaf, a], stub: [leaf, b] }
cores: [{ groups: 239.0.0.0/8, core: core }]
scenario:
  - impair: { link: lan, loss: 100% }
  - wait: 5s
  - impair: { link: lan, loss: 0% }
  - lose: { link: lan, packet: JOIN_ACK, count: 9, at: dr }
  - join: { hosts: [a, b], group: 239.1.1.1 }
  - wait: 5s
  - calm
  - expect: { from: b, group: 239.1.1.1, heard_by: [a], over: [lan], within: 5s }",
    );
}

#[test]
fn each_repair_of_version_2_has_a_lab_and_a_section_in_the_docs() {
    assert_eq!(LABS.map(|(repair, _)| repair), Repair::VARIANTS[..LABS.len()]);
    for (repair, name) in LABS {
        let docs = include_str!("../../../../docs/repairs.md");
        assert!(
            docs.contains(&format!("## {repair}\n")) && docs.contains(&format!("labs/{name}/")),
            "{repair}"
        );
    }
}

#[test]
fn a_mix_of_strict_and_repaired_routers_passes_every_lab_that_strict_ones_pass() {
    let mut rng = fastrand::Rng::with_seed(2189);
    let mut compared = 0;
    for shipped in shipped() {
        let lab = plan(shipped.yaml);
        // A lab of many groups takes seconds to play, and has nothing else that the others lack.
        let is_foreign = lab.routers.iter().any(|router| router.foreign.is_some());
        if is_foreign || lab.routers.len() > 16 || !passes(&lab, 1, |_, router| router.strict = true) {
            continue;
        }
        let all = 1u32 << lab.routers.len();
        for mix in if all <= 16 { (0..all).collect() } else { [(); 16].map(|()| rng.u32(..all)).to_vec() } {
            let is_passed = passes(&lab, 1, |index, router| router.strict = mix >> index & 1 == 1);
            assert!(
                is_passed,
                "{} fails with the routers {mix:#b} strict, the first on the right",
                shipped.name
            );
            compared += 1;
        }
    }
    assert!(compared > 50, "only {compared} mixes were compared");
}

#[test]
fn a_router_that_took_the_answer_to_a_join_for_another_core_finds_out() {
    assert_passes(
        "
timers: fast
routers:
  old:
  new: { cores: [{ groups: 239.0.0.0/8, core: new }] }
  transit:
  stale: { cores: [{ groups: 239.0.0.0/8, core: old }] }
  leaf: { cores: [{ groups: 239.0.0.0/8, core: new }] }
hosts: [source, a, b]
links:
  to-old: [old, transit]
  to-new: [new, transit]
  lan: [transit, stale, leaf]
  top: [new, source]
  left: [leaf, a]
  right: [stale, b]
scenario:
  - join: { host: b, group: 239.1.1.1 }
  - tree: { group: 239.1.1.1, router: transit, parent: old }
  - join: { host: a, group: 239.1.1.1 }
  - say: Transit refuses the leaf, which then takes the answer to another router's join.
  - crash: stale
  - start: stale
  - tree: { group: 239.1.1.1, router: leaf, parent: transit, within: 5s }
  - crash: stale
  - expect: { from: source, group: 239.1.1.1, heard_by: [a], within: 30s }",
    );
}

#[test]
fn a_router_whose_join_for_the_old_core_is_doubled_finds_out() {
    assert_passes(
        "
timers: fast
routers:
  old:
  new: { cores: [{ groups: 239.0.0.0/8, core: new }] }
  leaf: { cores: [{ groups: 239.0.0.0/8, core: old }] }
hosts: [source, a]
links:
  top: [new, source]
  between: [new, old]
  wire: { nodes: [old, leaf], link: point-to-point }
  bottom: [leaf, a]
scenario:
  - wait: 1s
  - double: { link: wire, packet: JOIN_REQUEST, count: 1, after: 290ms }
  - join: { host: a, group: 239.1.1.1 }
  - wait: 20ms
  - reload: { router: leaf, cores: [{ groups: 239.0.0.0/8, core: new }] }
  - expect: { from: source, group: 239.1.1.1, heard_by: [a], within: 30s }",
    );
}
