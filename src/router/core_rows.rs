//! Fills `show cores`: which core each range and each group has, and why.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;

use super::Router;
use super::report::{CoreOrigin, CoreRow, Report};
use crate::base::{Group, Time};
use crate::cbt::bootstrap::{Choice, CoreSet};
use crate::cbt::v1::Named;
use crate::cbt::v2::Status;
use crate::config::{AggregateRange, CoreRange, RouterConfig, Version};

/// A copy of all that the rows are made from.
#[derive(Debug)]
pub(super) struct Cores {
    config: RouterConfig,
    bootstrap: Option<Learned>,
    named: BTreeMap<Group, Named>,
    pub trees: Vec<Rooted>,
}

#[derive(Debug)]
struct Learned {
    cores: CoreSet,
    bsr: Option<Ipv4Addr>,
}

/// A tree that the router is on or is joining.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rooted {
    pub group: Group,
    core: Ipv4Addr,
    version: u8,
}

impl Router {
    pub(super) fn cores(&self) -> Cores {
        let version_1 = self.version_1_trees().collect::<Vec<_>>();
        let in_use = version_1.iter().filter_map(|tree| self.cbt1.machine.named(tree.group));
        let named = in_use.chain(self.cbt1.machine.named_without_tree()).collect();
        self.cores_with(named, version_1.into_iter().chain(self.cbt2.statuses().map(rooted)).collect())
    }

    /// `show cores` for one group, which need have no tree. It is empty if no core is known.
    pub fn report_core(&self, group: Group, now: Time) -> Report {
        let version_1 = || self.version_1_trees().find(|tree| tree.group == group);
        let tree = self.cbt2.status(group).map(rooted).or_else(version_1);
        let cores = self.cores_with(self.cbt1.machine.named(group).into_iter().collect(), Vec::new());
        Report::Cores(cores.group_core_row(group, tree.as_ref(), now).into_iter().collect())
    }

    fn version_1_trees(&self) -> impl Iterator<Item = Rooted> {
        self.cbt1.machine.trees().map(|tree| Rooted { group: tree.group, core: tree.core, version: 1 })
    }

    fn cores_with(&self, named: Vec<Named>, trees: Vec<Rooted>) -> Cores {
        let bootstrap = self.routing.bootstrap().map(|bootstrap| Learned {
            cores: bootstrap.cores().clone(),
            bsr: bootstrap.bsr().map(|bsr| bsr.address),
        });
        let named = named.into_iter().map(|named| (named.group, named)).collect();
        Cores { config: self.config.clone(), bootstrap, named, trees }
    }
}

fn rooted(status: Status) -> Rooted {
    Rooted { group: status.group, core: status.core, version: 2 }
}

impl Cores {
    /// The ranges of the file, the candidates of the core set, and then each group that a host has named or that
    /// has a tree here.
    pub fn into_rows(mut self, now: Time) -> Vec<CoreRow> {
        self.trees.sort_by_key(|tree| tree.group);
        let from_file =
            self.config.cores.iter().map(|range| file_row(range, "the router file names it".into()));
        let aggregated =
            self.config.aggregate.iter().flat_map(|range| {
                [range.groups, range.trees].map(|addresses| aggregated_row(range, addresses))
            });
        let learned = self.bootstrap.iter().flat_map(|bootstrap| {
            bootstrap.cores.iter().map(move |choice| {
                let why =
                    format!("a candidate with priority {}, {}", choice.core.priority, authority(bootstrap));
                learned_row(choice, why, now)
            })
        });
        let has_tree = |group| self.trees.binary_search_by_key(&group, |tree| tree.group).is_ok();
        let idle = self.named.values().filter(|named| !has_tree(named.group));
        let idle = idle.map(|named| named_row(named.clone(), now));
        let in_use = self.trees.iter().filter_map(|tree| self.group_core_row(tree.group, Some(tree), now));
        from_file.chain(aggregated).chain(learned).chain(idle).chain(in_use).collect()
    }

