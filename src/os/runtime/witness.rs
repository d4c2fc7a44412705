//! Tells the log and the control socket's subscribers what the router did.

use std::time::{SystemTime, UNIX_EPOCH};

use super::logger::Logger;
use crate::base::{InterfaceId, Time};
use crate::config::RouterConfig;
use crate::event::{Names, Outbox};
use crate::os::control::{Detail, Server};
use crate::router::Router;
use crate::router::changes::TableWatcher;
use crate::router::trace::{Bytes, Entry, FrameId, Record};

pub(super) struct Witness {
    router: String,
    interfaces: Vec<String>,
    logger: Logger,
    /// How many frames have been given a number.
    frames: u64,
    /// While a subscriber wants the tables.
    tables: Option<TableWatcher>,
    /// When the latest step began, if anyone has subscribed.
    time: f64,
}

impl Witness {
    pub(super) fn new(config: &RouterConfig) -> Self {
        Self {
            router: config.name.clone(),
            interfaces: config.interfaces.iter().map(|interface| interface.name.clone()).collect(),
            logger: Logger::new(&config.name),
            frames: 0,
            tables: None,
            time: 0.0,
        }
    }

    /// Dates a step before its frames leave, so that no receiver's record of them is older.
    #[inline]
    pub(super) fn begin_step(&mut self, server: &Server) {
        if server.has_subscribers() {
            self.time = wall_clock();
        }
    }

    /// Tells what has changed in the router's tables, if anyone wants to know and it is time.
    #[inline]
    pub(super) fn report_tables(&mut self, router: &Router, now: Time, server: &mut Server) {
        if server.take_newcomer() {
            self.tables = Some(TableWatcher::default());
        }
        self.tables.take_if(|_| !server.is_wanted(Detail::Tables));
        let time = self.time;
        if let Some(watcher) = self.tables.as_mut().filter(|it| it.due().is_some_and(|due| due <= now))
            && let Some(entry) = watcher.look(router, now, time)
        {
            server.publish(Detail::Tables, || Record { time, entry });
        }
    }

    /// Reports one step: the frame that began it, if one did, and all that came of it.
    #[inline]
    pub(super) fn report(
        &mut self,
        now: Time,
        cause: Option<(InterfaceId, &[u8])>,
        out: &Outbox,
        server: &mut Server,
    ) {
        for event in out.events() {
            self.logger.log(now, event, Names(&self.interfaces));
        }
        if server.has_subscribers() {
            self.publish(cause, out, server);
        }
    }

    fn publish(&mut self, received: Option<(InterfaceId, &[u8])>, out: &Outbox, server: &mut Server) {
        self.tables.iter_mut().for_each(TableWatcher::stir);
        let (names, time) = (Names(&self.interfaces), self.time);
        let mut publish_frame = |server: &mut Server,
                                 (interface, bytes): (_, &[u8]),
                                 sender: Option<&str>,
                                 cause| {
            self.frames += 1;
            let id = FrameId(self.frames);
            server.publish(Detail::Frames, || {
                let (link, sender, bytes) =
                    (names.of(interface).into(), sender.map(Into::into), Bytes(bytes.into()));
                Record { time, entry: Entry::Frame { id, link, sender, arrives: Some(time), cause, bytes } }
            });
            id
        };
        let cause = received.map(|frame| publish_frame(server, frame, None, None));
        for event in out.events() {
            let record = || Record { time, entry: Entry::event(&self.router, event, names, cause) };
            server.publish(Detail::of_level(event.explain().level()), record);
        }
        for frame in out.frames() {
            publish_frame(server, frame, Some(&self.router), cause);
        }
    }

    /// When [`Self::flush`] or [`Self::report_tables`] next has something to say.
    pub(super) fn deadline(&self) -> Option<Time> {
        self.logger.deadline().into_iter().chain(self.tables.as_ref().and_then(TableWatcher::due)).min()
    }

    pub(super) fn flush(&mut self, now: Time, server: &mut Server) {
        self.logger.summarise(now, Names(&self.interfaces));
        server.flush(|records| Record { time: wall_clock(), entry: Entry::Lost { records } });
    }
}

/// Seconds since 1970.
fn wall_clock() -> f64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs_f64()
}
