use std::num::NonZeroUsize;

use super::*;
use crate::config::{Threshold, TooManyParts};

/// A core, node 0, with a transit router for each of `sizes` and that many edge routers behind it.
fn star(sizes: &[usize]) -> Backbone {
    let mut parents = vec![None];
    parents.extend(sizes.iter().map(|_| Some(Node(0))));
    let first_edge = parents.len();
    for (branch, &size) in sizes.iter().enumerate() {
        parents.extend(vec![Some(Node(branch + 1)); size]);
    }
    Backbone::new((first_edge..parents.len()).map(Node), |node| parents[node.0])
}

fn parts(sizes: &[usize], count: usize) -> Result<Parts, TooManyParts> {
    Parts::foreclose(star(sizes), NonZeroUsize::new(count).unwrap())
}

fn part_sizes(sizes: &[usize], count: usize) -> Vec<usize> {
    let mut found: Vec<usize> = parts(sizes, count).unwrap().leaves().iter().map(LeafSet::len).collect();
    found.sort_unstable();
    found
}

fn trees(sizes: &[usize], count: usize, threshold: f64, addresses: usize) -> TreeSet {
    TreeSet::new(parts(sizes, count).unwrap(), Threshold::new(threshold).unwrap(), addresses)
}

fn at(leaves: &[usize]) -> LeafSet {
    leaves.iter().copied().map(Leaf).collect()
}

fn fits(matches: &[Match]) -> Vec<Fit> {
    matches.iter().map(|found| found.fit).collect()
}

#[test]
fn foreclosing_finds_the_even_division_that_a_greedy_one_misses() {
    assert_eq!(part_sizes(&[3, 3, 2, 2, 2], 2), [6, 6]);
    assert_eq!(part_sizes(&[5, 5, 4, 4, 3, 3, 3], 3), [9, 9, 9]);
}

#[test]
fn foreclosing_never_divides_a_branch() {
    assert_eq!(part_sizes(&[9, 1, 1], 2), [2, 9]);
    assert_eq!(part_sizes(&[1; 200], 3), [66, 67, 67]);
}

#[test]
fn there_can_be_no_more_parts_than_branches_with_edge_routers() {
    assert_eq!(parts(&[4, 0, 4], 3).unwrap_err(), TooManyParts { parts: 3, branches: 2 });
}

#[test]
fn a_tree_costs_its_links_and_takes_an_entry_wherever_it_is_passed_on() {
    let backbone = star(&[2, 2]);
    assert_eq!((backbone.cost(&at(&[0, 1])), backbone.transit_entries(&at(&[0, 1]))), (3, 2));
    assert_eq!((backbone.cost(&at(&[0, 2])), backbone.transit_entries(&at(&[0, 2]))), (4, 3));
}

#[test]
fn groups_share_a_tree_in_the_part_where_they_agree() {
    let mut set = trees(&[2, 2], 2, 0.0, 100);
    let (first, second) = (set.match_group(&at(&[0, 2])), set.match_group(&at(&[0, 3])));
    assert_eq!(first[0], second[0]);
    assert_ne!(first[1], second[1]);
    assert_eq!(set.ids().len(), 3);
}

#[test]
fn a_leaky_match_is_taken_up_to_the_threshold_and_no_further() {
    let mut set = trees(&[6], 1, 0.25, 100);
    set.match_group(&at(&[0, 1, 2, 3]));
    assert_eq!(fits(&set.match_group(&at(&[0, 1, 2]))), [Fit::Leaky], "5 links for 4");
    assert_eq!(fits(&set.match_group(&at(&[0, 1]))), [Fit::Perfect], "5 links for 3");
}

#[test]
fn over_the_threshold_only_the_most_wasteful_part_gets_a_new_tree() {
    let mut set = trees(&[4, 4], 2, 0.2, 100);
    set.match_group(&at(&[0, 1, 2, 3, 4, 5, 6, 7]));
    assert_eq!(fits(&set.match_group(&at(&[0, 1, 2, 4]))), [Fit::Leaky, Fit::Perfect]);
}

#[test]
fn a_tree_ends_with_its_last_group_and_frees_its_address() {
    let mut set = trees(&[3], 1, 0.0, 2);
    let tree = set.match_group(&at(&[0]))[0].tree;
    set.match_group(&at(&[0]));
    assert_eq!(set.release(tree), None);
    assert_eq!(set.release(tree), Some(at(&[0])));
    assert_eq!(set.match_group(&at(&[1])), [Match { tree, fit: Fit::Perfect }]);
}

#[test]
fn with_no_address_left_a_group_takes_a_covering_tree_or_the_whole_part() {
    let mut set = trees(&[4], 1, 0.0, 2);
    let pair = set.match_group(&at(&[0, 1]))[0].tree;
    assert_eq!(set.match_group(&at(&[1])), [Match { tree: pair, fit: Fit::Fallback }]);
    let whole = set.match_group(&at(&[2]))[0];
    assert_eq!((whole.fit, set.leaves(whole.tree)), (Fit::Fallback, &at(&[0, 1, 2, 3])));
}

#[test]
fn under_any_churn_every_member_is_on_exactly_one_of_its_groups_trees() {
    for seed in 0..40 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let sizes: Vec<usize> = (0..3).map(|_| rng.usize(1..40)).collect();
        let (count, threshold) = (rng.usize(1..=3), [0.0, 0.3, 5.0][rng.usize(..3)]);
        let addresses = [count, 8, 1000][rng.usize(..3)];
        let mut set = trees(&sizes, count, threshold, addresses);
        let mut held = Vec::new();
        for _ in 0..60 {
            let members: LeafSet = (0..sizes.iter().sum()).filter(|_| rng.bool()).map(Leaf).collect();
            let matches = set.match_group(&members);
            for member in members.iter() {
                assert_eq!(matches.iter().filter(|found| set.leaves(found.tree).contains(member)).count(), 1);
            }
            let cost: usize = matches.iter().map(|found| set.cost(found.tree)).sum();
            let allowed = (1.0 + threshold) * set.parts().backbone().cost(&members) as f64 + 1e-6;
            assert!(cost as f64 <= allowed || fits(&matches).contains(&Fit::Fallback), "seed {seed}");
            assert!(set.ids().all(|id| id.0 < addresses));
            held.extend(matches);
            if rng.bool() && !held.is_empty() {
                set.release(held.swap_remove(rng.usize(..held.len())).tree);
            }
        }
        for found in held {
            set.release(found.tree);
        }
        assert_eq!(set.ids().len(), 0);
    }
}
