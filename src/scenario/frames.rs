//! Recognises, in the Ethernet frames on a link, what a scenario watches for or loses.

use etherparse::{EtherType, Ethernet2Slice, IpNumber, Ipv4Slice, UdpHeaderSlice};

use super::{PROBE_PORT, Serial};
use crate::plan::{ControlPacket, Fate, Mishap};

const CBT1_PORT: u16 = 7777;
const RIP_PORT: u16 = 520;

/// The IP packet in these bytes, unless it is a later fragment.
fn leading_packet(bytes: &[u8]) -> Option<Ipv4Slice<'_>> {
    Ipv4Slice::from_slice(bytes).ok().filter(|packet| packet.header().fragments_offset().value() == 0)
}

fn packet_in(frame: &[u8]) -> Option<Ipv4Slice<'_>> {
    let ethernet = Ethernet2Slice::from_slice_without_fcs(frame).ok()?;
    (ethernet.ether_type() == EtherType::IPV4).then(|| leading_packet(ethernet.payload_slice()))?
}

/// The destination port and the payload.
fn udp(segment: &[u8]) -> Option<(u16, &[u8])> {
    let header = UdpHeaderSlice::from_slice(segment).ok()?;
    Some((header.destination_port(), &segment[header.slice().len()..]))
}

impl Serial {
    /// The number of the probe that this frame carries natively, whole or as its first fragment.
    pub fn of_frame(frame: &[u8]) -> Option<Self> {
        let packet = packet_in(frame).filter(|packet| packet.payload().ip_number == IpNumber::UDP)?;
        let (_, payload) = udp(packet.payload().payload).filter(|&(port, _)| port == PROBE_PORT)?;
        Self::of_header(payload).map(|(serial, _)| serial)
    }
}

/// The mishaps that one link still has in store, oldest first.
#[derive(Debug, Clone, Default)]
pub struct Mishaps(Vec<Mishap>);

impl Mishaps {
    pub fn add(&mut self, mishap: Mishap) {
        self.0.push(mishap);
    }

    /// What becomes of this Ethernet frame. It uses up the mishap that it meets.
    pub fn befall(&mut self, frame: &[u8]) -> Fate {
        self.use_up(|packet| packet.is_in(frame))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The fate of a packet of a kind that passes the test.
    pub fn use_up(&mut self, test: impl Fn(ControlPacket) -> bool) -> Fate {
        let Some(mishap) = self.0.iter_mut().find(|mishap| test(mishap.packet)) else {
            return Fate::Deliver;
        };
        let fate = mishap.fate;
        mishap.count = mishap.count.saturating_sub(1);
        self.0.retain(|mishap| mishap.count > 0);
        fate
    }
}

impl ControlPacket {
    /// Whether this Ethernet frame carries such a packet, plainly or through a tunnel.
    pub fn is_in(self, frame: &[u8]) -> bool {
        let unwrapped = packet_in(frame).and_then(|packet| match packet.payload().ip_number {
            IpNumber::IPV4 => leading_packet(packet.payload().payload),
            _ => Some(packet),
        });
        unwrapped.and_then(|packet| Self::of_packet(&packet)) == Some(self)
    }

    fn of_packet(packet: &Ipv4Slice<'_>) -> Option<Self> {
        let body = packet.payload().payload;
        Some(match (packet.payload().ip_number, body.first()?) {
            // RFC 2189 §7.2: the version, then the type.
            (IpNumber::CBT, 0x20) => Self::Hello,
            (IpNumber::CBT, 0x21) => Self::JoinRequest,
            (IpNumber::CBT, 0x22) => Self::JoinAck,
            (IpNumber::CBT, 0x23) => Self::QuitNotification,
            (IpNumber::CBT, 0x24) => Self::EchoRequest,
            (IpNumber::CBT, 0x25) => Self::EchoReply,
            (IpNumber::CBT, 0x26) => Self::FlushTree,
            (IpNumber::CBT, 0x27) => Self::Bootstrap,
            (IpNumber::CBT, 0x28) => Self::CoreAdvertisement,
            (IpNumber::IGMP, 0x11) => Self::IgmpQuery,
            (IpNumber::IGMP, 0x12 | 0x16 | 0x22) => Self::IgmpReport,
            (IpNumber::IGMP, 0x17) => Self::IgmpLeave,
            (IpNumber::UDP, _) => match udp(body)? {
                (RIP_PORT, _) => Self::Rip,
                (CBT1_PORT, [_, 1, ..]) => Self::JoinRequest,
                (CBT1_PORT, [_, 2, ..]) => Self::JoinAck,
                (CBT1_PORT, [_, 3, ..]) => Self::JoinNack,
                (CBT1_PORT, [_, 4, ..]) => Self::QuitRequest,
                (CBT1_PORT, [_, 5, ..]) => Self::QuitAck,
                (CBT1_PORT, [_, 6, ..]) => Self::FlushTree,
                (CBT1_PORT, [_, 7, ..]) => Self::EchoRequest,
                (CBT1_PORT, [_, 8, ..]) => Self::EchoReply,
                _ => return None,
            },
            _ => return None,
        })
    }
}
