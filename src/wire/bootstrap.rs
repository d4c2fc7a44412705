//! The two messages of core discovery. RFC 2189 §8 gives them CBT's common header and leaves their
//! bodies to PIM, so the bodies are those of RFC 2362 §4.6 and §4.10, with "core" for "RP".

#[cfg(test)]
mod tests;

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use serde::Serialize;

use super::cbt2::{HEADER_LEN, parse_header, with_header};
use super::{Malformed, Reader};

/// The range that holds every group.
pub const ALL_GROUPS: Ipv4Net = Ipv4Net::new_assert(Ipv4Addr::new(224, 0, 0, 0), 4);
/// A count of cores or of ranges has one byte.
pub const MAX_COUNT: usize = u8::MAX as usize;

const BOOTSTRAP: u8 = 7;
const CORE_ADVERTISEMENT: u8 = 8;
/// How an encoded address starts: the family IPv4, in its native encoding (RFC 2362 §4.1).
const NATIVE_IPV4: [u8; 2] = [1, 0];

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(tag = "type", rename_all = "SCREAMING_SNAKE_CASE")]
pub enum Message {
    Bootstrap(CoreSetFragment),
    CandidateCoreAdvertisement(Advertisement),
}

/// A bootstrap message: the BSR's name, and the whole core set or a part of it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct CoreSetFragment {
    /// The same in all the fragments of one message.
    pub tag: u16,
    pub hash_mask_length: u8,
    pub bsr: Bsr,
    pub ranges: Vec<Range>,
}

/// A bootstrap router. The order is that of the election: the greater wins (RFC 5059 §3.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Bsr {
    pub priority: u8,
    pub address: Ipv4Addr,
}

/// A range of groups, and those of its candidate cores that one fragment holds.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Range {
    pub groups: Ipv4Net,
    /// How many cores it has in all the fragments together.
    pub total: u8,
    pub cores: Vec<Candidate>,
}

/// A candidate core.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Candidate {
    pub address: Ipv4Addr,
    /// In seconds. Zero withdraws it.
    pub holdtime: u16,
    /// The lowest wins.
    pub priority: u8,
}

/// What a candidate core tells the BSR.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Advertisement {
    pub core: Candidate,
    /// At most [`MAX_COUNT`]. None means every group.
    pub groups: Vec<Ipv4Net>,
}

/// Whether the first byte of a CBT packet makes it one of these two messages.
pub fn is_bootstrap(bytes: &[u8]) -> bool {
    bytes
        .first()
        .is_some_and(|first| first >> 4 == 2 && matches!(first & 0x0f, BOOTSTRAP | CORE_ADVERTISEMENT))
}

impl Message {
    pub fn parse(bytes: &[u8]) -> Result<Self, Malformed> {
        match parse_header(bytes)? {
            (BOOTSTRAP, mut body) => CoreSetFragment::parse(&mut body).map(Self::Bootstrap),
            (CORE_ADVERTISEMENT, mut body) => {
                Advertisement::parse(&mut body).map(Self::CandidateCoreAdvertisement)
            }
            (other, _) => Err(Malformed::Type(other)),
        }
    }

    pub fn emit(&self) -> Vec<u8> {
        match self {
            Self::Bootstrap(fragment) => with_header(BOOTSTRAP, |bytes| fragment.emit(bytes)),
            Self::CandidateCoreAdvertisement(offer) => {
                with_header(CORE_ADVERTISEMENT, |bytes| offer.emit(bytes))
            }
        }
    }
}

impl CoreSetFragment {
    fn parse(body: &mut Reader<'_>) -> Result<Self, Malformed> {
        let tag = body.u16()?;
        let [hash_mask_length, priority] = body.array()?;
        if hash_mask_length > 32 {
            return Err(Malformed::Field { field: "hash mask length", value: hash_mask_length.into() });
        }
        let bsr = Bsr { priority, address: parse_unicast(body, "BSR address")? };
        let mut ranges = Vec::new();
        while !body.rest().is_empty() {
            ranges.push(Range::parse(body)?);
        }
        Ok(Self { tag, hash_mask_length, bsr, ranges })
    }

