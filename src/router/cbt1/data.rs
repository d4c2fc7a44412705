//! Carries the data of version 1 groups: native, in CBT mode, and from non-members (CBT draft 04 §4, §7).

use std::net::Ipv4Addr;

use crate::base::{Group, InterfaceId, MacAddr, NextHop, Time};
use crate::config::Mode;
use crate::event::Outbox;
use crate::event::cbt1::{BAD_DATA, FOR_HOSTS, NATIVE_OFF_TREE, NO_ROUTE, NO_TREE, OFF_TREE};
use crate::event::drop::Reason;
use crate::event::forward::{NO_LISTENER, NOT_CORE, NOT_MULTICAST, TTL_EXPIRED};
use crate::forward::cbt1::{Arrival, Native, Passage, Reach};
use crate::router::Router;
use crate::stack::{Local, dropped};
use crate::wire::cbt1::{DataHeader, PORT, Placement, Service};
use crate::wire::ipv4::{self, Datagram};
use crate::wire::{cbt2, ethernet};

type Carried = Result<(), &'static Reason>;

/// A datagram, with what a CBT header says or would say of it. `ttl` is as it arrived.
#[derive(Clone, Copy)]
struct Cargo<'a> {
    group: Group,
    service: Service,
    ttl: u8,
    datagram: Datagram<'a>,
}

impl Router {
    #[inline]
    pub(in crate::router) fn is_version_1(&self, group: Group) -> bool {
        self.table.version_1.get(group).is_some() || self.cbt1.machine.claims(group)
    }

    /// Takes native data for a version 1 group, and the frame that it came in.
    pub(in crate::router) fn receive_cbt1_native(
        &mut self,
        now: Time,
        (interface, frame): (InterfaceId, &[u8]),
        group: Group,
        datagram: Datagram<'_>,
        out: &mut Outbox,
    ) {
        let cargo = Cargo { group, service: self.cbt1.machine.service(group), ttl: datagram.ttl(), datagram };
        let router = self.router_behind(interface, frame);
        let branches = self.table.version_1.get(group).map(|entry| &entry.branches);
        let passage = Passage { stack: &mut self.stack, links: &self.cbt1.links, now, group, out };
        let is_local = passage.is_local(interface, datagram.source());
        let carried = match passage.judge_native(branches, interface, datagram.source(), router) {
            _ if cargo.ttl <= 1 && (!is_local || is_core_change(datagram)) => Err(&FOR_HOSTS),
            Native::OffTree => Err(&NATIVE_OFF_TREE),
            Native::FromStranger(router) => {
                self.with_cbt1(now, out, |cbt| cbt.handle_stranger(group, router));
                Err(&NATIVE_OFF_TREE)
            }
            // Each router that took an anycast request would find it a member.
            _ if cargo.service == Service::Anycast && !(is_local && self.cbt1.links.is_dr(interface)) => {
                Err(&NATIVE_OFF_TREE)
            }
            // A server has heard the client's own frame, whether or not this router has a tree.
            _ if cargo.service == Service::Anycast
                && self.igmp.wants(interface, group, datagram.source()) =>
            {
                Err(&NO_LISTENER)
            }
            Native::OnTree => self.carry_on_tree(now, Arrival::Native(interface), cargo, out),
            Native::FromNonMember => self.carry_to_core(now, cargo, out),
        };
        if let Err(reason) = carried {
            out.push_event(dropped(reason, datagram).on(interface));
        }
    }

    /// The neighbour that put a frame on a link, if it is one of our own kind, whose Ethernet address tells.
    #[inline]
    fn router_behind(&self, interface: InterfaceId, frame: &[u8]) -> Option<Ipv4Addr> {
        let (header, _) = ethernet::Header::parse(frame).ok()?;
        let [_, _, address @ ..] = header.source.0;
        let (address, link) = (Ipv4Addr::from(address), self.stack.link(interface));
        (MacAddr::of_interface(address) == header.source
            && link.tunnel.is_none()
            && link.is_neighbour(address))
        .then_some(address)
    }

    /// Takes CBT-mode data that is addressed to this router or to the group.
    pub(in crate::router) fn receive_cbt1_data(&mut self, now: Time, packet: &Local<'_>, out: &mut Outbox) {
        let Some((placement, cargo)) = unwrap(packet, out) else { return };
        let carried = match placement {
            Placement::OnTree => self.carry_from_branch(now, packet, cargo, out),
            Placement::OffTree if !self.stack.is_mine(packet.destination) => Err(&OFF_TREE),
            Placement::OffTree => self.carry_from_non_member(now, Mode::Cbt, cargo, out),
        };
        if let Err(reason) = carried {
            out.push_event(dropped(reason, cargo.datagram).on(packet.interface));
        }
    }

    /// Takes CBT-mode data on its way to another router. A non-member's meets the tree at the first on-tree
    /// router of its path (§7), and anything else goes on as the unicast that it is.
    pub(in crate::router) fn receive_cbt1_passing(
        &mut self,
        now: Time,
        packet: &Local<'_>,
        out: &mut Outbox,
    ) {
        let meets_tree = DataHeader::parse(packet.payload).is_ok_and(|(header, _)| {
            let entry = self.table.version_1.get(header.group);
            header.placement == Placement::OffTree
                && entry.is_some_and(|entry| entry.branches.reach == Reach::Whole)
        });
        if !meets_tree {
            return self.stack.pass_on(now, packet, out);
        }
        if let Some((_, cargo)) = unwrap(packet, out)
            && let Err(reason) = self.carry_on_tree(now, Arrival::OffTree(Mode::Cbt), cargo, out)
        {
            out.push_event(dropped(reason, cargo.datagram).on(packet.interface));
        }
    }

