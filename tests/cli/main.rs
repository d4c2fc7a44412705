//! Tests of the `coretree` binary, as a user runs it.

mod conform;
mod decode;
mod doctor;
mod failover;
mod install;
mod interop;
mod lab;
mod lessons;
mod manual;
mod router;
mod schema;
mod sim;
mod study;
mod support;
mod view;
