//! `coretree lab exec|link|kill|start|log|capture`

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::time::Duration;

use super::{Done, Which, find_link, find_node, find_router, show};
use crate::base::LinkState;
use crate::cli::Refusal;
use crate::cli::host::span;
use crate::cli::output::{print_line, remark};
use crate::lab::{self, CaptureLimits, Halt};
use crate::os::process::stand_in_for;
use crate::plan::Impairment;

#[derive(clap::Args)]
pub(in crate::cli) struct Exec {
    #[command(flatten)]
    which: Which,
    /// A host or a router
    node: String,
    /// The program and its arguments [default: your shell]. Under Docker there is only `coretree`
    #[arg(trailing_var_arg = true, value_name = "COMMAND")]
    program: Vec<OsString>,
}

#[derive(clap::Args)]
pub(in crate::cli) struct Link {
    #[command(flatten)]
    which: Which,
    link: String,
    /// Cut it or restore it. With no change asked for, the link is only shown
    state: Option<Change>,
    /// Pull out or plug in only this node's cable
    #[arg(long, requires = "state")]
    node: Option<String>,
    /// Hold each frame this long; 0 for none
    #[arg(long, value_name = "TIME", value_parser = delay)]
    delay: Option<Duration>,
    /// Lose this share of the frames, such as 1%; 0 for none
    #[arg(long, value_name = "PERCENT", value_parser = loss)]
    loss: Option<f64>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Change {
    Down,
    Up,
}

#[derive(clap::Args)]
pub(in crate::cli) struct OneRouter {
    #[command(flatten)]
    which: Which,
    router: String,
}

#[derive(clap::Args)]
pub(in crate::cli) struct Kill {
    #[command(flatten)]
    target: OneRouter,
    /// End it without a word to its neighbours, as SIGKILL does
    #[arg(long)]
    crash: bool,
    /// Start it again at once; if it is not running, only start it
    #[arg(long)]
    restart: bool,
}

#[derive(clap::Args)]
pub(in crate::cli) struct Capture {
    #[command(flatten)]
    which: Which,
    link: String,
    /// The file to write, or - for standard output, as for `wireshark -k -i -`
    #[arg(short = 'w', short_alias = 'o', long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// Stop after this many frames
    #[arg(short, long)]
    count: Option<u64>,
    /// Stop after this long [default: at Ctrl-C]
    #[arg(short, long, value_name = "TIME", value_parser = span)]
    duration: Option<Duration>,
}

fn delay(text: &str) -> Result<Duration, String> {
    match span(text) {
        Ok(delay) if !delay.is_zero() && text.parse::<f64>().is_ok() => {
            Err(format!("give a unit, as in {text}ms"))
        }
        Ok(delay) if delay <= Duration::from_secs(60) => Ok(delay),
        _ => Err("give a time from 0 to 60s, such as 20ms".into()),
    }
}

fn loss(text: &str) -> Result<f64, String> {
    let percent =
        text.strip_suffix('%').or((text == "0").then_some(text)).and_then(|number| number.parse().ok());
    let percent = percent.filter(|percent| (0.0..=100.0).contains(percent));
    percent
        .map(|percent: f64| percent / 100.0)
        .ok_or_else(|| "give a percentage from 0% to 100%, such as 0.5%".into())
}

pub(super) fn exec(args: &Exec) -> Done {
    let lab = args.which.connect()?;
    let node = find_node(&lab.plan, &args.node)?;
    let shell = [std::env::var_os("SHELL").unwrap_or_else(|| "/bin/sh".into())];
    let program = if args.program.is_empty() { &shell[..] } else { &args.program };
    let Err(cause) = stand_in_for(&mut lab.into_command(node, program)?);
    Err(Refusal(format!("cannot run {}: {cause}", program[0].display())))
}

pub(super) fn link(args: &Link) -> Done {
    let mut lab = args.which.connect()?;
    let link = find_link(&lab.plan, &args.link)?;
    let all = lab.nodes_on(link);
    let nodes = match &args.node {
        None => all.clone(),
        Some(name) => match find_node(&lab.plan, name)? {
            node if all.contains(&node) => vec![node],
            _ => return Err(Refusal(format!("{name} is not on the link {}", args.link))),
        },
    };
    if args.delay.is_some() || args.loss.is_some() {
        let was = lab.status(&all)?.impairment(link);
        lab.impair(
            link,
            Impairment { delay: args.delay.unwrap_or(was.delay), loss: args.loss.unwrap_or(was.loss) },
        )?;
    }
    match args.state {
        Some(Change::Down) => lab.set_link(link, &nodes, LinkState::Down)?,
        Some(Change::Up) => lab.set_link(link, &nodes, LinkState::Up)?,
        None => {}
    }
    let status = lab.status(&all)?;
    print_line(format_args!("{} is {}", lab.plan[link].name, show::condition(&lab.plan, link, &status)))?;
    Ok(())
}

pub(super) fn kill(args: &Kill) -> Done {
    let mut lab = args.target.which.connect()?;
    let router = find_router(&lab.plan, &args.target.router)?;
    let name = lab.plan[router].name.clone();
    if !(args.restart && lab.status(&[crate::plan::NodeId::Router(router)])?.stopped.contains(&router)) {
        lab.halt(router, if args.crash { Halt::Crash } else { Halt::Stop })?;
        print_line(format_args!("{name} has {}", if args.crash { "crashed" } else { "stopped" }))?;
    }
    if args.restart {
        lab.start(router)?;
        print_line(format_args!("{name} has started"))?;
    }
    Ok(())
}

pub(super) fn start(args: &OneRouter) -> Done {
    let mut lab = args.which.connect()?;
    let router = find_router(&lab.plan, &args.router)?;
    lab.start(router)?;
    print_line(format_args!("{} has started", lab.plan[router].name))?;
    Ok(())
}

pub(super) fn log(args: &OneRouter) -> Done {
    let mut lab = args.which.connect()?;
    print_line(lab.log(find_router(&lab.plan, &args.router)?)?.join("\n"))?;
    Ok(())
}

pub(super) fn capture(args: &Capture) -> Done {
    let mut lab = args.which.connect()?;
    let link = find_link(&lab.plan, &args.link)?;
    let mut out: Box<dyn Write> = Box::new(match args.output.to_str() {
        Some("-") if io::stdout().is_terminal() => {
            return Err(Refusal(
                "a capture is not for a terminal; give -w FILE, or pipe it to `coretree decode -`".into(),
            ));
        }
        Some("-") => File::from(io::stdout().as_fd().try_clone_to_owned()?),
        _ => File::create(&args.output)
            .map_err(|cause| format!("cannot write {}: {cause}", args.output.display()))?,
    });
    let frames =
        lab::capture(&mut lab, link, CaptureLimits { frames: args.count, time: args.duration }, &mut out)?;
    remark(format_args!("captured {frames} frames on {}", lab.plan[link].name));
    Ok(())
}
