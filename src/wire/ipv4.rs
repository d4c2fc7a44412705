//! IPv4 datagrams (RFC 791): a checked view on their bytes, new headers, and fragments.

use std::net::Ipv4Addr;

use etherparse::err::ipv4::{HeaderError, HeaderSliceError};
use etherparse::{IpNumber, Ipv4HeaderSlice};

use super::checksum::holds_checksum;
use super::{Malformed, fill_checksum, verify_checksum};

pub const ICMP: u8 = IpNumber::ICMP.0;
pub const IGMP: u8 = IpNumber::IGMP.0;
pub const IP_IN_IP: u8 = IpNumber::IPV4.0;
pub const UDP: u8 = IpNumber::UDP.0;

/// The length of a header without options.
pub const HEADER_LEN: usize = 20;
/// The longest datagram, its header included.
pub const MAX_LEN: usize = 65_535;
/// RFC 2113's option, with the value "every router examines this".
pub const ROUTER_ALERT: [u8; 4] = [0x94, 4, 0, 0];

const CHECKSUM_AT: usize = 10;
const RESERVED_FLAG: u16 = 0x8000;
const DONT_FRAGMENT: u16 = 0x4000;
const MORE_FRAGMENTS: u16 = 0x2000;
const OFFSET_MASK: u16 = 0x1fff;

const END_OF_OPTIONS: u8 = 0;
const NO_OPERATION: u8 = 1;
const LOOSE_SOURCE_ROUTE: u8 = 0x83;
const STRICT_SOURCE_ROUTE: u8 = 0x89;
/// The bit of an option's type that has it copied into every fragment.
const COPIED: u8 = 0x80;

/// A datagram or a fragment that passed the checks of RFC 1812 §5.2.2, without the link's padding.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Datagram<'a>(&'a [u8]);

impl<'a> Datagram<'a> {
    #[inline(always)]
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Malformed> {
        Self::parse_usual(bytes).map_or_else(|| Self::parse_any(bytes), Ok)
    }

    /// A sound datagram with no options and no offset, as nearly all are.
    #[inline(always)]
    fn parse_usual(bytes: &'a [u8]) -> Option<Self> {
        let header = bytes.first_chunk::<HEADER_LEN>()?;
        let word = |at: usize| u16::from_be_bytes([header[at], header[at + 1]]);
        let len = usize::from(word(2));
        let is_usual = header[0] == 0x45 && len >= HEADER_LEN && word(6) & OFFSET_MASK == 0;
        (is_usual && holds_checksum(header)).then(|| bytes.get(..len)).flatten().map(Self)
    }

    #[cold]
    fn parse_any(bytes: &'a [u8]) -> Result<Self, Malformed> {
        let header = Ipv4HeaderSlice::from_slice(bytes).map_err(header_fault)?;
        verify_checksum(header.slice())?;
        let (header_len, len) = (header.slice().len(), usize::from(header.total_len()));
        if len < header_len {
            return Err(Malformed::Field { field: "total length", value: len as u32 });
        }
        let datagram = Self(bytes.get(..len).ok_or(Malformed::Truncated { needed: len, got: bytes.len() })?);
        if datagram.fragment_offset() + len > MAX_LEN {
            return Err(Malformed::Field {
                field: "fragment offset",
                value: datagram.fragment_offset() as u32,
            });
        }
        if header_len > HEADER_LEN {
            datagram.options().try_for_each(|option| option.map(drop))?;
        }
        Ok(datagram)
    }

    /// A view on bytes that this router built or has already checked.
    #[inline]
    pub fn trusted(bytes: &'a [u8]) -> Self {
        debug_assert_eq!(Self::parse(bytes), Ok(Self(bytes)));
        Self(bytes)
    }

