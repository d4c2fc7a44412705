//! Foreclosing (AMBTS §2.3): the core's branches, divided into parts with as equal numbers of edge
//! routers as can be.

use std::cmp::Reverse;
use std::num::NonZeroUsize;

use super::{Backbone, LeafSet};
use crate::config::TooManyParts;

/// The best division is NP-hard to find. A core of real degree is searched in full within so many steps.
const SEARCH_STEPS: usize = 50_000;
/// With more branches than this, giving each to the smallest part so far is as good as any search.
const MOST_BRANCHES_SEARCHED: usize = 64;

/// A backbone whose edge routers have been divided. No two parts share a link.
#[derive(Debug, Clone)]
pub struct Parts {
    backbone: Backbone,
    parts: Vec<LeafSet>,
}

impl Parts {
    /// One part is plain aggregated multicast, which divides nothing and so suits any backbone.
    pub fn whole(backbone: Backbone) -> Self {
        let all = backbone.branches().iter().flat_map(LeafSet::iter).collect();
        Self { backbone, parts: vec![all] }
    }

    pub fn foreclose(backbone: Backbone, count: NonZeroUsize) -> Result<Self, TooManyParts> {
        let mut branches = backbone.branches();
        match count.get() {
            1 => return Ok(Self::whole(backbone)),
            parts if parts > branches.len() => return Err(TooManyParts { parts, branches: branches.len() }),
            _ => {}
        }
        branches.sort_by_key(|branch| Reverse(branch.len()));
        let sizes: Vec<usize> = branches.iter().map(LeafSet::len).collect();
        let mut parts = vec![LeafSet::default(); count.get()];
        for (branch, part) in branches.iter().zip(divide(&sizes, count.get())) {
            branch.iter().for_each(|leaf| parts[part].insert(leaf));
        }
        Ok(Self { backbone, parts })
    }

    pub fn backbone(&self) -> &Backbone {
        &self.backbone
    }

    /// The edge routers of each part.
    pub fn leaves(&self) -> &[LeafSet] {
        &self.parts
    }
}

/// The part for each of `sizes`, which fall. The largest part is as small as can be, then the next.
fn divide(sizes: &[usize], count: usize) -> Vec<usize> {
    let mut loads = vec![0; count];
    let greedy = sizes.iter().map(|size| {
        let smallest = (0..count).min_by_key(|&part| loads[part]).unwrap_or(0);
        loads[smallest] += size;
        smallest
    });
    let best = greedy.collect();
    let mut search = Search { sizes, best, best_loads: falling(&loads), steps: SEARCH_STEPS };
    if sizes.len() <= MOST_BRANCHES_SEARCHED {
        search.extend(&mut Vec::new(), &mut vec![0; count]);
    }
    search.best
}

struct Search<'a> {
    sizes: &'a [usize],
    best: Vec<usize>,
    best_loads: Vec<usize>,
    steps: usize,
}

impl Search<'_> {
    fn extend(&mut self, chosen: &mut Vec<usize>, loads: &mut [usize]) {
        // Loads only grow, so a beginning that is no better than the best cannot end better.
        let sorted = falling(loads);
        if self.steps == 0 || sorted >= self.best_loads {
            return;
        }
        self.steps -= 1;
        let Some(&size) = self.sizes.get(chosen.len()) else {
            (self.best, self.best_loads) = (chosen.clone(), sorted);
            return;
        };
        for part in 0..loads.len() {
            if loads[..part].contains(&loads[part]) {
                continue;
            }
            loads[part] += size;
            chosen.push(part);
            self.extend(chosen, loads);
            chosen.pop();
            loads[part] -= size;
        }
    }
}

fn falling(loads: &[usize]) -> Vec<usize> {
    let mut sorted = loads.to_vec();
    sorted.sort_unstable_by_key(|&load| Reverse(load));
    sorted
}
