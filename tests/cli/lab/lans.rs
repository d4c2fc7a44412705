//! Cases that break other routers and that a scenario cannot state. The rest are in `tests/labs/cases`.

use etherparse::{IpNumber, Ipv4Header};

use super::Backend::Namespaces;
use super::frames::{Capture, inject, packet, report};
use super::*;

/// The address of the host on `left`, and of the one on `right`, in the lab `first`.
const A: [u8; 4] = [10, 0, 1, 2];
const B: [u8; 4] = [10, 0, 5, 2];
const ROUTER_ALERT: [u8; 4] = [0x94, 4, 0, 0];
const MODE_IS_INCLUDE: u8 = 1;
const MODE_IS_EXCLUDE: u8 = 2;
const ALLOW_NEW_SOURCES: u8 = 5;

/// Does something during a stream that lasts at least so long, and checks that a member hears all of it, once.
fn assert_unbroken(lab: &Lab, member: &str, seconds: usize, meanwhile: impl FnOnce()) {
    let words = format!("exec {member} -- coretree host join {GROUP} --duration 2min");
    let mut receiver = Job::start(&mut lab.command(&words)).after("joined");
    lab.await_delivery("s", member);
    let sender = Job::start(&mut lab.send("s", &format!("{GROUP} --duration 2min --interval 20ms")));
    let mut lines = BufReader::new(receiver.0.stdout.take().unwrap()).lines();
    let mut hear = |number| assert_says(&lines.next().unwrap().unwrap(), &[&format!(" number={number} ")]);
    hear(0);
    meanwhile();
    (1..seconds * 50).for_each(&mut hear);
    sender.signal(Signal::SIGINT);
    (seconds * 50..sender.summary()["sent"].as_u64().unwrap() as usize).for_each(hear);
}

fn groups_at(lab: &Lab, router: &str) -> Vec<Value> {
    lab.show(&format!("{router} groups"))["groups"].as_array().unwrap().clone()
}

#[test]
fn when_a_querier_that_is_not_the_dr_dies_the_next_takes_over_and_the_stream_never_breaks() {
    let lab = Lab::up(lab_file("shared-lan"), Namespaces);
    let view = |router: &str| lab.show(&format!("{router} interfaces"))["interfaces"][0].clone();
    wait_for("the elections", || view("r3")["querier"] == "10.0.1.1" && view("r1")["dr"] == "10.0.1.3");
    assert_unbroken(&lab, "a", 8, || {
        lab.does("kill r1 --crash");
        wait_for("r2 to be querier", || {
            ["r2", "r3"].iter().all(|router| view(router)["querier"] == "10.0.1.2")
        });
    });
}

#[test]
fn a_member_that_switches_between_versions_2_and_3_loses_nothing() {
    let lab = Lab::up(lab_file("shared-lan"), Namespaces);
    assert_unbroken(&lab, "a", 1, || {
        for (forced, version) in [(2, 2), (0, 3)] {
            lab.shell("a", &format!("echo {forced} > /proc/sys/net/ipv4/conf/all/force_igmp_version"));
            wait_for("the router to see the change", || groups_at(&lab, "r3")[0]["version"] == version);
        }
    });
}

#[test]
fn behind_a_snooping_bridge_a_leave_draws_a_query_to_the_group_and_the_other_member_loses_nothing() {
    let lab = Lab::up(lab_file("snooping"), Namespaces);
    let (leaver, mut capture) = (lab.join("b", GROUP), Capture::start(&lab, "down"));
    assert_unbroken(&lab, "a", 4, || {
        drop(leaver);
        let query = capture.find(|packet| {
            let body = packet.payload().payload;
            packet.payload().ip_number == IpNumber::IGMP && body[0] == 0x11 && body[4..8] == [239, 1, 1, 1]
        });
        assert_eq!(query[16..20], [239, 1, 1, 1]);
    });
}

#[test]
fn a_stream_outlasts_the_timers_of_a_snooping_bridge() {
    if !has("ip", &["-V"]) {
        return;
    }
    let lab = Lab::up(lab_file("snooping"), Namespaces);
    // A hundredth of the usual 255 and 260 s, as the lab's own timers are.
    let shorten = "for bridge in $(grep -l 1 /sys/class/net/*/bridge/multicast_snooping | cut -d/ -f5); do
        ip link set $bridge type bridge mcast_querier_interval 255 mcast_membership_interval 260; echo done; done";
    assert_eq!(lab.shell("r1", shorten), "done\ndone\n");
    assert_unbroken(&lab, "a", 7, || {});
    // Had the bridge not been snooping, it would have flooded the stream to b too.
    let frames: u64 = lab.shell("b", "cat /sys/class/net/eth0/statistics/rx_packets").trim().parse().unwrap();
    assert!(frames < 200, "b got {frames} frames");
}

