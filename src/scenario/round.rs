//! One round of numbered datagrams: where each was seen, and whether that is exactly right.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::runner::Members;
use super::words::{Words, counted};
use super::{Observation, Probe, Serial};
use crate::base::Group;
use crate::plan::{Delivery, Hearers, HostId, LinkId, Plan, Traffic};

/// The datagrams from one sender to one group.
#[derive(Debug)]
struct Flow {
    sender: HostId,
    group: Group,
    /// Those who must hear, or of whom one must. Sorted, and without the sender.
    hearers: Vec<HostId>,
    /// The members that would take its datagrams, likewise.
    members: Vec<HostId>,
}

/// Where one datagram was seen, once for each copy. Both are sorted.
#[derive(Debug, Clone, Default)]
struct Sightings {
    hosts: Vec<HostId>,
    links: Vec<LinkId>,
}

#[derive(Debug)]
pub struct Round {
    delivery: Delivery,
    flows: Vec<Flow>,
    first: Serial,
    /// The first datagram of each flow, then the second of each, and so on.
    datagrams: Vec<Sightings>,
}

impl Round {
    pub fn new(delivery: &Delivery, first: Serial, members: &Members, plan: &Plan) -> Self {
        let Traffic { senders, groups, count, .. } = &delivery.traffic;
        let flow = |sender: HostId, group: Group| {
            let joined = members.get(&group).into_iter().flatten();
            let admitting = joined
                .filter(|&(&host, sources)| host != sender && sources.admits(plan[sender].address.addr()));
            let members: Vec<_> = admitting.map(|(&host, _)| host).collect();
            let mut hearers = match &delivery.hearers {
                Hearers::Exactly(hosts) | Hearers::OneOf(hosts) => {
                    hosts.iter().copied().filter(|&host| host != sender).collect()
                }
                Hearers::Members | Hearers::Anyone => members.clone(),
            };
            hearers.sort_unstable();
            Flow { sender, group, hearers, members }
        };
        let flows: Vec<_> =
            senders.iter().flat_map(|&sender| groups.iter().map(move |&group| flow(sender, group))).collect();
        let datagrams = vec![Sightings::default(); flows.len() * *count as usize];
        Self { delivery: delivery.clone(), flows, first, datagrams }
    }

    pub fn len(&self) -> usize {
        self.datagrams.len()
    }

    /// One datagram of each flow, with its sender. `turn` runs up to the traffic's count.
    pub fn probes(&self, turn: u32) -> Vec<(HostId, Probe)> {
        let Traffic { size, ttl, .. } = self.delivery.traffic;
        let first = self.first.0.wrapping_add(turn * self.flows.len() as u32);
        let probe = |(flow, index): (&Flow, u32)| {
            (flow.sender, Probe { serial: Serial(first.wrapping_add(index)), group: flow.group, size, ttl })
        };
        self.flows.iter().zip(0..).map(probe).collect()
    }

    /// Returns whether the observation was of this round.
    pub fn record(&mut self, observation: &Observation) -> bool {
        fn insert<T: Ord>(sorted: &mut Vec<T>, item: T) {
            sorted.insert(sorted.partition_point(|other| *other <= item), item);
        }
        let (Observation::Heard { serial, .. } | Observation::Carried { serial, .. }) = observation else {
            return false;
        };
        let index = serial.0.wrapping_sub(self.first.0) as usize;
        let Some(seen) = self.datagrams.get_mut(index) else { return false };
        match *observation {
            Observation::Heard { host, .. } if host != self.flows[index % self.flows.len()].sender => {
                insert(&mut seen.hosts, host)
            }
            Observation::Carried { link, .. } => insert(&mut seen.links, link),
            _ => {}
        }
        true
    }

    /// Whether a network that had not yet done its work could get this round right.
    pub fn rests_on_silence(&self) -> bool {
        match self.delivery.hearers {
            Hearers::Anyone | Hearers::OneOf(_) => true,
            _ => self
                .flows
                .iter()
                .any(|flow| flow.members.iter().any(|member| flow.hearers.binary_search(member).is_err())),
        }
    }

    pub fn is_right(&self) -> bool {
        (0..self.flows.len()).all(|flow| self.is_flow_right(flow))
    }

    pub fn has_duplicates(&self) -> bool {
        let is_doubled = |seen: &Sightings| seen.hosts.windows(2).any(|pair| pair[0] == pair[1]);
        self.delivery.hearers != Hearers::Anyone && self.datagrams.iter().any(is_doubled)
    }

    /// The first and the last turn in which a datagram went wrong.
    pub fn wrong_turns(&self) -> Option<(u32, u32)> {
        let is_wrong = |(index, seen)| !self.is_datagram_right(&self.flows[index % self.flows.len()], seen);
        let turn = |index: usize| (index / self.flows.len()) as u32;
        let all = || self.datagrams.iter().enumerate();
        Some((turn(all().position(is_wrong)?), turn(all().rposition(is_wrong)?)))
    }

