//! `host join` and `host send`, on the hosts of the lab `first`.

use super::Backend::Namespaces;
use super::*;

#[test]
fn a_host_with_linuxs_default_limit_of_20_joins_a_thousand_groups_and_hears_each() {
    let lab = Lab::up("first", Namespaces);
    let limit = "/proc/sys/net/ipv4/igmp_max_memberships";
    assert!(
        lab.shell("b", &format!("cat {limit}; echo 20 > {limit}")).trim().parse::<u32>().unwrap() >= 1024
    );
    let receiver = lab.join("b", "239.2.0.0/22 --count 1024 --duration 60s");
    wait_for("every tree", || lab.show("r2 trees")["trees"].as_array().unwrap().len() == 1024);
    wait_for("every branch", || {
        lab.show("r3 trees")["trees"].as_array().unwrap().iter().all(|row| row["state"] == "on-tree")
    });
    assert_eq!(json(&mut lab.send("a", "239.2.0.0-239.2.3.255 --count 1 --interval 500ms"))["sent"], 1024);
    let summary = receiver.summary();
    assert_eq!((summary["streams"].as_array().unwrap().len(), &summary["duplicates"]), (1024, &0.into()));
}

#[test]
fn the_largest_datagram_arrives_and_each_arrival_is_told() {
    let lab = Lab::up("first", Namespaces);
    let words = format!("exec b -- coretree host join {GROUP} --interface eth0 --include 10.0.1.2");
    let mut receiver = Job::start(&mut lab.command(&words)).after("joined");
    lab.await_delivery("a", "b");
    exits(0, &mut lab.send("a", &format!("{GROUP} --count 1 --size 65507 --ttl 9")));
    let mut lines = BufReader::new(receiver.0.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_says(&lines.next().unwrap(), &["65507 bytes from 10.0.1.2 to 239.1.1.1: ttl=6 number=0"]);
    receiver.signal(Signal::SIGINT);
    assert_says(&lines.collect::<String>(), &["RECEIVED", "10.0.1.2  1 "]);
    assert!(receiver.0.wait().unwrap().success());
}

#[test]
fn too_few_datagrams_exit_1_and_bad_input_exits_2() {
    let lab = Lab::up("first", Namespaces);
    let host = |node: &str, words: &str| lab.command(&format!("exec {node} -- coretree host {words}"));
    assert_says(
        &exits(1, &mut host("b", "join 239.1.1.1 --count 1 --duration 10ms")),
        &["nothing was heard"],
    );
    for (node, words, cure) in [
        ("b", "join 10.0.0.1", "not a multicast group"),
        ("b", "join 239.1.1.9-239.1.1.1", "comes before"),
        ("b", "join 239.0.0.0/8", "more than"),
        ("b", "join 239.1.1.1 --interface eth9", "eth0 (10.0.5.2)"),
        ("b", "send 239.1.1.1 --size 2000 --dont-fragment", "must fit"),
        ("r1", "send 239.1.1.1", "--interface"),
    ] {
        assert_says(&exits(2, &mut host(node, words)), &[cure]);
    }
}
