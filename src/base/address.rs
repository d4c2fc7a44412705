//! Group and Ethernet addresses.

use std::fmt;
use std::net::Ipv4Addr;
use std::str::FromStr;

use ipnet::Ipv4Net;
use serde::{Deserialize, Serialize};

/// Whether a host or a router could have this address (RFC 1812 §5.3.7).
#[inline]
pub fn is_unicast(address: Ipv4Addr) -> bool {
    matches!(address.octets()[0], 1..=126 | 128..=223)
}

/// Whether another station could have `address` on the link where the router is `own`. A /31 spends no
/// address on the network or on broadcast (RFC 3021).
pub fn is_neighbour(own: Ipv4Net, address: Ipv4Addr) -> bool {
    let is_reserved = own.prefix_len() < 31 && [own.network(), own.broadcast()].contains(&address);
    own.contains(&address) && address != own.addr() && !is_reserved
}

/// A multicast group that routers may carry: class D, outside the link-local 224.0.0.0/24.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "Ipv4Addr")]
pub struct Group(std::num::NonZeroU32);

impl Group {
    #[inline]
    pub const fn new(address: Ipv4Addr) -> Option<Self> {
        let bits = address.to_bits();
        match std::num::NonZeroU32::new(bits) {
            Some(nonzero) if bits >> 28 == 0xe && bits >> 8 != 0xe0_00_00 => Some(Self(nonzero)),
            _ => None,
        }
    }

    #[inline]
    pub const fn address(self) -> Ipv4Addr {
        Ipv4Addr::from_bits(self.0.get())
    }
}

impl From<Group> for Ipv4Addr {
    fn from(group: Group) -> Self {
        group.address()
    }
}

impl FromStr for Group {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let address: Ipv4Addr =
            text.trim().parse().map_err(|_| format!("`{text}` is not a group address such as 239.1.1.1"))?;
        Self::new(address).ok_or_else(|| match address.is_multicast() {
            true => format!("{address} is link-local, and no router forwards it; try 239.1.1.1"),
            false => {
                format!("{address} is not a multicast group; groups run from 224.0.1.0 to 239.255.255.255")
            }
        })
    }
}

impl TryFrom<String> for Group {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl fmt::Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.address(), f)
    }
}

impl fmt::Debug for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// An Ethernet address.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MacAddr(pub [u8; 6]);

impl MacAddr {
    pub const BROADCAST: Self = Self([0xff; 6]);

    /// The locally administered address that a router uses beside this IP address. Deriving it keeps
    /// the neighbours' ARP entries true across a restart, and apart from the kernel's end of a TAP device.
    pub const fn of_interface(address: Ipv4Addr) -> Self {
        let [a, b, c, d] = address.octets();
        Self([0x02, 0xcb, a, b, c, d])
    }

    /// Where frames for a multicast IP address go (RFC 1112 §6.4).
    #[inline]
    pub const fn of_multicast(address: Ipv4Addr) -> Self {
        let [_, b, c, d] = address.octets();
        Self([0x01, 0x00, 0x5e, b & 0x7f, c, d])
    }

    /// True of broadcast too.
    #[inline]
    pub const fn is_multicast(self) -> bool {
        self.0[0] & 1 == 1
    }
}

impl fmt::Display for MacAddr {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [a, b, c, d, e, f] = self.0;
        write!(out, "{a:02x}:{b:02x}:{c:02x}:{d:02x}:{e:02x}:{f:02x}")
    }
}

impl fmt::Debug for MacAddr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Serialize for MacAddr {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
