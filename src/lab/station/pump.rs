//! Delay and loss. A cable that needs either is cut in two, and this thread carries frames across the gap.
//!
//! Only what a node sends is held up or lost, so a frame is impaired once however many nodes it reaches.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use mio::unix::SourceFd;
use mio::{Events, Interest, Poll, Registry, Token};
use strum::VariantArray;

use super::Site;
use crate::base::MacAddr;
use crate::lab::error::lock;
use crate::os::plug::Plug;
use crate::plan::{ControlPacket, Impairment, LinkId};

pub const LARGEST_FRAME: usize = 65_535 + 18;
/// Past this much delayed traffic, frames are lost, as from any full queue.
const MOST_BYTES_HELD: usize = 64 << 20;
const BATCH: usize = 64;

/// What stations under Docker tell each other over the lab's own links.
#[derive(Debug, PartialEq)]
pub enum Aside<'a> {
    /// A bit for each node that is known to be wired.
    Wired(&'a [u8]),
    /// A packet that was to be lost has been, so the link's other stations have one fewer to lose.
    Lost(ControlPacket),
}

impl<'a> Aside<'a> {
    /// IEEE 802's first EtherType for local experiments.
    const ETHER_TYPE: [u8; 2] = [0x88, 0xb5];

    pub fn frame(&self, source: MacAddr) -> Vec<u8> {
        let body: [&[u8]; 2] = match self {
            Self::Wired(nodes) => [&[1], nodes],
            Self::Lost(packet) => [&[2], &[*packet as u8]],
        };
        [&MacAddr::BROADCAST.0[..], &source.0, &Self::ETHER_TYPE, body[0], body[1]].concat()
    }

    pub fn of_frame(frame: &'a [u8]) -> Option<Self> {
        match frame.get(12..)?.strip_prefix(&Self::ETHER_TYPE)? {
            [1, nodes @ ..] => Some(Self::Wired(nodes)),
            [2, packet, ..] => ControlPacket::VARIANTS.get(usize::from(*packet)).copied().map(Self::Lost),
            _ => None,
        }
    }
}

/// The two ends of a cut cable.
pub(super) struct Gap {
    pub link: LinkId,
    pub toward_node: Plug,
    pub toward_link: Plug,
}

#[derive(Default)]
struct Conditions {
    impairment: Impairment,
    to_lose: Vec<(ControlPacket, u32)>,
}

impl Conditions {
    /// Counts off one of the packets to be lost, if one is left that passes the test.
    fn count_off(&mut self, test: impl Fn(ControlPacket) -> bool) -> Option<ControlPacket> {
        let (packet, left) = self.to_lose.iter_mut().find(|(packet, left)| *left > 0 && test(*packet))?;
        *left -= 1;
        Some(*packet)
    }
}

struct State {
    site: Site,
    gaps: Vec<Gap>,
    links: BTreeMap<LinkId, Conditions>,
    /// By when each is due and then by arrival, with the gap that it came to.
    held: BTreeMap<(Instant, u64), (usize, Vec<u8>)>,
    bytes_held: usize,
    arrivals: u64,
}

pub(super) struct Pump {
    state: Arc<Mutex<State>>,
    registry: Registry,
}

impl Pump {
    pub fn start(site: Site) -> io::Result<Self> {
        let (gaps, links, held) = Default::default();
        let state = Arc::new(Mutex::new(State { site, gaps, links, held, bytes_held: 0, arrivals: 0 }));
        let poll = Poll::new()?;
        let pump = Self { state: state.clone(), registry: poll.registry().try_clone()? };
        thread::Builder::new().spawn(move || run(poll, &state))?;
        Ok(pump)
    }

    pub fn bridge(&self, gap: Gap) -> io::Result<()> {
        let mut state = lock(&self.state);
        for (side, plug) in [&gap.toward_node, &gap.toward_link].into_iter().enumerate() {
            let token = Token(state.gaps.len() * 2 + side);
            self.registry.register(&mut SourceFd(&plug.as_fd().as_raw_fd()), token, Interest::READABLE)?;
        }
        state.gaps.push(gap);
        Ok(())
    }

    pub fn impair(&self, link: LinkId, impairment: Impairment) {
        lock(&self.state).links.entry(link).or_default().impairment = impairment;
    }

