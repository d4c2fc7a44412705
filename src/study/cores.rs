//! Where to put a core.

use strum::VariantArray;

use super::delay::by_placement;
use super::paths::Paths;
use super::placement::{Outcome, Placement, Quality, Trials, cheapest, rank_cores};
use super::plot::{Panel, Scale, Series, Stroke};
use super::report::{Row, rounded, row};
use super::{Metric, Progress, Report, StudyError, Topology};

/// Compares every way of placing the core, on random groups.
pub fn compare_placements(
    topology: &Topology,
    metric: Metric,
    trials: &Trials,
    progress: &dyn Progress,
) -> Result<Report, StudyError> {
    let paths = Paths::new(topology, metric);
    let outcomes = trials.run(&paths, Placement::VARIANTS, progress)?;
    let row = |outcome: &Outcome| {
        let head = row! { members: outcome.size, placement: outcome.placement.to_string() };
        with_quality(head, outcome.shared, outcome.ratio)
    };
    let (unit, centre) = (metric.unit(), &topology.routers[paths.centre()].name);
    let delays = by_placement(&outcomes, Placement::VARIANTS, |outcome| outcome.shared.mean_delay);
    let links = by_placement(&outcomes, Placement::VARIANTS, |outcome| outcome.shared.links);
    let title =
        format!("Placements of the core: means of {} groups of each size, delays in {unit}", trials.groups);
    let settings = row! { metric: metric.to_string(), unit: unit, groups: trials.groups, seed: trials.seed, centre: centre };
    Ok(Report::new("cores", topology, &title, settings, outcomes.iter().map(row).collect())
        .remark(&format!(
            "The centre is {centre}. For the best core of one group, name its routers with --members."
        ))
        .plotted(vec![
            Panel::new("Mean delay between members", "members", unit, Scale::Fitted, delays),
            Panel::new("Cost of the tree", "members", "links", Scale::Fitted, links),
        ]))
}

/// Ranks every router as the core of the group whose members are at these routers.
pub fn rank_for_group(topology: &Topology, metric: Metric, members: &[String]) -> Result<Report, StudyError> {
    let mut members = members.iter().map(|name| topology.find(name)).collect::<Result<Vec<_>, _>>()?;
    members.sort_unstable();
    members.dedup();
    if members.len() < 2 {
        return Err(StudyError(
            "a group needs members at two routers at least; name more with --members".into(),
        ));
    }
    let paths = Paths::new(topology, metric);
    let (ranking, source) = (rank_cores(&paths, &members), Quality::of_source_trees(&paths, &members));
    let name = |router: usize| topology.routers[router].name.as_str();
    let row = |(&(core, quality), rank): (&(usize, Quality), usize)| {
        with_quality(row! { rank: rank, core: name(core) }, quality, quality.against(source))
    };
    let (best, cheapest, unit) = (ranking[0], cheapest(&ranking), metric.unit());
    let dots = |label: String, colour, cores: &[(usize, Quality)]| {
        let points = cores.iter().map(|(_, quality)| (quality.links, quality.mean_delay)).collect();
        Series::new(label, colour, Stroke::None, points)
    };
    let series = vec![
        dots("each router as the core".into(), 5, &ranking),
        dots("shortest-path trees".into(), 6, &[(0, source)]),
        dots(format!("fewest links: {}", name(cheapest.0)), 2, &[cheapest]),
        dots(format!("least delay: {}", name(best.0)), 1, &[best]),
    ];
    let members: Vec<&str> = members.into_iter().map(name).collect();
    let title = format!("Cores for a group at {}, delays in {unit}", members.join(", "));
    let settings = row! {
        metric: metric.to_string(),
        unit: unit,
        members: members,
        best_core: name(best.0),
        cheapest_core: name(cheapest.0),
    };
    Ok(Report::new("cores", topology, &title, settings, ranking.iter().zip(1..).map(row).collect())
        .remark(&format!(
            "The best core is {}. The tree with the fewest links is {}'s.",
            name(best.0),
            name(cheapest.0)
        ))
        .plotted(vec![Panel::new(
            "Cores for one group",
            "links",
            &format!("mean delay, {unit}"),
            Scale::Fitted,
            series,
        )]))
}

fn with_quality(mut row: Row, quality: Quality, ratio: Quality) -> Row {
    row.extend(row! {
        mean_delay: rounded(quality.mean_delay),
        max_delay: rounded(quality.max_delay),
        tree_links: rounded(quality.links),
        mean_delay_ratio: rounded(ratio.mean_delay),
        links_ratio: rounded(ratio.links),
    });
    row
}
