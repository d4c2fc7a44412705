//! Plays a case's lab file with the ordinary scenario runner, on a back end that also keeps watch.

use std::cell::RefCell;
use std::net::Ipv4Addr;
use std::rc::Rc;
use std::time::Duration;

use super::aggregation::Stayers;
use super::judge::{Breach, Finding, Trial};
use super::model::Model;
use super::script::{DELIVERY_CHECK, STATE_CHECK};
use super::tap::Tap;
use super::version_1::{WARM_UP_NOTE, naming_allowance, refused_hosts};
use super::witness::Witness;
use crate::base::{Group, Time};
use crate::config::Timers;
use crate::plan::{HostId, LinkId, Plan, RouterId};
use crate::router::report::TreeRow;
use crate::router::trace::Telling;
use crate::scenario::{self, Action, Backend, BackendError, Observation, Probe, Serial, Story, Verdict};
use crate::sim::{Network, Recorder};

/// No network of this size has cause for more frames and timers in one second.
const MAX_STEPS_A_SECOND: u64 = 50_000;
/// The CBT messages that one link may carry in an echo interval, for each router and group of the network.
const BUSY_CONTROL: usize = 150;
/// The same, once nothing has been done to the network for three intervals.
const QUIET_CONTROL: usize = 12;

/// What came of playing a case.
#[derive(Debug)]
pub struct Outcome {
    /// For each check that was reached, steps that expect what it should have found.
    pub checks: Vec<String>,
    pub finding: Option<Finding>,
    pub virtual_time: Duration,
    /// If the finding came between two checks, when it was last seen. It may be over by the next check.
    pub seen_at: Option<Duration>,
}

pub fn check(plan: Plan, seed: u64, recorder: Option<Recorder>) -> Result<Outcome, BackendError> {
    let plan = Rc::new(plan);
    let mut checker = Checker::new(&plan, seed);
    checker.witness = recorder.map(|recorder| Witness::new(recorder, &mut checker.network));
    let played = scenario::run(&plan, &mut checker, &mut Story::silent());
    let Checker { checks, finding, mut network, witness, seen_at, .. } = checker;
    if let Some(witness) = witness {
        let verdict =
            finding.as_ref().map_or(Verdict::Passed, |finding| Verdict::Failed(finding.words.clone()));
        witness.end(&mut network, &verdict)?;
    }
    match played {
        Err(error) if finding.is_none() => Err(error),
        _ => Ok(Outcome { checks, finding, virtual_time: network.now() - Time::ZERO, seen_at }),
    }
}

struct Checker {
    network: Network,
    plan: Rc<Plan>,
    timers: Timers,
    model: Model,
    tap: Rc<RefCell<Tap>>,
    rng: fastrand::Rng,
    serials: u32,
    /// The datagrams of a check, while they travel.
    trials: Vec<Sent>,
    /// Between checks a few datagrams are always under way, to find loops.
    scouts: Vec<Scout>,
    stayers: Stayers,
    next_patrol: Time,
    next_count: Time,
    last_action: Time,
    /// Until the next check, after the latest fault.
    last_fault: Option<Time>,
    checks: Vec<String>,
    finding: Option<Finding>,
    seen_at: Option<Duration>,
    witness: Option<Witness>,
}

#[derive(Clone, Copy)]
struct Sent {
    serial: Serial,
    sender: HostId,
    group: Group,
}

struct Scout {
    sent: Sent,
    looping_since: Option<Time>,
}

impl Checker {
    fn new(plan: &Rc<Plan>, seed: u64) -> Self {
        let tap = Rc::<RefCell<Tap>>::default();
        let mut network = Network::new(Rc::clone(plan), seed);
        network.bound_steps(MAX_STEPS_A_SECOND);
        network.tamper({
            let tap = Rc::clone(&tap);
            move |frame, _| tap.borrow_mut().see(frame)
        });
        Self {
            network,
            plan: Rc::clone(plan),
            timers: plan.routers[0].config.timers,
            model: Model::new(plan),
            tap,
            rng: fastrand::Rng::with_seed(seed),
            serials: 0,
            trials: Vec::new(),
            scouts: Vec::new(),
            stayers: Stayers::default(),
            next_patrol: Time::ZERO,
            next_count: Time::ZERO,
            last_action: Time::ZERO,
            last_fault: None,
            checks: Vec::new(),
            finding: None,
            seen_at: None,
            witness: None,
        }
    }

