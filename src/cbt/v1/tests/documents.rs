//! The manual's claims about the code.

use std::fs;
use std::path::Path;

use strum::VariantArray;

use crate::config::Repair;

fn test_names(folder: &Path, names: &mut Vec<String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            test_names(&path, names);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = fs::read_to_string(path).unwrap();
            let name = |after: &str| Some(after.split_once("fn ")?.1.split_once('(')?.0.to_owned());
            names.extend(text.split("#[test]").skip(1).filter_map(name));
        }
    }
}

#[test]
fn every_test_that_the_table_of_sections_names_exists() {
    let mut tests = Vec::new();
    for folder in ["src", "tests"] {
        test_names(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), &mut tests);
    }
    let rows =
        include_str!("../../../../docs/specifications.md").lines().filter(|line| line.starts_with('|'));
    let named: Vec<_> =
        rows.flat_map(|row| row.split('|').nth(4).unwrap().split('`').skip(1).step_by(2)).collect();
    assert!(named.len() > 80, "the table has lost its last column");
    let missing: Vec<_> = named.into_iter().filter(|&name| !tests.iter().any(|test| test == name)).collect();
    assert_eq!(missing, [""; 0]);
}

#[test]
fn every_repair_of_version_1_has_a_row_in_the_manual_and_a_test() {
    for repair in Repair::VARIANTS.iter().skip_while(|&&repair| repair != Repair::NativeStar) {
        assert!(include_str!("../../../../docs/cbt-v1.md").contains(&format!("| `{repair}` |")), "{repair}");
        assert!(include_str!("repairs.rs").contains(&format!("Repair::{repair:?}")), "{repair}");
    }
}
