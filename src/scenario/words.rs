//! The parts of a lab, put into words.

use std::collections::HashMap;
use std::fmt::Display;
use std::net::Ipv4Addr;
use std::time::Duration;

use super::round::Round;
use crate::base::Group;
use crate::config::yaml::in_words;
use crate::plan::{
    Delivery, Hearers, HostId, Impairment, LinkId, NodeId, Parent, Plan, RouterId, Sources, Standing,
    TreeCheck,
};

/// The longest list that is spelled out.
const MOST_NAMES: usize = 12;

/// What it takes to call things by their names.
#[derive(Clone, Copy)]
pub struct Words<'a> {
    pub plan: &'a Plan,
    pub owners: &'a HashMap<Ipv4Addr, NodeId>,
}

impl Words<'_> {
    pub fn address(self, address: Ipv4Addr) -> String {
        self.owners
            .get(&address)
            .map_or_else(|| address.to_string(), |&node| self.plan.node_name(node).into())
    }

    pub fn addresses(self, addresses: &[Ipv4Addr]) -> String {
        list(addresses.iter().map(|&address| self.address(address)))
    }

    /// The sentence with each node's address turned into its name. Prefixes stay as they are.
    pub fn with_names(self, sentence: &str) -> String {
        let is_of_address = |character: char| character.is_ascii_digit() || "./".contains(character);
        let pieces = sentence.split_inclusive(|character| !is_of_address(character)).map(|piece| {
            let address = piece.trim_end_matches(|character: char| !character.is_ascii_digit());
            address
                .parse()
                .map_or_else(|_| piece.into(), |parsed| self.address(parsed) + &piece[address.len()..])
        });
        pieces.collect()
    }

    pub fn hosts(self, hosts: &[HostId]) -> String {
        list(hosts.iter().map(|&host| &self.plan[host].name))
    }

    pub fn routers(self, routers: &[RouterId]) -> String {
        list(routers.iter().map(|&router| &self.plan[router].name))
    }

    fn links(self, links: &[LinkId]) -> String {
        list(links.iter().map(|&link| &self.plan[link].name))
    }

    /// "a joins", or "a and b join".
    pub fn hosts_do(self, hosts: &[HostId], verb: &str) -> String {
        format!("{} {}", self.hosts(hosts), agreeing(verb, hosts.len()))
    }

    pub fn routers_do(self, routers: &[RouterId], verb: &str) -> String {
        format!("{} {}", self.routers(routers), agreeing(verb, routers.len()))
    }

    pub fn filter(self, sources: &Sources) -> String {
        let names = |sources: &[Ipv4Addr]| list(sources.iter().map(|&source| self.address(source)));
        match sources {
            Sources::Any => String::new(),
            Sources::Include(sources) => format!(", to hear only {}", names(sources)),
            Sources::Exclude(sources) => format!(", to hear all but {}", names(sources)),
        }
    }

    /// What a delivery promises, as a clause.
    pub fn delivery(self, delivery: &Delivery, round: &Round) -> String {
        let Delivery { traffic, hearers, quiet, over } = delivery;
        let what = format!("{} on {}", self.hosts(&traffic.senders), groups(&traffic.groups));
        let is_mutual = |hosts: &[HostId]| hosts.iter().any(|host| traffic.senders.contains(host));
        let mut clauses = vec![match hearers {
            Hearers::Anyone => return format!("{} nothing from {what}", self.links_do(quiet, "carry")),
            Hearers::OneOf(hosts) => {
                format!("exactly one of {} hears each datagram from {what}", self.hosts(hosts))
            }
            Hearers::Exactly(hosts) if hosts.is_empty() || hosts.len() == 1 && *hosts == traffic.senders => {
                format!("nobody hears {what}")
            }
            Hearers::Exactly(hosts) if is_mutual(hosts) && *hosts == traffic.senders => {
                format!("{} hear each other on {}, exactly once", self.hosts(hosts), groups(&traffic.groups))
            }
            Hearers::Exactly(hosts) => format!("{} {what}, exactly once", self.hosts_do(hosts, "hear")),
            Hearers::Members => match round.listeners() {
                hosts if hosts.is_empty() || !round.is_right() => {
                    format!("every member hears {what}, exactly once")
                }
                hosts if hosts == traffic.senders => format!(
                    "all {} members hear each other on {}, exactly once",
                    hosts.len(),
                    groups(&traffic.groups)
                ),
                hosts => format!("every member ({}) hears {what}, exactly once", self.hosts(&hosts)),
            },
        }];
        clauses.extend((!over.is_empty()).then(|| format!("{} it", self.links_do(over, "carry"))));
        clauses.extend((!quiet.is_empty()).then(|| format!("{} quiet", self.links_do(quiet, "stay"))));
        clauses.join("; ")
    }

    fn links_do(self, links: &[LinkId], verb: &str) -> String {
        format!("{} {}", self.links(links), agreeing(verb, links.len()))
    }

    pub fn tree_check(self, check: &TreeCheck) -> String {
        let subject = are(check.routers.iter().map(|&router| &self.plan[router].name));
        let place = match (check.standing, check.parent) {
            (Standing::OffTree, _) => "off",
            (_, Some(Parent::Nobody)) => "the root of",
            _ => "on",
        };
        let mut details = Vec::new();
        details.extend(check.core.map(|core| format!("the core {}", self.plan[core].name)));
        if let Some(Parent::Router(parent)) = check.parent {
            details.push(format!("the parent {}", self.plan[parent].name));
        }
        details.extend(check.children.as_ref().map(|children| self.children(children)));
        let with = if details.is_empty() { "" } else { ", with " };
        format!("{subject} {place} the tree of {}{with}{}", check.group, in_words(details, "and"))
    }

    pub fn children(self, children: &[RouterId]) -> String {
        match children.len() {
            0 => "no children".into(),
            1 => format!("the child {}", self.routers(children)),
            _ => format!("the children {}", self.routers(children)),
        }
    }
}

