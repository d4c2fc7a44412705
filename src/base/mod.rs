//! The small types that every layer shares.

mod address;
mod allowance;
mod interface;
mod time;
mod timer;

pub use address::{Group, MacAddr, is_neighbour, is_unicast};
pub use allowance::Allowance;
pub use interface::{InterfaceId, InterfaceSet, LinkState, MAX_INTERFACES, NextHop};
pub use time::{Time, earliest, random_delay};
pub use timer::{Deadline, Timer, TimerQueue};
