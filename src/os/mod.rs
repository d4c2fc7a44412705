//! Everything that touches the operating system, and the only unsafe code.

pub mod control;
pub mod device;
mod link_watch;
pub mod runtime;
