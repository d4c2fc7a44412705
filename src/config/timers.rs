//! Every protocol timer, under the name that its specification gives it.

use std::time::Duration;

const fn seconds(count: u64) -> Duration {
    Duration::from_secs(count)
}

/// Declares the timers, a line each. A default is either a constant or, after `=>`, a formula of the
/// timers above it, so that setting one timer moves those that the specification derives from it.
macro_rules! timers {
    (|$t:ident| $($(#[$doc:meta])* $name:ident $(= $constant:expr)? $(=> $formula:expr)?;)*) => {
        /// The protocol timers of one router.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub struct Timers {
            $($(#[$doc])* pub $name: Duration,)*
            /// RFC 2189's MAX_RTX: how often a message that may be lost is sent.
            pub max_rtx: u8,
            /// IGMP's Robustness Variable, and so its counts of start-up and last-member queries.
            pub robustness: u8,
        }

        impl Timers {
            /// The keys of the durations in a `timers` mapping.
            pub const NAMES: &[&str] = &[$(stringify!($name)),*];

            /// The defaults divided by `divisor`, but for those that `chosen` gives a value.
            pub fn build(divisor: u32, chosen: impl Fn(&str) -> Option<Duration>) -> Self {
                let mut $t = Self { $($name: Duration::ZERO,)* max_rtx: 3, robustness: 2 };
                $($t.$name = chosen(stringify!($name)).unwrap_or($($constant / divisor)? $($formula)?);)*
                $t
            }

            /// Each duration under its key.
            pub fn spans(&self) -> impl Iterator<Item = (&'static str, Duration)> + use<> {
                [$((stringify!($name), self.$name)),*].into_iter()
            }
        }
    };
}

timers! { |t|
    // RFC 2189 §6
    hello_interval = seconds(60);
    holdtime = seconds(3);
    rtx_interval = seconds(5);
    join_timeout => t.rtx_interval * 7 / 2;
    transient_timeout => t.rtx_interval * 3 / 2;
    cache_del_timer => t.holdtime * 3 / 2;
    echo_interval = seconds(60);
    group_expire_time => t.echo_interval * 3 / 2;
    expected_reply_time => t.echo_interval * 7 / 6;

    // Aggregated trees. These are our own.
    /// The first pause before an unacknowledged update is sent again.
    aggregate_rtx_interval => t.rtx_interval / 5;
    aggregate_refresh_interval => t.echo_interval / 3;
    /// How long the core and an edge router wait for each other.
    aggregate_timeout => t.aggregate_refresh_interval * 7 / 2;
    /// How long an edge router must have been on a tree before it confirms it.
    aggregate_settle_time => t.holdtime / 3;
    /// How long a tree outlasts its last group, for the datagrams still on it.
    aggregate_linger => t.holdtime;

    // CBT draft 04 §10
    cbt_echo_interval = seconds(30);
    cbt_echo_timeout => t.cbt_echo_interval * 3;
    pend_join_interval = seconds(10);
    pend_join_timeout => t.pend_join_interval * 3;
    expire_pending_join => t.pend_join_interval * 9;
    pend_quit_interval = seconds(10);
    child_assert_interval => t.cbt_echo_interval * 3;
    child_assert_expire_time => t.child_assert_interval * 2;
    iff_scan_interval = seconds(300);
    /// Between the tries of a CORE-PING. The drafts give no value for this or the next two.
    core_ping_interval = seconds(1);
    /// Between the first tries of a non-active rejoin.
    loop_check_interval = seconds(1);
    /// From a DR-ADV-NOTIFICATION to the DR-ADVERTISEMENT.
    dr_election_time = seconds(1);

    // RFC 3376 §8
    query_interval = seconds(125);
    query_response_interval = seconds(10);
    startup_query_interval => t.query_interval / 4;
    last_member_query_interval = seconds(1);

    // RFC 4286 §3.1
    advertisement_interval = seconds(20);
    initial_advertisement_interval = seconds(2);

    // RFC 2453 §3.8 and §3.10.1
    rip_update = seconds(30);
    rip_timeout => t.rip_update * 6;
    rip_garbage_collection => t.rip_update * 4;
    /// The longest pause between triggered updates.
    rip_triggered_pause = seconds(5);

    // RFC 5059 §5
    bootstrap_period = seconds(60);
    core_advertisement_period = seconds(60);
}

impl Timers {
    /// The specifications' defaults.
    pub fn rfc() -> Self {
        Self::build(1, |_| None)
    }

    /// Ten times as quick.
    pub fn fast() -> Self {
        Self::build(10, |_| None)
    }
}

impl Default for Timers {
    fn default() -> Self {
        Self::rfc()
    }
}
