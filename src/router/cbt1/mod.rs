//! Runs CBT version 1 over the stack.

mod data;

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use super::Router;
use super::cores::range_of;
use super::report::{Branch, TreeRow, TreeState};
use crate::base::{Group, InterfaceId, InterfaceSet, NextHop, Time};
use crate::cbt::v1::{Arrival, Cbt1, Destination, Step, Summary, Surroundings, Transmit};
use crate::config::RouterConfig;
use crate::event::igmp::IgmpEvent;
use crate::event::{Event, Outbox};
use crate::forward::cbt1::{Entry, Links};
use crate::forward::{GroupTable, Role};
use crate::igmp::Igmp;
use crate::stack::{Envelope, Local, Stack};
use crate::wire::cbt1::{PORT, Service, is_data};
use crate::wire::ipv4::UDP;
use crate::wire::udp::Ports;

/// The control machine, and what the data path keeps beside it.
#[derive(Debug)]
pub(super) struct Version1 {
    pub machine: Cbt1,
    links: Links,
    /// For each anycast group and link, the member that reported last, which gets the requests.
    servers: BTreeMap<(Group, InterfaceId), Ipv4Addr>,
}

impl Version1 {
    pub fn new(config: &RouterConfig, now: Time) -> Self {
        Self {
            machine: Cbt1::new(config, now),
            links: Links::new(config, |_| None),
            servers: BTreeMap::new(),
        }
    }
}

struct Around<'a> {
    stack: &'a Stack,
    igmp: &'a Igmp,
    table: &'a GroupTable,
}

impl Surroundings for Around<'_> {
    fn route(&self, core: Ipv4Addr) -> Option<NextHop> {
        self.stack.multicast_route(core)
    }

    fn members(&self, group: Group) -> InterfaceSet {
        self.igmp.members(group)
    }

    fn querier(&self, interface: InterfaceId) -> Option<Ipv4Addr> {
        self.igmp.querier(interface)
    }

    fn has_version_2_tree(&self, group: Group) -> bool {
        self.table.get(group).is_some_and(|entry| entry.role != Role::OffTree)
    }
}

