//! A border router's own part: it stands for election, joins the cores, and speaks for the domain.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use super::election::Election;
use super::proxy::Proxy;
use super::{Action, Asker, Context, Tree, Way, transit};
use crate::base::{Group, InterfaceId, LinkState, Time};
use crate::config::RouterConfig;
use crate::event::border::BorderEvent;
use crate::wire::cbt2::Message;
use crate::wire::igmp::Query;

/// So that two rounds in a row can be lost before anything expires.
const ROUNDS_PER_ECHO_INTERVAL: u32 = 3;

#[derive(Debug)]
pub struct Outside {
    interface: InterfaceId,
    address: Ipv4Addr,
    preference: u8,
    /// The addresses of all interfaces.
    own: Vec<Ipv4Addr>,
    election: Option<Election>,
    /// The cores that the router has a way to.
    cores: BTreeMap<Ipv4Addr, Core>,
    proxy: Proxy,
}

#[derive(Debug, Clone, Copy)]
struct Core {
    way: Way,
    /// Running while the router is elected.
    next_join: Option<Time>,
    /// An acknowledgement that names no core may be this one's.
    awaits_ack: bool,
    has_replied: bool,
}

impl Outside {
    pub(super) fn of(config: &RouterConfig) -> Option<Self> {
        let (index, outside) =
            config.interfaces.iter().enumerate().find(|(_, interface)| interface.border)?;
        Some(Self {
            interface: InterfaceId::new(index),
            address: outside.address.addr(),
            preference: outside.preference,
            own: config.interfaces.iter().map(|interface| interface.address.addr()).collect(),
            election: None,
            cores: BTreeMap::new(),
            proxy: Proxy::new(outside.igmp_version, outside.mtu),
        })
    }

    #[inline]
    pub fn interface(&self) -> InterfaceId {
        self.interface
    }

    pub fn address(&self) -> Ipv4Addr {
        self.address
    }

    #[inline]
    pub fn is_elected(&self) -> bool {
        self.election.as_ref().is_some_and(Election::is_won)
    }

    pub fn elected(&self) -> Option<Ipv4Addr> {
        self.election.as_ref()?.winner
    }

    /// Whether the group has members in the domain.
    pub fn wants(&self, group: Group) -> bool {
        self.proxy.has(group)
    }

    pub fn has_core(&self, core: Ipv4Addr) -> bool {
        self.cores.contains_key(&core)
    }

    /// Takes the outside link's state and the cores in reach. A router with no core in reach does not stand.
    pub fn set_surroundings(&mut self, link: LinkState, cores: BTreeMap<Ipv4Addr, Way>, cx: &mut Context) {
        if link == LinkState::Down || cores.is_empty() {
            self.withdraw(cx);
        } else if self.election.is_none() {
            self.election = Some(Election::start(self.interface, self.address, self.preference, cx));
        }
        let next_join = self.is_elected().then_some(cx.now);
        let core = |(address, way)| match self.cores.get(&address) {
            Some(&known) if known.way == way => (address, known),
            _ => (address, Core { way, next_join, awaits_ack: false, has_replied: false }),
        };
        self.cores = cores.into_iter().map(core).collect();
    }

    /// Gives up the seat and every group.
    pub fn withdraw(&mut self, cx: &mut Context) {
        self.hold_election(cx, |election, cx| {
            election.take().into_iter().for_each(|election| election.withdraw(cx))
        });
        self.proxy.handle_timeout(cx);
    }

    pub fn hear_hello(&mut self, from: Ipv4Addr, preference: u8, cx: &mut Context) {
        self.hold_election(cx, |election, cx| {
            election.iter_mut().for_each(|it| it.hear_hello(from, preference, cx))
        });
    }

    pub fn hear_query(&mut self, query: &Query, cx: &mut Context) {
        self.proxy.hear_query(query, cx);
    }

