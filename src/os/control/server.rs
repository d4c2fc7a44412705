//! The router's end of the control socket. Nothing here waits for a client.

use std::cell::LazyCell;
use std::collections::{BTreeMap, VecDeque};
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;
use std::thread::{self, JoinHandle};
use std::time::Instant;

use mio::event::Event;
use mio::net::UnixStream;
use mio::{Interest, Registry, Token};

use super::listener::Listener;
use super::subscriber::Subscriber;
use super::{Answer, ControlError, Detail, Question, Request, answer, json_line};
use crate::router::snapshot::Snapshot;
use crate::router::trace::Record;

/// The most clients of each kind: yet to ask, waiting for a report, being sent one, and subscribed.
const MAX_CLIENTS: usize = 32;
const MAX_REQUEST: usize = 1024;
/// After copying a table, the router forwards for this many times as long before it copies another.
const REST_FACTOR: u32 = 4;

pub struct Server {
    listener: Listener,
    registry: Registry,
    own_token: Token,
    last_token: Token,
    /// Clients that have not finished their request, with what they have sent of it. Oldest first.
    callers: BTreeMap<Token, (UnixStream, Vec<u8>)>,
    waiting: VecDeque<Ticket>,
    next_report: Instant,
    writers: Vec<JoinHandle<io::Result<()>>>,
    subscribers: BTreeMap<Token, Subscriber>,
    /// The listener may have clients that the last turn left.
    backlog: bool,
    released: bool,
    /// A subscriber to the tables has come since this was last asked.
    newcomer: bool,
}

/// A request for a table, to be given back to [`Server::answer`].
pub struct Ticket {
    question: Question,
    stream: UnixStream,
}

impl Server {
    /// Listens at `path`. It takes `token` and all those above it.
    pub fn bind(path: &Path, registry: &Registry, token: Token) -> Result<Self, ControlError> {
        let mut listener = Listener::bind(path)?;
        let system = |error| ControlError::System(path.into(), error);
        registry.register(&mut listener.socket, token, Interest::READABLE).map_err(system)?;
        Ok(Self {
            listener,
            registry: registry.try_clone().map_err(system)?,
            own_token: token,
            last_token: token,
            callers: BTreeMap::new(),
            waiting: VecDeque::new(),
            next_report: Instant::now(),
            writers: Vec::new(),
            subscribers: BTreeMap::new(),
            backlog: false,
            released: false,
            newcomer: false,
        })
    }

    /// Whether a client has asked the router to start.
    pub fn is_released(&self) -> bool {
        self.released
    }

    /// When [`Self::next_ticket`] has work, though no socket stirs.
    pub fn deadline(&self) -> Option<Instant> {
        if self.backlog { Some(Instant::now()) } else { self.waiting.front().map(|_| self.next_report) }
    }

    pub fn handle(&mut self, event: &Event) {
        let token = event.token();
        if token == self.own_token {
            self.backlog = true;
        } else if event.is_write_closed() && self.subscribers.contains_key(&token) {
            self.subscribers.remove(&token);
        } else if let Some(subscriber) = self.subscribers.get_mut(&token) {
            subscriber.unblock();
        } else {
            self.read_request(token);
        }
    }

    /// Lets in some new clients, and gives a request for a table if it is time for one.
    pub fn next_ticket(&mut self) -> Option<Ticket> {
        for _ in 0..MAX_CLIENTS / 4 {
            self.backlog = self.backlog && self.accept().is_ok();
        }
        self.waiting.pop_front_if(|_| Instant::now() >= self.next_report)
    }

    /// Takes the snapshot at once, but leaves the rest, and the client's pace, to a thread.
    pub fn answer(&mut self, ticket: Ticket, snapshot: impl FnOnce(Question) -> Snapshot) {
        let Ticket { question, mut stream } = ticket;
        self.writers.retain(|writer| !writer.is_finished());
        if self.writers.len() >= MAX_CLIENTS {
            return refuse(stream, "too many clients have yet to read their answers");
        }
        let began = Instant::now();
        let snapshot = snapshot(question);
        let _ = self.registry.deregister(&mut stream);
        let writer =
            thread::Builder::new().name("show".into()).spawn(|| answer::send(snapshot, stream.into()));
        self.writers.extend(writer);
        self.next_report = Instant::now() + began.elapsed() * REST_FACTOR;
    }

    #[inline]
    pub fn has_subscribers(&self) -> bool {
        !self.subscribers.is_empty()
    }

    pub fn is_wanted(&self, detail: Detail) -> bool {
        self.subscribers.values().any(|subscriber| subscriber.detail >= detail)
    }

    /// Whether someone needs the tables whole.
    pub fn take_newcomer(&mut self) -> bool {
        std::mem::take(&mut self.newcomer)
    }

    /// Queues a record for those who want so much detail. It is made only if one of them has room.
    pub fn publish(&mut self, detail: Detail, record: impl FnOnce() -> Record) {
        let line = LazyCell::new(|| json_line(&record()));
        for subscriber in self.subscribers.values_mut().filter(|subscriber| subscriber.detail >= detail) {
            subscriber.offer(|| &line[..]);
        }
    }

    /// Sends what is queued. `gap` makes the record that reports so many lost ones.
    pub fn flush(&mut self, gap: impl Fn(u64) -> Record) {
        self.subscribers.retain(|_, subscriber| subscriber.flush(|lost| json_line(&gap(lost))).is_ok());
    }

    fn accept(&mut self) -> io::Result<()> {
        let (mut stream, _) = self.listener.socket.accept()?;
        self.last_token.0 += 1;
        self.registry.register(&mut stream, self.last_token, Interest::READABLE | Interest::WRITABLE)?;
        if self.callers.len() >= MAX_CLIENTS {
            self.callers.pop_first();
        }
        self.callers.insert(self.last_token, (stream, Vec::new()));
        Ok(())
    }

    fn read_request(&mut self, token: Token) {
        let Some((mut stream, mut text)) = self.callers.remove(&token) else { return };
        let room = (MAX_REQUEST - text.len()) as u64;
        let more_may_come = (&stream)
            .take(room)
            .read_to_end(&mut text)
            .is_err_and(|error| error.kind() == ErrorKind::WouldBlock);
        if more_may_come && !text.contains(&b'\n') {
            self.callers.insert(token, (stream, text));
            return;
        }
        let line = text.split(|&byte| byte == b'\n').next().unwrap_or_default();
        match serde_json::from_slice(line) {
            Ok(Request::Show { table }) if self.waiting.len() < MAX_CLIENTS => {
                self.waiting.push_back(Ticket { question: Question::Table(table), stream });
            }
            Ok(Request::CoreOf { group }) if self.waiting.len() < MAX_CLIENTS => {
                self.waiting.push_back(Ticket { question: Question::CoreOf(group), stream });
            }
            Ok(Request::Subscribe { detail }) if self.subscribers.len() < MAX_CLIENTS => {
                self.newcomer |= detail == Detail::Tables;
                self.subscribers.insert(token, Subscriber::new(stream, detail, json_line(&Answer::Done)));
            }
            Ok(Request::Release) => {
                self.released = true;
                let _ = stream.write(&json_line(&Answer::Done));
            }
            Ok(_) => refuse(stream, "it has too many clients"),
            Err(error) => refuse(stream, &format!("the request makes no sense: {error}")),
        }
    }
}

/// An empty socket takes a short answer at once, and a client that has gone needs none.
fn refuse(mut stream: UnixStream, why: &str) {
    let _ = stream.write(&json_line(&Answer::Error(why.into())));
}
