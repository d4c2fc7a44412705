//! The steps that break a network, or change it.

use super::{KeyLists, Script, either, some};
use crate::base::LinkState;
use crate::config::form::Keys;
use crate::config::yaml::{Fault, Fields, Node};
use crate::plan::settings::{LabScope, check_cores};
use crate::plan::{Cables, Fate, LinkId, Mishap, Reload, RouterId, Step, links};

const NODE: [&str; 2] = ["node", "nodes"];
const MISHAP: &[&str] = &["link", "packet", "count"];
const SETTINGS: &[&str] = &["routes", "multicast_routes", "cores", "timers"];

pub const CABLES: KeyLists = &[&["link"], &NODE];
pub const IMPAIR: KeyLists = &[&["link", "delay", "loss"]];
pub const LOSE: KeyLists = &[MISHAP, &["at"]];
pub const DOUBLE: KeyLists = &[MISHAP, &["after"]];
pub const DELAY: KeyLists = &[MISHAP, &["by"]];
pub const RELOAD: KeyLists = &[&["router"], SETTINGS];

/// `cut: lan`, `cut: [lan, wan]`, or `cut: { link: lan, node: r1 }` for one node's cable.
pub fn set_links(script: &Script<'_>, node: &Node, state: LinkState) -> Result<Step, Fault> {
    let whole =
        |link: LinkId| Cables { link, nodes: script.plan[link].ports.iter().map(|port| port.node).collect() };
    if !node.is_mapping() {
        let cables = some(node, |link| script.wire(link))?.into_iter().map(whole).collect();
        return Ok(Step::SetLinks { cables, state });
    }
    let fields = node.fields("a `cut` or `restore` step", CABLES)?;
    let link_name = fields.require("link")?;
    let mut cables = whole(script.wire(link_name)?);
    if NODE.iter().any(|key| fields.get(key).is_some()) {
        cables.nodes = some(either(&fields, NODE)?, |name| {
            let node = Some(script.names.node(name)?).filter(|node| cables.nodes.contains(node));
            node.ok_or_else(|| {
                name.fault(format!("{name} is not on the link {link_name}; name a node that is"))
            })
        })?;
    }
    Ok(Step::SetLinks { cables: vec![cables], state })
}

pub fn impair(script: &Script<'_>, node: &Node) -> Result<Step, Fault> {
    let fields = node.fields("an `impair` step", IMPAIR)?;
    let link = script.wire(fields.require("link")?)?;
    match (fields.read("delay", links::delay)?, fields.read("loss", links::loss)?) {
        (None, None) => Err(node.fault("this changes nothing; give a `delay`, a `loss` or both")),
        (delay, loss) => Ok(Step::Impair { link, delay, loss }),
    }
}

pub fn lose(script: &Script<'_>, node: &Node) -> Result<Step, Fault> {
    let fields = node.fields("a `lose` step", LOSE)?;
    let ports = &script.plan[script.wire(fields.require("link")?)?].ports;
    let at = fields.read("at", |name| {
        let node = Some(script.names.node(name)?).filter(|&node| ports.iter().any(|port| port.node == node));
        node.ok_or_else(|| name.fault(format!("{name} is not on that link; name a node that is")))
    })?;
    tamper(script, &fields, at.map_or(Fate::Lose, Fate::LoseAt))
}

pub fn double(script: &Script<'_>, node: &Node) -> Result<Step, Fault> {
    let fields = node.fields("a `double` step", DOUBLE)?;
    tamper(script, &fields, Fate::Double(fields.read("after", links::delay)?.unwrap_or_default()))
}

pub fn delay(script: &Script<'_>, node: &Node) -> Result<Step, Fault> {
    let fields = node.fields("a `delay` step", DELAY)?;
    tamper(script, &fields, Fate::Delay(links::delay(fields.require("by")?)?))
}

fn tamper(script: &Script<'_>, fields: &Fields<'_>, fate: Fate) -> Result<Step, Fault> {
    let (link, packet) = (script.wire(fields.require("link")?)?, fields.require("packet")?.variant()?);
    let count = fields.read("count", |count| count.number(1..=u32::MAX))?.unwrap_or(1);
    Ok(Step::Tamper { link, mishap: Mishap { packet, count, fate } })
}

/// One mapping, or a list of them for routers that change at the same moment.
pub fn reload(script: &Script<'_>, node: &Node) -> Result<Step, Fault> {
    let one = |node: &Node| {
        let fields = node.fields("a `reload` step", RELOAD)?;
        let router: RouterId = script.names.router(fields.require("router")?)?;
        let mut config = script.plan[router].config.clone();
        config.take(
            &fields.only(SETTINGS),
            &LabScope { plan: script.plan, directory: script.names, router, link: None },
        )?;
        config.check().map_err(|flaw| flaw.blame(node))?;
        fields.read("cores", |cores| check_cores(&config, cores, script.plan, &script.plan.owners()))?;
        Ok(Reload {
            router,
            routes: fields.get("routes").map(|_| config.routes),
            multicast_routes: fields.get("multicast_routes").map(|_| config.multicast_routes),
            cores: fields.get("cores").map(|_| config.cores),
            timers: fields.get("timers").map(|_| Box::new(config.timers)),
        })
    };
    match node.items() {
        [] => Err(node.is_not("a `router` and its new settings")),
        items => items.iter().map(one).collect::<Result<_, _>>().map(Step::Reload),
    }
}

/// A step that is only its name.
pub fn bare(node: &Node, step: Step) -> Result<Step, Fault> {
    match node.is_blank() || node.flag().is_ok_and(|wanted| wanted) || node.fields("", &[]).is_ok() {
        true => Ok(step),
        false => Err(node.fault("this step takes no value; write its name alone, as in `- reroute`")),
    }
}
