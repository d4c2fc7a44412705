//! Reports as tables for people.

use std::fmt::Display;
use std::net::Ipv4Addr;

use comfy_table::presets::NOTHING;

use crate::base::LinkState;
use crate::router::report::{Branch, FilterMode, GroupRow, InterfaceRow, Report};

pub(super) fn render(report: &Report) -> String {
    match report {
        Report::Interfaces(rows) => table(
            ["INTERFACE", "ADDRESS", "LINK", "STATE", "MTU", "DR", "QUERIER", "RECEIVED", "SENT"],
            rows.iter().map(interface),
            "No interfaces.",
        ),
        Report::Groups(rows) => table(
            ["GROUP", "INTERFACE", "IGMP", "SOURCES", "EXPIRES"],
            rows.iter().map(|row| {
                let version = format!("v{}", row.version);
                [
                    row.group.to_string(),
                    row.interface.clone(),
                    version,
                    sources(row),
                    seconds(Some(row.expires_in)),
                ]
            }),
            "No group has members here.",
        ),
        Report::Trees(rows) => table(
            ["GROUP", "CBT", "CORE", "STATE", "PARENT", "CHILDREN", "MEMBERS", "EXPIRES"],
            rows.iter().map(|row| {
                [
                    row.group.to_string(),
                    format!("v{}", row.version),
                    row.core.to_string(),
                    row.state.to_string(),
                    list(row.parent.iter().map(branch)),
                    list(row.children.iter().map(branch)),
                    list(&row.members),
                    seconds(row.expires_in),
                ]
            }),
            "This router is on no tree.",
        ),
        Report::Routes(rows) => table(
            ["TO", "VIA", "INTERFACE", "ORIGIN", "METRIC"],
            rows.iter().map(|row| {
                let interface = format!("{}{}", row.interface, if row.usable { "" } else { " (down)" });
                [row.to.to_string(), list(row.via), interface, row.origin.to_string(), list(row.metric)]
            }),
            "No routes.",
        ),
        Report::Cores(rows) => table(
            ["GROUPS", "CORE", "CBT", "ORIGIN", "EXPIRES", "WHY"],
            rows.iter().map(|row| {
                let cores = list([row.core].iter().chain(&row.secondary));
                let version = format!("v{}", row.version);
                [
                    row.groups.to_string(),
                    cores,
                    version,
                    row.origin.to_string(),
                    seconds(row.expires_in),
                    row.why.clone(),
                ]
            }),
            "No core is known, from the router file or by bootstrap. The router can still pass on joins, which name theirs.",
        ),
        Report::Aggregation(ranges) => super::aggregation::render(ranges),
        Report::Timers(rows) => table(
            ["TIMER", "INTERFACE", "GROUP", "NEIGHBOUR", "EXPIRES", "AND THEN IT"],
            rows.iter().map(|row| {
                let (name, left) = (row.name.clone(), seconds(Some(row.expires_in)));
                [name, list(&row.interface), list(row.group), list(row.neighbour), left, row.then.clone()]
            }),
            "No timer is running.",
        ),
        Report::Counters(rows) => table(
            ["COUNTER", "PACKETS", "DROPPED BECAUSE"],
            rows.iter().map(|row| [row.name.clone(), row.count.to_string(), row.why.clone()]),
            "No packet has been dropped.",
        ),
    }
}

pub(in crate::cli) fn table<const N: usize>(
    header: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
    if_empty: &str,
) -> String {
    let mut table = comfy_table::Table::new();
    table.load_style(NOTHING).set_header(header).add_rows(rows);
    table.column_iter_mut().for_each(|column| _ = column.set_padding((0, 2)));
    if table.is_empty() { if_empty.into() } else { table.trim_fmt() }
}

fn interface(row: &InterfaceRow) -> [String; 9] {
    let holder = |address: Option<Ipv4Addr>| match address {
        Some(address) if address == row.address.addr() => "this router".into(),
        other => list(other),
    };
    [
        row.name.clone(),
        row.address.to_string(),
        row.remote.map_or_else(|| row.link.clone(), |remote| format!("{} to {remote}", row.link)),
        if row.state == LinkState::Up { "up" } else { "down" }.into(),
        row.mtu.to_string(),
        holder(row.dr),
        holder(row.querier),
        row.received_packets.to_string(),
        row.sent_packets.to_string(),
    ]
}

fn sources(row: &GroupRow) -> String {
    match row.mode {
        FilterMode::Exclude if row.sources.is_empty() => "all".into(),
        FilterMode::Exclude => format!("all but {}", list(&row.sources)),
        FilterMode::Include => format!("only {}", list(&row.sources)),
    }
}

fn branch(branch: &Branch) -> String {
    match &branch.routers[..] {
        [] => branch.interface.clone(),
        routers => format!("{} ({})", branch.interface, list(routers)),
    }
}

fn seconds(span: Option<f64>) -> String {
    list(span.map(|seconds| format!("{seconds:.0}s")))
}

/// A dash stands for nothing.
pub(super) fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    let items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    if items.is_empty() { "-".into() } else { items.join(", ") }
}
