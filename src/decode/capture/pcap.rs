//! The classic format: a header, and then packets of one link type.

use std::time::Duration;

use super::{ByteOrder, CaptureError, Captured, Input, LONGEST, LinkType, Result};

/// Each magic number, the nanoseconds in a tick of its timestamps, and the length of its packets' headers.
/// The last is the "modified" format that some home routers still write.
const VARIANTS: [(u32, u64, usize); 3] =
    [(0xa1b2_c3d4, 1000, 16), (0xa1b2_3c4d, 1, 16), (0xa1b2_cd34, 1000, 24)];

pub(super) struct Header {
    order: ByteOrder,
    tick: u64,
    record_len: usize,
    link: LinkType,
}

impl Header {
    pub fn read(magic: [u8; 4], input: &mut Input<'_>) -> Result<Self> {
        let (order, tick, record_len) = VARIANTS
            .into_iter()
            .find_map(|(number, tick, record_len)| Some((ByteOrder::of(&magic, number)?, tick, record_len)))
            .ok_or(CaptureError::NotACapture)?;
        // The high half of the word tells of frame check sequences, which IP's own length leaves out.
        let link = LinkType(order.number(&input.exactly(20)?[16..]) as u16);
        Ok(Self { order, tick, record_len, link })
    }

    pub fn next_packet(&self, input: &mut Input<'_>) -> Result<Option<Captured>> {
        let Some(record) = input.next(self.record_len)? else { return Ok(None) };
        let [seconds, ticks, captured, length] =
            [0, 4, 8, 12].map(|at| self.order.number(&record[at..at + 4]));
        if captured > LONGEST as u64 {
            return Err(CaptureError::Damaged(format!("a packet claims to be {captured} bytes long")));
        }
        Ok(Some(Captured {
            link: self.link,
            interface_id: 0,
            interface: None,
            time: Some(Duration::from_secs(seconds) + Duration::from_nanos(ticks * self.tick)),
            length: length as usize,
            bytes: input.exactly(captured as usize)?,
        }))
    }
}
