//! RIP messages (RFC 2453 §3.6 and §4).

#[cfg(test)]
mod tests;

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use serde::Serialize;

use super::{Malformed, Reader};

/// RIP's UDP port.
pub const PORT: u16 = 520;
/// The group of RIP-2 routers (§4.5).
pub const ALL_RIP_ROUTERS: Ipv4Addr = Ipv4Addr::new(224, 0, 0, 9);
/// The metric of a destination that cannot be reached.
pub const INFINITY: u8 = 16;
/// The most entries that one message may hold.
pub const MAX_ENTRIES: usize = 25;
/// The address family of an entry that holds an IPv4 route.
pub const FAMILY_IP: u16 = 2;
/// The address family of an entry that holds authentication in place of a route (§4.1).
pub const FAMILY_AUTHENTICATION: u16 = 0xffff;

const HEADER_LEN: usize = 4;
const ENTRY_LEN: usize = 20;

/// A message of either version.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Message {
    pub command: Command,
    pub version: u8,
    pub entries: Vec<Entry>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Command {
    Request = 1,
    Response = 2,
}

/// A route entry as it stands on the wire. A bad one spoils only itself, so its reader judges it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Entry {
    pub family: u16,
    pub tag: u16,
    pub address: Ipv4Addr,
    pub mask: Ipv4Addr,
    /// 0.0.0.0 stands for the sender.
    pub next_hop: Ipv4Addr,
    pub metric: u32,
}

impl Entry {
    /// Alone in a request, this asks for the whole table (§3.9.1).
    const WHOLE_TABLE: Self = Self {
        family: 0,
        tag: 0,
        address: Ipv4Addr::UNSPECIFIED,
        mask: Ipv4Addr::UNSPECIFIED,
        next_hop: Ipv4Addr::UNSPECIFIED,
        metric: INFINITY as u32,
    };

    /// A route by way of the sender.
    pub fn route(to: Ipv4Net, metric: u8, tag: u16) -> Self {
        Self {
            family: FAMILY_IP,
            tag,
            address: to.network(),
            mask: to.netmask(),
            next_hop: Ipv4Addr::UNSPECIFIED,
            metric: metric.into(),
        }
    }

    fn parse(reader: &mut Reader<'_>) -> Result<Self, Malformed> {
        Ok(Self {
            family: reader.u16()?,
            tag: reader.u16()?,
            address: reader.address()?,
            mask: reader.address()?,
            next_hop: reader.address()?,
            metric: reader.u32()?,
        })
    }
}

impl Message {
    pub fn whole_table_request() -> Self {
        Self { command: Command::Request, version: 2, entries: vec![Entry::WHOLE_TABLE] }
    }

    pub fn response(entries: &[Entry]) -> Self {
        Self { command: Command::Response, version: 2, entries: entries.to_vec() }
    }

    pub fn asks_for_whole_table(&self) -> bool {
        self.command == Command::Request
            && matches!(self.entries[..], [only] if only.family == 0 && only.metric == u32::from(INFINITY))
    }

    pub fn is_authenticated(&self) -> bool {
        self.entries.first().is_some_and(|first| first.family == FAMILY_AUTHENTICATION)
    }

    /// Reads a UDP payload. More than 25 entries are accepted, as other routers accept them.
    pub fn parse(bytes: &[u8]) -> Result<Self, Malformed> {
        let mut reader = Reader::new(bytes);
        let [command, version, _, _] = reader.array()?;
        let command = match command {
            1 => Command::Request,
            2 => Command::Response,
            other => return Err(Malformed::Type(other)),
        };
        if version == 0 {
            return Err(Malformed::Version(version));
        }
        let entries = Vec::with_capacity(reader.rest().len() / ENTRY_LEN);
        let mut message = Self { command, version, entries };
        while !reader.rest().is_empty() {
            // A keyed digest (RFC 4822) trails the routes, and is as long as its algorithm makes it.
            if message.is_authenticated() && reader.clone().u16() == Ok(FAMILY_AUTHENTICATION) {
                break;
            }
            message.entries.push(Entry::parse(&mut reader)?);
        }
        Ok(message)
    }

    pub fn emit(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(HEADER_LEN + ENTRY_LEN * self.entries.len());
        bytes.extend([self.command as u8, self.version, 0, 0]);
        for entry in &self.entries {
            bytes.extend(entry.family.to_be_bytes());
            bytes.extend(entry.tag.to_be_bytes());
            bytes.extend([entry.address, entry.mask, entry.next_hop].iter().flat_map(Ipv4Addr::octets));
            bytes.extend(entry.metric.to_be_bytes());
        }
        bytes
    }
}

/// How many entries one message can hold on a link of this MTU.
pub fn entries_per_message(mtu: u16) -> usize {
    const IP_AND_UDP_HEADERS_LEN: usize = 28;
    (usize::from(mtu).saturating_sub(IP_AND_UDP_HEADERS_LEN + HEADER_LEN) / ENTRY_LEN).clamp(1, MAX_ENTRIES)
}
