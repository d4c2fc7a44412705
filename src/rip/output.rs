//! Output processing (RFC 2453 §3.10).

use std::net::SocketAddrV4;
use std::time::Duration;

use ipnet::Ipv4Net;

use super::route::Path;
use super::{Action, Rip};
use crate::base::{InterfaceId, InterfaceSet, Time, random_delay};
use crate::event::rip::RipEvent;
use crate::wire::rip::{ALL_RIP_ROUTERS, Entry, INFINITY, Message, PORT, entries_per_message};

const EVERYONE: SocketAddrV4 = SocketAddrV4::new(ALL_RIP_ROUTERS, PORT);

impl Rip {
    pub(super) fn send_what_is_due(&mut self, now: Time) {
        if self.next_update <= now {
            self.next_update = now + self.update_interval();
            self.originate(now);
            self.changed.clear();
            self.up.iter().for_each(|interface| self.multicast_table(interface));
        }
        if self.next_trigger().is_some_and(|due| due <= now) {
            self.send_triggered_update(now);
        }
        if let Some((interfaces, _)) = self.to_greet.take_if(|(_, due)| *due <= now) {
            self.greet(interfaces & self.up);
        }
    }

    /// The 30 seconds of §3.8, offset by up to 5 either way so that routers do not fall into step.
    pub(super) fn update_interval(&mut self) -> Duration {
        let period = self.timers.rip_update;
        period * 5 / 6 + random_delay(&mut self.rng, period / 3)
    }

    pub(super) fn next_trigger(&self) -> Option<Time> {
        let news = !self.changed.is_empty() || self.lost.is_some();
        news.then(|| self.triggered.next_slot(self.timers.rip_triggered_pause))
    }

    /// §3.10.1. A request follows the news of a loss, so that the answers take the news into account.
    fn send_triggered_update(&mut self, now: Time) {
        self.triggered.spend(self.timers.rip_triggered_pause, &mut self.rng, now);
        let changed = std::mem::take(&mut self.changed);
        for interface in self.up.iter() {
            let entries = self.entries(interface, changed.iter());
            self.respond(interface, EVERYONE, &entries);
        }
        if let Some((routes, cause)) = self.lost.take().filter(|_| !self.with_neighbours.is_empty()) {
            self.report(RipEvent::AskedForRoutes { routes, cause });
            self.with_neighbours.iter().for_each(|interface| self.request_tables(interface));
        }
    }

    /// A link that has just come up may not yet carry frames, so its greeting is repeated.
    pub(super) fn greet_twice(&mut self, interfaces: InterfaceSet, now: Time) {
        self.greet(interfaces);
        self.greet_later(interfaces, now);
    }

    pub(super) fn greet_later(&mut self, interfaces: InterfaceSet, now: Time) {
        let (owed, _) = self.to_greet.get_or_insert((interfaces, now + self.timers.rip_triggered_pause));
        *owed = *owed | interfaces;
    }

    fn greet(&mut self, interfaces: InterfaceSet) {
        for interface in interfaces.iter() {
            self.request_tables(interface);
            self.multicast_table(interface);
        }
    }

    fn request_tables(&mut self, interface: InterfaceId) {
        self.actions.push_back(Action::Send {
            interface,
            to: EVERYONE,
            message: Message::whole_table_request(),
        });
    }

    pub(super) fn multicast_table(&mut self, interface: InterfaceId) {
        let entries = self.entries(interface, self.routes.keys());
        self.respond(interface, EVERYONE, &entries);
    }

    /// These routes as a link must hear them: split horizon with poisoned reverse (§3.4.3).
    pub(super) fn entries<'a>(
        &self,
        interface: InterfaceId,
        prefixes: impl Iterator<Item = &'a Ipv4Net>,
    ) -> Vec<Entry> {
        let link = self.interfaces[interface.index()].address.trunc();
        let entry = |&to: &Ipv4Net| match self.routes.get(&to).map(|route| (route.path, route.tag)) {
            Some((Path::Learned { from, .. }, tag)) if from.interface == interface => {
                Entry::route(to, INFINITY, tag)
            }
            Some((path, tag)) => Entry::route(to, path.metric(), tag),
            None => Entry::route(to, INFINITY, 0),
        };
        prefixes.filter(|&&to| to != link).map(entry).collect()
    }

    /// §3.10.2
    pub(super) fn respond(&mut self, interface: InterfaceId, to: SocketAddrV4, entries: &[Entry]) {
        for entries in entries.chunks(entries_per_message(self.interfaces[interface.index()].mtu)) {
            self.actions.push_back(Action::Send { interface, to, message: Message::response(entries) });
        }
    }
}
