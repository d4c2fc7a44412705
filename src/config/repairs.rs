//! Every place where a router departs from the letter of RFC 2189. `strict` turns them all off, and
//! `without_repairs` some of them. `docs/repairs.md` shows each fault on its smallest network.

use strum::VariantArray;

use super::RouterConfig;

/// A named departure from RFC 2189. Search the source for a variant to find all that it changes.
#[derive(
    Debug,
    Clone,
    Copy,
    PartialEq,
    Eq,
    strum::Display,
    strum::EnumString,
    VariantArray,
    strum::VariantNames,
    serde::Serialize,
    clap::ValueEnum,
)]
#[strum(serialize_all = "kebab-case", ascii_case_insensitive)]
#[serde(rename_all = "kebab-case")]
pub enum Repair {
    /// One router alone feeds a group to a LAN, and the others know which.
    OneParent,
    /// A DR's quit gives the other children on its LAN their chance to override it.
    SharedQuit,
    /// A join that a LAN's DR leaves unanswered goes straight to the next hop.
    JoinBypass,
    /// A new join cancels the copies of an earlier quit.
    CancelQuits,
    /// A child that has gone without a word is pruned.
    ChildExpiry,
    /// An echo that refreshes nothing is sent again.
    EchoRetry,
    /// A lost join is made good at any hop, and a router with members never gives up for good.
    JoinRetry,
    /// A router rejoins as soon as it can, without waiting for IGMP or for a timer.
    PromptRejoin,
    /// Only a router's own parent can flush or refresh its branch.
    OwnParent,
    /// A probe finds a branch that has closed on itself.
    LoopProbe,
    /// The hops of a branch wait out their cache-deletion timers together, not in turn.
    PromptPrune,
    /// A join for one core does not attach to the tree of another.
    OneCore,

    // Version 1's, which depart from CBT draft 04. `docs/cbt-v1.md` shows each fault.
    /// Native data on a LAN passes only between the DR and its neighbours on the tree.
    NativeStar,
    /// What one neighbour sends by CBT unicast reaches the others on the same link.
    RelayOnLink,
    /// An echo sums up its groups, so that a restart or a lost message is noticed.
    EchoSummary,
    /// A DR ends a branch that only the other end still believes in.
    StaleBranch,
    /// Cores join only higher cores, and the highest that lives is the root.
    RankedCores,
    /// The non-active rejoin is repeated, and data waits for its answer.
    CheckedRejoin,
    /// A rejoin that keeps landing in its own subtree flushes that branch.
    FlushLoop,
    /// A router that has tried every core soon tries again.
    KeepTrying,
}

/// The repairs that a router applies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Repairs(u32);

impl Repairs {
    pub fn of(config: &RouterConfig) -> Self {
        let wanted = |repair: &&Repair| !config.strict && !config.without_repairs.contains(repair);
        Self(Repair::VARIANTS.iter().filter(wanted).map(|&repair| 1 << repair as u32).sum())
    }

    #[inline]
    pub fn has(self, repair: Repair) -> bool {
        self.0 >> repair as u32 & 1 == 1
    }
}
