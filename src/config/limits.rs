//! How large each table may grow. At a limit, new state is refused and counted.

/// Declares the limits, a line each: the key in a router file and its default.
macro_rules! limits {
    ($($(#[$doc:meta])* $name:ident = $default:literal;)*) => {
        /// The most entries that each table may hold.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub struct Limits {
            $($(#[$doc])* pub $name: usize,)*
        }

        impl Default for Limits {
            fn default() -> Self {
                Self { $($name: $default,)* }
            }
        }

        impl Limits {
            pub const NAMES: &[&str] = &[$(stringify!($name)),*];

            pub fn get_mut(&mut self, name: &str) -> Option<&mut usize> {
                match name {
                    $(stringify!($name) => Some(&mut self.$name),)*
                    _ => None,
                }
            }
        }
    };
}

limits! {
    /// Groups with members, and groups with a tree.
    groups = 1_048_576;
    /// Sources in the IGMP filters of all groups together.
    sources = 262_144;
    /// Sources in the IGMP filter of one group on one interface.
    sources_per_group = 1_024;
    /// Joins of other routers that wait here for an acknowledgement.
    pending_joins = 65_536;
    /// Children of one version 1 group. A further join is refused, and tries another core.
    joins = 65_536;
    /// Children of all version 1 groups together.
    children = 4_194_304;
    /// CBT routers known on one interface.
    neighbours = 1_024;
    arp_entries = 4_096;
    /// Datagrams being reassembled.
    fragments = 128;
    /// Routes learned by RIP.
    routes = 16_384;
    /// Candidate cores learned by bootstrap.
    cores = 1_024;
    /// Border routers that a core sends all its data to.
    border_routers = 16;
    /// Border routers' joins that wait here for an acknowledgement.
    wildcard_joins = 1_024;
    /// Version 1 messages that may wait to be sent before further joins are refused.
    backlog = 65_536;
    /// Answers a second to stations that the router holds nothing for, in each protocol.
    answers = 1_000;
    /// ICMP errors a second.
    icmp_errors = 100;
    /// ICMP echo replies a second.
    echo_replies = 10_000;
}
