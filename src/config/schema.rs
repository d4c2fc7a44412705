//! JSON Schemas for editors, built from the same tables of keys that read the files.
//!
//! A schema describes the usual spelling of a file. The reader is kinder, as with letter case, and it checks more,
//! as that a next hop is on a link.

use std::fmt::Display;

pub use serde_json::Value as Schema;
use serde_json::{Map, json};
use strum::VariantArray;

use super::RouterConfig;
use super::form::Keys;

const ROUTER_MANUAL: &str = include_str!("../../docs/router-file.md");

/// A kind of single value. Each is defined once in a schema, and referred to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::Display, VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Kind {
    Text,
    Name,
    /// That of a router.
    Address,
    Prefix,
    /// Where a route leads.
    Destination,
    GroupRange,
    Count,
    Span,
}

impl Kind {
    pub fn schema(self) -> Schema {
        json!({ "$ref": format!("#/definitions/{self}") })
    }

    fn definition(self, names: Names) -> Schema {
        const OCTET: &str = "(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])";
        const NAME: &str = "[A-Za-z0-9][A-Za-z0-9_-]*";
        let address = format!(r"{OCTET}(\.{OCTET}){{3}}");
        let length = format!("/(3[0-2]|[12]?[0-9]|{address})");
        let or_name = |pattern: String, example: &str| match names {
            Names::Refused => matching(&pattern, example),
            Names::StandForAddresses => {
                or_bare_word(matching(&format!("{pattern}|{NAME}(@{NAME})?"), example))
            }
        };
        match self {
            Self::Text => json!({ "type": ["string", "number", "boolean"] }),
            Self::Name => or_bare_word(matching("[A-Za-z0-9][A-Za-z0-9_.-]*", "r1")),
            Self::Address => or_name(address, "10.0.0.1"),
            Self::Prefix => matching(&format!("{address}{length}"), "10.0.0.1/24"),
            Self::Destination => or_name(format!("default|{address}{length}"), "10.9.0.0/24"),
            Self::GroupRange => {
                matching(&format!(r"2(2[4-9]|3[0-9])(\.{OCTET}){{3}}{length}"), "239.0.0.0/8")
            }
            Self::Count => json!({ "type": "integer", "minimum": 1 }),
            Self::Span => json!({
                "type": ["string", "number"],
                "pattern": "^([0-9.]+ *[A-Za-zµ]* *)+$",
                "minimum": 0,
                "examples": ["500ms", "2s"],
            }),
        }
    }
}

/// Whether a router's name may be written for its address.
#[derive(Debug, Clone, Copy)]
pub enum Names {
    Refused,
    StandForAddresses,
}

fn matching(pattern: &str, example: &str) -> Schema {
    json!({ "type": "string", "pattern": format!("^({pattern})$"), "examples": [example] })
}

/// An editor takes the names `1` and `no` for a number and a boolean.
fn or_bare_word(mut text: Schema) -> Schema {
    text["type"] = json!(["string", "number", "boolean"]);
    text
}

pub fn flag() -> Schema {
    json!({ "enum": [true, false, "yes", "no", "on", "off"] })
}

pub fn number(least: impl Into<Schema>, most: impl Into<Schema>) -> Schema {
    json!({ "type": "integer", "minimum": least.into(), "maximum": most.into() })
}

/// A word such as `2` is a number to an editor.
pub fn keyword(words: impl IntoIterator<Item = impl Display>) -> Schema {
    let value = |word: String| word.parse::<u64>().map_or(word.into(), Schema::from);
    json!({ "enum": words.into_iter().map(|word| value(word.to_string())).collect::<Vec<_>>() })
}

/// A list, or one item without its brackets.
pub fn list(item: Schema) -> Schema {
    json!({ "anyOf": [{ "type": "array", "items": item }, item] })
}

/// Picks by whether the value is a mapping, so that an editor blames the key at fault and not the whole value.
pub fn mapping_or(mapping: Schema, otherwise: Schema) -> Schema {
    json!({ "if": { "type": "object" }, "then": mapping, "else": otherwise })
}

