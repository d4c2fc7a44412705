//! The shipped labs, played in virtual time.

use super::testing::verdict;
use crate::plan::{Plan, shipped};
use crate::scenario::Verdict;

#[test]
fn every_shipped_lab_passes_whatever_the_seed() {
    let mut failures = Vec::new();
    for lab in shipped() {
        let plan = Plan::parse(lab.yaml).unwrap();
        let can_run = plan.check_runs_in(crate::plan::foreign::Runner::Simulator).is_ok();
        for seed in (1..=3).filter(|_| can_run) {
            if let Verdict::Failed(why) = verdict(plan.clone(), seed) {
                failures.push(format!("coretree sim {} --seed {seed}: {why}", lab.name));
            }
        }
    }
    assert!(!shipped().is_empty() && failures.is_empty(), "{}", failures.join("\n"));
}
