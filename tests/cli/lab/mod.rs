//! `lab` and `host`, with real processes and Linux hosts. The lab files are in `tests/labs`.

mod aggregation;
mod docker;
mod frames;
mod hosts;
mod lans;
mod live;
mod rootless;
mod scenarios;

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

use crate::support::{assert_says, coretree, exits, has, json, skip};

const GROUP: &str = "239.1.1.1";

#[derive(Debug, Clone, Copy, PartialEq)]
enum Backend {
    Namespaces,
    Docker,
}

impl Backend {
    fn flags(self) -> Option<&'static str> {
        (self == Self::Docker).then_some("--docker")
    }
}

fn has_docker() -> bool {
    has("docker", &["version"])
}

fn lab_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/labs/{name}.yaml"))
}

/// A name that no other lab on this machine has.
fn fresh_name() -> String {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    format!("test-{}-{}", std::process::id(), COUNT.fetch_add(1, Relaxed))
}

#[track_caller]
fn wait_for(what: &str, mut condition: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !condition() {
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(25));
    }
}

fn run(lab: impl AsRef<Path>, backend: Backend) -> Command {
    let mut command = coretree();
    command.args(["lab", "run"]).arg(lab.as_ref()).args(backend.flags());
    command
}

/// The processes that descend from a command with `CORETREE_LAB` set to this name.
fn processes_of(lab: &str) -> Vec<Pid> {
    let mark = format!("CORETREE_LAB={lab}");
    let marked = |entry: std::fs::DirEntry| {
        let process = entry.file_name().to_str()?.parse().ok()?;
        let environment = std::fs::read(entry.path().join("environ")).ok()?;
        environment
            .split(|&byte| byte == 0)
            .any(|item| item == mark.as_bytes())
            .then(|| Pid::from_raw(process))
    };
    std::fs::read_dir("/proc").unwrap().flatten().filter_map(marked).collect()
}

/// A lab's namespaces have no names, so they go with its processes.
fn is_gone(lab: &str) -> bool {
    let sockets = String::from_utf8_lossy(&std::fs::read("/proc/net/unix").unwrap()).into_owned();
    processes_of(lab).is_empty() && !sockets.lines().any(|line| line.ends_with(&format!("/{lab}")))
}

/// A command that is running, and is killed if the test ends first.
struct Job(Child);

impl Job {
    fn start(command: &mut Command) -> Self {
        Self(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
    }

    /// Reads standard error up to a line with these words.
    #[track_caller]
    fn after(mut self, words: &str) -> Self {
        let mut lines = BufReader::new(self.0.stderr.as_mut().unwrap()).lines();
        assert!(lines.any(|line| line.unwrap().contains(words)), "it ended without saying `{words}`");
        self
    }

    fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.0.id() as i32), signal).unwrap();
    }

    /// Waits for the JSON that it ends with.
    fn summary(mut self) -> Value {
        serde_json::from_reader(self.0.stdout.take().unwrap()).unwrap()
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// A lab that is up until this is dropped.
struct Lab {
    name: String,
}

impl Lab {
    /// One that has yet to be brought up.
    fn named() -> Self {
        Self { name: fresh_name() }
    }

    #[track_caller]
    fn up(file: impl AsRef<Path>, backend: Backend) -> Self {
        let lab = Self::named();
        exits(0, lab.launch("up", file).args(backend.flags()));
        lab
    }

    fn launch(&self, verb: &str, file: impl AsRef<Path>) -> Command {
        let mut command = self.command(&format!("{verb} --name {}", self.name));
        command.arg(file.as_ref());
        command
    }

    /// `coretree lab` and these words.
    fn command(&self, words: &str) -> Command {
        let mut command = coretree();
        command.env("CORETREE_LAB", &self.name).arg("lab").args(words.split(' '));
        command
    }

    #[track_caller]
    fn does(&self, words: &str) -> String {
        exits(0, &mut self.command(words))
    }

    #[track_caller]
    fn shell(&self, node: &str, script: &str) -> String {
        exits(0, self.command(&format!("exec {node} -- sh -ec")).arg(script))
    }

    #[track_caller]
    fn show(&self, what: &str) -> Value {
        json(&mut self.command(&format!("show --json {what}")))
    }

    #[track_caller]
    fn counter(&self, router: &str, name: &str) -> u64 {
        let counters = self.show(&format!("{router} counters"));
        let row = counters["counters"].as_array().unwrap().iter().find(|row| row["name"] == name);
        row.unwrap()["count"].as_u64().unwrap()
    }

    /// Starts `host join`, and returns once it has joined.
    #[track_caller]
    fn join(&self, host: &str, arguments: &str) -> Job {
        Job::start(&mut self.command(&format!("exec {host} -- coretree host join --json {arguments}")))
            .after("joined")
    }

    fn send(&self, host: &str, arguments: &str) -> Command {
        self.command(&format!("exec {host} -- coretree host send --json {arguments}"))
    }

    /// Waits until a host that has joined `GROUP` hears another, on a port that no count uses.
    #[track_caller]
    fn await_delivery(&self, sender: &str, member: &str) {
        wait_for("delivery", || {
            let receiver = self.join(member, &format!("{GROUP} --port 4999 --count 1 --duration 4s"));
            exits(0, &mut self.send(sender, &format!("{GROUP} --port 4999 --count 5 --interval 50ms")));
            receiver.summary()["received"] == 1
        });
    }
}

impl Drop for Lab {
    fn drop(&mut self) {
        let _ = self.command("down").output();
    }
}
