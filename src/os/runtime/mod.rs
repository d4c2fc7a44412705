//! Drives one [`Router`] with real devices, the clock, signals and the control socket.
//!
//! One thread sleeps in `epoll` until something happens or a timer is due. Each turn then serves the
//! signals, link changes, timers and the control socket, and reads a bounded batch from every device that
//! has frames, so that no flood starves anything else. It never waits for another thread: those
//! write the log, and put tables into words.

mod alarm;
mod inbox;
mod log_writer;
mod logger;
mod ports;
mod valve;
mod witness;

pub use log_writer::init_logging;

use std::collections::BTreeMap;
use std::io;
use std::ops::ControlFlow;
use std::os::fd::AsRawFd;
use std::path::Path;
use std::time::{Duration, Instant};

use mio::unix::SourceFd;
use mio::{Events, Interest, Poll, Token};
use nix::fcntl::{AT_FDCWD, AtFlags};
use nix::sys::signal::{SigSet, Signal};
use nix::sys::signalfd::{SfdFlags, SignalFd};
use nix::unistd::{AccessFlags, faccessat};

use super::control::{self, ControlError, Question, Server};
use super::device::{OpenError, TUN_NODE, ring};
use super::privilege::{self, Capability};
use crate::base::{InterfaceId, MAX_INTERFACES, Time};
use crate::config::RouterConfig;
use crate::event::Outbox;
use crate::router::Router;
use alarm::Alarm;
use inbox::{BATCH, Inbox};
use ports::Ports;
use witness::Witness;

/// After so long with no frame, a router that has no work in sight unmaps the program's pages. The next frame
/// then waits for a few page faults.
const DORMANT_AFTER: Duration = Duration::from_secs(5);
const IN_SIGHT: Duration = Duration::from_millis(500);

// The tokens below these are the devices'.
const SIGNALS: Token = Token(MAX_INTERFACES);
const LINKS: Token = Token(MAX_INTERFACES + 1);
const ALARM: Token = Token(MAX_INTERFACES + 2);
const CONTROL: Token = Token(MAX_INTERFACES + 3);

/// When a router starts work.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Start {
    AtOnce,
    /// When asked to over the control socket. Until then frames wait in the devices.
    OnRelease,
}

/// How frames are moved through TAP devices.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Io {
    /// In batches by io_uring, if the kernel allows it
    Auto,
    /// By one system call each
    Plain,
}

