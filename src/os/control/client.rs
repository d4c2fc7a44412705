//! Talks to a running router.

use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::Duration;

use super::{Answer, ControlError, Detail, Request};
use crate::base::Group;
use crate::router::report::{Report, Table};
use crate::router::trace::Record;

const PATIENCE: Duration = Duration::from_secs(20);

/// One of a router's tables.
pub fn ask(path: &Path, table: Table) -> Result<Report, ControlError> {
    report(path, Request::Show { table })
}

/// The row of `show cores` for one group, if the router knows a core for it.
pub fn ask_core(path: &Path, group: Group) -> Result<Report, ControlError> {
    report(path, Request::CoreOf { group })
}

fn report(path: &Path, request: Request) -> Result<Report, ControlError> {
    match exchange(path, request)? {
        (Answer::Report(report), _) => Ok(report),
        _ => Err(ControlError::Garbled(path.into())),
    }
}

/// Starts a router that was run with `--hold`. It does nothing to one that has started.
pub fn release(path: &Path) -> Result<(), ControlError> {
    exchange(path, Request::Release).map(drop)
}

/// The records of all that a router does after this returns.
pub fn subscribe(path: &Path, detail: Detail) -> Result<Subscription, ControlError> {
    let (_, reader) = exchange(path, Request::Subscribe { detail })?;
    reader.get_ref().set_read_timeout(None).map_err(|error| failure(path, error))?;
    Ok(Subscription(reader))
}

/// A stream of records. It blocks for the next, and ends when the router does.
#[derive(Debug)]
pub struct Subscription(BufReader<UnixStream>);

impl Iterator for Subscription {
    type Item = Record;

    fn next(&mut self) -> Option<Record> {
        (&mut self.0).lines().map_while(Result::ok).find_map(|line| serde_json::from_str(&line).ok())
    }
}

fn exchange(path: &Path, request: Request) -> Result<(Answer, BufReader<UnixStream>), ControlError> {
    let mut line = String::new();
    let mut talk = || {
        let mut stream = UnixStream::connect(path)?;
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.write_all((serde_json::to_string(&request)? + "\n").as_bytes())?;
        let mut reader = BufReader::new(stream);
        reader.read_line(&mut line)?;
        Ok(reader)
    };
    let reader = talk().map_err(|error| failure(path, error))?;
    match serde_json::from_str(&line) {
        Ok(Answer::Error(why)) => Err(ControlError::Refused(path.into(), why)),
        Ok(answer) => Ok((answer, reader)),
        Err(error) if error.is_eof() => Err(ControlError::Silent(path.into())),
        Err(_) => Err(ControlError::Garbled(path.into())),
    }
}

fn failure(path: &Path, error: io::Error) -> ControlError {
    let path = path.into();
    match error.kind() {
        ErrorKind::NotFound
        | ErrorKind::ConnectionRefused
        | ErrorKind::ConnectionReset
        | ErrorKind::BrokenPipe => ControlError::NotRunning(path),
        ErrorKind::PermissionDenied => ControlError::Denied(path),
        ErrorKind::WouldBlock | ErrorKind::TimedOut => ControlError::Silent(path),
        _ => ControlError::System(path, error),
    }
}
