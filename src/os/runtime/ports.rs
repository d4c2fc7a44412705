//! A router's devices together: which have frames waiting, which are up, and which have failed.

use std::io::{self, ErrorKind};
use std::os::fd::AsRawFd;

use mio::unix::SourceFd;
use mio::{Interest, Registry, Token};

use super::RunError;
use crate::base::{InterfaceId, InterfaceSet, LinkState};
use crate::config::{InterfaceConfig, RouterConfig};
use crate::os::device::{self, Device, KernelIndex};
use crate::os::link_watch::{LinkWatch, Notice};

/// A read may fail for one odd frame, or once as a link goes down. So many in a row mean a dead device.
const MAX_READ_ERRORS: u32 = 4096;

struct Port {
    config: InterfaceConfig,
    /// A tunnel has none, and nor has an interface whose device has failed.
    device: Option<Box<dyn Device>>,
    read_errors: u32,
}

pub(super) struct Ports {
    router: String,
    ports: Vec<Port>,
    registry: Registry,
    watch: LinkWatch,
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
        let closed = |config: &InterfaceConfig| Port { config: config.clone(), device: None, read_errors: 0 };
        let mut ports = Self {
            router: config.name.clone(),
            ports: config.interfaces.iter().map(closed).collect(),
            registry: registry.try_clone()?,
            watch,
            readable: InterfaceSet::EMPTY,
            news: Vec::new(),
        };
        for interface in ports.without_device().iter() {
            ports.attach(interface)?;
        }
        Ok(ports)
    }

    /// Reads one frame into `buffer`, if one waits.
    #[inline]
    pub(super) fn receive(&mut self, interface: InterfaceId, buffer: &mut [u8]) -> Option<usize> {
        let port = &mut self.ports[interface.index()];
        match port.device.as_mut().map_or(Err(ErrorKind::WouldBlock.into()), |device| device.receive(buffer))
        {
            Ok(len) => {
                port.read_errors = 0;
                return Some(len);
            }
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                port.read_errors = 0;
                self.readable.remove(interface);
            }
            Err(error) if error.raw_os_error() == Some(libc::EBADFD) => {
                self.fail(interface, "it was deleted")
            }
            Err(error) if port.read_errors >= MAX_READ_ERRORS => self.fail(interface, &error.to_string()),
            Err(_) => port.read_errors += 1,
        }
        None
    }

    #[inline]
    pub(super) fn send(&mut self, interface: InterfaceId, frame: &[u8]) -> io::Result<()> {
        self.ports[interface.index()].device.as_mut().ok_or(ErrorKind::NotConnected)?.send(frame)
    }

    /// Turns the kernel's notices into news, and reopens any failed device that has been made anew.
    pub(super) fn read_notices(&mut self) {
        self.drain_watch();
        for interface in self.without_device().iter() {
            let name = self.ports[interface.index()].config.name.clone();
            if device::is_set_up(&name) && self.attach(interface).is_ok() {
                log::info!("{} has its device {name} back", self.router);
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
        (port.device, port.read_errors) = (Some(device), 0);
        self.readable.insert(interface);
        Ok(())
    }

    /// Closes a device, which also takes it out of the poll, so this is said only once.
    fn fail(&mut self, interface: InterfaceId, cause: &str) {
        let port = &mut self.ports[interface.index()];
        port.device = None;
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
    fn kernel_index(&self) -> Option<KernelIndex> {
        self.device.as_ref()?.kernel_index()
    }
}

#[derive(PartialEq)]
enum Completeness {
    Whole,
    Gaps,
}
