//! A program that forwards frames, on the forwarder's processor, with TAP devices of its own.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::fd::{FromRawFd, IntoRawFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use nix::sys::signal::Signal;
use serde_json::Value;
use tempfile::TempDir;
use tun_tap::{Iface, Mode};

use crate::frames::{self, Frame};
use crate::kernel::{self, Processor, wait_for};
use crate::port::Inlet;

/// The first argument of this program when it is to be the bare loop.
pub const BARE_LOOP: &str = "bare-loop";
const BINARY: &str = env!("CARGO_BIN_EXE_coretree");
/// The router is the core of every group.
pub const AS_CORE: &str = "cores: [{ groups: 239.0.0.0/8, core: 10.0.0.1 }]";

/// The yardstick: a blocking read of the first device, and a write to each of the others.
pub fn be_bare_loop(devices: &[String]) -> ! {
    let open = |name: &String| Iface::without_packet_info(name, Mode::Tap).unwrap().into_raw_fd();
    // SAFETY: each descriptor has just been given up by its owner.
    let files: Vec<_> = devices.iter().map(|name| unsafe { File::from_raw_fd(open(name)) }).collect();
    let mut frame = vec![0; 1 << 16];
    loop {
        let len = (&files[0]).read(&mut frame).unwrap();
        for mut file in &files[1..] {
            assert_eq!(file.write(&frame[..len]).unwrap(), len);
        }
    }
}

pub struct Station {
    pub process: Child,
    /// Data goes in by the first.
    pub devices: Vec<String>,
    command: Command,
    folder: TempDir,
}

impl Station {
    fn start(devices: Vec<String>, mut command: Command, folder: TempDir) -> Self {
        let prepare = || {
            kernel::pin(Processor::Forwarder);
            Ok(nix::sys::prctl::set_pdeathsig(Signal::SIGKILL)?)
        };
        // SAFETY: the hook makes two system calls.
        let process =
            unsafe { command.pre_exec(prepare) }.stdin(Stdio::piped()).stdout(Stdio::null()).spawn();
        Self { process: process.unwrap(), devices, command, folder }
    }

    /// New devices, all ports of the sink.
    pub fn taps(count: usize) -> Vec<String> {
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let names: Vec<_> = (0..count).map(|_| format!("tap{}", MADE.fetch_add(1, Relaxed))).collect();
        names.iter().for_each(|name| kernel::add_tap(name, "sink"));
        names
    }

    pub fn bare_loop(outputs: usize) -> Self {
        let (devices, mut command) =
            (Self::taps(1 + outputs), Command::new(std::env::current_exe().unwrap()));
        command.arg(BARE_LOOP).args(&devices);
        Self::start(devices, command, TempDir::new().unwrap())
    }

    /// `None` if the program is not installed. In `words`, IN and OUT stand for the devices, and TMP for a folder.
    pub fn peer(program: &str, words: &str) -> Option<Self> {
        kernel::tool(program).arg("-h").output().ok()?;
        let (devices, mut command, folder) = (Self::taps(2), kernel::tool(program), TempDir::new().unwrap());
        let words = words.replace("IN", &devices[0]).replace("OUT", &devices[1]);
        command.args(words.split(' ').map(|word| word.replace("TMP", &folder.path().to_string_lossy())));
        Some(Self::start(devices, command, folder))
    }

    /// A router whose device N is on link N. `keys` are for its file, and `link_keys` for each interface.
    pub fn router(outputs: usize, keys: &str, link_keys: &str, flags: &[&str]) -> Self {
        let devices = Self::taps(1 + outputs);
        let interface = |(link, name)| {
            format!("{{ name: {name}, address: 10.{link}.0.1/24, link: point-to-point, {link_keys} }}")
        };
        let interfaces: Vec<_> = devices.iter().enumerate().map(interface).collect();
        Self::router_of(devices, &format!("{keys}\ninterfaces: [{}]", interfaces.join(", ")), flags)
    }

    /// A core that has members of the first `groups` groups on each of its outputs.
    pub fn core(outputs: usize, groups: usize, flags: &[&str]) -> Self {
        let router = Self::router(outputs, AS_CORE, "", flags);
        for link in 1..=outputs as u8 {
            router.inlet(link).send_paced(&frames::reports(link, groups), 500.0);
        }
        wait_for("the members", || router.rows("groups").len() == outputs * groups);
        router
    }

    /// It logs as it does by default, to a file.
    pub fn router_of(devices: Vec<String>, file: &str, flags: &[&str]) -> Self {
        let (folder, mut command) = (TempDir::new().unwrap(), Command::new(BINARY));
        fs::write(folder.path().join("r.yaml"), format!("control: r.sock\n{file}")).unwrap();
        command.args(["router", "--config", "r.yaml"]).args(flags).current_dir(&folder);
        command.stderr(File::create(folder.path().join("log")).unwrap());
        let mut router = Self::start(devices, command, folder);
        router.await_answer();
        router
    }

    /// Kills a router, so that it says no goodbyes, and starts it again.
    pub fn restart(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).unwrap();
        self.process = self.command.spawn().unwrap();
        self.await_answer();
    }

    fn await_answer(&mut self) {
        wait_for("the router", || {
            assert!(self.process.try_wait().unwrap().is_none(), "the router has ended");
            UnixStream::connect(self.folder.path().join("r.sock")).is_ok()
        });
    }

    pub fn inlet(&self, link: u8) -> Inlet {
        Inlet::direct(&self.devices[usize::from(link)])
    }

    pub fn send(&self, link: u8, frame: &Frame) {
        self.inlet(link).send(frame);
    }

    pub fn show(&self, table: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(["show", table, "--json", "--control", "r.sock"]).current_dir(&self.folder);
        command
    }

    pub fn rows(&self, table: &str) -> Vec<Value> {
        let mut report: Value = serde_json::from_slice(&self.show(table).output().unwrap().stdout).unwrap();
        std::mem::take(report[table].as_array_mut().unwrap())
    }

    /// The number in one line of the process's status.
    pub fn status(&self, field: &str) -> u64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.process.id())).unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix(field)?.strip_prefix(':')).unwrap();
        line.split_whitespace().next().unwrap().parse().unwrap()
    }

    /// Frames written to all devices but the first.
    pub fn forwarded(&self) -> u64 {
        self.devices[1..].iter().map(|device| kernel::counts(device).written).sum()
    }

    /// Waits until `frame`, sent over and over, comes out.
    pub fn await_forwarding(&self, frame: &Frame) {
        let (inlet, before) = (self.inlet(0), self.forwarded());
        wait_for("frames to be forwarded", || {
            (0..100).for_each(|_| inlet.send(frame));
            self.forwarded() >= before + 500
        });
    }
}

impl Drop for Station {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
        if std::thread::panicking() {
            let log = fs::read_to_string(self.folder.path().join("log")).unwrap_or_default();
            log.lines().rev().take(20).collect::<Vec<_>>().iter().rev().for_each(|line| eprintln!("{line}"));
        }
    }
}
