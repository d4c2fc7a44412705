//! Events of border routers, and of the routers that serve them.

use std::fmt;
use std::net::Ipv4Addr;

use log::Level;
use serde::Serialize;

use super::{Explain, Names};
use crate::base::{Group, InterfaceId};

/// `border` is a border router's outside address.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "event", rename_all = "kebab-case")]
pub enum BorderEvent {
    Elected { interface: InterfaceId },
    StandsBy { interface: InterfaceId, elected: Ipv4Addr },
    StoodDown { interface: InterfaceId, to: Option<Ipv4Addr> },
    SentJoin { core: Ipv4Addr, interface: InterfaceId },
    PassedJoin { border: Ipv4Addr, core: Ipv4Addr, interface: InterfaceId },
    JoinedCore { core: Ipv4Addr },
    CoreSilent { core: Ipv4Addr },
    JoinedOutside { group: Group },
    LeftOutside { group: Group },
    GainedBorderRouter { border: Ipv4Addr },
    LostBorderRouter { border: Ipv4Addr },
}

impl Explain for BorderEvent {
    fn write(&self, names: Names<'_>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Elected { interface } => {
                write!(f, "is elected the border router on {}", names.of(interface))
            }
            Self::StandsBy { interface, elected } => {
                write!(f, "stands by on {}, where {elected} is the border router", names.of(interface))
            }
            Self::StoodDown { interface, to: Some(to) } => {
                write!(f, "gives up the border on {} to {to}", names.of(interface))
            }
            Self::StoodDown { interface, to: None } => {
                write!(f, "gives up the border on {}, which it can no longer serve", names.of(interface))
            }
            Self::SentJoin { core, interface } => {
                write!(f, "sends a wildcard join toward the core {core} on {}", names.of(interface))
            }
            Self::PassedJoin { border, core, interface } => {
                write!(
                    f,
                    "passes the wildcard join of {border} toward the core {core} on {}",
                    names.of(interface)
                )
            }
            Self::JoinedCore { core } => write!(f, "has joined all groups of the core {core}"),
            Self::CoreSilent { core } => write!(f, "has no answer to its wildcard join from the core {core}"),
            Self::JoinedOutside { group } => {
                write!(f, "asks the outside for {group}, which has members inside")
            }
            Self::LeftOutside { group } => write!(f, "tells the outside that it no longer wants {group}"),
            Self::GainedBorderRouter { border } => {
                write!(f, "sends all its groups to the border router {border} from now on")
            }
            Self::LostBorderRouter { border } => write!(f, "stops sending to the border router {border}"),
        }
    }

    fn section(&self) -> Option<&'static str> {
        Some(match self {
            Self::Elected { .. } | Self::StandsBy { .. } | Self::StoodDown { .. } => "RFC 2189 §4.1",
            Self::SentJoin { .. } | Self::PassedJoin { .. } => "RFC 2189 §7.3",
            Self::JoinedOutside { .. } | Self::LeftOutside { .. } => "RFC 4605 §4.1",
            _ => "RFC 2715 §4.5",
        })
    }

    fn level(&self) -> Level {
        match self {
            Self::SentJoin { .. } | Self::PassedJoin { .. } => Level::Debug,
            Self::CoreSilent { .. } => Level::Warn,
            _ => Level::Info,
        }
    }

    fn group(&self) -> Option<Group> {
        match *self {
            Self::JoinedOutside { group } | Self::LeftOutside { group } => Some(group),
            _ => None,
        }
    }
}

super::drop::drop_reasons! {
    NOT_ELECTED = "border-not-elected", Trace, Some("RFC 2715 §4.5"), "another border router serves that LAN, or none is elected yet";
    NOT_WANTED = "border-no-member", Trace, Some("RFC 4605 §4.2"), "its group has no member inside the domain";
    INSIDE_SOURCE = "border-inside-source", Debug, Some("RFC 2715 §3.1"), "it came from outside, but the route to its source leads inside; if the source is outside, add a route";
    NOT_FOR_BORDER = "border-not-spoken", Trace, Some("RFC 4605 §3"), "a border interface takes only BR_HELLOs and IGMP queries";
    NO_ROUTE = "wildcard-no-route", Warn, Some("RFC 2189 §4.2.2"), "it is a wildcard join toward a core to which no route leads inside the domain";
    REPEATED_JOIN = "wildcard-repeated", Debug, Some("RFC 2189 §4.2.2"), "the same wildcard join was passed on a moment ago";
    STRAY_ACK = "wildcard-stray-ack", Trace, Some("RFC 2189 §4.3.2"), "it acknowledges a wildcard join that this router did not pass on";
    TOO_MANY = "border-full", Warn, None, "a table of the border is full; raise `limits.border_routers`, `limits.wildcard_joins` or `limits.groups`";
    ASKS_TOO_OFTEN = "border-asks-too-often", Warn, None, "it asks for the core's groups far more often than a border router does";
    VERSION_2_OFF = "version-2-off", Trace, None, "this router is set to `version_2: false`";
}
