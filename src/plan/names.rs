//! The names that a lab file declares, and what later mentions of them mean.

use indexmap::IndexMap;

use super::{HostId, LinkId, NodeId, RouterId};
use crate::config::yaml::{Fault, Node, did_you_mean, in_words, quoted};

/// What a name may hold besides letters and digits.
pub const MARKS: &[char] = &['-', '_'];

/// A name, and its settings if it has any.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub name: &'a Node,
    pub settings: Option<&'a Node>,
}

/// Reads `[a, b]`, `{a: {…}, b: }`, or a list whose items are names, `a: {…}` or `{name: a, …}`.
pub fn entries(node: &Node) -> Result<Vec<Entry<'_>>, Fault> {
    let mut entries = Vec::new();
    if node.is_mapping() {
        for (name, value) in node.entries("a mapping of names to settings")? {
            if let Some(second) =
                value.get("name").filter(|own| own.as_text().is_some_and(|own| Some(own) != name.as_text()))
            {
                return Err(second.fault(format!("{name} cannot also be named {second}; keep one name")));
            }
            entries.push(Entry { name, settings: (!value.is_blank()).then_some(value) });
        }
        return Ok(entries);
    }
    for item in node.items() {
        match item.get("name") {
            Some(name) if name.as_text().is_some() => entries.push(Entry { name, settings: Some(item) }),
            _ if item.is_mapping() => entries.extend(self::entries(item)?),
            _ => entries.push(Entry { name: item, settings: None }),
        }
    }
    Ok(entries)
}

/// Names of one kind. Letter case does not tell two apart, since it would not in a container's name.
#[derive(Debug)]
pub struct Register<T>(IndexMap<String, (String, T)>);

impl<T: Copy> Register<T> {
    /// `name` is the checked text of `node`.
    pub fn declare(&mut self, node: &Node, name: &str, id: T) -> Result<(), Fault> {
        match self.0.insert(name.to_ascii_lowercase(), (name.to_owned(), id)) {
            None => Ok(()),
            Some((earlier, _)) if earlier == name => {
                Err(node.fault(format!("the name {node} is given twice; rename one")))
            }
            Some((earlier, _)) => {
                Err(node.fault(format!("{node} and `{earlier}` differ only in letter case; rename one")))
            }
        }
    }

    pub fn get(&self, name: &str) -> Option<T> {
        self.0.get(&name.to_ascii_lowercase()).map(|&(_, id)| id)
    }

    fn names(&self, is_wanted: impl Fn(T) -> bool + Clone) -> impl Iterator<Item = &str> + Clone {
        self.0.values().filter(move |&&(_, id)| is_wanted(id)).map(|(name, _)| name.as_str())
    }
}

impl<T> Default for Register<T> {
    fn default() -> Self {
        Self(IndexMap::new())
    }
}

#[derive(Debug, Default)]
pub struct Directory {
    pub nodes: Register<NodeId>,
    pub links: Register<LinkId>,
}

impl Directory {
    pub fn node(&self, node: &Node) -> Result<NodeId, Fault> {
        let name = node.text("the name of a router or a host")?;
        self.nodes.get(name).ok_or_else(|| unknown(node, name, "node", self.nodes.names(|_| true)))
    }

    pub fn router(&self, node: &Node) -> Result<RouterId, Fault> {
        self.router_named(node, node.text("the name of a router")?)
    }

    /// `name` is the text of `node`, or a part of it.
    pub fn router_named(&self, node: &Node, name: &str) -> Result<RouterId, Fault> {
        match self.nodes.get(name) {
            Some(NodeId::Router(router)) => Ok(router),
            Some(NodeId::Host(_)) => {
                Err(node.fault(format!("`{name}` is a host, not a router; name one of `routers`")))
            }
            None => {
                Err(unknown(node, name, "router", self.nodes.names(|id| matches!(id, NodeId::Router(_)))))
            }
        }
    }

    pub fn host(&self, node: &Node) -> Result<HostId, Fault> {
        let name = node.text("the name of a host")?;
        match self.nodes.get(name) {
            Some(NodeId::Host(host)) => Ok(host),
            Some(NodeId::Router(_)) => {
                Err(node.fault(format!("{node} is a router, not a host; name one of `hosts`")))
            }
            None => Err(unknown(node, name, "host", self.nodes.names(|id| matches!(id, NodeId::Host(_))))),
        }
    }

    pub fn link(&self, node: &Node) -> Result<LinkId, Fault> {
        self.link_named(node, node.text("the name of a link")?)
    }

    pub fn link_named(&self, node: &Node, name: &str) -> Result<LinkId, Fault> {
        self.links.get(name).ok_or_else(|| unknown(node, name, "link", self.links.names(|_| true)))
    }

    /// Blames a node that should have named a node or a link.
    pub fn neither(&self, node: &Node, name: &str) -> Fault {
        unknown(node, name, "node or link", self.nodes.names(|_| true).chain(self.links.names(|_| true)))
    }
}

fn unknown<'a>(node: &Node, name: &str, kind: &str, known: impl Iterator<Item = &'a str> + Clone) -> Fault {
    const MOST_LISTED: usize = 12;
    let listed = || match known.clone().count() {
        0 => "the lab declares none".into(),
        1..=MOST_LISTED => format!("the lab has {}", in_words(known.clone(), "and")),
        _ => "declare it, or correct the name".into(),
    };
    let cure = match name.contains([',', ' ']) {
        true => "write several names in brackets and with commas, as in [a, b]".into(),
        false => did_you_mean(name, known.clone()).unwrap_or_else(listed),
    };
    node.fault(format!("there is no {kind} named {}; {cure}", quoted(name)))
}
