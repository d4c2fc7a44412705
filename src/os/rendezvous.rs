//! Unix sockets with abstract names, by which one user's processes find each other.
//!
//! Such a name goes with its last holder, so it cannot be left behind. It has no file mode either, so both
//! ends check who the other is.

use std::io;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixListener, UnixStream};

use nix::sys::socket::{getsockopt, sockopt::PeerCredentials};
use nix::unistd::{Pid, geteuid};

fn prefix() -> String {
    format!("coretree/{}/", geteuid())
}

fn address(name: &str) -> io::Result<SocketAddr> {
    SocketAddr::from_abstract_name(prefix() + name)
}

/// The process at the other end, if it is this user's.
fn trusted_peer(stream: &UnixStream) -> io::Result<Pid> {
    let peer = getsockopt(stream, PeerCredentials)?;
    match peer.uid() == geteuid().as_raw() {
        true => Ok(Pid::from_raw(peer.pid())),
        false => Err(io::Error::new(io::ErrorKind::PermissionDenied, "another user holds its socket")),
    }
}

/// A name that this process holds.
pub struct Listener(UnixListener);

impl Listener {
    /// Returns `None` if the name is taken.
    pub fn claim(name: &str) -> io::Result<Option<Self>> {
        match UnixListener::bind_addr(&address(name)?) {
            Ok(listener) => Ok(Some(Self(listener))),
            Err(error) if error.kind() == io::ErrorKind::AddrInUse => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Waits for the next caller who is this user.
    pub fn accept(&self) -> io::Result<UnixStream> {
        loop {
            let (stream, _) = self.0.accept()?;
            if trusted_peer(&stream).is_ok() {
                return Ok(stream);
            }
        }
    }
}

/// Connects to a name, and tells which process claimed it.
pub fn connect(name: &str) -> io::Result<(UnixStream, Pid)> {
    let stream = UnixStream::connect_addr(&address(name)?)?;
    let holder = trusted_peer(&stream)?;
    Ok((stream, holder))
}

/// The names that are held for this user, in order.
pub fn names() -> io::Result<Vec<String>> {
    const LISTENING: &str = "00010000";
    let prefix = format!("@{}", prefix());
    let table = std::fs::read("/proc/net/unix")?;
    let name_in = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [_, _, _, LISTENING, _, _, _, path] => path.strip_prefix(&prefix).map(String::from),
        _ => None,
    };
    let mut names: Vec<_> = String::from_utf8_lossy(&table).lines().filter_map(name_in).collect();
    names.sort();
    names.dedup();
    Ok(names)
}
