//! Loop detection (§6.3). A router that has brought a subtree onto the tree sends a non-active rejoin
//! up from parent to parent. Either the root answers it, or it comes back from a child.

use super::Step;
use super::input::Handled;
use super::join::CachedJoin;
use super::output::{Bundling, Destination, Heading};
use super::search::Cause;
use super::tree::{Parent, Tree, Upstream};
use crate::base::{Group, NextHop, Time};
use crate::config::Repair;
use crate::event::cbt1::{Cbt1Event, NO_PARENT, ParentLoss, UNEXPECTED};
use crate::wire::cbt1::{AckCode, JoinCode, Kind};

/// How sure a router is of the way through its parent.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Check {
    Sound,
    /// It may have made a loop, so no data goes to or from the parent yet.
    Holding(Tries),
    /// It may have made a loop, and data flows.
    Asking(Tries),
    /// The parent may have lost the group, and is being joined again while data flows.
    Reasserting(Tries),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Tries {
    sent: u8,
    due: Time,
    bundling: Bundling,
}

/// Parents and pending joins that were given up as soon as they began. While routes loop, two joins, or a join and
/// a flush, can chase each other round at the speed of the wire, even with no router left that wants the tree.
#[derive(Debug, Default, Clone, Copy)]
pub struct Flapping {
    losses: u8,
    remembered_until: Time,
}

impl Flapping {
    /// After so many in a row, a router neither sends joins nor passes them on for a while.
    const LIMIT: u8 = 8;

    pub fn holds_joins(self, now: Time) -> bool {
        self.losses >= Self::LIMIT && now < self.remembered_until
    }

    pub fn deadline(self, now: Time) -> Option<Time> {
        Some(self.remembered_until).filter(|&until| now < until)
    }
}

impl Check {
    pub fn holds_data(self) -> bool {
        matches!(self, Self::Holding(_))
    }

    pub fn deadline(self) -> Option<Time> {
        match self {
            Self::Sound => None,
            Self::Holding(tries) | Self::Asking(tries) | Self::Reasserting(tries) => Some(tries.due),
        }
    }
}

