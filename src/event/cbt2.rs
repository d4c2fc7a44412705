//! Events of CBT version 2.

use std::fmt;
use std::net::Ipv4Addr;

use log::Level;
use serde::Serialize;

use super::{Explain, Names};
use crate::base::{Group, InterfaceId, NextHop};
use crate::config::Repair;

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "event", rename_all = "kebab-case")]
pub enum Cbt2Event {
    BecameDr {
        interface: InterfaceId,
    },
    GaveUpDr {
        interface: InterfaceId,
        to: Ipv4Addr,
    },
    LearnedDr {
        interface: InterfaceId,
        dr: Ipv4Addr,
    },
    SentHello {
        interface: InterfaceId,
        preference: u8,
    },
    HeardHello {
        interface: InterfaceId,
        from: Ipv4Addr,
        preference: u8,
    },
    SentEcho {
        interface: InterfaceId,
    },
    EchoSuppressed {
        interface: InterfaceId,
        by: Ipv4Addr,
    },
    HeardEcho {
        interface: InterfaceId,
        from: Ipv4Addr,
    },
    SentEchoReply {
        interface: InterfaceId,
        groups: usize,
    },
    HeardEchoReply {
        interface: InterfaceId,
        from: Ipv4Addr,
        refreshed: usize,
    },
    SoughtRival {
        interface: InterfaceId,
    },
    NeighbourRestarted {
        interface: InterfaceId,
        neighbour: Ipv4Addr,
    },
    Tree {
        group: Group,
        #[serde(flatten)]
        change: Change,
    },
}

/// What happened to one group's state.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "change", rename_all = "kebab-case")]
pub enum Change {
    SentJoin { core: Ipv4Addr, to: NextHop, why: JoinCause },
    CachedJoin { from: NextHop },
    JoinTimedOut,
    TransientStateExpired,
    NoCore,
    NoRoute { core: Ipv4Addr },
    BecameCore,
    CoreIdle,
    Attached { parent: NextHop },
    Confirmed { parent: NextHop },
    Acknowledged { child: NextHop },
    SentQuit { interface: InterfaceId, why: QuitCause },
    CancelledQuits { interface: InterfaceId },
    DeletionStarted { interface: InterfaceId },
    DeletionCancelled { interface: InterfaceId },
    OverrideScheduled { interface: InterfaceId },
    OverrideSuppressed { interface: InterfaceId },
    ChildRemoved { interface: InterfaceId, why: PruneCause },
    Detached { why: DetachCause },
    Flushed { interface: InterfaceId },
    LearnedFeeder { feeder: NextHop },
    ForgotFeeder { feeder: NextHop },
    Yielded { to: NextHop },
}

/// Why a JOIN_REQUEST was sent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum JoinCause {
    Members,
    Forwarded,
    Redirected,
    Retransmitted,
    PassedOnAgain,
    Bypass,
    Override,
    Reassert,
    AskFeeder,
    Rival,
    Probe,
}

/// Why a QUIT_NOTIFICATION was sent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum QuitCause {
    Unneeded,
    Copy,
    Detached,
    Early,
    Relayed,
    RollCall,
}

/// Why a child interface left the tree.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum PruneCause {
    UnicastQuit,
    NoOverride,
    Silent,
    LinkDown,
}

/// Why a router gave up its place on a tree that it may still want.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum DetachCause {
    Expired,
    Flushed,
    LinkDown,
    Loop,
    CoreChanged,
    Stopping,
}

/// A neighbour in a sentence.
fn at(hop: NextHop, names: Names<'_>) -> impl fmt::Display {
    fmt::from_fn(move |f| write!(f, "{} on {}", hop.address, names.of(hop.interface)))
}

impl Explain for Cbt2Event {
    #[rustfmt::skip]
    fn write(&self, names: Names<'_>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |interface: &InterfaceId| names.of(*interface);
        match self {
            Self::BecameDr { interface } => write!(f, "becomes the DR of {}, having heard no better HELLO", name(interface)),
            Self::GaveUpDr { interface, to } => write!(f, "gives up being the DR of {} to {to}, whose address is lower", name(interface)),
            Self::LearnedDr { interface, dr } => write!(f, "learns that {dr} is the DR of {}", name(interface)),
            Self::SentHello { interface, preference } => write!(f, "sends a HELLO of preference {preference} on {}", name(interface)),
            Self::HeardHello { interface, from, preference } => write!(f, "weighs a HELLO of preference {preference} from {from} on {} against its own", name(interface)),
            Self::SentEcho { interface } => write!(f, "sends an echo to its parent on {}", name(interface)),
            Self::EchoSuppressed { interface, by } => write!(f, "puts off its echo on {}, since {by} has just sent one", name(interface)),
            Self::HeardEcho { interface, from } => write!(f, "schedules a reply to the echo of {from} on {}", name(interface)),
            Self::SentEchoReply { interface, groups } => write!(f, "answers an echo on {}, listing {groups} group(s)", name(interface)),
            Self::HeardEchoReply { interface, from, refreshed } => write!(f, "refreshes {refreshed} group(s) on the echo reply of {from} on {}", name(interface)),
            Self::SoughtRival { interface } => write!(f, "sees another router's data on {}, which it feeds itself, and asks who is there (repair: one-parent)", name(interface)),
            Self::NeighbourRestarted { interface, neighbour } => write!(f, "hears {neighbour} start up on {}", name(interface)),
            Self::Tree { group, change } => change.write(*group, names, f),
        }
    }

