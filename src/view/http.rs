//! As much of HTTP as the view needs: one bounded request on a connection, and one answer.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::{Duration, Instant};

const LONGEST_HEAD: usize = 32 << 10;
/// The largest frame, in hexadecimal.
const LONGEST_BODY: usize = 132 << 10;

pub struct Request {
    pub method: String,
    pub path: String,
    query: String,
    /// With their names in lower case.
    headers: Vec<(String, String)>,
    pub body: Vec<u8>,
}

pub struct Response {
    /// The code and its words.
    pub status: &'static str,
    pub media: &'static str,
    pub body: String,
}

impl Response {
    pub fn text(status: &'static str, body: impl Into<String>) -> Self {
        Self { status, media: "text/plain", body: body.into() }
    }
}

/// A connection that fails at its deadline, however its client spaces the bytes.
pub struct Timed<'a>(pub &'a TcpStream, pub Instant);

impl Timed<'_> {
    fn left(&self) -> io::Result<Option<Duration>> {
        let left = self.1.checked_duration_since(Instant::now()).filter(|left| !left.is_zero());
        left.map(Some).ok_or_else(|| io::ErrorKind::TimedOut.into())
    }
}

impl Read for Timed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.set_read_timeout(self.left()?)?;
        self.0.read(buffer)
    }
}

impl Write for Timed<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.set_write_timeout(self.left()?)?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Request {
    pub fn read(stream: &mut impl Read) -> Result<Self, Response> {
        let bad = |why: &str| Response::text("400 Bad Request", why);
        let slow = || Response::text("408 Request Timeout", "the request did not come whole and in time");
        let (mut bytes, mut chunk) = (Vec::new(), [0; 4096]);
        let mut request = loop {
            let length = stream.read(&mut chunk).ok().filter(|&length| length > 0).ok_or_else(slow)?;
            bytes.extend(&chunk[..length]);
            match Self::parse(&bytes).map_err(|error| bad(&format!("this is not HTTP: {error}")))? {
                Some(request) => break request,
                None if bytes.len() < LONGEST_HEAD => {}
                None => {
                    return Err(Response::text(
                        "431 Request Header Fields Too Large",
                        "the headers are too long",
                    ));
                }
            }
        };
        let length = request.header("content-length").next().map_or(Ok(0), str::parse::<usize>);
        let length = length.map_err(|_| bad("Content-Length is not a number"))?;
        if length > LONGEST_BODY {
            return Err(Response::text("413 Content Too Large", "the request is too long"));
        }
        let have = request.body.len().min(length);
        request.body.resize(length, 0);
        stream.read_exact(&mut request.body[have..]).map_err(|_| slow())?;
        Ok(request)
    }

    /// `None` until the head is whole.
    fn parse(bytes: &[u8]) -> Result<Option<Self>, httparse::Error> {
        let mut headers = [httparse::EMPTY_HEADER; 64];
        let mut head = httparse::Request::new(&mut headers);
        let httparse::Status::Complete(length) = head.parse(bytes)? else { return Ok(None) };
        let target = head.path.unwrap_or_default();
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let header = |it: &httparse::Header<'_>| {
            (it.name.to_ascii_lowercase(), String::from_utf8_lossy(it.value).into_owned())
        };
        Ok(Some(Self {
            method: head.method.unwrap_or_default().into(),
            path: path.into(),
            query: query.into(),
            headers: head.headers.iter().map(header).collect(),
            body: bytes[length..].to_vec(),
        }))
    }

    /// Every value that it was given.
    pub fn header(&self, name: &'static str) -> impl Iterator<Item = &str> {
        self.headers.iter().filter(move |(own, _)| own == name).map(|(_, value)| value.as_str())
    }

    pub fn parameter(&self, name: &str) -> Option<&str> {
        self.query.split('&').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))
    }
}

impl Response {
    pub fn write(&self, stream: &mut Timed<'_>) -> io::Result<()> {
        let Self { status, media, body } = self;
        let head = format!(
            "HTTP/1.1 {status}\r\nContent-Type: {media}; charset=utf-8\r\nContent-Length: {}\r\n\
             Cache-Control: no-store\r\nReferrer-Policy: no-referrer\r\nX-Content-Type-Options: nosniff\r\n\
             X-Frame-Options: DENY\r\nConnection: close\r\n\r\n",
            body.len()
        );
        stream.write_all(head.as_bytes())?;
        stream.write_all(body.as_bytes())?;
        // To close with part of a request unread would reset the connection, and could lose the answer.
        stream.0.shutdown(Shutdown::Write)?;
        io::copy(&mut stream.take(1 << 20), &mut io::sink()).map(drop)
    }
}
