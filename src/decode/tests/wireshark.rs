//! The plug-in in tshark, against the decoder.

use std::collections::BTreeSet;
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::process::Command;

use super::messages::{Sample, every_message};
use super::*;
use crate::decode::WIRESHARK_PLUGIN;

const NOBODY: u32 = 65_534;

/// What tshark prints of this capture. Without tshark a test is skipped, or in CI fails.
fn tshark(capture: &[u8], arguments: &[&str]) -> Option<String> {
    if Command::new("tshark").arg("--version").output().is_err() {
        assert!(std::env::var_os("CI").is_none(), "CI lacks tshark");
        eprintln!("skipped: this test needs tshark");
        return None;
    }
    let folder = tempfile::tempdir().unwrap();
    fs::set_permissions(folder.path(), Permissions::from_mode(0o755)).unwrap();
    for (name, bytes) in [("cbt.lua", WIRESHARK_PLUGIN.as_bytes()), ("in.pcap", capture)] {
        fs::write(folder.path().join(name), bytes).unwrap();
        fs::set_permissions(folder.path().join(name), Permissions::from_mode(0o644)).unwrap();
    }
    let mut command = Command::new("tshark");
    command.current_dir(folder.path()).env("HOME", folder.path()).env_remove("XDG_CONFIG_HOME");
    // Debian's tshark loads no Lua for root.
    if nix::unistd::geteuid().is_root() {
        command.uid(NOBODY).gid(NOBODY);
    }
    let output =
        command.args(["-n", "-X", "lua_script:cbt.lua", "-r", "in.pcap"]).args(arguments).output().unwrap();
    let complaints = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && !complaints.contains("Lua"), "{complaints}");
    Some(String::from_utf8(output.stdout).unwrap())
}

/// A CBT field's name, value, offset and length.
type Row = (String, String, usize, usize);

fn our_rows(packet: &Packet) -> Vec<Row> {
    let fields = flatten(&packet.layers).into_iter().filter(|field| field.name.starts_with("cbt."));
    let row = |field: &Field| {
        Some((field.name.into(), field.value.as_ref()?.to_string(), field.offset, field.length))
    };
    fields.filter_map(row).collect()
}

fn their_row(field: roxmltree::Node<'_, '_>) -> Option<Row> {
    let name = field.attribute("name").filter(|name| name.starts_with("cbt."))?;
    // Parts and expert notes have no value.
    let shown = field.attribute("show").filter(|shown| !shown.is_empty())?;
    let value = match (name, shown.strip_prefix("0x")) {
        ("cbt.checksum.status", _) => ["bad", "good", "unverified"][shown.parse::<usize>().unwrap()].into(),
        (_, Some(hexadecimal)) => u32::from_str_radix(hexadecimal, 16).unwrap().to_string(),
        _ => shown.into(),
    };
    let [offset, length] = ["pos", "size"].map(|key| field.attribute(key).unwrap().parse().unwrap());
    Some((name.into(), value, offset, length))
}

/// Asserts that both see the same fields. Returns each packet with the names of all that tshark saw in it.
fn compare(capture: &[u8]) -> Option<Vec<(Packet, BTreeSet<String>)>> {
    let pdml = tshark(capture, &["-T", "pdml", "-J", "cbt _ws.expert _ws.lua.error"])?;
    assert!(!pdml.contains("Lua Error"), "{:?}", pdml.lines().find(|line| line.contains("Lua Error")));
    let document = roxmltree::Document::parse(&pdml).unwrap();
    let theirs: Vec<_> = document.descendants().filter(|node| node.has_tag_name("packet")).collect();
    let (ours, _) = read(capture);
    assert_eq!(ours.len(), theirs.len());
    let packets = ours.into_iter().zip(theirs).map(|(ours, theirs)| {
        let rows: Vec<_> = theirs.descendants().filter_map(their_row).collect();
        assert_eq!(our_rows(&ours.packet), rows, "packet {}: {}", ours.number, ours.packet.summary);
        (
            ours.packet,
            theirs.descendants().filter_map(|node| node.attribute("name")).map(String::from).collect(),
        )
    });
    Some(packets.collect())
}

