//! CBT version 2 control messages (RFC 2189 §7).

use std::net::Ipv4Addr;

use serde::Serialize;

use super::{Malformed, Reader, fill_checksum, verify_checksum};
use crate::base::Group;

/// CBT's IP protocol number.
pub const PROTOCOL: u8 = 7;
/// The "all-cbt-routers" group.
pub const ALL_CBT_ROUTERS: Ipv4Addr = Ipv4Addr::new(224, 0, 0, 15);
/// The length of the common header.
pub const HEADER_LEN: usize = 4;
/// Our option that holds a keyed digest, in both versions of CBT.
pub const DIGEST_OPTION: u8 = 130;
pub const DIGEST_LEN: usize = 16;

const VERSION: u8 = 2;
const ADDRESS_LEN: u8 = 4;
/// Option type, length and value, as figures 3 and 4 draw them. HELLO's value is a byte shorter.
const NO_OPTION: [u8; 4] = [0; 4];

/// A control message. Where a group is `None`, the wire holds INADDR_ANY.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(tag = "type", rename_all = "SCREAMING_SNAKE_CASE")]
pub enum Message {
    Hello {
        preference: u8,
    },
    /// With no group, a border router's wildcard join.
    JoinRequest {
        group: Option<Group>,
        core: Ipv4Addr,
        origin: Ipv4Addr,
        #[serde(skip_serializing_if = "Option::is_none")]
        option: Option<JoinOption>,
    },
    /// `origin` is the figure's "target router": the one that originated the join.
    JoinAck {
        group: Option<Group>,
        origin: Ipv4Addr,
    },
    QuitNotification {
        group: Option<Group>,
        child: Ipv4Addr,
    },
    EchoRequest {
        child: Ipv4Addr,
    },
    EchoReply {
        parent: Ipv4Addr,
        groups: Vec<Option<Group>>,
    },
    /// An entry with no group flushes every group.
    FlushTree {
        groups: Vec<Option<Group>>,
    },
}

/// Our uses of a join's option field. A router that does not know them sees an ordinary join, and
/// its ordinary answer does no harm.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum JoinOption {
    /// Passed from parent to parent. If it comes back to its origin, the branch is a loop.
    Probe { hops_left: u16 },
    /// The sender feeds this LAN too, and asks whether the receiver does.
    Rival,
}

impl JoinOption {
    const PROBE: u8 = 128;
    const RIVAL: u8 = 129;

    fn parse(option: Option<(u8, &[u8])>) -> Option<Self> {
        match option? {
            (Self::PROBE, &[high, low]) => Some(Self::Probe { hops_left: u16::from_be_bytes([high, low]) }),
            (Self::RIVAL, _) => Some(Self::Rival),
            _ => None,
        }
    }

    fn emit(self) -> [u8; 4] {
        let (option_type, value) = match self {
            Self::Probe { hops_left } => (Self::PROBE, hops_left),
            Self::Rival => (Self::RIVAL, 0),
        };
        let [high, low] = value.to_be_bytes();
        [option_type, 2, high, low]
    }
}

/// Checks the common header (§7.1), and returns the message's type and a reader at its body.
pub fn parse_header(bytes: &[u8]) -> Result<(u8, Reader<'_>), Malformed> {
    let mut reader = Reader::new(bytes);
    let [version_and_type, address_len, _, _] = reader.array()?;
    if version_and_type >> 4 != VERSION {
        return Err(Malformed::Version(version_and_type >> 4));
    }
    verify_checksum(bytes)?;
    if address_len != ADDRESS_LEN {
        return Err(Malformed::Field { field: "address length", value: address_len.into() });
    }
    Ok((version_and_type & 0x0f, reader))
}

/// A whole message of this type: the common header, then whatever `body` appends.
pub fn with_header(message_type: u8, body: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(20);
    bytes.extend([VERSION << 4 | message_type, ADDRESS_LEN, 0, 0]);
    body(&mut bytes);
    fill_checksum(&mut bytes, 2);
    bytes
}

/// Where the option field starts, in the three messages that have one.
pub fn option_offset(bytes: &[u8]) -> Option<usize> {
    let body_len = match bytes.first()?.checked_sub(VERSION << 4)? {
        0 => 1,
        1 => 12,
        2 => 8,
        _ => return None,
    };
    Some(HEADER_LEN + body_len)
}

