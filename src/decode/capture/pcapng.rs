//! The block format: sections, each with its own byte order and its own interfaces.

use std::time::Duration;

use super::{ByteOrder, CaptureError, Captured, Input, LONGEST, LinkType, Result};

const SECTION: u64 = 0x0a0d_0d0a;
const INTERFACE: u64 = 1;
const OBSOLETE_PACKET: u64 = 2;
const SIMPLE_PACKET: u64 = 3;
const ENHANCED_PACKET: u64 = 6;
const BYTE_ORDER_MAGIC: u32 = 0x1a2b_3c4d;

const IF_NAME: u64 = 2;
const IF_TSRESOL: u64 = 9;
const IF_TSOFFSET: u64 = 14;

const MOST_INTERFACES: usize = 1 << 16;
const LONGEST_NAME: usize = 64;

pub(super) struct Section {
    order: ByteOrder,
    interfaces: Vec<Interface>,
}

struct Interface {
    link: LinkType,
    /// Zero for no limit.
    snap_len: usize,
    name: Option<String>,
    ticks_per_second: u128,
    offset_seconds: i64,
}

impl Section {
    /// Reads a section's header, whose block type has been read.
    pub fn read(input: &mut Input<'_>) -> Result<Self> {
        let start = input.exactly(8)?;
        let order = ByteOrder::of(&start[4..], BYTE_ORDER_MAGIC)
            .ok_or_else(|| damaged("a section has no byte order"))?;
        let section = Self { order, interfaces: Vec::new() };
        section.rest_of_block(input, &start[..4], 12)?;
        Ok(section)
    }

    pub fn next_packet(&mut self, input: &mut Input<'_>) -> Result<Option<Captured>> {
        while let Some(kind) = input.next(4)? {
            let kind = self.order.number(&kind);
            if kind == SECTION {
                *self = Self::read(input)?;
                continue;
            }
            let length = input.exactly(4)?;
            let body = self.rest_of_block(input, &length, 8)?;
            match kind {
                INTERFACE => self.add_interface(&body)?,
                SIMPLE_PACKET => return self.simple_packet(&body).map(Some),
                OBSOLETE_PACKET => return self.packet(&body, 2).map(Some),
                ENHANCED_PACKET => return self.packet(&body, 4).map(Some),
                _ => {}
            }
        }
        Ok(None)
    }

    /// What lies between the `done` bytes that have been read and the copy of the length that ends a block.
    fn rest_of_block(&self, input: &mut Input<'_>, length: &[u8], done: usize) -> Result<Vec<u8>> {
        let claimed = self.order.number(length) as usize;
        if !(done + 4..=LONGEST).contains(&claimed) {
            return Err(damaged(&format!("a block claims to be {claimed} bytes long")));
        }
        let body = input.exactly(claimed.next_multiple_of(4) - done - 4)?;
        if input.exactly(4)? == length { Ok(body) } else { Err(damaged("a block's two lengths differ")) }
    }

    fn add_interface(&mut self, body: &[u8]) -> Result<()> {
        let (fixed, mut options) = split(body, 8)?;
        if self.interfaces.len() == MOST_INTERFACES {
            return Err(damaged(&format!("it has more than {MOST_INTERFACES} interfaces")));
        }
        let mut interface = Interface {
            link: LinkType(self.order.number(&fixed[..2]) as u16),
            snap_len: self.order.number(&fixed[4..]) as usize,
            name: None,
            ticks_per_second: 1_000_000,
            offset_seconds: 0,
        };
        while let Some((head, rest)) = options.split_at_checked(4) {
            let length = self.order.number(&head[2..]) as usize;
            match (self.order.number(&head[..2]), rest.get(..length)) {
                (0, _) | (_, None) => break,
                (IF_NAME, Some(name)) => interface.name = Some(printable(name)),
                (IF_TSRESOL, Some(&[power])) => {
                    let base: u128 = if power & 0x80 == 0 { 10 } else { 2 };
                    interface.ticks_per_second = base.saturating_pow((power & 0x7f).into());
                }
                (IF_TSOFFSET, Some(seconds)) => interface.offset_seconds = self.order.number(seconds) as i64,
                _ => {}
            }
            options = rest.get(length.next_multiple_of(4)..).unwrap_or_default();
        }
        self.interfaces.push(interface);
        Ok(())
    }

    fn packet(&self, body: &[u8], id_len: usize) -> Result<Captured> {
        let (fixed, data) = split(body, 20)?;
        let [high, low, captured, length] = [4, 8, 12, 16].map(|at| self.order.number(&fixed[at..at + 4]));
        let id = self.order.number(&fixed[..id_len]) as u32;
        self.captured(id, Some(high << 32 | low), length as usize, split(data, captured as usize)?.0)
    }

    fn simple_packet(&self, body: &[u8]) -> Result<Captured> {
        let (length, data) = split(body, 4)?;
        let length = self.order.number(length) as usize;
        let snap_len = Some(self.interface(0)?.snap_len).filter(|&limit| limit != 0).unwrap_or(length);
        self.captured(0, None, length, &data[..length.min(snap_len).min(data.len())])
    }

    fn captured(&self, id: u32, ticks: Option<u64>, length: usize, bytes: &[u8]) -> Result<Captured> {
        let interface = self.interface(id)?;
        let name = interface.name.clone().or_else(|| (self.interfaces.len() > 1).then(|| format!("if{id}")));
        let time = ticks.and_then(|ticks| interface.time(ticks));
        Ok(Captured {
            link: interface.link,
            interface_id: id,
            interface: name,
            time,
            length,
            bytes: bytes.into(),
        })
    }

    fn interface(&self, id: u32) -> Result<&Interface> {
        let unknown = || damaged(&format!("a packet is from interface {id}, which it does not describe"));
        self.interfaces.get(id as usize).ok_or_else(unknown)
    }
}

impl Interface {
    fn time(&self, ticks: u64) -> Option<Duration> {
        const NANOS: u128 = 1_000_000_000;
        let nanos = u128::from(ticks) * NANOS / self.ticks_per_second;
        let seconds = ((nanos / NANOS) as u64).checked_add_signed(self.offset_seconds)?;
        Some(Duration::new(seconds, (nanos % NANOS) as u32))
    }
}

fn split(body: &[u8], count: usize) -> Result<(&[u8], &[u8])> {
    body.split_at_checked(count).ok_or_else(|| damaged("a block is shorter than what it claims to hold"))
}

fn damaged(how: &str) -> CaptureError {
    CaptureError::Damaged(how.into())
}

/// A name from a file goes to a terminal, which must not take orders from it.
fn printable(name: &[u8]) -> String {
    String::from_utf8_lossy(name).chars().filter(|letter| !letter.is_control()).take(LONGEST_NAME).collect()
}
