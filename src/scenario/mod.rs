//! Runs a lab's scenario, the same way on every back end.
//!
//! The runner acts on a network through [`Backend`] and keeps its own record of who has joined what and of what
//! is broken. It judges delivery only by what hosts and links report (`round`), gives the protocols as long as
//! their timers call for (`patience`), and tells what happens as it happens (`story`).

mod backend;
mod beliefs;
mod deliver;
mod draw;
mod faults;
mod frames;
mod patience;
mod probe;
mod round;
mod runner;
mod story;
pub mod words;

pub use backend::*;
pub use draw::draw_tree;
pub use frames::Mishaps;
pub use probe::{PROBE_PORT, Probe, Serial};
pub use runner::{Verdict, run};
pub use story::Story;

#[cfg(test)]
mod tests;
