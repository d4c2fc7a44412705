//! `coretree study aggregation`

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::builder::TypedValueParser;

use super::output::{Bar, Output, note, save};
use super::{MAX_GROUPS, count, load};
use crate::aggregate::Density;
use crate::cli::Refusal;
use crate::config::Threshold;
use crate::study::aggregation::{self, Cores, Figure, Sweep};
use crate::study::{Report, Topology};

const SWEPT: [&str; 7] = ["groups", "parts", "density", "threshold", "cores", "core", "tree_addresses"];

#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Give lists, such as --parts 1,2, to try every combination."
)]
pub(super) struct Args {
    /// Active groups (the paper's l)
    #[arg(long, value_name = "N,..", value_delimiter = ',', default_value = "5000", value_parser = count(MAX_GROUPS))]
    groups: Vec<usize>,
    /// Parts that the edge routers are divided into (c); 1 is plain aggregated multicast
    #[arg(long, value_name = "N,..", value_delimiter = ',', default_value = "1,2", value_parser = positive())]
    parts: Vec<NonZeroUsize>,
    /// The chance that an edge router has members of a group (p)
    #[arg(long, value_name = "P,..", value_delimiter = ',', default_value = "0.3")]
    density: Vec<Density>,
    /// The share of extra links that a group may cross to save a tree (bth); 0 allows perfect matches only
    #[arg(long, value_name = "T,..", value_delimiter = ',', default_value = "0")]
    threshold: Vec<Threshold>,
    /// Cores, of which each group takes one at random (m)
    #[arg(long, value_name = "N,..", value_delimiter = ',', default_value = "1", value_parser = count(4096))]
    cores: Vec<usize>,
    /// The cores by name, instead of by number
    #[arg(long, value_name = "NAME,..", value_delimiter = ',', conflicts_with = "cores")]
    core: Vec<String>,
    /// The size of each core's range of tree addresses [default: no bound]
    #[arg(long, value_name = "N", value_parser = positive())]
    tree_addresses: Option<NonZeroUsize>,
    /// The same seed gives the same groups
    #[arg(long, value_name = "S,..", value_delimiter = ',', default_value = "1")]
    seed: Vec<u64>,
    /// A lab, or a GML or GraphML file [default: a reconstruction of the paper's backbone]
    #[arg(short, long, value_name = "NAME|FILE")]
    topology: Option<PathBuf>,
    /// Count for the lab's own `aggregate` settings and the members that its scenario ends with
    #[arg(long, requires = "topology", conflicts_with_all = SWEPT)]
    scenario: bool,
    /// Print the paper's tables 2 and 3, and draw its figures 3 to 11 into this folder
    #[arg(long, value_name = "FOLDER", conflicts_with_all = SWEPT, conflicts_with_all = ["scenario", "svg"])]
    paper: Option<PathBuf>,
    #[command(flatten)]
    output: Output,
}

pub(super) fn run(args: Args) -> Result<(), Refusal> {
    let topology = load(args.topology.as_deref())?;
    let report = match (&args.paper, &args.seed[..]) {
        (Some(folder), &[seed]) => redraw_paper(&topology, seed, folder)?,
        (Some(_), _) => return Err("--paper takes one seed".into()),
        (None, _) if args.scenario => aggregation::of_scenario(&topology)?,
        (None, _) => {
            let sweep = Sweep {
                groups: args.groups,
                parts: args.parts,
                densities: args.density,
                thresholds: args.threshold,
                cores: if args.core.is_empty() { Cores::Counts(args.cores) } else { Cores::Named(args.core) },
                seeds: args.seed,
                addresses: args.tree_addresses,
            };
            aggregation::sweep(&topology, &sweep, &Bar::new())?
        }
    };
    args.output.give(&report)
}

fn redraw_paper(topology: &Topology, seed: u64, folder: &Path) -> Result<Report, Refusal> {
    std::fs::create_dir_all(folder)
        .map_err(|error| format!("cannot make the folder {}: {error}", folder.display()))?;
    let (report, figures) = aggregation::redraw_paper(topology, seed, &Bar::new())?;
    for Figure { number, svg } in figures {
        save(&folder.join(format!("figure-{number}.svg")), &svg)?;
    }
    save(&folder.join("points.csv"), &report.csv())?;
    note(&format!("figure-3.svg to figure-11.svg, and their points.csv, are in {}", folder.display()));
    Ok(report)
}

fn positive() -> impl TypedValueParser<Value = NonZeroUsize> {
    count(1 << 28).try_map(NonZeroUsize::try_from)
}
