//! Other people's captures, and what tcpdump says of them.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::records;
use crate::support::skip;

fn captures() -> Option<PathBuf> {
    let folder = std::env::var_os("CORETREE_SAMPLES").map(|samples| Path::new(&samples).join("captures"));
    let folder = folder.filter(|folder| folder.is_dir());
    if folder.is_none() {
        skip("the captures under CORETREE_SAMPLES");
    }
    folder
}

#[test]
fn every_capture_is_read_and_no_packet_is_damaged() {
    let Some(captures) = captures() else { return };
    let files = ["tcpdump", "zeek"].iter().flat_map(|source| fs::read_dir(captures.join(source)).unwrap());
    let files: Vec<_> = files
        .map(|file| file.unwrap().path())
        .filter(|file| file.extension() == Some("pcap".as_ref()))
        .collect();
    assert!(!files.is_empty());
    for file in files {
        let records = records(&file);
        assert!(!records.is_empty());
        for record in records {
            assert!(record["problems"].as_array().unwrap().is_empty(), "{}: {record}", file.display());
        }
    }
}

/// Each packet as we see it and as tcpdump does, the latter in one line with single spaces.
fn side_by_side(capture: &str, printed: &str) -> Vec<(Value, String)> {
    let Some(folder) = captures().map(|captures| captures.join("tcpdump")) else { return Vec::new() };
    let mut theirs: Vec<Vec<&str>> = Vec::new();
    let text = fs::read_to_string(folder.join(printed)).unwrap();
    for line in text.lines() {
        if line.get(..5).is_some_and(|start| start.trim().parse::<u32>().is_ok())
            && line[5..].starts_with("  ")
        {
            theirs.push(Vec::new());
        }
        theirs.last_mut().unwrap().extend(line.split_whitespace());
    }
    let ours = records(&folder.join(capture));
    assert_eq!(ours.len(), theirs.len(), "{capture}");
    ours.into_iter().zip(theirs.iter().map(|words| words.join(" "))).collect()
}

fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

/// The value of a field of this layer or part.
fn field(part: &Value, name: &str) -> String {
    text(&part["fields"].as_array().unwrap().iter().find(|field| field["name"] == name).expect(name)["value"])
}

fn innermost(record: &Value) -> &Value {
    record["layers"].as_array().unwrap().last().unwrap()
}

/// How tcpdump starts a packet.
fn heading(record: &Value) -> String {
    format!("{} {} IP", record["number"], text(&record["timestamp"])[..26].replace('T', " "))
}

#[test]
fn igmp_reads_as_in_tcpdump() {
    let files = [
        ("IGMP_V1.pcap", "igmpv1.out"),
        ("IGMP_V2.pcap", "igmpv2.out"),
        ("igmpv3-queries.pcap", "igmpv3-queries.out"),
    ];
    for (ours, theirs) in files.into_iter().flat_map(|(capture, printed)| side_by_side(capture, printed)) {
        let (message, igmp) = (text(&ours["message"]), innermost(&ours));
        let words = match &message[..] {
            "query" => query_as_in_tcpdump(igmp),
            _ => format!("{} {}", message.replace('-', " "), field(igmp, "igmp.group")),
        };
        let (source, destination) = (text(&ours["source"]), text(&ours["destination"]));
        assert_eq!(format!("{} {source} > {destination}: igmp {words}", heading(&ours)), theirs);
    }
}

fn query_as_in_tcpdump(igmp: &Value) -> String {
    let (version, group) = (field(igmp, "igmp.version"), field(igmp, "igmp.group"));
    let time = match (&version[..], field(igmp, "igmp.max_resp").parse::<u32>().unwrap()) {
        (_, 100) => String::new(),
        ("2", tenths) => format!(" [max resp time {tenths}]"),
        (_, tenths @ ..600) => format!(" [max resp time {}.{}s]", tenths / 10, tenths % 10),
        (_, tenths) => format!(" [max resp time {}m{}s]", tenths / 600, tenths / 10 % 60),
    };
    let group = if group == "0.0.0.0" { String::new() } else { format!(" [gaddr {group}]") };
    format!("query v{version}{time}{group}")
}

#[test]
fn what_borrows_igmps_number_is_named_as_in_tcpdump() {
    let files = [("mrinfo_query.pcap", "dvmrp.out"), ("mtrace.pcap", "mtrace.out")];
    for (ours, theirs) in files.into_iter().flat_map(|(capture, printed)| side_by_side(capture, printed)) {
        assert!(theirs.starts_with(&heading(&ours)) && theirs.contains(&text(&ours["message"])), "{theirs}");
    }
}

#[test]
fn rip_reads_as_in_tcpdump() {
    let files = [("ripv1v2.pcap", "ripv1v2.out"), ("ripv2_auth.pcap", "ripv2_auth.out")];
    for (ours, theirs) in files.into_iter().flat_map(|(capture, printed)| side_by_side(capture, printed)) {
        let rip = innermost(&ours);
        let (version, command) = (field(rip, "rip.version"), text(&ours["message"]).replacen('r', "R", 1));
        let (source, destination) = (text(&ours["source"]), text(&ours["destination"]));
        let start =
            format!("{source}.520 > {destination}.520: RIPv{version}, {command}, length: {},", rip["length"]);
        assert!(theirs.starts_with(&heading(&ours)) && theirs.contains(&start), "{start} in {theirs}");

        let parts = rip["fields"].as_array().unwrap().iter().filter(|field| field["fields"].is_array());
        let parts: Vec<_> = parts.map(|part| part_as_in_tcpdump(part, &version)).collect();
        let after_count = theirs.split_once("routes: ").unwrap().1.split_once(' ').unwrap().1;
        assert_eq!(parts.join(" "), after_count.trim_start_matches("or less "));
    }
}

fn part_as_in_tcpdump(part: &Value, version: &str) -> String {
    let get = |name: &str| field(part, &format!("rip.{name}"));
    if part["name"] == "rip.entry" {
        let (family, address, metric) = (get("family").replace('2', "IPv4"), get("ip"), get("metric"));
        let length = get("netmask").parse::<std::net::Ipv4Addr>().unwrap().to_bits().count_ones();
        let (tag, next_hop) =
            (get("route_tag").parse::<u16>().unwrap(), get("next_hop").replace("0.0.0.0", "self"));
        let gap = if length < 10 { " " } else { "" };
        return match (version, &family[..]) {
            ("1", "IPv4") => format!("{address}, metric: {metric}"),
            ("1", _) => format!("AFI {family}, {address}, metric: {metric}"),
            _ => format!(
                "AFI {family}, {address}/{length}{gap}, tag {tag:#06x}, metric: {metric}, next-hop: {next_hop}"
            ),
        };
    }
    match &get("auth.type")[..] {
        "2" => format!("Simple Text Authentication data: {}", get("auth.password")),
        "3" => {
            let [length, key, digest, sequence] =
                ["auth.packet_length", "auth.key_id", "auth.digest_length", "auth.sequence"].map(get);
            format!(
                "Auth header: Packet Len {length}, Key-ID {key}, Auth Data Len {digest}, SeqNo {sequence}, MBZ 0, MBZ 0"
            )
        }
        _ => {
            let digits = get("auth.digest").replace(':', "");
            let words = (0..digits.len() / 4).map(|at| match &digits[4 * at..4 * at + 4] {
                word if at % 8 == 0 => format!(" {:#06x}: {word}", 2 * at),
                word => format!(" {word}"),
            });
            format!("Auth trailer:{}", words.collect::<String>())
        }
    }
}
