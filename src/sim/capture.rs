//! Writes the frames of all links to one capture file.

use std::io::{self, Write};

use pcap_file::DataLink;
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapWriter};
use pcap_file::pcapng::PcapNgWriter;
use pcap_file::pcapng::blocks::enhanced_packet::EnhancedPacketBlock;
use pcap_file::pcapng::blocks::interface_description::{
    InterfaceDescriptionBlock, InterfaceDescriptionOption,
};

use super::Frame;
use crate::base::Time;
use crate::plan::Plan;

/// Longer than any frame.
const SNAP_LEN: u32 = 1 << 18;

/// Its clock starts in 1970.
pub enum Capture<W: Write> {
    Pcap(PcapWriter<W>),
    /// Each link is an interface of that name.
    PcapNg(PcapNgWriter<W>),
}

impl<W: Write> Capture<W> {
    pub fn pcap(out: W) -> io::Result<Self> {
        let header = PcapHeader { snaplen: SNAP_LEN, ..PcapHeader::default() };
        PcapWriter::with_header(out, header).map(Self::Pcap).map_err(as_io)
    }

    pub fn pcapng(out: W, plan: &Plan) -> io::Result<Self> {
        let mut writer = PcapNgWriter::new(out).map_err(as_io)?;
        for link in &plan.links {
            let options = vec![InterfaceDescriptionOption::IfName(link.name.as_str().into())];
            let interface =
                InterfaceDescriptionBlock { linktype: DataLink::ETHERNET, snaplen: SNAP_LEN, options };
            writer.write_pcapng_block(interface).map_err(as_io)?;
        }
        Ok(Self::PcapNg(writer))
    }

    pub fn write(&mut self, frame: &Frame) -> io::Result<()> {
        let (timestamp, len) = (frame.sent - Time::ZERO, frame.bytes.len() as u32);
        match self {
            Self::Pcap(writer) => {
                let packet = PcapPacket::new(timestamp, len, &*frame.bytes).map_err(as_io)?;
                writer.write_packet(&packet).map_err(as_io)?;
            }
            Self::PcapNg(writer) => {
                let (interface_id, data) = (frame.link.index() as u32, frame.bytes[..].into());
                let block = EnhancedPacketBlock {
                    interface_id,
                    timestamp,
                    original_len: len,
                    data,
                    options: Vec::new(),
                };
                writer.write_pcapng_block(block).map_err(as_io)?;
            }
        }
        Ok(())
    }

    pub fn flush(&mut self) -> io::Result<()> {
        match self {
            Self::Pcap(writer) => writer.flush().map_err(as_io),
            Self::PcapNg(writer) => writer.get_mut().flush(),
        }
    }
}

/// The crate's errors keep their cause, such as a full disk, behind `source`.
fn as_io(error: impl std::error::Error) -> io::Error {
    match error.source().and_then(|cause| cause.downcast_ref::<io::Error>()) {
        Some(cause) => io::Error::new(cause.kind(), cause.to_string()),
        None => io::Error::other(error.to_string()),
    }
}
