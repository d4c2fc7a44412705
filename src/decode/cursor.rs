//! Walks a message and labels each field that it passes.

use std::net::Ipv4Addr;

use super::packet::{Field, Packet, Value};
use crate::base::MacAddr;
use crate::wire::checksum;

/// A message, as much of it as the capture holds.
#[derive(Debug, Clone, Copy)]
pub(super) struct Span<'a> {
    pub bytes: &'a [u8],
    /// Where it starts in the frame.
    pub offset: usize,
    /// How many more bytes it may have, which were snapped off or are in other fragments.
    pub missing: usize,
}

impl<'a> Span<'a> {
    pub fn whole(bytes: &'a [u8]) -> Self {
        Self { bytes, offset: 0, missing: 0 }
    }

    pub fn is_whole(self) -> bool {
        self.missing == 0
    }

    /// Its length on the wire.
    pub fn len(self) -> usize {
        self.bytes.len().saturating_add(self.missing)
    }

    pub fn first(self, count: usize) -> Self {
        let held = count.min(self.bytes.len());
        Self { bytes: &self.bytes[..held], missing: count - held, ..self }
    }

    pub fn after(self, count: usize) -> Self {
        let held = count.min(self.bytes.len());
        let missing = self.missing.saturating_sub(count - held);
        Self { bytes: &self.bytes[held..], offset: self.offset + held, missing }
    }

    /// What became of the Internet checksum that covers just this.
    pub fn checksum(self) -> Checksum {
        match (self.is_whole(), checksum(self.bytes)) {
            (false, _) => Checksum::Unverified,
            (true, 0) => Checksum::Good,
            (true, _) => Checksum::Bad,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Checksum {
    Good,
    Bad,
    /// The capture lacks some of what it covers.
    Unverified,
    /// Captured on its sender, before the network card filled it in.
    Offloaded,
    Absent,
}

/// Each read returns `None`, and labels nothing, if its bytes are not all there.
pub(super) struct Cursor<'a, 'p> {
    span: Span<'a>,
    at: usize,
    fields: Vec<Field>,
    pub packet: &'p mut Packet,
}

type Walk<'w, 'a, 'p> = &'w mut dyn FnMut(&mut Cursor<'a, 'p>) -> Option<()>;

/// Adds a layer with the fields that `walk` reads. Returns what follows them, if `walk` reached its end.
pub(super) fn layer<'a, 'p>(
    packet: &'p mut Packet,
    (name, label): (&'static str, &'static str),
    span: Span<'a>,
    walk: Walk<'_, 'a, 'p>,
) -> Option<Span<'a>> {
    let mut cursor = Cursor { span, at: 0, fields: Vec::new(), packet };
    let outcome = cursor.part(name, label, walk);
    cursor.packet.layers.append(&mut cursor.fields);
    outcome.map(|()| span.after(cursor.at))
}

impl<'a, 'p> Cursor<'a, 'p> {
    pub fn rest(&self) -> &'a [u8] {
        &self.span.bytes[self.at..]
    }

    pub fn skip(&mut self, count: usize) -> Option<&'a [u8]> {
        let bytes = self.rest().get(..count)?;
        self.at += count;
        Some(bytes)
    }

    /// Groups the fields that `walk` reads.
    pub fn part(&mut self, name: &'static str, label: &'static str, walk: Walk<'_, 'a, 'p>) -> Option<()> {
        let (start, outer) = (self.at, std::mem::take(&mut self.fields));
        let outcome = walk(self);
        let fields = std::mem::replace(&mut self.fields, outer);
        if let Some(last) = fields.last() {
            let offset = self.span.offset + start;
            let length = (self.at - start).max(last.offset + last.length - offset);
            self.fields.push(Field { name, label, value: None, meaning: None, offset, length, fields });
        }
        outcome
    }

    pub fn number(&mut self, name: &'static str, label: &'static str, width: usize) -> Option<u32> {
        let number = self.bits(name, label, u32::MAX >> (32 - 8 * width))?;
        self.at += width;
        Some(number)
    }

    /// The bits under `mask` of the next bytes, as many as the mask is long. It does not move on.
    pub fn bits(&mut self, name: &'static str, label: &'static str, mask: u32) -> Option<u32> {
        let width = 4 - mask.leading_zeros() as usize / 8;
        let word = self.rest().get(..width)?.iter().fold(0, |word, &byte| word << 8 | u32::from(byte));
        let number = (word & mask) >> mask.trailing_zeros();
        self.push(name, label, Value::Number(number), self.span.offset + self.at, width);
        Some(number)
    }

    pub fn address(&mut self, name: &'static str, label: &'static str) -> Option<Ipv4Addr> {
        let address = Ipv4Addr::from(*self.rest().first_chunk::<4>()?);
        self.text(name, label, 4, address.to_string()).map(|()| address)
    }

    pub fn mac(&mut self, name: &'static str, label: &'static str) -> Option<MacAddr> {
        let mac = MacAddr(*self.rest().first_chunk()?);
        self.text(name, label, 6, mac.to_string()).map(|()| mac)
    }

    /// Bytes with no structure, in hexadecimal.
    pub fn bytes(&mut self, name: &'static str, label: &'static str, count: usize) -> Option<()> {
        let digits: Vec<_> = self.rest().get(..count)?.iter().map(|byte| format!("{byte:02x}")).collect();
        if count == 0 { Some(()) } else { self.text(name, label, count, digits.join(":")) }
    }

    /// The next `count` bytes, which read as `text`.
    pub fn text(
        &mut self,
        name: &'static str,
        label: &'static str,
        count: usize,
        text: String,
    ) -> Option<()> {
        let offset = self.span.offset + self.at;
        self.skip(count)?;
        self.push(name, label, Value::Text(text), offset, count);
        Some(())
    }

    pub fn checksum(&mut self, [name, status_name]: [&'static str; 2], status: Checksum) -> Option<()> {
        let sum = self.number(name, "Checksum", 2)?;
        self.means(&format!("{sum:#06x}"));
        let status = match status {
            Checksum::Good => "good",
            Checksum::Bad => "bad",
            Checksum::Unverified => "unverified",
            Checksum::Offloaded => "offloaded",
            Checksum::Absent => "absent",
        };
        self.derive(status_name, "Checksum status", Value::Text(status.into()));
        Some(())
    }

    /// A field that follows from the last, and has the same bytes.
    pub fn derive(&mut self, name: &'static str, label: &'static str, value: Value) {
        if let Some(&Field { offset, length, .. }) = self.fields.last() {
            self.push(name, label, value, offset, length);
        }
    }

    /// Explains the last field. An empty text explains nothing.
    pub fn means(&mut self, meaning: &str) {
        if let Some(last) = self.fields.last_mut().filter(|_| !meaning.is_empty()) {
            last.meaning = Some(meaning.into());
        }
    }

    /// Puts the last field in the summary, after this word.
    pub fn tell(&mut self, word: &str) {
        if let Some(Field { value: Some(value), .. }) = self.fields.last() {
            self.packet.say(format_args!("{word} {value}"));
        }
    }

    fn push(&mut self, name: &'static str, label: &'static str, value: Value, offset: usize, length: usize) {
        let (value, fields) = (Some(value), Vec::new());
        self.fields.push(Field { name, label, value, meaning: None, offset, length, fields });
    }
}

/// The name that a table gives this number.
pub(super) fn lookup(table: &[(u32, &'static str)], number: u32) -> Option<&'static str> {
    table.iter().find(|(key, _)| *key == number).map(|(_, name)| *name)
}
