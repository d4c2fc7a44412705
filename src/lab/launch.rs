//! Starts a lab's supervisor, and ties the lab's life to the starter's until it is told to keep it.
//!
//! The starter writes an `Order` to the supervisor's standard input and reads `Progress` from its output.

use std::io::{self, BufReader};
use std::process::{Child, Stdio};
use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};

use super::directory::{RunningLab, socket_name};
use super::error::{Context, lock};
use super::protocol::{read_line, write_line};
use super::{Blueprint, Error, Lab, Place, Result, docker, namespaces};
use crate::os::interrupt::Interrupt;
use crate::os::process::{self, own_command};
use crate::os::rendezvous::Listener;

/// What to do if a lab of the same name is up.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Naming {
    Refuse,
    /// Take the first of NAME-2, NAME-3 and so on that is free.
    Number,
}

#[derive(Serialize, Deserialize)]
struct Order {
    blueprint: Blueprint,
    place: Place,
    naming: Naming,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Progress {
    Named(String),
    Note(String),
    /// Every node is wired, and the routers are held.
    Ready,
    Failed(String),
}

impl Progress {
    pub fn report(&self) {
        // If the starter has gone, the supervisor learns so from its standard input.
        let _ = write_line(&mut io::stdout(), self);
    }

    pub fn note(text: &str) {
        Self::Note(text.into()).report();
    }
}

/// When a lab is to go down.
#[derive(PartialEq, Serialize, Deserialize)]
pub(super) enum Dismissal {
    Now,
    AtLabDown,
}

/// In the supervisor, waits for the starter to end or to leave the lab up.
pub(super) fn await_dismissal() -> Dismissal {
    read_line(&mut io::stdin().lock()).ok().flatten().unwrap_or(Dismissal::Now)
}

/// A lab that goes down when this is dropped, or when the process ends in any way.
pub struct Launch {
    pub lab: RunningLab,
    supervisor: Arc<Mutex<Option<Child>>>,
}

impl Launch {
    /// Brings a lab up with its routers held, and connects to it. `note` is given what the user should know.
    pub fn start(
        blueprint: Blueprint,
        place: Place,
        naming: Naming,
        note: impl Fn(&str),
    ) -> Result<(Self, Lab)> {
        let interrupt = Interrupt::catch()?;
        let mut command = own_command();
        command.args(["lab", "supervise"]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = command.spawn().context("cannot start the lab's supervisor")?;
        let (Some(input), Some(output)) = (&mut child.stdin, child.stdout.take()) else {
            return Err(Error("the lab's supervisor has no pipes".into()));
        };
        let lab = RunningLab { name: blueprint.name.clone(), place };
        write_line(input, &Order { blueprint, place, naming })?;

        let mut launch = Self { lab, supervisor: Arc::new(Mutex::new(Some(child))) };
        let supervisor = launch.supervisor.clone();
        std::thread::Builder::new().spawn(move || {
            interrupt.wait(None);
            // The lock stays held, so that the main thread cannot report the lab's going as a failure.
            let mut supervisor = lock(&supervisor);
            dismiss(&mut supervisor);
            interrupt.give_in()
        })?;

        let mut output = BufReader::new(output);
        loop {
            match read_line(&mut output)? {
                Some(Progress::Named(name)) => launch.lab.name = name,
                Some(Progress::Note(text)) => note(&text),
                Some(Progress::Ready) => break,
                Some(Progress::Failed(cause)) => return Err(Error(cause)),
                None => return Err(Error("the lab was taken down while it was starting".into())),
            }
        }
        let lab = Lab::connect_to_all(&launch.lab)?;
        Ok((launch, lab))
    }

    /// Leaves the lab up until `lab down`.
    pub fn keep(self) -> Result {
        if let Some(mut input) = lock(&self.supervisor).take().and_then(|child| child.stdin) {
            write_line(&mut input, &Dismissal::AtLabDown)?;
        }
        Ok(())
    }
}

impl Drop for Launch {
    fn drop(&mut self) {
        dismiss(&mut lock(&self.supervisor));
    }
}

/// Returns once nothing of the lab is left.
fn dismiss(supervisor: &mut Option<Child>) {
    if let Some(mut child) = supervisor.take() {
        // This closes its standard input first.
        let _ = child.wait();
    }
}

/// The whole life of a supervisor.
pub fn supervise() -> Result {
    carry_out_order().inspect_err(|Error(cause)| Progress::Failed(cause.clone()).report())
}

fn carry_out_order() -> Result {
    process::detach()?;
    let Some(Order { mut blueprint, place, naming }) = read_line(&mut io::stdin().lock())? else {
        return Ok(());
    };
    let listener = claim_name(&mut blueprint.name, place, naming)?;
    Progress::Named(blueprint.name.clone()).report();
    match place {
        Place::Namespaces => namespaces::supervise(blueprint, &listener),
        Place::Docker => docker::supervise(&blueprint),
    }
}

fn claim_name(name: &mut String, place: Place, naming: Naming) -> Result<Listener> {
    let wanted = name.clone();
    for number in 2..1000 {
        let listener = Listener::claim(&socket_name(place, name)).context("cannot name the lab")?;
        match listener {
            Some(listener) if place == Place::Namespaces || !docker::has_traces_of(name)? => {
                return Ok(listener);
            }
            _ if naming == Naming::Number => *name = format!("{wanted}-{number}"),
            _ => break,
        }
    }
    Err(already_up(&wanted))
}

pub(super) fn already_up(name: &str) -> Error {
    Error(format!(
        "a lab called {name} is already up; end it with `coretree lab down {name}`, or give this one another --name"
    ))
}
