//! Holds one datagram's journey against the promise.

use std::collections::BTreeSet;

use super::aggregation::{may_leak, range_of};
use super::model::Model;
use super::tap::{Form, Journey};
use crate::base::Group;
use crate::plan::{HostId, LinkId, NodeId, Plan, RouterId};

/// A way in which the promise can be broken.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, strum::Display, serde::Serialize)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum Breach {
    Loop,
    /// A link carried a datagram twice: it has two parents.
    Duplicate,
    Missing,
    OffTree,
    StateLeft,
    /// A member missed a datagram, or heard it twice, while its group moved to another aggregate tree.
    Interrupted,
    /// Control traffic past its bound.
    Chatter,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Finding {
    pub breach: Breach,
    pub words: String,
    /// Scenario steps that fail for the same reason.
    pub steps: String,
}

/// A datagram that was sent on a quiet network.
pub struct Trial<'a> {
    pub plan: &'a Plan,
    pub model: &'a Model,
    pub sender: HostId,
    pub group: Group,
    pub journey: &'a Journey,
    pub heard_by: Vec<HostId>,
    /// Those that a full router may be keeping off the tree.
    pub refused: Vec<HostId>,
}

impl Trial<'_> {
    /// If all is well, a step that expects just what happened, where anything is promised.
    pub fn judge(&self) -> Result<String, Finding> {
        let Self { plan, model, sender, group, journey, .. } = *self;
        let natives = |link| {
            let forms = || journey.crossings.iter().filter(|each| each.link == link).map(|each| each.form);
            let copies = |form: Form| forms().filter(|&each| each == form).count();
            forms()
                .filter(|form| !matches!(form, Form::Wrapped | Form::Branch))
                .map(copies)
                .max()
                .unwrap_or(0)
        };
        if let Some(link) = journey.loops_on {
            return Err(self.finding(
                Breach::Loop,
                format!("circles a loop through {}", plan[link].name),
                "over",
                link,
            ));
        }
        if let Some(link) = plan.link_ids().find(|&link| natives(link) > 1) {
            let words = format!("crosses {} {} times", plan[link].name, natives(link));
            return Err(self.finding(Breach::Duplicate, words, "over", link));
        }
        let island = model.island_of(plan, sender);
        let cores = model.cores(plan, &island, group);
        if cores.is_empty() {
            return Ok(String::new());
        }
        let members = model.members_in(plan, &island, group);
        let expectation = if model.is_anycast(group) {
            self.judge_anycast(&members)
        } else {
            self.judge_hearers(&members)
        }?;
        // A host's notification keeps the cores on a tree for a while, with members or without.
        let has_tree = !members.is_empty() || model.named.contains_key(&group);

        // A link is on the tree if it leads on, or to a member, or to the core of a tree that has members.
        // An aggregate tree also leads to the edge routers of members and, if it may leak, to any others.
        let is_served_edge = |router: RouterId| {
            range_of(plan, group).is_some_and(|range| match may_leak(range) {
                true => !plan[router].config.aggregate.is_empty(),
                false => members.iter().any(|&host| plan[router].links.contains(&plan[host].link)),
            })
        };
        let forwarders: BTreeSet<NodeId> =
            journey.crossings.iter().filter_map(|crossing| crossing.sender).collect();
        // A version 1 core cannot tell a dead primary from one that knows no pings, and with no tree of its own
        // it tries the primary. That copy is unicast, and nobody is waiting for it.
        let is_idle_core = members.is_empty() && model.has_secondary_cores(group);
        for crossing in journey.crossings.iter().filter(|crossing| {
            crossing.sender != Some(NodeId::Host(sender)) && !(is_idle_core && crossing.form == Form::Wrapped)
        }) {
            let is_useful = |node: NodeId| match node {
                NodeId::Host(host) => members.contains(&host),
                NodeId::Router(router) => {
                    forwarders.contains(&node)
                        || crossing.form != Form::Native && is_served_edge(router)
                        || cores.contains(&router) && (crossing.form == Form::Wrapped || has_tree)
                }
            };
            let receivers = plan[crossing.link].ports.iter().map(|port| port.node);
            if !receivers
                .filter(|&node| Some(node) != crossing.sender && model.is_plugged(crossing.link, node))
                .any(is_useful)
            {
                let words = format!("crosses {}, which is off the tree", plan[crossing.link].name);
                return Err(self.finding(Breach::OffTree, words, "quiet", crossing.link));
            }
        }
        Ok(self.step("expect", &expectation))
    }

    /// If all who are owed the datagram have heard it, the key of an `expect` step that says so.
    fn judge_hearers(&self, members: &[HostId]) -> Result<String, Finding> {
        let is_owed = |host: &HostId| !self.refused.contains(host) || self.heard_by.contains(host);
        let hearers: Vec<_> =
            members.iter().copied().filter(|&host| host != self.sender).filter(is_owed).collect();
        let expectation = format!("heard_by: [{}]", self.names(&hearers));
        match hearers.iter().find(|host| !self.heard_by.contains(host)) {
            Some(&deaf) => Err(self.unmet(
                Breach::Missing,
                &format!("never reaches {}", self.plan[deaf].name),
                &expectation,
            )),
            None => Ok(expectation),
        }
    }

    /// The servers on the client's own LAN hear it directly, and then no other does. Otherwise just one does.
    fn judge_anycast(&self, members: &[HostId]) -> Result<String, Finding> {
        let is_beside = |&host: &HostId| self.plan[host].link == self.plan[self.sender].link;
        let (beside, afar): (Vec<_>, Vec<_>) = members.iter().copied().partition(is_beside);
        let heard_afar = afar.iter().filter(|host| self.heard_by.contains(host)).count();
        let is_owed = beside.is_empty() && afar.iter().any(|host| !self.refused.contains(host));
        let expectation = match beside.is_empty() && (is_owed || heard_afar > 0) {
            true => format!("heard_by_one_of: [{}]", self.names(&afar)),
            false => self.judge_hearers(&beside)?,
        };
        if heard_afar > usize::from(beside.is_empty()) {
            Err(self.unmet(Breach::Duplicate, "reaches a server too many", &expectation))
        } else if is_owed && heard_afar == 0 {
            Err(self.unmet(Breach::Missing, "reaches no server", &expectation))
        } else {
            Ok(expectation)
        }
    }

    fn names(&self, hosts: &[HostId]) -> String {
        Vec::from_iter(hosts.iter().map(|&host| &*self.plan[host].name)).join(", ")
    }

    fn unmet(&self, breach: Breach, words: &str, expectation: &str) -> Finding {
        let steps = self.step("expect", &format!("{expectation}, within: 1ms"));
        Finding { breach, words: format!("{} {words}", self.subject()), steps }
    }

    fn subject(&self) -> String {
        format!("{}'s datagram to {}", self.plan[self.sender].name, self.group)
    }

    fn step(&self, name: &str, rest: &str) -> String {
        format!("  - {name}: {{ from: {}, group: {}, {rest} }}\n", self.plan[self.sender].name, self.group)
    }

    /// `key` says what the link should have been: crossed once, or quiet.
    fn finding(&self, breach: Breach, words: String, key: &str, link: LinkId) -> Finding {
        let heard_by: BTreeSet<&str> = self
            .heard_by
            .iter()
            .filter(|&&host| host != self.sender)
            .map(|&host| &*self.plan[host].name)
            .collect();
        let heard_by = Vec::from_iter(heard_by).join(", ");
        let steps = self.step(
            "expect",
            &format!("heard_by: [{heard_by}], {key}: [{}], within: 1ms", self.plan[link].name),
        );
        Finding { breach, words: format!("{} {words}", self.subject()), steps }
    }
}
