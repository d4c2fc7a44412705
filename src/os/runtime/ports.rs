//! A router's devices together: which have frames waiting, which are up, and which have failed.

use std::io::{self, ErrorKind};
use std::os::fd::{AsRawFd, RawFd};
use std::time::Duration;

use mio::unix::SourceFd;
use mio::{Interest, Registry, Token};

use super::RunError;
use super::inbox::{BATCH, Inbox};
use super::valve::{Setting, Valve};
use crate::base::{InterfaceId, InterfaceSet, LinkState, Time};
use crate::config::{InterfaceConfig, RouterConfig};
use crate::event::Outbox;
use crate::os::device::ring::{self, Ring};
use crate::os::device::{self, Device, KernelIndex, tap};
use crate::os::link_watch::{LinkWatch, Notice};
use crate::os::privilege::{self, Capability};

/// A read may fail for one odd frame, or once as a link goes down. So many in a row mean a dead device.
const MAX_READ_ERRORS: u32 = 4096;
/// Fewer frames than this are quicker by plain system calls than through the ring.
const WORTH_A_RING: usize = 4;
/// The log hears of a flood on one device no more often than this.
const FLOOD_WARNINGS: Duration = Duration::from_secs(10);

struct Port {
    config: InterfaceConfig,
    /// A tunnel has none, and nor has an interface whose device has failed.
    device: Option<Box<dyn Device>>,
    /// The device's descriptor, if it is a TAP device.
    tap: Option<RawFd>,
    read_errors: u32,
    /// Frames read since it was last dry.
    streak: usize,
    /// The log has been told why the device cannot be opened again.
    is_explained: bool,
    valve: Valve,
    next_warning: Time,
}

pub(super) struct Ports {
    router: String,
    ports: Vec<Port>,
    registry: Registry,
    watch: LinkWatch,
    ring: Option<Ring>,
    /// Those whose valves may have a deadline.
    strained: InterfaceSet,
    /// Those that have not been read dry since the poll last named them.
    pub(super) readable: InterfaceSet,
    /// Link states that the router has yet to hear, oldest first.
    pub(super) news: Vec<(InterfaceId, LinkState)>,
}

impl Ports {
    /// Opens every device. Each one's token is its interface's index.
    pub(super) fn open(
        config: &RouterConfig,
        registry: &Registry,
        watch_token: Token,
    ) -> Result<Self, RunError> {
        let watch = LinkWatch::open()?;
        registry.register(&mut SourceFd(&watch.as_raw_fd()), watch_token, Interest::READABLE)?;
        let mut ports = Self {
            router: config.name.clone(),
            ports: config.interfaces.iter().cloned().map(Port::closed).collect(),
            registry: registry.try_clone()?,
            watch,
            ring: None,
            strained: InterfaceSet::EMPTY,
            readable: InterfaceSet::EMPTY,
            news: Vec::new(),
        };
        for interface in ports.without_device().iter() {
            ports.attach(interface)?;
        }
        Ok(ports)
    }

    /// From now on, moves the TAP devices' frames in batches, if the kernel allows.
    pub(super) fn try_batches(&mut self) {
        let Some(tap) = self.ports.iter().find_map(|port| port.tap) else { return };
        match Ring::open(tap) {
            Ok(ring) => {
                log::debug!("{} moves frames in batches, by io_uring", self.router);
                self.ring = Some(ring);
            }
            Err(error) => {
                log::debug!("{} moves frames one at a time, without io_uring: {error}", self.router)
            }
        }
    }

    /// What it would take to open the devices again.
    pub(super) fn needs(&self) -> impl Iterator<Item = Capability> {
        self.ports.iter().filter_map(|port| port.device.as_ref()?.needs())
    }

    pub(super) fn has_taps(&self) -> bool {
        self.ports.iter().any(|port| port.tap.is_some())
    }

