//! `--cores`: sets up version 1 groups, and tells the user how it goes.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::net::Ipv4Addr;

use super::{Common, in_words};
use crate::base::{Group, is_unicast};
use crate::cbt::v1::{Initiator, News, Part};
use crate::cli::Refusal;
use crate::cli::output::remark;
use crate::lab::traffic::Namer;
use crate::wire::cbt1::{MAX_CORES, PORT};

pub(super) fn core(text: &str) -> Result<Ipv4Addr, String> {
    let address = text.trim().parse().ok().filter(|&address| is_unicast(address));
    address.ok_or_else(|| "give a router's address, such as 10.0.0.1".into())
}

/// Names the cores, if any are given, now and for as long as the program runs. `ready` is called for each
/// group once its routers know them: had they heard a report before, they might take it for version 2's.
pub(super) fn initiate(
    common: &Common,
    part: Part,
    mut ready: impl FnMut(Group) -> Result<(), Refusal>,
) -> Result<(), Refusal> {
    let (cores, groups, most_groups) = (&common.cores, common.groups(), Initiator::MOST_GROUPS);
    if cores.is_empty() {
        return groups.into_iter().try_for_each(ready);
    } else if cores.len() > MAX_CORES || groups.len() > most_groups {
        return Err(Refusal(format!(
            "--cores takes at most {MAX_CORES} cores, for at most {most_groups} groups"
        )));
    } else if common.port == PORT {
        return Err(Refusal(format!("with --cores, port {PORT} is CBT's own; choose another --port")));
    }
    let namer = Namer::open(common.interface()?).map_err(|error| {
        Refusal(format!(
            "cannot speak CBT on UDP port {PORT}: {error}; if no route leads to multicast, choose an --interface"
        ))
    })?;
    namer.name(&groups, cores, part);

    let mut told = BTreeMap::<News, Vec<Group>>::new();
    while !namer.is_settled() {
        let turn = match namer.turn() {
            // The caller has caught the signal, and ends when it sees it.
            Err(error) if error.kind() == ErrorKind::Interrupted => break,
            turn => turn?,
        };
        for (group, news) in turn {
            match news {
                News::Router(_) => ready(group)?,
                News::NoRouter => {
                    return Err(Refusal(format!(
                        "no router offers to be the DR of {group}; one on this LAN needs `initiation: true` in \
                         its file, a route to a core, and no other cores for the group"
                    )));
                }
                News::CoreSilent(_) | News::Tagged { .. } => told.entry(news).or_default().push(group),
            }
        }
    }
    for (news, groups) in told {
        tell(news, &in_words(&groups));
    }
    Ok(namer.keep_up()?)
}

fn tell(news: News, groups: &str) {
    match news {
        News::CoreSilent(core) => remark(format_args!(
            "the core {core} does not answer; it may be down, or its file may lack `initiation`"
        )),
        News::Tagged { router, core: Some(core) } => {
            remark(format_args!("the DR {router} is on the tree of {groups}, at the core {core}"))
        }
        News::Tagged { router, core: None } => {
            remark(format_args!("the DR {router} has reached no core of {groups} yet"))
        }
        News::Router(_) | News::NoRouter => {}
    }
}
