//! How many packets were dropped for each reason.

use rustc_hash::FxHashMap;

use super::report::CounterRow;
use crate::event::Event;
use crate::event::drop::all_reasons;

#[derive(Debug, Default)]
pub(super) struct Counters(FxHashMap<&'static str, u64>);

impl Counters {
    #[inline]
    pub(super) fn tally(&mut self, events: &[Event]) {
        for event in events {
            if let Event::Drop(dropped) = event {
                *self.0.entry(dropped.reason.name).or_default() += 1;
            }
        }
    }

    /// A row for every reason, those at zero too.
    pub(super) fn rows(&self) -> Vec<CounterRow> {
        all_reasons()
            .map(|reason| CounterRow {
                name: reason.name.into(),
                count: self.0.get(reason.name).copied().unwrap_or(0),
                why: reason.why.into(),
                section: reason.section.map(Into::into),
            })
            .collect()
    }
}
