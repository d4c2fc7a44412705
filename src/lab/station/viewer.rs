//! Passes a router's frames, events and tables to a client that draws them.

use std::path::PathBuf;
use std::sync::Weak;
use std::thread;

use crate::lab::protocol::{Inlet, Message, Notice};
use crate::os::control::{self, Detail};
use crate::plan::RouterId;
use crate::router::trace::{Entry, Level, Record};

/// Of a router's frames and routine events in one second. Nobody can watch more.
const MOST_PER_SECOND: u64 = 500;

/// Lasts as long as its client.
pub(super) type Viewer = Weak<Inlet<Message>>;

/// From its return until the router or the viewer goes. A router that is just ending is passed over.
pub(super) fn relay(router: RouterId, socket: PathBuf, viewer: Viewer) -> std::io::Result<()> {
    let Ok(mut records) = control::subscribe(&socket, Detail::Tables) else { return Ok(()) };
    let work = move || {
        let (mut second, mut count) = (0, 0);
        while let (Some(record), Some(viewer)) = (records.next(), viewer.upgrade()) {
            let time = record.time;
            let show =
                |record| viewer.offer(Message::Notice(Notice::Seen { router, record: Box::new(record) }));
            if time as u64 != second {
                if count > MOST_PER_SECOND {
                    show(Record { time, entry: Entry::Lost { records: count - MOST_PER_SECOND } });
                }
                (second, count) = (time as u64, 0);
            }
            match record.entry {
                Entry::Tables { .. } | Entry::Event { level: Level::Info, .. } => show(record),
                // Changes to the tables may be among them, and a new subscriber is told the whole.
                Entry::Lost { .. } => {
                    show(record);
                    let Ok(afresh) = control::subscribe(&socket, Detail::Tables) else { return };
                    records = afresh;
                }
                _ => {
                    count += 1;
                    if count <= MOST_PER_SECOND {
                        show(record);
                    }
                }
            }
        }
    };
    thread::Builder::new().spawn(work).map(drop)
}