    /// Fills `inbox` with frames that wait, and says how many reads that took.
    ///
    /// It asks for as many as have come since the device was last dry. So a lone frame is on its way before
    /// the next read, and a flood is soon taken in whole batches.
    #[inline(always)]
    pub(super) fn receive(&mut self, interface: InterfaceId, inbox: &mut Inbox) -> usize {
        inbox.clear();
        let port = &mut self.ports[interface.index()];
        let wanted = port.streak.clamp(1, BATCH);
        let (mut reads, mut stop) = (0, None);
        if let (Some(ring), Some(tap), WORTH_A_RING..) = (&mut self.ring, port.tap, wanted) {
            let mut lengths = [None; BATCH];
            for (length, result) in lengths.iter_mut().zip(ring.read(tap, inbox.slots().take(wanted))) {
                // A frame may arrive between two reads, so those after a failed one still count.
                *length = result.map_err(|error| stop = Some(error)).ok();
                reads += 1;
            }
            (0..reads)
                .filter_map(|place| Some((place, lengths[place]?)))
                .for_each(|(at, len)| inbox.keep(at, len));
        }
        while reads < wanted && stop.is_none() {
            match port.read(inbox.slot(reads)) {
                Ok(len) => inbox.keep(reads, len),
                Err(error) => stop = Some(error),
            }
            reads += 1;
        }
        port.streak += inbox.frames().len();
        match stop {
            None => port.read_errors = 0,
            Some(error) if error.kind() == ErrorKind::WouldBlock => {
                (port.read_errors, port.streak) = (0, 0);
                self.readable.remove(interface);
            }
            Some(error) if error.raw_os_error() == Some(libc::EBADFD) => {
                self.fail(interface, "it was deleted")
            }
            Some(error) if port.read_errors >= MAX_READ_ERRORS => self.fail(interface, &error.to_string()),
            Some(_) => port.read_errors += 1,
        }
        reads
    }

    /// A device has had its turn, in which it gave so many frames.
    pub(super) fn end_turn(&mut self, now: Time, interface: InterfaceId, frames: usize) {
        let valve = &mut self.ports[interface.index()].valve;
        valve.note_turn(now, frames, !self.readable.contains(interface));
        if valve.deadline().is_some() {
            self.strained.insert(interface);
        }
    }

    /// When [`Self::adjust_valves`] is next due.
    pub(super) fn deadline(&self) -> Option<Time> {
        self.strained.iter().filter_map(|interface| self.ports[interface.index()].valve.deadline()).min()
    }

    pub(super) fn adjust_valves(&mut self, now: Time) {
        for interface in self.strained.iter() {
            let port = &mut self.ports[interface.index()];
            match port.valve.deadline() {
                None => self.strained.remove(interface),
                Some(due) if due <= now => port.adjust_valve(now, &self.router),
                Some(_) => {}
            }
        }
    }

    /// Sends the outbox's frames in order, and gives the interface of each that was refused.
    #[inline(always)]
    pub(super) fn send(&mut self, outbox: &Outbox) -> Vec<InterfaceId> {
        let mut refused = Vec::new();
        let mut frames = outbox.frames();
        loop {
            let left = frames.len();
            if let Some(ring) = self.ring.as_mut().filter(|_| left >= WORTH_A_RING) {
                let for_taps =
                    frames.clone().map_while(|(to, frame)| Some((self.ports[to.index()].tap?, frame)));
                let results = ring.write(for_taps.take(ring::CAPACITY)).zip(&mut frames);
                refused.extend(results.filter_map(|(result, (to, _))| result.is_err().then_some(to)));
            }
            if frames.len() == left {
                let Some((to, frame)) = frames.next() else { return refused };
                if self.ports[to.index()].write(frame).is_err() {
                    refused.push(to);
                }
            }
        }
    }

    /// Turns the kernel's notices into news, and reopens any failed device that has been made anew.
    pub(super) fn read_notices(&mut self) {
        self.drain_watch();
        for interface in self.without_device().iter() {
            let name = self.ports[interface.index()].config.name.clone();
            match device::is_set_up(&name).then(|| privilege::with_reserve(|| self.attach(interface))) {
                Some(Ok(())) => log::info!("{} has its device {name} back", self.router),
                Some(Err(error)) if !self.ports[interface.index()].is_explained => {
                    self.ports[interface.index()].is_explained = true;
                    log::error!(
                        "{} {error}; a restart gets back any privileges that it gave up",
                        self.router
                    );
                }
                _ => {}
            }
        }
        self.drain_watch();
    }

    /// Replaces all news so far by each link's present state.
    pub(super) fn survey(&mut self) {
        self.read_notices();
        self.news = self.without_device().iter().map(|interface| (interface, LinkState::Down)).collect();
        self.ask_every_state();
    }

    fn drain_watch(&mut self) {
        if self.take_notices() == Completeness::Gaps {
            self.ask_every_state();
        }
    }

