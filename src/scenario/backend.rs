//! What the runner needs of a network, whether it is made of namespaces, of containers or of pure code.

use std::net::Ipv4Addr;

use serde::{Deserialize, Serialize};

use super::{Probe, Serial};
use crate::base::{Group, LinkState, Time};
use crate::cbt::v1::Part;
use crate::config::RouterConfig;
use crate::plan::{HostId, Impairment, LinkId, Mishap, NodeId, RouterId, Sources};
use crate::router::report::TreeRow;
use crate::router::trace::Telling;

/// A running network, built from a plan. The runner reads no clock and never sleeps: time passes only in `advance`.
pub trait Backend {
    /// The time since the routers were released.
    fn now(&self) -> Time;

    /// Lets time pass up to `until`, and returns all that was observed since the last call. It may return
    /// sooner if it has something to report.
    fn advance(&mut self, until: Time) -> Result<Vec<Observation>, BackendError>;

    /// Returns once the action has been carried out, without waiting for the protocols to react.
    fn apply(&mut self, action: Action) -> Result<(), BackendError>;

    /// The `show trees` of a running router.
    fn trees(&mut self, router: RouterId) -> Result<Vec<TreeRow>, BackendError>;

    /// The address that a running router takes for the DR of one of its links, which may be its own.
    fn designated_router(&mut self, router: RouterId, link: LinkId)
    -> Result<Option<Ipv4Addr>, BackendError>;

    /// Hears a line of the story, with the number of its step, for a back end that keeps a trace.
    fn hear_story(&mut self, _step: usize, _telling: Telling, _text: &str) {}

    /// Whether the last error was a storm. That is the routers' doing, and so fails the scenario.
    fn has_stormed(&self) -> bool {
        false
    }
}

/// Something done to a network. The runner never stops a stopped router, starts a running one, or names a tunnel.
///
/// A lab's stations are sent these as they are, but for those on routers, which a station knows only by their files.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Action {
    /// The host listens to these groups on `PROBE_PORT`. For a group that it has joined, this replaces its filter.
    Join {
        host: HostId,
        groups: Vec<Group>,
        sources: Sources,
    },
    /// Groups that the host has not joined are passed over.
    Leave {
        host: HostId,
        groups: Vec<Group>,
    },
    /// From now on the host names these version 1 cores to its routers, the primary first. With none, it stops.
    Initiate {
        host: HostId,
        groups: Vec<Group>,
        cores: Vec<Ipv4Addr>,
        part: Part,
    },
    /// The host sends these at once. One that cannot leave, as when the link is cut, is no error.
    Send {
        host: HostId,
        probes: Vec<Probe>,
    },
    /// Pulls out or plugs in the cables of these nodes, which notice at once.
    SetLink {
        link: LinkId,
        nodes: Vec<NodeId>,
        state: LinkState,
    },
    Impair {
        link: LinkId,
        impairment: Impairment,
    },
    /// The link takes this mishap into its [`Mishaps`](super::Mishaps).
    Tamper {
        link: LinkId,
        mishap: Mishap,
    },
    /// Every link forgets the mishaps that it still has.
    Calm,
    /// From now on, `Observation::Carried` is wanted for just these links.
    Watch {
        links: Vec<LinkId>,
    },
    /// A clean stop, as on SIGTERM. Its links stay up for the others.
    #[serde(skip)]
    Stop {
        router: RouterId,
    },
    /// A stop without a word, as on SIGKILL. Its links stay up for the others.
    #[serde(skip)]
    Crash {
        router: RouterId,
    },
    #[serde(skip)]
    Start {
        router: RouterId,
        config: Box<RouterConfig>,
    },
    /// A running router takes new settings in place, as on SIGHUP.
    #[serde(skip)]
    Reload {
        router: RouterId,
        config: Box<RouterConfig>,
    },
}

/// Something that happened in a network.
#[derive(Debug, Clone, PartialEq)]
pub enum Observation {
    /// A host's socket received a probe, as `Serial::of_payload` tells. One for each copy, from every host.
    Heard { host: HostId, serial: Serial },
    /// A watched link carried a probe natively, as `Serial::of_frame` tells.
    Carried { link: LinkId, serial: Serial },
    /// A router's event of level `Info` or graver.
    Event(RouterEvent),
}

/// A router's event, in its own words.
#[derive(Debug, Clone, PartialEq)]
pub struct RouterEvent {
    pub at: Time,
    pub router: RouterId,
    pub level: log::Level,
    pub group: Option<Group>,
    pub sentence: String,
}

/// The back end itself failed, so the scenario has no verdict.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct BackendError(pub String);

impl From<std::io::Error> for BackendError {
    fn from(error: std::io::Error) -> Self {
        Self(error.to_string())
    }
}
