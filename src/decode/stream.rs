//! Decodes the packets of a capture in their order: numbers, times and reassembly.

use std::time::{Duration, SystemTime};

use serde::Serialize;

use super::capture::Captured;
use super::fragments::Fragments;
use super::{LinkType, Packet, Span, link};

/// The start of the year 10000, which RFC 3339 cannot write.
const END_OF_TIME: Duration = Duration::from_secs(253_402_300_800);

/// A packet in its capture. Scripts rely on these field names.
#[derive(Debug, Serialize)]
pub struct Record {
    /// From 1.
    pub number: u64,
    /// Seconds since the first packet.
    pub time: Option<f64>,
    /// In UTC, to the nanosecond.
    pub timestamp: Option<String>,
    pub interface: Option<String>,
    /// On the wire.
    pub length: usize,
    pub captured: usize,
    /// The packets whose fragments this one completes. `packet` then describes the whole datagram.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub reassembled_from: Vec<u64>,
    #[serde(flatten)]
    pub packet: Packet,
}

#[derive(Default)]
pub struct Decoder {
    count: u64,
    start: Option<Duration>,
    fragments: Fragments,
}

impl Decoder {
    /// How many packets it has decoded.
    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn decode(&mut self, frame: Captured) -> Record {
        self.count += 1;
        let missing = frame.length.saturating_sub(frame.bytes.len());
        let mut packet = link::dissect(frame.link, Span { missing, ..Span::whole(&frame.bytes) });
        let mut reassembled_from = Vec::new();
        if let Some(fragment) = packet.fragment.clone()
            && let Some((whole, numbers)) = self.fragments.add(self.count, &frame, &frame.bytes[fragment])
        {
            (packet, reassembled_from) = (link::dissect(LinkType::IPV4, Span::whole(&whole)), numbers);
        }
        let time = frame.time.filter(|&time| time < END_OF_TIME);
        Record {
            number: self.count,
            time: time.map(|time| self.since_start(time)),
            timestamp: time
                .map(|time| humantime::format_rfc3339_nanos(SystemTime::UNIX_EPOCH + time).to_string()),
            interface: frame.interface,
            length: frame.bytes.len() + missing,
            captured: frame.bytes.len(),
            reassembled_from,
            packet,
        }
    }

    /// Negative where a merged capture is out of order.
    fn since_start(&mut self, time: Duration) -> f64 {
        let start = *self.start.get_or_insert(time);
        let seconds = time.abs_diff(start).as_nanos() as f64 / 1e9;
        if time < start { -seconds } else { seconds }
    }
}
