//! The steps in which hosts join, leave and send.

use std::net::Ipv4Addr;
use std::time::Duration;

use super::{KeyLists, SPAN, Script, each, either, some, within};
use crate::aggregate::Density;
use crate::config::yaml::{Fault, Fields, Node, same_word};
use crate::plan::{Delivery, Hearers, HostId, IgmpVersion, Sources, Step, Traffic};

pub const HOST: [&str; 2] = ["host", "hosts"];
pub const GROUP: [&str; 2] = ["group", "groups"];
const LINK: [&str; 2] = ["link", "links"];
const TRAFFIC: &[&str] = &["from", "group", "groups", "size", "ttl"];
const DELIVERY: &[&str] = &["heard_by", "heard_by_one_of", "quiet", "over"];

pub const JOIN: KeyLists = &[&HOST, &GROUP, &["include", "exclude", "density", "seed"]];
pub const LEAVE: KeyLists = &[&HOST, &GROUP];
pub const SEND: KeyLists = &[TRAFFIC, &["count"]];
pub const EXPECT: KeyLists = &[TRAFFIC, DELIVERY, &["count", "within"]];
pub const HOLD: KeyLists = &[TRAFFIC, DELIVERY, &["for", "every"]];
pub const QUIET: KeyLists = &[&LINK, TRAFFIC, &["count", "within"]];

/// The most datagrams in one round.
const MAX_ROUND: usize = 1 << 20;
/// The most pairs of a host and a group that one random `join` chooses among.
const MAX_DRAWS: usize = 1 << 22;
/// A probe's own header, and the most that UDP carries over IPv4.
const SIZE: std::ops::RangeInclusive<u16> = 8..=65_507;

pub fn join(script: &Script<'_>, node: &Node) -> Result<Step, Fault> {
    let fields = node.fields("a `join` step", JOIN)?;
    let hosts = some(either(&fields, HOST)?, |host| script.names.host(host))?;
    let source = |node: &Node| -> Result<Ipv4Addr, Fault> {
        match node.as_text() {
            Some(text) if text.contains('.') => node.unicast_address(),
            _ => Ok(script.plan[script.names.host(node)?].address.addr()),
        }
    };
    let sources = match (fields.get("include"), fields.get("exclude")) {
        (Some(_), Some(second)) => {
            return Err(second.fault("a filter has `include` or `exclude`, not both; keep one"));
        }
        (Some(included), None) => Sources::Include(some(included, source)?),
        (None, Some(excluded)) if !excluded.items().is_empty() => Sources::Exclude(each(excluded, source)?),
        (None, _) => Sources::Any,
    };
    let old_host = hosts.iter().map(|&host| &script.plan[host]).find(|host| host.igmp != IgmpVersion::V3);
    if let Some(host) = old_host.filter(|_| sources != Sources::Any) {
        return Err(
            node.fault(format!("`{}` speaks an IGMP too old to name sources; give it `igmp: 3`", host.name))
        );
    }
    Ok(Step::Join { hosts, groups: script.groups(either(&fields, GROUP)?)?, sources })
}

/// A `join` with a `density` is a join for each host, of a random share of the groups. Every group gets a
/// member, and the draws are those of `study aggregation` with the same seed.
pub fn scatter(step: Step, node: &Node) -> Result<Vec<Step>, Fault> {
    let key = |key| node.get("join").and_then(|join| join.get(key));
    let (Step::Join { hosts, groups, sources }, Some(density)) = (&step, key("density")) else {
        return key("seed")
            .map_or(Ok(vec![step]), |seed| Err(seed.fault("`seed` is for a join with a `density`")));
    };
    if hosts.len() * groups.len() > MAX_DRAWS {
        return Err(density.fault(format!("hosts times groups is over {MAX_DRAWS}; use fewer of either")));
    }
    let density: Density =
        density.text("a density")?.parse().map_err(|cause: String| density.fault(cause))?;
    let mut rng = fastrand::Rng::with_seed(key("seed").map_or(Ok(1), |seed| seed.number(0..=u64::MAX))?);
    let mut shares = vec![Vec::new(); hosts.len()];
    for &group in groups {
        density.draw(hosts.len(), &mut rng).iter().for_each(|host| shares[host.0].push(group));
    }
    let shares = hosts.iter().zip(shares).filter(|(_, groups)| !groups.is_empty());
    Ok(shares
        .map(|(&host, groups)| Step::Join { hosts: vec![host], groups, sources: sources.clone() })
        .collect())
}

