//! Events of core discovery.

use std::fmt;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use serde::Serialize;

use super::{Explain, Names};
use crate::base::InterfaceId;

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "event", rename_all = "kebab-case")]
pub enum BootstrapEvent {
    Elected {
        address: Ipv4Addr,
        priority: u8,
    },
    Resigned,
    BsrLearned {
        bsr: Ipv4Addr,
        priority: u8,
    },
    BsrLost {
        bsr: Ipv4Addr,
    },
    /// The BSR has lowered its priority below this router's.
    BsrOutranked {
        bsr: Ipv4Addr,
    },
    /// At the BSR, a new candidate core or a new priority for one.
    CandidateAdded {
        groups: Ipv4Net,
        core: Ipv4Addr,
        priority: u8,
    },
    CandidateRemoved {
        groups: Ipv4Net,
        core: Ipv4Addr,
        cause: Removal,
    },
    /// In the core set that the router uses, a new core or a new priority for one.
    CoreLearned {
        groups: Ipv4Net,
        core: Ipv4Addr,
        priority: u8,
    },
    CoreLost {
        groups: Ipv4Net,
        core: Ipv4Addr,
        cause: Removal,
    },
    HashMaskChanged {
        length: u8,
    },
    /// The core set was sent to a neighbour that may have just started.
    Primed {
        interface: InterfaceId,
        neighbour: Ipv4Addr,
    },
}

/// Why a core is no longer listed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Removal {
    Withdrawn,
    TimedOut,
}

impl Explain for BootstrapEvent {
    fn write(&self, names: Names<'_>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Elected { address, priority } => {
                write!(
                    f,
                    "becomes the bootstrap router, as {address} with priority {priority}, having heard of none better"
                )
            }
            Self::Resigned => f.write_str("resigns as the bootstrap router"),
            Self::BsrLearned { bsr, priority } => {
                write!(f, "takes {bsr}, with priority {priority}, as the bootstrap router")
            }
            Self::BsrLost { bsr } => {
                write!(f, "gives up on the bootstrap router {bsr}, which has fallen silent")
            }
            Self::BsrOutranked { bsr } => {
                write!(f, "stands against the bootstrap router {bsr}, which has lowered its priority")
            }
            Self::CandidateAdded { groups, core, priority } => {
                write!(f, "adds {core} to the core set for {groups}, with priority {priority}")
            }
            Self::CandidateRemoved { groups, core, cause } => {
                let cause = match cause {
                    Removal::Withdrawn => "it has withdrawn",
                    Removal::TimedOut => "its advertisements have stopped",
                };
                write!(f, "strikes {core} from the core set for {groups}, because {cause}")
            }
            Self::CoreLearned { groups, core, priority } => {
                write!(f, "learns that {core} is a candidate core for {groups}, with priority {priority}")
            }
            Self::CoreLost { groups, core, cause } => {
                let cause = match cause {
                    Removal::Withdrawn => "the bootstrap router no longer lists it",
                    Removal::TimedOut => "its holdtime has run out",
                };
                write!(f, "forgets the candidate core {core} for {groups}, because {cause}")
            }
            Self::HashMaskChanged { length } => write!(f, "now hashes groups by their first {length} bits"),
            Self::Primed { interface, neighbour } => {
                write!(f, "sends the core set to {neighbour} on {}, which may be new", names.of(interface))
            }
        }
    }

    fn section(&self) -> Option<&'static str> {
        Some(match self {
            Self::Elected { .. }
            | Self::BsrLearned { .. }
            | Self::BsrLost { .. }
            | Self::BsrOutranked { .. } => "RFC 5059 §3.1",
            Self::Resigned | Self::CandidateAdded { .. } | Self::CandidateRemoved { .. } => "RFC 5059 §3.3",
            Self::CoreLearned { .. } | Self::CoreLost { .. } => "RFC 2189 §8.1",
            Self::HashMaskChanged { .. } => "RFC 2362 §3.7",
            Self::Primed { .. } => "RFC 5059 §3.5",
        })
    }

    /// Every router learns every core, so a story tells only the BSR's side of that.
    fn level(&self) -> log::Level {
        match self {
            Self::CoreLearned { .. }
            | Self::CoreLost { cause: Removal::Withdrawn, .. }
            | Self::Primed { .. } => log::Level::Debug,
            _ => log::Level::Info,
        }
    }
}

super::drop::drop_reasons! {
    MALFORMED = "bootstrap-malformed", Warn, Some("RFC 2189 §8.2"), "it is not a sound bootstrap message or core advertisement";
    OFF_LINK = "bootstrap-off-link", Warn, Some("RFC 5059 §3.1.3"), "it is a bootstrap message from no neighbour on that link";
    WRONG_DIRECTION = "bootstrap-wrong-direction", Debug, Some("RFC 5059 §3.1.3"), "it is a bootstrap message that did not come from the next hop toward its BSR, or there is no route to that BSR";
    DUPLICATE = "bootstrap-duplicate", Debug, None, "it is another copy of a bootstrap message already seen";
    NOT_NEWCOMER = "bootstrap-not-newcomer", Debug, Some("RFC 5059 §3.1.3"), "it is a unicast bootstrap message, which only a router that has just started accepts";
    NOT_PREFERRED = "bootstrap-not-preferred", Debug, Some("RFC 5059 §3.1.4"), "it is a bootstrap message from a worse BSR than the elected one";
    NOT_BSR = "bootstrap-not-bsr", Debug, Some("RFC 5059 §3.3"), "it is a core advertisement that is not addressed to the elected BSR";
    TABLE_FULL = "bootstrap-table-full", Warn, None, "it names a new candidate core and the core set is full; raise `limits.cores`, though one range holds at most 255";
}
