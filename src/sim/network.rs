//! The engine: the loop that makes things happen, and carries frames between the nodes.

use std::rc::Rc;
use std::time::Duration;

use smallvec::SmallVec;

use super::agenda::{Agenda, Job};
use super::host::Host;
use super::journal::Journal;
use super::link::Link;
use super::{Fate, Frame};
use crate::base::{InterfaceId, LinkState, Time};
use crate::event::Outbox;
use crate::plan::{HostId, LinkId, NodeId, Plan, RouterId};
use crate::router::Router;
use crate::router::trace::FrameId;

/// The span of virtual time over which steps are counted.
const STORM_WINDOW: Duration = Duration::from_secs(1);

pub(super) type Tamperer = Box<dyn FnMut(&Frame, &mut fastrand::Rng) -> Fate>;

/// A running network.
pub struct Network {
    plan: Rc<Plan>,
    pub(super) seed: u64,
    pub(super) now: Time,
    /// `None` while a router is stopped.
    pub(super) routers: Vec<Option<Box<Router>>>,
    pub(super) hosts: Vec<Host>,
    pub(super) links: Vec<Link>,
    pub(super) rng: fastrand::Rng,
    pub(super) tamperer: Option<Tamperer>,
    pub(super) journal: Journal,
    pub(super) budget: Budget,
    agenda: Agenda,
    /// Each router's links, as in the plan but close together.
    router_links: Vec<SmallVec<[LinkId; 4]>>,
    /// The wake-up on the agenda that counts, for each router and then each host. Others are stale.
    alarms: Vec<Time>,
    frames_sent: u64,
    outbox: Outbox,
}

/// The network did far more in one virtual second than its size and its load can explain.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("a storm at {:.3} s: more than {steps} frames and timers within one second", (*.at - Time::ZERO).as_secs_f64())]
pub struct Storm {
    pub at: Time,
    pub steps: u64,
}

/// The step bound.
pub(super) struct Budget {
    ports: u64,
    /// The hosts' memberships, each of which may cost steps on every link at any time.
    pub memberships: u64,
    /// Frames put in from outside. It halves with each window, as they leave the network.
    pub recent_frames: u64,
    pub fixed: Option<u64>,
    window_ends: Time,
    spent: u64,
}

impl Budget {
    fn spend(&mut self, now: Time) -> Result<(), Storm> {
        if now >= self.window_ends {
            (self.window_ends, self.spent) = (now + STORM_WINDOW, 0);
            self.recent_frames /= 2;
        }
        let load = 100 + 8 * (self.memberships + self.recent_frames);
        let steps = self.fixed.unwrap_or(100_000 + self.ports * load);
        self.spent += 1;
        if self.spent > steps { Err(Storm { at: now, steps }) } else { Ok(()) }
    }
}

impl Network {
    /// The planned network at time zero, with every link up and every router about to start.
    pub fn new(plan: impl Into<Rc<Plan>>, seed: u64) -> Self {
        let plan = plan.into();
        let mut rng = fastrand::Rng::with_seed(seed);
        let links: Vec<_> = plan.link_ids().map(|link| Link::new(&plan, link)).collect();
        let ports = links.iter().map(|link| link.ports.len() as u64).sum();
        let mut network = Self {
            seed,
            now: Time::ZERO,
            routers: plan.routers.iter().map(|_| None).collect(),
            hosts: plan.hosts.iter().map(|host| Host::new(host, plan[host.link].mtu, rng.fork())).collect(),
            links,
            rng,
            tamperer: None,
            journal: Journal::default(),
            budget: Budget {
                ports,
                memberships: 0,
                recent_frames: 0,
                fixed: None,
                window_ends: Time::ZERO,
                spent: 0,
            },
            agenda: Agenda::default(),
            router_links: plan.routers.iter().map(|router| router.links[..].into()).collect(),
            alarms: vec![Time::NEVER; plan.routers.len() + plan.hosts.len()],
            frames_sent: 0,
            outbox: Outbox::default(),
            plan: Rc::clone(&plan),
        };
        for router in plan.router_ids() {
            network.start(router, &plan[router].config);
        }
        network
    }

    pub fn plan(&self) -> &Rc<Plan> {
        &self.plan
    }

    pub fn now(&self) -> Time {
        self.now
    }

    /// A router, unless it is stopped.
    pub fn router(&self, router: RouterId) -> Option<&Router> {
        self.routers[router.index()].as_deref()
    }

    /// Makes all that is due by `until` happen, and sets the clock to it.
    pub fn run_until(&mut self, until: Time) -> Result<(), Storm> {
        while self.step(until)?.is_some() {}
        self.now = self.now.max(until);
        Ok(())
    }

    /// Makes the next thing happen, if it is due by `until`, and returns its time.
    pub fn step(&mut self, until: Time) -> Result<Option<Time>, Storm> {
        let Some(at) = self.agenda.next_due().filter(|&at| at <= until) else {
            return Ok(None);
        };
        self.budget.spend(at)?;
        self.now = at;
        match self.agenda.pop() {
            Some(Job::Wake(node)) => self.wake(node),
            Some(Job::Arrive { frame, missed_by }) => self.deliver(&frame, missed_by),
            None => {}
        }
        Ok(Some(at))
    }

