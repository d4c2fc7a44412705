//! Joins: received, cached, sent or passed on, acknowledged and refused (§2.4).

use std::net::Ipv4Addr;
use std::time::Duration;

use super::Step;
use super::cores::Cores;
use super::input::Handled;
use super::loops::Check;
use super::output::{Bundling, Destination, Heading};
use super::search::Cause;
use super::tree::{Parent, Tree, Upstream};
use crate::base::{Group, NextHop, Time};
use crate::config::Repair;
use crate::event::cbt1::{CORES_DIFFER, Cbt1Event, ChildLoss, NO_ROUTE, ParentLoss, TABLE_FULL, UNEXPECTED};
use crate::event::drop::Reason;
use crate::wire::cbt1::{AckCode, JoinCode, Kind};

/// A neighbour's join: the transient state of §2.2.
#[derive(Debug, Clone)]
pub struct CachedJoin {
    pub from: NextHop,
    pub code: JoinCode,
    pub origin: Ipv4Addr,
    /// With the join's target first.
    pub cores: Cores,
    pub bundling: Bundling,
    pub heard: Time,
}

/// A join that has been sent and not yet answered.
#[derive(Debug)]
pub struct PendingJoin {
    pub hop: NextHop,
    /// With the join's target first.
    pub cores: Cores,
    /// The neighbour whose join it is, if it is not this router's own.
    pub on_behalf_of: Option<NextHop>,
    sent: Time,
}

