//! Events of RIP.

use std::fmt;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use serde::Serialize;

use super::{Explain, Names};
use crate::base::InterfaceId;

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "event", rename_all = "kebab-case")]
pub enum RipEvent {
    /// A new route, or a new next hop or metric for an old one.
    RouteLearned {
        to: Ipv4Net,
        interface: InterfaceId,
        via: Ipv4Addr,
        metric: u8,
    },
    RouteLost {
        to: Ipv4Net,
        via: Ipv4Addr,
        cause: Loss,
    },
    /// So many routes were lost with nothing to take their place.
    AskedForRoutes {
        routes: usize,
        cause: Loss,
    },
    HostRouteAdvertised {
        address: Ipv4Addr,
    },
}

/// Why a learned route was given up.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Loss {
    LinkDown,
    Withdrawn,
    TimedOut,
    TooFar,
    Connected,
}

impl Explain for RipEvent {
    fn write(&self, names: Names<'_>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::RouteLearned { to, interface, via, metric } => {
                write!(f, "learns a route to {to} via {via} on {}, metric {metric}", names.of(interface))
            }
            Self::RouteLost { to, via, cause } => {
                let cause = match cause {
                    Loss::LinkDown => "the link is down",
                    Loss::Withdrawn => "that router has withdrawn it",
                    Loss::TimedOut => "that router has fallen silent",
                    Loss::TooFar => "its metric has reached 16, which RIP takes for infinity",
                    Loss::Connected => "its own link to that network is up",
                };
                write!(f, "gives up its route to {to} via {via}, because {cause}")
            }
            Self::AskedForRoutes { routes: 1, .. } => {
                f.write_str("has lost a route, and asks its neighbours for another")
            }
            Self::AskedForRoutes { routes, .. } => {
                write!(f, "has lost {routes} routes, and asks its neighbours for others")
            }
            Self::HostRouteAdvertised { address } => {
                write!(f, "advertises {address}/32, so that this address does not depend on its link")
            }
        }
    }

    fn section(&self) -> Option<&'static str> {
        Some(match self {
            Self::RouteLearned { .. } => "RFC 2453 §3.9.2",
            Self::RouteLost { .. } => "RFC 2453 §3.8",
            Self::AskedForRoutes { .. } => "RFC 2453 §3.9.1",
            Self::HostRouteAdvertised { .. } => "RFC 2453 §3.7",
        })
    }

    fn level(&self) -> log::Level {
        match self {
            Self::AskedForRoutes { cause: Loss::LinkDown | Loss::TimedOut, .. } => log::Level::Info,
            _ => log::Level::Debug,
        }
    }
}

super::drop::drop_reasons! {
    DISABLED = "rip-disabled", Debug, None, "it is a RIP message and this router does not run RIP; `rip: true` turns it on";
    MALFORMED = "rip-malformed", Warn, Some("RFC 2453 §3.6"), "it is not a sound RIP message";
    OFF_LINK = "rip-off-link", Warn, Some("RFC 2453 §3.9.2"), "it is a RIP message from no neighbour on that link";
    ONE_WAY = "rip-one-way", Debug, None, "it is a RIP message from a tunnel whose far end this router has no route to";
    WRONG_PORT = "rip-wrong-port", Warn, Some("RFC 2453 §3.9.2"), "it is a RIP response that is not from port 520";
    VERSION_1 = "rip-version-1", Warn, Some("RFC 2453 §5.1"), "it is RIP version 1; set its sender to version 2";
    AUTHENTICATED = "rip-authenticated", Warn, Some("RFC 2453 §5.2"), "it is authenticated RIP, and this router has no RIP key; turn authentication off at its sender";
    BAD_METRIC = "rip-bad-metric", Warn, Some("RFC 2453 §3.9.2"), "a route in it has a metric outside 1 to 16";
    BAD_PREFIX = "rip-bad-prefix", Warn, Some("RFC 2453 §3.9.2"), "a route in it is to no unicast prefix";
    TABLE_FULL = "rip-table-full", Warn, None, "it offers a new route and the table is full; raise `limits.routes`";
    TOO_MANY_REQUESTS = "rip-too-many-requests", Debug, None, "RIP requests are coming faster than they are answered; the table is multicast soon instead";
}
