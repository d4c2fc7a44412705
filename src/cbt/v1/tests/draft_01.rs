//! What draft 04 dropped: anycast, limits on joins, pings, and groups that hosts set up.

use super::*;
use crate::wire::cbt1::Outcome;

const ANYCAST: &str = include_str!("../../../../labs/v1-anycast/lab.yaml");
const SERVICE: &str = "238.9.0.1";

#[test]
fn an_anycast_request_goes_from_the_first_on_tree_router_to_one_member() {
    let mut net = started(ANYCAST);
    net.all_join(&["e1", "w1", "w2"], SERVICE);
    net.wait(0.5);
    assert_eq!(
        net.journey("client", SERVICE),
        ["edge on we: off-tree CBT to core, TTL 63", "west on lanW: native, TTL 1"]
    );
    for size in [64, 1472, 9000] {
        assert_eq!(net.hearers_of_size("client", SERVICE, size).len(), 1, "{size} bytes");
    }
}

#[test]
fn routers_between_carry_anycast_without_knowing_the_group() {
    let mut net = started(&ANYCAST.replace("we: [west, edge]", "we: [core, edge]"));
    let mut config = net.plan()[net.router_id("core")].config.clone();
    config.cores.clear();
    net.start(net.router_id("core"), &config);
    net.wait(0.5);
    net.all_join(&["e1", "w1"], SERVICE);
    assert_eq!(net.hearers("client", SERVICE).len(), 1);
}

#[test]
fn a_server_on_the_clients_own_lan_is_the_only_one_to_hear() {
    let mut net = started(ANYCAST);
    net.all_join(&["e1", "w1"], SERVICE);
    assert_eq!(net.hearers("w2", SERVICE), ["w1"]);
}

#[test]
fn a_router_that_is_refused_a_place_on_the_tree_still_leaves_a_request_to_the_server_beside_the_client() {
    let mut net = started(&ANYCAST.replace("routers: [core,", "routers: [core: { limits: { joins: 1 } },"));
    net.all_join(&["e1", "w1"], SERVICE);
    assert_eq!((net.parent("west"), net.hearers("w2", SERVICE)), (None, vec!["w1".into()]));
}

#[test]
fn a_full_core_sends_a_nack_and_the_joiner_tries_the_next_core() {
    let mut net = started(include_str!("../../../../labs/v1-load-balancing/lab.yaml"));
    net.all_join(&["a", "b"], G);
    net.forget();
    net.all_join(&["c"], G);
    assert_eq!(
        net.talk(),
        [
            "r3 > primary JOIN-REQUEST (ACTIVE-JOIN)",
            "primary > r3 JOIN-NACK",
            "r3 > secondary JOIN-REQUEST (ACTIVE-JOIN)",
            "secondary > r3 JOIN-ACK (NORMAL)",
            "secondary > primary JOIN-REQUEST (REJOIN-ACTIVE)",
            "primary > secondary JOIN-ACK (PRIMARY-REJOIN-ACK)",
        ]
    );
}

#[test]
fn a_router_that_loses_its_place_to_the_core_that_it_joined_tries_the_primary_next_time() {
    crate::sim::testing::assert_passes(
        "
timers: fast
routers: [primary, secondary, full: { limits: { joins: 1 } }, leaf]
hosts: [s, a]
links: { top: [primary, s], pf: [primary, full], sf: [secondary, full], fl: [full, leaf], lan: [leaf, a] }
cores: [{ groups: 238.0.0.0/8, version: 1, core: primary, secondary: [secondary], target: secondary }]
scenario:
  - join: { host: a, group: 238.1.1.1 }
  - expect: { from: s, group: 238.1.1.1, heard_by: [a] }
  - hold: { from: s, group: 238.1.1.1, heard_by: [a], for: 5s }",
    );
}

#[test]
fn a_nack_goes_back_hop_by_hop_and_leaves_no_state() {
    let lab = include_str!("../../../../labs/v1-no-way-round/lab.yaml");
    let mut net = started(
        &lab.replace("lanB: [r2, b]", "lanB: [r3, b]\n  l23: [r2, r3]").replace("  r2:\n", "  r2:\n  r3:\n"),
    );
    net.all_join(&["a"], G);
    net.forget();
    net.all_join(&["b"], G);
    let once = [
        "r3 > r2 JOIN-REQUEST (ACTIVE-JOIN)",
        "r2 > full JOIN-REQUEST (ACTIVE-JOIN)",
        "full > r2 JOIN-NACK",
        "r2 > r3 JOIN-NACK",
    ];
    assert_eq!(net.talk(), [once, once].concat(), "once for each core");
    assert_eq!(net.tree("r2"), None);
}

#[test]
fn after_a_failure_the_cores_are_pinged_and_the_rejoin_goes_to_one_that_answers() {
    let mut net = started(include_str!("../../../../labs/v1-core-failure/lab.yaml"));
    net.all_join(&["a"], G);
    net.crash(net.router_id("primary"));
    net.forget();
    net.wait(9.5);
    let mut talk = net.talk();
    talk.retain(|line| line.contains("west"));
    assert_eq!(
        talk[..6],
        [
            "west > primary CORE-PING",
            "west > secondary CORE-PING",
            "secondary > west PING-REPLY",
            "west > primary CORE-PING",
            "west > primary CORE-PING",
            "west > secondary JOIN-REQUEST (REJOIN-ACTIVE)",
        ]
    );
}

/// No router knows a core. `x` and `y` are both best next hops from the LAN, whose querier is `q`.
const HOSTS_DECIDE: &str = "
timers: fast
initiation: true
routers: [one, two, q, x, y]
hosts: [s, a]
links: { top: [one, s], cores: [one, two], ox: [one, x], oy: [one, y], lan: [q, x, y, a] }";

