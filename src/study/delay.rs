//! Delay and traffic concentration on shared trees, against shortest-path trees (CBT draft 01 §2.1).

use super::paths::Paths;
pub use super::placement::Trials;
use super::placement::{Outcome, Placement};
use super::plot::{Panel, Scale, Series, Stroke};
use super::report::{rounded, row};
use super::{Metric, Progress, Report, StudyError, Topology};

/// Draft 01: "CBTs incur, on average, a 10% increase in delay over SPTs".
const CLAIMED_RATIO: f64 = 1.1;

pub fn run(
    topology: &Topology,
    metric: Metric,
    trials: &Trials,
    placements: &[Placement],
    progress: &dyn Progress,
) -> Result<Report, StudyError> {
    let outcomes = trials.run(&Paths::new(topology, metric), placements, progress)?;
    let concentration = |outcome: &Outcome| outcome.busiest_shared as f64 / outcome.busiest_source as f64;
    let row = |outcome: &Outcome| {
        row! {
            members: outcome.size,
            placement: outcome.placement.to_string(),
            mean_delay_ratio: rounded(outcome.ratio.mean_delay),
            max_delay_ratio: rounded(outcome.ratio.max_delay),
            links_ratio: rounded(outcome.ratio.links),
            busiest_link_shared: outcome.busiest_shared,
            busiest_link_source: outcome.busiest_source,
            concentration_ratio: rounded(concentration(outcome)),
        }
    };
    let mut delays = by_placement(&outcomes, placements, |outcome| outcome.ratio.mean_delay);
    let claim = delays.iter().take(1).flat_map(|series| &series.points).map(|point| (point.0, CLAIMED_RATIO));
    delays.push(Series::new("draft 01's claim", 6, Stroke::Dashed, claim.collect()));
    let loads = by_placement(&outcomes, placements, concentration);
    let panel =
        |title, series| Panel::new(title, "members", "shared ÷ shortest-path trees", Scale::Fitted, series);

    let title = format!(
        "Shared trees against shortest-path trees: {} groups of each size, by {metric}",
        trials.groups
    );
    let settings = row! { metric: metric.to_string(), groups: trials.groups, seed: trials.seed };
    Ok(Report::new("delay", topology, &title, settings, outcomes.iter().map(row).collect())
        .remark(&verdict(&outcomes, placements))
        .plotted(vec![
            panel("Mean delay between members", delays),
            panel("Flows on the busiest link", loads),
        ]))
}

fn verdict(outcomes: &[Outcome], placements: &[Placement]) -> String {
    let finding = |placement: &Placement| {
        let own = outcomes.iter().filter(|outcome| outcome.placement == *placement);
        let mean = own.clone().map(|outcome| outcome.ratio.mean_delay).sum::<f64>() / own.count() as f64;
        format!("{:.0}% ({placement})", (mean - 1.0).max(0.0) * 100.0)
    };
    let findings: Vec<String> = placements.iter().map(finding).collect();
    format!("Draft 01 claims about 10% more delay. Here, by the core's placement: {}.", findings.join(", "))
}

/// A line for each placement, over the sizes of group.
pub(super) fn by_placement(
    outcomes: &[Outcome],
    placements: &[Placement],
    value: impl Fn(&Outcome) -> f64,
) -> Vec<Series> {
    let line = |&placement: &Placement| {
        let own = outcomes.iter().filter(|outcome| outcome.placement == placement);
        let points = own.map(|outcome| (outcome.size as f64, value(outcome))).collect();
        Series::new(format!("core: {placement}"), placement as usize, Stroke::Solid, points)
    };
    placements.iter().map(line).collect()
}
