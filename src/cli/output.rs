//! Results for standard output and for files, and progress for standard error.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::Refusal;
use crate::study::Progress;

pub(super) fn print(text: &str) -> Result<(), Refusal> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot print the results: {error}").into())
        }
        _ => Ok(()),
    }
}

/// Whether anyone still reads standard output.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Reader {
    Present,
    Gone,
}

pub(super) fn print_line(line: impl Display) -> io::Result<Reader> {
    match writeln!(io::stdout(), "{line}") {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(Reader::Gone),
        outcome => outcome.map(|()| Reader::Present),
    }
}

/// A line for standard error, as it is.
pub(super) fn remark(line: impl Display) {
    _ = writeln!(io::stderr(), "{line}");
}

pub(super) fn save(path: &Path, text: &str) -> Result<(), Refusal> {
    Ok(std::fs::write(path, text).map_err(|error| format!("cannot write {}: {error}", path.display()))?)
}

pub(super) fn note(text: &str) {
    _ = writeln!(io::stderr(), "note: {text}");
}

/// A progress bar that appears on a terminal once the work has proved long, and is gone when dropped.
pub(super) struct Bar(ProgressBar);

impl Bar {
    const PATIENCE: Duration = Duration::from_millis(500);

    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {percent}%, {eta} to go");
        Self(ProgressBar::hidden().with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())))
    }
}

impl Progress for Bar {
    fn expect(&self, steps: usize) {
        self.0.set_length(steps as u64);
    }

    fn step(&self) {
        self.0.inc(1);
        if self.0.is_hidden() && self.0.elapsed() > Self::PATIENCE && self.0.position().is_multiple_of(16) {
            self.0.set_draw_target(ProgressDrawTarget::stderr());
        }
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