    #[inline]
    pub fn bytes(self) -> &'a [u8] {
        self.0
    }

    #[inline]
    pub fn header(self) -> &'a [u8] {
        &self.0[..usize::from(self.0[0] & 0x0f) * 4]
    }

    #[inline]
    pub fn payload(self) -> &'a [u8] {
        &self.0[self.header().len()..]
    }

    /// DSCP and ECN together.
    #[inline]
    pub fn type_of_service(self) -> u8 {
        self.0[1]
    }

    pub fn identification(self) -> u16 {
        self.word(4)
    }

    pub fn may_fragment(self) -> bool {
        self.word(6) & DONT_FRAGMENT == 0
    }

    pub fn more_fragments(self) -> bool {
        self.word(6) & MORE_FRAGMENTS != 0
    }

    /// In bytes.
    #[inline]
    pub fn fragment_offset(self) -> usize {
        usize::from(self.word(6) & OFFSET_MASK) * 8
    }

    #[inline]
    pub fn is_fragment(self) -> bool {
        self.word(6) & (MORE_FRAGMENTS | OFFSET_MASK) != 0
    }

    #[inline]
    pub fn ttl(self) -> u8 {
        self.0[8]
    }

    #[inline]
    pub fn protocol(self) -> u8 {
        self.0[9]
    }

    #[inline]
    pub fn source(self) -> Ipv4Addr {
        self.address(12)
    }

    #[inline]
    pub fn destination(self) -> Ipv4Addr {
        self.address(16)
    }

    pub fn is_source_routed(self) -> bool {
        self.options().flatten().any(|option| matches!(option[0], LOOSE_SOURCE_ROUTE | STRICT_SOURCE_ROUTE))
    }

    /// Whether it has a source route that names further stations.
    pub fn has_route_left(self) -> bool {
        self.options().flatten().any(
            |option| matches!(*option, [LOOSE_SOURCE_ROUTE | STRICT_SOURCE_ROUTE, len, pointer, ..] if pointer <= len),
        )
    }

    /// Appends a copy that differs only in its TTL and checksum, which RFC 1624's third equation updates.
    #[inline(always)]
    pub fn write_with_ttl(self, ttl: u8, buffer: &mut Vec<u8>) {
        let new_word = u16::from_be_bytes([ttl, self.protocol()]);
        let sum = u32::from(!self.word(CHECKSUM_AT)) + u32::from(!self.word(8)) + u32::from(new_word);
        let sum = (sum & 0xffff) + (sum >> 16);
        let [high, low] = (!((sum + (sum >> 16)) as u16)).to_be_bytes();
        let start = buffer.len();
        buffer.extend_from_slice(self.0);
        buffer[start + 8..start + 12].copy_from_slice(&[ttl, self.protocol(), high, low]);
    }

    /// Cuts this into fragments of at most `mtu` bytes (RFC 791 §3.2), each built in `buffer` in its turn.
    pub fn fragment(self, mtu: usize, buffer: &mut Vec<u8>, mut each: impl FnMut(Datagram<'_>)) {
        let payload = self.payload();
        let mut done = 0;
        while done < payload.len() {
            buffer.clear();
            if done == 0 {
                buffer.extend_from_slice(self.header());
            } else {
                buffer.extend_from_slice(&self.0[..HEADER_LEN]);
                buffer.extend(self.options().flatten().filter(|option| option[0] & COPIED != 0).flatten());
                buffer.resize(buffer.len().next_multiple_of(4), END_OF_OPTIONS);
                buffer[0] = 0x40 | (buffer.len() / 4) as u8;
            }
            let room = mtu.saturating_sub(buffer.len()).max(8);
            let end = if payload.len() - done <= room { payload.len() } else { done + room / 8 * 8 };
            let more = if end < payload.len() || self.more_fragments() { MORE_FRAGMENTS } else { 0 };
            buffer.extend_from_slice(&payload[done..end]);
            // RFC 1812 §5.2.5 has the unused bit copied into each fragment.
            let flags = more | self.word(6) & RESERVED_FLAG;
            set_fragment_word(buffer, flags | ((self.fragment_offset() + done) / 8) as u16);
            each(Datagram::trusted(buffer));
            done = end;
        }
    }

    /// Each option with its type and length bytes, padding left out.
    fn options(self) -> impl Iterator<Item = Result<&'a [u8], Malformed>> {
        let mut rest = &self.header()[HEADER_LEN..];
        std::iter::from_fn(move || {
            while let [NO_OPERATION, after @ ..] = rest {
                rest = after;
            }
            rest.first().filter(|&&kind| kind != END_OF_OPTIONS)?;
            let len = rest.get(1).copied().unwrap_or(0);
            let split = rest.split_at_checked(len.into()).filter(|_| len >= 2);
            rest = split.map_or(&[], |(_, after)| after);
            let fault = Malformed::Field { field: "option length", value: len.into() };
            Some(split.map(|(option, _)| option).ok_or(fault))
        })
    }

    #[inline]
    fn word(self, at: usize) -> u16 {
        u16::from_be_bytes([self.0[at], self.0[at + 1]])
    }

    #[inline]
    fn address(self, at: usize) -> Ipv4Addr {
        let octets = &self.0[at..at + 4];
        Ipv4Addr::from_bits(u32::from_be_bytes([octets[0], octets[1], octets[2], octets[3]]))
    }
}

