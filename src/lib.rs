//! A Core Based Trees multicast router that runs wholly in userspace.
//!
//! The router is a pure state machine: frames, link changes and the time go in; frames, events
//! and the next deadline come out. `docs/architecture.md` maps the modules.

#![deny(unsafe_code)]

// What a user runs.
mod cli;
mod conform;
mod lab;
mod sim;
mod study;
mod view;

// What those share.
#[allow(unsafe_code)]
mod os;
mod plan;
mod scenario;

// Nothing from here on touches the operating system.
mod decode;
mod embed;
mod router;

mod aggregate;
mod border;
mod cbt;
mod igmp;
mod rip;

mod forward;
mod guard;
mod stack;

mod config;
mod event;
mod wire;

mod base;

#[cfg(fuzzing)]
pub mod fuzz;
#[cfg(all(test, not(fuzzing)))]
mod fuzz;

pub use cli::run_command_line;
pub use embed::{BadFile, Router};
