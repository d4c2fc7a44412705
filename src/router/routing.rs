//! Runs RIP and bootstrap over the stack: where the routes come from, and where the cores are.

#[cfg(test)]
mod tests;

use std::net::{Ipv4Addr, SocketAddrV4};

use super::trees::envelope_for;
use crate::base::{Deadline, InterfaceId, InterfaceSet, LinkState, NextHop, Time};
use crate::cbt::bootstrap::{self, Arrival, Bootstrap, Direction};
use crate::config::RouterConfig;
use crate::event::{self, Outbox};
use crate::rip::{self, Rip};
use crate::stack::{Envelope, Local, Stack};
use crate::wire::bootstrap::{CoreSetFragment, Message};
use crate::wire::cbt2::{self, ALL_CBT_ROUTERS};
use crate::wire::udp::Ports;
use crate::wire::{self, ipv4};

/// The two machines, each present once started and if the settings call for it. After any input,
/// [`Routing::act`] carries out what they want.
#[derive(Debug)]
pub(super) struct Routing {
    rip: Option<Rip>,
    bootstrap: Option<Bootstrap>,
    /// A border interface, which bootstrap messages do not cross.
    outside: InterfaceSet,
    /// The last actions of a RIP process that has been stopped.
    farewell: Vec<rip::Action>,
    rng: fastrand::Rng,
}

/// What the trees must now take into account.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Changed {
    pub routes: bool,
    pub cores: bool,
}

impl Routing {
    pub fn new(rng: &mut fastrand::Rng) -> Self {
        Self {
            rip: None,
            bootstrap: None,
            outside: InterfaceSet::EMPTY,
            farewell: Vec::new(),
            rng: rng.fork(),
        }
    }

    /// Starts, stops or reconfigures each machine: at start-up, and on a reload.
    pub fn configure(&mut self, now: Time, config: &RouterConfig, stack: &Stack) {
        let up: InterfaceSet =
            stack.interfaces().filter(|&each| state(stack, each) == LinkState::Up).collect();
        self.outside = stack.interfaces().filter(|each| config.interfaces[each.index()].border).collect();
        match (&mut self.rip, config.rip) {
            (Some(rip), true) => rip.reconfigure(config, now),
            (None, true) => self.rip = Some(Rip::start(config, up, self.rng.u64(..), now)),
            (_, false) => self.stop_rip(),
        }
        match (&mut self.bootstrap, config.multicast) {
            (Some(bootstrap), true) => bootstrap.reconfigure(config, now),
            (None, true) => {
                self.bootstrap = Some(Bootstrap::start(config, up - self.outside, self.rng.u64(..), now))
            }
            (_, false) => self.bootstrap = None,
        }
        self.handle_links(now, stack);
    }

    pub fn bootstrap(&self) -> Option<&Bootstrap> {
        self.bootstrap.as_ref()
    }

