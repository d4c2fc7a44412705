//! Fills `show cores`: which core each range and each group has, and why.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;

use super::Router;
use super::report::{CoreOrigin, CoreRow, Report, Table, TreeRow};
use crate::base::{Group, Time};
use crate::cbt::bootstrap::{Bootstrap, Choice};
use crate::cbt::v1::Named;
use crate::config::{AggregateRange, CoreRange, Version};

impl Router {
    /// The ranges of the file, the candidates of the core set, and then each group that a host has named or that
    /// has a tree here.
    pub(super) fn core_rows(&self, now: Time) -> Vec<CoreRow> {
        let from_file =
            self.config.cores.iter().map(|range| file_row(range, "the router file names it".into()));
        let aggregated =
            self.config.aggregate.iter().flat_map(|range| {
                [range.groups, range.trees].map(|addresses| aggregated_row(range, addresses))
            });
        let learned = self.routing.bootstrap().into_iter().flat_map(|bootstrap| {
            bootstrap.cores().iter().map(move |choice| {
                let why =
                    format!("a candidate with priority {}, {}", choice.core.priority, authority(bootstrap));
                learned_row(choice, why, now)
            })
        });
        let trees = self.trees_for_cores(now);
        let in_use = trees.iter().filter_map(|tree| self.group_core_row(tree.group, Some(tree), now));
        let idle = self.cbt1.machine.named_without_tree().map(|named| named_row(named, now));
        from_file.chain(aggregated).chain(learned).chain(idle).chain(in_use).collect()
    }

    /// `show cores` for one group, which need have no tree. It is empty if no core is known.
    pub fn report_core(&self, group: Group, now: Time) -> Report {
        let tree = self.trees_for_cores(now).into_iter().find(|tree| tree.group == group);
        Report::Cores(self.group_core_row(group, tree.as_ref(), now).into_iter().collect())
    }

    fn trees_for_cores(&self, now: Time) -> Vec<TreeRow> {
        match self.report(Table::Trees, now) {
            Report::Trees(trees) => trees,
            _ => Vec::new(),
        }
    }

    fn group_core_row(&self, group: Group, tree: Option<&TreeRow>, now: Time) -> Option<CoreRow> {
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
        } else if let Some(named) = self.cbt1.machine.named(group) {
            Some(named_row(named, now))
        } else {
            hashed_row(self.routing.bootstrap()?, group, now)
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
fn hashed_row(bootstrap: &Bootstrap, group: Group, now: Time) -> Option<CoreRow> {
    let ranking = bootstrap.cores().ranking(group);
    let winner = *ranking.first()?;
    let hash = |choice: &Choice| bootstrap.cores().hash(group, choice.core.address);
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

fn authority(bootstrap: &Bootstrap) -> String {
    match bootstrap.bsr() {
        Some(bsr) => format!("in the set from the BSR {}", bsr.address),
        None => "in the last set heard; there is no BSR now".into(),
    }
}
