//! `coretree study`

mod aggregation;
mod output;

use std::path::{Path, PathBuf};

use clap::builder::RangedU64ValueParser;

use self::output::{Bar, Output, print, save};
use super::{Outcome, Refusal, Verdict};
use crate::study::delay::Trials;
use crate::study::{Metric, Placement, Topology, cores, delay, state};

const MAX_GROUPS: u64 = 1_000_000;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(subcommand)]
    study: Study,
}

#[derive(clap::Subcommand)]
enum Study {
    /// Count the trees and transit entries that aggregation (AMBTS) needs
    Aggregation(aggregation::Args),
    /// Count router state under shared trees and under source trees (RFC 2201, figure 1)
    State {
        /// Numbers of groups [default: the RFC's 10, 100 and 1000]
        #[arg(long, value_name = "N,..", value_delimiter = ',', value_parser = count(MAX_GROUPS))]
        groups: Vec<usize>,
        /// Members in a group [default: the RFC's 20, 40 and 60]
        #[arg(long, value_name = "N,..", value_delimiter = ',', value_parser = count(10_000))]
        size: Vec<usize>,
        /// Percentages of the members that send
        #[arg(long, value_name = "PERCENT,..", value_delimiter = ',', default_value = "10,50,100",
              value_parser = clap::value_parser!(u8).range(1..=100))]
        senders: Vec<u8>,
        #[command(flatten)]
        common: Common,
    },
    /// Compare delay and traffic concentration on shared trees and on shortest-path trees
    Delay {
        #[command(flatten)]
        groups: RandomGroups,
        /// Where each group's core goes
        #[arg(
            long,
            value_name = "WHERE,..",
            value_delimiter = ',',
            ignore_case = true,
            default_value = "best,centre,random"
        )]
        placement: Vec<Placement>,
        #[command(flatten)]
        common: Common,
    },
    /// Compare placements of the core, or find the best core for one group
    Cores {
        /// Rank every router as the core of a group with members at these routers (in a lab, or these hosts)
        #[arg(long, value_name = "NAME,..", value_delimiter = ',', conflicts_with_all = ["groups", "size"])]
        members: Vec<String>,
        #[command(flatten)]
        groups: RandomGroups,
        #[command(flatten)]
        common: Common,
    },
    /// Turn a GML or GraphML file into a lab file
    Convert {
        /// The graph
        file: PathBuf,
        /// Write the lab to this file, and not to standard output
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
}

#[derive(clap::Args)]
struct Common {
    /// A lab, or a GML or GraphML file [default: a reconstruction of the AMBTS paper's backbone]
    #[arg(short, long, value_name = "NAME|FILE")]
    topology: Option<PathBuf>,
    /// What makes a path short [default: delay where the topology gives it]
    #[arg(long, ignore_case = true)]
    metric: Option<Metric>,
    /// The same seed gives the same results
    #[arg(long, default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    output: Output,
}

#[derive(clap::Args)]
struct RandomGroups {
    /// Random groups of each size
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = count(MAX_GROUPS))]
    groups: usize,
    /// Members in a group, each at a router of its own [default: 5, 10 and 20, as far as they fit]
    #[arg(long, value_name = "N,..", value_delimiter = ',')]
    size: Vec<usize>,
}

pub(super) fn run(args: Args) -> Outcome {
    match args.study {
        Study::Aggregation(args) => aggregation::run(args)?,
        Study::State { groups, size, senders, common } => {
            let (topology, metric) = common.network()?;
            let settings = state::Settings { groups, sizes: size, senders, seed: common.seed };
            let report = state::run(&topology, metric, &settings, &Bar::new())?;
            common.output.give(&report)?;
        }
        Study::Delay { groups, placement, common } => {
            let (topology, metric) = common.network()?;
            let report = delay::run(&topology, metric, &groups.trials(common.seed), &placement, &Bar::new())?;
            common.output.give(&report)?;
        }
        Study::Cores { members, groups, common } => {
            let (topology, metric) = common.network()?;
            let report = match members.is_empty() {
                true => {
                    cores::compare_placements(&topology, metric, &groups.trials(common.seed), &Bar::new())
                }
                false => cores::rank_for_group(&topology, metric, &members),
            };
            common.output.give(&report?)?;
        }
        Study::Convert { file, output } => {
            let lab = load(Some(&file))?.to_lab()?;
            output.map_or_else(|| print(&lab), |path| save(&path, &lab))?;
        }
    }
    Ok(Verdict::Passed)
}

impl Common {
    fn network(&self) -> Result<(Topology, Metric), Refusal> {
        let topology = load(self.topology.as_deref())?;
        let metric = Metric::choose(self.metric, &topology)?;
        Ok((topology, metric))
    }
}

impl RandomGroups {
    fn trials(self, seed: u64) -> Trials {
        Trials { sizes: self.size, groups: self.groups, seed }
    }
}

fn load(path: Option<&Path>) -> Result<Topology, Refusal> {
    let topology = path.map_or_else(|| Ok(Topology::reconstructed_backbone()), Topology::load)?;
    topology.notes.iter().for_each(|note| output::note(note));
    Ok(topology)
}

/// A whole number from 1 to `most`.
fn count(most: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=most)
}
