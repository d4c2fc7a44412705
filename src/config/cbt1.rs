//! The settings that only CBT version 1 has.

use std::collections::HashSet;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;

use super::check::Objection;
use super::form::{Form, Keys, List, Record, Scalar, Scope, Yaml, keys};
use super::keys::{ADDRESS, GROUPS, MARKS};
use super::schema::{self, Kind, Schema};
use super::yaml::{Fault, Node, in_words};
use super::{CoreRange, RouterConfig, Version};
use crate::base::{Group, InterfaceId};
use crate::wire::cbt1::MAX_CORES;

const INTERFACE: Scalar<String> = Scalar(Kind::Name, |node, _| node.device_name(MARKS).map(String::from));

/// The interfaces that lead to a core, the best first, in place of a route (CBT draft 04 §5).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Ranking {
    pub core: Ipv4Addr,
    pub interfaces: Vec<String>,
}

keys! { Ranking, "an entry of `rankings`", required: [core, interfaces],
    blank: Self { core: Ipv4Addr::UNSPECIFIED, interfaces: Vec::new() };
    core: ADDRESS,
    interfaces: List(INTERFACE),
}

/// Where hosts may name a group's cores. An empty list allows all.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Initiation {
    pub groups: Vec<Ipv4Net>,
    pub interfaces: Vec<String>,
}

keys! { Initiation, "`initiation`", required: [], blank: Self::default();
    groups: List(GROUPS),
    interfaces: List(INTERFACE),
}

/// `true`, `false`, or a mapping that narrows it.
pub struct InitiationForm;

impl Form<Option<Initiation>> for InitiationForm {
    fn read(&self, node: &Node, scope: &dyn Scope) -> Result<Option<Initiation>, Fault> {
        match node.as_text() {
            Some(_) => Ok(node.flag()?.then(Initiation::default)),
            None => Record.read(node, scope).map(Some),
        }
    }

    fn write(&self, value: &Option<Initiation>) -> Yaml {
        match value {
            Some(narrowed) if *narrowed != Initiation::blank() => Record.write(narrowed),
            _ => value.is_some().into(),
        }
    }

    fn schema(&self) -> Schema {
        schema::mapping_or(Initiation::schema(), schema::flag())
    }
}

impl RouterConfig {
    /// The interfaces of these names.
    pub(crate) fn interfaces_named(&self, names: &[String]) -> impl Iterator<Item = InterfaceId> {
        let place = |name: &String| self.interfaces.iter().position(|interface| interface.name == *name);
        names.iter().filter_map(place).map(InterfaceId::new)
    }

    /// Whether a host that is reached by `interface` may name the cores of `group`.
    pub(crate) fn allows_initiation(&self, group: Group, interface: InterfaceId) -> bool {
        self.initiation.as_ref().is_some_and(|Initiation { groups, interfaces }| {
            (groups.is_empty() || groups.iter().any(|range| range.contains(&group.address())))
                && (interfaces.is_empty() || interfaces.contains(&self.interfaces[interface.index()].name))
        })
    }

    pub(super) fn check_ranking(&self, index: usize, ranking: &Ranking) -> Objection {
        if self.rankings[..index].iter().any(|earlier| earlier.core == ranking.core) {
            return Err(("core", format!("the core {} already has a ranking; keep one", ranking.core)));
        }
        if ranking.interfaces.is_empty() {
            return Err((
                "interfaces",
                "a ranking needs at least one interface; list them, the best first".into(),
            ));
        }
        self.check_interface_names(&ranking.interfaces)
    }

    pub(super) fn check_initiation(&self) -> Objection {
        self.initiation.as_ref().map_or(Ok(()), |allowed| self.check_interface_names(&allowed.interfaces))
    }

    fn check_interface_names(&self, names: &[String]) -> Objection {
        let mut seen = HashSet::new();
        names.iter().try_for_each(|name| {
            if self.interfaces.iter().all(|interface| interface.name != *name) {
                let known =
                    in_words(self.interfaces.iter().take(8).map(|each| format!("`{}`", each.name)), "or");
                Err(("interfaces", format!("this router has no interface `{name}`; give {known}")))
            } else if !seen.insert(name) {
                Err(("interfaces", format!("the interface `{name}` is listed twice; keep one")))
            } else {
                Ok(())
            }
        })
    }
}

impl CoreRange {
    pub(super) fn check_version_1(&self) -> Objection {
        let only = |key, what| {
            Err((key, format!("only CBT version 1 has {what}; add `version: 1`, or leave `{key}` out")))
        };
        let is_listed = |target| target == self.core || self.secondary.contains(&target);
        match self.target {
            _ if self.version == Version::Two && self.anycast => only("anycast", "anycast groups"),
            Some(_) if self.version == Version::Two => only("target", "a choice of cores"),
            Some(target) if !is_listed(target) => Err((
                "target",
                format!("the target {target} is none of the cores; give `core` or one of `secondary`"),
            )),
            _ if self.secondary.len() >= MAX_CORES => {
                Err(("secondary", format!("a group has at most {MAX_CORES} cores, the primary included")))
            }
            _ => Ok(()),
        }
    }
}