/// How many groups one ECHO_REPLY or FLUSH_TREE can list on a link of this MTU.
pub fn groups_per_message(mtu: u16) -> usize {
    const IP_HEADER_LEN: usize = 20;
    (usize::from(mtu).saturating_sub(IP_HEADER_LEN + HEADER_LEN + 4) / 4).max(1)
}

impl Message {
    pub fn parse(bytes: &[u8]) -> Result<Self, Malformed> {
        let (message_type, mut body) = parse_header(bytes)?;
        let body = &mut body;
        let message = match message_type {
            0 => Self::Hello { preference: body.u8()? },
            1 => Self::JoinRequest {
                group: group_or_any(body)?,
                core: body.unicast("target router")?,
                origin: body.address()?,
                option: JoinOption::parse(option(body)?),
            },
            2 => Self::JoinAck { group: group_or_any(body)?, origin: body.address()? },
            3 => Self::QuitNotification { group: group_or_any(body)?, child: body.address()? },
            4 => Self::EchoRequest { child: body.address()? },
            5 => Self::EchoReply { parent: body.address()?, groups: group_list(body)? },
            6 => {
                body.clone().address()?;
                Self::FlushTree { groups: group_list(body)? }
            }
            other => return Err(Malformed::Type(other)),
        };
        if matches!(message, Self::Hello { .. } | Self::JoinAck { .. }) {
            option(body)?;
        }
        Ok(message)
    }

    pub fn emit(&self) -> Vec<u8> {
        fn any(group: &Option<Group>) -> [u8; 4] {
            group.map_or([0; 4], |group| group.address().octets())
        }
        match self {
            Self::Hello { preference } => with_header(0, |bytes| bytes.extend([*preference, 0, 0, 0])),
            Self::JoinRequest { group, core, origin, option } => with_header(1, |bytes| {
                let option = option.map_or(NO_OPTION, JoinOption::emit);
                bytes.extend([any(group), core.octets(), origin.octets(), option].as_flattened());
            }),
            Self::JoinAck { group, origin } => {
                with_header(2, |bytes| bytes.extend([any(group), origin.octets(), NO_OPTION].as_flattened()))
            }
            Self::QuitNotification { group, child } => {
                with_header(3, |bytes| bytes.extend([any(group), child.octets()].as_flattened()))
            }
            Self::EchoRequest { child } => with_header(4, |bytes| bytes.extend(child.octets())),
            Self::EchoReply { parent, groups } => with_header(5, |bytes| {
                bytes.extend(parent.octets());
                bytes.extend(groups.iter().flat_map(any));
            }),
            Self::FlushTree { groups } => with_header(6, |bytes| bytes.extend(groups.iter().flat_map(any))),
        }
    }

    /// The name that RFC 2189 gives this message.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Hello { .. } => "HELLO",
            Self::JoinRequest { .. } => "JOIN_REQUEST",
            Self::JoinAck { .. } => "JOIN_ACK",
            Self::QuitNotification { .. } => "QUIT_NOTIFICATION",
            Self::EchoRequest { .. } => "ECHO_REQUEST",
            Self::EchoReply { .. } => "ECHO_REPLY",
            Self::FlushTree { .. } => "FLUSH_TREE",
        }
    }
}

fn group_or_any(body: &mut Reader<'_>) -> Result<Option<Group>, Malformed> {
    if body.clone().address()?.is_unspecified() {
        body.address().map(|_| None)
    } else {
        body.group().map(Some)
    }
}

fn group_list(body: &mut Reader<'_>) -> Result<Vec<Option<Group>>, Malformed> {
    let mut groups = Vec::with_capacity(body.rest().len() / 4);
    while !body.rest().is_empty() {
        groups.push(group_or_any(body)?);
    }
    Ok(groups)
}

/// An option's type and value. The bytes may be absent, but an option that claims more than is there is damage.
fn option<'a>(body: &mut Reader<'a>) -> Result<Option<(u8, &'a [u8])>, Malformed> {
    let Ok([option_type, length]) = body.array() else { return Ok(None) };
    Ok(Some((option_type, body.take(length.into())?)))
}

#[cfg(test)]
mod tests;
