//! `coretree conform`

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::{Outcome, Refusal, Verdict, output};
use crate::config::Timers;
use crate::config::yaml::did_you_mean;
use crate::conform::report::{Heading, Report, Row};
use crate::conform::{self, Attachment, Case, Devices, Failure, Settings, plan};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The TAP device on the router's upstream LAN, or udp:LOCAL,REMOTE for Ethernet frames in UDP
    #[arg(long, value_name = "TAP", required_unless_present_any = ["plan", "list"])]
    upstream: Option<Attachment>,
    /// The same for its downstream LAN
    #[arg(long, value_name = "TAP", required_unless_present_any = ["plan", "list"])]
    downstream: Option<Attachment>,
    /// The timers that the router runs on. `fast` is a tenth of each
    #[arg(long, default_value = "rfc", value_parser = ["rfc", "fast"])]
    timers: String,
    /// Print how to set up the router, and run nothing
    #[arg(long)]
    plan: bool,
    /// Print the cases, and run nothing
    #[arg(long, conflicts_with = "plan")]
    list: bool,
    /// Run only the cases whose names hold this text. May be repeated
    #[arg(long, value_name = "TEXT", value_delimiter = ',')]
    filter: Vec<String>,
    /// Leave out the cases that go beyond the RFC
    #[arg(long)]
    rfc_only: bool,
    /// Print the results as JSON
    #[arg(long, conflicts_with = "plan")]
    json: bool,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Where to write a pcap file for each case that fails [default: a new temporary directory]
    #[arg(long, value_name = "DIR")]
    pcap_dir: Option<PathBuf>,
    /// How much later than its timer a packet may come. Raise it for a slow router or a busy machine
    #[arg(long, value_name = "TIME", default_value = "300ms", value_parser = grace)]
    grace: Duration,
}

fn grace(text: &str) -> Result<Duration, String> {
    let span = humantime::parse_duration(text).ok();
    span.filter(|span| (Duration::from_millis(10)..=Duration::from_secs(10)).contains(span))
        .ok_or_else(|| "give a time from 10ms to 10s".into())
}

pub(super) fn run(args: Args) -> Outcome {
    let timers = if args.timers == "fast" { Timers::fast() } else { Timers::rfc() };
    let cases = chosen_cases(&args)?;
    match (&args.upstream, &args.downstream) {
        _ if args.plan => output::print(&plan::describe(&args.timers, &timers))?,
        (Some(upstream), Some(downstream)) if !args.list => {
            return test(&args, timers, &cases, [upstream, downstream]);
        }
        _ if args.json => {
            print_json(&serde_json::json!({ "cases": cases.iter().map(Heading::of).collect::<Vec<_>>() }))?
        }
        _ => cases.iter().try_for_each(|case| output::print(&format!("{:#}\n", Heading::of(case))))?,
    }
    Ok(Verdict::Passed)
}

fn chosen_cases(args: &Args) -> Result<Vec<Case>, Refusal> {
    let mut cases = conform::cases();
    cases.retain(|case| !(args.rfc_only && case.is_beyond_rfc()));
    let is_in = |text: &String, case: &Case| case.name.contains(&text.to_lowercase());
    if let Some(stray) = args.filter.iter().find(|text| !cases.iter().any(|case| is_in(text, case))) {
        let names = cases.iter().flat_map(|case| [case.name, case.family()]);
        let cure =
            did_you_mean(stray, names).unwrap_or_else(|| "`coretree conform --list` names them".into());
        return Err(format!("no case has `{stray}` in its name; {cure}").into());
    }
    cases.retain(|case| args.filter.is_empty() || args.filter.iter().any(|text| is_in(text, case)));
    Ok(cases)
}

fn test(args: &Args, timers: Timers, cases: &[Case], [upstream, downstream]: [&Attachment; 2]) -> Outcome {
    let cannot_write = |path: &Path, error| format!("cannot write {}: {error}", path.display());
    let junit = args.junit.as_deref().map(|path| match File::create(path) {
        Ok(file) => Ok((path, file)),
        Err(error) => Err(cannot_write(path, error)),
    });
    let junit = junit.transpose()?;
    if let Some(directory) = &args.pcap_dir {
        fs::create_dir_all(directory).map_err(|error| cannot_write(directory, error))?;
    }
    let temporary = || std::env::temp_dir().join(format!("coretree-conform-{:08x}", fastrand::u32(..)));
    let directory = args.pcap_dir.clone().unwrap_or_else(temporary);

    let epoch = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    let mut report = Report::new(&args.timers);
    let mut take = |outcome: conform::Outcome| {
        let pcap = save_capture(&outcome, epoch, &directory);
        // Cases that never began share one cause, which is told once, at the end.
        let has_run = !outcome.took.is_zero();
        let row = Row::of(outcome, pcap);
        let mut out: Box<dyn Write> =
            if args.json { Box::new(anstream::stderr()) } else { Box::new(anstream::stdout()) };
        // A reader that has gone away is no reason to leave the router half tested.
        let _ = writeln!(out, "{}", row.headline());
        let _ = row.details().filter(|_| has_run).try_for_each(|line| writeln!(out, "      {line}"));
        report.add(row);
    };
    let (mut refusal, mut silence) = (None, None);
    match Devices::open(upstream, downstream) {
        Ok(mut devices) => {
            // By the clock, so that a run does not meet what the one before it left in the router.
            let settings =
                Settings { timers, grace: args.grace, first_group: (epoch.as_millis() / 4) as u16 };
            silence = conform::run(&mut devices, settings, cases, take).err().map(|Failure { expected, seen }| {
                format!(
                    "the router never answers: expected {expected}, and saw {seen}; check that it runs, that the \
                     links lead to it, and that it is set up as `coretree conform --plan` says"
                )
            });
        }
        Err(error) => {
            let failure = Failure { expected: "two links to the router".into(), seen: error.to_string() };
            cases.iter().for_each(|&case| take(conform::Outcome::not_run(case, failure.clone())));
            refusal = Some(failure.seen);
        }
    }
    report.error = refusal.clone().or(silence.clone());

    match args.json {
        true => print_json(&report)?,
        false => output::print(&format!("\n{}\n", report.summary()))?,
    }
    if let Some((path, mut file)) = junit {
        file.write_all(report.junit().as_bytes()).map_err(|error| cannot_write(path, error))?;
    }
    if let Some(silence) = silence {
        let _ = writeln!(io::stderr(), "error: {silence}");
    }
    refusal.map_or(Ok(if report.failed == 0 { Verdict::Passed } else { Verdict::Failed }), |cause| {
        Err(cause.into())
    })
}

fn save_capture(outcome: &conform::Outcome, epoch: Duration, directory: &Path) -> Option<PathBuf> {
    outcome.failure.as_ref()?;
    let path = directory.join(format!("{}.pcap", outcome.case.name));
    let write = |bytes| fs::create_dir_all(directory).and_then(|()| fs::write(&path, bytes));
    match outcome.capture(epoch).transpose()?.and_then(write) {
        Ok(()) => Some(path),
        Err(error) => {
            let _ = writeln!(io::stderr(), "warning: cannot write {}: {error}", path.display());
            None
        }
    }
}

fn print_json(value: &impl serde::Serialize) -> Result<(), Refusal> {
    output::print(&(serde_json::to_string_pretty(value)? + "\n"))
}
