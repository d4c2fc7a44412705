//! A simulation as one HTML file.
//!
//! Any run must fit in a mail, so records are rationed. The story and every group's tree are always whole at
//! each step. Messages and events are kept for the first groups only, and up to an allowance for each step.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::message::{self, Message, Topic};
use super::page::{Contents, assemble};
use crate::base::Group;
use crate::plan::Plan;
use crate::router::trace::{Entry, Level, Record, RowChange};
use crate::sim::{Listener, naming};

/// Of the groups that hosts join, and again of the others, such as aggregate trees.
const MOST_GROUPS: usize = 24;
/// Of each class, a run may have so many records at any time, and so many again spread over its steps.
const ALLOWANCE: usize = 6000;

#[derive(Clone, Copy)]
enum Class {
    Change,
    Data,
    Routine,
    Row,
}

pub struct Export {
    file: File,
    path: PathBuf,
    name: String,
    story: Vec<String>,
    lines: String,
    /// The bytes of each frame that is kept.
    frames: BTreeSet<Vec<u8>>,
    step: usize,
    per_step: usize,
    allowances: [usize; 4],
    joined: BTreeSet<Group>,
    followed: [BTreeSet<Group>; 2],
    left_out: u64,
    /// Changes to each router's tables that wait for its next event or the next line of the story.
    held: BTreeMap<String, BTreeMap<(String, String), RowChange>>,
    /// The routers that have had a change worth telling since their tables were last written.
    eventful: BTreeSet<String>,
}

impl Export {
    /// The file is made at once, and written at the end of the run.
    pub fn create(plan: &Plan, path: &Path) -> io::Result<Self> {
        Ok(Self {
            file: File::create(path).map_err(|error| naming(path, &error))?,
            path: path.into(),
            name: plan.name.clone(),
            story: Vec::new(),
            lines: String::new(),
            frames: BTreeSet::new(),
            step: 0,
            per_step: ALLOWANCE.div_ceil(plan.scenario.len().max(1)),
            allowances: [ALLOWANCE; 4],
            joined: BTreeSet::new(),
            followed: Default::default(),
            left_out: 0,
            held: BTreeMap::new(),
            eventful: BTreeSet::new(),
        })
    }

    /// Whether to keep a record about these groups.
    fn admits(&mut self, class: Class, groups: &[Group]) -> bool {
        let admitted = self.allowances[class as usize] > 0
            && (groups.is_empty() || groups.iter().any(|&group| self.follows(group)));
        self.allowances[class as usize] -= usize::from(admitted);
        self.left_out += u64::from(!admitted);
        admitted
    }

    fn follows(&mut self, group: Group) -> bool {
        let followed = &mut self.followed[usize::from(self.joined.contains(&group))];
        followed.contains(&group) || (followed.len() < MOST_GROUPS && followed.insert(group))
    }

    fn write(&mut self, record: &Record, message: Option<&Message>) {
        self.lines.push_str(&message::line(record, message));
    }

    fn release(&mut self, time: f64, router: String, whole: bool) {
        let changes: Vec<_> = self.held.remove(&router).unwrap_or_default().into_values().collect();
        let allowance = &mut self.allowances[Class::Row as usize];
        *allowance = allowance.saturating_sub(changes.len().div_ceil(8));
        self.write(&Record { time, entry: Entry::Tables { router, whole, changes } }, None);
    }

    fn catch_up(&mut self, time: f64) {
        for router in Vec::from_iter(self.held.keys().cloned()) {
            self.release(time, router, false);
        }
        if self.left_out > 0 {
            let records = std::mem::take(&mut self.left_out);
            self.write(&Record { time, entry: Entry::Lost { records } }, None);
        }
    }
}

impl Listener for Export {
    fn hear(&mut self, record: Record) {
        let time = record.time;
        let kept = match &record.entry {
            Entry::Frame { bytes, .. } => {
                let message = Message::of(&bytes.0);
                let class = match message.topic {
                    Topic::Tree => Class::Change,
                    Topic::Data => Class::Data,
                    _ => Class::Routine,
                };
                if self.admits(class, &message.groups) {
                    self.frames.insert(bytes.0.clone());
                    self.write(&record, Some(&message));
                }
                false
            }
            Entry::Event { router, level: Level::Error | Level::Warn | Level::Info, group, .. } => {
                let kept = self.admits(Class::Change, group.as_slice());
                self.eventful.extend(kept.then(|| router.clone()));
                kept
            }
            Entry::Event { group, .. } => self.admits(Class::Routine, group.as_slice()),
            Entry::Heard { group, .. } => self.admits(Class::Data, &[*group]),
            Entry::Tables { router, whole, changes } => {
                let held = self.held.entry(router.clone()).or_default();
                if *whole {
                    held.clear();
                }
                held.extend(changes.iter().map(|it| ((it.table.clone(), it.key.clone()), it.clone())));
                if self.eventful.remove(router) || *whole || self.allowances[Class::Row as usize] > 0 {
                    self.release(time, router.clone(), *whole);
                }
                false
            }
            Entry::Step { number, text, .. } => {
                self.catch_up(time);
                if std::mem::replace(&mut self.step, *number) != *number {
                    self.allowances.iter_mut().for_each(|left| *left += self.per_step);
                }
                self.story.push(text.clone());
                true
            }
            Entry::Join { groups, .. } => {
                self.joined.extend(groups);
                groups.iter().for_each(|&group| _ = self.follows(group));
                true
            }
            Entry::Verdict { .. } => {
                self.catch_up(time);
                true
            }
            _ => true,
        };
        if kept {
            self.write(&record, None);
        }
    }

    fn finish(&mut self) -> io::Result<()> {
        let line = |frame: &Vec<u8>| format!("{} {}\n", message::hex(frame), message::fields(frame));
        let fields: String = self.frames.iter().map(line).collect();
        let parcels = [("records", self.lines.as_str()), ("fields", fields.as_str())];
        let page = assemble(&Contents { name: &self.name, story: &self.story, parcels: &parcels });
        match self.file.write_all(page.as_bytes()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(naming(&self.path, &error)),
            _ => Ok(()),
        }
    }
}
