//! A router's tables as `show` gives them. Scripts rely on these field names.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use serde::{Deserialize, Serialize};

use crate::base::{Group, LinkState};
pub use crate::event::igmp::FilterMode;
pub use crate::igmp::GroupRow;
pub use crate::stack::Origin;

/// What a router can be asked to show.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Table {
    /// Each link's state, DR, querier and traffic
    Interfaces,
    /// The groups that have members, by interface
    Groups,
    /// Each group's parent and children
    Trees,
    /// Connected, static and learned routes
    Routes,
    /// Which core each range of groups has, and why
    Cores,
    /// Aggregate trees, the groups on each, and the bandwidth that they waste
    Aggregation,
    /// What the router will do next, and when
    Timers,
    /// Dropped packets, by reason
    Counters,
}

/// One table. In JSON, an object with the table's name as its key and the rows as a list.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Report {
    Interfaces(Vec<InterfaceRow>),
    Groups(Vec<GroupRow>),
    Trees(Vec<TreeRow>),
    Routes(Vec<RouteRow>),
    Cores(Vec<CoreRow>),
    Aggregation(Vec<crate::aggregate::report::RangeRow>),
    Timers(Vec<TimerRow>),
    Counters(Vec<CounterRow>),
}

/// A row of `show interfaces`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct InterfaceRow {
    pub name: String,
    pub address: Ipv4Net,
    /// A tunnel has none.
    pub mac: Option<String>,
    /// `lan`, `point-to-point` or `tunnel`.
    pub link: String,
    /// A tunnel's far end.
    pub remote: Option<Ipv4Addr>,
    pub state: LinkState,
    pub mtu: u16,
    pub preference: u8,
    /// The link's designated router, which may be this one.
    pub dr: Option<Ipv4Addr>,
    /// The link's IGMP querier, which may be this one.
    pub querier: Option<Ipv4Addr>,
    pub received_packets: u64,
    pub received_bytes: u64,
    pub sent_packets: u64,
    pub sent_bytes: u64,
}

/// A row of `show routes`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RouteRow {
    pub to: Ipv4Net,
    pub via: Option<Ipv4Addr>,
    pub interface: String,
    pub origin: Origin,
    pub metric: Option<u8>,
    /// False while its link is down.
    pub usable: bool,
}

/// A row of `show cores`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CoreRow {
    /// A range, or one group as a /32.
    pub groups: Ipv4Net,
    pub core: Ipv4Addr,
    /// The CBT version.
    pub version: u8,
    pub secondary: Vec<Ipv4Addr>,
    pub origin: CoreOrigin,
    /// Why these groups have this core, in words.
    pub why: String,
    /// Seconds until a learned core lapses.
    pub expires_in: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum CoreOrigin {
    Static,
    Bootstrap,
    /// Read from another router's join.
    Join,
    /// Named by a host, for a version 1 group.
    Host,
}

/// A row of `show timers`. The lifetimes of trees, memberships and cores are in their own tables.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TimerRow {
    pub name: String,
    pub interface: Option<String>,
    pub group: Option<Group>,
    pub neighbour: Option<Ipv4Addr>,
    /// Seconds until it runs out.
    pub expires_in: f64,
    /// What the router does then.
    pub then: String,
}

/// A row of `show counters`: one reason to drop a packet.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CounterRow {
    pub name: String,
    pub count: u64,
    /// Completes "dropped because …".
    pub why: String,
    pub section: Option<String>,
}

/// A row of `show trees`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TreeRow {
    pub group: Group,
    /// The CBT version.
    pub version: u8,
    pub core: Ipv4Addr,
    pub state: TreeState,
    /// While joining, where the join went.
    pub parent: Option<Branch>,
    /// Interfaces with child routers.
    pub children: Vec<Branch>,
    /// Interfaces whose member hosts this router serves.
    pub members: Vec<String>,
    /// Seconds until the entry lapses unless the parent answers.
    pub expires_in: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum TreeState {
    Joining,
    OnTree,
    Core,
}

/// An interface on the tree.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Branch {
    pub interface: String,
    /// The neighbours known to be there. Version 2 tracks a child interface, not its routers, so this
    /// is empty for its children: a child is a router that names this one as its parent.
    pub routers: Vec<Ipv4Addr>,
}
