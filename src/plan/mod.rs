//! A lab file, worked out: nodes, links, addresses, each router's settings, and a scenario.

mod network;
mod step;

pub use network::*;
pub use step::*;
