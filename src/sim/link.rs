//! Links, and the frames that cross them.

use std::rc::Rc;
use std::time::Duration;

use smallvec::SmallVec;

use super::snooping::Snooping;
use crate::base::{InterfaceId, LinkState, MacAddr, Time};
use crate::plan::{self, Impairment, LinkId, Medium, NodeId, Plan};
use crate::router::trace::FrameId;
use crate::scenario::Mishaps;
use crate::wire::ethernet;

/// What every link takes to carry a frame, beyond its own delay. An effect so comes after its cause.
const LATENCY: Duration = Duration::from_micros(100);

/// An Ethernet frame on a link.
#[derive(Debug, Clone, PartialEq)]
pub struct Frame {
    pub id: FrameId,
    pub link: LinkId,
    /// An injected frame has none.
    pub sender: Option<NodeId>,
    pub sent: Time,
    /// `None` if the link loses it.
    pub arrives: Option<Time>,
    /// The frame that its sender was handling.
    pub cause: Option<FrameId>,
    pub bytes: Rc<[u8]>,
}

pub struct Link {
    pub ports: SmallVec<[Port; 2]>,
    pub impairment: Impairment,
    pub mishaps: Mishaps,
    pub frames_carried: u64,
    longest_frame: usize,
    snooping: Option<Snooping>,
}

#[derive(Clone, Copy)]
pub struct Port {
    pub node: NodeId,
    pub interface: InterfaceId,
    pub state: LinkState,
    mac: MacAddr,
}

impl Link {
    pub fn new(plan: &Plan, id: LinkId) -> Self {
        let link = &plan[id];
        let port = |port: &plan::Port| {
            let interface = match port.node {
                NodeId::Router(router) => plan[router].interface_on(id)?,
                NodeId::Host(_) => InterfaceId::new(0),
            };
            Some(Port {
                node: port.node,
                interface,
                state: LinkState::Up,
                mac: MacAddr::of_interface(port.address),
            })
        };
        Self {
            ports: link.ports.iter().filter_map(port).collect(),
            impairment: link.impairment,
            mishaps: Mishaps::default(),
            frames_carried: 0,
            longest_frame: ethernet::HEADER_LEN + usize::from(link.mtu),
            snooping: (link.medium == Medium::SnoopingEthernet).then(Snooping::default),
        }
    }

    pub fn state_at(&self, node: NodeId) -> LinkState {
        self.ports.iter().find(|port| port.node == node).map_or(LinkState::Down, |port| port.state)
    }

    /// When a frame sent now arrives, if it does.
    pub fn carry(&mut self, now: Time, bytes: &[u8], rng: &mut fastrand::Rng) -> Option<Time> {
        self.frames_carried += 1;
        let Impairment { delay, loss } = self.impairment;
        let lost = bytes.len() > self.longest_frame || (loss > 0.0 && rng.f64() < loss);
        (!lost).then(|| now + LATENCY + delay)
    }

    /// The ports that get a frame which arrives now.
    pub fn receivers(&mut self, now: Time, frame: &Frame) -> SmallVec<[(NodeId, InterfaceId); 8]> {
        let destination = frame.bytes.first_chunk().map_or(MacAddr::BROADCAST, |&address| MacAddr(address));
        let chosen = self.snooping.as_mut().and_then(|snooping| snooping.choose(now, frame));
        let receives = |port: &&Port| {
            (destination.is_multicast() || destination == port.mac)
                && port.state == LinkState::Up
                && Some(port.node) != frame.sender
                && chosen.as_ref().is_none_or(|chosen| chosen.contains(&port.node))
        };
        self.ports.iter().filter(receives).map(|port| (port.node, port.interface)).collect()
    }
}
