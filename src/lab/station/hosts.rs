//! A lab's hosts: Linux's own stack in a network namespace, and the sockets that a scenario uses there.

use std::io;
use std::net::Ipv4Addr;
use std::sync::Arc;
use std::thread;

use super::Audience;
use crate::base::Group;
use crate::cbt::v1::Part;
use crate::lab::Result;
use crate::lab::error::Context;
use crate::lab::protocol::Notice;
use crate::lab::traffic::Namer;
use crate::os::multicast::{self, Filter, Memberships, Sender};
use crate::os::namespace::NetworkNamespace;
use crate::plan::{HostId, IgmpVersion, Plan, Sources};
use crate::scenario::{PROBE_PORT, Probe, Serial};

/// The kernel settings of a host's namespace.
pub fn host_sysctls(igmp: IgmpVersion) -> [(&'static str, u32); 4] {
    // Forcing version 3 would not be Linux's default, which also follows an older querier.
    let forced = if igmp == IgmpVersion::V3 { 0 } else { igmp as u32 };
    [
        ("net.ipv4.conf.all.force_igmp_version", forced),
        ("net.ipv4.igmp_max_memberships", 65_536),
        ("net.ipv4.igmp_max_msf", 1024),
        ("net.ipv4.ip_forward", 0),
    ]
}

pub struct Host {
    id: HostId,
    name: String,
    address: Ipv4Addr,
    namespace: NetworkNamespace,
    audience: Audience,
    memberships: Option<Memberships>,
    namer: Option<Arc<Namer>>,
}

impl Host {
    pub fn new(plan: &Plan, id: HostId, namespace: NetworkNamespace, audience: Audience) -> Self {
        let (name, address) = (plan[id].name.clone(), plan[id].address.addr());
        Self { id, name, address, namespace, audience, memberships: None, namer: None }
    }

    pub(super) fn namespace(&self) -> &NetworkNamespace {
        &self.namespace
    }

    pub(super) fn join(&mut self, groups: &[Group], sources: &Sources) -> Result {
        let memberships = match self.memberships.take() {
            Some(memberships) => memberships,
            None => self.listen()?,
        };
        let memberships = self.memberships.insert(memberships);
        self.namespace
            .enter(|| groups.iter().try_for_each(|&group| memberships.join(group, Filter::from(sources))))
            .context(format_args!("{} cannot join", self.name))
    }

    pub(super) fn leave(&mut self, groups: &[Group]) -> Result {
        let Some(memberships) = &mut self.memberships else { return Ok(()) };
        let left = groups.iter().try_for_each(|&group| memberships.leave(group));
        left.context(format_args!("{} cannot leave", self.name))
    }

    pub(super) fn initiate(&mut self, groups: &[Group], cores: &[Ipv4Addr], part: Part) -> Result {
        if self.namer.is_none() {
            let namer = self.namespace.enter(|| Namer::open(self.address));
            self.namer.insert(namer.context(format_args!("{} cannot name cores", self.name))?).keep_up()?;
        }
        self.namer.iter().for_each(|namer| namer.name(groups, cores, part));
        Ok(())
    }

    /// As the kernel lists them, whichever program joined.
    pub(super) fn groups(&self) -> Result<Vec<Group>> {
        let table = self.namespace.enter(|| std::fs::read_to_string("/proc/thread-self/net/igmp"))?;
        let group = |line: &str| {
            let number = u32::from_str_radix(line.strip_prefix('\t')?.split_whitespace().next()?, 16).ok()?;
            Group::new(number.to_ne_bytes().into())
        };
        Ok(table.lines().filter_map(group).collect())
    }

    pub(super) fn send(&self, probes: &[Probe]) -> Result {
        let sender = self.namespace.enter(|| Sender::open(self.address))?;
        sender.skip_own_host().and_then(|()| sender.allow_fragments())?;
        for probe in probes {
            sender.set_ttl(probe.ttl)?;
            match sender.send(probe.group, PROBE_PORT, &probe.payload()) {
                Err(error) if !is_for_want_of_a_link(&error) => {
                    return Err(error).context(format_args!("{} cannot send", self.name));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn listen(&self) -> io::Result<Memberships> {
        let (memberships, mut receiver) = multicast::listen(self.address, PROBE_PORT)?;
        let (host, audience) = (self.id, self.audience.clone());
        let tell = move |datagram: multicast::Datagram<'_>| {
            if let Some(serial) = Serial::of_payload(datagram.payload) {
                audience.tell(&Notice::Heard { host, serial });
            }
        };
        thread::Builder::new().spawn(move || while receiver.receive(None, &tell).is_ok() {})?;
        Ok(memberships)
    }
}

fn is_for_want_of_a_link(error: &io::Error) -> bool {
    matches!(error.raw_os_error(), Some(libc::ENETDOWN | libc::ENETUNREACH | libc::ENOBUFS))
}

impl<'a> From<&'a Sources> for Filter<'a> {
    fn from(sources: &'a Sources) -> Self {
        match sources {
            Sources::Any => Self::Exclude(&[]),
            Sources::Include(sources) => Self::Include(sources),
            Sources::Exclude(sources) => Self::Exclude(sources),
        }
    }
}
