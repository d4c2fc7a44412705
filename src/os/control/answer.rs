//! Puts a table into words and sends it, on a thread of its own.

use std::io::{self, Write};
use std::os::unix::net::UnixStream;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::{Answer, json_line};
use crate::router::snapshot::Snapshot;

/// How long a client may take to read all of its report.
const PATIENCE: Duration = Duration::from_secs(10);
const CHUNK: usize = 1 << 16;
/// Forwarding gets about three quarters of a processor that it has to share with this.
const NICENESS: libc::c_int = 5;

/// Held while a report is made. So however many clients ask, that takes one processor and one report's memory.
static MAKING: Mutex<()> = Mutex::new(());

pub(super) fn send(snapshot: Snapshot, mut stream: UnixStream) -> io::Result<()> {
    // SAFETY: the call takes an integer. On Linux it affects only this thread.
    unsafe { libc::nice(NICENESS) };
    let making = MAKING.lock();
    let line = json_line(&Answer::Report(snapshot.into_report()));
    drop(making);

    stream.set_nonblocking(false)?;
    let (deadline, mut rest) = (Instant::now() + PATIENCE, &line[..]);
    while !rest.is_empty() {
        // No time left is an error.
        stream.set_write_timeout(Some(deadline.saturating_duration_since(Instant::now())))?;
        match stream.write(&rest[..rest.len().min(CHUNK)]) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            written => rest = &rest[written?..],
        }
    }
    Ok(())
}
