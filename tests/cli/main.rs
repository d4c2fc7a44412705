//! Tests of the `coretree` binary, as a user runs it.

mod conform;
mod decode;
mod failover;
mod interop;
mod lab;
mod lessons;
mod router;
mod sim;
mod study;
mod support;
mod view;
