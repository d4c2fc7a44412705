//! The back end that needs no root: one station, which is the first process of the lab's own PID namespace.
//!
//! Each host has a network namespace. The routers bring their own IP stack, so they share one with the bridges.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::error::Context;
use super::launch::{Dismissal, Progress, await_dismissal};
use super::station::{
    Audience, Ends, Host, RUN_DIRECTORY, Routers, Seat, Site, Station, Wiring, host_sysctls,
};
use super::{Blueprint, Error, Result};
use crate::os::namespace::{self, NetworkNamespace, set_sysctl};
use crate::os::netlink::BridgeKind;
use crate::os::rendezvous::Listener;
use crate::os::{device, ifreq, process};
use crate::plan::foreign::Runner;
use crate::plan::{IgmpVersion, LinkId, Medium, NodeId, Plan};

/// So that the only frames on a link are those that its nodes send, and they arrive as they were sent.
const PASSIVE: [(&str, u32); 6] = [
    ("net.ipv6.conf.default.disable_ipv6", 1),
    ("net.ipv4.ip_forward", 0),
    ("net.ipv4.igmp_link_local_mcast_reports", 0),
    // Bridge netfilter checks, reassembles and fragments the IP packets that cross a bridge.
    ("net.bridge.bridge-nf-call-iptables", 0),
    ("net.bridge.bridge-nf-call-ip6tables", 0),
    ("net.bridge.bridge-nf-call-arptables", 0),
];

/// Makes the lab and serves it until the process ends.
pub fn supervise(blueprint: Blueprint, listener: &Listener) -> Result {
    let plan = blueprint.plan()?;
    plan.check_runs_in(Runner::Namespaces).map_err(Error)?;
    // These sockets stay in the machine's own network namespace, and are the lab's only way out.
    let mut peers = Peers::new();
    for (link, ends) in plan.link_ids().filter_map(|link| Some((link, plan[link].udp?))) {
        peers.insert(
            link,
            device::open_udp(&plan[link].name, ends).map_err(|error| Error(error.to_string()))?,
        );
    }
    process::raise_file_limit()?;
    namespace::enclose().map_err(|cause| forbidden(&cause, |path| std::fs::read_to_string(path).ok()))?;
    // When this process ends, the kernel ends every other one of the lab.
    std::thread::Builder::new().spawn(|| {
        if await_dismissal() == Dismissal::Now {
            std::process::exit(0);
        }
    })?;
    process::reap_children_automatically()?;
    namespace::mount_private(Path::new(RUN_DIRECTORY).parent().unwrap_or(Path::new(RUN_DIRECTORY)))
        .context("cannot give the lab a /run of its own")?;

    let ends = if ifreq::open_tun().is_ok() { Ends::Taps } else { Ends::PacketSockets };
    if ends == Ends::PacketSockets {
        Progress::note(
            "/dev/net/tun is closed to this user, so the routers use packet sockets on veth pairs",
        );
    }
    let station = wire(blueprint, &plan, ends, peers)?;
    station.start_routers()?;
    Progress::Ready.report();
    Arc::new(station).serve(listener)
}

type Peers = BTreeMap<LinkId, Box<dyn device::Device + Send>>;

