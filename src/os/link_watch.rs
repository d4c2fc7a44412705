//! Hears from the kernel, over netlink, when an interface goes down, comes up or is deleted.

use std::io::{self, Read};
use std::os::fd::{AsRawFd, RawFd};

use nix::sys::socket::{NetlinkAddr, bind};
use socket2::{Domain, Socket, Type};

use super::device::KernelIndex;
use crate::base::LinkState;

/// A `nlmsghdr` and an `ifinfomsg`. The attributes after them are of no interest, and are cut off unread.
const MESSAGE_LEN: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Notice {
    /// It need not be a change. Up means set up and with a carrier.
    State(KernelIndex, LinkState),
    Deleted(KernelIndex),
    /// The kernel had to drop some notices, so every state must be asked for again.
    Overrun,
}

pub struct LinkWatch(Socket);

impl LinkWatch {
    pub fn open() -> io::Result<Self> {
        let socket =
            Socket::new(Domain::from(libc::AF_NETLINK), Type::RAW, Some(libc::NETLINK_ROUTE.into()))?;
        socket.set_nonblocking(true)?;
        bind(socket.as_raw_fd(), &NetlinkAddr::new(0, libc::RTMGRP_LINK as u32))?;
        Ok(Self(socket))
    }

    /// Asks for a notice about one interface. It is waiting when this returns.
    pub fn ask(&self, index: KernelIndex) -> io::Result<()> {
        let mut request = [0; MESSAGE_LEN];
        request[..4].copy_from_slice(&(MESSAGE_LEN as u32).to_ne_bytes());
        request[4..6].copy_from_slice(&libc::RTM_GETLINK.to_ne_bytes());
        request[6..8].copy_from_slice(&(libc::NLM_F_REQUEST as u16).to_ne_bytes());
        // The sequence number, which an error repeats.
        request[8..12].copy_from_slice(&index.0.to_ne_bytes());
        request[20..24].copy_from_slice(&index.0.to_ne_bytes());
        self.0.send(&request).map(drop)
    }

    /// The next notice that waits. The kernel sends each in a datagram of its own.
    pub fn next_notice(&mut self) -> Option<Notice> {
        loop {
            let mut message = [0; MESSAGE_LEN];
            match self.0.read(&mut message) {
                Ok(_) => match parse(message) {
                    None => continue,
                    notice => return notice,
                },
                Err(error) if error.raw_os_error() == Some(libc::ENOBUFS) => return Some(Notice::Overrun),
                Err(_) => return None,
            }
        }
    }
}

fn parse(message: [u8; MESSAGE_LEN]) -> Option<Notice> {
    const CARRYING: i32 = libc::IFF_UP | libc::IFF_LOWER_UP;
    let word =
        |at: usize| i32::from_ne_bytes([message[at], message[at + 1], message[at + 2], message[at + 3]]);
    let index = KernelIndex(word(20));
    match u16::from_ne_bytes([message[4], message[5]]) {
        kind if i32::from(kind) == libc::NLMSG_ERROR => {
            (word(16) == -libc::ENODEV).then_some(Notice::Deleted(KernelIndex(word(8))))
        }
        // A bridge uses the same types, under its own family, for ports that join and leave it.
        _ if i32::from(message[16]) != libc::AF_UNSPEC => None,
        libc::RTM_NEWLINK if word(24) & CARRYING == CARRYING => Some(Notice::State(index, LinkState::Up)),
        libc::RTM_NEWLINK => Some(Notice::State(index, LinkState::Down)),
        libc::RTM_DELLINK => Some(Notice::Deleted(index)),
        _ => None,
    }
}

impl AsRawFd for LinkWatch {
    fn as_raw_fd(&self) -> RawFd {
        self.0.as_raw_fd()
    }
}
