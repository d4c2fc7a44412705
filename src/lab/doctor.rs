//! Finds out what works on this machine, by trying it.

use std::cell::Cell;

use serde::Serialize;

use super::{Blueprint, Error, Launch, LiveBackend, Naming, Place, Result, docker};
use crate::os::probe;
use crate::scenario::{self, BackendError, Story, Verdict};
use crate::sim::{self, Recorder};

/// The smallest lab in which a router forwards a datagram.
const TRIAL: &str = "
timers: fast
routers: [r]
hosts: [a, b]
links: { left: { nodes: [r, a], link: point-to-point }, right: { nodes: [r, b], link: point-to-point } }
cores: [{ groups: 239.0.0.0/8, core: r }]
scenario:
  - join: { host: b, group: 239.1.1.1 }
  - expect: { from: a, group: 239.1.1.1, heard_by: [b] }
";

/// Something that a way of running coretree depends on.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, Serialize, strum::Display, strum::VariantArray, clap::ValueEnum,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
#[value(rename_all = "snake_case")]
pub enum Subject {
    /// The simulator
    Sim,
    /// Labs in namespaces
    Namespaces,
    /// TAP devices, without which a lab uses packet sockets
    Tap,
    /// The Docker daemon, for `lab run --docker`
    Docker,
    /// Compose, for the same
    Compose,
    /// The kernel's batched reads and writes, without which a router is slower
    IoUring,
}

#[derive(Debug, Serialize)]
pub struct Finding {
    pub name: Subject,
    pub works: bool,
    /// What was found, or why it does not work.
    pub detail: String,
    pub cure: Option<String>,
}

impl Subject {
    pub fn examine(self) -> Finding {
        let outcome = match self {
            Self::Sim => simulate(),
            Self::Namespaces => run_in_namespaces(),
            Self::Tap => probe::tap().map(|()| "/dev/net/tun opens".into()).map_err(Error),
            Self::Docker => {
                docker::daemon_version().map(|version| format!("the daemon answers, at version {version}"))
            }
            Self::Compose => docker::Compose::find().and_then(docker::Compose::version),
            Self::IoUring => probe::io_uring().map(|()| "the kernel makes a ring".into()).map_err(Error),
        };
        match outcome {
            Ok(detail) => Finding { name: self, works: true, detail, cure: None },
            // Every error gives its cause and then, after a semicolon, its cure.
            Err(Error(words)) => {
                let (cause, cure) = words.split_once("; ").unzip();
                Finding {
                    name: self,
                    works: false,
                    detail: cause.unwrap_or(&words).into(),
                    cure: cure.map(Into::into),
                }
            }
        }
    }
}

fn trial() -> Blueprint {
    Blueprint { name: "doctor".into(), text: TRIAL.into(), strict: false }
}

fn delivered(outcome: std::result::Result<Verdict, BackendError>) -> Result {
    match outcome.map_err(|BackendError(cause)| Error(cause))? {
        Verdict::Passed => Ok(()),
        Verdict::Failed(_) => Err(Error(
            "a lab starts, but delivers nothing; `coretree lab run first` shows how far it gets".into(),
        )),
    }
}

fn simulate() -> Result<String> {
    delivered(sim::play(trial().plan()?, 1, &mut Story::silent(), Recorder::default()))?;
    Ok("a lab delivers in virtual time".into())
}

fn run_in_namespaces() -> Result<String> {
    let note = Cell::new(None);
    let (_launch, lab) =
        Launch::start(trial(), Place::Namespaces, Naming::Number, |words| note.set(Some(words.to_owned())))?;
    delivered(scenario::run(&lab.plan.clone(), &mut LiveBackend::release(lab)?, &mut Story::silent()))?;
    Ok(note
        .take()
        .map_or("a lab delivers, on TAP devices".into(), |note| format!("a lab delivers, but {note}")))
}
