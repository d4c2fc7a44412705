//! The ICMP messages that a router needs (RFC 792).

use etherparse::icmpv4::{TYPE_DEST_UNREACH, TYPE_ECHO_REPLY, TYPE_ECHO_REQUEST, TYPE_TIME_EXCEEDED};

use super::{Malformed, Reader, fill_checksum, verify_checksum};

pub const HEADER_LEN: usize = 8;

/// What a router tells the sender of a datagram that it dropped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Problem {
    NetUnreachable,
    HostUnreachable,
    ProtocolUnreachable,
    PortUnreachable,
    /// With the next link's MTU (RFC 1191 §4).
    FragmentationNeeded(u16),
    SourceRouteFailed,
    TtlExceeded,
    ReassemblyTimedOut,
}

/// An ICMP message of any type.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Message<'a> {
    pub kind: u8,
    pub code: u8,
    /// The header's second word: an echo's identifier and sequence number.
    pub parameter: u32,
    /// An echo's data, or the start of the datagram that an error is about.
    pub body: &'a [u8],
}

impl<'a> Message<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Malformed> {
        let mut reader = Reader::new(bytes);
        let [kind, code, _, _] = reader.array()?;
        let parameter = reader.u32()?;
        verify_checksum(bytes)?;
        Ok(Self { kind, code, parameter, body: reader.rest() })
    }

    pub fn error(problem: Problem, quoted: &'a [u8]) -> Self {
        let (kind, code, parameter) = match problem {
            Problem::NetUnreachable => (TYPE_DEST_UNREACH, 0, 0),
            Problem::HostUnreachable => (TYPE_DEST_UNREACH, 1, 0),
            Problem::ProtocolUnreachable => (TYPE_DEST_UNREACH, 2, 0),
            Problem::PortUnreachable => (TYPE_DEST_UNREACH, 3, 0),
            Problem::FragmentationNeeded(mtu) => (TYPE_DEST_UNREACH, 4, mtu.into()),
            Problem::SourceRouteFailed => (TYPE_DEST_UNREACH, 5, 0),
            Problem::TtlExceeded => (TYPE_TIME_EXCEEDED, 0, 0),
            Problem::ReassemblyTimedOut => (TYPE_TIME_EXCEEDED, 1, 0),
        };
        Self { kind, code, parameter, body: quoted }
    }

    /// The answer, if this is an echo request.
    pub fn echo_reply(self) -> Option<Self> {
        (self.kind == TYPE_ECHO_REQUEST).then_some(Self { kind: TYPE_ECHO_REPLY, code: 0, ..self })
    }

    pub fn write(self, buffer: &mut Vec<u8>) {
        let start = buffer.len();
        buffer.extend([self.kind, self.code, 0, 0]);
        buffer.extend(self.parameter.to_be_bytes());
        buffer.extend_from_slice(self.body);
        fill_checksum(&mut buffer[start..], 2);
    }
}

/// Whether these bytes are a query or its reply. An unknown type may be an error, so it is neither.
pub fn is_query(bytes: &[u8]) -> bool {
    matches!(bytes.first(), Some(0 | 8..=10 | 13..=18))
}