/// Why a router cannot run.
#[derive(Debug, thiserror::Error)]
pub enum RunError {
    #[error(transparent)]
    Device(#[from] OpenError),
    #[error(transparent)]
    Control(#[from] ControlError),
    #[error("the router cannot give up its privileges: {0}")]
    Privileges(io::Error),
    #[error("the router's event loop failed: {0}")]
    System(#[from] io::Error),
}

/// Runs a router until SIGTERM or SIGINT. SIGHUP reads `file` again. `devices` has the device of each
/// interface that is not to use the one of its own name.
pub fn run(
    config: &RouterConfig,
    file: &Path,
    devices: &BTreeMap<String, String>,
    start: Start,
    io: Io,
) -> Result<(), RunError> {
    super::memory::free_promptly();
    let mut poll = Poll::new()?;
    let signals = catch_signals(&poll)?;
    let socket = control::path_for(config)?;
    control::check_vacant(&socket)?;
    let mut by_device = config.clone();
    for interface in &mut by_device.interfaces {
        interface.name = devices.get(&interface.name).unwrap_or(&interface.name).clone();
    }
    let mut ports = Ports::open(&by_device, poll.registry(), LINKS)?;
    let server = Server::bind(&socket, poll.registry(), CONTROL)?;
    log::debug!("{} listens at {}", config.name, socket.display());
    give_up_privileges(&ports, file, &socket).map_err(RunError::Privileges)?;
    let _log = log_writer::Background::start(&config.name)?;
    if io == Io::Auto {
        ports.try_batches();
    }

    let seed = fastrand::u64(..) ^ u64::from(std::process::id());
    let mut runtime = Runtime {
        config,
        file,
        router: Router::new(config, seed, Time::ZERO),
        outbox: Outbox::default(),
        started: None,
        due: Some(Time::ZERO),
        dormant_from: Time::ZERO,
        alarm: Alarm::new(poll.registry(), ALARM)?,
        signals,
        ports,
        server,
        witness: Witness::new(config),
    };
    let outcome = runtime.serve(&mut poll, start);
    // This removes the control socket.
    privilege::with_reserve(|| drop(runtime));
    Ok(outcome?)
}

/// Keeps in reserve only what it takes to reopen a device, to read `file` again and to remove `socket`.
fn give_up_privileges(ports: &Ports, file: &Path, socket: &Path) -> io::Result<()> {
    let may =
        |path: &Path, how| faccessat(AT_FDCWD, path, how, AtFlags::AT_EACCESS) != Err(nix::Error::EACCES);
    let folder = socket.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let are_files_open = privilege::without_any(|| {
        may(file, AccessFlags::R_OK)
            && may(folder, AccessFlags::W_OK | AccessFlags::X_OK)
            && (!ports.has_taps() || may(Path::new(TUN_NODE), AccessFlags::R_OK | AccessFlags::W_OK))
    });
    privilege::give_up_all_but(ports.needs().chain((!are_files_open).then_some(Capability::CAP_DAC_OVERRIDE)))
}

fn catch_signals(poll: &Poll) -> io::Result<SignalFd> {
    let caught = SigSet::from_iter([Signal::SIGTERM, Signal::SIGINT, Signal::SIGHUP]);
    caught.thread_block()?;
    let signals = SignalFd::with_flags(&caught, SfdFlags::SFD_NONBLOCK | SfdFlags::SFD_CLOEXEC)?;
    poll.registry().register(&mut SourceFd(&signals.as_raw_fd()), SIGNALS, Interest::READABLE)?;
    Ok(signals)
}

struct Runtime<'a> {
    /// The settings that it started with.
    config: &'a RouterConfig,
    file: &'a Path,
    router: Router,
    outbox: Outbox,
    /// The router's time zero. Its clock stands still while it is held.
    started: Option<Instant>,
    /// When the router's timers were due as it went to sleep. Asking afresh would delay the frame that wakes it.
    due: Option<Time>,
    dormant_from: Time,
    alarm: Alarm,
    signals: SignalFd,
    ports: Ports,
    server: Server,
    witness: Witness,
}

impl Runtime<'_> {
    fn serve(&mut self, poll: &mut Poll, start: Start) -> io::Result<()> {
        let (mut events, mut inbox) = (Events::with_capacity(2 * MAX_INTERFACES), Inbox::new());
        loop {
            if self.started.is_none() && (start == Start::AtOnce || self.server.is_released()) {
                self.ports.survey();
                self.started = Some(Instant::now());
                self.work(&mut inbox);
                super::memory::release_program_pages();
            }
            match poll.poll(&mut events, self.prepare_to_sleep()?) {
                Err(error) if error.kind() != io::ErrorKind::Interrupted => return Err(error),
                _ if self.turn(&events, &mut inbox).is_break() => return Ok(()),
                _ => {}
            }
        }
    }

    fn now(&self) -> Time {
        Time::ZERO + self.started.map_or(Duration::ZERO, |started| started.elapsed())
    }

    /// Sets the alarm, and says how long the poll may sleep if that does not ring.
    fn prepare_to_sleep(&mut self) -> io::Result<Option<Duration>> {
        self.due = self.router.poll_timeout();
        let for_clients = self.server.deadline().map(|due| due.saturating_duration_since(Instant::now()));
        if self.started.is_none() {
            return Ok(for_clients);
        }
        if !self.ports.readable.is_empty() || !self.ports.news.is_empty() {
            return Ok(Some(Duration::ZERO));
        }
        let due = [self.due, self.ports.deadline(), self.witness.deadline()].into_iter().flatten().min();
        let now = self.now();
        if due.is_some_and(|due| due <= now) {
            return Ok(Some(Duration::ZERO));
        }
        self.alarm.set(now, due)?;
        if now >= self.dormant_from && for_clients.is_none() && due.is_none_or(|due| due - now > IN_SIGHT) {
            super::memory::release_program_pages();
        }
        Ok(for_clients)
    }

    fn turn(&mut self, events: &Events, inbox: &mut Inbox) -> ControlFlow<()> {
        for event in events {
            match event.token() {
                Token(index @ ..MAX_INTERFACES) => self.ports.readable.insert(InterfaceId::new(index)),
                SIGNALS => self.take_signals()?,
                ALARM => self.alarm.note_ring(),
                LINKS => self.ports.read_notices(),
                _ => self.server.handle(event),
            }
        }
        if self.started.is_some() {
            self.work(inbox);
        }
        let now = self.now();
        if let Some(ticket) = self.server.next_ticket() {
            self.server.answer(ticket, |question| match question {
                Question::Table(table) => self.router.snapshot(table, now),
                Question::CoreOf(group) => self.router.report_core(group, now).into(),
            });
        }
        self.witness.begin_step(&self.server);
        self.witness.report_tables(&self.router, self.now(), &mut self.server);
        self.witness.flush(now, &mut self.server);
        ControlFlow::Continue(())
    }

    fn work(&mut self, inbox: &mut Inbox) {
        let now = self.now();
        for (interface, state) in std::mem::take(&mut self.ports.news) {
            self.router.handle_link(now, interface, state, &mut self.outbox);
            self.finish_step(now, None);
        }
        if self.due.is_some_and(|due| due <= now) {
            self.router.handle_timeout(now, &mut self.outbox);
            self.finish_step(now, None);
        }
        for interface in self.ports.readable.iter() {
            let (mut reads, mut frames) = (0, 0);
            while reads < BATCH && self.ports.readable.contains(interface) {
                reads += self.ports.receive(interface, inbox);
                frames += inbox.frames().len();
                self.take_batch(interface, inbox);
            }
            self.ports.end_turn(now, interface, frames);
            if frames > 0 {
                self.dormant_from = now + DORMANT_AFTER;
            }
        }
        self.ports.adjust_valves(now);
    }

    /// A batch is one step, unless a subscriber is to be told which frame caused what.
    fn take_batch(&mut self, interface: InterfaceId, inbox: &Inbox) {
        let (now, last) = (self.now(), inbox.frames().len());
        for (count, frame) in (1..).zip(inbox.frames()) {
            self.router.handle_frame(now, interface, frame, &mut self.outbox);
            if count == last || self.server.has_subscribers() || self.outbox.frames().len() >= ring::CAPACITY
            {
                self.finish_step(now, Some((interface, frame)));
            }
        }
    }

    /// Sends the frames in the outbox, reports its events, and empties it.
    #[inline(always)]
    fn finish_step(&mut self, now: Time, cause: Option<(InterfaceId, &[u8])>) {
        self.witness.begin_step(&self.server);
        for interface in self.ports.send(&self.outbox) {
            self.router.handle_write_failure(interface, &mut self.outbox);
        }
        self.witness.report(now, cause, &self.outbox, &mut self.server);
        self.witness.report_tables(&self.router, now, &mut self.server);
        self.outbox.clear();
    }

    fn take_signals(&mut self) -> ControlFlow<()> {
        while let Ok(Some(signal)) = self.signals.read_signal() {
            if signal.ssi_signo != Signal::SIGHUP as u32 {
                self.stop();
                return ControlFlow::Break(());
            }
            if let Err(cause) = self.reload() {
                log::error!("{} keeps its running settings: {cause}", self.config.name);
            }
        }
        ControlFlow::Continue(())
    }

    fn reload(&mut self) -> Result<(), Box<dyn std::error::Error>> {
        let config = privilege::with_reserve(|| RouterConfig::load(self.file))?;
        if (&config.name, &config.control) != (&self.config.name, &self.config.control) {
            return Err("a new `name` or `control` takes a restart".into());
        }
        let now = self.now();
        self.router.reload(now, &config, &mut self.outbox)?;
        self.finish_step(now, None);
        Ok(())
    }

    fn stop(&mut self) {
        if self.started.is_some() {
            let now = self.now();
            self.router.shutdown(now, &mut self.outbox);
            self.finish_step(now, None);
        }
        self.witness.flush(Time::NEVER, &mut self.server);
    }
}
