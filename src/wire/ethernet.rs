//! Ethernet II frames.

use etherparse::{EtherType, Ethernet2HeaderSlice};

use super::Malformed;
use crate::base::MacAddr;

pub const IPV4: u16 = EtherType::IPV4.0;
pub const ARP: u16 = EtherType::ARP.0;
pub const HEADER_LEN: usize = 14;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Header {
    pub destination: MacAddr,
    pub source: MacAddr,
    pub ether_type: u16,
}

impl Header {
    /// A frame's header and its payload.
    #[inline]
    pub fn parse(frame: &[u8]) -> Result<(Self, &[u8]), Malformed> {
        let view = Ethernet2HeaderSlice::from_slice(frame).map_err(super::ipv4::cut_short)?;
        let header = Self {
            destination: MacAddr(view.destination()),
            source: MacAddr(view.source()),
            ether_type: view.ether_type().0,
        };
        Ok((header, &frame[HEADER_LEN..]))
    }

    #[inline(always)]
    pub fn write(self, buffer: &mut Vec<u8>) {
        let mut bytes = [0; HEADER_LEN];
        bytes[..6].copy_from_slice(&self.destination.0);
        bytes[6..12].copy_from_slice(&self.source.0);
        bytes[12..].copy_from_slice(&self.ether_type.to_be_bytes());
        buffer.extend_from_slice(&bytes);
    }
}
