//! The two links as real devices.

use std::io::{self, ErrorKind};
use std::str::FromStr;
use std::time::Instant;

use mio::unix::SourceFd;
use mio::{Events, Interest, Poll, Token};

use super::Wires;
use super::plan::Side;
use crate::base::Time;
use crate::config::UdpEnds;
use crate::os::device::{self, Device, MAX_FRAME, OpenError};

/// How the tester reaches one of the LANs.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Attachment {
    /// A TAP device, or any other Ethernet interface.
    Named(String),
    Udp(UdpEnds),
}

impl FromStr for Attachment {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.strip_prefix("udp:")
            .map_or_else(|| Ok(Self::Named(text.into())), |ends| ends.parse().map(Self::Udp))
    }
}

#[derive(Debug, thiserror::Error)]
pub enum DevicesError {
    #[error("both links are the same; give the upstream LAN and the downstream LAN a device each")]
    Same,
    #[error(transparent)]
    Open(#[from] OpenError),
    #[error("cannot wait on the devices: {0}")]
    Poll(#[from] io::Error),
}

pub struct Devices {
    devices: [Box<dyn Device>; 2],
    poll: Poll,
    started: Instant,
    /// The link to read first, so that a flood on one does not hide the other.
    turn: Side,
    buffer: Vec<u8>,
}

impl Devices {
    pub fn open(upstream: &Attachment, downstream: &Attachment) -> Result<Self, DevicesError> {
        let open = |attachment: &Attachment, side: Side| match attachment {
            Attachment::Named(name) => device::open_existing(name),
            Attachment::Udp(ends) => {
                device::open_udp(&side.to_string(), *ends).map(|udp| udp as Box<dyn Device>)
            }
        };
        let first = open(upstream, Side::Upstream)?;
        if upstream == downstream {
            return Err(DevicesError::Same);
        }
        let (devices, poll) = ([first, open(downstream, Side::Downstream)?], Poll::new()?);
        for (index, device) in devices.iter().enumerate() {
            poll.registry().register(&mut SourceFd(&device.as_raw_fd()), Token(index), Interest::READABLE)?;
        }
        Ok(Self { devices, poll, started: Instant::now(), turn: Side::Upstream, buffer: vec![0; MAX_FRAME] })
    }
}

impl Wires for Devices {
    fn now(&self) -> Time {
        Time::ZERO + self.started.elapsed()
    }

    fn send(&mut self, side: Side, frame: &[u8]) -> io::Result<()> {
        self.devices[side as usize].send(frame)
    }

    /// A device that fails reads as silence. The next frame sent to it fails too, and that is reported.
    fn receive(&mut self, deadline: Time) -> Option<(Side, Vec<u8>)> {
        let mut events = Events::with_capacity(2);
        loop {
            let left = deadline - self.now();
            for side in [self.turn, self.turn.other()] {
                if let Ok(len) = self.devices[side as usize].receive(&mut self.buffer) {
                    self.turn = side.other();
                    return Some((side, self.buffer[..len].to_vec()));
                }
            }
            if left.is_zero() {
                return None;
            }
            if self
                .poll
                .poll(&mut events, Some(left))
                .is_err_and(|error| error.kind() != ErrorKind::Interrupted)
            {
                std::thread::sleep(left);
            }
        }
    }
}
