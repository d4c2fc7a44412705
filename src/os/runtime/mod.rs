//! Drives one [`Router`] with real devices, the clock, signals and the control socket.
//!
//! One thread sleeps in `epoll` until something happens or a timer is due. Each turn then serves the
//! signals, link changes, timers and the control socket, and reads a bounded batch from every device that
//! has frames, so that no flood starves anything else.

mod logger;
mod ports;
mod witness;

pub use logger::init_logging;

use std::collections::BTreeMap;
use std::io;
use std::ops::ControlFlow;
use std::os::fd::AsRawFd;
use std::path::Path;
use std::time::{Duration, Instant};

use mio::unix::SourceFd;
use mio::{Events, Interest, Poll, Token};
use nix::sys::signal::{SigSet, Signal};
use nix::sys::signalfd::{SfdFlags, SignalFd};

use super::control::{self, ControlError, Question, Server};
use super::device::{MAX_FRAME, OpenError};
use crate::base::{InterfaceId, MAX_INTERFACES, Time};
use crate::config::RouterConfig;
use crate::event::Outbox;
use crate::router::Router;
use ports::Ports;
use witness::Witness;

/// The most frames read from one device in a turn.
const BATCH: usize = 64;

// The tokens below these are the devices'.
const SIGNALS: Token = Token(MAX_INTERFACES);
const LINKS: Token = Token(MAX_INTERFACES + 1);
const CONTROL: Token = Token(MAX_INTERFACES + 2);

/// When a router starts work.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Start {
    AtOnce,
    /// When asked to over the control socket. Until then frames wait in the devices.
    OnRelease,
}

/// Why a router cannot run.
#[derive(Debug, thiserror::Error)]
pub enum RunError {
    #[error(transparent)]
    Device(#[from] OpenError),
    #[error(transparent)]
    Control(#[from] ControlError),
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
) -> Result<(), RunError> {
    let mut poll = Poll::new()?;
    let signals = catch_signals(&poll)?;
    let socket = control::path_for(config)?;
    control::check_vacant(&socket)?;
    let mut by_device = config.clone();
    for interface in &mut by_device.interfaces {
        interface.name = devices.get(&interface.name).unwrap_or(&interface.name).clone();
    }
    let ports = Ports::open(&by_device, poll.registry(), LINKS)?;
    let server = Server::bind(&socket, poll.registry(), CONTROL)?;
    log::debug!("{} listens at {}", config.name, socket.display());

    let seed = fastrand::u64(..) ^ u64::from(std::process::id());
    let mut runtime = Runtime {
        config,
        file,
        router: Router::new(config, seed, Time::ZERO),
        outbox: Outbox::default(),
        started: None,
        signals,
        ports,
        server,
        witness: Witness::new(config),
    };
    let mut events = Events::with_capacity(2 * MAX_INTERFACES);
    let mut buffer = vec![0; MAX_FRAME];
    loop {
        if runtime.started.is_none() && (start == Start::AtOnce || runtime.server.is_released()) {
            runtime.ports.survey();
            runtime.started = Some(Instant::now());
        }
        match poll.poll(&mut events, runtime.patience()) {
            Err(error) if error.kind() != io::ErrorKind::Interrupted => return Err(error.into()),
            _ if runtime.turn(&events, &mut buffer).is_break() => return Ok(()),
            _ => {}
        }
    }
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
    signals: SignalFd,
    ports: Ports,
    server: Server,
    witness: Witness,
}

impl Runtime<'_> {
    fn now(&self) -> Time {
        Time::ZERO + self.started.map_or(Duration::ZERO, |started| started.elapsed())
    }

    /// How long the poll may sleep.
    fn patience(&self) -> Option<Duration> {
        let for_clients = self.server.deadline().map(|due| due.saturating_duration_since(Instant::now()));
        if self.started.is_none() {
            return for_clients;
        }
        if !self.ports.readable.is_empty() || !self.ports.news.is_empty() {
            return Some(Duration::ZERO);
        }
        let due = [self.router.poll_timeout(), self.witness.deadline()].into_iter().flatten().min();
        due.map(|due| due - self.now()).into_iter().chain(for_clients).min()
    }

    fn turn(&mut self, events: &Events, buffer: &mut [u8]) -> ControlFlow<()> {
        for event in events {
            match event.token() {
                Token(index @ ..MAX_INTERFACES) => self.ports.readable.insert(InterfaceId::new(index)),
                SIGNALS => self.take_signals()?,
                LINKS => self.ports.read_notices(),
                _ => self.server.handle(event),
            }
        }
        if self.started.is_some() {
            self.work(buffer);
        }
        let now = self.now();
        if let Some(ticket) = self.server.next_ticket() {
            self.server.answer(ticket, |question| match question {
                Question::Table(table) => self.router.report(table, now),
                Question::CoreOf(group) => self.router.report_core(group, now),
            });
        }
        self.witness.begin_step(&self.server);
        self.witness.report_tables(&self.router, self.now(), &mut self.server);
        self.witness.flush(now, &mut self.server);
        ControlFlow::Continue(())
    }

    fn work(&mut self, buffer: &mut [u8]) {
        let now = self.now();
        for (interface, state) in std::mem::take(&mut self.ports.news) {
            self.router.handle_link(now, interface, state, &mut self.outbox);
            self.finish_step(now, None);
        }
        if self.router.poll_timeout().is_some_and(|due| due <= now) {
            self.router.handle_timeout(now, &mut self.outbox);
            self.finish_step(now, None);
        }
        for interface in self.ports.readable.iter() {
            let now = self.now();
            for _ in 0..BATCH {
                let Some(len) = self.ports.receive(interface, buffer) else { break };
                self.router.handle_frame(now, interface, &buffer[..len], &mut self.outbox);
                self.finish_step(now, Some((interface, &buffer[..len])));
            }
        }
    }

    /// Sends the frames in the outbox, reports its events, and empties it.
    #[inline]
    fn finish_step(&mut self, now: Time, cause: Option<(InterfaceId, &[u8])>) {
        self.witness.begin_step(&self.server);
        let mut refused = Vec::new();
        for (interface, frame) in self.outbox.frames() {
            if self.ports.send(interface, frame).is_err() {
                refused.push(interface);
            }
        }
        for interface in refused {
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
        let config = RouterConfig::load(self.file)?;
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