impl Step<'_> {
    pub(super) fn new_check(&self, bundling: Bundling) -> Check {
        let tries = Tries { sent: 0, due: self.now, bundling };
        if self.cbt.repairs(Repair::CheckedRejoin) { Check::Holding(tries) } else { Check::Asking(tries) }
    }

    /// For a parent or a pending join that began at `since` and ends now.
    pub(super) fn note_flap(&self, tree: &mut Tree, since: Time) {
        let timers = &self.cbt.config.timers;
        if self.now - since < timers.loop_check_interval && self.cbt.repairs(Repair::FlushLoop) {
            let earlier = tree.flapping.deadline(self.now).map_or(0, |_| tree.flapping.losses);
            let remembered_until = self.now + timers.pend_join_interval;
            tree.flapping = Flapping { losses: earlier.saturating_add(1), remembered_until };
        }
    }

    /// Joins the parent again without leaving it.
    pub(super) fn reassert(&mut self, tree: &mut Tree) {
        if let Upstream::Parent(parent) = &mut tree.upstream
            && !parent.check.holds_data()
        {
            parent.check =
                Check::Reasserting(Tries { sent: 0, due: self.now, bundling: Bundling::Aggregate });
        }
    }

    /// A parent that had lost the group may have found it again in our own subtree.
    pub(super) fn hear_parent_again(&mut self, tree: &mut Tree, code: AckCode, bundling: Bundling) {
        if let Upstream::Parent(parent @ Parent { check: Check::Reasserting(_), .. }) = &mut tree.upstream {
            let may_loop = code == AckCode::Normal && !tree.children.is_empty();
            parent.check = if may_loop {
                Check::Asking(Tries { sent: 0, due: self.now, bundling })
            } else {
                Check::Sound
            };
        }
    }

    pub(super) fn continue_check(&mut self, tree: &mut Tree) {
        let is_due = |parent: &Parent| parent.check.deadline().is_some_and(|due| self.now >= due);
        let Some(mut parent) = tree.parent().filter(is_due) else { return };
        let (group, timers) = (tree.group, self.cbt.config.timers);
        parent.check = match parent.check {
            Check::Sound => return,
            Check::Reasserting(tries) if tries.sent >= timers.max_rtx => {
                self.lose_parent(tree, ParentLoss::Forgotten);
                return self.continue_search(tree);
            }
            Check::Reasserting(tries) => {
                let code =
                    if tree.children.is_empty() { JoinCode::ActiveJoin } else { JoinCode::RejoinActive };
                Check::Reasserting(self.ask(tree, parent, code, tries))
            }
            Check::Holding(tries) if tries.sent >= timers.max_rtx => {
                self.out.push_event(Cbt1Event::LoopCheckUnanswered { group });
                Check::Asking(self.ask(tree, parent, JoinCode::RejoinNactive, tries))
            }
            Check::Holding(tries) => Check::Holding(self.ask(tree, parent, JoinCode::RejoinNactive, tries)),
            Check::Asking(tries) => Check::Asking(self.ask(tree, parent, JoinCode::RejoinNactive, tries)),
        };
        tree.upstream = Upstream::Parent(parent);
    }

    fn ask(&mut self, tree: &Tree, parent: Parent, code: JoinCode, tries: Tries) -> Tries {
        let (group, hop, timers) = (tree.group, parent.hop, &self.cbt.config.timers);
        let is_loop_check = code == JoinCode::RejoinNactive;
        let due = match tries.sent {
            // The draft sends it once, and a loop that it misses stays.
            _ if is_loop_check && !self.cbt.repairs(Repair::CheckedRejoin) => Time::NEVER,
            sent if sent < timers.max_rtx => self.now + timers.loop_check_interval,
            _ => self.now + timers.pend_join_interval,
        };
        let to = if is_loop_check { Destination::Climbing(hop, u8::MAX) } else { Destination::Link(hop) };
        let origin = self.cbt.my_core(&tree.cores).unwrap_or(self.cbt.address(hop.interface));
        // Its affiliation may be to this router itself, which is no way up.
        let target = if self.cbt.my_core(&tree.cores).is_some() { tree.cores.primary() } else { parent.core };
        let heading =
            Heading { to, kind: Kind::JoinRequest(code), origin, cores: Some((tree.cores.clone(), target)) };
        self.cbt.output.push(heading, group, tries.bundling);
        self.out.push_event(match is_loop_check {
            true => Cbt1Event::CheckingForLoop { group, parent: hop },
            false => Cbt1Event::JoinRepeated { group, via: hop },
        });
        Tries { sent: tries.sent.saturating_add(1), due, ..tries }
    }

    pub(super) fn hear_loop_check(&mut self, group: Group, join: &CachedJoin, ttl: u8) -> Handled {
        let tree = self
            .cbt
            .trees
            .get(&group)
            .filter(|tree| tree.children.contains(&join.from))
            .ok_or(&UNEXPECTED)?;
        let (to, kind, origin, target) = match tree.parent() {
            Some(parent) if self.cbt.is_mine(join.origin) => {
                if parent.check == Check::Sound {
                    return Err(&UNEXPECTED);
                }
                self.with_tree(group, |step, tree| step.break_loop(tree, join.from));
                return Ok(());
            }
            Some(parent) if ttl != 2 => {
                // A router that follows the draft may send any TTL, and 1 says nothing of the hops made.
                let to = Destination::Climbing(parent.hop, if ttl > 2 { ttl - 1 } else { u8::MAX });
                (to, Kind::JoinRequest(JoinCode::RejoinNactive), join.origin, join.cores.target())
            }
            None if tree.is_root() => {
                let kind = Kind::JoinAck(AckCode::PrimaryNactiveAck);
                (Destination::Routed(join.origin), kind, join.origin, tree.affiliation(self.cbt))
            }
            _ => return Err(&NO_PARENT),
        };
        let heading = Heading { to, kind, origin, cores: Some((join.cores.clone(), target)) };
        self.cbt.output.push(heading, group, join.bundling);
        Ok(())
    }

    /// The draft quits and tries again, which is right if the routes were looping. If the same happens twice,
    /// the true way to the core crosses our own branch, and only a flush can clear it.
    fn break_loop(&mut self, tree: &mut Tree, child: NextHop) {
        self.out.push_event(Cbt1Event::LoopFound { group: tree.group, child });
        self.quit_parent(tree, ParentLoss::Loop);
        self.begin_search(tree, Cause::Failure);
        tree.loops = tree.loops.saturating_add(1);
        if tree.loops > 1 && self.cbt.repairs(Repair::FlushLoop) {
            self.flush_branch_in_the_way(tree, child);
        } else {
            self.pause_search(tree, self.now + self.cbt.config.timers.pend_join_interval);
        }
    }

    pub(super) fn hear_no_loop(&mut self, group: Group) -> Handled {
        let handled = self.with_tree(group, |step, tree| match &mut tree.upstream {
            Upstream::Parent(Parent { check: check @ (Check::Holding(_) | Check::Asking(_)), .. }) => {
                (*check, tree.loops) = (Check::Sound, 0);
                step.out.push_event(Cbt1Event::NoLoop { group });
                Ok(())
            }
            _ => Err(&UNEXPECTED),
        });
        handled.unwrap_or(Err(&UNEXPECTED))
    }
}
