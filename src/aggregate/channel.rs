//! Reliable updates between an edge router and its core. Both ends run the same two halves.
//!
//! One message is in flight in each direction, and is repeated until it is acknowledged. Changes made
//! meanwhile wait, the later replacing the earlier, so a burst costs a few full messages.

use std::collections::BTreeMap;
use std::time::Duration;

use super::Context;
use crate::base::Time;
use crate::wire::aggregate::{MAX_RECORDS, Record, Subject, Update};

/// The sending half.
#[derive(Debug, Default)]
pub struct Sender {
    waiting: BTreeMap<Subject, bool>,
    completion: Completion,
    sequence: u32,
    in_flight: Option<InFlight>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Completion {
    #[default]
    MoreToCome,
    ToBeSaid,
    Said,
}

#[derive(Debug)]
struct InFlight {
    update: Update,
    pause: Duration,
    repeat_at: Time,
    give_up_at: Time,
}

/// An update to put on the wire.
pub struct Transmission {
    pub sequence: u32,
    pub update: Update,
}

/// The other end has acknowledged nothing for `aggregate_timeout`.
pub struct Unanswered;

impl Sender {
    pub fn assert(&mut self, subject: Subject) {
        self.waiting.insert(subject, true);
    }

    pub fn retract(&mut self, subject: Subject) {
        self.waiting.insert(subject, false);
    }

    /// Says that, with what now waits, the other end will know everything.
    pub fn complete(&mut self) {
        if self.completion == Completion::MoreToCome {
            self.completion = Completion::ToBeSaid;
        }
    }

    /// The next update, if there is something to say and the last has been acknowledged.
    pub fn poll(&mut self, context: &Context) -> Option<Transmission> {
        let has_news = !self.waiting.is_empty() || self.completion == Completion::ToBeSaid;
        has_news.then(|| self.refresh(context)).flatten()
    }

    /// The next update, even if it is empty.
    pub fn refresh(&mut self, context: &Context) -> Option<Transmission> {
        if self.in_flight.is_some() {
            return None;
        }
        let records = std::iter::from_fn(|| self.waiting.pop_first())
            .take(MAX_RECORDS)
            .map(|(subject, present)| Record { subject, present })
            .collect();
        let complete = self.waiting.is_empty() && self.completion == Completion::ToBeSaid;
        if complete {
            self.completion = Completion::Said;
        }
        let (update, pause) = (Update { complete, records }, context.timers.aggregate_rtx_interval);
        self.in_flight = Some(InFlight {
            update: update.clone(),
            pause,
            repeat_at: context.now + pause,
            give_up_at: context.now + context.timers.aggregate_timeout,
        });
        Some(Transmission { sequence: self.sequence, update })
    }

    pub fn handle_ack(&mut self, sequence: u32) {
        if sequence == self.sequence && self.in_flight.take().is_some() {
            self.sequence = self.sequence.wrapping_add(1);
        }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.in_flight.as_ref().map(|flight| flight.repeat_at.min(flight.give_up_at))
    }

    /// The update in flight again, if that is due. The pause doubles, up to four times the first.
    pub fn handle_timeout(&mut self, context: &Context) -> Result<Option<Transmission>, Unanswered> {
        match &mut self.in_flight {
            Some(flight) if flight.give_up_at <= context.now => Err(Unanswered),
            Some(flight) if flight.repeat_at <= context.now => {
                flight.pause = flight.pause.saturating_mul(2).min(context.timers.aggregate_rtx_interval * 4);
                flight.repeat_at = context.now + flight.pause;
                Ok(Some(Transmission { sequence: self.sequence, update: flight.update.clone() }))
            }
            _ => Ok(None),
        }
    }
}

/// The receiving half.
#[derive(Debug, Default)]
pub struct Receiver {
    expected: u32,
}

/// How an update stands to those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Next,
    /// The last one again: its acknowledgement was lost.
    Repeated,
    Stale,
}

impl Receiver {
    pub fn accept(&mut self, sequence: u32) -> Order {
        match self.expected.wrapping_sub(sequence) {
            0 => {
                self.expected = sequence.wrapping_add(1);
                Order::Next
            }
            1 => Order::Repeated,
            _ => Order::Stale,
        }
    }
}
