//! A client that follows the router's records. If it falls behind it loses some, and is told how many.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Write};

use mio::net::UnixStream;

use super::Detail;

const BUFFER_LIMIT: usize = 4 << 20;

pub(super) struct Subscriber {
    pub(super) detail: Detail,
    stream: UnixStream,
    unsent: VecDeque<u8>,
    lost: u64,
    /// The socket is full, and the poll will say when it is no longer.
    blocked: bool,
}

impl Subscriber {
    pub(super) fn new(stream: UnixStream, detail: Detail, greeting: Vec<u8>) -> Self {
        Self { detail, stream, unsent: greeting.into(), lost: 0, blocked: false }
    }

    /// Queues a line, or counts it as lost. After one loss all are lost until the gap has been reported.
    pub(super) fn offer<'a>(&mut self, line: impl FnOnce() -> &'a [u8]) {
        if self.lost == 0 && self.unsent.len() < BUFFER_LIMIT {
            self.unsent.extend(line());
        } else {
            self.lost += 1;
        }
    }

    pub(super) fn unblock(&mut self) {
        self.blocked = false;
    }

    /// Writes what the socket will take. `gap` makes the line that reports so many lost records.
    pub(super) fn flush(&mut self, gap: impl Fn(u64) -> Vec<u8>) -> io::Result<()> {
        while !self.blocked && !self.unsent.is_empty() {
            match self.stream.write(self.unsent.as_slices().0) {
                Ok(len) => drop(self.unsent.drain(..len)),
                Err(error) if error.kind() == ErrorKind::WouldBlock => self.blocked = true,
                Err(error) => return Err(error),
            }
            if self.lost > 0 && self.unsent.len() < BUFFER_LIMIT / 2 {
                self.unsent.extend(gap(std::mem::take(&mut self.lost)));
            }
        }
        Ok(())
    }
}
