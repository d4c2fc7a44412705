//! CBT version 1: control messages, and CBT-mode data.

use super::cbt2::{CHECKSUM, group_list, name_message, told_address};
use super::cursor::{Checksum, Cursor, layer, lookup};
use super::{Packet, Span, ip};
use crate::wire::cbt1::{DataHeader, Kind, Message, Placement, Service};

const SERVICES: &[(u32, &str)] =
    &[(Service::Multicast as u32, "DATA"), (Service::Anycast as u32, "ANYCAST-DATA")];
const PLACEMENTS: &[(u32, &str)] =
    &[(Placement::OnTree as u32, "on-tree"), (Placement::OffTree as u32, "off-tree")];

pub(super) fn control(packet: &mut Packet, span: Span<'_>) {
    packet.is("CBTv1");
    packet.judge(span, Message::parse(span.bytes).err());
    layer(packet, ("cbt", "Core Based Trees"), span, &mut |c| {
        version(c)?;
        let number = c.number("cbt.type", "Type", 1)? as u8;
        let kind = Kind::parse(number, 0).ok();
        name_message(c, kind.map(Kind::name));
        let code = c.number("cbt.code", "Code", 1)? as u8;
        if let Some(name) = Kind::parse(number, code).ok().and_then(Kind::code_name) {
            c.means(name);
            c.packet.say(format_args!("({name})"));
        }
        let core_count = c.number("cbt.core_count", "Number of cores", 1)?;
        c.number("cbt.length", "Header length", 2)?;
        c.checksum(CHECKSUM, span.checksum())?;
        control_body(c, kind?, core_count)
    });
}

fn control_body(c: &mut Cursor<'_, '_>, kind: Kind, core_count: u32) -> Option<()> {
    if !c.address("cbt.group", "Group")?.is_unspecified() {
        c.tell("group");
    }
    told_address(c, "cbt.origin", "Packet origin")?;
    if kind.is_echo() {
        c.number("cbt.group_summary", "Summary of the link's groups", 4)?;
    } else if !c.address("cbt.primary", "Primary core")?.is_unspecified() {
        c.tell("primary");
    }
    let mut cores = Vec::new();
    for index in 0..core_count {
        cores.push(c.address("cbt.core", if index == 0 { "Target core" } else { "Core" })?.to_string());
    }
    c.packet.say_list("cores", &cores);
    option(c)?;
    if kind.is_aggregate() {
        c.number("cbt.group_count", "Number of groups", 4)?;
        group_list(c)?;
    }
    Some(())
}

pub(super) fn data(packet: &mut Packet, span: Span<'_>, depth: ip::Depth) {
    packet.is("CBTv1");
    let length = span.bytes.get(2).map_or(0, |&length| usize::from(length));
    let header = span.first(length);
    let is_all_here = length >= DataHeader::LEN && header.is_whole();
    packet.judge(if is_all_here { header } else { span }, DataHeader::parse(span.bytes).err());
    layer(packet, ("cbt", "Core Based Trees"), span, &mut |c| {
        version(c)?;
        let service = lookup(SERVICES, c.number("cbt.type", "Type", 1)?);
        name_message(c, service);
        c.number("cbt.length", "Header length", 1)?;
        if let Some(placement) = lookup(PLACEMENTS, c.number("cbt.on_tree", "On-tree", 1)?) {
            c.means(placement);
            c.packet.say(format_args!("{placement}"));
        }
        c.checksum(CHECKSUM, if is_all_here { header.checksum() } else { Checksum::Unverified })?;
        c.number("cbt.ttl", "Time to live", 1)?;
        c.tell("ttl");
        c.skip(1)?;
        told_address(c, "cbt.group", "Group")?;
        option(c)
    });
    if is_all_here {
        ip::tunnelled(packet, span.after(length), depth);
    }
}

fn version(c: &mut Cursor<'_, '_>) -> Option<()> {
    c.bits("cbt.version", "Version", 0xf0).filter(|&version| version == 1)?;
    c.skip(1).map(drop)
}

fn option(c: &mut Cursor<'_, '_>) -> Option<()> {
    c.skip(2)?;
    super::cbt2::option(c, super::cbt2::OPTIONS)
}
