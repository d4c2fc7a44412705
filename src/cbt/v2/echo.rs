//! ECHO_REQUEST and ECHO_REPLY, the keepalives that all groups on a link share (RFC 2189 §4.5, §4.6).

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::time::Duration;

use super::state::{Entry, Hold, Passing, Upstream};
use super::sweep::News;
use super::tree::{Shared, Tree};
use super::{Arrival, Cast, Cbt2, Context};
use crate::base::{Group, InterfaceId, InterfaceSet, NextHop, Time, earliest, random_delay};
use crate::config::Repair;
use crate::event::cbt2::{Cbt2Event, DetachCause, QuitCause, STRAY_ECHO};
use crate::wire::cbt2::{Message, groups_per_message};

/// A reply that lists many groups goes out so many messages at a time.
const MESSAGES_PER_STEP: usize = 4;
const ENTRIES_PER_STEP: usize = 16_384;
const PAUSE: Duration = Duration::from_millis(1);

#[derive(Debug, Default)]
pub struct Keepalive {
    /// How many groups hang from each parent here.
    parents: BTreeMap<Ipv4Addr, usize>,
    /// How many rely on a feeder here.
    reliant: usize,
    /// Running while the link may be a parent link.
    next_echo: Option<Time>,
    last_echo: Option<Time>,
    /// EXPECTED_REPLY_TIME after the first echo that is still unanswered.
    parent_unreachable: Option<Time>,
    reply: Option<Reply>,
    /// A reply that has begun, and how many entries it has yet to look at.
    listing: Option<(Reply, usize)>,
    /// Running while the link may be a child link.
    children_expire: Option<Time>,
    last_join: Time,
}

#[derive(Debug, Clone, Copy)]
struct Reply {
    at: Time,
    to: NextHop,
    cast: Cast,
}

impl Keepalive {
    pub fn deadlines(&self) -> [Option<Time>; 4] {
        [self.next_echo, self.parent_unreachable, self.reply.map(|reply| reply.at), self.children_expire]
    }

    pub fn next_deadline(&self) -> Option<Time> {
        let reply = self.listing.map(|(reply, _)| reply).or(self.reply).map(|reply| reply.at);
        earliest([self.next_echo, self.parent_unreachable, reply, self.children_expire])
    }
}

/// The routers that one group needs echoes sent to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct KeptAlive {
    parent: Option<NextHop>,
    feeders: InterfaceSet,
}

impl KeptAlive {
    pub fn of(entry: &Entry, passing: &Passing) -> Self {
        let relied_on = passing.feeders.iter().filter(|feeder| feeder.relied_on);
        Self { parent: entry.parent(), feeders: relied_on.map(|feeder| feeder.hop.interface).collect() }
    }
}

impl Shared {
    /// Keeps the links' counts true, so that an echo need not look at every group.
    pub fn keep_alive(&mut self, old: KeptAlive, new: KeptAlive) {
        if old == new {
            return;
        }
        if let Some(hop) = new.parent {
            *self.link_mut(hop.interface).keepalive.parents.entry(hop.address).or_default() += 1;
        }
        if let Some(hop) = old.parent {
            let parents = &mut self.link_mut(hop.interface).keepalive.parents;
            let groups = parents.entry(hop.address).or_insert(1);
            *groups -= 1;
            if *groups == 0 {
                parents.remove(&hop.address);
            }
        }
        new.feeders.iter().for_each(|interface| self.link_mut(interface).keepalive.reliant += 1);
        old.feeders.iter().for_each(|interface| self.link_mut(interface).keepalive.reliant -= 1);
    }

    /// §4.5.1.
    pub fn start_echoes(&mut self, interface: InterfaceId, now: Time) {
        let interval = self.settings.timers.echo_interval;
        let keepalive = &mut self.link_mut(interface).keepalive;
        keepalive.next_echo.get_or_insert(now + interval);
        keepalive.parent_unreachable = None;
    }

    pub fn expect_echoes(&mut self, interface: InterfaceId, now: Time) {
        let expiry = now + self.settings.child_expiry();
        let keepalive = &mut self.link_mut(interface).keepalive;
        keepalive.children_expire.get_or_insert(expiry);
        keepalive.last_join = now;
    }

    /// Brings the next echo forward. However many groups ask, echoes stay RTX_INTERVAL apart.
    fn hasten_echo(&mut self, interface: InterfaceId, now: Time) {
        let spacing = self.settings.timers.rtx_interval;
        let keepalive = &mut self.link_mut(interface).keepalive;
        let soonest = keepalive.last_echo.map_or(now, |last| now.max(last + spacing));
        keepalive.next_echo = Some(keepalive.next_echo.map_or(soonest, |next| next.min(soonest)));
    }

    fn schedule_reply(&mut self, to: NextHop, cast: Cast, now: Time) {
        let at = now + random_delay(&mut self.rng, self.settings.timers.holdtime);
        let reply = self.link_mut(to.interface).keepalive.reply.get_or_insert(Reply { at, to, cast });
        if cast == Cast::Multicast || reply.to != to {
            reply.cast = Cast::Multicast;
        }
    }
}

