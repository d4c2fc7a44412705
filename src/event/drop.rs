//! Dropped packets. Each part lists its own reasons, and each reason is a counter.

use std::fmt;
use std::net::Ipv4Addr;

use serde::Serialize;

use super::{Explain, Names};
use crate::base::{Group, InterfaceId};
use crate::wire::Malformed;

/// One reason to drop a packet.
#[derive(Debug, PartialEq, Eq)]
pub struct Reason {
    /// The counter's name. Scripts rely on it.
    pub name: &'static str,
    /// Completes "dropped because …", with the cure if there is a usual one.
    pub why: &'static str,
    pub section: Option<&'static str>,
    /// `Debug` where a healthy network drops such packets all the time.
    pub level: log::Level,
}

impl Serialize for Reason {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name)
    }
}

/// Declares a part's reasons, a line each, and `DROPS`, the list of them:
/// `TTL_EXPIRED = "ttl-expired", Warn, Some("RFC 1812 §5.3.1"), "its TTL ran out";`
macro_rules! drop_reasons {
    ($($constant:ident = $name:literal, $level:ident, $section:expr, $why:literal;)*) => {
        $(pub static $constant: $crate::event::drop::Reason =
            $crate::event::drop::Reason { name: $name, why: $why, section: $section, level: log::Level::$level };)*
        pub static DROPS: &[&$crate::event::drop::Reason] = &[$(&$constant),*];
    };
}
pub(crate) use drop_reasons;

/// Every reason that a router can have, in the order that `show counters` lists them.
pub fn all_reasons() -> impl Iterator<Item = &'static Reason> {
    use super::{aggregate, bootstrap, border, cbt1, cbt2, forward, guard, igmp, rip, stack};
    [
        stack::DROPS,
        guard::DROPS,
        forward::DROPS,
        igmp::DROPS,
        cbt2::DROPS,
        cbt1::DROPS,
        aggregate::DROPS,
        border::DROPS,
        rip::DROPS,
        bootstrap::DROPS,
    ]
    .into_iter()
    .flatten()
    .copied()
}

/// A packet that went no further, with as much as is known of it.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Dropped {
    pub reason: &'static Reason,
    pub interface: Option<InterfaceId>,
    pub source: Option<Ipv4Addr>,
    pub destination: Option<Ipv4Addr>,
    pub malformed: Option<Malformed>,
}

impl Dropped {
    pub fn new(reason: &'static Reason) -> Self {
        Self { reason, interface: None, source: None, destination: None, malformed: None }
    }

    pub fn on(self, interface: InterfaceId) -> Self {
        Self { interface: Some(interface), ..self }
    }

    pub fn sent_by(self, source: Ipv4Addr) -> Self {
        Self { source: Some(source), ..self }
    }

    /// Where it was going or, for a control message, the group that it was about.
    pub fn bound_for(self, destination: impl Into<Ipv4Addr>) -> Self {
        Self { destination: Some(destination.into()), ..self }
    }

    pub fn because(self, malformed: Malformed) -> Self {
        Self { malformed: Some(malformed), ..self }
    }
}

impl Explain for Dropped {
    fn write(&self, names: Names<'_>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("drops a packet")?;
        if let Some(source) = self.source {
            write!(f, " from {source}")?;
        }
        if let Some(destination) = self.destination {
            write!(f, " for {destination}")?;
        }
        if let Some(interface) = self.interface {
            write!(f, " on {}", names.of(interface))?;
        }
        write!(f, " because {}", self.reason.why)?;
        self.malformed.map_or(Ok(()), |malformed| write!(f, ": {malformed}"))
    }

    fn section(&self) -> Option<&'static str> {
        self.reason.section
    }

    fn level(&self) -> log::Level {
        self.reason.level
    }

    fn group(&self) -> Option<Group> {
        self.destination.and_then(Group::new)
    }
}
