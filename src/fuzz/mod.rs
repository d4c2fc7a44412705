//! What the fuzzers in `fuzz/` call, and the seeded tests beside them. No other build has this module.
//!
//! Each entry point takes any bytes, and panics only on a fault in coretree.

mod network;
#[cfg(test)]
mod tests;

pub use network::router;

use std::fmt::Debug;
use std::fs::File;
use std::io::Write;
use std::os::fd::AsRawFd;
use std::path::Path;
use std::time::Duration;

use nix::sys::memfd::{MFdFlags, memfd_create};

use crate::base::Time;
use crate::config::RouterConfig;
use crate::decode::capture::Capture;
use crate::decode::{Clock, Decoder, Line, Tree, dissect};
use crate::event::Outbox;
use crate::plan::Plan;
use crate::router::Router;
use crate::scenario::Serial;
use crate::sim::Network;
use crate::study::Topology;
use crate::wire::{Malformed, aggregate, bootstrap, cbt1, cbt2, igmp, rip};

/// Reads the bytes as each kind of message, as a frame, and as a capture file.
pub fn packets(bytes: &[u8]) {
    reads_back(bytes, cbt1::Message::parse, cbt1::Message::emit);
    reads_back(bytes, cbt2::Message::parse, cbt2::Message::emit);
    reads_back(bytes, bootstrap::Message::parse, bootstrap::Message::emit);
    reads_back(bytes, aggregate::Message::parse, aggregate::Message::emit);
    reads_back(bytes, igmp::Message::parse, igmp::Message::emit);
    reads_back(bytes, rip::Message::parse, rip::Message::emit);

    let _ = (Tree(&dissect(bytes)).to_string(), Serial::of_frame(bytes));
    crate::os::device::fuzz_offload(bytes);

    let (mut file, mut decoder) = (bytes, Decoder::default());
    let Ok(mut capture) = Capture::open(&mut file) else { return };
    while let Ok(Some(frame)) = capture.next_packet() {
        let record = decoder.decode(frame);
        let _ = format!("{}{}", Line(&record, Clock::Utc), Tree(&record.packet));
        serde_json::to_string(&record).expect("a packet is JSON");
    }
}

/// What a parser accepts must mean the same once it has been written again.
fn reads_back<M: PartialEq + Debug>(
    bytes: &[u8],
    parse: fn(&[u8]) -> Result<M, Malformed>,
    emit: fn(&M) -> Vec<u8>,
) {
    if let Ok(message) = parse(bytes) {
        assert_eq!(parse(&emit(&message)), Ok(message));
    }
}

/// Reads the bytes as a router file, a lab file and a topology, and starts whatever is accepted.
pub fn files(bytes: &[u8]) {
    as_file(bytes, |path| {
        if let Ok(config) = RouterConfig::load(path).map_err(|error| error.to_string()) {
            let again = as_file(config.to_yaml().as_bytes(), RouterConfig::load);
            assert_eq!(again.expect("written settings are read back").interfaces, config.interfaces);
            Router::new(&config, 1, Time::ZERO).handle_timeout(Time::ZERO, &mut Outbox::default());
        }
        if let Ok(plan) = Plan::load(path).map_err(|error| error.to_string())
            && plan.routers.len() <= 4
        {
            // A file may ask for timers that make a storm.
            let _ = Network::new(plan, 1).run_until(Time::ZERO + Duration::from_millis(1));
        }
        let _ = Topology::load(path);
    });
}

fn as_file<T>(bytes: &[u8], read: impl FnOnce(&Path) -> T) -> T {
    let mut file = File::from(memfd_create("input", MFdFlags::MFD_CLOEXEC).expect("a file in memory"));
    file.write_all(bytes).expect("room in memory");
    read(Path::new(&format!("/proc/self/fd/{}", file.as_raw_fd())))
}

/// Reads the bytes as a request to the web view, and as a line to or from the control socket.
pub fn requests(bytes: &[u8]) {
    crate::view::fuzz_request(bytes);
    crate::os::control::fuzz_line(bytes);
}
