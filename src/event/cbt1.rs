//! Events of CBT version 1.

use std::fmt;
use std::net::Ipv4Addr;

use log::Level;
use serde::Serialize;

use super::{Explain, Names};
use crate::base::{Group, InterfaceId, NextHop};
use crate::wire::cbt1::{AckCode, JoinCode, Outcome};

/// Declares the events: the group if there is one, the other fields, the level, the section, the words.
macro_rules! cbt1_events {
    (|$names:ident, $at:ident| $(
        $variant:ident $(($group:ident))? { $($field:ident: $type:ty),* }
            => $level:ident, $section:literal, ($($words:tt)*);
    )*) => {
        #[derive(Debug, Clone, PartialEq, Serialize)]
        #[serde(tag = "event", rename_all = "kebab-case")]
        pub enum Cbt1Event {
            $($variant { $($group: Group,)? $($field: $type),* },)*
        }

        impl Explain for Cbt1Event {
            fn write(&self, $names: Names<'_>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let $at = |hop: NextHop| {
                    fmt::from_fn(move |f| write!(f, "{} on {}", hop.address, $names.of(hop.interface)))
                };
                match *self {
                    $(Self::$variant { $($group,)? $($field),* } => write!(f, $($words)*),)*
                }
            }

            fn section(&self) -> Option<&'static str> {
                match self {
                    $(Self::$variant { .. } => Some($section),)*
                }
            }

            fn level(&self) -> Level {
                match self {
                    $(Self::$variant { .. } => Level::$level,)*
                }
            }

            fn group(&self) -> Option<Group> {
                match *self {
                    $($(Self::$variant { $group, .. } => Some($group),)?)*
                    _ => None,
                }
            }
        }
    };
}