    pub fn lose(&self, link: LinkId, packet: ControlPacket, count: u32) {
        let mut state = lock(&self.state);
        let to_lose = &mut state.links.entry(link).or_default().to_lose;
        to_lose.retain(|(other, _)| *other != packet);
        to_lose.push((packet, count));
    }

    pub fn impaired(&self) -> Vec<(LinkId, Impairment)> {
        let state = lock(&self.state);
        let all = state.links.iter().map(|(&link, conditions)| (link, conditions.impairment));
        all.filter(|(_, impairment)| *impairment != Impairment::default()).collect()
    }

    pub fn is_needed_on(&self, link: LinkId) -> bool {
        lock(&self.state).links.get(&link).is_some_and(|conditions| {
            conditions.impairment != Impairment::default()
                || conditions.to_lose.iter().any(|(_, left)| *left > 0)
        })
    }

    /// Sends on at once whatever is delayed on a link.
    pub fn flush(&self, link: LinkId) {
        let State { gaps, held, bytes_held, .. } = &mut *lock(&self.state);
        for (_, (gap, frame)) in held.extract_if(.., |_, (gap, _)| gaps[*gap].link == link) {
            *bytes_held -= frame.len();
            gaps[gap].toward_link.send(&frame);
        }
    }
}

fn run(mut poll: Poll, state: &Mutex<State>) {
    let (mut events, mut buffer) = (Events::with_capacity(BATCH), vec![0; LARGEST_FRAME]);
    let (mut readable, mut wait) = (BTreeSet::new(), None);
    loop {
        if poll.poll(&mut events, wait).is_ok() {
            readable.extend(events.iter().map(|event| event.token().0));
        }
        let mut state = lock(state);
        readable.retain(|&token| (0..BATCH).all(|_| state.carry_one(token, &mut buffer)));
        let until_next = state.send_due();
        wait = if readable.is_empty() { until_next } else { Some(Duration::ZERO) };
    }
}

impl State {
    /// Returns whether the plug may have more.
    fn carry_one(&mut self, token: usize, buffer: &mut [u8]) -> bool {
        let (gap, is_from_node) = (token / 2, token.is_multiple_of(2));
        let Gap { toward_node, toward_link, .. } = &self.gaps[gap];
        match if is_from_node { toward_node } else { toward_link }.receive(buffer) {
            Ok(frame) if is_from_node => self.carry_outward(gap, frame),
            Ok(frame) => self.carry_inward(gap, frame),
            // A packet socket reports once that its device was down.
            Err(error) => return error.kind() == io::ErrorKind::NetworkDown,
        }
        true
    }

    fn carry_inward(&mut self, gap: usize, frame: &[u8]) {
        let Gap { link, toward_node, .. } = &self.gaps[gap];
        match Aside::of_frame(frame) {
            Some(Aside::Lost(lost)) => {
                self.links.entry(*link).or_default().count_off(|packet| packet == lost);
            }
            _ => toward_node.send(frame),
        }
    }

    fn carry_outward(&mut self, gap: usize, frame: &[u8]) {
        let Gap { link, toward_link, .. } = &self.gaps[gap];
        let conditions = self.links.entry(*link).or_default();
        let Impairment { delay, loss } = conditions.impairment;
        if Aside::of_frame(frame).is_some() {
            toward_link.send(frame);
        } else if let Some(packet) = conditions.count_off(|packet| packet.is_in(frame)) {
            if let (Site::Container, Some(source)) = (self.site, frame[6..].first_chunk()) {
                toward_link.send(&Aside::Lost(packet).frame(MacAddr(*source)));
            }
        } else if fastrand::f64() >= loss
            && self.bytes_held < MOST_BYTES_HELD
            && let Some(due) = Instant::now().checked_add(delay)
        {
            self.arrivals += 1;
            self.bytes_held += frame.len();
            self.held.insert((due, self.arrivals), (gap, frame.to_vec()));
        }
    }

    /// Returns the time until the next frame is due.
    fn send_due(&mut self) -> Option<Duration> {
        let now = Instant::now();
        loop {
            let first = self.held.first_entry()?;
            if first.key().0 > now {
                return Some(first.key().0 - now);
            }
            let (gap, frame) = first.remove();
            self.bytes_held -= frame.len();
            self.gaps[gap].toward_link.send(&frame);
        }
    }
}
