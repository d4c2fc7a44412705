//! The settings of aggregated trees.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::net::Ipv4Addr;
use std::num::NonZeroUsize;
use std::str::FromStr;

use ipnet::Ipv4Net;
use serde::Serialize;

use super::check::Objection;
use super::form::{List, Optional, Record, Scalar, keys};
use super::keys::{ADDRESS, GROUPS, MARKS};
use super::schema::Kind;
use super::{MAX_NAME, RouterConfig};
use crate::base::Group;

/// The most routers in a core's map.
const MAX_BACKBONE: usize = 8192;
const NAME: Scalar<String> = Scalar(Kind::Name, |node, _| node.name(MARKS, MAX_NAME).map(String::from));

/// A range of groups that share aggregate trees.
#[derive(Debug, Clone, PartialEq)]
pub struct AggregateRange {
    pub groups: Ipv4Net,
    /// The addresses reserved for the trees.
    pub trees: Ipv4Net,
    pub core: Ipv4Addr,
    pub parts: NonZeroUsize,
    pub threshold: Threshold,
    /// The core's map, which no other router needs.
    pub backbone: Vec<BackboneRouter>,
}

keys! { AggregateRange, "an entry of `aggregate`", required: [groups, trees, core],
    blank: Self {
        groups: Ipv4Net::default(),
        trees: Ipv4Net::default(),
        core: Ipv4Addr::UNSPECIFIED,
        parts: NonZeroUsize::MIN,
        threshold: Threshold::ZERO,
        backbone: Vec::new(),
    };
    groups: GROUPS,
    trees: GROUPS,
    core: ADDRESS,
    parts: Scalar(Kind::Count, |node, _| Ok(NonZeroUsize::MIN.saturating_add(node.number(1..=MAX_BACKBONE)? - 1))),
    threshold: Scalar(Kind::Text, |node, _| node.text("a threshold")?.parse().map_err(|cause: String| node.fault(cause))),
    backbone: List(Record),
}

keys! { BackboneRouter, "a router of `backbone`", required: [name],
    blank: Self { name: String::new(), parent: None, edge: None };
    name: NAME,
    parent: Optional(NAME),
    edge: Optional(ADDRESS),
}

impl RouterConfig {
    /// The aggregated range that holds this address, as a group or as a tree.
    #[inline]
    pub(crate) fn aggregate_range(&self, group: Group) -> Option<&AggregateRange> {
        let address = group.address();
        self.aggregate.iter().find(|range| range.groups.contains(&address) || range.trees.contains(&address))
    }
}

impl AggregateRange {
    pub fn tree_addresses(&self) -> usize {
        1 << (32 - self.trees.prefix_len().max(4))
    }

    pub(super) fn check(&self, earlier: &[Self], router: &RouterConfig) -> Objection {
        let Self { trees, parts, .. } = self;
        let mut taken: Vec<Ipv4Net> = earlier.iter().flat_map(|range| [range.groups, range.trees]).collect();
        for (key, own) in [("groups", self.groups), ("trees", self.trees)] {
            if let Some(other) = taken.iter().find(|other| other.contains(&own) || own.contains(*other)) {
                return Err((
                    key,
                    format!("{own} overlaps {other}; give groups and trees ranges of their own"),
                ));
            }
            taken.push(own);
        }
        if Group::new(trees.network()).is_none() {
            Err((
                "trees",
                format!("{trees} holds link-local addresses, which no router forwards; try 239.2.0.0/16"),
            ))
        } else if self.tree_addresses() < parts.get() {
            Err((
                "trees",
                format!("{trees} has too few addresses: each of the {parts} parts needs one at least"),
            ))
        } else if router.interfaces.iter().any(|own| own.address.addr() == self.core) {
            self.check_backbone()
        } else {
            Ok(())
        }
    }

    fn check_backbone(&self) -> Objection {
        let refuse = |cause| Err(("backbone", cause));
        if self.backbone.len() > MAX_BACKBONE {
            return refuse(format!("`backbone` takes at most {MAX_BACKBONE} routers"));
        }
        let (mut branch_of, mut edges, mut branches) = (HashMap::new(), HashSet::new(), HashSet::new());
        for BackboneRouter { name, parent, edge } in &self.backbone {
            let branch = match parent {
                None => name,
                Some(parent) => match branch_of.get(parent) {
                    Some(&branch) => branch,
                    None => {
                        return refuse(format!(
                            "`{parent}`, the parent of `{name}`, is not listed above it in `backbone`; list parents \
                             first, and give the core's own neighbours no parent"
                        ));
                    }
                },
            };
            if branch_of.insert(name, branch).is_some() {
                return refuse(format!("`{name}` is in `backbone` twice; keep one"));
            }
            if let Some(edge) = edge {
                branches.insert(branch);
                if !edges.insert(edge) {
                    return refuse(format!(
                        "two routers of `backbone` have the address {edge}; give each its own"
                    ));
                }
            }
        }
        match (self.parts.get(), branches.len()) {
            (_, 0) => refuse(format!(
                "the core of {} knows no edge router; list them under `backbone`, as in \
                 `{{ name: e1, edge: 10.1.0.2 }}`, or in a lab give another router a host",
                self.groups
            )),
            (parts, branches) if parts > branches => {
                Err(("parts", TooManyParts { parts, branches }.to_string()))
            }
            _ => Ok(()),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error(
    "{parts} parts need {parts} branches with edge routers behind them, and the core has {branches}; \
     ask for fewer parts, or choose a core with more neighbours"
)]
pub struct TooManyParts {
    pub parts: usize,
    pub branches: usize,
}

/// A router on the way from the core to the edge routers.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct BackboneRouter {
    pub name: String,
    /// Its next hop toward the core, which comes earlier in the map, unless that is the core.
    pub parent: Option<String>,
    /// If it is an edge router, the address of its first interface.
    pub edge: Option<Ipv4Addr>,
}

/// AMBTS's bth: how many more links a group's trees may have than its own tree, as a fraction.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Threshold(f64);

impl Threshold {
    /// Perfect matches only.
    pub const ZERO: Self = Self(0.0);

    pub fn new(fraction: f64) -> Option<Self> {
        (fraction.is_finite() && fraction >= 0.0).then_some(Self(fraction.abs()))
    }

    pub fn get(self) -> f64 {
        self.0
    }

    /// Whether trees of `cost` links may stand in for one of `native_cost`.
    pub fn allows(self, cost: usize, native_cost: usize) -> bool {
        // The margin keeps an overhead of exactly the threshold from being lost to rounding.
        cost.saturating_sub(native_cost) as f64 <= self.0 * native_cost as f64 + 1e-9
    }
}

impl FromStr for Threshold {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (number, scale) = text.trim().strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
        let fraction = number.trim().parse::<f64>().ok().and_then(|number| Self::new(number / scale));
        fraction.ok_or_else(|| format!("`{text}` is not a threshold: give 0 or more, such as 0.1 or 10%"))
    }
}

impl fmt::Display for Threshold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