    fn group_core_row(&self, group: Group, tree: Option<&Rooted>, now: Time) -> Option<CoreRow> {
        let own_view = self.own_view(group, now);
        let names = |row: &CoreRow, core: Ipv4Addr| row.core == core || row.secondary.contains(&core);
        let row = match tree {
            Some(tree) if !own_view.as_ref().is_some_and(|row| names(row, tree.core)) => CoreRow {
                groups: group.address().into(),
                core: tree.core,
                version: tree.version,
                secondary: Vec::new(),
                origin: CoreOrigin::Join,
                why: match own_view {
                    Some(row) => format!("a join named it, though this router would choose {}", row.core),
                    None => "a join named it".into(),
                },
                expires_in: None,
            },
            _ => own_view?,
        };
        Some(CoreRow { groups: group.address().into(), ..row })
    }

    /// The core that this router would choose, whatever joins have said.
    fn own_view(&self, group: Group, now: Time) -> Option<CoreRow> {
        if let Some(range) = self.config.aggregate_range(group) {
            let is_tree = range.trees.contains(&group.address());
            Some(aggregated_row(range, if is_tree { range.trees } else { range.groups }))
        } else if let Some(range) = super::cores::range_of(&self.config, group) {
            Some(file_row(range, format!("{} is the file's longest range that covers it", range.groups)))
        } else if let Some(named) = self.named.get(&group) {
            Some(named_row(named.clone(), now))
        } else {
            hashed_row(self.bootstrap.as_ref()?, group, now)
        }
    }
}

/// `addresses` are the range's groups or its trees.
fn aggregated_row(range: &AggregateRange, addresses: Ipv4Net) -> CoreRow {
    CoreRow {
        groups: addresses,
        core: range.core,
        version: 2,
        secondary: Vec::new(),
        origin: CoreOrigin::Static,
        why: match addresses == range.trees {
            true => format!("reserved for the aggregate trees of {}", range.groups),
            false => format!("aggregated on the trees of {}", range.trees),
        },
        expires_in: None,
    }
}

fn named_row(named: Named, now: Time) -> CoreRow {
    CoreRow {
        groups: named.group.address().into(),
        core: named.primary,
        version: 1,
        secondary: named.secondary,
        origin: CoreOrigin::Host,
        why: format!("the host {} named it", named.host),
        expires_in: named.unused_until.map(|until| (until - now).as_secs_f64()),
    }
}

fn file_row(range: &CoreRange, why: String) -> CoreRow {
    CoreRow {
        groups: range.groups,
        core: range.core,
        version: if range.version == Version::One { 1 } else { 2 },
        secondary: range.secondary.clone(),
        origin: CoreOrigin::Static,
        why,
        expires_in: None,
    }
}

fn learned_row(choice: Choice, why: String, now: Time) -> CoreRow {
    CoreRow {
        groups: choice.groups,
        core: choice.core.address,
        version: 2,
        secondary: Vec::new(),
        origin: CoreOrigin::Bootstrap,
        why,
        expires_in: Some((choice.expires - now).as_secs_f64()),
    }
}

/// Names the step of RFC 2362 §3.7 at which the winner beat the runner-up.
fn hashed_row(bootstrap: &Learned, group: Group, now: Time) -> Option<CoreRow> {
    let ranking = bootstrap.cores.ranking(group);
    let winner = *ranking.first()?;
    let hash = |choice: &Choice| bootstrap.cores.hash(group, choice.core.address);
    let why = match ranking.iter().find(|other| other.core.address != winner.core.address) {
        None => "the only candidate".into(),
        Some(next) if next.core.priority != winner.core.priority => {
            format!(
                "the best priority, {} against {} for {}",
                winner.core.priority, next.core.priority, next.core.address
            )
        }
        Some(next) if hash(next) != hash(&winner) => {
            format!("the highest hash, {} against {} for {}", hash(&winner), hash(next), next.core.address)
        }
        Some(next) => format!("the higher address, since {} ties on priority and hash", next.core.address),
    };
    Some(learned_row(winner, format!("{why}, {}", authority(bootstrap)), now))
}

fn authority(bootstrap: &Learned) -> String {
    match bootstrap.bsr {
        Some(bsr) => format!("in the set from the BSR {bsr}"),
        None => "in the last set heard; there is no BSR now".into(),
    }
}
