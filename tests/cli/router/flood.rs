//! Damaged control packets with sound checksums, as fast as they can be put on a router's TAP device.

use std::time::Instant;

use etherparse::checksum::Sum16BitWords;
use etherparse::{IpNumber, PacketBuilder};

use super::*;
use crate::support::{BINARY, exits, has};

const PACKETS: u64 = 1_000_000;

/// Runs in the routers' namespace, and prints how many seconds the sending took.
const SEND: &str = "
import socket, sys, time
file, frames = open(sys.argv[1], 'rb'), []
while length := file.read(1):
    frames.append(file.read(length[0]))
device = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
device.bind(('lan1', 0))
began = time.monotonic()
for frame in frames:
    try:
        device.send(frame)
    except OSError:
        pass
print(time.monotonic() - began)";

const R1: [u8; 4] = [10, 0, 0, 1];
const ALL_CBT_ROUTERS: [u8; 4] = [224, 0, 0, 15];

#[derive(Clone, Copy)]
enum Carrier {
    Igmp,
    Cbt2,
    Cbt1,
    Rip,
}

/// Sound messages for r1 in hexadecimal, with their lengths and checksums left at zero.
const MESSAGES: [(Carrier, [u8; 4], &str); 22] = [
    (Carrier::Cbt2, ALL_CBT_ROUTERS, "20040000 ff000000"),
    (Carrier::Cbt2, R1, "21040000 ef010101 0a020001 0a000009 00000000"),
    (Carrier::Cbt2, R1, "21040000 ef010101 0a000001 0a000009 800200ff"),
    (Carrier::Cbt2, ALL_CBT_ROUTERS, "21040000 00000000 0a020001 0a000009 00000000"),
    (Carrier::Cbt2, ALL_CBT_ROUTERS, "22040000 ef010101 0a000009 00000000"),
    (Carrier::Cbt2, R1, "23040000 ef010101 0a000009"),
    (Carrier::Cbt2, ALL_CBT_ROUTERS, "24040000 0a000009"),
    (Carrier::Cbt2, ALL_CBT_ROUTERS, "25040000 0a000009 ef010101 ef010102"),
    (Carrier::Cbt2, ALL_CBT_ROUTERS, "26040000 ef010101 ef010102"),
    (
        Carrier::Cbt2,
        ALL_CBT_ROUTERS,
        "27040000 00011e40 01000a000009 01000008ed000000 01010000 01000a000009 0096c000",
    ),
    (Carrier::Cbt2, R1, "28040000 01c00096 01000a000009 01000008ed000000"),
    (Carrier::Cbt2, R1, "29040000 eb000000 0a000009 00000001 00000000 00000000 00000000"),
    (Carrier::Cbt1, R1, "10010001 00000000 ee010101 0a000009 0a020001 0a020001 00000000"),
    (Carrier::Cbt1, R1, "10020001 00000000 ee010101 0a000009 0a020001 0a020001 00000000"),
    (Carrier::Cbt1, R1, "10040001 00000000 ee010101 0a000009 0a020001 0a020001 00000000"),
    (Carrier::Cbt1, R1, "10070000 00000000 00000000 0a000009 00000000 00000000"),
    (Carrier::Igmp, [224, 0, 0, 1], "11640000 00000000 027d0000"),
    (Carrier::Igmp, [239, 1, 1, 1], "16000000 ef010101"),
    (Carrier::Igmp, [224, 0, 0, 2], "17000000 ef010101"),
    (Carrier::Igmp, [224, 0, 0, 22], "22000000 00000001 04000001 ef010101 0a090001"),
    (Carrier::Rip, [224, 0, 0, 9], "02020000 00020000 ac100000 ffffff00 00000000 00000001"),
    (Carrier::Rip, [224, 0, 0, 9], "01020000 00000000 00000000 00000000 00000000 00000010"),
];

fn bytes_of(hexadecimal: &str) -> Vec<u8> {
    let digits = hexadecimal.replace(' ', "");
    (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap()).collect()
}

fn damage(message: &mut Vec<u8>, rng: &mut fastrand::Rng) {
    for _ in 0..rng.usize(1..=4) {
        let at = rng.usize(..message.len());
        match rng.u8(..10) {
            0 => message.truncate(at.max(8)),
            1 => message.extend((0..rng.usize(1..40)).map(|_| rng.u8(..))),
            2..5 => message[at] ^= 1 << rng.u8(..8),
            _ => message[at] = rng.u8(..),
        }
    }
}

