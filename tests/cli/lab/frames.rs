//! Frames written by hand for a lab's host to send, and frames read back from `lab capture`.

use std::io::Write;
use std::process::ChildStdout;

use etherparse::{IpNumber, Ipv4Header, Ipv4Slice};
use pcap_file::pcap::PcapReader;

use super::{Job, Lab};

/// A capture that has begun.
pub struct Capture {
    reader: PcapReader<ChildStdout>,
    _job: Job,
}

impl Capture {
    pub fn start(lab: &Lab, link: &str) -> Self {
        let mut job = Job::start(&mut lab.command(&format!("capture {link} --duration 2min")));
        Self { reader: PcapReader::new(job.0.stdout.take().unwrap()).unwrap(), _job: job }
    }

    /// The next IP packet that passes the test.
    #[track_caller]
    pub fn find(&mut self, test: impl Fn(&Ipv4Slice<'_>) -> bool) -> Vec<u8> {
        loop {
            let record = self.reader.next_packet().expect("the capture ended without the packet").unwrap();
            let packet = &record.data()[14..];
            if Ipv4Slice::from_slice(packet).is_ok_and(|packet| test(&packet)) {
                return packet.to_vec();
            }
        }
    }
}

pub fn packet(mut header: Ipv4Header, options: &[u8], payload: &[u8]) -> Vec<u8> {
    header.options = options.try_into().unwrap();
    header.set_payload_len(payload.len()).unwrap();
    header.header_checksum = header.calc_header_checksum();
    [&header.to_bytes()[..], payload].concat()
}

/// A version 3 report of records with no sources, each a type and a group (RFC 3376 §4.2).
pub fn report(source: [u8; 4], options: &[u8], records: &[(u8, [u8; 4])]) -> Vec<u8> {
    let mut body = vec![0x22, 0, 0, 0, 0, 0, 0, records.len() as u8];
    body.extend(records.iter().flat_map(|&(kind, group)| [[kind, 0, 0, 0], group].concat()));
    let checksum = etherparse::checksum::Sum16BitWords::new().add_slice(&body).ones_complement();
    body[2..4].copy_from_slice(&checksum.to_ne_bytes());
    packet(Ipv4Header::new(0, 1, IpNumber::IGMP, source, [224, 0, 0, 22]).unwrap(), options, &body)
}

/// Has a host send a multicast packet just as it is.
pub fn inject(lab: &Lab, host: &str, packet: &[u8]) {
    let ethernet = [1, 0, 0x5e, packet[17] & 0x7f, packet[18], packet[19], 2, 0, 0, 0, 0, 1, 8, 0];
    let mut job = Job::start(&mut lab.command(&format!("exec {host} -- socat -u STDIN INTERFACE:eth0")));
    job.0.stdin.take().unwrap().write_all(&[&ethernet, packet].concat()).unwrap();
    assert!(job.0.wait().unwrap().success());
}
