//! The tables of `show aggregation`. Scripts rely on these field names.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use serde::{Deserialize, Serialize};

use super::algorithm::Fit;
use crate::base::Group;
use crate::config::AggregateRange;

/// One aggregated range, as one router sees it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RangeRow {
    pub groups: Ipv4Net,
    pub tree_range: Ipv4Net,
    pub core: Ipv4Addr,
    #[serde(flatten)]
    pub role: Role,
    #[serde(flatten)]
    pub traffic: Traffic,
}

impl RangeRow {
    pub(super) fn new(range: &AggregateRange, role: Role, traffic: Traffic) -> Self {
        Self { groups: range.groups, tree_range: range.trees, core: range.core, role, traffic }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "role", rename_all = "kebab-case")]
pub enum Role {
    Core {
        threshold: f64,
        /// The edge routers of each part.
        parts: Vec<Vec<String>>,
        /// What the trees take in transit routers, if the map is true.
        transit_entries: usize,
        trees: Vec<CoreTreeRow>,
        mapping: Vec<MappingRow>,
    },
    Edge {
        core_answers: bool,
        member_groups: usize,
        trees: Vec<EdgeTreeRow>,
    },
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CoreTreeRow {
    pub tree: Group,
    /// From 1.
    pub part: usize,
    pub edges: Vec<String>,
    /// Those of `edges` that have not said that they are on it.
    pub unconfirmed: Vec<String>,
    pub links: usize,
    /// How many groups it carries.
    pub groups: usize,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct MappingRow {
    pub group: Group,
    /// The edge routers with members.
    pub members: Vec<String>,
    pub trees: Vec<RouteRow>,
    /// The links that one datagram crosses on its way out from the core.
    pub links: usize,
    /// Those of them that lead to no member.
    pub wasted_links: usize,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RouteRow {
    pub tree: Group,
    pub moving_to: Option<Group>,
    pub fit: Fit,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct EdgeTreeRow {
    pub tree: Group,
    pub up: bool,
}

/// Hosts' datagrams on aggregate trees. The core counts a byte for every link of its map that the byte
/// will cross; an edge router counts it once, as it arrives.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Traffic {
    pub packets: u64,
    pub bytes: u64,
    /// Those of `bytes` that reach no member.
    pub wasted_bytes: u64,
}

impl Traffic {
    pub(super) fn count(&mut self, bytes: usize, links: usize, wasted_links: usize) {
        self.packets += 1;
        self.bytes += (bytes * links) as u64;
        self.wasted_bytes += (bytes * wasted_links) as u64;
    }
}
