//! The search must find what is there to find, and say it the same way each time.

use super::*;
use crate::sim::testing::{plan, verdict};

fn search(networks: u64, range: Range, setup: Setup) -> Search {
    Search { seed: 1, skipped: 0, networks, range, climate: Climate::Mild, setup }
}

#[test]
fn the_letter_of_the_rfc_is_caught_and_cut_down_to_a_lab_that_fails_by_itself() {
    let strict = search(20, Range::CalmLans, Setup { strict: true, ..Setup::default() });
    let failure = strict.run(|| ()).unwrap().failure.expect("strict routers kept the promise");
    let lab = plan(&failure.lab);
    assert!(lab.routers.len() <= 4, "{}", failure.lab);
    let seed = failure.replay_seed.unwrap_or_else(|| panic!("this does not replay:\n{}", failure.lab));
    assert!(matches!(verdict(lab, seed), Verdict::Failed(_)));
}

#[test]
fn a_lab_that_is_cut_short_ends_at_that_time() {
    let search = search(1, Range::Everything, Setup::default());
    for (index, end) in [(0, 1_234), (1, 20_000), (2, 7)] {
        let end = Duration::from_millis(end);
        let lab = script::write_until(&search.case(index), &search.setup, end, "");
        assert_eq!(checker::check(plan(&lab), 1, None).unwrap().virtual_time, end, "{lab}");
    }
}

#[test]
fn a_network_written_out_with_its_checks_passes_them_and_is_the_same_each_time() {
    let search = search(3, Range::CalmLans, Setup::default());
    for index in 0..search.networks {
        let lab = search.lab(index).unwrap();
        assert!(lab.contains("expect:") && lab == search.lab(index).unwrap(), "{lab}");
        assert_eq!(verdict(plan(&lab), 1), Verdict::Passed, "{lab}");
    }
}

#[test]
fn the_checker_knows_each_kind_of_breach() {
    let first_finding = |name: &str, without, ending: &str| {
        let lab = crate::plan::shipped().iter().find(|lab| lab.name == name).unwrap().yaml;
        let network = &lab[..lab.find("scenario:").unwrap()];
        let steps =
            ending.replace("CHECK", &format!("{{ say: {} }}, {{ wait: 100ms }}", script::DELIVERY_CHECK));
        let steps = steps.replace("EMPTY", &format!("{{ say: {} }}, {{ wait: 100ms }}", script::STATE_CHECK));
        let steps = steps.replace("JOIN", "{ join: { host: a, group: 239.1.1.1 } }, { wait: 2s }");
        let lab = plan(&format!("{network}without_repairs: [{without}]\nscenario: [{steps}]"));
        checker::check(lab, 1, None).unwrap().finding.map(|finding| finding.breach)
    };
    let second_join = "JOIN, { join: { host: b, group: 239.1.1.1 } }, { wait: 100ms }, CHECK";
    let leave = "JOIN, { leave: { host: a, group: 239.1.1.1 } }, { wait: 1500ms }";
    assert_eq!(first_finding("two-parents", "", second_join), None);
    assert_eq!(first_finding("two-parents", "one-parent", second_join), Some(Breach::Loop));
    assert_eq!(first_finding("crossed-drs", "join-bypass", "JOIN, CHECK"), Some(Breach::Missing));
    assert_eq!(
        first_finding("long-prune", "prompt-prune", &format!("{leave}, CHECK")),
        Some(Breach::OffTree)
    );
    assert_eq!(
        first_finding("long-prune", "prompt-prune", &format!("{leave}, EMPTY")),
        Some(Breach::StateLeft)
    );
}

#[test]
fn the_version_1_range_uses_all_that_version_1_can_do() {
    let search = search(40, Range::Version1, Setup::default());
    let write = |index| script::write(&search.case(index), &search.setup, None);
    let labs: String = (0..search.networks).map(write).collect();
    for key in ["target:", "mode: cbt", "anycast: true", "joins:", "rankings:", "initiate:"] {
        assert!(labs.contains(key), "no network has `{key}`");
    }
}
