//! Guards and limits in whole routers, in virtual time. The test plays a stranger on any link.
//!
//! ```text
//!        10.0.1.0/24        10.0.2.0/24        10.0.3.0/24
//!  a ────── left ────── r1 ──── mid ──── r2 ────── right ────── b      r2 is every group's core
//! ```

mod answers;
mod boundary;
mod key;
mod limits;
mod senders;
mod week;

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use crate::base::Group;
use crate::router::Router;
use crate::router::report::{Report, Table};
use crate::sim::Network;
use crate::sim::testing::{assert_passes, group, network};
use crate::wire::cbt2::ALL_CBT_ROUTERS;
use crate::wire::craft::{self, CBT, CBT_1, Carrier, DATA, IGMP, IP_IN_IP, RIP, STRANGER};
use crate::wire::rip::ALL_RIP_ROUTERS;
use crate::wire::{aggregate, bootstrap, cbt1, cbt2, igmp, rip};

const V2: &str = "239.1.1.1";
const V1: &str = "238.1.1.1";

const R1_LEFT: Ipv4Addr = Ipv4Addr::new(10, 0, 1, 1);
const ON_LEFT: Ipv4Addr = Ipv4Addr::new(10, 0, 1, 99);
const R1_MID: Ipv4Addr = Ipv4Addr::new(10, 0, 2, 1);
const CORE: Ipv4Addr = Ipv4Addr::new(10, 0, 2, 2);
const ON_MID: Ipv4Addr = Ipv4Addr::new(10, 0, 2, 99);
const AFAR: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 1);

/// Another network, in which r1 is a border router.
const BORDER: &str = "
timers: fast
routers: [r1, r2]
hosts: [a, b, outsider]
links: { left: [r1, a], mid: [r1, r2], right: [r2, b], outside: { nodes: [r1, outsider], border: true } }
cores: [{ groups: 239.0.0.0/8, core: r2 }, { groups: 238.0.0.0/8, core: r1 }]";

/// Further settings for the links `left` and `mid`, and for the lab.
#[derive(Default, Clone, Copy)]
struct Setup<'a> {
    left: &'a str,
    mid: &'a str,
    top: &'a str,
}

impl Setup<'_> {
    fn lab(self) -> String {
        let Self { left, mid, top } = self;
        format!(
            "
timers: fast
rip: true
routers: [r1, r2: {{ bootstrap: {{ candidate_bsr: true, candidate_core: true, groups: 237.0.0.0/8 }} }}]
hosts: [a, b]
links:
  left: {{ nodes: [r1, a], subnet: 10.0.1.0/24, {left} }}
  mid: {{ nodes: [r1, r2], subnet: 10.0.2.0/24, {mid} }}
  right: {{ nodes: [r2, b], subnet: 10.0.3.0/24 }}
cores: [{{ groups: 239.0.0.0/8, core: r2 }}, {{ groups: 238.0.0.0/8, version: 1, core: r2 }}]
aggregate: [{{ groups: 236.0.0.0/8, trees: 235.0.0.0/24, core: r2 }}]
{top}"
        )
    }

    /// The settled network, in which both hosts have joined a group of each version.
    fn start(self) -> Network {
        let mut net = network(&self.lab());
        for host in ["a", "b"] {
            [V1, V2].iter().for_each(|group| net.joins(host, group));
        }
        net.wait(5.0);
        net
    }
}

/// A packet from a stranger.
#[derive(Debug, Clone)]
struct Packet {
    to: Ipv4Addr,
    carrier: Carrier,
    payload: Vec<u8>,
}

impl Packet {
    fn new(to: Ipv4Addr, carrier: Carrier, payload: Vec<u8>) -> Self {
        Self { to, carrier, payload }
    }

    fn sent_by(&self, source: Ipv4Addr) -> Vec<u8> {
        craft::packet((source, self.to), self.carrier, &self.payload)
    }
}

fn router<'a>(net: &'a Network, name: &str) -> &'a Router {
    net.router(net.router_id(name)).unwrap()
}

/// Puts an IP packet on `left` for r1, or on another link for r2.
fn put(net: &mut Network, link: &str, packet: &[u8]) {
    let gateway = match link {
        "left" => R1_LEFT,
        "mid" => CORE,
        _ => Ipv4Addr::new(10, 0, 3, 1),
    };
    net.inject(net.link_id(link), &craft::frame(STRANGER, gateway, packet));
}

fn counters(net: &Network, name: &str) -> BTreeMap<String, u64> {
    let Report::Counters(rows) = router(net, name).report(Table::Counters, net.now()) else { unreachable!() };
    rows.into_iter().map(|row| (row.name, row.count)).collect()
}

