//! A lab that stays up is poked at in the same way on both back ends.
//!
//! ```text
//! a ── left ── r1 ── r1r2 ── r2 (core) ── r2r3 ── r3 ── right ── b
//!               └──────────── r1r3 ───────────────┘
//! ```

use etherparse::IpNumber;

use super::frames::Capture;
use super::*;

fn poke_at(lab: &Lab) {
    let _member = lab.join("b", GROUP);
    lab.await_delivery("a", "b");

    assert_says(&lab.does(&format!("show {GROUP}")), &["r2  (core)", "r2r3 ─ r3"]);
    let tree = lab.show(GROUP);
    let on_tree: Vec<_> = tree["routers"].as_array().unwrap().iter().map(|row| &row["router"]).collect();
    assert_eq!(on_tree, ["r2", "r3"]);
    assert_eq!(lab.show("r3")["groups"][0]["group"], GROUP);
    assert_says(&lab.does("exec r3 -- coretree show trees"), &[GROUP]);
    assert_says(&lab.does("log r3"), &[GROUP]);
    // The lab's own frames would count as one of these.
    assert_eq!(lab.counter("r3", "other-station") + lab.counter("r3", "own-frame"), 0);

    // a is no member, so its datagrams cross r1r2 as unicast.
    let mut capture = Capture::start(lab, "r1r2");
    exits(0, &mut lab.send("a", &format!("{GROUP} --count 1")));
    capture.find(|packet| packet.payload().ip_number == IpNumber::IPV4);

    assert_says(&lab.does("link right --delay 80ms"), &["delay 80ms"]);
    let receiver = lab.join("b", &format!("{GROUP} --count 20 --duration 60s"));
    exits(0, &mut lab.send("a", &format!("{GROUP} --count 20 --interval 1ms --size 4000")));
    let heard = &receiver.summary()["streams"][0];
    assert_eq!([&heard["received"], &heard["duplicates"], &heard["reordered"]], [20, 0, 0]);
    assert!(heard["delay_ms"]["min"].as_f64().unwrap() >= 80.0, "{heard}");

    assert_says(&lab.does("link r2r3 --loss 50%"), &["loss 50%"]);
    let receiver = lab.join("b", &format!("{GROUP} --count 60 --duration 60s"));
    exits(0, &mut lab.send("a", &format!("{GROUP} --count 300 --interval 1ms")));
    let lost = receiver.summary()["lost"].as_u64().unwrap();
    assert!((15..=150).contains(&lost), "{lost} were lost while 60 came");
    assert_eq!(lab.does("link r2r3 --loss 0"), "r2r3 is up\n");

    let state_at_r3 = || lab.show("r3 interfaces")["interfaces"][0]["state"].clone();
    lab.does("link r2r3 down");
    wait_for("r3 to see the cut", || state_at_r3() == "down");
    lab.does("kill r3 --crash");
    assert_says(&exits(2, &mut lab.command("show r3")), &["r3 is not running"]);
    assert_says(&lab.does("show"), &["not running: r3", "down"]);
    lab.does("start r3");
    assert_eq!(state_at_r3(), "down");
    lab.does("link r2r3 up");
    lab.await_delivery("a", "b");

    lab.does("kill r3");
    wait_for("r3's quit to prune the tree", || lab.show(GROUP)["routers"] == serde_json::json!([]));
}

#[test]
fn a_lab_in_namespaces_is_shown_captured_impaired_cut_and_mended() {
    poke_at(&Lab::up("first", Backend::Namespaces));
}

#[test]
fn a_lab_in_docker_is_shown_captured_impaired_cut_and_mended() {
    if has_docker() {
        let lab = Lab::up("first", Backend::Docker);
        poke_at(&lab);
        lab.does("down");
        assert_eq!(docker::traces_of(&lab), "");
    }
}

#[test]
fn exec_runs_the_users_own_programs_and_exits_as_they_do() {
    let lab = Lab::up("first", Backend::Namespaces);
    if has("ping", &["-V"]) {
        assert_says(&lab.does("exec a -- ping -c 1 -w 30 10.0.5.2"), &["ttl=62"]);
    }
    exits(7, lab.command("exec a -- sh -c").arg("exit 7"));
    assert_eq!(lab.shell("b", "pwd -P").trim(), std::env::current_dir().unwrap().to_str().unwrap());
    assert_says(&exits(2, &mut lab.command("exec a -- no-such-program")), &["no-such-program"]);
}

#[test]
fn a_wrong_name_or_value_is_refused_with_the_cure() {
    let lab = Lab::up("first", Backend::Namespaces);
    for (words, cure) in [
        ("link rihgt down", "did you mean `right`?"),
        ("link right down --node r1", "r1 is not on the link right"),
        ("link right --loss 5", "percentage"),
        ("link right --delay 20", "20ms"),
        ("kill a", "a is a host"),
        ("start r1", "already running"),
        ("exec nowhere -- true", "it has r1, r2, r3, a, b"),
        ("show 10.0.0.1", "not a multicast group"),
        ("up first --name ../x", "letters, digits"),
        ("show --lab no-such-lab", "no lab called no-such-lab"),
    ] {
        assert_says(&exits(2, &mut lab.command(words)), &[cure]);
    }
}

#[test]
fn a_watch_and_a_capture_end_quietly_when_their_reader_does() {
    let lab = Lab::up("first", Backend::Namespaces);
    let _traffic = Job::start(&mut lab.send("a", &format!("{GROUP} --duration 2min")));
    for words in ["show --watch --json", "capture left"] {
        let mut job = Job::start(&mut lab.command(words));
        std::io::Read::read_exact(&mut job.0.stdout.take().unwrap(), &mut [0]).unwrap();
        assert!(job.0.wait().unwrap().success(), "{words}");
    }
}
