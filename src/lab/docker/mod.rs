//! The back end on Docker: a container for each node and a network for each link, all found again by their labels.
//!
//! This file drives Docker from outside. `agent` is what runs in each container.

mod agent;
mod barrier;
mod compose;
mod demo;
mod foreign;
mod image;
mod subnets;
mod tool;

pub use agent::{AgentOptions, relay_to_agent, run_agent};
pub use compose::standalone_file;
pub use foreign::{IMAGE_SUFFIX, halt_image, image_log, start_image};
pub use image::ensure_image;
pub(super) use tool::{Compose, daemon_version};

use std::ffi::OsString;
use std::io::IsTerminal;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread;
use std::time::{Duration, Instant};

use super::connection::{Carrier, Transport};
use super::error::Context;
use super::launch::{Dismissal, Progress, await_dismissal};
use super::{Blueprint, Error, Result};
use crate::os::interrupt::Interrupt;
use compose::Opening;
use tool::{docker, lines};

const LAB_LABEL: &str = "org.coretree.lab";
const NODE_LABEL: &str = "org.coretree.node";

/// Brings the lab up, and takes it down again if that fails or the starter goes.
pub(super) fn supervise(blueprint: &Blueprint) -> Result {
    let interrupt = Interrupt::catch()?;
    let keep = Arc::new(AtomicBool::new(false));
    let verdict = keep.clone();
    thread::Builder::new().spawn(move || {
        verdict.store(await_dismissal() == Dismissal::AtLabDown, SeqCst);
        Interrupt::request();
    })?;

    let outcome = bring_up(blueprint, &interrupt);
    if outcome.is_ok() {
        Progress::Ready.report();
        interrupt.wait(None);
    } else if interrupt.has_come() {
        // The daemon goes on with a request whose client has been killed, and lists nothing until it is done.
        sweep(&blueprint.name)?;
        thread::sleep(Duration::from_millis(500));
    }
    if keep.load(SeqCst) { outcome } else { outcome.and(sweep(&blueprint.name)) }
}

fn bring_up(blueprint: &Blueprint, interrupt: &Interrupt) -> Result {
    const TRIES: usize = 5;
    let plan = blueprint.plan()?;
    plan.check_runs_in(crate::plan::foreign::Runner::Docker).map_err(Error)?;
    let compose = Compose::find()?;
    let image = ensure_image(Progress::note)?;
    foreign::check_images(&plan)?;
    let mut complaint = String::new();
    for _ in 0..TRIES {
        // Labs that start at the same moment cannot see each other's subnets, so each starts somewhere else.
        let subnets = subnets::choose(&plan, fastrand::u32(..), &subnets::in_use()?)?;
        let file = compose::file(blueprint, &plan, &subnets, &image, Opening::Held)?;
        match compose.up(&project(&blueprint.name), file, interrupt)? {
            Ok(()) => return Ok(()),
            Err(words) => complaint = words,
        }
        if !complaint.contains("overlap") {
            break;
        }
        sweep(&blueprint.name)?;
    }
    Err(explain_refusal(&complaint))
}

fn explain_refusal(complaint: &str) -> Error {
    let is_news = |line: &&str| {
        !["Creat", "Start"].iter().any(|word| line.contains(word)) || line.to_lowercase().contains("error")
    };
    let mut lines: Vec<_> =
        complaint.lines().map(str::trim).filter(|line| !line.is_empty()).filter(is_news).collect();
    lines.truncate(5);
    let cure = match complaint.contains("/dev/net/tun") {
        true => "\nDocker's machine has no /dev/net/tun; run `sudo modprobe tun` there",
        false => "",
    };
    Error(format!("Docker could not bring the lab up:\n{}{cure}", lines.join("\n")))
}

fn project(lab: &str) -> String {
    format!("coretree-{}", lab.to_ascii_lowercase())
}

fn label_filter(lab: &str) -> String {
    format!("--filter=label={LAB_LABEL}={}", lab.to_ascii_lowercase())
}

/// The containers and the networks of a lab.
fn traces(lab: &str) -> Result<(Vec<String>, Vec<String>)> {
    let filter = label_filter(lab);
    Ok((
        lines(docker().args(["ps", "--all", "--quiet", &filter]))?,
        lines(docker().args(["network", "ls", "--quiet", &filter]))?,
    ))
}

