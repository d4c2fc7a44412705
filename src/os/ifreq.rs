//! The device calls that a lab makes by `ioctl`, because netlink lacks them or answers at great length.

use std::fs::{File, OpenOptions};
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::fs::OpenOptionsExt;

use nix::errno::Errno;

const ETHTOOL_GLINK: u32 = 0x0a;
const ETHTOOL_STXCSUM: u32 = 0x17;

fn named(name: &str) -> io::Result<libc::ifreq> {
    if name.len() >= libc::IFNAMSIZ {
        return Err(Errno::ENAMETOOLONG.into());
    }
    // SAFETY: `ifreq` is plain data, for which all zeros is a value.
    let mut request: libc::ifreq = unsafe { std::mem::zeroed() };
    for (to, from) in request.ifr_name.iter_mut().zip(name.bytes()) {
        *to = from as libc::c_char;
    }
    Ok(request)
}

fn call(fd: BorrowedFd<'_>, code: libc::Ioctl, request: &mut libc::ifreq) -> io::Result<()> {
    // SAFETY: every code in this file takes one `ifreq`, and any pointer in it outlives the call.
    Errno::result(unsafe { libc::ioctl(fd.as_raw_fd(), code, &raw mut *request) })?;
    Ok(())
}

fn ethtool(socket: BorrowedFd<'_>, name: &str, command: u32) -> io::Result<u32> {
    let mut value = [command, 0];
    let mut request = named(name)?;
    request.ifr_ifru.ifru_data = value.as_mut_ptr().cast();
    call(socket, libc::SIOCETHTOOL as _, &mut request)?;
    Ok(value[1])
}

pub(super) fn index(socket: BorrowedFd<'_>, name: &str) -> io::Result<u32> {
    let mut request = named(name)?;
    call(socket, libc::SIOCGIFINDEX as _, &mut request)?;
    // SAFETY: the call has filled in this field.
    Ok(unsafe { request.ifr_ifru.ifru_ifindex } as u32)
}

pub(super) fn is_running(socket: BorrowedFd<'_>, name: &str) -> io::Result<bool> {
    // Asking for the carrier also makes a recent kernel act on a change that it would put off for a second.
    let carrier = ethtool(socket, name, ETHTOOL_GLINK)? != 0;
    let mut request = named(name)?;
    call(socket, libc::SIOCGIFFLAGS as _, &mut request)?;
    // SAFETY: the call has filled in this field.
    Ok(carrier && i32::from(unsafe { request.ifr_ifru.ifru_flags }) & libc::IFF_RUNNING != 0)
}

pub(super) fn disable_checksum_offload(socket: BorrowedFd<'_>, name: &str) -> io::Result<()> {
    ethtool(socket, name, ETHTOOL_STXCSUM).map(drop)
}

/// Opens `/dev/net/tun`, without yet making a device.
pub fn open_tun() -> io::Result<File> {
    OpenOptions::new().read(true).write(true).custom_flags(libc::O_NONBLOCK).open("/dev/net/tun")
}

/// Makes a TAP device that lasts as long as the returned file.
pub(super) fn open_tap(name: &str) -> io::Result<File> {
    let tun = open_tun()?;
    let mut request = named(name)?;
    request.ifr_ifru.ifru_flags = (libc::IFF_TAP | libc::IFF_NO_PI) as libc::c_short;
    call(tun.as_fd(), libc::TUNSETIFF, &mut request)?;
    Ok(tun)
}

/// Makes a TAP device for another process to open. It lasts as long as its namespace.
pub fn add_persistent_tap(name: &str) -> io::Result<()> {
    let tap = open_tap(name)?;
    // SAFETY: this call takes an integer.
    Errno::result(unsafe { libc::ioctl(tap.as_raw_fd(), libc::TUNSETPERSIST, 1 as libc::c_ulong) })?;
    Ok(())
}
