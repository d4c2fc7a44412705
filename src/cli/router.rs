//! `coretree router`

use std::io::Write;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use log::LevelFilter;

use super::{Outcome, Verdict};
use crate::config::RouterConfig;
use crate::os::runtime::{self, Start};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The router file. SIGHUP reads it again
    #[arg(short, long, value_name = "FILE")]
    config: PathBuf,
    /// Only check the file, and touch no device
    #[arg(long)]
    check: bool,
    /// How much to log on standard error
    #[arg(long, value_name = "LEVEL", env = "CORETREE_LOG", default_value = "info", ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(["off", "error", "warn", "info", "debug", "trace"])
        .try_map(|level| level.parse::<LevelFilter>()))]
    log_level: LevelFilter,
    /// Open the devices and the control socket, then wait there for a release request
    #[arg(long, hide = true)]
    hold: bool,
    /// Open this device for an interface, instead of the one of the interface's name
    #[arg(long, hide = true, value_name = "INTERFACE=DEVICE", value_parser = device_for)]
    device: Vec<(String, String)>,
}

fn device_for(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(interface, device)| (interface.into(), device.into())).ok_or("it has no `=`")
}

pub(super) fn run(args: Args) -> Outcome {
    let config = RouterConfig::load(&args.config)?;
    if args.check {
        // The exit status says it too, if nobody reads this.
        let _ = writeln!(std::io::stdout(), "{} is a good router file", args.config.display());
    } else {
        runtime::init_logging(args.log_level);
        runtime::run(
            &config,
            &args.config,
            &args.device.into_iter().collect(),
            if args.hold { Start::OnRelease } else { Start::AtOnce },
        )?;
    }
    Ok(Verdict::Passed)
}
