//! The random search: makes networks and histories, and checks the promise on each.
//!
//! The promise: once a network is quiet, every member that can reach the core gets exactly once every
//! datagram from any sender that can, no link off the tree carries it natively, and no state outlives
//! the members. At no time does data circle a lasting loop, or control traffic pass its bound.
//!
//! A seed becomes a [`case`] (`generate`), the case a lab file (`script`), and the lab file is played on a
//! back end that keeps watch (`checker`). That judges (`judge`) by the frames on the links (`tap`) and by its
//! own `model`. A case that fails is cut down (`shrink`) and written out with steps that fail as it did.

mod aggregation;
mod case;
mod checker;
mod generate;
mod judge;
mod model;
mod routes;
mod script;
mod shrink;
mod tap;
#[cfg(test)]
mod tests;
mod version_1;
mod witness;

pub use generate::{Climate, Range};
pub use judge::Breach;

use std::num::NonZero;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use self::case::Case;
use self::checker::Outcome;
use super::Recorder;
use crate::config::Repair;
use crate::plan::Plan;
use crate::scenario::{BackendError, Story, Verdict};

/// How many seeds a shrunk lab is tried with, should chance have a part in its failure.
const REPLAY_SEEDS: u64 = 64;

/// How the routers of every network are set.
#[derive(Debug, Clone, Default)]
pub struct Setup {
    pub strict: bool,
    pub without: Vec<Repair>,
}

#[derive(Debug, Clone)]
pub struct Search {
    pub seed: u64,
    /// How many of the seed's networks to pass over first.
    pub skipped: u64,
    pub networks: u64,
    pub range: Range,
    pub climate: Climate,
    pub setup: Setup,
}

#[derive(Debug, Default)]
pub struct Summary {
    /// The networks that passed before any failed.
    pub passed: u64,
    pub virtual_time: Duration,
    pub failure: Option<Failure>,
}

/// The first network of a search that broke the promise, cut down.
#[derive(Debug)]
pub struct Failure {
    /// Its place in the search, from 0.
    pub index: u64,
    pub breach: Breach,
    pub words: String,
    pub lab: String,
    /// A seed with which the lab fails in the simulator, if its steps can show the breach at all.
    pub replay_seed: Option<u64>,
    case: Case,
}

/// The search made a lab that cannot be played, which is a fault of its own.
#[derive(Debug, thiserror::Error)]
#[error("the search could not play a network that it made: {cause}\n{lab}")]
pub struct Unplayable {
    cause: String,
    lab: String,
}

impl Search {
    /// Runs on every processor, and gives the same result on any number. `progress` is told of each network.
    pub fn run(&self, progress: impl Fn() + Sync) -> Result<Summary, Unplayable> {
        let (next, end) = (AtomicU64::new(0), AtomicU64::new(self.networks));
        let total = Mutex::new(Duration::ZERO);
        let work = || {
            while let Some(index) = Some(next.fetch_add(1, Ordering::Relaxed))
                .filter(|&index| index < end.load(Ordering::Relaxed))
            {
                match (self.play(&self.case(index)), total.lock()) {
                    (Ok(Outcome { finding: None, virtual_time, .. }), Ok(mut total)) => {
                        *total += virtual_time
                    }
                    _ => _ = end.fetch_min(index, Ordering::Relaxed),
                }
                progress();
            }
        };
        std::thread::scope(|scope| {
            for _ in 0..std::thread::available_parallelism().map_or(1, NonZero::get) {
                scope.spawn(work);
            }
        });
        let passed = end.into_inner();
        if passed == self.networks {
            return Ok(Summary {
                passed,
                virtual_time: total.into_inner().unwrap_or_default(),
                failure: None,
            });
        }
        Ok(Summary { passed, virtual_time: Duration::ZERO, failure: self.failure(passed)? })
    }

    /// One network as a lab file, with steps that expect what the promise says of it.
    pub fn lab(&self, index: u64) -> Result<String, Unplayable> {
        let case = self.case(index);
        let Outcome { mut checks, finding, .. } = self.play(&case)?;
        checks.truncate(case.phases.len());
        checks.extend(finding.map(|finding| finding.steps));
        Ok(script::write(&case, &self.setup, Some(&checks)))
    }

    /// Plays a failure once more, just as the checker saw it, for the recorder that `create` makes.
    pub fn record(
        &self,
        Failure { case, .. }: &Failure,
        create: impl FnOnce(&Plan) -> std::io::Result<Recorder>,
    ) -> Result<(), BackendError> {
        let lab = script::write(case, &self.setup, None);
        let plan = Plan::parse(&lab).map_err(|error| BackendError(error.to_string()))?;
        let recorder = create(&plan)?;
        checker::check(plan, case.seed, Some(recorder)).map(drop)
    }

    fn case(&self, index: u64) -> Case {
        let base = fastrand::Rng::with_seed(self.seed).u64(..);
        generate::generate(
            fastrand::Rng::with_seed(base ^ index.wrapping_add(self.skipped)).u64(..),
            self.range,
            self.climate,
        )
    }

    fn play(&self, case: &Case) -> Result<Outcome, Unplayable> {
        let lab = script::write(case, &self.setup, None);
        let outcome = Plan::parse(&lab).map_err(|error| error.to_string());
        outcome
            .and_then(|plan| checker::check(plan, case.seed, None).map_err(|error| error.0))
            .map_err(|cause| Unplayable { cause, lab })
    }

    fn failure(&self, index: u64) -> Result<Option<Failure>, Unplayable> {
        let case = self.case(index);
        let Some(first) = self.play(&case)?.finding else { return Ok(None) };
        let breach_in = |case: &Case| Some(self.play(case).ok()?.finding?.breach);
        let case = shrink::shrink(case, |smaller| breach_in(smaller) == Some(first.breach));
        let Outcome { checks, finding, seen_at, .. } = self.play(&case)?;
        let finding = finding.unwrap_or(first);

        let script = match seen_at {
            Some(time) => script::write_until(&case, &self.setup, time, &finding.steps),
            None => {
                // Steps that passed would take time, and move all that follows.
                let mut steps = vec![String::new(); checks.len()];
                steps.push(finding.steps);
                script::write(&case, &self.setup, Some(&steps))
            }
        };
        let lab = format!("# {}: {}.\n{script}", finding.breach, finding.words);
        let fails_with = |&seed: &u64| {
            let verdict = Plan::parse(&lab)
                .map(|plan| super::play(plan, seed, &mut Story::silent(), Recorder::default()));
            matches!(verdict, Ok(Ok(Verdict::Failed(_))))
        };
        let replay_seed = [1, case.seed].into_iter().chain(2..REPLAY_SEEDS).find(fails_with);
        Ok(Some(Failure {
            index: index.wrapping_add(self.skipped),
            breach: finding.breach,
            words: finding.words,
            lab,
            replay_seed,
            case,
        }))
    }
}