    fn section(&self) -> Option<&'static str> {
        Some(match self {
            Self::BecameDr { .. } | Self::SentHello { .. } => "RFC 2189 §4.1.1",
            Self::GaveUpDr { .. } | Self::LearnedDr { .. } => "RFC 2189 §4.1",
            Self::HeardHello { .. } | Self::NeighbourRestarted { .. } => "RFC 2189 §4.1.2",
            Self::SentEcho { .. } => "RFC 2189 §4.5.1",
            Self::EchoSuppressed { .. } | Self::HeardEcho { .. } => "RFC 2189 §4.5.2",
            Self::SentEchoReply { .. } => "RFC 2189 §4.6.1",
            Self::HeardEchoReply { .. } => "RFC 2189 §4.6.2",
            Self::SoughtRival { .. } => "RFC 2189 §3",
            Self::Tree { change, .. } => change.section(),
        })
    }

    fn level(&self) -> Level {
        match self {
            Self::BecameDr { .. } | Self::GaveUpDr { .. } => Level::Info,
            Self::Tree { change, .. } => change.level(),
            _ => Level::Debug,
        }
    }

    fn group(&self) -> Option<Group> {
        match self {
            Self::Tree { group, .. } => Some(*group),
            _ => None,
        }
    }
}

impl Change {
    fn write(&self, group: Group, names: Names<'_>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_deed(group, names, f)?;
        self.repair().map_or(Ok(()), |repair| write!(f, " (repair: {repair})"))
    }

