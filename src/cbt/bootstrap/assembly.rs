//! One bootstrap message, put together from its semantic fragments (RFC 5059 §4.1.1).

use std::collections::BTreeMap;

use ipnet::Ipv4Net;

use super::core_set::Full;
use crate::base::Time;
use crate::wire::bootstrap::{CoreSetFragment, Range};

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

fn is_whole(range: &Range) -> bool {
    range.cores.len() >= range.total.into()
}
