//! Whole routers in the simulator, judged by the frames on their links.

mod data;
mod documents;
mod draft_01;
mod guards;
mod maintenance;
mod repairs;
mod walkthroughs;

use std::net::Ipv4Addr;

use crate::base::{MacAddr, Time};
use crate::event::Event;
use crate::plan::NodeId;
use crate::router::report::{Report, Table, TreeRow};
use crate::scenario::Serial;
use crate::sim::testing::{group, network};
use crate::sim::{Frame, Network};
use crate::wire::cbt1::{DataHeader, Kind, Message, PORT, Placement};
use crate::wire::craft::{self, Carrier};
use crate::wire::ipv4::{self, Datagram};
use crate::wire::udp::{self, Ports};
use crate::wire::{cbt2, ethernet};

const G: &str = "238.1.1.1";
const FIGURE_1: &str = include_str!("../../../../labs/v1-figure1/lab.yaml");
const FIGURE_1_IN_CBT_MODE: &str = include_str!("../../../../labs/v1-cbt-mode/lab.yaml");
const FIGURE_4: &str = include_str!("../../../../labs/v1-loop/lab.yaml");

/// A lab's network once its queriers are elected, with every frame and event recorded from then on.
fn started(lab: &str) -> Network {
    let mut net = network(lab);
    net.wait(1.0);
    net.record_frames(|_| true);
    net.record_events(log::Level::Trace);
    net
}

/// A control message as its first sender put it on a link.
struct Said {
    at: Time,
    line: String,
    message: Message,
}

fn datagram_in(frame: &Frame) -> Option<Datagram<'_>> {
    let (header, payload) = ethernet::Header::parse(&frame.bytes).ok()?;
    (header.ether_type == ethernet::IPV4).then(|| Datagram::parse(payload).ok())?
}

/// What tests do to a network and read from it, with nodes and links by name.
trait Version1 {
    fn all_join(&mut self, hosts: &[&str], address: &str);
    fn forget(&mut self);
    fn name_of(&self, address: Ipv4Addr) -> String;
    fn address_on(&self, node: &str, link: &str) -> Ipv4Addr;
    fn said(&self) -> Vec<Said>;
    fn talk(&mut self) -> Vec<String>;
    fn seconds_of(&self, line: &str) -> Vec<f64>;
    fn journey(&mut self, sender: &str, address: &str) -> Vec<String>;
    fn dropped(&mut self, router: &str) -> Vec<&'static str>;
    fn rows(&self, router: &str) -> Vec<TreeRow>;
    fn tree(&self, router: &str) -> Option<TreeRow>;
    fn parent(&self, router: &str) -> Option<String>;
    fn put(&mut self, link: &str, addresses: (Ipv4Addr, Ipv4Addr), protocol: u8, payload: &[u8]);
}

impl Version1 for Network {
    fn all_join(&mut self, hosts: &[&str], address: &str) {
        for host in hosts {
            self.joins(host, address);
            self.wait(0.1);
        }
    }

    fn forget(&mut self) {
        self.take_entries();
    }

    fn name_of(&self, address: Ipv4Addr) -> String {
        let owner = self.plan().owners().get(&address).copied();
        owner.map_or(address.to_string(), |node| self.plan().node_name(node).to_owned())
    }

    fn address_on(&self, node: &str, link: &str) -> Ipv4Addr {
        let router = self.plan().find_router(node).map(NodeId::Router);
        let node = router.unwrap_or_else(|| NodeId::Host(self.host_id(node)));
        self.plan()[self.link_id(link)].address_of(node).unwrap()
    }

    fn said(&self) -> Vec<Said> {
        let said = |frame: &Frame| {
            let mut datagram = datagram_in(frame)?;
            if datagram.protocol() == ipv4::IP_IN_IP {
                datagram = Datagram::parse(datagram.payload()).ok()?;
            }
            let (ports, payload) = udp::parse(datagram).ok().filter(|_| datagram.protocol() == ipv4::UDP)?;
            let (from, to) = (self.name_of(datagram.source()), self.name_of(datagram.destination()));
            let is_first_hop = self.plan().node_name(frame.sender?) == from;
            let message = (is_first_hop && ports == Ports { source: PORT, destination: PORT })
                .then(|| Message::parse(payload).unwrap())?;
            Some(Said { at: frame.sent, line: format!("{from} > {to} {}", message.kind), message })
        };
        self.frames().filter_map(said).collect()
    }

    /// The messages since the last call, but for echoes.
    fn talk(&mut self) -> Vec<String> {
        let lines = self
            .said()
            .into_iter()
            .filter(|said| !said.message.kind.is_echo())
            .map(|said| said.line)
            .collect();
        self.forget();
        lines
    }

