//! A station's routers, each a process of its own.

use std::collections::{BTreeMap, VecDeque};
use std::fs;
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::foreign::Stranger;
use super::viewer::{Viewer, relay};
use super::{Audience, Site, Wiring};
use crate::config::RouterConfig;
use crate::lab::error::{Context, lock};
use crate::lab::protocol::Notice;
use crate::lab::{Error, Halt, Result};
use crate::os::control::{self, Detail};
use crate::os::namespace::NetworkNamespace;
use crate::os::process::own_command;
use crate::plan::{LinkId, Plan, RouterId};
use crate::router::report::{Report, Table};

/// It is the lab's own, on either back end.
pub const RUN_DIRECTORY: &str = "/run/coretree";
const LINES_KEPT: usize = 1000;
const PATIENCE: Duration = Duration::from_secs(60);

/// A router's file, for a lab, which chooses where the control socket goes.
pub fn router_file(config: &RouterConfig) -> String {
    RouterConfig { control: None, ..config.clone() }.to_yaml()
}

pub struct Routers {
    routers: BTreeMap<RouterId, Arc<Router>>,
    followed: AtomicBool,
}

struct Router {
    id: RouterId,
    name: String,
    site: Site,
    /// As `INTERFACE=DEVICE`.
    devices: Vec<String>,
    /// A foreign router cannot be held, so it starts when it is released. It has no control socket.
    stranger: Option<Stranger>,
    audience: Audience,
    life: Mutex<Life>,
    ended: Condvar,
}

#[derive(Default)]
struct Life {
    process: Option<Pid>,
    /// It has been told to end.
    halting: bool,
    log: VecDeque<String>,
}

impl Routers {
    /// `devices` names the device that each of the station's routers has on each of its links.
    pub fn new(
        plan: &Plan,
        devices: BTreeMap<RouterId, Vec<(LinkId, String)>>,
        (site, wiring): (Site, &Wiring),
        audience: &Audience,
    ) -> Result<Self> {
        let mut routers = BTreeMap::new();
        for (id, devices) in devices {
            let devices =
                devices.iter().map(|(link, device)| format!("{}={device}", plan[*link].name)).collect();
            let (name, audience, (life, ended)) = (plan[id].name.clone(), audience.clone(), <_>::default());
            let stranger = plan[id].foreign.as_ref().zip(wiring.homes.get(&id)).map(|(foreign, home)| {
                Stranger::new(&plan[id].config, foreign, home.clone(), (folder(&name, site), site))
            });
            let router =
                Router { id, name, site, devices, stranger: stranger.transpose()?, audience, life, ended };
            router.write_file(&router_file(&plan[id].config))?;
            routers.insert(id, Arc::new(router));
        }
        Ok(Self { routers, followed: AtomicBool::new(false) })
    }

    /// Makes a `coretree` command use the control socket of this router.
    pub fn aim(command: &mut Command, router: &str, site: Site) {
        command.env("CORETREE_RUNTIME_DIR", folder(router, site));
    }

    pub(super) fn start_all(&self) -> Result {
        let own = || self.routers.values().filter(|router| router.stranger.is_none());
        own().try_for_each(Router::spawn)?;
        own().try_for_each(|router| router.await_ready())
    }

    pub(super) fn home_of(&self, id: RouterId) -> Option<&NetworkNamespace> {
        Some(&self.routers.get(&id)?.stranger.as_ref()?.home)
    }

    /// The router is held until `release`.
    pub(super) fn start(&self, id: RouterId, file: Option<&str>) -> Result {
        let router = self.get(id)?;
        file.map(|file| router.write_file(file)).transpose()?;
        if router.stranger.is_some() {
            return Ok(());
        }
        router.spawn()?;
        router.await_ready()?;
        router.audience.viewers().into_iter().try_for_each(|viewer| relay(id, router.socket(), viewer))?;
        if self.followed.load(SeqCst) { router.follow() } else { Ok(()) }
    }

