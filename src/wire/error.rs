//! Why some bytes are not a message.

use std::net::Ipv4Addr;

use serde::Serialize;

/// What is wrong with a packet. The caller knows which protocol it was reading.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Malformed {
    #[error("it is cut short: {got} bytes where {needed} are needed")]
    Truncated { needed: usize, got: usize },
    #[error("its checksum is wrong")]
    Checksum,
    #[error("its version, {0}, is unknown")]
    Version(u8),
    #[error("its type, {0}, is unknown")]
    Type(u8),
    #[error("its {field}, {value}, is impossible")]
    Field { field: &'static str, value: u32 },
    #[error("its {field}, {address}, is impossible")]
    Address { field: &'static str, address: Ipv4Addr },
}
