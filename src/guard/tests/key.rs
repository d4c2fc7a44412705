//! The keyed digest.

use super::*;
use crate::config::RouterConfig;
use crate::guard::{Control, Dialect, Key};
use crate::wire::fill_checksum;

const SECRET: &str = "open-sesame";

fn signed(secret: &str, source: Ipv4Addr, packet: &Packet) -> Packet {
    let dialect = if packet.carrier == CBT { Dialect::Cbt2 } else { Dialect::Cbt1 };
    let message = Control { source, destination: packet.to, dialect, bytes: &packet.payload };
    Packet { payload: Key::new(secret.as_bytes()).sign(message).unwrap(), ..packet.clone() }
}

#[test]
fn the_digest_is_the_one_that_the_manual_gives() {
    let hello = signed(SECRET, R1_MID, &hello()).payload;
    let digest: String = hello[7..].iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!((&hello[4..7], &*digest), (&[200, 130, 16][..], "3fe81fe6e567b7034339083ad1a49296"));
    assert!(include_str!("../../../docs/security.md").contains(&digest));
}

#[test]
fn routers_with_one_key_build_every_kind_of_tree_on_a_lan_a_narrow_link_and_a_tunnel() {
    let groups = "groups: [239.1.1.1, 238.1.1.0/27, 237.1.1.1, 236.1.1.1]";
    let top = format!(
        "scenario: [join: {{ hosts: [a, b], {groups} }}, expect: {{ from: [a, b], {groups}, heard_by: members }},
                    crash: r2, start: r2, expect: {{ from: [a, b], {groups}, heard_by: members }}]"
    );
    for mid in ["key: one", "key: one, link: point-to-point, mtu: 128"] {
        assert_passes(&Setup { left: "key: other", mid, top: &top }.lab());
    }
    let tunnel = |keys: [&str; 2], heard_by| {
        format!(
            "
timers: fast
routers: [r1, isp: {{ multicast: false }}, r2]
hosts: [a, b]
links:
  left: [r1, a]
  west: {{ nodes: [r1, isp], key: west }}
  east: [isp, r2]
  right: [r2, b]
  bridge: {{ nodes: [r1: {{ key: {} }}, r2: {{ key: {} }}], tunnel: true }}
cores: [{{ groups: 239.0.0.0/8, core: r1 }}, {{ groups: 238.0.0.0/8, version: 1, core: r1 }}]
scenario:
  - join: {{ host: b, groups: [{V1}, {V2}] }}
  - expect: {{ from: a, groups: [{V1}, {V2}], heard_by: [{heard_by}] }}",
            keys[0], keys[1]
        )
    };
    assert_passes(&tunnel(["one", "one"], "b"));
    assert_passes(&tunnel(["one", "two"], ""));
}

#[test]
fn a_message_needs_the_key_and_its_own_addresses_and_every_byte_unchanged() {
    let mut net = Setup { left: &format!("key: {SECRET}"), ..Setup::default() }.start();
    let probe = Some(cbt2::JoinOption::Probe { hops_left: 9 });
    let probe =
        cbt2::Message::JoinRequest { group: Some(group(V2)), core: CORE, origin: ON_LEFT, option: probe };
    let ack = cbt2::Message::JoinAck { group: Some(group(V2)), origin: ON_LEFT };
    for packet in [
        hello(),
        join(R1_LEFT, Some(nth_group(239, 1)), CORE),
        Packet::new(R1_LEFT, CBT, probe.emit()),
        Packet::new(R1_LEFT, CBT, ack.emit()),
        version_1(R1_LEFT, JOIN_1, nth_group(238, 1), CORE),
        version_1(R1_LEFT, cbt1::Kind::AggregateJoin(cbt1::JoinCode::ActiveJoin), nth_group(238, 2), CORE),
        version_1(R1_LEFT, cbt1::Kind::FlushTree, group(V1), CORE),
    ] {
        let mut verdict = |packet: &Packet, source| {
            drops(&mut net, "r1", "left", &packet.sent_by(source))
                .into_iter()
                .find(|name| name.starts_with("key-"))
        };
        let sound = signed(SECRET, ON_LEFT, &packet);
        assert_eq!(verdict(&packet, ON_LEFT).unwrap(), "key-missing");
        assert_eq!(verdict(&signed("guess", ON_LEFT, &packet), ON_LEFT).unwrap(), "key-wrong");
        assert_eq!(verdict(&sound, stranger(0)).unwrap(), "key-wrong");
        assert_eq!(verdict(&Packet { to: R1_MID, ..sound.clone() }, ON_LEFT).unwrap(), "key-wrong");
        let checksum = if packet.carrier == CBT { 2 } else { 6 };
        for at in checksum + 2..sound.payload.len() {
            let mut changed = sound.clone();
            changed.payload[at] ^= 4;
            fill_checksum(&mut changed.payload, checksum);
            assert!(verdict(&changed, ON_LEFT).is_some(), "byte {at} of {packet:?}");
        }
        assert_eq!(verdict(&sound, ON_LEFT), None);
    }
    assert_trees_work(&mut net);
}

#[test]
fn a_router_without_the_key_cannot_join_until_a_reload_gives_it() {
    let lab = Setup::default().lab().replace("nodes: [r1, r2]", "nodes: [r1, r2: { key: secret }]");
    let mut net = network(&lab);
    [V1, V2].iter().for_each(|group| net.joins("a", group));
    net.wait(5.0);
    assert_eq!([V1, V2].map(|group| net.hearers("b", group).len()), [0, 0]);
    assert!(counters(&net, "r2")["key-missing"] > 0);
    let (r1, r2) = (net.router_id("r1"), net.router_id("r2"));
    let mut config = net.plan()[r1].config.clone();
    config.interfaces[1].key.clone_from(&net.plan()[r2].config.interfaces[0].key);
    net.reload(r1, &config).unwrap();
    net.wait(15.0);
    assert_eq!([V1, V2].map(|group| net.hearers("b", group)), [["a"], ["a"]]);
}

#[test]
fn the_decoder_names_the_digest_in_both_versions() {
    for packet in [hello(), join(CORE, None, CORE), version_1(CORE, JOIN_1, group(V1), CORE)] {
        let frame = craft::frame(STRANGER, CORE, &signed(SECRET, ON_MID, &packet).sent_by(ON_MID));
        let text = crate::decode::Tree(&crate::decode::dissect(&frame)).to_string();
        assert!(text.contains("keyed-digest") && !text.to_lowercase().contains("malformed"), "{text}");
    }
}

#[test]
fn neither_a_routers_state_nor_an_error_in_its_file_shows_the_key() {
    let net = Setup { mid: &format!("key: {SECRET}"), ..Setup::default() }.start();
    assert!(!format!("{:?}{:?}", router(&net, "r1"), net.plan()).contains(SECRET));
    for interface in [
        format!("{{ name: a, address: 10.0.0.1, key: {SECRET} }}"),
        format!("{{ Key : {SECRET}, name: a, address: 10.0.0.1/24, mtu: 1 }}"),
        format!("{{ name: a, address: 10.0.0.1/24, key: [{SECRET}, other] }}"),
        format!("{{ name: a, address: 10.0.0.1/24, key: {} }}", SECRET.repeat(30)),
        format!("{{ name: a, address: 10.0.0.1/24, key: \"{SECRET} }}"),
    ] {
        let error = RouterConfig::parse(&format!("interfaces: [{interface}]")).unwrap_err().to_string();
        assert!(!error.contains(SECRET), "{error}");
    }
}