struct Host<'a> {
    net: &'a mut Network,
    name: &'a str,
    link: &'a str,
}

impl Host<'_> {
    fn sends(&mut self, kind: Kind, to: Ipv4Addr) -> Vec<String> {
        let cores = [self.net.address_on("one", "top"), self.net.address_on("two", "cores")];
        let address = self.net.address_on(self.name, self.link);
        self.net.put(self.link, (address, to), ipv4::UDP, &message(kind, address, &cores).emit());
        self.net.wait(0.2);
        self.net
            .said()
            .into_iter()
            .filter(|said| !said.message.kind.is_echo())
            .map(|said| said.line)
            .collect()
    }
}

#[test]
fn a_host_sets_up_a_group_of_which_no_router_file_knows() {
    let mut net = started(HOSTS_DECIDE);
    let (one, two, x) =
        (net.address_on("one", "top"), net.address_on("two", "cores"), net.address_on("x", "lan"));
    let mut a = Host { net: &mut net, name: "a", link: "lan" };
    let mut exchange = |kind, to| {
        a.net.forget();
        a.sends(kind, to)
    };
    assert_eq!(exchange(Kind::CoreNotification, one), ["one > a CORE-NOTIFICATION-REPLY"]);
    assert_eq!(
        exchange(Kind::CoreNotification, two),
        [
            "two > a CORE-NOTIFICATION-REPLY",
            "two > one JOIN-REQUEST (ACTIVE-JOIN)",
            "one > two JOIN-ACK (NORMAL)",
        ]
    );
    assert_eq!(
        exchange(Kind::DrSolicitation, cbt2::ALL_CBT_ROUTERS),
        [
            "x > 224.0.0.15 DR-ADV-NOTIFICATION",
            "y > 224.0.0.15 DR-ADV-NOTIFICATION",
            "x > 224.0.0.1 DR-ADVERTISEMENT"
        ]
    );
    assert_eq!(
        exchange(Kind::TagReport, x),
        [
            "x > one JOIN-REQUEST (ACTIVE-JOIN)",
            "one > x JOIN-ACK (NORMAL)",
            "x > 238.1.1.1 CORE-CHANGE (JOINED)"
        ]
    );
    net.all_join(&["a"], G);

    // An established DR answers at once, and prompted by the other's bid answers again.
    net.forget();
    let answers =
        Host { net: &mut net, name: "a", link: "lan" }.sends(Kind::DrSolicitation, cbt2::ALL_CBT_ROUTERS);
    assert_eq!(answers[0], "x > 224.0.0.1 DR-ADVERTISEMENT");
    assert!(!answers.contains(&"y > 224.0.0.1 DR-ADVERTISEMENT".into()));

    net.wait(100.0);
    assert_eq!(net.hearers("s", G), ["a"]);
    net.leaves("a", G);
    net.wait(65.0);
    assert!(net.plan().router_ids().all(|router| net.router(router).unwrap().groups_held() == 0));
}

#[test]
fn a_host_is_told_when_no_core_can_be_joined() {
    let mut net = started(HOSTS_DECIDE);
    net.crash(net.router_id("one"));
    let x = net.address_on("x", "lan");
    Host { net: &mut net, name: "a", link: "lan" }.sends(Kind::TagReport, x);
    net.wait(7.0);
    let last = net.said().into_iter().rfind(|said| !said.line.contains("PING")).unwrap();
    assert_eq!(last.message.kind, Kind::CoreChange(Outcome::Failed));
    assert_eq!(net.tree("x"), None);
}

#[test]
fn a_router_takes_a_hosts_word_only_where_its_file_allows() {
    for (setting, refusal) in [
        ("", Some("cbt1-initiation-refused")),
        ("initiation: { groups: [238.2.0.0/16] }", Some("cbt1-initiation-refused")),
        ("initiation: { interfaces: [ox] }", Some("cbt1-initiation-refused")),
        ("initiation: { groups: [238.1.0.0/16], interfaces: [lan] }", None),
        (
            "initiation: true, cores: [{ groups: 238.0.0.0/8, version: 1, core: two }]",
            Some("cbt1-cores-differ"),
        ),
        ("initiation: true, cores: [{ groups: 238.0.0.0/8, core: one }]", Some("cbt1-other-version")),
    ] {
        let mut net = started(
            &HOSTS_DECIDE
                .replace("initiation: true\n", "")
                .replace("q, x, y]", &format!("q, x: {{ {setting} }}, y]")),
        );
        let x = net.address_on("x", "lan");
        let talk = Host { net: &mut net, name: "a", link: "lan" }.sends(Kind::TagReport, x);
        assert_eq!(net.dropped("x"), Vec::from_iter(refusal), "{setting}");
        assert_eq!(talk.is_empty(), refusal.is_some(), "{setting}");
    }
}

#[test]
fn show_cores_says_which_host_named_a_groups_cores() {
    use crate::router::report::{CoreOrigin, Report, Table};
    let mut net = started(HOSTS_DECIDE);
    Host { net: &mut net, name: "a", link: "lan" }.sends(Kind::DrSolicitation, cbt2::ALL_CBT_ROUTERS);
    let report = net.router(net.router_id("y")).unwrap().report(Table::Cores, net.now());
    let Report::Cores(rows) = report else { unreachable!() };
    assert_eq!(
        (rows.len(), rows[0].origin, rows[0].core),
        (1, CoreOrigin::Host, net.address_on("one", "top"))
    );
    assert_eq!(rows[0].secondary, [net.address_on("two", "cores")]);
    assert!(rows[0].why.contains(&net.address_on("a", "lan").to_string()) && rows[0].expires_in.is_some());
}
