//! FLUSH_TREE, and the tearing down of a branch (RFC 2189 §4.7).

use super::state::{Hold, Upstream};
use super::sweep::News;
use super::tree::Tree;
use super::{Arrival, Cast, Cbt2, Context, Transmit};
use crate::base::{Group, InterfaceId, InterfaceSet, random_delay};
use crate::config::Repair;
use crate::event::cbt2::{Change, DetachCause, QuitCause, STRAY_FLUSH};
use crate::wire::cbt2::{Message, groups_per_message};

impl Cbt2 {
    /// §4.7.2.
    pub(super) fn hear_flush(&mut self, arrival: Arrival, listed: &[Option<Group>], cx: &mut Context<'_>) {
        if listed.contains(&None) {
            return self.announce(News::AllFlushed(arrival), cx);
        }
        for &group in listed.iter().flatten() {
            self.with_tree(group, cx, |tree| tree.hear_flush(arrival));
        }
    }
}

impl Tree<'_, '_> {
    pub fn hear_flush(&mut self, arrival: Arrival) {
        if self.is_from_parent(arrival.from) {
            self.detach(DetachCause::Flushed);
        } else if self.feeder_on(arrival.interface()).is_some_and(|feeder| feeder.hop == arrival.from) {
            self.forget_feeder(arrival.interface());
        } else {
            self.discard(arrival, &STRAY_FLUSH);
        }
    }

    /// Leaves the tree and takes the whole subtree off it, so that each router there rejoins by itself.
    pub fn detach(&mut self, why: DetachCause) {
        let settings = self.shared.settings;
        let is_flapping = why == DetachCause::Flushed
            && matches!(self.entry.upstream, Upstream::OnTree(parent) if self.now - parent.refreshed < settings.rejoin_pause());
        let mut downstream = self.entry.children | self.served();
        let former = match &self.entry.upstream {
            Upstream::Off | Upstream::Resting { .. } => return self.wake(),
            Upstream::Pausing { .. } => return,
            Upstream::Joining(join) => Some(join.hop),
            Upstream::OnTree(parent) => Some(parent.hop),
            Upstream::Core => None,
        };
        self.tell(Change::Detached { why });
        if let Some(former) = former {
            downstream.remove(former.interface);
            if !matches!(why, DetachCause::Flushed | DetachCause::LinkDown) {
                self.quit(former, QuitCause::Detached);
            }
        }
        for interface in downstream.iter() {
            self.flush(interface);
        }
        self.passing.may_have_strays |= !self.entry.children.is_empty();
        self.entry.children = InterfaceSet::EMPTY;
        self.passing.deletions.clear();
        self.passing.hold = Hold::Firm;

        let pause = if is_flapping || why == DetachCause::CoreChanged {
            settings.patience()
        } else {
            settings.rejoin_pause()
        };
        self.entry.upstream = if self.has(Repair::PromptRejoin) || why == DetachCause::CoreChanged {
            Upstream::Pausing { until: self.now + pause + random_delay(&mut self.shared.rng, pause) }
        } else {
            // §4.6.2 waits for the next IGMP report, though the members are known.
            Upstream::Resting { until: None }
        };
    }

    /// §4.7.1. Groups that are flushed together share a message, as far as the MTU allows.
    pub fn flush(&mut self, interface: InterfaceId) {
        self.tell(Change::Flushed { interface });
        let link = self.shared.link(interface);
        let (to, room) = (link.all_routers(), groups_per_message(link.mtu));
        if let Some(Transmit { message: Message::FlushTree { groups }, .. }) =
            link.open_flush.and_then(|at| self.shared.transmits.get_mut(at))
            && groups.len() < room
        {
            return groups.push(Some(self.group));
        }
        self.shared.link_mut(interface).open_flush = Some(self.shared.transmits.len());
        self.shared.send(to, Cast::Multicast, Message::FlushTree { groups: vec![Some(self.group)] });
    }
}
