//! CBT version 1 in the search: several cores, routers that prefer different ones, and both modes.
//!
//! The promise is the same, with "a core" for "the core": whoever can reach any of them is on one tree.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::case::{Case, Cores, Event, LinkKind, Span};
use crate::plan::ControlPacket;

/// What version 1 adds to the quiet time after a fault. The DR is the IGMP querier, which takes 255 s to
/// replace, and only then does a join begin to try the cores, at 30 s each.
pub const EXTRA_QUIET: Span = 150_000;
/// For a sender's DR to learn which cores answer, once its data makes it ask.
pub const WARM_UP: Span = 5_000;
/// The narration at which every host sends to every group, to make it ask.
pub const WARM_UP_NOTE: &str = "The senders start.";

/// The part of a case that runs version 1.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Version1 {
    /// The groups that do, each with its secondary cores.
    pub groups: BTreeMap<usize, Vec<usize>>,
    /// For a router and a group, the secondary core that it tries first.
    pub targets: BTreeMap<(usize, usize), usize>,
    /// The routers and links whose interface is in CBT mode.
    pub cbt_mode: BTreeSet<(usize, usize)>,
}

impl Case {
    /// Turns most groups into version 1's.
    pub fn use_version_1(&mut self, rng: &mut Rng) {
        if matches!(self.cores, Cores::Bootstrap { .. }) {
            self.cores = Cores::AtLeaves;
        }
        let mut made = Version1::default();
        for &group in self.groups.keys() {
            if group > 0 && rng.u8(..4) == 0 {
                continue;
            }
            let count = rng.usize(..=3);
            let secondary = rng.choose_multiple(self.routers.iter().copied(), count);
            for &router in &self.routers {
                if let Some(&target) = rng.choice(&secondary).filter(|_| rng.u8(..3) == 0) {
                    made.targets.insert((router, group), target);
                }
            }
            made.groups.insert(group, secondary);
        }
        let cbt_percent = rng.choice([0, 50, 100]).unwrap_or(0);
        for (&number, link) in &self.links {
            let ports = link.routers.iter().map(|&(router, _)| (router, number));
            made.cbt_mode.extend(ports.filter(|_| rng.u8(..100) < cbt_percent));
        }
        self.version_1 = made;

        for timed in self.phases.iter_mut().flatten() {
            if let Event::Mishap { packet, .. } = &mut timed.event {
                *packet = match *packet {
                    ControlPacket::QuitNotification => ControlPacket::QuitRequest,
                    ControlPacket::Hello => ControlPacket::JoinRequest,
                    ControlPacket::Bootstrap => ControlPacket::QuitAck,
                    ControlPacket::CoreAdvertisement => ControlPacket::JoinAck,
                    other => other,
                };
            }
        }
    }

    pub fn has_version_1(&self) -> bool {
        self.version_1.groups.keys().any(|group| self.groups.contains_key(group))
    }

    /// The keys that follow `core` in a router's entry for a group.
    pub fn version_1_keys(&self, router: usize, group: usize, primary: usize) -> String {
        let Some(listed) = self.version_1.groups.get(&group) else { return String::new() };
        let secondary = || listed.iter().filter(|&&core| core != primary && self.routers.contains(&core));
        let target = self
            .version_1
            .targets
            .get(&(router, group))
            .filter(|&target| secondary().any(|core| core == target));
        let names: Vec<_> = secondary().map(|core| format!("r{core}")).collect();
        let target = target.map(|core| format!(", target: r{core}")).unwrap_or_default();
        format!(", version: 1, secondary: [{}]{target}", names.join(", "))
    }

    /// A router's `interfaces` key, if any is in CBT mode.
    pub fn modes_key(&self, router: usize) -> Option<String> {
        let in_cbt_mode = |&(&number, _): &(&usize, _)| self.version_1.cbt_mode.contains(&(router, number));
        let links = self.links.iter().filter(|(_, link)| link.has(router)).filter(in_cbt_mode);
        let name = |kind| if kind == LinkKind::Tunnel { 't' } else { 'l' };
        let modes: Vec<_> =
            links.map(|(number, link)| format!("{}{number}: {{ mode: cbt }}", name(link.kind))).collect();
        (!modes.is_empty()).then(|| format!("interfaces: {{ {} }}", modes.join(", ")))
    }

    /// Offers each way to make the version 1 part plainer.
    pub fn simplify_version_1(&self, mut offer: impl FnMut(&dyn Fn(&mut Case))) {
        offer(&|case| case.version_1 = Version1::default());
        offer(&|case| case.version_1.cbt_mode.clear());
        for key in self.version_1.targets.keys() {
            offer(&|case| _ = case.version_1.targets.remove(key));
        }
        for (&group, secondary) in &self.version_1.groups {
            for core in secondary {
                offer(&|case| case.version_1.groups.entry(group).or_default().retain(|each| each != core));
            }
        }
    }
}
