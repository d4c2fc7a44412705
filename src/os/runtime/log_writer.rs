//! Carries the log to standard error on a thread of its own, so that a full pipe, a stopped terminal or a slow
//! disk costs lines and never frames.

use std::io::{self, Write};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, SystemTime};

use env_logger::{Target, WriteStyle};
use log::LevelFilter;

/// The most bytes that wait to be written.
const BACKLOG: usize = 1 << 20;
/// How long the end of the process waits for the log's reader.
const LAST_WORDS: Duration = Duration::from_secs(1);

static QUEUE: Mutex<Queue> = Mutex::new(Queue { text: Vec::new(), lost: 0, writer: Writer::Absent });
static CHANGED: Condvar = Condvar::new();

struct Queue {
    text: Vec<u8>,
    /// Lines that found no room.
    lost: u64,
    writer: Writer,
}

#[derive(PartialEq)]
enum Writer {
    /// Whoever logs a line writes it.
    Absent,
    Idle,
    Busy,
}

fn queue() -> MutexGuard<'static, Queue> {
    QUEUE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Sends the log to standard error.
pub fn init_logging(level: LevelFilter) {
    let is_plain = anstream::AutoStream::choice(&io::stderr()) == anstream::ColorChoice::Never;
    env_logger::Builder::new()
        .filter_module(env!("CARGO_CRATE_NAME"), level)
        .target(Target::Pipe(Box::new(Inlet)))
        .write_style(if is_plain { WriteStyle::Never } else { WriteStyle::Always })
        .format(|out, record| {
            let (time, style) = (
                humantime::format_rfc3339_millis(SystemTime::now()),
                out.default_level_style(record.level()),
            );
            writeln!(out, "{time} {style}{:<5}{style:#} {}", record.level(), record.args())
        })
        .init();
}

/// Takes a whole line in each write.
struct Inlet;

impl Write for Inlet {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let mut queue = queue();
        match queue.writer {
            Writer::Absent => io::stderr().write_all(line)?,
            _ if queue.text.len() >= BACKLOG => queue.lost += 1,
            Writer::Busy => queue.text.extend_from_slice(line),
            Writer::Idle => {
                queue.text.extend_from_slice(line);
                queue.writer = Writer::Busy;
                CHANGED.notify_all();
            }
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// From its start on, logging never waits. Dropping it waits briefly for the last lines to be written.
pub(super) struct Background;

impl Background {
    pub(super) fn start(router: &str) -> io::Result<Self> {
        let router = router.to_owned();
        thread::Builder::new().name("log".into()).spawn(move || write_for_ever(&router))?;
        queue().writer = Writer::Idle;
        Ok(Self)
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        drop(CHANGED.wait_timeout_while(queue(), LAST_WORDS, |queue| queue.writer == Writer::Busy));
    }
}

fn write_for_ever(router: &str) {
    loop {
        let waited = CHANGED.wait_while(queue(), |queue| queue.writer != Writer::Busy);
        let mut taken = waited.unwrap_or_else(PoisonError::into_inner);
        let (text, lost) = (std::mem::take(&mut taken.text), std::mem::take(&mut taken.lost));
        drop(taken);
        if lost > 0 {
            log::error!("{router} lost {lost} lines of its log, which was not read fast enough");
        }
        // A log that cannot be written has nowhere to say so.
        let _ = io::stderr().write_all(&text);
        let mut queue = queue();
        if queue.text.is_empty() {
            queue.writer = Writer::Idle;
            CHANGED.notify_all();
        }
    }
}
