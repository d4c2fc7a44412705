//! Whole routers on the simulator, in networks that find their own routes and cores.

mod bad_input;
mod bootstrap;
mod reload;
mod repair;
mod tunnels;

use std::fmt::Write;
use std::net::Ipv4Addr;

use crate::router::report::{CoreRow, Report, RouteRow, Table, TreeRow};
use crate::sim::Network;
use crate::sim::testing::{group, network};

const GROUP: &str = "239.1.1.1";
const CANDIDATE: &str = "bootstrap: {candidate_bsr: true, candidate_core: true}";

/// Routers r0, r1… in a ring with RIP and fast timers. The link `l0` joins r0 to r1, and so on, and each
/// router's first address is on the ring. Router `rN` has the host `hN`.
fn ring(size: usize, kind: &str, settings: impl Fn(usize) -> String) -> String {
    let mut lab = "timers: fast\nrip: true\nrouters:\n".to_owned();
    (0..size).for_each(|at| writeln!(lab, "  r{at}: {{{}}}", settings(at)).unwrap());
    writeln!(lab, "hosts: [{}]\nlinks:", hosts(size).join(", ")).unwrap();
    (0..size).for_each(|at| {
        writeln!(lab, "  l{at}: {{nodes: [r{at}, r{}], link: {kind}}}", (at + 1) % size).unwrap()
    });
    (0..size).for_each(|at| writeln!(lab, "  lan{at}: [r{at}, h{at}]").unwrap());
    lab
}

fn hosts(count: usize) -> Vec<String> {
    (0..count).map(|at| format!("h{at}")).collect()
}

/// The network of a lab, with these hosts joined and its story recorded.
fn joined(lab: &str, members: &[impl AsRef<str>]) -> Network {
    let mut net = network(lab);
    net.record_events(log::Level::Info);
    members.iter().for_each(|host| net.joins(host.as_ref(), GROUP));
    net
}

/// Sends from the first member every half second until each of the others hears one copy, which must
/// be within `limit` seconds. Returns when that datagram was sent, counting from now.
#[track_caller]
fn delivers_within(net: &mut Network, limit: f64, members: &[impl AsRef<str>]) -> f64 {
    let (sender, began) = (members[0].as_ref(), net.now());
    let mut others: Vec<_> = members[1..].iter().map(AsRef::as_ref).collect();
    others.sort_unstable();
    loop {
        let waited = (net.now() - began).as_secs_f64();
        let mut heard = net.hearers(sender, GROUP);
        heard.retain(|host| host != sender);
        if heard == others {
            return waited;
        }
        assert!(waited + 0.5 <= limit, "{}\nafter {waited} s, {heard:?} hear {sender}", net.story());
    }
}

fn report(net: &Network, router: &str, table: Table) -> Report {
    net.router(net.router_id(router)).unwrap().report(table, net.now())
}

fn tree(net: &Network, router: &str) -> Option<TreeRow> {
    let Report::Trees(rows) = report(net, router, Table::Trees) else { unreachable!() };
    rows.into_iter().find(|row| row.group == group(GROUP))
}

/// The link that leads to a router's parent.
fn uplink(net: &Network, router: &str) -> Option<String> {
    Some(tree(net, router)?.parent?.interface)
}

fn routes(net: &Network, router: &str) -> Vec<RouteRow> {
    let Report::Routes(rows) = report(net, router, Table::Routes) else { unreachable!() };
    rows
}

fn core_row(net: &Network, router: &str, of: &str) -> Option<CoreRow> {
    let report = net.router(net.router_id(router)).unwrap().report_core(group(of), net.now());
    let Report::Cores(rows) = report else { unreachable!() };
    rows.into_iter().next()
}

fn core(net: &Network, router: &str) -> Option<Ipv4Addr> {
    core_row(net, router, GROUP).map(|row| row.core)
}

fn address(net: &Network, router: &str) -> Ipv4Addr {
    net.plan()[net.router_id(router)].address()
}

fn dropped(net: &Network, router: &str, reason: &str) -> u64 {
    let Report::Counters(rows) = report(net, router, Table::Counters) else { unreachable!() };
    rows.iter().find(|row| row.name == reason).expect("no such counter").count
}
