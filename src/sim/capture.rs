//! Writes the frames of all links to one capture file.

use std::io::{self, Write};

use pcap_file::DataLink;
use pcap_file::pcapng::PcapNgWriter;
use pcap_file::pcapng::blocks::enhanced_packet::EnhancedPacketBlock;
use pcap_file::pcapng::blocks::interface_description::{
    InterfaceDescriptionBlock, InterfaceDescriptionOption,
};

use super::Frame;
use crate::base::Time;
use crate::plan::Plan;
use crate::wire::pcap::{self, SNAP_LEN, as_io};

/// Its clock starts in 1970.
pub enum Capture<W: Write> {
    Pcap(pcap::Writer<W>),
    /// Each link is an interface of that name.
    PcapNg(PcapNgWriter<W>),
}

impl<W: Write> Capture<W> {
    pub fn pcap(out: W) -> io::Result<Self> {
        pcap::Writer::new(out).map(Self::Pcap)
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
            Self::Pcap(writer) => writer.write(timestamp, &frame.bytes)?,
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
            Self::Pcap(writer) => writer.flush(),
            Self::PcapNg(writer) => writer.get_mut().flush(),
        }
    }
}