    pub(super) fn release(&self, id: RouterId) -> Result {
        let router = self.get(id)?;
        if router.stranger.is_some() { router.spawn() } else { router.release() }
    }

    pub fn release_all(&self) -> Result {
        let mut strangers = self
            .routers
            .values()
            .filter(|router| router.stranger.as_ref().is_some_and(Stranger::is_run_here));
        strangers.try_for_each(Router::spawn)?;
        self.running().try_for_each(|router| router.release())
    }

    /// From now on, tells the audience what the routers do.
    pub(super) fn follow(&self) -> Result {
        if self.followed.swap(true, SeqCst) {
            Ok(())
        } else {
            self.running().try_for_each(|router| router.follow())
        }
    }

    pub(super) fn show_to(&self, viewer: &Viewer) -> Result {
        Ok(self.running().try_for_each(|router| relay(router.id, router.socket(), viewer.clone()))?)
    }

    pub(super) fn halt(&self, id: RouterId, how: Halt) -> Result {
        self.get(id)?.halt(how)
    }

    pub fn stop_all(&self) -> Result {
        self.running().try_for_each(|router| router.halt(Halt::Stop))
    }

    pub(super) fn reload(&self, id: RouterId, file: &str) -> Result {
        let router = self.get(id)?;
        router.write_file(file)?;
        // SIGHUP ends a program that does not expect it.
        if router.stranger.is_some() {
            return Ok(());
        }
        router.signal(&lock(&router.life), Signal::SIGHUP)?;
        // It takes the signal before it answers, so the new settings hold on return.
        self.report(id, Table::Counters).map(drop)
    }

    pub(super) fn report(&self, id: RouterId, table: Table) -> Result<Report> {
        let router = self.get(id)?;
        match router.is_running() {
            _ if router.stranger.is_some() => Err(Error(format!(
                "{0} is a foreign router; ask it with `coretree lab exec {0}`",
                router.name
            ))),
            true => control::ask(&router.socket(), table).context(format_args!("cannot ask {}", router.name)),
            false => Err(router.not_running()),
        }
    }

    pub(super) fn log(&self, id: RouterId) -> Result<Vec<String>> {
        Ok(lock(&self.get(id)?.life).log.iter().cloned().collect())
    }

    pub(super) fn stopped(&self) -> Vec<RouterId> {
        let is_run_here = |router: &&Arc<Router>| router.stranger.as_ref().is_none_or(Stranger::is_run_here);
        self.routers
            .values()
            .filter(is_run_here)
            .filter(|router| !router.is_running())
            .map(|router| router.id)
            .collect()
    }

    /// Those of coretree's own that run.
    fn running(&self) -> impl Iterator<Item = &Arc<Router>> {
        self.routers.values().filter(|router| router.stranger.is_none() && router.is_running())
    }

    fn get(&self, id: RouterId) -> Result<&Arc<Router>> {
        self.routers.get(&id).ok_or_else(|| Error("that router is not at this station".into()))
    }
}

/// In a container it is the usual one, so that a plain `coretree show` finds the router.
fn folder(router: &str, site: Site) -> PathBuf {
    Path::new(RUN_DIRECTORY).join(if site == Site::Container { "" } else { router })
}

impl Router {
    fn file(&self) -> PathBuf {
        folder(&self.name, self.site).join("router.yaml")
    }

    fn socket(&self) -> PathBuf {
        folder(&self.name, self.site).join(format!("{}.sock", self.name))
    }

    fn write_file(&self, text: &str) -> Result {
        use std::os::unix::fs::DirBuilderExt;
        let made = fs::DirBuilder::new().recursive(true).mode(0o700).create(folder(&self.name, self.site));
        made.and_then(|()| fs::write(self.file(), text))
            .context(format_args!("cannot write the file of {}", self.name))
    }

    fn is_running(&self) -> bool {
        lock(&self.life).process.is_some()
    }

