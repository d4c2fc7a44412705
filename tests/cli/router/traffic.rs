use std::fs;

use super::*;

fn hosts_reach_each_other(line: &Line) {
    let a = &line.a;
    for flags in ["", "-I"] {
        let trace = a.sh(&format!("traceroute {flags} -n -q1 -N1 -w10 -m4 10.2.0.2"));
        let hops: Vec<_> = trace.lines().skip(1).filter_map(|hop| hop.split_whitespace().nth(1)).collect();
        assert_eq!(hops, ["10.0.0.1", "10.1.0.2", "10.2.0.2"], "{trace}");
    }
    let to_router = a.sh("traceroute -n -q1 -N1 -w10 -m4 10.2.0.1");
    assert!(to_router.lines().last().unwrap().starts_with(" 2  10.2.0.1"), "{to_router}");
    a.sh("ping -c1 -W10 -M dont -s 20000 10.2.0.2; ping -c1 -W10 -M dont -s 20000 10.2.0.1");
    let refusals = [
        ("-M do -s 1400 10.2.0.2", "mtu = 1280"),
        ("10.3.0.1", "Destination Net Unreachable"),
        ("10.2.0.77", "Destination Host Unreachable"),
    ];
    for (words, complaint) in refusals {
        let said = a.sh(&format!("ping -n -c1 -W10 {words} || true"));
        assert!(said.contains(complaint), "{said}");
    }
}

#[test]
fn ping_and_traceroute_cross_routers_on_taps_that_someone_else_made_and_bridged() {
    let Some(line) = Line::on_taps() else { return };
    hosts_reach_each_other(&line);
}

#[test]
fn ping_and_traceroute_cross_routers_on_veths() {
    let Some(line) = Line::on_veths() else { return };
    hosts_reach_each_other(&line);
    assert_eq!(line.r1.counter("own-frame"), 0);
}

#[test]
fn offloaded_tcp_and_udp_arrive_whole_through_veths() {
    let Some(line) = Line::on_veths() else { return };
    let (sent, received) = (line.site.path("sent"), line.site.path("received"));
    let segment_udp = "UDP:10.2.0.2:5000,setsockopt-int=17:103:1000";
    for (len, from, to) in
        [(2_000_000, "TCP:10.2.0.2:5000", "TCP-LISTEN:5000"), (7500, segment_udp, "UDP-RECV:5000")]
    {
        let data: Vec<u8> = (0..len).map(|at| (at % 251) as u8).collect();
        fs::write(&sent, &data).unwrap();
        let _receiver = line.b.spawn(&format!("socat -u {to} CREATE:{}", received.display()));
        wait_for("the receiver", || line.b.sh("ss -Hlntu").contains(":5000"));
        line.a.sh(&format!("timeout 30 socat -u OPEN:{} {from}", sent.display()));
        wait_for("every byte", || fs::read(&received).is_ok_and(|got| got == data));
    }
}

#[test]
fn a_tunnel_makes_two_routers_neighbours() {
    let Some(site) = Site::new() else { return };
    let (a, _b) = (site.host("lan1", "10.0.0.2", "10.0.0.1"), site.host("lan2", "10.2.0.2", "10.2.0.1"));
    site.sh(
        "ip link add up1 type veth peer name up2; for end in lan1 lan2 up1 up2; do ip link set $end up; done",
    );
    let [r1, _r2] = [(1, 0, 2, 2), (2, 2, 1, 0)].map(|(me, lan, peer, far)| {
        let text = format!(
            "interfaces:
  - {{ name: lan{me}, address: 10.{lan}.0.1/24 }}
  - {{ name: up{me}, address: 10.1.0.{me}/24 }}
  - {{ name: tun, address: 10.7.0.{me}/30, tunnel: {{ local: 10.1.0.{me}, remote: 10.1.0.{peer} }} }}
routes: [{{ to: 10.{far}.0.0/24, via: 10.7.0.{peer} }}]"
        );
        site.router(&format!("r{me}"), &text, &[])
    });
    wait_for("a full-size ping with DF", || a.succeeds("ping -c1 -W0.5 -M do -s 1472 10.2.0.2"));
    assert!(r1.row("interfaces", "name", "tun")["received_bytes"].as_u64().unwrap() >= 1500);
}

#[test]
fn one_real_error_shows_among_thousands_of_odd_packets() {
    let Some(line) = Line::on_taps() else { return };
    wait_for("thousands of drops", || {
        line.a.sh("head -c 500 /dev/zero | socat -u -b1 - UDP-SENDTO:10.3.0.1:9");
        line.r1.counter("no-route") >= 3000
    });
    line.a.output("ping -c1 -W1 -M do -s 1400 10.2.0.2");
    line.r1.wait_for_log(
        "r1 drops a packet from 10.0.0.2 for 10.2.0.2 on lan1 because it is larger than the link's MTU",
    );
    let table = String::from_utf8(line.site.show(&["counters", "--name", "r1"]).stdout).unwrap();
    assert!(table.contains("there is no route to its destination") && !table.contains("bad-arp"), "{table}");
    line.r1.signal(nix::sys::signal::SIGTERM);
    line.r1.wait_for_log("more because there is no route");
    assert!(line.r1.log().matches("no route").count() <= 16);
}
