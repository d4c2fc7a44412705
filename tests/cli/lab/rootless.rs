//! A lab in namespaces needs nothing of the machine, and leaves nothing on it.

use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;

use super::Backend::Namespaces;
use super::*;
use crate::support::BINARY;

/// Runs a script as `nobody`, with no environment and a `/dev/net/tun` of this mode. In it `$0` is the binary,
/// which lies where that user cannot go.
fn as_nobody(tun_mode: &str, script: &str) -> Option<String> {
    if !nix::unistd::geteuid().is_root() {
        skip("root, to become `nobody`");
        return None;
    }
    let (closed, name) = (tempfile::tempdir().unwrap(), fresh_name());
    std::fs::set_permissions(&closed, std::fs::Permissions::from_mode(0o700)).unwrap();
    let wrapper = r#"
        mount -t tmpfs tmpfs /dev/net; mknod -m "$1" /dev/net/tun c 10 200
        cp "$2" coretree; exec 3< coretree
        exec setpriv --reuid=65534 --regid=65534 --clear-groups \
            env -i PATH= CORETREE_LAB="$3" /bin/sh -ec "$4" /proc/self/fd/3"#;
    let mut command = Command::new("unshare");
    command
        .current_dir(&closed)
        .args(["--mount", "sh", "-ec", wrapper, "sh", tun_mode, BINARY, &name, script]);
    let words = exits(0, &mut command);
    assert!(is_gone(&name));
    Some(words)
}

const RUN_FIGURE1: &str = "$0 lab run figure1 --name $CORETREE_LAB";

#[test]
fn nobody_runs_figure1_on_taps_where_the_tun_device_is_open() {
    let Some(words) = as_nobody("666", RUN_FIGURE1) else { return };
    assert!(words.contains("PASSED") && !words.contains("packet sockets"), "{words}");
}

#[test]
fn nobody_runs_figure1_on_packet_sockets_where_it_is_closed_and_is_told_so_once() {
    let Some(words) = as_nobody("600", RUN_FIGURE1) else { return };
    assert!(words.contains("PASSED") && words.matches("packet sockets").count() == 1, "{words}");
}

#[test]
fn links_are_impaired_cut_and_snooped_on_packet_sockets_too() {
    let mixed = std::fs::read_to_string(lab_file("mixed")).unwrap();
    as_nobody("600", &format!("/bin/cat <<'END' | $0 lab run /dev/stdin --name $CORETREE_LAB\n{mixed}END"));
}

#[test]
fn nobody_keeps_a_lab_up_and_runs_programs_in_it() {
    let script = "
        trap '$0 lab down' EXIT
        $0 lab up first --name $CORETREE_LAB
        $0 lab exec b -- /bin/cat /proc/sys/kernel/hostname /sys/class/net/eth0/address
        $0 lab exec r2 -- coretree show interfaces";
    let Some(words) = as_nobody("666", script) else { return };
    assert_says(&words, &["\nb\n02:cb:", "INTERFACE", "is down"]);
}

#[test]
fn forbidden_user_namespaces_give_the_rule_and_the_ways_on() {
    let script =
        r#"echo 0 > /proc/sys/user/max_user_namespaces; exec setpriv --bounding-set=-all "$0" lab run first"#;
    let words = exits(2, Command::new("unshare").args(["-Ur", "sh", "-ec", script, BINARY]));
    assert_says(&words, &["user.max_user_namespaces", "sudo", "--docker", "sim"]);
}

#[test]
fn killed_at_any_point_of_start_up_a_lab_leaves_nothing_and_the_next_start_works() {
    let lab = Lab::named();
    for verb in ["run", "up"] {
        // Its processes, by number: the command, the supervisor, the station, and then the routers.
        for (processes, victim) in [(1, 0), (2, 0), (3, 0), (3, 1), (3, 2), (5, 0), (8, 1), (14, 0), (14, 2)]
        {
            let mut job = Job::start(&mut lab.launch(verb, "figure1"));
            let mut seen = Vec::new();
            while seen.len() < processes && job.0.try_wait().unwrap().is_none() {
                seen = processes_of(&lab.name);
            }
            seen.sort_by_key(|process| process.as_raw().wrapping_sub(job.0.id() as i32) as u32);
            if let Some(&victim) = seen.get(victim) {
                let _ = kill(victim, Signal::SIGKILL);
            }
            job.0.wait().unwrap();
            // An `up` may have got as far as to leave its lab up.
            if verb == "up" {
                lab.does("down");
            }
            wait_for("the lab to go", || is_gone(&lab.name));
        }
    }
    exits(0, &mut lab.launch("up", "figure1"));
    assert_eq!(processes_of(&lab.name).len(), 2 + 11);
    lab.does("down");
    wait_for("the lab to go", || is_gone(&lab.name));
}

#[test]
fn ctrl_c_returns_only_once_the_lab_is_gone() {
    let lab = Lab::named();
    let mut job = Job::start(&mut lab.launch("run", lab_file("snooping")));
    BufReader::new(job.0.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap();
    job.signal(Signal::SIGINT);
    assert_eq!(job.0.wait().unwrap().signal(), Some(Signal::SIGINT as i32));
    assert!(is_gone(&lab.name));
}

#[test]
fn down_ends_the_programs_that_were_started_in_the_lab() {
    let lab = Lab::up("first", Namespaces);
    let mut member = lab.join("b", GROUP);
    lab.shell("a", "sleep 600 >/dev/null 2>&1 &");
    lab.does("down");
    member.0.wait().unwrap();
    wait_for("the lab to go", || is_gone(&lab.name));
    lab.does("down");
}

#[test]
fn labs_stay_up_side_by_side_but_not_under_one_name() {
    let (one, other) = (Lab::up("first", Namespaces), Lab::up("first", Namespaces));
    one.does("link r1r2 down");
    assert_says(&other.does("link r1r2"), &["r1r2 is up"]);
    assert_says(&one.does("list"), &[&one.name, &other.name]);
    assert_says(&exits(2, &mut one.launch("up", "first")), &["already up", "--name"]);
    assert_says(&exits(2, coretree().args(["lab", "show"])), &["several labs", "--lab"]);
    assert_says(&exits(0, &mut one.launch("run", "first")), &[&format!("{}-2", one.name)]);
}

#[test]
fn a_lab_has_no_device_or_route_that_leads_out() {
    let lab = Lab::up("first", Namespaces);
    assert_eq!(lab.shell("a", "ls /sys/class/net"), "eth0\nlo\n");
    assert_eq!(lab.shell("r1", "tail -n +2 /proc/net/route"), "");
}
