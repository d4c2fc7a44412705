//! Reads pcap and pcapng, never further than the packet that it returns, so that a pipe is read live.
//!
//! The pcap-file crate, which writes our captures, is too strict to read other people's: it refuses a
//! packet for an odd timestamp or snap length, and reports an absurd length as the end of the file.

mod pcap;
mod pcapng;

use std::io::{self, BufRead, Read};
use std::time::Duration;

use super::LinkType;

/// No packet or block is believed to be longer.
const LONGEST: usize = 16 << 20;

/// One packet as the file has it.
#[derive(Debug)]
pub struct Captured {
    pub(super) link: LinkType,
    pub(super) interface_id: u32,
    pub(super) interface: Option<String>,
    /// Since 1970.
    pub(super) time: Option<Duration>,
    /// On the wire.
    pub(super) length: usize,
    pub(super) bytes: Vec<u8>,
}

/// Why there are no more packets. Each reads on from the file's name.
#[derive(Debug, thiserror::Error)]
pub enum CaptureError {
    #[error("is empty, and so not a capture")]
    Empty,
    #[error("is not a capture: it starts like neither pcap nor pcapng")]
    NotACapture,
    #[error("is compressed with {0}; try `{0} -dc FILE | coretree decode -`")]
    Compressed(&'static str),
    #[error("is cut off in its header")]
    HeaderCutOff,
    #[error("is cut off")]
    CutOff,
    #[error("is damaged: {0}")]
    Damaged(String),
    #[error("cannot be read: {0}")]
    Unreadable(#[from] io::Error),
}

type Result<T> = std::result::Result<T, CaptureError>;

pub struct Capture<'a> {
    input: Input<'a>,
    format: Format,
}

enum Format {
    Pcap(pcap::Header),
    PcapNg(pcapng::Section),
}

impl<'a> Capture<'a> {
    pub fn open(input: &'a mut dyn BufRead) -> Result<Self> {
        let mut input = Input(input);
        let format = match input.up_to(4)?[..] {
            [] => Err(CaptureError::Empty),
            [0x1f, 0x8b, ..] => Err(CaptureError::Compressed("gzip")),
            [0x28, 0xb5, 0x2f, 0xfd] => Err(CaptureError::Compressed("zstd")),
            [0xfd, b'7', b'z', b'X'] => Err(CaptureError::Compressed("xz")),
            [0x0a, 0x0d, 0x0d, 0x0a] => pcapng::Section::read(&mut input).map(Format::PcapNg),
            [a, b, c, d] => pcap::Header::read([a, b, c, d], &mut input).map(Format::Pcap),
            _ => Err(CaptureError::NotACapture),
        };
        match format {
            Err(CaptureError::CutOff) => Err(CaptureError::HeaderCutOff),
            format => Ok(Self { input, format: format? }),
        }
    }

    /// `None` at the end of the file.
    pub fn next_packet(&mut self) -> Result<Option<Captured>> {
        match &mut self.format {
            Format::Pcap(header) => header.next_packet(&mut self.input),
            Format::PcapNg(section) => section.next_packet(&mut self.input),
        }
    }
}

struct Input<'a>(&'a mut dyn BufRead);

impl Input<'_> {
    /// Memory grows with the bytes that come, not with the count that a file claims.
    fn up_to(&mut self, count: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(count.min(2048));
        (&mut *self.0).take(count as u64).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn exactly(&mut self, count: usize) -> Result<Vec<u8>> {
        Some(self.up_to(count)?).filter(|bytes| bytes.len() == count).ok_or(CaptureError::CutOff)
    }

    /// The start of the next record, if there is another.
    fn next(&mut self, count: usize) -> Result<Option<Vec<u8>>> {
        match self.up_to(count)? {
            bytes if bytes.is_empty() => Ok(None),
            bytes if bytes.len() < count => Err(CaptureError::CutOff),
            bytes => Ok(Some(bytes)),
        }
    }
}

/// That of the machine that wrote the file.
#[derive(Debug, Clone, Copy)]
enum ByteOrder {
    Big,
    Little,
}

impl ByteOrder {
    /// The order in which these bytes are this number.
    fn of(bytes: &[u8], number: u32) -> Option<Self> {
        [Self::Big, Self::Little].into_iter().find(|order| order.number(bytes) == u64::from(number))
    }

    fn number(self, bytes: &[u8]) -> u64 {
        let shift_in = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        match self {
            Self::Big => bytes.iter().fold(0, shift_in),
            Self::Little => bytes.iter().rfold(0, shift_in),
        }
    }
}
