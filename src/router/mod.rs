//! Joins the stack, the data path and the control machines into one state machine.

mod aggregation;
mod border;
mod cbt1;
mod core_rows;
mod cores;
mod counters;
mod data;
mod members;
mod routing;
mod tables;
mod trees;

pub mod changes;
pub mod report;
pub mod snapshot;
pub mod trace;

use crate::aggregate::Aggregation;
use crate::base::{InterfaceId, InterfaceSet, LinkState, Time, earliest};
use crate::border::Border;
use crate::cbt::v2::Cbt2;
use crate::config::{InterfaceConfig, RouterConfig};
use crate::event::Outbox;
use crate::event::drop::Dropped;
use crate::event::forward::UNICAST_ONLY;
use crate::event::stack::{StackEvent, WRITE_FAILED};
use crate::forward::{GroupTable, Rules};
use crate::igmp::Igmp;
use crate::stack::{Local, Received, Scratch, Stack, dropped};
use crate::wire::aggregate::is_aggregate;
use crate::wire::{cbt2, ipv4};

/// One router. Frames, link changes and the time go in; frames and events come out in an [`Outbox`].
#[derive(Debug)]
pub struct Router {
    config: RouterConfig,
    stack: Stack,
    routing: routing::Routing,
    igmp: Igmp,
    cbt1: cbt1::Version1,
    cbt2: Cbt2,
    aggregation: Aggregation,
    border: Border,
    table: GroupTable,
    rules: Rules,
    /// The links that IGMP and CBT have been told are up.
    multicast_links: InterfaceSet,
    counters: counters::Counters,
    /// When the start-up work is due, until it is done.
    starts_at: Option<Time>,
}

/// Why new settings cannot apply to a running router.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum ReloadError {
    #[error("the interface `{0}` was added, removed, moved or changed, and that takes a restart")]
    InterfaceChanged(String),
    #[error("a change to `version_2` takes a restart")]
    VersionChanged,
}

