use super::paper::{TABLE_DENSITIES, TABLE_GROUPS};
use super::*;
use crate::aggregate::algorithm::Leaf;

/// The paper's tables 2 and 3. Zero stands for an entry that cannot be read.
const PRINTED: [[[u32; 10]; 5]; 2] = [
    [
        [71, 119, 161, 197, 230, 363, 560, 720, 855, 973],
        [100, 198, 295, 390, 484, 936, 1772, 2537, 3247, 3911],
        [100, 200, 300, 400, 499, 994, 1971, 2934, 3882, 4815],
        [100, 198, 294, 389, 482, 933, 1767, 2530, 3238, 3901],
        [61, 102, 138, 171, 200, 318, 493, 635, 757, 864],
    ],
    [
        [54, 76, 92, 104, 112, 144, 184, 206, 222, 236],
        [132, 202, 250, 284, 312, 388, 448, 472, 484, 492],
        [168, 280, 356, 406, 440, 500, 510, 510, 510, 510],
        [0, 202, 0, 0, 0, 0, 0, 0, 0, 0],
        [48, 70, 84, 96, 104, 134, 172, 196, 212, 224],
    ],
];

fn run(parts: usize, density: f64, threshold: f64, seed: u64, stops: &[usize]) -> Vec<Point> {
    let (parts, threshold) = (NonZeroUsize::new(parts).unwrap(), Threshold::new(threshold).unwrap());
    let cores = Topology::reconstructed_backbone().choose_cores(1).unwrap();
    Experiment { parts, density: Density::of(density), threshold, cores: 1, seed }
        .run(&cores, None, stops, &())
        .unwrap()
}

#[test]
fn the_formula_gives_every_legible_entry_of_tables_2_and_3_within_one() {
    for (table, sizes) in PRINTED.iter().zip([&[16][..], &[8, 8]]) {
        for (line, density) in table.iter().zip(TABLE_DENSITIES) {
            for (&printed, groups) in line.iter().zip(TABLE_GROUPS).filter(|(printed, _)| **printed > 0) {
                let ours = Density::of(density).expected_trees(groups as f64, sizes);
                assert!(
                    (ours - f64::from(printed)).abs() <= 1.0,
                    "{ours} for {printed} at {density}, {groups}"
                );
            }
        }
    }
}

#[test]
fn the_algorithm_makes_about_as_many_trees_as_the_formula_expects() {
    for (parts, density) in [(1, 0.1), (1, 0.9), (2, 0.1), (2, 0.3)] {
        let ratios = (0..10).map(|seed| {
            let point = &run(parts, density, 0.0, seed, &[5000])[0];
            point.trees as f64 / point.expected_trees(Density::of(density))
        });
        let ratios: Vec<f64> = ratios.collect();
        assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.15), "{ratios:?}");
        assert!((ratios.iter().sum::<f64>() / 10.0 - 1.0).abs() < 0.04, "{ratios:?}");
    }
}

#[test]
fn two_parts_need_under_a_tenth_of_the_transit_entries_of_one() {
    for seed in 0..3 {
        let [one, two] = [1, 2].map(|parts| run(parts, 0.3, 0.0, seed, &[5000]).remove(0));
        assert_eq!(two.part_sizes, [[8, 8]]);
        assert!(two.transit_entries * 10 <= one.transit_entries, "{two:?} against {one:?}");
    }
}

#[test]
fn a_threshold_saves_trees_and_bounds_the_waste() {
    let [perfect, leaky] = [0.0, 0.2].map(|threshold| run(2, 0.3, threshold, 1, &[1000]).remove(0));
    assert!(leaky.trees < perfect.trees);
    assert!(perfect.overhead == 0.0 && leaky.overhead > 0.0 && leaky.overhead <= 0.2);
}

#[test]
fn the_extremes_of_density_and_size_neither_hang_nor_overflow() {
    assert_eq!(run(2, 1.0, 0.0, 1, &[100])[0].trees, 2);
    assert_eq!(Density::of(1.0).expected_trees(100.0, &[8, 8]), 2.0);
    assert_eq!(run(1, 1e-300, 0.0, 1, &[1000])[0].trees, 16);
    assert_eq!(
        Density::of(0.3).expected_trees(100.0, &[4000]).round(),
        100.0,
        "so large, every group differs"
    );
}

#[test]
fn every_edge_router_is_as_likely_a_member_as_if_empty_groups_were_drawn_again() {
    let mut rng = fastrand::Rng::with_seed(1);
    let groups: Vec<_> = (0..20_000).map(|_| Density::of(0.1).draw(4, &mut rng)).collect();
    for leaf in (0..4).map(Leaf) {
        let share = groups.iter().filter(|members| members.contains(leaf)).count() as f64 / 20_000.0;
        assert!((share - 0.1 / (1.0 - 0.9_f64.powi(4))).abs() < 0.01, "{share}");
    }
}
