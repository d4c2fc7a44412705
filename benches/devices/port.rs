//! The kernel's side of a TAP device, where a packet socket stands in for the link.

use std::io::{self, IoSliceMut};
use std::os::fd::AsRawFd;
use std::time::{Duration, Instant};

use nix::net::if_::if_nametoindex;
use nix::sys::socket::{ControlMessageOwned, MsgFlags, recvmsg, setsockopt, sockopt};
use nix::sys::time::TimeSpec;
use socket2::{Domain, SockFilter, Socket, Type};

use crate::frames::{Frame, UDP};

const PACKET_QDISC_BYPASS: libc::c_int = 20;
const BATCH: usize = 64;
/// How long a flood leaves a full queue alone. The queue holds far more than is read in this time.
const PAUSE: Duration = Duration::from_micros(250);

fn packet_socket(device: &str, protocol: libc::c_int, filter: &[SockFilter]) -> Socket {
    let socket = Socket::new(Domain::PACKET, Type::RAW, None).unwrap();
    socket.attach_filter(filter).unwrap();
    // SAFETY: `sockaddr_ll` is plain data, and the pointer and length describe `address`.
    let bound = unsafe {
        let mut address: libc::sockaddr_ll = std::mem::zeroed();
        (address.sll_family, address.sll_protocol) = (libc::AF_PACKET as u16, (protocol as u16).to_be());
        address.sll_ifindex = if_nametoindex(device).unwrap() as i32;
        libc::bind(socket.as_raw_fd(), (&raw const address).cast(), size_of_val(&address) as u32)
    };
    assert_eq!(bound, 0, "{}", io::Error::last_os_error());
    socket
}

/// Puts frames in a device's queue.
pub struct Inlet(Socket);

impl Inlet {
    /// Its frames go straight to the driver, which is quickest, and a [`Watch`] does not see them.
    pub fn direct(device: &str) -> Self {
        let Self(socket) = Self::watched(device);
        let on: libc::c_int = 1;
        // SAFETY: the option takes one integer.
        let set = unsafe {
            libc::setsockopt(
                socket.as_raw_fd(),
                libc::SOL_PACKET,
                PACKET_QDISC_BYPASS,
                (&raw const on).cast(),
                4,
            )
        };
        assert_eq!(set, 0);
        Self(socket)
    }

    pub fn watched(device: &str) -> Self {
        Self(packet_socket(device, 0, &[SockFilter::new(libc::BPF_RET as u16, 0, 0, 0)]))
    }

    /// As on a wire, one that finds no room is lost.
    pub fn send(&self, frame: &Frame) {
        let _ = self.0.send(frame);
    }

    /// Sends frames until one finds no room, and says how many went.
    fn offer(&self, frames: &[Frame]) -> usize {
        // SAFETY: both are plain data, for which all zeros is a value.
        let (mut parts, mut messages): ([libc::iovec; BATCH], [libc::mmsghdr; BATCH]) =
            unsafe { std::mem::zeroed() };
        for ((frame, part), message) in frames.iter().zip(&mut parts).zip(&mut messages) {
            *part = libc::iovec { iov_base: frame.as_ptr().cast_mut().cast(), iov_len: frame.len() };
            (message.msg_hdr.msg_iov, message.msg_hdr.msg_iovlen) = (part, 1);
        }
        let count = frames.len().min(BATCH) as u32;
        // SAFETY: that many messages are filled in, and point at what outlives the call.
        unsafe { libc::sendmmsg(self.0.as_raw_fd(), messages.as_mut_ptr(), count, 0) }.max(0) as usize
    }

    /// Keeps the queue full for `span`, going round `frames` from `next`. Gives the time that it had to spare.
    pub fn keep_full(&self, frames: &[Frame], next: &mut usize, span: Duration) -> Duration {
        let (end, mut spare) = (Instant::now() + span, Duration::ZERO);
        while Instant::now() < end {
            let rest = &frames[*next..];
            let sent = self.offer(rest);
            *next = (*next + sent) % frames.len();
            if sent < rest.len().min(BATCH) {
                spin_until(Instant::now() + PAUSE);
                spare += PAUSE;
            }
        }
        spare
    }

    /// Sends each frame once, at an even pace. After a delay of its own it does not hurry to catch up.
    pub fn send_paced<'a>(&self, frames: impl IntoIterator<Item = &'a Frame>, each_second: f64) {
        let (mut due, gap) = (Instant::now(), Duration::from_secs_f64(1.0 / each_second));
        for frame in frames {
            spin_until(due);
            self.send(frame);
            due = (due + gap).max(Instant::now());
        }
    }
}

fn spin_until(due: Instant) {
    while Instant::now() < due {
        std::hint::spin_loop();
    }
}

/// Sees some of the frames that cross a device.
pub struct Watch(Socket);

impl Watch {
    /// UDP for a group in 239.0.0.0/8.
    pub fn for_data(device: &str) -> Self {
        Self::matching(device, [(23, UDP), (30, 239)])
    }

    /// The frames that have these two bytes at these offsets.
    pub fn matching(device: &str, bytes: [(u32, u8); 2]) -> Self {
        let load =
            |offset| SockFilter::new((libc::BPF_LD | libc::BPF_B | libc::BPF_ABS) as u16, 0, 0, offset);
        let unless =
            |value: u8, skip| SockFilter::new((libc::BPF_JMP | libc::BPF_JEQ) as u16, 0, skip, value.into());
        let keep = |len| SockFilter::new(libc::BPF_RET as u16, 0, 0, len);
        let [(first, is), (second, and)] = bytes;
        let filter = [load(first), unless(is, 3), load(second), unless(and, 1), keep(64), keep(0)];
        let socket = packet_socket(device, libc::ETH_P_ALL, &filter);
        setsockopt(&socket, sockopt::ReceiveTimestampns, &true).unwrap();
        socket.set_read_timeout(Some(Duration::from_secs(10))).unwrap();
        Self(socket)
    }

    /// Waits for the next, and gives the time at which the kernel saw it.
    pub fn next_time(&self) -> Duration {
        let (mut frame, mut space) = ([0; 64], nix::cmsg_space!(TimeSpec));
        let mut parts = [IoSliceMut::new(&mut frame)];
        let message = recvmsg::<()>(self.0.as_raw_fd(), &mut parts, Some(&mut space), MsgFlags::empty());
        match message.expect("the frame arrives").cmsgs().unwrap().next() {
            Some(ControlMessageOwned::ScmTimestampns(time)) => time.into(),
            other => panic!("no time stamp, but {other:?}"),
        }
    }

    /// How many there have been since this was last asked. The kernel counts them, read or not.
    pub fn take_count(&self) -> usize {
        let (mut counts, mut len) = (libc::tpacket_stats { tp_packets: 0, tp_drops: 0 }, 8);
        // SAFETY: the pointer and the length describe `counts`.
        let got = unsafe {
            let place = (&raw mut counts).cast();
            libc::getsockopt(self.0.as_raw_fd(), libc::SOL_PACKET, libc::PACKET_STATISTICS, place, &mut len)
        };
        assert_eq!(got, 0);
        counts.tp_packets as usize
    }
}
