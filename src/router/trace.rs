//! The record of what a router did, as a running router streams it and the simulator traces it.

use serde::{Deserialize, Serialize};

use crate::base::{Group, InterfaceId};
use crate::event::{Event, Names};

/// One line of a trace.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// Seconds: since 1970 on a running router, and since the start in the simulator.
    pub time: f64,
    pub router: String,
    /// Counts the router's inputs. A received frame shares its step with all that it caused.
    pub step: u64,
    #[serde(flatten)]
    pub entry: Entry,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Entry {
    Event {
        level: Level,
        /// With the router as its unspoken subject.
        sentence: String,
        section: Option<String>,
        group: Option<Group>,
        /// The typed event. Its interfaces are places in the router file, from 0.
        event: serde_json::Value,
    },
    Received {
        interface: String,
        frame: Frame,
    },
    Sent {
        interface: String,
        frame: Frame,
    },
    /// So many records are missing here, because the reader fell behind.
    Lost {
        records: u64,
    },
}

impl Entry {
    pub fn event(event: &Event, names: Names<'_>) -> Self {
        let explained = event.explain();
        Self::Event {
            level: explained.level().into(),
            sentence: event.sentence(names).to_string(),
            section: explained.section().map(Into::into),
            group: explained.group(),
            event: serde_json::to_value(event).unwrap_or_default(),
        }
    }

    pub fn received(interface: InterfaceId, frame: &[u8], names: Names<'_>) -> Self {
        Self::Received { interface: names.of(interface).into(), frame: Frame(frame.into()) }
    }

    pub fn sent(interface: InterfaceId, frame: &[u8], names: Names<'_>) -> Self {
        Self::Sent { interface: names.of(interface).into(), frame: Frame(frame.into()) }
    }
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
pub struct Frame(pub Vec<u8>);

impl From<Frame> for String {
    fn from(frame: Frame) -> Self {
        let digits = frame.0.iter().flat_map(|byte| [byte >> 4, byte & 0x0f]);
        digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
    }
}

impl TryFrom<String> for Frame {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let digit = |byte: u8| char::from(byte).to_digit(16);
        let bytes =
            text.as_bytes().chunks(2).map(|pair| Some((digit(pair[0])? << 4 | digit(*pair.get(1)?)?) as u8));
        bytes.collect::<Option<_>>().map(Self).ok_or("a frame must be pairs of hexadecimal digits")
    }
}
