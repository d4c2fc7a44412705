//! `coretree decode` and `coretree dissector`.

mod samples;

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Output, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use serde_json::Value;

use crate::support::coretree;

/// A pcap file of raw IP with one HELLO.
const CAPTURE: [[u8; 4]; 17] = [
    [0xa1, 0xb2, 0xc3, 0xd4],
    [0, 2, 0, 4],
    [0; 4],
    [0; 4],
    [0, 0, 0xff, 0xff],
    [0, 0, 0, 101],
    [0; 4],
    [0; 4],
    [0, 0, 0, 28],
    [0, 0, 0, 28],
    [0x45, 0, 0, 28],
    [0; 4],
    [1, 7, 0xcf, 0xcb],
    [10, 0, 0, 1],
    [224, 0, 0, 15],
    [0x20, 4, 0xe0, 0xfa],
    [255, 0, 0, 0],
];

fn start(flags: &[&str]) -> Child {
    let mut command = coretree();
    command.arg("decode").args(flags).env("NO_COLOR", "1");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// The exit status, standard output and standard error.
fn decode(input: &[u8], flags: &[&str]) -> (i32, String, String) {
    let mut child = start(flags);
    child.stdin.take().unwrap().write_all(input).unwrap();
    let Output { status, stdout, stderr } = child.wait_with_output().unwrap();
    (status.code().unwrap(), String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap())
}

fn records(file: &Path) -> Vec<Value> {
    let output = coretree().args(["decode", "--json"]).arg(file).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{}: {output:?}", file.display());
    String::from_utf8(output.stdout)
        .unwrap()
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn a_pipe_is_printed_as_its_packets_come_until_nobody_reads() {
    let mut child = start(&["-"]);
    let (mut input, output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || {
        let first = BufReader::new(output).lines().next();
        sender.send(first)
    });
    let packet = CAPTURE[6..].as_flattened();
    input.write_all(&[CAPTURE.as_flattened(), &packet[..5]].concat()).unwrap();
    let line = lines.recv_timeout(Duration::from_secs(60)).unwrap().unwrap().unwrap();
    assert!(line.ends_with("CBTv2 HELLO preference 255"), "{line}");

    input.write_all(&packet[5..]).unwrap();
    drop(input);
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
fn a_cut_off_file_gives_what_it_holds_and_says_so() {
    let (status, out, err) = decode(&[&CAPTURE[..], &CAPTURE[6..12]].concat().concat(), &["--verbose"]);
    assert_eq!((status, &err[..]), (0, "warning: standard input is cut off after packet 1\n"));
    assert!(out.contains("  Preference: 255\n"), "{out}");
}

#[test]
fn a_damaged_packet_is_flagged_and_is_no_failure() {
    let mut capture = CAPTURE;
    capture[16][0] = 7;
    let (status, out, _) = decode(capture.as_flattened(), &[]);
    assert_eq!(status, 0);
    assert!(out.ends_with("HELLO preference 7 [damaged CBTv2: its checksum is wrong]\n"), "{out}");
}

#[test]
fn what_is_no_capture_exits_2_and_says_why() {
    let absurd = [CAPTURE.as_flattened(), &[0xff; 16]].concat();
    let cases: [(&[u8], &[&str], &str); 7] = [
        (b"", &[], "is empty"),
        (b"name: triangle\n", &[], "is not a capture"),
        (&[0x1f, 0x8b, 8, 0], &[], "gzip -dc"),
        (CAPTURE[..3].as_flattened(), &[], "cut off in its header"),
        (&absurd, &[], "claims to be 4294967295 bytes long (after packet 1)"),
        (b"", &["missing.pcap"], "cannot read missing.pcap"),
        (b"", &["."], "cannot be read"),
    ];
    for (input, flags, cause) in cases {
        let (status, _, err) = decode(input, flags);
        assert!(status == 2 && err.contains(cause), "{status}: {err}");
    }
}

#[test]
fn all_that_simulated_labs_send_is_known_and_sound() {
    let folder = tempfile::tempdir().unwrap();
    for (lab, file) in [("tunnel", "all.pcapng"), ("v1-cbt-mode", "all.pcap")] {
        let file = folder.path().join(file);
        assert!(coretree().args(["sim", lab, "--pcap"]).arg(&file).output().unwrap().status.success());
        let records = records(&file);
        assert!(records.iter().any(|record| record["protocol"].as_str().unwrap().starts_with("CBT")));
        for record in records {
            assert!(record["problems"].as_array().unwrap().is_empty(), "{record}");
            assert!(
                record["message"].is_string() || record["protocol"] == "UDP" || record["protocol"] == "IPIP"
            );
        }
    }
}

#[test]
fn dissector_prints_the_plug_in() {
    let output = coretree().arg("dissector").output().unwrap();
    assert!(output.status.success());
    assert_eq!(output.stdout, include_bytes!("../../../src/decode/cbt.lua"));
}
