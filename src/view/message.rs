//! What the page is told of a frame. It all comes from the decoder.

use serde::Serialize;
use serde_json::json;

use crate::base::Group;
use crate::decode::{Field, Packet, dissect};
use crate::router::trace::{Bytes, Record};

/// What a frame is about, for the page's filter.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Topic {
    Tree,
    Data,
    Igmp,
    Election,
    Keepalive,
    Routing,
    Other,
}

#[derive(Debug, Serialize)]
pub struct Message {
    /// Short enough to be drawn on a link.
    pub name: String,
    pub topic: Topic,
    pub summary: String,
    pub groups: Vec<Group>,
}

impl Message {
    pub fn of(frame: &[u8]) -> Self {
        let packet = dissect(frame);
        let (name, topic) = classify(&packet);
        let mut groups = Vec::new();
        if topic != Topic::Routing {
            visit(&packet.layers, &mut |field| groups.extend(text(field).parse().ok().and_then(Group::new)));
            groups.sort();
            groups.dedup();
        }
        let damage: String = packet.problems.iter().map(|problem| format!(" [{problem}]")).collect();
        Self { name, topic, summary: format!("{} {}{damage}", packet.protocol, packet.summary), groups }
    }
}

/// By the innermost header, so that a tunnel changes nothing but the name of data.
fn classify(packet: &Packet) -> (String, Topic) {
    let Some((inner, outer)) = packet.layers.split_last() else {
        return (packet.protocol.into(), Topic::Other);
    };
    let mut kind = String::new();
    visit(&inner.fields, &mut |field| match field.name {
        "cbt.message" => kind = text(field),
        "igmp.type" => kind = field.meaning.clone().unwrap_or_default(),
        _ => {}
    });
    let has = |words: &[&str]| words.iter().any(|word| kind.contains(word));
    match inner.name {
        "cbt" if packet.summary.contains(" probe") => (format!("{kind} probe"), Topic::Keepalive),
        "cbt" if has(&["HELLO", "DR-"]) => (kind, Topic::Election),
        "cbt" if has(&["ECHO", "PING"]) => (kind, Topic::Keepalive),
        "cbt" if has(&["BOOTSTRAP", "CANDIDATE"]) => (kind, Topic::Routing),
        "cbt" if has(&["AGGREGATE_ACK"]) || kind.is_empty() => {
            (packet.message.unwrap_or("CBT").into(), Topic::Other)
        }
        "cbt" => (kind, Topic::Tree),
        "igmp" if has(&["router-"]) => (kind.replace('-', " "), Topic::Other),
        "igmp" => (format!("IGMP {}", kind.replace('-', " ")), Topic::Igmp),
        "rip" => ("RIP".into(), Topic::Routing),
        "udp" | "ip" => {
            let wrapping = match packet.protocol {
                "IPIP" => "tunnelled ",
                _ if outer.iter().any(|layer| layer.name == "cbt") => "CBT-mode ",
                _ => "",
            };
            (format!("{wrapping}{}", if inner.name == "ip" { "fragment" } else { "data" }), Topic::Data)
        }
        _ => (inner.label.into(), Topic::Other),
    }
}

fn visit(fields: &[Field], visitor: &mut dyn FnMut(&Field)) {
    for field in fields {
        visitor(field);
        visit(&field.fields, visitor);
    }
}

fn text(field: &Field) -> String {
    field.value.as_ref().map(ToString::to_string).unwrap_or_default()
}

/// A frame's headers and their fields, as JSON.
pub fn fields(frame: &[u8]) -> String {
    json!(dissect(frame).layers).to_string()
}

/// A line of the trace, with the `message` of a frame added.
pub fn line(record: &Record, message: Option<&Message>) -> String {
    let line = serde_json::to_string(record).unwrap_or_default();
    match (message, line.strip_suffix('}')) {
        (Some(message), Some(open)) => format!("{open},\"message\":{}}}\n", json!(message)),
        _ => line + "\n",
    }
}

pub fn hex(bytes: &[u8]) -> String {
    Bytes(bytes.to_vec()).into()
}
