//! Takes the steps in turn.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::net::Ipv4Addr;

use super::faults::Damage;
use super::patience::{Change, Patience};
use super::round::Round;
use super::words::{self, Words};
use super::{Action, Backend, BackendError, Observation, Serial, Story};
use crate::base::{Group, Time};
use crate::cbt::v1::Part;
use crate::plan::{HostId, IgmpVersion, NodeId, Plan, Sources, Step};
use crate::router::trace::Telling;

/// How a scenario came out.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Verdict {
    Passed,
    /// Which step failed, what it expected and what it found. The story has told this already.
    Failed(String),
}

/// Runs the plan's scenario on a network whose routers have just been released.
pub fn run(plan: &Plan, backend: &mut dyn Backend, story: &mut Story) -> Result<Verdict, BackendError> {
    story.begin(plan);
    let mut runner = Runner {
        plan: Cow::Borrowed(plan),
        owners: plan.owners(),
        patience: Patience::new(plan, backend.now()),
        damage: Damage::new(plan),
        backend,
        story,
        members: Members::new(),
        round: None,
        passed_round: None,
        next_serial: Serial(0),
        step_number: 0,
    };
    for (step, number) in plan.scenario.iter().zip(1..) {
        runner.step_number = number;
        runner.story.next_step(step);
        match runner.take(step).and_then(|()| runner.check_late_copies()) {
            Ok(()) => {}
            Err(Halt::Broken(error)) if !runner.backend.has_stormed() => return Err(error),
            Err(Halt::Failed(account) | Halt::Broken(BackendError(account))) => {
                let account = format!("step {number} of {}: {account}", plan.scenario.len());
                runner.story.failed(plan, runner.backend.now(), &account);
                return Ok(Verdict::Failed(account));
            }
        }
    }
    runner.story.passed(plan, runner.backend.now());
    Ok(Verdict::Passed)
}

/// Why a scenario goes no further.
pub(super) enum Halt {
    Failed(String),
    Broken(BackendError),
}

impl From<BackendError> for Halt {
    fn from(error: BackendError) -> Self {
        Self::Broken(error)
    }
}

/// The hosts that have joined each group, and their filters.
pub(super) type Members = BTreeMap<Group, BTreeMap<HostId, Sources>>;

pub(super) struct Runner<'a> {
    /// The plan, with the settings that the routers have now.
    pub plan: Cow<'a, Plan>,
    pub owners: HashMap<Ipv4Addr, NodeId>,
    pub backend: &'a mut dyn Backend,
    pub story: &'a mut Story,
    pub patience: Patience,
    pub damage: Damage,
    pub members: Members,
    /// The datagrams in flight.
    pub round: Option<Round>,
    /// The last round that was judged right, which a late copy can still spoil.
    pub passed_round: Option<Round>,
    pub next_serial: Serial,
    step_number: usize,
}

