//! Joins the stack, the data path and the control machines into one state machine.

mod core_rows;
mod counters;
mod routing;
mod tables;

pub mod report;
pub mod trace;

use crate::base::{InterfaceId, LinkState, Time};
use crate::config::{InterfaceConfig, RouterConfig};
use crate::event::Outbox;
use crate::event::drop::Dropped;
use crate::event::stack::{StackEvent, WRITE_FAILED};
use crate::stack::{Received, Scratch, Stack};

/// One router. Frames, link changes and the time go in; frames and events come out in an [`Outbox`].
#[derive(Debug)]
pub struct Router {
    config: RouterConfig,
    stack: Stack,
    routing: routing::Routing,
    counters: counters::Counters,
    /// When the start-up work is due, until it is done.
    starts_at: Option<Time>,
}

/// Why new settings cannot apply to a running router.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum ReloadError {
    #[error("the interface `{0}` was added, removed, moved or changed, and that takes a restart")]
    InterfaceChanged(String),
}

impl Router {
    /// A router with every link up. It starts work in the first [`Self::handle_timeout`], which is due at once.
    pub fn new(config: &RouterConfig, seed: u64, now: Time) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        Self {
            config: config.clone(),
            stack: Stack::new(config, &mut rng),
            routing: routing::Routing::new(&mut rng),
            counters: counters::Counters::default(),
            starts_at: Some(now),
        }
    }

    /// Takes an Ethernet frame that arrived on `interface`.
    pub fn handle_frame(&mut self, now: Time, interface: InterfaceId, frame: &[u8], out: &mut Outbox) {
        self.counting(out, |router, out| {
            match router.stack.receive(now, interface, frame, &mut Scratch::default(), out) {
                Received::Nothing | Received::Multicast { .. } => {}
                Received::Local(packet) if router.routing.takes(now, &packet, &mut router.stack, out) => {
                    router.act_on_routing(now, out);
                }
                Received::Local(packet) => router.stack.refuse(now, &packet, out),
            }
        });
    }

    /// Takes a link's state, which need not have changed.
    pub fn handle_link(&mut self, now: Time, interface: InterfaceId, state: LinkState, out: &mut Outbox) {
        self.counting(out, |router, out| {
            router.stack.set_link(interface, state, out);
            router.routing.handle_links(now, &router.stack);
            router.act_on_routing(now, out);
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
            }
            router.stack.handle_timeout(now, out);
            router.routing.handle_timeout(now);
            router.act_on_routing(now, out);
        });
    }

    /// When [`Self::handle_timeout`] is next due.
    pub fn poll_timeout(&self) -> Option<Time> {
        self.starts_at
            .or_else(|| [self.stack.poll_timeout(), self.routing.poll_timeout()].into_iter().flatten().min())
    }

    /// Says the router's goodbyes.
    pub fn shutdown(&mut self, now: Time, out: &mut Outbox) {
        self.routing.shutdown(now, &mut self.stack, out);
        out.push_event(StackEvent::Stopped);
    }

    /// Applies new settings in place. On an error nothing changes.
    pub fn reload(&mut self, now: Time, config: &RouterConfig, out: &mut Outbox) -> Result<(), ReloadError> {
        let (old, new) = (&self.config.interfaces, &config.interfaces);
        let but_for_cost = |interface: &InterfaceConfig| InterfaceConfig { cost: 0, ..interface.clone() };
        let differs = |&at: &usize| old.get(at).map(but_for_cost) != new.get(at).map(but_for_cost);
        let mut differing = (0..old.len().max(new.len())).filter(differs);
        if let Some(changed) = differing.find_map(|at| old.get(at).or(new.get(at))) {
            return Err(ReloadError::InterfaceChanged(changed.name.clone()));
        }
        self.config = config.clone();
        self.stack.configure(config);
        out.push_event(StackEvent::Reloaded);
        if self.starts_at.is_none() {
            self.routing.configure(now, config, &self.stack);
            self.counting(out, |router, out| router.act_on_routing(now, out));
        }
        Ok(())
    }

    /// Carries out what RIP and bootstrap want.
    fn act_on_routing(&mut self, now: Time, out: &mut Outbox) {
        self.routing.act(now, &mut self.stack, out);
    }

    /// Does `work`, and counts the packets that it drops.
    #[inline]
    fn counting(&mut self, out: &mut Outbox, work: impl FnOnce(&mut Self, &mut Outbox)) {
        let before = out.events().len();
        work(self, out);
        self.counters.tally(&out.events()[before..]);
    }
}
