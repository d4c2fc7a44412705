mod refusals;
mod saved;

use std::time::Duration;

use proptest::prelude::*;

use super::form::Keys;
use super::*;

const CLEAN: &str = "\
name: r1
timers: fast
interfaces:
  - { name: lan0, address: 10.2.0.1/24, preference: 10 }   # café
  - { name: up0, address: 10.1.0.1/24, link: point-to-point, mtu: 1400 }
routes:
  - { to: 10.9.0.0/24, via: 10.1.0.2 }
cores:
  - { groups: 239.0.0.0/8, core: 10.9.0.9 }
  - { groups: 238.0.0.0/8, version: 1, core: 10.9.0.9, secondary: [10.9.0.10] }
rip: true
bootstrap: { candidate_bsr: true, candidate_core: true }
strict: false
";

const ONE_INTERFACE: &str = "interfaces: [{ name: a, address: 10.0.0.1/24 }]\n";
const MANUAL: &str = include_str!("../../../docs/router-file.md");

#[track_caller]
fn config(text: &str) -> RouterConfig {
    RouterConfig::parse(text).unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn a_file_gives_the_settings_that_it_spells_and_defaults_for_the_rest() {
    let net = |text: &str| text.parse().unwrap();
    let address = |text: &str| text.parse().unwrap();
    let read = config(CLEAN);
    assert_eq!((read.name.as_str(), read.timers, read.limits), ("r1", Timers::fast(), Limits::default()));
    assert_eq!(
        read.interfaces,
        [
            InterfaceConfig { preference: 10, ..InterfaceConfig::new("lan0", net("10.2.0.1/24")) },
            InterfaceConfig {
                link: LinkKind::PointToPoint,
                mtu: 1400,
                ..InterfaceConfig::new("up0", net("10.1.0.1/24"))
            },
        ]
    );
    assert_eq!(read.routes, [StaticRoute { to: net("10.9.0.0/24"), via: address("10.1.0.2") }]);
    assert_eq!([read.cores[0].version, read.cores[1].version], [Version::Two, Version::One]);
    assert_eq!(read.cores[1].secondary, [address("10.9.0.10")]);
    assert!(read.rip && read.multicast && read.bootstrap.candidate_bsr && !read.strict);
}

#[test]
fn a_single_timer_moves_those_derived_from_it_and_leaves_the_base_to_the_rest() {
    let timers = config(&format!(
        "{ONE_INTERFACE}timers: {{ base: fast, echo_interval: 2, holdtime: 0.15s, max_rtx: 5 }}"
    ))
    .timers;
    assert_eq!(timers.group_expire_time, Duration::from_secs(3));
    assert_eq!(timers.cache_del_timer, Duration::from_millis(225));
    assert_eq!((timers.hello_interval, timers.max_rtx), (Duration::from_secs(6), 5));
}

#[test]
fn a_tunnel_is_point_to_point_and_leaves_room_for_its_outer_header() {
    let text = "interfaces:\n- { name: a, address: 10.0.0.1/24 }\n- { name: t, address: 10.8.0.1/30, tunnel: { local: 10.0.0.1, remote: 10.0.0.9 } }";
    let tunnel = &config(text).interfaces[1];
    assert_eq!((tunnel.link, tunnel.mtu), (LinkKind::PointToPoint, 1480));
}

#[test]
fn what_is_written_reads_back_the_same() {
    let awkward = "\
name: 'null'
control: '/tmp/a b: c/#1.sock'
timers: { base: fast, echo_interval: 2s, group_expire_time: 9s, robustness: 3 }
limits: { groups: 1_000 }
interfaces:
  - { name: 1.10, address: 10.0.0.1/24, mode: cbt, cost: 3, igmp_version: 2 }
  - { name: 'no', address: 10.8.0.0/31, mtu: 1500, tunnel: { local: 10.0.0.1, remote: 10.7.0.1 } }
routes: [{ to: default, via: 10.0.0.2 }]
multicast_routes: [{ to: 10.9.0.9/32, via: 10.8.0.1 }]
multicast: false
without_repairs: [one-parent]
";
    for text in [CLEAN, ONE_INTERFACE, awkward] {
        assert_eq!(config(&config(text).to_yaml()), config(text));
    }
}

#[test]
fn a_router_with_no_name_is_named_after_its_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("edge router (2).yaml");
    std::fs::write(&path, ONE_INTERFACE).unwrap();
    assert_eq!(RouterConfig::load(&path).unwrap().name, "edge-router-2");
}

#[test]
fn the_manual_names_every_key_and_its_examples_are_accepted() {
    let tables = [
        RouterConfig::KEYS,
        InterfaceConfig::KEYS,
        CoreRange::KEYS,
        BootstrapConfig::KEYS,
        Timers::NAMES,
        Limits::NAMES,
    ];
    let missing: Vec<_> =
        tables.concat().into_iter().filter(|key| !MANUAL.contains(&format!("`{key}`"))).collect();
    assert!(missing.is_empty(), "docs/router-file.md lacks {missing:?}");
    for example in MANUAL.split("```yaml\n").skip(1) {
        config(example.split("```").next().unwrap());
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_file_is_refused_or_reads_back_the_same(edits in prop::collection::vec((0..CLEAN.len(), "[ -~\t\n]{0,3}"), 1..4)) {
        let mut bytes = CLEAN.as_bytes().to_vec();
        for (at, text) in edits {
            let at = at.min(bytes.len() - 1);
            bytes.splice(at..=at, text.bytes());
        }
        if let Ok(read) = RouterConfig::parse(&yaml::decode_text(&bytes).unwrap()) {
            prop_assert_eq!(config(&read.to_yaml()), read);
        }
    }
}
