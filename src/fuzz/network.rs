//! Three routers that run every protocol, and a script of frames and faults for them.
//!
//! A script's first byte picks the routers' settings. Each step is then three bytes (what to do, where,
//! and a number) and, for a frame, that many bytes more.

use std::rc::Rc;
use std::time::Duration;

use crate::base::{Group, LinkState};
use crate::plan::{HostId, LinkId, NodeId, Plan, RouterId, Sources};
use crate::router::report::Table;
use crate::scenario::{Probe, Serial};
use crate::sim::{Entry, Frame, Network};
use crate::wire::ipv4::{self, Datagram};
use crate::wire::{cbt1, cbt2, ethernet, fill_checksum, udp};

const LAB: &str = "
timers: { base: fast, bootstrap_period: 1s, core_advertisement_period: 1s }
rip: true
initiation: true
routers:
  r1:
  r2: { bootstrap: { candidate_bsr: true, candidate_core: true, groups: 237.0.0.0/8 } }
  r3:
hosts: [a, b: { igmp: 2 }, outsider]
links:
  lan: { nodes: [r1, r2, r3], mtu: 200 }
  wire: { nodes: [r2, r3], link: point-to-point, mode: cbt }
  left: [r1, a]
  right: [r3, b]
  outside: { nodes: [r3, outsider], border: true }
  bridge: { nodes: [r1, r3], tunnel: true }
cores:
  - { groups: 239.0.0.0/8, core: r2 }
  - { groups: 238.0.0.0/8, version: 1, core: r2, secondary: r3 }
  - { groups: 234.0.0.0/8, version: 1, core: r1, anycast: true }
aggregate: [{ groups: 236.0.0.0/8, trees: 235.0.0.0/24, core: r2 }]
";

const SMALL_LIMITS: &str = "limits: { groups: 8, sources: 4, pending_joins: 2, joins: 2, children: 4, neighbours: 2,
  arp_entries: 8, fragments: 2, routes: 8, cores: 2, border_routers: 1, wildcard_joins: 1, backlog: 4, answers: 2 }";

pub const VARIANTS: u8 = 4;
/// The links that have frames, which come first.
const WIRES: u8 = 5;
/// How much virtual time one script may take.
const LONGEST: Duration = Duration::from_secs(40);

/// The first byte of a step.
#[derive(Debug, Clone, Copy, strum::FromRepr)]
#[repr(u8)]
pub enum Action {
    /// A frame whose lengths and checksums are made right.
    MendedFrame,
    Frame,
    Wait,
    Unplug,
    Plug,
    Join,
    Leave,
    Send,
    Restart,
    Reload,
}

thread_local! {
    static PLANS: [Rc<Plan>; VARIANTS as usize] = [
        LAB.to_owned(),
        format!("{LAB}strict: true"),
        format!("{LAB}{SMALL_LIMITS}"),
        LAB.replace("mtu: 200", "key: k, neighbours: [r1, r2, r3], boundary: [239.2.0.0/16, 238.2.0.0/16, 236.2.0.0/16]")
            .replace("left: [r1, a]", "left: [r1: { boundary: 239.1.1.2/32 }, a]"),
    ]
    .map(|lab| Rc::new(Plan::parse(&lab).expect("the lab is sound")));
}

fn plan(variant: u8) -> Rc<Plan> {
    PLANS.with(|plans| Rc::clone(&plans[usize::from(variant % VARIANTS)]))
}

/// Plays a script. No router may panic, storm, send a bad frame, or fail to show its tables and events.
pub fn router(script: &[u8]) {
    let Some(mut net) = play(script, |_| false) else { return };
    for entry in net.take_entries() {
        let Entry::Event(event) = entry else { continue };
        assert!(!event.sentence(net.plan()).is_empty());
        serde_json::to_string(&event.event).expect("an event is JSON");
    }
    for router in net.plan().router_ids().filter_map(|id| net.router(id)) {
        for &table in <Table as clap::ValueEnum>::value_variants() {
            serde_json::to_string(&router.report(table, net.now())).expect("a table is JSON");
        }
    }
}

