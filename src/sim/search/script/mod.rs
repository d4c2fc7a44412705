//! Writes a case as a lab file. The search runs that very text, so what it finds is what replays.

mod history;
mod network;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use fastrand::Rng;

use super::Setup;
use super::case::{Case, Routing};
use super::routes::Damage;

/// The narration at which the search checks delivery, and the one at which it checks that no state is left.
/// The datagrams of a check travel during the wait that follows.
pub const DELIVERY_CHECK: &str = "The network has had its quiet time.";
pub const STATE_CHECK: &str = "Every member has been gone for its quiet time.";

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", items.into_iter().collect::<Vec<_>>().join(", "))
}

fn address(group: usize) -> String {
    format!("239.1.{group}.1")
}

/// The lab file, with `checks[n]` written as the steps after the nth quiet time. It ends after the last of them.
pub fn write(case: &Case, setup: &Setup, checks: Option<&[String]>) -> String {
    write_within(case, setup, checks, Duration::MAX)
}

/// The lab file with no checks, and with `last` as its last steps, at that time.
pub fn write_until(case: &Case, setup: &Setup, end: Duration, last: &str) -> String {
    write_within(case, setup, None, end) + last
}

fn write_within(case: &Case, setup: &Setup, checks: Option<&[String]>, time: Duration) -> String {
    let mut writer = Writer {
        case,
        time_left: Some(time),
        text: String::new(),
        damage: Damage::default(),
        impaired: BTreeSet::new(),
        members: BTreeSet::new(),
        cores: case.groups.clone(),
        routing: case.routing,
        routes: BTreeMap::new(),
        rng: Rng::with_seed(case.seed),
        is_disturbed: false,
    };
    writer.routes = writer.planned_routes();
    writer.network(setup);
    writer.line("scenario:");
    writer.wait(writer.learning_time() / 4);
    writer.name_cores(&writer.all_hosts(), ..);
    for phase in 0..checks.map_or(usize::MAX, <[_]>::len).min(case.phases.len() + 1) {
        match case.phases.get(phase) {
            Some(events) => writer.phase(events),
            None => writer.farewell(),
        }
        writer.step(format_args!(
            "say: {}",
            if phase < case.phases.len() { DELIVERY_CHECK } else { STATE_CHECK }
        ));
        writer.text.push_str(checks.map_or("", |checks| &checks[phase]));
        writer.wait(1_000 + writer.longest_flight());
    }
    writer.text
}

struct Writer<'a> {
    case: &'a Case,
    text: String,
    /// Once a wait has outrun it, no more steps are written.
    time_left: Option<Duration>,
    damage: Damage,
    impaired: BTreeSet<usize>,
    members: BTreeSet<(usize, usize)>,
    cores: BTreeMap<usize, usize>,
    routing: Routing,
    /// The static routes that each router has now, as written.
    routes: BTreeMap<usize, String>,
    rng: Rng,
    /// Whether this phase has had anything but prompt joins and leaves.
    is_disturbed: bool,
}
