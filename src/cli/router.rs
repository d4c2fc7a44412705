//! `coretree router`

use std::io::Write;
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use log::LevelFilter;

use super::{Outcome, Verdict};
use crate::config::RouterConfig;
use crate::os::runtime::{self, Io, Start};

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
    #[arg(value_parser = one_of(&["off", "error", "warn", "info", "debug", "trace"])
        .map(|level| level.parse().unwrap_or(LevelFilter::Info)))]
    log_level: LevelFilter,
    /// How to move frames through TAP devices: auto is in batches by io_uring if the kernel allows it, and plain is
    /// by one system call each
    #[arg(long, value_name = "HOW", env = "CORETREE_IO", default_value = "auto", ignore_case = true)]
    #[arg(value_parser = one_of(&["auto", "plain"])
        .map(|how| if how.eq_ignore_ascii_case("plain") { Io::Plain } else { Io::Auto }))]
    io: Io,
    /// Open the devices and the control socket, then wait there for a release request
    #[arg(long, hide = true)]
    hold: bool,
    /// Open this device for an interface, instead of the one of the interface's name
    #[arg(long, hide = true, value_name = "INTERFACE=DEVICE", value_parser = device_for)]
    device: Vec<(String, String)>,
}

/// One of `words`, or nothing: clap takes an empty variable for a value, where a shell's user means it to be unset.
fn one_of(words: &[&'static str]) -> PossibleValuesParser {
    let words = words.iter().copied().map(PossibleValue::new);
    PossibleValuesParser::new(words.chain([PossibleValue::new("").hide(true)]))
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
            args.io,
        )?;
    }
    Ok(Verdict::Passed)
}
