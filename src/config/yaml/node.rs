//! A parsed file, and the questions that its readers ask of it.

use std::fmt;

use super::{Fault, did_you_mean, in_words, quoted, same_word};

/// `{ host: a, b }` and `{ for: 1,5s }` each hold a key with no value.
const AFTER_COMMA: &str =
    ". If it follows a comma, put the list in brackets, or write the number as in 1.5 or 1400";

/// A node's place in the order in which the file was walked, from which its line can be found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Place(pub u32);

/// A scalar, a list or a mapping of a file.
#[derive(Debug)]
pub struct Node {
    pub(super) place: Place,
    pub(super) value: Value,
}

#[derive(Debug)]
pub(super) enum Value {
    Text(Box<str>),
    /// Nothing, `~` or `null`, with its spelling: where a name is needed, `null` is one.
    Null(Box<str>),
    List(Box<[Node]>),
    /// Keys and their values, in order and with any doubles.
    Mapping(Box<[[Node; 2]]>),
}

/// The node as a message shows it.
impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Value::Text(text) | Value::Null(text) if text.is_empty() => f.write_str("an empty value"),
            Value::Text(text) | Value::Null(text) => f.write_str(&quoted(text)),
            Value::List(_) => f.write_str("a list"),
            Value::Mapping(_) => f.write_str("a mapping"),
        }
    }
}

impl Node {
    /// Blames this node. Give the cause and then, after a semicolon, the cure.
    pub fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault { place: self.place, cause: cause.into(), key: None }
    }

    /// Blames this node for not being `wanted`, such as "an address such as 10.0.0.1".
    pub fn is_not(&self, wanted: impl fmt::Display) -> Fault {
        let hint = match self.as_text() {
            Some(text) if text.contains(['“', '”', '‘', '’']) => "; use straight quotes, or none",
            Some(text) if lacks_space_after_key(text) => "; YAML needs a space after a key's colon",
            Some(text) if text.contains('#') || text.contains(" //") => {
                "; start a comment with a space and `#`"
            }
            Some(text) if text.ends_with([',', ';']) => "; leave out the mark at its end",
            _ => "",
        };
        self.fault(format!("{self} is not {wanted}{hint}"))
    }

    /// Whether it is left empty, or is YAML's null.
    pub fn is_blank(&self) -> bool {
        matches!(self.value, Value::Null(_)) || self.as_text() == Some("")
    }

    pub fn is_mapping(&self) -> bool {
        matches!(self.value, Value::Mapping(_))
    }

    /// A scalar as it was typed.
    pub fn as_text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text) | Value::Null(text) => Some(text),
            _ => None,
        }
    }

    pub fn text(&self, wanted: impl fmt::Display) -> Result<&str, Fault> {
        self.as_text().ok_or_else(|| self.is_not(wanted))
    }

    /// The items of a list. Anything else is a list of one, since people leave the brackets off those.
    pub fn items(&self) -> &[Self] {
        match &self.value {
            Value::List(items) => items,
            _ if self.is_blank() => &[],
            _ => std::slice::from_ref(self),
        }
    }

    /// The keys and values of a mapping, then those that `<<` merges in and it does not have itself.
    pub fn entries(&self, wanted: impl fmt::Display) -> Result<Vec<(&Self, &Self)>, Fault> {
        self.merged_entries().ok_or_else(|| self.is_not(wanted))
    }

    fn merged_entries(&self) -> Option<Vec<(&Self, &Self)>> {
        let Value::Mapping(entries) = &self.value else { return self.is_blank().then(Vec::new) };
        let entries = entries.iter().map(|[key, value]| (key, value));
        let (merges, mut own): (Vec<_>, Vec<_>) = entries.partition(|(key, _)| key.as_text() == Some("<<"));
        if !merges.is_empty() {
            let mut seen: std::collections::HashSet<_> = own.iter().map(|(key, _)| key.as_text()).collect();
            for merged in merges.iter().flat_map(|(_, value)| value.items()) {
                own.extend(
                    merged.merged_entries()?.into_iter().filter(|(key, _)| seen.insert(key.as_text())),
                );
            }
        }
        Some(own)
    }

    /// The value of one key, with no check of the others.
    pub fn get(&self, wanted: &str) -> Option<&Self> {
        let is_wanted = |key: &Self| key.as_text().is_some_and(|key| same_word(key, wanted));
        self.merged_entries()?.into_iter().find(|(key, _)| is_wanted(key)).map(|(_, value)| value)
    }

    /// Reads this as the mapping for `what`, such as "a route". Each key must be in one of the `known` lists, once.
    pub fn fields(&self, what: &'static str, known: &[&[&'static str]]) -> Result<Fields<'_>, Fault> {
        let known = || known.iter().copied().flatten().copied();
        let Some(entries) = self.merged_entries() else {
            let keys = in_words(known().take(4), "and");
            return Err(self.is_not(format_args!("{what}, which is a mapping with keys such as {keys}")));
        };
        let mut found = Vec::with_capacity(entries.len());
        for (key, value) in entries {
            let typed = key.text("a key")?;
            let Some(name) = known().find(|name| same_word(name, typed)) else {
                if typed.contains([':', '“', '‘']) {
                    return Err(key.is_not(format_args!("a key of {what}")));
                }
                let is_stray = value.is_blank() && !found.is_empty();
                let cure = did_you_mean(typed, known()).unwrap_or_else(|| {
                    let hint = if is_stray { AFTER_COMMA } else { "" };
                    format!("its keys are {}{hint}", in_words(known(), "and"))
                });
                return Err(key.fault(format!("{key} is not a key of {what}; {cure}")));
            };
            if found.iter().any(|&(earlier, _)| earlier == name) {
                return Err(
                    key.fault(format!("the key {key} is given twice in {what}; keep one, or merge the two"))
                );
            }
            found.push((name, value));
        }
        Ok(Fields { node: self, what, found })
    }
}

