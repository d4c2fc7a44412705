//! Where a router leaves its output.

use std::ops::Range;

use super::Event;
use crate::base::InterfaceId;

/// Frames to send and events to report, in the order made. A driver keeps one and clears it after
/// each use, so that forwarding allocates nothing once the buffers have grown.
#[derive(Debug, Default)]
pub struct Outbox {
    bytes: Vec<u8>,
    frames: Vec<(InterfaceId, Range<usize>)>,
    events: Vec<Event>,
}

impl Outbox {
    /// Adds the frame that `write` appends to the buffer. It must leave the bytes before alone.
    #[inline(always)]
    pub(crate) fn push_frame(&mut self, interface: InterfaceId, write: impl FnOnce(&mut Vec<u8>)) {
        let start = self.bytes.len();
        write(&mut self.bytes);
        self.frames.push((interface, start..self.bytes.len()));
    }

    pub(crate) fn push_event(&mut self, event: impl Into<Event>) {
        self.events.push(event.into());
    }

    /// The Ethernet frames, each with the interface that it leaves by.
    #[inline]
    pub fn frames(&self) -> impl ExactSizeIterator<Item = (InterfaceId, &[u8])> + Clone {
        self.frames.iter().map(|(interface, range)| (*interface, &self.bytes[range.clone()]))
    }

    pub(crate) fn events(&self) -> &[Event] {
        &self.events
    }

    #[inline]
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.frames.clear();
        self.events.clear();
    }
}