    fn send(&mut self, sender: HostId, group: Group) -> Sent {
        self.serials += 1;
        let serial = Serial(self.serials);
        self.network.send(sender, Probe { serial, group, size: 8, ttl: 64 });
        Sent { serial, sender, group }
    }

    fn run_until(&mut self, until: Time) -> Result<(), Finding> {
        loop {
            let next = until.min(self.next_patrol).min(self.next_count).min(self.stayers.next_due());
            let ran = match &mut self.witness {
                Some(witness) => witness.run_until(&mut self.network, next),
                None => self.network.run_until(next),
            };
            ran.map_err(|storm| chatter(storm.to_string()))?;
            self.stayers.send_due(&mut self.network);
            if next == self.next_count {
                self.count_control().inspect_err(|_| self.seen_at = Some(next - Time::ZERO))?;
            }
            if next == self.next_patrol {
                let scouts_left = (next - Time::ZERO).saturating_sub(self.timers.holdtime);
                self.patrol().inspect_err(|_| self.seen_at = Some(scouts_left))?;
            }
            if next == until {
                return self.judge_trials();
            }
        }
    }

    /// A loop may last as long as it takes to hear of a rival: a few messages where none is lost, and
    /// otherwise the next HELLO and then the next echo.
    fn patrol(&mut self) -> Result<(), Finding> {
        let now = self.network.now();
        let mut looping = Vec::new();
        for Scout { sent, looping_since } in std::mem::take(&mut self.scouts) {
            let Some(link) =
                self.tap.borrow_mut().journeys.remove(&sent.serial).and_then(|journey| journey.loops_on)
            else {
                continue;
            };
            let since = looping_since.unwrap_or(now);
            let deadline = match self.last_fault {
                Some(fault) => since.max(fault) + self.timers.hello_interval + self.timers.group_expire_time,
                None => since + self.timers.holdtime,
            };
            if now > deadline {
                let (sender, link) = (&self.plan[sent.sender].name, &self.plan[link].name);
                let words = format!(
                    "{sender}'s datagrams to {} have circled through {link} for {:.1?}",
                    sent.group,
                    now - since
                );
                let steps = format!(
                    "  - expect: {{ from: {sender}, group: {}, heard_by: members, over: [{link}], within: 1ms }}\n",
                    sent.group
                );
                return Err(Finding { breach: Breach::Loop, words, steps });
            }
            looping.push((sent.sender, sent.group, Some(since)));
        }
        let is_lively = now - self.last_action < self.timers.holdtime * 5 || !looping.is_empty();
        self.next_patrol = now + if is_lively { self.timers.holdtime } else { self.timers.echo_interval / 2 };
        if let (Some(sender), Some(&group)) =
            (self.rng.choice(self.plan.host_ids()), self.rng.choice(&self.model.groups))
        {
            looping.push((sender, group, None));
        }
        for (sender, group, looping_since) in looping {
            let sent = self.send(sender, group);
            self.scouts.push(Scout { sent, looping_since });
        }
        Ok(())
    }

    fn count_control(&mut self) -> Result<(), Finding> {
        let (now, interval) = (self.network.now(), self.timers.echo_interval);
        self.next_count = now + interval;
        let each = if now - self.last_action > interval * 4 { QUIET_CONTROL } else { BUSY_CONTROL };
        let bound = each * self.plan.routers.len() * self.model.groups.len().max(1)
            + naming_allowance(&self.plan) * self.model.named.len();
        let counts = self.tap.borrow_mut().take_control();
        match counts.into_iter().filter(|&(_, count)| count > bound).min() {
            Some((link, count)) => Err(chatter(format!(
                "{} carries {count} CBT messages in {interval:?}, past the bound of {bound}",
                self.plan[link].name
            ))),
            None => Ok(()),
        }
    }

