//! IGMP messages of all three versions (RFC 1112, 2236 and 3376), and those of multicast router
//! discovery (RFC 4286), which share their protocol number.

#[cfg(test)]
mod tests;

use std::net::Ipv4Addr;
use std::time::Duration;

use serde::{Deserialize, Serialize, Serializer};

use super::{Malformed, Reader, fill_checksum, verify_checksum};

/// IGMP's IP protocol number.
pub const PROTOCOL: u8 = 2;
pub const ALL_SYSTEMS: Ipv4Addr = Ipv4Addr::new(224, 0, 0, 1);
pub const ALL_ROUTERS: Ipv4Addr = Ipv4Addr::new(224, 0, 0, 2);
pub const ALL_V3_ROUTERS: Ipv4Addr = Ipv4Addr::new(224, 0, 0, 22);
pub const ALL_SNOOPERS: Ipv4Addr = Ipv4Addr::new(224, 0, 0, 106);
/// The length of the IP header, with its Router Alert option.
pub const IP_HEADER_LEN: usize = 24;
/// A version 1 host may take this long to answer, whatever the query says (RFC 1112, appendix I).
pub const V1_RESPONSE_TIME: Duration = Duration::from_secs(10);

const QUERY: u8 = 0x11;
const V1_REPORT: u8 = 0x12;
const V2_REPORT: u8 = 0x16;
const LEAVE: u8 = 0x17;
const V3_REPORT: u8 = 0x22;
const ADVERTISEMENT: u8 = 0x30;
const SOLICITATION: u8 = 0x31;
const TERMINATION: u8 = 0x32;

const TENTH: Duration = Duration::from_millis(100);
const SECOND: Duration = Duration::from_secs(1);

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "u8", into = "u8")]
pub enum Version {
    V1 = 1,
    V2 = 2,
    #[default]
    V3 = 3,
}

impl From<Version> for u8 {
    fn from(version: Version) -> Self {
        version as u8
    }
}

impl TryFrom<u8> for Version {
    type Error = String;

    fn try_from(number: u8) -> Result<Self, String> {
        match number {
            1 => Ok(Self::V1),
            2 => Ok(Self::V2),
            3 => Ok(Self::V3),
            _ => Err(format!("IGMP has versions 1, 2 and 3, and no version {number}")),
        }
    }
}

impl std::fmt::Display for Version {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        u8::from(*self).fmt(f)
    }
}

/// A message. Its groups are plain addresses, because hosts report link-local groups too.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(tag = "type", rename_all = "kebab-case")]
pub enum Message {
    Query(Query),
    V1Report {
        group: Ipv4Addr,
    },
    V2Report {
        group: Ipv4Addr,
    },
    Leave {
        group: Ipv4Addr,
    },
    V3Report {
        records: Vec<Record>,
    },
    Advertisement(Advertisement),
    Solicitation,
    Termination,
    /// DVMRP, PIM version 1, mtrace and whatever else borrows IGMP's protocol number.
    Other {
        code: u8,
    },
}

/// RFC 3376 §4.1. Versions 1 and 2 carry nothing after `max_response`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Query {
    pub version: Version,
    /// `None` in a general query.
    pub group: Option<Ipv4Addr>,
    #[serde(serialize_with = "as_seconds")]
    pub max_response: Duration,
    /// The S flag: routers that hear this query leave their timers alone.
    pub suppress: bool,
    /// The querier's Robustness Variable, or zero if it does not say.
    pub robustness: u8,
    /// The querier's Query Interval, or zero if it does not say.
    #[serde(serialize_with = "as_seconds")]
    pub interval: Duration,
    pub sources: Vec<Ipv4Addr>,
}

/// A group record of a version 3 report (RFC 3376 §4.2.4).
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Record {
    pub kind: RecordKind,
    pub group: Ipv4Addr,
    pub sources: Vec<Ipv4Addr>,
}

/// RFC 3376 §4.2.12, under the short names of §4.2.15.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, strum::Display, strum::FromRepr)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
#[repr(u8)]
pub enum RecordKind {
    IsIn = 1,
    IsEx = 2,
    ToIn = 3,
    ToEx = 4,
    Allow = 5,
    Block = 6,
}