    fn emit(&self, bytes: &mut Vec<u8>) {
        bytes.extend(self.tag.to_be_bytes());
        bytes.extend([self.hash_mask_length, self.bsr.priority]);
        emit_unicast(bytes, self.bsr.address);
        for range in &self.ranges {
            emit_groups(bytes, range.groups);
            bytes.extend([range.total, range.cores.len() as u8, 0, 0]);
            for core in &range.cores {
                emit_unicast(bytes, core.address);
                bytes.extend(core.holdtime.to_be_bytes());
                bytes.extend([core.priority, 0]);
            }
        }
    }

    /// Cuts it into semantic fragments that fit this MTU. A range is split only if it is too long for
    /// a fragment of its own, since the loss of any part loses the range (RFC 5059 §4.1.1).
    pub fn split(&self, mtu: u16) -> Vec<Self> {
        const OVERHEAD: usize = 20 + HEADER_LEN + 10;
        const RANGE_LEN: usize = 12;
        const CORE_LEN: usize = 10;
        let room = usize::from(mtu).saturating_sub(OVERHEAD).max(RANGE_LEN + CORE_LEN);
        let empty = || Self { ranges: Vec::new(), ..*self };
        let (mut fragments, mut filling, mut left) = (Vec::new(), empty(), room);
        for range in &self.ranges {
            let parts = range.cores.chunks((room - RANGE_LEN) / CORE_LEN);
            for cores in parts.chain(range.cores.is_empty().then_some(&[][..])) {
                let length = RANGE_LEN + CORE_LEN * cores.len();
                if length > left {
                    fragments.push(std::mem::replace(&mut filling, empty()));
                    left = room;
                }
                filling.ranges.push(Range { cores: cores.to_vec(), ..*range });
                left -= length;
            }
        }
        fragments.push(filling);
        fragments
    }
}

impl Range {
    fn parse(body: &mut Reader<'_>) -> Result<Self, Malformed> {
        let groups = parse_groups(body)?;
        let [total, count, _, _] = body.array()?;
        if count > total {
            return Err(Malformed::Field { field: "count of cores in the fragment", value: count.into() });
        }
        let cores = (0..count).map(|_| {
            let (address, holdtime) = (parse_unicast(body, "core address")?, body.u16()?);
            let [priority, _] = body.array()?;
            Ok(Candidate { address, holdtime, priority })
        });
        Ok(Self { groups, total, cores: cores.collect::<Result<_, _>>()? })
    }
}

impl Advertisement {
    fn parse(body: &mut Reader<'_>) -> Result<Self, Malformed> {
        let [count, priority] = body.array()?;
        let holdtime = body.u16()?;
        let core = Candidate { address: parse_unicast(body, "core address")?, holdtime, priority };
        Ok(Self { core, groups: (0..count).map(|_| parse_groups(body)).collect::<Result<_, _>>()? })
    }

    fn emit(&self, bytes: &mut Vec<u8>) {
        bytes.extend([self.groups.len() as u8, self.core.priority]);
        bytes.extend(self.core.holdtime.to_be_bytes());
        emit_unicast(bytes, self.core.address);
        for &groups in &self.groups {
            emit_groups(bytes, groups);
        }
    }
}

fn parse_encoding(body: &mut Reader<'_>) -> Result<(), Malformed> {
    match body.array()? {
        NATIVE_IPV4 => Ok(()),
        [1, encoding] => Err(Malformed::Field { field: "address encoding", value: encoding.into() }),
        [family, _] => Err(Malformed::Field { field: "address family", value: family.into() }),
    }
}

fn parse_unicast(body: &mut Reader<'_>, field: &'static str) -> Result<Ipv4Addr, Malformed> {
    parse_encoding(body)?;
    body.unicast(field)
}

fn parse_groups(body: &mut Reader<'_>) -> Result<Ipv4Net, Malformed> {
    parse_encoding(body)?;
    let [_reserved, length] = body.array()?;
    let address = body.address()?;
    if !address.is_multicast() {
        return Err(Malformed::Address { field: "group range", address });
    }
    let range = Ipv4Net::new(address, length).ok().filter(|range| ALL_GROUPS.contains(range));
    range
        .map(|range| range.trunc())
        .ok_or(Malformed::Field { field: "group mask length", value: length.into() })
}

fn emit_unicast(bytes: &mut Vec<u8>, address: Ipv4Addr) {
    bytes.extend(NATIVE_IPV4);
    bytes.extend(address.octets());
}

fn emit_groups(bytes: &mut Vec<u8>, groups: Ipv4Net) {
    bytes.extend(NATIVE_IPV4);
    bytes.extend([0, groups.prefix_len()]);
    bytes.extend(groups.network().octets());
}
