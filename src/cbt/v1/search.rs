//! A router's own search for a place on the tree: one core after another (§6.1), and a rest when
//! none is left. A core that finds none above it roots the tree meanwhile.

use std::net::Ipv4Addr;

use smallvec::SmallVec;

use super::Step;
use super::loops::Flapping;
use super::ping::Standing;
use super::tree::{Tree, Upstream};
use crate::base::Time;
use crate::config::Repair;
use crate::event::cbt1::Cbt1Event;
use crate::wire::cbt1::MAX_CORES;

#[derive(Debug, Clone, Copy)]
pub struct Search {
    pub cause: Cause,
    stage: Stage,
    /// A bit for each core tried in this round, by rank.
    tried: u16,
    pub acts_as_root: bool,
    /// It has flushed a branch that stood in its way, and must not take it back before it has a parent.
    pub is_clearing: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    /// A member or a child has come.
    Demand,
    /// The parent is gone.
    Failure,
    /// A whole round has failed already.
    Retry,
}

#[derive(Debug, Clone, Copy)]
enum Stage {
    /// It may be waiting for the answer to a ping.
    Choosing,
    Joining {
        target: Ipv4Addr,
        until: Time,
    },
    Resting {
        until: Time,
    },
}

enum Choice {
    Core(Ipv4Addr),
    Wait,
    NoneLeft,
}

impl Search {
    pub fn target(&self) -> Option<Ipv4Addr> {
        match self.stage {
            Stage::Joining { target, .. } => Some(target),
            _ => None,
        }
    }

    pub fn deadline(&self) -> Option<Time> {
        match self.stage {
            Stage::Choosing => None,
            Stage::Joining { until, .. } | Stage::Resting { until } => Some(until),
        }
    }
}

