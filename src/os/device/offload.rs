//! Does what a sending kernel left to a network card that a veth pair does not have: finishing
//! checksums, and cutting oversized TCP and UDP packets into segments.

use std::collections::VecDeque;

use etherparse::{IpNumber, TcpSlice};

use crate::wire::ipv4::{self, Datagram};
use crate::wire::udp::{self, Ports};
use crate::wire::{checksum, ethernet, fill_checksum};

/// The length of a `virtio_net_hdr`.
pub(super) const HEADER_LEN: usize = 10;

const NEEDS_CHECKSUM: u8 = 1;
const SEGMENT_TCP: u8 = 1;
const SEGMENT_UDP: u8 = 5;
const SEGMENT_ECN: u8 = 0x80;

const TCP_FIN: u8 = 0x01;
const TCP_PUSH: u8 = 0x08;
const TCP_CWR: u8 = 0x80;

/// What is left to do on one frame.
#[derive(Debug, Clone, Copy)]
pub(super) struct Offload {
    flags: u8,
    segmentation: u8,
    segment_len: usize,
    checksum_start: usize,
    checksum_offset: usize,
}

impl Offload {
    pub(super) fn parse(header: [u8; HEADER_LEN]) -> Self {
        let word = |at: usize| usize::from(u16::from_ne_bytes([header[at], header[at + 1]]));
        Self {
            flags: header[0],
            segmentation: header[1] & !SEGMENT_ECN,
            segment_len: word(4),
            checksum_start: word(6),
            checksum_offset: word(8),
        }
    }

    /// The field already holds the sum of the pseudo-header, so summing over it finishes the job.
    pub(super) fn finish_checksum(self, frame: &mut [u8]) {
        let at = self.checksum_start + self.checksum_offset;
        if self.flags & NEEDS_CHECKSUM != 0 && at + 2 <= frame.len() {
            let sum = checksum(&frame[self.checksum_start..]);
            frame[at..at + 2].copy_from_slice(&if sum == 0 { 0xffff } else { sum }.to_be_bytes());
        }
    }

    /// The frames that this one stands for, if it stands for several.
    pub(super) fn segments(self, frame: &[u8]) -> Option<VecDeque<Vec<u8>>> {
        if !matches!(self.segmentation, SEGMENT_TCP | SEGMENT_UDP) || self.segment_len == 0 {
            return None;
        }
        let datagram = Datagram::parse(frame.get(ethernet::HEADER_LEN..)?).ok()?;
        let transport_len = match IpNumber(datagram.protocol()) {
            IpNumber::TCP => TcpSlice::from_slice(datagram.payload()).ok()?.header_len(),
            IpNumber::UDP => udp::HEADER_LEN,
            _ => return None,
        };
        let (transport, data) = datagram.payload().split_at_checked(transport_len)?;
        let count = data.len().div_ceil(self.segment_len);
        let segments = data.chunks(self.segment_len).enumerate().map(|(place, chunk)| {
            let mut segment = frame[..ethernet::HEADER_LEN + datagram.header().len()].to_vec();
            if datagram.protocol() == ipv4::UDP {
                let port = |at: usize| u16::from_be_bytes([transport[at], transport[at + 1]]);
                let ports = Ports { source: port(0), destination: port(2) };
                let ends = (datagram.source(), datagram.destination());
                udp::write(ends, ports, &mut segment, |buffer| buffer.extend_from_slice(chunk));
            } else {
                let only_in_last = if place + 1 == count { 0 } else { TCP_FIN | TCP_PUSH };
                let only_in_first = if place == 0 { 0 } else { TCP_CWR };
                let mut tcp = [transport, chunk].concat();
                tcp[13] &= !(only_in_last | only_in_first);
                finish_tcp(&mut tcp, place * self.segment_len, datagram);
                segment.extend(tcp);
            }
            let ip = &mut segment[ethernet::HEADER_LEN..];
            let len = ip.len() as u16;
            ip[2..4].copy_from_slice(&len.to_be_bytes());
            ip[4..6].copy_from_slice(&datagram.identification().wrapping_add(place as u16).to_be_bytes());
            fill_checksum(&mut ip[..datagram.header().len()], 10);
            segment
        });
        (count > 0).then(|| segments.collect())
    }
}

/// Reads any bytes as a frame, with what is left to do on it at its end.
#[cfg(any(test, fuzzing))]
pub fn fuzz_offload(bytes: &[u8]) {
    if let Some((frame, &header)) = bytes.split_last_chunk() {
        Offload::parse(header).finish_checksum(&mut frame.to_vec());
        Offload::parse(header).segments(frame);
    }
}

/// Moves a segment's sequence number on by `offset`, and gives it its checksum.
fn finish_tcp(tcp: &mut [u8], offset: usize, whole: Datagram<'_>) {
    let sequence = u32::from_be_bytes([tcp[4], tcp[5], tcp[6], tcp[7]]).wrapping_add(offset as u32);
    tcp[4..8].copy_from_slice(&sequence.to_be_bytes());
    let sum = TcpSlice::from_slice(tcp).ok().and_then(|segment| {
        segment.calc_checksum_ipv4(whole.source().octets(), whole.destination().octets()).ok()
    });
    tcp[16..18].copy_from_slice(&sum.unwrap_or(0).to_be_bytes());
}