#[test]
fn empty_include_records_make_no_state_and_keep_none_alive() {
    if !has("socat", &["-V"]) {
        return;
    }
    let (lab, a) = (Lab::up(lab_file("shared-lan"), Namespaces), [10, 0, 1, 4]);
    wait_for("the one real report", || {
        inject(&lab, "a", &report(a, &ROUTER_ALERT, &[(MODE_IS_EXCLUDE, [239, 1, 1, 1])]));
        !groups_at(&lab, "r3").is_empty()
    });
    let empty =
        [MODE_IS_INCLUDE, ALLOW_NEW_SOURCES].map(|kind| [(kind, [239, 1, 1, 1]), (kind, [239, 2, 2, 2])]);
    wait_for("the membership to lapse", || {
        inject(&lab, "a", &report(a, &ROUTER_ALERT, empty.as_flattened()));
        let groups = groups_at(&lab, "r3");
        assert!(groups.iter().all(|row| row["group"] == GROUP), "{groups:?}");
        groups.is_empty()
    });
}

/// Bridge netfilter would drop the bad packet before any router saw it.
#[test]
fn headers_of_every_length_are_read_and_bad_ones_cross_the_bridge_to_be_counted() {
    if !has("socat", &["-V"]) {
        return;
    }
    let lab = Lab::up("first", Namespaces);
    let joining = |last: u8, options: &[u8]| report(B, options, &[(MODE_IS_EXCLUDE, [239, 3, 3, last])]);
    let mut bad_checksum = joining(1, &[]);
    bad_checksum[10] ^= 1;
    let longest = [&[1; 36][..], &ROUTER_ALERT].concat();
    for packet in [
        bad_checksum,
        joining(2, &[0x94, 9, 0, 0]),
        joining(20, &[]),
        joining(24, &ROUTER_ALERT),
        joining(60, &longest),
    ] {
        inject(&lab, "b", &packet);
    }
    wait_for("the three good reports", || groups_at(&lab, "r3").len() >= 3);
    let groups: Vec<_> = groups_at(&lab, "r3").iter().map(|row| row["group"].clone()).collect();
    assert_eq!(groups, ["239.3.3.20", "239.3.3.24", "239.3.3.60"]);
    assert_eq!(lab.counter("r3", "bad-ip"), 2);
}

#[test]
fn only_the_ttl_and_checksum_of_a_datagram_change_whether_it_is_tunnelled_or_forwarded() {
    if !has("socat", &["-V"]) {
        return;
    }
    let lab = Lab::up("first", Namespaces);
    let (_member, mut capture) = (lab.join("b", GROUP), Capture::start(&lab, "right"));
    let mut check = |identification| {
        lab.await_delivery("a", "b");
        let mut header = Ipv4Header::new(0, 20, IpNumber::UDP, A, [239, 1, 1, 1]).unwrap();
        (header.dscp, header.ecn) = (46.try_into().unwrap(), 1.try_into().unwrap());
        header.identification = identification;
        // A no-operation, and an option for experiments (RFC 4727).
        let (options, udp) = ([1, 0x9e, 7, 1, 2, 3, 4, 5], *b"\x00\x09\x00\x09\x00\x0d\x00\x00hello");
        inject(&lab, "a", &packet(header.clone(), &options, &udp));
        header.time_to_live -= 3;
        assert_eq!(capture.find(|packet| packet.payload().payload == udp), packet(header, &options, &udp));
    };
    check(1);
    let _sender_too = lab.join("a", GROUP);
    wait_for("r1 to be on the tree", || lab.show("r1 trees")["trees"][0]["state"] == "on-tree");
    check(2);
}

#[test]
fn df_is_no_bar_to_our_own_tunnel_and_a_drop_for_it_elsewhere_is_counted() {
    let lab = Lab::up(lab_file("cases/sizes"), Namespaces);
    let _members = [lab.join("near", GROUP), lab.join("far", GROUP)];
    lab.await_delivery("s", "far");
    let receiver = lab.join("near", &format!("{GROUP} --count 3 --duration 60s"));
    lab.await_delivery("s", "near");
    exits(0, &mut lab.send("s", &format!("{GROUP} --count 3 --interval 0 --size 1472 --dont-fragment")));
    assert_eq!(receiver.summary()["received"], 3);
    wait_for("the drops at the narrow link", || lab.counter("core", "needs-fragmenting") == 3);
}

#[test]
fn the_counters_explain_a_sender_that_leaves_its_ttl_at_1() {
    let lab = Lab::up("first", Namespaces);
    let _member = lab.join("b", GROUP);
    lab.await_delivery("a", "b");
    exits(0, &mut lab.send("a", &format!("{GROUP} --count 3 --interval 0 --ttl 1")));
    wait_for("the drops", || lab.counter("r1", "multicast-ttl-expired") == 3);
    assert_says(&lab.does("show r1 counters"), &["TTL"]);
}
