//! Carries a link's frames to and from a UDP peer outside the lab.

use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::thread;

use mio::unix::SourceFd;
use mio::{Events, Interest, Poll, Token};

use crate::os::device::{Device, MAX_FRAME};
use crate::os::plug::Plug;
use crate::wire::ethernet::HEADER_LEN;

/// `peer` must have been opened before the lab's namespaces were entered, which have no way out.
pub(super) fn start(plug: Plug, mut peer: Box<dyn Device + Send>) -> io::Result<()> {
    let mut poll = Poll::new()?;
    for descriptor in [plug.as_fd().as_raw_fd(), peer.as_raw_fd()] {
        poll.registry().register(&mut SourceFd(&descriptor), Token(0), Interest::READABLE)?;
    }
    let (mut events, mut buffer) = (Events::with_capacity(2), vec![0; MAX_FRAME]);
    thread::Builder::new().spawn(move || {
        loop {
            // A frame that cannot be sent is lost, as on any link.
            let outward = plug.receive(&mut buffer).map(|frame| drop(peer.send(frame)));
            let inward = peer.receive(&mut buffer);
            if let Ok(len @ HEADER_LEN..) = inward {
                plug.send(&buffer[..len]);
            }
            if outward.is_err() && inward.is_err() {
                let _ = poll.poll(&mut events, None);
            }
        }
    })?;
    Ok(())
}
