//! The two ends of a link that carries Ethernet frames in UDP, as QEMU and GNS3 do.

use std::fmt;
use std::net::{Ipv4Addr, SocketAddr};
use std::str::FromStr;

use super::InterfaceConfig;
use super::check::Objection;
use super::form::{Form, Scope, Yaml};
use super::schema::{self, Kind, Schema};
use super::yaml::{Fault, Node};

/// What is left of the largest UDP datagram behind an Ethernet header.
const MAX_MTU: u16 = 65_507 - 14;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct UdpEnds {
    pub local: SocketAddr,
    /// Where frames go, and the only place that they are taken from.
    pub remote: SocketAddr,
}

impl UdpEnds {
    fn new(local: SocketAddr, remote: SocketAddr) -> Result<Self, String> {
        let is_broadcast = remote.ip() == Ipv4Addr::BROADCAST;
        Err(if local == remote {
            format!("both ends are {local}; give each a port of its own")
        } else if remote.ip().is_unspecified() || remote.ip().is_multicast() || is_broadcast {
            format!("the remote end {remote} is not one peer; give the address that its frames come from")
        } else if local.is_ipv4() != remote.is_ipv4() {
            format!("one of {local} and {remote} is IPv6 and the other is not; give both in one family")
        } else if local.ip().is_loopback() && !remote.ip().is_loopback() {
            format!(
                "the local end {local} is on loopback, and cannot reach {remote}; give an address of this \
                 machine, or 0.0.0.0:{} for all of them",
                local.port()
            )
        } else {
            return Ok(Self { local, remote });
        })
    }
}

impl InterfaceConfig {
    pub(super) fn check_udp(&self, earlier: &[Self]) -> Objection {
        let Some(ends) = self.udp else { return Ok(()) };
        let twin = earlier.iter().find(|other| other.udp.is_some_and(|other| other.local == ends.local));
        match twin {
            Some(twin) => Err((
                "udp",
                format!("`{}` already listens at {}; give each interface a port", twin.name, ends.local),
            )),
            None if self.tunnel.is_some() => {
                Err(("udp", "a tunnel has no frames to put in UDP; keep one of the two".into()))
            }
            None if self.mtu > MAX_MTU => {
                Err(("mtu", format!("frames in UDP allow an MTU of at most {MAX_MTU}")))
            }
            None => Ok(()),
        }
    }
}

/// A port alone is on loopback.
fn end(text: &str) -> Result<SocketAddr, String> {
    let text = text.trim();
    let on_loopback =
        |port: &str| port.parse().ok().map(|port| SocketAddr::from((Ipv4Addr::LOCALHOST, port)));
    let end = text.parse().ok().or_else(|| on_loopback(text.strip_prefix("localhost:").unwrap_or(text)));
    end.filter(|end| end.port() != 0).ok_or_else(|| {
        format!("`{text}` is not a port from 1 to 65535, or an address and a port such as 192.0.2.1:5000")
    })
}

/// `LOCAL,REMOTE`.
impl FromStr for UdpEnds {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (local, remote) =
            text.split_once(',').ok_or("give the local end and the remote one, as in udp:5001,5002")?;
        Self::new(end(local)?, end(remote)?)
    }
}

impl fmt::Display for UdpEnds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{}", self.local, self.remote)
    }
}

/// `{ local: 5001, remote: 5002 }`.
pub struct UdpForm;

const ENDS: [&str; 2] = ["local", "remote"];

impl Form<UdpEnds> for UdpForm {
    fn read(&self, node: &Node, _: &dyn Scope) -> Result<UdpEnds, Fault> {
        let fields = node.fields("`udp`", &[&ENDS])?;
        let read = |key| {
            let node = fields.require(key)?;
            end(node.text("a port, or an address and a port")?).map_err(|cause| node.fault(cause))
        };
        UdpEnds::new(read("local")?, read("remote")?).map_err(|cause| node.fault(cause))
    }

    fn write(&self, ends: &UdpEnds) -> Yaml {
        let ends = [("local", ends.local), ("remote", ends.remote)];
        ends.into_iter()
            .map(|(key, end)| (key.into(), end.to_string().into()))
            .collect::<serde_yaml::Mapping>()
            .into()
    }

    fn schema(&self) -> Schema {
        schema::mapping("`udp`", ENDS.map(|end| (end, Kind::Text.schema())), &ENDS)
    }
}
