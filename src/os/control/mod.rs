//! The control socket. A client sends one request as a line of JSON and reads one answer as another;
//! after the answer to `subscribe` come the router's trace records, a line each.

mod answer;
mod client;
mod listener;
mod path;
mod server;
mod subscriber;
#[cfg(test)]
mod tests;

pub use client::{ask, ask_core, release, subscribe};
pub use listener::check_vacant;
pub use path::{expanded, find_by_name, find_only, path_for};
pub use server::Server;

use std::io;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::base::Group;
use crate::router::report::{Report, Table};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "request", rename_all = "kebab-case")]
enum Request {
    Show { table: Table },
    CoreOf { group: Group },
    Release,
    Subscribe { detail: Detail },
}

/// What a client wants a report on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Question {
    Table(Table),
    CoreOf(Group),
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Answer {
    Done,
    Report(Report),
    Error(String),
}

/// How much a subscriber is told. Each includes those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Detail {
    /// Events of level `info` and graver.
    Changes,
    /// Those of level `debug` too.
    Events,
    /// Every event, and every frame received and sent.
    Frames,
    /// The tables too: whole at first, and then as they change.
    Tables,
}

impl Detail {
    /// The least detail that includes events of this level.
    pub fn of_level(level: log::Level) -> Self {
        match level {
            log::Level::Trace => Self::Frames,
            log::Level::Debug => Self::Events,
            _ => Self::Changes,
        }
    }
}

/// Reads any bytes as each kind of line that crosses the socket.
#[cfg(any(test, fuzzing))]
pub fn fuzz_line(line: &[u8]) {
    let _ = serde_json::from_slice::<Request>(line).map_err(|error| error.to_string());
    let _ = serde_json::from_slice::<Answer>(line);
    let _ = serde_json::from_slice::<crate::router::trace::Record>(line);
}

/// Why a control socket cannot be made or used.
#[derive(Debug, thiserror::Error)]
pub enum ControlError {
    #[error("no router is listening at {0}")]
    NotRunning(PathBuf),
    #[error("no router of this user is running; one with `control` in its file needs --config or --control")]
    NoneFound,
    #[error("no router named `{name}` is running{}", listed("; these are: ", running))]
    NoSuchName { name: String, running: Vec<String> },
    #[error("several routers are running; choose one with --name{}", listed(": ", .0))]
    Several(Vec<String>),
    #[error("a router is already listening at {0}; stop it, or give this one another `name` or `control`")]
    InUse(PathBuf),
    #[error("{0} is in the way of the control socket, and is no socket; remove it or set `control`")]
    NotASocket(PathBuf),
    #[error("the control socket's path, {0}, is longer than the 107 bytes that Linux allows")]
    TooLong(PathBuf),
    #[error("there is no private folder for the control socket; set `control` in the router file")]
    NoFolder,
    #[error("the router at {0} belongs to another user; ask as that user")]
    Denied(PathBuf),
    #[error("the router at {0} does not answer")]
    Silent(PathBuf),
    #[error("the router at {0} refuses: {1}")]
    Refused(PathBuf, String),
    #[error("the answer from {0} makes no sense; is it another version of coretree, or another program?")]
    Garbled(PathBuf),
    #[error("cannot use the control socket {0}: {1}")]
    System(PathBuf, io::Error),
}

fn listed(lead: &str, names: &[String]) -> String {
    if names.is_empty() { String::new() } else { format!("{lead}{}", names.join(", ")) }
}

fn json_line(value: &impl Serialize) -> Vec<u8> {
    let mut line = serde_json::to_vec(value).unwrap_or_default();
    line.push(b'\n');
    line
}
