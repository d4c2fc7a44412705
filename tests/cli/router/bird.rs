//! RIP against BIRD, which runs in a namespace of its own and knows no multicast.

use std::fs;

use nix::sys::signal::{SIGHUP, SIGTERM};

use super::site::Process;
use super::*;
use crate::support::skip;

struct Bird<'a> {
    site: &'a Site,
    host: Host,
    _process: Process,
}

impl<'a> Bird<'a> {
    /// Runs RIP on every `eth` device of `host`, on the fast timers, and offers these static routes.
    fn start(site: &'a Site, host: Host, routes: &str) -> Option<Self> {
        if !site.succeeds("command -v bird") {
            skip("bird, from the package bird2");
            return None;
        }
        let (file, socket) = (site.path("bird.conf"), site.path("bird.sock"));
        let settings = format!(
            "router id 10.1.0.9;
             protocol device {{ scan time 1; }}
             protocol direct {{ ipv4; }}
             protocol kernel {{ ipv4 {{ export where source = RTS_RIP; }}; }}
             protocol static offered {{ ipv4; {routes} }}
             protocol rip {{
                 ipv4 {{ import all; export all; }};
                 interface \"eth*\" {{ update time 3; timeout time 18; garbage time 12; }};
             }}"
        );
        fs::write(&file, settings).unwrap();
        let process = host.spawn(&format!("bird -f -c {} -s {}", file.display(), socket.display()));
        Some(Self { site, host, _process: process })
    }

    fn ask(&self, command: &str) -> String {
        self.host.sh(&format!("birdc -s {} {command} || true", self.site.path("bird.sock").display()))
    }
}

/// Sends from one host until the other hears. That one stays a member while the result lives.
fn wait_for_multicast(site: &Site, from: &Host, to: &Host) -> Process {
    let heard = site.path("heard");
    let member = to.spawn(&format!(
        "socat -u UDP-RECV:5000,ip-add-membership=239.1.1.1:eth0 CREATE:{}",
        heard.display()
    ));
    wait_for("a datagram", || {
        from.sh("echo hello | socat -u - UDP-SENDTO:239.1.1.1:5000,ip-multicast-ttl=16");
        fs::read_to_string(&heard).is_ok_and(|text| text.contains("hello"))
    });
    member
}