/// RFC 4286 §3.2.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Advertisement {
    #[serde(serialize_with = "as_seconds")]
    pub interval: Duration,
    #[serde(serialize_with = "as_seconds")]
    pub query_interval: Duration,
    pub robustness: u16,
}

/// Whether a message of this type claims that its sender is a multicast router.
pub fn is_from_a_router(message_type: u8) -> bool {
    matches!(message_type, QUERY | ADVERTISEMENT | TERMINATION)
}

/// Whether a message of this type is IGMP's own, and so for one link. Those of mtrace and DVMRP may be routed.
pub fn is_link_local(message_type: u8) -> bool {
    is_from_a_router(message_type)
        || matches!(message_type, V1_REPORT | V2_REPORT | LEAVE | V3_REPORT | SOLICITATION)
}

impl Message {
    pub fn parse(bytes: &[u8]) -> Result<Self, Malformed> {
        let body = &mut Reader::new(bytes);
        let [message_type, code, _, _] = body.array()?;
        verify_checksum(bytes)?;
        Ok(match message_type {
            QUERY => Self::Query(Query::parse(code, body)?),
            V1_REPORT => Self::V1Report { group: multicast(body.address()?)? },
            V2_REPORT => Self::V2Report { group: multicast(body.address()?)? },
            LEAVE => Self::Leave { group: multicast(body.address()?)? },
            V3_REPORT => Self::V3Report { records: records(body)? },
            ADVERTISEMENT => Self::Advertisement(Advertisement {
                interval: SECOND * code.into(),
                query_interval: SECOND * body.u16()?.into(),
                robustness: body.u16()?,
            }),
            SOLICITATION => Self::Solicitation,
            TERMINATION => Self::Termination,
            code => Self::Other { code },
        })
    }

    /// The message's bytes. A time that falls between two units of its field rounds up.
    pub fn emit(&self) -> Vec<u8> {
        let about = |message_type, group: &Ipv4Addr| [[message_type, 0, 0, 0], group.octets()].concat();
        let mut bytes = match self {
            Self::Query(query) => query.emit(),
            Self::V1Report { group } => about(V1_REPORT, group),
            Self::V2Report { group } => about(V2_REPORT, group),
            Self::Leave { group } => about(LEAVE, group),
            Self::V3Report { records } => {
                let mut bytes = vec![V3_REPORT, 0, 0, 0, 0, 0];
                bytes.extend((records.len() as u16).to_be_bytes());
                for Record { kind, group, sources } in records {
                    bytes.extend([*kind as u8, 0]);
                    bytes.extend((sources.len() as u16).to_be_bytes());
                    bytes.extend([group].into_iter().chain(sources).flat_map(Ipv4Addr::octets));
                }
                bytes
            }
            Self::Advertisement(Advertisement { interval, query_interval, robustness }) => {
                let interval = u8::try_from(units(*interval, SECOND)).unwrap_or(u8::MAX);
                let query_interval = u16::try_from(units(*query_interval, SECOND)).unwrap_or(u16::MAX);
                [[ADVERTISEMENT, interval], [0, 0], query_interval.to_be_bytes(), robustness.to_be_bytes()]
                    .concat()
            }
            Self::Solicitation => vec![SOLICITATION, 0, 0, 0],
            Self::Termination => vec![TERMINATION, 0, 0, 0],
            Self::Other { code } => about(*code, &Ipv4Addr::UNSPECIFIED),
        };
        fill_checksum(&mut bytes, 2);
        bytes
    }

    /// The IP address that this message is sent to, with a TTL of 1 and the Router Alert option.
    pub fn destination(&self) -> Ipv4Addr {
        match self {
            Self::Query(query) => query.group.unwrap_or(ALL_SYSTEMS),
            Self::V1Report { group } | Self::V2Report { group } => *group,
            Self::V3Report { .. } => ALL_V3_ROUTERS,
            Self::Leave { .. } | Self::Solicitation | Self::Other { .. } => ALL_ROUTERS,
            Self::Advertisement(_) | Self::Termination => ALL_SNOOPERS,
        }
    }
}

impl Query {
    /// How many sources one query can list on a link of this MTU (RFC 3376 §4.1.8).
    pub fn most_sources(mtu: u16) -> usize {
        (usize::from(mtu).saturating_sub(IP_HEADER_LEN + 12) / 4).max(1)
    }