/// The counters of a router that rise when a packet is put on a link.
fn drops(net: &mut Network, name: &str, link: &str, packet: &[u8]) -> Vec<String> {
    let before = counters(net, name);
    put(net, link, packet);
    net.wait(0.000_15);
    counters(net, name)
        .into_iter()
        .filter(|(name, count)| *count > before[name])
        .map(|(name, _)| name)
        .collect()
}

/// How many fields and entries a router holds. Its `Debug` form has every table, so none can be overlooked.
fn size(router: &Router) -> usize {
    format!("{router:?}").matches(',').count()
}

#[track_caller]
fn assert_trees_work(net: &mut Network) {
    for group in [V1, V2] {
        for (sender, other) in [("a", "b"), ("b", "a")] {
            let mut heard = net.hearers(sender, group);
            heard.retain(|host| host != sender);
            assert_eq!(heard, [other], "{group}");
        }
    }
}

/// The `nth` group that starts with this byte, apart from the hosts' own.
fn nth_group(first: u8, nth: u16) -> Group {
    let [high, low] = nth.to_be_bytes();
    Group::new(Ipv4Addr::new(first, 9, high, low)).unwrap()
}

fn hello() -> Packet {
    Packet::new(ALL_CBT_ROUTERS, CBT, cbt2::Message::Hello { preference: 200 }.emit())
}

fn join(to: Ipv4Addr, group: Option<Group>, core: Ipv4Addr) -> Packet {
    Packet::new(to, CBT, cbt2::Message::JoinRequest { group, core, origin: ON_LEFT, option: None }.emit())
}

fn version_1(to: Ipv4Addr, kind: cbt1::Kind, group: Group, core: Ipv4Addr) -> Packet {
    let (groups, cores) = if kind.is_echo() { (vec![], vec![]) } else { (vec![group], vec![core]) };
    Packet::new(to, CBT_1, cbt1::Message { kind, groups, origin: ON_LEFT, primary: core, cores }.emit())
}

const JOIN_1: cbt1::Kind = cbt1::Kind::JoinRequest(cbt1::JoinCode::ActiveJoin);

fn report(group: Group, sources: Vec<Ipv4Addr>) -> Packet {
    let records = vec![igmp::Record { kind: igmp::RecordKind::IsEx, group: group.address(), sources }];
    Packet::new(igmp::ALL_V3_ROUTERS, IGMP, igmp::Message::V3Report { records }.emit())
}

fn route(to: Ipv4Addr) -> Packet {
    Packet::new(ALL_RIP_ROUTERS, RIP, rip::Message::response(&[rip::Entry::route(to.into(), 1, 0)]).emit())
}

fn candidacy(address: Ipv4Addr) -> Packet {
    let core = bootstrap::Candidate { address, holdtime: 150, priority: 255 };
    let advertisement = bootstrap::Advertisement { core, groups: vec!["237.0.0.0/8".parse().unwrap()] };
    Packet::new(CORE, CBT, bootstrap::Message::CandidateCoreAdvertisement(advertisement).emit())
}

/// In r1's name.
fn aggregate_report(session: aggregate::Session, sequence: u32, groups: &[Group]) -> Packet {
    let record = |&group| aggregate::Record { subject: aggregate::Subject::Group(group), present: true };
    let update = aggregate::Update { complete: false, records: groups.iter().map(record).collect() };
    let (body, range) = (aggregate::Body::Report(update), Ipv4Addr::new(235, 0, 0, 0));
    Packet::new(CORE, CBT, aggregate::Message { body, range, edge: R1_LEFT, session, sequence }.emit())
}

fn data(to: Ipv4Addr) -> Packet {
    Packet::new(to, DATA, b"data".into())
}

fn tunnelled(to: Ipv4Addr, inner: &Packet) -> Packet {
    Packet::new(to, IP_IN_IP, inner.sent_by(AFAR))
}

fn arp_request(sender: Ipv4Addr, target: Ipv4Addr) -> Vec<u8> {
    let header = [&[0xff; 6][..], &STRANGER.0, &[8, 6, 0, 1, 8, 0, 6, 4, 0, 1]].concat();
    [&header[..], &STRANGER.0, &sender.octets(), &[0; 6], &target.octets()].concat()
}

/// The `nth` of many strangers on `left`.
fn stranger(nth: u16) -> Ipv4Addr {
    Ipv4Addr::new(10, 0, 1, 10 + (nth % 240) as u8)
}
