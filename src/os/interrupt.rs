//! Ctrl-C and SIGTERM, for commands that have something to finish first.

use std::io::{self, PipeReader};
use std::os::fd::{AsFd, IntoRawFd};
use std::sync::atomic::{AtomicI32, AtomicU64, Ordering::SeqCst};
use std::time::{Duration, Instant, SystemTime};

use nix::poll::{PollFd, PollFlags, ppoll};
use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, sigaction};

static WAKE: AtomicI32 = AtomicI32::new(-1);
static CAUGHT: AtomicI32 = AtomicI32::new(0);
/// In milliseconds since 1970.
static FIRST_AT: AtomicU64 = AtomicU64::new(0);

fn die_of(signal: libc::c_int) {
    // SAFETY: both may be called in a handler, and the default action installs none.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}

extern "C" fn note(signal: libc::c_int) {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64;
    // `timeout` and its like send one request twice in a moment.
    if CAUGHT.swap(signal, SeqCst) == 0 {
        FIRST_AT.store(now, SeqCst);
    } else if signal == libc::SIGINT && now.abs_diff(FIRST_AT.load(SeqCst)) > 250 {
        die_of(signal);
    }
    // SAFETY: `write` may be called in a handler, and the pipe is never closed.
    unsafe { libc::write(WAKE.load(SeqCst), [0u8].as_ptr().cast(), 1) };
}

/// Catches requests to stop. A second Ctrl-C ends the process at once.
pub struct Interrupt(PipeReader);

impl Interrupt {
    pub fn catch() -> io::Result<Self> {
        let (reader, writer) = io::pipe()?;
        WAKE.store(writer.into_raw_fd(), SeqCst);
        let action = SigAction::new(SigHandler::Handler(note), SaFlags::SA_RESTART, SigSet::empty());
        for signal in [Signal::SIGINT, Signal::SIGTERM] {
            // SAFETY: the handler reads the clock, uses atomics and makes system calls, all safe there.
            unsafe { sigaction(signal, &action) }?;
        }
        Ok(Self(reader))
    }

    /// Has the same effect as a signal that is caught.
    pub fn request() {
        note(libc::SIGTERM);
    }

    pub fn has_come(&self) -> bool {
        CAUGHT.load(SeqCst) != 0
    }

    /// Sleeps until it comes, or until `deadline`.
    pub fn wait(&self, deadline: Option<Instant>) {
        while !self.has_come() {
            let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            if left == Some(Duration::ZERO) {
                return;
            }
            let _ = ppoll(&mut [PollFd::new(self.0.as_fd(), PollFlags::POLLIN)], left.map(Into::into), None);
        }
    }

    /// Ends the process by the signal that was caught, which is how a shell knows to stop its script.
    pub fn give_in(&self) -> ! {
        let caught = CAUGHT.load(SeqCst);
        die_of(caught);
        std::process::exit(128 + caught)
    }
}
