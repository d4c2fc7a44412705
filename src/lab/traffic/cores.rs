//! Names the cores of CBT version 1 groups from a real host: an [`Initiator`] on a socket.

use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4, UdpSocket};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use socket2::{Domain, Socket, Type};

use crate::base::{Group, Time};
use crate::cbt::v1::{Initiator, News, Part};
use crate::lab::error::lock;
use crate::wire::cbt1::PORT;
use crate::wire::cbt2::ALL_CBT_ROUTERS;

/// The longest that a turn waits, and so about the most that a retry is late.
const TURN: Duration = Duration::from_millis(100);

pub struct Namer {
    socket: UdpSocket,
    opened: Instant,
    initiator: Mutex<Initiator>,
}

impl Namer {
    /// On CBT's port of the interface with this address. With 0.0.0.0, the routes choose one.
    pub fn open(interface: Ipv4Addr) -> io::Result<Arc<Self>> {
        let new = || -> io::Result<Socket> {
            let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
            socket.set_multicast_if_v4(&interface)?;
            Ok(socket)
        };
        let address = if interface.is_unspecified() {
            let trial = new()?;
            trial.connect(&SocketAddrV4::new(ALL_CBT_ROUTERS, PORT).into())?;
            trial.local_addr()?.as_socket_ipv4().map_or(interface, |local| *local.ip())
        } else {
            interface
        };
        let socket = new()?;
        socket.set_reuse_address(true)?;
        socket.bind(&SocketAddrV4::new(Ipv4Addr::UNSPECIFIED, PORT).into())?;
        socket.set_read_timeout(Some(TURN))?;
        let initiator = Mutex::new(Initiator::new(address));
        Ok(Arc::new(Self { socket: socket.into(), opened: Instant::now(), initiator }))
    }

    /// As [`Initiator::name`].
    pub fn name(&self, groups: &[Group], cores: &[Ipv4Addr], part: Part) {
        groups.iter().for_each(|&group| lock(&self.initiator).name(self.now(), group, cores, part));
        self.send();
    }

    pub fn is_settled(&self) -> bool {
        lock(&self.initiator).is_settled()
    }

    /// Sends what the last turn called for, and waits a little for one answer. A signal is an error.
    pub fn turn(&self) -> io::Result<Vec<(Group, News)>> {
        self.send();
        let mut buffer = [0; 1500];
        let received = self.socket.recv_from(&mut buffer);
        let (mut initiator, now) = (lock(&self.initiator), self.now());
        match received {
            Ok((length, SocketAddr::V4(from))) => initiator.handle_packet(now, *from.ip(), &buffer[..length]),
            Err(error) if error.kind() != ErrorKind::WouldBlock => return Err(error),
            _ => {}
        }
        initiator.handle_timeout(now);
        Ok(std::iter::from_fn(|| initiator.poll_news()).collect())
    }

    /// Takes turns on another thread, for as long as the program runs.
    pub fn keep_up(self: &Arc<Self>) -> io::Result<()> {
        let namer = Arc::clone(self);
        let goes_on = move || namer.turn().err().is_none_or(|error| error.kind() == ErrorKind::Interrupted);
        std::thread::Builder::new().spawn(move || while goes_on() {}).map(drop)
    }

    fn send(&self) {
        for (to, message) in lock(&self.initiator).take_transmits() {
            // With no route or no link, this is one more message that gets no answer.
            let _ = self.socket.send_to(&message.emit(), (to, PORT));
        }
    }

    fn now(&self) -> Time {
        Time::ZERO + self.opened.elapsed()
    }
}
