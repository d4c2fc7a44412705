//! Receiving bootstrap messages and passing them on (RFC 5059 §3.1.3, §3.4 and §3.5).

use std::net::Ipv4Addr;

use super::assembly::Assembly;
use super::core_set::Full;
use super::election::{State, Verdict};
use super::{Action, Bootstrap};
use crate::base::{InterfaceId, InterfaceSet, NextHop, Time, is_neighbour};
use crate::config::{Limits, LinkKind};
use crate::event::bootstrap::{self as why, BootstrapEvent, Removal};
use crate::event::drop::{Dropped, Reason};
use crate::wire::bootstrap::{CoreSetFragment, Range};

/// How many newcomers on one link are sent the core set within BS_Min_Interval.
const PRIMINGS: u8 = 16;

/// How a bootstrap message came.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Arrival {
    /// To all the CBT routers on the link.
    Flooded(Direction),
    /// To this router alone.
    Unicast,
}

/// The reverse-path check: whether the sender is this router's next hop toward the BSR.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    FromBsr,
    Elsewhere,
}

impl Bootstrap {
    pub fn handle_fragment(
        &mut self,
        from: NextHop,
        arrival: Arrival,
        fragment: &CoreSetFragment,
        now: Time,
    ) {
        if let Err(reason) = self.receive(from, arrival, fragment, now) {
            self.report(Dropped::new(reason).on(from.interface).sent_by(from.address));
        }
    }

    fn receive(
        &mut self,
        from: NextHop,
        arrival: Arrival,
        fragment: &CoreSetFragment,
        now: Time,
    ) -> Result<(), &'static Reason> {
        if !self.is_neighbour(from) {
            return Err(&why::OFF_LINK);
        }
        // The RFC trusts the reverse-path check alone to end a flood, but while routes loop it does not.
        let under_way = |latest: &&Assembly| {
            latest.is_of(fragment) && now - latest.started < self.settings.min_interval()
        };
        let continued = self.latest.as_ref().filter(under_way);
        let is_own = self.settings.is_own(fragment.bsr.address);
        match arrival {
            _ if continued.is_some_and(|latest| latest.has(fragment)) => return Err(&why::DUPLICATE),
            _ if continued.is_none() && self.replaced.has(fragment, now) => return Err(&why::DUPLICATE),
            Arrival::Flooded(_) if is_own => return Err(&why::DUPLICATE),
            Arrival::Flooded(Direction::Elsewhere) => return Err(&why::WRONG_DIRECTION),
            Arrival::Flooded(Direction::FromBsr) => {}
            Arrival::Unicast
                if now < self.newcomer_until && (self.bsr().is_none() || continued.is_some()) => {}
            Arrival::Unicast => return Err(&why::NOT_NEWCOMER),
        }
        let is_first = continued.is_none();

        // A BSR that has restarted is told its own last message.
        let verdict = if is_own { Verdict::PassOn } else { self.hear_from(fragment.bsr, now) };
        if verdict == Verdict::Ignore {
            return Err(&why::NOT_PREFERRED);
        }
        if is_first {
            self.retire_latest(now);
        }
        let latest = self.latest.get_or_insert_with(|| Assembly::new(fragment, now));
        // A router with a small table of its own still passes on a set of the usual size.
        let most = self.settings.limit.max(Limits::default().cores).saturating_mul(4);
        let completed = latest.add(fragment, most).map_err(|Full| &why::TABLE_FULL)?;

