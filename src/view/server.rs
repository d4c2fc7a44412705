//! Serves the live view, to this user's browser and to nobody else.
//!
//! It listens on loopback only. The Host check stops a name that an outside page has pointed there, the Origin
//! check stops such a page itself, and the token stops the machine's other users.

use std::fs::File;
use std::io::{self, Read};
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::sync::mpsc::{self, SyncSender};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak};
use std::thread;
use std::time::{Duration, Instant};

use super::deed::Deed;
use super::history::History;
use super::http::{Request, Response, Timed};
use super::message;
use crate::lab;
use crate::router::trace::Bytes;

/// One more, and the oldest is closed.
pub const MOST_CONNECTIONS: usize = 64;
/// How long a request for records waits for some, and so how often an idle page learns the time.
const LONGEST_WAIT: Duration = Duration::from_secs(1);

/// A deed, and where to say how it went.
pub type Errand = (Deed, mpsc::Sender<lab::Result>);

pub struct Site {
    pub page: String,
    pub history: Mutex<History>,
    pub news: Condvar,
    pub errands: SyncSender<Errand>,
    /// The trace's time zero.
    pub start: Instant,
    /// How long a client has to send its request, and again to read the answer.
    pub patience: Duration,
}

/// Serves for as long as the process lasts, and returns the address with its token. Port 0 is any free one.
pub fn serve(site: Arc<Site>, port: u16) -> io::Result<String> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
    let mut secret = [0; 16];
    File::open("/dev/urandom")?.read_exact(&mut secret)?;
    let token = message::hex(&secret);
    let url = format!("http://{}/?token={token}", listener.local_addr()?);
    thread::Builder::new().spawn(move || {
        let mut open: Vec<Weak<TcpStream>> = Vec::new();
        loop {
            let Ok((stream, _)) = listener.accept() else {
                // Most likely it is out of descriptors, until a connection ends.
                thread::sleep(Duration::from_millis(50));
                continue;
            };
            open.retain(|stream| stream.strong_count() > 0);
            if open.len() >= MOST_CONNECTIONS
                && let Some(oldest) = open.remove(0).upgrade()
            {
                let _ = oldest.shutdown(Shutdown::Both);
            }
            let (site, token, stream) = (site.clone(), token.clone(), Arc::new(stream));
            open.push(Arc::downgrade(&stream));
            let _ = thread::Builder::new().spawn(move || site.converse(&stream, &token));
        }
    })?;
    Ok(url)
}

impl Site {
    pub fn history(&self) -> MutexGuard<'_, History> {
        self.history.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn converse(&self, stream: &TcpStream, token: &str) -> io::Result<()> {
        let timed = || Timed(stream, Instant::now() + self.patience);
        let (Ok(response) | Err(response)) =
            Request::read(&mut timed()).and_then(|it| self.answer(&it, token));
        response.write(&mut timed())
    }

    fn answer(&self, request: &Request, token: &str) -> Result<Response, Response> {
        check_sender(request)?;
        let route = (request.method.as_str(), request.path.as_str());
        if route == ("GET", "/") {
            return Ok(Response { status: "200 OK", media: "text/html", body: self.page.clone() });
        }
        if !is_same(request.parameter("token").unwrap_or_default(), token) {
            return Err(forbidden(
                "this needs the token: open the whole address that `coretree lab view` printed",
            ));
        }
        let bad = |why: String| Response::text("400 Bad Request", why);
        let body = match route {
            ("GET", "/records") => self.records(request.parameter("seen").and_then(|seen| seen.parse().ok())),
            ("POST", "/fields") => {
                let frame = Bytes::try_from(String::from_utf8_lossy(&request.body).into_owned());
                message::fields(&frame.map_err(|why| bad(why.into()))?.0)
            }
            ("POST", "/action") => {
                self.act(serde_json::from_slice(&request.body).map_err(|error| bad(error.to_string()))?)?
            }
            _ => return Err(Response::text("404 Not Found", "there is no such page")),
        };
        Ok(Response::text("200 OK", body))
    }

    /// A line that says where the trace now ends, and then its records.
    fn records(&self, seen: Option<u64>) -> String {
        let waited = self.news.wait_timeout_while(self.history(), LONGEST_WAIT, |it| Some(it.end()) == seen);
        let history = waited.unwrap_or_else(PoisonError::into_inner).0;
        let (end, time) = (history.end(), self.start.elapsed().as_secs_f64());
        format!("{{\"seen\":{end},\"time\":{time}}}\n{}", history.since(seen))
    }

    fn act(&self, deed: Deed) -> Result<String, Response> {
        let busy = || Response::text("503 Service Unavailable", "the lab is busy, or has gone down");
        let (report, outcome) = mpsc::channel();
        self.errands.try_send((deed, report)).map_err(|_| busy())?;
        let outcome = outcome.recv().map_err(|_| busy())?;
        outcome.map(|()| "done".into()).map_err(|error| Response::text("409 Conflict", error.0))
    }
}

/// Answers any bytes as a request, for a lab that has gone down. The token is `token`.
#[cfg(any(test, fuzzing))]
pub fn fuzz_request(mut bytes: &[u8]) {
    let Ok(request) = Request::read(&mut bytes) else { return };
    // That one would wait for news.
    if request.parameter("seen").is_some_and(|seen| seen.parse() == Ok(0_u64)) {
        return;
    }
    let plan =
        crate::plan::Plan::parse("{ routers: r, hosts: h, links: { l: [r, h] } }").expect("it is sound");
    let history = Mutex::new(History::new(crate::sim::trace_header(&plan, None), 0));
    let (page, news, errands) = (String::new(), Condvar::new(), mpsc::sync_channel(0).0);
    let site = Site { page, history, news, errands, start: Instant::now(), patience: Duration::ZERO };
    let _ = site.answer(&request, "token");
}

fn forbidden(why: &str) -> Response {
    Response::text("403 Forbidden", why)
}

/// Any port will do, since `ssh -L` may have given it another.
fn check_sender(request: &Request) -> Result<(), Response> {
    let hosts: Vec<_> = request.header("host").collect();
    let name = |host: &str| match host.rsplit_once(':') {
        Some((name, port)) if port.parse::<u16>().is_ok() => name.to_ascii_lowercase(),
        _ => host.to_ascii_lowercase(),
    };
    let host = match hosts[..] {
        [host] if ["127.0.0.1", "localhost", "[::1]"].contains(&name(host).as_str()) => host,
        _ => return Err(forbidden("the Host of the request is not this machine's loopback")),
    };
    match request.header("origin").all(|origin| origin.strip_prefix("http://") == Some(host)) {
        true => Ok(()),
        false => Err(forbidden("the Origin of the request is another site")),
    }
}

/// Takes as long wherever they differ.
fn is_same(given: &str, token: &str) -> bool {
    given.len() == token.len()
        && given.bytes().zip(token.bytes()).fold(0, |differs, (a, b)| differs | (a ^ b)) == 0
}
