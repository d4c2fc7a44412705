//! One keepalive between a child and its parent, however many groups they share (§6).
//!
//! Such an echo shows that the neighbour lives, and not that it still has each group: after a restart or a
//! lost flush or quit, the two would disagree for ever. So ours carry a summary of the groups, in the field
//! of the primary core, for which an echo has no other use. On a mismatch the child names its groups again
//! by joins, and the parent drops those that are not named.

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

use super::output::{Destination, Transmit};
use super::{Cbt1, Step, TimerName};
use crate::base::{Group, InterfaceId, NextHop, Time, Timer};
use crate::config::Repair;
use crate::event::cbt1::{Cbt1Event, ChildLoss, ParentLoss};
use crate::forward::cbt1::Manner;
use crate::wire::cbt1::{Kind, Message};

/// A group is dropped at this many mismatched echoes with no join for it. One reply or join may be lost.
const DOUBTS_TO_DROP: u8 = 3;

/// What this router shares with one parent.
#[derive(Debug)]
pub struct ParentLink {
    groups: BTreeSet<Group>,
    peer: Peer,
    next_echo: Time,
}

/// What this router shares with one child.
#[derive(Debug)]
pub struct ChildLink {
    /// With the mismatched echoes since each was last joined.
    groups: BTreeMap<Group, u8>,
    has_doubts: bool,
    /// All that it has shown is a join that it had stopped repeating, so it may not know that it is a child.
    is_unconfirmed: bool,
    peer: Peer,
}

#[derive(Debug, Default)]
struct Peer {
    summary: GroupSummary,
    /// Whether the groups have changed since the last echo, which then may rightly disagree.
    is_changing: bool,
    /// Its echoes carry no summary, so it follows the draft to the letter.
    is_plain: bool,
    heard: Time,
    timer: Timer,
}

#[derive(Debug, Default, Clone, Copy)]
struct GroupSummary(u32);

impl GroupSummary {
    /// Adds a group, or takes it out again.
    fn toggle(&mut self, group: Group) {
        let mixed = group.address().to_bits().wrapping_mul(0x9e37_79b1);
        let mixed = (mixed ^ mixed >> 15).wrapping_mul(0x85eb_ca6b);
        self.0 ^= mixed ^ mixed >> 13;
    }

    /// Never zero, which is what the draft sends.
    fn field(self) -> Ipv4Addr {
        Ipv4Addr::from_bits(self.0 | 1)
    }
}

impl Peer {
    fn toggle(&mut self, group: Group) {
        self.summary.toggle(group);
        self.is_changing = true;
    }

    /// Notes an echo, and says whether the neighbour's manner is news.
    fn hear(&mut self, now: Time, summary: Option<Ipv4Addr>) -> bool {
        self.heard = now;
        std::mem::replace(&mut self.is_plain, summary.is_none()) != self.is_plain
    }
}

impl Cbt1 {
    pub(super) fn manner_of_parent(&self, parent: NextHop) -> Manner {
        self.manner(self.parents.get(&parent).map(|link| &link.peer))
    }

    pub(super) fn manner_of_child(&self, child: NextHop) -> Manner {
        self.manner(self.children.get(&child).map(|link| &link.peer))
    }

    /// Without a summary from us, the neighbour takes us for plain, and both ends must agree.
    fn manner(&self, peer: Option<&Peer>) -> Manner {
        let repaired = self.repairs(Repair::NativeStar) && self.repairs(Repair::EchoSummary);
        if repaired && !peer.is_some_and(|peer| peer.is_plain) { Manner::Careful } else { Manner::Plain }
    }

    pub(super) fn parent_expiry(&self, parent: NextHop) -> Option<Time> {
        self.parents.get(&parent).map(|link| link.peer.heard + self.config.timers.cbt_echo_timeout)
    }
}

