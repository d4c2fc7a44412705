//! The latest records of a live lab, in bounded memory. What the older ones made of the lab is kept in their place.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::message::{self, Message};
use crate::base::{Group, LinkState};
use crate::event::igmp::FilterMode;
use crate::router::trace::{Entry, Header, Record, RouterChange, RowChange};

pub struct History {
    header: String,
    /// As lines of JSON.
    recent: VecDeque<String>,
    bytes: usize,
    most_bytes: usize,
    /// How many records have been folded into `past`.
    forgotten: u64,
    past: Past,
}

#[derive(Default)]
struct Past {
    time: f64,
    tables: BTreeMap<String, BTreeMap<(String, String), RowChange>>,
    members: BTreeMap<String, BTreeSet<Group>>,
    unplugged: BTreeSet<(String, String)>,
    routers: BTreeMap<String, RouterChange>,
}

impl History {
    pub fn new(header: Header, most_bytes: usize) -> Self {
        let header = message::line(&Record { time: 0.0, entry: Entry::Header(header) }, None);
        Self { header, recent: VecDeque::new(), bytes: 0, most_bytes, forgotten: 0, past: Past::default() }
    }

    pub fn push(&mut self, record: &Record, message: Option<&Message>) {
        let line = message::line(record, message);
        self.bytes += line.len();
        self.recent.push_back(line);
        while self.bytes > self.most_bytes
            && let Some(oldest) = self.recent.pop_front()
        {
            (self.bytes, self.forgotten) = (self.bytes - oldest.len(), self.forgotten + 1);
            if let Ok(record) = serde_json::from_str(&oldest) {
                self.past.fold(record);
            }
        }
    }

    /// How many records there have been.
    pub fn end(&self) -> u64 {
        self.forgotten + self.recent.len() as u64
    }

    /// The lines after the first `seen`. A reader that is new, or too far behind, gets a whole trace, header first.
    pub fn since(&self, seen: Option<u64>) -> String {
        let skipped =
            seen.filter(|&seen| seen <= self.end()).and_then(|seen| seen.checked_sub(self.forgotten));
        let mut lines =
            if skipped.is_some() { String::new() } else { self.header.clone() + &self.past.lines() };
        lines.extend(self.recent.range(skipped.unwrap_or(0) as usize..).map(String::as_str));
        lines
    }
}

impl Past {
    fn fold(&mut self, Record { time, entry }: Record) {
        self.time = time;
        match entry {
            Entry::Tables { router, whole, changes } => {
                let rows = self.tables.entry(router).or_default();
                if whole {
                    rows.clear();
                }
                for change in changes {
                    let place = (change.table.clone(), change.key.clone());
                    _ = if change.row.is_some() { rows.insert(place, change) } else { rows.remove(&place) };
                }
            }
            Entry::Join { host, groups, .. } => self.members.entry(host).or_default().extend(groups),
            Entry::Leave { host, groups } => {
                let joined = self.members.entry(host).or_default();
                groups.iter().for_each(|group| _ = joined.remove(group));
            }
            Entry::Link { link, nodes, state } => {
                for port in nodes.into_iter().map(|node| (link.clone(), node)) {
                    _ = if state == LinkState::Down {
                        self.unplugged.insert(port)
                    } else {
                        self.unplugged.remove(&port)
                    };
                }
            }
            Entry::Router { router, change } => _ = self.routers.insert(router, change),
            _ => {}
        }
    }

    fn lines(&self) -> String {
        let mut lines = String::new();
        let mut add = |entry| lines.push_str(&message::line(&Record { time: self.time, entry }, None));
        for (router, &change) in &self.routers {
            add(Entry::Router { router: router.clone(), change });
        }
        for (router, rows) in &self.tables {
            add(Entry::Tables {
                router: router.clone(),
                whole: true,
                changes: rows.values().cloned().collect(),
            });
        }
        for (host, groups) in &self.members {
            let groups = groups.iter().copied().collect();
            add(Entry::Join { host: host.clone(), groups, mode: FilterMode::Exclude, sources: Vec::new() });
        }
        for (link, node) in self.unplugged.iter().cloned() {
            add(Entry::Link { link, nodes: vec![node], state: LinkState::Down });
        }
        lines
    }
}