impl Cbt2 {
    pub(super) fn run_keepalives(&mut self, interface: InterfaceId, cx: &mut Context<'_>) {
        let now = cx.now;
        let keepalive = &mut self.shared.link_mut(interface).keepalive;
        let take_due = |deadline: &mut Option<Time>| deadline.take_if(|deadline| *deadline <= now).is_some();
        let listing = match keepalive.listing {
            Some(_) => keepalive.listing.take_if(|(reply, _)| reply.at <= now),
            None => keepalive.reply.take_if(|reply| reply.at <= now).map(|reply| (reply, usize::MAX)),
        };
        let [echo, unreachable, silent] =
            [&mut keepalive.next_echo, &mut keepalive.parent_unreachable, &mut keepalive.children_expire]
                .map(take_due);
        if let Some((reply, unlisted)) = listing {
            self.send_echo_reply(reply, unlisted, cx);
        }
        if unreachable {
            self.announce(News::ParentsSilent(interface), cx);
        }
        if echo {
            self.send_echo(interface, cx);
        }
        if silent && self.shared.settings.has(Repair::ChildExpiry) {
            self.expire_children(interface, cx);
        }
    }

    /// §4.5.1.
    fn send_echo(&mut self, interface: InterfaceId, cx: &mut Context<'_>) {
        let settings = self.shared.settings;
        let (timers, link) = (settings.timers, self.shared.link_mut(interface));
        let mut parents: Vec<_> =
            link.keepalive.parents.keys().map(|&address| NextHop { interface, address }).collect();
        let (mut cast, is_wanted) = (link.usual_cast(), link.keepalive.reliant > 0);
        if parents.is_empty() && !is_wanted {
            link.keepalive.parent_unreachable = None;
            return;
        }
        // Two parents may both feed one group, and only by each other's replies can they find that out.
        let has_rivals = parents.len() > 1 && link.is_lan() && settings.has(Repair::OneParent);
        if is_wanted || has_rivals || cast == Cast::Multicast {
            (parents, cast) = ([link.all_routers()].into(), Cast::Multicast);
        }
        link.keepalive.next_echo = Some(cx.now + timers.echo_interval);
        link.keepalive.last_echo = Some(cx.now);
        link.keepalive.parent_unreachable.get_or_insert(cx.now + timers.expected_reply_time);
        let child = link.address;
        for parent in parents {
            self.shared.send(parent, cast, Message::EchoRequest { child });
        }
        cx.out.push_event(Cbt2Event::SentEcho { interface });
    }

    /// §4.5.2.
    pub(super) fn hear_echo(&mut self, arrival: Arrival, cx: &mut Context<'_>) {
        let (interface, from) = (arrival.interface(), arrival.from.address);
        let settings = self.shared.settings;
        let link = self.shared.link_mut(interface);
        // On a point-to-point link the sender is the parent itself, and its echo asks nothing for this router.
        let suppresses = arrival.cast == Cast::Multicast && link.is_lan();
        let is_suppressed = suppresses && link.keepalive.next_echo.is_some();
        let has_children = link.keepalive.children_expire.is_some() || !settings.has(Repair::ChildExpiry);
        if is_suppressed {
            link.keepalive.next_echo = Some(cx.now + settings.timers.echo_interval);
            cx.out.push_event(Cbt2Event::EchoSuppressed { interface, by: from });
        }
        if has_children {
            link.keepalive.children_expire = Some(cx.now + settings.child_expiry());
            self.shared.schedule_reply(arrival.from, arrival.cast, cx.now);
            cx.out.push_event(Cbt2Event::HeardEcho { interface, from });
        } else if !is_suppressed {
            cx.out.push_event(arrival.dropped(&STRAY_ECHO));
        }
    }

    /// Tells a router that is new to a LAN, or newly its DR, which groups this one feeds there.
    pub(super) fn list_groups(&mut self, interface: InterfaceId, cx: &mut Context<'_>) {
        let link = self.shared.link(interface);
        if self.shared.settings.has(Repair::OneParent) && link.keepalive.children_expire.is_some() {
            self.shared.schedule_reply(link.all_routers(), Cast::Multicast, cx.now);
        }
    }

    /// §4.6.1, for the entries below the place `unlisted`.
    fn send_echo_reply(&mut self, reply: Reply, unlisted: usize, cx: &mut Context<'_>) {
        let interface = reply.to.interface;
        // A branch that is about to go must not be heard of after it has gone.
        let horizon = cx.now + self.shared.settings.patience();
        let is_going = |entry: &Entry| {
            let mut deletions = entry.passing.iter().flat_map(|passing| &passing.deletions);
            deletions.any(|deletion| deletion.interface == interface && deletion.at < horizon)
        };
        let link = self.shared.link_mut(interface);
        let (parent, room) = (link.address, groups_per_message(link.mtu));
        let mut unlisted = unlisted.min(self.entries.len());
        let step = self.entries[..unlisted].iter().rev().take(ENTRIES_PER_STEP).inspect(|_| unlisted -= 1);
        let listed = step.filter(|(_, entry)| entry.children.contains(interface) && !is_going(entry));
        let mut groups: Vec<Group> = listed.map(|(&group, _)| group).take(room * MESSAGES_PER_STEP).collect();
        groups.sort_unstable();
        link.keepalive.listing = (unlisted > 0).then_some((Reply { at: cx.now + PAUSE, ..reply }, unlisted));
        for some in groups.chunks(room) {
            let groups = some.iter().copied().map(Some).collect();
            self.shared.send(reply.to, reply.cast, Message::EchoReply { parent, groups });
        }
        if !groups.is_empty() {
            cx.out.push_event(Cbt2Event::SentEchoReply { interface, groups: groups.len() });
        }
    }

