//! The guards that a router file can put on an interface. `docs/security.md` says what each protects.
//!
//! | file | asks of a packet |
//! |---|---|
//! | `senders` | Would only a router send it? |
//! | `boundary` | Does it carry, or speak of, a group that must not cross? |
//! | `digest` | Was it made with the link's key? |
//!
//! They hold no state. The stack applies them (`stack/screen.rs`) to all that comes and goes, so the
//! control machines know nothing of them, and an interface with no guard pays one test of a pointer.

mod boundary;
mod digest;
mod senders;
#[cfg(test)]
mod tests;

pub use boundary::Boundary;
pub use digest::Key;
pub use senders::{Senders, is_link_local, is_membership_message, is_routers_business};

use std::net::Ipv4Addr;

use crate::config::InterfaceConfig;
use crate::wire::udp::Ports;
use crate::wire::{cbt1, cbt2, ipv4};

/// The guards of one interface.
#[derive(Debug, Clone)]
pub struct Guard {
    pub senders: Senders,
    pub boundary: Boundary,
    pub key: Option<Key>,
}

impl Guard {
    /// `None` for an interface that has none.
    pub fn of(config: &InterfaceConfig) -> Option<Box<Self>> {
        let senders = match &config.neighbours[..] {
            _ if config.hosts_only => Senders::Nobody,
            [] => Senders::Anyone,
            listed => Senders::Listed(listed.to_vec()),
        };
        let key = config.key.as_ref().map(|secret| Key::new(secret.expose()));
        let is_needed = senders != Senders::Anyone || !config.boundary.is_empty() || key.is_some();
        is_needed.then(|| Box::new(Self { senders, boundary: Boundary::new(&config.boundary), key }))
    }
}

/// A whole control message, on its way in or out.
#[derive(Debug, Clone, Copy)]
pub struct Control<'a> {
    pub source: Ipv4Addr,
    pub destination: Ipv4Addr,
    pub dialect: Dialect,
    pub bytes: &'a [u8],
}

/// The protocols whose messages name groups or have an option field.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Igmp,
    Cbt1,
    /// With bootstrap, aggregation and the border, which share its header.
    Cbt2,
}

impl Dialect {
    pub fn of(protocol: u8, ports: Option<Ports>) -> Option<Self> {
        match protocol {
            ipv4::IGMP => Some(Self::Igmp),
            cbt2::PROTOCOL => Some(Self::Cbt2),
            _ => ports.filter(|ports| ports.destination == cbt1::PORT).map(|_| Self::Cbt1),
        }
    }
}
