//! `coretree show`

mod aggregation;
mod tables;

pub(super) use tables::table;

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::PathBuf;
use std::time::Duration;

use super::{Outcome, Refusal, Verdict};
use crate::base::Group;
use crate::config::RouterConfig;
use crate::os::control;
use crate::router::report::{Report, Table};

const WATCH_INTERVAL: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
pub(super) struct Args {
    /// What to show
    #[arg(ignore_case = true)]
    table: Table,
    /// With `cores`, the one group to answer for
    group: Option<Group>,
    /// The router of this name, where several run
    #[arg(short, long, group = "router")]
    name: Option<String>,
    /// The router at this control socket
    #[arg(long, value_name = "SOCKET", group = "router")]
    control: Option<PathBuf>,
    /// The router that runs this router file
    #[arg(short, long, value_name = "FILE", group = "router")]
    config: Option<PathBuf>,
    /// Print JSON, for scripts
    #[arg(long)]
    json: bool,
    /// List the counters that are at zero too, as JSON always does
    #[arg(short, long)]
    all: bool,
    /// Show it again every second
    #[arg(short, long)]
    watch: bool,
}

pub(super) fn run(args: Args) -> Outcome {
    if args.group.is_some() && args.table != Table::Cores {
        return Err("only `show cores` takes a group".into());
    }
    let socket = find_socket(&args)?;
    loop {
        let report = match args.group {
            Some(group) => control::ask_core(&socket, group)?,
            None => control::ask(&socket, args.table)?,
        };
        let text = match (args.json, args.watch) {
            (true, true) => serde_json::to_string(&report)?,
            (true, false) => serde_json::to_string_pretty(&report)?,
            (false, _) if args.all => tables::render(&report),
            (false, _) => render(report),
        };
        let clear = if args.watch && !args.json && io::stdout().is_terminal() { "\x1b[H\x1b[2J" } else { "" };
        match writeln!(io::stdout(), "{clear}{text}") {
            Ok(()) if args.watch => std::thread::sleep(WATCH_INTERVAL),
            Err(error) if error.kind() != ErrorKind::BrokenPipe => return Err(error.into()),
            _ => return Ok(Verdict::Passed),
        }
    }
}

/// A report as a table for people, without the counters that are at zero.
pub(super) fn render(mut report: Report) -> String {
    if let Report::Counters(rows) = &mut report {
        rows.retain(|row| row.count > 0);
    }
    tables::render(&report)
}

fn find_socket(args: &Args) -> Result<PathBuf, Refusal> {
    let config = args.config.as_deref().map(RouterConfig::load).transpose()?;
    let (name, path) = match config {
        Some(config) => (Some(config.name), config.control.as_deref().map(control::expanded)),
        None => (args.name.clone(), args.control.clone()),
    };
    Ok(match (path, name) {
        (Some(path), _) => path,
        (None, Some(name)) => control::find_by_name(&name)?,
        (None, None) => control::find_only()?,
    })
}
