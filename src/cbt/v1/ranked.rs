//! Ranked interfaces in place of a routing protocol (§5). The draft leaves the "Hello-like protocol"
//! open: ours is the ordinary echo, sent whether or not the far end is a parent.

use std::net::Ipv4Addr;

use super::{Cbt1, Step, TimerName};
use crate::base::{InterfaceId, NextHop, Time, Timer};
use crate::event::cbt1::Cbt1Event;
use crate::wire::cbt2::ALL_CBT_ROUTERS;

#[derive(Debug)]
pub struct Keepalive {
    state: State,
    timer: Timer,
}

#[derive(Debug, Clone, Copy)]
enum State {
    /// Too early to tell. A join waits, or a backup that answered first would get the branch.
    Starting {
        sent: u8,
    },
    Up {
        peer: Ipv4Addr,
        heard: Time,
    },
    Down,
}

impl Cbt1 {
    pub(super) fn ranking(&self, core: Ipv4Addr) -> Option<impl Iterator<Item = InterfaceId>> {
        let ranking = self.config.rankings.iter().find(|ranking| ranking.core == core)?;
        Some(self.config.interfaces_named(&ranking.interfaces))
    }

    /// Notes the ranked cores toward which routing runs as well: RIP, or a static route over a ranked link.
    pub(super) fn note_routed_rankings(&mut self) {
        let config = &self.config;
        let has_routes = |interface: InterfaceId| {
            let subnet = config.interfaces[interface.index()].address;
            config.rip || config.routes.iter().any(|route| subnet.contains(&route.via))
        };
        let routed =
            config.rankings.iter().filter(|each| config.interfaces_named(&each.interfaces).any(has_routes));
        self.routed_rankings = routed.map(|ranking| ranking.core).collect();
    }

    pub(super) fn configure_keepalives(&mut self, now: Time) {
        let ranked = || {
            self.config.rankings.iter().flat_map(|ranking| self.config.interfaces_named(&ranking.interfaces))
        };
        for (interface, mut unused) in
            self.keepalives.extract_if(.., |&kept, _| ranked().all(|each| each != kept))
        {
            self.queue.stop(&mut unused.timer, TimerName::Keepalive(interface));
        }
        for interface in ranked() {
            self.keepalives.entry(interface).or_insert_with(|| {
                let mut timer = Timer::STOPPED;
                self.queue.set(&mut timer, TimerName::Keepalive(interface), now);
                Keepalive { state: State::Starting { sent: 0 }, timer }
            });
        }
    }
}

impl Step<'_> {
    /// The way toward a core: the highest-ranked interface that is available, or else the route.
    pub(super) fn next_hop(&self, core: Ipv4Addr) -> Option<NextHop> {
        let Some(ranking) = self.cbt.ranking(core) else { return self.around.route(core) };
        for interface in ranking {
            match self.cbt.keepalives.get(&interface)?.state {
                State::Starting { .. } => return None,
                State::Down => {}
                State::Up { peer, .. } => {
                    // On a LAN of several routers, a route knows better which of them to ask.
                    let routed = self.around.route(core).filter(|hop| hop.interface == interface);
                    return routed.or(Some(NextHop { interface, address: peer }));
                }
            }
        }
        None
    }

    pub(super) fn restart_keepalive(&mut self, interface: InterfaceId) {
        let is_up = self.around.querier(interface).is_some();
        if let Some(keepalive) = self.cbt.keepalives.get_mut(&interface) {
            keepalive.state = if is_up { State::Starting { sent: 0 } } else { State::Down };
            let due = if is_up { self.now } else { Time::NEVER };
            self.cbt.queue.set(&mut keepalive.timer, TimerName::Keepalive(interface), due);
        }
    }

    pub(super) fn keepalive_timeout(&mut self, interface: InterfaceId) {
        let timers = self.cbt.config.timers;
        let Some(keepalive) = self.cbt.keepalives.get_mut(&interface) else { return };
        let (address, pause) = match &mut keepalive.state {
            State::Starting { sent } if *sent < timers.max_rtx => {
                *sent += 1;
                (ALL_CBT_ROUTERS, timers.core_ping_interval)
            }
            State::Up { peer, heard } if self.now < *heard + timers.cbt_echo_timeout => {
                (*peer, timers.cbt_echo_interval)
            }
            State::Down => (ALL_CBT_ROUTERS, timers.pend_join_interval),
            State::Starting { .. } | State::Up { .. } => return self.fail_keepalive(interface),
        };
        self.cbt.queue.set(&mut keepalive.timer, TimerName::Keepalive(interface), self.now + pause);
        let to = NextHop { interface, address };
        // A parent gets an echo anyway, and a link gets only one.
        if !self.cbt.parents.contains_key(&to) {
            self.send_echo_request(to);
        }
    }

    pub(super) fn fail_keepalive(&mut self, interface: InterfaceId) {
        let Some(keepalive) = self.cbt.keepalives.get_mut(&interface) else { return };
        if !matches!(std::mem::replace(&mut keepalive.state, State::Down), State::Down) {
            self.cbt.queue.set(&mut keepalive.timer, TimerName::Keepalive(interface), self.now);
            self.out.push_event(Cbt1Event::RankedDown { interface });
            self.handle_routes();
        }
    }

    pub(super) fn hear_keepalive(&mut self, from: NextHop) {
        let Some(keepalive) = self.cbt.keepalives.get_mut(&from.interface) else { return };
        match &mut keepalive.state {
            State::Up { peer, heard } if *peer == from.address => *heard = self.now,
            State::Up { .. } => {}
            state => {
                *state = State::Up { peer: from.address, heard: self.now };
                let due = self.now + self.cbt.config.timers.cbt_echo_interval;
                self.cbt.queue.set(&mut keepalive.timer, TimerName::Keepalive(from.interface), due);
                self.out.push_event(Cbt1Event::RankedUp { peer: from });
                self.handle_routes();
            }
        }
    }
}