pub fn leave(script: &Script<'_>, node: &Node) -> Result<Step, Fault> {
    let fields = node.fields("a `leave` step", LEAVE)?;
    let hosts = some(either(&fields, HOST)?, |host| script.names.host(host))?;
    Ok(Step::Leave { hosts, groups: script.groups(either(&fields, GROUP)?)? })
}

pub fn send(script: &Script<'_>, node: &Node) -> Result<Step, Fault> {
    traffic(script, &node.fields("a `send` step", SEND)?).map(Step::Send)
}

pub fn expect(script: &Script<'_>, node: &Node) -> Result<Step, Fault> {
    let fields = node.fields("an `expect` step", EXPECT)?;
    Ok(Step::Expect { delivery: delivery(script, &fields)?, within: within(&fields)? })
}

pub fn hold(script: &Script<'_>, node: &Node) -> Result<Step, Fault> {
    let fields = node.fields("a `hold` step", HOLD)?;
    let some_time = |span: &Node| span.duration(Duration::from_millis(1)..=*SPAN.end());
    let span = some_time(fields.require("for")?).map_err(|fault| fault.in_key("for"))?;
    Ok(Step::Hold { delivery: delivery(script, &fields)?, span, every: fields.read("every", some_time)? })
}

pub fn quiet(script: &Script<'_>, node: &Node) -> Result<Step, Fault> {
    let fields = node.fields("a `quiet` step", QUIET)?;
    let quiet = some(either(&fields, LINK)?, |link| script.wire(link))?;
    let delivery =
        Delivery { traffic: traffic(script, &fields)?, hearers: Hearers::Anyone, quiet, over: Vec::new() };
    Ok(Step::Expect { delivery, within: within(&fields)? })
}

fn traffic(script: &Script<'_>, fields: &Fields<'_>) -> Result<Traffic, Fault> {
    let senders = some(fields.require("from")?, |host| script.names.host(host))?;
    let groups = script.groups(either(fields, GROUP)?)?;
    let flows = senders.len() * groups.len();
    let usual_count = if flows <= 100 { 5 } else { 1 };
    let count = fields.read("count", |count| count.number(1..=MAX_ROUND as u32))?.unwrap_or(usual_count);
    if flows * count as usize > MAX_ROUND {
        return Err(fields.node.fault(format!(
            "one round would be over {MAX_ROUND} datagrams; use fewer senders or groups, or a lower `count`"
        )));
    }
    Ok(Traffic {
        senders,
        groups,
        count,
        size: fields.read("size", |size| size.number(SIZE))?.unwrap_or(64),
        ttl: fields.read("ttl", |ttl| ttl.number(1..=u8::MAX))?.unwrap_or(u8::MAX),
    })
}

fn delivery(script: &Script<'_>, fields: &Fields<'_>) -> Result<Delivery, Fault> {
    let traffic = traffic(script, fields)?;
    let host = |host: &Node| -> Result<HostId, Fault> { script.names.host(host) };
    let means_members = |word: &str| same_word(word, "members") && script.names.nodes.get(word).is_none();
    let hearers = match (fields.get("heard_by"), fields.get("heard_by_one_of")) {
        (Some(_), Some(second)) => {
            return Err(second.fault("both `heard_by` and `heard_by_one_of` are given; keep one"));
        }
        (None, Some(hosts)) => Hearers::OneOf(some(hosts, host)?),
        (Some(word), None) if word.as_text().is_some_and(means_members) => Hearers::Members,
        (Some(hosts), None) => Hearers::Exactly(each(hosts, host)?),
        (None, None) => {
            return Err(fields
                .node
                .fault("this step needs `heard_by`; give a list of hosts, `[]` for nobody, or `members`"));
        }
    };
    let links =
        |key| fields.read(key, |links| each(links, |link| script.wire(link))).map(Option::unwrap_or_default);
    Ok(Delivery { traffic, hearers, quiet: links("quiet")?, over: links("over")? })
}
