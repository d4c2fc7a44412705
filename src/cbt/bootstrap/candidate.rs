//! A candidate core's advertisements to the BSR (RFC 5059 §3.2).

use super::election::State;
use super::{Action, Bootstrap, Settings, holdtime_for};
use crate::base::{Time, random_delay};
use crate::wire::bootstrap::{ALL_GROUPS, Advertisement, Candidate};

/// So many ranges fit in the 576 bytes that every path carries.
const RANGES_PER_ADVERTISEMENT: usize = 64;

impl Settings {
    /// This router's offer to be a core, if it stands for that.
    pub(super) fn as_core(&self) -> Option<Advertisement> {
        let core = Candidate {
            address: self.address.filter(|_| self.bootstrap.candidate_core)?,
            holdtime: holdtime_for(self.timers.core_advertisement_period),
            priority: self.bootstrap.core_priority,
        };
        let groups = match &self.bootstrap.groups[..] {
            [] => vec![ALL_GROUPS],
            ranges => ranges.iter().map(|range| range.trunc()).collect(),
        };
        Some(Advertisement { core, groups })
    }
}

impl Bootstrap {
    /// A new BSR gets three advertisements in quick succession, since routes may be unsettled.
    pub(super) fn advertise_to_new_bsr(&mut self, now: Time) {
        self.hurried_advertisements = 2;
        self.advertise_soon(now);
    }

    /// After C_RP_Adv_Backoff at the latest.
    pub(super) fn advertise_soon(&mut self, now: Time) {
        if self.settings.bootstrap.candidate_core {
            let soon = now + random_delay(&mut self.rng, self.settings.period() / 20);
            self.advertisement_timer = Some(self.advertisement_timer.map_or(soon, |due| due.min(soon)));
        }
    }

    pub(super) fn handle_advertisement_timer(&mut self, now: Time) {
        let (Some(offer), Some(_)) = (self.settings.as_core(), self.bsr()) else { return };
        self.advertise(&offer, now);
        self.advertisement_timer = Some(now + self.settings.timers.core_advertisement_period);
        if self.hurried_advertisements > 0 {
            self.hurried_advertisements -= 1;
            self.advertise_soon(now);
        }
    }

    /// Takes back whatever of `old` is not also in `new`.
    pub(super) fn withdraw(&mut self, mut old: Advertisement, new: Option<&Advertisement>, now: Time) {
        if let Some(new) = new.filter(|new| new.core.address == old.core.address) {
            old.groups.retain(|range| !new.groups.contains(range));
        }
        old.core.holdtime = 0;
        self.advertise(&old, now);
    }

    fn advertise(&mut self, offer: &Advertisement, now: Time) {
        for groups in offer.groups.chunks(RANGES_PER_ADVERTISEMENT) {
            let advertisement = Advertisement { core: offer.core, groups: groups.to_vec() };
            match self.state {
                State::Following(bsr) => {
                    self.actions.push_back(Action::Advertise { bsr: bsr.address, advertisement })
                }
                State::Elected(_) => self.handle_advertisement(offer.core.address, &advertisement, now),
                State::AcceptAny | State::Pending => {}
            }
        }
    }
}
