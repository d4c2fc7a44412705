//! Writes Ethernet frames as a pcap file.

use std::io::{self, Write};
use std::time::Duration;

use pcap_file::pcap::{PcapHeader, PcapPacket, PcapWriter};

/// Longer than any frame.
pub const SNAP_LEN: u32 = 1 << 18;

pub struct Writer<W: Write>(PcapWriter<W>);

impl<W: Write> Writer<W> {
    pub fn new(out: W) -> io::Result<Self> {
        let header = PcapHeader { snaplen: SNAP_LEN, ..PcapHeader::default() };
        PcapWriter::with_header(out, header).map(Self).map_err(as_io)
    }

    /// `at` is the time since 1970.
    pub fn write(&mut self, at: Duration, frame: &[u8]) -> io::Result<()> {
        let packet = PcapPacket::new(at, frame.len() as u32, frame).map_err(as_io)?;
        self.0.write_packet(&packet).map(drop).map_err(as_io)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.0.flush().map_err(as_io)
    }
}

/// The crate has several variants for a failed write, and each keeps its cause, such as a full disk, behind `source`.
pub fn as_io(error: impl std::error::Error) -> io::Error {
    match error.source().and_then(|cause| cause.downcast_ref::<io::Error>()) {
        Some(cause) => io::Error::new(cause.kind(), cause.to_string()),
        None => io::Error::other(error.to_string()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reader_that_has_gone_is_a_broken_pipe_even_in_the_middle_of_a_frame() {
        let (reader, pipe) = io::pipe().unwrap();
        let mut writer = Writer::new(pipe).unwrap();
        drop(reader);
        assert_eq!(writer.write(Duration::ZERO, &[0; 60]).unwrap_err().kind(), io::ErrorKind::BrokenPipe);
    }
}
