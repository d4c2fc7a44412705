//! IGMP of all versions, and multicast router discovery.

use super::cursor::{Cursor, layer, lookup};
use super::packet::{Value, abridged};
use super::{Packet, Span};
use crate::wire::fill_checksum;
use crate::wire::igmp::{Message, Query, Record, RecordKind, Version};

const TYPES: &[(u32, &str)] = &[
    (0x11, "query"),
    (0x12, "v1-report"),
    (0x16, "v2-report"),
    (0x17, "leave"),
    (0x22, "v3-report"),
    (0x30, "router-advertisement"),
    (0x31, "router-solicitation"),
    (0x32, "router-termination"),
    // These only borrow IGMP's protocol number.
    (0x13, "dvmrp"),
    (0x14, "pim-v1"),
    (0x1e, "mtrace-response"),
    (0x1f, "mtrace"),
];

pub(super) fn dissect(packet: &mut Packet, span: Span<'_>) {
    packet.is("IGMP");
    packet.judge(span, Message::parse(span.bytes).err());
    let message = whatever_its_checksum(span);
    layer(packet, ("igmp", "IGMP"), span, &mut |c| walk(c, span, message.as_ref()));
    match message {
        Some(Message::Query(query)) => summarize_query(packet, &query),
        Some(Message::V3Report { records }) => {
            packet.say_list("", &records.iter().map(summarize_record).collect::<Vec<_>>());
        }
        _ => {}
    }
}

fn whatever_its_checksum(span: Span<'_>) -> Option<Message> {
    if !span.is_whole() || span.bytes.len() < 4 {
        return None;
    }
    let mut mended = span.bytes.to_vec();
    fill_checksum(&mut mended, 2);
    Message::parse(&mended).ok()
}

fn walk(c: &mut Cursor<'_, '_>, span: Span<'_>, message: Option<&Message>) -> Option<()> {
    let query = if let Some(Message::Query(query)) = message { Some(query) } else { None };
    let kind = c.number("igmp.type", "Type", 1)?;
    match lookup(TYPES, kind) {
        Some(name) => {
            c.means(name);
            c.packet.is_message(name);
        }
        None => c.tell("type"),
    }
    if let Some(query) = query {
        c.derive("igmp.version", "Version", Value::Number(u8::from(query.version).into()));
    }
    match kind {
        0x11 => _ = c.number("igmp.max_resp_code", "Max response code", 1)?,
        0x30 => {
            c.number("igmp.advertisement_interval", "Advertisement interval, in seconds", 1)?;
            c.tell("interval");
        }
        _ => _ = c.skip(1)?,
    }
    if let Some(query) = query {
        let tenths = (query.max_response.as_millis() / 100) as u32;
        c.derive("igmp.max_resp", "Max response time, in tenths of a second", Value::Number(tenths));
    }
    c.checksum(["igmp.checksum", "igmp.checksum.status"], span.checksum())?;
    match kind {
        0x11 => walk_query(c, query)?,
        0x12 | 0x16 | 0x17 => {
            c.address("igmp.group", "Group")?;
            c.tell("group");
        }
        0x22 => {
            c.skip(2)?;
            for _ in 0..c.number("igmp.record_count", "Number of records", 2)? {
                c.part("igmp.record", "Group record", &mut walk_record)?;
            }
        }
        0x30 => {
            c.number("igmp.query_interval", "Query interval, in seconds", 2)?;
            c.number("igmp.robustness", "Robustness", 2)?;
        }
        _ => {}
    }
    Some(())
}

fn walk_query(c: &mut Cursor<'_, '_>, query: Option<&Query>) -> Option<()> {
    if c.address("igmp.group", "Group")?.is_unspecified() {
        c.means("every group");
    }
    c.bits("igmp.suppress", "Suppress router-side processing", 0x08)?;
    c.bits("igmp.robustness", "Robustness", 0x07)?;
    c.skip(1)?;
    c.number("igmp.qqic", "Query interval code", 1)?;
    if let Some(query) = query {
        let seconds = Value::Number(query.interval.as_secs() as u32);
        c.derive("igmp.query_interval", "Query interval, in seconds", seconds);
    }
    let count = c.number("igmp.source_count", "Number of sources", 2)?;
    walk_sources(c, count)
}

fn walk_record(c: &mut Cursor<'_, '_>) -> Option<()> {
    if let Some(kind) = RecordKind::from_repr(c.number("igmp.record.type", "Record type", 1)? as u8) {
        c.means(&kind.to_string());
    }
    let auxiliary_words = c.number("igmp.record.aux_length", "Auxiliary data length", 1)?;
    let count = c.number("igmp.source_count", "Number of sources", 2)?;
    c.address("igmp.group", "Group")?;
    walk_sources(c, count)?;
    c.bytes("igmp.record.aux", "Auxiliary data", 4 * auxiliary_words as usize)
}

fn walk_sources(c: &mut Cursor<'_, '_>, count: u32) -> Option<()> {
    (0..count).try_for_each(|_| c.address("igmp.source", "Source").map(drop))
}

fn summarize_query(packet: &mut Packet, query: &Query) {
    packet.say(format_args!("v{}", query.version));
    match query.group {
        Some(group) => packet.say(format_args!("group {group}")),
        None => packet.say(format_args!("general")),
    }
    packet.say_list("sources", &query.sources.iter().map(ToString::to_string).collect::<Vec<_>>());
    if query.version != Version::V1 {
        let tenths = query.max_response.as_millis() / 100;
        packet.say(format_args!("max-response {}.{}s", tenths / 10, tenths % 10));
    }
}

fn summarize_record(Record { kind, group, sources }: &Record) -> String {
    let sources: Vec<_> = sources.iter().map(ToString::to_string).collect();
    format!("{group} {kind} {{{}}}", abridged(&sources))
}
