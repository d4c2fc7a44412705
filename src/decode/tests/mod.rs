mod captures;
mod messages;
mod packets;
mod wireshark;

use std::net::Ipv4Addr;

use super::capture::{Capture, CaptureError};
use super::packet::Field;
use super::{Decoder, Packet, Record};
use crate::base::MacAddr;
use crate::wire::{ethernet, ipv4, udp};

const SENDER: Ipv4Addr = Ipv4Addr::new(10, 0, 0, 1);
const RECEIVER: Ipv4Addr = Ipv4Addr::new(10, 0, 0, 2);

fn datagram(protocol: u8, payload: &[u8]) -> Vec<u8> {
    let header = ipv4::Header {
        source: SENDER,
        destination: RECEIVER,
        protocol,
        ttl: 9,
        type_of_service: 0,
        identification: 77,
        options: &[],
    };
    header.build(&mut Vec::new(), |bytes| bytes.extend(payload)).unwrap().bytes().to_vec()
}

fn udp_datagram([source, destination]: [u16; 2], data: &[u8]) -> Vec<u8> {
    let mut segment = Vec::new();
    udp::write((SENDER, RECEIVER), udp::Ports { source, destination }, &mut segment, |bytes| {
        bytes.extend(data)
    });
    datagram(ipv4::UDP, &segment)
}

fn frame(datagram: &[u8]) -> Vec<u8> {
    let (source, destination) = (MacAddr::of_interface(SENDER), MacAddr::of_interface(RECEIVER));
    let mut frame = Vec::new();
    ethernet::Header { destination, source, ether_type: ethernet::IPV4 }.write(&mut frame);
    frame.extend(datagram);
    frame
}

/// A big-endian pcap file with one packet a second, each snapped to `snap_len`.
fn pcap(link: u32, snap_len: usize, frames: &[Vec<u8>]) -> Vec<u8> {
    let mut file = [0xa1b2_c3d4, 0x0002_0004, 0, 0, 1 << 18, link].map(u32::to_be_bytes).concat();
    for (second, frame) in frames.iter().enumerate() {
        let held = &frame[..frame.len().min(snap_len)];
        file.extend([second, 0, held.len(), frame.len()].map(|word| (word as u32).to_be_bytes()).concat());
        file.extend(held);
    }
    file
}

/// The packets of a file, and why they ended early if they did.
fn read(mut file: &[u8]) -> (Vec<Record>, Option<CaptureError>) {
    let (mut decoder, mut records) = (Decoder::default(), Vec::new());
    let outcome = Capture::open(&mut file).and_then(|mut capture| {
        while let Some(frame) = capture.next_packet()? {
            records.push(decoder.decode(frame));
        }
        Ok(())
    });
    (records, outcome.err())
}

/// Every field and part, in the order of a printed tree.
fn flatten(fields: &[Field]) -> Vec<&Field> {
    fields.iter().flat_map(|field| std::iter::once(field).chain(flatten(&field.fields))).collect()
}

fn value(packet: &Packet, name: &str) -> String {
    let field = flatten(&packet.layers).into_iter().find(|field| field.name == name);
    field
        .and_then(|field| field.value.as_ref())
        .unwrap_or_else(|| panic!("no {name} in {packet:?}"))
        .to_string()
}
