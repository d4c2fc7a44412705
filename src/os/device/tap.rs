//! A TAP device.

use std::fs::{self, OpenOptions};
use std::io;
use std::os::fd::{AsRawFd, RawFd};

use tun_tap::{Iface, Mode};

use super::kernel::{KernelIndex, KernelInterface};
use super::{Cause, Device};

const TUN_NODE: &str = "/dev/net/tun";

pub(super) struct Tap {
    device: Iface,
    index: KernelIndex,
}

impl Tap {
    /// Makes a device, which lasts until it is dropped, and sets it up.
    pub(super) fn create(interface: &KernelInterface<'_>, mtu: u16) -> Result<Self, Cause> {
        let tap = Self::attach(interface).map_err(|cause| match cause {
            Cause::NotOwner => Cause::MayNotCreate(interface.name.into()),
            cause => cause,
        })?;
        // Or the kernel would give itself a link-local address there. A kernel without IPv6 has no such
        // file, and a container may not write it; the router ignores IPv6 either way.
        let _ = fs::write(format!("/proc/sys/net/ipv6/conf/{}/disable_ipv6", interface.name), "1");
        interface.set_up(mtu)?;
        Ok(tap)
    }

    pub(super) fn attach(interface: &KernelInterface<'_>) -> Result<Self, Cause> {
        // The node is tried by itself first, since its refusal and the driver's have the same number.
        OpenOptions::new().read(true).write(true).open(TUN_NODE).map_err(|error| {
            match error.raw_os_error() {
                Some(libc::ENOENT | libc::ENODEV | libc::ENXIO) => Cause::NoTunNode,
                Some(libc::EACCES | libc::EPERM) => Cause::TunNodeDenied,
                _ => error.into(),
            }
        })?;
        let device = Iface::without_packet_info(interface.name, Mode::Tap).map_err(|error| {
            match error.raw_os_error() {
                Some(libc::EPERM) => Cause::NotOwner,
                Some(libc::EBUSY) => Cause::Busy,
                Some(libc::EINVAL) if interface.index().is_ok() => Cause::MultiQueue,
                _ => error.into(),
            }
        })?;
        device.set_non_blocking()?;
        Ok(Self { device, index: interface.index()? })
    }
}

impl Device for Tap {
    fn receive(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.device.recv(buffer)
    }

    fn send(&mut self, frame: &[u8]) -> io::Result<()> {
        self.device.send(frame).map(drop)
    }

    fn kernel_index(&self) -> Option<KernelIndex> {
        Some(self.index)
    }
}

impl AsRawFd for Tap {
    fn as_raw_fd(&self) -> RawFd {
        self.device.as_raw_fd()
    }
}