    /// §4.6.2.
    pub(super) fn hear_echo_reply(
        &mut self,
        arrival: Arrival,
        groups: &[Option<Group>],
        cx: &mut Context<'_>,
    ) {
        let interface = arrival.interface();
        let settings = self.shared.settings;
        let keepalive = &mut self.shared.link_mut(interface).keepalive;
        keepalive.parent_unreachable = None;
        let answers_own_echo =
            keepalive.last_echo.is_some_and(|sent| cx.now - sent <= settings.timers.holdtime * 2);
        // An honest rival may contest every group at once.
        let challenges = settings.limits.answers.saturating_add(self.entries.len());
        let mut refreshed = 0;
        for &group in groups.iter().flatten() {
            self.catch_up(group, cx);
            // Nearly always this is all, and there is nothing to settle.
            if let Some(Entry { upstream: Upstream::OnTree(parent), .. }) = self.entries.get_mut(&group)
                && parent.hop == arrival.from
            {
                parent.refreshed = cx.now;
                refreshed += 1;
                continue;
            }
            self.with_tree(group, cx, |tree| {
                if tree.is_from_parent(arrival.from) {
                    tree.refresh(arrival.from);
                    refreshed += 1;
                } else if tree.upstream_interface() != Some(interface) {
                    tree.feeder_lists_group(arrival, challenges);
                    if answers_own_echo && tree.has(Repair::ChildExpiry) {
                        tree.doubt_branch(interface);
                    }
                }
            });
        }
        cx.out.push_event(Cbt2Event::HeardEchoReply { interface, from: arrival.from.address, refreshed });
    }

    fn expire_children(&mut self, interface: InterfaceId, cx: &mut Context<'_>) {
        let lifetime = self.shared.settings.child_expiry();
        let keepalive = &mut self.shared.link_mut(interface).keepalive;
        // A router that joined after the last echo may not be due to send its first one yet.
        let has_newcomer = cx.now < keepalive.last_join + lifetime;
        let news = if has_newcomer { News::ChildrenInDoubt } else { News::ChildrenSilent };
        self.announce(news(interface), cx);
    }
}

impl Tree<'_, '_> {
    pub fn refresh(&mut self, from: NextHop) {
        let now = self.now;
        if let Some(parent) = self.parent_on(from.interface) {
            parent.refreshed = now;
        }
    }

    /// This router's echo has kept alive a branch that it does not want. Whoever does may be dead, or
    /// its quits were lost, and with echoes suppressed the parent cannot tell. A quit finds out.
    fn doubt_branch(&mut self, interface: InterfaceId) {
        let (now, lately) = (self.now, self.shared.settings.timers.group_expire_time);
        let is_vouched_for = self
            .feeder_on(interface)
            .is_some_and(|feeder| feeder.relied_on || feeder.wanted.is_some_and(|then| now - then < lately));
        let is_quitting = self.passing.quits.iter().any(|quit| quit.to.interface == interface);
        if !is_vouched_for && !is_quitting && !self.entry.is_queued && !self.feeds(interface) {
            self.send_quits(self.link(interface).all_routers(), Cast::Multicast, 1, QuitCause::RollCall);
        }
    }

    pub fn schedule_parent_check(&mut self) {
        let (now, settings) = (self.now, self.shared.settings);
        if let Upstream::OnTree(parent) = &mut self.entry.upstream {
            let overdue = parent.refreshed + settings.overdue();
            let next = if overdue > now { overdue } else { now + settings.timers.rtx_interval };
            parent.check = next.min(parent.refreshed + settings.timers.group_expire_time);
        }
    }

    /// §4.6.2, and RFC 2201 §4.2.1 for the retransmission.
    pub fn check_parent(&mut self) {
        let settings = self.shared.settings;
        let Upstream::OnTree(parent) = &mut self.entry.upstream else { return };
        if parent.check > self.now {
            return;
        }
        // A parent that has restarted cannot list a group whose join still waits behind those that it answers.
        if matches!(self.passing.hold, Hold::Queued | Hold::Asking { .. }) {
            parent.refreshed =
                parent.refreshed.max(self.shared.link(parent.hop.interface).pace.last_progress);
        }
        let parent = *parent;
        let age = self.now - parent.refreshed;
        if age >= settings.timers.group_expire_time {
            return self.detach(DetachCause::Expired);
        }
        if age < settings.overdue() {
            self.probe_if_suspect();
        } else if self.has(Repair::EchoRetry) {
            self.shared.hasten_echo(parent.hop.interface, self.now);
        }
        self.schedule_parent_check();
    }
}
