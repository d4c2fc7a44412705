//! What the hosts of one link want of one group: the state and the tables of RFC 3376 §6.2 to §6.6.

use std::net::Ipv4Addr;
use std::time::Duration;

use crate::base::Time;
use crate::event::igmp::FilterMode;
use crate::wire::igmp::{RecordKind, Version};

/// The default is INCLUDE with no sources, which is no membership at all.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Membership {
    /// The group timer. It runs in EXCLUDE mode and only then, so it is the filter mode too.
    pub exclude_until: Option<Time>,
    /// In order of address.
    pub sources: Vec<Source>,
    /// The Older Host Present timers (§7.3.2).
    pub v1_until: Time,
    pub v2_until: Time,
    pub check: Option<Check>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Source {
    address: Ipv4Addr,
    /// The source timer. In EXCLUDE mode a source without one is not to be forwarded.
    wanted_until: Option<Time>,
    queries_left: u8,
}

/// Some timer has been lowered, and the hosts are being asked whether they mind.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Check {
    until: Time,
    next_query: Option<Time>,
    group_queries_left: u8,
}

/// The values of §8 that apply to a link at one moment.
#[derive(Debug, Clone, Copy)]
pub struct Terms {
    pub now: Time,
    /// The Group Membership Interval from now.
    pub renewed_until: Time,
    pub last_member_interval: Duration,
    pub last_member_count: u8,
    /// The version of this router's queries, if it is the querier.
    pub querying: Option<Version>,
}

impl Terms {
    /// The Last Member Query Time from now.
    fn lowered_until(&self) -> Time {
        self.now + self.last_member_interval.saturating_mul(self.last_member_count.into())
    }
}

/// What the data path sees of a membership (§6.3).
#[derive(Debug, PartialEq)]
pub struct Filter {
    pub mode: FilterMode,
    pub sources: Vec<Ipv4Addr>,
}

/// A query about the group or, if it lists any, about some of its sources.
pub struct SpecificQuery {
    pub suppress: bool,
    pub sources: Vec<Ipv4Addr>,
}

/// A source list did not fit in the room given.
pub struct Overflow;

impl Membership {
    pub fn exists(&self) -> bool {
        self.exclude_until.is_some() || !self.sources.is_empty()
    }

    pub fn wants(&self, source: Ipv4Addr) -> bool {
        match self.position(source) {
            Ok(index) => self.sources[index].wanted_until.is_some(),
            Err(_) => self.exclude_until.is_some(),
        }
    }

    pub fn wants_every_source(&self) -> bool {
        self.exclude_until.is_some() && self.sources.iter().all(|source| source.wanted_until.is_some())
    }

    pub fn filter(&self) -> Filter {
        let mode = if self.exclude_until.is_some() { FilterMode::Exclude } else { FilterMode::Include };
        let listed = |source: &&Source| mode == FilterMode::Include || source.wanted_until.is_none();
        Filter { mode, sources: self.sources.iter().filter(listed).map(|source| source.address).collect() }
    }

    /// The Group Compatibility Mode (§7.3.2).
    pub fn version(&self, now: Time) -> Version {
        match (now < self.v1_until, now < self.v2_until) {
            (true, _) => Version::V1,
            (false, true) => Version::V2,
            (false, false) => Version::V3,
        }
    }

    /// When it ends, unless a report comes.
    pub fn expiry(&self) -> Option<Time> {
        self.timers().max()
    }

    /// When it next needs attention.
    pub fn deadline(&self) -> Option<Time> {
        self.timers().chain(self.check.map(|check| check.next_query.unwrap_or(check.until))).min()
    }

    /// The tables of §6.4, with the exceptions of §7.3.2. `reported` is in order, without repeats.
    /// The list of sources grows to no more than `room`.
    pub fn hear_record(
        &mut self,
        kind: RecordKind,
        reported: &[Ipv4Addr],
        room: usize,
        terms: &Terms,
    ) -> Result<(), Overflow> {
        let reported = match (self.version(terms.now), kind) {
            (Version::V1 | Version::V2, RecordKind::Block) | (Version::V1, RecordKind::ToIn) => return Ok(()),
            (Version::V1 | Version::V2, RecordKind::ToEx) => &[],
            _ => reported,
        };
        let is_reported = |source: &Source| reported.binary_search(&source.address).is_ok();
        let renewed = Some(terms.renewed_until);
        let fitted;
        match kind {
            RecordKind::IsIn | RecordKind::Allow | RecordKind::ToIn => {
                fitted = self.add_missing(reported, renewed, room);
                for source in self.sources.iter_mut().filter(|source| is_reported(source)) {
                    source.wanted_until = renewed;
                }
                if kind == RecordKind::ToIn {
                    self.query_sources(|source| !is_reported(source), terms);
                    self.query_group(terms);
                }
            }
            RecordKind::IsEx => {
                self.sources.retain(is_reported);
                fitted = self.add_missing(reported, self.exclude_until.and(renewed), room);
                self.exclude_until = renewed;
            }
            RecordKind::ToEx => {
                self.sources.retain(is_reported);
                fitted = self.add_missing(reported, self.exclude_until, room);
                self.query_sources(is_reported, terms);
                self.exclude_until = renewed;
            }
            RecordKind::Block => {
                let added = if self.exclude_until.is_some() { reported } else { &[] };
                fitted = self.add_missing(added, self.exclude_until, room);
                self.query_sources(is_reported, terms);
            }
        }
        fitted
    }

