//! The paper's model of groups (AMBTS §4), and the number of trees that it predicts (§3.2).

use std::str::FromStr;

use super::algorithm::{Leaf, LeafSet};

/// The paper's p: the chance that an edge router has members of a group.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
pub struct Density(f64);

impl FromStr for Density {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (number, scale) = text.trim().strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
        match number.trim().parse::<f64>().map(|number| number / scale) {
            Ok(chance) if chance.is_normal() && (0.0..=1.0).contains(&chance) => Ok(Self(chance)),
            Ok(0.0) => Err("at a density of 0 no group has a member; give one above 0 and at most 1".into()),
            _ => Err("a density is the chance that an edge router has members of a group, between 0 and 1, \
                      such as 0.3"
                .into()),
        }
    }
}

impl std::fmt::Display for Density {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

impl Density {
    /// # Panics
    ///
    /// Unless `chance` is above 0 and at most 1. What a user gives is parsed instead.
    pub const fn of(chance: f64) -> Self {
        assert!(chance > 0.0 && chance <= 1.0);
        Self(chance)
    }

    /// The chance that some one of so many edge routers has members.
    fn of_any(self, leaves: usize) -> f64 {
        -(leaves as f64 * (-self.0).ln_1p()).exp_m1()
    }

    /// A group's edge routers, of which there is at least one.
    ///
    /// Drawing again until there is one could take for ever at a tiny density. Drawing the first member
    /// from its own distribution, and those after it freely, comes to the same.
    pub fn draw(self, leaves: usize, rng: &mut fastrand::Rng) -> LeafSet {
        let skipped = (-rng.f64() * self.of_any(leaves)).ln_1p() / (-self.0).ln_1p();
        let first = (skipped as usize).min(leaves - 1);
        (first..leaves).filter(|&leaf| leaf == first || rng.f64() < self.0).map(Leaf).collect()
    }

    /// Formulas (6) and (7) for one core that has `groups` groups and parts of these sizes, without the
    /// factor that the paper prints once too often. Perfect matches only.
    pub fn expected_trees(self, groups: f64, part_sizes: &[usize]) -> f64 {
        let drawn = groups / self.of_any(part_sizes.iter().sum());
        part_sizes.iter().map(|&size| self.expected_in_part(drawn, size)).sum()
    }

    /// Works in logarithms: a large part has more subsets than a float can count.
    fn expected_in_part(self, drawn: f64, size: usize) -> f64 {
        let mut ln_subsets = 0.0;
        let with_so_many_members = |members: usize| {
            let others = size - members;
            ln_subsets += ((others + 1) as f64 / members as f64).ln();
            let ln_absent = if others == 0 { 0.0 } else { others as f64 * (-self.0).ln_1p() };
            let ln_groups = drawn.ln() + ln_subsets + members as f64 * self.0.ln() + ln_absent;
            let (subsets, groups) = (ln_subsets.exp(), ln_groups.exp());
            match others {
                0 => f64::from(groups > 0.0),
                _ if subsets.is_infinite() => groups,
                _ => subsets * -(groups * (-1.0 / subsets).ln_1p()).exp_m1(),
            }
        };
        (1..=size).map(with_so_many_members).sum()
    }
}
