use nix::sys::signal::{SIGCONT, SIGSTOP};

use super::*;

#[test]
fn a_tap_that_the_router_makes_is_up_with_its_mtu_and_no_address_and_goes_with_it() {
    let Some(site) = Site::new() else { return };
    let router = site.router("r1", ALONE, &[]);
    router.wait_for_log("r1 starts with 1 interface");
    let device = site.sh("ip addr show own0");
    assert!(device.contains(",UP,LOWER_UP> mtu 1400") && !device.contains("inet"), "{device}");
    assert!(device.contains("qlen 8192"), "{device}");
    router.wait_until_asleep();
    drop(router);
    assert!(!site.succeeds("ip link show own0"));
}

#[test]
fn a_device_that_goes_down_under_traffic_is_noticed_and_recovers() {
    for line in [Line::on_taps, Line::on_veths] {
        let Some(line) = line() else { return };
        let _stream = line.a.spawn("ping -q -i0.02 -w60 10.2.0.2");
        for _ in 0..3 {
            line.site.sh("ip link set up1 down");
            line.r1.wait_for_link("up1", "down");
            line.r1.wait_until_asleep();
            line.site.sh("ip link set up1 up");
            line.wait_for_ping();
        }
        assert_eq!(line.r1.log().matches("r1 sees up1 go down").count(), 3);
    }
}

#[test]
fn offloads_and_a_filter_that_an_earlier_holder_left_on_a_tap_do_no_harm() {
    let Some(mut line) = Line::on_taps() else { return };
    line.r1.kill();
    // TUNSETIFF, TUNSETOFFLOAD for checksums, and TUNATTACHFILTER with a program that drops everything.
    line.site.sh(r#"perl -e 'open(my $tap, "+<", "/dev/net/tun") or die; my $drop = pack("SCCL", 6, 0, 0, 0);
        ioctl($tap, 0x400454ca, my $name = pack("Z16 s x22", "lan1", 0x1002)) or die;
        ioctl($tap, 0x400454d0, 1) or die; ioctl($tap, 0x401054d5, my $all = pack("S x![P] P", 1, $drop)) or die'"#);
    line.r1 = line.site.router("r1", R1, &[]);
    let heard = line.site.path("heard");
    let _receiver = line.b.spawn(&format!("socat -u UDP-RECV:5000 CREATE:{}", heard.display()));
    wait_for("a datagram with a good checksum", || {
        line.a.sh("echo hello | socat -u - UDP-SENDTO:10.2.0.2:5000");
        std::fs::read(&heard).is_ok_and(|bytes| !bytes.is_empty())
    });
}

#[test]
fn a_veth_is_down_when_its_far_end_is() {
    let Some(line) = Line::on_veths() else { return };
    line.site.sh("ip link set up1 down");
    line.r2.wait_for_link("up2", "down");
    assert_eq!(line.r2.row("routes", "to", "10.0.0.0/24")["usable"], false);
}

#[test]
fn a_write_that_the_device_refuses_is_counted() {
    let Some(line) = Line::on_veths() else { return };
    line.site.sh("ip link set up1 mtu 600");
    line.a.output("ping -c1 -W0.1 -s 1000 10.2.0.2");
    wait_for("the count", || line.r1.counter("write-failed") == 1);
    line.wait_for_ping();
}

#[test]
fn a_deleted_device_is_reported_once_while_the_others_go_on_and_is_taken_back_when_remade() {
    let Some(line) = Line::on_taps() else { return };
    line.site.sh("ip link del up1");
    line.r1.wait_for_link("up1", "down");
    line.a.sh("ping -c1 -W10 10.1.0.1");
    line.r1.wait_until_asleep();
    line.site.sh("ip tuntap add up1 mode tap; ip link set up1 master middle up");
    line.wait_for_ping();
    assert_eq!(line.r1.log().matches("r1 loses its device up1").count(), 1);
}

#[test]
fn a_link_change_is_not_missed_when_the_kernels_notices_overflow() {
    let Some(site) = Site::new() else { return };
    let router = site.router("r1", ALONE, &[]);
    router.wait_for_log("starts");
    router.signal(SIGSTOP);
    site.sh("for i in $(seq 500); do echo link set lo up; echo link set lo down; done | ip -batch -");
    site.sh("ip link set own0 down");
    router.signal(SIGCONT);
    router.wait_for_link("own0", "down");
}

#[test]
fn the_last_of_64_interfaces_forwards() {
    let Some(site) = Site::new() else { return };
    let (a, _b) = (site.host("port0", "10.0.0.2", "10.0.0.1"), site.host("port63", "10.63.0.2", "10.63.0.1"));
    site.sh("ip link set port0 up; ip link set port63 up");
    let lines: String =
        (0..64).map(|n| format!("  - {{ name: port{n}, address: 10.{n}.0.1/24 }}\n")).collect();
    let _router = site.router("r1", &format!("interfaces:\n{lines}"), &[]);
    wait_for("an answer", || a.succeeds("ping -c1 -W0.3 10.63.0.2"));
}

#[test]
fn each_reason_that_a_device_cannot_be_opened_has_its_own_error() {
    let Some(site) = Site::new() else { return };
    let _holder = site.router("holder", ALONE, &[]);
    site.sh("ip link add near type veth peer name far; ip tuntap add tun0 mode tun");
    let without = |capability| ["setpriv", "--bounding-set", capability];
    let hide = "mount -t tmpfs none /dev/net; exec \"$@\"";
    let close = "mount -t tmpfs none /dev/net; install -m0 /dev/null /dev/net/tun
                 exec setpriv --bounding-set -dac_override \"$@\"";
    let cases: [(&[&str], _, _); 6] = [
        (&["unshare", "-m", "sh", "-ec", hide, "-"], "new0", "/dev/net/tun is missing"),
        (&["unshare", "-m", "sh", "-ec", close, "-"], "new0", "/dev/net/tun is closed"),
        (&without("-net_admin"), "new0", "CAP_NET_ADMIN"),
        (&without("-net_raw"), "near", "CAP_NET_RAW"),
        (&[], "own0", "another program has that TAP device open"),
        (&[], "tun0", "carries no Ethernet frames"),
    ];
    for (wrapper, name, cause) in cases {
        let wrapper = [&["timeout", "30"], wrapper].concat();
        let output = site.router_command(&wrapper, "r1", &ALONE.replace("own0", name)).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && said.contains(name) && said.contains(cause), "{output:?}");
    }
}

#[test]
fn a_check_or_a_bad_file_touches_no_device() {
    let Some(site) = Site::new() else { return };
    assert!(site.router_command(&[], "r1", ALONE).arg("--check").output().unwrap().status.success());
    let output = site.router_command(&[], "r1", &format!("{ALONE}rout: []\n")).output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(2) && said.contains("r1.yaml:3") && said.contains("rout"), "{said}");
    // A namespace never uses an interface's number twice, and loopback has the first.
    assert!(site.sh("ip tuntap add next mode tap; ip link show next").starts_with("2: "));
}
