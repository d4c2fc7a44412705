//! Text to checked values. Nothing here holds state.

mod aggregate;
mod border;
mod cbt1;
mod check;
mod file;
pub mod form;
mod guards;
pub mod keys;
mod limits;
mod repairs;
mod router;
mod scalars;
pub mod schema;
mod tables;
mod timers;
mod udp;
pub mod yaml;

pub use aggregate::{AggregateRange, BackboneRouter, Threshold, TooManyParts};
pub use check::Flaw;
pub use file::name_after;
pub use limits::Limits;
pub use repairs::{Repair, Repairs};
pub use router::*;
pub use scalars::MAX_NAME;
pub use timers::Timers;
pub use udp::{UdpEnds, UdpForm};
pub use yaml::FileError;

#[cfg(test)]
mod tests;