cbt1_events! { |names, at|
    Joining(group) { core: Ipv4Addr, via: NextHop, code: JoinCode } => Info, "CBT draft 04 §2.4",
        ("joins {group} toward the core {core} through {} ({code})", at(via));
    JoinPassedOn(group) { core: Ipv4Addr, from: NextHop, via: NextHop } => Info, "CBT draft 04 §2.4",
        ("passes the join of {} for {group} on to {}, toward the core {core}", at(from), at(via));
    JoinRepeated(group) { via: NextHop } => Debug, "CBT draft 04 §6.1",
        ("sends the join for {group} to {} again", at(via));
    JoinCached(group) { from: NextHop } => Debug, "CBT draft 04 §2.4",
        ("caches the join of {} for {group} until it is on the tree itself", at(from));
    JoinExpired(group) { from: NextHop } => Debug, "CBT draft 04 §10",
        ("forgets the join of {} for {group}, which was never acknowledged", at(from));
    JoinRefused(group) { from: NextHop, joins: usize } => Info, "CBT draft 01 A §2.1",
        ("refuses the join of {} for {group} with a JOIN-NACK: it has {joins} already, its limit", at(from));
    Nacked(group) { by: NextHop, core: Ipv4Addr } => Info, "CBT draft 04 §8.3",
        ("hears from {} that the join for {group} toward the core {core} is refused", at(by));
    JoinTimedOut(group) { core: Ipv4Addr } => Info, "CBT draft 04 §6.1",
        ("gets no acknowledgement for {group} from the direction of the core {core}");
    GaveUp(group) {} => Warn, "CBT draft 04 §6.1", ("can join no core of {group}, and gives up for now");
    Joined(group) { parent: NextHop, core: Ipv4Addr, code: AckCode } => Info, "CBT draft 04 §2.4",
        ("is on the tree of {group} below {}, affiliated to the core {core} ({code})", at(parent));
    PrimaryCore(group) {} => Info, "CBT draft 04 §6.2", ("is the primary core of {group}");
    ActingPrimary(group) {} => Info, "CBT draft 01 B §1.1",
        ("reaches no core that ranks above it, and roots the tree of {group} until one answers");
    ChildAdded(group) { child: NextHop } => Info, "CBT draft 04 §2.4",
        ("acknowledges {} as a child for {group}", at(child));
    GroupDr(group) { interface: InterfaceId } => Info, "CBT draft 04 §2.5",
        ("is the group DR of {group} on {}: the default DR has joined through it", names.of(interface));
    ChildRemoved(group) { child: NextHop, cause: ChildLoss } => Info, "CBT draft 04 §2.6",
        ("removes its child {} from {group}: {cause}", at(child));
    ParentRemoved(group) { parent: NextHop, cause: ParentLoss } => Info, "CBT draft 04 §6.1",
        ("leaves its parent {} for {group}: {cause}", at(parent));
    Quitting(group) { parent: NextHop } => Debug, "CBT draft 04 §2.6",
        ("sends a QUIT-REQUEST for {group} to {}", at(parent));
    QuitAcknowledged(group) { parent: NextHop } => Debug, "CBT draft 04 §2.6",
        ("hears {} acknowledge its quit from {group}", at(parent));
    Forgot(group) {} => Debug, "CBT draft 04 §2.6", ("keeps no more state for {group}");

    CheckingForLoop(group) { parent: NextHop } => Debug, "CBT draft 04 §6.3",
        ("sends a non-active rejoin for {group} up through {}, to look for a loop", at(parent));
    LoopFound(group) { child: NextHop } => Info, "CBT draft 04 §6.3",
        ("finds a loop in {group}: its non-active rejoin has come back from its child {}", at(child));
    NoLoop(group) {} => Info, "CBT draft 04 §6.3", ("hears from the root of {group} that its rejoin made no loop");
    LoopCheckUnanswered(group) {} => Info, "CBT draft 04 §6.3",
        ("gets no answer to its non-active rejoin for {group}, and forwards while it keeps asking");
    Stranger(group) { router: NextHop } => Info, "CBT draft 04 §7",
        ("tells {}, which still sends it {group}, that the branch between them is gone", at(router));

    Echoed { to: NextHop, groups: usize } => Debug, "CBT draft 04 §6",
        ("sends {} one echo, for {groups} groups", at(to));
    OutOfStep { parent: NextHop, groups: usize } => Info, "CBT draft 04 §6.2",
        ("learns from an echo that {} has other groups in mind, and names its {groups} again", at(parent));
    ChildQuiet { child: NextHop } => Debug, "CBT draft 04 §10", ("misses the echoes of its child {}", at(child));
    RankedUp { peer: NextHop } => Info, "CBT draft 04 §5", ("hears {} answer the keepalive", at(peer));
    RankedDown { interface: InterfaceId } => Info, "CBT draft 04 §5",
        ("gets no answer to the keepalive on {}, and turns to the next in rank", names.of(interface));
    Pinged { core: Ipv4Addr } => Debug, "CBT draft 01 B §1.4.1", ("sends a CORE-PING to {core}");
    CoreAnswered { core: Ipv4Addr } => Info, "CBT draft 01 B §1.4.1", ("hears the core {core} answer its CORE-PING");
    CoreSilent { core: Ipv4Addr } => Info, "CBT draft 01 B §1.4.1", ("gets no answer to its CORE-PING from {core}");

    CoresLearned(group) { host: Ipv4Addr, primary: Ipv4Addr } => Info, "CBT draft 01 B §1.2",
        ("learns the cores of {group} from the host {host}: the primary is {primary}");
    CoresForgotten(group) {} => Debug, "CBT draft 01 B §1.2", ("forgets the cores that a host named for {group}");
    Standing(group) { interface: InterfaceId } => Debug, "CBT draft 01 B §1.6",
        ("stands for DR of {group} on {}, as a best next hop to the core", names.of(interface));
    Yielded(group) { to: NextHop } => Debug, "CBT draft 01 B §1.6",
        ("leaves the place of DR for {group} to {}", at(to));
    Advertised(group) { interface: InterfaceId } => Debug, "CBT draft 01 B §1.6",
        ("advertises itself on {} as the DR for {group}", names.of(interface));
    HostsTold(group) { interface: InterfaceId, outcome: Outcome } => Info, "CBT draft 01 C §1.4",
        ("sends the hosts on {} a CORE-CHANGE for {group} ({outcome})", names.of(interface));
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, strum::Display)]
#[serde(rename_all = "kebab-case")]
pub enum ChildLoss {
    #[strum(to_string = "it quit")]
    Quit,
    #[strum(to_string = "its echoes stopped")]
    Expired,
    #[strum(to_string = "its echoes no longer stand for the group")]
    Disowned,
    #[strum(to_string = "the link is down")]
    LinkDown,
    #[strum(to_string = "the way to the core leads through it, so its branch is flushed")]
    InTheWay,
    #[strum(to_string = "this router is off the tree, so its branch is flushed")]
    CutOff,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, strum::Display)]
