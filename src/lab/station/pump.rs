//! Delay, loss and mishaps. A cable that needs any is cut in two, and this thread carries frames across the gap.
//!
//! Only what a node sends is held up or lost, so a frame is impaired once however many nodes it reaches.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;
use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use mio::unix::SourceFd;
use mio::{Events, Interest, Poll, Registry, Token};
use strum::VariantArray;

use super::{Aside, Site};
use crate::base::MacAddr;
use crate::lab::error::lock;
use crate::os::plug::Plug;
use crate::plan::{ControlPacket, Fate, Impairment, LinkId, Mishap, NodeId};
use crate::scenario::Mishaps;

pub const LARGEST_FRAME: usize = 65_535 + 18;
/// Past this much delayed traffic, frames are lost, as from any full queue.
const MOST_BYTES_HELD: usize = 64 << 20;
const BATCH: usize = 64;

/// The two ends of a cut cable.
pub(super) struct Gap {
    pub link: LinkId,
    pub node: NodeId,
    pub toward_node: Plug,
    pub toward_link: Plug,
}

#[derive(Default)]
struct Conditions {
    impairment: Impairment,
    mishaps: Mishaps,
    /// Frames on their way, by digest, that one node is not to get.
    doomed: Vec<(NodeId, u64)>,
}

impl Conditions {
    fn doom(&mut self, fate: Fate, digest: u64) {
        // A unicast frame may never come to that node.
        const MOST_DOOMED: usize = 64;
        if let Fate::LoseAt(node) = fate {
            self.doomed.drain(..self.doomed.len().saturating_sub(MOST_DOOMED));
            self.doomed.push((node, digest));
        }
    }
}

fn digest(frame: &[u8]) -> u64 {
    rustc_hash::FxBuildHasher.hash_one(frame)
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

    pub fn tamper(&self, link: LinkId, mishap: Mishap) {
        lock(&self.state).links.entry(link).or_default().mishaps.add(mishap);
    }

    /// The cables stay cut, since mending one could lose a frame.
    pub fn calm(&self) {
        lock(&self.state).links.values_mut().for_each(|conditions| conditions.mishaps = Mishaps::default());
    }

    pub fn impaired(&self) -> Vec<(LinkId, Impairment)> {
        let state = lock(&self.state);
        let all = state.links.iter().map(|(&link, conditions)| (link, conditions.impairment));
        all.filter(|(_, impairment)| *impairment != Impairment::default()).collect()
    }

    pub fn is_needed_on(&self, link: LinkId) -> bool {
        lock(&self.state).links.get(&link).is_some_and(|conditions| {
            conditions.impairment != Impairment::default() || !conditions.mishaps.is_empty()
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
        let Gap { link, node, toward_node, .. } = &self.gaps[gap];
        let conditions = self.links.entry(*link).or_default();
        if let Some(Aside::Tampered { packet, digest }) = Aside::of_frame(frame) {
            let fate = conditions.mishaps.use_up(|kind| kind == packet);
            return conditions.doom(fate, digest);
        }
        match conditions
            .doomed
            .iter()
            .position(|&(victim, doomed)| victim == *node && doomed == digest(frame))
        {
            Some(place) => _ = conditions.doomed.remove(place),
            None => toward_node.send(frame),
        }
    }

    fn carry_outward(&mut self, gap: usize, frame: &[u8]) {
        let Gap { link, toward_link, .. } = &self.gaps[gap];
        if Aside::of_frame(frame).is_some() {
            return toward_link.send(frame);
        }
        let conditions = self.links.entry(*link).or_default();
        let (Impairment { delay, loss }, fate) = (conditions.impairment, conditions.mishaps.befall(frame));
        if fate != Fate::Deliver {
            conditions.doom(fate, digest(frame));
            if let (Site::Container, Some(source)) = (self.site, frame[6..].first_chunk())
                && let Some(&packet) = ControlPacket::VARIANTS.iter().find(|packet| packet.is_in(frame))
            {
                toward_link.send(&Aside::Tampered { packet, digest: digest(frame) }.frame(MacAddr(*source)));
            }
        }
        match fate {
            _ if fastrand::f64() < loss => {}
            Fate::Lose => {}
            Fate::Deliver | Fate::LoseAt(_) => self.hold(gap, frame, delay),
            Fate::Delay(more) => self.hold(gap, frame, delay + more),
            Fate::Double(later) => {
                [delay, delay + later].into_iter().for_each(|wait| self.hold(gap, frame, wait))
            }
        }
    }

    fn hold(&mut self, gap: usize, frame: &[u8], wait: Duration) {
        if self.bytes_held < MOST_BYTES_HELD {
            self.arrivals += 1;
            self.bytes_held += frame.len();
            self.held.insert((Instant::now() + wait, self.arrivals), (gap, frame.to_vec()));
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
