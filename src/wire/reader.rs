//! A cursor over a message that reports, rather than panics at, its end.

use std::net::Ipv4Addr;

use super::Malformed;
use crate::base::{Group, is_unicast};

/// Reads big-endian fields in order.
#[derive(Debug, Clone)]
pub struct Reader<'a> {
    bytes: &'a [u8],
    offset: usize,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, offset: 0 }
    }

    /// The bytes not yet read.
    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.offset..]
    }

    pub fn take(&mut self, count: usize) -> Result<&'a [u8], Malformed> {
        let needed = self.offset.saturating_add(count);
        let taken = self
            .bytes
            .get(self.offset..needed)
            .ok_or(Malformed::Truncated { needed, got: self.bytes.len() })?;
        self.offset = needed;
        Ok(taken)
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Malformed> {
        let mut array = [0; N];
        array.copy_from_slice(self.take(N)?);
        Ok(array)
    }

    pub fn u8(&mut self) -> Result<u8, Malformed> {
        self.array().map(u8::from_be_bytes)
    }

    pub fn u16(&mut self) -> Result<u16, Malformed> {
        self.array().map(u16::from_be_bytes)
    }

    pub fn u32(&mut self) -> Result<u32, Malformed> {
        self.array().map(u32::from_be_bytes)
    }

    pub fn address(&mut self) -> Result<Ipv4Addr, Malformed> {
        self.u32().map(Ipv4Addr::from)
    }

    /// An address that a router or a host could have.
    pub fn unicast(&mut self, field: &'static str) -> Result<Ipv4Addr, Malformed> {
        let address = self.address()?;
        if is_unicast(address) { Ok(address) } else { Err(Malformed::Address { field, address }) }
    }

    pub fn group(&mut self) -> Result<Group, Malformed> {
        let address = self.address()?;
        Group::new(address).ok_or(Malformed::Address { field: "group", address })
    }
}