#[serde(rename_all = "kebab-case")]
pub enum ParentLoss {
    #[strum(to_string = "it has no members or children left, and quits")]
    NotNeeded,
    #[strum(to_string = "the parent flushed the branch")]
    Flushed,
    #[strum(to_string = "its echoes go unanswered")]
    Silent,
    #[strum(to_string = "the parent has lost the group")]
    Forgotten,
    #[strum(to_string = "the link is down")]
    LinkDown,
    #[strum(to_string = "it quits to break the loop")]
    Loop,
}

super::drop::drop_reasons! {
    MALFORMED = "cbt1-malformed", Warn, Some("CBT draft 04 §8.2"), "it is a malformed CBT version 1 control message";
    OFF_LINK = "cbt1-off-link", Warn, Some("CBT draft 04 §2.2"), "it goes hop by hop, and is not from a neighbour to this router";
    UNEXPECTED = "cbt1-unexpected", Debug, None, "it answers or concerns nothing that this router has under way";
    OTHER_VERSION = "cbt1-other-version", Warn, None, "its group runs CBT version 2 here; give every router the same `version`";
    VERSION_2_JOIN = "cbt1-version-2-join", Warn, None, "it is a version 2 join for a version 1 group; give every router the same `version`";
    NO_ROUTE = "cbt1-no-route", Warn, Some("CBT draft 04 §2.4"), "there is no route or ranked interface toward the core";
    TABLE_FULL = "cbt1-table-full", Warn, None, "a table of CBT version 1 is full; raise `limits: groups`, `pending_joins`, `children`, `neighbours` or `cores`";
    BACKLOG_FULL = "cbt1-backlog-full", Warn, None, "it is a join, and too many messages already wait to be sent; raise `limits.backlog`";
    NOT_THE_CORE = "cbt1-not-the-core", Warn, Some("CBT draft 01 C §1.4"), "it is meant for a core, and does not list this router as one";
    INITIATION_REFUSED = "cbt1-initiation-refused", Warn, Some("CBT draft 01 B §1.2"), "hosts may not name this group's cores here; allow it with `initiation`";
    CORES_DIFFER = "cbt1-cores-differ", Warn, Some("CBT draft 01 B §1.2"), "it names another primary core than the group has here; give every router the same `core`";
    NO_PARENT = "cbt1-loop-check-ended", Debug, Some("CBT draft 04 §6.3"), "it is a non-active rejoin, and has no parent to go to or no hops left";
    BAD_DATA = "cbt1-bad-data", Warn, Some("CBT draft 04 §8.1"), "its CBT header is malformed";
    OFF_TREE = "cbt1-off-tree", Debug, Some("CBT draft 04 §7"), "it is marked on-tree, and came from no neighbour on the tree";
    NATIVE_OFF_TREE = "cbt1-native-off-tree", Debug, Some("CBT draft 04 §7"), "it is native data from no tree link, and not a local sender's to its DR";
    ALREADY_HEARD = "cbt1-already-heard", Debug, Some("CBT draft 04 §4"), "this router heard it from the sender on the same LAN";
    FOR_HOSTS = "cbt1-for-hosts", Debug, Some("CBT draft 04 §4"), "another router sent it with TTL 1, for the hosts of the link";
    NO_TREE = "cbt1-no-tree", Debug, Some("CBT draft 04 §4.1"), "it was sent to this router as a core, and the group has no members";
}
