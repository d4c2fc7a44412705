//! `coretree sim`: plays a lab in virtual time.

use std::path::PathBuf;

use super::{Outcome, Verdict};
use crate::plan::Plan;
use crate::scenario::{self, Story};
use crate::sim::{self, Recorder};

#[derive(clap::Args)]
pub struct Args {
    /// A shipped lab's name, or a lab file
    #[arg(value_name = "NAME|FILE")]
    lab: PathBuf,
    /// Follow RFC 2189 to the letter, its faults included
    #[arg(long)]
    strict: bool,
    /// Where all randomness comes from: the same seed gives the same run
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Write every link's frames to this capture; one named *.pcapng tells the links apart
    #[arg(long, value_name = "OUT")]
    pcap: Option<PathBuf>,
    /// Write the steps, frames and events to this file, as JSON lines
    #[arg(long, value_name = "OUT")]
    trace: Option<PathBuf>,
}

pub fn run(args: Args) -> Outcome {
    let mut plan = Plan::load(&args.lab)?;
    for router in &mut plan.routers {
        router.config.strict |= args.strict;
    }
    let recorder = Recorder::create(&plan, args.pcap.as_deref(), args.trace.as_deref())?;
    Ok(match sim::play(plan, args.seed, &mut Story::to_stdout(), recorder)? {
        scenario::Verdict::Passed => Verdict::Passed,
        scenario::Verdict::Failed(_) => Verdict::Failed,
    })
}