pub(super) fn has_traces_of(lab: &str) -> Result<bool> {
    Ok(traces(lab)? != <_>::default())
}

/// Removes a lab's containers and networks, until Docker lists none.
pub(super) fn sweep(lab: &str) -> Result {
    let deadline = Instant::now() + Duration::from_secs(120);
    loop {
        let (containers, networks) = traces(lab)?;
        if containers.is_empty() && networks.is_empty() {
            return Ok(());
        }
        // Either fails if another sweep is at work too, and the next listing tells.
        let mut outcome = remove(&["rm", "--force", "--volumes"], &containers);
        thread::scope(|scope| {
            // The daemon mostly waits for the kernel here, and `docker` would ask for one network at a time.
            let share = networks.len().div_ceil(4).max(1);
            let removals: Vec<_> =
                networks.chunks(share).map(|some| scope.spawn(|| remove(&["network", "rm"], some))).collect();
            if let Some(error) = removals.into_iter().filter_map(|removal| removal.join().ok()?.err()).last()
            {
                outcome = Err(error);
            }
        });
        if outcome.is_err() {
            if Instant::now() > deadline {
                return outcome.context(format_args!("cannot remove the lab {lab}"));
            }
            thread::sleep(Duration::from_millis(200));
        }
    }
}

fn remove(command: &[&str], ids: &[String]) -> Result {
    if ids.is_empty() { Ok(()) } else { lines(docker().args(command).args(ids)).map(drop) }
}

/// The labs that have a container or a network.
pub fn lab_names() -> Result<Vec<String>> {
    let (filter, format) =
        (format!("--filter=label={LAB_LABEL}"), format!("--format={{{{.Label \"{LAB_LABEL}\"}}}}"));
    let mut names = lines(docker().args(["ps", "--all", &filter, &format]))?;
    names.extend(lines(docker().args(["network", "ls", &filter, &format]))?);
    Ok(names)
}

/// The name of each node and its container, those that are running first.
pub(super) fn containers(lab: &str) -> Result<Vec<(String, String)>> {
    let format = format!("--format={{{{.Label \"{NODE_LABEL}\"}}}} {{{{.ID}}}} {{{{.State}}}}");
    let mut rows = lines(docker().args(["ps", "--all", &label_filter(lab), &format]))?;
    rows.sort_by_key(|row| !row.ends_with(" running"));
    let pair = |row: &String| {
        let mut words = row.split(' ').map(String::from);
        words.next().zip(words.next())
    };
    Ok(rows.iter().filter_map(pair).collect())
}

pub(super) fn attach(container: &str) -> Result<Transport> {
    use std::os::unix::process::CommandExt;
    let mut command = docker();
    command.args(["exec", "--interactive", container, "/coretree", "lab", "attach"]);
    // In a group of its own, so that Ctrl-C leaves it to this process to end.
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).process_group(0);
    let mut child = command.spawn().context("cannot run docker")?;
    let (reader, writer) =
        child.stdout.take().zip(child.stdin.take()).ok_or(Error("docker has no pipes".into()))?;
    Ok(Transport { reader: Box::new(reader), writer: Box::new(writer), carrier: Carrier::Process(child) })
}

/// Why a node's station does not answer, in its own last words if it had any.
pub(super) fn why_silent(node: &str, container: &str) -> Error {
    let log = docker()
        .args(["logs", "--tail=3", container])
        .output()
        .map(|output| output.stderr)
        .unwrap_or_default();
    match String::from_utf8_lossy(&log).lines().find_map(|line| line.strip_prefix("error: ")) {
        Some(cause) => Error(format!("the container of {node} failed: {cause}")),
        None => Error(format!("the container of {node} is not running")),
    }
}

pub(super) fn exec(container: &str, program: &[OsString]) -> Command {
    let mut command = docker();
    command.args(["exec", "--interactive"]).stdin(Stdio::inherit());
    if std::io::stdin().is_terminal() && std::io::stdout().is_terminal() {
        command.arg("--tty");
    }
    command.arg(container).args(program);
    command
}