fn wire(blueprint: Blueprint, plan: &Plan, ends: Ends, mut peers: Peers) -> Result<Station> {
    PASSIVE.iter().try_for_each(|&(name, value)| set_sysctl(name, value)).context("cannot set up the lab")?;
    let (audience, mut wiring) = (Audience::default(), Wiring::new(Site::Namespaces, ends)?);
    let (mut hosts, mut devices) = (BTreeMap::new(), BTreeMap::<_, Vec<_>>::new());

    for id in plan.wired_links() {
        let link = &plan[id];
        let mut wire_link = || -> io::Result<()> {
            let snoops = link.medium == Medium::SnoopingEthernet;
            let bridge =
                wiring.add_bridge(if snoops { BridgeKind::SnoopingSwitch } else { BridgeKind::Switch })?;
            peers.remove(&id).map_or(Ok(()), |peer| wiring.add_relay(bridge, link.mtu, peer))?;
            for port in &link.ports {
                let seat = match snoops {
                    true => {
                        wiring.add_uplink(bridge, link.mtu).and_then(|uplink| wiring.seat_behind(uplink))?
                    }
                    false => Seat::Direct { bridge },
                };
                match port.node {
                    NodeId::Router(router) => {
                        let device = wiring.connect_router(plan, router, id, seat)?;
                        devices.entry(router).or_default().push((id, device));
                    }
                    NodeId::Host(host) => {
                        let home = host_namespace(plan[host].igmp)?;
                        wiring.connect_host(plan, host, &home, seat)?;
                        hosts.insert(host, Mutex::new(Host::new(plan, host, home, audience.clone())));
                    }
                }
            }
            Ok(())
        };
        wire_link().context(format_args!("cannot wire the link {}", link.name))?;
        wiring.impair(id, link.impairment)?;
    }
    let routers = Routers::new(plan, devices, (Site::Namespaces, &wiring), &audience)?;
    let namespace = NetworkNamespace::current()?;
    Ok(Station { blueprint, audience, wiring: Mutex::new(wiring), routers, hosts, namespace })
}

fn host_namespace(igmp: IgmpVersion) -> io::Result<NetworkNamespace> {
    let home = NetworkNamespace::create()?;
    let mut settings = host_sysctls(igmp).into_iter().chain([("net.ipv6.conf.default.disable_ipv6", 1)]);
    home.enter(|| settings.try_for_each(|(name, value)| set_sysctl(name, value)))?;
    Ok(home)
}

/// Names the rule that forbids user namespaces, as far as the kernel's settings tell.
fn forbidden(cause: &io::Error, read: impl Fn(&str) -> Option<String>) -> Error {
    /// A setting, the value that forbids, one that allows, and the effect.
    const RULES: [(&str, &str, &str, &str); 4] = [
        ("kernel.apparmor_restrict_unprivileged_userns", "1", "0", "AppArmor forbids user namespaces"),
        ("kernel.unprivileged_userns_clone", "0", "1", "the kernel forbids user namespaces"),
        ("user.max_user_namespaces", "0", "10000", "the kernel forbids user namespaces"),
        ("user.max_net_namespaces", "0", "10000", "the kernel forbids network namespaces"),
    ];
    let is_set = |name: &str, value| {
        read(&format!("/proc/sys/{}", name.replace('.', "/"))).is_some_and(|now| now.trim() == value)
    };
    let (rule, cure) = match RULES.iter().find(|(name, value, ..)| is_set(name, *value)) {
        Some((name, value, cure, effect)) => {
            (format!("{effect} here ({name} = {value})"), format!("with `sudo sysctl {name}={cure}`"))
        }
        None => (
            "user namespaces are forbidden here, as by a container's seccomp profile".into(),
            "to the container".into(),
        ),
    };
    Error(format!(
        "cannot make the lab's namespaces: {cause}\n{rule}; allow them {cure}, or take one of three ways on:\n  \
         run the same command under `sudo`\n  \
         add `--docker`, to run the lab in containers\n  \
         use `coretree sim`, which needs no privileges"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ubuntus_apparmor_rule_is_named_with_the_ways_on() {
        let ubuntu = |path: &str| {
            (path == "/proc/sys/kernel/apparmor_restrict_unprivileged_userns").then(|| "1\n".into())
        };
        let Error(words) = forbidden(&io::ErrorKind::PermissionDenied.into(), ubuntu);
        for part in ["AppArmor", "kernel.apparmor_restrict_unprivileged_userns", "sudo", "--docker", "sim"] {
            assert!(words.contains(part), "{part} is not in: {words}");
        }
    }
}
