//! Network namespaces with no way out, and routers in them. All of it ends when it is dropped.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::ops::Deref;
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

use crate::support::{BINARY, coretree, skip};

#[track_caller]
pub fn wait_for(what: &str, mut condition: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(30);
    while !condition() {
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

pub struct Process(pub Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// A network namespace, kept by a process that waits on its input.
pub struct Host(Process);

impl Host {
    fn keep(mut unshare: Command) -> Option<Self> {
        unshare.args(["sh", "-c", "echo in; exec cat"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut keeper = Process(unshare.spawn().ok()?);
        BufReader::new(keeper.0.stdout.take()?).lines().next()?.ok()?;
        Some(Self(keeper))
    }

    /// What `ip link` takes as the name of this namespace.
    pub fn pid(&self) -> u32 {
        self.0.0.id()
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new("nsenter");
        command.args(["--preserve-credentials", "-U", "-n", "-t", &self.0.0.id().to_string(), program]);
        command.env("PATH", format!("{}:/usr/sbin:/sbin", std::env::var("PATH").unwrap_or_default()));
        command
    }

    pub fn output(&self, script: &str) -> Output {
        self.command("sh").args(["-ec", script]).output().unwrap()
    }

    pub fn succeeds(&self, script: &str) -> bool {
        self.output(script).status.success()
    }

    /// What a script that must succeed prints.
    #[track_caller]
    pub fn sh(&self, script: &str) -> String {
        let output = self.output(script);
        assert!(output.status.success(), "`{script}` failed: {output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    pub fn spawn(&self, script: &str) -> Process {
        Process(
            self.command("sh").args(["-c", &format!("exec {script}")]).stdout(Stdio::null()).spawn().unwrap(),
        )
    }
}

/// The routers' namespace, and a folder for their files, logs and sockets.
pub struct Site {
    namespace: Host,
    folder: tempfile::TempDir,
}

impl Deref for Site {
    type Target = Host;

    fn deref(&self) -> &Host {
        &self.namespace
    }
}

impl Site {
    pub fn new() -> Option<Self> {
        let mut unshare = Command::new("unshare");
        unshare.arg("-Urn");
        let site =
            Host::keep(unshare).map(|namespace| Self { namespace, folder: tempfile::tempdir().unwrap() });
        let tools =
            "for tool in ip ping traceroute socat setpriv; do command -v $tool; done; test -w /dev/net/tun";
        let site = site.filter(|site| site.succeeds(tools));
        if site.is_none() {
            skip("user namespaces, /dev/net/tun, ip, ping, traceroute, socat and setpriv");
        }
        site
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// A Linux host at the far end of a veth pair, whose near end is called `port`.
    pub fn host(&self, port: &str, address: &str, gateway: &str) -> Host {
        let mut unshare = self.command("unshare");
        unshare.arg("-n");
        let host = Host::keep(unshare).unwrap();
        self.sh(&format!("ip link add name {port} type veth peer name eth0 netns {}", host.0.0.id()));
        host.sh(&format!(
            "ip addr add {address}/24 dev eth0; ip link set eth0 up; ip route add default via {gateway}"
        ));
        host
    }

    /// Writes a router file, and gives the command that runs it, after the words of `wrapper`.
    pub fn router_command(&self, wrapper: &[&str], name: &str, text: &str) -> Command {
        let file = self.path(&format!("{name}.yaml"));
        fs::write(&file, format!("name: {name}\n{text}")).unwrap();
        let mut command = self.command("env");
        command
            .args(wrapper)
            .args([BINARY, "router", "--config"])
            .arg(file)
            .env("CORETREE_RUNTIME_DIR", self.path("run"));
        command
    }

    /// A router that has begun to answer.
    pub fn router(&self, name: &str, text: &str, flags: &[&str]) -> Running {
        let mut command = self.router_command(&[], name, text);
        command.args(flags);
        self.start(name, command)
    }

    /// The same, from a [`Self::router_command`].
    pub fn start(&self, name: &str, command: Command) -> Running {
        self.start_at(name, command, self.path(&format!("run/{name}.sock")))
    }

    pub fn start_at(&self, name: &str, mut command: Command, socket: PathBuf) -> Running {
        let log = self.path(&format!("{name}.log"));
        let child = command.stderr(File::create(&log).unwrap()).spawn();
        let mut router = Running { process: Process(child.unwrap()), log, socket };
        wait_for("the router to listen", || {
            assert!(router.process.0.try_wait().unwrap().is_none(), "it ended: {}", router.log());
            std::os::unix::net::UnixStream::connect(&router.socket).is_ok()
        });
        router
    }

    pub fn show(&self, words: &[&str]) -> Output {
        coretree().arg("show").args(words).env("CORETREE_RUNTIME_DIR", self.path("run")).output().unwrap()
    }
}

pub struct Running {
    pub process: Process,
    pub socket: PathBuf,
    log: PathBuf,
}

impl Running {
    pub fn log(&self) -> String {
        fs::read_to_string(&self.log).unwrap()
    }

    #[track_caller]
    pub fn wait_for_log(&self, words: &str) {
        wait_for(words, || self.log().contains(words));
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.process.0.id() as i32), signal).unwrap();
    }

    pub fn kill(&mut self) {
        self.process.0.kill().and_then(|()| self.process.0.wait()).unwrap();
    }

    pub fn rows(&self, table: &str) -> Vec<Value> {
        let output =
            coretree().args(["show", table, "--json", "--control"]).arg(&self.socket).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        let report: Value = serde_json::from_slice(&output.stdout).unwrap();
        report[table].as_array().unwrap().clone()
    }

    /// A row of one of its tables, by the value of one field, or null.
    pub fn row(&self, table: &str, field: &str, value: &str) -> Value {
        self.rows(table).into_iter().find(|row| row[field] == value).unwrap_or_default()
    }

    /// A line of its `/proc` status, such as `VmHWM`.
    pub fn memory_kib(&self, field: &str) -> u64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.process.0.id())).unwrap();
        let line = status.lines().find(|line| line.starts_with(field)).unwrap();
        line.split_whitespace().nth(1).unwrap().parse().unwrap()
    }

    pub fn counter(&self, name: &str) -> u64 {
        self.row("counters", "name", name)["count"].as_u64().unwrap()
    }

    #[track_caller]
    pub fn wait_for_link(&self, interface: &str, state: &str) {
        wait_for(state, || self.row("interfaces", "name", interface)["state"] == state);
    }

    /// Waits until it sleeps in its poll, as a router in a busy loop never does.
    pub fn wait_until_asleep(&self) {
        let mut times = 0;
        wait_for("the router to sleep", || {
            let stat = fs::read_to_string(format!("/proc/{}/stat", self.process.0.id())).unwrap();
            times = if stat.contains(") S ") { times + 1 } else { 0 };
            times == 5
        });
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}:\n{}", self.log.display(), self.log());
        }
    }
}
