//! What a router holds for one interface, whatever the group.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use super::echo::Keepalive;
use super::hello::Election;
use super::pace::Pace;
use super::tree::Shared;
use super::{Arrival, Cast, Cbt2, Context};
use crate::base::{InterfaceId, LinkState, NextHop, Time, earliest};
use crate::config::{InterfaceConfig, LinkKind, Repair};
use crate::event::cbt2::TOO_MANY_NEIGHBOURS;
use crate::wire::cbt2::{ALL_CBT_ROUTERS, Message};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Medium {
    Lan,
    PointToPoint,
    /// A point-to-point link on which every message is unicast (RFC 2189 §3).
    Tunnel,
}

#[derive(Debug)]
pub struct Link {
    pub id: InterfaceId,
    pub address: Ipv4Addr,
    pub medium: Medium,
    pub mtu: u16,
    pub preference: u8,
    pub election: Election,
    pub keepalive: Keepalive,
    pub pace: Pace,
    /// Until then, stray data sets off no new search for a rival.
    pub rival_sought_until: Time,
    pub neighbours: BTreeMap<Ipv4Addr, Neighbour>,
    /// Where in the list of transmits a flush for this link is, that more groups may be added to.
    pub open_flush: Option<usize>,
}

/// Another multicast router on a link. Silence is normal, so only the link going down forgets it.
#[derive(Debug, Default)]
pub struct Neighbour {
    /// It sends RFC 4286 advertisements, which unlike HELLOs and echoes nothing suppresses.
    pub advertises: bool,
    /// It has sent a join or an echo here.
    pub may_be_child: bool,
    /// When it last sent a HELLO without being the DR.
    pub stood_for_dr: Option<Time>,
}

impl Link {
    pub fn new(id: InterfaceId, config: &InterfaceConfig) -> Self {
        Self {
            id,
            address: config.address.addr(),
            medium: match config.link {
                _ if config.tunnel.is_some() => Medium::Tunnel,
                LinkKind::Lan => Medium::Lan,
                LinkKind::PointToPoint => Medium::PointToPoint,
            },
            mtu: config.mtu,
            preference: config.preference,
            election: Election::default(),
            keepalive: Keepalive::default(),
            pace: Pace::default(),
            rival_sought_until: Time::ZERO,
            neighbours: BTreeMap::new(),
            open_flush: None,
        }
    }

    pub fn is_lan(&self) -> bool {
        self.medium == Medium::Lan
    }

    pub fn is_dr(&self) -> bool {
        self.election.dr == Some(self.address)
    }

    /// The DR unicasts what other routers multicast, since no one is there to pass it on for it.
    pub fn usual_cast(&self) -> Cast {
        if self.is_dr() { Cast::Unicast } else { Cast::Multicast }
    }

    pub fn all_routers(&self) -> NextHop {
        NextHop { interface: self.id, address: ALL_CBT_ROUTERS }
    }

    /// Whether two hops are one router. A point-to-point link has one neighbour, by whatever address.
    pub fn is_same(&self, one: NextHop, other: NextHop) -> bool {
        one.interface == other.interface && (one.address == other.address || !self.is_lan())
    }

    /// Whether the list of neighbours can be taken as complete. Where one router keeps itself
    /// unannounced, more like it may be there, and the link is left to the RFC's own timers.
    pub fn is_fully_known(&self) -> bool {
        !self.neighbours.is_empty() && self.neighbours.values().all(|neighbour| neighbour.advertises)
    }

    pub fn others_than(&self, address: Ipv4Addr) -> impl Iterator<Item = &Neighbour> {
        self.neighbours.iter().filter(move |(other, _)| **other != address).map(|(_, neighbour)| neighbour)
    }

    pub fn next_deadline(&self) -> Option<Time> {
        earliest([
            earliest(self.election.deadlines()),
            self.keepalive.next_deadline(),
            self.pace.next_deadline(),
        ])
    }
}

impl Shared {
    pub fn set_link(&mut self, interface: InterfaceId, state: LinkState, cx: &mut Context<'_>) {
        let prompts_children = self.settings.has(Repair::PromptRejoin);
        self.designated.remove(interface);
        let link = self.link_mut(interface);
        link.election = Election::default();
        link.neighbours.clear();
        match state {
            LinkState::Down => {}
            LinkState::Up if link.is_lan() => self.start_election(interface, cx),
            LinkState::Up => {
                let to = link.all_routers();
                self.designated.insert(interface);
                // With no HELLO here, nothing else tells a child that its parent has started afresh.
                if prompts_children {
                    self.send(to, Cast::Multicast, Message::FlushTree { groups: vec![None] });
                }
            }
        }
    }

    pub fn note_neighbour(&mut self, arrival: Arrival, message: &Message, cx: &mut Context<'_>) {
        match self.neighbour(arrival.from) {
            Some(neighbour) => {
                neighbour.may_be_child |=
                    matches!(message, Message::JoinRequest { .. } | Message::EchoRequest { .. });
            }
            None => cx.out.push_event(arrival.dropped(&TOO_MANY_NEIGHBOURS)),
        }
    }

    /// A neighbour's record, made if there is room.
    fn neighbour(&mut self, hop: NextHop) -> Option<&mut Neighbour> {
        let limit = self.settings.limits.neighbours;
        let neighbours = &mut self.link_mut(hop.interface).neighbours;
        (neighbours.len() < limit || neighbours.contains_key(&hop.address))
            .then(|| neighbours.entry(hop.address).or_default())
    }
}

impl Cbt2 {
    /// Takes word of an RFC 4286 advertisement.
    pub fn hear_advertisement(&mut self, from: NextHop) {
        if let Some(neighbour) = self.shared.neighbour(from) {
            neighbour.advertises = true;
        }
    }

    /// Takes word of an RFC 4286 termination. If the DR has left, the election need not wait for its silence.
    pub fn hear_termination(&mut self, from: NextHop, cx: &mut Context<'_>) {
        let link = self.shared.link_mut(from.interface);
        link.neighbours.remove(&from.address);
        if link.election.dr == Some(from.address) && self.shared.settings.has(Repair::PromptRejoin) {
            self.shared.send_hello(from.interface, cx);
        }
    }
}
