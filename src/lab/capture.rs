//! Writes what a link's nodes send as a pcap stream.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Write};
use std::time::{Duration, Instant, SystemTime};

use super::error::Context;
use super::protocol::{Notice, Request};
use super::{Lab, Result};
use crate::os::interrupt::Interrupt;
use crate::plan::LinkId;
use crate::wire::pcap;

/// Frames come from several stations, so each is held this long to be put in order.
const HOLD: Duration = Duration::from_millis(50);
const FAILURE: &str = "cannot write the capture";

#[derive(Debug, Clone, Copy)]
pub struct CaptureLimits {
    pub frames: Option<u64>,
    pub time: Option<Duration>,
}

/// Captures until a limit, Ctrl-C, or the end of the reader or of the lab, and returns the number of frames.
/// The file's header is written once no frame will be missed.
pub fn capture(lab: &mut Lab, link: LinkId, limits: CaptureLimits, out: &mut dyn Write) -> Result<u64> {
    let interrupt = Interrupt::catch()?;
    lab.tell(&lab.nodes_on(link), &Request::Capture { link })?;
    let mut writer = pcap::Writer::new(BufWriter::new(out)).context(FAILURE)?;
    let (started, mut held, mut arrivals, mut written) = (Instant::now(), BTreeMap::new(), 0u64, 0);
    let mut is_over = false;
    loop {
        if has_lost_its_reader(writer.flush())? || is_over || Some(written) == limits.frames {
            return Ok(written);
        }
        match lab.notice(HOLD) {
            Ok(Some(Notice::Frame { at, frame })) => {
                arrivals += 1;
                held.insert((at, arrivals), frame.0);
            }
            Ok(_) => {}
            Err(_) => is_over = true,
        }
        is_over |= interrupt.has_come() || limits.time.is_some_and(|time| started.elapsed() >= time);
        while Some(written) != limits.frames
            && let Some(first) = held.first_entry()
            && (is_over || first.key().0 + HOLD <= SystemTime::now())
        {
            let ((at, _), frame) = first.remove_entry();
            let at = at.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
            if has_lost_its_reader(writer.write(at, &frame))? {
                return Ok(written);
            }
            written += 1;
        }
    }
}

fn has_lost_its_reader(outcome: io::Result<()>) -> Result<bool> {
    match outcome {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(true),
        outcome => outcome.map(|()| false).context(FAILURE),
    }
}
