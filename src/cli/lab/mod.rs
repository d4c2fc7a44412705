//! `coretree lab`

mod docker;
mod life;
mod poke;
mod shipped;
mod show;
mod view;

use std::path::Path;

use super::{Outcome, Refusal, Verdict};
use crate::config::MAX_NAME;
use crate::config::yaml::{Source, did_you_mean};
use crate::lab::{self, Blueprint, Lab, RunningLab};
use crate::plan::{LabFile, LinkId, Medium, NodeId, Plan, RouterId};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Bring a lab up, run its scenario, and take it down
    Run(life::Run),
    /// List the shipped labs, and those that are up
    List(life::List),
    /// Print a shipped lab's lesson
    Lesson(shipped::Args),
    /// Print a shipped lab's file, to copy and change
    File(shipped::Args),
    /// Bring a lab up and leave it so
    Up(life::Start),
    /// Take a lab down, and remove whatever is left of it
    Down(life::Down),
    /// Run a program on a node
    Exec(poke::Exec),
    /// Show the network, one router's tables, or a group's tree
    Show(show::Args),
    /// Watch a lab in the browser, and act on it there
    View(view::Args),
    /// Cut or restore a link, or set its delay and loss
    Link(poke::Link),
    /// Stop or crash a router
    Kill(poke::Kill),
    /// Start a router that was stopped
    Start(poke::OneRouter),
    /// Print the last lines of a router's log
    Log(poke::OneRouter),
    /// Capture a link's frames in pcap format
    Capture(poke::Capture),
    /// Write a lab as a docker-compose file
    Compose(docker::Compose),
    /// Build the Docker image of this binary, for compose files to use
    Image,
    #[command(hide = true)]
    Supervise,
    #[command(hide = true)]
    Node(docker::Node),
    #[command(hide = true)]
    Attach,
}

pub(super) fn run(command: Command) -> Outcome {
    match command {
        Command::Run(args) => return life::run(&args),
        Command::List(args) => life::list(&args),
        Command::Lesson(args) => shipped::lesson(&args),
        Command::File(args) => shipped::file(&args),
        Command::Up(args) => life::up(&args),
        Command::Down(args) => life::down(&args),
        Command::Exec(args) => poke::exec(&args),
        Command::Show(args) => show::run(&args),
        Command::View(args) => view::run(&args),
        Command::Link(args) => poke::link(&args),
        Command::Kill(args) => poke::kill(&args),
        Command::Start(args) => poke::start(&args),
        Command::Log(args) => poke::log(&args),
        Command::Capture(args) => poke::capture(&args),
        Command::Compose(args) => docker::compose(&args),
        Command::Image => docker::image(),
        Command::Supervise => Ok(lab::supervise()?),
        Command::Node(args) => docker::node(args),
        Command::Attach => Ok(lab::docker::relay_to_agent()?),
    }
    .map(|()| Verdict::Passed)
}

type Done = Result<(), Refusal>;

/// Which running lab a command is for.
#[derive(clap::Args)]
struct Which {
    /// The lab, where several are up
    #[arg(short, long, value_name = "NAME", env = "CORETREE_LAB")]
    lab: Option<String>,
}

impl Which {
    fn connect(&self) -> Result<Lab, Refusal> {
        Ok(Lab::connect(&RunningLab::find(self.lab.as_deref().filter(|name| !name.is_empty()))?)?)
    }
}

/// Reads and checks a lab, before anything is made of it.
fn blueprint(lab: &Path) -> Result<Blueprint, Refusal> {
    let file = LabFile::find(lab)?;
    Ok(Blueprint { name: file.plan()?.name, text: file.text, strict: false })
}

fn lab_name(text: &str) -> Result<String, String> {
    let read = Source::from_text(&format!("{text:?}"))
        .read(|node| node.name(&['-', '_'], MAX_NAME).map(String::from));
    read.map_err(|_| {
        format!("use at most {MAX_NAME} letters, digits, `-` and `_`, and start with a letter or a digit")
    })
}

fn unknown<'a>(
    plan: &Plan,
    kind: &str,
    typed: &str,
    known: impl Iterator<Item = &'a str> + Clone,
) -> Refusal {
    let cure = did_you_mean(typed, known.clone()).unwrap_or_else(|| match known.clone().count() {
        1..=24 => format!("it has {}", known.collect::<Vec<_>>().join(", ")),
        _ => "`coretree lab show` lists what it has".into(),
    });
    Refusal(format!("the lab {} has no {kind} called `{typed}`; {cure}", plan.name))
}

fn find_router(plan: &Plan, name: &str) -> Result<RouterId, Refusal> {
    match plan.find_router(name) {
        Some(router) => Ok(router),
        None if plan.find_host(name).is_some() => Err(Refusal(format!("{name} is a host, not a router"))),
        None => Err(unknown(plan, "router", name, plan.routers.iter().map(|router| router.name.as_str()))),
    }
}

fn find_node(plan: &Plan, name: &str) -> Result<NodeId, Refusal> {
    let known =
        plan.routers.iter().map(|router| &*router.name).chain(plan.hosts.iter().map(|host| &*host.name));
    let found = plan.find_router(name).map(NodeId::Router).or(plan.find_host(name).map(NodeId::Host));
    found.ok_or_else(|| unknown(plan, "node", name, known))
}

fn find_link(plan: &Plan, name: &str) -> Result<LinkId, Refusal> {
    match plan.find_link(name) {
        Some(link) if plan[link].medium == Medium::Tunnel => {
            Err(Refusal(format!("{name} is a tunnel, which has no wire; choose a link that it crosses")))
        }
        Some(link) => Ok(link),
        None => Err(unknown(plan, "link", name, plan.links.iter().map(|link| link.name.as_str()))),
    }
}