impl Step<'_> {
    pub(super) fn begin_search(&mut self, tree: &mut Tree, cause: Cause) {
        if self.cbt.is_mine(tree.cores.primary()) {
            tree.upstream = Upstream::Primary;
            return self.out.push_event(Cbt1Event::PrimaryCore { group: tree.group });
        }
        let search =
            Search { cause, stage: Stage::Choosing, tried: 0, acts_as_root: false, is_clearing: false };
        tree.upstream = Upstream::Searching(search);
    }

    /// Makes the search wait before its next join.
    pub(super) fn pause_search(&mut self, tree: &mut Tree, until: Time) {
        if let Upstream::Searching(search) = &mut tree.upstream {
            search.stage = Stage::Resting { until };
        }
    }

    /// New routes may bring a core within reach, or take one away.
    pub(super) fn search_again(&mut self, tree: &mut Tree) {
        tree.flapping = Flapping::default();
        if let Upstream::Searching(search) = &mut tree.upstream {
            match search.stage {
                Stage::Joining { .. } => {}
                _ if !self.cbt.repairs(Repair::KeepTrying) && search.cause == Cause::Retry => {}
                _ => (search.stage, search.tried) = (Stage::Choosing, 0),
            }
        }
    }

    pub(super) fn try_next_core(&mut self, tree: &mut Tree) {
        if let Upstream::Searching(search) = &mut tree.upstream
            && let Some(target) = search.target()
        {
            search.tried |= 1 << tree.cores.rank(target).min(MAX_CORES - 1);
            search.stage = Stage::Choosing;
        }
    }

    pub(super) fn continue_search(&mut self, tree: &mut Tree) {
        let timeout = self.cbt.config.timers.pend_join_timeout;
        let Upstream::Searching(search) = &mut tree.upstream else { return };
        match &mut search.stage {
            Stage::Joining { target, until } => {
                let rank = tree.cores.rank(*target);
                // Its time does not run while another's join, for a higher core, goes in its place.
                let is_displaced = tree.pending.as_ref().is_some_and(|pending| {
                    pending.on_behalf_of.is_some() && tree.cores.rank(pending.cores.target()) < rank
                });
                if self.next_hop(*target).is_none() {
                    search.stage = Stage::Choosing;
                } else if is_displaced && tree.cached.iter().any(|join| !self.ends_here(join)) {
                    *until = self.now + timeout;
                } else if self.now >= *until {
                    let silent = *target;
                    self.out.push_event(Cbt1Event::JoinTimedOut { group: tree.group, core: silent });
                    self.try_next_core(tree);
                    // Not to wait for, but so that the next core knows of the trouble when our join comes.
                    // And should that core flush us, the new search must not begin with the silent one again.
                    for core in self.candidates(tree).into_iter().chain([silent]) {
                        self.ping(core, tree.group, &tree.cores);
                    }
                }
            }
            Stage::Resting { until } if self.now >= *until => {
                (search.stage, search.tried) = (Stage::Choosing, 0)
            }
            Stage::Resting { .. } | Stage::Choosing => {}
        }

        let Some(mut search) =
            tree.search().copied().filter(|search| matches!(search.stage, Stage::Choosing))
        else {
            return;
        };
        match self.choose_core(tree, &search) {
            Choice::Core(target) => {
                search.stage = Stage::Joining { target, until: self.now + timeout };
                search.acts_as_root = false;
            }
            Choice::Wait => {}
            Choice::NoneLeft => self.give_up(tree, &mut search),
        }
        tree.upstream = Upstream::Searching(search);
    }

    /// The cores that may still be tried in this round, the best first.
    fn candidates(&self, tree: &Tree) -> SmallVec<[Ipv4Addr; 4]> {
        let (cores, tried) = (&tree.cores, tree.search().map_or(0, |search| search.tried));
        // A join to a lower core makes that one join too, perhaps into the last place that was free for ours.
        let is_retry = tree.search().is_some_and(|search| search.cause == Cause::Retry);
        let by_rank = self.cbt.my_core(cores).is_some() || is_retry && self.cbt.repairs(Repair::KeepTrying);
        let mut candidates: SmallVec<_> = match self.my_rank(tree) {
            Some(rank) => cores.ranked().take(rank).collect(),
            None if by_rank => cores.ranked().collect(),
            None => cores.preferred().collect(),
        };
        candidates.retain(|&mut core| {
            tried >> cores.rank(core) & 1 == 0 && !self.cbt.is_mine(core) && self.next_hop(core).is_some()
        });
        candidates
    }

    /// This router's rank, if it is a core that goes by the ranking.
    fn my_rank(&self, tree: &Tree) -> Option<usize> {
        let mine = self.cbt.my_core(&tree.cores).filter(|_| self.cbt.repairs(Repair::RankedCores));
        mine.map(|mine| tree.cores.rank(mine))
    }

    /// Draft 01 B §1.4.1: after a failure, a core "is tested for reachability before the re-join is sent".
    fn choose_core(&mut self, tree: &Tree, search: &Search) -> Choice {
        let candidates = self.candidates(tree);
        let is_core = self.my_rank(tree).is_some();
        if search.cause != Cause::Demand {
            candidates.iter().for_each(|&core| self.ping(core, tree.group, &tree.cores));
        }
        for &core in &candidates {
            match self.standing(core) {
                Standing::Asked if is_core || search.tried == 0 => return Choice::Wait,
                Standing::Silent => {}
                _ => return Choice::Core(core),
            }
        }
        // Silence may only mean a core that knows no pings, as in draft 04. But a core that has a tree would
        // flush part of it for the sake of a dead one, so it takes that chance only where nobody pings.
        let trusts_silence = is_core && (self.cbt.pings.are_understood || search.cause == Cause::Retry);
        candidates.first().filter(|_| !trusts_silence).map_or(Choice::NoneLeft, |&core| Choice::Core(core))
    }

    fn give_up(&mut self, tree: &mut Tree, search: &mut Search) {
        let (group, timers) = (tree.group, self.cbt.config.timers);
        let rest = if self.my_rank(tree).is_some() {
            if !std::mem::replace(&mut search.acts_as_root, true) {
                self.out.push_event(Cbt1Event::ActingPrimary { group });
            }
            timers.pend_join_interval
        } else {
            if search.cause != Cause::Retry {
                self.out.push_event(Cbt1Event::GaveUp { group });
            }
            self.tell_hosts_of_failure(tree);
            if self.cbt.repairs(Repair::KeepTrying) {
                // With no route at all it keeps the subtree, for routing may be about to mend. But if its joins
                // have failed, the routers below may have better ways of their own.
                if search.tried != 0 {
                    self.flush_children(tree);
                }
                timers.pend_join_timeout
            } else {
                timers.iff_scan_interval
            }
        };
        tree.loops = 0;
        (search.cause, search.is_clearing) = (Cause::Retry, false);
        search.stage = Stage::Resting { until: self.now + rest };
    }
}
