//! Asks the kernel about one of its network interfaces, and sets one up.

use std::io;
use std::os::fd::AsRawFd;

use socket2::{Domain, Socket, Type};

use super::Cause;

/// The kernel's number for an interface.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct KernelIndex(pub i32);

/// An interface's frames, as the kernel's side of it sees them.
pub(super) struct Counts {
    pub(super) received: u64,
    pub(super) sent: u64,
    pub(super) not_sent: u64,
}

impl KernelIndex {
    /// They come from `/proc`, since netlink would wait for whoever is changing any interface.
    pub(super) fn counts(self) -> Option<Counts> {
        let name = nix::net::if_::if_indextoname(self.0 as u32).ok()?.into_string().ok()?;
        let table = std::fs::read_to_string("/proc/self/net/dev").ok()?;
        let row = table.lines().find_map(|row| row.trim_start().strip_prefix(&name)?.strip_prefix(':'))?;
        let column = |place| row.split_whitespace().nth(place)?.parse().ok();
        Some(Counts { received: column(1)?, sent: column(9)?, not_sent: column(11)? })
    }
}

pub(super) enum Kind {
    Tap,
    OtherEthernet,
    NotEthernet,
}

/// The name of an interface, which need not exist yet.
pub(super) struct KernelInterface<'a> {
    pub(super) name: &'a str,
    socket: Socket,
}

/// The kernel's `ethtool_drvinfo`.
#[repr(C)]
struct DriverInfo {
    command: u32,
    driver: [u8; 32],
    rest: [u8; 160],
}

const ETHTOOL_GDRVINFO: u32 = 3;

impl<'a> KernelInterface<'a> {
    pub(super) fn named(name: &'a str) -> Result<Self, Cause> {
        if !(1..libc::IFNAMSIZ).contains(&name.len()) {
            return Err(Cause::BadName);
        }
        Ok(Self { name, socket: Socket::new(Domain::IPV4, Type::DGRAM, None)? })
    }

    /// `None` if there is no such interface.
    pub(super) fn kind(&self) -> io::Result<Option<Kind>> {
        let hardware = match self.ask(libc::SIOCGIFHWADDR, |_| {}) {
            Err(error) if error.raw_os_error() == Some(libc::ENODEV) => return Ok(None),
            // SAFETY: the request began zeroed, so every field of the union is initialised plain data.
            answer => unsafe { answer?.ifru_hwaddr.sa_family },
        };
        let mut info = DriverInfo { command: ETHTOOL_GDRVINFO, driver: [0; 32], rest: [0; 160] };
        let asked = self.ask(libc::SIOCETHTOOL, |request| request.ifru_data = (&raw mut info).cast());
        Ok(Some(match hardware {
            libc::ARPHRD_ETHER if asked.is_ok() && info.driver.starts_with(b"tun\0") => Kind::Tap,
            libc::ARPHRD_ETHER => Kind::OtherEthernet,
            _ => Kind::NotEthernet,
        }))
    }

    pub(super) fn index(&self) -> io::Result<KernelIndex> {
        // SAFETY: as in `kind`.
        Ok(KernelIndex(unsafe { self.ask(libc::SIOCGIFINDEX, |_| {})?.ifru_ifindex }))
    }

    pub(super) fn mtu(&self) -> io::Result<i32> {
        // SAFETY: as in `kind`.
        Ok(unsafe { self.ask(libc::SIOCGIFMTU, |_| {})?.ifru_mtu })
    }

    pub(super) fn is_up(&self) -> io::Result<bool> {
        Ok(self.flags()? & libc::IFF_UP as i16 != 0)
    }

    pub(super) fn set_up(&self) -> io::Result<()> {
        let flags = self.flags()? | libc::IFF_UP as i16;
        self.ask(libc::SIOCSIFFLAGS, |request| request.ifru_flags = flags).map(drop)
    }

    fn flags(&self) -> io::Result<i16> {
        // SAFETY: as in `kind`.
        Ok(unsafe { self.ask(libc::SIOCGIFFLAGS, |_| {})?.ifru_flags })
    }

    fn ask(&self, command: libc::c_ulong, fill: impl FnOnce(&mut Argument)) -> io::Result<Argument> {
        // SAFETY: an `ifreq` is plain data, for which zero is a valid value.
        let mut request: libc::ifreq = unsafe { std::mem::zeroed() };
        for (slot, byte) in request.ifr_name.iter_mut().zip(self.name.bytes()) {
            *slot = byte as libc::c_char;
        }
        fill(&mut request.ifr_ifru);
        // SAFETY: every command here takes one `ifreq`, whose name `named` kept short enough to end in a zero.
        // The one pointer that is ever put in it is to a live `DriverInfo` of the size that the kernel writes.
        nix::errno::Errno::result(unsafe {
            libc::ioctl(self.socket.as_raw_fd(), command as _, &mut request)
        })?;
        Ok(request.ifr_ifru)
    }
}

type Argument = libc::__c_anonymous_ifr_ifru;
