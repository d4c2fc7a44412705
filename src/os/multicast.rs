//! Ordinary UDP sockets that join groups and send to them.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, IoSliceMut};
use std::net::{Ipv4Addr, SocketAddrV4};
use std::os::fd::AsRawFd;
use std::sync::{Arc, PoisonError, RwLock};
use std::time::Duration;

use mio::unix::SourceFd;
use mio::{Events, Interest, Poll, Registry, Token};
use nix::errno::Errno;
use nix::sys::socket::{ControlMessageOwned, MsgFlags, SockaddrIn, recvmsg, setsockopt, sockopt};
use socket2::{Domain, Socket, Type};

use crate::base::Group;

/// The largest UDP payload that IPv4 can carry.
pub const MAX_PAYLOAD: usize = 65_507;
/// Few enough that one datagram for each fits in a socket's default buffer.
const GROUPS_PER_SOCKET: usize = 128;
const BUFFER_BYTES: usize = 4 << 20;

/// Whom a member wants to hear (RFC 3376 §2).
#[derive(Debug, Clone, Copy)]
pub enum Filter<'a> {
    Include(&'a [Ipv4Addr]),
    Exclude(&'a [Ipv4Addr]),
}

type Sockets = Arc<RwLock<Vec<Socket>>>;

/// The groups that a host has joined. The kernel limits the groups of one socket, so it opens as many as it needs.
pub struct Memberships {
    port: u16,
    interface: Ipv4Addr,
    registry: Registry,
    sockets: Sockets,
    /// For each socket, how many more groups it takes.
    room: Vec<usize>,
    socket_of: BTreeMap<Group, usize>,
}

/// Reads what arrives for some `Memberships`, perhaps on another thread.
pub struct Receiver {
    poll: Poll,
    sockets: Sockets,
    readable: BTreeSet<usize>,
    buffer: Vec<u8>,
}

pub struct Datagram<'a> {
    pub source: Ipv4Addr,
    pub group: Group,
    pub ttl: u8,
    pub payload: &'a [u8],
}

/// Listens on a UDP port of the interface with this address. With 0.0.0.0, the routes choose one.
pub fn listen(interface: Ipv4Addr, port: u16) -> io::Result<(Memberships, Receiver)> {
    let (poll, sockets) = (Poll::new()?, Sockets::default());
    let memberships = Memberships {
        port,
        interface,
        registry: poll.registry().try_clone()?,
        sockets: sockets.clone(),
        room: Vec::new(),
        socket_of: BTreeMap::new(),
    };
    Ok((memberships, Receiver { poll, sockets, readable: BTreeSet::new(), buffer: vec![0; MAX_PAYLOAD] }))
}

impl Memberships {
    /// Joins a group, or replaces the filter of one that is joined.
    pub fn join(&mut self, group: Group, filter: Filter<'_>) -> io::Result<()> {
        match (filter, self.socket_of.get(&group)) {
            (Filter::Include([]), _) => self.leave(group),
            (_, Some(&slot)) => self.set_filter(slot, group, filter),
            (_, None) => self.join_afresh(group, filter),
        }
    }

    pub fn leave(&mut self, group: Group) -> io::Result<()> {
        let Some(slot) = self.socket_of.remove(&group) else { return Ok(()) };
        self.room[slot] += 1;
        self.with(slot, |socket| socket.leave_multicast_v4(&group.address(), &self.interface))
    }

    fn join_afresh(&mut self, group: Group, filter: Filter<'_>) -> io::Result<()> {
        loop {
            let used = self.room.iter().rposition(|&room| room > 0);
            let slot = used.map_or_else(|| self.open_socket(), Ok)?;
            let joined = self.with(slot, |socket| match filter {
                // A plain join would ask for every source for a moment.
                Filter::Include([first, ..]) => socket.join_ssm_v4(first, &group.address(), &self.interface),
                _ => socket.join_multicast_v4(&group.address(), &self.interface),
            });
            match joined {
                Err(error) if used.is_some() && error.raw_os_error() == Some(libc::ENOBUFS) => {
                    self.room[slot] = 0
                }
                Err(error) => return Err(error),
                Ok(()) => {
                    self.room[slot] -= 1;
                    self.socket_of.insert(group, slot);
                    return match filter {
                        Filter::Include([_]) | Filter::Exclude([]) => Ok(()),
                        _ => self.set_filter(slot, group, filter),
                    };
                }
            }
        }
    }

    fn set_filter(&self, slot: usize, group: Group, filter: Filter<'_>) -> io::Result<()> {
        let (mode, sources) = match filter {
            Filter::Include(sources) => (libc::MCAST_INCLUDE, sources),
            Filter::Exclude(sources) => (libc::MCAST_EXCLUDE, sources),
        };
        // RFC 3678 §4.2.1: `struct ip_msfilter`.
        let head = [group.address().octets(), self.interface.octets()];
        let counts = [mode.to_ne_bytes(), (sources.len() as u32).to_ne_bytes()];
        let list: Vec<u8> =
            head.into_iter().chain(counts).chain(sources.iter().map(Ipv4Addr::octets)).flatten().collect();
        self.with(slot, |socket| set_ip_option(socket, libc::IP_MSFILTER, &list))
    }

