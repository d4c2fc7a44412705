//! Input processing (RFC 2453 §3.9).

use std::net::{Ipv4Addr, SocketAddrV4};

use ipnet::Ipv4Net;

use super::Rip;
use super::route::Offer;
use crate::base::{InterfaceId, InterfaceSet, NextHop, Time, is_neighbour, is_unicast};
use crate::event::drop::{Dropped, Reason};
use crate::event::rip::{self as why, Loss};
use crate::wire::Malformed;
use crate::wire::rip::{Command, Entry, FAMILY_IP, INFINITY, Message, PORT};

impl Rip {
    pub fn handle_message(
        &mut self,
        interface: InterfaceId,
        from: SocketAddrV4,
        message: &Message,
        now: Time,
    ) {
        let neighbour = NextHop { interface, address: *from.ip() };
        match self.check(neighbour, from.port(), message) {
            Err(reason) => self.report(dropped(reason, neighbour)),
            Ok(()) if message.command == Command::Request => {
                self.handle_request(neighbour, from, message, now)
            }
            Ok(()) => {
                self.with_neighbours.insert(interface);
                self.last_heard[interface.index()] = now;
                message.entries.iter().for_each(|entry| self.handle_entry(neighbour, entry, now));
            }
        }
        self.handle_timeout(now);
    }

    /// The checks on a whole message (§3.9.2, §5.1, §5.2).
    fn check(&self, neighbour: NextHop, port: u16, message: &Message) -> Result<(), &'static Reason> {
        if !self.up.contains(neighbour.interface) {
            Err(&why::ONE_WAY)
        } else if !is_neighbour(self.interfaces[neighbour.interface.index()].address, neighbour.address) {
            Err(&why::OFF_LINK)
        } else if message.version < 2 {
            Err(&why::VERSION_1)
        } else if message.is_authenticated() {
            Err(&why::AUTHENTICATED)
        } else if message.command == Command::Response && port != PORT {
            Err(&why::WRONG_PORT)
        } else {
            Ok(())
        }
    }

    /// §3.9.1
    fn handle_request(&mut self, neighbour: NextHop, from: SocketAddrV4, request: &Message, now: Time) {
        let interface = neighbour.interface;
        let answers = &mut self.answers[interface.index()];
        if !answers.has_room(now) {
            // One table, multicast a little later, answers all who were turned away.
            self.greet_later(InterfaceSet::EMPTY.with(interface), now);
            return self.report(dropped(&why::TOO_MANY_REQUESTS, neighbour));
        }
        answers.spend(self.timers.rip_triggered_pause, &mut self.rng, now);

        let entries = if request.asks_for_whole_table() {
            self.entries(interface, self.routes.keys())
        } else {
            // These come from diagnostic tools, so they are answered without split horizon.
            let answer = |asked: &Entry| {
                let route = self.prefix(interface, asked).ok().and_then(|prefix| self.routes.get(&prefix));
                Entry { metric: route.map_or(INFINITY, |route| route.path.metric()).into(), ..*asked }
            };
            request.entries.iter().map(answer).collect()
        };
        self.respond(interface, from, &entries);
    }

    /// §3.9.2
    fn handle_entry(&mut self, from: NextHop, entry: &Entry, now: Time) {
        let to = match self.prefix(from.interface, entry) {
            Ok(prefix) => prefix,
            Err(fault) => return self.report(dropped(&why::BAD_PREFIX, from).because(fault)),
        };
        let Ok(advertised @ 1..=INFINITY) = u8::try_from(entry.metric) else {
            let fault = Malformed::Field { field: "metric", value: entry.metric };
            return self.report(dropped(&why::BAD_METRIC, from).because(fault));
        };
        if self.is_own_host_route(to) {
            return;
        }
        let named = NextHop { address: entry.next_hop, ..from };
        let link = &self.interfaces[from.interface.index()];
        let is_tunnel = link.tunnel.is_some();
        let mut tunnels = self.interfaces.iter().filter_map(|interface| interface.tunnel);
        let offer = Offer {
            from,
            via: if is_neighbour(link.address, named.address) { named } else { from },
            // A route that names this router as its next hop is this router's own, come back.
            advertised: if self.is_own(entry.next_hop) { INFINITY } else { advertised },
            tag: entry.tag,
            expires: now + self.timers.rip_timeout,
            for_joins_only: is_tunnel && tunnels.any(|tunnel| to.contains(&tunnel.remote)),
        };
        if !self.routes.contains_key(&to) {
            if offer.metric(&self.interfaces) == INFINITY {
                return;
            }
            if self.routes.len() - self.own.len() >= self.limit {
                return self.report(dropped(&why::TABLE_FULL, from).bound_for(to.network()));
            }
        }
        self.routes.entry(to).or_default().hear(offer, &self.interfaces);
        self.settle(to, if advertised == INFINITY { Loss::Withdrawn } else { Loss::TooFar }, now);
    }

    /// The destination of an entry, if it is a possible one.
    fn prefix(&self, interface: InterfaceId, entry: &Entry) -> Result<Ipv4Net, Malformed> {
        let Entry { family, address, mask, .. } = *entry;
        if family != FAMILY_IP {
            return Err(Malformed::Field { field: "address family", value: family.into() });
        }
        let prefix = if mask.is_unspecified() && !address.is_unspecified() {
            guess_prefix(address, self.interfaces[interface.index()].address)
        } else {
            Ipv4Net::with_netmask(address, mask)
                .map_err(|_| Malformed::Address { field: "mask", address: mask })?
        };
        // The default route and its like start in network 0 without being part of it.
        let spans_network_0 = address.is_unspecified() && prefix.prefix_len() < 8;
        if prefix.network() == address && (is_unicast(address) || spans_network_0) {
            Ok(prefix)
        } else {
            Err(Malformed::Address { field: "destination", address })
        }
    }
}

/// An entry with no mask (§4.3) is read as RIP-1 reads it (§3.7): a subnet if it is in the link's own
/// classful network, or else a whole network, or else a host.
fn guess_prefix(address: Ipv4Addr, link: Ipv4Net) -> Ipv4Net {
    let class = match address.octets()[0] {
        ..128 => 8,
        128..192 => 16,
        _ => 24,
    };
    let network = Ipv4Net::new_assert(address, class);
    let guess = if network.contains(&link.addr()) {
        Ipv4Net::new_assert(address, link.prefix_len())
    } else {
        network
    };
    if guess.network() == address { guess } else { address.into() }
}

fn dropped(reason: &'static Reason, from: NextHop) -> Dropped {
    Dropped::new(reason).on(from.interface).sent_by(from.address)
}