    /// Whether the packet is RIP's or bootstrap's alone. A HELLO is looked at and left for CBT.
    pub fn takes(&mut self, now: Time, packet: &Local<'_>, stack: &mut Stack, out: &mut Outbox) -> bool {
        if let Some(ports) = packet.ports.filter(|ports| ports.destination == wire::rip::PORT) {
            let from = SocketAddrV4::new(packet.source, ports.source);
            match (&mut self.rip, wire::rip::Message::parse(packet.payload)) {
                (Some(rip), Ok(message)) => rip.handle_message(packet.interface, from, &message, now),
                (Some(_), Err(fault)) => {
                    out.push_event(packet.dropped(&event::rip::MALFORMED).because(fault))
                }
                (None, _) => out.push_event(packet.dropped(&event::rip::DISABLED)),
            }
            return true;
        }
        let (Some(bootstrap), cbt2::PROTOCOL) = (&mut self.bootstrap, packet.protocol) else { return false };
        let tunnel = stack.tunnel_between(packet.destination, packet.source);
        let from = NextHop { interface: tunnel.unwrap_or(packet.interface), address: packet.source };
        if !wire::bootstrap::is_bootstrap(packet.payload) {
            if bootstrap.bsr().is_some()
                && let Ok(cbt2::Message::Hello { preference }) = cbt2::Message::parse(packet.payload)
            {
                bootstrap.handle_hello(from, preference, now);
                self.act(now, stack, out);
            }
            return false;
        }
        let is_unicast = stack.is_mine(packet.destination);
        match Message::parse(packet.payload) {
            Err(fault) => out.push_event(packet.dropped(&event::bootstrap::MALFORMED).because(fault)),
            Ok(Message::CandidateCoreAdvertisement(advertisement)) if is_unicast => {
                bootstrap.handle_advertisement(packet.source, &advertisement, now);
            }
            Ok(Message::CandidateCoreAdvertisement(_)) => {
                out.push_event(packet.dropped(&event::bootstrap::NOT_BSR))
            }
            Ok(Message::Bootstrap(_)) if !is_unicast && packet.destination != ALL_CBT_ROUTERS => {
                out.push_event(packet.dropped(&event::bootstrap::OFF_LINK));
            }
            Ok(Message::Bootstrap(fragment)) => {
                let arrival = match direction(stack, from, fragment.bsr.address) {
                    // All that crosses a tunnel is unicast, so only a newcomer reads anything into that.
                    Direction::Elsewhere if tunnel.is_some() && bootstrap.bsr().is_none() => Arrival::Unicast,
                    _ if is_unicast && tunnel.is_none() => Arrival::Unicast,
                    direction => Arrival::Flooded(direction),
                };
                bootstrap.handle_fragment(from, arrival, &fragment, now);
            }
        }
        true
    }

    /// Takes up the state of every link, as the stack now has it.
    pub fn handle_links(&mut self, now: Time, stack: &Stack) {
        for interface in stack.interfaces() {
            let state = state(stack, interface);
            self.rip.iter_mut().for_each(|rip| rip.handle_link(interface, state, now));
            let state = if self.outside.contains(interface) { LinkState::Down } else { state };
            self.bootstrap.iter_mut().for_each(|bootstrap| bootstrap.handle_link(interface, state, now));
        }
    }

    pub fn handle_timeout(&mut self, now: Time) {
        self.rip.iter_mut().for_each(|rip| rip.handle_timeout(now));
        self.bootstrap.iter_mut().for_each(|bootstrap| bootstrap.handle_timeout(now));
    }

    pub fn poll_timeout(&self) -> Option<Time> {
        let bootstrap = self.bootstrap.as_ref().and_then(Bootstrap::next_deadline);
        self.rip.as_ref().map(Rip::next_deadline).into_iter().chain(bootstrap).min()
    }

    pub fn deadlines(&self) -> impl Iterator<Item = Deadline> {
        let bootstrap = self.bootstrap.as_ref().and_then(Bootstrap::next_deadline);
        let bootstrap =
            bootstrap.map(|due| Deadline::new(due, "bootstrap", "advertises, or drops a silent BSR or core"));
        self.rip.iter().flat_map(Rip::deadlines).chain(bootstrap)
    }

    /// Gives up the candidacies while there are still routes to say so by, and then the routes.
    pub fn shutdown(&mut self, now: Time, stack: &mut Stack, out: &mut Outbox) {
        self.bootstrap.iter_mut().for_each(|bootstrap| bootstrap.stop(now));
        self.act(now, stack, out);
        self.stop_rip();
        self.act(now, stack, out);
    }

    fn stop_rip(&mut self) {
        self.farewell.extend(self.rip.take().into_iter().flat_map(Rip::stop));
    }

