//! Real routers with no route and no core in their files, as the core or the BSR dies and returns. The
//! shipped lab `core-failover` kills both at once.
//!
//! ```text
//!  a ── r1 ── r2 ── r3 ── b        r2 is the BSR or the core, and r5 the other
//!       └─ r5 ── r4 ─┘             r4 is the spare for both
//! ```

use crate::support::{coretree, skip};

fn survives_the_death_of_r2(name: &str, r2: &str, r5: &str, [before, meanwhile]: [&str; 2]) {
    let lab = format!(
        "name: {name}
timers: fast
rip: true
routers:
  r1: {{}}
  r2: {{ bootstrap: {r2} }}
  r3: {{}}
  r4: {{ bootstrap: {{ candidate_bsr: true, candidate_core: true }} }}
  r5: {{ bootstrap: {r5} }}
hosts: [a, b]
links: {{ r1r2: [r1, r2], r2r3: [r2, r3], r3r4: [r3, r4], r4r5: [r4, r5], r5r1: [r5, r1], left: [r1, a], right: [r3, b] }}
scenario:
  - join: {{ hosts: [a, b], group: 239.1.1.1 }}
  - tree: {{ group: 239.1.1.1, routers: [r1, r3], core: {before}, within: 40s }}
  - expect: {{ from: a, group: 239.1.1.1, heard_by: [b] }}
  - crash: r2
  - wait: 20s
  - tree: {{ group: 239.1.1.1, routers: [r1, r3], core: {meanwhile}, within: 25s }}
  - expect: {{ from: a, group: 239.1.1.1, heard_by: [b], within: 5s }}
  - start: r2
  - wait: 2s
  - tree: {{ group: 239.1.1.1, routers: [r1, r3], core: {before}, within: 43s }}
  - expect: {{ from: a, group: 239.1.1.1, heard_by: [b], within: 5s }}
"
    );
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("lab.yaml");
    std::fs::write(&file, lab).unwrap();
    let output = coretree().args(["lab", "run"]).arg(file).output().unwrap();
    let (story, errors) = (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    if output.status.code() == Some(2) && errors.contains("user namespace") {
        return skip("user namespaces");
    }
    assert!(output.status.success(), "{story}{errors}");
}

const BSR: &str = "{ candidate_bsr: true, bsr_priority: 100 }";
const CORE: &str = "{ candidate_core: true, core_priority: 10 }";

#[test]
fn the_group_moves_when_its_core_dies_and_back_when_it_returns() {
    survives_the_death_of_r2("core-dies", CORE, BSR, ["r2", "r4"]);
}

#[test]
fn the_group_keeps_its_core_when_the_bsr_dies_and_returns() {
    survives_the_death_of_r2("bsr-dies", BSR, CORE, ["r5", "r5"]);
}
