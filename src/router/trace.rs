//! The trace: what happened in a network, as one JSON object to a line. The simulator writes it, and a
//! running router streams its own part. Scripts and the web view rely on these field names.
//!
//! A reader passes over the kinds and fields that it does not know. `VERSION` rises only when old ones change.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use serde::{Deserialize, Serialize};

use crate::base::{Group, LinkState};
use crate::event::igmp::FilterMode;
use crate::event::{Event, Names};

pub const VERSION: u32 = 1;

/// One line of a trace.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// Seconds: since 1970 on a running router, and since the start in the simulator.
    pub time: f64,
    #[serde(flatten)]
    pub entry: Entry,
}

/// Nodes and links go by name. A running router names a link after its own interface there.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Entry {
    /// The first line of a file.
    Header(Header),
    /// A line of the story. The steps of a scenario count from 1, and one may have several lines.
    Step {
        number: usize,
        telling: Telling,
        text: String,
    },
    /// A host now wants these groups: from every source but `sources`, or only from those.
    Join {
        host: String,
        groups: Vec<Group>,
        mode: FilterMode,
        sources: Vec<Ipv4Addr>,
    },
    Leave {
        host: String,
        groups: Vec<Group>,
    },
    /// These nodes' cables were pulled out or plugged in.
    Link {
        link: String,
        nodes: Vec<String>,
        state: LinkState,
    },
    Router {
        router: String,
        change: RouterChange,
    },
    Frame {
        id: FrameId,
        link: String,
        /// A running router does not know who sent a frame that it received.
        sender: Option<String>,
        /// When it reaches the other nodes, unless the link loses it. A running router repeats `time`.
        arrives: Option<f64>,
        /// The frame that its sender was handling.
        cause: Option<FrameId>,
        bytes: Bytes,
    },
    Event {
        router: String,
        level: Level,
        /// With the router as its unspoken subject.
        sentence: String,
        section: Option<String>,
        group: Option<Group>,
        /// The frame that the router was handling.
        cause: Option<FrameId>,
        /// The typed event. Its interfaces are places in the router file, from 0.
        event: serde_json::Value,
    },
    /// How a router's tables have changed since its last such record or, if `whole`, all that they hold.
    Tables {
        router: String,
        whole: bool,
        changes: Vec<RowChange>,
    },
    /// A host's socket received a numbered datagram, or its last fragment, in the frame `cause`.
    Heard {
        host: String,
        group: Group,
        source: Ipv4Addr,
        serial: u32,
        cause: FrameId,
    },
    /// The last line of a file.
    Verdict {
        passed: bool,
        why: Option<String>,
    },
    /// So many records are missing here, because the reader fell behind.
    Lost {
        records: u64,
    },
    /// A kind from a later release.
    #[serde(other)]
    Unknown,
}

impl Entry {
    pub fn event(router: &str, event: &Event, names: Names<'_>, cause: Option<FrameId>) -> Self {
        let explained = event.explain();
        Self::Event {
            router: router.into(),
            level: explained.level().into(),
            sentence: event.sentence(names).to_string(),
            section: explained.section().map(Into::into),
            group: explained.group(),
            cause,
            event: serde_json::to_value(event).unwrap_or_default(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RowChange {
    pub table: String,
    /// Tells it from the table's other rows.
    pub key: String,
    /// As `show --json` has it, but with `expires_at` for `expires_in`. `None` if it has gone.
    pub row: Option<serde_json::Map<String, serde_json::Value>>,
}

/// A frame's number, which no other frame from the same writer has.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FrameId(pub u64);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Header {
    pub version: u32,
    pub name: String,
    pub description: String,
    /// The simulator's.
    pub seed: Option<u64>,
    pub routers: Vec<Node>,
    pub hosts: Vec<Node>,
    pub links: Vec<Link>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Node {
    pub name: String,
    pub interfaces: Vec<Interface>,
    pub position: Option<[f64; 2]>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Interface {
    pub link: String,
    pub address: Ipv4Net,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Link {
    pub name: String,
    pub link: LinkKind,
    pub subnet: Ipv4Net,
    pub mtu: u16,
    pub nodes: Vec<String>,
    pub position: Option<[f64; 2]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum LinkKind {
    Lan,
    PointToPoint,
    Tunnel,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum RouterChange {
    Started,
    Stopped,
    Crashed,
    Reloaded,
}

/// What a line of the story is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Telling {
    /// The words of a `say` step.
    Narration,
    /// What the scenario does.
    Deed,
    /// What a check found true.
    Finding,
}

/// How much an event matters, the gravest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Level {
    Error,
    Warn,
    Info,
    Debug,
    Trace,
}

impl From<log::Level> for Level {
    fn from(level: log::Level) -> Self {
        match level {
            log::Level::Error => Self::Error,
            log::Level::Warn => Self::Warn,
            log::Level::Info => Self::Info,
            log::Level::Debug => Self::Debug,
            log::Level::Trace => Self::Trace,
        }
    }
}

/// An Ethernet frame, written in hexadecimal.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Bytes(pub Vec<u8>);

impl From<Bytes> for String {
    fn from(frame: Bytes) -> Self {
        let digits = frame.0.iter().flat_map(|byte| [byte >> 4, byte & 0x0f]);
        digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
    }
}

impl TryFrom<String> for Bytes {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let digit = |byte: u8| char::from(byte).to_digit(16);
        let bytes =
            text.as_bytes().chunks(2).map(|pair| Some((digit(pair[0])? << 4 | digit(*pair.get(1)?)?) as u8));
        bytes.collect::<Option<_>>().map(Self).ok_or("a frame must be pairs of hexadecimal digits")
    }
}