    /// Carries out all that the machines have asked for.
    pub fn act(&mut self, now: Time, stack: &mut Stack, out: &mut Outbox) -> Changed {
        let mut changed = Changed::default();
        let mut unseen = false;
        for action in std::mem::take(&mut self.farewell) {
            unseen |= act_for_rip(now, action, stack, out);
        }
        loop {
            while let Some(action) = self.rip.as_mut().and_then(Rip::poll_action) {
                unseen |= act_for_rip(now, action, stack, out);
            }
            if !std::mem::take(&mut unseen) {
                break;
            }
            changed.routes = true;
            // A tunnel comes and goes with the route to its far end.
            self.handle_links(now, stack);
        }
        while let Some(action) = self.bootstrap.as_mut().and_then(Bootstrap::poll_action) {
            changed.cores |= action == bootstrap::Action::CoresChanged;
            act_for_bootstrap(now, action, stack, out);
        }
        changed
    }
}

/// A link's state for routing. A tunnel is of no use without a route to its far end.
pub(super) fn state(stack: &Stack, interface: InterfaceId) -> LinkState {
    let link = stack.link(interface);
    match link.tunnel {
        Some(tunnel) if stack.route_outside_tunnels(tunnel.remote).is_none() => LinkState::Down,
        _ => link.state,
    }
}

/// The reverse-path check, on the routes that joins follow. A tunnel also lies toward the BSR if its own
/// packets go that way: the next hop is then a router that knows no multicast, and passes nothing on.
fn direction(stack: &Stack, from: NextHop, bsr: Ipv4Addr) -> Direction {
    let toward_bsr = |hop: NextHop| match stack.link(from.interface).tunnel {
        Some(tunnel) => {
            hop.interface == from.interface || Some(hop) == stack.route_outside_tunnels(tunnel.remote)
        }
        None => hop == from,
    };
    if stack.multicast_route(bsr).is_some_and(toward_bsr) { Direction::FromBsr } else { Direction::Elsewhere }
}

/// Says whether the routes changed.
fn act_for_rip(now: Time, action: rip::Action, stack: &mut Stack, out: &mut Outbox) -> bool {
    let is_route = !matches!(action, rip::Action::Send { .. } | rip::Action::Report(_));
    match action {
        rip::Action::Send { interface, to, message } => {
            let ports = Ports { source: wire::rip::PORT, destination: to.port() };
            stack.send(
                now,
                Envelope::on_link(interface, *to.ip(), ipv4::UDP).udp(ports),
                &message.emit(),
                out,
            );
        }
        rip::Action::Install { to, via, metric } => stack.install_route(to, via, metric),
        rip::Action::Remove { to } => stack.withdraw_route(to),
        rip::Action::RouteJoins { to, via } => stack.set_learned_multicast_route(to, via),
        rip::Action::Report(event) => out.push_event(event),
    }
    is_route
}

fn act_for_bootstrap(now: Time, action: bootstrap::Action, stack: &mut Stack, out: &mut Outbox) {
    let emit = |fragment: CoreSetFragment| Message::Bootstrap(fragment).emit();
    let (interface, neighbour, payload) = match action {
        bootstrap::Action::Flood { interface, fragment } => (interface, ALL_CBT_ROUTERS, emit(fragment)),
        bootstrap::Action::Prime { interface, neighbour, fragment } => (interface, neighbour, emit(fragment)),
        bootstrap::Action::Solicit { interface } => {
            (interface, ALL_CBT_ROUTERS, cbt2::Message::Hello { preference: u8::MAX }.emit())
        }
        bootstrap::Action::Advertise { bsr, advertisement } => {
            let envelope = Envelope::routed(bsr, cbt2::PROTOCOL).source(advertisement.core.address);
            return stack.send(
                now,
                envelope,
                &Message::CandidateCoreAdvertisement(advertisement).emit(),
                out,
            );
        }
        bootstrap::Action::CoresChanged => return,
        bootstrap::Action::Report(event) => return out.push_event(event),
    };
    if let Some(envelope) = envelope_for(stack, NextHop { interface, address: neighbour }) {
        stack.send(now, envelope, &payload, out);
    }
}