fn sound_frames() -> Vec<Vec<u8>> {
    every_message().iter().map(|sample| sample.frame()).collect()
}

#[test]
fn both_agree_on_every_field_of_every_message() {
    let Some(packets) = compare(&pcap(1, usize::MAX, &sound_frames())) else { return };
    let seen: BTreeSet<_> = packets.into_iter().flat_map(|(_, names)| names).collect();
    assert!(!seen.contains("cbt.malformed") && !seen.contains("cbt.checksum.bad"));
    for declaration in WIRESHARK_PLUGIN.lines().filter(|line| line.starts_with("declare(")) {
        let name = declaration.split('"').nth(3).unwrap();
        assert!(seen.contains(&format!("cbt.{name}")), "no sample has {name}");
    }
}

/// Each layout cut at every byte, and with every byte changed.
fn damaged_frames(finish: fn(&Sample, &mut [u8])) -> Vec<Vec<u8>> {
    let layouts = ["JOIN-REQUEST", "ECHO-REQUEST", "AGGREGATE-JOIN"];
    let mut samples = every_message();
    samples.retain(|sample| !sample.name.contains('-') || layouts.contains(&sample.name));
    samples.dedup_by_key(|sample| sample.name);
    let mut frames = Vec::new();
    for sample in samples {
        for at in 0..sample.bytes.len() {
            let mut changed = sample.bytes.clone();
            changed[at] ^= 0x83;
            for mut bytes in [sample.bytes[..at].to_vec(), changed] {
                finish(&sample, &mut bytes);
                frames.push(sample.frame_with(&bytes));
            }
        }
    }
    frames
}

/// Whether the decoder, and whether the plug-in, flags the CBT message of a packet.
fn verdicts((packet, names): &(Packet, BTreeSet<String>)) -> (bool, bool) {
    let ours = names.contains("cbt") && packet.problems.iter().any(|problem| problem.starts_with("CBT"));
    (ours, names.contains("cbt.malformed") || names.contains("cbt.checksum.bad"))
}

#[test]
fn both_agree_on_messages_that_were_damaged_on_the_way_or_snapped() {
    let mut capture = pcap(1, usize::MAX, &damaged_frames(|_, _| {}));
    for snap_len in [37, 53] {
        capture.extend(&pcap(1, snap_len, &sound_frames())[24..]);
    }
    for packet in compare(&capture).unwrap_or_default() {
        let (ours, theirs) = verdicts(&packet);
        assert_eq!(ours, theirs, "{packet:?}");
    }
}

#[test]
fn under_a_good_checksum_the_plug_in_flags_only_what_a_router_would_drop() {
    let frames = damaged_frames(Sample::mend_checksum);
    let Some(packets) = compare(&pcap(1, usize::MAX, &frames)) else { return };
    for packet in &packets {
        assert_ne!(verdicts(packet), (false, true), "{packet:?}");
    }
    assert!(packets.iter().any(|(_, names)| names.contains("cbt.malformed")));
}

#[test]
fn the_info_column_is_the_summary_and_fields_can_be_filtered_on() {
    let capture = pcap(1, usize::MAX, &sound_frames());
    let filter = r#"cbt.checksum.status == "Good" && !cbt.on_tree && !(cbt.message == "HELLO")"#;
    let Some(column) = tshark(&capture, &["-Y", filter, "-T", "fields", "-e", "_ws.col.Info"]) else {
        return;
    };
    let summaries = read(&capture).0.into_iter().map(|record| record.packet.summary);
    let expected: Vec<_> =
        summaries.filter(|line| !line.contains("DATA") && !line.contains("HELLO")).collect();
    assert_eq!(column.lines().collect::<Vec<_>>(), expected);
}

#[test]
fn the_datagram_in_cbt_mode_data_is_dissected_too() {
    let arguments = ["-Y", "udp.dstport == 5001", "-T", "fields", "-e", "cbt.message"];
    let Some(names) = tshark(&pcap(1, usize::MAX, &sound_frames()), &arguments) else { return };
    assert_eq!(names, "ANYCAST-DATA\nDATA\n");
}
