//! The slice of an IP stack that a router needs: Ethernet, ARP, IPv4, ICMP, UDP and IP-in-IP.
//!
//! [`Stack::receive`] takes a frame. It deals with ARP, echo requests and unicast in transit by itself,
//! and hands up multicast data, still in fragments, and whole packets for the router. On the way down,
//! everything ends in `transmit`, which fragments, wraps for a tunnel, and finds the Ethernet address.
//!
//! Two tables have timers: the neighbours, and the datagrams being reassembled. Both are bounded.
//! Forwarding multicast data touches neither, and allocates nothing.

mod arp;
mod envelope;
mod icmp;
mod input;
mod link;
mod output;
mod reassembly;
mod recent;
mod routes;
mod screen;
#[cfg(test)]
mod tests;

pub use envelope::Envelope;
pub use input::{Local, Received, Scratch};
pub use link::Link;
pub use routes::{Origin, Route};

use std::net::Ipv4Addr;

use crate::base::{InterfaceId, LinkState, Time};
use crate::config::RouterConfig;
use crate::event::Outbox;
use crate::event::drop::{Dropped, Reason};
use crate::event::stack::StackEvent;
use crate::guard::Guard;
use crate::wire::ipv4::Datagram;

/// One router's links, neighbours and routes.
#[derive(Debug)]
pub struct Stack {
    links: Vec<Link>,
    routes: routes::Routes,
    neighbours: arp::Neighbours,
    fragments: reassembly::Reassembly,
    icmp_allowance: icmp::Allowances,
    next_identification: u16,
    /// Buffers to build packets in, kept so that encapsulating and fragmenting allocate nothing.
    spare_buffers: Vec<Vec<u8>>,
}

impl Stack {
    /// Every link starts up.
    pub fn new(config: &RouterConfig, rng: &mut fastrand::Rng) -> Self {
        let mut stack = Self {
            links: config.interfaces.iter().map(Link::new).collect(),
            routes: routes::Routes::default(),
            neighbours: arp::Neighbours::default(),
            fragments: reassembly::Reassembly::default(),
            icmp_allowance: icmp::Allowances::default(),
            next_identification: rng.u16(..),
            spare_buffers: Vec::new(),
        };
        stack.configure(config);
        stack
    }

    /// Takes up static routes, guards, limits and timers. Learned routes and neighbours stay.
    pub fn configure(&mut self, config: &RouterConfig) {
        for (link, interface) in self.links.iter_mut().zip(&config.interfaces) {
            link.guard = Guard::of(interface);
        }
        self.routes.configure(config);
        self.neighbours.configure(config);
        self.icmp_allowance.configure(&config.limits);
        self.fragments.limit = config.limits.fragments;
    }

    /// Announces the router's addresses.
    pub fn start(&mut self, out: &mut Outbox) {
        for interface in self.interfaces() {
            self.announce(interface, out);
        }
    }

    /// Records a link's state, and says whether that was news.
    pub fn set_link(&mut self, interface: InterfaceId, state: LinkState, out: &mut Outbox) -> bool {
        let Some(link) = self.links.get_mut(interface.index()).filter(|link| link.state != state) else {
            return false;
        };
        link.state = state;
        self.routes.recent.clear();
        match state {
            LinkState::Up => {
                out.push_event(StackEvent::LinkUp { interface });
                self.announce(interface, out);
            }
            LinkState::Down => {
                out.push_event(StackEvent::LinkDown { interface });
                self.forget_neighbours(interface, out);
            }
        }
        true
    }

    pub fn handle_timeout(&mut self, now: Time, out: &mut Outbox) {
        self.expire_neighbours(now, out);
        self.expire_fragments(now, out);
    }

    pub fn poll_timeout(&self) -> Option<Time> {
        [self.neighbours.next_deadline(), self.fragments.next_deadline()].into_iter().flatten().min()
    }

    pub fn interfaces(&self) -> impl Iterator<Item = InterfaceId> + use<> {
        (0..self.links.len()).map(InterfaceId::new)
    }

    #[inline]
    pub fn link(&self, interface: InterfaceId) -> &Link {
        &self.links[interface.index()]
    }

    /// Whether this is one of the router's addresses. It stays so while its link is down.
    pub fn is_mine(&self, address: Ipv4Addr) -> bool {
        self.links.iter().any(|link| link.address() == address)
    }

    fn with_buffer(&mut self, work: impl FnOnce(&mut Self, &mut Vec<u8>)) {
        let mut buffer = self.spare_buffers.pop().unwrap_or_default();
        work(self, &mut buffer);
        buffer.clear();
        self.spare_buffers.push(buffer);
    }
}

/// The event for dropping `datagram`.
pub fn dropped(reason: &'static Reason, datagram: Datagram<'_>) -> Dropped {
    Dropped::new(reason).sent_by(datagram.source()).bound_for(datagram.destination())
}