/// The network after a script, with the frames that `wanted` picks recorded.
pub fn play(script: &[u8], wanted: fn(&Frame) -> bool) -> Option<Network> {
    let (&variant, mut script) = script.split_first()?;
    let plan = plan(variant);
    let mut net = Network::new(Rc::clone(&plan), 1);
    net.record_frames(move |frame| {
        check(&plan, frame);
        wanted(frame)
    });
    (0..5).for_each(|nth| net.join(HostId::new(usize::from(nth % 2)), group(nth), &Sources::Any));
    wait(&mut net, Duration::from_millis(500));
    let end = net.now() + LONGEST;
    while let [action, place, number, rest @ ..] = script {
        let (action, place, number) =
            (Action::from_repr(action % (Action::Reload as u8 + 1))?, *place, *number);
        script = rest;
        let link = LinkId::new((place % WIRES).into());
        let (router, host) = (RouterId::new((place % 3).into()), HostId::new((place % 3).into()));
        match action {
            Action::MendedFrame | Action::Frame => {
                let (frame, rest) = rest.split_at(rest.len().min(number.into()));
                let mut frame = frame.to_vec();
                if let (Action::MendedFrame, Some([8, 0, packet @ ..])) = (action, frame.get_mut(12..)) {
                    mend(packet);
                }
                net.record_events(log::Level::Trace);
                net.inject(link, &frame);
                script = rest;
            }
            Action::Wait => {
                let span = Duration::from_millis(u64::from(number).pow(2) / 4).min(end - net.now());
                net.record_events(log::Level::Info);
                wait(&mut net, span);
            }
            Action::Unplug | Action::Plug => {
                let state = if matches!(action, Action::Plug) { LinkState::Up } else { LinkState::Down };
                net.set_port(link, NodeId::Router(RouterId::new((number % 3).into())), state);
            }
            Action::Join => net.join(host, group(number), &Sources::Any),
            Action::Leave => net.leave(host, group(number)),
            Action::Send => {
                let size = 8 + u16::from(place);
                net.send(host, Probe { serial: Serial(1), group: group(number), size, ttl: 9 });
            }
            Action::Restart => {
                if number % 2 == 0 {
                    net.stop(router);
                }
                net.start(router, &self::plan(variant)[router].config);
            }
            // It is refused if the variants' interfaces differ.
            Action::Reload => _ = net.reload(router, &self::plan(number)[router].config),
        }
        wait(&mut net, Duration::from_micros(150));
    }
    wait(&mut net, Duration::from_millis(600));
    Some(net)
}

fn group(nth: u8) -> Group {
    let first = [239, 238, 237, 236, 234, 233][usize::from(nth % 6)];
    Group::new([first, 1 + nth / 128, 1, 1 + nth % 128 / 6].into()).expect("those are groups")
}

fn wait(net: &mut Network, span: Duration) {
    net.run_until(net.now() + span).expect("no script makes a storm");
}

fn check(plan: &Plan, frame: &Frame) {
    let Some(NodeId::Router(_)) = frame.sender else { return };
    let (header, payload) = ethernet::Header::parse(&frame.bytes).expect("a router sends Ethernet");
    assert!(payload.len() <= plan[frame.link].mtu.into(), "a router keeps to the MTU");
    if header.ether_type == ethernet::IPV4 {
        let datagram = Datagram::parse(payload).expect("a router sends sound IP");
        assert_ne!(datagram.ttl(), 0);
    }
}

/// Makes the lengths and the checksums of a packet right, and those of what it wraps.
fn mend(packet: &mut [u8]) {
    let header_len = packet.first().map_or(0, |first| usize::from(first & 0x0f) * 4);
    if !(ipv4::HEADER_LEN..=packet.len()).contains(&header_len) {
        return;
    }
    set_length(packet, 2);
    let (header, payload) = packet.split_at_mut(header_len);
    fill_checksum(header, 10);
    match header[9] {
        _ if payload.len() < 8 || u16::from_be_bytes([header[6], header[7]]) << 2 != 0 => {}
        ipv4::IP_IN_IP => mend(payload),
        cbt2::PROTOCOL if cbt1::is_data(payload) => {
            let (header, inner) = payload.split_at_mut(payload.len().min(cbt1::DataHeader::LEN));
            fill_checksum(header, 4);
            mend(inner);
        }
        ipv4::UDP => {
            set_length(payload, 4);
            let (header, message) = payload.split_at_mut(udp::HEADER_LEN);
            header[6..].fill(0);
            if header[2..4] == cbt1::PORT.to_be_bytes() && message.len() >= 8 {
                set_length(message, 4);
                fill_checksum(message, 6);
            }
        }
        _ => fill_checksum(payload, 2),
    }
}

fn set_length(bytes: &mut [u8], at: usize) {
    let length = bytes.len() as u16;
    bytes[at..at + 2].copy_from_slice(&length.to_be_bytes());
}
