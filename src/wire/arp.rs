//! ARP for IPv4 over Ethernet (RFC 826).

use std::net::Ipv4Addr;

use etherparse::{ArpEthIpv4Packet, ArpOperation};

use super::{Malformed, Reader};
use crate::base::MacAddr;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    Request,
    Reply,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Message {
    pub operation: Operation,
    pub sender_mac: MacAddr,
    pub sender: Ipv4Addr,
    pub target_mac: MacAddr,
    pub target: Ipv4Addr,
}

impl Message {
    pub fn parse(bytes: &[u8]) -> Result<Self, Malformed> {
        let mut reader = Reader::new(bytes);
        let expect = |field, value: u16, allowed: &[u16]| match allowed.contains(&value) {
            true => Ok(value),
            false => Err(Malformed::Field { field, value: value.into() }),
        };
        // Ethernet, or IEEE 802, which has the same addresses.
        expect("hardware type", reader.u16()?, &[1, 6])?;
        expect("protocol type", reader.u16()?, &[super::ethernet::IPV4])?;
        expect("hardware address length", reader.u8()?.into(), &[6])?;
        expect("protocol address length", reader.u8()?.into(), &[4])?;
        Ok(Self {
            operation: match expect("operation", reader.u16()?, &[1, 2])? {
                1 => Operation::Request,
                _ => Operation::Reply,
            },
            sender_mac: MacAddr(reader.array()?),
            sender: reader.address()?,
            target_mac: MacAddr(reader.array()?),
            target: reader.address()?,
        })
    }

    pub fn write(self, buffer: &mut Vec<u8>) {
        let packet = ArpEthIpv4Packet {
            operation: match self.operation {
                Operation::Request => ArpOperation::REQUEST,
                Operation::Reply => ArpOperation::REPLY,
            },
            sender_mac: self.sender_mac.0,
            sender_ipv4: self.sender.octets(),
            target_mac: self.target_mac.0,
            target_ipv4: self.target.octets(),
        };
        buffer.extend(packet.to_bytes());
    }
}
