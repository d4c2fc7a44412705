//! What the decoder makes of a frame. Scripts rely on the names of these fields.

use std::fmt;
use std::ops::Range;

use serde::Serialize;

use super::Span;
use crate::wire::Malformed;

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Packet {
    /// The innermost protocol that is known, or the outermost tunnel.
    pub protocol: &'static str,
    /// The message's type, such as `JOIN_REQUEST`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<&'static str>,
    /// The outer IP addresses or, without any, the link's. Empty if the frame has neither.
    pub source: String,
    pub destination: String,
    /// One line, which starts with `message`.
    pub summary: String,
    /// Why it is damaged.
    pub problems: Vec<String>,
    /// One for each header, outermost first.
    pub layers: Vec<Field>,
    /// Where the frame holds an IPv4 fragment that is in no tunnel.
    #[serde(skip)]
    pub(super) fragment: Option<Range<usize>>,
}

/// A run of bytes with a name: a value, or a part that has fields of its own.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Field {
    /// As in a Wireshark filter.
    pub name: &'static str,
    pub label: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub meaning: Option<String>,
    /// From the start of the frame.
    pub offset: usize,
    pub length: usize,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub fields: Vec<Field>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Value {
    Number(u32),
    Text(String),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

impl Packet {
    /// Starts the description afresh, for a protocol inside the last.
    pub(super) fn is(&mut self, protocol: &'static str) {
        (self.protocol, self.message) = (protocol, None);
        self.summary.clear();
    }

    pub(super) fn is_message(&mut self, name: &'static str) {
        self.message = Some(name);
        self.say(format_args!("{name}"));
    }

    /// Adds to the summary.
    pub(super) fn say(&mut self, words: fmt::Arguments<'_>) {
        if !self.summary.is_empty() {
            self.summary.push(' ');
        }
        _ = fmt::write(&mut self.summary, words);
    }

    /// Adds the start of a list to the summary, if it has any items.
    pub(super) fn say_list(&mut self, heading: &str, items: &[String]) {
        if !items.is_empty() {
            self.say(format_args!("{}", format!("{heading} {}", abridged(items)).trim_start()));
        }
    }

    pub(super) fn flag(&mut self, protocol: &str, fault: Malformed) {
        self.problems.push(format!("{protocol}: {fault}"));
    }

    /// Takes a parser's verdict on `span`, unless the parser could not see all of it.
    pub(super) fn judge(&mut self, span: Span<'_>, fault: Option<Malformed>) {
        if let Some(fault) = fault.filter(|_| span.is_whole()) {
            self.flag(self.protocol, fault);
        }
    }

    /// Takes in the packet that this one carries through a tunnel.
    pub(super) fn enclose(&mut self, inner: Self) {
        let Self { source, destination, protocol, summary, .. } = &inner;
        let route = if source.is_empty() { String::new() } else { format!("{source} > {destination} ") };
        self.say(format_args!("carrying {}", format!("{route}{protocol} {summary}").trim_end()));
        self.problems.extend(inner.problems.iter().map(|problem| format!("inner {problem}")));
        self.layers.extend(inner.layers);
    }
}

/// As much of a list as suits one line.
pub(super) fn abridged(items: &[String]) -> String {
    const SHOWN: usize = 4;
    match items.len() > SHOWN + 1 {
        true => format!("{} and {} more", items[..SHOWN].join(", "), items.len() - SHOWN),
        false => items.join(", "),
    }
}
