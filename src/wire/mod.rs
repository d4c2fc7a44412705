//! Bytes to messages and back. Nothing here holds state.

mod checksum;
mod error;
mod reader;

pub mod aggregate;
pub mod arp;
pub mod bootstrap;
pub mod cbt1;
pub mod cbt2;
#[cfg(test)]
pub mod craft;
pub mod ethernet;
pub mod icmp;
pub mod igmp;
pub mod ipv4;
pub mod pcap;
pub mod rip;
#[cfg(test)]
pub mod samples;
pub mod udp;

pub use checksum::{checksum, fill_checksum, verify_checksum};
pub use error::Malformed;
pub use reader::Reader;