    #[rustfmt::skip]
    fn write_deed(&self, group: Group, names: Names<'_>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |interface: InterfaceId| names.of(interface);
        match *self {
            Self::SentJoin { core, to, why } => {
                let (link, to) = (name(to.interface), at(to, names));
                match why {
                    JoinCause::Members => write!(f, "sends a join for {group} on {link}, toward the core {core}, for its members"),
                    JoinCause::Forwarded => write!(f, "forwards the join for {group} on {link}, toward the core {core}"),
                    JoinCause::Redirected => write!(f, "redirects the join for {group} back across the LAN to {to}"),
                    JoinCause::Retransmitted => write!(f, "sends its unanswered join for {group} again on {link}"),
                    JoinCause::PassedOnAgain => write!(f, "passes on a repeated join for {group} on {link}"),
                    JoinCause::Bypass => write!(f, "sends its join for {group} straight to {to}, since no DR has answered"),
                    JoinCause::Override => write!(f, "overrides the quit for {group} on {link} with a join"),
                    JoinCause::Reassert => write!(f, "reminds its parent {to} of {group}"),
                    JoinCause::AskFeeder => write!(f, "asks {to} to go on feeding {group} to the LAN"),
                    JoinCause::Rival => write!(f, "asks {to} whether it too feeds {group} to the LAN"),
                    JoinCause::Probe => write!(f, "sends a loop probe for {group} to its parent {to}"),
                }
            }
            Self::CachedJoin { from } => write!(f, "holds the join of {} for {group} until it can be answered", at(from, names)),
            Self::JoinTimedOut => write!(f, "gets no answer to its join for {group}; is the core up, and is there a CBT router at each hop?"),
            Self::TransientStateExpired => write!(f, "forgets the unanswered join that it forwarded for {group}"),
            Self::NoCore => write!(f, "has members of {group} but knows no core for it, from `cores` or by bootstrap"),
            Self::NoRoute { core } => write!(f, "cannot join {group}: it has no route to the core {core}"),
            Self::BecameCore => write!(f, "roots the tree of {group}, as its core"),
            Self::CoreIdle => write!(f, "has no branch of {group} left, and forgets it"),
            Self::Attached { parent } => write!(f, "is on the tree of {group}, under {}", at(parent, names)),
            Self::Confirmed { parent } => write!(f, "hears {} confirm its branch of {group}", at(parent, names)),
            Self::Acknowledged { child } => write!(f, "acknowledges the join of {} for {group}", at(child, names)),
            Self::SentQuit { interface, why } => {
                let link = name(interface);
                match why {
                    QuitCause::Unneeded => write!(f, "quits {group} on {link}, having no member or child left"),
                    QuitCause::Copy => write!(f, "repeats its quit for {group} on {link}, in case it was lost"),
                    QuitCause::Detached => write!(f, "quits {group} on {link}"),
                    QuitCause::Early => write!(f, "warns its parent on {link} that its last branch of {group} is going"),
                    QuitCause::Relayed => write!(f, "repeats a unicast quit for {group} to all of {link}, so that other children can override it"),
                    QuitCause::RollCall => write!(f, "sends a quit for {group} on {link} to learn whether anyone there still wants it"),
                }
            }
            Self::CancelledQuits { interface } => write!(f, "cancels its remaining quits for {group} on {}", name(interface)),
            Self::DeletionStarted { interface } => write!(f, "will prune {} from {group} unless a join overrides the quit", name(interface)),
            Self::DeletionCancelled { interface } => write!(f, "keeps {} on the tree of {group}: a join overrode the quit", name(interface)),
            Self::OverrideScheduled { interface } => write!(f, "hears a quit for {group} on {}, and schedules a join to override it", name(interface)),
            Self::OverrideSuppressed { interface } => write!(f, "leaves overriding the quit for {group} on {} to the router that just did", name(interface)),
            Self::ChildRemoved { interface, why } => {
                write!(f, "prunes {} from {group}: ", name(interface))?;
                f.write_str(match why {
                    PruneCause::UnicastQuit => "the child there has quit",
                    PruneCause::NoOverride => "no join overrode the quit",
                    PruneCause::Silent => "no echo has come from there",
                    PruneCause::LinkDown => "the link is down",
                })
            }
            Self::Detached { why } => {
                write!(f, "leaves the tree of {group}: ")?;
                f.write_str(match why {
                    DetachCause::Expired => "its parent has stopped answering for it",
                    DetachCause::Flushed => "its parent flushed it",
                    DetachCause::LinkDown => "the link to its parent is down",
                    DetachCause::Loop => "its branch has closed on itself",
                    DetachCause::CoreChanged => "the group has another core now",
                    DetachCause::Stopping => "it is stopping",
                })
            }
            Self::Flushed { interface } => write!(f, "flushes {group} from {}", name(interface)),
            Self::LearnedFeeder { feeder } => write!(f, "notes that {} feeds {group} to that LAN", at(feeder, names)),
            Self::ForgotFeeder { feeder } => write!(f, "no longer counts on {} to feed {group} to that LAN", at(feeder, names)),
            Self::Yielded { to } => write!(f, "leaves it to {} to feed {group} to that LAN", at(to, names)),
        }
    }

    /// The repair that this is part of, where the RFC would not have done it.
    fn repair(&self) -> Option<Repair> {
        Some(match self {
            Self::SentJoin { why: JoinCause::PassedOnAgain, .. } => Repair::JoinRetry,
            Self::SentJoin { why: JoinCause::Bypass, .. } => Repair::JoinBypass,
            Self::SentJoin { why: JoinCause::Probe, .. } | Self::Detached { why: DetachCause::Loop } => {
                Repair::LoopProbe
            }
            Self::SentJoin { why: JoinCause::AskFeeder | JoinCause::Rival, .. } | Self::Yielded { .. } => {
                Repair::OneParent
            }
            Self::SentQuit { why: QuitCause::Early, .. } => Repair::PromptPrune,
            Self::SentQuit { why: QuitCause::Relayed, .. } => Repair::SharedQuit,
            Self::SentQuit { why: QuitCause::RollCall, .. }
            | Self::ChildRemoved { why: PruneCause::Silent, .. } => Repair::ChildExpiry,
            Self::CancelledQuits { .. } => Repair::CancelQuits,
            _ => return None,
        })
    }