    fn wake(&mut self, node: NodeId) {
        let now = self.now;
        if *self.alarm(node) != now {
            return;
        }
        *self.alarm(node) = Time::NEVER;
        match node {
            NodeId::Router(router) => self.drive_router(router, None, |router, out| {
                if router.poll_timeout().is_some_and(|due| due <= now) {
                    router.handle_timeout(now, out);
                }
            }),
            NodeId::Host(host) => self.drive_host(host, None, |host, out| host.handle_timeout(now, out)),
        };
    }

    fn deliver(&mut self, frame: &Frame, missed_by: Option<NodeId>) {
        let (now, cause) = (self.now, Some(frame.id));
        for (node, interface) in self.links[frame.link.index()].receivers(now, frame) {
            match node {
                _ if Some(node) == missed_by => {}
                NodeId::Router(router) => self.drive_router(router, cause, |router, out| {
                    router.handle_frame(now, interface, &frame.bytes, out);
                }),
                NodeId::Host(id) => {
                    let mut heard = None;
                    self.drive_host(id, cause, |host, out| heard = host.handle_frame(now, id, frame, out));
                    self.journal.heard.extend(heard);
                }
            }
        }
    }

    /// Gives a running router an input, and carries out what comes of it.
    pub(super) fn drive_router(
        &mut self,
        id: RouterId,
        cause: Option<FrameId>,
        input: impl FnOnce(&mut Router, &mut Outbox),
    ) {
        let Some(router) = &mut self.routers[id.index()] else { return };
        input(router, &mut self.outbox);
        let deadline = router.poll_timeout();
        self.journal.note_events(self.now, id, cause, self.outbox.events());
        self.follow_up(NodeId::Router(id), cause, deadline);
    }

    pub(super) fn drive_host(
        &mut self,
        id: HostId,
        cause: Option<FrameId>,
        input: impl FnOnce(&mut Host, &mut Outbox),
    ) {
        let host = &mut self.hosts[id.index()];
        input(host, &mut self.outbox);
        let deadline = host.poll_timeout();
        self.follow_up(NodeId::Host(id), cause, deadline);
    }

    /// Sends what a node has left in the outbox, and sets its alarm.
    fn follow_up(&mut self, node: NodeId, cause: Option<FrameId>, deadline: Option<Time>) {
        if self.outbox.frames().len() > 0 {
            let outbox = std::mem::take(&mut self.outbox);
            for (interface, bytes) in outbox.frames() {
                let link = self.link_of(node, interface);
                if self.links[link.index()].state_at(node) == LinkState::Up {
                    self.transmit(link, Some(node), cause, bytes);
                }
            }
            self.outbox = outbox;
        }
        self.outbox.clear();
        if let Some(at) = deadline.map(|at| at.max(self.now))
            && at < *self.alarm(node)
        {
            *self.alarm(node) = at;
            self.agenda.add(at, Job::Wake(node));
        }
    }

    pub(super) fn transmit(
        &mut self,
        link: LinkId,
        sender: Option<NodeId>,
        cause: Option<FrameId>,
        bytes: &[u8],
    ) {
        let arrives = self.links[link.index()].carry(self.now, bytes, &mut self.rng);
        let id = FrameId(self.frames_sent + 1);
        let frame = Frame { id, link, sender, sent: self.now, arrives, cause, bytes: bytes.into() };
        let fate = match (self.links[link.index()].mishaps.befall(bytes), &mut self.tamperer) {
            (Fate::Deliver, Some(tamperer)) if arrives.is_some() => tamperer(&frame, &mut self.rng),
            (fate, _) => fate,
        };
        let later = |delay| arrives.map(|at| at + delay);
        match fate {
            Fate::Deliver => self.launch(frame, None),
            Fate::Lose => self.launch(Frame { arrives: None, ..frame }, None),
            Fate::LoseAt(node) => self.launch(frame, Some(node)),
            Fate::Delay(delay) => self.launch(Frame { arrives: later(delay), ..frame }, None),
            Fate::Double(delay) => {
                self.launch(frame.clone(), None);
                self.launch(Frame { id: FrameId(id.0 + 1), arrives: later(delay), ..frame }, None);
            }
        }
    }

    fn launch(&mut self, frame: Frame, missed_by: Option<NodeId>) {
        self.frames_sent += 1;
        self.journal.note_frame(&frame);
        if let Some(at) = frame.arrives {
            self.agenda.add(at, Job::Arrive { frame, missed_by });
        }
    }

    fn link_of(&self, node: NodeId, interface: InterfaceId) -> LinkId {
        match node {
            NodeId::Router(router) => self.router_links[router.index()][interface.index()],
            NodeId::Host(host) => self.plan[host].link,
        }
    }

    fn alarm(&mut self, node: NodeId) -> &mut Time {
        match node {
            NodeId::Router(router) => &mut self.alarms[router.index()],
            NodeId::Host(host) => &mut self.alarms[self.routers.len() + host.index()],
        }
    }
}
