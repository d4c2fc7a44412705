//! The types and subcodes of control messages (§8.3).

use serde::Serialize;

use crate::wire::Malformed;

/// A control message's type, with its subcode if it has any.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(tag = "type", content = "code", rename_all = "SCREAMING-KEBAB-CASE")]
pub enum Kind {
    JoinRequest(JoinCode),
    JoinAck(AckCode),
    JoinNack,
    QuitRequest,
    QuitAck,
    FlushTree,
    EchoRequest,
    EchoReply,
    // Draft 01, in the order of its part C §1.4.
    DrSolicitation,
    DrAdvertisement,
    CoreNotification,
    CoreNotificationReply,
    CorePing,
    PingReply,
    TagReport,
    CoreChange(Outcome),
    DrAdvNotification,
    // Appendix A: one JOIN-REQUEST or JOIN-ACK that stands for each group of a list.
    AggregateJoin(JoinCode),
    AggregateAck(AckCode),
}

/// Declares a subcode, with its values on the wire.
macro_rules! subcode {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $code:literal,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
        #[derive(strum::Display, strum::IntoStaticStr)]
        #[serde(rename_all = "SCREAMING-KEBAB-CASE")]
        #[strum(serialize_all = "SCREAMING-KEBAB-CASE")]
        pub enum $name {
            $($(#[$variant_doc])* $variant = $code,)*
        }

        impl $name {
            fn parse(code: u8) -> Result<Self, Malformed> {
                match code {
                    $($code => Ok(Self::$variant),)*
                    _ => Err(Malformed::Field { field: "subcode", value: code.into() }),
                }
            }
        }
    };
}

subcode! {
    /// Why a join is sent (§8.3.1).
    JoinCode {
        /// From a router with no children.
        ActiveJoin = 0,
        /// From a router that brings a subtree with it.
        RejoinActive = 1,
        /// Makes no state: it climbs the tree in search of a loop.
        RejoinNactive = 2,
    }
}

subcode! {
    /// Who acknowledges what (§8.3.1).
    AckCode {
        Normal = 0,
        /// The rejoin reached the primary core, so it made no loop.
        PrimaryRejoinAck = 1,
        /// The non-active rejoin reached the primary core.
        PrimaryNactiveAck = 2,
    }
}

subcode! {
    /// What a CORE-CHANGE tells the hosts of a LAN.
    Outcome {
        Joined = 0,
        Failed = 1,
    }
}

impl Kind {
    /// Reads the `type` and `code` fields. A type that has no subcodes ignores its code.
    pub fn parse(message_type: u8, code: u8) -> Result<Self, Malformed> {
        Ok(match message_type {
            1 => Self::JoinRequest(JoinCode::parse(code)?),
            2 => Self::JoinAck(AckCode::parse(code)?),
            3 => Self::JoinNack,
            4 => Self::QuitRequest,
            5 => Self::QuitAck,
            6 => Self::FlushTree,
            7 => Self::EchoRequest,
            8 => Self::EchoReply,
            9 => Self::DrSolicitation,
            10 => Self::DrAdvertisement,
            11 => Self::CoreNotification,
            12 => Self::CoreNotificationReply,
            13 => Self::CorePing,
            14 => Self::PingReply,
            15 => Self::TagReport,
            16 => Self::CoreChange(Outcome::parse(code)?),
            17 => Self::DrAdvNotification,
            18 => Self::AggregateJoin(JoinCode::parse(code)?),
            19 => Self::AggregateAck(AckCode::parse(code)?),
            other => return Err(Malformed::Type(other)),
        })
    }

    /// The `type` and `code` fields.
    pub fn numbers(self) -> [u8; 2] {
        match self {
            Self::JoinRequest(code) => [1, code as u8],
            Self::JoinAck(code) => [2, code as u8],
            Self::JoinNack => [3, 0],
            Self::QuitRequest => [4, 0],
            Self::QuitAck => [5, 0],
            Self::FlushTree => [6, 0],
            Self::EchoRequest => [7, 0],
            Self::EchoReply => [8, 0],
            Self::DrSolicitation => [9, 0],
            Self::DrAdvertisement => [10, 0],
            Self::CoreNotification => [11, 0],
            Self::CoreNotificationReply => [12, 0],
            Self::CorePing => [13, 0],
            Self::PingReply => [14, 0],
            Self::TagReport => [15, 0],
            Self::CoreChange(outcome) => [16, outcome as u8],
            Self::DrAdvNotification => [17, 0],
            Self::AggregateJoin(code) => [18, code as u8],
            Self::AggregateAck(code) => [19, code as u8],
        }
    }

    /// The name that the drafts give this type, without their prefix "CBT-".
    pub fn name(self) -> &'static str {
        match self {
            Self::JoinRequest(_) => "JOIN-REQUEST",
            Self::JoinAck(_) => "JOIN-ACK",
            Self::JoinNack => "JOIN-NACK",
            Self::QuitRequest => "QUIT-REQUEST",
            Self::QuitAck => "QUIT-ACK",
            Self::FlushTree => "FLUSH-TREE",
            Self::EchoRequest => "ECHO-REQUEST",
            Self::EchoReply => "ECHO-REPLY",
            Self::DrSolicitation => "DR-SOLICITATION",
            Self::DrAdvertisement => "DR-ADVERTISEMENT",
            Self::CoreNotification => "CORE-NOTIFICATION",
            Self::CoreNotificationReply => "CORE-NOTIFICATION-REPLY",
            Self::CorePing => "CORE-PING",
            Self::PingReply => "PING-REPLY",
            Self::TagReport => "TAG-REPORT",
            Self::CoreChange(_) => "CORE-CHANGE",
            Self::DrAdvNotification => "DR-ADV-NOTIFICATION",
            Self::AggregateJoin(_) => "AGGREGATE-JOIN",
            Self::AggregateAck(_) => "AGGREGATE-ACK",
        }
    }

    /// The name of the subcode, for the types that have subcodes.
    pub fn code_name(self) -> Option<&'static str> {
        match self {
            Self::JoinRequest(code) | Self::AggregateJoin(code) => Some(code.into()),
            Self::JoinAck(code) | Self::AggregateAck(code) => Some(code.into()),
            Self::CoreChange(outcome) => Some(outcome.into()),
            _ => None,
        }
    }

    pub fn is_aggregate(self) -> bool {
        matches!(self, Self::AggregateJoin(_) | Self::AggregateAck(_))
    }

    pub fn is_echo(self) -> bool {
        matches!(self, Self::EchoRequest | Self::EchoReply)
    }

    /// Whether the message means nothing without a primary and a target core.
    pub(super) fn needs_cores(self) -> bool {
        matches!(
            self,
            Self::JoinRequest(_)
                | Self::AggregateJoin(_)
                | Self::DrSolicitation
                | Self::DrAdvNotification
                | Self::CoreNotification
                | Self::CorePing
                | Self::TagReport
        )
    }
}

impl std::fmt::Display for Kind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name())?;
        self.code_name().map_or(Ok(()), |code| write!(f, " ({code})"))
    }
}