    /// Gives the election an input, and takes up or lays down the duties that go with the seat.
    fn hold_election(&mut self, cx: &mut Context, input: impl FnOnce(&mut Option<Election>, &mut Context)) {
        let (interface, before) = (self.interface, self.elected());
        input(&mut self.election, cx);
        let (was_elected, winner) = (before == Some(self.address), self.elected());
        if self.is_elected() && !was_elected {
            cx.report(BorderEvent::Elected { interface });
            self.cores.values_mut().for_each(|core| core.next_join = Some(cx.now));
        } else if was_elected && !self.is_elected() {
            cx.report(BorderEvent::StoodDown { interface, to: winner });
            for (&address, core) in &mut self.cores {
                if let Way::Via(hop) = core.way {
                    let message = Message::QuitNotification { group: None, child: self.address };
                    cx.actions.push(Action::SendRouted {
                        from: self.own[hop.interface.index()],
                        to: address,
                        message,
                    });
                }
                (core.next_join, core.awaits_ack, core.has_replied) = (None, false, false);
            }
            self.proxy.expire(Time::NEVER, cx);
        } else if let Some(elected) = winner.filter(|_| winner != before) {
            cx.report(BorderEvent::StandsBy { interface, elected });
        }
    }

    /// The echo goes to each core that may have sent the acknowledgement, and the reply tells them apart.
    pub(super) fn hear_ack(&mut self, interface: InterfaceId, cx: &mut Context) {
        for (&address, core) in &self.cores {
            if core.awaits_ack && matches!(core.way, Way::Via(hop) if hop.interface == interface) {
                let message = Message::EchoRequest { child: self.address };
                cx.actions.push(Action::SendRouted {
                    from: self.own[interface.index()],
                    to: address,
                    message,
                });
            }
        }
    }

    pub(super) fn takes(&mut self, source: Ipv4Addr, message: &Message, cx: &mut Context) -> bool {
        let is_elected = self.is_elected();
        let core = self.cores.get_mut(&source).filter(|_| is_elected);
        match message {
            Message::EchoReply { groups, .. } if groups.first() == Some(&None) => {
                let Some(core) = core else { return true };
                if std::mem::take(&mut core.awaits_ack) {
                    core.next_join = Some(cx.now + cx.timers.echo_interval / ROUNDS_PER_ECHO_INTERVAL);
                }
                if !std::mem::replace(&mut core.has_replied, true) {
                    cx.report(BorderEvent::JoinedCore { core: source });
                }
                let expires = cx.now + cx.timers.group_expire_time;
                groups.iter().flatten().for_each(|&group| self.proxy.join(group, expires, cx));
            }
            &Message::QuitNotification { group: Some(group), child } if child == self.address => {
                core.into_iter().for_each(|_| self.proxy.leave(group, cx));
            }
            _ => return false,
        }
        true
    }

    /// For a group whose core is the border router itself.
    pub(super) fn own_tree_changed(&mut self, group: Group, tree: Tree, cx: &mut Context) {
        match tree {
            Tree::Rooted if self.is_elected() => {
                self.proxy.join(group, cx.now + cx.timers.group_expire_time, cx)
            }
            Tree::Rooted => {}
            Tree::Gone => self.proxy.leave(group, cx),
        }
    }

    pub(super) fn handle_timeout(&mut self, cx: &mut Context) {
        self.hold_election(cx, |election, cx| election.iter_mut().for_each(|it| it.handle_timeout(cx)));
        let (now, mut is_new_round) = (cx.now, false);
        for (&address, core) in
            self.cores.iter_mut().filter(|(_, core)| core.next_join.is_some_and(|due| due <= now))
        {
            is_new_round = true;
            let Way::Via(hop) = core.way else {
                core.next_join = Some(now + cx.timers.echo_interval / ROUNDS_PER_ECHO_INTERVAL);
                cx.actions.push(Action::ListTrees(Asker::Itself));
                continue;
            };
            if std::mem::replace(&mut core.awaits_ack, true) && std::mem::take(&mut core.has_replied) {
                cx.report(BorderEvent::CoreSilent { core: address });
            }
            core.next_join = Some(now + cx.timers.rtx_interval);
            cx.actions.push(transit::join(hop, address, self.address));
            cx.report(BorderEvent::SentJoin { core: address, interface: hop.interface });
        }
        if is_new_round {
            self.proxy.expire(now, cx);
        }
        self.proxy.handle_timeout(cx);
    }

    pub(super) fn poll_timeout(&self) -> Option<Time> {
        let joins = self.cores.values().filter_map(|core| core.next_join);
        joins
            .chain(self.election.as_ref().map(Election::next_deadline))
            .chain(self.proxy.next_deadline())
            .min()
    }
}