#[cold]
fn header_fault(error: HeaderSliceError) -> Malformed {
    match error {
        HeaderSliceError::Len(short) => cut_short(short),
        HeaderSliceError::Content(HeaderError::UnexpectedVersion { version_number }) => {
            Malformed::Version(version_number)
        }
        HeaderSliceError::Content(HeaderError::HeaderLengthSmallerThanHeader { ihl }) => {
            Malformed::Field { field: "header length", value: u32::from(ihl) * 4 }
        }
    }
}

pub(super) fn cut_short(error: etherparse::err::LenError) -> Malformed {
    Malformed::Truncated { needed: error.required_len, got: error.len }
}

/// The header of a new datagram. DF is never set.
#[derive(Debug, Clone, Copy)]
pub struct Header<'a> {
    pub source: Ipv4Addr,
    pub destination: Ipv4Addr,
    pub protocol: u8,
    pub ttl: u8,
    pub type_of_service: u8,
    pub identification: u16,
    /// Whole words.
    pub options: &'a [u8],
}

impl Header<'_> {
    /// Fills `buffer` with this header and what `payload` appends. `None` if that is too long for IP.
    pub fn build<'b>(
        self,
        buffer: &'b mut Vec<u8>,
        payload: impl FnOnce(&mut Vec<u8>),
    ) -> Option<Datagram<'b>> {
        let words = ((HEADER_LEN + self.options.len()) / 4) as u8;
        let [id_high, id_low] = self.identification.to_be_bytes();
        buffer.clear();
        let fixed = [
            [0x40 | words, self.type_of_service, 0, 0],
            [id_high, id_low, 0, 0],
            [self.ttl, self.protocol, 0, 0],
            self.source.octets(),
            self.destination.octets(),
        ];
        buffer.extend_from_slice(fixed.as_flattened());
        buffer.extend_from_slice(self.options);
        payload(buffer);
        seal(buffer)
    }
}

/// Makes a header and all of its payload one unfragmented datagram. `None` if that is too long for IP.
pub fn seal(bytes: &mut [u8]) -> Option<Datagram<'_>> {
    (bytes.len() <= MAX_LEN).then(|| {
        set_fragment_word(bytes, 0);
        Datagram::trusted(bytes)
    })
}

/// Sets the flags and offset, and makes the total length and the checksum true.
fn set_fragment_word(bytes: &mut [u8], word: u16) {
    let (header_len, len) = (usize::from(bytes[0] & 0x0f) * 4, bytes.len() as u16);
    bytes[2..4].copy_from_slice(&len.to_be_bytes());
    bytes[6..8].copy_from_slice(&word.to_be_bytes());
    fill_checksum(&mut bytes[..header_len], CHECKSUM_AT);
}