        if !is_own {
            // Other routers on a LAN may have this one as their next hop toward the BSR (§3.4).
            let back = matches!(arrival, Arrival::Flooded(_)) && !self.is_point_to_point(from.interface);
            self.flood(if back { self.up } else { self.up.without(from.interface) }, fragment);
        }
        // A candidate about to take office keeps the set too, and so has it to start from.
        if !completed.is_empty() {
            self.use_hash_mask(fragment.hash_mask_length);
        }
        self.store(&completed, now);
        if is_first && (fragment.ranges.is_empty() || !self.is_listed()) {
            self.advertise_soon(now);
        }
        Ok(())
    }

    pub(super) fn retire_latest(&mut self, now: Time) {
        self.replaced.note(self.latest.take(), now + self.settings.min_interval());
    }

    /// False of a candidate core that the BSR has not heard of, or has forgotten.
    fn is_listed(&self) -> bool {
        self.settings.address.is_none_or(|own| self.cores.iter().any(|choice| choice.core.address == own))
    }

    pub(super) fn flood(&mut self, interfaces: InterfaceSet, message: &CoreSetFragment) {
        for interface in interfaces.iter() {
            let fragments = message.split(self.settings.interfaces[interface.index()].mtu);
            self.actions.extend(fragments.into_iter().map(|fragment| Action::Flood { interface, fragment }));
        }
    }

    pub(super) fn use_hash_mask(&mut self, length: u8) {
        if std::mem::replace(&mut self.cores.hash_mask_length, length) != length
            && self.cores.iter().next().is_some()
        {
            self.report(BootstrapEvent::HashMaskChanged { length });
            self.actions.push_back(Action::CoresChanged);
        }
    }

    /// "Store RP-Set" (§3.1.5): each of these ranges replaces what was known of it.
    pub(super) fn store(&mut self, ranges: &[Range], now: Time) {
        let mut changes = Vec::new();
        for range in ranges {
            let known = self.cores.of_range(range.groups).map(|choice| choice.core.address);
            let gone: Vec<_> =
                known.filter(|&known| range.cores.iter().all(|core| core.address != known)).collect();
            changes.extend(
                gone.into_iter().filter_map(|core| self.cores.remove(range.groups, core, Removal::Withdrawn)),
            );
        }
        for range in ranges {
            for &core in &range.cores {
                match self.cores.put(range.groups, core, self.settings.limit, now) {
                    Ok(change) => changes.extend(change),
                    Err(Full) => {
                        self.report(Dropped::new(&why::TABLE_FULL).bound_for(range.groups.network()))
                    }
                }
            }
        }
        self.report_changes(changes);
    }

    /// Makes a unicast core set welcome for a while, and asks for it where no HELLO would.
    pub(super) fn ask_neighbours(&mut self, interfaces: InterfaceSet, now: Time) {
        if self.bsr().is_none() {
            self.newcomer_until = now + self.settings.period();
            self.solicit(interfaces);
            self.solicit_timer = Some(now + self.settings.period() / 20);
        }
    }

    pub(super) fn solicit(&mut self, interfaces: InterfaceSet) {
        for interface in interfaces.iter() {
            if self.bsr().is_none() && self.is_point_to_point(interface) {
                self.actions.push_back(Action::Solicit { interface });
            }
        }
    }

    /// A HELLO that is not a DR's may be from a router that has just started (§3.5). Every router that
    /// hears it answers, because the DR may be the newcomer, or as new itself.
    pub fn handle_hello(&mut self, from: NextHop, preference: u8, now: Time) {
        let fresh_for = self.settings.period() + self.settings.min_interval();
        let (State::Following(_) | State::Elected(_), Some(latest)) = (&self.state, &self.latest) else {
            return;
        };
        // A BSR whose message is overdue may be dead, and the newcomer would wait it out from the start.
        if preference == 0 || !self.is_neighbour(from) || now - latest.started > fresh_for {
            return;
        }
        let NextHop { interface, address: neighbour } = from;
        let (until, spent) = &mut self.primings[interface.index()];
        if now >= *until {
            (*until, *spent) = (now + self.settings.min_interval(), 0);
        }
        if *spent == PRIMINGS {
            return;
        }
        *spent += 1;
        let message = CoreSetFragment { ranges: latest.whole_ranges(), ..latest.header };
        let fragments = message.split(self.settings.interfaces[interface.index()].mtu);
        self.actions.extend(fragments.into_iter().map(|fragment| Action::Prime {
            interface,
            neighbour,
            fragment,
        }));
        self.report(BootstrapEvent::Primed { interface, neighbour });
    }

    fn is_neighbour(&self, NextHop { interface, address }: NextHop) -> bool {
        let link = &self.settings.interfaces[interface.index()];
        let far_end: Option<Ipv4Addr> = link.tunnel.map(|tunnel| tunnel.remote);
        is_neighbour(link.address, address) || far_end == Some(address)
    }

    fn is_point_to_point(&self, interface: InterfaceId) -> bool {
        let link = &self.settings.interfaces[interface.index()];
        link.link == LinkKind::PointToPoint || link.tunnel.is_some()
    }
}
