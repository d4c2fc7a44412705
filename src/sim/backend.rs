//! The simulator as a back end of the scenario runner.

use std::collections::BTreeSet;
use std::net::Ipv4Addr;
use std::rc::Rc;

use super::{Entry, Network, Recorder, Storm};
use crate::base::Time;
use crate::plan::{LinkId, Plan, RouterId};
use crate::router::report::{Report, Table, TreeRow};
use crate::router::trace::Telling;
use crate::scenario::{self, Action, Backend, BackendError, Mishaps, Observation, Serial, Story, Verdict};

/// So that a long wait does not pile up all that happens in it.
const OBSERVATIONS_PER_CALL: usize = 4096;

/// Plays a plan's scenario in virtual time. A storm fails it.
pub fn play(plan: Plan, seed: u64, story: &mut Story, recorder: Recorder) -> Result<Verdict, BackendError> {
    play_on(Network::new(plan, seed), story, recorder)
}

/// The same, on a new network that has been prepared, as by [`Network::tamper`].
pub fn play_on(network: Network, story: &mut Story, recorder: Recorder) -> Result<Verdict, BackendError> {
    let plan = Rc::clone(network.plan());
    plan.check_runs_in(crate::plan::foreign::Runner::Simulator).map_err(BackendError)?;
    let mut simulation = Simulation::new(network, recorder);
    simulation.recorder.begin(&mut simulation.network)?;
    let verdict = scenario::run(&plan, &mut simulation, story)?;
    simulation.unreported.map_or(Ok(()), Err)?;
    simulation.recorder.end(&mut simulation.network, &verdict)?;
    Ok(verdict)
}

struct Simulation {
    network: Network,
    recorder: Recorder,
    watched: BTreeSet<LinkId>,
    observations: Vec<Observation>,
    storm: Option<Storm>,
    /// A write that failed where no error can be returned.
    unreported: Option<std::io::Error>,
}

impl Simulation {
    fn new(network: Network, recorder: Recorder) -> Self {
        let mut simulation = Self {
            network,
            recorder,
            watched: BTreeSet::new(),
            observations: Vec::new(),
            storm: None,
            unreported: None,
        };
        simulation.watch(BTreeSet::new());
        simulation
    }

    fn watch(&mut self, links: BTreeSet<LinkId>) {
        self.watched.clone_from(&links);
        let wants_all = self.recorder.wants_frames();
        self.network.record_frames(move |frame| wants_all || links.contains(&frame.link));
    }

    /// Hands on what the network has recorded, to the files and to the runner.
    fn collect(&mut self) -> Result<(), BackendError> {
        for entry in self.network.take_entries() {
            let plan = self.network.plan();
            self.recorder.entry(plan, &entry)?;
            self.observations.extend(match entry {
                Entry::Frame(frame) => Serial::of_frame(&frame.bytes)
                    .filter(|_| self.watched.contains(&frame.link))
                    .map(|serial| Observation::Carried { link: frame.link, serial }),
                Entry::Event(event) => {
                    let (level, group) = (event.event.explain().level(), event.event.explain().group());
                    (level <= log::Level::Info).then(|| {
                        let (at, router, sentence) = (event.at, event.router, event.sentence(plan));
                        Observation::Event(scenario::RouterEvent { at, router, level, group, sentence })
                    })
                }
            });
        }
        for heard in self.network.take_heard() {
            self.recorder.heard(self.network.plan(), &heard)?;
            self.observations.push(Observation::Heard { host: heard.host, serial: heard.serial });
        }
        let now = self.network.now();
        Ok(self.recorder.tables(&mut self.network, now)?)
    }

    fn stormed(&mut self, storm: Storm) -> BackendError {
        self.storm = Some(storm);
        BackendError(storm.to_string())
    }
}

impl Backend for Simulation {
    fn now(&self) -> Time {
        self.network.now()
    }

    fn advance(&mut self, until: Time) -> Result<Vec<Observation>, BackendError> {
        while self.observations.len() < OBSERVATIONS_PER_CALL {
            if self.network.step(until).map_err(|storm| self.stormed(storm))?.is_none() {
                self.network.run_until(until).map_err(|storm| self.stormed(storm))?;
                break;
            }
            self.collect()?;
        }
        Ok(std::mem::take(&mut self.observations))
    }

    fn apply(&mut self, action: Action) -> Result<(), BackendError> {
        let network = &mut self.network;
        self.recorder.action(network.plan(), network.now(), &action)?;
        match action {
            Action::Watch { links } => self.watch(links.into_iter().collect()),
            action => network.apply(action)?,
        }
        self.collect()
    }

    fn trees(&mut self, router: RouterId) -> Result<Vec<TreeRow>, BackendError> {
        Ok(self.network.trees(router))
    }

    fn designated_router(
        &mut self,
        router: RouterId,
        link: LinkId,
    ) -> Result<Option<Ipv4Addr>, BackendError> {
        Ok(self.network.designated_router(router, link))
    }

    fn hear_story(&mut self, step: usize, telling: Telling, text: &str) {
        if let Err(error) = self.recorder.step(&mut self.network, step, telling, text) {
            self.unreported = Some(error);
        }
    }

    fn has_stormed(&self) -> bool {
        self.storm.is_some()
    }
}

/// What any back end on the engine has in common.
impl Network {
    pub(super) fn apply(&mut self, action: Action) -> Result<(), BackendError> {
        match action {
            Action::Join { host, groups, sources } => {
                groups.into_iter().for_each(|group| self.join(host, group, &sources));
            }
            Action::Leave { host, groups } => groups.into_iter().for_each(|group| self.leave(host, group)),
            Action::Initiate { host, groups, cores, part } => {
                let now = self.now;
                self.drive_host(host, None, |host, out| host.initiate(now, &groups, &cores, part, out));
            }
            Action::Send { host, probes } => probes.into_iter().for_each(|probe| self.send(host, probe)),
            Action::SetLink { link, nodes, state } => {
                nodes.into_iter().for_each(|node| self.set_port(link, node, state));
            }
            Action::Impair { link, impairment } => self.impair(link, impairment),
            Action::Tamper { link, mishap } => self.add_mishap(link, mishap),
            Action::Calm => self.links.iter_mut().for_each(|link| link.mishaps = Mishaps::default()),
            Action::Watch { .. } => {}
            Action::Stop { router } => self.stop(router),
            Action::Crash { router } => self.crash(router),
            Action::Start { router, config } => self.start(router, &config),
            Action::Reload { router, config } => self
                .reload(router, &config)
                .map_err(|error| BackendError(format!("{}: {error}", self.plan()[router].name)))?,
        }
        Ok(())
    }

    pub(super) fn trees(&self, router: RouterId) -> Vec<TreeRow> {
        let Some(Report::Trees(rows)) = self.report(router, Table::Trees) else { return Vec::new() };
        rows
    }

    pub(super) fn designated_router(&self, router: RouterId, link: LinkId) -> Option<Ipv4Addr> {
        let Report::Interfaces(rows) = self.report(router, Table::Interfaces)? else { return None };
        rows[self.plan()[router].interface_on(link)?.index()].dr
    }

    fn report(&self, router: RouterId, table: Table) -> Option<Report> {
        self.router(router).map(|router| router.report(table, self.now()))
    }
}