    fn not_running(&self) -> Error {
        Error(format!("{0} is not running; `coretree lab start {0}` starts it", self.name))
    }

    fn spawn(self: &Arc<Self>) -> Result {
        let mut life = lock(&self.life);
        if life.process.is_some() {
            return Err(Error(format!("{} is already running", self.name)));
        }
        let mut command = own_command();
        command.args(["router", "--hold", "--config"]).arg(self.file());
        command.args(self.devices.iter().flat_map(|device| ["--device", device]));
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped());
        Routers::aim(&mut command, &self.name, self.site);
        let child = self
            .stranger
            .as_ref()
            .map_or_else(|| command.spawn(), Stranger::spawn)
            .context(format_args!("cannot start {}", self.name))?;
        (life.process, life.halting) = (Some(Pid::from_raw(child.id() as i32)), false);
        let router = self.clone();
        thread::Builder::new().spawn(move || router.attend(child))?;
        Ok(())
    }

    /// Keeps the router's log for as long as it runs.
    fn attend(&self, mut child: Child) {
        for line in child
            .stderr
            .take()
            .into_iter()
            .flat_map(|log| BufReader::new(log).split(b'\n').map_while(io::Result::ok))
            .map(|line| String::from_utf8_lossy(&line).into_owned())
        {
            if self.site == Site::Container {
                let _ = writeln!(io::stderr(), "{line}");
            }
            let log = &mut lock(&self.life).log;
            log.drain(..(log.len() + 1).saturating_sub(LINES_KEPT));
            log.push_back(line);
        }
        // Its devices are free only now. The status is of no use, and the kernel may have reaped it already.
        let _ = child.wait();
        let mut life = lock(&self.life);
        life.process = None;
        if !life.halting {
            self.audience.tell(&Notice::Died { router: self.id, last_words: life.last_words() });
        }
        self.ended.notify_all();
    }

    /// A router opens its control socket after its devices.
    fn await_ready(&self) -> Result {
        let deadline = Instant::now() + PATIENCE;
        while std::os::unix::net::UnixStream::connect(self.socket()).is_err() {
            if !self.is_running() || Instant::now() > deadline {
                return Err(Error(format!("{} did not start: {}", self.name, lock(&self.life).last_words())));
            }
            thread::sleep(Duration::from_millis(1));
        }
        Ok(())
    }

    fn release(&self) -> Result {
        control::release(&self.socket()).context(format_args!("cannot release {}", self.name))
    }

    fn follow(&self) -> Result {
        let records = control::subscribe(&self.socket(), Detail::Changes);
        let records = records.context(format_args!("cannot follow {}", self.name))?;
        let (router, audience) = (self.id, self.audience.clone());
        let tell = move |record| audience.tell(&Notice::Event { router, record: Box::new(record) });
        thread::Builder::new().spawn(move || records.for_each(tell))?;
        Ok(())
    }

    fn halt(&self, how: Halt) -> Result {
        let mut life = lock(&self.life);
        let process = life.process;
        self.signal(&life, if how == Halt::Stop { Signal::SIGTERM } else { Signal::SIGKILL })?;
        life.halting = true;
        let waited = self.ended.wait_timeout_while(life, PATIENCE, |life| life.process == process);
        match waited.unwrap_or_else(PoisonError::into_inner).1.timed_out() {
            true => Err(Error(format!("{} does not end", self.name))),
            false => Ok(()),
        }
    }

    fn signal(&self, life: &Life, signal: Signal) -> Result {
        let process = life.process.ok_or_else(|| self.not_running())?;
        // A foreign router may be a shell with children, so its whole process group gets the signal.
        let process = if self.stranger.is_some() { Pid::from_raw(-process.as_raw()) } else { process };
        kill(process, signal).context(format_args!("cannot signal {}", self.name))
    }
}

impl Life {
    fn last_words(&self) -> String {
        self.log.range(self.log.len().saturating_sub(5)..).map(String::as_str).collect::<Vec<_>>().join("\n")
    }
}
