//! Draws a group's tree for a terminal, from the routers' own tables.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt;
use std::net::Ipv4Addr;

use super::words::Words;
use crate::base::Group;
use crate::plan::{HostId, NodeId, Plan, RouterId};
use crate::router::report::{TreeRow, TreeState};

/// The tree as lines of text, each ending in a newline. `tables` holds the `show trees` of each running router.
pub fn draw_tree(plan: &Plan, group: Group, tables: &[(RouterId, Vec<TreeRow>)]) -> String {
    Drawing::new(Words { plan, owners: &plan.owners() }, group, tables, &[]).to_string()
}

/// The router that an entry names as its parent, or that its join went to.
pub(super) fn parent_of(row: &TreeRow, owners: &HashMap<Ipv4Addr, NodeId>) -> Option<RouterId> {
    match owners.get(row.parent.as_ref()?.routers.first()?)? {
        NodeId::Router(parent) => Some(*parent),
        NodeId::Host(_) => None,
    }
}

pub(super) struct Drawing<'a> {
    words: Words<'a>,
    group: Group,
    rows: BTreeMap<RouterId, &'a TreeRow>,
    children: BTreeMap<RouterId, Vec<RouterId>>,
    /// The hosts that are known to have joined.
    members: &'a [HostId],
}

impl<'a> Drawing<'a> {
    pub fn new(
        words: Words<'a>,
        group: Group,
        tables: &'a [(RouterId, Vec<TreeRow>)],
        members: &'a [HostId],
    ) -> Self {
        let row_of = |(router, rows): &'a (RouterId, Vec<TreeRow>)| {
            Some((*router, rows.iter().find(|row| row.group == group)?))
        };
        let rows: BTreeMap<_, _> = tables.iter().filter_map(row_of).collect();
        let mut children: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (&router, row) in &rows {
            if let Some(parent) = parent_of(row, words.owners) {
                children.entry(parent).or_default().push(router);
            }
        }
        Self { words, group, rows, children, members }
    }

    /// Draws what hangs from `top` and has not been drawn yet.
    fn branch(
        &self,
        top: RouterId,
        drawn: &mut BTreeSet<RouterId>,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        let mut pending = vec![(top, String::new(), String::new())];
        while let Some((router, lead, indent)) = pending.pop() {
            if !drawn.insert(router) {
                continue;
            }
            writeln!(f, "{lead}{}{}", self.words.plan[router].name, self.remarks(router, router == top))?;
            let children =
                self.children.get(&router).into_iter().flatten().filter(|child| !drawn.contains(child));
            for (from_last, &child) in children.rev().enumerate() {
                let (fork, rail) = if from_last == 0 { ('└', ' ') } else { ('├', '│') };
                let link = self.rows[&child].parent.as_ref().map_or("", |up| &up.interface);
                pending.push((
                    child,
                    format!("{indent}{fork}─ {link} ─ "),
                    format!("{indent}{rail}{}", " ".repeat(link.len() + 5)),
                ));
            }
        }
        Ok(())
    }

    fn remarks(&self, router: RouterId, is_top: bool) -> String {
        let (row, plan) = (self.rows[&router], self.words.plan);
        let mut remarks = Vec::new();
        match row.state {
            TreeState::Core => remarks.push("core".to_owned()),
            TreeState::Joining => remarks.push("joining".to_owned()),
            TreeState::OnTree => {}
        }
        if let Some(up) = row.parent.as_ref().filter(|_| is_top) {
            let parent = up.routers.first().map_or("?".into(), |&address| self.words.address(address));
            let is_loop =
                parent_of(row, self.words.owners).is_some_and(|parent| self.rows.contains_key(&parent));
            remarks.push(format!(
                "hangs from {parent} on {}, {}",
                up.interface,
                if is_loop { "in a loop" } else { "which is not on the tree" }
            ));
        }
        for link in &row.members {
            let hosts: Vec<_> =
                self.members.iter().copied().filter(|&host| plan[plan[host].link].name == *link).collect();
            let who = if hosts.is_empty() { "members".into() } else { self.words.hosts(&hosts) };
            remarks.push(format!("{who} on {link}"));
        }
        if remarks.is_empty() { String::new() } else { format!("  ({})", remarks.join("; ")) }
    }

    /// Where going up from a router ends: at a root, or where it comes round again.
    fn top_of(&self, mut router: RouterId) -> RouterId {
        let mut passed = BTreeSet::new();
        while passed.insert(router) {
            router = parent_of(self.rows[&router], self.words.owners)
                .filter(|parent| self.rows.contains_key(parent))
                .unwrap_or(router);
        }
        router
    }
}

impl fmt::Display for Drawing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.rows.is_empty() {
            return writeln!(f, "No router is on a tree for {}.", self.group);
        }
        writeln!(f, "The tree of {}:", self.group)?;
        let cores = self.rows.iter().filter(|(_, row)| row.state == TreeState::Core);
        let mut drawn = BTreeSet::new();
        for (&router, _) in cores.chain(&self.rows) {
            if !drawn.contains(&router) {
                self.branch(self.top_of(router), &mut drawn, f)?;
            }
        }
        Ok(())
    }
}
