//! Tests of the `coretree` binary, as a user runs it.

mod conform;
mod lab;
mod failover;
mod router;
mod sim;
mod support;
