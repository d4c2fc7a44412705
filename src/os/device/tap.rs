//! A TAP device.

use std::fs::{self, OpenOptions};
use std::io;
use std::os::fd::{AsRawFd, RawFd};

use nix::errno::Errno;
use tun_tap::{Iface, Mode};

use super::kernel::{KernelIndex, KernelInterface};
use super::{Cause, Device, filter};
use crate::os::netlink::Netlink;
use crate::os::privilege::{self, Capability};

pub const TUN_NODE: &str = "/dev/net/tun";

pub(super) struct Tap {
    device: Iface,
    index: KernelIndex,
    needs: Option<Capability>,
    has_filter: bool,
}

impl Tap {
    /// Makes a device, which lasts until it is dropped, and sets it up.
    pub(super) fn create(interface: &KernelInterface<'_>, mtu: u16) -> Result<Self, Cause> {
        let tap = Self::open(interface).map_err(|cause| match cause {
            Cause::NotOwner => Cause::MayNotCreate(interface.name.into()),
            cause => cause,
        })?;
        // Or the kernel would give itself a link-local address there. A kernel without IPv6 has no such
        // file, and a container may not write it; the router ignores IPv6 either way.
        let _ = fs::write(format!("/proc/sys/net/ipv6/conf/{}/disable_ipv6", interface.name), "1");
        // The `ioctl` for the queue's length is refused in a user namespace, and netlink is not.
        let mut netlink = Netlink::open()?;
        netlink.size_tap(netlink.find(interface.name)?, mtu)?;
        interface.set_up()?;
        Ok(tap)
    }

    /// Opens a device that exists. One that is the user's own takes no capability.
    pub(super) fn attach(interface: &KernelInterface<'_>) -> Result<Self, Cause> {
        let mut tap = match privilege::without(Capability::CAP_NET_ADMIN, || Self::open(interface)) {
            Err(Cause::NotOwner) => {
                let mut tap = Self::open(interface)?;
                tap.needs = Some(Capability::CAP_NET_ADMIN);
                tap
            }
            opened => opened?,
        };
        // An earlier holder's filter outlasts it, and so do its offloads, which would leave checksums unfinished.
        // A sandbox that lacks these calls has neither.
        let _ = tap.admit(None);
        // SAFETY: this call takes an integer.
        unsafe { libc::ioctl(tap.as_raw_fd(), libc::TUNSETOFFLOAD, 0 as libc::c_ulong) };
        Ok(tap)
    }

    fn open(interface: &KernelInterface<'_>) -> Result<Self, Cause> {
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
        Ok(Self { device, index: interface.index()?, needs: None, has_filter: false })
    }
}

/// Reads a frame. After a sleep each page of code on a frame's way adds to its delay, so this and
/// [`write`] go to the kernel by the shortest path.
#[inline(always)]
pub fn read(tap: RawFd, buffer: &mut [u8]) -> io::Result<usize> {
    // SAFETY: the buffer has that length, and outlives the call.
    length(unsafe { libc::read(tap, buffer.as_mut_ptr().cast(), buffer.len()) })
}

#[inline(always)]
pub fn write(tap: RawFd, frame: &[u8]) -> io::Result<()> {
    // SAFETY: the frame has that length, and outlives the call.
    length(unsafe { libc::write(tap, frame.as_ptr().cast(), frame.len()) }).map(drop)
}

#[inline(always)]
fn length(result: isize) -> io::Result<usize> {
    usize::try_from(result).map_err(|_| io::Error::last_os_error())
}

impl Device for Tap {
    fn receive(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read(self.as_raw_fd(), buffer)
    }

    fn send(&mut self, frame: &[u8]) -> io::Result<()> {
        write(self.as_raw_fd(), frame)
    }

    fn kernel_index(&self) -> Option<KernelIndex> {
        Some(self.index)
    }

    fn is_tap(&self) -> bool {
        true
    }

    fn offered(&self) -> Option<u64> {
        self.index.counts().map(|counts| counts.sent + counts.not_sent)
    }

    fn admit(&mut self, share: Option<f64>) -> io::Result<()> {
        let mut steps = share.map(filter::admitting).unwrap_or_default();
        let program = libc::sock_fprog { len: steps.len() as u16, filter: steps.as_mut_ptr() };
        let call = if share.is_some() { libc::TUNATTACHFILTER } else { libc::TUNDETACHFILTER };
        // SAFETY: both calls take a program, and this one's steps outlive the call.
        Errno::result(unsafe { libc::ioctl(self.as_raw_fd(), call, &raw const program) })?;
        self.has_filter = share.is_some();
        Ok(())
    }

    fn needs(&self) -> Option<Capability> {
        self.needs
    }
}

impl Drop for Tap {
    fn drop(&mut self) {
        if self.has_filter {
            let _ = self.admit(None);
        }
    }
}

impl AsRawFd for Tap {
    fn as_raw_fd(&self) -> RawFd {
        self.device.as_raw_fd()
    }
}
