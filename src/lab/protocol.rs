//! What a client and a station say to each other: one JSON value on each line.
//!
//! The station answers each `Request` in order, with `Done` or `Failed`, and may send a `Notice` at any time.

use std::io::{self, BufRead, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, SystemTime};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::error::Context;
use super::{Error, Result};
use crate::plan::{HostId, Impairment, LinkId, NodeId, Plan, RouterId};
use crate::router::report::Table;
use crate::router::trace::{Bytes, Record};
use crate::scenario::{Action, Serial};

/// Rises whenever a lab that an older coretree left up could be misunderstood.
pub const VERSION: u32 = 1;

/// All that it takes to work out a lab's plan. Each process does so for itself, and they agree.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Blueprint {
    /// What this running copy of the lab is called.
    pub name: String,
    /// The lab file.
    pub text: String,
    /// Makes every router strict, whatever the file says.
    pub strict: bool,
}

impl Blueprint {
    pub fn plan(&self) -> Result<Plan> {
        let mut plan = Plan::parse(&self.text).context("the lab's file is not valid")?;
        plan.name.clone_from(&self.name);
        plan.routers.iter_mut().for_each(|router| router.config.strict |= self.strict);
        Ok(plan)
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Description {
    pub version: u32,
    pub blueprint: Blueprint,
}

/// A station passes over the parts of a request that concern nodes of other stations.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Request {
    /// Answered with a `Description`.
    Describe,
    /// Answered with a `Status`.
    Status,
    /// Asks for `Event`, `Heard` and `Died` notices.
    Follow,
    /// Asks for those of `Follow`, and for `Seen` and `Asked` notices.
    View,
    /// Answered with the groups that any socket of the host has joined.
    Groups {
        host: HostId,
    },
    /// Lets routers that are held begin.
    Release,
    /// Asks for `Frame` notices.
    Capture {
        link: LinkId,
    },
    Halt {
        router: RouterId,
        how: Halt,
    },
    /// With no file, the router has the one that it last had.
    Start {
        router: RouterId,
        file: Option<String>,
    },
    Reload {
        router: RouterId,
        file: String,
    },
    /// Answered with a `Report`.
    Report {
        router: RouterId,
        table: Table,
    },
    /// Answered with the last lines that the router wrote.
    Log {
        router: RouterId,
    },
    /// Answered with the `Entrance` to the node's namespaces.
    Locate {
        node: NodeId,
    },
    /// An action on hosts or on links. `Watch` asks for `Carried` notices.
    #[serde(untagged)]
    Act(Action),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Halt {
    /// The router quits and flushes first.
    Stop,
    Crash,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Message {
    Done(serde_json::Value),
    Failed(String),
    Notice(Notice),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Notice {
    Event {
        router: RouterId,
        record: Box<Record>,
    },
    Heard {
        host: HostId,
        serial: Serial,
    },
    Carried {
        link: LinkId,
        serial: Serial,
    },
    Frame {
        at: SystemTime,
        frame: Bytes,
    },
    /// Any record of a router: an event, a frame, or a change to its tables.
    Seen {
        router: RouterId,
        record: Box<Record>,
    },
    /// Some client asked for a change to the lab, so many seconds after 1970.
    Asked {
        time: f64,
        request: Box<Request>,
    },
    /// A router ended without being told to.
    Died {
        router: RouterId,
        last_words: String,
    },
    /// The station's connection has closed.
    Gone,
}

/// How a lab differs now from a whole and perfect one.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Status {
    pub stopped: Vec<RouterId>,
    pub unplugged: Vec<(LinkId, NodeId)>,
    pub impaired: Vec<(LinkId, Impairment)>,
}

impl Status {
    pub fn impairment(&self, link: LinkId) -> Impairment {
        self.impaired.iter().find(|(impaired, _)| *impaired == link).map(|(_, how)| *how).unwrap_or_default()
    }
}

pub fn write_line(to: &mut impl Write, value: &impl Serialize) -> io::Result<()> {
    let mut line = serde_json::to_vec(value)?;
    line.push(b'\n');
    to.write_all(&line)
}

/// Returns `None` at the end of the stream.
pub fn read_line<T: DeserializeOwned>(from: &mut impl BufRead) -> Result<Option<T>> {
    const LONGEST: u64 = 1 << 30;
    let mut line = Vec::new();
    from.take(LONGEST).read_until(b'\n', &mut line)?;
    match line.last() {
        Some(b'\n') => serde_json::from_slice(&line).map(Some).map_err(Error::from),
        _ => Ok(None),
    }
}

/// A queue that sheds what is merely offered once its reader is far behind, so that no frame waits for a client.
pub fn backlog<T>() -> (Inlet<T>, Outlet<T>) {
    let ((sender, receiver), length) = (mpsc::channel(), Arc::new(AtomicUsize::new(0)));
    (Inlet { sender, length: length.clone() }, Outlet { receiver, length })
}

pub struct Inlet<T> {
    sender: mpsc::Sender<T>,
    length: Arc<AtomicUsize>,
}

impl<T> Clone for Inlet<T> {
    fn clone(&self) -> Self {
        Self { sender: self.sender.clone(), length: self.length.clone() }
    }
}

impl<T> Inlet<T> {
    pub fn push(&self, item: T) {
        self.length.fetch_add(1, Relaxed);
        // A reader that has left wants nothing more.
        let _ = self.sender.send(item);
    }

    pub fn offer(&self, item: T) {
        const LONGEST: usize = 1 << 18;
        if self.length.load(Relaxed) < LONGEST {
            self.push(item);
        }
    }
}

pub struct Outlet<T> {
    receiver: mpsc::Receiver<T>,
    length: Arc<AtomicUsize>,
}

impl<T> Outlet<T> {
    pub fn take(&self, wait: Duration) -> std::result::Result<T, RecvTimeoutError> {
        let item = self.receiver.recv_timeout(wait)?;
        self.length.fetch_sub(1, Relaxed);
        Ok(item)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn actions_are_spelled_as_a_lab_of_this_version_expects_them() {
        for line in [r#"{"Leave":{"host":1,"groups":["239.1.1.1"]}}"#, r#""Calm""#, r#""Release""#] {
            let request: Request = serde_json::from_str(line).unwrap();
            assert_eq!((VERSION, serde_json::to_string(&request).unwrap().as_str()), (1, line));
        }
    }
}
