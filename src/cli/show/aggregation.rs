//! `show aggregation` for people.

use super::tables::{list, table};
use crate::aggregate::report::{CoreTreeRow, MappingRow, RangeRow, Role, RouteRow, Traffic};

pub(super) fn render(ranges: &[RangeRow]) -> String {
    match ranges {
        [] => "This router aggregates nothing. Any aggregate trees that pass through it are in `show trees`."
            .into(),
        _ => ranges.iter().map(range).collect::<Vec<_>>().join("\n\n"),
    }
}

fn range(row: &RangeRow) -> String {
    let RangeRow { groups, tree_range, core, .. } = row;
    let Traffic { packets, bytes, wasted_bytes } = row.traffic;
    let share = 100.0 * wasted_bytes as f64 / bytes.max(1) as f64;
    let sections = match &row.role {
        Role::Core { threshold, parts, transit_entries, trees, mapping } => {
            let sizes: Vec<String> = parts.iter().map(|part| part.len().to_string()).collect();
            vec![
                format!(
                    "{groups} on trees from {tree_range}: this is the core, with {} edge routers and threshold {threshold}\n\
                     groups: {}, trees: {}, transit entries: {transit_entries}\n\
                     packets sent: {packets}, bytes over all links: {bytes}, wasted: {wasted_bytes} ({share:.1}%)",
                    sizes.join("+"),
                    mapping.len(),
                    trees.len(),
                ),
                table(
                    ["TREE", "PART", "LINKS", "GROUPS", "EDGES", "AWAITING"],
                    trees.iter().map(tree),
                    "No trees.",
                ),
                table(
                    ["GROUP", "TREES", "LINKS", "WASTED", "MEMBERS"],
                    mapping.iter().map(group),
                    "No members.",
                ),
            ]
        }
        Role::Edge { core_answers, member_groups, trees } => {
            let contact = match (core_answers, member_groups) {
                (true, _) => "which answers",
                (false, 0) => "with nothing to tell it",
                (false, _) => "which does not answer",
            };
            let rows = trees
                .iter()
                .map(|row| [row.tree.to_string(), if row.up { "on-tree" } else { "joining" }.into()]);
            vec![
                format!(
                    "{groups} on trees from {tree_range}: this is an edge router of the core {core}, {contact}\n\
                     groups with members: {member_groups}, trees: {}\n\
                     packets received: {packets}, bytes: {bytes}, unasked for: {wasted_bytes} ({share:.1}%)",
                    trees.len()
                ),
                table(["TREE", "STATE"], rows, "No trees."),
            ]
        }
    };
    sections.join("\n\n")
}

fn tree(row: &CoreTreeRow) -> [String; 6] {
    let [part, links, groups] = [row.part, row.links, row.groups].map(|count| count.to_string());
    [row.tree.to_string(), part, links, groups, list(&row.edges), list(&row.unconfirmed)]
}

fn group(row: &MappingRow) -> [String; 5] {
    let route = |RouteRow { tree, moving_to, fit }: &RouteRow| match moving_to {
        Some(next) => format!("{tree} (moving to {next})"),
        None => format!("{tree} ({fit})"),
    };
    let [links, wasted] = [row.links, row.wasted_links].map(|count| count.to_string());
    [row.group.to_string(), list(row.trees.iter().map(route)), links, wasted, list(&row.members)]
}
