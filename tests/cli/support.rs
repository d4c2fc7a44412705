//! What the tests share.

use std::process::Command;

pub const BINARY: &str = env!("CARGO_BIN_EXE_coretree");

pub fn coretree() -> Command {
    Command::new(BINARY)
}

/// Says that a test cannot run here. In CI that is a failure.
pub fn skip(missing: &str) {
    assert!(std::env::var_os("CI").is_none(), "CI lacks {missing}");
    eprintln!("skipped: this test needs {missing}");
}
