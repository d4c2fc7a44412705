//! A packet socket on an interface that is no TAP device, such as one end of a veth pair.

use std::collections::VecDeque;
use std::io::{self, IoSlice, IoSliceMut, Read};
use std::os::fd::{AsRawFd, RawFd};

use nix::errno::Errno;
use nix::sys::socket::{setsockopt, sockopt};
use socket2::{Domain, SockFilter, Socket, Type};

use super::offload::{self, Offload};
use super::{Capability, Cause, Device, KernelIndex, filter};

/// About what a TAP device's queue holds.
const RECEIVE_BUFFER: usize = 4 << 20;
const PACKET_VNET_HDR: libc::c_int = 15;

/// Passes over frames that leave by the interface, and those of a VLAN, whose tag the kernel hides.
/// The last step keeps the others.
const INCOMING_UNTAGGED: [SockFilter; 6] = {
    const LOAD: u16 = (libc::BPF_LD | libc::BPF_W | libc::BPF_ABS) as u16;
    const JUMP_IF_EQUAL: u16 = (libc::BPF_JMP | libc::BPF_JEQ | libc::BPF_K) as u16;
    const KEEP_BYTES: u16 = (libc::BPF_RET | libc::BPF_K) as u16;
    [
        SockFilter::new(LOAD, 0, 0, (libc::SKF_AD_OFF + libc::SKF_AD_PKTTYPE) as u32),
        SockFilter::new(JUMP_IF_EQUAL, 2, 0, libc::PACKET_OUTGOING as u32),
        SockFilter::new(LOAD, 0, 0, (libc::SKF_AD_OFF + libc::SKF_AD_VLAN_TAG_PRESENT) as u32),
        SockFilter::new(JUMP_IF_EQUAL, 1, 0, 0),
        SockFilter::new(KEEP_BYTES, 0, 0, 0),
        SockFilter::new(KEEP_BYTES, 0, 0, u32::MAX),
    ]
};

pub(super) struct PacketSocket {
    socket: Socket,
    index: KernelIndex,
    /// The frames cut from the last oversized one that are not yet handed over.
    segments: VecDeque<Vec<u8>>,
}

impl PacketSocket {
    pub(super) fn open(index: KernelIndex) -> Result<Self, Cause> {
        // With no protocol it hears nothing until it is bound, and so nothing from other interfaces.
        let socket = Socket::new(Domain::PACKET, Type::RAW, None).map_err(|error| match error.kind() {
            io::ErrorKind::PermissionDenied => Cause::MayNotCapture,
            _ => error.into(),
        })?;
        socket.set_nonblocking(true)?;
        socket.attach_filter(&INCOMING_UNTAGGED)?;
        if setsockopt(&socket, sockopt::RcvBufForce, &RECEIVE_BUFFER).is_err() {
            socket.set_recv_buffer_size(RECEIVE_BUFFER)?;
        }
        set_packet_option(&socket, PACKET_VNET_HDR, &1)?;
        let everything = libc::packet_mreq {
            mr_ifindex: index.0,
            mr_type: libc::PACKET_MR_PROMISC as u16,
            mr_alen: 0,
            mr_address: [0; 8],
        };
        set_packet_option(&socket, libc::PACKET_ADD_MEMBERSHIP, &everything)?;

        let address = libc::sockaddr_ll {
            sll_family: libc::AF_PACKET as u16,
            sll_protocol: (libc::ETH_P_ALL as u16).to_be(),
            sll_ifindex: index.0,
            sll_hatype: 0,
            sll_pkttype: 0,
            sll_halen: 0,
            sll_addr: [0; 8],
        };
        let len = size_of_val(&address) as libc::socklen_t;
        // SAFETY: the pointer and the length are those of `address`, which outlives the call.
        Errno::result(unsafe { libc::bind(socket.as_raw_fd(), (&raw const address).cast(), len) })?;
        Ok(Self { socket, index, segments: VecDeque::new() })
    }
}

fn set_packet_option<T>(socket: &Socket, option: libc::c_int, value: &T) -> nix::Result<()> {
    let (pointer, len) = (std::ptr::from_ref(value).cast(), size_of::<T>() as libc::socklen_t);
    // SAFETY: the kernel only reads, and no more than the `len` bytes of `value`.
    Errno::result(unsafe { libc::setsockopt(socket.as_raw_fd(), libc::SOL_PACKET, option, pointer, len) })
        .map(drop)
}

impl Device for PacketSocket {
    fn receive(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.segments.is_empty() {
            let mut header = [0; offload::HEADER_LEN];
            let len =
                self.socket.read_vectored(&mut [IoSliceMut::new(&mut header), IoSliceMut::new(buffer)])?;
            let frame = &mut buffer[..len.saturating_sub(header.len())];
            let offload = Offload::parse(header);
            match offload.segments(frame) {
                Some(segments) => self.segments = segments,
                None => {
                    offload.finish_checksum(frame);
                    return Ok(frame.len());
                }
            }
        }
        let segment = self.segments.pop_front().unwrap_or_default();
        buffer[..segment.len()].copy_from_slice(&segment);
        Ok(segment.len())
    }

    fn send(&mut self, frame: &[u8]) -> io::Result<()> {
        self.socket.send_vectored(&[IoSlice::new(&[0; offload::HEADER_LEN]), IoSlice::new(frame)]).map(drop)
    }

    fn kernel_index(&self) -> Option<KernelIndex> {
        Some(self.index)
    }

    fn offered(&self) -> Option<u64> {
        Some(self.index.counts()?.received)
    }

    fn admit(&mut self, share: Option<f64>) -> io::Result<()> {
        let Some(share) = share else { return self.socket.attach_filter(&INCOMING_UNTAGGED) };
        let [tests @ .., _keep] = INCOMING_UNTAGGED;
        self.socket.attach_filter(&Vec::from_iter(tests.into_iter().chain(filter::for_socket(share))))
    }

    fn needs(&self) -> Option<Capability> {
        Some(Capability::CAP_NET_RAW)
    }
}

impl AsRawFd for PacketSocket {
    fn as_raw_fd(&self) -> RawFd {
        self.socket.as_raw_fd()
    }
}
