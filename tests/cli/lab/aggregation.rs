//! The aggregation lab, against the study that predicts it.

use super::*;

#[test]
fn transit_routers_hold_as_many_entries_for_a_thousand_groups_as_the_study_gives() {
    let study =
        |flags: &str| json(coretree().args(["study", "aggregation", "--json"]).args(flags.split(' ')));
    let (counted, drawn) =
        (study("--topology aggregation --scenario"), study("--groups 1000 --parts 2 --density 0.3"));
    let entries = &counted["transit_entries"];
    assert_eq!(entries, &drawn["transit_entries"]);

    let lab = Lab::named();
    exits(0, &mut lab.launch("run --keep", "aggregation"));
    wait_for("the transit routers' tables to match the study", || {
        let tables: Vec<Value> = ('A'..='P').map(|router| lab.show(&format!("{router} trees"))).collect();
        let rows = tables.iter().flat_map(|table| table["trees"].as_array().unwrap());
        assert!(rows.clone().all(|row| row["group"].as_str().unwrap().starts_with("239.2.")));
        *entries == rows.count()
    });
    let core = &lab.show("B aggregation")["aggregation"][0];
    assert_eq!((core["mapping"].as_array().unwrap().len(), &core["transit_entries"]), (1000, entries));
}
