//! The paper's tables 2 and 3 and its figures 3 to 11, drawn again.

use std::num::NonZeroUsize;

use super::run::{Experiment, Point};
use super::{Density, curve};
use crate::config::Threshold;
use crate::study::plot::{self, Panel, Scale, Series, Stroke};
use crate::study::report::{row, table};
use crate::study::{Progress, Report, StudyError, Topology};

/// The tables' true columns. The paper heads them 500 to 5,000 in even steps.
pub const TABLE_GROUPS: [usize; 10] = [100, 200, 300, 400, 500, 1000, 2000, 3000, 4000, 5000];
pub const TABLE_DENSITIES: [f64; 5] = [0.1, 0.3, 0.5, 0.7, 0.9];
const FIGURE_DENSITIES: [f64; 3] = [0.1, 0.3, 0.5];
const STOPS: [usize; 14] = [100, 200, 300, 400, 500, 1000, 1500, 2000, 2500, 3000, 3500, 4000, 4500, 5000];

#[derive(Clone, Copy)]
enum Measure {
    Trees,
    Entries,
}

/// Parts, and a threshold.
type Scheme = (usize, f64);

/// Each figure's number, what it counts, its cores, and the two schemes that it compares.
const FIGURES: [(u8, Measure, usize, [Scheme; 2]); 9] = [
    (3, Measure::Trees, 1, [(1, 0.0), (2, 0.0)]),
    (4, Measure::Trees, 1, [(1, 0.1), (2, 0.1)]),
    (5, Measure::Entries, 1, [(1, 0.0), (2, 0.0)]),
    (6, Measure::Entries, 1, [(1, 0.1), (2, 0.1)]),
    (7, Measure::Trees, 3, [(1, 0.0), (2, 0.0)]),
    (8, Measure::Trees, 3, [(1, 0.0), (3, 0.0)]),
    (9, Measure::Trees, 3, [(2, 0.0), (3, 0.0)]),
    (10, Measure::Trees, 3, [(2, 0.1), (2, 0.2)]),
    (11, Measure::Entries, 3, [(2, 0.1), (2, 0.2)]),
];

pub struct Figure {
    pub number: u8,
    pub svg: String,
}

/// Every experiment that a table or a figure needs, each run once.
struct Results {
    seed: u64,
    runs: Vec<(Experiment, Vec<Point>)>,
}

/// A report whose text is the tables and whose rows are all the points, and the figures.
pub fn redraw_paper(
    topology: &Topology,
    seed: u64,
    progress: &dyn Progress,
) -> Result<(Report, Vec<Figure>), StudyError> {
    let results = Results::gather(topology, seed, progress)?;
    let rows =
        results.runs.iter().flat_map(|(experiment, points)| points.iter().map(|point| experiment.row(point)));
    let mut report = Report::new("aggregation", topology, "", row! { seed: seed }, rows.collect());
    report.text = format!(
        "Table 2: trees with one part, by the formula (and from the algorithm)\n\n{}\n\n\
         Table 3: trees with two parts, by the formula (and from the algorithm)\n\n{}\n",
        results.table(1),
        results.table(2)
    );
    let panels =
        FIGURES.map(|(number, measure, cores, schemes)| results.panel(number, measure, cores, schemes));
    let figure = |(panel, (number, ..)): (&Panel, (u8, _, _, _))| {
        Ok(Figure { number, svg: plot::svg(std::slice::from_ref(panel))? })
    };
    let figures = panels.iter().zip(FIGURES).map(figure).collect::<Result<_, StudyError>>()?;
    Ok((report, figures))
}

fn experiment((parts, threshold): Scheme, cores: usize, density: f64, seed: u64) -> Experiment {
    let parts = NonZeroUsize::new(parts).unwrap_or(NonZeroUsize::MIN);
    Experiment {
        parts,
        density: Density::of(density),
        threshold: Threshold::new(threshold).unwrap_or_default(),
        cores,
        seed,
    }
}

impl Results {
    fn gather(topology: &Topology, seed: u64, progress: &dyn Progress) -> Result<Self, StudyError> {
        let tables =
            [1, 2].into_iter().flat_map(|parts| TABLE_DENSITIES.map(|density| ((parts, 0.0), 1, density)));
        let figures = FIGURES.into_iter().flat_map(|(_, _, cores, schemes)| {
            schemes
                .into_iter()
                .flat_map(move |scheme| FIGURE_DENSITIES.map(|density| (scheme, cores, density)))
        });
        let mut needed = Vec::new();
        for wanted in
            tables.chain(figures).map(|(scheme, cores, density)| experiment(scheme, cores, density, seed))
        {
            if !needed.contains(&wanted) {
                needed.push(wanted);
            }
        }
        progress.expect(needed.len() * STOPS[STOPS.len() - 1]);
        let (one, three) = (topology.choose_cores(1)?, topology.choose_cores(3)?);
        let run = |experiment: Experiment| {
            let cores = if experiment.cores == 1 { &one } else { &three };
            Ok((experiment, experiment.run(cores, None, &STOPS, progress)?))
        };
        Ok(Self { seed, runs: needed.into_iter().map(run).collect::<Result<_, StudyError>>()? })
    }

    fn points(&self, scheme: Scheme, cores: usize, density: f64) -> &[Point] {
        let wanted = experiment(scheme, cores, density, self.seed);
        self.runs.iter().find(|(experiment, _)| *experiment == wanted).map_or(&[], |(_, points)| points)
    }

    fn table(&self, parts: usize) -> String {
        let line = |density: f64| {
            let points = self.points((parts, 0.0), 1, density).iter();
            let cells = points
                .filter(|point| TABLE_GROUPS.contains(&point.groups))
                .map(|point| format!("{:.0} ({})", point.expected_trees(Density::of(density)), point.trees));
            std::iter::once(density.to_string()).chain(cells).collect()
        };
        let header =
            std::iter::once("p \\ l".to_owned()).chain(TABLE_GROUPS.map(|groups| groups.to_string()));
        table(header, TABLE_DENSITIES.map(line))
    }

    fn panel(&self, number: u8, measure: Measure, cores: usize, schemes: [Scheme; 2]) -> Panel {
        let (y, of): (_, fn(&Point) -> usize) = match measure {
            Measure::Trees => ("trees (L)", |point| point.trees),
            Measure::Entries => ("entries in transit routers (N)", |point| point.transit_entries),
        };
        let mut series = Vec::new();
        for (scheme, stroke) in schemes.into_iter().zip([Stroke::Dashed, Stroke::Solid]) {
            let name = if scheme.0 == 1 { "AM".to_owned() } else { format!("AMBTS, c = {}", scheme.0) };
            for (colour, density) in FIGURE_DENSITIES.into_iter().enumerate() {
                let label = format!("{name}, bth = {}, p = {density}", scheme.1);
                series.push(Series::new(
                    label,
                    colour,
                    stroke,
                    curve(self.points(scheme, cores, density), of),
                ));
            }
        }
        if number <= 4 {
            let points = STOPS.map(|groups| (groups as f64, groups as f64)).into();
            series.insert(0, Series::new("a tree for each group (PIM-SM)", 6, Stroke::Dashed, points));
        }
        let title = format!("Figure {number}: {}", if cores == 1 { "one core" } else { "three cores" });
        Panel::new(&title, "active groups (l)", y, Scale::FromZero, series)
    }
}
