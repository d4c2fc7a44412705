//! One bootstrap message, put together from its semantic fragments (RFC 5059 §4.1.1).

use std::collections::{BTreeMap, VecDeque};

use ipnet::Ipv4Net;

use super::core_set::Full;
use crate::base::Time;
use crate::wire::bootstrap::{Bsr, CoreSetFragment, Range};

/// How many replaced messages are remembered. Only a few can be under way at once.
const REPLACED: usize = 16;

/// The fragments seen so far. They also tell a copy, which must not be flooded again, from news.
#[derive(Debug)]
pub(super) struct Assembly {
    /// What the fragments have in common, with no ranges.
    pub header: CoreSetFragment,
    pub started: Time,
    ranges: BTreeMap<Ipv4Net, Range>,
    /// Ranges and cores together.
    size: usize,
}

impl Assembly {
    pub fn new(first: &CoreSetFragment, now: Time) -> Self {
        let header = CoreSetFragment { ranges: Vec::new(), ..*first };
        Self { header, started: now, ranges: BTreeMap::new(), size: 0 }
    }

    pub fn is_of(&self, fragment: &CoreSetFragment) -> bool {
        (self.header.bsr, self.header.tag) == (fragment.bsr, fragment.tag)
    }

    /// Whether this fragment of the message would add nothing. Fragments are compared by what they
    /// say, since a narrow link on the way may have cut them up differently.
    pub fn has(&self, fragment: &CoreSetFragment) -> bool {
        fragment.ranges.iter().all(|part| {
            self.ranges.get(&part.groups).is_some_and(|range| {
                is_whole(range)
                    || part
                        .cores
                        .iter()
                        .all(|core| range.cores.iter().any(|known| known.address == core.address))
            })
        })
    }

    /// Takes in a fragment, and returns the ranges that it completes.
    pub fn add(&mut self, fragment: &CoreSetFragment, most: usize) -> Result<Vec<Range>, Full> {
        if self.size + fragment.ranges.iter().map(|part| 1 + part.cores.len()).sum::<usize>() > most {
            return Err(Full);
        }
        let mut completed = Vec::new();
        for part in &fragment.ranges {
            if self.ranges.get(&part.groups).is_some_and(is_whole) {
                continue;
            }
            let range = self.ranges.entry(part.groups).or_insert_with(|| {
                self.size += 1;
                Range { cores: Vec::new(), ..*part }
            });
            for core in &part.cores {
                if !is_whole(range) && range.cores.iter().all(|known| known.address != core.address) {
                    range.cores.push(*core);
                    self.size += 1;
                }
            }
            if is_whole(range) {
                completed.push(range.clone());
            }
        }
        Ok(completed)
    }

    /// The ranges that have arrived whole.
    pub fn whole_ranges(&self) -> Vec<Range> {
        self.ranges.values().filter(|range| is_whole(range)).cloned().collect()
    }
}

/// The messages that later ones have lately replaced. Two that circle one loop would each pass for news
/// after the other.
#[derive(Debug, Default)]
pub(super) struct Replaced(VecDeque<(Bsr, u16, Time)>);

impl Replaced {
    pub fn note(&mut self, old: Option<Assembly>, until: Time) {
        self.0.truncate(REPLACED - 1);
        old.into_iter().for_each(|old| self.0.push_front((old.header.bsr, old.header.tag, until)));
    }

    pub fn has(&self, fragment: &CoreSetFragment, now: Time) -> bool {
        self.0.iter().any(|&(bsr, tag, until)| (bsr, tag) == (fragment.bsr, fragment.tag) && now < until)
    }
}

fn is_whole(range: &Range) -> bool {
    range.cores.len() >= range.total.into()
}
