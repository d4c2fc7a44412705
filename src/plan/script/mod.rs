//! Reads a scenario. A new step is a variant of [`Step`], a line of `STEPS`, and an arm in the runner.

mod faults;
mod initiation;
mod traffic;
mod tree;

use std::cell::Cell;
use std::ops::RangeInclusive;
use std::time::Duration;

use indexmap::IndexSet;

use super::names::Directory;
use super::read::prose;
use super::{LinkId, Medium, Plan, RouterId, Step};
use crate::base::{Group, LinkState};
use crate::config::yaml::{Fault, Fields, Node, did_you_mean, in_words, same_word};

type Reader = fn(&Script<'_>, &Node) -> Result<Step, Fault>;

/// The keys of a step's mapping, in groups that several steps share.
type KeyLists = &'static [&'static [&'static str]];

/// What follows a step's name, for the schema.
#[derive(Clone, Copy)]
pub enum Takes {
    Nothing,
    /// What the key of this name holds in other steps.
    Value(&'static str),
    Keys(KeyLists),
    ListOfKeys(KeyLists),
    LinksOrKeys(KeyLists),
}

const STEPS: &[(&str, Takes, Reader)] = &[
    ("join", Takes::Keys(traffic::JOIN), traffic::join),
    ("leave", Takes::Keys(traffic::LEAVE), traffic::leave),
    ("initiate", Takes::Keys(initiation::INITIATE), initiation::initiate),
    ("send", Takes::Keys(traffic::SEND), traffic::send),
    ("expect", Takes::Keys(traffic::EXPECT), traffic::expect),
    ("hold", Takes::Keys(traffic::HOLD), traffic::hold),
    ("quiet", Takes::Keys(traffic::QUIET), traffic::quiet),
    ("tree", Takes::Keys(tree::TREE), tree::tree),
    ("dr", Takes::Keys(tree::DR), tree::dr),
    ("draw", Takes::Value("group"), |script, node| script.groups(node).map(Step::Draw)),
    ("say", Takes::Value("text"), |_, node| prose(node).map(Step::Say)),
    ("wait", Takes::Value("for"), |_, node| node.duration(SPAN).map(Step::Wait)),
    ("cut", Takes::LinksOrKeys(faults::CABLES), |script, node| {
        faults::set_links(script, node, LinkState::Down)
    }),
    ("restore", Takes::LinksOrKeys(faults::CABLES), |script, node| {
        faults::set_links(script, node, LinkState::Up)
    }),
    ("impair", Takes::Keys(faults::IMPAIR), faults::impair),
    ("lose", Takes::Keys(faults::LOSE), faults::lose),
    ("double", Takes::Keys(faults::DOUBLE), faults::double),
    ("delay", Takes::Keys(faults::DELAY), faults::delay),
    ("calm", Takes::Nothing, |_, node| faults::bare(node, Step::Calm)),
    ("stop", Takes::Value("router"), |script, node| script.routers(node).map(Step::Stop)),
    ("crash", Takes::Value("router"), |script, node| script.routers(node).map(Step::Crash)),
    ("start", Takes::Value("router"), |script, node| script.routers(node).map(Step::Start)),
    ("reload", Takes::ListOfKeys(faults::RELOAD), faults::reload),
    ("reroute", Takes::Nothing, |_, node| faults::bare(node, Step::Reroute)),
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
    steps().map(|(name, _)| name)
}

pub fn steps() -> impl Iterator<Item = (&'static str, Takes)> {
    STEPS.iter().map(|&(name, takes, _)| (name, takes))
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
        let Some((name, _, read)) = STEPS.iter().find(|(name, ..)| same_word(name, typed)) else {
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

    fn routers(&self, node: &Node) -> Result<Vec<RouterId>, Fault> {
        some(node, |name| self.names.router(name))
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
