//! Events of aggregated trees.

use std::fmt;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use log::Level;
use serde::Serialize;

use super::{Explain, Names};
use crate::base::Group;

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "event", rename_all = "kebab-case")]
pub enum AggregateEvent {
    // At an edge router.
    CoreAnswers { core: Ipv4Addr },
    CoreSilent { core: Ipv4Addr },
    CoreForgot { core: Ipv4Addr },
    Assigned { tree: Group },
    Unassigned { tree: Group },
    // At the core.
    EdgeOpens { edge: Ipv4Addr },
    EdgeIdle { edge: Ipv4Addr },
    EdgeLost { edge: Ipv4Addr, groups: usize },
    MembersGained { group: Group, edge: Ipv4Addr },
    MembersLost { group: Group, edge: Ipv4Addr },
    TreeMade { tree: Group, edges: usize },
    TreeReleased { tree: Group },
    Mapped { group: Group, tree: Group },
    Moved { group: Group, from: Group, to: Group },
    MoveForced { group: Group },
    AddressesExhausted { group: Group, trees: Ipv4Net },
}

impl Explain for AggregateEvent {
    fn write(&self, _: Names<'_>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CoreAnswers { core } => write!(f, "reports its members' groups to the core {core}"),
            Self::CoreSilent { core } => write!(
                f,
                "gets no answer from the core {core} and leaves its aggregate trees; the core needs a route \
                 back, the same `trees` range, and this router in its `backbone`"
            ),
            Self::CoreForgot { core } => {
                write!(f, "reports every group again, because the core {core} no longer knows them")
            }
            Self::Assigned { tree } => write!(f, "is told by the core to join the aggregate tree {tree}"),
            Self::Unassigned { tree } => write!(f, "leaves the aggregate tree {tree}"),
            Self::EdgeOpens { edge } => write!(f, "starts to take reports from the edge router {edge}"),
            Self::EdgeIdle { edge } => write!(f, "forgets the edge router {edge}, which has no members"),
            Self::EdgeLost { edge, groups } => {
                write!(f, "has lost touch with the edge router {edge}, and forgets its {groups} groups")
            }
            Self::MembersGained { group, edge } => write!(f, "learns that {edge} has members of {group}"),
            Self::MembersLost { group, edge } => write!(f, "learns that {edge} has no members of {group}"),
            Self::TreeMade { tree, edges: 1 } => {
                write!(f, "makes the aggregate tree {tree} for one edge router")
            }
            Self::TreeMade { tree, edges } => {
                write!(f, "makes the aggregate tree {tree} for {edges} edge routers")
            }
            Self::TreeReleased { tree } => {
                write!(f, "releases the aggregate tree {tree}, which no group uses")
            }
            Self::Mapped { group, tree } => write!(f, "sends {group} on the aggregate tree {tree}"),
            Self::Moved { group, from, to } => {
                write!(f, "moves {group} from the aggregate tree {from} to {to}")
            }
            Self::MoveForced { group } => {
                write!(f, "stops waiting for an edge router that cannot join the new tree of {group}")
            }
            Self::AddressesExhausted { group, trees } => write!(
                f,
                "has no tree address left in {trees}, so {group} falls back to a wider tree; a larger `trees` \
                 range or a higher `threshold` would waste less"
            ),
        }
    }

    fn section(&self) -> Option<&'static str> {
        matches!(self, Self::TreeMade { .. } | Self::Mapped { .. } | Self::Moved { .. })
            .then_some("AMBTS §2.3")
    }

    fn level(&self) -> Level {
        match self {
            Self::CoreSilent { .. }
            | Self::EdgeLost { .. }
            | Self::MoveForced { .. }
            | Self::AddressesExhausted { .. } => Level::Warn,
            Self::CoreAnswers { .. }
            | Self::CoreForgot { .. }
            | Self::TreeMade { .. }
            | Self::TreeReleased { .. }
            | Self::Mapped { .. }
            | Self::Moved { .. } => Level::Info,
            _ => Level::Debug,
        }
    }

    fn group(&self) -> Option<Group> {
        match *self {
            Self::MembersGained { group, .. }
            | Self::MembersLost { group, .. }
            | Self::Mapped { group, .. }
            | Self::Moved { group, .. }
            | Self::MoveForced { group }
            | Self::AddressesExhausted { group, .. } => Some(group),
            Self::Assigned { tree }
            | Self::Unassigned { tree }
            | Self::TreeMade { tree, .. }
            | Self::TreeReleased { tree } => Some(tree),
            _ => None,
        }
    }
}

super::drop::drop_reasons! {
    MALFORMED = "aggregate-malformed", Warn, None, "it is a damaged message of aggregation";
    UNKNOWN_RANGE = "aggregate-unknown-range", Warn, None,
        "it is about aggregate trees that this router does not have that role in; compare `aggregate` in the two routers' files";
    UNKNOWN_EDGE = "aggregate-unknown-edge", Warn, None,
        "that edge router is not in the core's map; add its address to `backbone`";
    STALE = "aggregate-stale", Debug, None, "it belongs to an earlier exchange between the core and an edge router";
    BAD_RECORD = "aggregate-bad-record", Warn, None,
        "it names a group or a tree outside the aggregated range; compare `aggregate` in the two routers' files";
    GROUP_LIMIT = "aggregate-group-limit", Warn, None, "the core's table of aggregated groups is full; raise `limits.groups`";
    NO_MEMBERS = "aggregate-no-members", Debug, None, "no router has members of its aggregated group";
    UNASKED = "aggregate-unasked", Debug, Some("AMBTS §2.3"), "a leaky aggregate tree brought it, and no host here asked for it";
    NOT_FROM_CORE = "aggregate-not-from-core", Warn, None,
        "it is addressed to an aggregate tree, and is not a datagram that the core put there";
}
