//! Puts events in the log. Each kind has an allowance of its own, so a flood of one hides no other.

use std::fmt;
use std::mem::{Discriminant, discriminant};
use std::time::Duration;

use log::Level;
use rustc_hash::FxHashMap;

use crate::base::Time;
use crate::event::{Event, Names};

const WINDOW: Duration = Duration::from_secs(10);
const DROPS_IN_WINDOW: u64 = 3;
const EVENTS_IN_WINDOW: u64 = 100;
/// For a kind that overran its last window, so that a long flood costs little more than a short one.
const IN_A_FLOOD: u64 = 3;

/// Events that share an allowance.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Drop { name: &'static str },
    Other { part: Discriminant<Event>, level: Level, section: Option<&'static str> },
}

#[derive(Debug)]
struct Window {
    ends: Time,
    room: u64,
    left_out: u64,
    /// The first that was left out.
    sample: Option<Event>,
}

#[derive(Debug)]
pub(super) struct Logger {
    router: String,
    windows: FxHashMap<Kind, Window>,
    /// When the first window that left something out ends.
    next_summary: Option<Time>,
}

impl Logger {
    pub(super) fn new(router: &str) -> Self {
        Self { router: router.into(), windows: FxHashMap::default(), next_summary: None }
    }

    pub(super) fn deadline(&self) -> Option<Time> {
        self.next_summary
    }

    pub(super) fn log(&mut self, now: Time, event: &Event, names: Names<'_>) {
        let (level, section) = (event.explain().level(), event.explain().section());
        if level > log::max_level() {
            return;
        }
        // Whoever asks for the most detail gets every line.
        if log::max_level() == Level::Trace || self.has_room(now, event) {
            let citation = fmt::from_fn(|f| section.map_or(Ok(()), |section| write!(f, " ({section})")));
            log::log!(level, "{} {}{citation}", self.router, event.sentence(names));
        }
    }

    /// Spends some of the allowance of the event's kind, or else notes that the event is left out.
    fn has_room(&mut self, now: Time, event: &Event) -> bool {
        let (level, section) = (event.explain().level(), event.explain().section());
        let (kind, room) = match event {
            Event::Drop(dropped) => (Kind::Drop { name: dropped.reason.name }, DROPS_IN_WINDOW),
            _ => (Kind::Other { part: discriminant(event), level, section }, EVENTS_IN_WINDOW),
        };
        let fresh = || Window { ends: now + WINDOW, room, left_out: 0, sample: None };
        let window = self.windows.entry(kind).or_insert_with(fresh);
        if window.ends <= now && window.left_out == 0 {
            *window = fresh();
        }
        if window.room > 0 {
            window.room -= 1;
            return true;
        }
        window.left_out += 1;
        window.sample.get_or_insert_with(|| event.clone());
        self.next_summary = Some(self.next_summary.map_or(window.ends, |next| next.min(window.ends)));
        false
    }

    /// Says how much the windows that have ended by `now` left out.
    pub(super) fn summarise(&mut self, now: Time, names: Names<'_>) {
        if self.next_summary.is_none_or(|next| now < next) {
            return;
        }
        let router = &self.router;
        for window in self.windows.values_mut().filter(|window| window.ends <= now && window.left_out > 0) {
            let next = Window { ends: now + WINDOW, room: IN_A_FLOOD, left_out: 0, sample: None };
            let Window { left_out, sample, .. } = std::mem::replace(window, next);
            match sample {
                Some(Event::Drop(dropped)) => {
                    let reason = dropped.reason;
                    log::log!(
                        reason.level,
                        "{router} dropped {left_out} more because {} [{}]",
                        reason.why,
                        reason.name
                    );
                }
                Some(event) => {
                    let (level, sentence) = (event.explain().level(), event.sentence(names));
                    log::log!(level, "{router} left {left_out} more like this out of the log: {sentence}");
                }
                None => {}
            }
        }
        self.next_summary =
            self.windows.values().filter(|window| window.left_out > 0).map(|window| window.ends).min();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::event::stack::StackEvent;

    #[test]
    fn a_flood_gets_few_lines_after_its_first_window_and_a_lull_restores_the_allowance() {
        let (mut logger, event) = (Logger::new("r1"), StackEvent::Reloaded.into());
        let lines = [0, 1, 2, 3, 4].map(|nth| {
            let (now, events) = (Time::ZERO + WINDOW * nth, if nth == 3 { 1 } else { 1000 });
            logger.summarise(now, Names(&[]));
            (0..events).filter(|_| logger.has_room(now, &event)).count()
        });
        assert_eq!(lines, [100, 3, 3, 1, 100]);
    }
}
