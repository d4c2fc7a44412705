//! Which core a group has, and the way there: what the CBT machines ask of the rest of the router.

use std::net::Ipv4Addr;

use super::routing::Routing;
use crate::base::{Group, NextHop};
use crate::cbt::v2::Surroundings;
use crate::config::{CoreRange, RouterConfig, Version};
use crate::stack::Stack;

/// The file's range for a group. The longest prefix wins, but aggregation comes before any.
pub(super) fn range_of(config: &RouterConfig, group: Group) -> Option<&CoreRange> {
    let covering = config.cores.iter().filter(|range| range.groups.contains(&group.address()));
    covering.max_by_key(|range| range.groups.prefix_len()).filter(|_| config.aggregate_range(group).is_none())
}

pub(super) fn version_of(config: &RouterConfig, group: Group) -> Version {
    range_of(config, group).map_or(Version::Two, |range| range.version)
}

pub(super) struct World<'a> {
    pub config: &'a RouterConfig,
    pub stack: &'a Stack,
    pub routing: &'a Routing,
}

impl Surroundings for World<'_> {
    fn route(&self, core: Ipv4Addr) -> Option<NextHop> {
        self.stack.multicast_route(core)
    }

    fn core_of(&self, group: Group) -> Option<Ipv4Addr> {
        if let Some(range) = self.config.aggregate_range(group) {
            return Some(range.core);
        }
        match range_of(self.config, group) {
            Some(range) => Some(range.core),
            None => self.routing.bootstrap()?.cores().choose(group).map(|choice| choice.core.address),
        }
    }

    fn is_mine(&self, address: Ipv4Addr) -> bool {
        self.stack.is_mine(address)
    }
}
