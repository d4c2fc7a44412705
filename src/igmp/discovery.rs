//! Multicast router discovery (RFC 4286). A snooping switch passes a sender's data only to the
//! ports where it knows of a member or a router, and a router that is not querier is otherwise silent.

use super::{Igmp, TimerName};
use crate::base::{InterfaceId, LinkState, Time, Timer, random_delay};
use crate::wire::igmp::{Advertisement, Message, Version};

/// §3.1.4.
const MAX_INITIAL_ADVERTISEMENTS: u8 = 3;
/// AdvertisementJitter is this fraction of the interval (§3.1.2).
const JITTER_DIVISOR: u32 = 40;

#[derive(Debug, Default)]
pub struct Advertiser {
    timer: Timer,
    /// How many advertisements are to follow after only a short delay: the first ones, or an answer.
    pending: u8,
}

impl Igmp {
    pub(super) fn start_advertising(&mut self, now: Time, interface: InterfaceId) {
        self.hasten_advertisements(now, interface, MAX_INITIAL_ADVERTISEMENTS);
    }

    pub(super) fn stop_advertising(&mut self, interface: InterfaceId) {
        if let Some(advertiser) = &mut self.links[interface.index()].advertiser {
            advertiser.pending = 0;
            self.queue.stop(&mut advertiser.timer, TimerName::Advertisement(interface));
        }
    }

    pub(super) fn hear_solicitation(&mut self, now: Time, interface: InterfaceId) {
        self.hasten_advertisements(now, interface, 1);
    }

    /// §3.4.
    pub(super) fn advertise(&mut self, now: Time, interface: InterfaceId) {
        let Some(advertiser) = &mut self.links[interface.index()].advertiser else { return };
        let interval = self.timers.advertisement_interval;
        let jitter = interval / JITTER_DIVISOR;
        advertiser.pending = advertiser.pending.saturating_sub(1);
        let next = match advertiser.pending {
            0 => now + (interval - jitter) + random_delay(&mut self.rng, jitter * 2),
            _ => now + random_delay(&mut self.rng, self.timers.initial_advertisement_interval),
        };
        self.queue.set(&mut advertiser.timer, TimerName::Advertisement(interface), next);
        let (robustness, query_interval) = self.variables(interface);
        let robustness = if self.version(now, interface) == Version::V1 { 0 } else { robustness.into() };
        self.send(interface, Message::Advertisement(Advertisement { interval, query_interval, robustness }));
    }

    /// §5.3.
    pub(super) fn terminate(&mut self, interface: InterfaceId) {
        let link = &self.links[interface.index()];
        if link.advertiser.is_some() && link.state == LinkState::Up {
            self.stop_advertising(interface);
            self.send(interface, Message::Termination);
        }
    }

    /// MAX_RESPONSE_DELAY equals the default MaxInitialAdvertisementInterval, so one setting serves for
    /// both. A delay of at least a twentieth of it keeps within MaxMessageRate (§3.1.6).
    fn hasten_advertisements(&mut self, now: Time, interface: InterfaceId, count: u8) {
        let advertiser = self.links[interface.index()].advertiser.as_mut();
        let Some(advertiser) = advertiser.filter(|advertiser| advertiser.pending == 0) else { return };
        advertiser.pending = count;
        let most = self.timers.initial_advertisement_interval;
        let delay = random_delay(&mut self.rng, most).max(most / 20);
        self.queue.set_by(&mut advertiser.timer, TimerName::Advertisement(interface), now + delay);
    }
}