    fn sightings(&self, flow: usize) -> impl Iterator<Item = &Sightings> {
        self.datagrams.iter().skip(flow).step_by(self.flows.len())
    }

    fn is_flow_right(&self, flow: usize) -> bool {
        self.sightings(flow).all(|seen| self.is_datagram_right(&self.flows[flow], seen))
    }

    fn is_datagram_right(&self, flow: &Flow, seen: &Sightings) -> bool {
        let copies = |link| seen.links.iter().filter(|&other| other == link).count();
        let is_heard_right = match self.delivery.hearers {
            Hearers::Exactly(_) | Hearers::Members => seen.hosts == flow.hearers,
            Hearers::OneOf(_) => matches!(seen.hosts[..], [host] if flow.hearers.contains(&host)),
            Hearers::Anyone => true,
        };
        is_heard_right
            && self.delivery.quiet.iter().all(|link| copies(link) == 0)
            && self.delivery.over.iter().all(|link| copies(link) == 1)
    }

    /// Every host that heard anything.
    pub fn listeners(&self) -> Vec<HostId> {
        let hosts: std::collections::BTreeSet<_> =
            self.datagrams.iter().flat_map(|seen| &seen.hosts).copied().collect();
        hosts.into_iter().collect()
    }

    /// Who heard what, as indented lines: of the flows that went wrong or, if none did, of all.
    pub fn account(&self, words: Words<'_>) -> String {
        const MOST_FLOWS: usize = 4;
        let is_right = self.is_right();
        let flows: Vec<_> =
            (0..self.flows.len()).filter(|&flow| is_right || !self.is_flow_right(flow)).collect();
        let mut text: String =
            flows.iter().take(MOST_FLOWS).map(|&flow| self.flow_account(flow, words)).collect();
        if flows.len() > MOST_FLOWS {
            let _ = write!(
                text,
                "\n  and so on: {} of {} pairs of sender and group are like these",
                flows.len(),
                self.flows.len()
            );
        }
        text
    }

    fn flow_account(&self, index: usize, words: Words<'_>) -> String {
        let (flow, sent, plan) = (&self.flows[index], self.delivery.traffic.count, words.plan);
        let is_exact = matches!(self.delivery.hearers, Hearers::Exactly(_) | Hearers::Members);
        // Hosts with the same story share a line.
        let mut stories: indexmap::IndexMap<String, Vec<HostId>> = indexmap::IndexMap::new();
        for (host, tally) in
            tally(flow.hearers.iter().copied(), self.sightings(index).map(|seen| &seen.hosts[..]))
        {
            let remark = match (flow.hearers.contains(&host), flow.members.contains(&host)) {
                (false, _) if self.delivery.hearers != Hearers::Anyone => ", but should hear none",
                (true, false) => ", and had not joined or had filtered the sender out",
                (true, true) if is_exact && !tally.is_once_each(sent) => ", but should hear each once",
                _ => "",
            };
            stories.entry(format!("{}{remark}", tally.out_of(sent))).or_default().push(host);
        }
        let mut text = format!(
            "\n  {} sent {} to {}:",
            plan[flow.sender].name,
            counted(sent as usize, "datagram"),
            flow.group
        );
        if stories.is_empty() {
            text += "\n    nobody heard any";
        }
        for (story, hosts) in stories {
            let _ = write!(text, "\n    {} heard {story}", words.hosts(&hosts));
        }
        let Delivery { quiet, over, .. } = &self.delivery;
        for (link, tally) in tally(over.iter().copied(), self.sightings(index).map(|seen| &seen.links[..])) {
            let duty = match quiet.contains(&link) {
                true => "be quiet",
                false if over.contains(&link) && !tally.is_once_each(sent) => "carry each once",
                false => continue,
            };
            let _ = write!(
                text,
                "\n    the link {} carried {}, but should {duty}",
                plan[link].name,
                tally.out_of(sent)
            );
        }
        text
    }
}

/// What one host or link saw of a flow.
#[derive(Debug, Clone, Copy, Default)]
struct Tally {
    datagrams: u32,
    duplicates: usize,
}

impl Tally {
    fn is_once_each(self, sent: u32) -> bool {
        self.datagrams == sent && self.duplicates == 0
    }

    fn out_of(self, sent: u32) -> String {
        match self.duplicates {
            0 => format!("{} of {sent}", self.datagrams),
            duplicates => format!("{} of {sent}, and {}", self.datagrams, counted(duplicates, "duplicate")),
        }
    }
}

/// A tally for each of `expected`, and for whatever else saw a datagram.
fn tally<'a, T: Ord + Copy + 'a>(
    expected: impl Iterator<Item = T>,
    sightings: impl Iterator<Item = &'a [T]>,
) -> BTreeMap<T, Tally> {
    let mut tallies: BTreeMap<_, _> = expected.map(|place| (place, Tally::default())).collect();
    for copies in sightings.flat_map(|sorted| sorted.chunk_by(T::eq)) {
        let tally = tallies.entry(copies[0]).or_default();
        tally.datagrams += 1;
        tally.duplicates += copies.len() - 1;
    }
    tallies
}
