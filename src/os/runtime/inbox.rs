//! Holds one batch of frames from one device.

use std::ops::Range;

use crate::os::device::MAX_FRAME;

/// The most frames in a batch, and the most read from one device before the others get their turn.
pub(super) const BATCH: usize = 64;

/// Each slot has room for the largest frame, but takes memory only as far as frames have filled it.
pub(super) struct Inbox {
    slots: Vec<u8>,
    frames: Vec<Range<usize>>,
}

impl Inbox {
    pub(super) fn new() -> Self {
        Self { slots: vec![0; BATCH * MAX_FRAME], frames: Vec::with_capacity(BATCH) }
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.frames.clear();
    }

    pub(super) fn slots(&mut self) -> impl Iterator<Item = &mut [u8]> {
        self.slots.chunks_exact_mut(MAX_FRAME)
    }

    #[inline]
    pub(super) fn slot(&mut self, place: usize) -> &mut [u8] {
        &mut self.slots[place * MAX_FRAME..][..MAX_FRAME]
    }

    /// Notes that the slot at `place` holds the next frame.
    #[inline]
    pub(super) fn keep(&mut self, place: usize, len: usize) {
        self.frames.push(place * MAX_FRAME..place * MAX_FRAME + len);
    }

    #[inline]
    pub(super) fn frames(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.frames.iter().map(|range| &self.slots[range.clone()])
    }
}
