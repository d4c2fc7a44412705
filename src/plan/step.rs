//! The steps of a scenario, with every name resolved.

use std::net::Ipv4Addr;

use serde::{Deserialize, Serialize};

/// One step of a scenario.
#[derive(Debug, Clone, PartialEq)]
pub enum Step {
    Say(String),
}

/// Which senders a member wants to hear. Only an IGMP version 3 host has other than `Any`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Sources {
    Any,
    Include(Vec<Ipv4Addr>),
    Exclude(Vec<Ipv4Addr>),
}

impl Sources {
    pub fn admits(&self, source: Ipv4Addr) -> bool {
        match self {
            Self::Any => true,
            Self::Include(sources) => sources.contains(&source),
            Self::Exclude(sources) => !sources.contains(&source),
        }
    }
}

/// A kind of control packet that a link can be told to lose.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, strum::Display, strum::VariantArray)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
pub enum ControlPacket {
    Hello,
    JoinRequest,
    JoinAck,
    JoinNack,
    QuitNotification,
    QuitRequest,
    QuitAck,
    EchoRequest,
    EchoReply,
    FlushTree,
    Bootstrap,
    CoreAdvertisement,
    IgmpQuery,
    IgmpReport,
    IgmpLeave,
    Rip,
}
