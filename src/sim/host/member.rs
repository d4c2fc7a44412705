//! The host's side of IGMP (RFC 2236 §6, RFC 3376 §5 and §7.2), with Linux's choices and default timers.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::net::Ipv4Addr;
use std::time::Duration;

use crate::base::{Group, Time, Timer, TimerQueue, random_delay};
use crate::plan::Sources;
use crate::wire::igmp::{IP_HEADER_LEN, Message, Query, Record, RecordKind, V1_RESPONSE_TIME, Version};

/// How often a report of a change is sent.
const ROBUSTNESS: u8 = 2;
/// Linux adds two ticks of its clock to every timer, so changes made together share a report.
const TICKS: Duration = Duration::from_millis(8);
const V2_UNSOLICITED_INTERVAL: Duration = Duration::from_secs(10);
const V3_UNSOLICITED_INTERVAL: Duration = Duration::from_secs(1);
const OLDER_QUERIER_TIMEOUT: Duration = Duration::from_secs(260);
const NO_SOURCE: Sources = Sources::Include(Vec::new());

pub struct Member {
    newest: Version,
    mtu: u16,
    v1_querier_until: Time,
    v2_querier_until: Time,
    groups: BTreeMap<Group, Joined>,
    /// Version 3 changes that are still to be reported.
    changes: BTreeMap<Group, Change>,
    change_timer: Timer,
    general_timer: Timer,
    queue: TimerQueue<TimerName>,
    messages: VecDeque<Message>,
    rng: fastrand::Rng,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum TimerName {
    Changes,
    General,
    Group(Group),
}

struct Joined {
    sources: Sources,
    timer: Timer,
    /// The sources that the pending answer is about. With none it is about the whole group.
    queried: BTreeSet<Ipv4Addr>,
    unsolicited_left: u8,
    /// In version 2, only the host that reported last says that it leaves.
    reported_last: bool,
}

#[derive(Default)]
struct Change {
    reports_left: u8,
    of_mode: bool,
    of_sources: BTreeSet<Ipv4Addr>,
}

impl Member {
    pub fn new(newest: Version, mtu: u16, rng: fastrand::Rng) -> Self {
        Self {
            newest,
            mtu,
            v1_querier_until: Time::ZERO,
            v2_querier_until: Time::ZERO,
            groups: BTreeMap::new(),
            changes: BTreeMap::new(),
            change_timer: Timer::STOPPED,
            general_timer: Timer::STOPPED,
            queue: TimerQueue::default(),
            messages: VecDeque::new(),
            rng,
        }
    }

    pub fn group_count(&self) -> usize {
        self.groups.len()
    }

    pub fn admits(&self, group: Group, source: Ipv4Addr) -> bool {
        self.groups.get(&group).is_some_and(|joined| joined.sources.admits(source))
    }

    pub fn poll_timeout(&self) -> Option<Time> {
        self.queue.next_deadline()
    }

    pub fn poll_message(&mut self) -> Option<Message> {
        self.messages.pop_front()
    }

    /// RFC 3376 §5.1.
    pub fn listen(&mut self, now: Time, group: Group, sources: &Sources) {
        let version = self.version(now);
        let old = self.groups.get(&group).map_or(NO_SOURCE, |joined| joined.sources.clone());
        if old == *sources {
            return;
        }
        if version == Version::V3 {
            let change = self.changes.entry(group).or_default();
            change.reports_left = ROBUSTNESS;
            change.of_mode |= is_include(&old) != is_include(sources);
            let named = list(&old).iter().chain(list(sources));
            change.of_sources.extend(named.filter(|&&source| old.admits(source) != sources.admits(source)));
            self.queue.set_by(&mut self.change_timer, TimerName::Changes, now + TICKS);
        }
        if *sources == NO_SOURCE {
            let Some(mut joined) = self.groups.remove(&group) else { return };
            self.queue.stop(&mut joined.timer, TimerName::Group(group));
            if version == Version::V2 && joined.reported_last {
                self.messages.push_back(Message::Leave { group: group.address() });
            }
        } else if let Some(joined) = self.groups.get_mut(&group) {
            joined.sources = sources.clone();
        } else {
            let (sources, timer, queried) = (sources.clone(), Timer::STOPPED, BTreeSet::new());
            let mut joined = Joined { sources, timer, queried, unsolicited_left: 0, reported_last: false };
            if version < Version::V3 {
                joined.unsolicited_left = ROBUSTNESS;
                self.queue.set(&mut joined.timer, TimerName::Group(group), now + TICKS);
            }
            self.groups.insert(group, joined);
        }
    }

