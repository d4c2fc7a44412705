//! Memberships as `show groups` gives them.

use std::net::Ipv4Addr;

use serde::{Deserialize, Serialize};

use super::membership::Filter;
use crate::base::{Group, InterfaceId, Time};
use crate::event::Names;
use crate::event::igmp::FilterMode;
use crate::wire::igmp::Version;

/// One membership as it stood. It is quick to copy, and becomes a row later.
#[derive(Debug)]
pub struct Listing {
    pub interface: InterfaceId,
    pub group: Group,
    pub(super) version: Version,
    pub(super) filter: Filter,
    pub(super) expires: Time,
}

/// A row of `show groups`. Scripts rely on these field names.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct GroupRow {
    pub group: Group,
    pub interface: String,
    /// The oldest IGMP version among the members.
    pub version: Version,
    pub mode: FilterMode,
    /// The only sources wanted or, in exclude mode, the only ones not wanted.
    pub sources: Vec<Ipv4Addr>,
    /// Seconds until the membership lapses unless a host reports.
    pub expires_in: f64,
}

impl Listing {
    pub fn into_row(self, now: Time, names: Names<'_>) -> GroupRow {
        GroupRow {
            group: self.group,
            interface: names.of(self.interface).to_owned(),
            version: self.version,
            mode: self.filter.mode,
            sources: self.filter.sources,
            expires_in: (self.expires - now).as_secs_f64(),
        }
    }
}
