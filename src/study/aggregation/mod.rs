//! How many trees and transit entries AMBTS needs.

mod paper;
mod run;

use std::num::NonZeroUsize;

pub use paper::{Figure, redraw_paper};

use self::run::{Experiment, Managers, Point};
use super::plot::{Panel, Scale, Series, Stroke};
use super::report::{Row, row};
use super::{Progress, Report, StudyError, Topology};
use crate::aggregate::Density;
use crate::config::Threshold;

/// Lists of values, of which every combination is tried.
#[derive(Debug, Clone)]
pub struct Sweep {
    pub groups: Vec<usize>,
    pub parts: Vec<NonZeroUsize>,
    pub densities: Vec<Density>,
    pub thresholds: Vec<Threshold>,
    pub cores: Cores,
    pub seeds: Vec<u64>,
    /// The size of each core's range of tree addresses, if it is bounded.
    pub addresses: Option<NonZeroUsize>,
}

#[derive(Debug, Clone)]
pub enum Cores {
    /// Each of these numbers of cores in turn, placed by the topology.
    Counts(Vec<usize>),
    Named(Vec<String>),
}

pub fn sweep(topology: &Topology, sweep: &Sweep, progress: &dyn Progress) -> Result<Report, StudyError> {
    let core_sets = match &sweep.cores {
        Cores::Counts(counts) => counts.iter().map(|&count| topology.choose_cores(count)).collect(),
        Cores::Named(names) => topology.named_cores(names).map(|cores| vec![cores]),
    }?;
    // Ten even stops give the plot a curve even where the table has one row.
    let most = sweep.groups.iter().copied().max().unwrap_or(0);
    let mut stops: Vec<usize> = (1..=10).map(|tenth| (most * tenth).div_ceil(10)).collect();
    stops.extend(&sweep.groups);
    stops.sort_unstable();
    stops.dedup();

    let mut experiments = Vec::new();
    for cores in &core_sets {
        for &parts in &sweep.parts {
            for &threshold in &sweep.thresholds {
                for &density in &sweep.densities {
                    let with =
                        |&seed| (Experiment { parts, density, threshold, cores: cores.len(), seed }, cores);
                    experiments.extend(sweep.seeds.iter().map(with));
                }
            }
        }
    }
    progress.expect(experiments.len() * most);
    let (mut rows, mut curves) = (Vec::new(), Vec::new());
    for (experiment, cores) in experiments {
        let points = experiment.run(cores, sweep.addresses, &stops, progress)?;
        let asked = points.iter().filter(|point| sweep.groups.contains(&point.groups));
        rows.extend(asked.map(|point| experiment.row(point)));
        curves.push((label(&experiment, sweep, core_sets.len()), points));
    }
    let names: Vec<Vec<&str>> =
        core_sets.iter().map(|set| set.iter().map(|core| &*core.name).collect()).collect();
    let rooted: Vec<String> = names.iter().map(|names| names.join(", ")).collect();
    let title = format!("Aggregated trees, rooted at {}", rooted.join(" or at "));
    Ok(Report::new("aggregation", topology, &title, row! { core_routers: names }, rows)
        .plotted(panels(&curves)))
}

/// Counts for the groups that a lab's scenario leaves with members, under the lab's own settings.
pub fn of_scenario(topology: &Topology) -> Result<Report, StudyError> {
    let (mut rows, mut curves) = (Vec::<Row>::new(), Vec::new());
    for (range, core, groups) in topology.aggregated_groups()? {
        let addresses = NonZeroUsize::new(range.tree_addresses());
        let mut managers =
            Managers::new(std::slice::from_ref(&core), range.parts, range.threshold, addresses)?;
        let mut points = Vec::new();
        for tenth in groups.chunks(groups.len().div_ceil(10).max(1)) {
            tenth.iter().try_for_each(|members| managers.add(0, members))?;
            points.push(managers.point());
        }
        let mut row = row! {
            range: range.groups,
            core: core.name,
            groups: groups.len(),
            parts: range.parts,
            threshold: range.threshold,
        };
        row.extend(managers.point().counts());
        rows.push(row);
        curves.push((range.groups.to_string(), points));
    }
    let title = "Aggregated trees for the members at the end of the scenario";
    Ok(Report::new("aggregation", topology, title, Row::new(), rows).plotted(panels(&curves)))
}

/// Names an experiment by its parts and density, and by whatever else the sweep varies.
fn label(experiment: &Experiment, sweep: &Sweep, core_sets: usize) -> String {
    let varied = [
        (sweep.thresholds.len(), format!(", threshold {}", experiment.threshold)),
        (core_sets, format!(", cores {}", experiment.cores)),
        (sweep.seeds.len(), format!(", seed {}", experiment.seed)),
    ];
    let rest: String = varied.into_iter().filter(|(values, _)| *values > 1).map(|(_, words)| words).collect();
    format!("parts {}, density {}{rest}", experiment.parts, experiment.density)
}

fn panels(curves: &[(String, Vec<Point>)]) -> Vec<Panel> {
    let panel = |title: &str, y, of: fn(&Point) -> usize| {
        let line = |(colour, (label, points)): (usize, &(String, Vec<Point>))| {
            Series::new(
                label,
                colour,
                if colour % 14 < 7 { Stroke::Solid } else { Stroke::Dashed },
                curve(points, of),
            )
        };
        Panel::new(title, "groups", y, Scale::FromZero, curves.iter().enumerate().map(line).collect())
    };
    vec![
        panel("Aggregate trees", "trees", |point| point.trees),
        panel("Entries in transit routers", "entries", |point| point.transit_entries),
    ]
}

fn curve(points: &[Point], of: fn(&Point) -> usize) -> Vec<(f64, f64)> {
    points.iter().map(|point| (point.groups as f64, of(point) as f64)).collect()
}

#[cfg(test)]
mod tests;