fn lacks_space_after_key(text: &str) -> bool {
    text.split_once(':').is_some_and(|(key, value)| {
        key.starts_with(char::is_alphabetic) && !value.starts_with([' ', ':']) && !value.contains("::")
    })
}

/// A mapping whose keys have been checked.
#[derive(Debug)]
pub struct Fields<'a> {
    pub node: &'a Node,
    what: &'static str,
    found: Vec<(&'static str, &'a Node)>,
}

impl<'a> Fields<'a> {
    /// A key's value. One left empty counts as not given.
    pub fn get(&self, key: &str) -> Option<&'a Node> {
        self.given(key).filter(|value| !value.is_blank())
    }

    pub fn require(&self, key: &str) -> Result<&'a Node, Fault> {
        match self.given(key) {
            Some(value) if value.as_text() != Some("") => Ok(value),
            Some(value) => Err(value.fault(format!("`{key}` is empty; give it a value"))),
            None => Err(self.node.fault(format!("{} needs the key `{key}`; add it", self.what))),
        }
    }

    /// Reads a key's value, if it is given.
    pub fn read<T>(
        &self,
        key: &'static str,
        read: impl FnOnce(&'a Node) -> Result<T, Fault>,
    ) -> Result<Option<T>, Fault> {
        self.get(key).map(read).transpose().map_err(|fault| fault.in_key(key))
    }

    /// The items of a key's list, or none.
    pub fn items(&self, key: &str) -> &'a [Node] {
        self.get(key).map_or(&[], Node::items)
    }

    /// The same mapping with all other keys left out.
    pub fn only(&self, keys: &[&str]) -> Self {
        Self { found: self.found.iter().copied().filter(|(key, _)| keys.contains(key)).collect(), ..*self }
    }

    fn given(&self, key: &str) -> Option<&'a Node> {
        self.found.iter().find(|&&(name, _)| name == key).map(|&(_, value)| value)
    }
}
