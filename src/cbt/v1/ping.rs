//! Which cores can be reached (draft 01 B §1.4.1). One CORE-PING serves every group that has the core.
//!
//! Pings are routed. Behind ranked interfaces there may be no routes, so there a router asks its next hop, which
//! pings the core in its own way and passes the answer back.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use super::cores::Cores;
use super::input::Handled;
use super::output::{Bundling, Destination, Heading};
use super::{Step, TimerName};
use crate::base::{Group, NextHop, Time, Timer};
use crate::config::Repair;
use crate::event::cbt1::{Cbt1Event, NOT_THE_CORE, TABLE_FULL, UNEXPECTED};
use crate::event::drop::Dropped;
use crate::forward::cbt1::Way;
use crate::wire::cbt1::Kind;

#[derive(Debug, Default)]
pub struct Pings {
    records: BTreeMap<Ipv4Addr, Record>,
    /// Some router has sent a ping or answered one, so the network is not of draft 04 alone.
    pub are_understood: bool,
}

#[derive(Debug)]
struct Record {
    /// The last outcome, which senders' data goes by while a new one is sought.
    answered: Option<bool>,
    fresh_until: Time,
    asking: Option<Question>,
    /// The next ping or, with none out, the end of the record.
    timer: Timer,
}

#[derive(Debug)]
struct Question {
    group: Group,
    cores: Cores,
    sent: u8,
    /// The neighbours that wait for the answer too.
    askers: Vec<NextHop>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Unknown,
    Asked,
    Answers,
    Silent,
}

