//! The steps that send datagrams and see where they go.

use std::time::Duration;

use super::round::Round;
use super::runner::{Halt, Runner};
use super::words::{self, counted};
use super::{Action, BackendError, Serial};
use crate::base::Time;
use crate::plan::{Delivery, Hearers, LinkId, Traffic};

/// A burst is kept within what a socket's buffer and a device's queue hold.
const BURST_DATAGRAMS: usize = 32;
const BURST_BYTES: usize = 48 << 10;
const BURST_PAUSE: Duration = Duration::from_millis(3);
/// What stragglers get, on a busy machine, before a step fails for want of them.
const LAST_CALL: Duration = Duration::from_secs(1);
/// Copies that keep coming for this long are in a loop, and waiting will not end it.
const LONGEST_LISTEN: Duration = Duration::from_secs(30);
/// The most datagrams in the stream of one `hold`.
const LONGEST_STREAM: usize = 1 << 20;

impl Runner<'_> {
    pub fn send(&mut self, traffic: &Traffic) -> Result<(), BackendError> {
        let delivery = Delivery {
            traffic: traffic.clone(),
            hearers: Hearers::Anyone,
            quiet: Vec::new(),
            over: Vec::new(),
        };
        self.launch(&delivery, BURST_PAUSE)?;
        self.listen(self.patience.linger(), Time::NEVER)?;
        let account = self.round.take().map(|round| round.account(self.words())).unwrap_or_default();
        self.story.block(account.trim_start_matches('\n'));
        Ok(())
    }

    /// Sends round after round until one is right. The last starts at the deadline.
    pub fn expect(&mut self, delivery: &Delivery, within: Option<Duration>) -> Result<(), Halt> {
        let allowance = within.unwrap_or(self.patience.allowance());
        let deadline = self.backend.now() + allowance;
        if self.new_round(delivery).rests_on_silence() {
            self.wait_until(self.patience.settled().min(deadline))?;
        }
        self.watch([&delivery.quiet[..], &delivery.over].concat())?;
        for attempt in 0_u32.. {
            let is_last = self.backend.now() >= deadline;
            self.launch(delivery, BURST_PAUSE)?;
            // Rounds that fail may only be late, so later ones listen for longer.
            let linger = self.patience.linger() * (1 + attempt / 8).min(4);
            self.listen(linger, if is_last { Time::NEVER } else { deadline })?;
            if is_last || self.is_round_right() {
                break;
            }
        }
        let round = self.close_round()?;
        let promise = self.words().delivery(delivery, &round);
        if !round.is_right() {
            let account = round.account(self.words());
            return Err(Halt::Failed(format!(
                "expected that {promise}.\nAfter {}, in the last round:{account}",
                words::span(allowance)
            )));
        }
        self.confirm(promise);
        self.passed_round = Some(round);
        Ok(())
    }

    /// Sends one steady stream, starting now, with no second chance.
    pub fn hold(&mut self, delivery: &Delivery, span: Duration, every: Option<Duration>) -> Result<(), Halt> {
        let most_turns = LONGEST_STREAM / (delivery.traffic.senders.len() * delivery.traffic.groups.len());
        let every = every.unwrap_or(self.patience.beat()).max(span / most_turns.max(1) as u32);
        let count = span.div_duration_f64(every) as u32 + 1;
        let delivery =
            &Delivery { traffic: Traffic { count, ..delivery.traffic.clone() }, ..delivery.clone() };
        let traffic = &delivery.traffic;
        self.tell(format!(
            "{} to {} for {}",
            self.words().hosts_do(&traffic.senders, "stream"),
            words::groups(&traffic.groups),
            words::span(span)
        ));
        self.watch([&delivery.quiet[..], &delivery.over].concat())?;
        self.launch(delivery, every)?;
        self.listen(self.patience.linger(), Time::NEVER)?;
        let round = self.close_round()?;
        let promise =
            format!("for {} on end, {}", words::span(span), self.words().delivery(delivery, &round));
        if let Some((first, last)) = round.wrong_turns() {
            let [first, last] = [first, last].map(|turn| words::span(every * turn));
            let account = round.account(self.words());
            return Err(Halt::Failed(format!(
                "expected that {promise}.\nIt went wrong first {first} into the stream, and last at {last}:{account}"
            )));
        }
        self.confirm(promise);
        self.passed_round = Some(round);
        Ok(())
    }

    /// Fails if a round that was judged right has since been heard again.
    pub fn check_late_copies(&mut self) -> Result<(), Halt> {
        self.passed_round.as_ref().filter(|round| round.has_duplicates()).map_or(Ok(()), |round| {
            let late = counted(round.len(), "datagram");
            Err(Halt::Failed(format!(
                "late duplicates spoiled the last round of {late} that was judged right:{}",
                round.account(self.words())
            )))
        })
    }

    fn new_round(&self, delivery: &Delivery) -> Round {
        Round::new(delivery, self.next_serial, &self.members, &self.plan)
    }

    fn is_round_right(&self) -> bool {
        self.round.as_ref().is_some_and(Round::is_right)
    }

    fn watch(&mut self, mut links: Vec<LinkId>) -> Result<(), BackendError> {
        links.sort_unstable();
        links.dedup();
        self.backend.apply(Action::Watch { links })
    }

    /// Starts a round, and sends a datagram of each flow at each interval.
    fn launch(&mut self, delivery: &Delivery, interval: Duration) -> Result<(), BackendError> {
        let round = self.new_round(delivery);
        self.next_serial = Serial(self.next_serial.0.wrapping_add(round.len() as u32));
        self.round = Some(round);
        let burst = (BURST_BYTES / usize::from(delivery.traffic.size)).clamp(1, BURST_DATAGRAMS);
        let start = self.backend.now();
        for turn in 0..delivery.traffic.count {
            self.wait_until(start + interval * turn)?;
            let probes = self.round.as_ref().map(|round| round.probes(turn)).unwrap_or_default();
            for burst in probes.chunks(burst) {
                for from_one in burst.chunk_by(|one, next| one.0 == next.0) {
                    let probes = from_one.iter().map(|&(_, probe)| probe).collect();
                    self.backend.apply(Action::Send { host: from_one[0].0, probes })?;
                }
                self.wait_until(self.backend.now() + BURST_PAUSE.min(interval))?;
            }
        }
        Ok(())
    }

    /// Waits until nothing of the round has been seen for `linger`, or until `give_up` if it is wrong by then.
    fn listen(&mut self, linger: Duration, give_up: Time) -> Result<(), BackendError> {
        let start = self.backend.now();
        let mut end = start + linger;
        while self.backend.now() < end && (self.backend.now() < give_up || self.is_round_right()) {
            let look_again = self.backend.now() + linger / 8;
            if self.wait_until(look_again.min(end))? && self.backend.now() < start + linger + LONGEST_LISTEN {
                end = self.backend.now() + linger;
            }
        }
        Ok(())
    }

    /// Ends the round in flight, once any that is wrong has had a last chance to come right.
    fn close_round(&mut self) -> Result<Round, Halt> {
        if !self.is_round_right() {
            self.listen(LAST_CALL, Time::NEVER)?;
        }
        self.watch(Vec::new())?;
        self.check_late_copies()?;
        Ok(self.round.take().expect("a round was launched"))
    }
}