impl Router {
    /// A router with every link up. It starts work in the first [`Self::handle_timeout`], which is due at once.
    pub fn new(config: &RouterConfig, seed: u64, now: Time) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        Self {
            config: config.clone(),
            stack: Stack::new(config, &mut rng),
            routing: routing::Routing::new(&mut rng),
            igmp: Igmp::new(config, rng.u64(..), now),
            cbt1: cbt1::Version1::new(config, now),
            cbt2: Cbt2::new(config, rng.u64(..)),
            aggregation: Aggregation::new(config, rng.u64(..)),
            border: Border::new(config, rng.u64(..)),
            table: GroupTable::default(),
            rules: Rules::new(config),
            multicast_links: InterfaceSet::EMPTY,
            counters: counters::Counters::default(),
            starts_at: Some(now),
        }
    }

    /// Takes an Ethernet frame that arrived on `interface`.
    pub fn handle_frame(&mut self, now: Time, interface: InterfaceId, frame: &[u8], out: &mut Outbox) {
        self.counting(out, |router, out| {
            match router.stack.receive(now, interface, frame, &mut Scratch::default(), out) {
                Received::Multicast { interface, group, datagram }
                    if router.multicast_links.contains(interface) =>
                {
                    router.receive_data(now, (interface, frame), group, datagram, out);
                }
                Received::Multicast { interface, group, datagram } if router.is_outside(interface) => {
                    router.import(now, interface, group, datagram, out);
                }
                Received::Multicast { interface, datagram, .. } => {
                    out.push_event(dropped(&UNICAST_ONLY, datagram).on(interface))
                }
                Received::Local(packet) => router.receive_local(now, &packet, out),
                Received::Passing(packet) => router.receive_cbt1_passing(now, &packet, out),
                Received::Nothing => {}
            }
        });
    }

    #[inline(never)]
    fn receive_local(&mut self, now: Time, packet: &Local<'_>, out: &mut Outbox) {
        let mut censored = Vec::new();
        let Some(packet) = &self.stack.vet(packet, &mut censored, out) else { return };
        if self.is_outside(packet.interface) && matches!(packet.protocol, ipv4::IGMP | cbt2::PROTOCOL) {
            return self.receive_from_outside(now, packet, out);
        }
        if self.routing.takes(now, packet, &mut self.stack, out) {
            return self.act_on_routing(now, out);
        }
        match packet.protocol {
            _ if !self.multicast_links.contains(packet.interface) => self.stack.refuse(now, packet, out),
            ipv4::IGMP => self.receive_igmp(now, packet, out),
            ipv4::IP_IN_IP => self.receive_tunnelled(now, packet, out),
            cbt2::PROTOCOL if Self::is_cbt1_data(packet) => self.receive_cbt1_data(now, packet, out),
            ipv4::UDP if Self::is_cbt1_control(packet) => self.receive_cbt1(now, packet, out),
            cbt2::PROTOCOL if is_aggregate(packet.payload) => {
                self.receive_aggregate_message(now, packet, out)
            }
            cbt2::PROTOCOL => self.receive_cbt2(now, packet, out),
            _ => self.stack.refuse(now, packet, out),
        }
    }

    /// Takes a link's state, which need not have changed.
    pub fn handle_link(&mut self, now: Time, interface: InterfaceId, state: LinkState, out: &mut Outbox) {
        self.counting(out, |router, out| {
            if router.stack.set_link(interface, state, out) && router.starts_at.is_none() {
                router.routing.handle_links(now, &router.stack);
                router.act_on_routing(now, out);
                router.follow_routes(now, out);
            }
        });
    }

    /// Takes word that the device of `interface` refused a frame.
    pub fn handle_write_failure(&mut self, interface: InterfaceId, out: &mut Outbox) {
        self.counting(out, |_, out| out.push_event(Dropped::new(&WRITE_FAILED).on(interface)));
    }

    /// Does what is due by `now`.
    pub fn handle_timeout(&mut self, now: Time, out: &mut Outbox) {
        self.counting(out, |router, out| {
            if router.starts_at.take().is_some() {
                out.push_event(StackEvent::Started { interfaces: router.config.interfaces.len() });
                router.stack.start(out);
                router.routing.configure(now, &router.config, &router.stack);
                router.follow_routes(now, out);
            }
            router.stack.handle_timeout(now, out);
            router.routing.handle_timeout(now);
            router.act_on_routing(now, out);
            router.igmp.handle_timeout(now, out);
            router.act_on_igmp(now, out);
            router.with_cbt2(now, out, |cbt, cx| cbt.handle_timeout(cx));
            router.with_cbt1(now, out, |cbt| cbt.handle_timeout());
            router.border.handle_timeout(now);
            router.act_on_border(now, out);
            router.aggregation.handle_timeout(now);
            router.act_on_aggregation(now, out);
        });
    }

    /// When [`Self::handle_timeout`] is next due.
    pub fn poll_timeout(&self) -> Option<Time> {
        self.starts_at.or_else(|| {
            earliest([
                self.stack.poll_timeout(),
                self.routing.poll_timeout(),
                self.igmp.poll_timeout(),
                self.cbt1.machine.poll_timeout(),
                self.cbt2.poll_timeout(),
                self.aggregation.next_deadline(),
                self.border.poll_timeout(),
            ])
        })
    }

    /// Says the router's goodbyes.
    pub fn shutdown(&mut self, now: Time, out: &mut Outbox) {
        self.border.with_outside(now, |outside, cx| outside.withdraw(cx));
        self.act_on_border(now, out);
        self.aggregation.shutdown(now);
        self.act_on_aggregation(now, out);
        self.with_cbt2(now, out, |cbt, cx| cbt.shutdown(cx));
        self.with_cbt1(now, out, |cbt| cbt.shutdown());
        self.igmp.shutdown();
        self.act_on_igmp(now, out);
        self.routing.shutdown(now, &mut self.stack, out);
        out.push_event(StackEvent::Stopped);
    }

    /// Applies new settings in place. On an error nothing changes.
    pub fn reload(&mut self, now: Time, config: &RouterConfig, out: &mut Outbox) -> Result<(), ReloadError> {
        let (old, new) = (&self.config.interfaces, &config.interfaces);
        let fixed = InterfaceConfig::fixed_part;
        let differs = |&at: &usize| old.get(at).map(fixed) != new.get(at).map(fixed);
        let mut differing = (0..old.len().max(new.len())).filter(differs);
        if let Some(changed) = differing.find_map(|at| old.get(at).or(new.get(at))) {
            return Err(ReloadError::InterfaceChanged(changed.name.clone()));
        }
        if config.version_2 != self.config.version_2 {
            return Err(ReloadError::VersionChanged);
        }
        self.config = config.clone();
        self.stack.configure(config);
        self.igmp.reload(config);
        self.cbt2.reload(config);
        self.border.reload(config);
        self.rules = Rules::new(config);
        out.push_event(StackEvent::Reloaded);
        self.reload_cbt1(now, out);
        self.reload_aggregation(now, out);
        if self.starts_at.is_none() {
            self.routing.configure(now, config, &self.stack);
            self.counting(out, |router, out| {
                router.act_on_routing(now, out);
                router.follow_routes(now, out);
                router.reload_trees(now, out);
            });
        }
        Ok(())
    }

    /// Carries out what RIP and bootstrap want.
    fn act_on_routing(&mut self, now: Time, out: &mut Outbox) {
        let changed = self.routing.act(now, &mut self.stack, out);
        if changed.routes {
            self.follow_routes(now, out);
        }
        if changed.cores {
            self.with_cbt2(now, out, |cbt, cx| cbt.cores_changed(cx));
            self.survey_border(now, out);
        }
    }

    /// Tells IGMP and CBT of the links and routes as they now are. To those two, every link of a plain
    /// unicast router is down, and so is a tunnel with no route to its far end.
    fn follow_routes(&mut self, now: Time, out: &mut Outbox) {
        for interface in self.stack.interfaces() {
            let is_inside = self.config.multicast && !self.is_outside(interface);
            let state = if is_inside { routing::state(&self.stack, interface) } else { LinkState::Down };
            self.igmp.handle_link(now, interface, state, out);
            if (state == LinkState::Up) != self.multicast_links.contains(interface) {
                match state {
                    LinkState::Up => self.multicast_links.insert(interface),
                    LinkState::Down => self.multicast_links.remove(interface),
                }
                let for_version_2 = if self.config.version_2 { state } else { LinkState::Down };
                self.with_cbt2(now, out, |cbt, cx| cbt.handle_link(interface, for_version_2, cx));
                self.cbt1_link_changed(now, interface, out);
            }
        }
        self.act_on_igmp(now, out);
        self.with_cbt2(now, out, |cbt, cx| cbt.routes_changed(cx));
        self.with_cbt1(now, out, |cbt| cbt.handle_routes());
        self.survey_border(now, out);
    }

    /// Does `work`, and counts the packets that it drops.
    #[inline(always)]
    fn counting(&mut self, out: &mut Outbox, work: impl FnOnce(&mut Self, &mut Outbox)) {
        let before = out.events().len();
        work(self, out);
        self.counters.tally(&out.events()[before..]);
    }
}
