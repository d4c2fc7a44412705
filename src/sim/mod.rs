//! The simulator: the same routers as on real devices, frame by frame in virtual time.
//!
//! [`Network`] is the engine. It keeps one heap of things to come, which are frames in flight and the
//! timers of nodes, and jumps the clock from each to the next. Routers are [`crate::router::Router`];
//! hosts (`host`) and snooping bridges (`snooping`) are models of Linux's. Nothing is recorded unless
//! asked for (`journal`), and a run is a function of its plan, its seed and what is done to it.
//!
//! [`play`] runs a lab's scenario on the engine (`backend`), and a [`Recorder`] writes it to files.

mod agenda;
mod backend;
mod capture;
mod control;
mod host;
mod journal;
mod link;
mod network;
mod recorder;
pub mod search;
mod snooping;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod trace;

pub use crate::plan::Fate;
pub use backend::play;
pub use journal::{Entry, Heard, RouterEvent};
pub use link::Frame;
pub use network::{Network, Storm};
pub use recorder::{Listener, Recorder, naming};
pub use trace::header as trace_header;
