//! The numbered datagrams of `host send`, and what `host join` makes of them.

mod cores;
#[cfg(test)]
mod tests;

pub use cores::Namer;

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::time::{Duration, SystemTime};

use serde::Serialize;

use crate::base::Group;

pub const DEFAULT_PORT: u16 = 5000;

const MAGIC: [u8; 4] = *b"CTH1";
/// How far back a late datagram can be told from a copy.
const WINDOW: u64 = 1024;
const MOST_STREAMS: usize = 1 << 18;

/// What starts the payload of each datagram. Zeros fill the rest.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stamp {
    /// Tells one run of a sender from the next.
    pub run: u32,
    /// From 0, for each group.
    pub number: u64,
    pub sent: SystemTime,
}

impl Stamp {
    pub const LEN: usize = 24;

    pub fn payload(&self, size: usize) -> Vec<u8> {
        let micros = self.sent.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_micros() as u64;
        let mut payload =
            [&MAGIC[..], &self.run.to_be_bytes(), &self.number.to_be_bytes(), &micros.to_be_bytes()].concat();
        payload.resize(size.max(Self::LEN), 0);
        payload
    }

    pub fn of_payload(payload: &[u8]) -> Option<Self> {
        let (run, rest) = payload.strip_prefix(&MAGIC)?.split_first_chunk()?;
        let (number, rest) = rest.split_first_chunk()?;
        let since_1970 = Duration::from_micros(u64::from_be_bytes(*rest.first_chunk()?));
        let sent = SystemTime::UNIX_EPOCH.checked_add(since_1970)?;
        Some(Self { run: u32::from_be_bytes(*run), number: u64::from_be_bytes(*number), sent })
    }
}

/// How a datagram stands to those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Arrival {
    InOrder,
    /// So many before it have not come.
    AfterGap(u64),
    Late,
    Duplicate,
}

/// What has been heard from each run of each sender to each group.
#[derive(Default)]
pub struct Tally(BTreeMap<(Group, Ipv4Addr, Option<u32>), Stream>);

#[derive(Clone, Default)]
struct Stream {
    received: u64,
    duplicates: u64,
    reordered: u64,
    /// The lowest and the highest number heard.
    span: Option<(u64, u64)>,
    /// A bit for each of the last `WINDOW` numbers, at the number's remainder.
    seen: [u64; (WINDOW / 64) as usize],
    /// The least, the total and the most, in milliseconds.
    delays: Option<(f64, f64, f64)>,
    last_arrival: Option<SystemTime>,
    longest_gap: Duration,
}

/// A row of the summary. Scripts rely on these field names.
#[derive(Debug, PartialEq, Serialize)]
pub struct StreamReport {
    pub group: Group,
    pub source: Ipv4Addr,
    /// Copies are not counted.
    pub received: u64,
    /// Missing between the first and the last that came.
    pub lost: u64,
    pub duplicates: u64,
    pub reordered: u64,
    /// Absent for another program's datagrams. It is true only if the two hosts' clocks agree.
    pub delay_ms: Option<Delay>,
    pub longest_gap_ms: f64,
}

#[derive(Debug, PartialEq, Serialize)]
pub struct Delay {
    pub min: f64,
    pub mean: f64,
    pub max: f64,
}

/// Negative if the sender's clock is ahead.
pub fn milliseconds_between(sent: SystemTime, now: SystemTime) -> f64 {
    let in_ms = |span: Duration| span.as_micros() as f64 / 1000.0;
    now.duration_since(sent).map_or_else(|ahead| -in_ms(ahead.duration()), in_ms)
}

impl Tally {
    /// A datagram with no stamp is only counted.
    pub fn record(
        &mut self,
        group: Group,
        source: Ipv4Addr,
        stamp: Option<Stamp>,
        now: SystemTime,
    ) -> Arrival {
        let key = (group, source, stamp.map(|stamp| stamp.run));
        if self.0.len() >= MOST_STREAMS && !self.0.contains_key(&key) {
            return Arrival::InOrder;
        }
        let stream = self.0.entry(key).or_default();
        let arrival = stamp.map_or(Arrival::InOrder, |stamp| stream.place(stamp.number));
        if arrival == Arrival::Duplicate {
            stream.duplicates += 1;
            return arrival;
        }
        stream.received += 1;
        stream.reordered += u64::from(arrival == Arrival::Late);
        let gap = stream.last_arrival.replace(now).and_then(|last| now.duration_since(last).ok());
        stream.longest_gap = stream.longest_gap.max(gap.unwrap_or_default());
        if let Some(delay) = stamp.map(|stamp| milliseconds_between(stamp.sent, now)) {
            let (least, total, most) = stream.delays.unwrap_or((delay, 0.0, delay));
            stream.delays = Some((least.min(delay), total + delay, most.max(delay)));
        }
        arrival
    }

    /// Whether this very datagram has come before.
    pub fn has_heard(&self, group: Group, source: Ipv4Addr, stamp: Option<Stamp>) -> bool {
        let stream =
            |stamp: Stamp| Some((self.0.get(&(group, source, Some(stamp.run)))?.clone(), stamp.number));
        stamp.and_then(stream).is_some_and(|(mut copy, number)| copy.place(number) == Arrival::Duplicate)
    }

    pub fn reports(&self) -> Vec<StreamReport> {
        let report = |(&(group, source, _), stream): (&(_, _, _), &Stream)| StreamReport {
            group,
            source,
            received: stream.received,
            lost: stream.span.map_or(0, |(low, high)| (high - low).saturating_sub(stream.received - 1)),
            duplicates: stream.duplicates,
            reordered: stream.reordered,
            delay_ms: stream.delays.map(|(min, total, max)| Delay {
                min,
                mean: total / stream.received as f64,
                max,
            }),
            longest_gap_ms: stream.longest_gap.as_micros() as f64 / 1000.0,
        };
        self.0.iter().map(report).collect()
    }
}

impl Stream {
    fn place(&mut self, number: u64) -> Arrival {
        let bit = |number: u64| ((number % WINDOW / 64) as usize, 1 << (number % 64));
        let (word, mask) = bit(number);
        let (low, high) = self.span.unwrap_or((number, number));
        let is_first = self.span.replace((low.min(number), high.max(number))).is_none();
        let arrival = if is_first {
            Arrival::InOrder
        } else if number > high {
            for (word, mask) in (high + 1..number).rev().take(WINDOW as usize).map(bit) {
                self.seen[word] &= !mask;
            }
            if number == high + 1 { Arrival::InOrder } else { Arrival::AfterGap(number - high - 1) }
        } else if high - number >= WINDOW {
            return Arrival::Late;
        } else if self.seen[word] & mask != 0 {
            Arrival::Duplicate
        } else {
            Arrival::Late
        };
        self.seen[word] |= mask;
        arrival
    }
}