impl Step<'_> {
    pub(super) fn hear_join(&mut self, group: Group, join: CachedJoin) -> Handled {
        let (from, cores) = (join.from, join.cores.clone());
        // Acknowledged, it would keep a tree of the old core alive for ever after the group has moved.
        if self.cbt.cores(group).is_some_and(|known| known.primary() != cores.primary()) {
            return Err(&CORES_DIFFER);
        }
        let outcome = self.with_new_tree(group, &cores, |step, tree| step.cache(tree, join));
        if outcome.is_none() && self.may_answer(from.address) {
            self.send(from, Kind::JoinNack, group, Some((&cores, cores.target())));
        }
        outcome.unwrap_or(Ok(()))
    }

    /// Every join is cached first. The review then acknowledges it, or passes it on.
    fn cache(&mut self, tree: &mut Tree, join: CachedJoin) -> Handled {
        let (group, from, target) = (tree.group, join.from, join.cores.target());
        if tree.has_parent(from) {
            // It would not ask if it still had the tree that it gave us.
            self.lose_parent(tree, ParentLoss::Forgotten);
        }
        let is_child = tree.children.contains(&from);
        let earlier = tree.cached.iter().position(|earlier| earlier.from == from);
        if let Some(earlier) = earlier {
            tree.cached.remove(earlier);
        } else if !is_child && !self.has_room_for(tree, &join)? {
            if self.may_answer(from.address) {
                self.send(from, Kind::JoinNack, group, Some((&join.cores, target)));
            }
            return Ok(());
        }
        let must_go_on = !tree.is_attached() && !self.ends_here(&join);
        if !tree.is_attached() && tree.pending.is_some() && earlier.is_none() {
            self.out.push_event(Cbt1Event::JoinCached { group, from });
        }
        tree.cached.push(join);
        // It stays cached all the same, and goes on if a route appears.
        if must_go_on && self.next_hop(target).is_none() { Err(&NO_ROUTE) } else { Ok(()) }
    }

    fn has_room_for(&mut self, tree: &Tree, join: &CachedJoin) -> Result<bool, &'static Reason> {
        let limits = self.cbt.config.limits;
        let too_many_wait = self.cbt.cached_joins + tree.cached.len() >= limits.pending_joins;
        if too_many_wait && !tree.is_attached() || !self.has_room_for_child(join.from) {
            return Err(&TABLE_FULL);
        }
        let joins = tree.children.len() + tree.cached.len();
        // A core is never refused: the joiners that were sent to it would be cut off from the rest.
        let is_from_core = join.cores.ranked().any(|core| core == join.origin);
        if joins >= limits.joins && !is_from_core {
            self.out.push_event(Cbt1Event::JoinRefused { group: tree.group, from: join.from, joins });
            return Ok(false);
        }
        Ok(true)
    }

    /// Whether this router is the core that should answer a join, on a tree or not.
    pub(super) fn ends_here(&self, join: &CachedJoin) -> bool {
        let (cores, target) = (&join.cores, join.cores.target());
        self.cbt.my_core(cores).is_some_and(|mine| {
            if self.cbt.repairs(Repair::RankedCores) {
                cores.rank(mine) <= cores.rank(target)
            } else {
                mine == cores.primary() || self.cbt.is_mine(target) || join.code == JoinCode::RejoinActive
            }
        })
    }

    pub(super) fn expire_cached_joins(&mut self, tree: &mut Tree) {
        let lifetime = self.cbt.config.timers.expire_pending_join;
        let (now, group) = (self.now, tree.group);
        for join in tree.cached.extract_if(.., |join| now >= join.heard + lifetime) {
            self.out.push_event(Cbt1Event::JoinExpired { group, from: join.from });
        }
    }

    /// A router on the tree acknowledges any join. A secondary core "first acknowledges the received join"
    /// and joins the primary afterwards, unless the joiner would then stand in its way.
    pub(super) fn acknowledge_cached_joins(&mut self, tree: &mut Tree) {
        let (is_attached, is_clearing) =
            (tree.is_attached(), tree.search().is_some_and(|search| search.is_clearing));
        let way_up = tree.pending.as_ref().map(|pending| pending.hop);
        let ranked = self.cbt.repairs(Repair::RankedCores);
        let may = |join: &mut CachedJoin| {
            is_attached || self.ends_here(join) && !(ranked && (is_clearing || way_up == Some(join.from)))
        };
        let acknowledged: Vec<_> = tree.cached.extract_if(.., may).collect();
        tree.cached.shrink_to_fit();
        for join in acknowledged {
            if !is_attached && self.cbt.my_core(&tree.cores).is_none() {
                tree.cores = join.cores.clone();
            }
            let is_primary = self.cbt.is_mine(tree.cores.primary());
            if is_primary && !tree.is_attached() {
                self.begin_search(tree, Cause::Demand);
            }
            self.acknowledge(
                tree,
                &join,
                if is_primary { AckCode::PrimaryRejoinAck } else { AckCode::Normal },
            );
        }
    }

    /// `rejoin_code` is the subcode if the join is a rejoin.
    fn acknowledge(&mut self, tree: &mut Tree, join: &CachedJoin, rejoin_code: AckCode) {
        let (group, child) = (tree.group, join.from);
        let code = if join.code == JoinCode::RejoinActive { rejoin_code } else { AckCode::Normal };
        let heading = Heading {
            to: Destination::Link(child),
            kind: Kind::JoinAck(code),
            origin: join.origin,
            cores: Some((tree.cores.clone(), tree.affiliation(self.cbt))),
        };
        self.cbt.output.push(heading, group, join.bundling);
        self.note_child(child, group, join.heard);
        if let Err(place) = tree.children.binary_search(&child) {
            tree.children.insert(place, child);
            self.out.push_event(Cbt1Event::ChildAdded { group, child });
            let has_members = self.around.members(group).contains(child.interface);
            if has_members && self.around.querier(child.interface) == Some(child.address) {
                self.out.push_event(Cbt1Event::GroupDr { group, interface: child.interface });
            }
        }
    }

    /// Sends the one join that should be out, if it is not out already or is due again.
    pub(super) fn send_join(&mut self, tree: &mut Tree) {
        let Some((cached, target, hop)) =
            self.leading_join(tree).filter(|_| !tree.flapping.holds_joins(self.now))
        else {
            // A late acknowledgement is still of use to a neighbour that has paused.
            tree.pending.take_if(|_| tree.cached.is_empty());
            return;
        };
        let (group, on_behalf_of) = (tree.group, cached.as_ref().map(|join| join.from));
        let interval = self.cbt.config.timers.pend_join_interval;
        let same = |old: &&PendingJoin| {
            (old.hop, old.cores.target(), old.on_behalf_of) == (hop, target, on_behalf_of)
        };
        let earlier = tree.pending.as_deref().filter(same).map(|old| old.sent);
        // Only the originator retransmits by the clock. Its copy is passed on, but not one that a routing
        // loop has brought straight back.
        let is_due = |sent: Time| {
            cached.as_ref().map_or(self.now >= sent + interval, |join| join.heard >= sent + interval / 2)
        };
        if !earlier.is_none_or(is_due) {
            return;
        }
        if let Some(replaced) = tree.pending.as_ref().filter(|_| earlier.is_none()) {
            self.note_flap(tree, replaced.sent);
        }

        let has_subtree = !tree.children.is_empty() || tree.cached.iter().any(|join| self.ends_here(join));
        if tree.children.contains(&hop) {
            self.flush_branch_in_the_way(tree, hop);
        }
        let is_rejoin =
            has_subtree || cached.as_ref().is_some_and(|join| join.code == JoinCode::RejoinActive);
        let code = if is_rejoin { JoinCode::RejoinActive } else { JoinCode::ActiveJoin };
        let (origin, cores, bundling) = match cached {
            Some(join) => (join.origin, join.cores, join.bundling),
            None => {
                let origin = self.cbt.my_core(&tree.cores).unwrap_or(self.cbt.address(hop.interface));
                let is_repair = tree.search().is_some_and(|search| search.cause != Cause::Demand);
                (
                    origin,
                    tree.cores.toward(target),
                    if is_repair { Bundling::Aggregate } else { Bundling::Alone },
                )
            }
        };
        // A router that knows only draft 04 drops an aggregate, so a second try goes group by group.
        let bundling = if earlier.is_some() { Bundling::Alone } else { bundling };
        let to = Destination::Link(hop);
        let heading =
            Heading { to, kind: Kind::JoinRequest(code), origin, cores: Some((cores.clone(), target)) };
        self.cancel_quit(hop, group);
        self.cbt.output.push(heading, group, bundling);
        tree.pending = Some(Box::new(PendingJoin { hop, cores, on_behalf_of, sent: self.now }));
        self.out.push_event(match (earlier, on_behalf_of) {
            (Some(_), _) => Cbt1Event::JoinRepeated { group, via: hop },
            (None, Some(from)) => Cbt1Event::JoinPassedOn { group, core: target, from, via: hop },
            (None, None) => Cbt1Event::Joining { group, core: target, via: hop, code },
        });
    }

    /// Which join to send (`None` for the router's own), to which core, through whom.
    ///
    /// The one that is out keeps its place, unless another is bound for a core of higher rank. Were that one
    /// cached, a secondary core's join to the primary could wait behind a join to the secondary itself.
    fn leading_join(&self, tree: &Tree) -> Option<(Option<CachedJoin>, Ipv4Addr, NextHop)> {
        let own = tree.search().and_then(|search| search.target()).map(|target| (None, target));
        let cached = tree
            .cached
            .iter()
            .filter(|join| self.now < join.heard + self.patience() && !self.ends_here(join));
        let ranked = self.cbt.repairs(Repair::RankedCores);
        own.into_iter()
            .chain(cached.map(|join| (Some(join), join.cores.target())))
            .filter_map(|(join, target)| Some((join, target, self.next_hop(target)?)))
            .min_by_key(|&(join, target, _)| {
                let is_out =
                    tree.pending.as_ref().is_some_and(|out| out.on_behalf_of == join.map(|join| join.from));
                (if ranked { tree.cores.rank(target) } else { 0 }, !is_out)
            })
            .map(|(join, target, hop)| (join.cloned(), target, hop))
    }

    /// A neighbour that has not repeated its join for this long has turned elsewhere.
    pub(super) fn patience(&self) -> Duration {
        self.cbt.config.timers.pend_join_interval * 3 / 2
    }

    pub(super) fn join_deadlines(&self, tree: &Tree) -> impl Iterator<Item = Time> {
        let timers = &self.cbt.config.timers;
        let own = tree.pending.iter().filter(|pending| pending.on_behalf_of.is_none());
        let cached = tree
            .cached
            .iter()
            .flat_map(|join| [join.heard + self.patience(), join.heard + timers.expire_pending_join]);
        own.map(|pending| pending.sent + timers.pend_join_interval).chain(cached).filter(|&at| at > self.now)
    }

    pub(super) fn hear_ack(
        &mut self,
        group: Group,
        from: NextHop,
        code: AckCode,
        cores: Option<&Cores>,
        bundling: Bundling,
    ) -> Handled {
        let expected = self.with_tree(group, |step, tree| {
            if tree.has_parent(from) {
                step.hear_parent_again(tree, code, bundling);
            } else if cores.is_some_and(|cores| cores.primary() != tree.cores.primary()) {
                // It answers a join from before the group moved, and its tree would never meet the new one.
                return false;
            } else if let Some(pending) = tree.pending.take_if(|pending| pending.hop == from) {
                step.attach(tree, from, cores.unwrap_or(&pending.cores), code, bundling);
            } else {
                return false;
            }
            true
        });
        if expected == Some(true) {
            return Ok(());
        }
        // The sender now has a child that wants nothing from it.
        if self.may_answer(from.address) {
            self.send(from, Kind::QuitRequest, group, cores.map(|cores| (cores, cores.target())));
        }
        Err(&UNEXPECTED)
    }

    /// "It is the receipt of a JOIN-ACK that actually creates a tree branch" (§8.3).
    fn attach(&mut self, tree: &mut Tree, hop: NextHop, cores: &Cores, code: AckCode, bundling: Bundling) {
        let (group, core) = (tree.group, cores.target());
        if !cores.ranked().eq(tree.cores.ranked()) && self.cbt.directory.range(group).is_none() {
            tree.cores = cores.clone();
        }
        tree.cached.retain(|join| join.from != hop);
        self.remove_child(tree, hop, ChildLoss::InTheWay);
        let may_loop = code == AckCode::Normal && !tree.children.is_empty();
        let check = if may_loop { self.new_check(bundling) } else { Check::Sound };
        if !may_loop {
            tree.loops = 0;
        } else if tree.search().is_some_and(|search| search.cause == Cause::Demand) {
            // Nothing has failed, so the routes are not looping, and a second try would only land here again.
            tree.loops = 1;
        }
        tree.upstream = Upstream::Parent(Parent { hop, core, check, since: self.now });
        self.note_parent(hop, group);
        self.out.push_event(Cbt1Event::Joined { group, parent: hop, core, code });
        for join in std::mem::take(&mut tree.cached) {
            self.acknowledge(tree, &join, code);
        }
    }

    /// Draft 01 A §2.1: a refusal goes back to the router that asked, which tries another core.
    pub(super) fn hear_nack(&mut self, group: Group, from: NextHop) -> Handled {
        let handled = self.with_tree(group, |step, tree| {
            let pending = tree.pending.take_if(|pending| pending.hop == from).ok_or(&UNEXPECTED)?;
            let core = pending.cores.target();
            step.out.push_event(Cbt1Event::Nacked { group, by: from, core });
            match pending.on_behalf_of {
                Some(joiner) => {
                    tree.cached.retain(|join| join.from != joiner);
                    step.send(joiner, Kind::JoinNack, group, Some((&pending.cores, core)));
                }
                None => step.try_next_core(tree),
            }
            Ok(())
        });
        handled.unwrap_or(Err(&UNEXPECTED))
    }
}