    /// Takes what a native-mode DR has sent to this router as IP-in-IP.
    pub(in crate::router) fn receive_cbt1_tunnelled(
        &mut self,
        now: Time,
        group: Group,
        datagram: Datagram<'_>,
        out: &mut Outbox,
    ) -> Carried {
        let cargo = Cargo { group, service: self.cbt1.machine.service(group), ttl: datagram.ttl(), datagram };
        self.carry_from_non_member(now, Mode::Native, cargo, out)
    }

    fn carry_from_branch(
        &mut self,
        now: Time,
        packet: &Local<'_>,
        cargo: Cargo<'_>,
        out: &mut Outbox,
    ) -> Carried {
        let branches = &self.table.version_1.get(cargo.group).ok_or(&OFF_TREE)?.branches;
        let from = match self.stack.tunnel_between(packet.destination, packet.source) {
            Some(tunnel) => branches.across(tunnel).ok_or(&OFF_TREE)?,
            None => NextHop { interface: packet.interface, address: packet.source },
        };
        let passage =
            Passage { stack: &mut self.stack, links: &self.cbt1.links, now, group: cargo.group, out };
        let arrival = passage.judge_on_tree(branches, from, cargo.service, cargo.datagram.source());
        if arrival.is_err()
            && !branches.has(from)
            && self.stack.is_mine(packet.destination)
            && self.stack.link(from.interface).is_neighbour(from.address)
        {
            self.with_cbt1(now, out, |cbt| cbt.handle_stranger(cargo.group, from));
        }
        self.carry_on_tree(now, arrival?, cargo, out)
    }

    /// Off the tree, a secondary core hands the datagram to a higher one, and a router with ranked interfaces
    /// to the next router. No other passes on what anyone may have sent it.
    fn carry_from_non_member(
        &mut self,
        now: Time,
        mode: Mode,
        cargo: Cargo<'_>,
        out: &mut Outbox,
    ) -> Carried {
        let is_core = self.cbt1.machine.is_core(cargo.group);
        match self.table.version_1.get(cargo.group) {
            _ if mode == Mode::Native && !is_core => Err(&NOT_CORE),
            None if !is_core && self.config.rankings.is_empty() => Err(&NO_TREE),
            Some(_) => self.carry_on_tree(now, Arrival::OffTree(mode), cargo, out),
            None => self.carry_to_core(now, cargo, out),
        }
    }

    #[inline]
    fn carry_on_tree(&mut self, now: Time, arrival: Arrival, cargo: Cargo<'_>, out: &mut Outbox) -> Carried {
        let Cargo { group, datagram, .. } = cargo;
        let entry = self.table.version_1.get(group).ok_or(&NO_TREE)?;
        let ttl = cargo.onward_ttl()?;
        let members = self.igmp.wanting(entry.members, group, datagram.source());
        let mut passage = Passage { stack: &mut self.stack, links: &self.cbt1.links, now, group, out };
        match cargo.service {
            Service::Multicast => passage.spread(&entry.branches, members, arrival, datagram, ttl),
            Service::Anycast => {
                let server = |interface| self.cbt1.servers.get(&(group, interface)).copied();
                passage.send_to_one(&entry.branches, members, server, (datagram, ttl))
            }
        }
    }

    fn carry_to_core(&mut self, now: Time, cargo: Cargo<'_>, out: &mut Outbox) -> Carried {
        let (group, ttl) = (cargo.group, cargo.onward_ttl()?);
        let Some(way) = self.with_cbt1(now, out, |cbt| cbt.core_for_data(group)) else {
            return Err(if self.cbt1.machine.is_primary_core(group) { &NO_TREE } else { &NO_ROUTE });
        };
        let mut passage = Passage { stack: &mut self.stack, links: &self.cbt1.links, now, group, out };
        passage.send_to_core(way, cargo.service, cargo.datagram, ttl);
        Ok(())
    }
}

impl Cargo<'_> {
    #[inline]
    fn onward_ttl(self) -> Result<u8, &'static Reason> {
        if self.ttl > 1 { Ok(self.ttl - 1) } else { Err(&TTL_EXPIRED) }
    }
}

/// The datagram behind a CBT header. Only data for the header's own group comes out.
#[inline]
fn unwrap<'a>(packet: &Local<'a>, out: &mut Outbox) -> Option<(Placement, Cargo<'a>)> {
    let (DataHeader { service, placement, ttl, group }, rest) = DataHeader::parse(packet.payload)
        .inspect_err(|&fault| out.push_event(packet.dropped(&BAD_DATA).because(fault)))
        .ok()?;
    let datagram = packet.inner(packet.payload.len() - rest.len(), out)?;
    if datagram.destination() != group.address() || matches!(datagram.protocol(), ipv4::IGMP | cbt2::PROTOCOL)
    {
        out.push_event(packet.dropped(&NOT_MULTICAST));
        return None;
    }
    Some((placement, Cargo { group, service, ttl, datagram }))
}

/// A CORE-CHANGE goes to the group itself, and so reaches other routers as data.
fn is_core_change(datagram: Datagram<'_>) -> bool {
    datagram.protocol() == ipv4::UDP && datagram.payload().get(2..4) == Some(&PORT.to_be_bytes())
}
