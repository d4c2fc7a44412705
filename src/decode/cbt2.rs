//! CBT version 2: RFC 2189's messages, those of bootstrap, and those of aggregation.

use super::cursor::{Cursor, layer, lookup};
use super::packet::Value;
use super::{Packet, Span};
use crate::wire::{aggregate, bootstrap, cbt2};

pub(super) const CHECKSUM: [&str; 2] = ["cbt.checksum", "cbt.checksum.status"];

/// In the order of their numbers.
const TYPES: [&str; 13] = [
    "HELLO",
    "JOIN_REQUEST",
    "JOIN_ACK",
    "QUIT_NOTIFICATION",
    "ECHO_REQUEST",
    "ECHO_REPLY",
    "FLUSH_TREE",
    "BOOTSTRAP",
    "CANDIDATE_CORE_ADVERTISEMENT",
    "AGGREGATE_REPORT",
    "AGGREGATE_ASSIGN",
    "AGGREGATE_ACK",
    "AGGREGATE_RESET",
];
const PROBE: u32 = 128;
const DIGEST: (u32, &str) = (cbt2::DIGEST_OPTION as u32, "keyed-digest");
pub(super) const OPTIONS: &[(u32, &str)] = &[DIGEST];
const JOIN_OPTIONS: &[(u32, &str)] = &[(PROBE, "probe"), (129, "rival"), DIGEST];

pub(super) fn dissect(packet: &mut Packet, span: Span<'_>) {
    let is_version_2 = span.bytes.first().is_some_and(|first| first >> 4 == 2);
    packet.is(if is_version_2 { "CBTv2" } else { "CBT" });
    let fault = match span.bytes {
        bytes if bootstrap::is_bootstrap(bytes) => bootstrap::Message::parse(bytes).err(),
        bytes if aggregate::is_aggregate(bytes) => aggregate::Message::parse(bytes).err(),
        bytes => cbt2::Message::parse(bytes).err(),
    };
    packet.judge(span, fault);
    layer(packet, ("cbt", "Core Based Trees"), span, &mut |c| {
        c.bits("cbt.version", "Version", 0xf0).filter(|_| is_version_2)?;
        let kind = c.bits("cbt.type", "Type", 0x0f)?;
        name_message(c, TYPES.get(kind as usize).copied());
        c.skip(1)?;
        let address_length = c.number("cbt.address_length", "Address length", 1)?;
        c.checksum(CHECKSUM, span.checksum())?;
        if address_length == 4 { body(c, kind) } else { None }
    });
}

/// Names the message after its type, which was the last field.
pub(super) fn name_message(c: &mut Cursor<'_, '_>, name: Option<&'static str>) {
    let Some(name) = name else { return c.tell("type") };
    c.derive("cbt.message", "Message", Value::Text(name.into()));
    c.packet.is_message(name);
}

/// An address that the summary gives too, after the last word of its field's name.
pub(super) fn told_address(c: &mut Cursor<'_, '_>, name: &'static str, label: &'static str) -> Option<()> {
    c.address(name, label)?;
    c.tell(name.rsplit('.').next()?);
    Some(())
}

fn body(c: &mut Cursor<'_, '_>, kind: u32) -> Option<()> {
    match kind {
        0 => {
            let preference = c.number("cbt.preference", "Preference", 1)?;
            c.tell("preference");
            if preference == 0 {
                c.means("the designated router");
                c.packet.say(format_args!("(DR)"));
            }
            option_if_any(c, OPTIONS)
        }
        1 => {
            told_group(c)?;
            told_address(c, "cbt.core", "Target router (the core)")?;
            told_address(c, "cbt.origin", "Originating router")?;
            option_if_any(c, JOIN_OPTIONS)?;
            // A digest follows any other option.
            if c.rest().starts_with(&[cbt2::DIGEST_OPTION]) { option_if_any(c, OPTIONS) } else { Some(()) }
        }
        2 => {
            told_group(c)?;
            told_address(c, "cbt.origin", "Target router (the join's origin)")?;
            option_if_any(c, OPTIONS)
        }
        3 => told_group(c).and_then(|()| told_address(c, "cbt.child", "Originating child router")),
        4 => told_address(c, "cbt.child", "Originating child router"),
        5 => told_address(c, "cbt.parent", "Originating parent router").and_then(|()| group_list(c)),
        6 => group_list(c),
        7 => core_set(c),
        8 => advertisement(c),
        9 | 10 => session(c).and_then(|()| update(c)),
        11 | 12 => session(c),
        _ => None,
    }
}

fn group(c: &mut Cursor<'_, '_>) -> Option<String> {
    let group = c.address("cbt.group", "Group")?;
    if !group.is_unspecified() {
        return Some(group.to_string());
    }
    c.means("every group");
    Some("*".into())
}

fn told_group(c: &mut Cursor<'_, '_>) -> Option<()> {
    group(c).map(|group| c.packet.say(format_args!("group {group}")))
}

/// Groups to the end of the message.
pub(super) fn group_list(c: &mut Cursor<'_, '_>) -> Option<()> {
    let groups: Vec<_> = std::iter::from_fn(|| group(c)).collect();
    c.packet.say_list("groups", &groups);
    Some(())
}

