//! Records the checker's own run. Its datagrams are in no lab file, so a replay of the file is not quite that run.

use std::io;

use crate::base::Time;
use crate::router::trace::Telling;
use crate::scenario::{Action, Verdict};
use crate::sim::{Network, Recorder, Storm};

pub struct Witness {
    recorder: Recorder,
    /// The first write that failed. Nothing is written after it.
    outcome: io::Result<()>,
}

impl Witness {
    pub fn new(mut recorder: Recorder, network: &mut Network) -> Self {
        network.record_frames(|_| true);
        let outcome = recorder.begin(network);
        Self { recorder, outcome }
    }

    /// As [`Network::run_until`], recording each step.
    pub fn run_until(&mut self, network: &mut Network, until: Time) -> Result<(), Storm> {
        loop {
            let heard_before = network.journal.heard.len();
            let stepped = network.step(until);
            self.catch_up(network, heard_before);
            if stepped?.is_none() {
                return network.run_until(until);
            }
        }
    }

    pub fn action(&mut self, network: &mut Network, action: &Action) {
        self.catch_up(network, network.journal.heard.len());
        self.write(|recorder| recorder.action(network.plan(), network.now(), action));
    }

    pub fn step(&mut self, network: &mut Network, number: usize, telling: Telling, text: &str) {
        self.catch_up(network, network.journal.heard.len());
        self.write(|recorder| recorder.step(network, number, telling, text));
    }

    pub fn end(mut self, network: &mut Network, verdict: &Verdict) -> io::Result<()> {
        self.catch_up(network, network.journal.heard.len());
        self.write(|recorder| recorder.end(network, verdict));
        self.outcome
    }

    /// What the hosts have heard is left in the journal, for the checker.
    fn catch_up(&mut self, network: &mut Network, heard_before: usize) {
        let (entries, now) = (network.take_entries(), network.now());
        self.write(|recorder| {
            let (plan, heard) = (network.plan(), &network.journal.heard[heard_before..]);
            entries.iter().try_for_each(|entry| recorder.entry(plan, entry))?;
            heard.iter().try_for_each(|heard| recorder.heard(plan, heard))?;
            recorder.tables(network, now)
        });
    }

    fn write(&mut self, work: impl FnOnce(&mut Recorder) -> io::Result<()>) {
        if self.outcome.is_ok() {
            self.outcome = work(&mut self.recorder);
        }
    }
}
