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
pub struct TimerQueue<K>(BTreeSet<(Time, K)>);

impl<K: Ord + Copy> TimerQueue<K> {
    /// Starts `timer`, or moves it.
    pub fn set(&mut self, timer: &mut Timer, name: K, deadline: Time) {
        self.stop(timer, name);
        *timer = Timer(deadline);
        if timer.is_running() {
            self.0.insert((deadline, name));
        }
    }

    /// Starts `timer`, or brings it forward; never puts it off.
    pub fn set_by(&mut self, timer: &mut Timer, name: K, deadline: Time) {
        if deadline < timer.0 {
            self.set(timer, name, deadline);
        }
    }

    pub fn stop(&mut self, timer: &mut Timer, name: K) {
        if let Some(deadline) = std::mem::take(timer).deadline() {
            self.0.remove(&(deadline, name));
        }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.0.first().map(|&(deadline, _)| deadline)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Time, K)> {
        self.0.iter().copied()
    }

    /// Takes a timer that is due. Its owner must then stop it or set it again.
    pub fn pop_due(&mut self, now: Time) -> Option<K> {
        if self.next_deadline()? > now {
            return None;
        }
        self.0.pop_first().map(|(_, name)| name)
    }
}

impl<K> Default for TimerQueue<K> {
    fn default() -> Self {
        Self(BTreeSet::new())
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