fn option_if_any(c: &mut Cursor<'_, '_>, names: &[(u32, &'static str)]) -> Option<()> {
    c.rest().get(1)?;
    option(c, names)
}

pub(super) fn option(c: &mut Cursor<'_, '_>, names: &[(u32, &'static str)]) -> Option<()> {
    let kind = c.number("cbt.option.type", "Option type", 1)?;
    let name = lookup(names, kind);
    if let Some(name) = name {
        c.means(name);
        c.packet.say(format_args!("{name}"));
    }
    match c.number("cbt.option.length", "Option length", 1)? {
        2 if name.is_some() && kind == PROBE => {
            c.number("cbt.option.hops_left", "Hops left", 2).map(|_| c.tell("hops-left"))
        }
        length => c.bytes("cbt.option.value", "Option value", length as usize),
    }
}

/// How each of RFC 2362's encoded addresses starts. Only IPv4 has a length that we know.
fn encoding(c: &mut Cursor<'_, '_>) -> Option<()> {
    c.number("cbt.address_family", "Address family", 1).filter(|&family| family == 1)?;
    c.means("IPv4");
    c.number("cbt.address_encoding", "Address encoding", 1).map(drop)
}

fn group_range(c: &mut Cursor<'_, '_>) -> Option<String> {
    encoding(c)?;
    c.skip(1)?;
    let length = c.number("cbt.range.mask_length", "Mask length", 1)?;
    Some(format!("{}/{length}", c.address("cbt.range.address", "First group")?))
}

fn core_set(c: &mut Cursor<'_, '_>) -> Option<()> {
    c.number("cbt.bootstrap.tag", "Fragment tag", 2)?;
    c.number("cbt.bootstrap.hash_mask_length", "Hash mask length", 1)?;
    let priority = c.number("cbt.bootstrap.priority", "BSR priority", 1)?;
    encoding(c)?;
    told_address(c, "cbt.bootstrap.bsr", "Bootstrap router")?;
    c.packet.say(format_args!("priority {priority}"));
    let mut cores = Vec::new();
    let mut range = |c: &mut Cursor<'_, '_>| {
        let groups = group_range(c)?;
        c.number("cbt.range.total_cores", "Cores in all fragments", 1)?;
        let count = c.number("cbt.core_count", "Cores in this fragment", 1)?;
        c.skip(2)?;
        (0..count).try_for_each(|_| {
            c.part("cbt.candidate", "Candidate core", &mut |c| {
                encoding(c)?;
                cores.push(format!("{} for {groups}", c.address("cbt.core", "Core")?));
                c.number("cbt.candidate.holdtime", "Holdtime, in seconds", 2)?;
                c.number("cbt.candidate.priority", "Priority", 1)?;
                c.skip(1).map(drop)
            })
        })
    };
    while c.part("cbt.range", "Range of groups", &mut range).is_some() {}
    c.packet.say_list("cores", &cores);
    Some(())
}

fn advertisement(c: &mut Cursor<'_, '_>) -> Option<()> {
    let count = c.number("cbt.range_count", "Number of ranges", 1)?;
    let priority = c.number("cbt.candidate.priority", "Priority", 1)?;
    let holdtime = c.number("cbt.candidate.holdtime", "Holdtime, in seconds", 2)?;
    encoding(c)?;
    told_address(c, "cbt.core", "Core")?;
    c.packet.say(format_args!("priority {priority} holdtime {holdtime}s"));
    let mut ranges = Vec::new();
    let outcome = (0..count).try_for_each(|_| {
        c.part("cbt.range", "Range of groups", &mut |c| group_range(c).map(|range| ranges.push(range)))
    });
    c.packet.say_list("groups", &ranges);
    outcome
}

fn session(c: &mut Cursor<'_, '_>) -> Option<()> {
    c.address("cbt.aggregate.range", "Range of trees")?;
    told_address(c, "cbt.aggregate.edge", "Edge router")?;
    c.number("cbt.aggregate.edge_session", "Edge's session", 4)?;
    c.number("cbt.aggregate.core_session", "Core's session", 4)?;
    c.number("cbt.aggregate.sequence", "Sequence number", 4).map(|_| c.tell("sequence"))
}

fn update(c: &mut Cursor<'_, '_>) -> Option<()> {
    if c.bits("cbt.aggregate.complete", "Complete", 0x80)? == 1 {
        c.packet.say(format_args!("complete"));
    }
    c.skip(2)?;
    let mut records = Vec::new();
    let outcome = (0..c.number("cbt.record_count", "Number of records", 2)?).try_for_each(|_| {
        c.part("cbt.record", "Record", &mut |c| record(c).map(|record| records.push(record)))
    });
    c.packet.say_list("records", &records);
    outcome
}

fn record(c: &mut Cursor<'_, '_>) -> Option<String> {
    let kind = lookup(&[(1, "group"), (2, "tree")], c.number("cbt.record.kind", "Kind", 1)?).unwrap_or("");
    c.means(kind);
    let sign = if c.number("cbt.record.present", "Present", 1)? == 0 { '-' } else { '+' };
    c.number("cbt.record.serial", "Serial number", 2)?;
    let (name, label) = if kind == "tree" { ("cbt.tree", "Tree") } else { ("cbt.group", "Group") };
    Some(format!("{sign}{kind} {}", c.address(name, label)?))
}
