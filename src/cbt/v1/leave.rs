//! Taking branches down: quits, flushes and lost parents (§2.6, §6.1).

use std::net::Ipv4Addr;

use super::cores::Cores;
use super::input::Handled;
use super::search::Cause;
use super::tree::{Parent, Tree, Upstream};
use super::{Step, TimerName};
use crate::base::{Group, NextHop, Timer};
use crate::config::Repair;
use crate::event::cbt1::{Cbt1Event, ChildLoss, ParentLoss, UNEXPECTED};
use crate::wire::cbt1::Kind;

/// A QUIT-REQUEST that waits for its acknowledgement.
#[derive(Debug)]
pub struct Quit {
    cores: Cores,
    core: Ipv4Addr,
    sent: u8,
    timer: Timer,
}

impl Step<'_> {
    fn remove_parent(&mut self, tree: &mut Tree, cause: ParentLoss) -> Option<Parent> {
        let (group, parent) = (tree.group, tree.parent()?);
        tree.upstream = Upstream::None;
        if cause != ParentLoss::NotNeeded {
            self.note_flap(tree, parent.since);
        }
        self.forget_parent(parent.hop, group);
        self.out.push_event(Cbt1Event::ParentRemoved { group, parent: parent.hop, cause });
        Some(parent)
    }

    /// The child re-attaches "itself, and therefore all routers subordinate to it" (§6).
    pub(super) fn lose_parent(&mut self, tree: &mut Tree, cause: ParentLoss) {
        if self.remove_parent(tree, cause).is_some() {
            self.begin_search(tree, Cause::Failure);
        }
    }

    /// The parent is removed at once: the router "does not wait for the receipt of a QUIT-ACK".
    pub(super) fn quit_parent(&mut self, tree: &mut Tree, cause: ParentLoss) {
        let Some(Parent { hop, core, .. }) = self.remove_parent(tree, cause) else { return };
        self.cancel_quit(hop, tree.group);
        self.cbt.quits.insert(
            (hop, tree.group),
            Quit { cores: tree.cores.clone(), core, sent: 0, timer: Timer::STOPPED },
        );
        self.repeat_quit(hop, tree.group);
    }

    /// §6.3: "a maximum of three times, at PEND-QUIT-INTERVAL".
    pub(super) fn repeat_quit(&mut self, parent: NextHop, group: Group) {
        let Some(mut quit) = self.cbt.quits.remove(&(parent, group)) else { return };
        self.send(parent, Kind::QuitRequest, group, Some((&quit.cores, quit.core)));
        self.out.push_event(Cbt1Event::Quitting { group, parent });
        quit.sent += 1;
        let config = &self.cbt.config;
        if quit.sent < config.timers.max_rtx && self.cbt.quits.len() < config.limits.groups {
            let due = self.now + config.timers.pend_quit_interval;
            self.cbt.queue.set(&mut quit.timer, TimerName::Quit(parent, group), due);
            self.cbt.quits.insert((parent, group), quit);
        }
    }

    /// Stops repeating a quit, whose later copies would remove a new branch. Says whether there was one.
    pub(super) fn cancel_quit(&mut self, parent: NextHop, group: Group) -> bool {
        let quit = self.cbt.quits.remove(&(parent, group));
        quit.map(|mut quit| self.cbt.queue.stop(&mut quit.timer, TimerName::Quit(parent, group))).is_some()
    }

    /// A quit is acknowledged even if the child is gone, for the first acknowledgement may have been lost.
    pub(super) fn hear_quit(&mut self, group: Group, child: NextHop, cores: Option<&Cores>) -> Handled {
        let is_child = self.cbt.trees.get(&group).is_some_and(|tree| tree.children.contains(&child));
        if is_child || self.may_answer(child.address) {
            self.send(child, Kind::QuitAck, group, cores.map(|cores| (cores, cores.target())));
        }
        self.with_tree(group, |step, tree| {
            tree.cached.retain(|join| join.from != child);
            step.remove_child(tree, child, ChildLoss::Quit);
        });
        Ok(())
    }

    pub(super) fn hear_quit_ack(&mut self, group: Group, parent: NextHop) -> Handled {
        if !self.cancel_quit(parent, group) {
            return Err(&UNEXPECTED);
        }
        self.out.push_event(Cbt1Event::QuitAcknowledged { group, parent });
        Ok(())
    }

    /// A flush goes on to every child. The review then joins again if the router has members.
    pub(super) fn hear_flush(&mut self, group: Group, from: NextHop) -> Handled {
        if !self.cbt.trees.get(&group).is_some_and(|tree| tree.has_parent(from)) {
            self.doubt_querier(from.interface);
            return Err(&UNEXPECTED);
        }
        self.with_tree(group, |step, tree| {
            step.remove_parent(tree, ParentLoss::Flushed);
            step.flush_children(tree);
        });
        Ok(())
    }

    pub(super) fn remove_child(&mut self, tree: &mut Tree, child: NextHop, cause: ChildLoss) {
        if let Ok(place) = tree.children.binary_search(&child) {
            tree.children.remove(place);
            self.forget_child(child, tree.group);
            self.out.push_event(Cbt1Event::ChildRemoved { group: tree.group, child, cause });
        }
    }

    fn flush(&mut self, tree: &mut Tree, child: NextHop, cause: ChildLoss) {
        self.send(child, Kind::FlushTree, tree.group, Some((&tree.cores, tree.affiliation(self.cbt))));
        self.remove_child(tree, child, cause);
    }

    pub(super) fn flush_children(&mut self, tree: &mut Tree) {
        for child in tree.children.clone() {
            self.flush(tree, child, ChildLoss::CutOff);
        }
    }

    /// §2.6: a router whose way to the core is through its own branch must tear that down first.
    pub(super) fn flush_branch_in_the_way(&mut self, tree: &mut Tree, child: NextHop) {
        self.flush(tree, child, ChildLoss::InTheWay);
        if let Upstream::Searching(search) = &mut tree.upstream {
            search.is_clearing = true;
            // A core's only child may be the one just flushed, and it will be back.
            if self.cbt.my_core(&tree.cores).is_some() {
                tree.held_until = tree.held_until.max(self.now + self.cbt.config.timers.pend_join_interval);
            }
        }
    }

    /// Takes word that a router which is no neighbour on the tree sends a group to this one: by CBT unicast, or
    /// natively onto a LAN of which this one is DR. It holds a branch that ended without its knowledge, and
    /// until that expired the LAN would have two ways to the tree.
    pub fn handle_stranger(&mut self, group: Group, router: NextHop) {
        let pending = self.cbt.trees.get(&group).and_then(|tree| tree.pending.as_ref());
        let is_awaited = pending.is_some_and(|pending| pending.hop == router);
        if is_awaited
            || self.now < self.cbt.next_warning_to_stranger
            || !self.cbt.repairs(Repair::StaleBranch)
        {
            return;
        }
        self.cbt.next_warning_to_stranger = self.now + self.cbt.config.timers.loop_check_interval / 10;
        let Some(cores) = self.cbt.cores(group).cloned() else { return };
        let core = cores.target();
        // We cannot tell whether it takes us for its child or its parent. It ignores the one that is wrong.
        self.send(router, Kind::QuitRequest, group, Some((&cores, core)));
        self.send(router, Kind::FlushTree, group, Some((&cores, core)));
        self.out.push_event(Cbt1Event::Stranger { group, router });
    }
}