    pub fn handle_message(&mut self, now: Time, message: &Message) {
        match message {
            Message::Query(query) => self.hear_query(now, query),
            Message::V1Report { group } | Message::V2Report { group } => {
                let Some(group) = Group::new(*group) else { return };
                let Some(joined) = self.groups.get_mut(&group) else { return };
                self.queue.stop(&mut joined.timer, TimerName::Group(group));
                (joined.unsolicited_left, joined.reported_last) = (0, false);
            }
            _ => {}
        }
    }

    /// RFC 3376 §5.2 and §7.2.1.
    fn hear_query(&mut self, now: Time, query: &Query) {
        if query.version < Version::V3 {
            let is_v1 = query.version == Version::V1;
            *(if is_v1 { &mut self.v1_querier_until } else { &mut self.v2_querier_until }) =
                now + OLDER_QUERIER_TIMEOUT;
            self.changes.clear();
        }
        let version = self.version(now);
        // Linux in version 1 takes any version 3 query for a general one, with the fixed response time.
        let (about, max_response) = match (version, query.version) {
            (Version::V1, Version::V3) => (None, V1_RESPONSE_TIME),
            _ => (query.group, query.max_response),
        };
        let asked = match about.map(Group::new) {
            None if version == Version::V3 => {
                if !self.groups.is_empty() {
                    let due = now + TICKS + random_delay(&mut self.rng, max_response);
                    self.queue.set_by(&mut self.general_timer, TimerName::General, due);
                }
                return;
            }
            None => self.groups.range_mut(..),
            Some(Some(group)) => self.groups.range_mut(group..=group),
            Some(None) => return,
        };
        for (&group, joined) in asked {
            let is_for_whole_group =
                query.sources.is_empty() || (joined.timer.is_running() && joined.queried.is_empty());
            match is_for_whole_group {
                true => joined.queried.clear(),
                false => joined.queried.extend(&query.sources),
            }
            if joined.timer.remaining(now).is_none_or(|remaining| remaining >= max_response) {
                let due = now + TICKS + random_delay(&mut self.rng, max_response);
                self.queue.set_by(&mut joined.timer, TimerName::Group(group), due);
            }
        }
    }

    pub fn handle_timeout(&mut self, now: Time) {
        while let Some(name) = self.queue.pop_due(now) {
            match name {
                TimerName::Changes => self.report_changes(now),
                TimerName::General => {
                    self.queue.stop(&mut self.general_timer, name);
                    self.report(
                        self.groups.iter().map(|(&group, joined)| state(group, &joined.sources)).collect(),
                    );
                }
                TimerName::Group(group) => self.report_group(now, group),
            }
        }
    }

    fn report_group(&mut self, now: Time, group: Group) {
        let (version, name) = (self.version(now), TimerName::Group(group));
        let Some(joined) = self.groups.get_mut(&group) else { return };
        self.queue.stop(&mut joined.timer, name);
        joined.reported_last = true;
        joined.unsolicited_left = joined.unsolicited_left.saturating_sub(1);
        if joined.unsolicited_left > 0 {
            let due = now + TICKS + random_delay(&mut self.rng, V2_UNSOLICITED_INTERVAL);
            self.queue.set(&mut joined.timer, name, due);
        }
        let queried = std::mem::take(&mut joined.queried);
        let record = match version {
            Version::V1 => return self.messages.push_back(Message::V1Report { group: group.address() }),
            Version::V2 => return self.messages.push_back(Message::V2Report { group: group.address() }),
            Version::V3 if queried.is_empty() => Some(state(group, &joined.sources)),
            Version::V3 => listing(
                RecordKind::IsIn,
                group,
                queried.iter().filter(|&&source| joined.sources.admits(source)),
            ),
        };
        self.report(record.into_iter().collect());
    }