    /// The length tells the versions apart (RFC 3376 §7.1).
    fn parse(code: u8, body: &mut Reader<'_>) -> Result<Self, Malformed> {
        let group = body.address()?;
        let mut query = Self {
            version: Version::V1,
            group: None,
            max_response: V1_RESPONSE_TIME,
            suppress: false,
            robustness: 0,
            interval: Duration::ZERO,
            sources: Vec::new(),
        };
        if body.rest().is_empty() && code == 0 {
            return Ok(query);
        }
        query.group = if group.is_unspecified() { None } else { Some(multicast(group)?) };
        if body.rest().is_empty() {
            return Ok(Self { version: Version::V2, max_response: TENTH * code.into(), ..query });
        }
        let [flags, interval_code] = body.array()?;
        let count = body.u16()?;
        if query.group.is_none() && count != 0 {
            return Err(Malformed::Field {
                field: "count of sources in a general query",
                value: count.into(),
            });
        }
        Ok(Self {
            version: Version::V3,
            max_response: TENTH * from_floating(code),
            suppress: flags & 0x08 != 0,
            robustness: flags & 0x07,
            interval: SECOND * from_floating(interval_code),
            sources: addresses(body, count)?,
            ..query
        })
    }

    fn emit(&self) -> Vec<u8> {
        let tenths = units(self.max_response, TENTH);
        let code = match self.version {
            Version::V1 => 0,
            Version::V2 => tenths.clamp(1, 255) as u8,
            // Downward, as RFC 3376 §8.8 asks: hosts must answer before our timer runs out.
            Version::V3 => (0..=u8::MAX).rfind(|&code| from_floating(code) <= tenths).unwrap_or(0),
        };
        let mut bytes = Vec::with_capacity(12 + 4 * self.sources.len());
        bytes.extend([QUERY, code, 0, 0]);
        bytes.extend(self.group.map_or([0; 4], |group| group.octets()));
        if self.version == Version::V3 {
            let robustness = if self.robustness > 7 { 0 } else { self.robustness };
            // Upward: other routers must not give us up for dead between two queries.
            let seconds = units(self.interval, SECOND);
            let interval = (0..=u8::MAX).find(|&code| from_floating(code) >= seconds).unwrap_or(u8::MAX);
            bytes.extend([u8::from(self.suppress) << 3 | robustness, interval]);
            bytes.extend((self.sources.len() as u16).to_be_bytes());
            bytes.extend(self.sources.iter().flat_map(Ipv4Addr::octets));
        }
        bytes
    }
}

/// Records of unknown types are left out, as RFC 3376 §4.2.12 demands.
fn records(body: &mut Reader<'_>) -> Result<Vec<Record>, Malformed> {
    let _reserved = body.u16()?;
    let mut records = Vec::new();
    for _ in 0..body.u16()? {
        let [kind, auxiliary_words] = body.array()?;
        let count = body.u16()?;
        let group = body.address()?;
        let sources = addresses(body, count)?;
        body.take(4 * usize::from(auxiliary_words))?;
        records.extend(RecordKind::from_repr(kind).map(|kind| Record { kind, group, sources }));
    }
    Ok(records)
}

fn addresses(body: &mut Reader<'_>, count: u16) -> Result<Vec<Ipv4Addr>, Malformed> {
    let (words, _) = body.take(4 * usize::from(count))?.as_chunks::<4>();
    Ok(words.iter().copied().map(Ipv4Addr::from).collect())
}

fn multicast(address: Ipv4Addr) -> Result<Ipv4Addr, Malformed> {
    if address.is_multicast() { Ok(address) } else { Err(Malformed::Address { field: "group", address }) }
}

/// The value of a Max Resp Code or a QQIC (RFC 3376 §4.1.1 and §4.1.7).
fn from_floating(code: u8) -> u32 {
    if code < 128 { code.into() } else { u32::from(code & 0x0f | 0x10) << ((code >> 4 & 0x07) + 3) }
}

fn units(span: Duration, unit: Duration) -> u32 {
    u32::try_from(span.as_micros().div_ceil(unit.as_micros())).unwrap_or(u32::MAX)
}

fn as_seconds<S: Serializer>(span: &Duration, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_f64(span.as_secs_f64())
}
