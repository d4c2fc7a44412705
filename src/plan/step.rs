//! The steps of a scenario, with every name resolved.

use std::net::Ipv4Addr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{HostId, LinkId, NodeId, RouterId};
use crate::base::{Group, LinkState};
use crate::config::{CoreRange, StaticRoute, Timers};

/// One step of a scenario.
#[derive(Debug, Clone, PartialEq)]
pub enum Step {
    Say(String),
    Wait(Duration),
    Draw(Vec<Group>),

    Join {
        hosts: Vec<HostId>,
        groups: Vec<Group>,
        sources: Sources,
    },
    Leave {
        hosts: Vec<HostId>,
        groups: Vec<Group>,
    },
    /// The hosts name the groups' version 1 cores, the primary first. With none, they stop.
    Initiate {
        hosts: Vec<HostId>,
        groups: Vec<Group>,
        cores: Vec<Ipv4Addr>,
    },
    /// One round of datagrams, whose fate is told and not judged.
    Send(Traffic),

    /// Rounds of datagrams, until one is delivered exactly so.
    Expect {
        delivery: Delivery,
        within: Option<Duration>,
    },
    /// A steady stream, every datagram of which must be delivered exactly so.
    Hold {
        delivery: Delivery,
        span: Duration,
        every: Option<Duration>,
    },
    Tree {
        check: TreeCheck,
        within: Option<Duration>,
    },
    /// Every running router on the link must take this one for its DR.
    Dr {
        link: LinkId,
        router: RouterId,
        within: Option<Duration>,
    },

    SetLinks {
        cables: Vec<Cables>,
        state: LinkState,
    },
    /// What is `None` stays as it is.
    Impair {
        link: LinkId,
        delay: Option<Duration>,
        loss: Option<f64>,
    },
    Tamper {
        link: LinkId,
        mishap: Mishap,
    },
    /// Cancels the mishaps that have not happened yet.
    Calm,
    Stop(Vec<RouterId>),
    Crash(Vec<RouterId>),
    Start(Vec<RouterId>),
    Reload(Vec<Reload>),
    /// Works out the static routes again, around whatever is down.
    Reroute,
}

/// Datagrams from each of some hosts to each of some groups.
#[derive(Debug, Clone, PartialEq)]
pub struct Traffic {
    pub senders: Vec<HostId>,
    pub groups: Vec<Group>,
    /// How many one round has for each sender and group.
    pub count: u32,
    /// The length of the UDP payload.
    pub size: u16,
    pub ttl: u8,
}

/// Where traffic must go, and where it must not.
#[derive(Debug, Clone, PartialEq)]
pub struct Delivery {
    pub traffic: Traffic,
    pub hearers: Hearers,
    /// Links that must carry no native copy.
    pub quiet: Vec<LinkId>,
    /// Links that must carry exactly one native copy.
    pub over: Vec<LinkId>,
}

/// Who must hear each datagram, once. Nobody else may, and its sender does not count.
#[derive(Debug, Clone, PartialEq)]
pub enum Hearers {
    Exactly(Vec<HostId>),
    /// Whoever has joined its group and admits its sender.
    Members,
    /// Any one of these, as in anycast.
    OneOf(Vec<HostId>),
    /// Only the links are judged.
    Anyone,
}

/// What some routers must each hold for a group. What is `None` is not checked.
#[derive(Debug, Clone, PartialEq)]
pub struct TreeCheck {
    pub group: Group,
    pub routers: Vec<RouterId>,
    pub standing: Standing,
    pub parent: Option<Parent>,
    pub children: Option<Vec<RouterId>>,
    pub core: Option<RouterId>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    OnTree,
    /// With no entry, or with a join that is still unanswered.
    OffTree,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Parent {
    /// It is the root.
    Nobody,
    Router(RouterId),
}

/// The cables that join some nodes to one link.
#[derive(Debug, Clone, PartialEq)]
pub struct Cables {
    pub link: LinkId,
    pub nodes: Vec<NodeId>,
}

/// New settings for one router. What is `None` stays as it is.
#[derive(Debug, Clone, PartialEq)]
pub struct Reload {
    pub router: RouterId,
    /// These replace the routes that were spelled out for it before.
    pub routes: Option<Vec<StaticRoute>>,
    pub multicast_routes: Option<Vec<StaticRoute>>,
    pub cores: Option<Vec<CoreRange>>,
    pub timers: Option<Box<Timers>>,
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

/// What is to become of the next few control packets of one kind on a link.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mishap {
    pub packet: ControlPacket,
    pub count: u32,
    pub fate: Fate,
}

/// What becomes of a frame that is tampered with.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fate {
    Deliver,
    Lose,
    /// All but this node get it.
    LoseAt(NodeId),
    /// It comes this much later, perhaps after frames sent since.
    Delay(Duration),
    /// It comes, and comes again this much later.
    Double(Duration),
}

/// A kind of control packet that a link can be told to tamper with.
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