impl Runner<'_> {
    fn take(&mut self, step: &Step) -> Result<(), Halt> {
        match step {
            Step::Say(text) => {
                self.backend.hear_story(self.step_number, Telling::Narration, text);
                self.story.say(text);
            }
            Step::Wait(span) => {
                self.tell(format!("waiting {}", words::span(*span)));
                self.wait_until(self.backend.now() + *span)?;
            }
            Step::Draw(groups) => self.draw(groups)?,
            Step::Join { hosts, groups, sources } => self.join(hosts, groups, sources)?,
            Step::Leave { hosts, groups } => self.leave(hosts, groups)?,
            Step::Initiate { hosts, groups, cores } => self.initiate(hosts, groups, cores)?,
            Step::Send(traffic) => self.send(traffic)?,
            Step::Expect { delivery, within } => self.expect(delivery, *within)?,
            Step::Hold { delivery, span, every } => self.hold(delivery, *span, *every)?,
            Step::Tree { check, within } => self.check_tree(check, *within)?,
            Step::Dr { link, router, within } => self.check_dr(*link, *router, *within)?,
            Step::SetLinks { cables, state } => self.set_links(cables, *state)?,
            Step::Impair { link, delay, loss } => self.impair(*link, *delay, *loss)?,
            Step::Tamper { link, mishap } => self.tamper(*link, *mishap)?,
            Step::Calm => {
                self.tell("no more packets are tampered with".into());
                self.backend.apply(Action::Calm)?;
            }
            Step::Stop(routers) => self.halt(routers, "stop", |router| Action::Stop { router })?,
            Step::Crash(routers) => self.halt(routers, "crash", |router| Action::Crash { router })?,
            Step::Start(routers) => self.start(routers)?,
            Step::Reload(reloads) => self.reload(reloads)?,
            Step::Reroute => self.reroute()?,
        }
        Ok(())
    }

    fn join(&mut self, hosts: &[HostId], groups: &[Group], sources: &Sources) -> Result<(), BackendError> {
        let words = self.words();
        self.tell(format!(
            "{} {}{}",
            words.hosts_do(hosts, "join"),
            words::groups(groups),
            words.filter(sources)
        ));
        for &host in hosts {
            for &group in groups {
                self.members.entry(group).or_default().insert(host, sources.clone());
            }
            self.backend.apply(Action::Join { host, groups: groups.to_vec(), sources: sources.clone() })?;
        }
        self.note(Change::Growth);
        Ok(())
    }

    fn leave(&mut self, hosts: &[HostId], groups: &[Group]) -> Result<(), BackendError> {
        self.tell(format!("{} {}", self.words().hosts_do(hosts, "leave"), words::groups(groups)));
        for &host in hosts {
            for group in groups {
                self.members.get_mut(group).map(|members| members.remove(&host));
            }
            self.backend.apply(Action::Leave { host, groups: groups.to_vec() })?;
        }
        // Where IGMP version 1 is spoken, a membership can only time out.
        let links: BTreeSet<_> = hosts.iter().map(|&host| self.plan[host].link).collect();
        if self.plan.hosts.iter().any(|host| host.igmp == IgmpVersion::V1 && links.contains(&host.link)) {
            self.note(Change::Harm);
        }
        Ok(())
    }

    fn initiate(
        &mut self,
        hosts: &[HostId],
        groups: &[Group],
        cores: &[Ipv4Addr],
    ) -> Result<(), BackendError> {
        let (words, named) = (self.words(), words::groups(groups));
        self.tell(match cores {
            [] => format!("{} naming the cores of {named}", words.hosts_do(hosts, "stop")),
            _ => {
                format!("{} the cores of {named}: {}", words.hosts_do(hosts, "name"), words.addresses(cores))
            }
        });
        for &host in hosts {
            let has_joined =
                |group: &&Group| self.members.get(group).is_some_and(|of| of.contains_key(&host));
            let (joined, others): (Vec<_>, _) = groups.iter().partition(has_joined);
            for (groups, part) in [(joined, Part::Member), (others, Part::Sender)] {
                self.backend.apply(Action::Initiate { host, groups, cores: cores.to_vec(), part })?;
            }
        }
        self.note(Change::Growth);
        Ok(())
    }

    pub fn words(&self) -> Words<'_> {
        Words { plan: &self.plan, owners: &self.owners }
    }

    /// Tells what the scenario does.
    pub fn tell(&mut self, deed: String) {
        self.backend.hear_story(self.step_number, Telling::Deed, &deed);
        self.story.deed(self.backend.now(), &deed);
    }

    /// Tells what a check found true.
    pub fn confirm(&mut self, finding: String) {
        self.backend.hear_story(self.step_number, Telling::Finding, &finding);
        self.story.finding(self.backend.now(), &finding);
    }

    pub fn note(&mut self, change: Change) {
        self.patience.note(change, self.backend.now());
    }

    /// Lets time pass, and returns whether a datagram of the round in flight was seen meanwhile.
    pub fn wait_until(&mut self, until: Time) -> Result<bool, BackendError> {
        let mut was_seen = false;
        loop {
            for observation in self.backend.advance(until)? {
                if let Observation::Event(event) = &observation {
                    self.story.event(event, Words { plan: &self.plan, owners: &self.owners });
                } else if self.round.as_mut().is_some_and(|round| round.record(&observation)) {
                    was_seen = true;
                } else if let Some(round) = &mut self.passed_round {
                    round.record(&observation);
                }
            }
            if self.backend.now() >= until {
                return Ok(was_seen);
            }
        }
    }
}
