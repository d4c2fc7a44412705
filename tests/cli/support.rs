//! What the tests share.

use std::process::{Command, Output};

use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_coretree");

pub fn coretree() -> Command {
    Command::new(BINARY)
}

/// Says that a test cannot run here. In CI that is a failure.
pub fn skip(missing: &str) {
    assert!(std::env::var_os("CI").is_none(), "CI lacks {missing}");
    eprintln!("skipped: this test needs {missing}");
}

/// Whether a tool runs with these arguments. If not, the test is skipped.
pub fn has(tool: &str, arguments: &[&str]) -> bool {
    let works = Command::new(tool).args(arguments).output().is_ok_and(|output| output.status.success());
    if !works {
        skip(tool);
    }
    works
}

/// All that a command wrote, once it has exited with this status.
#[track_caller]
pub fn exits(status: i32, command: &mut Command) -> String {
    let Output { status: actual, stdout, stderr } = command.output().unwrap();
    let words = String::from_utf8_lossy(&[stdout, stderr].concat()).into_owned();
    assert_eq!(actual.code(), Some(status), "{command:?}\n{words}");
    words
}

#[track_caller]
pub fn json(command: &mut Command) -> Value {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}\n{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[track_caller]
pub fn assert_says(words: &str, parts: &[&str]) {
    for part in parts {
        assert!(words.contains(part), "`{part}` is not in:\n{words}");
    }
}
