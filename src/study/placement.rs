//! What a group's shared tree costs with its core in various places, against the shortest-path trees
//! of its members. Every member sends, and data flows both ways along the shared tree.

use super::paths::Paths;
use super::{Progress, StudyError};

/// A way to choose a group's core.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum, strum::Display, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Placement {
    /// For each group, the router that gives it the least mean delay
    Best,
    /// For each group, the router that gives it the fewest links
    Cheapest,
    /// For every group, the router nearest on average to everywhere
    #[value(alias = "center")]
    Centre,
    /// The router of one of the group's members
    Member,
    /// Any router
    Random,
    /// For each group, the router that gives it the most mean delay
    Worst,
}

/// How well one group is served, or the ratio of two such.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Quality {
    /// Between two members.
    pub mean_delay: f64,
    pub max_delay: f64,
    /// The links that one datagram crosses.
    pub links: f64,
}

impl Quality {
    /// Of the tree that `members`, two or more distinct routers, would build toward `core`.
    pub fn of_shared_tree(paths: &Paths<'_>, core: usize, members: &[usize]) -> Self {
        let tree = paths.toward(core);
        let mut below = vec![0; paths.topology.routers.len()];
        members.iter().flat_map(|&member| tree.way_from(member)).for_each(|hop| below[hop.from] += 1);
        let (mut links, mut total) = (0.0, 0.0);
        tree.for_each_hop(members, |hop| {
            links += 1.0;
            let pairs_across = below[hop.from] * (members.len() - below[hop.from]);
            total += (tree.distance(hop.from) - tree.distance(hop.to)) * pairs_across as f64;
        });
        // The member farthest from the core is at one end of the longest way between two members.
        let by_depth = |a: &&usize, b: &&usize| tree.distance(**a).total_cmp(&tree.distance(**b));
        let deepest = members.iter().max_by(by_depth).copied().unwrap_or(core);
        let mut is_above_deepest = vec![false; below.len()];
        tree.way_from(deepest).for_each(|hop| is_above_deepest[hop.from] = true);
        let to_deepest = |&member: &usize| {
            let fork =
                tree.way_from(member).find(|hop| is_above_deepest[hop.from]).map_or(core, |hop| hop.from);
            tree.distance(member) + tree.distance(deepest) - 2.0 * tree.distance(fork)
        };
        let max_delay = members.iter().map(to_deepest).fold(0.0, f64::max);
        Self { mean_delay: 2.0 * total / ordered_pairs(members), max_delay, links }
    }

    /// Of the members' own shortest-path trees.
    pub fn of_source_trees(paths: &Paths<'_>, members: &[usize]) -> Self {
        let mut quality = Self::default();
        for tree in members.iter().map(|&source| paths.toward(source)) {
            tree.for_each_hop(members, |_| quality.links += 1.0);
            for delay in members.iter().map(|&member| tree.distance(member)) {
                quality.mean_delay += delay / ordered_pairs(members);
                quality.max_delay = quality.max_delay.max(delay);
            }
        }
        Self { links: quality.links / members.len() as f64, ..quality }
    }

    pub fn against(self, other: Self) -> Self {
        self.zip(other, |own, other| own / other)
    }

    /// Delays that differ only by rounding are equal here, so that the cheaper tree wins.
    fn by_delay(&self) -> (u64, u64, u64) {
        let thousandths = |value: f64| (value * 1e3).round() as u64;
        (thousandths(self.mean_delay), self.links as u64, thousandths(self.max_delay))
    }

    fn zip(self, other: Self, with: impl Fn(f64, f64) -> f64) -> Self {
        Self {
            mean_delay: with(self.mean_delay, other.mean_delay),
            max_delay: with(self.max_delay, other.max_delay),
            links: with(self.links, other.links),
        }
    }
}

fn ordered_pairs(members: &[usize]) -> f64 {
    (members.len() * (members.len() - 1)) as f64
}

/// Random groups to try placements on.
#[derive(Debug, Clone)]
pub struct Trials {
    /// Members in a group. If empty, those of 5, 10 and 20 that the topology has room for.
    pub sizes: Vec<usize>,
    /// Groups of each size.
    pub groups: usize,
    pub seed: u64,
}