impl Step<'_> {
    pub(super) fn note_parent(&mut self, parent: NextHop, group: Group) {
        // Between two routers of which neither is DR, how data travels depends on what the echo shows.
        let querier = self.around.querier(parent.interface);
        let involves_dr = querier == Some(parent.address) || self.is_default_dr(parent.interface);
        let next_echo =
            if involves_dr { self.now + self.cbt.config.timers.cbt_echo_interval } else { self.now };
        let link = self.cbt.parents.entry(parent).or_insert_with(|| ParentLink {
            groups: BTreeSet::new(),
            peer: Peer::default(),
            next_echo,
        });
        link.peer.heard = self.now;
        if link.groups.insert(group) {
            // The acknowledgement came before any later reply, so that will count this group.
            link.peer.summary.toggle(group);
        }
        self.cbt.queue.set_by(&mut link.peer.timer, TimerName::Parent(parent), link.next_echo);
    }

    pub(super) fn forget_parent(&mut self, parent: NextHop, group: Group) {
        let Some(link) = self.cbt.parents.get_mut(&parent) else { return };
        if link.groups.remove(&group) {
            link.peer.toggle(group);
        }
        if link.groups.is_empty() {
            self.cbt.queue.stop(&mut link.peer.timer, TimerName::Parent(parent));
            self.cbt.parents.remove(&parent);
        }
    }

    pub(super) fn has_room_for_child(&self, child: NextHop) -> bool {
        let (children, limit) = (&self.cbt.children, self.cbt.config.limits.neighbours);
        let on_link = || children.keys().filter(|other| other.interface == child.interface).count();
        self.cbt.child_count < self.cbt.config.limits.children
            && (children.len() < limit || children.contains_key(&child) || on_link() < limit)
    }

    /// `asked` is when its join was heard.
    pub(super) fn note_child(&mut self, child: NextHop, group: Group, asked: Time) {
        let is_unconfirmed = self.now >= asked + self.patience() && self.cbt.repairs(Repair::StaleBranch);
        let new = || ChildLink {
            groups: BTreeMap::new(),
            has_doubts: false,
            is_unconfirmed,
            peer: Peer::default(),
        };
        let link = self.cbt.children.entry(child).or_insert_with(new);
        link.is_unconfirmed &= is_unconfirmed;
        link.peer.heard = self.now;
        if link.groups.insert(group, 0).is_none() {
            link.peer.toggle(group);
            self.cbt.child_count += 1;
        }
        let due = self.now + self.cbt.config.timers.child_assert_interval;
        self.cbt.queue.set_by(&mut link.peer.timer, TimerName::Child(child), due);
    }

    pub(super) fn forget_child(&mut self, child: NextHop, group: Group) {
        let Some(link) = self.cbt.children.get_mut(&child) else { return };
        if link.groups.remove(&group).is_some() {
            link.peer.toggle(group);
            self.cbt.child_count -= 1;
        }
        if link.groups.is_empty() {
            self.cbt.queue.stop(&mut link.peer.timer, TimerName::Child(child));
            self.cbt.children.remove(&child);
        }
    }

    pub(super) fn parent_timeout(&mut self, parent: NextHop) {
        let timers = self.cbt.config.timers;
        let Some(link) = self.cbt.parents.get_mut(&parent) else { return };
        let expiry = link.peer.heard + timers.cbt_echo_timeout;
        if self.now >= expiry {
            self.fail_keepalive(parent.interface);
            return self.lose_parent_link(parent, ParentLoss::Silent);
        }
        let is_due = self.now >= link.next_echo;
        if is_due {
            (link.next_echo, link.peer.is_changing) = (self.now + timers.cbt_echo_interval, false);
        }
        self.cbt.queue.set(&mut link.peer.timer, TimerName::Parent(parent), link.next_echo.min(expiry));
        if is_due {
            self.send_echo_request(parent);
        }
    }

    pub(super) fn send_echo_request(&mut self, to: NextHop) {
        let link = self.cbt.parents.get(&to);
        self.out.push_event(Cbt1Event::Echoed { to, groups: link.map_or(0, |link| link.groups.len()) });
        self.send_echo(to, Kind::EchoRequest, link.map(|link| link.peer.summary));
    }

    fn send_echo(&mut self, to: NextHop, kind: Kind, summary: Option<GroupSummary>) {
        let summarises = self.cbt.repairs(Repair::EchoSummary);
        let primary = if summarises { summary.unwrap_or_default().field() } else { Ipv4Addr::UNSPECIFIED };
        let origin = self.cbt.address(to.interface);
        let message = Message { kind, groups: Vec::new(), origin, primary, cores: Vec::new() };
        self.cbt.output.push_whole(Transmit { to: Destination::Link(to), message });
    }

    fn summary_in(&self, echo: &Message) -> Option<Ipv4Addr> {
        let has_one = echo.cores.is_empty() && !echo.primary.is_unspecified();
        (has_one && self.cbt.repairs(Repair::EchoSummary)).then_some(echo.primary)
    }

    pub(super) fn hear_echo_request(&mut self, child: NextHop, echo: &Message) {
        if !self.cbt.children.contains_key(&child) && !self.may_answer(child.address) {
            return;
        }
        let theirs = self.summary_in(echo);
        let mut disowned = Vec::new();
        if let Some(link) = self.cbt.children.get_mut(&child) {
            if link.peer.hear(self.now, theirs) {
                self.cbt.changed.extend(link.groups.keys());
            }
            link.is_unconfirmed = false;
            let was_changing = std::mem::take(&mut link.peer.is_changing);
            if theirs.is_none_or(|theirs| theirs == link.peer.summary.field()) {
                if std::mem::take(&mut link.has_doubts) {
                    link.groups.values_mut().for_each(|doubts| *doubts = 0);
                }
            } else if !was_changing {
                link.has_doubts = true;
                for (&group, doubts) in &mut link.groups {
                    *doubts += 1;
                    disowned.extend((*doubts >= DOUBTS_TO_DROP).then_some(group));
                }
            }
        }
        self.lose_child(child, disowned, ChildLoss::Disowned);
        self.send_echo(child, Kind::EchoReply, self.cbt.children.get(&child).map(|link| link.peer.summary));
    }

    pub(super) fn hear_echo_reply(&mut self, parent: NextHop, echo: &Message) {
        self.hear_keepalive(parent);
        let theirs = self.summary_in(echo);
        let Some(link) = self.cbt.parents.get_mut(&parent) else { return };
        if link.peer.hear(self.now, theirs) {
            self.cbt.changed.extend(&link.groups);
        }
        if theirs.is_none_or(|theirs| theirs == link.peer.summary.field()) || link.peer.is_changing {
            return;
        }
        // One look for each echo sent, however many replies come.
        link.peer.is_changing = true;
        self.out.push_event(Cbt1Event::OutOfStep { parent, groups: link.groups.len() });
        for group in link.groups.clone() {
            self.with_tree(group, Self::reassert);
        }
    }

    /// §10: a child is doubted after CHILD-ASSERT-INTERVAL, and gone after CHILD-ASSERT-EXPIRE-TIME.
    pub(super) fn child_timeout(&mut self, child: NextHop) {
        let timers = self.cbt.config.timers;
        let Some(link) = self.cbt.children.get_mut(&child) else { return };
        let doubted = link.peer.heard + timers.child_assert_interval;
        let gone = link.peer.heard
            + if link.is_unconfirmed { timers.cbt_echo_timeout } else { timers.child_assert_expire_time };
        if self.now >= gone {
            return self.lose_child_link(child, ChildLoss::Expired);
        }
        if self.now >= doubted {
            self.out.push_event(Cbt1Event::ChildQuiet { child });
        }
        let due = if self.now >= doubted { gone } else { doubted.min(gone) };
        self.cbt.queue.set(&mut link.peer.timer, TimerName::Child(child), due);
    }

    /// Another router acts as the LAN's DR, and has warned this one off. The querier known here may be dead, and
    /// while it counts as a child the two feed each other. So it gets no more time than a parent would.
    pub(super) fn doubt_querier(&mut self, interface: InterfaceId) {
        let Some(address) = self.around.querier(interface) else { return };
        let (child, timeout) = (NextHop { interface, address }, self.cbt.config.timers.cbt_echo_timeout);
        let is_silent =
            self.cbt.children.get(&child).is_some_and(|link| self.now >= link.peer.heard + timeout);
        if is_silent && self.cbt.repairs(Repair::StaleBranch) {
            self.lose_child_link(child, ChildLoss::Expired);
        }
    }

    pub(super) fn lose_neighbours_on(&mut self, interface: InterfaceId) {
        let on_link = |hop: &NextHop| hop.interface == interface;
        for child in self.cbt.children.keys().copied().filter(on_link).collect::<Vec<_>>() {
            self.lose_child_link(child, ChildLoss::LinkDown);
        }
        self.with_unattached(|_, tree| {
            tree.cached.retain(|join| !on_link(&join.from));
            tree.pending.take_if(|pending| on_link(&pending.hop));
        });
        for parent in self.cbt.parents.keys().copied().filter(on_link).collect::<Vec<_>>() {
            self.lose_parent_link(parent, ParentLoss::LinkDown);
        }
    }

    fn lose_parent_link(&mut self, parent: NextHop, cause: ParentLoss) {
        self.doubt_pings();
        for group in self.cbt.parents.get(&parent).map(|link| link.groups.clone()).unwrap_or_default() {
            self.with_tree(group, |step, tree| step.lose_parent(tree, cause));
        }
    }

    fn lose_child_link(&mut self, child: NextHop, cause: ChildLoss) {
        let groups = self.cbt.children.get(&child).map(|link| link.groups.keys().copied().collect());
        self.lose_child(child, groups.unwrap_or_default(), cause);
    }

    fn lose_child(&mut self, child: NextHop, groups: Vec<Group>, cause: ChildLoss) {
        for group in groups {
            self.with_tree(group, |step, tree| step.remove_child(tree, child, cause));
        }
    }
}
