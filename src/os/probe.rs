//! Tries the kernel's features that coretree can do without. An error is the cause, a semicolon, and the cure.

use std::os::fd::AsRawFd;
use std::os::unix::net::UnixDatagram;

use super::device::ring::Ring;
use super::ifreq::open_tun;

pub fn tap() -> Result<(), String> {
    open_tun().map(drop).map_err(|error| match error.raw_os_error() {
        Some(libc::EACCES | libc::EPERM) => {
            "/dev/net/tun is closed to this user; run `sudo chmod 666 /dev/net/tun`, as most systems have it, or \
             start the container with `--device /dev/net/tun`"
                .into()
        }
        _ => format!(
            "cannot open /dev/net/tun: {error}; run `sudo modprobe tun`, or start the container with \
             `--device /dev/net/tun`"
        ),
    })
}

pub fn io_uring() -> Result<(), String> {
    let setting = || std::fs::read_to_string("/proc/sys/kernel/io_uring_disabled").unwrap_or_default();
    let (socket, _) =
        UnixDatagram::pair().map_err(|error| format!("cannot try it: {error}; raise `ulimit -n`"))?;
    Ring::open(socket.as_raw_fd()).map(drop).map_err(|error| match (error.raw_os_error(), setting().trim()) {
        (Some(libc::EPERM), value @ ("1" | "2")) => format!(
            "the kernel forbids it (kernel.io_uring_disabled = {value}); run `sudo sysctl kernel.io_uring_disabled=0`"
        ),
        (Some(libc::EPERM | libc::EACCES), _) => {
            "a security policy forbids it, as Docker's seccomp profile does; allow the `io_uring_*` system calls".into()
        }
        (Some(libc::ENOSYS), _) => {
            "the kernel lacks it, or a seccomp profile hides it; use a kernel built with CONFIG_IO_URING".into()
        }
        _ => format!("cannot make a ring: {error}; use Linux 6.4 or later"),
    })
}