    fn section(&self) -> &'static str {
        match self {
            Self::SentJoin {
                why: JoinCause::Members | JoinCause::Retransmitted | JoinCause::Bypass, ..
            }
            | Self::JoinTimedOut
            | Self::NoRoute { .. } => "RFC 2189 §4.2.1",
            Self::SentJoin {
                why: JoinCause::Redirected | JoinCause::AskFeeder | JoinCause::Rival | JoinCause::Probe,
                ..
            }
            | Self::Detached { why: DetachCause::Loop | DetachCause::LinkDown }
            | Self::LearnedFeeder { .. }
            | Self::ForgotFeeder { .. }
            | Self::Yielded { .. } => "RFC 2189 §3",
            Self::SentJoin { why: JoinCause::Override, .. }
            | Self::DeletionStarted { .. }
            | Self::OverrideScheduled { .. }
            | Self::OverrideSuppressed { .. }
            | Self::ChildRemoved { .. } => "RFC 2189 §4.4.2",
            Self::SentJoin { .. }
            | Self::CachedJoin { .. }
            | Self::TransientStateExpired
            | Self::BecameCore
            | Self::DeletionCancelled { .. } => "RFC 2189 §4.2.2",
            Self::Acknowledged { .. } => "RFC 2189 §4.3.1",
            Self::Attached { .. } | Self::Confirmed { .. } => "RFC 2189 §4.3.2",
            Self::SentQuit { .. }
            | Self::CancelledQuits { .. }
            | Self::CoreIdle
            | Self::Detached { why: DetachCause::Stopping } => "RFC 2189 §4.4.1",
            Self::Detached { why: DetachCause::Expired } => "RFC 2189 §4.6.2",
            Self::Flushed { .. } => "RFC 2189 §4.7.1",
            Self::Detached { why: DetachCause::Flushed } => "RFC 2189 §4.7.2",
            Self::NoCore | Self::Detached { why: DetachCause::CoreChanged } => "RFC 2189 §8",
        }
    }

    fn level(&self) -> Level {
        match self {
            Self::JoinTimedOut
            | Self::NoCore
            | Self::NoRoute { .. }
            | Self::Detached { why: DetachCause::Loop } => Level::Warn,
            Self::SentJoin { why: JoinCause::Probe | JoinCause::AskFeeder | JoinCause::Reassert, .. }
            | Self::SentQuit {
                why: QuitCause::Copy | QuitCause::Early | QuitCause::RollCall | QuitCause::Detached,
                ..
            }
            | Self::Confirmed { .. }
            | Self::DeletionStarted { .. }
            | Self::OverrideScheduled { .. }
            | Self::OverrideSuppressed { .. }
            | Self::LearnedFeeder { .. }
            | Self::ForgotFeeder { .. } => Level::Debug,
            _ => Level::Info,
        }
    }
}

super::drop::drop_reasons! {
    MALFORMED = "bad-cbt", Warn, Some("RFC 2189 §7"), "it is a malformed CBT message";
    OFF_LINK = "cbt-off-link", Warn, Some("RFC 2189 §3"), "it is a link-local CBT message that did not come from a neighbour on that link";
    NO_ELECTION = "hello-on-point-to-point", Debug, Some("RFC 2189 §4.1"), "it is a HELLO, and a point-to-point link has no election";
    WILDCARD = "wildcard-unsupported", Debug, Some("RFC 2189 §7.3"), "it is about all groups at once, which is for border routers";
    JOIN_FOR_DR = "join-left-to-dr", Debug, Some("RFC 2189 §4.2.2"), "it is a multicast join, and those are for the link's DR";
    JOIN_FROM_UPSTREAM = "join-on-parent-link", Debug, Some("RFC 2189 §4.2.2"), "it is a join on the link toward the core, and so the parent's to answer";
    JOIN_FOR_OTHER_CORE = "join-for-other-core", Warn, Some("RFC 2189 §8"), "it is a join that names another core than this group's tree has; make `cores` agree in all routers";
    STRAY_ACK = "stray-ack", Debug, Some("RFC 2189 §4.3.2"), "it is an acknowledgement that matches no pending join";
    STRAY_QUIT = "stray-quit", Debug, Some("RFC 2189 §4.4.2"), "it is a quit that matches no branch";
    STRAY_ECHO = "stray-echo", Debug, Some("RFC 2189 §4.5.2"), "it is an echo on a link that has no child";
    STRAY_FLUSH = "stray-flush", Debug, Some("RFC 2189 §4.7.2"), "it is a flush that is not from the group's parent";
    PROBE_SPENT = "probe-spent", Debug, None, "it is a loop probe that has run out of hops";
    TOO_MANY_GROUPS = "tree-limit", Warn, None, "the table of trees is full; raise `limits: groups`";
    TOO_MANY_JOINS = "pending-join-limit", Warn, None, "too many joins are waiting already; raise `limits: pending_joins`";
    TOO_MANY_NEIGHBOURS = "neighbour-limit", Warn, None, "the link has too many routers to remember another; raise `limits: neighbours`";
}
