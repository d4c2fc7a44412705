//! What carries an interface's frames: a TAP device, a UDP socket, or a packet socket on some other interface.

mod filter;
mod kernel;
mod offload;
mod packet;
pub mod ring;
pub mod tap;
mod udp;

use std::io;
use std::net::SocketAddr;
use std::os::fd::AsRawFd;

use nix::errno::Errno;

use super::privilege::Capability;
use crate::config::{InterfaceConfig, UdpEnds};
pub use kernel::KernelIndex;
use kernel::{KernelInterface, Kind};
#[cfg(any(test, fuzzing))]
pub use offload::fuzz_offload;
pub use tap::TUN_NODE;

/// Room for the largest frame that any device gives.
pub const MAX_FRAME: usize = 65_536 + 64;

/// A source and sink of Ethernet frames that never blocks. Its descriptor is readable when a frame waits.
pub trait Device: AsRawFd {
    /// Puts one frame in `buffer`, which has room for [`MAX_FRAME`], and returns its length.
    fn receive(&mut self, buffer: &mut [u8]) -> io::Result<usize>;

    fn send(&mut self, frame: &[u8]) -> io::Result<()>;

    /// The kernel's interface whose link state is this device's, if there is one.
    fn kernel_index(&self) -> Option<KernelIndex>;

    /// Whether a plain read or write of the descriptor is one frame, so that a [`ring::Ring`] can do them.
    fn is_tap(&self) -> bool {
        false
    }

    /// How many frames the link has had for it, those that were dropped before they could be read included.
    fn offered(&self) -> Option<u64> {
        None
    }

    /// Has the kernel queue only this share of the data, or with `None` all of it. Control frames all get by.
    fn admit(&mut self, _share: Option<f64>) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    /// What it would take to open the device again.
    fn needs(&self) -> Option<Capability> {
        None
    }
}

/// Why an interface cannot be opened, with the cure.
#[derive(Debug, thiserror::Error)]
#[error("cannot open the interface `{name}`: {cause}")]
pub struct OpenError {
    name: String,
    cause: Cause,
}

#[derive(Debug, thiserror::Error)]
enum Cause {
    #[error("/dev/net/tun is missing; run `modprobe tun`, or in a container add `devices: [/dev/net/tun]`")]
    NoTunNode,
    #[error(
        "/dev/net/tun is closed to this user; open it with `chmod 666 /dev/net/tun`, in a container add \
         `devices: [/dev/net/tun]`, or name one end of a veth pair instead"
    )]
    TunNodeDenied,
    #[error(
        "making a TAP device takes CAP_NET_ADMIN; have root run `ip tuntap add {0} mode tap user $USER`, \
         in a container add `cap_add: [NET_ADMIN]`, or use `coretree lab`, which needs no privileges"
    )]
    MayNotCreate(String),
    #[error("that TAP device belongs to another user, and taking it needs CAP_NET_ADMIN")]
    NotOwner,
    #[error("another program has that TAP device open")]
    Busy,
    #[error("that TAP device has several queues; make it without `multi_queue`")]
    MultiQueue,
    #[error("it exists but carries no Ethernet frames; name a TAP device or a veth, or a new name")]
    NotEthernet,
    #[error("it is no TAP device, and a packet socket on it takes CAP_NET_RAW")]
    MayNotCapture,
    #[error("a device's name has 1 to 15 bytes")]
    BadName,
    #[error(
        "there is no such device; make it with `ip tuntap add {0} mode tap`, and bridge it to the router"
    )]
    Missing(String),
    #[error("another program listens at {0}; give `local` a free UDP port")]
    PortTaken(SocketAddr),
    #[error("{0} is not at an address of this machine; check that `local` and `remote` are not swapped")]
    ForeignAddress(SocketAddr),
    #[error("only root may listen at {0}; give `local` a port above 1023")]
    PortReserved(SocketAddr),
    #[error(transparent)]
    System(#[from] io::Error),
}

impl From<Errno> for Cause {
    fn from(errno: Errno) -> Self {
        Self::System(errno.into())
    }
}

/// Opens the device that an interface names, or makes a TAP device of that name.
/// The settings of one that exists, up or down included, are left as its owner made them.
pub fn open(config: &InterfaceConfig) -> Result<Box<dyn Device>, OpenError> {
    match config.udp {
        Some(ends) => Ok(open_udp(&config.name, ends)?),
        None => open_by_kind(&config.name, config.mtu)
            .map_err(|cause| OpenError { name: config.name.clone(), cause }),
    }
}

/// Opens a device that someone else has made.
pub fn open_existing(name: &str) -> Result<Box<dyn Device>, OpenError> {
    let open = || match KernelInterface::named(name)?.kind()? {
        None => Err(Cause::Missing(name.into())),
        Some(_) => open_by_kind(name, crate::config::ETHERNET_MTU),
    };
    open().map_err(|cause| OpenError { name: name.into(), cause })
}

/// `name` is what errors call it.
pub fn open_udp(name: &str, ends: UdpEnds) -> Result<Box<dyn Device + Send>, OpenError> {
    Ok(Box::new(udp::Udp::open(ends).map_err(|cause| OpenError { name: name.into(), cause })?))
}

/// Whether the kernel has an interface of this name, and it is set up.
pub fn is_set_up(name: &str) -> bool {
    KernelInterface::named(name).is_ok_and(|interface| interface.is_up().unwrap_or(false))
}

fn open_by_kind(name: &str, mtu: u16) -> Result<Box<dyn Device>, Cause> {
    let interface = KernelInterface::named(name)?;
    let device: Box<dyn Device> = match interface.kind()? {
        None => return Ok(Box::new(tap::Tap::create(&interface, mtu)?)),
        Some(Kind::Tap) => Box::new(tap::Tap::attach(&interface)?),
        Some(Kind::OtherEthernet) => Box::new(packet::PacketSocket::open(interface.index()?)?),
        Some(Kind::NotEthernet) => return Err(Cause::NotEthernet),
    };
    let actual = interface.mtu()?;
    if actual < mtu.into() {
        log::warn!(
            "the device {name} has an MTU of {actual}, not {mtu}, so large packets will be lost; set `mtu: {actual}`"
        );
    }
    Ok(device)
}
