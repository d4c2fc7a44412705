//! The numbered datagrams that a scenario sends.

use serde::{Deserialize, Serialize};

use crate::base::Group;

/// The UDP port that probes go to.
pub const PROBE_PORT: u16 = 5007;

const MAGIC: [u8; 2] = *b"CT";
/// The magic, the payload's length and the serial number.
const HEADER_LEN: usize = 8;

/// A probe's number, which no other probe of the same run has.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Serial(pub u32);

/// A UDP datagram for a host to send to `PROBE_PORT`. The host fragments it if its own link is too narrow.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Probe {
    pub serial: Serial,
    pub group: Group,
    /// The length of the UDP payload.
    pub size: u16,
    pub ttl: u8,
}

impl Probe {
    pub fn payload(&self) -> Vec<u8> {
        let size = self.size.max(HEADER_LEN as u16);
        let mut payload = Vec::with_capacity(size.into());
        payload.extend(MAGIC);
        payload.extend(size.to_be_bytes());
        payload.extend(self.serial.0.to_be_bytes());
        payload.extend(filler(self.serial).take(usize::from(size) - HEADER_LEN));
        payload
    }
}

/// Its period is prime, so that fragments put together in the wrong order show.
fn filler(serial: Serial) -> impl Iterator<Item = u8> {
    (0..251).cycle().skip(serial.0 as usize % 251)
}

impl Serial {
    /// The number of the probe that this UDP payload is, if it is whole and unharmed.
    pub fn of_payload(payload: &[u8]) -> Option<Self> {
        let (serial, size) = Self::of_header(payload)?;
        let rest = &payload[HEADER_LEN..];
        (payload.len() == size && rest.iter().copied().eq(filler(serial).take(rest.len()))).then_some(serial)
    }

    /// The number and the size of the probe that starts with these bytes.
    pub(super) fn of_header(payload: &[u8]) -> Option<(Self, usize)> {
        let &[m0, m1, l0, l1, a, b, c, d] = payload.first_chunk::<HEADER_LEN>()?;
        ([m0, m1] == MAGIC)
            .then(|| (Self(u32::from_be_bytes([a, b, c, d])), u16::from_be_bytes([l0, l1]).into()))
    }
}
