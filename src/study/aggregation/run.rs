//! Feeds groups to the algorithm that the router runs, and counts what it makes.

use std::num::NonZeroUsize;

use super::Density;
use crate::aggregate::algorithm::{Fit, LeafSet, Parts, TreeSet};
use crate::config::Threshold;
use crate::study::report::{Row, rounded, row};
use crate::study::topology::Core;
use crate::study::{Progress, StudyError};

/// The cores of one experiment, with the groups that they have been given so far.
pub struct Managers {
    sets: Vec<TreeSet>,
    addresses: Option<NonZeroUsize>,
    groups: usize,
    links: usize,
    native_links: usize,
    native_entries: usize,
}

/// The state of an experiment after so many groups.
#[derive(Debug, Clone)]
pub struct Point {
    pub groups: usize,
    pub trees: usize,
    pub transit_entries: usize,
    /// What a tree for each group would take.
    pub native_entries: usize,
    /// The paper's δ, over all groups together.
    pub overhead: f64,
    pub part_sizes: Vec<Vec<usize>>,
}

impl Managers {
    pub fn new(
        cores: &[Core],
        parts: NonZeroUsize,
        threshold: Threshold,
        addresses: Option<NonZeroUsize>,
    ) -> Result<Self, StudyError> {
        if let Some(addresses) = addresses.filter(|&addresses| addresses < parts) {
            return Err(StudyError(format!(
                "{parts} parts need {parts} tree addresses at least, not {addresses}"
            )));
        }
        let set = |core: &Core| match Parts::foreclose(core.backbone.clone(), parts) {
            Ok(parts) => Ok(TreeSet::new(parts, threshold, addresses.map_or(usize::MAX, NonZeroUsize::get))),
            Err(error) => Err(StudyError(format!("core {}: {error}", core.name))),
        };
        let sets = cores.iter().map(set).collect::<Result<_, _>>()?;
        Ok(Self { sets, addresses, groups: 0, links: 0, native_links: 0, native_entries: 0 })
    }

    /// Gives a group to the core at this place in the list.
    pub fn add(&mut self, core: usize, members: &LeafSet) -> Result<(), StudyError> {
        let set = &mut self.sets[core];
        let matches = set.match_group(members);
        if let Some(addresses) =
            self.addresses.filter(|_| matches.iter().any(|found| found.fit == Fit::Fallback))
        {
            return Err(StudyError(format!(
                "the range of {addresses} tree addresses is exhausted after {} groups; allow more addresses, more \
                 parts or a higher threshold (a router would fall back to wider trees)",
                self.groups
            )));
        }
        self.groups += 1;
        self.links += matches.iter().map(|found| set.cost(found.tree)).sum::<usize>();
        self.native_links += set.parts().backbone().cost(members);
        self.native_entries += set.parts().backbone().transit_entries(members);
        Ok(())
    }

    pub fn point(&self) -> Point {
        let sizes = |set: &TreeSet| set.parts().leaves().iter().map(LeafSet::len).collect();
        Point {
            groups: self.groups,
            trees: self.sets.iter().map(|set| set.ids().len()).sum(),
            transit_entries: self.sets.iter().map(TreeSet::transit_entries).sum(),
            native_entries: self.native_entries,
            overhead: (self.links - self.native_links) as f64 / self.native_links.max(1) as f64,
            part_sizes: self.sets.iter().map(sizes).collect(),
        }
    }
}

impl Point {
    pub fn expected_trees(&self, density: Density) -> f64 {
        let share = self.groups as f64 / self.part_sizes.len() as f64;
        self.part_sizes.iter().map(|sizes| density.expected_trees(share, sizes)).sum()
    }

    pub fn counts(&self) -> Row {
        row! {
            trees: self.trees,
            transit_entries: self.transit_entries,
            unaggregated_entries: self.native_entries,
            overhead: rounded(self.overhead),
            part_sizes: self.part_sizes,
        }
    }
}

/// One experiment with random groups.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Experiment {
    pub parts: NonZeroUsize,
    pub density: Density,
    pub threshold: Threshold,
    pub cores: usize,
    pub seed: u64,
}

impl Experiment {
    /// The state at each of `stops`, which rise. The groups depend on the seed and the density alone, so
    /// experiments that differ in anything else are compared on the same groups.
    pub fn run(
        &self,
        cores: &[Core],
        addresses: Option<NonZeroUsize>,
        stops: &[usize],
        progress: &dyn Progress,
    ) -> Result<Vec<Point>, StudyError> {
        let mut managers = Managers::new(cores, self.parts, self.threshold, addresses)?;
        let mut draws = fastrand::Rng::with_seed(self.seed);
        let mut choices = fastrand::Rng::with_seed(!self.seed);
        let mut points = Vec::new();
        for &stop in stops {
            while managers.groups < stop {
                let core = choices.usize(..cores.len());
                managers.add(core, &self.density.draw(cores[core].edges, &mut draws))?;
                progress.step();
            }
            points.push(managers.point());
        }
        Ok(points)
    }

    pub fn row(&self, point: &Point) -> Row {
        let mut row = row! {
            groups: point.groups,
            parts: self.parts,
            density: self.density,
            threshold: self.threshold,
            cores: self.cores,
            seed: self.seed,
            expected_trees: (point.expected_trees(self.density) * 10.0).round() / 10.0,
        };
        row.extend(point.counts());
        row
    }
}