fn fill_checksum(message: &mut [u8], at: usize) {
    message[at..at + 2].fill(0);
    let sum = Sum16BitWords::new().add_slice(message).ones_complement();
    message[at..at + 2].copy_from_slice(&sum.to_ne_bytes());
}

fn frame(carrier: Carrier, (source, to): ([u8; 4], [u8; 4]), mut message: Vec<u8>) -> Vec<u8> {
    let station = if to == R1 { [2, 0xcb, 10, 0, 0, 1] } else { [1, 0, 0x5e, to[1], to[2], to[3]] };
    let (ip, mut frame) =
        (PacketBuilder::ethernet2([2, 0, 0, 0, 0, 9], station).ipv4(source, to, 1), Vec::new());
    match carrier {
        Carrier::Igmp | Carrier::Cbt2 => {
            fill_checksum(&mut message, 2);
            ip.write(&mut frame, IpNumber(if matches!(carrier, Carrier::Igmp) { 2 } else { 7 }), &message)
        }
        Carrier::Cbt1 => {
            let length = message.len() as u16;
            message[4..6].copy_from_slice(&length.to_be_bytes());
            fill_checksum(&mut message, 6);
            ip.udp(7777, 7777).write(&mut frame, &message)
        }
        Carrier::Rip => ip.udp(520, 520).write(&mut frame, &message),
    }
    .unwrap();
    frame
}

/// Each after a byte that gives its length.
fn damaged_frames() -> Vec<u8> {
    let messages = MESSAGES.map(|(carrier, to, text)| (carrier, to, bytes_of(text)));
    let mut rng = fastrand::Rng::with_seed(1);
    let damaged = |_| {
        let (carrier, to, mut message) = rng.choice(&messages).unwrap().clone();
        damage(&mut message, &mut rng);
        let frame = frame(carrier, ([10, 0, 0, rng.u8(3..255)], to), message);
        [vec![frame.len().try_into().unwrap()], frame].concat()
    };
    (0..PACKETS).flat_map(damaged).collect()
}

#[test]
#[ignore = "keeps two cores busy for many seconds"]
fn after_a_million_damaged_control_packets_a_router_is_small_and_quiet_and_serves_a_new_member() {
    let Some(mut line) = Line::on_taps().filter(|_| has("python3", &["-V"])) else { return };
    let file = line.site.path("r1.yaml");
    std::fs::write(&file, std::fs::read_to_string(&file).unwrap() + "rip: true\ninitiation: true\n").unwrap();
    line.r1.signal(nix::sys::signal::SIGHUP);
    line.r1.wait_for_log("settings");

    let path = line.site.path("frames");
    std::fs::write(&path, damaged_frames()).unwrap();
    let received =
        |router: &Running| router.row("interfaces", "name", "lan1")["received_packets"].as_u64().unwrap();
    let (before, mut sent, mut took) = (received(&line.r1), 0, 0.0);
    // The device drops what the router is too slow for, and only what it has read counts.
    while received(&line.r1) < before + PACKETS {
        assert!(sent < 30 * PACKETS, "the router reads next to nothing");
        let seconds = exits(0, line.site.command("python3").args(["-c", SEND]).arg(&path));
        (sent, took) = (sent + PACKETS, took + seconds.trim().parse::<f64>().unwrap());
    }
    let (read, ended) = (received(&line.r1) - before, Instant::now());

    let _sender = line.b.spawn(&format!("{BINARY} host send 239.200.200.200 --duration 2min 2>&1"));
    line.a.sh(&format!("{BINARY} host join 239.200.200.200 --count 3 --duration 1min"));
    let (kib, logged) = (line.r1.memory_kib("VmHWM"), line.r1.log().len());
    println!("{read} of {sent} packets read in {took:.1} s: {kib} KiB at most, {logged} bytes logged");
    println!("a new member was served {:.1?} later", ended.elapsed());
    assert!(line.r1.process.0.try_wait().unwrap().is_none());
    assert!(kib < 64 << 10 && logged < 1 << 20);
    assert_eq!(line.r1.counter("bad-ip") + line.r1.counter("bad-udp"), 0);
    assert!(
        ["bad-cbt", "cbt1-malformed", "igmp-malformed", "rip-malformed"]
            .iter()
            .all(|name| line.r1.counter(name) > 1000)
    );
}