    /// When each such message was sent, counted from the first and to a tenth of a second.
    fn seconds_of(&self, line: &str) -> Vec<f64> {
        let times: Vec<_> = self.said().iter().filter(|said| said.line == line).map(|said| said.at).collect();
        times.iter().map(|&at| ((at - times[0]).as_secs_f64() * 10.0).round() / 10.0).collect()
    }

    /// Sends one datagram with TTL 64, and tells of each frame in which a router carried it, sorted.
    fn journey(&mut self, sender: &str, address: &str) -> Vec<String> {
        self.forget();
        self.hearers(sender, address);
        let tell = |frame: &Frame| {
            let (datagram, NodeId::Router(router)) = (datagram_in(frame)?, frame.sender?) else {
                return None;
            };
            let to = self.name_of(datagram.destination());
            let form = match datagram.protocol() {
                ipv4::IP_IN_IP => format!("IP-in-IP to {to}"),
                cbt2::PROTOCOL => {
                    let (DataHeader { placement, ttl, .. }, _) =
                        DataHeader::parse(datagram.payload()).ok()?;
                    let flag = if placement == Placement::OffTree { "off-tree " } else { "" };
                    format!("{flag}CBT to {to}, TTL {ttl}")
                }
                _ => Serial::of_frame(&frame.bytes).map(|_| format!("native, TTL {}", datagram.ttl()))?,
            };
            Some(format!("{} on {}: {form}", self.plan()[router].name, self.plan()[frame.link].name))
        };
        let mut lines: Vec<_> = self.frames().filter_map(tell).collect();
        lines.sort();
        lines
    }

    /// The reasons of version 1 and of the data path for which a router has dropped packets since the last call.
    fn dropped(&mut self, router: &str) -> Vec<&'static str> {
        self.wait(0.01);
        let is_ours =
            |reason| [crate::event::cbt1::DROPS, crate::event::forward::DROPS].concat().contains(&reason);
        let events = self.events().filter(|event| event.router == self.router_id(router));
        let reasons = events.filter_map(|event| match &event.event {
            Event::Drop(dropped) if is_ours(dropped.reason) => Some(dropped.reason.name),
            _ => None,
        });
        let reasons = reasons.collect();
        self.forget();
        reasons
    }

    fn rows(&self, router: &str) -> Vec<TreeRow> {
        match self.router(self.router_id(router)).unwrap().report(Table::Trees, self.now()) {
            Report::Trees(rows) => rows,
            other => panic!("{other:?}"),
        }
    }

    fn tree(&self, router: &str) -> Option<TreeRow> {
        self.rows(router).into_iter().find(|row| row.group == group(G))
    }

    fn parent(&self, router: &str) -> Option<String> {
        let row = self.tree(router).filter(|row| row.expires_in.is_some())?;
        Some(self.name_of(row.parent?.routers[0]))
    }

    /// Puts a packet on a link, for the first router there unless it is multicast. UDP is for port 7777.
    fn put(&mut self, link: &str, (source, destination): (Ipv4Addr, Ipv4Addr), protocol: u8, payload: &[u8]) {
        let link = self.link_id(link);
        let first = self.plan()[link].routers().next().map(NodeId::Router);
        let is_here = self.plan()[link]
            .routers()
            .any(|id| self.plan()[link].address_of(NodeId::Router(id)) == Some(destination));
        let to = match destination {
            _ if destination.is_multicast() => MacAddr::of_multicast(destination),
            _ if is_here => MacAddr::of_interface(destination),
            _ => MacAddr::of_interface(self.plan()[link].address_of(first.unwrap()).unwrap()),
        };
        let mut frame = Vec::new();
        ethernet::Header { destination: to, source: MacAddr([2, 0, 0, 0, 0, 1]), ether_type: ethernet::IPV4 }
            .write(&mut frame);
        frame.extend(packet((source, destination), protocol, payload));
        self.inject(link, &frame);
    }
}

fn packet(ends: (Ipv4Addr, Ipv4Addr), protocol: u8, payload: &[u8]) -> Vec<u8> {
    craft::packet(ends, if protocol == ipv4::UDP { craft::CBT_1 } else { Carrier::Ip(protocol) }, payload)
}

/// A message about `G`. The first of `cores` is the primary and the target.
fn message(kind: Kind, origin: Ipv4Addr, cores: &[Ipv4Addr]) -> Message {
    Message { kind, groups: vec![group(G)], origin, primary: cores[0], cores: cores.to_vec() }
}
