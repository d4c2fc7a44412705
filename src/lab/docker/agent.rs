//! The first process of a node's container: a station with one node.

use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use ipnet::Ipv4Net;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use super::barrier::{Barrier, Reaction};
use super::demo;
use crate::base::MacAddr;
use crate::lab::error::Context;
use crate::lab::station::{Aside, Audience, Ends, Host, LARGEST_FRAME, Routers, Site, Station, Wiring};
use crate::lab::{Blueprint, Error, Result};
use crate::os::ifreq::open_tun;
use crate::os::interrupt::Interrupt;
use crate::os::namespace::NetworkNamespace;
use crate::os::netlink::{self, Netlink};
use crate::os::plug::Plug;
use crate::os::rendezvous::{self, Listener};
use crate::plan::{LinkId, NodeId, Plan};

const SOCKET: &str = "node";
/// Outlives a restart of the container, after which no client is there to release the router.
const STARTED_BEFORE: &str = "/started";

pub struct AgentOptions {
    pub blueprint: Blueprint,
    pub node: String,
    /// Each of the node's links, by name, with the subnet that Docker has for it.
    pub subnets: Vec<(String, Ipv4Net)>,
    /// Waits for a client to release the router.
    pub hold: bool,
    /// A host joins and sends as the scenario's first steps do.
    pub demonstrate: bool,
}

/// The station's own port on the hub of one of the node's links.
struct Spy {
    link: LinkId,
    plug: Plug,
    node_address: MacAddr,
}

/// Wires the node, and serves until the container is stopped.
pub fn run_agent(options: AgentOptions) -> Result {
    let interrupt = Interrupt::catch()?;
    let listener = Listener::claim(SOCKET)?.ok_or(Error("this container already has a node".into()))?;
    let plan = options.blueprint.plan()?;
    let nodes: Vec<_> =
        plan.router_ids().map(NodeId::Router).chain(plan.host_ids().map(NodeId::Host)).collect();
    let place = nodes.iter().position(|&node| plan.node_name(node) == options.node);
    let place = place.ok_or_else(|| Error(format!("the lab has no node called {}", options.node)))?;

    let (station, spies) = wire(&options, &plan, nodes[place])?;
    let station = Arc::new(station);
    station.start_routers()?;
    let is_held = options.hold && std::fs::File::create_new(STARTED_BEFORE).is_ok();

    let server = station.clone();
    thread::Builder::new().spawn(move || server.serve(&listener))?;
    let watcher = station.clone();
    thread::Builder::new().spawn(move || {
        let names: Vec<_> = nodes.iter().map(|&node| plan.node_name(node)).collect();
        watch(&spies, Barrier::new(nodes.len(), place), &names, &watcher.audience, || {
            let begun = match nodes[place] {
                NodeId::Router(_) if !is_held => watcher.routers.release_all(),
                NodeId::Host(host) if options.demonstrate => demo::start(&plan, host),
                _ => Ok(()),
            };
            begun.unwrap_or_else(|cause| say(format_args!("error: {cause}")));
        });
    })?;
    interrupt.wait(None);
    station.routers.stop_all()
}

pub(super) fn say(words: std::fmt::Arguments<'_>) {
    let _ = writeln!(io::stderr(), "{words}");
}

fn wire(options: &AgentOptions, plan: &Plan, node: NodeId) -> Result<(Station, Vec<Spy>)> {
    open_tun().map_err(without_tun)?;
    let (audience, mut wiring) = (Audience::default(), Wiring::new(Site::Container, Ends::Taps)?);
    let (mut netlink, addresses) = (Netlink::open()?, netlink::addresses()?);
    let (mut hosts, mut devices, mut spies) = (BTreeMap::new(), BTreeMap::<_, Vec<_>>::new(), Vec::new());

    for (link, address) in plan.wired_links().filter_map(|link| Some((link, plan[link].address_of(node)?))) {
        let name = &plan[link].name;
        // Compose attaches networks in no fixed order, so an interface's name says nothing.
        let subnet = options.subnets.iter().find(|(other, _)| other == name).map(|(_, subnet)| subnet);
        let interface = addresses.iter().find(|(_, own)| subnet.is_some_and(|subnet| subnet.contains(own)));
        let (interface, throwaway) = interface
            .ok_or_else(|| Error(format!("the container is not on the network of the link {name}")))?;
        let mut wire_link = || {
            let uplink = netlink.find(interface)?;
            netlink.remove_address(uplink, *throwaway)?;
            let seat = wiring.seat_behind(uplink)?;
            match node {
                NodeId::Router(router) => {
                    let device = wiring.connect_router(plan, router, link, seat)?;
                    devices.entry(router).or_default().push((link, device));
                }
                NodeId::Host(host) => {
                    let home = NetworkNamespace::current()?;
                    wiring.connect_host(plan, host, &home, seat)?;
                    hosts.insert(host, Mutex::new(Host::new(plan, host, home, audience.clone())));
                }
            }
            wiring.add_spy(plan, link)
        };
        let plug = wire_link().map_err(|cause| unwired(name, &cause))?;
        spies.push(Spy { link, plug, node_address: MacAddr::of_interface(address) });
        wiring.impair(link, plan[link].impairment)?;
        say(format_args!("{} is {address}/{} on {name}", options.node, plan[link].subnet.prefix_len()));
    }
    let routers = Routers::new(plan, devices, (Site::Container, &wiring), &audience)?;
    let (blueprint, namespace) = (options.blueprint.clone(), NetworkNamespace::current()?);
    Ok((Station { blueprint, audience, wiring: Mutex::new(wiring), routers, hosts, namespace }, spies))
}

