//! The view of a running lab.

use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Condvar, Mutex};
use std::time::{Duration, Instant};

use super::history::History;
use super::merge::Merger;
use super::message::Message;
use super::page::{Contents, assemble};
use super::server::{Errand, Site, serve};
use crate::lab::{Error, Lab, Result, Spectator, wall_clock};
use crate::router::trace::Entry;
use crate::scenario::Serial;
use crate::sim;

const HISTORY_BYTES: usize = 8 << 20;
const CLIENT_PATIENCE: Duration = Duration::from_secs(10);
const TURN: Duration = Duration::from_millis(25);

pub struct Live {
    /// With its token.
    pub url: String,
    spectator: Spectator,
    merger: Merger,
    site: Arc<Site>,
    errands: Receiver<Errand>,
    /// Far from the numbers of a scenario that may be running.
    serial: Serial,
}

impl Live {
    /// Starts to follow a lab, and to serve on a port of loopback; 0 is any free one. `begin` is called
    /// once nothing that the routers do can be missed.
    pub fn open(lab: Lab, port: u16, begin: impl FnOnce(&mut Lab) -> Result) -> Result<Self> {
        let merger = Merger::new(lab.plan.clone(), wall_clock());
        let (inlet, errands) = mpsc::sync_channel(16);
        let site = Arc::new(Site {
            page: assemble(&Contents { name: &lab.plan.name, ..Contents::default() }),
            history: Mutex::new(History::new(sim::trace_header(&lab.plan, None), HISTORY_BYTES)),
            news: Condvar::new(),
            errands: inlet,
            start: Instant::now(),
            patience: CLIENT_PATIENCE,
        });
        let url = serve(site.clone(), port);
        let url = url.map_err(|cause| Error(format!("cannot serve the view on port {port}: {cause}")))?;
        Ok(Self {
            url,
            spectator: Spectator::new(lab, begin)?,
            merger,
            site,
            errands,
            serial: Serial(1_000_000_000),
        })
    }

    /// Does a moment's work. It fails once the lab has gone down.
    pub fn turn(&mut self) -> Result {
        if let Ok((deed, report)) = self.errands.try_recv() {
            self.serial.0 += 1;
            // The client may have left.
            let _ = report.send(deed.carry_out(&mut self.spectator, self.serial));
        }
        let sights = self.spectator.look(TURN)?;
        let records = self.merger.merge(sights, wall_clock());
        let mut history = self.site.history();
        for record in &records {
            let message = if let Entry::Frame { bytes, .. } = &record.entry {
                Some(Message::of(&bytes.0))
            } else {
                None
            };
            history.push(record, message.as_ref());
        }
        self.site.news.notify_all();
        Ok(())
    }
}