impl Step<'_> {
    pub(super) fn standing(&self, core: Ipv4Addr) -> Standing {
        match self.cbt.pings.records.get(&core) {
            Some(Record { asking: Some(_), .. }) => Standing::Asked,
            Some(record) if self.now >= record.fresh_until => Standing::Unknown,
            Some(Record { answered: Some(true), .. }) => Standing::Answers,
            Some(_) => Standing::Silent,
            None => Standing::Unknown,
        }
    }

    /// Pings a core, unless its standing is known.
    pub(super) fn ping(&mut self, core: Ipv4Addr, group: Group, cores: &Cores) {
        if self.standing(core) != Standing::Unknown {
            return;
        }
        let records = &mut self.cbt.pings.records;
        if records.len() < self.cbt.config.limits.cores || records.contains_key(&core) {
            let new = Record { answered: None, fresh_until: Time::ZERO, asking: None, timer: Timer::STOPPED };
            records.entry(core).or_insert(new).asking =
                Some(Question { group, cores: cores.clone(), sent: 0, askers: Vec::new() });
            self.ping_timeout(core);
        } else {
            self.out.push_event(Dropped::new(&TABLE_FULL).bound_for(core));
        }
    }

    /// After a failure or a change of routes, what was learned may be wrong, and a ping that is out may be lost.
    pub(super) fn doubt_pings(&mut self) {
        for (&core, record) in &mut self.cbt.pings.records {
            record.fresh_until = Time::ZERO;
            if record.asking.as_ref().is_some_and(|question| question.sent < self.cbt.config.timers.max_rtx) {
                self.cbt.queue.set(&mut record.timer, TimerName::Ping(core), self.now);
            }
        }
    }

    pub(super) fn ping_timeout(&mut self, core: Ipv4Addr) {
        let (timers, hop) = (self.cbt.config.timers, self.next_hop(core));
        let question = self.cbt.pings.records.get(&core).and_then(|record| record.asking.as_ref());
        // A core asks under its address as a core, to which routes lead even if none leads anywhere else.
        let mine = question.and_then(|question| self.cbt.my_core(&question.cores));
        let ends = hop.map(|hop| match self.cbt.ranking(core) {
            Some(_) => (self.cbt.address(hop.interface), Destination::Link(hop)),
            None => (mine.unwrap_or(self.cbt.address(hop.interface)), Destination::Routed(core)),
        });
        let Some(record) = self.cbt.pings.records.get_mut(&core) else { return };
        let Some(question) = &mut record.asking else {
            self.cbt.pings.records.remove(&core);
            return;
        };
        if question.sent >= timers.max_rtx {
            return self.conclude(core, false);
        }
        question.sent += 1;
        if let Some((origin, to)) = ends {
            let cores = Some((question.cores.clone(), core));
            let heading = Heading { to, kind: Kind::CorePing, origin, cores };
            self.cbt.output.push(heading, question.group, Bundling::Alone);
            self.out.push_event(Cbt1Event::Pinged { core });
        }
        self.cbt.queue.set(&mut record.timer, TimerName::Ping(core), self.now + timers.core_ping_interval);
    }

    fn conclude(&mut self, core: Ipv4Addr, answered: bool) {
        let timers = self.cbt.config.timers;
        let Some(record) = self.cbt.pings.records.get_mut(&core) else { return };
        let earlier = record.answered.replace(answered);
        if earlier != Some(answered) {
            self.out.push_event(if answered {
                Cbt1Event::CoreAnswered { core }
            } else {
                Cbt1Event::CoreSilent { core }
            });
        }
        record.fresh_until = self.now + timers.pend_join_interval;
        self.cbt.queue.set(&mut record.timer, TimerName::Ping(core), self.now + timers.iff_scan_interval);
        if let Some(Question { group, cores, askers, .. }) = record.asking.take().filter(|_| answered) {
            askers.into_iter().for_each(|asker| self.reply(Destination::Link(asker), core, group, &cores));
        }
        if answered && earlier == Some(false) {
            self.with_unattached(Self::search_again);
        } else {
            self.with_unattached(|_, _| {});
        }
    }

    fn reply(&mut self, to: Destination, core: Ipv4Addr, group: Group, cores: &Cores) {
        let reply = Heading { to, kind: Kind::PingReply, origin: core, cores: Some((cores.clone(), core)) };
        self.cbt.output.push(reply, group, Bundling::Alone);
    }

    /// An earlier answer is not passed on, or two routers that rank each other would keep a dead core alive.
    fn ping_for(&mut self, asker: NextHop, group: Group, cores: &Cores) {
        let (core, most) = (cores.target(), self.cbt.config.limits.neighbours);
        if let Some(record) = self.cbt.pings.records.get_mut(&core).filter(|it| it.answered == Some(true)) {
            record.fresh_until = Time::ZERO;
        }
        self.ping(core, group, cores);
        if let Some(Record { asking: Some(Question { askers, .. }), .. }) =
            self.cbt.pings.records.get_mut(&core)
            && askers.len() < most
            && !askers.contains(&asker)
        {
            askers.push(asker);
        }
    }

    /// `neighbour` is the origin, if that is on the link.
    pub(super) fn hear_ping(
        &mut self,
        group: Group,
        (origin, neighbour): (Ipv4Addr, Option<NextHop>),
        cores: &Cores,
    ) -> Handled {
        let mine = cores.target();
        if !self.cbt.is_mine(mine) {
            self.ping_for(neighbour.ok_or(&NOT_THE_CORE)?, group, cores);
            return Ok(());
        }
        self.cbt.pings.are_understood = true;
        self.reply(neighbour.map_or(Destination::Routed(origin), Destination::Link), mine, group, cores);
        // A join may follow, and this core should know by then whether there is one above it to join.
        if self.cbt.repairs(Repair::RankedCores) {
            for higher in cores.ranked().take(cores.rank(mine)) {
                self.ping(higher, group, cores);
            }
        }
        Ok(())
    }

    pub(super) fn hear_ping_reply(&mut self, core: Ipv4Addr) -> Handled {
        self.cbt.pings.records.get(&core).ok_or(&UNEXPECTED)?;
        self.cbt.pings.are_understood = true;
        self.conclude(core, true);
        Ok(())
    }

    /// Where the data of a sender that is off the tree should go (§4.1), and the next hop toward there: to the
    /// highest core that answers, for that one roots the tree. The data itself keeps the answers fresh.
    pub fn core_for_data(&mut self, group: Group) -> Option<Way> {
        let cores = self.cbt.cores(group)?.clone();
        let above = self.cbt.my_core(&cores).map_or(usize::MAX, |mine| cores.rank(mine));
        let has_choice = cores.ranked().len() > 1 && self.cbt.repairs(Repair::RankedCores);
        if has_choice {
            cores.ranked().take(above).for_each(|core| self.ping(core, group, &cores));
        }
        let mut fallback = None;
        for core in cores.ranked().take(above) {
            let Some(hop) = self.next_hop(core) else { continue };
            let way = Way { core, hop, is_routed_beyond: self.cbt.routed_rankings.contains(&core) };
            if !has_choice
                || self.cbt.pings.records.get(&core).is_none_or(|record| record.answered != Some(false))
            {
                return Some(way);
            }
            fallback = fallback.or(Some(way));
        }
        fallback
    }
}