impl Router {
    /// Gives the machine an input, sends what it has to send, and brings the group table up to date.
    pub(super) fn with_cbt1<T>(
        &mut self,
        now: Time,
        out: &mut Outbox,
        input: impl FnOnce(&mut Step<'_>) -> T,
    ) -> T {
        let around = Around { stack: &self.stack, igmp: &self.igmp, table: &self.table };
        let result = input(&mut self.cbt1.machine.at(now, &around, out));
        while let Some(Transmit { to, message }) = self.cbt1.machine.poll_transmit(now) {
            let envelope = match to {
                Destination::Link(hop) => Envelope::on_link(hop.interface, hop.address, UDP),
                Destination::Climbing(hop, ttl) => {
                    Envelope::on_link(hop.interface, hop.address, UDP).ttl(ttl)
                }
                Destination::Routed(address) => Envelope::routed(address, UDP).ttl(u8::MAX),
            };
            self.stack.send(
                now,
                envelope.udp(Ports { source: PORT, destination: PORT }),
                &message.emit(),
                out,
            );
        }
        while let Some(group) = self.cbt1.machine.poll_changed() {
            self.publish(now, group, out);
        }
        result
    }

    fn publish(&mut self, now: Time, group: Group, out: &mut Outbox) {
        let members = self.igmp.members(group);
        let entry = self.cbt1.machine.branches(group).map(|branches| Entry { branches, members });
        self.table.version_1.set(group, entry);
        // Where the file is silent, the members are version 2's for as long as version 1 has no claim.
        if !members.is_empty() && range_of(&self.config, group).is_none() {
            let left = if self.cbt1.machine.claims(group) { InterfaceSet::EMPTY } else { members };
            self.with_cbt2(now, out, |cbt, cx| cbt.set_members(group, left, cx));
        }
    }

    pub(super) fn is_cbt1_data(packet: &Local<'_>) -> bool {
        is_data(packet.payload)
    }

    pub(super) fn is_cbt1_control(packet: &Local<'_>) -> bool {
        packet.ports.is_some_and(|ports| ports.destination == PORT)
    }

    pub(super) fn receive_cbt1(&mut self, now: Time, packet: &Local<'_>, out: &mut Outbox) {
        let Local { interface, source, destination, ttl, .. } = *packet;
        let arrival = Arrival { interface, source, destination, ttl };
        self.with_cbt1(now, out, |cbt| cbt.handle_packet(arrival, packet.payload));
    }

    pub(super) fn cbt1_members_changed(&mut self, now: Time, group: Group, out: &mut Outbox) {
        let members = self.igmp.members(group);
        for interface in self.stack.interfaces().filter(|&interface| !members.contains(interface)) {
            self.cbt1.servers.remove(&(group, interface));
        }
        self.with_cbt1(now, out, |cbt| cbt.handle_members(group));
    }

    /// The querier is the default DR (CBT draft 04 §2.3), so a link's members may have changed hands.
    pub(super) fn cbt1_querier_changed(&mut self, now: Time, interface: InterfaceId, out: &mut Outbox) {
        self.cbt1.links = Links::new(&self.config, |interface| self.igmp.querier(interface));
        if self.cbt1.machine.is_unused() {
            return;
        }
        let groups: Vec<_> = self.igmp.groups(interface).collect();
        self.with_cbt1(now, out, |cbt| groups.into_iter().for_each(|group| cbt.handle_members(group)));
    }

    pub(super) fn cbt1_link_changed(&mut self, now: Time, interface: InterfaceId, out: &mut Outbox) {
        self.cbt1.links = Links::new(&self.config, |interface| self.igmp.querier(interface));
        self.with_cbt1(now, out, |cbt| cbt.handle_link(interface));
    }

    pub(super) fn reload_cbt1(&mut self, now: Time, out: &mut Outbox) {
        self.cbt1.links = Links::new(&self.config, |interface| self.igmp.querier(interface));
        let config = self.config.clone();
        self.with_cbt1(now, out, |cbt| cbt.reload(&config));
        let Version1 { machine, servers, .. } = &mut self.cbt1;
        servers.retain(|&(group, _), _| machine.service(group) == Service::Anycast);
    }

    /// IGMP keeps no hosts' addresses, for only anycast needs one. Its events name them.
    pub(super) fn note_servers(&mut self, events: &[Event]) {
        for event in events {
            if let Event::Igmp(
                IgmpEvent::MemberJoined { interface, group, host, .. }
                | IgmpEvent::MemberReported { interface, group, host },
            ) = *event
                && self.cbt1.machine.service(group) == Service::Anycast
                && self.stack.link(interface).is_neighbour(host)
            {
                self.cbt1.servers.insert((group, interface), host);
            }
        }
    }

    pub(super) fn cbt1_tree_row(&self, tree: &Summary<'_>, now: Time) -> TreeRow {
        let name = |interface: InterfaceId| self.config.interfaces[interface.index()].name.clone();
        let branch = |hops: &[NextHop]| Branch {
            interface: name(hops[0].interface),
            routers: hops.iter().map(|hop| hop.address).collect(),
        };
        let state = match tree.parent {
            Some(_) => TreeState::OnTree,
            None if tree.is_root => TreeState::Core,
            None => TreeState::Joining,
        };
        let members = self.igmp.members(tree.group);
        TreeRow {
            group: tree.group,
            version: 1,
            core: tree.core,
            state,
            parent: tree.parent.or(tree.joining_through).map(|hop| branch(&[hop])),
            children: tree.children.chunk_by(|a, b| a.interface == b.interface).map(branch).collect(),
            members: members.iter().filter(|&interface| self.cbt1.links.is_dr(interface)).map(name).collect(),
            expires_in: tree.expires.map(|expires| (expires - now).as_secs_f64()),
        }
    }
}
