//! One interface as the stack sees it.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;

use crate::base::{InterfaceId, LinkState, MacAddr, is_neighbour};
use crate::config::{InterfaceConfig, Tunnel};
use crate::event::Outbox;
use crate::guard::Guard;
use crate::wire::ethernet;

/// An interface's addresses, state and counts.
#[derive(Debug, Clone)]
pub struct Link {
    /// The router's own address, with the length of the link's prefix.
    pub network: Ipv4Net,
    pub mac: MacAddr,
    pub mtu: u16,
    pub tunnel: Option<Tunnel>,
    pub state: LinkState,
    pub received: Traffic,
    pub sent: Traffic,
    pub(super) guard: Option<Box<Guard>>,
    broadcast: Ipv4Addr,
}

/// Frames on a device, or inner datagrams on a tunnel.
#[derive(Debug, Clone, Copy, Default)]
pub struct Traffic {
    pub packets: u64,
    pub bytes: u64,
}

impl Traffic {
    #[inline]
    pub(super) fn count(&mut self, len: usize) {
        self.packets += 1;
        self.bytes += len as u64;
    }
}

impl Link {
    pub(super) fn new(config: &InterfaceConfig) -> Self {
        let network = config.address;
        Self {
            network,
            mac: MacAddr::of_interface(network.addr()),
            mtu: config.mtu,
            tunnel: config.tunnel,
            state: LinkState::Up,
            received: Traffic::default(),
            sent: Traffic::default(),
            guard: None,
            // A /31 spends no address on broadcast (RFC 3021).
            broadcast: if network.prefix_len() < 31 { network.broadcast() } else { Ipv4Addr::BROADCAST },
        }
    }

    #[inline]
    pub fn address(&self) -> Ipv4Addr {
        self.network.addr()
    }

    #[inline]
    pub fn is_up(&self) -> bool {
        self.state == LinkState::Up
    }

    /// Whether a neighbour on this link could have the address.
    pub fn is_neighbour(&self, address: Ipv4Addr) -> bool {
        is_neighbour(self.network, address)
    }

    #[inline]
    pub(super) fn is_broadcast(&self, address: Ipv4Addr) -> bool {
        address == self.broadcast || address.is_broadcast()
    }

    #[inline(always)]
    pub(super) fn send_frame(
        &mut self,
        interface: InterfaceId,
        destination: MacAddr,
        ether_type: u16,
        out: &mut Outbox,
        payload: impl FnOnce(&mut Vec<u8>),
    ) {
        out.push_frame(
            interface,
            #[inline(always)]
            |buffer| {
                let start = buffer.len();
                ethernet::Header { destination, source: self.mac, ether_type }.write(buffer);
                payload(buffer);
                self.sent.count(buffer.len() - start);
            },
        );
    }
}