fn list(names: impl ExactSizeIterator<Item = impl Display>) -> String {
    let spelled = if names.len() > MOST_NAMES { MOST_NAMES / 2 } else { MOST_NAMES };
    let others = names
        .len()
        .checked_sub(spelled)
        .filter(|&others| others > 0)
        .map(|others| format!("{others} others"));
    in_words(names.take(spelled).map(|name| name.to_string()).chain(others), "and")
}

/// "a is", or "a and b are".
pub fn are(names: impl ExactSizeIterator<Item = impl Display>) -> String {
    let verb = if names.len() == 1 { "is" } else { "are" };
    format!("{} {verb}", list(names))
}

fn agreeing(verb: &str, subjects: usize) -> String {
    match verb {
        _ if subjects != 1 => verb.into(),
        "carry" => "carries".into(),
        "crash" => "crashes".into(),
        _ => format!("{verb}s"),
    }
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn groups(groups: &[Group]) -> String {
    match groups {
        [first, _, _, .., last] => format!("{} groups, {first} to {last}", groups.len()),
        few => in_words(few, "and"),
    }
}

pub fn span(span: Duration) -> String {
    match span.as_secs_f64() {
        seconds if seconds > 0.0 && seconds < 0.1 => format!("{} ms", span.as_micros() as f64 / 1e3),
        seconds => format!("{} s", (seconds * 100.0).round() / 100.0),
    }
}

/// What a link does from now on, with the link as the unspoken subject.
pub fn impairment(Impairment { delay, loss }: Impairment) -> String {
    let percent = (loss * 1e6).round() / 1e4;
    match (delay.is_zero(), loss == 0.0) {
        (true, true) => "no longer delays or loses anything".into(),
        (true, false) => format!("now loses {percent}% of its frames"),
        (false, true) => format!("now delays its frames by {}", span(delay)),
        (false, false) => {
            format!("now loses {percent}% of its frames and delays the rest by {}", span(delay))
        }
    }
}
