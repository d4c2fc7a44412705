//! Packets as text.

use std::fmt::{self, Display, Formatter};

use anstyle::{AnsiColor, Style};

use super::Packet;
use super::packet::{Field, abridged};
use super::stream::Record;

const DAMAGE: Style = AnsiColor::Red.on_default().bold();
const PROTOCOL: Style = Style::new().bold();

/// How a line gives the time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Clock {
    SinceFirstPacket,
    Utc,
}

/// A packet in one line, with a terminal's styles.
pub struct Line<'a>(pub &'a Record, pub Clock);

impl Display for Line<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self(record, clock) = self;
        let Packet { protocol, source, destination, summary, problems, .. } = &record.packet;
        write!(f, "{:5} ", record.number)?;
        match (clock, record.time, &record.timestamp) {
            (Clock::SinceFirstPacket, Some(time), _) => write!(f, "{time:11.6}  ")?,
            (Clock::Utc, _, Some(timestamp)) => write!(f, " {timestamp}  ")?,
            _ => write!(f, "{:>11}  ", "-")?,
        }
        if let Some(interface) = &record.interface {
            write!(f, "{interface:8} ")?;
        }
        let route = if source.is_empty() { String::new() } else { format!("{source} > {destination}") };
        write!(f, "{route:31}  {PROTOCOL}{protocol:5}{PROTOCOL:#} {summary}")?;
        if !record.reassembled_from.is_empty() {
            let numbers: Vec<_> = record.reassembled_from.iter().map(u64::to_string).collect();
            write!(f, " [reassembled from packets {}]", abridged(&numbers))?;
        }
        if record.captured < record.length {
            write!(f, " [only {} of {} bytes captured]", record.captured, record.length)?;
        }
        problems.iter().try_for_each(|problem| write!(f, " {DAMAGE}[damaged {problem}]{DAMAGE:#}"))
    }
}

/// Every field of a packet, one to a line.
pub struct Tree<'a>(pub &'a Packet);

impl Display for Tree<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_fields(f, &self.0.layers, 6)
    }
}

fn write_fields(f: &mut Formatter<'_>, fields: &[Field], indent: usize) -> fmt::Result {
    for Field { label, value, meaning, fields, .. } in fields {
        write!(f, "{:indent$}{label}", "")?;
        if let Some(value) = value {
            write!(f, ": {value}")?;
        }
        if let Some(meaning) = meaning {
            write!(f, " ({meaning})")?;
        }
        writeln!(f)?;
        write_fields(f, fields, indent + 2)?;
    }
    Ok(())
}