/// The means over all the groups of one size under one placement.
#[derive(Debug, Clone)]
pub struct Outcome {
    pub size: usize,
    pub placement: Placement,
    pub shared: Quality,
    /// Each group's shared tree against its shortest-path trees.
    pub ratio: Quality,
    /// The flows, one for each sender of each group, on the link that has the most.
    pub busiest_shared: usize,
    pub busiest_source: usize,
}

impl Trials {
    pub fn run(
        &self,
        paths: &Paths<'_>,
        placements: &[Placement],
        progress: &dyn Progress,
    ) -> Result<Vec<Outcome>, StudyError> {
        let (name, sites) = (&paths.topology.name, paths.topology.sites.len());
        let mut sizes = self.sizes.clone();
        if sizes.is_empty() {
            sizes = [5, 10, 20].map(|size| sites.clamp(2, size)).into();
        }
        sizes.sort_unstable();
        sizes.dedup();
        if let Some(size) = sizes.iter().find(|size| !(2..=sites).contains(size)) {
            return Err(StudyError(format!(
                "a group needs from 2 members to one at each router that can have them, of which {name} has \
                 {sites}; a size of {size} does not fit"
            )));
        }
        progress.expect(sizes.len() * self.groups);
        let centre = paths.centre();
        Ok(sizes.iter().flat_map(|&size| self.run_size(paths, size, centre, placements, progress)).collect())
    }

    fn run_size(
        &self,
        paths: &Paths<'_>,
        size: usize,
        centre: usize,
        placements: &[Placement],
        progress: &dyn Progress,
    ) -> Vec<Outcome> {
        let topology = paths.topology;
        let (mut rng, mut sites) = (fastrand::Rng::with_seed(self.seed), topology.sites.clone());
        let mut source_flows = vec![0; topology.links.len()];
        let mut sums = vec![(Quality::default(), Quality::default(), source_flows.clone()); placements.len()];
        let add = |sum: f64, one: f64| sum + one / self.groups as f64;
        for _ in 0..self.groups {
            rng.shuffle(&mut sites);
            let (members, anywhere) = (&sites[..size], rng.usize(..topology.routers.len()));
            let source = Quality::of_source_trees(paths, members);
            for &sender in members {
                paths.toward(sender).for_each_hop(members, |hop| source_flows[hop.link] += 1);
            }
            let ranking = std::cell::LazyCell::new(|| rank_cores(paths, members));
            for (placement, (shared, ratio, flows)) in placements.iter().zip(&mut sums) {
                let core = match placement {
                    Placement::Best => ranking[0].0,
                    Placement::Cheapest => cheapest(&ranking).0,
                    Placement::Centre => centre,
                    Placement::Member => members[0],
                    Placement::Random => anywhere,
                    Placement::Worst => ranking[ranking.len() - 1].0,
                };
                let quality = Quality::of_shared_tree(paths, core, members);
                (*shared, *ratio) = (shared.zip(quality, add), ratio.zip(quality.against(source), add));
                paths.toward(core).for_each_hop(members, |hop| flows[hop.link] += size);
            }
            progress.step();
        }
        let busiest = |flows: &[usize]| flows.iter().copied().max().unwrap_or(0);
        let outcome = |(&placement, (shared, ratio, flows)): (_, (_, _, Vec<usize>))| Outcome {
            size,
            placement,
            shared,
            ratio,
            busiest_shared: busiest(&flows),
            busiest_source: busiest(&source_flows),
        };
        placements.iter().zip(sums).map(outcome).collect()
    }
}

/// Every router as the core of this group, the one with the least mean delay first.
pub fn rank_cores(paths: &Paths<'_>, members: &[usize]) -> Vec<(usize, Quality)> {
    let routers = 0..paths.topology.routers.len();
    let mut ranking: Vec<_> =
        routers.map(|core| (core, Quality::of_shared_tree(paths, core, members))).collect();
    ranking.sort_by_cached_key(|(_, quality)| quality.by_delay());
    ranking
}

/// The first of a ranking to have the fewest links.
pub fn cheapest(ranking: &[(usize, Quality)]) -> (usize, Quality) {
    ranking.iter().copied().min_by_key(|(_, quality)| quality.links as u64).unwrap_or_default()
}
