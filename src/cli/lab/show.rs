//! `coretree lab show`

use std::io::{self, IsTerminal};
use std::time::Duration;

use clap::ValueEnum;
use serde_json::{Value, json};

use super::{Done, Which, find_router};
use crate::base::Group;
use crate::cli::Refusal;
use crate::cli::output::{Reader, print_line};
use crate::cli::show::{render, table};
use crate::lab::{Lab, Status};
use crate::plan::{Impairment, LinkId, Medium, Plan, RouterId};
use crate::router::report::Table;
use crate::scenario::draw_tree;

const WATCH_INTERVAL: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    which: Which,
    /// A router, for its tables, or a group, for its tree [default: the network and its trees]
    #[arg(value_name = "ROUTER|GROUP")]
    subject: Option<String>,
    /// Just one of the router's tables
    #[arg(ignore_case = true)]
    table: Option<Table>,
    /// Print JSON, for scripts
    #[arg(long)]
    json: bool,
    /// Show it again every second
    #[arg(short, long)]
    watch: bool,
}

/// The same facts for people and for scripts.
struct View {
    text: String,
    json: Value,
}

pub(super) fn run(args: &Args) -> Done {
    let mut lab = args.which.connect()?;
    loop {
        let View { text, json } = match args.subject.as_deref() {
            None => network(&mut lab)?,
            Some(group) if group.contains('.') && args.table.is_none() => {
                tree(&mut lab, group.parse::<Group>()?)?
            }
            Some(name) => {
                let router = find_router(&lab.plan, name)?;
                tables(
                    &mut lab,
                    router,
                    args.table.as_ref().map_or(Table::value_variants(), std::slice::from_ref),
                )?
            }
        };
        let reader = match (args.json, args.watch) {
            (true, true) => print_line(json),
            (true, false) => print_line(format_args!("{json:#}")),
            (false, true) if io::stdout().is_terminal() => print_line(format_args!("\x1b[H\x1b[2J{text}")),
            (false, _) => print_line(text),
        }?;
        if !args.watch || reader == Reader::Gone {
            return Ok(());
        }
        std::thread::sleep(WATCH_INTERVAL);
    }
}

fn tables(lab: &mut Lab, router: RouterId, wanted: &[Table]) -> Result<View, Refusal> {
    let (mut parts, mut all) = (Vec::new(), serde_json::Map::new());
    for &table in wanted {
        let report = lab.report(router, table)?;
        if let Value::Object(one) = serde_json::to_value(&report)? {
            all.extend(one);
        }
        parts.push(if wanted.len() == 1 { render(report) } else { format!("{table:?}\n{}", render(report)) });
    }
    Ok(View { text: parts.join("\n\n"), json: all.into() })
}

fn tree(lab: &mut Lab, group: Group) -> Result<View, Refusal> {
    let tables = lab.trees()?;
    let mut routers = Vec::new();
    for (router, rows) in &tables {
        for row in rows.iter().filter(|row| row.group == group) {
            let mut entry = serde_json::to_value(row)?;
            entry["router"] = json!(lab.plan[*router].name);
            routers.push(entry);
        }
    }
    let text = draw_tree(&lab.plan, group, &tables).trim_end().to_owned();
    Ok(View { text, json: json!({ "group": group, "routers": routers }) })
}

fn network(lab: &mut Lab) -> Result<View, Refusal> {
    const TREES_DRAWN: usize = 4;
    let (status, tables) = (lab.status(&lab.nodes())?, lab.trees()?);
    let plan = &lab.plan;
    let groups: std::collections::BTreeSet<Group> =
        tables.iter().flat_map(|(_, rows)| rows).map(|row| row.group).collect();

    let mut parts = vec![format!("{}, in {}", plan.name, lab.place()), links(plan, &status)];
    if !status.stopped.is_empty() {
        let names: Vec<_> = status.stopped.iter().map(|&router| plan[router].name.as_str()).collect();
        parts.push(format!("not running: {}", names.join(", ")));
    }
    parts.extend(
        groups.iter().take(TREES_DRAWN).map(|&group| draw_tree(plan, group, &tables).trim_end().to_owned()),
    );
    if groups.len() > TREES_DRAWN {
        parts.push(format!("and {} more trees; name a group to see its own", groups.len() - TREES_DRAWN));
    }

    let router = |id: RouterId| json!({ "name": plan[id].name, "running": !status.stopped.contains(&id) });
    let host = |host: &crate::plan::Host| json!({ "name": host.name, "address": host.address.addr() });
    let link = |id: LinkId| {
        let Impairment { delay, loss } = status.impairment(id);
        let port = |port: &crate::plan::Port| {
            let state = if status.unplugged.contains(&(id, port.node)) { "down" } else { "up" };
            json!({ "node": plan.node_name(port.node), "address": port.address, "state": state })
        };
        json!({
            "name": plan[id].name,
            "subnet": plan[id].subnet,
            "mtu": plan[id].mtu,
            "delay_ms": delay.as_secs_f64() * 1000.0,
            "loss_percent": loss * 100.0,
            "ports": Value::from_iter(plan[id].ports.iter().map(port)),
        })
    };
    let json = json!({
        "name": plan.name,
        "backend": lab.place(),
        "routers": Value::from_iter(plan.router_ids().map(router)),
        "hosts": Value::from_iter(plan.hosts.iter().map(host)),
        "links": Value::from_iter(plan.link_ids().map(link)),
        "groups": groups,
    });
    Ok(View { text: parts.join("\n\n"), json })
}

/// A table of the links, with everyone's address.
pub(super) fn links(plan: &Plan, status: &Status) -> String {
    let row = |id: LinkId| {
        let link = &plan[id];
        let nodes: Vec<_> =
            link.ports.iter().map(|port| format!("{} {}", plan.node_name(port.node), port.address)).collect();
        [link.name.clone(), link.subnet.to_string(), condition(plan, id, status), nodes.join(", ")]
    };
    table(["LINK", "SUBNET", "STATE", "NODES"], plan.link_ids().map(row), "it has no links")
}

/// Completes "the link is …".
pub(super) fn condition(plan: &Plan, link: LinkId, status: &Status) -> String {
    let unplugged = status.unplugged.iter().filter(|(other, _)| *other == link);
    let unplugged: Vec<_> = unplugged.map(|&(_, node)| plan.node_name(node)).collect();
    let mut words: String = match unplugged.len() {
        _ if plan[link].medium == Medium::Tunnel => "a tunnel".into(),
        0 => "up".into(),
        count if count == plan[link].ports.len() => "down".into(),
        _ => format!("down for {}", unplugged.join(", ")),
    };
    let Impairment { delay, loss } = status.impairment(link);
    if !delay.is_zero() {
        words += &format!(", delay {delay:?}");
    }
    if loss > 0.0 {
        words += &format!(", loss {}%", (loss * 1e8).round() / 1e6);
    }
    words
}
