//! RIP of both versions, with its authentication.

use ipnet::Ipv4Net;

use super::cursor::{Cursor, layer, lookup};
use super::{Packet, Span};
use crate::wire::rip::{Entry, FAMILY_AUTHENTICATION, FAMILY_IP, INFINITY, Message};

const COMMANDS: &[(u32, &str)] = &[(1, "request"), (2, "response")];
/// RFC 4822 §2.1 and RFC 2453 §4.1.
const TRAILER: u32 = 1;
const PASSWORD: u32 = 2;
const KEYED_DIGEST: u32 = 3;

pub(super) fn dissect(packet: &mut Packet, span: Span<'_>) {
    packet.is("RIP");
    let parsed = Message::parse(span.bytes);
    packet.judge(span, parsed.as_ref().err().copied());
    layer(packet, ("rip", "RIP"), span, &mut walk);
    let Ok(mut message) = parsed else { return };
    if message.is_authenticated() {
        packet.say(format_args!("authenticated"));
        message.entries.remove(0);
    }
    if message.asks_for_whole_table() {
        packet.say(format_args!("for the whole table"));
    } else {
        packet.say_list("", &message.entries.iter().map(summarize).collect::<Vec<_>>());
    }
}

fn summarize(entry: &Entry) -> String {
    let Entry { address, mask, metric, .. } = *entry;
    match Ipv4Net::with_netmask(address, mask) {
        Ok(network) if !mask.is_unspecified() || address.is_unspecified() => {
            format!("{network} metric {metric}")
        }
        _ => format!("{address} metric {metric}"),
    }
}

fn walk(c: &mut Cursor<'_, '_>) -> Option<()> {
    if let Some(name) = lookup(COMMANDS, c.number("rip.command", "Command", 1)?) {
        c.means(name);
        c.packet.is_message(name);
    }
    let version = c.number("rip.version", "Version", 1)?;
    c.packet.say(format_args!("v{version}"));
    c.skip(2)?;
    while !c.rest().is_empty() {
        if c.rest().starts_with(&FAMILY_AUTHENTICATION.to_be_bytes()) {
            c.part("rip.auth", "Authentication", &mut authentication)?;
        } else {
            c.part("rip.entry", "Route", &mut route)?;
        }
    }
    Some(())
}

fn route(c: &mut Cursor<'_, '_>) -> Option<()> {
    if c.number("rip.family", "Address family", 2)? == u32::from(FAMILY_IP) {
        c.means("IPv4");
    }
    c.number("rip.route_tag", "Route tag", 2)?;
    c.address("rip.ip", "Address")?;
    c.address("rip.netmask", "Mask")?;
    if c.address("rip.next_hop", "Next hop")?.is_unspecified() {
        c.means("the sender");
    }
    if c.number("rip.metric", "Metric", 4)? == u32::from(INFINITY) {
        c.means("infinity");
    }
    Some(())
}

fn authentication(c: &mut Cursor<'_, '_>) -> Option<()> {
    c.skip(2)?;
    match c.number("rip.auth.type", "Type", 2)? {
        TRAILER => {
            c.means("trailer");
            c.bytes("rip.auth.digest", "Digest", c.rest().len())
        }
        PASSWORD => {
            c.means("password");
            let password = c.rest().get(..16)?.split(|&byte| byte == 0).next()?;
            c.text("rip.auth.password", "Password", 16, password.escape_ascii().to_string())
        }
        KEYED_DIGEST => {
            c.means("keyed digest");
            c.number("rip.auth.packet_length", "Length without the trailer", 2)?;
            c.number("rip.auth.key_id", "Key", 1)?;
            c.number("rip.auth.digest_length", "Digest length", 1)?;
            c.number("rip.auth.sequence", "Sequence number", 4)?;
            c.skip(8).map(drop)
        }
        _ => c.bytes("rip.auth.data", "Data", 16),
    }
}