    fn send_all_scouts(&mut self) {
        for group in self.model.groups.clone() {
            for sender in self.plan.host_ids() {
                let sent = self.send(sender, group);
                self.scouts.push(Scout { sent, looping_since: None });
            }
        }
    }

    fn begin_trials(&mut self) {
        if let Err(finding) = self.stayers.check(&mut self.network, &self.model) {
            self.finding = Some(finding);
            return;
        }
        for group in self.model.groups.clone() {
            for sender in self.plan.host_ids() {
                let sent = self.send(sender, group);
                self.trials.push(sent);
            }
        }
        self.checks.push(String::new());
    }

    fn judge_trials(&mut self) -> Result<(), Finding> {
        if self.trials.is_empty() {
            return Ok(());
        }
        let heard = self.network.take_heard();
        let mut steps = String::new();
        for Sent { serial, sender, group } in std::mem::take(&mut self.trials) {
            let journey = self.tap.borrow_mut().journeys.remove(&serial).unwrap_or_default();
            let heard_by =
                heard.iter().filter(|heard| heard.serial == serial).map(|heard| heard.host).collect();
            let (plan, model, refused) = (&*self.plan, &self.model, refused_hosts(&self.network, group));
            let trial = Trial { plan, model, sender, group, journey: &journey, heard_by, refused };
            steps += &trial.judge().inspect_err(|_| drop(self.checks.pop()))?;
        }
        self.checks.last_mut().into_iter().for_each(|last| last.clone_from(&steps));
        self.last_fault = None;
        Ok(())
    }

    fn check_no_state(&mut self) -> Result<(), Finding> {
        let holds = |id: &RouterId| self.network.router(*id).is_some_and(|router| router.groups_held() > 0);
        let Some(router) = self.plan.router_ids().find(holds) else {
            self.checks.push(String::new());
            return Ok(());
        };
        let name = &self.plan[router].name;
        let step =
            |group| format!("  - tree: {{ group: {group}, router: {name}, on_tree: false, within: 1ms }}\n");
        let (words, steps) =
            (format!("{name} still holds state for a group"), self.model.groups.iter().map(step).collect());
        Err(Finding { breach: Breach::StateLeft, words, steps })
    }
}

fn chatter(words: String) -> Finding {
    Finding { breach: Breach::Chatter, words, steps: String::new() }
}

impl Backend for Checker {
    fn now(&self) -> Time {
        self.network.now()
    }

    fn hear_story(&mut self, step: usize, telling: Telling, text: &str) {
        if let Some(witness) = &mut self.witness {
            witness.step(&mut self.network, step, telling, text);
        }
        match text {
            WARM_UP_NOTE => self.send_all_scouts(),
            DELIVERY_CHECK => self.begin_trials(),
            STATE_CHECK => self.finding = self.check_no_state().err(),
            _ => {}
        }
    }

    fn advance(&mut self, until: Time) -> Result<Vec<Observation>, BackendError> {
        if self.finding.is_none() && until > self.network.now() {
            self.finding = self.run_until(until).err();
        }
        self.finding.as_ref().map_or(Ok(Vec::new()), |finding| Err(BackendError(finding.words.clone())))
    }

    fn apply(&mut self, action: Action) -> Result<(), BackendError> {
        if let Some(witness) = &mut self.witness {
            witness.action(&mut self.network, &action);
        }
        self.model.note(&action);
        self.stayers.note(&action, &self.network);
        self.last_action = self.network.now();
        self.next_patrol = self.next_patrol.min(self.last_action + self.timers.holdtime);
        if !matches!(action, Action::Join { .. } | Action::Leave { .. } | Action::Initiate { .. }) {
            self.last_fault = Some(self.last_action);
        }
        self.network.apply(action)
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
}
