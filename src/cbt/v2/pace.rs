//! Keeps many groups from sending at once. RFC 2189 has one join and one quit for each group, and a
//! neighbour's device queues about a thousand frames.
//!
//! It is the decision that waits, never the message, so no timer runs for a message that has not left,
//! and none overtakes another. Joins are answered, so they keep to a window and go as fast as the
//! neighbour takes them. Quits are not, so they keep to a rate. A few groups never wait for either.

use std::collections::VecDeque;
use std::time::Duration;

use super::tree::Tree;
use super::{Cbt2, Context};
use crate::base::{Group, InterfaceId, Time};

/// The most joins that a neighbour may have yet to read.
const WINDOW: u32 = 192;
/// A neighbour that says nothing for so long may never answer, as when the core is dead.
const SILENCE: Duration = Duration::from_millis(20);
/// From then on, so many joins are given up for lost at each tick: 25,600 a second.
const WRITTEN_OFF: u32 = 64;
const TICK: Duration = Duration::from_micros(2500);

/// Between the first quits of two groups. With the copies, that makes 50,000 a second.
const QUIT_SPACING: Duration = Duration::from_micros(60);
const QUIT_BURST: u32 = 128;

/// A join's place among all that were sent on its link.
#[derive(Debug, Clone, Copy, Default)]
pub struct Ticket(u32);

/// How an entry came to be open.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Occasion {
    /// It has just been made. Its join goes ahead of other groups' retries.
    New,
    /// It has waited, and this is its turn.
    Turn,
    Other,
}

/// One link's window and rate.
#[derive(Debug, Default)]
pub struct Pace {
    sent: u32,
    /// How many joins were sent after the latest one to be answered.
    unanswered: u32,
    /// Those of them that have not been written off.
    in_flight: u32,
    next_write_off: Time,
    /// The last answer that came while groups waited.
    pub last_progress: Time,
    new: VecDeque<Group>,
    others: VecDeque<Group>,
    /// When the quits that have been promised a time will all have gone.
    quits_end: Time,
}

impl Pace {
    pub fn count_join(&mut self, now: Time) -> Ticket {
        self.write_off(now);
        if self.in_flight == 0 {
            self.next_write_off = now + SILENCE;
        }
        self.sent = self.sent.wrapping_add(1);
        self.unanswered = self.unanswered.saturating_add(1);
        self.in_flight = (self.in_flight + 1).min(2 * WINDOW);
        Ticket(self.sent)
    }

    /// An answer shows that the neighbour has read every earlier join too.
    pub fn count_answer(&mut self, Ticket(number): Ticket, now: Time) {
        if self.has_queue() {
            self.last_progress = now;
        }
        let later = self.sent.wrapping_sub(number);
        if later < self.unanswered {
            (self.unanswered, self.in_flight) = (later, later.min(WINDOW));
            self.next_write_off = now + SILENCE;
        }
    }

    fn write_off(&mut self, now: Time) {
        while self.in_flight > 0 && self.next_write_off <= now {
            self.in_flight = self.in_flight.saturating_sub(WRITTEN_OFF);
            self.next_write_off = self.next_write_off + TICK;
        }
    }

    fn has_room(&mut self, now: Time) -> bool {
        self.write_off(now);
        self.in_flight < WINDOW
    }

    fn has_queue(&self) -> bool {
        !(self.new.is_empty() && self.others.is_empty())
    }

    fn next_in_turn(&mut self, now: Time) -> Option<Group> {
        if !self.has_queue() || !self.has_room(now) {
            return None;
        }
        let queue = if self.new.is_empty() { &mut self.others } else { &mut self.new };
        if queue.len() == 1 {
            queue.shrink_to(WINDOW as usize);
        }
        queue.pop_front()
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.has_queue().then_some(if self.in_flight < WINDOW { Time::ZERO } else { self.next_write_off })
    }

    /// When one more quit may go.
    pub fn book_quit(&mut self, now: Time) -> Time {
        self.quits_end = self.quits_end.max(now) + QUIT_SPACING;
        now + (self.quits_end - (now + QUIT_SPACING * QUIT_BURST))
    }
}

impl Tree<'_, '_> {
    /// Whether a join may go now. If not, the entry is settled again when one may.
    pub fn take_turn(&mut self, interface: InterfaceId) -> bool {
        if self.entry.is_queued {
            return false;
        }
        let pace = &mut self.shared.link_mut(interface).pace;
        if pace.has_room(self.now) && (self.occasion == Occasion::Turn || !pace.has_queue()) {
            return true;
        }
        let queue = if self.occasion == Occasion::New { &mut pace.new } else { &mut pace.others };
        queue.push_back(self.group);
        self.entry.is_queued = true;
        false
    }
}

impl Cbt2 {
    /// Gives their turn to as many of the groups that wait as there is room for.
    pub(super) fn serve_queue(&mut self, interface: InterfaceId, cx: &mut Context<'_>) {
        for _ in 0..WINDOW {
            let Some(group) = self.shared.link_mut(interface).pace.next_in_turn(cx.now) else { break };
            self.with_tree(group, cx, |tree| (tree.entry.is_queued, tree.occasion) = (false, Occasion::Turn));
        }
    }
}
