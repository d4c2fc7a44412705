//! Events of IGMP.

use std::fmt;
use std::net::Ipv4Addr;

use log::Level;
use serde::{Deserialize, Serialize};

use super::{Explain, Names};
use crate::base::{Group, InterfaceId};
use crate::wire::igmp::Version;

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "event", rename_all = "kebab-case")]
pub enum IgmpEvent {
    MemberJoined {
        interface: InterfaceId,
        group: Group,
        host: Ipv4Addr,
        version: Version,
    },
    MemberReported {
        interface: InterfaceId,
        group: Group,
        host: Ipv4Addr,
    },
    /// `sources` counts those that `mode` applies to.
    FilterChanged {
        interface: InterfaceId,
        group: Group,
        mode: FilterMode,
        sources: usize,
    },
    CheckingMembers {
        interface: InterfaceId,
        group: Group,
    },
    MembersGone {
        interface: InterfaceId,
        group: Group,
        cause: Departure,
    },
    BecameQuerier {
        interface: InterfaceId,
    },
    OtherQuerier {
        interface: InterfaceId,
        querier: Ipv4Addr,
    },
    Queried {
        interface: InterfaceId,
    },
    NewerQuerier {
        interface: InterfaceId,
        router: Ipv4Addr,
        version: Version,
    },
    OlderQuerier {
        interface: InterfaceId,
        router: Ipv4Addr,
        version: Version,
    },
}

/// Whether a source list names the sources that are wanted, or those that are not (RFC 3376 §6.2.1).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum FilterMode {
    Include,
    Exclude,
}

/// Why an interface has no more members of a group.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Departure {
    Left,
    TimedOut,
    LinkDown,
}

impl Explain for IgmpEvent {
    fn write(&self, names: Names<'_>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::MemberJoined { interface, group, host, version } => {
                let link = names.of(interface);
                write!(f, "learns of a member of {group} on {link}, from {host}'s version {version} report")
            }
            Self::MemberReported { interface, group, host } => {
                write!(f, "hears from {host} that {group} is still wanted on {}", names.of(interface))
            }
            Self::FilterChanged { interface, group, mode, sources } => {
                write!(f, "notes that the members of {group} on {} want ", names.of(interface))?;
                match (mode, sources) {
                    (FilterMode::Exclude, 0) => f.write_str("every source"),
                    (FilterMode::Exclude, _) => write!(f, "every source but {sources}"),
                    (FilterMode::Include, 1) => f.write_str("only 1 source"),
                    (FilterMode::Include, _) => write!(f, "only {sources} sources"),
                }
            }
            Self::CheckingMembers { interface, group } => {
                write!(
                    f,
                    "asks who on {} still wants {group}, as a host gave up some or all of it",
                    names.of(interface)
                )
            }
            Self::MembersGone { interface, group, cause } => {
                let cause = match cause {
                    Departure::Left => "the last one left",
                    Departure::TimedOut => "none answers the queries",
                    Departure::LinkDown => "the link is down",
                };
                write!(f, "has no more members of {group} on {}: {cause}", names.of(interface))
            }
            Self::BecameQuerier { interface } => {
                write!(f, "takes over as IGMP querier on {}, since the last one is gone", names.of(interface))
            }
            Self::OtherQuerier { interface, querier } => {
                write!(
                    f,
                    "leaves IGMP queries on {} to {querier}, whose address is lower",
                    names.of(interface)
                )
            }
            Self::Queried { interface } => {
                write!(f, "asks the hosts on {} which groups they want", names.of(interface))
            }
            Self::NewerQuerier { interface, router, version } => write!(
                f,
                "hears {router} query in IGMP version {version} on {}, which is set to an older one; \
                 give every router there the same igmp_version",
                names.of(interface)
            ),
            Self::OlderQuerier { interface, router, version } => write!(
                f,
                "falls back to IGMP version {version} on {}, which {router} speaks; \
                 set igmp_version there if that router is to stay",
                names.of(interface)
            ),
        }
    }

    fn section(&self) -> Option<&'static str> {
        match self {
            Self::MemberJoined { .. } | Self::MemberReported { .. } => Some("RFC 3376 §6.4"),
            Self::FilterChanged { .. } => Some("RFC 3376 §6.3"),
            Self::CheckingMembers { .. } => Some("RFC 3376 §6.6.3"),
            Self::MembersGone { cause: Departure::LinkDown, .. } => None,
            Self::MembersGone { .. } => Some("RFC 3376 §6.2.2"),
            Self::BecameQuerier { .. } | Self::OtherQuerier { .. } => Some("RFC 3376 §6.6.2"),
            Self::Queried { .. } => Some("RFC 3376 §6.1"),
            Self::NewerQuerier { .. } | Self::OlderQuerier { .. } => Some("RFC 3376 §7.3.1"),
        }
    }

    fn level(&self) -> Level {
        match self {
            Self::NewerQuerier { .. } | Self::OlderQuerier { .. } => Level::Warn,
            Self::MemberJoined { .. }
            | Self::FilterChanged { .. }
            | Self::MembersGone { .. }
            | Self::BecameQuerier { .. } => Level::Info,
            Self::MemberReported { .. }
            | Self::CheckingMembers { .. }
            | Self::OtherQuerier { .. }
            | Self::Queried { .. } => Level::Debug,
        }
    }

    fn group(&self) -> Option<Group> {
        match *self {
            Self::MemberJoined { group, .. }
            | Self::MemberReported { group, .. }
            | Self::FilterChanged { group, .. }
            | Self::CheckingMembers { group, .. }
            | Self::MembersGone { group, .. } => Some(group),
            _ => None,
        }
    }
}

super::drop::drop_reasons! {
    MALFORMED = "igmp-malformed", Warn, Some("RFC 3376 §4"), "it is not sound IGMP";
    OTHER_PROTOCOL = "igmp-other-protocol", Debug, Some("RFC 3376 §4"), "it is DVMRP, PIM, mtrace or another protocol that travels as IGMP";
    OFF_LINK = "igmp-off-link", Warn, Some("RFC 3376 §9.2"), "it is IGMP from an address outside the link's subnet";
    GROUP_LIMIT = "igmp-group-limit", Warn, None, "the table of groups with members is full; raise limits.groups";
    SOURCE_LIMIT = "igmp-source-limit", Warn, None, "some of its sources do not fit; raise limits.sources or limits.sources_per_group";
}
