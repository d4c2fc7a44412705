//! The step in which hosts name the cores of version 1 groups.

use super::traffic::{GROUP, HOST};
use super::{KeyLists, Script, each, either, some};
use crate::cbt::v1::Initiator;
use crate::config::form::Scope;
use crate::config::yaml::{Fault, Node};
use crate::plan::settings::LabScope;
use crate::plan::{HostId, RouterId, Step};
use crate::wire::cbt1::MAX_CORES;

pub const INITIATE: KeyLists = &[&HOST, &GROUP, &["cores"]];

pub fn initiate(script: &Script<'_>, node: &Node) -> Result<Step, Fault> {
    let fields = node.fields("an `initiate` step", INITIATE)?;
    let hosts = some(either(&fields, HOST)?, |host| script.names.host(host))?;
    let (named, listed) = (either(&fields, GROUP)?, fields.require("cores")?);
    let groups = script.groups(named)?;
    if groups.len() > Initiator::MOST_GROUPS {
        let most = Initiator::MOST_GROUPS;
        return Err(named.fault(format!("one step names the cores of at most {most} groups; use several")));
    }
    // Whose scope it is matters only to neighbours.
    let scope = LabScope { plan: script.plan, directory: script.names, router: RouterId::new(0), link: None };
    let cores = each(listed, |core| scope.address(core))?;
    if cores.len() > MAX_CORES {
        return Err(listed.fault(format!("a group has at most {MAX_CORES} cores, the primary included")));
    }
    let is_heeded = |&host: &HostId| {
        let mut routers = script.plan[script.plan[host].link].routers().map(|router| &script.plan[router]);
        routers.any(|router| router.config.initiation.is_some() || router.foreign.is_some())
    };
    match hosts.iter().find(|host| !is_heeded(host)) {
        Some(&host) => Err(node.fault(format!(
            "no router beside `{}` takes a host's word for cores; give the lab `initiation: true`",
            script.plan[host].name
        ))),
        None => Ok(Step::Initiate { hosts, groups, cores }),
    }
}
