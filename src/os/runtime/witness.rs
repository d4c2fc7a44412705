//! Tells the log and the control socket's subscribers what the router did.

use std::time::{SystemTime, UNIX_EPOCH};

use super::logger::Logger;
use crate::base::{InterfaceId, Time};
use crate::config::RouterConfig;
use crate::event::{Names, Outbox};
use crate::os::control::{Detail, Server};
use crate::router::trace::{Entry, Record};

pub(super) struct Witness {
    router: String,
    interfaces: Vec<String>,
    logger: Logger,
    step: u64,
}

impl Witness {
    pub(super) fn new(config: &RouterConfig) -> Self {
        Self {
            router: config.name.clone(),
            interfaces: config.interfaces.iter().map(|interface| interface.name.clone()).collect(),
            logger: Logger::new(&config.name),
            step: 0,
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
        self.step += 1;
        for event in out.events() {
            self.logger.log(now, event, Names(&self.interfaces));
        }
        if server.has_subscribers() {
            self.publish(cause, out, server);
        }
    }

    fn publish(&self, cause: Option<(InterfaceId, &[u8])>, out: &Outbox, server: &mut Server) {
        let names = Names(&self.interfaces);
        if let Some((interface, frame)) = cause {
            server.publish(Detail::Frames, || self.record(Entry::received(interface, frame, names)));
        }
        for event in out.events() {
            server.publish(Detail::of_level(event.explain().level()), || {
                self.record(Entry::event(event, names))
            });
        }
        for (interface, frame) in out.frames() {
            server.publish(Detail::Frames, || self.record(Entry::sent(interface, frame, names)));
        }
    }

    /// When [`Self::flush`] next has something to say.
    pub(super) fn deadline(&self) -> Option<Time> {
        self.logger.deadline()
    }

    pub(super) fn flush(&mut self, now: Time, server: &mut Server) {
        self.logger.summarise(now, Names(&self.interfaces));
        server.flush(|records| self.record(Entry::Lost { records }));
    }

    fn record(&self, entry: Entry) -> Record {
        let time = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs_f64();
        Record { time, router: self.router.clone(), step: self.step, entry }
    }
}
