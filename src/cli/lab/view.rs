//! `coretree lab view`

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use super::{Done, Which, blueprint};
use crate::cli::output::{print_line, remark};
use crate::lab::{Blueprint, Lab, Launch, Naming, Place, RunningLab, running_labs};
use crate::os::interrupt::Interrupt;
use crate::view::Live;

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    /// A lab that is up, or one to bring up for as long as the view lasts [default: the only lab that is up]
    #[arg(value_name = "NAME|FILE")]
    source: Option<PathBuf>,
    #[command(flatten)]
    which: Which,
    /// The port on 127.0.0.1 [default: any free one]
    #[arg(long, default_value_t = 0, hide_default_value = true)]
    port: u16,
    /// Only print the address. Otherwise, on a desktop's terminal, a browser opens it
    #[arg(long)]
    no_open: bool,
    /// Bring the lab up in Docker containers instead of namespaces
    #[arg(long, requires = "source")]
    docker: bool,
    /// Bring the lab up with every router following RFC 2189 to the letter
    #[arg(long, requires = "source")]
    strict: bool,
}

pub(super) fn run(args: &Args) -> Done {
    let (launch, lab) = find_or_launch(args)?;
    let (name, interrupt) = (lab.plan.name.clone(), Interrupt::catch()?);
    let mut live = Live::open(lab, args.port, |lab| if launch.is_some() { lab.release() } else { Ok(()) })?;
    print_line(&live.url)?;
    let fate = if launch.is_some() { "and takes the lab down" } else { "and leaves the lab up" };
    remark(format_args!("open that address to see {name}; Ctrl-C ends the view, {fate}"));
    let has_desktop = ["DISPLAY", "WAYLAND_DISPLAY"].iter().any(|name| std::env::var_os(name).is_some());
    if !args.no_open && has_desktop && io::stdout().is_terminal() {
        let mut opener = Command::new("xdg-open");
        opener.arg(&live.url).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        // If it fails, there is still the printed address.
        std::thread::spawn(move || opener.status());
    }
    while !interrupt.has_come() {
        if let Err(gone) = live.turn() {
            remark(gone);
            break;
        }
    }
    Ok(())
}

fn find_or_launch(args: &Args) -> Result<(Option<Launch>, Lab), super::Refusal> {
    let Some(source) = &args.source else {
        let name = args.which.lab.as_deref().filter(|name| !name.is_empty());
        return Ok((None, Lab::connect_to_all(&RunningLab::find(name)?)?));
    };
    let (labs, blueprint) = (running_labs()?, blueprint(source));
    let is_meant = |lab: &&RunningLab| {
        source.as_os_str().eq_ignore_ascii_case(&lab.name)
            || blueprint.as_ref().is_ok_and(|it| it.name.eq_ignore_ascii_case(&lab.name))
    };
    match labs.iter().find(is_meant) {
        Some(lab) if args.strict || (args.docker && lab.place != Place::Docker) => {
            Err(format!("{0} is up already, and stays as it is; `coretree lab down {0}` ends it", lab.name)
                .into())
        }
        Some(lab) => Ok((None, Lab::connect_to_all(lab)?)),
        None => {
            let place = if args.docker { Place::Docker } else { Place::Namespaces };
            let blueprint = Blueprint { strict: args.strict, ..blueprint? };
            let (launch, lab) = Launch::start(blueprint, place, Naming::Refuse, |words| remark(words))?;
            Ok((Some(launch), lab))
        }
    }
}
