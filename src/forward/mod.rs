//! The group table, and the rules that say where a multicast datagram goes (RFC 2189 §3, §5).
//!
//! The control machines write one [`Entry`] for each group. The data path reads it with one lookup
//! and a few operations on sets; it keeps no state of its own and allocates nothing.

mod table;

pub mod cbt1;

pub use table::{Entry, GroupTable, Receipt, Role};

use std::net::Ipv4Addr;

use crate::base::{InterfaceId, InterfaceSet};
use crate::config::{Repair, Repairs, RouterConfig};
use crate::event::drop::Reason;
use crate::event::forward::{NOT_DR, OFF_TREE};

/// What becomes of a native datagram that has just arrived.
#[derive(Debug, Clone, Copy)]
pub enum Admission<'a> {
    /// It travels on this tree.
    OnTree(&'a Entry),
    /// It is from a sender on that link, and this router must take it to the core.
    ToCore,
    /// It is off the tree, on a link whose hosts this router feeds. So another router feeds them too.
    FromRival,
    Refused(&'static Reason),
}

/// The links, as far as the forwarding rules care.
#[derive(Debug)]
pub struct Rules {
    /// Each interface's network number and mask.
    subnets: Vec<(u32, u32)>,
    repairs: Repairs,
}

impl Rules {
    pub fn new(config: &RouterConfig) -> Self {
        let subnets = config.interfaces.iter().map(|interface| interface.address);
        Self {
            subnets: subnets.map(|net| (net.network().to_bits(), net.netmask().to_bits())).collect(),
            repairs: Repairs::of(config),
        }
    }

    /// `designated` holds the interfaces on which this router acts for the hosts.
    #[inline]
    pub fn admit<'a>(
        &self,
        entry: Option<&'a Entry>,
        arrival: InterfaceId,
        source: Ipv4Addr,
        designated: InterfaceSet,
    ) -> Admission<'a> {
        if let Some(entry) = entry {
            // No router hangs from a LAN that has only hosts, so data from afar on it is a second
            // feeder's, and taking it would close a loop.
            let trusts_hosts = !self.repairs.has(Repair::OneParent);
            if entry.branches.contains(arrival) || trusts_hosts && entry.members.contains(arrival) {
                return Admission::OnTree(entry);
            }
        }
        if !self.is_on(arrival, source) {
            let is_fed = entry.is_some_and(|entry| entry.members.contains(arrival));
            return if is_fed { Admission::FromRival } else { Admission::Refused(&OFF_TREE) };
        }
        match entry {
            _ if !designated.contains(arrival) => Admission::Refused(&NOT_DR),
            Some(entry) if entry.fed_by_others.contains(arrival) => Admission::Refused(&NOT_DR),
            // RFC 2201 §4.2.2: a router that is on the tree has no need of a tunnel.
            Some(entry) if entry.role != Role::OffTree => Admission::OnTree(entry),
            _ => Admission::ToCore,
        }
    }

    /// Whether a datagram from `source` may go out on `interface`. The sender's own link has had it.
    #[inline]
    pub fn may_send(&self, interface: InterfaceId, source: Ipv4Addr) -> bool {
        !(self.is_on(interface, source) && self.repairs.has(Repair::OneParent))
    }

    #[inline]
    pub fn is_on(&self, interface: InterfaceId, source: Ipv4Addr) -> bool {
        let (network, mask) = self.subnets[interface.index()];
        source.to_bits() & mask == network
    }
}
