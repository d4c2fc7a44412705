//! The network around the router under test.

use std::fmt::Write;
use std::net::Ipv4Addr;

use crate::base::MacAddr;
use crate::config::Timers;

/// One of the two LANs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Side {
    Upstream,
    Downstream,
}

pub use Side::{Downstream, Upstream};

impl Side {
    pub const BOTH: [Self; 2] = [Upstream, Downstream];

    const fn node(self, last: u8) -> Node {
        Node { side: self, address: Ipv4Addr::new(10, self as u8 + 1, 0, last) }
    }

    /// The router under test.
    pub const fn router(self) -> Ipv4Addr {
        self.node(10).address
    }

    /// The one router with a lower address, which can therefore unseat a DR or a querier.
    pub const fn rival(self) -> Node {
        self.node(5)
    }

    /// A router that is on no tree, and loses every election.
    pub const fn bystander(self) -> Node {
        self.node(250)
    }

    pub const fn host(self) -> Node {
        self.node(100)
    }

    pub const fn other(self) -> Self {
        match self {
            Upstream => Downstream,
            Downstream => Upstream,
        }
    }

    /// Everyone whom the tester plays here.
    pub fn nodes(self) -> [Node; 6] {
        [5, 20, 30, 100, 101, 250].map(|last| self.node(last))
    }
}

/// A router or a host that the tester plays.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Node {
    pub side: Side,
    pub address: Ipv4Addr,
}

impl Node {
    pub fn mac(self) -> MacAddr {
        MacAddr::of_interface(self.address)
    }
}

pub const PARENT: Node = Upstream.node(20);
/// Another child of the parent.
pub const SIBLING: Node = Upstream.node(30);
pub const CHILD: Node = Downstream.node(20);
pub const SECOND_CHILD: Node = Downstream.node(30);
pub const HOST: Node = Downstream.host();
pub const SECOND_HOST: Node = Downstream.node(101);

pub const FAR_CORE: Ipv4Addr = Ipv4Addr::new(10, 9, 0, 9);
/// A core that the router has a route to, and knows only from joins.
pub const UNLISTED_CORE: Ipv4Addr = Ipv4Addr::new(10, 9, 0, 77);
/// A host beyond the parent.
pub const FAR_SENDER: Ipv4Addr = Ipv4Addr::new(10, 9, 0, 100);
/// A router and a host beyond the child. Nothing needs a route to them.
pub const FAR_LEAF: Ipv4Addr = Ipv4Addr::new(10, 3, 0, 1);
pub const LEAF_SENDER: Ipv4Addr = Ipv4Addr::new(10, 3, 0, 100);

/// A range of groups, by the second byte of its addresses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Range {
    FarCore = 1,
    OwnCore = 2,
    Unlisted = 3,
}

pub fn core_of(group: crate::base::Group) -> Ipv4Addr {
    match group.address().octets()[1] {
        second if second == Range::FarCore as u8 => FAR_CORE,
        second if second == Range::OwnCore as u8 => Upstream.router(),
        _ => UNLISTED_CORE,
    }
}

/// The plan in words, which is also coretree's own router file for it.
pub fn describe(timers_name: &str, timers: &Timers) -> String {
    let (up, down, parent) = (Upstream.router(), Downstream.router(), PARENT.address);
    let mut text = format!(
        "\
# Set up the router under test like this. For coretree, this text is the router file.
#
#   upstream LAN     the router is {up}/24
#   downstream LAN   the router is {down}/24
#   route            10.9.0.0/24 via {parent}
#   239.1.0.0/16     has the core {FAR_CORE}
#   239.2.0.0/16     has the router itself as its core, {up}
#
# The tester plays .5, .20, .30, .100, .101 and .250 on both LANs. Keep other routers off them.
# The router speaks CBT version 2, and IGMP version 2 or 3, on both. Its timers are:
#
"
    );
    for (name, span) in [
        ("HELLO_INTERVAL", timers.hello_interval),
        ("HOLDTIME", timers.holdtime),
        ("RTX_INTERVAL", timers.rtx_interval),
        ("JOIN_TIMEOUT", timers.join_timeout),
        ("TRANSIENT_TIMEOUT", timers.transient_timeout),
        ("CACHE_DEL_TIMER", timers.cache_del_timer),
        ("ECHO_INTERVAL", timers.echo_interval),
        ("GROUP_EXPIRE_TIME", timers.group_expire_time),
        ("EXPECTED_REPLY_TIME", timers.expected_reply_time),
        ("Query Interval", timers.query_interval),
        ("Query Response Interval", timers.query_response_interval),
        ("Last Member Query Interval", timers.last_member_query_interval),
    ] {
        let _ = writeln!(text, "#   {name:28}{} s", span.as_secs_f64());
    }
    let (max_rtx, robustness) = (timers.max_rtx, timers.robustness);
    text + &format!(
        "\
#   MAX_RTX                     {max_rtx}
#   Robustness Variable         {robustness}

name: under-test
timers: {timers_name}
interfaces:
  - {{ name: up0, address: {up}/24 }}
  - {{ name: down0, address: {down}/24 }}
routes:
  - {{ to: 10.9.0.0/24, via: {parent} }}
cores:
  - {{ groups: 239.1.0.0/16, core: {FAR_CORE} }}
  - {{ groups: 239.2.0.0/16, core: {up} }}
"
    )
}
