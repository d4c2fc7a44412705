//! What can be done to a running network. Each acts at the present moment, and lets no time pass.

use super::{Fate, Frame, Network};
use crate::base::{Group, InterfaceId, LinkState};
use crate::config::RouterConfig;
use crate::plan::{HostId, Impairment, LinkId, Mishap, NodeId, RouterId, Sources};
use crate::router::{ReloadError, Router};
use crate::scenario::Probe;

impl Network {
    /// For a group that the host has joined already, this replaces its filter.
    pub fn join(&mut self, host: HostId, group: Group, sources: &Sources) {
        self.listen(host, group, sources);
    }

    pub fn leave(&mut self, host: HostId, group: Group) {
        self.listen(host, group, &Sources::Include(Vec::new()));
    }

    fn listen(&mut self, id: HostId, group: Group, sources: &Sources) {
        let (now, before) = (self.now, self.hosts[id.index()].group_count());
        self.drive_host(id, None, |host, out| host.listen(now, group, sources, out));
        self.budget.memberships = self.budget.memberships + self.hosts[id.index()].group_count() - before;
        self.budget.recent_frames += 1;
    }

    pub fn send(&mut self, host: HostId, probe: Probe) {
        self.budget.recent_frames += 1 + u64::from(probe.size) / 256;
        self.drive_host(host, None, |host, out| host.send(probe, out));
    }

    /// Puts a frame on a link, from no node.
    #[cfg(any(test, fuzzing))]
    pub fn inject(&mut self, link: LinkId, frame: &[u8]) {
        self.budget.recent_frames += 1 + frame.len() as u64 / 8;
        self.transmit(link, None, None, frame);
    }

    /// Pulls out or plugs in one node's cable. A router notices at once.
    pub fn set_port(&mut self, link: LinkId, node: NodeId, state: LinkState) {
        let Some(port) = self.links[link.index()].ports.iter_mut().find(|port| port.node == node) else {
            return;
        };
        port.state = state;
        let (now, interface) = (self.now, port.interface);
        if let NodeId::Router(router) = node {
            self.drive_router(router, None, |router, out| router.handle_link(now, interface, state, out));
        }
    }

    fn port_state(&self, link: LinkId, node: NodeId) -> LinkState {
        self.links[link.index()].state_at(node)
    }

    pub fn impair(&mut self, link: LinkId, impairment: Impairment) {
        self.links[link.index()].impairment = impairment;
    }

    pub fn add_mishap(&mut self, link: LinkId, mishap: Mishap) {
        self.links[link.index()].mishaps.add(mishap);
    }

    /// From now on `tamperer` decides the fate of each frame that its link would deliver. The generator
    /// that it is given follows from the network's seed.
    pub fn tamper(&mut self, tamperer: impl FnMut(&Frame, &mut fastrand::Rng) -> Fate + 'static) {
        self.tamperer = Some(Box::new(tamperer));
    }

    /// Calls more than this many steps in one virtual second a storm. By default the bound follows from
    /// the network's size and load.
    pub fn bound_steps(&mut self, steps: u64) {
        self.budget.fixed = Some(steps);
    }

    /// Starts a router afresh, in place of one that is running. `config` must have the planned interfaces.
    pub fn start(&mut self, id: RouterId, config: &RouterConfig) {
        let now = self.now;
        self.routers[id.index()] = Some(Box::new(Router::new(config, self.rng.u64(..), now)));
        self.journal.watchers.get_mut(id.index()).map(std::mem::take);
        let is_cut =
            |(_, link): &(usize, &LinkId)| self.port_state(**link, NodeId::Router(id)) == LinkState::Down;
        let cut: Vec<_> =
            self.plan()[id].links.iter().enumerate().filter(is_cut).map(|(index, _)| index).collect();
        self.drive_router(id, None, |router, out| {
            for index in cut {
                router.handle_link(now, InterfaceId::new(index), LinkState::Down, out);
            }
        });
    }

    /// A clean stop, with the router's goodbyes. Its links stay up for the others.
    pub fn stop(&mut self, router: RouterId) {
        let now = self.now;
        self.drive_router(router, None, |router, out| router.shutdown(now, out));
        self.crash(router);
    }

    /// A stop without a word.
    pub fn crash(&mut self, router: RouterId) {
        self.routers[router.index()] = None;
    }

    /// Gives a running router new settings in place.
    pub fn reload(&mut self, router: RouterId, config: &RouterConfig) -> Result<(), ReloadError> {
        let (now, mut result) = (self.now, Ok(()));
        self.drive_router(router, None, |router, out| result = router.reload(now, config, out));
        result
    }
}
