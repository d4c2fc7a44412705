//! RFC 2201's figure 1, the state that shared trees and source trees need, counted on a network.

use super::paths::Paths;
use super::plot::{Panel, Scale, Series, Stroke};
use super::report::row;
use super::{Metric, Progress, Report, StudyError, Topology};

/// The figure's numbers of groups, each with its size of group.
const RFC_COLUMNS: [(usize, usize); 3] = [(10, 20), (100, 40), (1000, 60)];

#[derive(Debug, Clone)]
pub struct Settings {
    /// Every number of groups is tried with every size. Where a list is empty, the figure's values stand.
    pub groups: Vec<usize>,
    pub sizes: Vec<usize>,
    /// The percentages of a group's members that send.
    pub senders: Vec<u8>,
    pub seed: u64,
}

/// The entries in each router.
struct Tables(Vec<usize>);

impl Tables {
    /// Adds so many trees that lead from `members` to `root`.
    fn add(&mut self, paths: &Paths<'_>, root: usize, members: &[usize], trees: usize) {
        self.0[root] += trees;
        paths.toward(root).for_each_hop(members, |hop| self.0[hop.from] += trees);
    }

    fn total(&self) -> usize {
        self.0.iter().sum()
    }

    fn largest(&self) -> usize {
        self.0.iter().copied().max().unwrap_or(0)
    }
}

struct Count {
    groups: usize,
    size: usize,
    percent: u8,
    shared: Tables,
    source: Tables,
}

pub fn run(
    topology: &Topology,
    metric: Metric,
    settings: &Settings,
    progress: &dyn Progress,
) -> Result<Report, StudyError> {
    let paths = Paths::new(topology, metric);
    let (core, columns) = (paths.centre(), settings.columns());
    progress.expect(columns.iter().map(|(groups, _)| groups).sum::<usize>() * settings.senders.len());
    let mut counts = Vec::new();
    for (groups, size) in columns {
        for &percent in &settings.senders {
            let empty = || Tables(vec![0; topology.routers.len()]);
            let mut count = Count { groups, size, percent, shared: empty(), source: empty() };
            count.fill(&paths, core, settings.seed, progress);
            counts.push(count);
        }
    }
    let row = |count: &Count| {
        row! {
            groups: count.groups,
            members: count.size,
            senders: count.senders(),
            rfc_source_entries: count.groups * count.senders(),
            rfc_shared_entries: count.groups,
            largest_source_table: count.source.largest(),
            largest_shared_table: count.shared.largest(),
            total_source_entries: count.source.total(),
            total_shared_entries: count.shared.total(),
        }
    };
    let panel = |title, of: fn(&Tables) -> usize| {
        Panel::new(title, "groups", "entries", Scale::Logarithmic, lines(&counts, &settings.senders, of))
    };
    let core = &topology.routers[core].name;
    let title = format!("Router state with a tree for each source, and with one shared tree at {core}");
    let fixed = row! { metric: metric.to_string(), seed: settings.seed, core: core };
    Ok(Report::new("state", topology, &title, fixed, counts.iter().map(row).collect())
        .remark("The rfc columns are RFC 2201's figure 1: a router that is on every tree. The others are counted.")
        .plotted(vec![panel("The largest table", Tables::largest), panel("All routers together", Tables::total)]))
}

impl Settings {
    fn columns(&self) -> Vec<(usize, usize)> {
        if self.groups.is_empty() && self.sizes.is_empty() {
            return RFC_COLUMNS.into();
        }
        let or =
            |given: &[usize], usual: &[usize]| if given.is_empty() { usual.to_vec() } else { given.to_vec() };
        let (groups, sizes) = (or(&self.groups, &RFC_COLUMNS.map(|column| column.0)), or(&self.sizes, &[20]));
        sizes.iter().flat_map(|&size| groups.iter().map(move |&groups| (groups, size))).collect()
    }
}

impl Count {
    fn senders(&self) -> usize {
        (self.size * usize::from(self.percent)).div_ceil(100)
    }

    /// Each member is a subnet of its own at a random router, so each sender is a source of its own.
    fn fill(&mut self, paths: &Paths<'_>, core: usize, seed: u64, progress: &dyn Progress) {
        let (mut rng, sites) = (fastrand::Rng::with_seed(seed), &paths.topology.sites);
        for _ in 0..self.groups {
            let mut members: Vec<usize> = (0..self.size).map(|_| sites[rng.usize(..sites.len())]).collect();
            let mut senders = members[..self.senders()].to_vec();
            senders.sort_unstable();
            members.sort_unstable();
            members.dedup();
            self.shared.add(paths, core, &members, 1);
            for neighbours in senders.chunk_by(PartialEq::eq) {
                self.source.add(paths, neighbours[0], &members, neighbours.len());
            }
            progress.step();
        }
    }
}

fn lines(counts: &[Count], percentages: &[u8], of: fn(&Tables) -> usize) -> Vec<Series> {
    let points = |percent: u8, tables: fn(&Count) -> &Tables| {
        let own = counts.iter().filter(|count| count.percent == percent);
        own.map(|count| (count.groups as f64, of(tables(count)) as f64)).collect()
    };
    let source = percentages.iter().zip(1..).map(|(&percent, colour)| {
        let label = format!("source trees, {percent}% send");
        Series::new(label, colour, Stroke::Dashed, points(percent, |count| &count.source))
    });
    let shared =
        |&percent| Series::new("shared trees", 0, Stroke::Solid, points(percent, |count| &count.shared));
    source.chain(percentages.first().map(shared)).collect()
}
