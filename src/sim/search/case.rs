//! One network and its history, in a form that is easy to make at random and to cut down.
//!
//! Routers, hosts, links and groups are known by number. Cutting one out leaves the numbers of the
//! rest alone, and whatever the history says of it is then passed over.

use std::collections::BTreeMap;

use crate::plan::ControlPacket;

/// A span in milliseconds, as it would be under the RFCs' own timers.
pub type Span = u32;

#[derive(Debug, Clone, PartialEq)]
pub struct Case {
    /// For the routers and the links, when it runs.
    pub seed: u64,
    pub pace: Pace,
    pub routing: Routing,
    pub cores: Cores,
    pub routers: Vec<usize>,
    pub links: BTreeMap<usize, Link>,
    pub hosts: BTreeMap<usize, Host>,
    /// Each group's core, unless bootstrap picks it.
    pub groups: BTreeMap<usize, usize>,
    /// It comes before `groups` and `cores`, for the groups in its range.
    pub aggregate: Option<super::aggregation::Aggregate>,
    pub version_1: super::version_1::Version1,
    /// After each phase the network is left in quiet, and then checked.
    pub phases: Vec<Vec<Timed>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    Rfc,
    Fast,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Routing {
    /// Static routes, worked out from this seed.
    Static(Metric, u64),
    Rip,
}

/// What static routes are shortest by.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Metric {
    /// Hops, with each router breaking ties in its own way.
    Hops,
    /// A cost for each direction between each pair of neighbours. Any routes without a loop can come of it.
    Lopsided,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Cores {
    /// In every router's file.
    Everywhere,
    /// Only in the files of routers that have hosts.
    AtLeaves,
    Bootstrap {
        bsrs: Vec<usize>,
        candidates: Vec<usize>,
    },
}

#[derive(Debug, Clone, PartialEq)]
pub struct Link {
    pub kind: LinkKind,
    /// Each router with its HELLO preference, in the order of their addresses.
    pub routers: Vec<(usize, u8)>,
    pub delay: Span,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LinkKind {
    Lan,
    PointToPoint,
    /// Across a router that knows no multicast.
    Tunnel,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Host {
    pub link: usize,
    pub igmp: u8,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Timed {
    /// Since the event before.
    pub after: Span,
    pub event: Event,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Event {
    Join {
        host: usize,
        group: usize,
    },
    Leave {
        host: usize,
        group: usize,
    },
    /// One router's cable, or all of them.
    Cut {
        link: usize,
        router: Option<usize>,
    },
    /// The link carries nothing, and no one is told.
    BlackOut {
        link: usize,
    },
    /// Undoes a cut, a black-out and a loss.
    Mend {
        link: usize,
    },
    Loss {
        link: usize,
        percent: u8,
    },
    Mishap {
        link: usize,
        packet: ControlPacket,
        count: u32,
        mishap: Mishap,
    },
    Crash {
        router: usize,
    },
    Stop {
        router: usize,
    },
    Start {
        router: usize,
    },
    /// Static routes follow what has happened. The routers take them one by one, this far apart at most,
    /// so they may loop meanwhile. With a seed, the costs change too.
    Reroute {
        stagger: Span,
        costs: Option<u64>,
    },
    /// One router sends everything to a neighbour that the seed picks, until the next `Reroute`.
    Misroute {
        router: usize,
        seed: u64,
    },
    /// A group gets another core in the routers' files, which they take one by one.
    MoveCore {
        group: usize,
        core: usize,
        stagger: Span,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mishap {
    Lose,
    LoseAt { router: usize },
    Double { after: Span },
    Delay { by: Span },
}

impl Link {
    pub fn has(&self, router: usize) -> bool {
        self.routers.iter().any(|&(each, _)| each == router)
    }
}
