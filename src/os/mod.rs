//! Everything that touches the operating system, and the only unsafe code.

pub mod control;
pub mod device;
pub mod ifreq;
pub mod interrupt;
mod link_watch;
mod memory;
pub mod multicast;
pub mod namespace;
pub mod netlink;
pub mod plug;
mod privilege;
pub mod probe;
pub mod process;
pub mod rendezvous;
pub mod runtime;
