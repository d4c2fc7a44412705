//! What is known of one prefix, and the choice among the neighbours that offer it.

use smallvec::SmallVec;

use crate::base::{InterfaceId, NextHop, Time, Timer};
use crate::config::{InterfaceConfig, Timers};
use crate::wire::rip::INFINITY;

/// How many neighbours' offers a route keeps.
const MAX_OFFERS: usize = 4;

/// A neighbour's latest word on a prefix.
#[derive(Debug, Clone, Copy)]
pub struct Offer {
    pub from: NextHop,
    /// The neighbour itself, unless it named another (RFC 2453 §4.4).
    pub via: NextHop,
    /// The neighbour's own metric, before the cost of the link.
    pub advertised: u8,
    pub tag: u16,
    pub expires: Time,
    /// It came through a tunnel and covers a tunnel's far end. Were unicast packets to follow it, the
    /// tunnel would be routed through itself.
    pub for_joins_only: bool,
}

/// The way to a prefix.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Path {
    Own {
        metric: u8,
    },
    Learned {
        from: NextHop,
        via: NextHop,
        metric: u8,
        tag: u16,
    },
    #[default]
    Unreachable,
}

#[derive(Debug, Default)]
pub struct Route {
    pub path: Path,
    /// The tag of its last learned path, which is advertised with its loss too (§4.2).
    pub tag: u16,
    /// The best offer, if it is one that only joins may follow.
    pub tunnel: Option<NextHop>,
    /// Runs to the next lapse of an offer, or to the end of garbage collection.
    pub timer: Timer,
    offers: SmallVec<[Offer; 2]>,
    /// While unreachable, how long the neighbours must still be told so.
    mourned_until: Time,
}

impl Offer {
    pub fn metric(&self, interfaces: &[InterfaceConfig]) -> u8 {
        self.advertised.saturating_add(interfaces[self.from.interface.index()].cost).min(INFINITY)
    }
}

impl Path {
    pub fn metric(self) -> u8 {
        match self {
            Self::Own { metric } | Self::Learned { metric, .. } => metric,
            Self::Unreachable => INFINITY,
        }
    }

    fn is_from(self, neighbour: NextHop) -> bool {
        matches!(self, Self::Learned { from, .. } if from == neighbour)
    }
}

impl Route {
    /// Replaces what this neighbour said before.
    pub fn hear(&mut self, offer: Offer, interfaces: &[InterfaceConfig]) {
        self.offers.retain(|known| known.from != offer.from);
        if offer.metric(interfaces) < INFINITY {
            self.offers.push(offer);
        }
        if self.offers.len() > MAX_OFFERS {
            let path = self.path;
            self.offers.sort_by_key(|offer| (!path.is_from(offer.from), offer.metric(interfaces)));
            self.offers.truncate(MAX_OFFERS);
        }
    }

    pub fn forget_offers_on(&mut self, interface: InterfaceId) {
        self.offers.retain(|offer| offer.from.interface != interface);
    }

    /// Sets `path`. `own` is the metric of the prefix if it is the router's own.
    pub fn choose(&mut self, own: Option<u8>, interfaces: &[InterfaceConfig], timers: &Timers, now: Time) {
        let before = self.path;
        self.offers.retain(|offer| offer.expires > now && offer.metric(interfaces) < INFINITY);
        if own.is_none() && !self.offers.iter().any(|offer| before.is_from(offer.from)) {
            // The path is gone. A neighbour that was farther away than this router may have been
            // counting on it by some roundabout way, and must hear the news before it is believed.
            self.offers.retain(|offer| offer.advertised <= before.metric());
        }

        // Among equals the present path stays, unless it is halfway to timing out (§3.9.2).
        let rank = |offer: &&Offer| {
            let fading = offer.expires - now <= timers.rip_timeout / 2;
            (offer.metric(interfaces), fading, !before.is_from(offer.from), offer.from)
        };
        let best = self.offers.iter().filter(|offer| !offer.for_joins_only).min_by_key(rank);
        self.path = match (own, best) {
            (Some(metric), _) => Path::Own { metric },
            (None, Some(best @ &Offer { from, via, tag, .. })) => {
                Path::Learned { from, via, metric: best.metric(interfaces), tag }
            }
            (None, None) => Path::Unreachable,
        };
        self.tag = match self.path {
            Path::Own { .. } => 0,
            Path::Learned { tag, .. } => tag,
            Path::Unreachable => self.tag,
        };
        let for_joins = self.offers.iter().filter(|offer| offer.for_joins_only).min_by_key(rank);
        let shorter = |offer: &&Offer| own.is_none() && offer.metric(interfaces) <= self.path.metric();
        self.tunnel = for_joins.filter(shorter).map(|offer| offer.via);

        if self.path != Path::Unreachable {
            self.mourned_until = Time::ZERO;
        } else if before != Path::Unreachable {
            self.mourned_until = now + timers.rip_garbage_collection;
        }
    }

    /// When it must next be looked at.
    pub fn next_deadline(&self, now: Time) -> Option<Time> {
        let garbage_collection = (self.mourned_until > now).then_some(self.mourned_until);
        self.offers.iter().map(|offer| offer.expires).chain(garbage_collection).min()
    }
}
