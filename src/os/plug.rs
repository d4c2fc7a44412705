//! Two ways for a lab to get at the frames on its links: a plug takes part, and a sniffer only looks.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};

use nix::errno::Errno;
use nix::sys::socket::{LinkAddr, recvfrom};
use socket2::{Domain, Protocol, SockFilter, Socket, Type};

use super::ifreq;
use super::netlink::Ifindex;

const EVERY_PROTOCOL: u16 = (libc::ETH_P_ALL as u16).to_be();
const BUFFER_BYTES: usize = 8 << 20;

/// One end of a cable, held by this process. It never blocks.
pub struct Plug(File);

impl Plug {
    /// Makes a TAP device of this name.
    pub fn tap(name: &str) -> io::Result<Self> {
        ifreq::open_tap(name).map(Self)
    }

    /// Takes over one end of a veth pair.
    pub fn on_device(device: Ifindex) -> io::Result<Self> {
        let socket = Socket::new(Domain::PACKET, Type::RAW.nonblocking(), None)?;
        socket.set_recv_buffer_size(BUFFER_BYTES)?;
        // SAFETY: `sockaddr_ll` is plain data, for which all zeros is a value.
        let mut address: libc::sockaddr_ll = unsafe { std::mem::zeroed() };
        address.sll_family = libc::AF_PACKET as u16;
        address.sll_protocol = EVERY_PROTOCOL;
        address.sll_ifindex = device.0 as i32;
        let length = size_of_val(&address) as libc::socklen_t;
        // SAFETY: the pointer and the length describe `address`.
        Errno::result(unsafe { libc::bind(socket.as_raw_fd(), (&raw const address).cast(), length) })?;
        Ok(Self(OwnedFd::from(socket).into()))
    }

    pub fn receive<'a>(&self, buffer: &'a mut [u8]) -> io::Result<&'a [u8]> {
        let length = (&self.0).read(buffer)?;
        Ok(&buffer[..length])
    }

    /// As on a wire, a frame that cannot be sent is lost.
    pub fn send(&self, frame: &[u8]) {
        let _ = (&self.0).write(frame);
    }
}

impl AsFd for Plug {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

/// Copies of the frames that arrive on chosen devices, in order. One socket serves them all, because
/// closing a packet socket takes the kernel tens of milliseconds.
pub struct Sniffer(Socket);

impl Sniffer {
    pub fn open() -> io::Result<Self> {
        let socket = Socket::new(Domain::PACKET, Type::RAW, Some(Protocol::from(i32::from(EVERY_PROTOCOL))))?;
        socket.set_recv_buffer_size(BUFFER_BYTES)?;
        Ok(Self(socket))
    }

    /// Has the kernel pass over the frames of other devices. Some of those may still come.
    pub fn narrow_to(&self, devices: &[Ifindex]) -> io::Result<()> {
        /// A filter must fit in the socket's option memory.
        const MOST_DEVICES: usize = 256;
        let load = |field: i32| {
            let code = libc::BPF_LD | libc::BPF_W | libc::BPF_ABS;
            SockFilter::new(code as u16, 0, 0, (libc::SKF_AD_OFF + field) as u32)
        };
        let skip_unless = |value| SockFilter::new((libc::BPF_JMP | libc::BPF_JEQ) as u16, 0, 1, value);
        let keep = |bytes| SockFilter::new(libc::BPF_RET as u16, 0, 0, bytes);

        let mut filter = vec![load(libc::SKF_AD_PKTTYPE), skip_unless(libc::PACKET_OUTGOING.into()), keep(0)];
        if devices.len() > MOST_DEVICES {
            filter.push(keep(u32::MAX));
        } else {
            filter.push(load(libc::SKF_AD_IFINDEX));
            filter.extend(devices.iter().flat_map(|device| [skip_unless(device.0), keep(u32::MAX)]));
            filter.push(keep(0));
        }
        self.0.attach_filter(&filter)
    }

    /// Waits for the next frame.
    pub fn receive<'a>(&self, buffer: &'a mut [u8]) -> io::Result<(Ifindex, &'a [u8])> {
        loop {
            match recvfrom::<LinkAddr>(self.0.as_raw_fd(), buffer) {
                Ok((length, Some(from))) if from.pkttype() != libc::PACKET_OUTGOING => {
                    return Ok((Ifindex(from.ifindex() as u32), &buffer[..length]));
                }
                Ok(_) | Err(Errno::EINTR) => {}
                Err(error) => return Err(error.into()),
            }
        }
    }
}
