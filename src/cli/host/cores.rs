//! `--cores`: the host's side of setting up a version 1 group (CBT draft 01 B §1.2 and §1.6).

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::net::{Ipv4Addr, SocketAddrV4, UdpSocket};
use std::time::{Duration, Instant};

use socket2::{Domain, Socket, Type};

use super::{Common, in_words};
use crate::base::{Group, is_unicast};
use crate::cli::Refusal;
use crate::cli::output::remark;
use crate::wire::cbt1::{Kind, MAX_CORES, Message, Outcome, PORT};
use crate::wire::cbt2::ALL_CBT_ROUTERS;

/// Each group takes an exchange of its own.
const MOST_GROUPS: usize = 256;
const RETRY: Duration = Duration::from_millis(500);
/// A core that misses its notification learns what it is from the first join, so this wait is short.
const CORE_PATIENCE: Duration = Duration::from_secs(2);
const ROUTER_PATIENCE: Duration = Duration::from_secs(5);
/// How often the routers of the LAN hear the cores again, for one may have restarted.
const REFRESH: Duration = Duration::from_secs(5);

/// A host that names the cores of its groups.
pub(super) struct Initiator {
    socket: UdpSocket,
    address: Ipv4Addr,
    /// The primary first.
    cores: Vec<Ipv4Addr>,
    groups: Vec<Group>,
    /// Each group's DR, once it has advertised itself.
    routers: BTreeMap<Group, Ipv4Addr>,
}

pub(super) fn core(text: &str) -> Result<Ipv4Addr, String> {
    let address = text.trim().parse().ok().filter(|&address| is_unicast(address));
    address.ok_or_else(|| "give a router's address, such as 10.0.0.1".into())
}

impl Initiator {
    /// `None` without `--cores`.
    pub fn open(common: &Common) -> Result<Option<Self>, Refusal> {
        let (cores, groups) = (common.cores.clone(), common.groups());
        if cores.is_empty() {
            return Ok(None);
        } else if cores.len() > MAX_CORES || groups.len() > MOST_GROUPS {
            return Err(Refusal(format!(
                "--cores takes at most {MAX_CORES} cores, for at most {MOST_GROUPS} groups"
            )));
        } else if common.port == PORT {
            return Err(Refusal(format!("with --cores, port {PORT} is CBT's own; choose another --port")));
        }
        let (socket, address) = open_socket(common.interface()?).map_err(|error| {
            Refusal(format!("cannot speak CBT on UDP port {PORT}: {error}; if no route leads to multicast, choose an --interface"))
        })?;
        Ok(Some(Self { socket, address, cores, groups, routers: BTreeMap::new() }))
    }

    /// Tells each core what it is, upon which the secondary ones join the primary.
    pub fn notify_cores(&self) -> Result<(), Refusal> {
        let questions =
            self.groups.iter().flat_map(|&group| self.cores.iter().map(move |&core| (group, core)));
        let unanswered =
            self.ask(Kind::CoreNotification, questions.collect(), CORE_PATIENCE, |group, _, reply| {
                (reply.kind == Kind::CoreNotificationReply).then_some((group, reply.origin))
            })?;
        for core in unanswered.iter().map(|&(_, core)| core).collect::<BTreeSet<_>>() {
            remark(format_args!(
                "the core {core} does not answer; it may be down, or its file may lack `initiation`"
            ));
        }
        Ok(())
    }

    /// Teaches the cores to the routers of the LAN, now and for as long as the program runs.
    pub fn solicit_routers(&mut self) -> Result<(), Refusal> {
        let mut routers = BTreeMap::new();
        let questions: BTreeSet<_> = self.groups.iter().map(|&group| (group, ALL_CBT_ROUTERS)).collect();
        let unanswered =
            self.ask(Kind::DrSolicitation, questions, ROUTER_PATIENCE, |group, from, reply| {
                (reply.kind == Kind::DrAdvertisement).then(|| {
                    routers.insert(group, from);
                    (group, ALL_CBT_ROUTERS)
                })
            })?;
        if let Some((group, _)) = unanswered.first() {
            return Err(Refusal(format!(
                "no router offers to be the DR of {group}; one on this LAN needs `initiation: true` in its file, \
                 a route to a core, and no other cores for the group"
            )));
        }
        self.routers = routers;

        let socket = self.socket.try_clone()?;
        let solicitations: Vec<_> = self
            .groups
            .iter()
            .map(|&group| self.message(Kind::DrSolicitation, group, self.cores[0]))
            .collect();
        std::thread::spawn(move || {
            loop {
                std::thread::sleep(REFRESH);
                // A link that is down for a while is part of the experiment.
                solicitations.iter().for_each(|bytes| _ = socket.send_to(bytes, (ALL_CBT_ROUTERS, PORT)));
            }
        });
        Ok(())
    }

