//! Tests of the `coretree` binary, as a user runs it.

mod sim;
mod router;
mod support;
