//! Resident memory for each group that has a member, a parent and a forwarding entry.
//!
//! Each count gets a new process with one router in it. The parent is a few lines that acknowledge joins.

use std::net::Ipv4Addr;
use std::process::Command;
use std::time::Duration;

use coretree::Router;
use etherparse::checksum::Sum16BitWords;
use etherparse::{IpNumber, PacketBuilder};

use crate::frames;

const VARIABLE: &str = "CORETREE_BENCH_GROUPS";
const FILE: &str = "
interfaces:
  - { name: up0, address: 10.0.0.2/24, link: point-to-point }
  - { name: lan0, address: 10.1.0.1/24 }
cores: [{ groups: 239.0.0.0/8, core: 10.0.0.1 }]";
const PARENT: Ipv4Addr = Ipv4Addr::new(10, 0, 0, 1);
const HOST: Ipv4Addr = Ipv4Addr::new(10, 1, 0, 100);
const CBT: u8 = 7;

pub fn run() {
    println!("Resident bytes for each group with a member and a tree:");
    for groups in [200_000, 500_000, 1_000_000] {
        let mut child = Command::new(std::env::current_exe().expect("the benchmark has a path"));
        assert!(child.env(VARIABLE, groups.to_string()).status().expect("it runs").success());
    }
}

pub fn is_child() -> bool {
    std::env::var_os(VARIABLE).is_some()
}

pub fn child() {
    let groups: u32 = std::env::var(VARIABLE).ok().and_then(|text| text.parse().ok()).expect("a count");
    let mut router = Router::new(FILE, 1).expect("the file is good");
    let mut now = Duration::from_secs(10);
    while let Some(due) = router.poll_timeout().filter(|&due| due <= now) {
        router.handle_timeout(due).for_each(drop);
    }
    let before = status_bytes("VmRSS:");
    for number in 0..groups {
        now += Duration::from_micros(16);
        let report = frames::report(HOST, frames::group(number));
        let acks: Vec<_> =
            router.handle_frame(now, 1, &report).filter_map(|(_, sent)| ack_of(sent)).collect();
        acks.iter().for_each(|ack| router.handle_frame(now, 0, ack).for_each(drop));
    }
    let [each, peak] = ["VmRSS:", "VmHWM:"].map(|key| (status_bytes(key) - before) / u64::from(groups));
    for number in 0..groups {
        assert_eq!(router.handle_frame(now, 0, &frames::data(PARENT, frames::group(number), 64)).count(), 1);
    }
    println!("  {groups:>9} groups: {each} ({peak} at the peak)");
}

/// The JOIN_ACK for a frame, if that is a JOIN_REQUEST (RFC 2189 §7).
fn ack_of(frame: &[u8]) -> Option<Vec<u8>> {
    let join = frame.get(34..50).filter(|join| frame[23] == CBT && join[0] == 0x21)?;
    let mut message = [&[0x22, 4, 0, 0], &join[4..8], &join[12..16]].concat();
    let sum = Sum16BitWords::new().add_slice(&message).ones_complement();
    message[2..4].copy_from_slice(&sum.to_ne_bytes());
    let ethernet = PacketBuilder::ethernet2([2, 0xff, 0, 0, 0, 2], [1, 0, 0x5e, 0, 0, 15]);
    let mut ack = Vec::new();
    ethernet.ipv4(PARENT.octets(), [224, 0, 0, 15], 1).write(&mut ack, IpNumber(CBT), &message).ok()?;
    Some(ack)
}

fn status_bytes(key: &str) -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").expect("/proc is mounted");
    let value = status.lines().find_map(|line| line.strip_prefix(key)?.split_whitespace().next());
    1024 * value.and_then(|value| value.parse::<u64>().ok()).expect("a size in kB")
}
