//! Reads a scenario. A new step is a variant of [`Step`], a line of `STEPS`, and an arm in the runner.

mod faults;
mod traffic;
mod tree;

use std::cell::Cell;
use std::ops::RangeInclusive;
use std::time::Duration;

use indexmap::IndexSet;

use super::names::Directory;
use super::read::prose;
use super::{LinkId, Medium, Plan, Step};
use crate::base::{Group, LinkState};
use crate::config::yaml::{Fault, Fields, Node, did_you_mean, in_words, same_word};

type Reader = fn(&Script<'_>, &Node) -> Result<Step, Fault>;

const STEPS: &[(&str, Reader)] = &[
    ("join", traffic::join),
    ("leave", traffic::leave),
    ("send", traffic::send),
    ("expect", traffic::expect),
    ("hold", traffic::hold),
    ("quiet", traffic::quiet),
    ("tree", tree::tree),
    ("dr", tree::dr),
    ("draw", |script, node| script.groups(node).map(Step::Draw)),
    ("say", |_, node| prose(node).map(Step::Say)),
    ("wait", |_, node| node.duration(SPAN).map(Step::Wait)),
    ("cut", |script, node| faults::set_links(script, node, LinkState::Down)),
    ("restore", |script, node| faults::set_links(script, node, LinkState::Up)),
    ("impair", faults::impair),
    ("lose", faults::lose),
    ("double", faults::double),
    ("delay", faults::delay),
    ("calm", |_, node| faults::bare(node, Step::Calm)),
    ("stop", |script, node| some(node, |name| script.names.router(name)).map(Step::Stop)),
    ("crash", |script, node| some(node, |name| script.names.router(name)).map(Step::Crash)),
    ("start", |script, node| some(node, |name| script.names.router(name)).map(Step::Start)),
    ("reload", faults::reload),
    ("reroute", |_, node| faults::bare(node, Step::Reroute)),
];

/// Any span of time in a scenario.
const SPAN: RangeInclusive<Duration> = Duration::ZERO..=Duration::from_secs(30 * 24 * 60 * 60);
/// The most groups that all the steps together may name.
const MAX_GROUPS: usize = 4 << 20;

/// What the readers of steps share.
struct Script<'a> {
    plan: &'a Plan,
    names: &'a Directory,
    groups_named: Cell<usize>,
}

pub fn step_names() -> impl Iterator<Item = &'static str> {
    STEPS.iter().map(|&(name, _)| name)
}

pub fn read(steps: &[Node], plan: &Plan, names: &Directory) -> Result<Vec<Step>, Fault> {
    let script = Script { plan, names, groups_named: Cell::new(0) };
    let mut read = Vec::with_capacity(steps.len());
    for node in steps {
        read.extend(traffic::scatter(script.step(node)?, node).map_err(|fault| fault.in_key("join"))?);
    }
    Ok(read)
}

impl Script<'_> {
    fn step(&self, node: &Node) -> Result<Step, Fault> {
        const WANTED: &str = "a step such as `- join: { host: a, group: 239.1.1.1 }`";
        for (name, step) in [("reroute", Step::Reroute), ("calm", Step::Calm)] {
            if node.as_text().is_some_and(|word| same_word(word, name)) {
                return Ok(step);
            }
        }
        let (key, value) = match node.entries(WANTED)?[..] {
            [only] => only,
            [] => return Err(node.is_not(WANTED)),
            [(first, _), (second, _), ..] => {
                return Err(second.fault(format!(
                    "{first} and {second} are in one step; start each step with `- `, and indent its keys under its name"
                )));
            }
        };
        let typed = key.text("the name of a step")?;
        let Some((name, read)) = STEPS.iter().find(|(name, _)| same_word(name, typed)) else {
            let cure = did_you_mean(typed, step_names())
                .unwrap_or_else(|| format!("the steps are {}", in_words(step_names(), "and")));
            return Err(key.fault(format!("{key} is not a step; {cure}")));
        };
        read(self, value).map_err(|fault| fault.in_key(name))
    }

    /// Groups, each item being one, a prefix, or a range such as `239.1.1.1-239.1.1.100`.
    fn groups(&self, node: &Node) -> Result<Vec<Group>, Fault> {
        let mut groups = IndexSet::new();
        for item in node.items() {
            let text = item.text("a group such as 239.1.1.1")?;
            let (first, last) = match text.split_once('-') {
                Some((first, last)) => (group_in(item, first)?, group_in(item, last)?),
                None if text.contains('/') => {
                    let range = item.prefix()?;
                    (
                        group_in(item, &range.network().to_string())?,
                        group_in(item, &range.broadcast().to_string())?,
                    )
                }
                None => group_in(item, text).map(|group| (group, group))?,
            };
            if last < first {
                return Err(item.fault(format!("the range {item} runs backward; write {last}-{first}")));
            }
            let range = first.address().to_bits()..=last.address().to_bits();
            self.groups_named.set(self.groups_named.get() + range.clone().count());
            if self.groups_named.get() > MAX_GROUPS {
                return Err(item.fault(format!(
                    "with {item} the scenario names more than {MAX_GROUPS} groups; use a narrower range"
                )));
            }
            groups.extend(range.filter_map(|bits| Group::new(bits.into())));
        }
        if groups.is_empty() {
            Err(node.fault("this names no group; give one such as 239.1.1.1"))
        } else {
            Ok(groups.into_iter().collect())
        }
    }

    /// A link that a back end builds.
    fn wire(&self, node: &Node) -> Result<LinkId, Fault> {
        let link = self.names.link(node)?;
        match self.plan[link].medium {
            Medium::Tunnel => Err(node.fault(format!("{node} is a tunnel; name a link that it crosses"))),
            _ => Ok(link),
        }
    }
}

/// `text` is that of `node`, or a part of it.
fn group_in(node: &Node, text: &str) -> Result<Group, Fault> {
    match text.trim().parse::<std::net::Ipv4Addr>() {
        Ok(_) => text.parse().map_err(|cause: String| node.fault(cause)),
        Err(_) => Err(node.is_not("a group such as 239.1.1.1")),
    }
}

/// The distinct things that a list names.
fn each<T: Eq + std::hash::Hash>(
    node: &Node,
    read: impl Fn(&Node) -> Result<T, Fault>,
) -> Result<Vec<T>, Fault> {
    Ok(node.items().iter().map(read).collect::<Result<IndexSet<_>, _>>()?.into_iter().collect())
}

/// The same, where an empty list would make the step do nothing.
fn some<T: Eq + std::hash::Hash>(
    node: &Node,
    read: impl Fn(&Node) -> Result<T, Fault>,
) -> Result<Vec<T>, Fault> {
    let items = each(node, read)?;
    if items.is_empty() {
        Err(node.fault("this names nothing; give a name, or several in brackets"))
    } else {
        Ok(items)
    }
}

/// The value of a key that may be spelled in the singular or in the plural.
fn either<'a>(fields: &Fields<'a>, [singular, plural]: [&str; 2]) -> Result<&'a Node, Fault> {
    match (fields.get(singular), fields.get(plural)) {
        (Some(_), Some(second)) => {
            Err(second.fault(format!("both `{singular}` and `{plural}` are given; keep one")))
        }
        (None, Some(value)) => Ok(value),
        _ => fields.require(singular),
    }
}

fn within(fields: &Fields<'_>) -> Result<Option<Duration>, Fault> {
    fields.read("within", |span| span.duration(SPAN))
}
