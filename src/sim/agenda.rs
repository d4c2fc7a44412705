//! The things to come, in the order of their times. Ties happen in the order in which they were scheduled.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};

use super::Frame;
use crate::base::Time;
use crate::plan::NodeId;

pub enum Job {
    Wake(NodeId),
    Arrive { frame: Frame, missed_by: Option<NodeId> },
}

/// A time, and a place among all that were ever scheduled.
type Turn = (Time, u64);

#[derive(Default)]
pub struct Agenda {
    /// In order. Most links are equally quick, so most frames arrive after all that were sent before.
    arrivals: VecDeque<(Turn, Job)>,
    alarms: BinaryHeap<Reverse<(Turn, NodeId)>>,
    /// The arrivals that would be out of order.
    overtakers: BTreeMap<Turn, Job>,
    scheduled: u64,
}

impl Agenda {
    pub fn add(&mut self, at: Time, job: Job) {
        self.scheduled += 1;
        let turn = (at, self.scheduled);
        match job {
            Job::Wake(node) => self.alarms.push(Reverse((turn, node))),
            _ if self.arrivals.back().is_none_or(|&(last, _)| last < turn) => {
                self.arrivals.push_back((turn, job))
            }
            _ => drop(self.overtakers.insert(turn, job)),
        }
    }

    /// The time of the next job.
    pub fn next_due(&self) -> Option<Time> {
        let (at, _) = self.firsts().into_iter().min()?;
        (at != Time::NEVER).then_some(at)
    }

    pub fn pop(&mut self) -> Option<Job> {
        let [arrival, alarm, overtaker] = self.firsts();
        if arrival < alarm.min(overtaker) {
            self.arrivals.pop_front().map(|(_, job)| job)
        } else if alarm < overtaker {
            self.alarms.pop().map(|Reverse((_, node))| Job::Wake(node))
        } else {
            self.overtakers.pop_first().map(|(_, job)| job)
        }
    }

    fn firsts(&self) -> [Turn; 3] {
        [
            self.arrivals.front().map(|&(turn, _)| turn),
            self.alarms.peek().map(|&Reverse((turn, _))| turn),
            self.overtakers.first_key_value().map(|(&turn, _)| turn),
        ]
        .map(|turn| turn.unwrap_or((Time::NEVER, u64::MAX)))
    }
}
