//! What is particular to Docker: compose files, containers and their privileges, and what goes wrong with them.

use super::Backend::Docker;
use super::*;

fn docker(words: &str) -> Command {
    let mut command = Command::new("docker");
    command.args(words.split_whitespace());
    command
}

#[track_caller]
fn output_of(words: &str) -> String {
    exits(0, &mut docker(words)).trim().into()
}

/// The containers and networks that a lab has.
pub fn traces_of(lab: &Lab) -> String {
    let filter = format!("--quiet --filter label=org.coretree.lab={}", lab.name);
    output_of(&format!("ps --all {filter}")) + &output_of(&format!("network ls {filter}"))
}

fn container(lab: &Lab, node: &str) -> String {
    output_of(&format!("ps -q -f label=org.coretree.lab={} -f label=org.coretree.node={node}", lab.name))
}

fn image() -> String {
    String::from_utf8(coretree().args(["lab", "image"]).output().unwrap().stdout).unwrap().trim().into()
}

/// Whichever Compose is installed.
fn compose(folder: &Path) -> Command {
    let has_plugin = docker("compose version").output().unwrap().status.success();
    let mut command = if has_plugin { docker("compose") } else { Command::new("docker-compose") };
    command.current_dir(folder).env("CORETREE_IMAGE", image());
    command
}

#[test]
fn the_shipped_compose_files_are_current() {
    for lab in scenarios::shipped_labs() {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("labs").join(&lab).join("docker-compose.yml");
        let is_current =
            std::fs::read_to_string(path).ok() == Some(exits(0, coretree().args(["lab", "compose", &lab])));
        assert!(is_current, "that of {lab} is not; run `cargo run -- lab compose --write labs/*/`");
    }
}

/// It is one story because each start of a lab costs Docker several seconds.
#[test]
fn plain_compose_up_wires_a_confined_lab_that_outlives_a_restart() {
    if !has_docker() {
        return;
    }
    // Compose attaches networks in the order of their names, which is not that of the lab's links.
    let (lab, folder) = (Lab::named(), tempfile::tempdir().unwrap());
    let text = format!(
        "name: {}\ndescription: costs $5 ${{HOME}}\ntimers: fast\nrouters: [r1, r2]\nhosts: [a, b]\n\
         links: {{ z: [r1, r2, a], X-m: [r2, b] }}\ncores: [{{ groups: 239.0.0.0/8, core: r1 }}]\n\
         scenario: [join: {{ host: b, group: {GROUP} }}, expect: {{ from: a, group: {GROUP}, heard_by: [b] }}]\n",
        lab.name
    );
    std::fs::write(folder.path().join("lab.yaml"), text).unwrap();
    exits(0, lab.command("compose --write").arg(folder.path()));

    let file = std::fs::read_to_string(folder.path().join("docker-compose.yml")).unwrap();
    assert!(!file.contains("\"x-"), "some versions of Compose take that network for an extension");

    // r2 is up well before r1, and would win the election if it did not wait.
    exits(0, compose(folder.path()).args(["up", "-d", "r2", "b"]));
    wait_for("r2 to be wired", || output_of(&format!("logs {}", container(&lab, "r2"))).contains("on X-m"));
    exits(0, compose(folder.path()).args(["up", "-d"]));
    let [r2, b] = ["r2", "b"].map(|node| container(&lab, node));
    wait_for("b to say that it hears a", || output_of(&format!("logs {b}")).contains("b hears datagram"));
    assert_eq!(lab.show("r2 interfaces")["interfaces"][0]["dr"], "10.0.1.1");
    assert_says(&output_of(&format!("exec {r2} coretree show trees")), &[GROUP]);

    let inspect = |what: &str| -> Value { json(&mut docker(&format!("inspect {what}")))[0].clone() };
    let settings = &inspect(&r2)["HostConfig"];
    assert_eq!(settings["Privileged"], false);
    assert_eq!(settings["CapDrop"], serde_json::json!(["ALL"]));
    assert!(
        matches!(&settings["CapAdd"].as_array().unwrap()[..], [only] if only.as_str().unwrap().ends_with("NET_ADMIN"))
    );
    let routes = |node: &str| {
        std::fs::read_to_string(format!("/proc/{}/net/route", inspect(node)["State"]["Pid"])).unwrap()
    };
    assert_eq!(routes(&r2).lines().count(), 1, "{}", routes(&r2));
    assert!(routes(&b).lines().skip(1).all(|route| route.starts_with("lab0")), "{}", routes(&b));
    for (name, network) in inspect(&r2)["NetworkSettings"]["Networks"].as_object().unwrap() {
        assert!(network["IPAddress"].as_str().unwrap().starts_with("198.1") && network["IPPrefixLen"] == 29);
        let options = &inspect(name)["Options"];
        assert_eq!(options["com.docker.network.bridge.inhibit_ipv4"], "true");
        assert_eq!(options["com.docker.network.bridge.enable_ip_masquerade"], "false");
    }

    output_of(&format!("restart {r2}"));
    lab.await_delivery("a", "b");
    exits(0, compose(folder.path()).arg("down"));
    assert_eq!(traces_of(&lab), "");
}

