//! Namespaces, processors, devices and their counts.

use std::fs;
use std::process::Command;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use nix::sched::{CloneFlags, CpuSet, sched_getaffinity, sched_setaffinity, unshare};
use nix::unistd::{Pid, getegid, geteuid};

/// This process, which sends, has one processor, and what it measures has the other.
#[derive(Clone, Copy)]
pub enum Processor {
    Sender,
    Forwarder,
}

static PROCESSORS: OnceLock<[usize; 2]> = OnceLock::new();

/// Gains the right to make networks, and takes the sender's processor. The error names what is missing.
pub fn prepare() -> Result<(), &'static str> {
    let allowed = sched_getaffinity(Pid::this()).expect("the kernel tells a process its processors");
    let numbers: Vec<_> = (0..CpuSet::count()).filter(|&number| allowed.is_set(number) == Ok(true)).collect();
    let &[first, .., last] = &numbers[..] else { return Err("two processors") };
    PROCESSORS.get_or_init(|| [first, last]);
    pin(Processor::Sender);

    let (user, group) = (geteuid(), getegid());
    unshare(CloneFlags::CLONE_NEWUSER | CloneFlags::CLONE_NEWNET).map_err(|_| "user namespaces")?;
    for (file, text) in [
        ("setgroups", "deny".into()),
        ("uid_map", format!("0 {user} 1")),
        ("gid_map", format!("0 {group} 1")),
    ] {
        fs::write(format!("/proc/self/{file}"), text).map_err(|_| "user namespaces")?;
    }
    fs::File::options().write(true).open("/dev/net/tun").map_err(|_| "/dev/net/tun")?;
    tool("ip").arg("-V").output().map(drop).map_err(|_| "`ip`")
}

pub fn pin(processor: Processor) {
    let mut set = CpuSet::new();
    set.set(PROCESSORS.wait()[processor as usize]).unwrap();
    sched_setaffinity(Pid::from_raw(0), &set).unwrap();
}

/// The network has a bridge, `sink`, that is down. A frame that is written to one of its ports ends there at
/// the least cost, which is the same whatever the frame holds.
pub fn enter_new_network() {
    unshare(CloneFlags::CLONE_NEWNET).unwrap();
    for (setting, value) in [("ipv6/conf/default/disable_ipv6", "1"), ("bridge/bridge-nf-call-iptables", "0")]
    {
        // A kernel that lacks one has nothing to turn off.
        let _ = fs::write(format!("/proc/sys/net/{setting}"), value);
    }
    ip("link add sink type bridge");
}

/// Also where only root's PATH looks.
pub fn tool(name: &str) -> Command {
    let mut command = Command::new(name);
    command.env("PATH", format!("{}:/usr/sbin:/sbin", std::env::var("PATH").unwrap_or_default()));
    command
}

pub fn ip(words: &str) {
    assert!(tool("ip").args(words.split(' ')).status().unwrap().success(), "`ip {words}` failed");
}

/// With the driver's own queue length.
pub fn add_tap(name: &str, bridge: &str) {
    ip(&format!("tuntap add {name} mode tap"));
    ip(&format!("link set {name} master {bridge} up"));
}

/// Frames, as the holder of a TAP device sees them.
#[derive(Clone, Copy)]
pub struct Counts {
    pub written: u64,
    /// Those that it never got to read.
    pub dropped: u64,
}

pub fn counts(device: &str) -> Counts {
    let table = fs::read_to_string("/proc/thread-self/net/dev").unwrap();
    let row = table.lines().find_map(|row| row.trim_start().strip_prefix(device)?.strip_prefix(':')).unwrap();
    let numbers: Vec<u64> = row.split_whitespace().map(|number| number.parse().unwrap()).collect();
    Counts { written: numbers[1], dropped: numbers[11] }
}

#[track_caller]
pub fn wait_for(what: &str, mut condition: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !condition() {
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}
