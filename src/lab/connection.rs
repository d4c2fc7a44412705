//! A client's line to one station.

use std::io::{BufReader, Read, Write};
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::process::Child;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::protocol::{Inlet, Message, Notice, Request, read_line, write_line};
use super::{Error, Result};

/// Long enough for `docker exec` on a busy machine.
const PATIENCE: Duration = Duration::from_secs(120);

/// A byte stream to a station.
pub(super) struct Transport {
    pub reader: Box<dyn Read + Send>,
    pub writer: Box<dyn Write + Send>,
    pub carrier: Carrier,
}

pub(super) enum Carrier {
    Socket(UnixStream),
    Process(Child),
}

pub(super) struct Connection {
    writer: Box<dyn Write + Send>,
    answers: mpsc::Receiver<Result<Value>>,
    carrier: Carrier,
}

impl Connection {
    pub fn open(Transport { reader, writer, carrier }: Transport, notices: Inlet<Notice>) -> Result<Self> {
        let (answer, answers) = mpsc::channel();
        std::thread::Builder::new().spawn(move || {
            let mut reader = BufReader::new(reader);
            while let Ok(Some(message)) = read_line(&mut reader) {
                match message {
                    Message::Done(value) => drop(answer.send(Ok(value))),
                    Message::Failed(cause) => drop(answer.send(Err(Error(cause)))),
                    Message::Notice(notice) => notices.offer(notice),
                }
            }
            notices.push(Notice::Gone);
        })?;
        Ok(Self { writer, answers, carrier })
    }

    /// Does not wait, so that many stations can work at once. A failure shows in `answer`.
    pub fn send(&mut self, request: &Request) {
        let _ = write_line(&mut self.writer, request);
    }

    /// The answer to the oldest request that has had none, or `None` if the station has gone.
    pub fn answer<T: DeserializeOwned>(&self) -> Option<Result<T>> {
        match self.answers.recv_timeout(PATIENCE) {
            Ok(answer) => Some(answer.and_then(|value| Ok(serde_json::from_value(value)?))),
            Err(RecvTimeoutError::Timeout | RecvTimeoutError::Disconnected) => None,
        }
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        // The end of its input is what ends the far end of a `docker exec`.
        self.writer = Box::new(std::io::sink());
        let _ = match &mut self.carrier {
            Carrier::Socket(socket) => socket.shutdown(Shutdown::Both),
            Carrier::Process(process) => process.kill().and_then(|()| process.wait()).map(drop),
        };
    }
}
