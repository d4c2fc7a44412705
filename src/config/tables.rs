//! The `timers` and `limits` mappings, whose keys are the names that those two tables declare.

use std::ops::RangeInclusive;
use std::time::Duration;

use serde_yaml::Mapping;

use super::form::{Form, Number, Scope, Span, Yaml};
use super::schema::{self, Schema};
use super::yaml::{Fault, Node};
use super::{Limits, Timers};

/// The sets of defaults, and what each divides the specifications' timers by.
const BASES: [(&str, u32); 2] = [("rfc", 1), ("fast", 10)];
const TIMER: Span = Span(Duration::from_millis(1)..=Duration::from_secs(24 * 60 * 60));
/// IGMPv3 has three bits for its Robustness Variable.
const ROBUSTNESS: RangeInclusive<u8> = 1..=7;
const MAX_RTX: RangeInclusive<u8> = 1..=16;
const LIMIT: RangeInclusive<usize> = 1..=1 << 30;

type Chosen = Vec<(&'static str, Duration)>;

fn build(divisor: u32, chosen: &Chosen) -> Timers {
    Timers::build(divisor, |wanted| chosen.iter().rfind(|&&(name, _)| name == wanted).map(|&(_, span)| span))
}

/// The shortest way to say these timers: a base, and those that do not follow from it.
fn spelling(timers: &Timers) -> ((&'static str, u32), Chosen) {
    let [rfc, fast] = BASES.map(|base @ (_, divisor)| {
        let mut chosen = Chosen::new();
        while let Some((own, _)) =
            timers.spans().zip(build(divisor, &chosen).spans()).find(|(own, built)| own != built)
        {
            chosen.push(own);
        }
        (base, chosen)
    });
    std::cmp::min_by_key(rfc, fast, |(_, chosen)| chosen.len())
}

/// `rfc`, `fast`, or a mapping of single timers over a `base`.
pub struct TimerTable;

impl Form<Timers> for TimerTable {
    fn read(&self, node: &Node, scope: &dyn Scope) -> Result<Timers, Fault> {
        let mut timers = Timers::rfc();
        self.overlay(&mut timers, node, scope).map(|()| timers)
    }

    fn overlay(&self, timers: &mut Timers, node: &Node, scope: &dyn Scope) -> Result<(), Fault> {
        if !node.is_mapping() {
            *timers = build(node.keyword(&BASES)?, &Chosen::new());
            return Ok(());
        }
        let fields = node.fields("`timers`", &[&["base"], Timers::NAMES, &["max_rtx", "robustness"]])?;
        if let Some(divisor) = fields.read("base", |base| base.keyword(&BASES))? {
            *timers = build(divisor, &Chosen::new());
        }
        let ((_, divisor), mut chosen) = spelling(timers);
        for &name in Timers::NAMES {
            chosen.extend(fields.read(name, |span| TIMER.read(span, scope))?.map(|span| (name, span)));
        }
        *timers = Timers {
            max_rtx: fields.read("max_rtx", |count| count.number(MAX_RTX))?.unwrap_or(timers.max_rtx),
            robustness: fields
                .read("robustness", |count| count.number(ROBUSTNESS))?
                .unwrap_or(timers.robustness),
            ..build(divisor, &chosen)
        };
        check_order(timers, node)
    }

    fn write(&self, timers: &Timers) -> Yaml {
        let ((base, divisor), chosen) = spelling(timers);
        let built = build(divisor, &chosen);
        let counts =
            [("max_rtx", timers.max_rtx, built.max_rtx), ("robustness", timers.robustness, built.robustness)];
        let mut mapping = Mapping::from_iter([("base".into(), base.into())]);
        mapping.extend(chosen.iter().map(|&(name, span)| (name.into(), TIMER.write(&span))));
        mapping.extend(
            counts
                .iter()
                .filter(|(_, own, usual)| own != usual)
                .map(|&(name, own, _)| (name.into(), own.into())),
        );
        if mapping.len() == 1 { base.into() } else { mapping.into() }
    }

    fn schema(&self) -> Schema {
        let base = schema::keyword(BASES.map(|(name, _)| name));
        let others = [
            ("base", base.clone()),
            ("max_rtx", Number(MAX_RTX).schema()),
            ("robustness", Number(ROBUSTNESS).schema()),
        ];
        let keys = Timers::NAMES.iter().map(|&name| (name, TIMER.schema())).chain(others);
        schema::mapping_or(schema::mapping("`timers`", keys, &[]), base)
    }
}

/// Refuses timers under which state would lapse before the message that renews it is due.
fn check_order(timers: &Timers, node: &Node) -> Result<(), Fault> {
    let span =
        |wanted| timers.spans().find(|&(name, _)| name == wanted).map(|(_, span)| span).unwrap_or_default();
    let pairs = [
        ("echo_interval", "group_expire_time"),
        ("holdtime", "hello_interval"),
        ("rtx_interval", "join_timeout"),
        ("query_response_interval", "query_interval"),
        ("rip_update", "rip_timeout"),
    ];
    pairs.into_iter().find(|&(short, long)| span(short) >= span(long)).map_or(Ok(()), |(short, long)| {
        let [short_span, long_span] = [short, long].map(|name| humantime::format_duration(span(name)));
        Err(node.get(long).or(node.get(short)).unwrap_or(node).fault(format!(
            "`{long}` ({long_span}) must be longer than `{short}` ({short_span}); change one, or set both"
        )))
    })
}

/// A mapping of single limits.
pub struct LimitTable;

impl Form<Limits> for LimitTable {
    fn read(&self, node: &Node, scope: &dyn Scope) -> Result<Limits, Fault> {
        let mut limits = Limits::default();
        self.overlay(&mut limits, node, scope).map(|()| limits)
    }

    fn overlay(&self, limits: &mut Limits, node: &Node, _: &dyn Scope) -> Result<(), Fault> {
        let fields = node.fields("`limits`", &[Limits::NAMES])?;
        for &name in Limits::NAMES {
            if let (Some(limit), Some(value)) =
                (limits.get_mut(name), fields.read(name, |value| value.number(LIMIT))?)
            {
                *limit = value;
            }
        }
        Ok(())
    }

    fn write(&self, limits: &Limits) -> Yaml {
        let value = |mut limits: Limits, name| limits.get_mut(name).copied();
        let changed =
            Limits::NAMES.iter().filter(|name| value(*limits, name) != value(Limits::default(), name));
        changed
            .filter_map(|&name| Some((name.into(), value(*limits, name)?.into())))
            .collect::<Mapping>()
            .into()
    }

    fn schema(&self) -> Schema {
        schema::mapping("`limits`", Limits::NAMES.iter().map(|&name| (name, Number(LIMIT).schema())), &[])
    }
}
