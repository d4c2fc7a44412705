use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use caps::Capability;
use nix::sys::signal::{SIGHUP, SIGTERM};

use super::*;

/// No thread has a capability in effect or can gain one, and just these are permitted.
#[track_caller]
fn assert_keeps_only(router: &Running, reserve: &[Capability]) {
    router.wait_for_log("starts");
    router.wait_until_asleep();
    let permitted: u64 = reserve.iter().map(Capability::bitmask).sum();
    let threads = fs::read_dir(format!("/proc/{}/task", router.process.0.id())).unwrap();
    for status in threads.flat_map(|thread| fs::read_to_string(thread.unwrap().path().join("status"))) {
        let field = |name| {
            let value = status.lines().find_map(|line| line.strip_prefix(name)).unwrap();
            u64::from_str_radix(value.trim(), 16).unwrap()
        };
        let fields = ["CapEff:", "CapInh:", "CapAmb:", "CapPrm:", "NoNewPrivs:"].map(field);
        assert_eq!(fields, [0, 0, 0, permitted, 1], "{status}");
    }
}

#[test]
fn a_router_on_tap_devices_keeps_no_capability() {
    let Some(site) = Site::new() else { return };
    site.sh("ip tuntap add made0 mode tap user 0");
    let text = ALONE.replace("}]", "}, { name: made0, address: 10.1.0.1/24 }]");
    assert_keeps_only(&site.router("r1", &text, &[]), &[]);
}

#[test]
fn a_router_on_a_veth_keeps_in_reserve_what_it_takes_to_get_it_back() {
    let Some(line) = Line::on_veths() else { return };
    line.site.sh("ip link del up1");
    line.r1.wait_for_link("up1", "down");
    line.site.sh("ip link add up1 type veth peer name up2; ip link set up1 up; ip link set up2 up");
    line.wait_for_ping();
    assert_keeps_only(&line.r1, &[Capability::CAP_NET_RAW]);
}

#[test]
fn a_device_that_comes_back_out_of_reach_is_explained() {
    let Some(site) = Site::new() else { return };
    let router = site.router("r1", ALONE, &[]);
    site.sh("ip link del own0; ip link add own0 up type veth peer name far");
    router.wait_for_log("takes CAP_NET_RAW; a restart gets back any privileges that it gave up");
}

#[test]
fn a_file_that_only_root_can_reach_is_still_reloaded_and_such_a_socket_removed() {
    let Some(site) = Site::new() else { return };
    let folder = site.path("closed");
    fs::create_dir(&folder).unwrap();
    let socket = folder.join("r1.sock");
    let command = site.router_command(&[], "r1", &format!("{ALONE}control: {}", socket.display()));
    fs::set_permissions(site.path("r1.yaml"), Permissions::from_mode(0o000)).unwrap();
    fs::set_permissions(&folder, Permissions::from_mode(0o500)).unwrap();
    let mut router = site.start_at("r1", command, socket);
    assert_keeps_only(&router, &[Capability::CAP_DAC_OVERRIDE]);
    router.signal(SIGHUP);
    router.wait_for_log("r1 takes up its new settings");
    router.signal(SIGTERM);
    assert!(router.process.0.wait().unwrap().success() && !router.socket.exists());
}
