//! A router's tables as `show` gives them. Scripts rely on these field names.

use std::net::Ipv4Addr;

use serde::{Deserialize, Serialize};

use crate::base::Group;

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
