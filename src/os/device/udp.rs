//! Ethernet frames in UDP, one to a datagram with no header of their own, as QEMU and GNS3 send them.

use std::io::{self, ErrorKind};
use std::net::UdpSocket;
use std::os::fd::{AsRawFd, RawFd};

use super::{Cause, Device, KernelIndex};
use crate::config::UdpEnds;

/// Room for a burst of frames. The kernel may grant less.
const RECEIVE_BUFFER: usize = 4 << 20;

pub(super) struct Udp {
    socket: UdpSocket,
    ends: UdpEnds,
}

impl Udp {
    /// The socket is left unconnected. Then a peer that is not there yet makes no error, like a cable
    /// with nothing at its end.
    pub(super) fn open(ends: UdpEnds) -> Result<Self, Cause> {
        let socket = UdpSocket::bind(ends.local).map_err(|error| match error.kind() {
            ErrorKind::AddrInUse => Cause::PortTaken(ends.local),
            ErrorKind::AddrNotAvailable => Cause::ForeignAddress(ends.local),
            ErrorKind::PermissionDenied => Cause::PortReserved(ends.local),
            _ => error.into(),
        })?;
        socket.set_nonblocking(true)?;
        socket2::SockRef::from(&socket).set_recv_buffer_size(RECEIVE_BUFFER)?;
        Ok(Self { socket, ends })
    }
}

impl Device for Udp {
    /// A stranger's datagram is handed on with none of its bytes. It is then counted like any runt, and
    /// a flood of them cannot keep the reader here.
    fn receive(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (len, sender) = self.socket.recv_from(buffer)?;
        let remote = self.ends.remote;
        Ok(if (sender.ip(), sender.port()) == (remote.ip(), remote.port()) { len } else { 0 })
    }

    fn send(&mut self, frame: &[u8]) -> io::Result<()> {
        self.socket.send_to(frame, self.ends.remote).map(drop)
    }

    fn kernel_index(&self) -> Option<KernelIndex> {
        None
    }
}

impl AsRawFd for Udp {
    fn as_raw_fd(&self) -> RawFd {
        self.socket.as_raw_fd()
    }
}
