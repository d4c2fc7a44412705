//! Makes one trace, like the simulator's, of what a lab's routers each report.
//!
//! A frame is reported by its sender, if that is a router, and by every router that receives it, each under a
//! number of its own. Those with the same bytes on the same link become one.

use std::collections::{HashMap, VecDeque};
use std::net::Ipv4Addr;

use crate::base::{Group, MacAddr};
use crate::lab::Sight;
use crate::plan::{HostId, NodeId, Plan, RouterId};
use crate::router::trace::{Bytes, Entry, FrameId, Record};
use crate::scenario::Serial;

/// Reports come from many processes, so each is held this many seconds to be put in order.
const HOLD: f64 = 0.15;
/// Of each link, for the receivers' reports to be matched with.
const FRAMES_KEPT: usize = 256;
/// A host's frame has reached every router on its link within so many seconds.
const SAME_FRAME: f64 = 0.5;

struct Carried {
    id: FrameId,
    time: f64,
    bytes: Bytes,
    seen_by: Vec<RouterId>,
}

pub struct Merger {
    plan: Plan,
    owners: HashMap<[u8; 6], NodeId>,
    /// The trace's time zero, in seconds since 1970.
    start: f64,
    latest: f64,
    held: Vec<Sight>,
    carried: HashMap<String, VecDeque<Carried>>,
    /// The frame that each router received last, by its own number and by the trace's.
    handling: HashMap<RouterId, (FrameId, FrameId)>,
    frames: u64,
}

fn time_of(sight: &Sight) -> f64 {
    match sight {
        Sight::Router(_, record) | Sight::Deed(record) => record.time,
        Sight::Heard { time, .. } => *time,
    }
}

impl Merger {
    pub fn new(plan: Plan, start: f64) -> Self {
        let owners = plan
            .owners()
            .into_iter()
            .map(|(address, node)| (MacAddr::of_interface(address).0, node))
            .collect();
        let (held, carried, handling) = Default::default();
        Self { plan, owners, start, latest: 0.0, held, carried, handling, frames: 0 }
    }

    /// Takes new sights, and gives the records that have been held long enough by `now`.
    pub fn merge(&mut self, sights: Vec<Sight>, now: f64) -> Vec<Record> {
        self.held.extend(sights);
        self.held.sort_by(|one, other| time_of(one).total_cmp(&time_of(other)));
        // The clock may be set back, and nothing is to wait for it.
        let is_ripe = |sight: &mut Sight| (now - time_of(sight)).abs() >= HOLD;
        let ripe: Vec<_> = self.held.extract_if(.., is_ripe).collect();
        ripe.into_iter().filter_map(|sight| self.record(sight)).collect()
    }

    fn record(&mut self, sight: Sight) -> Option<Record> {
        self.latest = self.latest.max(((time_of(&sight) - self.start) * 1e6).round() / 1e6);
        let entry = match sight {
            Sight::Router(router, record) => self.entry(router, record.entry)?,
            Sight::Deed(record) => record.entry,
            Sight::Heard { host, serial, .. } => self.heard(host, serial)?,
        };
        Some(Record { time: self.latest, entry })
    }

    fn entry(&mut self, router: RouterId, mut entry: Entry) -> Option<Entry> {
        let (time, handling) = (self.latest, self.handling.get(&router).copied());
        if let Entry::Frame { cause, .. } | Entry::Event { cause, .. } = &mut entry {
            *cause = handling.filter(|(own, _)| Some(*own) == *cause).map(|(_, merged)| merged);
        }
        match &mut entry {
            Entry::Frame { id, link, sender, arrives, bytes, .. } => {
                let owner =
                    bytes.0.get(6..).and_then(<[u8]>::first_chunk::<6>).and_then(|mac| self.owners.get(mac));
                let carried = self.carried.entry(link.clone()).or_default();
                let is_it = |frame: &&mut Carried| {
                    let in_time = matches!(owner, Some(NodeId::Router(_))) || time - frame.time < SAME_FRAME;
                    in_time && frame.bytes == *bytes && !frame.seen_by.contains(&router)
                };
                if sender.is_none() {
                    if let Some(frame) = carried.iter_mut().rev().find(is_it) {
                        frame.seen_by.push(router);
                        self.handling.insert(router, (*id, frame.id));
                        return None;
                    }
                    *sender = owner.map(|&node| self.plan.node_name(node).to_owned());
                    self.handling.insert(router, (*id, FrameId(self.frames + 1)));
                }
                self.frames += 1;
                (*id, *arrives) = (FrameId(self.frames), Some(time));
                carried.drain(..(carried.len() + 1).saturating_sub(FRAMES_KEPT));
                carried.push_back(Carried { id: *id, time, bytes: bytes.clone(), seen_by: vec![router] });
            }
            Entry::Tables { changes, .. } => {
                for due in changes.iter_mut().filter_map(|change| change.row.as_mut()?.get_mut("expires_at"))
                {
                    *due = due.as_f64().map(|due| due - self.start).into();
                }
            }
            _ => {}
        }
        Some(entry)
    }

    fn heard(&self, host: HostId, serial: Serial) -> Option<Entry> {
        let host = &self.plan[host];
        let carried = self.carried.get(&self.plan[host.link].name)?;
        let frame = carried.iter().rev().find(|frame| Serial::of_frame(&frame.bytes.0) == Some(serial))?;
        let address = |at: usize| Some(Ipv4Addr::from(*frame.bytes.0.get(at..)?.first_chunk::<4>()?));
        let (source, group) = (address(26)?, Group::new(address(30)?)?);
        Some(Entry::Heard { host: host.name.clone(), group, source, serial: serial.0, cause: frame.id })
    }
}
