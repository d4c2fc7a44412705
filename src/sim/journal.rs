//! What a run leaves to be read: what the hosts heard and, on request, frames and events.

use std::net::Ipv4Addr;

use super::{Frame, Network};
use crate::base::{Group, Time};
use crate::event::{Event, Names};
use crate::plan::{HostId, Plan, RouterId};
use crate::router::changes::TableWatcher;
use crate::router::trace::FrameId;
use crate::scenario::Serial;

/// One copy of a probe, whole and unharmed, at a host's socket.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Heard {
    pub at: Time,
    pub host: HostId,
    pub serial: Serial,
    pub group: Group,
    pub source: Ipv4Addr,
    pub ttl: u8,
    /// The frame that brought it, or its last fragment.
    pub cause: FrameId,
}

#[derive(Debug, Clone, PartialEq)]
pub struct RouterEvent {
    pub at: Time,
    pub router: RouterId,
    /// The frame that the router was handling.
    pub cause: Option<FrameId>,
    pub event: Event,
}

impl RouterEvent {
    /// With the router as its unspoken subject.
    pub fn sentence(&self, plan: &Plan) -> String {
        self.event.sentence(Names(&self.interface_names(plan))).to_string()
    }

    pub(super) fn interface_names(&self, plan: &Plan) -> Vec<String> {
        plan[self.router].config.interfaces.iter().map(|interface| interface.name.clone()).collect()
    }
}

/// Something recorded.
#[derive(Debug, Clone, PartialEq)]
pub enum Entry {
    Frame(Frame),
    Event(RouterEvent),
}

type FrameFilter = Box<dyn Fn(&Frame) -> bool>;

#[derive(Default)]
pub struct Journal {
    pub heard: Vec<Heard>,
    /// For each router, if their tables are being followed.
    pub watchers: Vec<TableWatcher>,
    pub entries: Vec<Entry>,
    wanted_frames: Option<FrameFilter>,
    wanted_level: Option<log::Level>,
}

impl Journal {
    pub fn note_frame(&mut self, frame: &Frame) {
        if self.wanted_frames.as_ref().is_some_and(|wanted| wanted(frame)) {
            self.entries.push(Entry::Frame(frame.clone()));
        }
    }

    pub fn note_events(&mut self, at: Time, router: RouterId, cause: Option<FrameId>, events: &[Event]) {
        self.watchers.get_mut(router.index()).into_iter().for_each(TableWatcher::stir);
        let Some(level) = self.wanted_level else { return };
        let wanted = events.iter().filter(|event| event.explain().level() <= level);
        self.entries.extend(
            wanted.map(|event| Entry::Event(RouterEvent { at, router, cause, event: event.clone() })),
        );
    }
}

impl Network {
    /// From now on, records just the frames that `wanted` picks, as they are sent.
    pub fn record_frames(&mut self, wanted: impl Fn(&Frame) -> bool + 'static) {
        self.journal.wanted_frames = Some(Box::new(wanted));
    }

    /// From now on, records the routers' events of this level or graver.
    pub fn record_events(&mut self, level: log::Level) {
        self.journal.wanted_level = Some(level);
    }

    pub fn take_entries(&mut self) -> Vec<Entry> {
        std::mem::take(&mut self.journal.entries)
    }

    /// What the hosts have heard since the last call, in order.
    pub fn take_heard(&mut self) -> Vec<Heard> {
        std::mem::take(&mut self.journal.heard)
    }
}
