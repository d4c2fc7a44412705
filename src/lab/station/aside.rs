//! What stations under Docker tell each other over the lab's own links.

use strum::VariantArray;

use crate::base::MacAddr;
use crate::plan::ControlPacket;

/// IEEE 802's first EtherType for local experiments.
const ETHER_TYPE: [u8; 2] = [0x88, 0xb5];

#[derive(Debug, PartialEq)]
pub enum Aside<'a> {
    /// A bit for each node that is known to be wired.
    Wired(&'a [u8]),
    /// A frame has met one of the link's mishaps, which every station there must count off.
    Tampered { packet: ControlPacket, digest: u64 },
}

impl<'a> Aside<'a> {
    /// Where the station of the node with this address sends its asides. Nothing is ever sent from there, so
    /// Docker's bridge floods them. A hub is told to pass them to its station, and its node sees none.
    pub fn destination(node: MacAddr) -> MacAddr {
        let [first, second, a, b, c, d] = node.0;
        MacAddr([first, !second, a, b, c, d])
    }

    pub fn frame(&self, node: MacAddr) -> Vec<u8> {
        let body = match *self {
            Self::Wired(nodes) => [&[1], nodes].concat(),
            Self::Tampered { packet, digest } => [&[2, packet as u8][..], &digest.to_be_bytes()].concat(),
        };
        [&Self::destination(node).0[..], &node.0, &ETHER_TYPE, &body].concat()
    }

    pub fn of_frame(frame: &'a [u8]) -> Option<Self> {
        match frame.get(12..)?.strip_prefix(&ETHER_TYPE)? {
            [1, nodes @ ..] => Some(Self::Wired(nodes)),
            [2, packet, digest @ ..] => Some(Self::Tampered {
                packet: *ControlPacket::VARIANTS.get(usize::from(*packet))?,
                digest: u64::from_be_bytes(*digest.first_chunk()?),
            }),
            _ => None,
        }
    }
}
