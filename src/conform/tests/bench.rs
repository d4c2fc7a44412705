//! Our own router at the far end of the wires, in virtual time, with a chance to break it.

use std::collections::BTreeMap;
use std::io;
use std::time::Duration;

use crate::base::{InterfaceId, Time};
use crate::config::{RouterConfig, Timers};
use crate::conform::packet::{Body, Direction, Mark, Packet};
use crate::conform::plan::{self, Side};
use crate::conform::{self, Case, Outcome, Settings, Wires};
use crate::event::Outbox;
use crate::router::Router;

/// Makes any number of frames of one. `Direction::Heard` is on its way from the router.
pub type Tamper = fn(Packet) -> Vec<Vec<u8>>;

pub struct Bench {
    pub router: Option<Router>,
    pub tamper: Tamper,
    pub latency: Duration,
    pub dies_at: Option<Time>,
    settings: Settings,
    now: Time,
    in_flight: BTreeMap<(Time, usize), (Direction, Side, Vec<u8>)>,
    launched: usize,
}

impl Bench {
    pub fn new(seed: u64, change: impl FnOnce(&mut RouterConfig)) -> Self {
        Self::with_timers(Timers::fast(), seed, change)
    }

    pub fn with_timers(timers: Timers, seed: u64, change: impl FnOnce(&mut RouterConfig)) -> Self {
        let mut config =
            RouterConfig { timers, ..RouterConfig::parse(&plan::describe("rfc", &timers)).unwrap() };
        change(&mut config);
        Self {
            router: Some(Router::new(&config, seed, Time::ZERO)),
            tamper: |packet| vec![packet.frame],
            latency: Duration::from_micros(100),
            dies_at: None,
            settings: Settings {
                timers,
                grace: Duration::from_millis(300),
                first_group: (seed * 7919) as u16,
            },
            now: Time::ZERO,
            in_flight: BTreeMap::new(),
            launched: 0,
        }
    }

    pub fn run(&mut self, cases: &[Case]) -> Vec<Outcome> {
        let (mut outcomes, settings) = (Vec::new(), self.settings);
        let _ = conform::run(self, settings, cases, |outcome| outcomes.push(outcome));
        self.settings.first_group = settings.first_group.wrapping_add(1000);
        outcomes
    }

    pub fn idle(&mut self, span: Duration) {
        let until = self.now + span;
        while self.receive(until).is_some() {}
    }

    fn launch(&mut self, direction: Direction, side: Side, frame: &[u8]) {
        let mark = Mark { next: 0, at: self.now };
        for frame in
            (self.tamper)(Packet { mark, side, direction, body: Body::of(frame), frame: frame.to_vec() })
        {
            self.launched += 1;
            self.in_flight.insert((self.now + self.latency, self.launched), (direction, side, frame));
        }
    }

    fn drive(&mut self, input: impl FnOnce(&mut Router, Time, &mut Outbox)) {
        let mut out = Outbox::default();
        self.router.take_if(|_| self.dies_at.is_some_and(|death| death <= self.now));
        self.router.iter_mut().zip([input]).for_each(|(router, input)| input(router, self.now, &mut out));
        for (interface, frame) in out.frames() {
            self.launch(Direction::Heard, Side::BOTH[interface.index()], frame);
        }
    }
}

impl Wires for Bench {
    fn now(&self) -> Time {
        self.now
    }

    fn send(&mut self, side: Side, frame: &[u8]) -> io::Result<()> {
        self.launch(Direction::Sent, side, frame);
        Ok(())
    }

    fn receive(&mut self, deadline: Time) -> Option<(Side, Vec<u8>)> {
        for _ in 0..1_000_000 {
            let timer = self.router.as_ref().and_then(Router::poll_timeout);
            let arrival = self.in_flight.first_key_value().map(|(&(at, _), _)| at);
            let Some(next) = timer.into_iter().chain(arrival).min().filter(|&next| next <= deadline) else {
                self.now = self.now.max(deadline);
                return None;
            };
            self.now = self.now.max(next);
            if timer == Some(next) {
                self.drive(|router, now, out| router.handle_timeout(now, out));
                continue;
            }
            match self.in_flight.pop_first()?.1 {
                (Direction::Heard, side, frame) => return Some((side, frame)),
                (Direction::Sent, side, frame) => self.drive(|router, now, out| {
                    router.handle_frame(now, InterfaceId::new(side as usize), &frame, out)
                }),
            }
        }
        panic!("time stands still");
    }
}

/// Each failure, in a line that begins with the case's name.
pub fn failures(outcomes: &[Outcome]) -> Vec<String> {
    let line = |outcome: &Outcome| {
        let failure = outcome.failure.as_ref()?;
        Some(format!("{}: expected {}; saw {}", outcome.case.name, failure.expected, failure.seen))
    };
    outcomes.iter().filter_map(line).collect()
}

/// The packet's frame with its IP payload changed, and every checksum made good.
pub fn rewritten(packet: &Packet, change: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let ip = packet.ip().unwrap();
    let mut payload = ip.payload().to_vec();
    change(&mut payload);
    crate::wire::fill_checksum(&mut payload, 2);
    let mut datagram = [ip.header(), &payload].concat();
    crate::wire::ipv4::seal(&mut datagram);
    [&packet.frame[..14], &datagram].concat()
}

pub fn with_ttl(packet: &Packet, ttl: u8) -> Vec<u8> {
    let mut frame = packet.frame[..14].to_vec();
    packet.ip().unwrap().write_with_ttl(ttl, &mut frame);
    frame
}
