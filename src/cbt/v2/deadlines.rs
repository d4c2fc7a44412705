//! The running timers, for `show timers`.

use super::Cbt2;
use super::state::{Hold, Upstream};
use crate::base::{Deadline, Time};

impl Cbt2 {
    pub fn deadlines(&self) -> Vec<Deadline> {
        let mut all = Vec::new();
        for link in &self.shared.links {
            let [hello, response, wins] = link.election.deadlines();
            let [echo, unreachable, reply, children] = link.keepalive.deadlines();
            let timers = [
                (hello, "hello", "sends a HELLO"),
                (response, "hello-response", "answers a worse HELLO"),
                (wins, "election", "becomes the DR"),
                (echo, "echo", "sends an echo, if it has a parent there"),
                (unreachable, "expected-reply", "gives up on the parent"),
                (reply, "echo-reply", "answers an echo"),
                (children, "child-expiry", "prunes children that are silent"),
            ];
            for (due, name, then) in timers {
                all.extend(due.map(|due| Deadline::new(due, name, then).on(link.id)));
            }
        }
        for (&group, entry) in &self.entries {
            let mut add = |due: Option<Time>, interface, name, then| {
                let deadline = due.map(|due| Deadline::new(due, name, then).of(group));
                all.extend(deadline.map(|deadline| Deadline { interface, ..deadline }));
            };
            match &entry.upstream {
                Upstream::Joining(join) => {
                    let (link, timers) = (Some(join.hop.interface), &self.shared.settings.timers);
                    let again = join.timeout.map(|_| join.sent + timers.rtx_interval);
                    add(again, link, "join-retransmit", "sends its join again");
                    add(join.timeout, link, "join-timeout", "gives up joining");
                    add(join.bypass, link, "join-bypass", "sends its join past the DR");
                }
                Upstream::Resting { until } => add(*until, None, "rejoin", "tries to join again"),
                Upstream::Pausing { until } => add(Some(*until), None, "rejoin", "tries to join again"),
                Upstream::Off | Upstream::OnTree(_) | Upstream::Core => {}
            }
            let Some(passing) = &entry.passing else { continue };
            for waiter in &passing.waiters {
                add(Some(waiter.until), Some(waiter.from.interface), "transient", "forgets a child's join");
            }
            for deletion in &passing.deletions {
                add(Some(deletion.at), Some(deletion.interface), "cache-deletion", "prunes the interface");
            }
            for quit in &passing.quits {
                add(Some(quit.at), Some(quit.to.interface), "quit", "repeats its quit");
            }
            for feeder in &passing.feeders {
                add(Some(feeder.lapse), Some(feeder.hop.interface), "feeder", "checks who feeds the LAN");
            }
            match passing.hold {
                Hold::Overriding { at } => add(Some(at), None, "override", "overrides a quit with a join"),
                Hold::Asking { again, .. } => add(Some(again), None, "reassert", "asks its parent again"),
                Hold::Firm | Hold::Queued | Hold::Released => {}
            }
        }
        all
    }
}
