//! Follows a router's tables, and tells what changes in them. A reader of a trace can then know them at any
//! moment, with no model of the protocols.

use std::collections::BTreeMap;
use std::time::Duration;

use clap::ValueEnum;
use serde_json::{Map, Value};

use super::Router;
use super::report::{Report, Table};
use super::trace::{Entry, RowChange};
use crate::base::Time;

/// The rows of a table beyond so many are not followed.
const MOST_ROWS: usize = 5000;
/// How far ahead of the clock a watcher may run with the cost of its looks.
const CREDIT: Duration = Duration::from_secs(2);
/// These change with every packet.
const TRAFFIC: [&str; 4] = ["received_packets", "received_bytes", "sent_packets", "sent_bytes"];

/// Rows by their table and key.
type Rows = BTreeMap<(String, String), Map<String, Value>>;

/// Looks at small tables after every step. Large ones, or a flood of steps, make it look less often.
#[derive(Debug, Default)]
pub struct TableWatcher {
    /// `None` until it has told the whole tables. `expires_in` counts microseconds from the router's time zero.
    known: Option<Rows>,
    stale: bool,
    paid_until: Time,
}

impl TableWatcher {
    /// The router has taken a step.
    pub fn stir(&mut self) {
        self.stale = true;
    }

    /// When to look next, if anything may have changed.
    pub fn due(&self) -> Option<Time> {
        (self.stale || self.known.is_none()).then(|| Time::ZERO + (self.paid_until - (Time::ZERO + CREDIT)))
    }

    /// What has changed since the last look. `clock` is `now` as the trace tells the time.
    pub fn look(&mut self, router: &Router, now: Time, clock: f64) -> Option<Entry> {
        let rows = rows_of(router, now);
        let cost = Duration::from_micros(2 * (rows.len() as u64).pow(2)).min(CREDIT);
        (self.stale, self.paid_until) = (false, self.paid_until.max(now).min(now + CREDIT) + cost);
        let whole = self.known.is_none();
        let known = self.known.take().unwrap_or_default();

        let change =
            |(table, key): &(String, String), row| RowChange { table: table.clone(), key: key.clone(), row };
        let gone = known.keys().filter(|place| !rows.contains_key(place)).map(|place| change(place, None));
        let mut changes: Vec<_> = gone.collect();
        for (place, row) in rows.iter().filter(|(place, row)| known.get(place) != Some(row)) {
            let mut row = row.clone();
            if let Some(micros) = row.remove("expires_in") {
                let at = micros.as_f64().map(|micros| clock * 1e6 + micros - now.as_micros() as f64);
                row.insert("expires_at".into(), at.map(|micros| micros.round() / 1e6).into());
            }
            changes.push(change(place, Some(row)));
        }
        self.known = Some(rows);
        (whole || !changes.is_empty()).then(|| Entry::Tables {
            router: router.config.name.clone(),
            whole,
            changes,
        })
    }
}

fn rows_of(router: &Router, now: Time) -> Rows {
    let mut rows = Rows::new();
    for &table in Table::value_variants() {
        let mut report = router.snapshot(table, now).first(MOST_ROWS).into_report();
        if let Report::Counters(counters) = &mut report {
            counters.retain(|counter| counter.count > 0);
        }
        if let Ok(Value::Object(report)) = serde_json::to_value(report) {
            report.into_iter().for_each(|(name, list)| add(&mut rows, &name, list, now));
        }
    }
    rows
}

fn add(rows: &mut Rows, table: &str, list: Value, now: Time) {
    let Value::Array(list) = list else { return };
    for row in list.into_iter().take(MOST_ROWS) {
        let Value::Object(mut row) = row else { continue };
        row.retain(|field, _| !TRAFFIC.contains(&field.as_str()));
        if let Some(left) = row.get_mut("expires_in") {
            *left = left.as_f64().map(|seconds| now.as_micros() + (seconds * 1e6).round() as u64).into();
        }
        // A range's lists are long, and change a row at a time.
        if table == "aggregation" {
            add(rows, "aggregate-trees", row.remove("trees").unwrap_or_default(), now);
            add(rows, "aggregate-groups", row.remove("mapping").unwrap_or_default(), now);
        }
        let parts = key_fields(table).iter().filter_map(|&field| row.get(field)?.as_str());
        rows.insert((table.into(), parts.collect::<Vec<_>>().join(" ")), row);
    }
}

/// The fields that tell a table's rows apart.
fn key_fields(table: &str) -> &'static [&'static str] {
    match table {
        "routes" => &["to", "origin", "via", "interface"],
        "cores" => &["groups", "core", "origin"],
        "aggregation" => &["groups"],
        "aggregate-trees" => &["tree"],
        _ => &["name", "group", "interface", "neighbour"],
    }
}
