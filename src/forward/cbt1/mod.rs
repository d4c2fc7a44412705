//! Version 1's part of the data path (CBT draft 04 §3, §4 and §7).
//!
//! A version 1 tree is made of pairs of neighbours, and CBT mode keeps to that: a packet names its sender,
//! and only that one's neighbours take it. Native data names nobody, so every router on a LAN would take it
//! and two branches across one LAN would loop. So native data on a LAN belongs to one *star*: the DR, its
//! neighbours on the tree, and the hosts. A branch between two other routers carries CBT unicast.
//!
//! Hosts hear each datagram once: in the star's native frame if there is one, and otherwise in a copy with
//! TTL 1 from the DR or, if the datagram reaches the DR from its parent on that LAN, from that group DR.

mod accept;
mod send;

use std::net::Ipv4Addr;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use self::accept::Native;
use crate::base::{Group, InterfaceId, InterfaceSet, NextHop, Time};
use crate::config::{LinkKind, Mode, Repair, Repairs, RouterConfig};
use crate::event::Outbox;
use crate::stack::Stack;

/// The group table's entries of version 1. They are kept apart so that version 2's stay small.
#[derive(Debug, Default)]
pub struct Entries(FxHashMap<Group, Entry>);

#[derive(Debug)]
pub struct Entry {
    pub branches: Branches,
    /// The interfaces with members, whoever is their DR.
    pub members: InterfaceSet,
}

impl Entries {
    #[inline]
    pub fn get(&self, group: Group) -> Option<&Entry> {
        self.0.get(&group)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn set(&mut self, group: Group, entry: Option<Entry>) {
        match entry {
            Some(entry) => self.0.insert(group, entry),
            None => self.0.remove(&group),
        };
    }
}

/// A group's neighbours on its tree: the FIB entry of figure 3.
#[derive(Debug, Clone, PartialEq)]
pub struct Branches {
    /// In the order of their interfaces.
    neighbours: SmallVec<[Neighbour; 2]>,
    interfaces: InterfaceSet,
    pub reach: Reach,
}

/// How much of the tree the neighbours lead to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    Whole,
    /// The router has lost its parent.
    Subtree,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Neighbour {
    pub hop: NextHop,
    pub relation: Relation,
    pub manner: Manner,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    Parent,
    /// It may be part of a loop, and no data passes until that is known.
    UncheckedParent,
    Child,
}

/// How a neighbour treats native data on a LAN.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Manner {
    /// It keeps to the DR's star.
    Careful,
    /// It sends and takes it on every branch, as the draft has it.
    Plain,
}

impl Branches {
    pub fn new(reach: Reach, neighbours: impl Iterator<Item = Neighbour>) -> Self {
        let mut neighbours: SmallVec<[Neighbour; 2]> = neighbours.collect();
        neighbours.sort_by_key(|neighbour| neighbour.hop);
        let interfaces = neighbours.iter().map(|neighbour| neighbour.hop.interface).collect();
        Self { neighbours, interfaces, reach }
    }

    #[inline]
    pub fn has(&self, hop: NextHop) -> bool {
        self.neighbours.iter().any(|neighbour| neighbour.hop == hop)
    }

    /// The neighbour at the far end of a tunnel.
    pub fn across(&self, tunnel: InterfaceId) -> Option<NextHop> {
        self.on(tunnel).next().map(|neighbour| neighbour.hop)
    }

    #[inline]
    fn on(&self, interface: InterfaceId) -> impl Iterator<Item = &Neighbour> + Clone {
        self.neighbours.iter().filter(move |neighbour| neighbour.hop.interface == interface)
    }
}

impl Neighbour {
    #[inline]
    fn carries_data(&self) -> bool {
        self.relation != Relation::UncheckedParent
    }
}

/// What the data path knows of the router's links, for all groups alike.
#[derive(Debug)]
pub struct Links {
    each: Vec<Link>,
    relays_on_link: bool,
}

#[derive(Debug, Clone, Copy)]
struct Link {
    address: Ipv4Addr,
    kind: LinkKind,
    mode: Mode,
    querier: Option<Ipv4Addr>,
}

impl Links {
    pub fn new(config: &RouterConfig, querier: impl Fn(InterfaceId) -> Option<Ipv4Addr>) -> Self {
        let each = config.interfaces.iter().enumerate().map(|(index, interface)| Link {
            address: interface.address.addr(),
            kind: interface.link,
            mode: interface.mode,
            querier: querier(InterfaceId::new(index)),
        });
        let relays_on_link = Repairs::of(config).has(Repair::RelayOnLink);
        Self { each: each.collect(), relays_on_link }
    }

    #[inline]
    fn get(&self, interface: InterfaceId) -> Link {
        self.each[interface.index()]
    }

    #[inline]
    pub fn is_dr(&self, interface: InterfaceId) -> bool {
        self.get(interface).is_dr()
    }
}

impl Link {
    #[inline]
    fn is_dr(self) -> bool {
        self.querier == Some(self.address)
    }

    /// Whether the branch to this neighbour is part of the star.
    #[inline]
    fn is_native(self, neighbour: &Neighbour) -> bool {
        self.is_dr()
            || self.querier == Some(neighbour.hop.address)
            || self.kind == LinkKind::PointToPoint
            || neighbour.manner == Manner::Plain
    }
}

/// One datagram's way through the router.
pub struct Passage<'a> {
    pub stack: &'a mut Stack,
    pub links: &'a Links,
    pub now: Time,
    pub group: Group,
    pub out: &'a mut Outbox,
}

/// Where a non-member's datagram goes.
#[derive(Debug, Clone, Copy)]
pub struct Way {
    pub core: Ipv4Addr,
    pub hop: NextHop,
    /// A ranking has chosen the hop, and routing can take the datagram on from there.
    pub is_routed_beyond: bool,
}

/// How a datagram reached the tree at this router.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Arrival {
    Native(InterfaceId),
    /// In CBT mode, over a branch.
    Branch(Neighbour),
    /// From a non-member sender, in this mode's encapsulation.
    OffTree(Mode),
}
