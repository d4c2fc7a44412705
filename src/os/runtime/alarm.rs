//! Wakes the poll at a deadline. A timeout on the poll itself would do, but the kernel would then have to take its
//! timer down again before it handed over each frame.

use std::io;
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::time::Duration;

use mio::unix::SourceFd;
use mio::{Interest, Registry, Token};
use nix::errno::Errno;

use crate::base::Time;

/// Timers that fall due this close together are served in one waking.
const SLACK: Duration = Duration::from_millis(1);

pub(super) struct Alarm {
    timer: OwnedFd,
    set_for: Option<Time>,
}

impl Alarm {
    pub(super) fn new(registry: &Registry, token: Token) -> io::Result<Self> {
        // SAFETY: the call takes integers, and nothing else owns the descriptor that it gives.
        let timer = unsafe {
            OwnedFd::from_raw_fd(Errno::result(libc::timerfd_create(
                libc::CLOCK_MONOTONIC,
                libc::TFD_CLOEXEC,
            ))?)
        };
        registry.register(&mut SourceFd(&timer.as_raw_fd()), token, Interest::READABLE)?;
        Ok(Self { timer, set_for: None })
    }

    /// Makes it ring at `due`, which is after `now`, or with `None` never.
    pub(super) fn set(&mut self, now: Time, due: Option<Time>) -> io::Result<()> {
        if std::mem::replace(&mut self.set_for, due) == due {
            return Ok(());
        }
        let span = due.map_or(Duration::ZERO, |due| (due - now).max(SLACK));
        // SAFETY: an `itimerspec` is plain data, for which zero is a valid value, and it outlives the call.
        Errno::result(unsafe {
            let mut setting: libc::itimerspec = std::mem::zeroed();
            (setting.it_value.tv_sec, setting.it_value.tv_nsec) =
                (span.as_secs() as _, span.subsec_nanos() as _);
            libc::timerfd_settime(self.timer.as_raw_fd(), 0, &setting, std::ptr::null_mut())
        })?;
        Ok(())
    }

    /// It has rung. The timer need not be read, since setting it again clears it.
    pub(super) fn note_ring(&mut self) {
        self.set_for = None;
    }
}
