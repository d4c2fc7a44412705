//! Something to watch under a plain `docker-compose up`, where nothing runs the scenario.
//!
//! The hosts take up the scenario's opening and keep to it: those who join before anyone leaves stay joined, and
//! the first host that is to be heard sends a datagram each second.

use std::thread;
use std::time::{Duration, SystemTime};

use super::agent::say;
use crate::base::Group;
use crate::cbt::v1::Part;
use crate::lab::Result;
use crate::lab::traffic::{Arrival, Namer, Stamp, Tally};
use crate::os::multicast::{self, Filter, Sender};
use crate::plan::{Hearers, HostId, Plan, Step};

/// Its own, so that it disturbs no count of `host join`.
const PORT: u16 = 5008;
const DATAGRAMS_PER_LINE: u64 = 10;

pub(super) fn start(plan: &Plan, host: HostId) -> Result {
    let Some((sender, group)) = plan.scenario.iter().find_map(first_to_be_heard) else { return Ok(()) };
    let (name, address) = (plan[host].name.clone(), plan[host].address.addr());
    let opening = || plan.scenario.iter().take_while(|step| !matches!(step, Step::Leave { .. }));
    let filter = opening().find_map(|step| match step {
        Step::Join { hosts, groups, sources } if hosts.contains(&host) && groups.contains(&group) => {
            Some(sources)
        }
        _ => None,
    });

    let named = opening().find_map(|step| match step {
        Step::Initiate { hosts, groups, cores } if hosts.contains(&host) && groups.contains(&group) => {
            Some(cores)
        }
        _ => None,
    });
    if let Some(cores) = named {
        let namer = Namer::open(address)?;
        namer.name(&[group], cores, if filter.is_some() { Part::Member } else { Part::Sender });
        namer.keep_up()?;
    }
    if let Some(sources) = filter {
        let (mut memberships, mut receiver) = multicast::listen(address, PORT)?;
        memberships.join(group, Filter::from(sources))?;
        say(format_args!("{name} joins {group}"));
        let (name, sender, mut tally) = (name.clone(), plan[sender].name.clone(), Tally::default());
        let mut has_heard = false;
        let mut tell = move |datagram: multicast::Datagram<'_>| {
            let Some(stamp @ Stamp { number, .. }) = Stamp::of_payload(datagram.payload) else { return };
            match tally.record(group, datagram.source, Some(stamp), SystemTime::now()) {
                Arrival::Duplicate => say(format_args!("{name} hears datagram {number} from {sender} again")),
                Arrival::AfterGap(missed) => {
                    say(format_args!("{name} hears {sender} again, and has missed {missed}"))
                }
                _ if has_heard && number % DATAGRAMS_PER_LINE != 0 => {}
                _ => say(format_args!("{name} hears datagram {number} from {sender} on {group}")),
            }
            has_heard = true;
        };
        thread::Builder::new().spawn(move || {
            let _joined = memberships;
            while receiver.receive(None, &mut tell).is_ok() {}
        })?;
    }
    if sender == host {
        let (socket, run) = (Sender::open(address)?, fastrand::u32(..));
        socket.set_ttl(64).and_then(|()| socket.skip_own_host())?;
        say(format_args!("{name} sends a datagram to {group} each second"));
        thread::Builder::new().spawn(move || {
            for number in 0.. {
                thread::sleep(Duration::from_secs(1));
                // While its link is cut, that shows as a gap.
                let _ = socket.send(group, PORT, &Stamp { run, number, sent: SystemTime::now() }.payload(0));
            }
        })?;
    }
    Ok(())
}

fn first_to_be_heard(step: &Step) -> Option<(HostId, Group)> {
    let (Step::Expect { delivery, .. } | Step::Hold { delivery, .. }) = step else { return None };
    let traffic = &delivery.traffic;
    let is_heard = delivery.hearers != Hearers::Exactly(Vec::new());
    traffic.senders.first().copied().zip(traffic.groups.first().copied()).filter(|_| is_heard)
}
