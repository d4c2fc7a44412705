//! Churn and faults for a long time, on the RFCs' timers and in every protocol.
//!
//! ```text
//!  a ── r1 ──┬── r2 ──── r4 ── c      r2 is the BSR and the first core, and r4 a border router.
//!            └── r3 ─────┘            A tunnel joins r1 and r4.
//!                └── b
//! ```

use super::*;
use crate::base::LinkState;
use crate::plan::{Impairment, Sources};

const LAB: &str = "
rip: true
routers:
  r1:
  r2: { bootstrap: { candidate_bsr: true, candidate_core: true, groups: 237.0.0.0/8 } }
  r3: { bootstrap: { candidate_bsr: true, bsr_priority: 1, candidate_core: true, groups: 237.0.0.0/8 } }
  r4:
hosts: [a, b, c: { igmp: 2 }, outsider]
links:
  lan: [r1, r2, r3]
  r2r4: { nodes: [r2, r4], link: point-to-point, mode: cbt, key: secret }
  r3r4: { nodes: [r3, r4], mtu: 576 }
  la: [r1, a]
  lb: [r3, b]
  lc: [r4, c]
  outside: { nodes: [r4, outsider], border: true }
  bridge: { nodes: [r1, r4], tunnel: true, cost: 5 }
cores:
  - { groups: 239.0.0.0/8, core: r2 }
  - { groups: 238.0.0.0/8, version: 1, core: r2, secondary: r3 }
  - { groups: 234.0.0.0/8, version: 1, core: r2, anycast: true }
aggregate: [{ groups: 236.0.0.0/8, trees: 235.0.0.0/24, core: r2 }]
";

const HOSTS: [&str; 3] = ["a", "b", "c"];
/// Longer than any state lasts.
const REST: f64 = 1200.0;

/// One fault in some minutes of hosts that come and go, in groups that never come again.
fn episode(net: &mut Network, rng: &mut fastrand::Rng) {
    let mut joined = Vec::new();
    for first in 234..=239 {
        let address =
            Ipv4Addr::new(if first == 235 { 239 } else { first }, rng.u8(2..), rng.u8(..), rng.u8(..));
        for host in HOSTS {
            let source = vec![Ipv4Addr::new(10, 9, rng.u8(..), 1)];
            let sources = match rng.u8(..5) {
                0 if host != "c" => Sources::Include(source),
                1 if host != "c" => Sources::Exclude(source),
                2 | 3 => Sources::Any,
                _ => continue,
            };
            net.join(net.host_id(host), Group::new(address).unwrap(), &sources);
            joined.push((host, address.to_string()));
        }
    }
    net.wait(rng.f64() * 20.0);
    let link = net.link_id(rng.choice(["lan", "r2r4", "r3r4", "la", "lb", "outside"]).unwrap());
    // The others run all week, or a leak would go with a restart.
    let (fault, victim) = (rng.u8(..5), net.router_id("r3"));
    match fault {
        0 => net.set_link(link, LinkState::Down),
        1 => net.impair(link, Impairment { loss: rng.f64(), ..Impairment::default() }),
        2 => net.crash(victim),
        3 => net.stop(victim),
        _ => net
            .plan()
            .clone()
            .router_ids()
            .for_each(|id| net.reload(id, &net.plan()[id].config.clone()).unwrap()),
    }
    for (host, group) in joined {
        net.hearers_of_size(rng.choice(["a", "b", "c", "outsider"]).unwrap(), &group, rng.u16(8..3000));
        net.wait(rng.f64() * 40.0);
        net.leaves(host, &group);
    }
    net.set_link(link, LinkState::Up);
    net.impair(link, Impairment::default());
    if matches!(fault, 2 | 3) {
        net.restart(victim);
    }
}

/// After each spell of churn the network rests, and each router must be no larger than after the first.
fn assert_no_growth(spells: u32, seconds_each: f64) {
    let (mut net, mut rng) = (network(LAB), fastrand::Rng::with_seed(7));
    let groups = [V2, V1, "237.1.1.1", "236.1.1.1"];
    groups.iter().for_each(|group| net.joins("a", group));
    let mut first = None;
    for spell in 1..=spells {
        let (began, mut episodes) = (net.now(), 0);
        while (net.now() - began).as_secs_f64() < seconds_each - REST {
            episode(&mut net, &mut rng);
            episodes += 1;
        }
        net.wait(REST);
        for group in groups {
            assert_eq!(net.hearers("c", group), ["a"], "{group} after spell {spell}");
        }
        let sizes = ["r1", "r2", "r4"].map(|name| size(router(&net, name)));
        println!("spell {spell}, {episodes} faults: {sizes:?}");
        let first = *first.get_or_insert(sizes);
        assert!(
            sizes.iter().zip(first).all(|(&now, then)| now <= then + SLACK),
            "{first:?} grew to {sizes:?}"
        );
    }
}

/// In fields: a tree may have taken another way, and a counter may have risen for the first time.
const SLACK: usize = 100;

#[test]
fn hours_of_churn_and_faults_grow_no_table() {
    assert_no_growth(2, 2.0 * 3600.0);
}

#[test]
#[ignore = "takes minutes"]
fn a_week_of_churn_and_faults_grows_no_table() {
    assert_no_growth(7, 24.0 * 3600.0);
}