#[test]
fn a_lab_that_is_killed_while_it_starts_cleans_up_and_if_its_supervisor_is_killed_too_down_does() {
    if !has_docker() {
        return;
    }
    let lab = Lab::named();
    let start = || {
        let job = Job::start(lab.launch("run", lab_file("snooping")).arg("--docker"));
        wait_for("the first network", || !traces_of(&lab).is_empty());
        job
    };
    drop(start());
    wait_for("the supervisor to end", || is_gone(&lab.name));
    assert_eq!(traces_of(&lab), "");

    let job = start();
    wait_for("a container", || !container(&lab, "r1").is_empty());
    processes_of(&lab.name).into_iter().rev().for_each(|process| _ = kill(process, Signal::SIGKILL));
    drop(job);
    lab.does("down");
    assert_eq!(traces_of(&lab), "");
    wait_for("its processes to end", || is_gone(&lab.name));
}

#[test]
fn a_restarted_container_does_not_wait_for_a_client_to_release_its_router() {
    if has_docker() {
        let lab = Lab::up(lab_file("one-router"), Docker);
        output_of(&format!("restart {}", container(&lab, "r")));
        lab.await_delivery("a", "b");
    }
}

/// Runs a lab with a script in the place of Compose.
fn run_with_compose(lab: &Lab, script: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let real = exits(0, Command::new("sh").args(["-c", "command -v docker"]));
    let fake = format!(
        "#!/bin/sh\nreal={real}[ \"$1\" = compose ] || exec $real \"$@\"\n[ \"$2\" = version ] && exit\n{script}"
    );
    // Written by another process, so that no child of this one holds it open when it is run.
    exits(
        0,
        Command::new("sh")
            .args(["-c", "printf %s \"$0\" > docker; chmod +x docker", &fake])
            .current_dir(&folder),
    );
    let path = format!("{}:{}", folder.path().display(), std::env::var("PATH").unwrap());
    exits(
        2,
        lab.launch("up", lab_file("one-router")).arg("--docker").env("PATH", path).env("HERE", folder.path()),
    )
}

#[test]
fn after_a_clash_of_subnets_others_are_tried_and_a_failed_start_leaves_nothing_half_built() {
    if !has_docker() {
        return;
    }
    // It builds one network each time, meets a clash the first time, and fails for good the second.
    let lab = Lab::named();
    let script = r#"
        subnet=$(grep -om1 '198\.[0-9./]*'); echo "$subnet" >> "$HERE/tried"
        $real network create --label org.coretree.lab=$CORETREE_LAB --subnet $subnet \
            -o com.docker.network.bridge.inhibit_ipv4=true $CORETREE_LAB
        case $(sort -u "$HERE/tried" | wc -l) in
            1) echo "Pool overlaps with other one on this address space" ;;
            *) echo 'error gathering device information while adding custom device "/dev/net/tun"' ;;
        esac >&2; exit 1"#;
    assert_says(&run_with_compose(&lab, script), &["error gathering device", "modprobe tun"]);
    assert_eq!(traces_of(&lab), "");
}

#[test]
fn a_container_without_the_tun_device_or_net_admin_says_which_and_the_cure() {
    if !has_docker() {
        return;
    }
    let (lab, image) = (Lab::named(), image());
    let label = format!("--label org.coretree.lab={}", lab.name);
    let subnet = (0..).map(|_| format!("198.19.{}.{}/29", fastrand::u8(..), fastrand::u8(..) & !7)).take(9).find(|subnet| {
        let options = "-o com.docker.network.bridge.inhibit_ipv4=true -o com.docker.network.bridge.enable_ip_masquerade=false";
        docker(&format!("network create {label} --subnet {subnet} {options} {}", lab.name)).output().unwrap().status.success()
    });
    let closed = tempfile::NamedTempFile::new().unwrap();
    std::fs::set_permissions(&closed, std::os::unix::fs::PermissionsExt::from_mode(0o000)).unwrap();
    let node = format!("lab node r --name x --on lan={}", subnet.unwrap());
    for (privileges, words) in [
        ("--cap-add NET_ADMIN", ["/dev/net/tun is missing", "devices: [/dev/net/tun]"]),
        (
            &format!("--cap-add NET_ADMIN --volume {}:/dev/net/tun", closed.path().display()),
            ["/dev/net/tun is denied", "devices:"],
        ),
        ("--device /dev/net/tun", ["lacks NET_ADMIN", "cap_add: [NET_ADMIN]"]),
    ] {
        let mut command = docker(&format!(
            "run --rm {label} --network {} --cap-drop ALL {privileges} {image} {node}",
            lab.name
        ));
        assert_says(&exits(2, command.args(["--text", "{routers: [r], links: {lan: [r]}}"])), &words);
    }
}

#[test]
fn a_missing_docker_or_daemon_is_named_with_the_cure() {
    assert_says(&exits(2, run("first", Docker).env("PATH", "")), &["no `docker`", "leave out --docker"]);
    if has_docker() {
        let folder = tempfile::tempdir().unwrap();
        let nowhere = format!("unix://{}/docker.sock", folder.path().display());
        assert_says(
            &exits(2, run("first", Docker).env("DOCKER_HOST", nowhere)),
            &["daemon does not answer", "start it"],
        );
    }
}
