//! What is wrong with a file, and where.

use std::fmt;
use std::path::{Path, PathBuf};

use super::node::Place;
use super::words::shortened;

/// Something wrong with one node of a file. [`Node::fault`](super::Node::fault) makes one.
#[derive(Debug)]
pub struct Fault {
    pub(super) place: Place,
    pub(super) cause: String,
    pub(super) key: Option<&'static str>,
}

impl Fault {
    /// Says which key's value is at fault, unless a key further in has been named.
    pub fn in_key(self, key: &'static str) -> Self {
        Self { key: self.key.or(Some(key)), ..self }
    }

    pub(super) fn message(&self) -> String {
        self.key.map_or_else(|| self.cause.clone(), |key| format!("{key}: {}", self.cause))
    }

    /// Says whom the fault concerns, where one line of a file serves many.
    pub fn concerning(self, subject: impl fmt::Display) -> Self {
        Self { cause: format!("{subject}: {}", self.message()), key: None, ..self }
    }
}

/// Why a file is refused: the file, the line, the cause and, where there is one, the cure.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FileError {
    path: Option<PathBuf>,
    /// Its number, from 1, and its text.
    line: Option<(usize, String)>,
    cause: String,
}

impl FileError {
    pub(crate) fn new(path: Option<&Path>, cause: impl Into<String>) -> Self {
        Self { path: path.map(Path::to_owned), line: None, cause: cause.into() }
    }

    /// Points at a line of the file's text. A fault found at the very end belongs to the last line.
    pub(crate) fn at(self, line: usize, text: &str) -> Self {
        let found = text.lines().take(line).zip(1..).last();
        Self { line: found.map(|(text, number)| (number, shortened(&without_key(text.trim()), 100))), ..self }
    }
}

/// The line up to any `key:`, whose value is a secret. An error may end up in a log.
fn without_key(line: &str) -> String {
    let lower = line.to_ascii_lowercase();
    let mut ends = lower.match_indices("key").map(|(at, word)| at + word.len());
    match ends.find(|&end| line[end..].trim_start_matches(['"', '\'', ' ', '\t']).starts_with([':', '='])) {
        Some(end) => format!("{}: ...", &line[..end]),
        None => line.into(),
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.path, &self.line) {
            (Some(path), Some((number, _))) => write!(f, "{}:{number}: ", path.display())?,
            (Some(path), None) => write!(f, "{}: ", path.display())?,
            (None, _) => {}
        }
        f.write_str(&self.cause)?;
        self.line.as_ref().map_or(Ok(()), |(number, text)| write!(f, "\n  line {number}: {text}"))
    }
}

impl std::error::Error for FileError {}
