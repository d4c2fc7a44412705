//! The header of CBT-mode data (§8.1, figure 5). The original IP datagram follows it.

use serde::Serialize;

use super::{VERSION, check_version, skip_option};
use crate::base::Group;
use crate::wire::{Malformed, Reader, fill_checksum, verify_checksum};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct DataHeader {
    pub service: Service,
    pub placement: Placement,
    /// Stands in for the TTL of the datagram inside.
    pub ttl: u8,
    pub group: Group,
}

/// The `type` field.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Service {
    Multicast = 0xff,
    /// For one member only. The value is ours: it spares the routers between from knowing the group.
    Anycast = 0xfe,
}

/// The `on-tree` field (§7).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Placement {
    OffTree = 0x00,
    OnTree = 0xff,
}

impl DataHeader {
    /// The length with no option.
    pub const LEN: usize = 16;

    /// Splits a payload of IP protocol 7 into this header and the datagram inside.
    #[inline]
    pub fn parse(bytes: &[u8]) -> Result<(Self, &[u8]), Malformed> {
        let mut reader = Reader::new(bytes);
        let [version, data_type, length, on_tree, _, _, ttl, _] = reader.array()?;
        check_version(version)?;
        let bad_length = Malformed::Field { field: "header length", value: length.into() };
        let (header, datagram) = bytes.split_at_checked(length.into()).ok_or(bad_length)?;
        if header.len() < Self::LEN {
            return Err(bad_length);
        }
        verify_checksum(header)?;
        let service = match data_type {
            0xff => Service::Multicast,
            0xfe => Service::Anycast,
            other => return Err(Malformed::Type(other)),
        };
        let placement = match on_tree {
            0x00 => Placement::OffTree,
            0xff => Placement::OnTree,
            other => return Err(Malformed::Field { field: "on-tree flag", value: other.into() }),
        };
        let group = reader.group()?;
        skip_option(&mut reader)?;
        if reader.rest().len() != datagram.len() {
            return Err(bad_length);
        }
        Ok((Self { service, placement, ttl, group }, datagram))
    }

    #[inline]
    pub fn emit(&self) -> [u8; Self::LEN] {
        let mut bytes = [0; Self::LEN];
        bytes[..4].copy_from_slice(&[
            VERSION << 4,
            self.service as u8,
            Self::LEN as u8,
            self.placement as u8,
        ]);
        bytes[6] = self.ttl;
        bytes[8..12].copy_from_slice(&self.group.address().octets());
        fill_checksum(&mut bytes, 4);
        bytes
    }
}
