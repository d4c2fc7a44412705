//! A socket filter that lets every control frame into a device's queue, and only a share of the data.

use libc::{
    BPF_ABS, BPF_B, BPF_H, BPF_IND, BPF_JEQ, BPF_JGE, BPF_JMP, BPF_LD, BPF_LDX, BPF_MSH, BPF_RET, BPF_W,
    SKF_AD_OFF, SKF_AD_RANDOM, sock_filter,
};
use socket2::SockFilter;

use crate::wire::{cbt1, cbt2, ethernet, ipv4, rip};

/// The first byte of CBT-mode data, which has the same protocol number as version 2's messages.
const CBT_MODE_DATA: u32 = 0x10;
/// A tunnel's outer header has the precedence of the control message inside.
const INTERNETWORK_CONTROL: u32 = 0xc0;

/// Where a test leads.
#[derive(Clone, Copy)]
enum To {
    Skip(u8),
    Control,
    Data,
}

/// `share` is from 0 to 1.
pub(super) fn admitting(share: f64) -> Vec<sock_filter> {
    use To::{Control, Data, Skip};
    const NEXT: To = Skip(0);
    const IP: u32 = ethernet::HEADER_LEN as u32;
    let load = |how, offset| (BPF_LD | how, offset, NEXT, NEXT);
    let is = |value: u32, yes, no| (BPF_JMP | BPF_JEQ, value, yes, no);
    let tests = [
        load(BPF_H | BPF_ABS, IP - 2),
        is(ethernet::ARP.into(), Control, NEXT),
        is(ethernet::IPV4.into(), NEXT, Data),
        // From here on, an indirect load skips the IP header.
        (BPF_LDX | BPF_B | BPF_MSH, IP, NEXT, NEXT),
        load(BPF_B | BPF_ABS, IP + 9),
        is(ipv4::IGMP.into(), Control, NEXT),
        is(cbt2::PROTOCOL.into(), NEXT, Skip(2)),
        load(BPF_B | BPF_IND, IP),
        is(CBT_MODE_DATA, Data, Control),
        is(ipv4::IP_IN_IP.into(), NEXT, Skip(2)),
        load(BPF_B | BPF_ABS, IP + 1),
        (BPF_JMP | BPF_JGE, INTERNETWORK_CONTROL, Control, Data),
        is(ipv4::UDP.into(), NEXT, Data),
        load(BPF_H | BPF_IND, IP + 2),
        is(cbt1::PORT.into(), Control, NEXT),
        is(rip::PORT.into(), Control, Data),
    ];
    let verdicts = [
        load(BPF_W | BPF_ABS, (SKF_AD_OFF + SKF_AD_RANDOM) as u32),
        (BPF_JMP | BPF_JGE, (share * f64::from(u32::MAX)) as u32, Skip(1), Control),
        (BPF_RET, u32::MAX, NEXT, NEXT),
        (BPF_RET, 0, NEXT, NEXT),
    ];
    let data = tests.len() as u8;
    let assemble = |(next, (code, k, yes, no)): (u8, (u32, u32, To, To))| {
        let distance = |to| match to {
            Skip(count) => count,
            Data => data - next,
            Control => data + 2 - next,
        };
        sock_filter { code: code as u16, jt: distance(yes), jf: distance(no), k }
    };
    (1..).zip(tests.into_iter().chain(verdicts)).map(assemble).collect()
}

/// The same, for a socket.
pub(super) fn for_socket(share: f64) -> Vec<SockFilter> {
    admitting(share).into_iter().map(|step| SockFilter::new(step.code, step.jt, step.jf, step.k)).collect()
}

#[cfg(test)]
mod tests {
    use std::os::unix::net::UnixDatagram;

    use super::*;

    /// How many of 1,000 copies of a frame the kernel lets by.
    fn admitted(share: f64, frame: &[u8]) -> usize {
        let (sender, receiver) = UnixDatagram::pair().unwrap();
        receiver.set_nonblocking(true).unwrap();
        socket2::SockRef::from(&receiver).attach_filter(&for_socket(share)).unwrap();
        (0..1000).filter(|_| sender.send(frame).and_then(|_| receiver.recv(&mut [0; 64])).is_ok()).count()
    }

    /// With four bytes of IP options.
    fn ip(type_of_service: u8, protocol: u8, payload: [u8; 4]) -> Vec<u8> {
        let header = [0x46, type_of_service, 0, 28, 0, 0, 0, 0, 1, protocol];
        [&[0; 12][..], &[8, 0], &header, &[0; 14], &payload].concat()
    }

    #[test]
    fn every_control_frame_gets_by_and_a_share_of_the_data() {
        let udp_to = |port: u16| ip(0, ipv4::UDP, u32::from(port).to_be_bytes());
        let control = [
            [&[0; 12][..], &[8, 6], &[0; 28]].concat(),
            ip(0, ipv4::IGMP, [0x22, 0, 0, 0]),
            ip(0, cbt2::PROTOCOL, [0x21, 4, 0, 0]),
            ip(0xc0, ipv4::IP_IN_IP, [0x45, 0xc0, 0, 0]),
            udp_to(cbt1::PORT),
            udp_to(rip::PORT),
        ];
        for frame in control {
            assert_eq!(admitted(0.0, &frame), 1000, "{frame:x?}");
        }
        let data = [
            [&[0; 12][..], &[0x86, 0xdd], &[0; 40]].concat(),
            ip(0, cbt2::PROTOCOL, [0x10, 0xff, 16, 0xff]),
            ip(0, ipv4::IP_IN_IP, [0x45, 0, 0, 0]),
            ip(0xc0, ipv4::ICMP, [8, 0, 0, 0]),
            udp_to(5000),
        ];
        for frame in data {
            assert_eq!([0.0, 1.0].map(|share| admitted(share, &frame)), [0, 1000], "{frame:x?}");
            assert!((150..350).contains(&admitted(0.25, &frame)), "{frame:x?}");
        }
    }
}
