//! Many reads or writes of TAP devices in one system call, by io_uring.
//!
//! Every request carries `RWF_NOWAIT`, so the kernel carries it out as it takes it from the ring, and never
//! parks it or hands it to a worker. That keeps frames in order, and no buffer is in use once a call here
//! returns. `O_NONBLOCK` would not do: io_uring waits on such a file all the same.
//!
//! The devices are not registered with the ring. The kernel takes a ring down some time after its process
//! has ended, and until then a router that restarts would find them busy.

use std::io::{self, ErrorKind};
use std::os::fd::RawFd;

use io_uring::{IoUring, opcode, squeue, types::Fd};

/// The most requests in one call.
pub const CAPACITY: usize = 128;

pub struct Ring {
    /// Dropped at its first failure, since it may then hold requests whose buffers are gone.
    ring: Option<IoUring>,
    results: [i32; CAPACITY],
}

impl Ring {
    /// Fails where io_uring is forbidden, or cannot read `tap` without waiting, as before Linux 6.4.
    pub fn open(tap: RawFd) -> io::Result<Self> {
        let ring = IoUring::builder()
            .setup_single_issuer()
            .setup_defer_taskrun()
            .setup_submit_all()
            .build(CAPACITY as u32)?;
        let mut ring = Self { ring: Some(ring), results: [0; CAPACITY] };
        // The driver answers a read of no bytes without taking a frame.
        ring.read(tap, [&mut [][..]].into_iter()).next().unwrap_or(Err(ErrorKind::Unsupported.into()))?;
        Ok(ring)
    }

    /// Reads once into each buffer, in order. See [`Self::run`] for the results.
    pub fn read<'a, B: Iterator<Item = &'a mut [u8]>>(
        &mut self,
        tap: RawFd,
        buffers: B,
    ) -> impl Iterator<Item = io::Result<usize>> {
        let requests = buffers.map(|buffer| {
            let read = opcode::Read::new(Fd(tap), buffer.as_mut_ptr(), buffer.len() as u32);
            read.rw_flags(libc::RWF_NOWAIT).build()
        });
        // SAFETY: the buffers are borrowed for all of this call.
        let done = unsafe { self.run(requests) };
        self.results(done)
    }

    /// Writes each frame to its device, in order. See [`Self::run`] for the results.
    pub fn write<'a, F: Iterator<Item = (RawFd, &'a [u8])>>(
        &mut self,
        frames: F,
    ) -> impl Iterator<Item = io::Result<usize>> {
        let requests = frames.map(|(tap, frame)| {
            opcode::Write::new(Fd(tap), frame.as_ptr(), frame.len() as u32).rw_flags(libc::RWF_NOWAIT).build()
        });
        // SAFETY: the frames are borrowed for all of this call.
        let done = unsafe { self.run(requests) };
        self.results(done)
    }

    /// Carries out the first [`CAPACITY`] requests and says how many that was. It is fewer only if the ring has
    /// failed, and the caller must then do the others by itself.
    ///
    /// # Safety
    /// Each request has `RWF_NOWAIT`, and a buffer that is valid until this returns.
    unsafe fn run(&mut self, requests: impl Iterator<Item = squeue::Entry>) -> usize {
        let Some(ring) = &mut self.ring else { return 0 };
        let mut queue = ring.submission();
        for (place, request) in (0..CAPACITY as u64).zip(requests) {
            // SAFETY: the caller's promise. The queue was empty, so it has room.
            let _ = unsafe { queue.push(&request.user_data(place)) };
        }
        let count = queue.len();
        drop(queue);

        // Errors are reported after successes, so each result goes to its request's place.
        self.results[..count].fill(-libc::EIO);
        let mut completed = 0;
        while completed < count {
            let entered = ring.submit_and_wait(count - completed);
            for completion in ring.completion() {
                self.results[completion.user_data() as usize] = completion.result();
                completed += 1;
            }
            if let Some(error) = entered.err().filter(|error| error.kind() != ErrorKind::Interrupted) {
                log::debug!("io_uring has failed, so frames now move one at a time: {error}");
                let taken = count - ring.submission().len();
                self.ring = None;
                return taken;
            }
        }
        count
    }

    fn results(&self, count: usize) -> impl Iterator<Item = io::Result<usize>> {
        let outcome =
            |&result: &i32| usize::try_from(result).map_err(|_| io::Error::from_raw_os_error(-result));
        self.results[..count].iter().map(outcome)
    }
}

#[cfg(test)]
mod tests {
    use std::os::fd::AsRawFd;
    use std::os::unix::net::UnixDatagram;

    use super::*;

    #[test]
    fn each_result_is_in_its_requests_place_and_a_read_of_nothing_does_not_wait() {
        let (near, far) = UnixDatagram::pair().unwrap();
        let Ok(mut ring) = Ring::open(far.as_raw_fd()) else {
            return eprintln!("skipped: this test needs io_uring");
        };
        let frames = [(near.as_raw_fd(), &b"a"[..]), (-1, b"lost"), (near.as_raw_fd(), b"bb")];
        assert_eq!(
            ring.write(frames.into_iter()).map(Result::ok).collect::<Vec<_>>(),
            [Some(1), None, Some(2)]
        );

        let mut buffers = *b"......";
        let results: Vec<_> = ring
            .read(far.as_raw_fd(), buffers.chunks_mut(2))
            .map(|it| it.map_err(|error| error.kind()))
            .collect();
        assert_eq!((results, &buffers), (vec![Ok(1), Ok(2), Err(ErrorKind::WouldBlock)], b"a.bb.."));
    }
}