    fn open_socket(&mut self) -> io::Result<usize> {
        let socket = Socket::new(Domain::IPV4, Type::DGRAM.nonblocking(), None)?;
        socket.set_reuse_address(true)?;
        socket.set_recv_buffer_size(BUFFER_BYTES)?;
        // Or it would also get the groups of every other socket on this port.
        socket.set_multicast_all_v4(false)?;
        setsockopt(&socket, sockopt::Ipv4PacketInfo, &true)?;
        setsockopt(&socket, sockopt::Ipv4RecvTtl, &true)?;
        socket.bind(&SocketAddrV4::new(Ipv4Addr::UNSPECIFIED, self.port).into())?;

        let mut sockets = self.sockets.write().unwrap_or_else(PoisonError::into_inner);
        let slot = sockets.len();
        self.registry.register(&mut SourceFd(&socket.as_raw_fd()), Token(slot), Interest::READABLE)?;
        sockets.push(socket);
        self.room.push(GROUPS_PER_SOCKET);
        Ok(slot)
    }

    fn with<T>(&self, slot: usize, work: impl FnOnce(&Socket) -> T) -> T {
        work(&self.sockets.read().unwrap_or_else(PoisonError::into_inner)[slot])
    }
}

impl Receiver {
    /// Waits until something arrives or the time is up, and hands over a bounded batch.
    pub fn receive(&mut self, wait: Option<Duration>, mut take: impl FnMut(Datagram<'_>)) -> io::Result<()> {
        const BATCH: usize = 64;
        let mut events = Events::with_capacity(BATCH);
        match self.poll.poll(&mut events, if self.readable.is_empty() { wait } else { Some(Duration::ZERO) })
        {
            Err(error) if error.kind() != io::ErrorKind::Interrupted => return Err(error),
            _ => self.readable.extend(events.iter().map(|event| event.token().0)),
        }
        let sockets = self.sockets.read().unwrap_or_else(PoisonError::into_inner);
        self.readable.retain(|&slot| {
            (0..BATCH).all(|_| read(&sockets[slot], &mut self.buffer).map(|one| one.map(&mut take)).is_ok())
        });
        Ok(())
    }
}

/// Reads one datagram, and passes over it unless it was sent to a group.
fn read<'a>(socket: &Socket, buffer: &'a mut [u8]) -> nix::Result<Option<Datagram<'a>>> {
    let mut control = nix::cmsg_space!(libc::in_pktinfo, libc::c_int);
    let mut parts = [IoSliceMut::new(buffer)];
    let message =
        recvmsg::<SockaddrIn>(socket.as_raw_fd(), &mut parts, Some(&mut control), MsgFlags::empty())?;
    let (mut group, mut ttl) = (None, 0);
    for item in message.cmsgs()? {
        match item {
            ControlMessageOwned::Ipv4PacketInfo(info) => {
                group = Group::new(u32::from_be(info.ipi_addr.s_addr).into())
            }
            ControlMessageOwned::Ipv4Ttl(left) => ttl = left as u8,
            _ => {}
        }
    }
    let (length, from) = (message.bytes, message.address);
    Ok(group.zip(from).map(|(group, from)| Datagram {
        source: from.ip(),
        group,
        ttl,
        payload: &buffer[..length],
    }))
}

/// A socket that sends to groups. By default Linux sets DF on each datagram that fits its own link.
pub struct Sender(Socket);

impl Sender {
    /// Sends by the interface with this address. With 0.0.0.0, the routes choose one.
    pub fn open(interface: Ipv4Addr) -> io::Result<Self> {
        let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
        socket.set_multicast_if_v4(&interface)?;
        Ok(Self(socket))
    }

    /// Sets DF on no datagram.
    pub fn allow_fragments(&self) -> io::Result<()> {
        set_ip_option(&self.0, libc::IP_MTU_DISCOVER, &libc::IP_PMTUDISC_DONT.to_ne_bytes())
    }

    /// Sets DF on every datagram.
    pub fn forbid_fragments(&self) -> io::Result<()> {
        set_ip_option(&self.0, libc::IP_MTU_DISCOVER, &libc::IP_PMTUDISC_DO.to_ne_bytes())
    }

    /// Keeps this host's own sockets from getting a copy.
    pub fn skip_own_host(&self) -> io::Result<()> {
        self.0.set_multicast_loop_v4(false)
    }

    pub fn set_ttl(&self, ttl: u8) -> io::Result<()> {
        self.0.set_multicast_ttl_v4(ttl.into())
    }

    pub fn set_tos(&self, tos: u8) -> io::Result<()> {
        self.0.set_tos_v4(tos.into())
    }

    pub fn send(&self, group: Group, port: u16, payload: &[u8]) -> io::Result<()> {
        self.0.send_to(payload, &SocketAddrV4::new(group.address(), port).into()).map(drop)
    }
}

fn set_ip_option(socket: &Socket, option: libc::c_int, value: &[u8]) -> io::Result<()> {
    let (pointer, length) = (value.as_ptr().cast(), value.len() as libc::socklen_t);
    // SAFETY: the pointer and the length describe `value`.
    Errno::result(unsafe {
        libc::setsockopt(socket.as_raw_fd(), libc::IPPROTO_IP, option, pointer, length)
    })?;
    Ok(())
}
