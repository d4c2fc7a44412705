//! Timers that cost a logarithm to set and leave nothing behind when cancelled.

use std::collections::BTreeSet;
use std::net::Ipv4Addr;
use std::time::Duration;

use super::{Group, InterfaceId, NextHop, Time};

/// One timer's deadline. It lives in the state that it belongs to, and a [`TimerQueue`] changes it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Timer(Time);

impl Timer {
    pub const STOPPED: Self = Self(Time::NEVER);

    pub fn deadline(self) -> Option<Time> {
        (self != Self::STOPPED).then_some(self.0)
    }

    pub fn is_running(self) -> bool {
        self != Self::STOPPED
    }

    pub fn remaining(self, now: Time) -> Option<Duration> {
        self.deadline().map(|deadline| deadline - now)
    }
}

impl Default for Timer {
    fn default() -> Self {
        Self::STOPPED
    }
}

/// The running timers of one machine, each named by a `K`. Ties fire in the order of their names.
#[derive(Debug, Clone)]
pub struct TimerQueue<K> {
    timers: BTreeSet<(Time, K)>,
    /// The first deadline. Drivers ask for it after every frame, and the set's first lies behind pointers.
    next: Timer,
}

impl<K: Ord + Copy> TimerQueue<K> {
    /// Starts `timer`, or moves it.
    pub fn set(&mut self, timer: &mut Timer, name: K, deadline: Time) {
        self.stop(timer, name);
        *timer = Timer(deadline);
        if timer.is_running() {
            self.timers.insert((deadline, name));
            self.next = Timer(self.next.0.min(deadline));
        }
    }

    /// Starts `timer`, or brings it forward; never puts it off.
    pub fn set_by(&mut self, timer: &mut Timer, name: K, deadline: Time) {
        if deadline < timer.0 {
            self.set(timer, name, deadline);
        }
    }

    pub fn stop(&mut self, timer: &mut Timer, name: K) {
        // One that is before the first has been taken already.
        if let Some(deadline) = std::mem::take(timer).deadline().filter(|&due| due >= self.next.0) {
            self.timers.remove(&(deadline, name));
            if deadline == self.next.0 {
                self.find_next();
            }
        }
    }

    #[inline]
    pub fn next_deadline(&self) -> Option<Time> {
        self.next.deadline()
    }

    pub fn iter(&self) -> impl Iterator<Item = (Time, K)> {
        self.timers.iter().copied()
    }

    /// Takes a timer that is due. Its owner must then stop it or set it again.
    pub fn pop_due(&mut self, now: Time) -> Option<K> {
        if self.next_deadline()? > now {
            return None;
        }
        let (_, name) = self.timers.pop_first()?;
        self.find_next();
        Some(name)
    }

    fn find_next(&mut self) {
        self.next = self.timers.first().map_or(Timer::STOPPED, |&(deadline, _)| Timer(deadline));
    }
}

impl<K> Default for TimerQueue<K> {
    fn default() -> Self {
        Self { timers: BTreeSet::new(), next: Timer::STOPPED }
    }
}

/// A running timer, as people are told of it.
#[derive(Debug, Clone, Copy)]
pub struct Deadline {
    pub due: Time,
    pub name: &'static str,
    /// What the router does when it runs out.
    pub then: &'static str,
    pub interface: Option<InterfaceId>,
    pub group: Option<Group>,
    pub neighbour: Option<Ipv4Addr>,
}

impl Deadline {
    pub fn new(due: Time, name: &'static str, then: &'static str) -> Self {
        Self { due, name, then, interface: None, group: None, neighbour: None }
    }

    pub fn on(self, interface: InterfaceId) -> Self {
        Self { interface: Some(interface), ..self }
    }

    pub fn of(self, group: Group) -> Self {
        Self { group: Some(group), ..self }
    }

    pub fn with(self, hop: NextHop) -> Self {
        Self { neighbour: Some(hop.address), ..self.on(hop.interface) }
    }
}
