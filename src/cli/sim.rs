//! `coretree sim`: plays a lab in virtual time, or searches random networks for a broken promise.

use std::path::{Path, PathBuf};

use super::output::{Bar, print, save};
use super::{Outcome, Verdict};
use crate::config::Repair;
use crate::plan::Plan;
use crate::scenario::words::counted;
use crate::scenario::{self, Story};
use crate::sim::search::{Breach, Climate, Failure, Range, Search, Setup, Summary};
use crate::sim::{self, Recorder};
use crate::study::Progress;
use crate::view::Export;

#[derive(clap::Args)]
pub struct Args {
    /// A shipped lab's name, or a lab file
    #[arg(value_name = "NAME|FILE", required_unless_present = "random")]
    lab: Option<PathBuf>,
    /// Follow RFC 2189 to the letter, its faults included
    #[arg(long)]
    strict: bool,
    /// Go without just these repairs
    #[arg(long, value_name = "REPAIR", value_delimiter = ',')]
    without: Vec<Repair>,
    /// Where all randomness comes from: the same seed gives the same run
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Write every link's frames to this capture; one named *.pcapng tells the links apart
    #[arg(long, value_name = "OUT")]
    pcap: Option<PathBuf>,
    /// Write the steps, frames and events to this file, as JSON lines
    #[arg(long, value_name = "OUT")]
    trace: Option<PathBuf>,
    /// Write the run as one web page that plays it, offline
    #[arg(long, value_name = "OUT")]
    html: Option<PathBuf>,

    /// Make N networks and histories, and check that each delivers exactly once; --pcap, --trace and --html
    /// then record the failure, if there is one
    #[arg(long, value_name = "N", conflicts_with = "lab", help_heading = SEARCH)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    random: Option<u64>,
    /// Pass over the seed's first N networks, to go on from a failure or to share out a long search
    #[arg(long, value_name = "N", default_value_t = 0, conflicts_with = "lab", help_heading = SEARCH)]
    skip: u32,
    /// Which networks to make
    #[arg(long, value_enum, default_value_t = Range::Everything, conflicts_with = "lab", help_heading = SEARCH)]
    range: Range,
    /// Make small, crowded networks, and pile the faults on each other
    #[arg(long, conflicts_with = "lab", help_heading = SEARCH)]
    harsh: bool,
    /// Write a failure's lab file here, and not to standard output
    #[arg(long, value_name = "FILE", conflicts_with = "lab", help_heading = SEARCH)]
    out: Option<PathBuf>,
    /// Write each network to this folder as a lab file with its checks
    #[arg(long, value_name = "DIR", conflicts_with = "lab", help_heading = SEARCH)]
    write_labs: Option<PathBuf>,
}

const SEARCH: &str = "Random search";

impl Args {
    fn recorder(&self, plan: &Plan) -> std::io::Result<Recorder> {
        let recorder = Recorder::create(plan, self.pcap.as_deref(), self.trace.as_deref())?;
        Ok(match &self.html {
            Some(path) => recorder.with(Box::new(Export::create(plan, path)?)),
            None => recorder,
        })
    }
}

pub fn run(args: Args) -> Outcome {
    let Some(lab) = &args.lab else { return search(&args) };
    let mut plan = Plan::load(lab)?;
    for router in &mut plan.routers {
        router.config.strict |= args.strict;
        router.config.without_repairs.extend(&args.without);
    }
    let recorder = args.recorder(&plan)?;
    Ok(match sim::play(plan, args.seed, &mut Story::to_stdout(), recorder)? {
        scenario::Verdict::Passed => Verdict::Passed,
        scenario::Verdict::Failed(_) => Verdict::Failed,
    })
}

fn search(args: &Args) -> Outcome {
    let setup = Setup { strict: args.strict, without: args.without.clone() };
    let search = Search {
        seed: args.seed,
        skipped: args.skip.into(),
        networks: args.random.unwrap_or(1),
        range: args.range,
        climate: if args.harsh { Climate::Harsh } else { Climate::Mild },
        setup,
    };
    if let Some(folder) = &args.write_labs {
        std::fs::create_dir_all(folder)
            .map_err(|error| format!("cannot make {}: {error}", folder.display()))?;
        for index in 0..search.networks {
            save(&folder.join(format!("network-{}.yaml", index + 1)), &search.lab(index)?)?;
        }
    }
    let bar = Bar::new();
    bar.expect(search.networks as usize);
    let Summary { passed, virtual_time, failure } = search.run(|| bar.step())?;
    drop(bar);
    let Some(failure) = failure else {
        let hours = virtual_time.as_secs_f64() / 3600.0;
        print(&format!(
            "passed: {} from seed {}, {hours:.1} hours of history, and the promise held throughout\n",
            counted(passed as usize, "network"),
            args.seed
        ))?;
        return Ok(Verdict::Passed);
    };
    let verdict = report(&failure, args.seed, args.out.as_deref())?;
    if args.pcap.is_some() || args.trace.is_some() || args.html.is_some() {
        search.record(&failure, |plan| args.recorder(plan))?;
    }
    Ok(verdict)
}

/// All but the lab is in comments, so that the whole output is a lab file.
fn report(failure: &Failure, seed: u64, out: Option<&Path>) -> Outcome {
    let file = out.map_or("FILE".into(), |path| path.display().to_string());
    let replay = match failure.replay_seed {
        Some(1) => format!("Replay it with `coretree sim {file}` or `coretree lab run {file}`."),
        Some(seed) => format!("Chance has a part in it. Replay it with `coretree sim {file} --seed {seed}`."),
        None if failure.breach == Breach::Chatter => {
            format!("No step of a scenario can assert this; `coretree sim {file} --trace OUT` shows it.")
        }
        None => format!(
            "Chance has a part in it, and no seed that was tried replays it. Search again with `--skip {} --trace OUT` to see it.",
            failure.index
        ),
    };
    let number = failure.index + 1;
    let heading = format!(
        "# failed: network {number} from seed {seed} breaks the promise. This is the least that still does.\n# {replay}\n"
    );
    match out {
        Some(path) => {
            save(path, &format!("{heading}{}", failure.lab))?;
            print(&format!(
                "failed: network {number} from seed {seed}: {}: {}\nIt is cut down in {file}. {replay}\n",
                failure.breach, failure.words
            ))?;
        }
        None => print(&format!("{heading}{}", failure.lab))?,
    }
    Ok(Verdict::Failed)
}
