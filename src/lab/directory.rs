//! Which labs are up. Nothing is written down: the kernel knows the sockets, and Docker knows the labels.

use std::thread;
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use serde::{Deserialize, Serialize};

use super::error::Context;
use super::{Error, Result, docker};
use crate::os::rendezvous;

/// A back end.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Place {
    Namespaces,
    Docker,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct RunningLab {
    pub name: String,
    #[serde(rename = "backend")]
    pub place: Place,
}

/// What a lab's supervisor holds for as long as it lives.
pub(super) fn socket_name(place: Place, lab: &str) -> String {
    format!("{place}/{}", lab.to_ascii_lowercase())
}

fn supervised(place: Place) -> Result<Vec<RunningLab>> {
    let (names, prefix) = (rendezvous::names().context("cannot list the labs")?, socket_name(place, ""));
    let lab = |name: &String| Some(RunningLab { name: name.strip_prefix(&prefix)?.into(), place });
    Ok(names.iter().filter_map(lab).collect())
}

/// This user's labs in namespaces, and the labs under Docker if it can be reached, whole or in part.
pub fn running_labs() -> Result<Vec<RunningLab>> {
    let mut labs = [supervised(Place::Namespaces)?, supervised(Place::Docker)?].concat();
    let in_docker = docker::lab_names().unwrap_or_default();
    labs.extend(in_docker.into_iter().map(|name| RunningLab { name, place: Place::Docker }));
    labs.sort();
    labs.dedup();
    Ok(labs)
}

impl RunningLab {
    /// The lab of this name, or with no name the only one.
    pub fn find(name: Option<&str>) -> Result<Self> {
        let is_wanted = |lab: &Self| name.is_none_or(|name| lab.name.eq_ignore_ascii_case(name));
        // This much needs no call to Docker.
        if let Some(lab) =
            supervised(Place::Namespaces)?.into_iter().find(|lab| name.is_some() && is_wanted(lab))
        {
            return Ok(lab);
        }
        let labs = running_labs()?;
        let names = labs.iter().map(|lab| lab.name.as_str()).collect::<Vec<_>>().join(", ");
        let mut wanted = labs.iter().filter(|lab| is_wanted(lab));
        Err(Error(match (wanted.next(), wanted.next(), name) {
            (Some(lab), None, _) => return Ok(lab.clone()),
            (Some(_), ..) => format!("several labs are up ({names}); choose one with --lab or CORETREE_LAB"),
            (None, _, Some(name)) if !labs.is_empty() => format!("no lab called {name} is up, only {names}"),
            (None, ..) => {
                format!("no lab is up; start one with `coretree lab up {}`", name.unwrap_or("figure1"))
            }
        }))
    }

    /// Fails if a lab of this name is up on either back end.
    pub fn ensure_free(name: &str) -> Result {
        match running_labs()?.iter().any(|lab| lab.name.eq_ignore_ascii_case(name)) {
            true => Err(super::launch::already_up(name)),
            false => Ok(()),
        }
    }
}

/// Returns once nothing of the lab is left, in whatever state it was.
pub fn take_down(lab: &RunningLab) -> Result {
    let socket = socket_name(lab.place, &lab.name);
    let deadline = Instant::now() + Duration::from_secs(120);
    if let Ok((_, supervisor)) = rendezvous::connect(&socket)
        && supervisor.as_raw() > 0
    {
        // It may have ended by itself meanwhile.
        let _ = kill(supervisor, Signal::SIGTERM);
        while rendezvous::names()?.contains(&socket) {
            if Instant::now() > deadline {
                return Err(Error(format!(
                    "the supervisor of {}, process {supervisor}, does not end",
                    lab.name
                )));
            }
            thread::sleep(Duration::from_millis(5));
        }
    }
    if lab.place == Place::Docker { docker::sweep(&lab.name) } else { Ok(()) }
}