    /// Asks each group's DR to join, and says what came of it. The answer goes to the group, so the host
    /// must be a member by now. A DR that fails keeps trying, so failure is no reason to stop.
    pub fn tag(&self) -> Result<(), Refusal> {
        let mut outcomes = BTreeMap::<_, Vec<Group>>::new();
        let questions = self.routers.iter().map(|(&group, &router)| (group, router)).collect();
        let unanswered = self.ask(Kind::TagReport, questions, ROUTER_PATIENCE, |group, from, reply| {
            let Kind::CoreChange(outcome) = reply.kind else { return None };
            let groups =
                outcomes.entry((from, reply.target().filter(|_| outcome == Outcome::Joined))).or_default();
            if self.routers.get(&group) == Some(&from) && !groups.contains(&group) {
                groups.push(group);
            }
            Some((group, from))
        })?;
        for (group, router) in unanswered {
            outcomes.entry((router, None)).or_default().push(group);
        }
        for ((router, core), groups) in outcomes.into_iter().filter(|(_, groups)| !groups.is_empty()) {
            let groups = in_words(&groups);
            match core {
                Some(core) => {
                    remark(format_args!("the DR {router} is on the tree of {groups}, at the core {core}"))
                }
                None => remark(format_args!("the DR {router} has reached no core of {groups} yet")),
            }
        }
        Ok(())
    }

    /// Sends a message about each group to its address until `answers` has named them all. Returns the rest.
    fn ask(
        &self,
        kind: Kind,
        mut open: BTreeSet<(Group, Ipv4Addr)>,
        patience: Duration,
        mut answers: impl FnMut(Group, Ipv4Addr, &Message) -> Option<(Group, Ipv4Addr)>,
    ) -> io::Result<BTreeSet<(Group, Ipv4Addr)>> {
        let (deadline, mut next_try, mut buffer) = (Instant::now() + patience, Instant::now(), [0; 1500]);
        while !open.is_empty() && Instant::now() < deadline {
            if Instant::now() >= next_try {
                for &(group, to) in &open {
                    let target = if kind == Kind::CoreNotification { to } else { self.cores[0] };
                    // With no route to it, a core is one more that does not answer.
                    let _ = self.socket.send_to(&self.message(kind, group, target), (to, PORT));
                }
                next_try = Instant::now() + RETRY;
            }
            match self.socket.recv_from(&mut buffer) {
                Ok((length, std::net::SocketAddr::V4(from))) => {
                    let reply = Message::parse(&buffer[..length]).ok();
                    if let Some(answered) =
                        reply.and_then(|reply| answers(reply.group()?, *from.ip(), &reply))
                    {
                        open.remove(&answered);
                    }
                }
                Ok(_) => {}
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
                // The caller has caught the signal, and ends when it sees it.
                Err(error) if error.kind() == io::ErrorKind::Interrupted => break,
                Err(error) => return Err(error),
            }
        }
        Ok(open)
    }

    fn message(&self, kind: Kind, group: Group, target: Ipv4Addr) -> Vec<u8> {
        let cores =
            [target].into_iter().chain(self.cores.iter().copied().filter(|&core| core != target)).collect();
        Message { kind, groups: vec![group], origin: self.address, primary: self.cores[0], cores }.emit()
    }
}

/// A socket on CBT's port, and the host's address toward the routers.
fn open_socket(interface: Ipv4Addr) -> io::Result<(UdpSocket, Ipv4Addr)> {
    let new = || -> io::Result<Socket> {
        let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
        socket.set_multicast_if_v4(&interface)?;
        Ok(socket)
    };
    let trial = new()?;
    trial.connect(&SocketAddrV4::new(ALL_CBT_ROUTERS, PORT).into())?;
    let address = trial.local_addr()?.as_socket_ipv4().map_or(interface, |local| *local.ip());

    let socket = new()?;
    socket.set_reuse_address(true)?;
    socket.bind(&SocketAddrV4::new(Ipv4Addr::UNSPECIFIED, PORT).into())?;
    socket.set_read_timeout(Some(RETRY / 5))?;
    Ok((socket.into(), address))
}