    fn report_changes(&mut self, now: Time) {
        let mut records = Vec::new();
        self.changes.retain(|&group, change| {
            let none = NO_SOURCE;
            let sources = self.groups.get(&group).map_or(&none, |joined| &joined.sources);
            if change.of_mode {
                let kind = if is_include(sources) { RecordKind::ToIn } else { RecordKind::ToEx };
                records.push(Record { kind, ..state(group, sources) });
            } else {
                let changed = || change.of_sources.iter();
                records.extend(listing(
                    RecordKind::Allow,
                    group,
                    changed().filter(|&&source| sources.admits(source)),
                ));
                records.extend(listing(
                    RecordKind::Block,
                    group,
                    changed().filter(|&&source| !sources.admits(source)),
                ));
            }
            change.reports_left -= 1;
            change.reports_left > 0
        });
        self.report(records);
        self.queue.stop(&mut self.change_timer, TimerName::Changes);
        if !self.changes.is_empty() {
            let due = now + TICKS + random_delay(&mut self.rng, V3_UNSOLICITED_INTERVAL);
            self.queue.set(&mut self.change_timer, TimerName::Changes, due);
        }
    }

    /// Packs records into as few reports as the MTU allows (RFC 3376 §4.2.16).
    fn report(&mut self, records: Vec<Record>) {
        const HEADER_LEN: usize = 8;
        let room = usize::from(self.mtu).saturating_sub(IP_HEADER_LEN + HEADER_LEN).max(HEADER_LEN + 4);
        let (mut packed, mut used) = (Vec::new(), 0);
        for Record { kind, group, sources } in records {
            let mut parts = sources.chunks((room - HEADER_LEN) / 4);
            let first = parts.next().unwrap_or_default();
            let may_split = !matches!(kind, RecordKind::IsEx | RecordKind::ToEx);
            for part in std::iter::once(first).chain(parts.filter(|_| may_split)) {
                let len = HEADER_LEN + 4 * part.len();
                if used + len > room {
                    self.messages.push_back(Message::V3Report { records: std::mem::take(&mut packed) });
                    used = 0;
                }
                packed.push(Record { kind, group, sources: part.to_vec() });
                used += len;
            }
        }
        if !packed.is_empty() {
            self.messages.push_back(Message::V3Report { records: packed });
        }
    }

    fn version(&self, now: Time) -> Version {
        match (now < self.v1_querier_until, now < self.v2_querier_until) {
            (true, _) => Version::V1,
            (false, true) => self.newest.min(Version::V2),
            (false, false) => self.newest,
        }
    }
}

fn is_include(sources: &Sources) -> bool {
    matches!(sources, Sources::Include(_))
}

fn list(sources: &Sources) -> &[Ipv4Addr] {
    match sources {
        Sources::Any => &[],
        Sources::Include(list) | Sources::Exclude(list) => list,
    }
}

/// A Current-State Record.
fn state(group: Group, sources: &Sources) -> Record {
    let kind = if is_include(sources) { RecordKind::IsIn } else { RecordKind::IsEx };
    Record { kind, group: group.address(), sources: list(sources).to_vec() }
}

/// A record that is sent only if it lists a source.
fn listing<'a>(
    kind: RecordKind,
    group: Group,
    sources: impl Iterator<Item = &'a Ipv4Addr>,
) -> Option<Record> {
    let sources: Vec<_> = sources.copied().collect();
    (!sources.is_empty()).then(|| Record { kind, group: group.address(), sources })
}
