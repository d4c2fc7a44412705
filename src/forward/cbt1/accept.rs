//! Which data a router takes (CBT draft 04 §3 and §7).

use std::net::Ipv4Addr;

use super::{Arrival, Branches, Passage};
use crate::base::{InterfaceId, NextHop};
use crate::config::LinkKind;
use crate::event::cbt1::{ALREADY_HEARD, OFF_TREE};
use crate::event::drop::Reason;
use crate::wire::cbt1::Service;

/// What native data is to this router.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Native {
    OnTree,
    /// This router is the sender's DR and has no tree, so the datagram must go to a core.
    FromNonMember,
    /// This router is the LAN's DR, and the router that sent it is no neighbour on the tree.
    FromStranger(NextHop),
    OffTree,
}

impl Passage<'_> {
    /// `router` is the one that put the frame on the link, if that can be told.
    #[inline]
    pub fn judge_native(
        &self,
        branches: Option<&Branches>,
        interface: InterfaceId,
        source: Ipv4Addr,
        router: Option<Ipv4Addr>,
    ) -> Native {
        let link = self.links.get(interface);
        // A router that sends a local source's datagram has had it from the tree, and it must not go round again.
        let router = router.filter(|&router| router != source);
        if link.is_dr() && router.is_none() && self.is_local(interface, source) {
            return if branches.is_some() { Native::OnTree } else { Native::FromNonMember };
        }
        let mut neighbours = branches.into_iter().flat_map(|branches| branches.on(interface));
        if let Some(address) = router
            && link.is_dr()
            && !neighbours.clone().any(|neighbour| neighbour.hop.address == address)
        {
            return Native::FromStranger(NextHop { interface, address });
        }
        match neighbours.any(|neighbour| neighbour.carries_data() && link.is_native(neighbour)) {
            true => Native::OnTree,
            false => Native::OffTree,
        }
    }

    /// CBT-mode data that is marked on-tree must come from a neighbour on the tree.
    #[inline]
    pub fn judge_on_tree(
        &self,
        branches: &Branches,
        from: NextHop,
        service: Service,
        source: Ipv4Addr,
    ) -> Result<Arrival, &'static Reason> {
        let mut neighbours = branches.neighbours.iter();
        let neighbour = neighbours.find(|each| each.hop == from && each.carries_data()).ok_or(&OFF_TREE)?;
        // A DR in native mode sends no such copy and we cannot see its mode, so we took the sender's own frame.
        let link = self.links.get(from.interface);
        let is_from_dr = link.kind == LinkKind::Lan && link.querier == Some(from.address);
        if is_from_dr && service == Service::Multicast && self.is_local(from.interface, source) {
            return Err(&ALREADY_HEARD);
        }
        Ok(Arrival::Branch(*neighbour))
    }

    /// §4: the source is on the subnet that the datagram arrived from.
    #[inline]
    pub fn is_local(&self, interface: InterfaceId, source: Ipv4Addr) -> bool {
        self.stack.link(interface).network.contains(&source)
    }
}