    /// Another router's query, about the group or these sources, lowers their timers (§6.6.1).
    pub fn hear_query(&mut self, sources: &[Ipv4Addr], until: Time) {
        if sources.is_empty() {
            self.exclude_until = self.exclude_until.map(|timer| timer.min(until));
        }
        for &address in sources {
            if let Ok(index) = self.position(address) {
                let timer = &mut self.sources[index].wanted_until;
                *timer = timer.map(|timer| timer.min(until));
            }
        }
        self.check_until(until);
    }

    /// Runs the timers that are due (§6.3 and §6.5). Those that no query lowered last until `held_until`.
    pub fn expire(&mut self, now: Time, held_until: Time) {
        let reprieve = (self.check.is_none() && now < held_until).then_some(held_until);
        let source_timers = self.sources.iter_mut().map(|source| &mut source.wanted_until);
        for timer in source_timers.chain([&mut self.exclude_until]) {
            if timer.is_some_and(|deadline| deadline <= now) {
                *timer = reprieve;
            }
        }
        if self.exclude_until.is_none() {
            self.sources.retain(|source| source.wanted_until.is_some());
        }
        self.check.take_if(|check| check.next_query.is_none() && check.until <= now);
    }

    /// Builds the queries that are due, and schedules their repeats (§6.6.3).
    pub fn take_queries(&mut self, terms: &Terms) -> Vec<SpecificQuery> {
        let mut queries = Vec::new();
        let Some(check) = &mut self.check else { return queries };
        if check.next_query.take_if(|due| *due <= terms.now).is_none() {
            return queries;
        }
        let answered = |timer: Time| timer > terms.lowered_until();
        if check.group_queries_left > 0 {
            check.group_queries_left -= 1;
            let query = |timer| SpecificQuery { suppress: answered(timer), sources: Vec::new() };
            queries.extend(self.exclude_until.map(query));
        }
        let mut lists = [true, false].map(|suppress| SpecificQuery { suppress, sources: Vec::new() });
        for source in self.sources.iter_mut().filter(|source| source.queries_left > 0) {
            source.queries_left -= 1;
            if let Some(timer) = source.wanted_until {
                lists[usize::from(!answered(timer))].sources.push(source.address);
            }
        }
        queries.extend(lists.into_iter().filter(|query| !query.sources.is_empty()));
        if check.group_queries_left > 0 || self.sources.iter().any(|source| source.queries_left > 0) {
            check.next_query = Some(terms.now + terms.last_member_interval);
        }
        queries
    }

    /// "Send Q(G)" (§6.6.3.1). A host repeats its leave, which adds nothing to a check under way.
    fn query_group(&mut self, terms: &Terms) {
        let until = terms.lowered_until();
        let Some(timer) = self.exclude_until else { return };
        if terms.querying >= Some(Version::V2) && (timer > until || self.check.is_none()) {
            self.exclude_until = Some(timer.min(until));
            let check = self.check_until(until);
            check.group_queries_left = terms.last_member_count;
            check.next_query = Some(terms.now);
        }
    }

    /// "Send Q(G,X)" (§6.6.3.2).
    fn query_sources(&mut self, chosen: impl Fn(&Source) -> bool, terms: &Terms) {
        if terms.querying != Some(Version::V3) {
            return;
        }
        let until = terms.lowered_until();
        let mut lowered = false;
        for source in
            self.sources.iter_mut().filter(|source| source.wanted_until > Some(until) && chosen(source))
        {
            source.wanted_until = Some(until);
            source.queries_left = terms.last_member_count;
            lowered = true;
        }
        if lowered {
            self.check_until(until).next_query = Some(terms.now);
        }
    }

    fn check_until(&mut self, until: Time) -> &mut Check {
        let check = self.check.get_or_insert(Check { until, next_query: None, group_queries_left: 0 });
        check.until = check.until.max(until);
        check
    }

    fn add_missing(
        &mut self,
        reported: &[Ipv4Addr],
        timer: Option<Time>,
        room: usize,
    ) -> Result<(), Overflow> {
        for &address in reported {
            if let Err(index) = self.position(address) {
                if self.sources.len() >= room {
                    return Err(Overflow);
                }
                self.sources.insert(index, Source { address, wanted_until: timer, queries_left: 0 });
            }
        }
        Ok(())
    }

    fn position(&self, address: Ipv4Addr) -> Result<usize, usize> {
        self.sources.binary_search_by_key(&address, |source| source.address)
    }

    fn timers(&self) -> impl Iterator<Item = Time> {
        self.sources.iter().filter_map(|source| source.wanted_until).chain(self.exclude_until)
    }
}