/// ```text
///  a ── r1 ──┬── r2 ── b      r2, the core, runs no RIP: only BIRD tells r1 the way to it
///          BIRD
/// ```
#[test]
fn routes_pass_both_ways_and_a_tree_follows_one_that_bird_gave() {
    let Some(site) = Site::new() else { return };
    let (a, b) = (site.host("lan1", "10.0.0.2", "10.0.0.1"), site.host("lan2", "10.2.0.2", "10.2.0.1"));
    let host = site.host("bird", "10.1.0.9", "10.1.0.1");
    site.sh("ip link add middle up type bridge mcast_snooping 0; ip link set lan1 up; ip link set lan2 up
             for tap in up1 up2; do ip tuntap add $tap mode tap; done
             for port in up1 up2 bird; do ip link set dev $port master middle up; done");
    let many: String = (0..60).map(|subnet| format!("route 172.16.{subnet}.0/24 blackhole;")).collect();
    let routes = format!("route 10.2.0.0/24 via 10.1.0.2; route 0.0.0.0/0 blackhole; {many}");
    let Some(bird) = Bird::start(&site, host, &routes) else { return };

    let common = "timers: fast\ncores: [{ groups: 239.0.0.0/8, core: 10.2.0.1 }]";
    let r1_file = format!(
        "{common}\nrip: true\ninterfaces: [{{ name: lan1, address: 10.0.0.1/24 }}, {{ name: up1, address: 10.1.0.1/24 }}]"
    );
    let r1 = site.router("r1", &r1_file, &[]);
    let r2_file = format!(
        "{common}\ninterfaces: [{{ name: lan2, address: 10.2.0.1/24 }}, {{ name: up2, address: 10.1.0.2/24 }}]"
    );
    let _r2 = site.router("r2", &r2_file, &[]);

    wait_for("BIRD's routes", || {
        ["0.0.0.0/0", "172.16.59.0/24"].iter().all(|to| r1.row("routes", "to", to)["via"] == "10.1.0.9")
    });
    wait_for("BIRD's next hop", || r1.row("routes", "to", "10.2.0.0/24")["via"] == "10.1.0.2");
    wait_for("r1's route", || bird.ask("show route 10.0.0.0/24").contains("via 10.1.0.1"));
    let _member = wait_for_multicast(&site, &b, &a);
    assert_eq!(r1.row("trees", "group", "239.1.1.1")["parent"]["routers"][0], "10.1.0.2");

    fs::write(site.path("r1.yaml"), format!("name: r1\n{}", r1_file.replace("up1,", "up1, cost: 4,")))
        .unwrap();
    r1.signal(SIGHUP);
    wait_for("the new cost", || r1.row("routes", "to", "10.2.0.0/24")["metric"] == 5);

    site.sh("ip link set lan1 down");
    wait_for("the /32", || bird.ask("show route 10.0.0.1/32").contains("via 10.1.0.1"));
    wait_for("r1's withdrawal", || !bird.ask("show route 10.0.0.0/24").contains("via"));
    bird.ask("disable offered");
    wait_for("BIRD's withdrawal", || r1.row("routes", "to", "10.2.0.0/24").is_null());
    for counter in ["rip-malformed", "rip-bad-prefix", "rip-bad-metric", "rip-off-link"] {
        assert_eq!(r1.counter(counter), 0, "{counter}");
    }
    r1.signal(SIGTERM);
    wait_for("r1's farewell", || !bird.ask("show route 10.0.0.1/32").contains("via"));
}

/// ```text
///  a ── r1 ── BIRD ── r2 ── b      with a tunnel from r1 to r2, and no route or core in any file
/// ```
#[test]
fn a_tunnel_across_bird_comes_up_on_its_routes_and_carries_a_tree() {
    let Some(site) = Site::new() else { return };
    let (a, b) = (site.host("lan1", "10.0.0.2", "10.0.0.1"), site.host("lan2", "10.2.0.2", "10.2.0.1"));
    let host = site.host("up1", "10.1.0.9", "10.1.0.1");
    site.sh(&format!("ip link add up2 type veth peer name eth1 netns {}", host.pid()));
    site.sh("for end in lan1 lan2 up1 up2; do ip link set $end up; done");
    host.sh("ip route del default; ip addr add 10.3.0.9/24 dev eth1; ip link set eth1 up
             echo 1 >/proc/sys/net/ipv4/ip_forward");
    let Some(_bird) = Bird::start(&site, host, "") else { return };

    let [r1, _r2] = [(1, 0, 1, 3), (2, 2, 3, 1)].map(|(me, lan, near, far)| {
        let text = format!(
            "timers: fast
rip: true
bootstrap: {{ candidate_bsr: {stands}, candidate_core: {stands} }}
interfaces:
  - {{ name: lan{me}, address: 10.{lan}.0.1/24 }}
  - {{ name: up{me}, address: 10.{near}.0.1/24 }}
  - {{ name: tun, address: 10.7.0.{me}/30, tunnel: {{ local: 10.{near}.0.1, remote: 10.{far}.0.1 }} }}",
            stands = me == 2
        );
        site.router(&format!("r{me}"), &text, &[])
    });
    let _member = wait_for_multicast(&site, &b, &a);
    assert_eq!(r1.row("trees", "group", "239.1.1.1")["parent"]["interface"], "tun");
    assert_eq!(r1.row("routes", "to", "10.3.0.0/24")["via"], "10.1.0.9");
    let answer = String::from_utf8(site.show(&["cores", "239.9.9.9", "--name", "r1"]).stdout).unwrap();
    assert!(answer.contains("239.9.9.9/32") && answer.contains("the only candidate"), "{answer}");
}
