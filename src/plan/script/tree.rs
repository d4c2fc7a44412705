//! The steps that check what routers believe.

use super::{KeyLists, Script, each, either, group_in, some, within};
use crate::config::LinkKind;
use crate::config::yaml::{Fault, Node, same_word};
use crate::plan::{Parent, Standing, Step, TreeCheck};

const ROUTER: [&str; 2] = ["router", "routers"];

pub const TREE: KeyLists = &[&["group"], &ROUTER, &["parent", "children", "core", "on_tree", "within"]];
pub const DR: KeyLists = &[&["link", "router", "within"]];

pub fn tree(script: &Script<'_>, node: &Node) -> Result<Step, Fault> {
    let fields = node.fields("a `tree` step", TREE)?;
    let router = |name: &Node| script.names.router(name);
    let parent = |name: &Node| match name.as_text() {
        Some(word) if same_word(word, "none") && script.names.nodes.get(word).is_none() => Ok(Parent::Nobody),
        _ => router(name).map(Parent::Router),
    };
    let standing = match fields.read("on_tree", Node::flag)? {
        Some(false) => Standing::OffTree,
        _ => Standing::OnTree,
    };
    let detail = ["parent", "children", "core"].into_iter().find_map(|key| Some((key, fields.get(key)?)));
    if let (Standing::OffTree, Some((key, value))) = (standing, detail) {
        return Err(
            value.fault(format!("a router off the tree has no `{key}`; leave that out, or `on_tree`"))
        );
    }
    let group = fields.require("group")?;
    let check = TreeCheck {
        group: group_in(group, group.text("one group")?)?,
        routers: some(either(&fields, ROUTER)?, router)?,
        standing,
        parent: fields.read("parent", parent)?,
        children: fields.read("children", |children| each(children, router))?,
        core: fields.read("core", router)?,
    };
    Ok(Step::Tree { check, within: within(&fields)? })
}

pub fn dr(script: &Script<'_>, node: &Node) -> Result<Step, Fault> {
    let fields = node.fields("a `dr` step", DR)?;
    let (link_name, router_name) = (fields.require("link")?, fields.require("router")?);
    let (link, router) = (script.wire(link_name)?, script.names.router(router_name)?);
    if script.plan[link].kind == LinkKind::PointToPoint {
        Err(link_name.fault(format!("{link_name} is point-to-point, and elects no DR; name a LAN")))
    } else if script.plan[router].interface_on(link).is_none() {
        Err(router_name.fault(format!("{router_name} is not on the link {link_name}; name a router that is")))
    } else {
        Ok(Step::Dr { link, router, within: within(&fields)? })
    }
}
