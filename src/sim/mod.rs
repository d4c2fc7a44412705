//! The simulator: the same routers as on real devices, frame by frame in virtual time.
//!
//! [`Network`] is the engine. It keeps one heap of things to come, which are frames in flight and the
//! timers of nodes, and jumps the clock from each to the next. Routers are [`crate::router::Router`];
//! hosts (`host`) and snooping bridges (`snooping`) are models of Linux's. Nothing is recorded unless
//! asked for (`journal`), and a run is a function of its plan, its seed and what is done to it.

mod control;
mod host;
mod journal;
mod link;
mod network;
mod snooping;

pub use journal::{Entry, Heard, RouterEvent};
pub use link::{Fate, Frame};
pub use network::{Network, Storm};
