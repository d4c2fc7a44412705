//! Labs of real processes, in namespaces or under Docker.
//!
//! A *station* is a process that looks after some of a lab's nodes: it wires them, runs their routers, holds
//! their hosts' sockets and handles the frames that they send. In namespaces one station has every node. Under
//! Docker each container's first process is a station with one. Both speak `protocol`, and a `Lab` is the client
//! that sends each request to the stations that it concerns. So nothing above `Lab` knows the back end.
//!
//! A lab is made by a *supervisor*, which `launch` starts. The supervisor holds a pipe from whoever started it,
//! and takes the lab down when that closes, unless it was first told to keep it.

mod backend;
mod capture;
mod client;
mod connection;
mod directory;
pub mod docker;
pub mod doctor;
mod error;
mod launch;
mod namespaces;
mod protocol;
mod spectator;
mod station;
pub mod traffic;

pub use backend::LiveBackend;
pub use capture::{CaptureLimits, capture};
pub use client::Lab;
pub use directory::{Place, RunningLab, running_labs, take_down};
pub use error::{Error, Result};
pub use launch::{Launch, Naming, supervise};
pub use protocol::{Blueprint, Halt, Status};
pub use spectator::{Sight, Spectator, wall_clock};
