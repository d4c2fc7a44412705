//! Writes a simulation to files as it runs: any of a capture, a trace and a listener's own.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::capture::Capture;
use super::{Entry, Heard, Network, trace};
use crate::base::Time;
use crate::plan::Plan;
use crate::router::trace::{self as record, Record, Telling};
use crate::scenario::{Action, Verdict};

#[derive(Default)]
pub struct Recorder {
    capture: Option<Output<Capture<BufWriter<File>>>>,
    trace: Option<Output<BufWriter<File>>>,
    listener: Option<Box<dyn Listener>>,
}

/// Takes the records of the trace as they are made.
pub trait Listener {
    fn hear(&mut self, record: Record);

    fn finish(&mut self) -> io::Result<()>;
}

struct Output<W> {
    path: PathBuf,
    writer: W,
}

impl<W> Output<W> {
    fn create(path: &Path, start: impl FnOnce(BufWriter<File>) -> io::Result<W>) -> io::Result<Self> {
        let writer = File::create(path).and_then(|file| start(BufWriter::new(file)));
        Ok(Self { path: path.to_owned(), writer: writer.map_err(|error| naming(path, &error))? })
    }
}

/// Writes to an output if there is one. One whose reader has gone is closed, and the run goes on.
fn write<W>(output: &mut Option<Output<W>>, work: impl FnOnce(&mut W) -> io::Result<()>) -> io::Result<()> {
    let Some(Output { path, writer }) = output else { return Ok(()) };
    match work(writer) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => *output = None,
        Err(error) => return Err(naming(path, &error)),
        Ok(()) => {}
    }
    Ok(())
}

pub fn naming(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
}

impl Recorder {
    /// The capture is pcapng if its name ends so, and otherwise pcap.
    pub fn create(plan: &Plan, capture: Option<&Path>, trace: Option<&Path>) -> io::Result<Self> {
        let start_capture =
            |path: &Path| match path.extension().is_some_and(|it| it.eq_ignore_ascii_case("pcapng")) {
                true => Output::create(path, |file| Capture::pcapng(file, plan)),
                false => Output::create(path, Capture::pcap),
            };
        Ok(Self {
            capture: capture.map(start_capture).transpose()?,
            trace: trace.map(|path| Output::create(path, Ok)).transpose()?,
            listener: None,
        })
    }

    pub fn with(self, listener: Box<dyn Listener>) -> Self {
        Self { listener: Some(listener), ..self }
    }

    fn is_tracing(&self) -> bool {
        self.trace.is_some() || self.listener.is_some()
    }

    pub(super) fn wants_frames(&self) -> bool {
        self.capture.is_some() || self.is_tracing()
    }

    /// Has a new network keep the events and tables that are wanted.
    pub(super) fn begin(&mut self, network: &mut Network) -> io::Result<()> {
        network.record_events(if self.is_tracing() { log::Level::Trace } else { log::Level::Info });
        if self.is_tracing() {
            network.journal.watchers.resize_with(network.routers.len(), Default::default);
        }
        let header = || trace::header(network.plan(), Some(network.seed));
        self.trace(Time::ZERO, || Some(record::Entry::Header(header())))
    }

    /// Of the routers whose turn has come by `due`.
    pub(super) fn tables(&mut self, network: &mut Network, due: Time) -> io::Result<()> {
        let Network { journal, routers, now, .. } = network;
        for (watcher, router) in journal.watchers.iter_mut().zip(routers) {
            if let Some(router) = router.as_deref().filter(|_| watcher.due().is_some_and(|at| at <= due)) {
                self.trace(*now, || watcher.look(router, *now, trace::seconds(*now)))?;
            }
        }
        Ok(())
    }

    pub(super) fn step(
        &mut self,
        network: &mut Network,
        number: usize,
        telling: Telling,
        text: &str,
    ) -> io::Result<()> {
        self.tables(network, Time::NEVER)?;
        self.trace(network.now(), || Some(record::Entry::Step { number, telling, text: text.to_owned() }))
    }

    pub(super) fn action(&mut self, plan: &Plan, now: Time, action: &Action) -> io::Result<()> {
        self.trace(now, || trace::action(plan, action))
    }

    pub(super) fn entry(&mut self, plan: &Plan, entry: &Entry) -> io::Result<()> {
        match entry {
            Entry::Frame(frame) => {
                write(&mut self.capture, |capture| capture.write(frame))?;
                self.trace(frame.sent, || Some(trace::frame(plan, frame)))
            }
            Entry::Event(event) => self.trace(event.at, || Some(trace::event(plan, event))),
        }
    }

    pub(super) fn heard(&mut self, plan: &Plan, heard: &Heard) -> io::Result<()> {
        self.trace(heard.at, || Some(trace::heard(plan, heard)))
    }

    pub(super) fn end(&mut self, network: &mut Network, verdict: &Verdict) -> io::Result<()> {
        self.tables(network, Time::NEVER)?;
        let failure = match verdict {
            Verdict::Passed => None,
            Verdict::Failed(why) => Some(why.clone()),
        };
        self.trace(network.now(), || {
            Some(record::Entry::Verdict { passed: failure.is_none(), why: failure })
        })?;
        self.listener.as_mut().map_or(Ok(()), |listener| listener.finish())?;
        write(&mut self.capture, Capture::flush)?;
        write(&mut self.trace, Write::flush)
    }

    fn trace(&mut self, at: Time, entry: impl FnOnce() -> Option<record::Entry>) -> io::Result<()> {
        let Some(entry) = self.is_tracing().then(entry).flatten() else { return Ok(()) };
        let record = Record { time: trace::seconds(at), entry };
        write(&mut self.trace, |out| {
            serde_json::to_writer(&mut *out, &record)?;
            out.write_all(b"\n")
        })?;
        if let Some(listener) = &mut self.listener {
            listener.hear(record);
        }
        Ok(())
    }
}
