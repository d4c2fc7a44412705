//! The JSON Schema of a lab file. Its keys are the readers' own lists, and this file adds what each one holds.

use serde_json::json;
use strum::VariantArray;

use super::script::{self, Takes};
use super::{ControlPacket, Routing, foreign, links, read, settings};
use crate::config::form::{Form, Keys};
use crate::config::keys::MTU;
use crate::config::schema::{
    Kind, Names, Schema, Table, document, flag, keyword, list, mapping, mapping_or, number,
};
use crate::config::{InterfaceConfig, RouterConfig};

const MANUAL: &str = include_str!("../../docs/lab-file.md");

pub fn schema() -> Schema {
    let own = read::KEYS.iter().map(|&key| (key, of_lab(key)));
    let mut root =
        mapping("a lab file", own.chain(router_keys().map(|key| (key, shared(key)))), &["routers", "links"]);
    for (key, value) in
        RouterConfig::key_schemas().into_iter().filter(|(key, _)| router_keys().any(|own| own == *key))
    {
        root["definitions"][format!("router-{key}")] = value;
    }
    root["definitions"]["interface"] = interface();

    let of_labs = [
        ("a lab file", "The network"),
        ("a link", "Links"),
        ("a step", "The scenario"),
        ("the `expect` step", "Checking delivery"),
        ("the `hold` step", "Checking delivery"),
    ];
    let of_routers = [
        ("a lab file", "Keys"),
        ("a router", "Keys"),
        ("a link", "Interfaces"),
        ("an interface in a lab", "Interfaces"),
    ];
    let tables = of_labs.into_iter().map(|(what, heading)| Table { what, page: MANUAL, heading });
    document(
        root,
        Names::StandForAddresses,
        tables.chain(of_routers.map(|(what, heading)| Table::of_router_file(what, heading))),
    )
}

fn router_keys() -> impl Iterator<Item = &'static str> {
    settings::shared_keys().into_iter()
}

/// A key of a router file, which the lab and each of its routers may have.
fn shared(key: &str) -> Schema {
    json!({ "$ref": format!("#/definitions/router-{key}") })
}

/// The forms that `names::entries` reads.
fn named(settings: &Schema) -> Schema {
    let by_name =
        json!({ "type": "object", "additionalProperties": { "anyOf": [settings, { "type": "null" }] } });
    let item = json!({
        "if": { "type": "object", "required": ["name"] },
        "then": settings,
        "else": mapping_or(by_name.clone(), Kind::Name.schema()),
    });
    mapping_or(by_name, json!({ "anyOf": [{ "type": "array", "items": item }, Kind::Name.schema()] }))
}

fn record(what: &str, keys: &[&[&'static str]], value: fn(&str) -> Schema, required: &[&str]) -> Schema {
    mapping(what, keys.concat().into_iter().map(|key| (key, value(key))), required)
}

fn of_lab(key: &str) -> Schema {
    match key {
        "name" => Kind::Name.schema(),
        "routers" => named(&record(
            "a router",
            &[&settings::shared_keys(), settings::OWN_KEYS, foreign::KEYS],
            of_router,
            &[],
        )),
        "hosts" => named(&record("a host", &[read::HOST_KEYS], of_host, &[])),
        "links" => {
            let link = record("a link", &[&links::keys()], of_link, &["nodes"]);
            named(&mapping_or(link, of_link("nodes")))
        }
        "routing" => keyword(Routing::VARIANTS),
        "scenario" => list(step()),
        _ => Kind::Text.schema(),
    }
}

fn of_router(key: &str) -> Schema {
    match key {
        "name" => Kind::Name.schema(),
        "interfaces" => of_link("nodes"),
        "position" => position(),
        "run" => list(Kind::Text.schema()),
        "files" => named(&Kind::Text.schema()),
        "configure" => flag(),
        _ if router_keys().any(|own| own == key) => shared(key),
        _ => Kind::Text.schema(),
    }
}

fn of_host(key: &str) -> Schema {
    match key {
        "igmp" => keyword(1..=3),
        "position" => position(),
        _ => Kind::Name.schema(),
    }
}

fn of_link(key: &str) -> Schema {
    match key {
        "nodes" => named(&json!({ "$ref": "#/definitions/interface" })),
        "subnet" => Kind::Prefix.schema(),
        "mtu" => MTU.schema(),
        "delay" => Kind::Span.schema(),
        "loss" => percentage(),
        "cost" => number(1, u16::MAX),
        "snooping" | "tunnel" => flag(),
        "position" => position(),
        "first_address" => Kind::Address.schema(),
        _ => of_interface(key),
    }
}

fn interface() -> Schema {
    record("an interface in a lab", &[&settings::interface_keys(), &["name"]], of_interface, &[])
}

fn of_interface(key: &str) -> Schema {
    let found = InterfaceConfig::key_schemas().into_iter().find(|&(own, _)| own == key);
    found.map_or_else(|| Kind::Text.schema(), |(_, schema)| schema)
}

fn position() -> Schema {
    json!({ "type": "array", "items": { "type": "number" }, "minItems": 2, "maxItems": 2 })
}

fn percentage() -> Schema {
    json!({ "anyOf": [{ "type": "string", "pattern": "^[0-9.]+ ?%$", "examples": ["1%"] }, { "const": 0 }] })
}

fn step() -> Schema {
    let value = |name, takes| {
        let of_key: fn(&str) -> Schema = if name == "initiate" { of_initiation } else { of_step };
        let settings = |keys| record(&format!("the `{name}` step"), keys, of_key, &[]);
        match takes {
            Takes::Nothing => json!({ "enum": [true, {}] }),
            Takes::Value(like) => of_step(like),
            Takes::Keys(keys) => settings(keys),
            Takes::ListOfKeys(keys) => list(settings(keys)),
            Takes::LinksOrKeys(keys) => mapping_or(settings(keys), of_step("link")),
        }
    };
    let mut one = mapping("a step", script::steps().map(|(name, takes)| (name, value(name, takes))), &[]);
    (one["minProperties"], one["maxProperties"]) = (1.into(), 1.into());
    let bare = script::steps().filter(|(_, takes)| matches!(takes, Takes::Nothing));
    mapping_or(one, keyword(bare.map(|(name, _)| name)))
}

/// Its `cores` are routers, and not a router file's ranges.
fn of_initiation(key: &str) -> Schema {
    if key == "cores" { list(Kind::Name.schema()) } else { of_step(key) }
}

/// A key means the same in every other step that has it.
fn of_step(key: &str) -> Schema {
    match key {
        "group" | "groups" => {
            list(json!({ "type": "string", "pattern": r"^2(2[4-9]|3[0-9])\.", "examples": ["239.1.1.1"] }))
        }
        "within" | "for" | "every" | "after" | "by" | "delay" => Kind::Span.schema(),
        "count" | "size" | "ttl" => Kind::Count.schema(),
        "loss" => percentage(),
        "on_tree" => flag(),
        "packet" => keyword(ControlPacket::VARIANTS),
        "text" | "density" | "seed" => Kind::Text.schema(),
        _ if router_keys().any(|own| own == key) => shared(key),
        _ => list(Kind::Name.schema()),
    }
}