fn without_tun(cause: io::Error) -> Error {
    Error(match cause.kind() {
        io::ErrorKind::NotFound => "/dev/net/tun is missing; give the container `devices: [/dev/net/tun]`".into(),
        io::ErrorKind::PermissionDenied => {
            "/dev/net/tun is denied to the container; pass it under `devices:`, not as a volume, and with leave \
             to read and write"
                .into()
        }
        _ => format!("cannot open /dev/net/tun: {cause}; run `sudo modprobe tun` on Docker's machine"),
    })
}

fn unwired(link: &str, cause: &io::Error) -> Error {
    Error(match cause.kind() {
        io::ErrorKind::PermissionDenied => {
            "the container lacks NET_ADMIN; give it `cap_add: [NET_ADMIN]`".into()
        }
        _ => format!("cannot wire the link {link}: {cause}"),
    })
}

/// Takes part in the barrier, calls `begin` once every node is wired, and shows the audience the node's frames.
fn watch(spies: &[Spy], mut barrier: Barrier, names: &[&str], audience: &Audience, begin: impl FnOnce()) {
    const REPEAT: Duration = Duration::from_secs(1);
    const REPEATS_BETWEEN_COMPLAINTS: u32 = 30;
    let (mut buffer, mut begin) = (vec![0; LARGEST_FRAME], Some(begin));
    let (mut next_repeat, mut repeats) = (Instant::now(), 0);
    loop {
        let mut must_speak = begin.is_some() && Instant::now() >= next_repeat;
        if must_speak {
            (next_repeat, repeats) = (Instant::now() + REPEAT, repeats + 1);
            if repeats % REPEATS_BETWEEN_COMPLAINTS == 0 {
                let missing: Vec<_> = barrier.missing().map(|node| names[node]).collect();
                say(format_args!("still waiting for word of {}", missing.join(", ")));
            }
        }
        for spy in spies {
            for _ in 0..64 {
                let Ok(frame) = spy.plug.receive(&mut buffer) else { break };
                match Aside::of_frame(frame) {
                    Some(Aside::Wired(theirs)) => must_speak |= barrier.hear(theirs) == Reaction::Broadcast,
                    None if frame.get(6..12) == Some(&spy.node_address.0) => audience.saw(spy.link, frame),
                    _ => {}
                }
            }
        }
        if must_speak {
            spies
                .iter()
                .for_each(|spy| spy.plug.send(&Aside::Wired(barrier.wired()).frame(spy.node_address)));
        }
        if let Some(begin) = begin.take_if(|_| barrier.missing().next().is_none()) {
            begin();
        }
        let mut waiting: Vec<_> =
            spies.iter().map(|spy| PollFd::new(spy.plug.as_fd(), PollFlags::POLLIN)).collect();
        let _ = poll(
            &mut waiting,
            begin.as_ref().and_then(|_| PollTimeout::try_from(REPEAT).ok()).unwrap_or(PollTimeout::NONE),
        );
    }
}

/// Joins standard input and output to this container's station, for `docker exec`.
pub fn relay_to_agent() -> Result {
    let deadline = Instant::now() + Duration::from_secs(60);
    let stream = loop {
        match rendezvous::connect(SOCKET) {
            Err(_) if Instant::now() < deadline => thread::sleep(Duration::from_millis(10)),
            outcome => break outcome.context("no lab node runs here")?.0,
        }
    };
    let outward = stream.try_clone()?;
    thread::Builder::new().spawn(move || {
        let _ = pass_on(io::stdin(), &outward);
        outward.shutdown(std::net::Shutdown::Both)
    })?;
    Ok(pass_on(&stream, io::stdout())?)
}

/// Unlike `io::copy`, it never splices, which would keep a pipe locked while it waits.
fn pass_on(mut from: impl Read, mut to: impl Write) -> io::Result<()> {
    let mut buffer = vec![0; 1 << 16];
    loop {
        match from.read(&mut buffer)? {
            0 => return Ok(()),
            length => to.write_all(&buffer[..length]).and_then(|()| to.flush())?,
        }
    }
}
