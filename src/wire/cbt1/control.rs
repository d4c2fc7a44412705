//! The control packet header (§8.2, figure 6), which is the whole of every control message.

use std::net::Ipv4Addr;

use serde::Serialize;

use super::{Kind, NO_OPTION, VERSION, check_version, skip_option};
use crate::base::{Group, is_unicast};
use crate::wire::{Malformed, Reader, fill_checksum, verify_checksum};

/// The most cores that a group may have. Draft 01 allows five, and draft 04 names no limit.
pub const MAX_CORES: usize = 16;

/// The header's length with no cores, no option and no list of groups.
const BARE_LEN: usize = 24;

/// A control message, field by field.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Message {
    #[serde(flatten)]
    pub kind: Kind,
    /// One group, but none in an echo, and in an aggregate all that it stands for.
    pub groups: Vec<Group>,
    pub origin: Ipv4Addr,
    /// In an echo, which has no cores, zero or a summary of the groups on the link.
    pub primary: Ipv4Addr,
    /// All the cores, the target first.
    pub cores: Vec<Ipv4Addr>,
}

/// How many groups an aggregate with this many cores can list on a link of this MTU.
pub fn groups_per_aggregate(mtu: u16, cores: usize) -> usize {
    const IP_AND_UDP_LEN: usize = 28;
    (usize::from(mtu).saturating_sub(IP_AND_UDP_LEN + BARE_LEN + 4 * cores + 4) / 4).max(1)
}

/// Where the option's type and length are, in a message with so many cores.
pub fn option_offset(cores: u8) -> usize {
    BARE_LEN + 4 * usize::from(cores) - 2
}

impl Message {
    /// Reads the payload of a UDP datagram.
    pub fn parse(bytes: &[u8]) -> Result<Self, Malformed> {
        let mut reader = Reader::new(bytes);
        let [version, message_type, code, core_count] = reader.array()?;
        check_version(version)?;
        let length = reader.u16()?;
        if usize::from(length) != bytes.len() {
            return Err(Malformed::Field { field: "header length", value: length.into() });
        }
        let _checksum = reader.u16()?;
        verify_checksum(bytes)?;
        let kind = Kind::parse(message_type, code)?;

        let mut groups = Vec::new();
        if kind.is_echo() || kind.is_aggregate() {
            reader.address()?;
        } else {
            groups.push(reader.group()?);
        }
        let origin = reader.address()?;
        let primary = reader.address()?;

        let miscounted = Malformed::Field { field: "core count", value: core_count.into() };
        let count = usize::from(core_count);
        if count > MAX_CORES || BARE_LEN + 4 * count > bytes.len() || (count == 0 && kind.needs_cores()) {
            return Err(miscounted);
        }
        let cores = (0..count).map(|_| reader.address()).collect::<Result<Vec<_>, _>>()?;
        // No address starts with a zero byte, so this tells a core that was not counted from an option.
        if reader.rest()[0] != 0 {
            return Err(miscounted);
        }
        skip_option(&mut reader)?;
        if kind.is_aggregate() {
            groups = group_list(&mut reader)?;
        }
        if !reader.rest().is_empty() {
            return Err(miscounted);
        }

        let message = Self { kind, groups, origin, primary, cores };
        if kind.needs_cores() {
            message.check_addresses()?;
        }
        Ok(message)
    }

    fn check_addresses(&self) -> Result<(), Malformed> {
        let cores = self.cores.iter().map(|&core| ("core", core));
        let mut fields = [("origin", self.origin), ("primary core", self.primary)].into_iter().chain(cores);
        match fields.find(|&(_, address)| !is_unicast(address)) {
            Some((field, address)) => Err(Malformed::Address { field, address }),
            None => Ok(()),
        }
    }

    pub fn emit(&self) -> Vec<u8> {
        let [message_type, code] = self.kind.numbers();
        let group = self.group().map_or(Ipv4Addr::UNSPECIFIED, Group::address);
        let mut bytes = Vec::with_capacity(BARE_LEN + 4 * (self.cores.len() + self.groups.len()));
        bytes.extend([VERSION << 4, message_type, code, self.cores.len() as u8, 0, 0, 0, 0]);
        bytes.extend([group, self.origin, self.primary].iter().chain(&self.cores).flat_map(Ipv4Addr::octets));
        bytes.extend(NO_OPTION);
        if self.kind.is_aggregate() {
            bytes.extend((self.groups.len() as u32).to_be_bytes());
            bytes.extend(self.groups.iter().flat_map(|group| group.address().octets()));
        }
        let length = bytes.len() as u16;
        bytes[4..6].copy_from_slice(&length.to_be_bytes());
        fill_checksum(&mut bytes, 6);
        bytes
    }

    /// The `group identifier` field, which is zero in an echo and in an aggregate.
    pub fn group(&self) -> Option<Group> {
        self.groups.first().copied().filter(|_| !self.kind.is_aggregate())
    }

    /// The `target core address` field.
    pub fn target(&self) -> Option<Ipv4Addr> {
        self.cores.first().copied()
    }
}

/// What follows an aggregate's option: a 32-bit count, and that many groups.
fn group_list(reader: &mut Reader<'_>) -> Result<Vec<Group>, Malformed> {
    let count = reader.u32()?;
    if count == 0 || u64::from(count) * 4 != reader.rest().len() as u64 {
        return Err(Malformed::Field { field: "group count", value: count });
    }
    (0..count).map(|_| reader.group()).collect()
}
