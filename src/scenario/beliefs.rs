//! The steps that ask routers what they believe.

use std::time::Duration;

use super::BackendError;
use super::draw::{Drawing, parent_of};
use super::runner::{Halt, Runner};
use super::words::{self, Words};
use crate::base::{Group, Time};
use crate::plan::{LinkId, NodeId, Parent, RouterId, Standing, TreeCheck};
use crate::router::report::{TreeRow, TreeState};

/// What is not as a step expects, a sentence each.
type Complaints = Result<Vec<String>, BackendError>;

impl Runner<'_> {
    pub fn check_tree(&mut self, check: &TreeCheck, within: Option<Duration>) -> Result<(), Halt> {
        // That a router is off the tree, or has no more children than these, is also true of an unfinished tree.
        let not_before = match (check.standing, &check.children) {
            (Standing::OffTree, _) => self.patience.settled(),
            (Standing::OnTree, Some(_)) => self.patience.reacted(),
            (Standing::OnTree, None) => Time::ZERO,
        };
        let claim = self.words().tree_check(check);
        let outcome = self.insist(claim, not_before, within, |runner| {
            let mut complaints = Vec::new();
            for &router in &check.routers {
                let found = runner.tree_complaints(check, router)?;
                complaints.extend(
                    found.iter().map(|complaint| format!("{} {complaint}", runner.plan[router].name)),
                );
            }
            Ok(complaints)
        });
        if matches!(outcome, Err(Halt::Failed(_))) {
            self.draw(&[check.group])?;
        }
        outcome
    }

    pub fn check_dr(&mut self, link: LinkId, dr: RouterId, within: Option<Duration>) -> Result<(), Halt> {
        let claim = format!("{} is the DR of {}", self.plan[dr].name, self.plan[link].name);
        let address = self.plan[link].address_of(NodeId::Router(dr));
        self.insist(claim, Time::ZERO, within, |runner| {
            let is_there = |&router: &RouterId| {
                runner.plan[router].config.multicast && runner.damage.is_on(router, link)
            };
            let mut voters: Vec<_> = runner.plan[link].routers().filter(is_there).collect();
            let mut complaints = Vec::new();
            if !voters.contains(&dr) {
                complaints.push(format!("{} takes no part on that link now", runner.plan[dr].name));
            }
            voters
                .retain(|&voter| runner.plan[voter].foreign.is_none() && runner.plan[voter].config.version_2);
            for voter in voters {
                let named = runner.backend.designated_router(voter, link)?;
                if named != address {
                    let named = named.map_or("nobody".into(), |address| runner.words().address(address));
                    complaints.push(format!("{} takes {named} for the DR", runner.plan[voter].name));
                }
            }
            Ok(complaints)
        })
    }

    pub fn draw(&mut self, groups: &[Group]) -> Result<(), BackendError> {
        if !self.story.is_told() {
            return Ok(());
        }
        let running: Vec<_> =
            self.plan.router_ids().filter(|&router| self.damage.is_running(router)).collect();
        let tables = running.into_iter().map(|router| Ok((router, self.backend.trees(router)?)));
        let tables = tables.collect::<Result<Vec<_>, BackendError>>()?;
        self.wait_until(self.backend.now())?;
        for &group in groups {
            let members: Vec<_> =
                self.members.get(&group).into_iter().flatten().map(|(&host, _)| host).collect();
            let drawing = Drawing::new(self.words(), group, &tables, &members).to_string();
            self.story.block(&drawing);
        }
        Ok(())
    }

    /// Looks again and again until there is no complaint.
    fn insist(
        &mut self,
        claim: String,
        not_before: Time,
        within: Option<Duration>,
        look: impl Fn(&mut Self) -> Complaints,
    ) -> Result<(), Halt> {
        let allowance = within.unwrap_or(self.patience.allowance());
        let deadline = self.backend.now() + allowance;
        self.wait_until(not_before.min(deadline))?;
        loop {
            let is_last = self.backend.now() >= deadline;
            let complaints = look(self)?;
            // The events that led here are told before the finding.
            self.wait_until(self.backend.now())?;
            if complaints.is_empty() {
                self.confirm(claim);
                return Ok(());
            } else if is_last {
                return Err(Halt::Failed(format!(
                    "expected that {claim}.\nAfter {}:\n  {}",
                    words::span(allowance),
                    complaints.join("\n  ")
                )));
            }
            self.wait_until(deadline.min(self.backend.now() + self.patience.beat()))?;
        }
    }

    /// A running router's entry for a group, if it is on the tree.
    fn entry(&mut self, router: RouterId, group: Group) -> Result<Option<TreeRow>, BackendError> {
        let rows = if self.damage.is_running(router) { self.backend.trees(router)? } else { Vec::new() };
        Ok(rows.into_iter().find(|row| row.group == group && row.state != TreeState::Joining))
    }

    fn tree_complaints(&mut self, check: &TreeCheck, router: RouterId) -> Complaints {
        let row = match (self.entry(router, check.group)?, check.standing) {
            (None, Standing::OffTree) => return Ok(Vec::new()),
            (None, Standing::OnTree) if self.damage.is_running(router) => {
                return Ok(vec!["is off the tree".into()]);
            }
            (None, Standing::OnTree) => return Ok(vec!["is not running".into()]),
            (Some(_), Standing::OffTree) => return Ok(vec!["is on the tree".into()]),
            (Some(row), Standing::OnTree) => row,
        };
        let mut complaints = match &check.children {
            Some(children) => self.child_complaints(router, &row, children)?,
            None => Vec::new(),
        };
        let words: Words<'_> = self.words();
        let parent = parent_of(&row, words.owners);
        if check.parent.is_some_and(|wanted| wanted != parent.map_or(Parent::Nobody, Parent::Router)) {
            complaints.push(parent.map_or("has no parent".into(), |parent| {
                format!("has the parent {}", words.plan[parent].name)
            }));
        }
        if check.core.is_some_and(|core| words.owners.get(&row.core) != Some(&NodeId::Router(core))) {
            complaints.push(format!("has the core {}", words.address(row.core)));
        }
        Ok(complaints)
    }

    /// Version 2 keeps child interfaces, not child routers, so a child is a router there that names this parent.
    fn child_complaints(&mut self, router: RouterId, row: &TreeRow, wanted: &[RouterId]) -> Complaints {
        let (mut children, mut complaints) = (Vec::new(), Vec::new());
        for link in row
            .children
            .iter()
            .filter_map(|branch| self.plan.find_link(&branch.interface))
            .collect::<Vec<_>>()
        {
            let found_before = children.len();
            for neighbour in self.plan[link].routers().filter(|&other| other != router).collect::<Vec<_>>() {
                let row = self.entry(neighbour, row.group)?;
                let is_over_link = |row: &TreeRow| {
                    row.parent.as_ref().is_some_and(|up| up.interface == self.plan[link].name)
                };
                if row.filter(is_over_link).and_then(|row| parent_of(&row, &self.owners)) == Some(router) {
                    children.push(neighbour);
                }
            }
            if children.len() == found_before {
                complaints.push(format!(
                    "keeps {} as a child interface, though no router there is its child",
                    self.plan[link].name
                ));
            }
        }
        if children.len() != wanted.len() || !wanted.iter().all(|child| children.contains(child)) {
            complaints.push(format!("has {}", self.words().children(&children)));
        }
        Ok(complaints)
    }
}
