//! The messages between edge routers and the core that manages their aggregate trees.
//!
//! They are coretree's own: CBT version 2's common header with types 9 to 12, sent by unicast.
//! `docs/aggregation.md` draws them.

use std::net::Ipv4Addr;
use std::ops::RangeInclusive;

use serde::Serialize;

use super::cbt2::{parse_header, with_header};
use super::{Malformed, Reader};
use crate::base::Group;

/// The CBT version 2 types that these messages take.
pub const TYPES: RangeInclusive<u8> = 9..=12;
/// So many records keep a message within 1,280 bytes.
pub const MAX_RECORDS: usize = 150;

/// The outer source of data on an aggregate tree: RFC 7600's dummy address, which is on no link. With one
/// of the core's own, the routers on that link would take the core for a host that sends there.
pub const TREE_SOURCE: Ipv4Addr = Ipv4Addr::new(192, 0, 0, 8);

const COMPLETE: u8 = 0x80;

/// One message, in either direction.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Message {
    #[serde(flatten)]
    pub body: Body,
    /// The first address of the range of trees, which tells one aggregated range from another.
    pub range: Ipv4Addr,
    /// The edge router, by the address of its first interface.
    pub edge: Ipv4Addr,
    #[serde(flatten)]
    pub session: Session,
    /// Each direction counts from 0. An acknowledgement repeats the number that it answers.
    pub sequence: u32,
}

/// The random numbers that the two ends chose for this conversation. A restart shows as a new one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Session {
    #[serde(rename = "edge_session")]
    pub edge: u32,
    /// Zero until the core has answered.
    #[serde(rename = "core_session")]
    pub core: u32,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(tag = "type")]
pub enum Body {
    /// From an edge router: its members' groups, and the trees that it is on. Empty, it is a refresh.
    #[serde(rename = "AGGREGATE_REPORT")]
    Report(Update),
    /// From the core: the trees to be on.
    #[serde(rename = "AGGREGATE_ASSIGN")]
    Assign(Update),
    #[serde(rename = "AGGREGATE_ACK")]
    Ack,
    /// From the core: it does not know this session, so the edge router must open another.
    #[serde(rename = "AGGREGATE_RESET")]
    Reset,
}

/// Changes to what the sender has said so far.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct Update {
    /// The sender has now said everything: what earlier sessions left and this one did not repeat is void.
    pub complete: bool,
    pub records: Vec<Record>,
}

/// That something now holds, or no longer does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Record {
    pub subject: Subject,
    pub present: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Subject {
    /// The edge router is on this tree or, from the core, is to be. Trees sort first, so that they are
    /// sent first: groups wait to move until they are confirmed.
    Tree(TreeName),
    /// The edge router has members of this group.
    Group(Group),
}

/// An aggregate tree. Addresses are used again, and the serial number tells one use from the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct TreeName {
    pub address: Group,
    pub serial: u16,
}

/// Whether a packet of IP protocol 7 claims to be one of these messages.
pub fn is_aggregate(bytes: &[u8]) -> bool {
    bytes.first().is_some_and(|first| first >> 4 == 2 && TYPES.contains(&(first & 0x0f)))
}

impl Message {
    pub fn parse(bytes: &[u8]) -> Result<Self, Malformed> {
        let (message_type, mut reader) = parse_header(bytes)?;
        if !TYPES.contains(&message_type) {
            return Err(Malformed::Type(message_type));
        }
        let range = reader.group()?.address();
        let edge = reader.unicast("edge router")?;
        let session = Session { edge: reader.u32()?, core: reader.u32()? };
        let sequence = reader.u32()?;
        let body = match message_type {
            9 => Body::Report(Update::parse(&mut reader)?),
            10 => Body::Assign(Update::parse(&mut reader)?),
            11 => Body::Ack,
            _ => Body::Reset,
        };
        Ok(Self { body, range, edge, session, sequence })
    }

    pub fn emit(&self) -> Vec<u8> {
        let (message_type, update) = match &self.body {
            Body::Report(update) => (9, Some(update)),
            Body::Assign(update) => (10, Some(update)),
            Body::Ack => (11, None),
            Body::Reset => (12, None),
        };
        with_header(message_type, |bytes| {
            let words = [
                self.range.to_bits(),
                self.edge.to_bits(),
                self.session.edge,
                self.session.core,
                self.sequence,
            ];
            bytes.extend(words.into_iter().flat_map(u32::to_be_bytes));
            if let Some(update) = update {
                update.emit(bytes);
            }
        })
    }
}

impl Update {
    fn parse(reader: &mut Reader<'_>) -> Result<Self, Malformed> {
        let [flags, _reserved] = reader.array()?;
        let records = (0..reader.u16()?).map(|_| Record::parse(reader)).collect::<Result<_, _>>()?;
        Ok(Self { complete: flags & COMPLETE != 0, records })
    }

    fn emit(&self, bytes: &mut Vec<u8>) {
        bytes.extend([if self.complete { COMPLETE } else { 0 }, 0]);
        bytes.extend((self.records.len() as u16).to_be_bytes());
        for record in &self.records {
            let (kind, serial, address) = match record.subject {
                Subject::Group(group) => (1, 0, group),
                Subject::Tree(tree) => (2, tree.serial, tree.address),
            };
            bytes.extend([kind, record.present.into()]);
            bytes.extend(serial.to_be_bytes());
            bytes.extend(address.address().octets());
        }
    }
}

impl Record {
    fn parse(reader: &mut Reader<'_>) -> Result<Self, Malformed> {
        let [kind, present] = reader.array()?;
        let (serial, address) = (reader.u16()?, reader.group()?);
        let subject = match kind {
            1 => Subject::Group(address),
            2 => Subject::Tree(TreeName { address, serial }),
            _ => return Err(Malformed::Field { field: "record kind", value: kind.into() }),
        };
        match present {
            0 | 1 => Ok(Self { subject, present: present == 1 }),
            _ => Err(Malformed::Field { field: "record state", value: present.into() }),
        }
    }
}

#[cfg(test)]
mod tests;
