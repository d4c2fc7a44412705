//! Runs a lab's scenario, the same way on every back end.

mod backend;
mod frames;
mod probe;

pub use backend::*;
pub use probe::{PROBE_PORT, Probe, Serial};