/// A mapping with these keys and no others. `what` is what messages call it.
pub fn mapping(
    what: &str,
    keys: impl IntoIterator<Item = (&'static str, Schema)>,
    required: &[&str],
) -> Schema {
    // An empty value counts as leaving its key out.
    let property = |(key, value): (&str, Schema)| match required.contains(&key) {
        true => (key.into(), json!({ "allOf": [value] })),
        false => (key.into(), json!({ "anyOf": [value, { "type": "null" }] })),
    };
    json!({
        "title": what,
        "type": "object",
        "properties": keys.into_iter().map(property).collect::<Map<_, _>>(),
        "required": required,
        "additionalProperties": false,
    })
}

/// A table of the manual, and the mapping whose keys it explains.
pub struct Table {
    pub what: &'static str,
    pub page: &'static str,
    pub heading: &'static str,
}

/// The tables of `docs/router-file.md`, for the mappings that a router file and a lab file share.
const SHARED_TABLES: [(&str, &str); 4] = [
    ("an entry of `cores`", "Cores"),
    ("`bootstrap`", "Bootstrap"),
    ("`timers`", "Timers"),
    ("`limits`", "Limits"),
];

impl Table {
    pub const fn of_router_file(what: &'static str, heading: &'static str) -> Self {
        Self { what, page: ROUTER_MANUAL, heading }
    }

    /// The rest of the row whose first cell names this key, as in `` `key` `` or `` `key: VALUE` ``.
    fn explain(&self, key: &str) -> Option<String> {
        let section = self
            .page
            .split("\n#")
            .find(|section| section.trim_start_matches(['#', ' ']).lines().next() == Some(self.heading))?;
        let mut rows = section.lines().filter(|line| line.starts_with("| ")).map(cells);
        let has_defaults = rows.next()?.get(1) == Some(&"default");
        let names_key =
            |cell: &str| cell.split('`').skip(1).step_by(2).any(|code| code.split(':').next() == Some(key));
        Some(match rows.find(|row| names_key(row[0]))?[1..] {
            [default] if has_defaults => format!("Default: {default}"),
            [default, meaning] if default.is_empty() || default.contains("required") => meaning.into(),
            [default, ""] => format!("Default: {default}"),
            [default, meaning] => format!("{meaning}. Default: {default}"),
            ref other => other.join(". "),
        })
        .map(|text| without_links(&text))
    }
}

fn cells(row: &str) -> Vec<&str> {
    row.trim().trim_matches('|').split('|').map(str::trim).collect()
}

/// `[words](page.md)` becomes `words`.
fn without_links(text: &str) -> String {
    let link = text
        .split_once("](")
        .and_then(|(before, after)| Some((before.rsplit_once('[')?, after.split_once(')')?.1)));
    link.map_or_else(
        || text.into(),
        |((before, words), after)| format!("{before}{words}{}", without_links(after)),
    )
}

/// Gives each key the manual's words for it, which an editor shows on hover.
fn describe(schema: &mut Schema, tables: &[Table]) {
    match schema {
        Schema::Array(items) => items.iter_mut().for_each(|item| describe(item, tables)),
        Schema::Object(members) => {
            members.values_mut().for_each(|member| describe(member, tables));
            let own: Vec<_> = tables
                .iter()
                .filter(|table| members.get("title").is_some_and(|title| title == table.what))
                .collect();
            for (key, value) in
                members.get_mut("properties").and_then(Schema::as_object_mut).into_iter().flatten()
            {
                if let Some(words) = own.iter().find_map(|table| table.explain(key)) {
                    value["description"] = words.into();
                }
            }
        }
        _ => {}
    }
}

/// The schema of a whole file, whose top level is the mapping `root`.
pub fn document(mut root: Schema, names: Names, tables: impl IntoIterator<Item = Table>) -> Schema {
    root["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    for kind in Kind::VARIANTS {
        root["definitions"][kind.to_string()] = kind.definition(names);
    }
    let shared = SHARED_TABLES.map(|(what, heading)| Table::of_router_file(what, heading));
    describe(&mut root, &tables.into_iter().chain(shared).collect::<Vec<_>>());
    root
}

pub fn router_file() -> Schema {
    let tables = [
        Table::of_router_file(RouterConfig::WHAT, "Keys"),
        Table::of_router_file("an interface", "Interfaces"),
    ];
    document(RouterConfig::schema(), Names::Refused, tables)
}