    /// One at a time, since the answers for many devices would overrun the socket. If something else
    /// overruns it meanwhile, it starts again, though not for ever.
    fn ask_every_state(&mut self) {
        let indexes: Vec<_> = self.ports.iter().filter_map(Port::kernel_index).collect();
        for _ in 0..8 {
            let mut ask =
                |&index| self.watch.ask(index).is_ok() && self.take_notices() == Completeness::Whole;
            if indexes.iter().all(&mut ask) {
                break;
            }
        }
    }

    fn take_notices(&mut self) -> Completeness {
        let mut completeness = Completeness::Whole;
        while let Some(notice) = self.watch.next_notice() {
            match notice {
                Notice::State(index, state) => self.news.extend(self.find(index).map(|found| (found, state))),
                Notice::Deleted(index) => {
                    self.find(index).into_iter().for_each(|found| self.fail(found, "it was deleted"))
                }
                Notice::Overrun => completeness = Completeness::Gaps,
            }
        }
        completeness
    }

    fn attach(&mut self, interface: InterfaceId) -> Result<(), RunError> {
        let port = &mut self.ports[interface.index()];
        let device = device::open(&port.config)?;
        self.registry.register(
            &mut SourceFd(&device.as_raw_fd()),
            Token(interface.index()),
            Interest::READABLE,
        )?;
        if let Some(index) = device.kernel_index() {
            self.watch.ask(index)?;
        }
        let tap = device.is_tap().then(|| device.as_raw_fd());
        *port = Port { device: Some(device), tap, ..Port::closed(port.config.clone()) };
        self.readable.insert(interface);
        Ok(())
    }

    /// Closes a device, which also takes it out of the poll, so this is said only once.
    fn fail(&mut self, interface: InterfaceId, cause: &str) {
        let port = &mut self.ports[interface.index()];
        *port = Port::closed(port.config.clone());
        log::error!("{} loses its device {}, and goes on without it: {cause}", self.router, port.config.name);
        self.readable.remove(interface);
        self.news.push((interface, LinkState::Down));
    }

    fn find(&self, index: KernelIndex) -> Option<InterfaceId> {
        self.ports.iter().position(|port| port.kernel_index() == Some(index)).map(InterfaceId::new)
    }

    /// The interfaces that should have a device and have none.
    fn without_device(&self) -> InterfaceSet {
        let lacking = |(_, port): &(usize, &Port)| port.device.is_none() && port.config.tunnel.is_none();
        self.ports.iter().enumerate().filter(lacking).map(|(index, _)| InterfaceId::new(index)).collect()
    }
}

impl Port {
    fn closed(config: InterfaceConfig) -> Self {
        Self {
            config,
            device: None,
            tap: None,
            read_errors: 0,
            streak: 0,
            is_explained: false,
            valve: Valve::default(),
            next_warning: Time::ZERO,
        }
    }

    #[inline(always)]
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match (self.tap, &mut self.device) {
            (Some(fd), _) => tap::read(fd, buffer),
            (None, Some(device)) => device.receive(buffer),
            (None, None) => Err(ErrorKind::WouldBlock.into()),
        }
    }

    #[inline(always)]
    fn write(&mut self, frame: &[u8]) -> io::Result<()> {
        match (self.tap, &mut self.device) {
            (Some(fd), _) => tap::write(fd, frame),
            (None, Some(device)) => device.send(frame),
            (None, None) => Err(ErrorKind::NotConnected.into()),
        }
    }

    fn adjust_valve(&mut self, now: Time, router: &str) {
        let Some(device) = &mut self.device else { return self.valve = Valve::default() };
        let Some(setting) = self.valve.adjust(now, device.offered()) else { return };
        let Setting::Share(share) = setting else { return drop(device.admit(None)) };
        let outcome = device.admit(Some(share));
        if now >= self.next_warning {
            self.next_warning = now + FLOOD_WARNINGS;
            let (name, shed) = (&self.config.name, 100.0 * (1.0 - share));
            match outcome {
                Ok(()) => log::warn!("{router} is flooded on {name}, and sheds {shed:.0}% of the data there"),
                Err(error) => {
                    log::warn!("{router} is flooded on {name}, and cannot put control first: {error}")
                }
            }
        }
    }

    fn kernel_index(&self) -> Option<KernelIndex> {
        self.device.as_ref()?.kernel_index()
    }
}

#[derive(PartialEq)]
enum Completeness {
    Whole,
    Gaps,
}
