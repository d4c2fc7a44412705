//! Text to a tree of nodes, within bounds on depth and size.
//!
//! serde_yaml tells neither how a number was spelled nor which line a value is on. Both are had by walking
//! the document again: once asking for text wherever the first walk met a scalar, and, only for an error,
//! once more failing on purpose at the node in question, since the parser marks failures with their line.

use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, EnumAccess, MapAccess, SeqAccess, Visitor};

use super::node::{Node, Place, Value};
use super::syntax;

pub(super) const MAX_DEPTH: usize = 32;
/// The bounds on a document once its aliases are expanded.
const MAX_NODES: u32 = 1_000_000;
const MAX_TEXT_BYTES: usize = 16 << 20;

/// A line, if one is to blame, and the cause.
pub(super) type Refusal = (Option<usize>, String);

pub(super) fn too_deep() -> String {
    format!("this is nested too deeply: the limit is {MAX_DEPTH} levels")
}

pub(super) fn parse(text: &str) -> Result<Node, Refusal> {
    syntax::check_brackets(text)?;
    syntax::check_anchors(text)?;
    let mut first = Walk::default();
    let mut documents = serde_yaml::Deserializer::from_str(text);
    let mut roots = Vec::new();
    for (index, document) in documents.by_ref().enumerate() {
        let root = first.through(document, None).map_err(|error| first.refusal(&error, text))?;
        if !root.is_blank() {
            roots.push((index, root));
        }
        if let [_, (_, second)] = roots.as_slice() {
            let cause = "a second YAML document starts here; remove the `---` line above, or split the file";
            return Err((line_of(text, second.place), cause.into()));
        }
    }
    let (index, root) = roots.pop().ok_or((None, "the file is empty".to_owned()))?;
    match serde_yaml::Deserializer::from_str(text).nth(index).filter(|_| first.lost_spelling) {
        Some(document) => {
            let mut second = Walk { nodes: root.place.0, ..Walk::default() };
            second.through(document, Some(&root)).map_err(|error| second.refusal(&error, text))
        }
        None => Ok(root),
    }
}

/// The line on which a node of this text starts.
pub(super) fn line_of(text: &str, place: Place) -> Option<usize> {
    let mut walk = Walk { stop_at: Some(place), ..Walk::default() };
    let error =
        serde_yaml::Deserializer::from_str(text).find_map(|document| walk.through(document, None).err());
    error?.location().map(|location| location.line())
}

#[derive(Default)]
struct Walk {
    nodes: u32,
    text_bytes: usize,
    stop_at: Option<Place>,
    /// Whether a scalar came as a number, a boolean or a null.
    lost_spelling: bool,
    /// Why the walk itself gave up, if it did.
    refused: Option<String>,
}

impl Walk {
    fn through(
        &mut self,
        document: serde_yaml::Deserializer<'_>,
        shape: Option<&Node>,
    ) -> serde_yaml::Result<Node> {
        Builder { walk: self, shape, depth: 0 }.deserialize(document)
    }

    fn refusal(&mut self, error: &serde_yaml::Error, text: &str) -> Refusal {
        match self.refused.take() {
            Some(cause) => (error.location().map(|location| location.line()), cause),
            None => syntax::explain(error, text),
        }
    }

    fn refuse<E: de::Error>(&mut self, cause: String) -> E {
        self.refused = Some(cause);
        E::custom("refused")
    }
}

/// Builds one node.
struct Builder<'a> {
    walk: &'a mut Walk,
    /// The same node as an earlier walk saw it.
    shape: Option<&'a Node>,
    depth: usize,
}

impl Builder<'_> {
    fn enter<E: de::Error>(&mut self) -> Result<Place, E> {
        let place = Place(self.walk.nodes);
        self.walk.nodes += 1;
        if self.walk.stop_at == Some(place) {
            Err(E::custom("found"))
        } else if self.depth > MAX_DEPTH {
            Err(self.walk.refuse(too_deep()))
        } else if self.walk.nodes > MAX_NODES || self.walk.text_bytes > MAX_TEXT_BYTES {
            Err(self.walk.refuse(format!(
                "the file is too large with its aliases expanded: the limit is {MAX_NODES} values and {} MiB",
                MAX_TEXT_BYTES >> 20
            )))
        } else {
            Ok(place)
        }
    }

    fn child(&mut self, index: usize) -> Builder<'_> {
        let shape = self.shape.and_then(|shape| match &shape.value {
            Value::Text(_) | Value::Null(_) => None,
            Value::List(items) => items.get(index),
            Value::Mapping(entries) => entries.get(index / 2).map(|entry| &entry[index % 2]),
        });
        Builder { walk: self.walk, shape, depth: self.depth + 1 }
    }

    fn respelled<E: de::Error>(self, text: &str) -> Result<Node, E> {
        self.walk.lost_spelling = true;
        self.visit_str(text)
    }
}

impl<'de> DeserializeSeed<'de> for Builder<'_> {
    type Value = Node;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Node, D::Error> {
        match self.shape {
            Some(shape) if shape.as_text().is_some() => deserializer.deserialize_str(self),
            _ => deserializer.deserialize_any(self),
        }
    }
}

macro_rules! visit_scalars {
    ($($method:ident($scalar:ty)),*) => {$(
        fn $method<E: de::Error>(self, scalar: $scalar) -> Result<Node, E> {
            self.respelled(&scalar.to_string())
        }
    )*};
}

impl<'de> Visitor<'de> for Builder<'_> {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("text, a list or a mapping")
    }

    visit_scalars!(
        visit_bool(bool),
        visit_i64(i64),
        visit_u64(u64),
        visit_i128(i128),
        visit_u128(u128),
        visit_f64(f64)
    );

    fn visit_unit<E: de::Error>(self) -> Result<Node, E> {
        self.respelled("").map(|node| Node { value: Value::Null("".into()), ..node })
    }

    fn visit_none<E: de::Error>(self) -> Result<Node, E> {
        self.visit_str("")
    }

    fn visit_str<E: de::Error>(mut self, text: &str) -> Result<Node, E> {
        self.walk.text_bytes += text.len();
        let value = match self.shape {
            Some(Node { value: Value::Null(_), .. }) => Value::Null(text.into()),
            _ => Value::Text(text.trim().into()),
        };
        Ok(Node { place: self.enter()?, value })
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<Node, A::Error> {
        let (place, mut items) = (self.enter()?, Vec::new());
        while let Some(item) = list.next_element_seed(self.child(items.len()))? {
            items.push(item);
        }
        Ok(Node { place, value: Value::List(items.into()) })
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut mapping: A) -> Result<Node, A::Error> {
        let (place, mut entries) = (self.enter()?, Vec::new());
        while let Some(key) = mapping.next_key_seed(self.child(2 * entries.len()))? {
            entries.push([key, mapping.next_value_seed(self.child(2 * entries.len() + 1))?]);
        }
        Ok(Node { place, value: Value::Mapping(entries.into()) })
    }

    fn visit_enum<A: EnumAccess<'de>>(self, _: A) -> Result<Node, A::Error> {
        Err(self
            .walk
            .refuse("`!` starts a YAML tag, which has no meaning here; put the text in quotes".into()))
    }
}
