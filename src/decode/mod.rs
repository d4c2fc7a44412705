//! Packets in words: what `decode` prints and what the web view shows of a message.
//!
//! Each protocol's file walks the layout of its messages to label their bytes, as far as the bytes go.
//! Whether the message is sound is asked of its parser in `wire`, so a packet is flagged when a router
//! would drop it as malformed, and in the same words. Only what capturing does to a packet is forgiven:
//! bytes snapped off, and checksums left to the network card.

pub mod capture;
mod cbt1;
mod cbt2;
mod cursor;
mod fragments;
mod igmp;
mod ip;
mod link;
mod packet;
mod rip;
mod stream;
#[cfg(test)]
mod tests;
mod text;
mod transport;

use cursor::Span;
use link::LinkType;
pub use packet::{Field, Packet};
pub use stream::{Decoder, Record};
pub use text::{Clock, Line, Tree};

/// The Wireshark plug-in. Its fields have the names that [`dissect`] gives them.
pub const WIRESHARK_PLUGIN: &str = include_str!("cbt.lua");

/// Says what a whole Ethernet frame holds. Any bytes will do.
pub fn dissect(frame: &[u8]) -> Packet {
    link::dissect(LinkType::ETHERNET, Span::whole(frame))
}
