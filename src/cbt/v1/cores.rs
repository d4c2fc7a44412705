//! A group's cores, and where a router finds them (§2.1).

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::sync::Arc;

use ipnet::Ipv4Net;
use prefix_trie::PrefixMap;

use crate::base::{Group, Timer, is_unicast};
use crate::config::{RouterConfig, Version};
use crate::wire::cbt1::{MAX_CORES, Message, Service};

/// The cores of a group. Cloning it is cheap, and groups with the same cores share one.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cores(Arc<Lists>);

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Lists {
    preferred: Vec<Ipv4Addr>,
    ranked: Vec<Ipv4Addr>,
}

impl Cores {
    /// `listed` is in the order to try them in. It need not have the primary.
    pub fn new(primary: Ipv4Addr, listed: impl IntoIterator<Item = Ipv4Addr>) -> Self {
        let mut preferred = Vec::new();
        for core in listed.into_iter().chain([primary]) {
            let room = MAX_CORES - usize::from(core != primary && !preferred.contains(&primary));
            if !preferred.contains(&core) && preferred.len() < room {
                preferred.push(core);
            }
        }
        let mut ranked = preferred.clone();
        ranked.sort_by_key(|&core| (core != primary, core));
        Self(Arc::new(Lists { preferred, ranked }))
    }

    /// The cores that a message carries, if it carries any.
    pub fn of(message: &Message) -> Option<Self> {
        let sound = is_unicast(message.primary) && message.cores.iter().copied().all(is_unicast);
        (sound && !message.cores.is_empty())
            .then(|| Self::new(message.primary, message.cores.iter().copied()))
    }

    pub fn primary(&self) -> Ipv4Addr {
        self.0.ranked[0]
    }

    /// The core that a join goes to first.
    pub fn target(&self) -> Ipv4Addr {
        self.0.preferred[0]
    }

    /// In the order that a joining router tries them.
    pub fn preferred(&self) -> impl ExactSizeIterator<Item = Ipv4Addr> + '_ {
        self.0.preferred.iter().copied()
    }

    /// The primary, then the others by address. A join moves its target to the front of the list, so the
    /// list's own order cannot be the ranking that all the cores must agree on.
    pub fn ranked(&self) -> impl ExactSizeIterator<Item = Ipv4Addr> + '_ {
        self.0.ranked.iter().copied()
    }

    /// 0 for the primary, and more for each core below it.
    pub fn rank(&self, core: Ipv4Addr) -> usize {
        self.ranked().position(|each| each == core).unwrap_or(MAX_CORES)
    }

    /// The same cores, with this one as the target.
    pub fn toward(&self, target: Ipv4Addr) -> Self {
        if target == self.target() {
            self.clone()
        } else {
            Self::new(self.primary(), self.with_target(target))
        }
    }

    /// The list as a message carries it (§8.2).
    pub fn with_target(&self, target: Ipv4Addr) -> Vec<Ipv4Addr> {
        std::iter::once(target)
            .chain(self.preferred().filter(|&core| core != target))
            .take(MAX_CORES)
            .collect()
    }
}

/// What the router file says of a range of groups.
#[derive(Debug, Clone, PartialEq)]
pub enum Range {
    One(Cores, Service),
    Two,
}

/// Cores that a host has named.
#[derive(Debug)]
pub struct Lease {
    pub host: Ipv4Addr,
    pub cores: Cores,
    pub timer: Timer,
}

/// The <core, group> mappings. The router file goes before any host.
#[derive(Debug, Default)]
pub struct Directory {
    ranges: PrefixMap<Ipv4Net, Range>,
    has_version_1: bool,
    has_anycast: bool,
    pub leases: BTreeMap<Group, Lease>,
}

impl Directory {
    pub fn configure(&mut self, config: &RouterConfig) {
        let ranges = config.cores.iter().map(|range| {
            let listed = range.target.into_iter().chain([range.core]).chain(range.secondary.iter().copied());
            let service = if range.anycast { Service::Anycast } else { Service::Multicast };
            let meaning = match range.version {
                Version::One => Range::One(Cores::new(range.core, listed), service),
                Version::Two => Range::Two,
            };
            (range.groups.trunc(), meaning)
        });
        self.ranges = ranges.collect();
        self.has_anycast = config.cores.iter().any(|range| range.anycast);
        self.has_version_1 = config.cores.iter().any(|range| range.version == Version::One);
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        !self.has_version_1 && self.leases.is_empty()
    }

    pub fn range(&self, group: Group) -> Option<&Range> {
        self.ranges.get_lpm(&group.address().into()).map(|(_, range)| range)
    }

    pub fn cores(&self, group: Group) -> Option<&Cores> {
        match self.range(group) {
            Some(Range::One(cores, _)) => Some(cores),
            Some(Range::Two) => None,
            None => self.leases.get(&group).map(|lease| &lease.cores),
        }
    }

    #[inline]
    pub fn service(&self, group: Group) -> Service {
        match self.has_anycast.then(|| self.range(group)).flatten() {
            Some(Range::One(_, service)) => *service,
            _ => Service::Multicast,
        }
    }
}
